import subprocess
import sys

import psutil

from workbench.cli import main

EVERY_TAB = """
import workbench as wb
from numba.core import event
from workbench.answers.catalogue import TABS
from workbench.answers.question import Question
from workbench.answers.task import Task
from workbench.projects.opening import open_project

work = open_project(wb.load("ieee24"), None, None, None, None)[0].work
with event.install_recorder("numba:compile") as recorder:
    for tab in TABS.values():
        tab.answer(Task(), Question(work.variant, work.choices))
print(*{seen.data["dispatcher"].py_func.__name__ for _, seen in recorder.buffer})
"""


def test_after_warming_no_tab_compiles(capfd):
    assert main(["warm"]) == 0
    assert "Wide networks" in capfd.readouterr().out
    assert subprocess.check_output([sys.executable, "-c", EVERY_TAB], text=True).split() == []


def test_compiling_ends_with_the_server(tmp_path, monkeypatch):
    """A stand-in for JupyterLab takes the command's place, and is killed."""
    (tmp_path / "jupyterlab.py").write_text("print('serving', flush=True); input()")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    command = [sys.executable, "-m", "workbench", "lab", "copies"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as server:
        assert "serving\n" in server.stdout
        lanes = psutil.Process(server.pid).children()
        assert lanes and all(lane.status() != psutil.STATUS_ZOMBIE for lane in lanes)
        server.kill()
    _, alive = psutil.wait_procs(lanes, timeout=20)
    assert [lane for lane in alive if lane.status() != psutil.STATUS_ZOMBIE] == []
    assert not list(tmp_path.rglob("_simulate*"))  # They did not simply finish their work.
