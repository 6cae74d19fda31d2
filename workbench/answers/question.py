"""What the user has chosen, as arguments for the library and as the Python that says the same."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import networkx as nx

import workbench as wb
from workbench.answers.answer import sentences
from workbench.answers.probabilities import Probabilities
from workbench.answers.task import Task
from workbench.model.errors import InputError, TooLargeError
from workbench.model.terminals import AnyOf
from workbench.projects import typed
from workbench.projects.choices import Choices
from workbench.projects.script import Code, call, node_code
from workbench.projects.variant import Variant

Result = TypeVar("Result")

_MOST_NAMES = 4


class Question:
    """Cheap to make. Each part is worked out, and may raise InputError, when it is first used.

    `cut_out` is as in `Probabilities`.
    """

    def __init__(self, variant: Variant, choices: Choices, cut_out: bool = False) -> None:
        self.variant, self.choices, self._cut_out = variant, choices, cut_out
        self.time_budget = choices.seconds
        self._sources, self._sinks = choices.ends(variant)

    @cached_property
    def probabilities(self) -> Probabilities:
        if not len(self.variant.G):
            raise InputError("There is no network yet. Choose Draw on the map, and click to begin.")
        return Probabilities(self.variant, self.choices.links, self.choices.nodes, self._cut_out)

    @property
    def G(self) -> nx.Graph:
        return self.probabilities.prepared.G

    @property
    def chances(self) -> dict[str, Any]:
        """`p` and `node_p`, where the graph does not hold them."""
        return self.probabilities.arguments

    @property
    def risks(self) -> dict[str, Any]:
        groups = self.probabilities.prepared.groups
        return {} if groups is None else {"risk_groups": groups}

    @property
    def given(self) -> dict[str, Any]:
        return self.chances | self.risks

    @property
    def shape(self) -> dict[str, Any]:
        """The arguments of an analysis that takes no probabilities."""
        return ({"node_failures": True} if self.probabilities.nodes_fail else {}) | self.risks

    @property
    def required(self) -> Any:
        text = self.choices.required
        return typed.probability(text, "The required reliability") if text.strip() else None

    @property
    def sources(self) -> tuple[Any, ...]:
        return self._present(self._sources, "From")

    @property
    def sinks(self) -> tuple[Any, ...]:
        return self._present(self._sinks, "To") if self._sinks else ()

    @property
    def everyone(self) -> bool:
        """Whether all nodes must be connected, with no source among them."""
        plain = len(self._sources) < 2 and not self.variant.network.directed
        return self.choices.all_nodes and plain

    @property
    def terminals(self) -> list[Any] | None:
        if self.everyone:
            return None
        if self.choices.all_nodes:
            sources = set(self.sources)
            return [_either(self.sources), *(v for v in self.G if v not in sources)]
        sinks = [_either(self.sinks)] if self.choices.any_sink and self.sinks else self.sinks
        return [_either(self.sources), *sinks]

    @property
    def ends(self) -> tuple[Any, Any]:
        """The source and the sink of a question that has only two."""
        if not self.sinks:
            raise InputError("Choose a node under To.")
        return _either(self.sources), _either(self.sinks[: None if self.choices.any_sink else 1])

    @property
    def is_pair(self) -> bool:
        return not self.choices.all_nodes and len(self.terminals or ()) == 2

    def code(self, terminal: Any) -> Code:
        if isinstance(terminal, AnyOf):
            return Code(f"wb.AnyOf({[self.code(node) for node in terminal.nodes]})")
        return node_code(self.G, terminal)

    @property
    def subject(self) -> tuple[Code, Code]:
        """`G` and `terminals` for a snippet."""
        terminals = self.terminals
        if terminals is not None and self.choices.all_nodes:
            sources = [self.code(node) for node in self.sources]
            rest = f"(v for v in G if v not in {sources})" if sources[1:] else "G"
            return Code("G"), Code(f"[{self.code(terminals[0])}, *{rest}]")
        return Code("G"), Code(terminals and [self.code(each) for each in terminals])

    def call(self, function: str, *more: Any, **options: Any) -> str:
        return call(f"wb.{function}", *self.subject, *more, **options)

    def snippet(self, *lines: str) -> str:
        body = "\n".join([*self.variant.lines, *self.probabilities.prepared.lines, *lines])
        return "import networkx as nx\n" * ("nx." in body) + f"import workbench as wb\n\n{body}"

    def named(self, nodes: Sequence[Any], any_of: bool = False) -> str:
        if len(nodes) > _MOST_NAMES:
            return f"{'any' if any_of else 'all'} of {len(nodes):,} nodes"
        return (" or " if any_of else " and ").join(map(self.variant.node_name, nodes))

    @property
    def about(self) -> str:
        """The terminals in words."""
        if self.everyone:
            return "All nodes"
        start = self.named(self.sources, any_of=True)
        start = start.capitalize() if len(self.sources) > _MOST_NAMES else start
        if self.choices.all_nodes:
            return f"{start} to all nodes"
        end = self.named(self.sinks, self.choices.any_sink)
        return f"{start} to {end}" if end else f"{start} alone"

    @property
    def assumptions(self) -> str:
        choices, variant = self.choices, self.variant
        parts = [choices.links.words("links"), choices.nodes.words("nodes")]
        but = []
        for chosen, words in ((variant.by_hand, "set by hand"), (variant.failed, "failed for now")):
            if len(chosen) == 1:
                but.append(f"{variant.named(next(iter(chosen)))} is {words}")
            elif chosen:
                but.append(f"{len(chosen):,} components are {words}")
        parts += [f"except that {' and '.join(but)}"] * bool(but)
        groups = sum(duct.q is not None for duct in variant.ducts.values())
        parts += [f"with {groups:,} risk group{'s' * (groups != 1)}"] * bool(groups)
        return ", ".join(parts)

    @property
    def title(self) -> str:
        return f"{self.about}: {self.assumptions}"

    @property
    def caveat(self) -> str:
        """What qualifies the probabilities."""
        return self.caveat_on_lengths if self.choices.links.mode == "length" else self._unpriced

    @property
    def caveat_on_lengths(self) -> str:
        estimated = str(self.variant.G.graph.get("length_note") or "")
        return sentences(estimated, self.variant.note, self._unpriced)

    @property
    def _unpriced(self) -> str:
        count = sum(duct.q is None for duct in self.variant.ducts.values())
        return f"Risk groups without a probability are not counted: {count:,}." * bool(count)

    def built(self, task: Task, what: Hashable, build: Callable[[], Result]) -> Result:
        """What `build` gives for this graph and these terminals, or that it is too large."""
        variant, key = self.variant, self._key(what)
        if variant.has(key):
            return variant.remembered(key, build)
        if refusal := variant.refusals.get((key, self.time_budget)):
            raise TooLargeError(refusal)
        try:
            return variant.remembered(key, lambda: task.patiently(build))
        except TooLargeError as error:
            variant.refusals[key, self.time_budget] = str(error)
            raise

    def has_built(self, what: Hashable) -> bool:
        return self.variant.has(self._key(what))

    def solved(self, task: Task, what: Hashable, solve: Callable[[], Result]) -> Result:
        """`solve`, of which only a refusal is remembered, so that no slider waits for it again."""
        found: list[Result] = []
        # Probabilities of 0 and 1 can make a problem easier.
        certain = tuple(x for x in self.chances.items() if x[1] in (0, 1))
        self.built(task, ("within reach", what, certain), lambda: found.append(solve()))
        return found[0] if found else task.patiently(solve)

    def ask(self, task: Task, function: str, *more: Any, **options: Any) -> Any:
        """`solved`, for one of the library's functions that takes the terminals."""
        run, limit = getattr(wb, function), {"time_budget": self.time_budget}
        what = function, options.get("method"), len(options.get("candidates", ()))
        return self.solved(
            task, what, lambda: run(self.G, self.terminals, *more, **limit | options)
        )

    def _key(self, what: Hashable) -> Hashable:
        ends = self._sources, self._sinks, self.choices.all_nodes, self.choices.any_sink
        return what, ends, self.probabilities.key, self.probabilities.nodes_fail

    def _present(self, nodes: tuple[Any, ...], box: str) -> tuple[Any, ...]:
        for node in nodes:
            if node not in self.G:
                raise InputError(f"The node {node} was removed. Choose another under {box}.")
        if not nodes and len(self.G):
            raise InputError(f"Choose a node under {box}.")
        return nodes


def _either(nodes: Sequence[Any]) -> Any:
    return nodes[0] if len(nodes) == 1 else AnyOf(nodes)
