"""Beccuti, Bobbio, Franceschinis and Terruggia (2012): BDDs of minpaths and mincuts, and bounds."""

from __future__ import annotations

from functools import cached_property, partial
from itertools import groupby
from typing import Any

import networkx as nx
import pandas as pd

import workbench as wb
from workbench.model.bundled import dataset_rows
from workbench.papers.beccuti2012.paths_and_cuts import set_diagram
from workbench.reproduce.beccuti_networks import (
    P,
    label,
    network,
    regular_network,
    upper_bound_from_first_paths,
)
from workbench.reproduce.comparison import (
    Shown,
    Versus,
    apart,
    bound,
    check,
    implied,
    ratio,
    same,
    seconds,
)
from workbench.reproduce.drawing import BRIDGE_ORDER, canvas, draw_function, draw_network
from workbench.reproduce.exhibits import Drawing, Row
from workbench.reproduce.paper import ADDED, AUDIT, STAND_IN, Paper, figure, table
from workbench.reproduce.running import attempt, bounded, by_engine, fastest, time_of

_SHORTEST_LIMIT = 0.02
_ENGINE_GAP = 1e-6
_EXACT = {"Zang": "zang", "Beccuti": "beccuti-paths"}
_QUICK = ("random 50/144", "small-world 500/1000", "directed regular 223/252")


