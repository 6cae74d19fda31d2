"""The explorer: choosers and a map beside the panels."""

from __future__ import annotations

import time
from collections.abc import Sequence
from types import EllipsisType
from typing import Any

import ipywidgets as widgets
import networkx as nx

from workbench.analysis.published.methods import METHODS
from workbench.model.errors import InputError, require_choice
from workbench.model.network import Terminals
from workbench.model.probability import require_probability
from workbench.widgets.map import NetworkMap
from workbench.widgets.networks import NetworkChooser, from_argument
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.bounds import BoundsPanel
from workbench.widgets.panels.diagram import DiagramPanel
from workbench.widgets.panels.paths import PathsPanel
from workbench.widgets.panels.reliability import ReliabilityPanel
from workbench.widgets.panels.robustness import RobustnessPanel
from workbench.widgets.panels.service import DistancePanel, FlowPanel
from workbench.widgets.panels.weak_points import WeakPointsPanel
from workbench.widgets.probabilities import ProbabilityChooser
from workbench.widgets.question import Loaded, Question
from workbench.widgets.terminals import TerminalChooser
from workbench.widgets.views import Form, Text, row, show, sized
from workbench.widgets.worker import LOCK, Worker

PANELS: dict[str, type[Panel]] = {
    "reliability": ReliabilityPanel,
    "paths": PathsPanel,
    "weak_points": WeakPointsPanel,
    "bounds": BoundsPanel,
    "distance": DistancePanel,
    "flow": FlowPanel,
    "diagram": DiagramPanel,
    "robustness": RobustnessPanel,
}


def explore(
    G: nx.Graph | str | None = None,
    terminals: Terminals | EllipsisType = ...,
    p: float | None = None,
    *,
    node_p: float | None = None,
    tabs: Sequence[str] | None = None,
) -> Explorer:
    """The interactive workbench, as a widget for JupyterLab.

    `G` is a graph or a name from the catalogue; left out, it is "garr". `terminals`, `p` and
    `node_p` are where the controls start. `terminals=None` means all nodes, and left out they are
    the network's own or else its first and last nodes. `tabs` lists the panels to show, by the
    names that `wb.panel` takes.

    >>> import workbench as wb
    >>> explorer = wb.explore("bridge")
    >>> round(explorer.wait().reliability, 5)
    0.97119
    """
    names = list(PANELS) if tabs is None else [tabs] if isinstance(tabs, str) else list(tabs)
    return Explorer("garr" if G is None else G, terminals, p, node_p, names, alone=False)


def panel(
    name: str,
    G: nx.Graph | str,
    terminals: Terminals | EllipsisType = ...,
    p: float | None = None,
    *,
    node_p: float | None = None,
) -> Explorer:
    """One panel of `wb.explore` alone, for one network, with its map and the controls it needs.

    `name` is "reliability", "paths", "weak_points", "bounds", "distance", "flow", "diagram" or
    "robustness".

    >>> import workbench as wb
    >>> wb.panel("paths", "bridge").wait()["paths"].count
    3
    """
    return Explorer(G, terminals, p, node_p, [name], alone=True)


