import io
import json
import os
import re
import shlex
import sys
import warnings

import pytest

import workbench as wb
from workbench.cli import main


def test_info_with_file_options(tmp_path, capsys):
    (tmp_path / "net.txt").write_text("left;right;km, laid\nA;B;250\nB;A;1,5\n")
    choice = "source=left,target=right,length=km, laid"
    options = ["--columns", choice, "--p-from", "length", "--missing-capacity", "10", "--json"]
    assert main(["info", str(tmp_path / "net.txt"), *options]) == 0
    info = json.loads(capsys.readouterr().out)
    assert (info["nodes"], info["links"], info["parallel_links"]) == (2, 2, 1)
    assert info["link_attributes"]["length"] == {"count": 2, "min": 1.5, "max": 250}
    assert {"p", "capacity"} <= set(info["link_attributes"])


def test_info_shows_caveats(capsys):
    assert main(["info", "garr"]) == 0
    assert "illustrative" in capsys.readouterr().out


def test_convert_never_replaces_its_input(tmp_path):
    path = str(tmp_path / "net.gml")
    assert main(["convert", "bridge", path]) == 0
    assert main(["convert", path, path, "--to", "csv"]) == 2
    assert list(wb.read(path).edges(data=True)) == list(wb.load("bridge").edges(data=True))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["polska"], "sndlib/polska"),
        (["bridge", "--undirected"], "applies to files"),
        ([f"{__file__}c"], "test_commands.py'"),
    ],
)
def test_bad_networks(arguments, message, capsys):
    assert main(["info", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_convert_reports_in_json_and_makes_no_file_called_dash(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["convert", "bridge", "-", "--to", "csv"]) == 2
    assert main(["convert", "bridge", "net.gml", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["links"] == 5
    assert [path.name for path in tmp_path.iterdir()] == ["net.gml"]


@pytest.mark.parametrize(
    ("p", "q"), [("99%", 0.01), ("0,99", 0.01), ("0.999999999999", 1e-12), ("0%", 1)]
)
def test_probabilities_as_people_type_them(p, q, tmp_path, capsys):
    (tmp_path / "net.txt").write_text("from,to,length\nA,B,1\n")
    options = [str(tmp_path / "net.txt"), "--terminals", "A", "B", "-p", p, "--json"]
    for command, field in (("reliability", "unreliability"), ("distance", "unmet")):
        assert main([command, *options, "--memory-limit", "1GiB"]) == 0
        assert json.loads(capsys.readouterr().out)[field] == pytest.approx(q, rel=1e-13, abs=0)


def test_a_directed_network_asks_for_the_option(capsys):
    assert main(["reliability", "bridge"]) == 2
    assert "--terminals" in capsys.readouterr().err


def test_a_terminal_that_is_not_utf8(tmp_path, monkeypatch):
    (tmp_path / "net.csv").write_text("from,to\nŁódź,Köln\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(shown := io.BytesIO(), "cp1252"))
    assert main(["info", str(tmp_path / "net.csv")]) == 0
    assert main(["reliability", str(tmp_path / "net.csv"), "-q", "1e-20"]) == 0
    assert "\\u0141ód\\u017a, Köln" in shown.getvalue().decode("cp1252")
    assert b"1 - 1e-20" in shown.getvalue()


def test_a_closed_pipe_is_no_error_to_report(monkeypatch, capsys):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(["info", "bridge"]) == 141
    assert not capsys.readouterr().err


@pytest.mark.parametrize("command", [["bounds"], ["flow", "--bounds"], ["distance", "--bounds"]])
@pytest.mark.parametrize(("required", "status"), [("97%", 0), ("0.98", 1)])
def test_stop_rules_are_alike(command, required, status):
    assert main([*command, "bridge", "--terminals", "1", "4", "--required", required]) == status


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.csv").write_text("name,from,to,Duct\na,Dam,Town,east\nb,Well,Town,east\n")
    (tmp_path / "plants.csv").write_text("node\nDam\nWell\n")

    def answer(line):
        assert main([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return answer


@pytest.mark.parametrize("first", ["any:Dam,Well", "any:sources --add-table sources=plants.csv"])
def test_any_of_and_risk_groups(run, first):
    first, _, more = first.partition(" ")
    question = f"town.csv --terminals {first} Town {more} -p 0.9 --group-q"
    result = run(f"reliability {question} 10%")
    assert result["terminals"] == [{"any_of": ["Dam", "Well"]}, "Town"]
    assert result["reliability"] == pytest.approx(0.99 * 0.9)
    released = {"network", "reliability", "unreliability", "method", "seconds", "size", "peak_size"}
    assert released <= result.keys()
    for flags, expected in (
        ("east=0.1 --no-risk-groups", 0.99),
        ("0.1 --risk-group flood=0.5 node:Town", 0.99 * 0.9 * 0.5),
        ("0.1 --no-risk-groups --risk-group 0.5 a --risk-group 0.5 Town,Well", 1 - 0.55**2),
    ):
        assert run(f"reliability {question} {flags}")["reliability"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "flags", ["--risk-group 0.1", "--risk-group e1 e2", "--risk-group 0.1 1,9", "--group-q 0.1"]
)
def test_bad_risk_groups(flags, capsys):
    assert main(["info", "bridge", *flags.split()]) == 2
    assert "group" in capsys.readouterr().err


def test_reading_flags_and_the_account(run, tmp_path, capsys):
    (tmp_path / "net.txt").write_text("from$to$SLA$stat\n1$2$90$A\n2$1$90$A\n2$3$$A\n1$3$90$B\n")
    (tmp_path / "km.txt").write_text("5 5 7 9")
    flags = "net.txt --separator $ --columns p=SLA --units p=% --fill p=0.5 --in-service A "
    flags += "--reciprocal merge --values length=km.txt"
    assert run(f"reliability {flags}")["reliability"] == pytest.approx(0.45)
    info = run(f"info {flags}")
    assert info["link_attributes"]["length"] == {"count": 2, "min": 5, "max": 7}
    assert {"table": "", "column": "SLA", "role": "p", "unit": "%"} in info["account"]["used"]
    assert main(["info", *flags.split()]) == 0
    assert "1 link, out of service: '1–3'" in capsys.readouterr().out
    assert main(["convert", *flags.split(), "km.txt", "--to", "csv"]) == 2


@pytest.mark.parametrize(
    ("text", "reliability"),
    [
        ("From;To;SLA (%)\nA;B;99,9\n", 0.999),
        ('Near end,"Far $end, old",p\nA,B,0.9\nB,C,0.9\n', 0.81),
        ("10 1 2\n11 2 3\n12 1 3\n", 0.972),
        ("1 2\n2 1\n2 3\n3 2\n", 0.81),
        ("From,To,Tie\n1,2,0\n2,3,0\n1,3,1\n", 0.81),
        ("From,To,In service\n1,2,Yes\n2,3,Yes\n1,3,\n", 0.81),
        ("From,To,p\n1,2,90\n", 0.9),
        ("From,To,p\n1,2,0.9\n2,3,\n", 0.9 * 0.99),
        ('From,To\n1,2"\n2","3\n', 0.81),
    ],
)
def test_advice_in_the_shell_names_flags(tmp_path, capsys, text, reliability):
    warnings.simplefilter("always")
    (path := tmp_path / "net.txt").write_text(text)
    main(["info", str(path)])
    shown = capsys.readouterr()
    assert not re.search(r"\w=[{['TF]", re.sub(r"--\S+ (\"[^\"]*\"|'[^']*')", "", "".join(shown)))
    flag = re.search(r"""--[a-z-]+ ("[^"]*"|'[^']*'|\w+)""", shown.err)[0]
    p = [] if re.search(r"\bp\b|SLA", text) else ["-p", "0.9"]
    assert main(["reliability", str(path), "--json", *p, *shlex.split(flag)]) == 0
    assert json.loads(capsys.readouterr().out)["reliability"] == pytest.approx(reliability)


def test_advice_on_side_files_names_flags(tmp_path, capsys, monkeypatch):
    warnings.simplefilter("always")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.txt").write_text("1 2\n3 4\n2 3\n")
    (tmp_path / "net.prob").write_text("0.9\n0.8\n0.7\n")
    command = ["reliability", "net.txt", "--terminals", "2", "3"]
    assert main([*command, "-p", "net.prob"]) == 2
    assert main([*command, *shlex.split(re.search('--.*"', capsys.readouterr().err)[0])]) == 0
    assert "reliability 0.7," in capsys.readouterr().out
    assert main(["convert", "sndlib/polska", "out.csv"]) == 0
    assert "--write-nodes" in capsys.readouterr().err
