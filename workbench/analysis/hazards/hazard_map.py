"""Where would a disaster hurt most?"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.probability_table import ProbabilityTable
from workbench.analysis.hazards.discs import group_of
from workbench.analysis.hazards.geography import KM_PER_DEGREE, Geography
from workbench.analysis.planning.cells import require_flag
from workbench.analysis.planning.objective import Judged, Objective, Plan, judged
from workbench.model.amounts import require_amount
from workbench.model.errors import InputError, require_count, warn
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.results.text import html_summary
from workbench.model.risk import RiskGroup, RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ADVICE = "Give fewer cells=, or try a few of wb.disc_groups with wb.bounds."
_CELLS_PER_RADIUS = 4
_USUAL_CELLS = 60, 160
_BYTES_PER_CELL = 200


@dataclass(frozen=True, eq=False, repr=False)
class HazardMap(Judged):
    """The exact loss if a disc strikes, for each centre on a grid.

    `table` has each centre's x and y, the loss, and how many links and nodes are hit, the worst
    first. The `unreliability`, or demand `unserved`, is that of the worst `centre`, and `before`
    that with no disaster. `worst` is the group that it hits, with q = 1, or None if it hits
    nothing. A disc between the grid's points may do more harm. For a network across the date line,
    longitudes go on past 180.
    """

    table: pd.DataFrame
    centre: tuple[float, float]
    worst: RiskGroup | None
    radius: float
    coordinates: str
    before: float
    seconds: float
    _axes: tuple[Floats, Floats]

    def plot(self, ax: Axes | None = None) -> Axes:
        """The network over the losses, with the worst disc drawn."""
        from workbench.plots.hazards import plot_hazard_map

        (xs, ys), objective = self._axes, self._objective
        losses = self.table[objective.measure].sort_index().to_numpy().reshape(len(ys), len(xs))
        title = f"{objective.title} if a disc of radius {self._size} strikes there"
        rim = _rim(self.centre, self.radius, self.coordinates == "geographic")
        G = objective.network.graph()
        if self.coordinates == "geographic":
            west = (xs[0] + xs[-1]) / 2 - 180
            for _, data in G.nodes(data=True):
                data["pos"] = west + (float(data["pos"][0]) - west) % 360, data["pos"][1]
        return plot_hazard_map(G, objective.marked, xs, ys, losses, self.before, rim, title, ax)

    @property
    def _size(self) -> str:
        return f"{self.radius:g}{' km' * (self.coordinates == 'geographic')}"

    def __repr__(self) -> str:
        x, y = self.centre
        return (
            f"<HazardMap: radius {self._size}, {self._objective.measure} {self._loss:.6g} "
            f"at worst, at ({x:.6g}, {y:.6g})>"
        )

    def _repr_html_(self) -> str:
        rows = [
            ("Discs", f"{len(self.table):,} of radius {self._size}"),
            ("Worst centre", "({:.6g}, {:.6g})".format(*self.centre)),
            *self._rows(),
            (f"{self._objective.title} with no disaster", f"{self.before:.6g}"),
            ("Time", f"{self.seconds:.3g} s"),
        ]
        return html_summary("Where a disaster hurts most", rows)


def hazard_map(
    G: nx.Graph,
    terminals: Terminals,
    radius: float,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    objective: str = "reliability",
    sources: Iterable[Any] | None = None,
    demand: Any = None,
    cells: int | None = None,
    nodes: bool = True,
    coordinates: str | None = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> HazardMap:
    """The loss if a disc takes down all that it hits, for centres all over the network.

    What the disc spares still fails as usual; give p=1 for the disaster alone. `cells` is the
    number of centres along the longer side of the map: left out, four to a radius, but 60 to 160.
    `radius`, `nodes` and `coordinates` are as in `wb.disc_groups`, and `objective`, `sources` and
    `demand` as in `wb.design`.

    >>> import workbench as wb
    >>> found = wb.hazard_map(wb.load("sndlib/polska"), ["Gdansk", "Krakow"], radius=40, p=0.99)
    >>> found.unreliability, found.worst.nodes
    (1.0, ('Krakow',))
    """
    with Budget(time_budget, memory_limit, task="The hazard map", advice=_ADVICE) as budget:
        network = Network(G, risk_groups)
        goal = Objective.of(network, objective, terminals, sources, demand, p, q, node_p, node_q)
        if not (radius := require_amount("radius", radius)):
            raise InputError("radius must be above 0.")
        require_flag("nodes", nodes)
        geography = Geography(network, coordinates, radius)
        Plan(goal, budget)  # refuses a wide network before all the discs are placed
        axes = _grid(geography, radius, cells, budget)
        centres = np.stack(np.meshgrid(*axes), axis=2).reshape(-1, 2)
        links = len(network.links)
        size = links + nodes * len(network.nodes)
        # Neighbouring discs mostly hit the same. The first case is that of no disaster.
        cases, case_of, held = {b"": 0}, [], _BYTES_PER_CELL * len(centres)
        for hit in geography.hits(centres, np.full(len(centres), radius), budget):
            key = np.flatnonzero(hit[:size]).tobytes()
            if key not in cases:
                budget.reserve(held := held + len(key) + _BYTES_PER_CELL)
            case_of.append(cases.setdefault(key, len(cases)))
        victims = [np.frombuffer(key, dtype=np.int64) for key in cases]
        outcomes = goal.outcomes_of([(struck, 0.0, 1.0) for struck in victims], budget)
        cut = np.array([np.searchsorted(struck, links) for struck in victims])
        lost, kept = outcomes[:, case_of]
        table = ProbabilityTable({"x": centres[:, 0], "y": centres[:, 1], goal.measure: lost})
        table["links"] = cut[case_of]
        table["nodes"] = (np.array(list(map(len, victims))) - cut)[case_of]
        order = np.lexsort((-table["links"], kept, -lost))
        first, (x, y) = order[0], centres[order[0]].tolist()
        struck = victims[case_of[first]]
        return HazardMap(
            *judged(goal, lost[first], kept[first]), table.iloc[order], (x, y),
            group_of(network, struck, 1.0, "worst disc") if len(struck) else None, radius,
            "geographic" if geography.on_globe else "planar", float(outcomes[0, 0]),
            budget.elapsed, axes,
        )  # fmt: skip


def _grid(geography: Geography, radius: float, cells: Any, budget: Budget) -> tuple[Floats, Floats]:
    """The centres' x and y, evenly spaced on the ground, up to a radius beyond the network."""
    least, most = geography.extent()
    unit, margin = np.ones(2), np.full(2, radius)
    if geography.on_globe:
        unit = KM_PER_DEGREE * np.array([math.cos(math.radians(least[1] + most[1]) / 2), 1.0])
        furthest = math.cos(math.radians(max(-least[1], most[1])))
        margin = np.minimum(radius / KM_PER_DEGREE / np.array([furthest, 1.0]), 180.0)
    least, most = least - margin, most + margin
    if geography.on_globe:
        least[1], most[1] = max(least[1], -90.0), min(most[1], 90.0)
        if most[0] - least[0] > 360:
            least[0], most[0] = -180.0, 180.0
    sides = (most - least) * unit
    if cells is None:
        cells = round(np.clip(_CELLS_PER_RADIUS * sides.max() / radius, *_USUAL_CELLS))
    spacing = sides.max() / require_count("cells", cells, minimum=2)
    counts = np.maximum(np.round(sides / spacing), 2).astype(int)
    budget.reserve(_BYTES_PER_CELL * math.prod(counts.tolist()))
    if spacing > math.sqrt(2) * radius:
        warn(
            f"The centres are {spacing:.3g} apart, so discs of radius {radius:g} leave gaps. "
            f"cells={math.ceil(sides.max() / radius)} would cover the whole map."
        )
    xs, ys = (
        a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip(least, most, counts, strict=True)
    )
    return xs, ys


def _rim(centre: tuple[float, float], radius: float, on_globe: bool) -> Floats:
    """Points round a disc."""
    turn = np.linspace(0, 2 * np.pi, 121)
    if not on_globe:
        return np.asarray(centre + radius * np.c_[np.sin(turn), np.cos(turn)])
    north, angle = math.radians(centre[1]), math.radians(radius / KM_PER_DEGREE)
    height = math.sin(north) * math.cos(angle) + math.cos(north) * math.sin(angle) * np.cos(turn)
    across = np.sin(turn) * math.sin(angle) * math.cos(north)
    east = np.arctan2(across, math.cos(angle) - math.sin(north) * height)
    return np.c_[centre[0] + np.degrees(east), np.degrees(np.arcsin(height.clip(-1, 1)))]