class Beccuti2012(Paper):
    name = "beccuti2012"
    citation = (
        "M. Beccuti, A. Bobbio, G. Franceschinis and R. Terruggia, A new symbolic approach for "
        "network reliability analysis. IEEE/IFIP International Conference on Dependable Systems "
        "and Networks (DSN), 2012."
    )
    lost = (
        "The random, scale-free and small-world networks, and their terminals. The stand-ins have "
        "the same families and sizes (written nodes/links), from seed 0, with two terminals drawn "
        "from the largest component. Their unreliabilities are not the paper's.",
        "The links' probabilities. We take 0.99, with which Fig. 6 gives the printed bounds.",
        "The picture of Fig. 6. Its counts of nodes, arcs and minpaths were enough to rebuild it.",
    )
    misprints = (
        "Equation 4 says mincuts where it means minpaths.",
        "Algorithms 1, 2 and 7 as printed loop on a network with cycles. The text adds a list of "
        "visited nodes to the first two only.",
        "Algorithm 5 has its end-ifs misplaced. It is the ordinary OR.",
        "Algorithm 6 tests PF != 1 where it means PF != -1.",
        "Four accuracies do not follow from their own bounds: 31.85 in Table II, which is half "
        "the right value, and 141.45, 141.05 and 25.29 in Table III.",
        "Table III's lower bound for the small world of 1,000 links falls as mincuts are added.",
        "Table III's lower bounds of 1.0e-08 for Fig. 6 cannot come from 18 or 23 mincuts of "
        "probability 1e-12 each.",
    )
    limits = (0.05, 1.0, 600.0)

    @figure("Figs. 1 to 3", "The bridge, and the BDDs of its minpaths and its mincuts")
    def figures_1_to_3(self) -> Drawing:
        """Each route to the leaf 1 is one set. A minpath has its own arcs up and all others down,
        and a mincut the reverse.
        """
        G = wb.load("bridge")
        picture, axes = canvas(3, size=(10.5, 4.0))
        draw_network(G, axes[0])
        for ax, kind in zip(axes[1:], ("paths", "cuts"), strict=True):
            draw_function(G, partial(set_diagram, kind=kind, instead=""), BRIDGE_ORDER, ax)
            ax.set_title(f"Min{kind}")
        return picture, None

    @table("Sections IV-A and IV-B", "The assignments that these BDDs hold")
    def encodings(self) -> list[Row]:
        """The states of e2, e5, e3, e1 and e4, as found by Algorithms 1 and 2."""
        G, rows = wb.load("bridge"), []
        for kind, find in ("paths", wb.minpaths), ("cuts", wb.mincuts):
            paper = {
                r["links"]: r["assignment"] for r in self.printed("encodings") if r["kind"] == kind
            }
            ours = {}
            for links in find(G, [1, 4], method="beccuti"):
                names = sorted(G.edges[link]["name"] for link in links)
                bits = (int((name in names) == (kind == "paths")) for name in BRIDGE_ORDER)
                ours[" ".join(names)] = "".join(map(str, bits))
            for key in paper | ours:
                cell = same(paper.get(key, ""), ours.get(key, ""))
                rows.append({"sets": f"min{kind}", "arcs": key, "assignment": cell})
        return list(rows)

    @figure("Figs. 5 and 6", "The regular networks")
    def figures_5_and_6(self) -> Drawing:
        """Fig. 6 is rebuilt from the paper's counts. Six stages in series, each of six chains of
        seven arcs, have 223 nodes, 252 arcs, 46,656 minpaths, and mincuts of six arcs.
        """
        picture, axes = canvas(2, size=(11.0, 2.8), width_ratios=(1, 4))
        for ax, G in zip(axes, (wb.grid_network(4, directed=True), regular_network()), strict=True):
            draw_network(G, ax, labels=False)
        return picture, None

    @table("Table I, grids", "Zang's search against the BDD of minpaths")
    def table_1(self) -> list[Row]:
        """The paper measures bytes in Meddly. We count the most BDD nodes that were alive at once
        in CUDD. So only the savings compare: each is Zang's figure over Beccuti's. Both methods
        list every minpath, and one that has run out of time is not tried on a larger grid. Below
        full size, these runs get five times the usual limit.

        † was not reached in this run. It is the count of a recorded, longer one, whose command is
        in datasets/recorded/README.md.

        The paper's saving of memory does not show in this count: here Zang's search holds less
        than twice the final diagram, and less than the paper's method. On the directed grids it
        is several times faster too.
        """
        return self._exact_methods(grids=True)

    @table("Table I, random networks", "The same comparison", STAND_IN)
    def table_1_random(self) -> list[Row]:
        """Both methods walk every minpath. The stand-ins with over 100 links have far too many."""
        return self._exact_methods(grids=False)

    @table("Table II", "The exact unreliability", STAND_IN)
    def table_2_exact(self) -> list[Row]:
        """The paper's exact method does not finish on the stand-ins. Our value is the engine's,
        where its bounds agree to six digits.
        """
        rows: list[Row] = []
        for name, paper in {label(row): row for row in self.printed("table_2")}.items():
            b = self._engine.get(name)
            exact = sum(b.unreliability) / 2 if b and b.relative_gap <= _ENGINE_GAP else None
            rows.append({
                "network": name,
                "unreliability": apart(paper["exact"], exact and Shown(exact, f"{exact:.5e}")),
                "seconds": _in_seconds(paper["exact_time"], b.seconds if b and exact else None),
            })  # fmt: skip
        return rows

    @table("Table II", "Bounds on the unreliability, as the time limit grows", STAND_IN)
    def table_2(self) -> list[Row]:
        """Other networks, so other values: compare the trend. The accuracy is the gap between the
        bounds over their mean, so 200% says nothing and 0% is exact.

        Each search gets the printed limit, scaled down below full size. The printed limits on the
        sets' sizes suit the paper's networks only. Our searches take the shortest paths and the
        likeliest cuts first, and need none.
        """
        return [
            {
                "network": label(paper),
                "limit (s)": _in_seconds(paper["time_limit"], limits and limits[0]),
                **_interval(paper, b),
            }
            for paper, limits, b in self._bounds("table_2", "time_limit", "time_limit")
        ]

    @table("Table III", "Bounds on large networks", STAND_IN)
    def table_3(self) -> list[Row]:
        """Under the same rules as Table II, with three pairs of time limits for each network. Only
        the last network is the paper's own. Its upper bound stays far above the printed one: our
        limit includes building the BDD, for which the paper takes 32 minutes beyond its 4 seconds.
        """
        return [{"network": label(paper), **_interval(paper, b)} for paper, _, b in self._large]

    @table("Table III", "The searches behind those bounds", STAND_IN)
    def table_3_searches(self) -> list[Row]:
        """Row by row as above: each search's time limit, the sets that it found, and the links in
        the largest of them. The printed size is a limit.
        """
        rows: list[Row] = []
        for paper, limits, b in self._large:
            row: dict[str, Any] = {"network": label(paper)}
            found = b.details if b else {}
            for i, (kind, size) in enumerate([("path", "path_length"), ("cut", "cut_size")]):
                limit = limits and limits[i]
                row[f"{kind} limit (s)"] = _in_seconds(paper[f"{kind}_time_limit"], limit)
                row[f"min{kind}s"] = Versus(paper[f"min{kind}s"], found.get(f"min{kind}s"))
                row[f"{kind} size"] = Versus(paper[f"{kind}_size_limit"], found.get(size))
            rows.append(row)
        return rows

    @table("Table III, last network", "The regular network of Fig. 6")
    def table_3_regular(self) -> list[Row]:
        """The upper bound from the first minpaths of a depth-first search, as many as the paper
        took. With all 46,656 it is the exact unreliability, which the engine supplies. These
        rows confirm both the rebuilt network and p = 0.99.
        """
        G = regular_network()
        everything = wb.minpaths(G, G.graph["terminals"]).count
        rows: list[Row] = []
        for paper in self.printed("table_3"):
            if paper["family"] == "regular":
                if int(paper["minpaths"]) == everything:
                    upper = wb.reliability(G, G.graph["terminals"], P).unreliability
                else:
                    upper = upper_bound_from_first_paths(G, int(paper["minpaths"]))
                rows.append(
                    {
                        "minpaths": paper["minpaths"],
                        "upper bound": check(paper["upper"], upper, cut=True),
                    }
                )
        return rows

    @table("Tables II and III", "Each accuracy from its own printed bounds", AUDIT)
    def audit(self) -> list[Row]:
        """Here "ours" comes from the printed bounds, and may be rounded or cut off. The paper's
        31.85 divides by the sum of the bounds instead of their mean.
        """
        rows: list[Row] = []
        for paper in (*self.printed("table_2"), *self.printed("table_3")):
            if paper["accuracy"]:
                lower, upper = float(paper["lower"]), float(paper["upper"])
                accuracy = 200 * (upper - lower) / (upper + lower)
                rows.append({
                    "network": label(paper),
                    "lower": paper["lower"],
                    "upper": paper["upper"],
                    "accuracy (%)": implied(paper["accuracy"], accuracy),
                })  # fmt: skip
        return rows

    @table("The engine", "Table I's grids", ADDED)
    def engine_grids(self) -> list[Row]:
        """The printed times are those of the paper's own method."""
        rows: list[Row] = []
        for paper in self.printed("table_1"):
            if paper["family"] == "grid" and int(paper["nodes"]) <= self.pick(100, 256, 256):
                G = network(paper)
                r = by_engine(G, G.graph["terminals"], P)
                rows.append({
                    "grid": label(paper),
                    "minpaths": wb.minpaths(G, G.graph["terminals"]).count,
                    "unreliability": Shown(r.unreliability, f"{r.unreliability:.9e}"),
                    "seconds": ratio(paper["seconds"], time_of(r)),
                })  # fmt: skip
        return rows

    @table("The engine", "The stand-ins of Tables II and III", ADDED)
    def engine(self) -> list[Row]:
        """wb.bounds with its own method, until the accuracy is 0.0001% or the time is spent. The
        printed accuracy is the best that the paper reaches on its own network of that family,
        which may be harder or easier than ours.
        """
        best = {label(paper): paper["accuracy"] for paper in self._bounded_rows}
        return [
            {
                "network": name,
                "lower": bound(b.unreliability.lower, upper=False),
                "upper": bound(b.unreliability.upper, upper=True),
                "accuracy (%)": apart(best[name], _percent(b)),
                "seconds": time_of(b),
            }
            for name, b in self._engine.items()
        ]

    @figure("The engine", "Both methods on one stand-in", ADDED)
    def convergence(self) -> Drawing:
        """The true unreliability lies between each pair of lines."""
        paper = next(row for row in self._bounded_rows if row["family"] == "small-world")
        G, ours = network(paper), self._engine[label(paper)]
        theirs = bounded(G, G.graph["terminals"], P, method="beccuti", time_budget=self._patience)
        picture, [ax] = canvas()
        for b in theirs, ours:
            b.plot(ax)
        ax.set_title(f"Stand-in: {label(paper)}, p = {P}", fontsize=10)
        return picture, pd.concat(b.trace.assign(method=b.method) for b in (theirs, ours))

    @property
    def _bounded_rows(self) -> list[dict[str, str]]:
        return [*self.printed("table_2"), *self.printed("table_3")]

    @cached_property
    def _large(self) -> list[tuple[dict[str, str], Any, Any]]:
        return self._bounds("table_3", "path_time_limit", "cut_time_limit")

    @property
    def _patience(self) -> float:
        return min(self.pick(0.3, 2 * self.time_budget, self.time_budget), 60.0)

    def _takes(self, paper: dict[str, str]) -> bool:
        return self.size != "quick" or label(paper) in _QUICK

    @cached_property
    def _engine(self) -> dict[str, wb.Bounds]:
        papers = {label(paper): paper for paper in self._bounded_rows if self._takes(paper)}
        # Compiling must not eat the first network's time.
        bounded(wb.grid_network(20), [(0, 0), (19, 19)], P, relative_gap=1e-3)
        options = {"relative_gap": _ENGINE_GAP, "time_budget": self._patience}
        networks = {name: network(paper) for name, paper in papers.items()}
        return {
            name: fastest(bounded, G, G.graph["terminals"], P, **options)
            for name, G in networks.items()
        }

    def _exact_methods(self, grids: bool) -> list[Row]:
        rows: list[Row] = []
        limit = self.time_budget * (self.pick(5, 5, 1) if grids else 1)
        papers = [row for row in self.printed("table_1") if (row["family"] == "grid") == grids]
        recorded = {row["network"]: row for row in dataset_rows("recorded", "beccuti_table_1.csv")}
        for _, family in groupby(papers, lambda row: row["directed"]):
            running = set(_EXACT.values())
            for paper in family:
                G, options = network(paper), {"p": P, "time_budget": limit}
                solve = partial(attempt, wb.reliability, G, G.graph["terminals"], **options)
                found = {method: solve(method=method) for method in sorted(running)}
                running = {method for method in running if found[method]}
                rows.append(_exact_row(paper, found, recorded.get(label(paper), {})))
        return rows

    def _bounds(self, name: str, *columns: str) -> list[tuple[dict[str, str], Any, Any]]:
        """Each printed row, our two time limits, and the bounds that they give."""
        runs: list[tuple[dict[str, str], Any, Any]] = []
        for _, group in groupby(self.printed(name), label):
            papers = list(group)
            if not self._takes(papers[0]):
                runs += [(paper, None, None) for paper in papers]
                continue
            G = network(papers[0])
            printed = [[_seconds(paper[column]) for column in columns] for paper in papers]
            scales = [min(1.0, self.time_budget / max(side)) for side in zip(*printed, strict=True)]
            for paper, pair in zip(papers, printed, strict=True):
                limits = [max(t * s, _SHORTEST_LIMIT) for t, s in zip(pair, scales, strict=True)]
                runs.append((paper, limits, _search(G, *limits)))
        return runs


