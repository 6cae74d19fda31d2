"""Bobbio, Ferraris and Terruggia (2006): the directed bridge, lattices, and large networks."""

from __future__ import annotations

import math
import re
from functools import cached_property
from itertools import product

import pandas as pd

import workbench as wb
from workbench.reproduce.comparison import Versus, check, probability, ratio, same
from workbench.reproduce.drawing import BRIDGE_ORDER, MARKERS, bridge_figure, canvas
from workbench.reproduce.exhibits import Drawing, Row
from workbench.reproduce.paper import ADDED, Paper, figure, table
from workbench.reproduce.running import attempt, by_engine, time_of

_ENDS = [1, 4]
_P = 0.9


class Bobbio2006(Paper):
    name = "bobbio2006"
    citation = (
        "A. Bobbio, C. Ferraris and R. Terruggia, New Challenges in Network Reliability Analysis. "
        "Technical Report TR-INF-2006-11-04-UNIPMN, Università del Piemonte Orientale, 2006."
    )
    lost = (
        "The pictures. The bridge's arcs follow from its minpaths and mincuts.",
        "The variable order behind Table 1, so its BDD sizes can be approached but not matched.",
    )
    misprints = ("Equation 7 has e2 e3 e2 in its last term, for e2 e3 e4. Equation 8 is right.",)
    limits = (0.3, 4.0, 600.0)

    @figure("Figure 1", "The directed bridge")
    def figure_1(self) -> Drawing:
        """The source is node 1 and the sink is node 4. Only the arcs fail."""
        return bridge_figure(), None

    @table("Section 2.1", "Minpaths and mincuts of the bridge")
    def minimal_sets(self) -> list[Row]:
        """H are the minpaths and K the mincuts."""
        G, rows = wb.load("bridge"), []
        for letter, find in ("H", wb.minpaths), ("K", wb.mincuts):
            ours = [" ".join(sorted(G.edges[e]["name"] for e in s)) for s in find(G, _ENDS)]
            names = {r["links"]: r["name"] for r in self.printed("sets") if r["name"][0] == letter}
            for links in dict.fromkeys([*names, *ours]):
                found = same(links * (links in names), links * (links in ours))
                rows.append({"set": names.get(links, letter), "links": found})
        return list(rows)

    @table("Equations 2, 3, 7 and 8", "The bridge's structure function and reliability")
    def equations(self) -> list[Row]:
        """Terms may come in another order, so the two sides are compared in all 32 states of the
        arcs, which settles the polynomials too, since they are linear in each p.

        Equation 7 is misprinted: its last term has e2 twice, and lacks e4.
        """
        G = wb.load("bridge")
        ours = {
            "2": wb.structure_function(G, _ENDS),
            "3": wb.formula(G, _ENDS, method="inclusion-exclusion"),
            "7": wb.disjoint_products(G, _ENDS, method="abraham"),
            "8": wb.formula(G, _ENDS, method="abraham"),
        }
        rows: list[Row] = []
        for paper in self.printed("equations"):
            theirs, mine = paper["right_side"], str(ours[paper["equation"]])
            states = product((0, 1), repeat=G.number_of_edges())
            wrong = sum(_value(theirs, state) != _value(mine, state) for state in states)
            compared = Versus(theirs, mine, "states that differ", wrong, not wrong)
            rows.append({"equation": paper["equation"], "right side": compared})
        return rows

    @figure("Figure 2", "Shannon's decomposition of the bridge")
    def figure_2(self) -> Drawing:
        """In the paper's order e2, e5, e3, e1, e4. The subtree for e1 e4 occurs twice."""
        picture, [ax] = canvas(size=(6.4, 4.0))
        _bridge_diagram().plot(ax, tree=True)
        return picture, None

    @figure("Figures 3 and 4", "The bridge's BDD, and its probabilities")
    def figures_3_and_4(self) -> Drawing:
        """Equal subtrees are folded. The paper labels the nodes with symbols; here every arc is
        up with probability 0.9, and the root carries the reliability.
        """
        picture, [left, right] = canvas(2, size=(9.0, 4.2))
        _bridge_diagram().plot(left)
        _bridge_diagram().plot(right, p=_P)
        return picture, None

    @table("Table 1", "Directed lattices")
    def table_1(self) -> list[Row]:
        """The paper gives no minpaths for the two largest lattices. They are counted on the
        diagram here, without being listed.

        Our BDD takes the arcs row by row, and counts both leaves. The paper does not state its
        order, but from 10×10 on this one gives its sizes to within 2%.
        """
        rows: list[Row] = []
        for paper in self.printed("table_1"):
            side = int(paper["side"])
            G = wb.grid_network(side, directed=True)
            rows.append({
                "lattice": f"{side}×{side}",
                "nodes": check(paper["nodes"], len(G)),
                "arcs": check(paper["arcs"], G.number_of_edges()),
                "minpaths": check(paper["minpaths"], wb.minpaths(G, G.graph["terminals"]).count),
                "BDD nodes": ratio(paper["bdd_nodes"], self._sizes["row by row"].get(side)),
            })  # fmt: skip
        return rows

    @figure("Figure 6", "BDD size against the side of the lattice")
    def figure_6(self) -> Drawing:
        """Exponential growth is a straight line here, and the curves approach one. A better order
        lowers the curve but does not level it.
        """
        paper = {int(row["side"]): int(row["bdd_nodes"]) for row in self.printed("table_1")}
        ours = {f"ours, {order}": sizes for order, sizes in self._sizes.items()}
        frame = pd.DataFrame({"printed in Table 1": paper, **ours}).rename_axis("side")
        picture, [ax] = canvas()
        for column, marker in zip(frame, MARKERS, strict=False):
            ax.semilogy(frame[column], marker=marker, fillstyle="none", label=column)
        ax.set(xlabel="Side of the lattice (nodes)", ylabel="BDD nodes")
        ax.legend(frameon=False)
        return picture, frame.reset_index()

    @figure(
        "Section 3, illustrated", "Random and scale-free networks under failure and attack", ADDED
    )
    def large_networks(self) -> Drawing:
        """Section 3 is a survey with no numbers. These are its claims, tried on two seeded
        networks with the same nodes and links. The scale-free one has a long tail of hubs. Under
        random failures the two shrink alike, but it keeps a small giant component for longer. It
        breaks sooner when the hubs are attacked, and carries an epidemic at a lower transmission.
        """
        nodes = self.pick(1_000, 20_000, 500_000)
        networks = {
            "random": wb.random_network(nodes, 2 * nodes, seed=0),
            "scale-free": wb.scale_free_network(nodes, 2 * nodes, seed=0),
        }
        picture, axes = canvas(2, 2, (10.0, 7.0))
        degrees = {name: wb.degree_distribution(G) for name, G in networks.items()}
        wb.plot_degree_distribution(degrees, ax=axes[0]).set_title("Degrees")
        spread = {name: wb.outbreak(G, runs=10, seed=0) for name, G in networks.items()}
        wb.plot_outbreak(spread, ax=axes[1]).set_title("Epidemics")
        titles = {"random": "Nodes fail at random", "degree": "Hubs are attacked first"}
        for ax, (attack, title) in zip(axes[2:], titles.items(), strict=True):
            runs = {"runs": 10} if attack == "random" else {}
            curves = {n: wb.robustness(G, attack, seed=0, **runs) for n, G in networks.items()}  # type: ignore[arg-type]
            wb.plot_robustness(curves, ax=ax).set_title(title)
        picture.suptitle(f"{nodes:,} nodes and {2 * nodes:,} links")
        return picture, None

    @table("The engine", "The same lattices, and larger ones", ADDED)
    def engine(self) -> list[Row]:
        """Corner to corner with p = 0.9. The search of Figure 5 walks every minpath, and is not
        tried again once it has run out of time. The engine sweeps the lattice once.

        Section 2.3 names the 12×12 lattice as the limit of the methods of its day.
        """
        directed = self.pick((4, 8), (4, 8, 10, 12, 14, 16), (4, 8, 10, 12, 14, 16, 18, 20))
        undirected = self.pick((4, 6), (4, 6, 8, 10, 12), (4, 6, 8, 10, 12, 13))
        rows: list[Row] = []
        for arrows, sides in (True, directed), (False, undirected):
            searching = True
            for side in sides:
                G = wb.grid_network(side, directed=arrows)
                ends, search = G.graph["terminals"], None
                if searching:
                    limit = {"time_budget": self.time_budget, "method": "zang"}
                    search = attempt(wb.reliability, G, ends, _P, **limit)
                    searching = search is not None
                r = by_engine(G, ends, _P)
                rows.append({
                    "lattice": "directed" if arrows else "undirected",
                    "size": f"{side}×{side}",
                    "reliability": probability(r.reliability, r.unreliability, 12),
                    "Figure 5's search (s)": time_of(search),
                    "engine (s)": time_of(r),
                })  # fmt: skip
        return rows

    @cached_property
    def _sizes(self) -> dict[str, dict[int, int]]:
        sizes: dict[str, dict[int, int]] = {"row by row": {}, "breadth-first": {}}
        for side in range(2, self.pick(8, 12, 12) + 1, 2):
            G = wb.grid_network(side, directed=True)
            for found, order in zip(sizes.values(), (list(G.edges), "bfs"), strict=True):
                found[side] = wb.diagram(G, G.graph["terminals"], order=order).size
        return sizes


def _bridge_diagram() -> wb.Diagram:
    """Without the arcs' probabilities, which a drawing would show."""
    G = wb.load("bridge")
    for *_, data in G.edges(data=True):
        del data["p"]
    return wb.diagram(G, _ENDS, order=BRIDGE_ORDER)


def _value(expression: str, state: tuple[int, ...]) -> int:
    """A sum or an OR of products, where arc i is up if state[i - 1] is 1."""
    total = 0
    for sign, term in re.findall(r"([-+|]?)([^-+|]+)", expression):
        factors = re.findall(r"(~e|[epq])(\d)", term)
        value = math.prod(state[int(i) - 1] ^ (kind in ("~e", "q")) for kind, i in factors)
        total = max(total, value) if sign == "|" else total + (-value if sign == "-" else value)
    return total
