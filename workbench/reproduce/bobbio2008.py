"""Bobbio and Terruggia (2008): distance and flow on the bridge, and on a stand-in for GARR."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

import workbench as wb
from workbench.reproduce.comparison import Shown, apart, check, implied, probability
from workbench.reproduce.drawing import bridge_figure, canvas
from workbench.reproduce.exhibits import Drawing, Row
from workbench.reproduce.paper import ADDED, AUDIT, STAND_IN, Paper, figure, table
from workbench.reproduce.running import attempt, fastest, time_of

_P = 0.9
_PAIRS = [("TO", "CT"), ("TS-1", "NA")]
_DISTANCE_LIMITS = {"table_8": 1700, "table_9": 1300}
_DEMAND = 2500
_STAND_IN = "Stand-in: GARR in February 2009, not the paper's map"


class Bobbio2008(Paper):
    name = "bobbio2008"
    citation = (
        "A. Bobbio and R. Terruggia, Reliability and QoS Analysis of the Italian GARR network. "
        "Technical Report TR-INF-2008-06-04-UNIPMN, Università del Piemonte Orientale, 2008."
    )
    lost = (
        "The GARR map of 2008 (42 nodes, 52 links) with its bandwidths and distances, which is "
        "only a picture. The stand-in is the Internet Topology Zoo's map of February 2009 (42 "
        "nodes, 56 links). Its lengths are straight lines, and its capacities are illustrative.",
        "The bridge's picture. Its weights follow from the text, and give Tables 2 to 5 exactly.",
        "The heights of the bars in Figures 2 to 5, 9 and 10.",
    )
    misprints = (
        "Examples 1 and 2 call p = 0.9 a failure probability. It is the probability of being up.",
        "Table 7's row 0 is said to be the probability of no connection, 0.0263, but Table 1 "
        "puts that at 0.0242. Without the map there is no telling which is right.",
    )
    limits = (0.3, 5.0, 600.0)

    @figure("Figure 6", "The weighted bridge")
    def figure_6(self) -> Drawing:
        """Each weight is a length in Tables 2 and 3, and a capacity in Tables 4 and 5."""
        return bridge_figure("{name}: {length}"), None

    @table("Table 2", "The bridge's distance, at most 15")
    def table_2(self) -> list[Row]:
        """By the paper's method, with p = 0.9. Row 0 is the probability that the threshold is not
        met. The three distances are the lengths of the minpaths in equation 2.
        """
        return self._by_value("table_2", _bridge(wb.distance_distribution, 15), check)

    @table("Table 3", "The bridge's distance, at most 10")
    def table_3(self) -> list[Row]:
        """The route of length 11 now counts as unmet."""
        return self._by_value("table_3", _bridge(wb.distance_distribution, 10), check)

    @table("Table 4", "The bridge's maximum flow, at least 1")
    def table_4(self) -> list[Row]:
        """Sorted by flow here. Row 0 is the probability of no connection, as in Table 2."""
        return self._by_value("table_4", _bridge(wb.flow_distribution, 1), check)

    @table("Table 5", "The bridge's maximum flow, at least 4")
    def table_5(self) -> list[Row]:
        """A flow equal to the threshold meets it."""
        return self._by_value("table_5", _bridge(wb.flow_distribution, 4), check)

    @figure("Figures 7 and 8", "The bridge's algebraic decision diagrams")
    def figures_7_and_8(self) -> Drawing:
        """Under each leaf is its probability. The paper calls the leaf "unmet" 0."""
        picture, [left, right] = canvas(2, size=(11.0, 4.8), width_ratios=(2, 3))
        _bridge(wb.distance_distribution, 15).diagram.plot(left, probabilities=True)
        _bridge(wb.flow_distribution, 1).diagram.plot(right, probabilities=True)
        return picture, None

    @figure("Figure 1", "The GARR network", STAND_IN)
    def figure_1(self) -> Drawing:
        """Squares mark the paper's two pairs: TO with CT, and TS-1 with NA."""
        picture, [ax] = canvas(size=(6.4, 6.6))
        wb.plot_network(wb.load("garr"), [node for pair in _PAIRS for node in pair], ax=ax)
        ax.set_title(_STAND_IN, fontsize=10)
        return picture, None

    @table("Table 1", "Reliability of GARR", STAND_IN)
    def table_1(self) -> list[Row]:
        """Four more links multiply the paths and the cuts. The reliability from TO to CT hardly
        moves, since it is set by the two links at each end. The BDD is built by the paper's
        depth-first search, in depth-first order.
        """
        G, rows = wb.load("garr"), []
        for ends, paper in zip(_PAIRS, self.printed("table_1"), strict=True):
            runs = {
                p: wb.reliability(G, ends, float(p), method="zang", order="dfs")
                for p in ("0.9", "0.95", "0.99")
            }
            cells = {
                "minpaths": apart(paper["minpaths"], wb.minpaths(G, ends).count),
                "mincuts": apart(paper["mincuts"], wb.mincuts(G, ends).count),
                "BDD nodes": apart(paper["bdd_nodes"], runs["0.9"].size),
                **{f"reliability, p = {p}": apart(paper[p], float(r)) for p, r in runs.items()},
            }
            rows += [{"pair": "–".join(ends), "quantity": q, "value": v} for q, v in cells.items()]
        return list(rows)

    @figure("Figures 2 to 5", "Minpaths and mincuts by their number of links", STAND_IN)
    def figures_2_to_5(self) -> Drawing:
        """The bars count sets, whatever their probability. Few paths are short, and few cuts are
        small.
        """
        G, records = wb.load("garr"), []
        picture, axes = canvas(2, 2, (10.0, 6.4))
        cases = [(ends, find) for ends in _PAIRS for find in (wb.minpaths, wb.mincuts)]
        for number, (ax, (ends, find)) in enumerate(zip(axes, cases, strict=True), start=2):
            sets, pair = find(G, ends), "–".join(ends)
            sets.plot(ax).set_title(f"Figure {number}: {sets.count:,} {find.__name__}, {pair}")
            records += [(pair, find.__name__, *item) for item in sets.histogram().items()]
        picture.suptitle(_STAND_IN, fontsize=10)
        return picture, pd.DataFrame(records, columns=["pair", "sets", "links", "count"])

    @table("Table 6", "Maximum flow from TO to CT, at least 2500 Mbit/s", STAND_IN)
    def table_6(self) -> list[Row]:
        """The stand-in's capacities are illustrative, not GARR's. They use the speeds that the
        printed flows suggest (2500, 155 and 10 Mbit/s), so some flows coincide, but the
        probabilities are those of another network. A dash is a flow that one of the two lacks.
        """
        return self._by_value("table_6", _garr(wb.flow_distribution, 0, _DEMAND), apart)

    @table("Table 7", "Maximum flow from TS-1 to NA", STAND_IN)
    def table_7(self) -> list[Row]:
        """With illustrative capacities, as in Table 6."""
        return self._by_value("table_7", _garr(wb.flow_distribution, 1, 1), apart)

    @table("Table 8", "Distance from TO to CT, at most 1700 km", STAND_IN)
    def table_8(self) -> list[Row]:
        """The paper measured its distances on a map, and ours are straight lines, which are
        shorter. So no distance coincides, and the rows are paired by rank alone. The same
        threshold is also looser for us, so more routes meet it.
        """
        return self._by_rank("table_8", 0)

    @table("Table 9", "Distance from TS-1 to NA, at most 1300 km", STAND_IN)
    def table_9(self) -> list[Row]:
        """Paired by rank, as in Table 8."""
        return self._by_rank("table_9", 1)

    @figure("Figures 9 and 10", "The lengths of all minpaths", STAND_IN)
    def figures_9_and_10(self) -> Drawing:
        """Every path counts once here, however unlikely it is to be the one in use. Tables 8 and 9
        weigh them by probability.
        """
        G, frames = wb.load("garr"), []
        picture, axes = canvas(2, size=(10.5, 3.9))
        for number, ax, ends in zip((9, 10), axes, _PAIRS, strict=True):
            lengths, pair = wb.path_lengths(G, *ends), "–".join(ends)
            lengths.plot(ax).set_title(f"Figure {number}: {lengths.count:,} minpaths, {pair}")
            frames.append(lengths.counts.reset_index().assign(pair=pair))
        picture.suptitle(_STAND_IN, fontsize=10)
        return picture, pd.concat(frames)

    @table("Tables 6 to 9", "What can be checked without the map", AUDIT)
    def audit(self) -> list[Row]:
        """Here "ours" comes from the paper's other numbers, and each printed term may be off by
        one unit in its last place. A shortest route of k links is in use with probability 0.9^k.
        """
        rows: list[Row] = []
        tables = {number: self._probabilities(f"table_{number}") for number in (6, 7, 8, 9)}
        for (number, rest), unit in zip(tables.items(), (1e-4, 1e-4, 1e-6, 1e-5), strict=True):
            left = 1 - sum(float(text) for value, text in rest.items() if value)
            cell = implied(rest[0], left, tolerance=unit * len(rest))
            rows.append({"claim": f"Table {number}: row 0 is what the others leave", "value": cell})
        cut_off = 1 - float(self.printed("table_1")[1]["0.9"])
        claims = {"Table 7: row 0 is 1 − R of Table 1": implied(tables[7][0], cut_off)}
        for number, links in (8, 4), (9, 5):
            first = tables[number][min(filter(None, tables[number]))]
            claims[f"Table {number}: the shortest route has {links} links"] = implied(
                first, _P**links
            )
        return rows + [{"claim": claim, "value": cell} for claim, cell in claims.items()]

    @table("The engine", "The same questions, and a network with 274 million paths", ADDED)
    def engine(self) -> list[Row]:
        """The paper's method takes a minimum over every minpath or mincut, and has no time where it
        did not finish. The engine sweeps the network, and lists neither. garr is the stand-in,
        with illustrative capacities.
        """
        questions: list[tuple[str, Callable[..., wb.Distribution], tuple[str, str], int]] = [
            ("garr", wb.distance_distribution, _PAIRS[0], _DISTANCE_LIMITS["table_8"]),
            ("garr", wb.distance_distribution, _PAIRS[1], _DISTANCE_LIMITS["table_9"]),
            ("garr", wb.flow_distribution, _PAIRS[0], _DEMAND),
            ("garr", wb.flow_distribution, _PAIRS[1], _DEMAND),
            ("sndlib/germany50", wb.distance_distribution, ("Hamburg", "Muenchen"), 1000),
        ]
        rows: list[Row] = []
        for name, find, ends, threshold in questions:
            G, asked = wb.load(name), {"p": _P, "threshold": threshold}
            ours = fastest(find, G, *ends, **asked)
            theirs = attempt(find, G, *ends, **asked, method="bobbio", time_budget=self.time_budget)
            limit = "flow ≥ {} Mbit/s" if ours.kind == "flow" else "distance ≤ {} km"
            rows.append({
                "network": name,
                "pair": "–".join(ends),
                "requirement": limit.format(threshold),
                "met": probability(ours.met, ours.unmet, 12),
                "values": len(ours.pmf),
                "the paper's method (s)": time_of(theirs),
                "engine (s)": time_of(ours),
            })  # fmt: skip
        return rows

    def _probabilities(self, name: str) -> dict[float, str]:
        return {float(row["value"]): row["probability"] for row in self.printed(name)}

    def _by_value(self, name: str, ours: wb.Distribution, compare: Callable) -> list[Row]:
        paper, pmf = self._probabilities(name), {**ours.pmf.to_dict(), 0: ours.unmet}
        values = sorted({*paper, *pmf} - {0}, reverse=ours.kind == "flow")
        heading = f"{ours.kind} ({ours.unit})" if ours.unit else ours.kind
        return [
            {heading: f"{v:g}", "probability": compare(paper.get(v, ""), pmf.get(v))}
            for v in (*values, 0)
        ]

    def _by_rank(self, name: str, pair: int) -> list[Row]:
        paper = self._probabilities(name)
        unmet = paper.pop(0)
        ours = _garr(wb.distance_distribution, pair, _DISTANCE_LIMITS[name])
        rows: list[Row] = []
        for (theirs, text), (mine, mass) in zip(paper.items(), ours.pmf.items(), strict=False):
            rows.append({
                "rank": str(len(rows) + 1),
                "distance (km)": apart(f"{theirs:g}", Shown(mine, f"{mine:.2f}")),
                "probability": apart(text, mass),
            })  # fmt: skip
        rest = ours.pmf.iloc[len(rows) :]
        return [
            *rows,
            {"rank": f"{len(rest)} more", "probability": apart("", float(rest.sum()))},
            {"rank": "0 (unmet)", "probability": apart(unmet, ours.unmet)},
        ]


def _bridge(find: Callable[..., wb.Distribution], threshold: int) -> wb.Distribution:
    order = [f"e{number}" for number in range(1, 6)]
    return find(wb.load("bridge"), 1, 4, p=_P, threshold=threshold, method="bobbio", order=order)


def _garr(find: Callable[..., wb.Distribution], pair: int, threshold: int) -> wb.Distribution:
    return find(wb.load("garr"), *_PAIRS[pair], p=_P, threshold=threshold)