class Explorer(Form):
    """What `explore` and `panel` return. Its public part is `network`, `wait` and `close`."""

    def __init__(
        self,
        G: nx.Graph | str,
        terminals: Terminals | EllipsisType,
        p: float | None,
        node_p: float | None,
        names: list[str],
        alone: bool,
    ) -> None:
        self._workers: list[Worker] = []
        super().__init__(self._ask)
        if not names:
            raise InputError("tabs is empty. Leave it out for all of them.")
        for name in names:
            require_choice("panel", name, PANELS)
        first = from_argument(G)
        given = terminals is not None and terminals is not ...
        chosen = first.network.terminals(terminals).tolist() if given else []  # type: ignore[arg-type]
        p = None if p is None else require_probability("p", p)
        node_p = None if node_p is None else require_probability("node_p", node_p)

        self.loaded: Loaded | None = None
        self.map, worker = NetworkMap(), Worker()
        self.networks = None if alone else NetworkChooser(first, self._load)
        self.terminals = TerminalChooser(self._ask)
        self.links = ProbabilityChooser("links", "0.99", self._ask)
        self.nodes = ProbabilityChooser("nodes", "0.999", self._ask)
        self.method = widgets.Dropdown(
            options=["auto", "enumerate", *METHODS], description="Method"
        )
        self.seconds = widgets.BoundedFloatText(10, min=0.1, max=1e6, **sized("Time (s)", 118))
        self.gap = widgets.BoundedFloatText(1, min=0, max=200, **sized("Target gap (%)", 155))
        self.heading, self.notes = Text(), Text()
        self.panels = {name: PANELS[name](worker, self.map) for name in names}
        panels = list(self.panels.values())
        self.tabs = widgets.Tab(panels, titles=[each.title for each in panels])
        self._workers = [self.map.worker, worker, *(each.exporter for each in panels)]
        self._workers += [self.networks.worker] if self.networks else []

        self.map.view.on("click", self.terminals.click)
        self.watch(self.method, self.seconds, self.gap)
        self.tabs.observe(lambda _: self._ask(), "selected_index")
        self._lay_out(panels[0] if alone else self.tabs)
        with LOCK:
            self._load(first, chosen, terminals is None, p, node_p)

    @property
    def network(self) -> nx.Graph | None:
        """A copy of the network that is chosen, if there is one."""
        return None if self.loaded is None else self.loaded.G.copy()

    @property
    def visible(self) -> Panel:
        return list(self.panels.values())[self.tabs.selected_index or 0]

    def wait(self, timeout: float | None = None) -> Any:
        """Wait for the visible panel, and return the library's result; None if it has none."""
        started = time.monotonic()
        while True:
            with LOCK:
                busy = [worker for worker in self._workers if not worker.idle.is_set()]
                if not busy:
                    return None if self.visible.answer is None else self.visible.answer.result
            if timeout is not None and time.monotonic() - started > timeout:
                raise TimeoutError(f"The panel is still at work after {timeout:g} s.")
            busy[0].idle.wait(0.05)

    def close(self) -> None:
        """Stop all work, and remove the widget."""
        for worker in self._workers:
            worker.cancel()
        super().close()

    def _lay_out(self, answers: widgets.DOMWidget) -> None:
        self.method.add_class("wb-wide")
        self.seconds.add_class("wb-seconds")
        self._settings = widgets.VBox(
            [self.terminals, self.links, self.nodes, row(self.method), row(self.seconds, self.gap)]
        )
        side = widgets.VBox([self.heading, self.map.view, self._settings, self.notes])
        parts = [side.add_class("wb-side"), answers.add_class("wb-answers")]
        self._body = widgets.Box(parts).add_class("wb-body")
        self.children = [self.networks, self._body] if self.networks else [self._body]
        self.add_class("wb-explorer")
        show(self.method, "reliability" in self.panels)
        show(self.gap, bool({"reliability", "bounds", "distance", "flow"} & set(self.panels)))
        for chooser in (self.terminals, self.links, self.nodes):
            show(chooser, set(self.panels) != {"robustness"})

    def _load(
        self,
        loaded: Loaded | None,
        chosen: Sequence[int] = (),
        all_nodes: bool = False,
        p: float | None = None,
        node_p: float | None = None,
    ) -> None:
        self.loaded = loaded
        self.map.load(loaded)
        # While a network loads, the old one's room is kept, so that the page does not jump.
        show(self._body, loaded is not None or not self._uploading)
        self._body.layout.visibility = "hidden" if loaded is None else None
        if loaded is not None:
            self.terminals.load(loaded, chosen, all_nodes)
            self.links.load(loaded, p)
            self.nodes.load(loaded, node_p)
            self._describe(loaded)
            for each in self.panels.values():
                each.adapt(loaded)
        self._ask()

    def _describe(self, loaded: Loaded) -> None:
        network = loaded.network
        links = f"{len(network.links):,} {'one-way ' * network.directed}links"
        named = "nodes and" in loaded.name
        size = f": {len(network.nodes):,} nodes, {links}" * (not named)
        warning = ""
        if "p" in loaded.on_some_links - loaded.on_all_links:
            warning = "Only some links have a probability, so theirs are not used."
        elif self._uploading and self.links.mode.value == "same":
            warning = "The file has no probabilities for its links. Set one below."
        self.heading.write(("strong", loaded.name + size), ("caveat", warning))
        self.notes.write(("quiet", loaded.note))

    @property
    def _uploading(self) -> bool:
        return self.networks is not None and self.networks.origin.value == "File"

    def _ask(self) -> None:
        with LOCK:
            question: Question | InputError | None
            try:
                question = None if self.loaded is None else self._question(self.loaded)
            except InputError as error:
                question = error
            everyone = self.terminals.all_nodes.value
            directed = self.loaded is not None and self.loaded.network.directed
            self.map.view.terminals = list(self.terminals.chosen[: directed if everyone else None])
            for each in self.panels.values():
                if each is not self.visible:
                    each.hide(question)
            self.visible.ask(question)

    def _question(self, loaded: Loaded) -> Question:
        link_mode, node_mode = self.links.mode.value, self.nodes.mode.value
        if node_mode == "mtbf" != link_mode:
            raise InputError("Nodes can use their MTBF and MTTR only when the links use theirs.")
        if link_mode == "mtbf" and node_mode == "own" and "mtbf" in loaded.on_some_nodes:
            raise InputError("When the links use their MTBF and MTTR, nodes that have them do too.")
        return Question(
            loaded,
            self.terminals.chosen,
            self.terminals.all_nodes.value,
            self.links.arguments | self.nodes.arguments,
            link_mode,
            node_mode != "never",
            f"{self.links.words}, {self.nodes.words}",
            self.method.value,
            self.seconds.value,
            float(f"{self.gap.value / 100:.12g}"),
        )
