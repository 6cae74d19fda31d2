"""The project file keeps everything, loses nothing, and refuses what it cannot trust."""

import json
import os
import random
import shutil
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from widgets.widget_user import User

import workbench as wb
from workbench.answers import figures
from workbench.projects import storage

VERSION_1 = Path(__file__).with_name("version_1.wbproj")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.wbproj"


@pytest.fixture
def explore(monkeypatch):
    """Each call is a new start, before which the last explorer is closed."""
    monkeypatch.setattr(figures, "render", lambda *_, **__: b"not drawn")
    made = []

    def close():
        for explorer in made:
            explorer.close()
            explorer.wait(600)

    def start(*arguments, alongside=False, **options):
        alongside or close()
        made.append(wb.explore(*arguments, **options))
        return User(made[-1])

    yield start
    close()


def test_a_file_of_version_1_opens_whole(explore, path):
    shutil.copy(VERSION_1, path)
    user = explore(path)
    # Milan has two links to Turin, of 0.9 and of the median 0.8. Genoa is up half of the time.
    works = 0.9 * (1 - (1 - 0.98 * 0.8) * (1 - 0.8 * 0.5 * 0.8))
    assert user.wait().reliability == pytest.approx(works)
    assert user.facts["Required 0.75"] == "met"
    assert user.changes["Reliability"] == (f"+{works - 0.72:.4g}", "better")
    assert len(user.edits) == 10 and "Genoa" in user.explorer.network
    user.press("Redo")
    assert user.wait().reliability == pytest.approx(0.9 * 0.8 * 0.5 * 0.8)
    user.open("table").press("How the file was read")
    assert "'Availability' as p" in user.said("grid")
    user.open("reliability").set("Your networks", "Your network")
    assert user.wait().reliability == pytest.approx(0.3 * 0.81 + 0.7 * (1 - 0.19**2))


def test_the_work_is_back_after_a_restart_and_no_upload_is_lost(explore, path):
    user = explore("bridge", project=path)
    user.upload(b"from,to,p\nA,B,0.25\n")
    user.upload(b"from,to,p\nA,B,0.5\n")
    user.press("Catalogue")
    for name in ("sndlib/polska", "sndlib/abilene"):
        user.set("Name", name)
        user.wait()
    user.open("paths").set("List", "mincuts")
    user.set("Links p", "0.9")
    before = user.answer

    user = explore("bridge", p=0.5, project=path)
    assert user.answer | {"serial": 0} == before | {"serial": 0}
    assert "bridge is in the list" in user.said("drawer")
    names = ["bridge", "links.csv", "links.csv (2)", "sndlib/abilene"]
    assert user.field("Your networks")[1]["options"] == names
    user.open("reliability").set("Your networks", "links.csv")
    assert user.facts["Reliability"] == "0.25"
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def test_a_graph_that_changed_in_python_is_taken_in_beside_the_old_one(explore, path):
    G = nx.MultiDiGraph([((0, 1), 2.5, {"p": Decimal("0." + "9" * 20), "tags": {"x"}})])
    explore(G, project=path).press("Pin")
    user = explore(G, project=path)
    assert user.answer["comparing"] and user.facts["Unreliability"] == "1e-20"
    assert user.explorer.network.edges[(0, 1), 2.5, 0]["tags"] == {"x"}
    G.add_edge((0, 1), 2.5, p=0.5)
    user = explore(G, project=path)
    assert (
        user.facts["Unreliability"] == "5e-21"
        and len(user.field("Your networks")[1]["options"]) == 2
    )


def test_a_downloaded_project_opens_with_the_file_button(explore, tmp_path, monkeypatch):
    user = explore("bridge")
    user.click(1, 2)
    user.set("Fail for now", True)
    expected = user.facts
    user.press("Save")
    name, content = user.download(lambda: user.press("Download"))
    user = explore("garr")
    assert not user.upload(content, name) and user.facts == expected

    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.wbproj").write_text("mine")
    user.press("Save")
    user.set("Project file", "taken")
    user.press("Save as")
    assert "already" in user.notice and (tmp_path / "taken.wbproj").read_text() == "mine"
    user.set("Project file", "free")
    user.press("Save as")
    user.press("Undo")
    assert explore("free.wbproj").facts["Reliability"] == "0.97119"


def edited(change):
    document = json.loads(VERSION_1.read_bytes())
    change(document)
    return json.dumps(document).encode()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "damaged"),
        (b"\x80\x04pickle", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b'{"nodes": [], "links": []}', "no project file"),
        (VERSION_1.read_bytes()[:-40], "damaged"),
        (edited(lambda d: d.update(version=2, works="of another shape")), "version 2.*Upgrade"),
        (edited(lambda d: d.update(current=7)), "damaged"),
        (edited(lambda d: d["works"][1]["network"]["links"].pop(1)), "damaged"),
        (edited(lambda d: d["works"][1]["edits"].pop(0)), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_damaged_or_newer_file_is_refused_and_left_alone(explore, path, content, words):
    path.write_bytes(content)
    with pytest.raises(wb.InputError, match=words):
        wb.explore("bridge", project=path)
    assert "left as it is" in explore("bridge").upload(content, path.name)
    assert path.read_bytes() == content and len(list(path.parent.iterdir())) == 1


def test_no_change_to_a_file_gives_another_error():
    rng = random.Random(0)

    def damage(document):
        place, key = document, "works"
        while isinstance(place[key], dict | list) and place[key] and rng.random() < 0.85:
            place = place[key]
            key = rng.choice(list(place) if isinstance(place, dict) else range(len(place)))
        place[key] = rng.choice([None, -1, "x", [], {}, [[]], 1e400, {"$tuple": 3}])

    refused = 0
    for _ in range(200):
        try:
            storage.parse(edited(damage), "work")
        except wb.InputError:
            refused += 1
    assert refused > 100


def test_a_failed_save_leaves_the_old_file_and_says_so(explore, path, monkeypatch):
    user = explore("bridge", project=path)
    user.wait()
    before = path.read_bytes()

    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        user.press("Pin")
        assert "No space left" in user.said("drawer", "error")
    assert path.read_bytes() == before and len(list(path.parent.iterdir())) == 1
    user.press("Re-pin")
    assert not user.said("drawer", "error") and path.read_bytes() != before


def test_two_explorers_never_write_over_each_other(explore, path):
    first = explore("bridge", project=path)
    first.wait()
    second = explore(path, alongside=True)
    first.set("To", "2")
    first.wait()
    second.set("To", "3")
    assert "work (2).wbproj" in second.said("drawer", "caveat")
    assert explore(path).value("To") == "2"
    assert explore(path.with_stem("work (2)")).value("To") == "3"


def test_nodes_that_a_file_could_not_tell_apart_are_never_saved(explore, path):
    class Twin:
        def __str__(self):
            return "twin"

    user = explore(nx.Graph([(Twin(), Twin())]), project=path)
    assert "same as text" in user.said("drawer", "error") and not path.exists()


def test_a_threshold_between_numpy_nodes_is_kept(explore, path):
    user = explore(nx.path_graph(np.arange(3)), project=path, tabs=["distance"])
    user.set("At most", "7")
    assert explore(path).value("At most") == "7"
