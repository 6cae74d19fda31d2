import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from oracle import exhaustive

import workbench as wb
from workbench.analysis.studies import study as study_module
from workbench.model.running.budget import supervised

RINGS = {"five": nx.cycle_graph(5), "six": nx.cycle_graph(6)}


def rings(**options):
    return wb.study(RINGS, [[0, 2], None], **{"p": [0.5, 0.9]} | options)


@pytest.fixture
def computed(monkeypatch):
    """The cases that are really run."""
    calls, run_case = [], study_module.run_case
    monkeypatch.setattr(
        study_module, "run_case", lambda *case: calls.append(case) or run_case(*case)
    )
    return calls


def test_every_combination_is_a_row_with_the_right_answer():
    methods = [
        "auto",
        "enumerate",
        "bounds",
        "estimate",
        {"method": "estimate:crude", "confidence": 0.9999},
    ]
    table = rings(methods=methods, samples=2000)
    assert len(table) == 2 * 2 * 2 * 5 and set(table.status) == {"ok"}
    assert table.method[4] == "estimate:crude (confidence=0.9999)" and table.samples[4] == 2000
    for row in table.itertuples():
        G = RINGS[row.network].copy()
        nx.set_edge_attributes(G, row.p, "p")
        exact = exhaustive(G, {"0, 2": [0, 2], "all": None}[row.terminals])[1]
        assert row.unreliability_lower - 1e-15 <= exact <= row.unreliability_upper + 1e-15


def test_networks_and_terminals_come_in_many_forms(tmp_path):
    grid = nx.grid_2d_graph(2, 2)
    wb.write(nx.path_graph("abc"), tmp_path / "net.graphml")
    table = wb.study(["bridge", tmp_path / "net.graphml", grid], lambda G: list(G)[:2], q=0.5)
    assert table.network[[0, 2]].tolist() == ["bridge", "network 3"] and set(table.status) == {"ok"}
    assert len(wb.study(grid, [(0, 0), (1, 1)], 0.9)) == 1
    assert len(wb.study(RINGS, ((0, v) for v in (1, 2, 3)), 0.9)) == 6
    assert wb.study(RINGS, {"five": [0, 1], "six": None}, 0.9).terminals.tolist() == ["0, 1", "all"]


def test_a_failed_case_is_a_row_with_its_reason():
    networks = {"ring": nx.cycle_graph(4), "lost": "no/such", "dense": nx.complete_graph(14)}
    table = wb.study(networks, p=[0.9, 2], methods=["auto", "magic"], memory_limit=1e5)
    reasons = table.set_index(["network", "p", "method"]).reason
    assert table.status.tolist() == ["ok"] + ["failed"] * 11
    assert table.reliability[1:].isna().all()
    assert "magic" in reasons["ring", 0.9, "magic"] and "0 to 1" in reasons["ring", 2, "auto"]
    assert (
        "no/such" in reasons["lost", 0.9, "auto"]
        and "memory_limit" in reasons["dense", 0.9, "auto"]
    )


def test_terminals_that_cannot_be_picked_fail_only_their_network():
    table = wb.study({"apart": nx.empty_graph(2), "path": nx.path_graph(4)}, nx.center, p=0.9)
    assert table.status.tolist() == ["failed", "ok"] and "not connected" in table.reason[0]


def test_the_seed_in_a_row_repeats_its_estimate():
    G = nx.petersen_graph()
    table = wb.study(G, q=[0.1, 0.2], methods="estimate", samples=50)
    assert table.seed.is_unique
    for row in table.itertuples():
        assert wb.estimate(G, q=row.q, samples=50, seed=row.seed).unreliability == row.unreliability


def test_tables_do_not_round_a_reliability_to_one():
    G = nx.cycle_graph(4)
    results = wb.study(G, q=1e-5).pivot(index="q", columns="method", values="reliability")
    assert "0.999999999" in repr(results["auto"])
    for table in (results, wb.all_pairs(G, q=1e-5), wb.rank_new_links(G, q=1e-5)):
        for shown in (repr(table[:2]), table._repr_html_()):
            assert "0.999999999" in shown and "1.000000" not in shown
    assert pd.get_option("display.float_format") is None


def test_an_interrupted_study_resumes(tmp_path, computed):
    file, stop = tmp_path / "study.jsonl", threading.Event()
    with (
        supervised(stop, lambda *_: len(computed) == 3 and stop.set()),
        pytest.raises(KeyboardInterrupt),
    ):
        rings(file=file)
    assert len(wb.read_study(file)) == 3
    table = rings(file=file)
    assert len(computed) == 8
    pd.testing.assert_frame_equal(table, wb.read_study(file))
    pd.testing.assert_frame_equal(table.drop(columns="seconds"), rings().drop(columns="seconds"))


