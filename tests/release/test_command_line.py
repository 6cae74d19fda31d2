import json
import os
import subprocess
import sys

import pytest

from workbench.cli import main


def test_reliability_as_text_and_as_json(capsys):
    question = ["reliability", "bridge", "--terminals", "1", "4", "-p", "0.9"]
    assert main(question) == 0
    assert capsys.readouterr().out == "reliability 0.97119, unreliability 0.02881\n"
    assert main([*question, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["terminals"] == [1, 4]
    assert answer["unreliability"] == pytest.approx(0.02881, rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--terminals", "Hamburg", "Munchen", "-p", "0.9"], 2, "Muenchen"),
        (["-p", "1.5"], 2, "1.5"),
        (["-p", "0.9", "--method", "enumerate"], 3, "auto"),
    ],
)
def test_a_refusal_is_one_line_and_a_status(arguments, status, message, capsys):
    assert main(["reliability", "sndlib/germany50", *arguments]) == status
    output = capsys.readouterr()
    assert not output.out
    assert message in output.err
    assert output.err.count("\n") == 1


def test_lab_keeps_edits_and_restores_what_is_missing(tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    edited, deleted, *_ = sorted(tmp_path.rglob("*.ipynb"))
    original = deleted.read_bytes()
    edited.write_text("mine")
    deleted.unlink()
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert (edited.read_text(), deleted.read_bytes()) == ("mine", original)


def test_kernels_are_cached_outside_the_package_or_not_at_all(tmp_path):
    """A file stands where the cache folder should go, which stops even root from writing."""
    kernel = "from workbench.engine.sweep.frontier import *; "
    kernel += "print(Frontier(2, np.array([[0, 1]])).slot)"
    (tmp_path / "blocked").touch()
    for name in ("free", "blocked"):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / name)}
        printed = subprocess.check_output([sys.executable, "-c", kernel], env=environment)
        assert printed.split() == [b"[0", b"1]"]
    assert list((tmp_path / "free").rglob("*.bin"))
