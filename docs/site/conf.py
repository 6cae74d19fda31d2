"""Settings for `make docs`. The source folder is the checkout, so links work on GitHub as well."""

import sys
from importlib import metadata
from pathlib import Path

import workbench
from workbench.model.results.result import Result

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "Network reliability workbench"
release = metadata.version("network-reliability-workbench")

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "myst_nb",
    "gallery",
]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "docs/api/*", "datasets/**.md", "notebooks/**.ipynb"]
exclude_patterns = ["**/.*", ".*"]

myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

templates_path = ["templates"]
# On macOS and Windows, Bounds and bounds would be one file.
autosummary_filename_map = {
    f"workbench.{name}": f"workbench.{name}-class"
    for name in workbench.__all__
    if name[0].isupper()
}
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 900
nb_execution_raise_on_error = True
# A panel needs a kernel, so the site shows the picture that it leaves in a saved notebook.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
nb_ipywidgets_js = {}

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_extra_path = ["index.html"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_theme_options = {"top_of_page_buttons": []}


def without_constructor(app, kind, name, thing, options, signature, returns):
    """Only analyses make results."""
    return ("", None) if kind == "class" and issubclass(thing, Result) else None


def setup(app):
    app.connect("autodoc-process-signature", without_constructor)
