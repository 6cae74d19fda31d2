"""The exhibits, the files that they write, and the notebooks that show them."""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main
from workbench.cli.commands.reproduce import NAMES
from workbench.model.bundled import bundled_folder
from workbench.reproduce import PAPERS, Bobbio2008, running
from workbench.reproduce.comparison import apart, beside, bound, check, implied
from workbench.reproduce.exhibits import Caption, Table


@pytest.mark.parametrize(
    ("printed", "ours", "cut", "agrees"),
    [
        ("0.76", 0.7649, False, True),
        ("0.76", 0.7651, False, False),
        ("0.760", 0.7649, False, False),
        ("66.66", 66.667, False, False),
        ("66.66", 66.667, True, True),
        ("66.66", 66.654, True, False),
        ("6.2391E5", 6.2391e9, False, False),
        ("633825300114114700748351602688", 2**99 + 1, False, False),
        ("", 0.5, False, None),
        ("0.5", None, False, None),
    ],
)
def test_agreement_is_to_the_printed_digits(printed, ours, cut, agrees):
    assert check(printed, ours, cut=cut).agrees is agrees


def test_a_tick_means_that_a_computed_value_rounds_to_the_printed_one():
    cells = [
        check("66.67", 66.667, cut=True),
        check("66.66", 66.667, cut=True),
        check("0.2183210", 0.21832138, padded=True),
        check("0.2183211", 0.21832138, padded=True),
        implied("66.67", 66.667),
        implied("31.85", 63.7),
    ]
    marks = [cell.texts()["difference"].split(" ", 1)[1] for cell in cells]
    assert marks == ["✓", "(cut off)", "(padded)", "✗", "follows", "does not follow"]


def test_values_of_different_networks_show_no_difference(tmp_path):
    table = Table(Caption("t", "T", "", "", ""), [{"x": "a", "y": apart("1.0", 2.0)}])
    assert "difference" not in table.write(tmp_path) + (tmp_path / "t.csv").read_text()
    assert table.frame["y", "difference"].isna().all()


def test_no_text_claims_more_than_its_number():
    assert float(beside("0.99", 1 - 1e-9).texts()["ours"]) < 1
    assert bound(1.23456e-4, upper=False, digits=3).text == "1.23e-04"
    assert bound(1.23001e-4, upper=True, digits=3).text == "1.24e-04"


def test_a_table_escapes_its_text_and_marks_a_disagreement():
    table = Table(Caption("t", "T", "<i>", "", "a < b"), [{"x": "<b>", "y": check("1.0", 2.0)}])
    html = table._repr_html_()
    assert "&lt;b&gt;" in html and "a &lt; b" in html and "+1 ✗" in html


def test_the_sizes(monkeypatch):
    assert (Bobbio2008().size, Bobbio2008(full=True).size) == ("quick", "full")
    monkeypatch.setenv("WORKBENCH_QUICK", "0")
    assert (Bobbio2008().size, Bobbio2008(time_budget=2).time_budget) == ("standard", 2)


def test_an_interrupt_ends_the_table_and_not_just_one_run():
    def interrupt(_):
        raise KeyboardInterrupt

    G = wb.grid_network(3)
    with pytest.raises(KeyboardInterrupt):
        running.bounded(G, [(0, 0), (2, 2)], 0.9, method="beccuti", callback=interrupt)


def test_the_command_writes_every_exhibit_and_an_index(tmp_path, capsys):
    folder = tmp_path / "new" / "folder"
    assert main(["reproduce", str(folder), "--paper", "bobbio_2008_quality_of_service"]) == 0
    assert str(folder / "index.html") in capsys.readouterr().out
    home = folder / "bobbio2008"
    page = (home / "index.html").read_text(encoding="utf-8")
    assert "Misprints" in page and "stand-in" in page and "not finished" not in page
    assert re.findall(r"<section id='(\w+)'", page) == [c.name for c in Bobbio2008.captions()]
    for index in folder / "index.html", home / "index.html":
        links = re.findall(r"(?:href|src)='([^']+)'", index.read_text(encoding="utf-8"))
        assert links and all((index.parent / link).stat().st_size for link in links)
    assert set(pd.read_csv(home / "table_6.csv").standing) == {"stand-in"}
    table = pd.read_csv(home / "table_3.csv")
    assert table["probability ours"].tolist() == pytest.approx(
        table["probability printed"].tolist()
    )


def test_a_second_run_adds_to_the_folder(tmp_path, monkeypatch):
    for paper in PAPERS.values():
        monkeypatch.setattr(paper, "exhibits", lambda self: iter(()))
    (tmp_path / "mine.txt").write_text("kept")
    for name in "kuo", "Silva", "kuo":
        assert main(["reproduce", str(tmp_path), "--paper", name]) == 0
    listed = re.findall(r"href='(\w+)/", (tmp_path / "index.html").read_text(encoding="utf-8"))
    assert listed == ["kuo2007", "silva2015"]
    assert (tmp_path / "mine.txt").read_text() == "kept"


@pytest.mark.parametrize(
    "name", ["out", "out/index.html", "out/kuo2007", "out/kuo2007/table_1.csv"]
)
def test_other_files_are_never_replaced(tmp_path, capsys, name):
    mine = tmp_path / name
    mine.parent.mkdir(parents=True, exist_ok=True)
    mine.write_text("mine")
    assert main(["reproduce", str(tmp_path / "out")]) == 2
    assert "folder" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize(
    ("option", "message"),
    [("--paper=bobbio", "Did you mean 'bobbio200"), ("--time-budget=0", "positive number")],
)
def test_bad_options_are_named(tmp_path, capsys, option, message):
    assert main(["reproduce", str(tmp_path / "out"), option]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_command_knows_the_papers_without_importing_them():
    assert tuple(PAPERS) == NAMES
    code = "import sys, workbench.cli.commands.reproduce; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("name", NAMES)
def test_the_notebook_has_every_table(name):
    paper = PAPERS[name]
    methods = [getattr(paper, caption.name).__wrapped__ for caption in paper.captions()]
    tables = {m.__name__ for m in methods if m.__annotations__["return"] == "list[Row]"}
    [path] = (bundled_folder("notebooks") / "papers").glob(f"{name[:-4]}_{name[-4:]}_*.ipynb")
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    shown = re.findall(r"paper\.(\w+)\(\)", "\n".join("".join(c["source"]) for c in cells))
    assert tables and tables <= set(shown)
