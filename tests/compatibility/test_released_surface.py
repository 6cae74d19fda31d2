"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest
from compatibility import surface

import workbench as wb

RELEASES = sorted(Path(__file__).parent.glob("surface_*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def breaks(old, new):
    """Why a call that fitted the parameters `old` may not fit `new`, or may mean something else."""
    now = {name: (kind, default) for name, kind, default in new}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            if kind not in [k for k, _ in now.values()]:
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and new[place][:2] != [name, kind]:
            yield f"{name} has moved"
        elif default not in (None, now[name][1]):
            yield f"{name} defaults to {now[name][1]}, not {default}"
    for name in now.keys() - {name for name, _, _ in old}:
        if now[name][1] is None and not now[name][0].startswith("VAR_"):
            yield f"{name} is new and required"


def test_names_arguments_and_defaults_stay(released):
    roots = [path.split(":") for path in released["names"] if "." not in path.split(":")[1]]
    assert {name for module, name in roots if module == "workbench"} <= set(wb.__all__)
    now = surface.names(roots)
    assert released["names"].keys() - now.keys() == set()
    broken = {
        path: reasons
        for path, old in released["names"].items()
        if old is not None and (reasons := list(breaks(old, now[path])))
    }
    assert broken == {}


def test_flags_stay(released):
    now = surface.flags()
    assert released["flags"].keys() - now.keys() == set()
    for flag, old in released["flags"].items():
        new = now[flag]
        assert (new["nargs"], new["default"]) == (old["nargs"], old["default"]), flag
        assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), flag
    commands = {flag.split()[0] for flag in released["flags"]}
    required = {f for f, new in now.items() if new["required"] and f.split()[0] in commands}
    assert required <= {flag for flag, old in released["flags"].items() if old["required"]}


def test_a_break_is_noticed():
    old = [["G", "POSITIONAL_OR_KEYWORD", None], ["p", "POSITIONAL_OR_KEYWORD", "0.9"]]
    assert list(breaks(old, [*old, ["q", "KEYWORD_ONLY", "None"]])) == []
    assert list(breaks(old, old[:1])) == ["p is gone"]
    assert list(breaks(old, old[::-1])) == ["G has moved", "p has moved"]
    assert list(breaks(old, [old[0], ["p", old[1][1], "1"]])) == ["p defaults to 1, not 0.9"]
    assert list(breaks(old, [*old, ["q", "KEYWORD_ONLY", None]])) == ["q is new and required"]
