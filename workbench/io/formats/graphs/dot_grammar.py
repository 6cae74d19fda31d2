"""The grammar of Graphviz's DOT language: from text to nodes and links with text attributes.

pydot is not used: it reads about 500 links a second, cannot be interrupted, and its time doubles
with each level of braces.

Reference: "DOT Language", in Graphviz's documentation.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from functools import partial
from itertools import pairwise, product

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.options import line_at, quoted
from workbench.model.errors import InputError

#: A pattern for white space and comments.
BLANK = r"(?:\s++|//[^\n]*+|\#[^\n]*+|/\*(?s:.*?)\*/)*+"
_TOKEN = re.compile(
    rf"""{BLANK}(?:
        (?P<word>[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*+)
      | (?P<mark>--|->|[][{{}}=;,:+])
      | "(?P<text>(?:[^"\\]++|\\(?s:.))*+)"
      | (?P<numeral>-?(?:\.[0-9]++|[0-9]++(?:\.[0-9]*+)?)(?P<tail>[\w.]*+(?:(?<=[eE])[-+][0-9]++)?))
      | (?P<html><) | (?P<stray>\S) | (?P<end>\Z)
    )""",
    re.VERBOSE,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ESCAPES = {'"': '"', "\\": "\\", "\n": "", "n": "\n", "r": "\r"}
_ANGLE = re.compile("[<>]")

_Attributes = dict[str, str]
_Members = dict[Hashable, None]


class Markup(str):
    """Text that stood between angle brackets."""

    __slots__ = ()


class Parser:
    def __init__(self, text: str) -> None:
        self.draft = Draft(where=partial(line_at, text), text_identifiers=True)
        self.strict = False
        self._tokens = limits.cancellable(self._scan(text))
        #: The kind of the next token, which is "id", "text", or else the keyword or mark itself.
        self._kind, self._value, self._place = next(self._tokens)
        #: A subgraph that is opened again keeps its members and its defaults.
        self._subgraphs: dict[tuple[int, str], tuple[_Members, dict[str, _Attributes]]] = {}
        self._keyed: dict[Hashable, _Attributes] = {}
        self._graph()

    def _scan(self, text: str) -> Iterator[tuple[str, str, int]]:
        position = 0
        while found := _TOKEN.match(text, position):
            kind, position = str(found.lastgroup), found.end()
            value, place = found[kind], found.start(kind)
            if kind == "word":
                kind = value.lower() if value.lower() in _KEYWORDS else "id"
            elif kind == "text" and "\\" in value:
                value = re.sub(r"(?s)\\(.)", lambda pair: _ESCAPES.get(pair[1], pair[0]), value)
            elif kind == "html":
                position = self._end_of_markup(text, place)
                kind, value = "text", Markup(text[place + 1 : position - 1])
            elif kind == "numeral":
                # Graphviz splits 1e-5 or 2a in two, with a warning. No writer means that.
                kind = "id"
            yield value if kind == "mark" else kind, value, place
            if kind in ("end", "stray"):
                return

    def _end_of_markup(self, text: str, start: int) -> int:
        depth = 0
        for angle in _ANGLE.finditer(text, start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                return angle.end()
        raise self.draft.error(start, "a '<' is never closed. Is the file cut short?")

    def _take(self, *kinds: str) -> bool:
        taken = self._kind in kinds
        if taken:
            self._kind, self._value, self._place = next(self._tokens)
        return taken

    def _expected(self, what: str) -> InputError:
        found = "the file ends" if self._kind == "end" else f"{quoted(self._value)} stands"
        return self.draft.error(
            self._place, f"{found} where {what} should be. The DOT is damaged or cut short."
        )

    def _need(self, mark: str) -> None:
        if not self._take(mark):
            raise self._expected(repr(mark))

    def _name(self) -> str:
        kind, pieces = self._kind, [self._value]
        if not self._take("id", "text"):
            raise self._expected("a name")
        while kind == "text" and self._take("+"):
            pieces.append(self._value)
            self._need("text")
        return "".join(pieces) if len(pieces) > 1 else pieces[0]

    def _graph(self) -> None:
        self.strict = self._take("strict")
        self.draft.directed = self._kind == "digraph"
        if not self._take("graph", "digraph"):
            raise self._expected("'graph' or 'digraph'")
        if self._kind != "{" and (name := self._name()):
            self.draft.graph["name"] = name
        self._block({}, {"node": {}, "edge": {}}, {"graph": self.draft.graph}, 0)
        self._take(";")
        if self._kind in ("strict", "graph", "digraph"):
            raise self.draft.error(self._place, "a second graph starts. Save each in its own file.")
        if self._kind != "end":
            raise self._expected("the end")

    def _block(
        self,
        members: _Members,
        inherited: dict[str, _Attributes],
        own: dict[str, _Attributes],
        depth: int,
    ) -> None:
        """The statements between braces. `own` holds what they set for graph, nodes and edges."""
        limits.require_nesting(depth)
        self._need("{")
        defaults = {kind: inherited[kind] | own.get(kind, {}) for kind in inherited}
        while not self._take("}"):
            kind = self._kind
            if self._take("graph", "node", "edge"):
                if self._kind != "[":
                    raise self._expected("'['")
                attributes = self._attributes()
                own.setdefault(kind, {}).update(attributes)
                defaults.get(kind, {}).update(attributes)
            elif kind in ("subgraph", "{"):
                self._chain(None, members, defaults, depth)
            elif kind != ";":
                name = self._name()
                if self._take("="):
                    own.setdefault("graph", {})[name] = self._name()
                else:
                    self._chain(name, members, defaults, depth)
            self._take(";")

    def _attributes(self) -> _Attributes:
        attributes = {}
        while self._take("["):
            while not self._take("]"):
                name = self._name()
                attributes[name] = self._name() if self._take("=") else "true"
                self._take(",", ";")
        return attributes

    def _chain(
        self, first: str | None, members: _Members, defaults: dict[str, _Attributes], depth: int
    ) -> None:
        """Nodes or subgraphs with links between each and the next, and then their attributes."""
        draft, place = self.draft, self._place
        ends = [self._ends(first, members, defaults, depth)]
        while self._take("->" if draft.directed else "--"):
            ends.append(self._ends(None, members, defaults, depth))
        if self._kind in ("->", "--"):
            problem = "a graph joins its nodes with --, and a digraph with ->."
            raise draft.error(self._place, problem)
        attributes = self._attributes()
        for node in ends[0] if len(ends) == 1 and first is not None else ():
            draft.nodes[node].update(attributes)
        for tails, heads in pairwise(ends):
            limits.require_size(links=len(draft.links) + len(tails) * len(heads))
            for pair in limits.cancellable(product(tails, heads)):
                key = (pair if draft.directed else frozenset(pair), attributes.get("key"))
                if key in self._keyed:
                    self._keyed[key].update({k: v for k, v in attributes.items() if k != "key"})
                    continue
                draft.add_link(*pair, defaults["edge"] | attributes, place)
                if "key" in attributes:
                    self._keyed[key] = draft.links[-1]

    def _ends(
        self, name: str | None, members: _Members, defaults: dict[str, _Attributes], depth: int
    ) -> _Members:
        found: _Members = {}
        if name is None and self._kind in ("subgraph", "{"):
            own: dict[str, _Attributes] = {}
            if self._take("subgraph") and self._kind != "{":
                found, own = self._subgraphs.setdefault((depth, self._name()), (found, own))
            self._block(found, defaults, own, depth + 1)
        else:
            while not found or self._take(","):
                node, name = str(self._name() if name is None else name), None
                while self._take(":"):
                    self._name()  # a port, which only says where a line is drawn to
                if node not in self.draft.nodes:
                    self.draft.add_node(node, dict(defaults["node"]), self._place)
                found[node] = None
        members.update(found)
        return found