def test_interrupted_bounds_are_not_kept_as_finished(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    method = {"method": "bounds:beccuti", "callback": interrupt}
    with pytest.raises(KeyboardInterrupt):
        wb.study(nx.petersen_graph(), [0, 7], 0.9, methods=method, file=tmp_path / "f")
    assert wb.read_study(tmp_path / "f").empty


@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_study_resumes_after_a_signal_from_outside(name, tmp_path, computed):
    """The signal comes in the middle of the fifth case, which would take minutes."""
    script = """
import signal, sys, networkx as nx, workbench as wb
signal.signal(signal.SIGINT, signal.default_int_handler)
networks = {"five": nx.cycle_graph(5), "slow": nx.circulant_graph(20_000, [1, 2, 3, 4, 5])}
wb.study(networks, [[0, 2], None], [0.5, 0.9], file=sys.argv[1])
"""
    file, number = tmp_path / "study.jsonl", getattr(signal, name)
    with subprocess.Popen([sys.executable, "-c", script, file], stderr=subprocess.DEVNULL) as child:
        try:
            while not (file.exists() and len(wb.read_study(file)) >= 4):
                assert child.poll() is None
                time.sleep(0.05)
            child.send_signal(number)
            assert child.wait() == -number
        finally:
            child.kill()
    kept, table = wb.read_study(file), rings(file=file)
    assert [arguments["G"] for _, arguments in computed] == [RINGS["six"]] * 4
    pd.testing.assert_frame_equal(table[:4], kept[:4])
    pd.testing.assert_frame_equal(table.drop(columns="seconds"), rings().drop(columns="seconds"))


def saved_study(file):
    """The call that wrote the saved file. Neither may ever change."""
    directed = nx.DiGraph([("s", "a"), ("s", "b"), ("b", "a"), ("a", "t"), ("b", "t")])
    return wb.study(
        {"ring": nx.cycle_graph(5), "brücke": directed},
        {"ring": [[0, 2], None, [0, 9]], "brücke": ["s", "t"]},
        p=0.9,
        node_q=[None, 1e-3],
        methods=["auto", {"method": "bounds", "relative_gap": 0.01}, "estimate:crude"],
        samples=1000,
        file=file,
    )


def test_a_file_of_version_1_still_opens_and_resumes(tmp_path, computed):
    file = Path(shutil.copy(Path(__file__).with_name("study_version_1.jsonl"), tmp_path))
    content, saved = file.read_bytes(), wb.read_study(file)
    assert json.loads(content.splitlines()[0]) == {"format": "workbench-study", "version": 1}
    assert len(saved) == 18 and saved.reliability[12] == pytest.approx(0.97119)
    table = saved_study(file)
    assert not computed and file.read_bytes() == content
    pd.testing.assert_frame_equal(table[table.status == "ok"].reset_index(drop=True), saved)


def test_a_file_that_cannot_grow_is_reported(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(wb.WorkbenchError, match="No space left"):
        rings(file=tmp_path / "f")


def test_a_file_cut_anywhere_resumes(tmp_path):
    file = tmp_path / "study.jsonl"
    expected = rings(file=file).drop(columns="seconds")
    content = file.read_bytes()
    header = content.index(b"\n")
    for length in (0, 9, header, header + 1, header + 50, len(content) - 2, len(content) - 1):
        file.write_bytes(content[:length])
        pd.testing.assert_frame_equal(rings(file=file).drop(columns="seconds"), expected)
        assert len([json.loads(line) for line in file.read_text().splitlines()]) == 9


def test_a_damaged_line_is_reported_and_computed_again(tmp_path, computed):
    file = tmp_path / "study.jsonl"
    rings(file=file)
    file.write_text(file.read_text().replace('"status": "ok"', '"status": 7', 1))
    with pytest.warns(wb.WorkbenchWarning, match="line 2"):
        assert set(rings(file=file).status) == {"ok"}
    assert len(computed) == 9


def test_only_what_changed_is_computed_again(tmp_path, computed):
    def run(G, p=(0.9,), **options):
        computed.clear()
        wb.study(
            {"net": G},
            p=p,
            methods=["auto", "estimate", "magic"],
            samples=100,
            file=tmp_path / "f",
            **options,
        )
        return [function for function, _ in computed]

    everything = ["reliability", "estimate", "reliability"]
    assert run(RINGS["five"]) == everything
    assert run(RINGS["five"]) == []
    assert run(RINGS["five"], p=(0.8, 0.9)) == everything
    assert run(RINGS["six"]) == everything
    assert run(RINGS["six"], seed=1) == ["estimate"]
    assert run(RINGS["six"], retry_failed=True) == ["reliability"]
    assert run(RINGS["six"], time_budget=60) == ["estimate", "reliability"]


@pytest.mark.parametrize(
    ("content", "message"),
    [("a,b\n1,2\n", "not a study"), ("notes", "not a study"),
     ('{"format": "workbench-study", "version": 2}\n', "version 2")],
)  # fmt: skip
def test_other_files_are_left_alone(tmp_path, content, message):
    (tmp_path / "f").write_text(content)
    with pytest.raises(wb.InputError, match=message):
        rings(file=tmp_path / "f")
    assert (tmp_path / "f").read_text() == content


@pytest.mark.parametrize(
    ("options", "message"),
    [({"p": []}, "p is empty"), ({"q": 0.1}, "not both"), ({"time_budget": -1}, "time_budget"),
     ({"methods": [3]}, "method"), ({"methods": {"node_p": 0.5}}, "study itself"),
     ({"file": 3}, "path"), ({"file": "no/such/folder"}, "Cannot write")],
)  # fmt: skip
def test_a_wrong_study_is_refused_before_it_starts(options, message, computed):
    with pytest.raises(wb.InputError, match=message):
        rings(**options)
    assert not computed
