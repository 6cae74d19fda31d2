"""Write api.md from the public names' signatures and docstrings."""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

import workbench as wb

INTRODUCTION = """# API reference

These are all the public names, as `workbench.__all__` lists them. A program that uses only these
keeps working in later releases. [The guide](guide.md#find-its-reliability) explains the arguments
that they share, and `help(wb.name)` adds examples and references. `docs/write_api.py` writes this
page from the docstrings.
"""
# A name goes under the first heading whose pattern matches its module.
TOPICS = {
    "Networks": r"\.io\.|selection",
    "Exact reliability": r"\.(reliability|reliability_result|risk|terminals|diagram)$",
    "Explaining": r"analysis\.explaining",
    "Published methods and formulas": r"analysis\.(symbolic|published)",
    "Bounds and estimates": r"analysis\.(bounds|estimates)",
    "Distance and flow": r"analysis\.service",
    "Supply": r"analysis\.supply",
    "Planning": r"analysis\.planning",
    "Studies": r"\.analysis\.",
    "Plots": r"\.plots\.",
    "Panels": r"\.widgets\.",
    "Errors": r"\.model\.errors",
    "Notebooks": r"",
}


def call(name, function):
    signature = inspect.signature(function)
    plain = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    return f"{name}{inspect.Signature(plain)}"


def description(thing):
    """The docstring without its examples and references, with the parameters as a list."""
    text, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.M)
    parts = [re.split(r"^>>> ", text, flags=re.M)[0].strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in ("Examples", "References"):
            continue
        entries = re.findall(r"^(\S.*)\n((?: {4}.*\n?)+)", body, flags=re.M)
        if entries and title in ("Parameters", "Attributes"):
            body = "\n".join(f"- `{name}`: {' '.join(rest.split())}" for name, rest in entries)
        parts.append(body.strip())
    return "\n\n".join(parts)


def members(kind):
    lines = []
    if dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
        if names := [f"`{name}`" for name in fields if not name.startswith("_")]:
            lines.append(f"Fields: {', '.join(names)}.\n")
    ours = [base for base in kind.__mro__[::-1] if base.__module__.startswith("workbench")]
    for name, member in {name: m for base in ours for name, m in vars(base).items()}.items():
        if not name.startswith("_") and (
            inspect.isfunction(member) or isinstance(member, property | cached_property)
        ):
            shown = call(name, member) if inspect.isfunction(member) else name
            summary = " ".join(inspect.cleandoc(member.__doc__ or "").split("\n\n")[0].split())
            lines.append(f"- `{shown}`{': ' if summary else ''}{summary}")
    return "\n".join(lines).strip()


def entry(name):
    thing = getattr(wb, name)
    parts = [f"### `wb.{name}`"]
    if inspect.isfunction(thing):
        parts.append(f"`{call(name, thing)}`")
    parts.append(description(thing))
    if inspect.isclass(thing):
        parts.append(members(thing))
    return "\n\n".join(filter(None, parts))


def page():
    names = {topic: [] for topic in TOPICS}
    for name in sorted(wb.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(wb, name)
        module = getattr(thing, "__module__", None) or thing.__name__
        names[next(t for t, pattern in TOPICS.items() if re.search(pattern, module))].append(name)
    sections = [
        "\n\n".join([f"## {topic}", *map(entry, listed)])
        for topic, listed in names.items()
        if listed
    ]
    return "\n".join([INTRODUCTION, "\n\n".join(sections), ""])


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
