"""The report is one page that says what was assumed, and whose Python gives its numbers."""

import shutil
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import pytest

import workbench as wb
from workbench.answers import figures
from workbench.cli import main

PROJECT = Path(__file__).parents[1] / "projects" / "version_1.wbproj"
HOSTILE = '<script>alert("$x$")</script><img src=x>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(text for _, text in self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if data.strip():
            self.texts.append((self.tags[-1], data))

    def within(self, tag):
        return [text for own, text in self.texts if own == tag]


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(figures, "render", lambda *_, **__: b"not drawn")


def test_it_needs_nothing_else_and_users_text_stays_text(tmp_path):
    G = nx.Graph([(HOSTILE, "B", {"name": '"><b>'}), ("B", "C")], name=HOSTILE, note=HOSTILE)
    group = wb.RiskGroup([("B", "C")], q=0.5, name=HOSTILE + "!")
    page = Page(wb.report(G, tmp_path / "r.html", p=0.9, risk_groups=[group], time_budget=300))
    assert "script" not in page.tags and page.within("h1") == [f"Reliability of {HOSTILE}"]
    assert page.addresses and all(
        a.startswith("data:image/png;base64,iVBOR") for a in page.addresses
    )
    assert "Reliability: 0.405" in page.text and f"Weakest point: {group.name}" in page.text


def test_a_project_brings_its_edits_account_and_comparison(tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    shutil.copy(PROJECT, "work.wbproj")
    assert main(["report", "work.wbproj", "r.html", "--time-budget", "300"]) == 0
    assert Path("work.wbproj").read_bytes() == PROJECT.read_bytes()
    page = Page(Path("r.html"))
    headings = ["Assumptions", "Against the pinned design", "Reliability", "Weak points"]
    assert page.within("h2")[:-1] == [*headings, "How the file was read"]
    for words in ("Required 0.75: met", "0.72 0.767808 +0.04781 better", "'Availability' as p"):
        assert words in page.text
    assert "node Genoa is up with probability 0.5" in page.text

    rows = "Turin,Milan,90%,126\nMilan,Rome,80%,480\nRome,北京,70%,\n"
    Path("links.csv").write_text("From,To,Availability,Length (km)\n" + rows, encoding="utf-8")
    now, _, pinned = page.within("pre")
    for code, works in ((now, 0.767808), (pinned, 0.72)):
        exec(code, names := {})
        assert names["r"].reliability == pytest.approx(works)


def test_the_command_reads_a_file_as_it_is_told(tmp_path, capsys, no_figures):
    links, out = tmp_path / "links.csv", tmp_path / "r.html"
    links.write_text("left,right,x\nDam,Town,1\nWell,Town,1\n")
    command = ["report", str(links), str(out), "--columns", "source=left,target=right", "-p", "90%"]
    command += [
        "--terminals",
        "any:Dam,Well",
        "Town",
        "--required",
        "0.999",
        "--time-budget",
        "300",
    ]
    assert main([*command, "--tabs", "reliability", "hazards"]) == 0
    text = Page(out).text
    assert "Reliability: 0.99 " in text and "0.999: missed" in text and "position" in text
    assert main([*command, "--all-nodes"]) == 2 and "not both" in capsys.readouterr().err


def test_a_network_with_sources_gets_its_supply(tmp_path, no_figures):
    page = Page(wb.report("water", tmp_path / "r.html", time_budget=300))
    assert f"Expected to be cut off: {wb.supply(wb.load('water')).unserved:.4g}" in page.text


@pytest.mark.parametrize(
    ("G", "name", "options", "words"),
    [
        ("bridge", "links.csv", {}, "must end in .html"),
        ("bridge", "r.html", {"tabs": ["flows"]}, "Did you mean 'flow'"),
        ("bridge", "r.html", {"required": 2}, "from 0 to 1"),
        ("bridge", "r.html", {"time_budget": 0}, "positive"),
        ("nowhere.wbproj", "r.html", {}, "no project file"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, G, name, options, words):
    with pytest.raises(wb.InputError, match=words):
        wb.report(G, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
