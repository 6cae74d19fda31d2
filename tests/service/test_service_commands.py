import json

import networkx as nx
import pytest
from oracle import third_party

from workbench.cli import main

BRIDGE = ["bridge", "--terminals", "1", "4"]


def test_distance_prints_the_papers_table(capsys):
    assert main(["distance", *BRIDGE, "--threshold", "10"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[-3:]]
    assert rows == [["5", "0.81"], ["8", "0.1539"], ["0", "(unmet)", "0.0361"]]


def test_flow_as_json(capsys):
    assert main(["flow", *BRIDGE, "--threshold", "4", "--method", "bobbio", "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    pmf = {row["value"]: row["probability"] for row in fields["pmf"]}
    assert pmf == pytest.approx({4: 0.06561, 5: 0.06561, 6: 0.59049})
    assert (fields["unmet"], fields["method"]) == (pytest.approx(0.27829), "bobbio")


def test_a_file_with_its_own_column_and_hops(tmp_path, capsys):
    path = tmp_path / "links.csv"
    path.write_text("source,target,delay\nA,B,2\nB,C,3\nA,C,9\n")
    for weight, values in (("delay", [5, 9]), ("1", [1, 2])):
        main(
            [
                "distance",
                str(path),
                "--terminals",
                "A",
                "C",
                "-q",
                "0.1",
                "--weight",
                weight,
                "--json",
            ]
        )
        assert [row["value"] for row in json.loads(capsys.readouterr().out)["pmf"]] == values


@pytest.mark.parametrize(("required", "status"), [("0.7", 0), ("0.73", 1)])
def test_bounds(required, status, capsys):
    command = ["flow", *BRIDGE, "--threshold", "4", "--bounds", "--required", required, "--json"]
    assert main(command) == status
    met = json.loads(capsys.readouterr().out)["met"]
    assert met["lower"] <= 0.72171 <= met["upper"]


@pytest.mark.parametrize("form", [[], ["--json"], ["--bounds", "--gap", "0.1"]])
def test_garr_is_labelled(form, capsys):
    main(["flow", "garr", "--terminals", "TO", "CT", "-p", "0.9", "--threshold", "2500", *form])
    assert "illustrative" in capsys.readouterr().out


def test_any_source_a_risk_group_and_link_states(tmp_path, capsys):
    path = tmp_path / "pipes.json"
    G = nx.Graph(
        [("Dam", "Town", {"capacity": {1: 0.5, 2: 0.5}}), ("Well", "Town", {"capacity": 4})]
    )
    path.write_text(json.dumps(nx.node_link_data(G, edges="edges")))
    question = ["flow", str(path), "--terminals", "any:Dam,Well", "Town", "-p", "1", "--json"]
    for more, expected in (
        (["--risk-group", "0.2", "Well,Town"], {1: 0.1, 2: 0.1, 5: 0.4, 6: 0.4}),
        (["--capacity", "inf"], {"inf": 1}),
    ):
        assert main([*question, *more]) == 0
        fields = json.loads(capsys.readouterr().out)
        assert {row["value"]: row["probability"] for row in fields["pmf"]} == pytest.approx(
            expected
        )
    assert fields["terminals"] == [{"any_of": ["Dam", "Well"]}, "Town"]


def test_missing_speeds(capsys):
    path = third_party("zoo/Garr200902.graphml")
    command = ["flow", str(path), "--terminals", "TO", "CT", "-p", "0.9"]
    assert main(command) == 2
    assert "--missing-capacity" in capsys.readouterr().err
    assert main([*command, "--missing-capacity", "min"]) == 0
    assert "assumed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("extra", "status", "message"),
    [
        (["--gap", "0.1"], 2, "need --bounds"),
        (["--bounds", "--method", "bobbio"], 2, "--method"),
        (["--rows", "-1"], 2, "--rows"),
        (["--memory-limit", "10"], 3, "--bounds"),
    ],
)
def test_refusals(extra, status, message, capsys):
    assert main(["distance", *BRIDGE, *extra]) == status
    assert message in capsys.readouterr().err
