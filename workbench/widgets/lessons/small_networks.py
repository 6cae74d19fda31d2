"""The panels of lessons 1 to 3, on networks small enough to show every state."""

from __future__ import annotations

import ipywidgets as widgets
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

import workbench as wb
from workbench.course import networks, pictures, states, terms
from workbench.model.results.text import format_probability
from workbench.plots import style
from workbench.widgets.lessons.panel import Panel, SteppedPanel, dropdown, row, slider

_PROBABILITIES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]


class Switchboard(Panel):
    """Switch links on and off to see one state, beside the reliability over all states."""

    def __init__(self) -> None:
        super().__init__()
        choices = {
            "three in series": networks.series(3),
            "three in parallel": networks.parallel(3),
            "two routes": networks.two_routes(),
            "bridge": networks.bridge(),
        }
        self.network = dropdown("Network", choices, label="bridge")
        self.p = slider("Link is up, p", _PROBABILITIES, 0.9)
        self.switches: dict[str, widgets.Checkbox] = {}
        self._switch_row = row()
        self.watch(self.network, then=self._make_switches)
        self.watch(self.p)
        self.start(row(self.network, self.p), self._switch_row, prepare=self._make_switches)

    def _make_switches(self) -> None:
        for switch in self.switches.values():
            switch.close()
        self.switches = {
            name: widgets.Checkbox(
                True, description=f"{name} up", indent=False, layout={"width": "80px"}
            )
            for name in networks.links_by_name(self.network.value)
        }
        self._switch_row.children = list(self.switches.values())
        self.watch(*self.switches.values())

    def show(self, left: Axes, right: Axes) -> str:
        G, p = self.network.value, self.p.value
        state = {name: switch.value for name, switch in self.switches.items()}
        up = [name for name in state if state[name]]
        pictures.draw(G, state=state, ax=left)
        diagram = wb.diagram(G, states.ends(G))
        result = diagram.reliability(p)
        diagram.plot_curve(right).plot(p, result.reliability, "o", color=style.INK, clip_on=False)
        return (
            f"In this state the network {'works' if states.works(G, up) else 'is down'}. "
            f"The state has probability {format_probability(states.state_probability(G, up, p))}. "
            f"Of all {2 ** len(state)} states, {states.truth_table(G).sum()} would work, with "
            f"a total probability of {format_probability(result.reliability)}. That is R."
        )


class PathsAndCuts(SteppedPanel):
    """Go through a network's minpaths or mincuts, smallest first."""

    def __init__(self) -> None:
        super().__init__()
        choices = {
            "bridge": networks.bridge(),
            "ladder": networks.ladder(),
            "three routes": networks.routes(3),
        }
        self.network = dropdown("Network", choices, label="ladder")
        self.kind = dropdown("Show", {"minpaths": "paths", "mincuts": "cuts"})
        self.watch(self.network, self.kind, then=self._find)
        self.start(row(self.network, self.kind), self.stepper(), prepare=self._find)

    def _find(self) -> None:
        self._sets = states.named_sets(self.network.value, self.kind.value)
        self.position.value, self.position.max = 1, len(self._sets)

    def show(self, left: Axes, right: Axes) -> str:
        G, is_path = self.network.value, self.kind.value == "paths"
        members = self._sets[self.position.value - 1]
        state = {name: (name in members) == is_path for name in networks.links_by_name(G)}
        pictures.draw(G, state=state, ax=left)
        (wb.minpaths if is_path else wb.mincuts)(G, states.ends(G)).plot(right)
        meaning = (
            "With only these links up, s reaches t. Lose any one of them and it does not."
            if is_path
            else "With only these links down, s cannot reach t. Repair any one of them and it can."
        )
        return (
            f"{self.kind.label[:-1].capitalize()} {self.position.value} of {len(self._sets)}: "
            f"{' '.join(members)}. {meaning}"
        )


class TermByTerm(SteppedPanel):
    """Add a formula's terms one at a time, and see how often each state has been counted."""

    shares = (1.15, 1.0)

    def __init__(self) -> None:
        super().__init__()
        choices = {"two routes": networks.two_routes(), "bridge": networks.bridge()}
        self.network = dropdown("Network", choices, label="bridge")
        self.method = dropdown("Method", terms.METHODS)
        self.p = slider("Link is up, p", _PROBABILITIES, 0.9)
        self.watch(self.network, self.method, then=self._restart)
        self.watch(self.p, then=self._expand)
        self.start(row(self.network, self.method, self.p), self.stepper(), prepare=self._restart)

    def _expand(self) -> None:
        self._terms = terms.terms(self.network.value, self.p.value, self.method.value)

    def _restart(self) -> None:
        self._expand()
        self.position.value, self.position.max = 1, len(self._terms)

    def show(self, left: Axes, right: Axes) -> str:
        G, count = self.network.value, self.position.value
        term = self._terms[count - 1]
        pictures.plot_counts(G, term, left)
        totals = [each.total for each in self._terms]
        style.axes(right).plot(range(count + 1), [0, *totals[:count]], "o-", label="sum so far")
        right.axhline(
            states.given(G, self.p.value), color=style.INK, ls="--", lw=1, label="exact R"
        )
        right.update_datalim([(len(totals), min(totals)), (0, max(totals))])
        right.autoscale_view()
        right.xaxis.set_major_locator(MaxNLocator(integer=True))
        right.set(xlabel="Terms added", ylabel="Sum of the terms")
        right.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
        ending = " Every working state is now counted once." if count == len(totals) else ""
        return (
            f"Term {count} of {len(totals)} {'adds' if term.sign > 0 else 'subtracts'} "
            f"P({term.text}) = {term.probability:.6g}, the outlined states. "
            f"The sum is now {term.total:.6g}.{ending}"
        )
