import re
import sys
import time

import nbclient
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from workbench.model.running import budget as budgets


@pytest.mark.parametrize(("fraction", "shown"), [(None, r"Task: \d+ s"), (0.5, r"50% after \d+ s")])
def test_a_slow_call_shows_its_share_or_at_least_a_clock(fraction, shown, monkeypatch, capsys):
    monkeypatch.setattr(budgets, "_SECONDS_BEFORE_PROGRESS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with budgets.Budget(task="Task") as budget:
        if fraction:
            budget.progress(fraction)
        for _ in range(2):
            budget.poll()
            time.sleep(0.11)  # tqdm draws ten times a second
    assert re.search(shown, capsys.readouterr().err)


def test_a_bar_leaves_nothing_in_a_saved_notebook():
    cell = """
from workbench.model.running import budget
budget._SECONDS_BEFORE_PROGRESS = 0
with budget.Budget(task="A <task>") as b:
    b.progress(0.5)
"""
    shown = []

    class Watching(nbclient.NotebookClient):
        def process_message(self, message, *arguments):
            shown.append(message["content"].get("data", {}).get("text/html", ""))
            return super().process_message(message, *arguments)

    notebook = Watching(new_notebook(cells=[new_code_cell(cell)]), timeout=120).execute()
    assert "A &lt;task&gt;: 50% after" in "".join(shown)
    assert [output.data for output in notebook.cells[0].outputs] == [{}]
    assert "widgets" not in notebook.metadata
