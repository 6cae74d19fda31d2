"""Read uploaded files, and let the user settle what they leave open."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from io import BytesIO
from typing import Any

from workbench.answers.answer import plain_words, sentences
from workbench.io.options import Options
from workbench.io.reading import read_quietly
from workbench.io.roles import LINK_QUANTITIES, ColumnsError
from workbench.io.tables import workbook
from workbench.model.errors import InputError
from workbench.projects import storage, typed
from workbench.projects.origin import Origin
from workbench.projects.script import call
from workbench.projects.variant import Variant
from workbench.widgets.fields import BREAK, Field, button, files, note, select, text
from workbench.widgets.worker import Job

_INVITATION = (
    "Choose a spreadsheet (xlsx or CSV) with one row for each link, and columns such as From, To "
    "and, if you have it, Availability. MATPOWER, EPANET, GeoJSON, GraphML and most other network "
    "files work too, as do several tables at once, and a saved project."
)
_ROLES = {
    "source": "From node",
    "target": "To node",
    "p": "Probability up",
    "q": "Probability down",
    "length": "Length",
    "capacity": "Capacity",
    "mtbf": "MTBF",
    "mttr": "MTTR",
    "failure_rate": "Failure rate",
    "in_service": "In service",
    "circuits": "Circuits",
    "risk_groups": "Duct or risk group",
    "risk_group_q": "Chance of its cut",
}
_NODE_ROLES = {
    "node": "Node name",
    "node_p": "Node up",
    "node_q": "Node down",
    "node_mtbf": "Node MTBF",
    "node_mttr": "Node MTTR",
    "demand": "Demand",
    "is_source": "Is a source",
    **{axis: axis.capitalize() for axis in ("longitude", "latitude", "x", "y")},
}
_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "shift_jis", "gb18030")
_SEPARATORS = {",": "comma", ";": "semicolon", "tab": "tab", " ": "space", "|": "bar"}
_RATES = ("per year", "per hour", "per km and year", "FIT")
#: By an argument of `wb.read` and its key, if it has keys: a label, and the values or a parser.
_SETTINGS: dict[tuple[str, ...], tuple[str, Any]] = {
    ("directed",): ("Links are", {False: "two-way", True: "one-way"}),
    ("reciprocal",): ("A–B and B–A are", {"merge": "one link", "keep": "two links"}),
    ("separator",): ("Separator", _SEPARATORS),
    ("quote",): ("Quotation mark", {'"': '"', "'": "'", "": "none"}),
    ("decimal",): ("Decimal mark", {".": "point", ",": "comma"}),
    ("encoding",): ("Encoding", {name: name for name in _ENCODINGS}),
    ("units", "p"): ("Unit of probability up", {"%": "percent"}),
    ("units", "q"): ("Unit of probability down", {"%": "percent"}),
    ("units", "length"): ("Unit of length", {unit: unit for unit in ("km", "m", "mi", "ft")}),
    ("units", "mtbf"): ("Unit of MTBF", {unit: unit for unit in ("hours", "days", "years")}),
    ("units", "mttr"): ("Unit of MTTR", {unit: unit for unit in ("minutes", "hours", "days")}),
    ("units", "failure_rate"): ("Unit of failure rate", {unit: unit for unit in _RATES}),
    ("fill", "p"): ("Missing probabilities", lambda new: float(typed.probability(new))),
    ("fill", "mttr"): ("Missing MTTR (h)", lambda new: typed.amount(new, "The MTTR")),
    ("group_q",): ("Each duct is cut with", lambda new: float(typed.probability(new))),
    ("in_service",): ("In service means", lambda new: [part.strip() for part in new.split(",")]),
    ("tolerance",): ("Join line ends within", lambda new: typed.amount(new, "The distance")),
}  # fmt: skip
_FOLD, _ACCOUNT = "Columns and file settings", "How the file was read"
_BELOW = "Choose below: "
_AUTOMATIC, _ALL_SHEETS = object(), object()


class Upload:
    """The choices of `wb.read`. `read` is told whether it is for the same file again."""

    def __init__(self, read: Callable[[bool], None], refresh: Callable[[], None]) -> None:
        self._read, self._refresh = read, refresh
        self.chosen: list[tuple[str, bytes]] = []
        self._start()

    def _start(self) -> None:
        self._nodes: list[tuple[str, bytes]] = []
        self._set: dict[tuple[str, ...], Any] = {}
        self._typed: dict[tuple[str, ...], str] = {}
        self._columns: dict[str, list[str]] = {}
        self._sheets: list[str] = []
        self._open: set[str] = set()

    def fields(self, message: list[Field], variant: Variant | None) -> Iterator[Field]:
        yield files("Choose a file", self._receive, multiple=True, text=_names(self.chosen))
        if not self.chosen or storage.is_project(*self.chosen[0]):
            yield from message or [note(_INVITATION, "plain")]
            return
        yield files("Add a node table", self._receive_nodes, text=_names(self._nodes))
        notes = [
            note(sentences(plain_words(words), _pointing_to(_settings_named(words))), "caveat")
            for words in (variant.origin.warnings if variant else ())
        ]
        yield from (*message, *notes)
        yield BREAK
        yield self._fold(_FOLD)
        if _FOLD in self._open:
            yield BREAK
            advice = [each.look["text"].partition(_BELOW)[2] for each in (*message, *notes)]
            wanted = {label for words in advice for label in words.removesuffix(".").split(", ")}
            for look, act in self._settings():
                asked = look.get("label") in wanted
                yield Field(look | {"style": "stacked wb-wanted"} if asked else look, act)
            yield BREAK
        if variant is not None:
            yield self._fold(_ACCOUNT)
            for label, words in variant.origin.account * (_ACCOUNT in self._open):
                yield note(f"{label.capitalize()}: {words}")

    def reader(self) -> Callable[[Job], Origin]:
        """The present choices, as a function that is safe on another thread."""
        chosen, nodes = self.chosen, self._nodes
        keywords: dict[str, Any] = {}
        for (name, *key), value in self._set.items():
            value = list(self._sheets) if value is _ALL_SHEETS else value
            keywords[name] = keywords.get(name, {}) | {key[0]: value} if key else value

        def read(job: Job) -> Origin:
            sources = [_opened(*file) for file in chosen]
            names: Any = [name for name, _ in chosen] if sources[1:] else chosen[0][0]
            if chosen[0][1].startswith(b"PK") and not self._sheets:
                with suppress(InputError):
                    job.publish(setattr, self, "_sheets", list(workbook.sheets(chosen[0][1])))
            # `wb.read` would issue its warnings, and catching those is not safe in a thread.
            table = _opened(*nodes[0]) if nodes else None
            G = read_quietly(sources if sources[1:] else sources[0], Options(**keywords), table)
            written = keywords | ({"nodes": nodes[0][0]} if nodes else {})
            code = f"# Put the file beside the notebook.\nG = {call('wb.read', names, **written)}"
            return Origin.of(G, code, _names(chosen))

        return read

    def advice(self, error: Exception) -> str:
        """Open the choices that could mend the error, and say which they are."""
        self._open.add(_FOLD)
        if not isinstance(error, ColumnsError):
            return _pointing_to(_settings_named(str(error)))
        about_nodes = bool(set(error.roles) & set(_NODE_ROLES))
        for role in _NODE_ROLES if about_nodes else _ROLES:
            self._offer(role, error.columns)
        labels = _ROLES | _NODE_ROLES
        return _pointing_to([labels[role] for role in error.roles if role in labels])

    def offer_attributes(self, variant: Variant) -> None:
        """A column that was not recognised is an attribute now, and may be given a role."""
        spare = sorted(map(str, variant.on_some_links - {*LINK_QUANTITIES, "name", "risk_groups"}))
        for role in list(_ROLES)[2:]:
            self._offer(role, spare)
        doubts = any("=" in words for words in variant.origin.warnings)
        tabular = any(label == "kept, no role" for label, _ in variant.origin.account)
        if doubts or (tabular and not variant.on_all_links & {"p", "mtbf"}):
            self._open.add(_FOLD)
        if spare := sorted(map(str, variant.on_some_nodes - {*LINK_QUANTITIES, "pos", "demand"})):
            for role in ("node_p", "node_q", "demand", "is_source"):
                self._offer(role, spare)

    def _settings(self) -> Iterator[Field]:
        def choice(path: tuple[str, ...], label: str, values: dict[Any, str]) -> Field:
            options, value = {_AUTOMATIC: "automatic"} | values, self._set.get(path, _AUTOMATIC)
            return select(label, options, value, partial(self._change, path), style="stacked")

        if len(self._sheets) > 1:
            sheets = {name: f"“{name}”" for name in self._sheets}
            yield choice(("sheet",), "Sheet", sheets | {_ALL_SHEETS: "all, as one network"})
        for role, label in (_ROLES | _NODE_ROLES).items():
            if role in self._columns:
                optional = {} if role in ("source", "target", "node") else {None: "none"}
                columns = {name: f"“{name}”" for name in self._columns[role]}
                yield choice(("columns", role), label, optional | columns)
        yield BREAK
        for path, (label, values) in _SETTINGS.items():
            if isinstance(values, dict):
                yield choice(path, label, values)
            else:
                act = partial(self._type, path, values)
                yield text(label, self._typed.get(path, ""), act, style="stacked")

    def _type(self, path: tuple[str, ...], parse: Callable[[str], Any], new: str) -> None:
        value = parse(new) if new.strip() else _AUTOMATIC
        self._typed[path] = new
        self._change(path, value)

    def _change(self, path: tuple[str, ...], value: Any) -> None:
        self._set = {p: x for p, x in (self._set | {path: value}).items() if x is not _AUTOMATIC}
        self._read(True)

    def _receive(self, chosen: list[tuple[str, bytes]]) -> None:
        self._start()
        self.chosen = chosen
        self._read(False)

    def _receive_nodes(self, chosen: list[tuple[str, bytes]]) -> None:
        self._nodes = chosen
        for role in _NODE_ROLES:
            self._set.pop(("columns", role), None)
            self._columns.pop(role, None)
        self._read(True)

    def _offer(self, role: str, columns: list[str]) -> None:
        self._columns[role] = [
            *filter(None, dict.fromkeys([*self._columns.get(role, ()), *columns]))
        ]

    def _fold(self, label: str) -> Field:
        def toggle() -> None:
            self._open ^= {label}
            self._refresh()

        return button(label, toggle, expanded=label in self._open, style="fold")


def _names(chosen: list[tuple[str, bytes]]) -> str:
    return ", ".join(name for name, _ in chosen)


def _settings_named(message: str) -> list[str]:
    """The labels of the settings for the arguments that a message advises."""
    return ["Sheet"] * ("sheet=" in message) + [
        label
        for (name, *key), (label, _) in _SETTINGS.items()
        if f"{name}=" in message and all(repr(each) in message for each in key)
    ]


def _pointing_to(labels: list[str]) -> str:
    return f"{_BELOW}{', '.join(labels)}." * bool(labels)


def _opened(name: str, content: bytes) -> BytesIO:
    file = BytesIO(content)
    file.name = name
    return file
