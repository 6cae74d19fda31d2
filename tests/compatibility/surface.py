"""What a program can rely on: public names, their arguments and defaults, and the shell's flags.

At a release, `python tests/compatibility/surface.py > tests/compatibility/surface_X_Y.json`.
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import workbench as wb
from workbench.cli import commands

ROOT = Path(__file__).resolve().parents[2]
_PROTOCOLS = {"__float__", "__len__", "__iter__", "__getitem__", "__contains__", "__call__"}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _shown(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def _shown(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def members(thing):
    if inspect.ismodule(thing):
        names = getattr(thing, "__all__", None) or [
            name for name, m in vars(thing).items() if getattr(m, "__module__", 0) == thing.__name__
        ]
    else:
        ours = [base for base in thing.__mro__ if base.__module__.startswith("workbench")]
        names = [name for base in ours for name in vars(base)]
        if dataclasses.is_dataclass(thing):
            names += [field.name for field in dataclasses.fields(thing)]
    return sorted({name for name in names if not name.startswith("_") or name in _PROTOCOLS})


def describe(path, thing):
    """Each dotted name at or under `path`, with its parameters if it is called."""
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        return {path: parameters(thing)}
    found = {path: None}
    if inspect.isclass(thing) and thing.__name__ in ("RiskGroup", "Node"):
        found[path] = parameters(thing)  # the classes that users construct
    if inspect.ismodule(thing) or inspect.isclass(thing):
        for name in members(thing):
            member = getattr(thing, name, None)
            found |= describe(f"{path}.{name}", None if inspect.isclass(member) else member)
    return found


def notebook_imports():
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("notebooks/**/*.ipynb"))
    lines = re.findall(r'"from (workbench[\w.]*) import ([\w, ]+)', text)
    return sorted({(module, name) for module, names in lines for name in names.split(", ")})


def imported(module, name):
    return getattr(__import__(module, fromlist=[name]), name)


def flags():
    subparsers = argparse.ArgumentParser().add_subparsers()
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    return {
        f"{command} {flag}": {
            "nargs": action.nargs,
            "default": _shown(action.default),
            "choices": action.choices and list(action.choices),
            "required": action.required,
        }
        for command, parser in subparsers.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def names(roots):
    found = {}
    for module, name in roots:
        found |= describe(f"{module}:{name}", imported(module, name))
    return found


if __name__ == "__main__":
    roots = [("workbench", name) for name in wb.__all__] + notebook_imports()
    lines = (
        ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        for section in (names(roots), flags())
    )
    print('{{"names": {{\n{}\n}}, "flags": {{\n{}\n}}}}'.format(*lines))
