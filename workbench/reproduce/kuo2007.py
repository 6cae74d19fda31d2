"""Kuo, Yeh and Lin (2007): networks whose nodes fail too."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import workbench as wb
from workbench.papers.kuo2007 import composition_after_expansion, entangled_expansion
from workbench.reproduce.comparison import (
    Shown,
    Versus,
    apart,
    beside,
    check,
    probability,
    ratio,
    seconds,
)
from workbench.reproduce.drawing import canvas, draw_function, draw_network
from workbench.reproduce.exhibits import Drawing, Row
from workbench.reproduce.paper import ADDED, Paper, figure, table
from workbench.reproduce.running import attempt, by_engine, fastest, processor_seconds, time_of

_P = 0.9
_LOST = ("4", "14", "16", "17", "18", "19", "20")
# Each method's name in the paper, its name here, and the probability of a node.
_METHODS = {"EED": ("kuo-cae", 1.0), "CAE": ("kuo-cae", _P), "EE": ("kuo-ee", _P)}
# On the other networks the sizes hang on a numbering of the nodes that the paper does not give.
_ORDER_KNOWN = ("1", "6", "7", "8", "9", "10")
_FITTED = ("12", "13", "15")
_MESHES = ((3, 20), (3, 200), (7, 7), (3, 1000), (9, 9))


def benchmark(number: str) -> nx.Graph:
    """One of the paper's networks, with its terminals as the graph attribute "terminals"."""
    return wb.load(f"kuo/{number}")


