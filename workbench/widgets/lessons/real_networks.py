"""The panels of lessons 5 and 7, on the Polish backbone."""

from __future__ import annotations

from matplotlib.axes import Axes

import workbench as wb
from workbench.model.results.text import format_probability
from workbench.plots import style
from workbench.widgets.lessons.panel import Panel, dropdown, row, slider

_PROBABILITIES = [0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999]
_MEASURES = {
    "Birnbaum": "birnbaum",
    "improvement potential": "improvement_potential",
    "criticality": "criticality",
}


class _PolishPanel(Panel):
    """A panel with a choice of two cities."""

    height = 3.9

    def __init__(self, source: str, sink: str) -> None:
        super().__init__()
        self._network = wb.load("sndlib/polska")
        self.source = dropdown("From", sorted(self._network), value=source)
        self.sink = dropdown("To", sorted(self._network), value=sink)
        self.p = slider("Link is up, p", _PROBABILITIES, 0.99)
        self.watch(self.source, self.sink, self.p)

    def _cities(self) -> list[str]:
        if self.source.value == self.sink.value:
            raise wb.InputError("Choose two different cities.")
        return [self.source.value, self.sink.value]


class WeakPoints(_PolishPanel):
    """See how the ranking of links and nodes follows the terminals and the probabilities."""

    shares = (1.5, 1.0)

    def __init__(self) -> None:
        super().__init__("Gdansk", "Wroclaw")
        self.node_p = slider("Node is up", [*_PROBABILITIES, 1], 0.999)
        self.measure = dropdown("Measure", _MEASURES)
        self.watch(self.node_p, self.measure)
        self.start(row(self.source, self.sink, self.measure), row(self.p, self.node_p))

    def show(self, left: Axes, right: Axes) -> str:
        G, cities, measure = self._network, self._cities(), self.measure.value
        diagram = wb.diagram(G, cities, node_failures=True)
        result = diagram.reliability(self.p.value, node_p=self.node_p.value)
        table = diagram.importance(self.p.value, node_p=self.node_p.value)
        others = table[~table.terminal]
        wb.plot_network(G, cities, importance=others, measure=measure, ax=left)
        wb.plot_importance(others, measure, top=8, ax=right)
        first = others.iloc[others[measure].argmax()]
        return (
            f"R = {format_probability(result.reliability, result.unreliability)}. Apart from the "
            f"terminals, the {first.kind} {first['name']} ranks first, at {first[measure]:.3g}. "
            f"While it is down, the unreliability is {first.unreliability_if_failed:.3g} "
            f"in place of {result.unreliability:.3g}."
        )


class ServiceLevel(_PolishPanel):
    """Move a promise on distance or on flow, and see how likely it is to be broken."""

    shares = (1.0, 1.15)

    def __init__(self) -> None:
        super().__init__("Gdansk", "Krakow")
        self.kind = dropdown("Promise", ["distance", "flow"])
        self.threshold = slider("", [0], 0)
        self.watch(self.kind, then=self._offer_thresholds)
        self.watch(self.threshold)
        self.start(
            row(self.source, self.sink, self.kind),
            row(self.p, self.threshold),
            prepare=self._offer_thresholds,
        )

    def _offer_thresholds(self) -> None:
        offer = {
            "distance": ("At most (km)", range(100, 1650, 50), 700),
            "flow": ("At least (Gbit/s)", range(10, 50, 10), 20),
        }
        self.threshold.description, self.threshold.options, value = offer[self.kind.value]
        self.threshold.value = value

    def show(self, left: Axes, right: Axes) -> str:
        G, (s, t), limit = self._network, self._cities(), self.threshold.value
        if self.kind.value == "distance":
            whole = wb.distance_distribution(G, s, t, p=self.p.value)
            promise, label = f"a route of at most {limit} km", "Longest distance accepted (km)"
        else:
            whole = wb.flow_distribution(G, s, t, capacity=10, p=self.p.value)
            promise = f"at least {limit} Gbit/s, on links of 10 Gbit/s each,"
            label = "Least flow accepted (Gbit/s)"
        kept = whole.evaluate(threshold=limit)
        wb.plot_network(G, [s, t], ax=left)
        whole.plot_service_level(right, show="unmet").set_xlabel(label)
        right.plot(limit, kept.unmet, "o", color=style.RED, markersize=9, zorder=5)
        return (
            f"The promise of {promise} is broken with probability "
            f"{format_probability(kept.unmet, kept.met, digits=3)}, the red dot. The cities are "
            f"not connected at all with probability {whole.unmet:.3g}."
        )
