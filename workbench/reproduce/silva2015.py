"""Silva, Gomes, Tipper, Martins and Kounev (2015): bounds on the all-terminal reliability."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import workbench as wb
from workbench.reproduce.comparison import Shown, Versus, apart, beside, bound, check, ratio
from workbench.reproduce.drawing import canvas
from workbench.reproduce.exhibits import Drawing, Row
from workbench.reproduce.paper import ADDED, STAND_IN, Paper, figure, table
from workbench.reproduce.running import bounded, by_engine, time_of
from workbench.reproduce.silva_runs import (
    DASHES,
    DRAWN,
    UNFILTERED,
    backbone,
    disjoint_and_likeliest,
    footnoted,
    plot_by_sets,
    plot_time_by_gap,
    seconds_by_iteration,
    starred,
)

_LOST = ("netvkk", "italia")
_METHODS = {"SB": "atrb-sb", "2BDD": "atrb-2bdd", "2SDP": "atrb-2sdp"}
_GAP = 1e-6


class Silva2015(Paper):
    name = "silva2015"
    citation = (
        "J. Silva, T. Gomes, D. Tipper, L. Martins and V. Kounev, An effective algorithm for "
        "computing all-terminal reliability bounds. Networks 66 (2015), 282–295. "
        "doi:10.1002/net.21634."
    )
    lost = (
        "The networks italia and netvkk. Their rows have the printed values only, and polska "
        "stands in for netvkk in Fig. 6.",
        "The curves of Figs. 1 to 9, but for a few numbers that the text quotes.",
        "The radius of the Earth behind the lengths. Ours are topohub's, at 6372.8 km. The printed "
        "digits point to 6367 km, which is used where a table says so.",
    )
    misprints = (
        "Table 2 gives newyork 6.2391E5 spanning trees, where it has 6.2391E9.",
        "Table 2 gives nobel-eu a deviation of 1.0E-5, where it is 1.0E-4.",
        "Step 15 of ATRB-SB compares an intersection with k. It means the intersection's size.",
        "Step 2 of ATRB-SB leaves the upper bound unset. It starts at 1.",
    )
    footnote = DRAWN
    limits = (0.1, 8.0, 600.0)

    @table("Table 2", "The reduced networks")
    def table_2(self) -> list[Row]:
        """After pendant, series and parallel reductions. The exponent of newyork's spanning
        trees is misprinted. The network that this table calls india is india35.
        """
        rows: list[Row] = []
        for row, paper, G in self._networks("table_2"):
            r = G and wb.silva_reduction(G)
            trees = r and (float if "E" in paper["spanning_trees"] else int)(r.spanning_trees)
            rows.append(row | {
                "nodes": check(paper["nodes"], r and r.nodes),
                "links": check(paper["links"], r and r.links),
                "spanning trees": check(paper["spanning_trees"], trees),
            })  # fmt: skip
        return rows

    @table("Table 2", "Their links' availabilities")
    def table_2_availability(self) -> list[Row]:
        """With the Earth's radius at 6367 km. nobel-eu's deviation has the wrong exponent."""
        rows: list[Row] = []
        for row, paper, G in self._networks("table_2", papers_radius=True):
            p = G and np.array([p for *_, p in wb.silva_reduction(G).graph.edges(data="p")])
            rows.append(row | {
                "mean": check(paper["mean"], G and float(p.mean())),
                "deviation": check(paper["deviation"], G and float(p.std())),
            })  # fmt: skip
        return rows

    @table("Table 1", "Disjoint sets first, or the likeliest first?")
    def table_1(self) -> list[Row]:
        """Each column is the bound from the disjoint sets minus the bound from as many of the
        likeliest ones, with the Earth's radius at 6367 km. Both are positive: disjoint trees give
        the better lower bound, and the likeliest cuts the better upper bound.

        The cuts agree to within 1%. The trees agree as well on three networks, and on the others
        our advantage is 4% to 54% larger. The paper does not say which of the used links a
        maximally disjoint tree takes again, and ours takes the least used.
        """
        rows: list[Row] = []
        for row, paper, G in self._networks("table_1", papers_radius=True, large=False):
            trees = cuts = None
            if G:
                disjoint, likeliest = disjoint_and_likeliest(G)
                trees = likeliest.unreliability.upper - disjoint.unreliability.upper
                cuts = likeliest.unreliability.lower - disjoint.unreliability.lower
                # Both bounds are widened by their round-off.
                cuts *= abs(cuts) > 1e-13 * likeliest.unreliability.lower
            rows.append(row | {
                "trees: R_L(max dis) − R_L(seq)": beside(paper["trees"], trees),
                "cuts: R_U(dis) − R_U(seq)": beside(paper["cuts"], cuts),
            })  # fmt: skip
        return rows

    @figure("Fig. 1", "The upper bound, from the likeliest mincuts and from disjoint ones")
    def figure_1(self) -> Drawing:
        """Drawn as 1 − R_U, so higher is better. The likeliest cuts are never behind. On newyork
        their lead is in the eighth digit, and on pioro40 it grows to a third of 1 − R_U.
        """
        picture, axes = footnoted(2)
        frames = []
        for ax, name in zip(
            axes, ("newyork", self.pick("geant", "pioro40", "pioro40")), strict=True
        ):
            runs = disjoint_and_likeliest(backbone(name))
            frames.append(plot_by_sets(ax, name, runs, "cuts", "unreliability_lower", "Dis"))
            ax.set(xlabel="Mincuts", ylabel="$1 - R_U$")
            ax.ticklabel_format(axis="y", useOffset=False)
        return picture, pd.concat(frames)

    @figure("Fig. 2", "The lower bound, from maximally disjoint trees and from the likeliest ones")
    def figure_2(self) -> Drawing:
        """The likeliest trees share nearly all their links, so each adds little."""
        picture, [ax] = footnoted()
        frame = plot_by_sets(ax, "newyork", self._newyork, "trees", "reliability_lower", "Max Dis")
        ax.set(xlabel="Spanning trees", ylabel="$R_L$")
        return picture, frame

    @table("Section 3.1", "What the text says of Fig. 2")
    def quoted_numbers(self) -> list[Row]:
        """The products are the routes through the BDD to its leaf 1. Their number depends on the
        variable order, which the paper does not state.
        """
        paper, maximal = self.quoted(), self._newyork[0]
        first = maximal.trace.query("trees == 1").iloc[0]
        options = {**UNFILTERED, "max_trees": "disjoint", "max_cuts": 0}
        fully = bounded(backbone("newyork"), trees="disjoint", **options)
        ours = {
            "fully_disjoint_trees": fully.details["disjoint_trees"],
            "maximally_disjoint_trees": maximal.details["disjoint_trees"],
            "first_link_fraction": float(first.link_fraction),
            "last_link_fraction": maximal.details["link_fraction"],
            "last_disjoint_products": int(maximal.details["disjoint_products"]),
        }
        return [
            {
                "quantity": name.replace("_", " "),
                "value": (beside if name.endswith("products") else check)(paper[name], value),
            }
            for name, value in ours.items()
        ]

    @figure("Figs. 3 and 4", "The likeliest trees of newyork, by the share of links that they use")
    def figures_3_and_4(self) -> Drawing:
        """The bound rises in steps, with flats between them on which new links bring almost
        nothing. The products grow about exponentially with the share of links.
        """
        trees = self.pick(300, 20_000, 1_000_000)
        options = {**UNFILTERED, "trees": "sequential", "max_trees": trees, "max_cuts": 0}
        limit = max(self.time_budget, 1.0)
        trace = bounded(backbone("newyork"), time_budget=limit, **options).trace.query("trees > 0")
        picture, [left, right] = footnoted(2)
        left.plot(trace.link_fraction, trace.reliability_lower, marker=".")
        right.semilogy(trace.link_fraction, trace.disjoint_products, marker=".")
        share = "Share of the links in the BDD"
        left.set(xlabel=share, ylabel="$R_L$", title="Fig. 3")
        right.set(xlabel=share, ylabel="Disjoint products", title="Fig. 4")
        picture.suptitle(f"{starred('newyork')}, {trace.trees.max():,} trees", fontsize=10)
        return picture, trace[["trees", "link_fraction", "reliability_lower", "disjoint_products"]]

    @figure("Figs. 5 and 7", "Time against the gap, to a target of 1e-6")
    def figures_5_and_7(self) -> Drawing:
        """A line that ends left of the target ran out of time, or met the topological rules.

        The paper's 2SDP leads at first on france, and misses the target on newyork within an hour.
        Ours has no such lead, and gets there in minutes.
        """
        picture, axes = footnoted(2)
        frames = [
            plot_time_by_gap(ax, f"Fig. {number}", name, self._race(name, _GAP), _GAP)
            for ax, number, name in zip(axes, (5, 7), ("france", "newyork"), strict=True)
        ]
        return picture, pd.concat(frames)

    @figure("Fig. 6", "The same to a target of 1e-10", STAND_IN)
    def figure_6(self) -> Drawing:
        """netvkk is not available. polska is smaller, and its links are about as available."""
        picture, [ax] = canvas()
        runs = self._race("polska", 1e-10)
        return picture, plot_time_by_gap(ax, "Stand-in for netvkk", "polska", runs, 1e-10)

    @figure("Fig. 8", "The gap on the large networks, with a target of 1e-5")
    def figure_8(self) -> Drawing:
        """A run ends at its first step past the target, so all bars below that line are equally
        good. Above it, lower is better. The paper allows each run 3600 s, and has italia. Its 2BDD
        and 2SDP miss the target on germany50 too, which ours reach at full size.
        """
        names = self.pick(["india35"], *[["pioro40", "germany50", "ta2", "india35"]] * 2)
        gaps = {
            starred(name): {m: b.gap for m, b in self._race(name, 1e-5).items()} for name in names
        }
        frame = pd.DataFrame(gaps).T.rename_axis("network")
        picture, [ax] = footnoted()
        for i, (method, hatch) in enumerate(zip(frame, ("", "//", ".."), strict=True)):
            places = np.arange(len(frame)) + 0.27 * (i - 1)
            ax.bar(
                places, frame[method], 0.25, log=True, label=method, hatch=hatch, edgecolor="white"
            )
        ax.axhline(1e-5, color="black", linestyle=":", label="target")
        ax.set_xticks(range(len(frame)), frame.index)
        ax.set(ylabel="Gap $R_U - R_L$", ylim=(min(1e-6, frame.min(axis=None) / 5), 1))
        ax.set_title(f"At most {self._short_budget:g} s a run", fontsize=10)
        ax.legend(frameon=False, ncols=4, loc="upper center")
        return picture, frame.reset_index()

    @figure("Fig. 9", "Time against the iteration")
    def figure_9(self) -> Drawing:
        """Each iteration tries one tree. The paper finds a lower slope with a BDD than with
        disjoint products. Here that is a small effect: the three keep together for some 200
        iterations, and 2SDP ends at less than twice the time of the others. Each line is the
        fastest of a few runs, by the processor's clock.
        """
        picture, [ax] = footnoted()
        G, frames = backbone("france"), []
        for (name, method), dashes in zip(_METHODS.items(), DASHES, strict=True):
            options = {"method": method, "gap": _GAP, "time_budget": self.time_budget}
            runs = [seconds_by_iteration(G, **options) for _ in range(self.pick(1, 7, 21))]
            best = min(runs, key=lambda run: (-run.iteration.max(), run.seconds.max()))
            ax.plot(best.iteration, best.seconds, dashes, label=name)
            frames.append(best.assign(method=name)[["method", "iteration", "seconds"]])
        ax.set(xlabel="Iteration", ylabel="Processor time (s)", title=starred("france"))
        ax.legend(frameon=False)
        return picture, pd.concat(frames)

    @table("Table 3", "Bounds by ATRB-SB, to a gap of 1e-6")
    def table_3(self) -> list[Row]:
        """With topohub's lengths, which are not quite the paper's, and rounded outwards. A run
        stops at the first step within the gap, so two programs stop at different bounds, and both
        can be right. The paper allows 3600 s. "Topological" is the paper's own third stopping
        rule, steps 15 and 18. It ends india35 at a gap of 8.1e-6, given the time, and at 6.8e-6
        in the paper.
        """
        rows: list[Row] = []
        for row, paper, G in self._networks("table_3", large=False):
            b = G and bounded(G, method="atrb-sb", gap=_GAP, time_budget=self.time_budget)
            rows.append(row | {
                "R_L": apart(paper["lower"], b and _nine_digits(b.reliability.lower, upper=False)),
                "R_U": apart(paper["upper"], b and _nine_digits(b.reliability.upper, upper=True)),
                "seconds": Versus(paper["seconds"], time_of(b)),
                "stopped by": b and b.stop_reason.replace("_", " "),
            })  # fmt: skip
        return rows

    @table("Table 3", "Its upper bounds again, with the Earth's radius at 6367 km")
    def table_3_radius(self) -> list[Row]:
        """A few mincuts all but settle the upper bound, so it shows the lengths more than the
        program. With these lengths, 0.09% shorter, they come out as printed. ta2's differs
        in the ninth digit.
        """
        rows: list[Row] = []
        limit = max(self._short_budget, 1.0)
        for row, paper, G in self._networks("table_3", papers_radius=True, large=False):
            if G:
                b = bounded(G, method="atrb-sb", gap=_GAP, max_trees=30, time_budget=limit)
                upper = _nine_digits(b.reliability.upper, upper=True)
                rows.append(row | {"R_U": check(paper["upper"], upper)})
        return rows

    @table("The engine", "The exact values", ADDED)
    def engine(self) -> list[Row]:
        """With topohub's lengths. The printed bounds are Table 3's, as unreliabilities, and the
        printed time is what ATRB-SB took to reach them.
        """
        rows: list[Row] = []
        for row, paper, G in self._networks("table_3"):
            if G:
                r = by_engine(G)
                lower, upper = 1 - float(paper["upper"]), 1 - float(paper["lower"])
                rows.append(row | {
                    "printed lower": Shown(lower, f"{lower:.9f}"),
                    "exact unreliability": Shown(r.unreliability, f"{r.unreliability:.9e}"),
                    "printed upper": Shown(upper, f"{upper:.9f}"),
                    "within them": "yes" if lower <= r.unreliability <= upper else "no",
                    "seconds": ratio(paper["seconds"], time_of(r)),
                })  # fmt: skip
        return rows

    def _networks(
        self, name: str, *, papers_radius: bool = False, large: bool = True
    ) -> Iterator[tuple[dict[str, Any], dict[str, str], Any]]:
        """The start of our row, the printed one, and the network if there is one.

        Without `large`, a quick run leaves out those of over 60 links.
        """
        for paper in self.printed(name):
            if paper["network"] in _LOST:
                yield {"network": paper["network"]}, paper, None
                continue
            G = backbone(paper["network"], papers_radius=papers_radius)
            if large or self.size != "quick" or G.number_of_edges() <= 60:
                yield {"network": starred(paper["network"], G)}, paper, G

    @property
    def _short_budget(self) -> float:
        return self.time_budget / self.pick(1, 4, 1)

    def _race(self, name: str, gap: float) -> dict[str, wb.Bounds]:
        G, limits = backbone(name), {"gap": gap, "time_budget": self._short_budget}
        return {key: bounded(G, method=method, **limits) for key, method in _METHODS.items()}

    @cached_property
    def _newyork(self) -> tuple[wb.Bounds, wb.Bounds]:
        return disjoint_and_likeliest(backbone("newyork"))


def _nine_digits(value: float, upper: bool) -> Shown:
    return bound(value, upper=upper, digits=9, style="f")
