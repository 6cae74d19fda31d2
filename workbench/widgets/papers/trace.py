"""What the traces share: a method runs once on a small network, and leaves its steps."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, ClassVar

import ipywidgets as widgets
import networkx as nx
from matplotlib.axes import Axes

from workbench.analysis.common.variable_order import resolve_order
from workbench.course import networks
from workbench.io.catalog import load
from workbench.model.errors import InputError, WorkbenchError
from workbench.model.network import Network, require_graph
from workbench.model.problem import Problem
from workbench.model.results.text import format_probability
from workbench.model.risk import carries_groups
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.bdd.manager import Diagrams, Evaluator, Function
from workbench.papers.toolkit.precise_probability import Odds, component_odds
from workbench.plots import style
from workbench.plots.maps.network import plot_network
from workbench.reproduce.drawing import BRIDGE_ORDER
from workbench.widgets.lessons.panel import SteppedPanel, dropdown, row
from workbench.widgets.papers.fields import Ends, box
from workbench.widgets.stills import unattended

_CHANCES = (0.5, 0.7, 0.9, 0.99, 0.999)
_SECONDS = 5.0


@dataclass(frozen=True)
class Frame:
    """One step: what happens, the network with its marks, and pictures by their titles."""

    text: str
    views: Mapping[str, Callable[[Axes], object]]
    #: Arguments of `plot_network`, in place of the chosen network and terminals.
    marks: Mapping[str, Any] = field(default_factory=dict)
    #: Between which values the step puts the reliability, if it tells.
    reliability: tuple[float, float] | None = None


@dataclass(frozen=True)
class Run:
    """A question, and the manager in which a method is to answer it."""

    network: Network
    problem: Problem
    bdd: Diagrams

    def odds(self, f: Function) -> Odds:
        return Evaluator(self.bdd, component_odds(self.problem)).odds(f)

    def node(self, vertex: int) -> str:
        return self.network.name(self.problem.link_count + vertex)

    def names(self, components: Iterable[int], between: str = " ") -> str:
        return between.join(map(self.network.name, components))

    def labels(self, components: Iterable[int]) -> list[Any]:
        return list(map(self.network.label, components))


def told(odds: Odds) -> str:
    return format_probability(odds.up, odds.down, digits=6)


def small_networks() -> dict[str, nx.Graph]:
    directed = load("bridge")
    directed.graph["order"] = BRIDGE_ORDER
    return {
        "directed bridge": directed,
        "bridge": networks.bridge(),
        "campus": networks.campus(),
        "ladder": networks.ladder(),
    }


class Trace(SteppedPanel):
    """A subclass gives its `frames`. `G` is the reader's own network, which comes first."""

    height = 4.4
    shares = (1.0, 1.3)
    most_links: ClassVar[int] = 14
    two_terminals: ClassVar[bool] = True

    def __init__(
        self, G: nx.Graph | None, offered: Mapping[str, nx.Graph], *more: widgets.Widget
    ) -> None:
        super().__init__()
        own = {} if G is None else {"yours": _traceable(G, self.most_links)}
        self.network = dropdown("Network", {**own, **offered})
        self.p = dropdown("p", [])
        self.ends = Ends()
        self.order = box(widgets.Text, "Order", "", 260)
        pair = (self.ends.source, self.ends.sink) if self.two_terminals else ()
        order = (self.order,) if self.two_terminals else ()
        self.steps: Sequence[Frame] = ()
        self._refusal = ""
        self.watch(self.network, then=self.offer)
        self.watch(*pair, self.p, *order, *more, then=self._retrace)
        rows = row(self.network, *pair, self.p), row(*more, *order), self.stepper()
        self.start(*rows, prepare=self.offer)

    def frames(self, G: nx.Graph) -> list[Frame]:
        raise NotImplementedError

    def offer(self) -> None:
        """Fit the other controls to the chosen network."""
        G = self.network.value
        chances: dict[str, float | None] = {str(p): p for p in _CHANCES}
        given = {(data.get("p"), data.get("q")) for *_, data in G.edges(data=True)}
        own = (None, None) not in given and given != {(0.9, None)}
        self.p.options = list((({"the links' own": None} if own else {}) | chances).items())
        self.p.index = 0 if own else _CHANCES.index(0.9)
        if self.two_terminals:
            self.ends.offer(G)
            self.order.value = " ".join(G.graph.get("order") or networks.links_by_name(G))
        self._retrace()

    @property
    def terminals(self) -> list[Any]:
        return [self.ends.source.value, self.ends.sink.value]

    @property
    def link_order(self) -> list[str]:
        return self.order.value.replace(",", " ").split()

    def budget(self) -> Budget:
        return Budget(_SECONDS, task="The trace", advice="Take a smaller network.")

    @contextmanager
    def running(self, node_p: float = 1.0) -> Iterator[Run]:
        self.ends.require_two()
        network = Network(self.network.value)
        problem = network.model(self.terminals, self.p.value, None, node_p, None).problem
        with self.budget() as budget:
            order = resolve_order(network, problem, self.link_order, budget)
            with Diagrams(order, budget) as bdd:
                yield Run(network, problem, bdd)

    def _retrace(self) -> None:
        try:
            self.steps = self.frames(self.network.value)
        except WorkbenchError as error:
            self.steps, self._refusal = (), str(error)
        # A reader who has reached the answer sees how it changes, and an export shows the answer.
        at_the_end = self.position.value == self.position.max > 1 or unattended()
        self.position.max = max(len(self.steps), 1)
        self.position.value = self.position.max if at_the_end else 1

    def show(self, left: Axes, right: Axes) -> str:
        if not self.steps:
            raise InputError(self._refusal)
        frame = self.steps[self.position.value - 1]
        terminals = self.terminals if self.two_terminals else None
        plot_network(**{"G": self.network.value, "terminals": terminals, **frame.marks}, ax=left)
        figure, place = right.figure, right.get_subplotspec()
        assert place is not None
        right.remove()
        cells = place.subgridspec(1, len(frame.views))
        for i, (title, view) in enumerate(frame.views.items()):
            view(ax := figure.add_subplot(cells[i]))
            ax.set_title(style.literal(f"{title}\n{ax.get_title()}".strip()), fontsize=10)
        return f"Step {self.position.value} of {len(self.steps)}. {frame.text}"


def _traceable(G: nx.Graph, most_links: int) -> nx.Graph:
    """A copy whose links have short names, to write in formulas and in an order."""
    require_graph(G)
    if not 0 < G.number_of_edges() <= most_links:
        raise InputError(
            f"A trace takes 1 to {most_links} links, and this network has {G.number_of_edges():,}."
        )
    if carries_groups(G):
        raise InputError("A trace takes no risk groups: the papers' links fail independently.")
    G = G.copy()
    G.graph.pop("order", None)
    links = [data for *_, data in G.edges(data=True)]
    names = {data.get("name") for data in links}
    short = all(isinstance(name, str) and re.fullmatch(r"\w{1,6}", name) for name in names)
    if len(names) < len(links) or not short:
        for number, data in enumerate(links, start=1):
            data["name"] = f"e{number}"
    return G