def _search(G: nx.Graph, paths: float, cuts: float) -> wb.Bounds:
    # The last insertion into a BDD can outlast its limit many times over.
    limits = {"path_seconds": paths, "cut_seconds": cuts, "time_budget": 1.5 * (paths + cuts) + 0.5}
    return bounded(G, G.graph["terminals"], P, method="beccuti", **limits)


def _exact_row(paper: dict[str, str], found: dict[str, Any], recorded: dict[str, str]) -> Row:
    peaks: dict[str, Shown | None] = dict.fromkeys(_EXACT)
    from_record, saving = [], None
    for name, method in _EXACT.items():
        if result := found.get(method):
            peaks[name] = Shown(result.peak_size, f"{result.peak_size:,}")
        elif recorded.get(method):
            peaks[name] = Shown(int(recorded[method]), f"{int(recorded[method]):,} †")
            from_record.append(name)
    if (zang := peaks["Zang"]) and (beccuti := peaks["Beccuti"]):
        times = zang.value / beccuti.value
        saving = Shown(times, f"{times:.2f}" + " †" * bool(from_record))
    return {
        "network": label(paper),
        "our peak of BDD nodes": peaks,
        "saving": Versus(paper["memory_reduction"], saving),
        "Zang: seconds": Versus(paper["zang_seconds"], time_of(found.get("zang"))),
        "Beccuti: seconds": Versus(paper["seconds"], time_of(found.get("beccuti-paths"))),
        "printed memory": {"Zang": paper["zang_memory"], "Beccuti": paper["memory"]},
        "recorded (†)": ", ".join(from_record),
    }


def _interval(paper: dict[str, str], b: wb.Bounds | None) -> Row:
    return {
        "lower": Versus(paper["lower"], b and bound(b.unreliability.lower, upper=False, digits=5)),
        "upper": Versus(paper["upper"], b and bound(b.unreliability.upper, upper=True, digits=5)),
        "accuracy (%)": apart(paper["accuracy"], b and _percent(b)),
    }


def _percent(b: wb.Bounds) -> Shown:
    return bound(100 * b.relative_gap, upper=True, digits=3, style="g")


def _seconds(text: str) -> float:
    return float(text.rstrip("smh")) * {"m": 60, "h": 3600}.get(text[-1], 1)


def _in_seconds(text: str, ours: float | None) -> Versus:
    return Versus(text and f"{_seconds(text):g}", seconds(ours))
