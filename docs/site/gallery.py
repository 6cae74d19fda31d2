"""The directive `gallery`: a card for each notebook that matches, with its first picture."""

from docutils import nodes
from sphinx.util.docutils import SphinxDirective
from sphinx.util.matching import patfilter
from sphinx.util.nodes import make_refnode


class Cards(nodes.General, nodes.Element):
    """Stands in until the notebooks have run."""


class Gallery(SphinxDirective):
    required_arguments = 1

    def run(self):
        return [Cards(pattern=self.arguments[0])]


def fill(app, doctree, page):
    for place in list(doctree.findall(Cards)):
        names = sorted(patfilter(app.env.found_docs, place["pattern"]))
        cards = [card(app, page, name) for name in names]
        place.replace_self(nodes.container("", *cards, classes=["gallery"]))


def card(app, page, notebook):
    title = nodes.inline(text=app.env.titles[notebook].astext())
    link = make_refnode(app.builder, page, notebook, "", title)
    picture = app.env.get_doctree(notebook).next_node(nodes.image)
    if picture is not None:
        link.insert(0, picture.deepcopy())
    return nodes.container("", nodes.paragraph("", "", link), classes=["card"])


def setup(app):
    app.add_directive("gallery", Gallery)
    app.connect("doctree-resolved", fill)
    return {"parallel_read_safe": True}