class Kuo2007(Paper):
    name = "kuo2007"
    citation = (
        "S.-Y. Kuo, F.-M. Yeh and H.-Y. Lin, Efficient and Exact Reliability Evaluation for "
        "Networks With Imperfect Vertices. IEEE Transactions on Reliability 56 (2007), "
        "288–300. doi:10.1109/TR.2007.896770."
    )
    lost = (
        "Fig. 5, which alone shows the networks. Ours were identified by their printed "
        "reliabilities, and so were the terminals of networks 11, 12, 13 and 15.",
        "Network 4, and so network 14, and the terminals of networks 16 to 20. Their rows have "
        "the printed values only.",
        "The factoring program that the paper quotes times from. Those times are left out.",
    )
    misprints = (
        "Network 10's values in Tables I and III are off from the third to the fifth digit on. "
        "Its printed BDDs are also a few nodes too large, so the paper's input was probably not "
        "quite the 2×100 ladder.",
        "Table III gives network 5 29 links, where it has 30, and network 6 28, where it has 47.",
        "Table III gives network 7 61 links. The 3×12 mesh that has its reliabilities has 57.",
    )
    limits = (60.0, 60.0, 600.0)

    def __init__(self, full: bool = False, *, time_budget: float | None = None) -> None:
        super().__init__(full, time_budget=time_budget)
        self._solved: dict[str, dict[str, wb.Reliability]] = {}

    @figure("Fig. 1", "Entangled expansion of a triangle")
    def figure_1(self) -> Drawing:
        """The BDD of equation 6, in the paper's order s, e1, v1, e2, t, e3."""
        G = _named({"e1": ("s", "v1"), "e2": ("s", "t"), "e3": ("v1", "t")})
        picture, [left, right] = canvas(2, size=(8.0, 4.2))
        draw_network(G, left)
        order = ["s", "e1", "v1", "e2", "t", "e3"]
        draw_function(G, entangled_expansion, order, right, node_failures=True)
        return picture, None

    @figure("Fig. 4", "Composition after expansion on the bridge")
    def figure_4(self) -> Drawing:
        """First the BDD of the links alone. Then each link is replaced by itself and its ends."""
        G = _bridge()
        picture, axes = canvas(3, size=(10.5, 5.2), width_ratios=(3, 3, 4))
        draw_network(G, axes[0])
        for ax, nodes in zip(axes[1:], (False, True), strict=True):
            draw_function(G, composition_after_expansion, "bfs", ax, node_failures=nodes)
            ax.set_title("Links and nodes fail" if nodes else "Links fail")
        return picture, None

    @table("Section III-C", "The bridge with one component failed")
    def bridge(self) -> list[Row]:
        """Everything is up with probability 0.9. The two inner nodes are the essential ones."""
        G, ends = _bridge(), ["s", "t"]
        ours = wb.kuo_cofactors(G, ends, _P, node_p=_P).reliability_if_failed.to_dict()
        ours["nothing"] = wb.reliability(G, ends, _P, node_p=_P, method="kuo-cae").reliability
        return [
            {"failed": row["failed"], "reliability": check(row["reliability"], ours[row["failed"]])}
            for row in self.printed("bridge")
        ]

    @figure("Fig. 5", "The benchmark networks that could be identified")
    def figure_5(self) -> Drawing:
        """Squares are terminals. Network 9 is a ladder of 20 rungs, and 10 (not drawn) of 100."""
        picture, axes = canvas(4, 3, (10.0, 6.6))
        numbers = "1", "2", "3", "5", "11", "12", "13", "15", "6", "7", "8", "9"
        for ax, number in zip(axes, numbers, strict=True):
            draw_network(benchmark(number), ax, labels=False)
            ax.set_title(f"Network {number}", fontsize=10)
        return picture, None

    @table("Table I", "Two terminals: reliability")
    def table_1(self) -> list[Row]:
        """By the paper's own algorithms, with everything up with probability 0.9. Terminals fail
        too. Network 4 is lost. For network 10 the paper is off: the engine's sweep, below, agrees
        with ours.
        """
        return self._reliabilities("table_1")

    @table("Table I", "Two terminals: BDD nodes")
    def table_1_sizes(self) -> list[Row]:
        """Breadth-first order, complemented arcs, and both leaves counted. The sizes match to the
        node on the complete graph and the meshes, except network 10. On networks 2, 3 and 5 they
        depend on how the nodes are numbered, which the paper does not say.
        """
        return self._sizes("table_1")

    @table("Table I", "Two terminals: seconds")
    def table_1_times(self) -> list[Row]:
        """The paper ran C++ at 1.67 GHz, and its 0 stands for less than a millisecond."""
        return self._times("table_1")

    @table("Table II", "Many terminals: reliability")
    def table_2(self) -> list[Row]:
        """For networks 12, 13 and 15, every set of that many terminals was tried on networks 2, 3
        and 5. One set, up to symmetry, gives both printed values. So these rows identify the
        networks; they are no independent check. The other terminal sets are lost.
        """
        return [
            {
                column: replace(cell, words="(fitted)")
                if row["network"] in _FITTED and isinstance(cell, Versus) and cell.agrees
                else cell
                for column, cell in row.items()
            }
            for row in self._reliabilities("table_2")
        ]

    @table("Table II", "Many terminals: BDD nodes")
    def table_2_sizes(self) -> list[Row]:
        """The sizes depend on the node at which the order starts, which is not known."""
        return self._sizes("table_2")

    @table("Table II", "Many terminals: seconds")
    def table_2_times(self) -> list[Row]:
        """By the fixed-sink forms, which the paper calls EEDK, CAEK and EEK."""
        return self._times("table_2")

    @table("Table III", "The essential variable")
    def table_3(self) -> list[Row]:
        """With one link or inner node failed in turn, the essential reliability is the lowest, and
        the sensitivity is the share of the reliability that is lost on average.
        """
        rows: list[Row] = []
        for paper in self.printed("table_3"):
            ours = {} if paper["network"] in _LOST else self._essential(paper["network"])
            rows.append({
                "network": paper["network"],
                "essential": check(paper["essential"], ours.get("essential")),
                "average": check(paper["average"], ours.get("average")),
                "sensitivity": check(paper["sensitivity"], ours.get("sensitivity"), padded=True),
            })  # fmt: skip
        return rows

    @table("Table III", "The networks' sizes")
    def table_3_sizes(self) -> list[Row]:
        """Three link counts are misprinted. The printed averages, which divide by the number of
        components, agree with the true counts.
        """
        rows: list[Row] = []
        for paper in self.printed("table_3"):
            G = None if paper["network"] in _LOST else benchmark(paper["network"])
            rows.append({
                "network": paper["network"],
                "nodes": check(paper["nodes"], G and len(G)),
                "links": check(paper["links"], G and G.number_of_edges()),
            })  # fmt: skip
        return rows

    @table("Section IV", "Numbers quoted in the text")
    def quoted_numbers(self) -> list[Row]:
        """Two more links close the ladder of network 9 into a ring, and more than triple its
        reliability. The paths and cuts are counted on diagrams, without being listed.
        """
        ring, ladder, mesh = self._essential("9-ring"), benchmark("10"), benchmark("7")
        ours = {
            "ring_reliability": ring["reliability"],
            "ring_essential": ring["essential"],
            "ring_sensitivity": ring["sensitivity"],
            "network_10_minpaths": wb.minpaths(ladder, ladder.graph["terminals"]).count,
            "network_7_mincuts": wb.mincuts(mesh, mesh.graph["terminals"]).count,
        }
        return [
            {"quantity": name.replace("_", " "), "value": check(text, ours[name])}
            for name, text in self.quoted().items()
        ]

    @table("Table IV", "What failing nodes cost on 3×n meshes")
    def table_4(self) -> list[Row]:
        """The overhead is the extra time over EED, which lets only links fail. The three methods
        take turns for many rounds, timed by the processor's clock. Times and overheads are the
        rounds' medians, and the middle half of the rounds shows how far to trust them.

        The paper's 0.3% does not reproduce. Its times for EED grow about fivefold with every two
        columns, and the composition vanishes beside that. Our expansion grows far more slowly,
        so the composition shows, and EE costs less than CAE, where the paper finds the reverse.
        """
        rows: list[Row] = []
        for paper in self.printed("table_4")[: self.pick(1, None, None)]:
            runs = _runs(wb.grid_network(int(paper["length"]), 3))
            times = processor_seconds(runs, rounds=self.pick(3, 15, 61))
            row: dict[str, Any] = {"mesh": f"3×{paper['length']}"}
            for name, taken in times.items():
                typical = seconds(float(np.median(taken)))
                row[f"{name} (s)"] = Versus(paper[f"{name.lower()}_seconds"], typical)
            for name in "CAE", "EE":
                extra = 100 * (times[name] / times["EED"] - 1)
                low, middle, high = np.percentile(extra, (25, 50, 75)).tolist()
                shown = Shown(middle, f"{middle:.0f} ({low:.0f} to {high:.0f})")
                row[f"{name} overhead (%)"] = apart(paper[f"{name.lower()}_overhead"], shown)
            rows.append(row)
        return rows

    @table("The engine", "Tables I and III again, and larger meshes", ADDED)
    def engine(self) -> list[Row]:
        """Links and nodes fail. The engine sweeps the network once for the reliability, and finds
        the essential variable in two passes over one diagram. The paper's times are those of CAE
        in Tables I and IV, and of Table III.
        """
        cae = {row["network"]: row["cae_seconds"] for row in self.printed("table_1")}
        search = {row["network"]: row["seconds"] for row in self.printed("table_3")}
        networks = {number: benchmark(number) for number in cae if number not in _LOST}
        cae["3×20"] = self.printed("table_4")[-1]["cae_seconds"]
        for width, length in _MESHES[: self.pick(1, 3, None)]:
            networks[f"{width}×{length}"] = wb.grid_network(length, width)
        rows: list[Row] = []
        for name, G in networks.items():
            asked = G, G.graph["terminals"], _P
            options: dict[str, Any] = {"node_p": _P, "time_budget": self.time_budget}
            r = attempt(by_engine, *asked, **options)
            weakest = attempt(fastest, wb.essential_variable, *asked, **options)
            rows.append({
                "network": name,
                "reliability": r and probability(r.reliability, r.unreliability),
                "reliability: seconds": ratio(cae.get(name, ""), time_of(r)),
                "essential": weakest and probability(weakest.reliability_if_failed),
                "essential: seconds": ratio(search.get(name, ""), time_of(weakest)),
            })  # fmt: skip
        return rows

    def _reliabilities(self, name: str) -> list[Row]:
        return [
            {"network": paper["network"]}
            | {
                column: check(paper[f"{what}_reliability"], result and result.reliability)
                for column, what, result in _both(solved)
            }
            for paper, solved in self._rows(name)
        ]

    def _sizes(self, name: str) -> list[Row]:
        rows: list[Row] = []
        for paper, solved in self._rows(name):
            compare = check if paper["network"] in _ORDER_KNOWN else beside
            # With complemented arcs there is one leaf, where the paper counts two.
            sizes = {
                column: compare(paper[f"{what}_bdd_nodes"], result and (result.size or 0) + 1)
                for column, what, result in _both(solved)
            }
            rows.append({"network": paper["network"], **sizes})
        return [row for row in rows if row["network"] not in _LOST]

    def _times(self, name: str) -> list[Row]:
        return [
            {"network": paper["network"]}
            | {m: ratio(paper[f"{m.lower()}_seconds"], time_of(r)) for m, r in solved.items()}
            for paper, solved in self._rows(name)
            if solved
        ]

    def _rows(self, name: str) -> list[tuple[dict[str, str], dict[str, wb.Reliability]]]:
        rows = self.printed(name)
        for number in (row["network"] for row in rows):
            if number not in self._solved:
                self._solved[number] = {} if number in _LOST else self._solve(benchmark(number))
        return [(row, self._solved[row["network"]]) for row in rows]

    def _solve(self, G: nx.Graph) -> dict[str, wb.Reliability]:
        """The fastest of a few runs of each method. The paper averages ten."""
        solved = {}
        for name, run in _runs(G).items():
            runs = [run() for _ in range(self.pick(1, 2, 10))]
            solved[name] = min(runs, key=lambda result: result.seconds)
        return solved

    def _essential(self, number: str) -> dict[str, float]:
        """Equations 10 to 12. The paper's cofactors are slow in Python, so quick runs skip them."""
        G = benchmark(number)
        ends = G.graph["terminals"]
        if self.size == "quick":
            found = wb.essential_variable(G, ends, _P, node_p=_P)
            whole, lowest, mean = found.reliability, found.reliability_if_failed, found.average
        else:
            whole = wb.reliability(G, ends, _P, node_p=_P, method="kuo-cae").reliability
            failed = wb.kuo_cofactors(G, ends, _P, node_p=_P).reliability_if_failed
            lowest, mean = float(failed.min()), float(failed.mean())
        sensitivity = (whole - mean) / whole
        return {
            "reliability": whole,
            "essential": lowest,
            "average": mean,
            "sensitivity": sensitivity,
        }


def _runs(G: nx.Graph) -> dict[str, Callable[[], wb.Reliability]]:
    return {
        name: partial(wb.reliability, G, G.graph["terminals"], _P, node_p=node_p, method=method)
        for name, (method, node_p) in _METHODS.items()
    }


def _both(solved: dict[str, wb.Reliability]) -> list[tuple[str, str, wb.Reliability | None]]:
    return [
        ("links fail", "links", solved.get("EED")),
        ("links and nodes fail", "nodes", solved.get("CAE")),
    ]


def _bridge() -> nx.Graph:
    ends = [("s", "v1"), ("s", "v2"), ("v1", "v2"), ("v1", "t"), ("v2", "t")]
    return _named({f"e{i}": link for i, link in enumerate(ends, start=1)})


def _named(links: dict[str, tuple[str, str]]) -> nx.Graph:
    G = nx.Graph(terminals=["s", "t"], coordinates="planar")
    G.add_edges_from((u, v, {"name": name}) for name, (u, v) in links.items())
    nx.set_node_attributes(G, {"s": (0, 0), "v1": (1, 0.8), "v2": (1, -0.8), "t": (2, 0)}, "pos")
    return G
