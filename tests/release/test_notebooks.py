import re
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from workbench.model.bundled import bundled_folder

FOLDER = bundled_folder("notebooks")
NOTEBOOKS = [path for path in sorted(FOLDER.rglob("*.ipynb")) if "checkpoint" not in path.name]
CLAIMS = tomllib.loads((Path(__file__).parents[1] / "course/claims.toml").read_text("utf-8"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@every_notebook
def test_a_notebook_runs(path, tmp_path, monkeypatch):
    monkeypatch.setenv("WORKBENCH_QUICK", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    notebook.cells += [nbformat.v4.new_code_cell(f"assert {c}") for c in CLAIMS.get(path.stem, [])]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs
    complaints = [output.text for output in outputs if output.get("name") == "stderr"]
    assert not [text for text in complaints if re.search("Warning|Traceback", text)]


@every_notebook
def test_a_notebook_is_stored_clean_and_its_links_lead_somewhere(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for link in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[^)]*)?\)", text):
        target = (path.parent / link).resolve()
        assert target.exists() and FOLDER in target.parents, link
