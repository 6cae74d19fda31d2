"""The checkers, against answers worked out from the notebooks' questions without the library."""

import functools
import itertools
import math
import re
import tomllib
from fractions import Fraction
from pathlib import Path
from statistics import NormalDist

import nbformat
import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from workbench.course import check, networks
from workbench.course.exercises import EXERCISES
from workbench.course.numeric import Count, Curve, Number, Probability
from workbench.course.structural import Choice, Task
from workbench.model.bundled import bundled_folder

CAMPUS_PATHS = ["e1 e4", "e2 e3 e4", "e2 e5 e6", "e1 e3 e5 e6"]
CAMPUS_CUTS = ["e1 e2", "e4 e5", "e4 e6", "e2 e3 e4", "e1 e3 e5", "e1 e3 e6"]
PRODUCTS = ["e1 e4", "~e1 e2 e3 e4", "e2 ~e4 e5 e6", "~e1 e2 ~e3 e4 e5 e6", "e1 ~e2 e3 ~e4 e5 e6"]
CUT = [("Krakow", "Katowice"), ("Krakow", "Warsaw"), ("Rzeszow", "Bialystok")]


def exhaustive(G, p, node_p=1):
    G = networks.with_values(G, p=p)
    nx.set_node_attributes(G, node_p, "p")
    return oracle.exhaustive(G, ["s", "t"])[0]


def expected_flow():
    G = networks.with_values(networks.campus(), p=[0.9] * 6, capacity=[5, 3, 2, 4, 6, 5])
    return sum(
        chance * nx.maximum_flow_value(nx.restricted_view(G, [], G.edges - up), "s", "t")
        for up, _, chance in oracle.states(G)
    )


def states_of_poland(most_down):
    G = wb.load("sndlib/polska")
    for size in range(most_down + 1):
        for down in itertools.combinations(G.edges, size):
            yield size, nx.restricted_view(G, [], down)


def smallest_cut_estimate():
    sizes = [k for k, H in states_of_poland(3) if not nx.has_path(H, "Gdansk", "Krakow")]
    return sizes.count(min(sizes)) * 0.002 ** min(sizes)


def promised_distance():
    """Four failures or fewer hold all but 3e-5 of the probability, which is enough to decide."""
    lengths = [
        (nx.shortest_path_length(H, "Gdansk", "Wroclaw", "length"), 0.02**k * 0.98 ** (18 - k))
        for k, H in states_of_poland(4)
        if nx.has_path(H, "Gdansk", "Wroclaw")
    ]
    distances, chances = np.array(sorted(lengths)).T
    least, most = np.searchsorted(chances.cumsum(), [0.999 - (1 - chances.sum()), 0.999])
    assert distances[least] == pytest.approx(distances[most])
    return distances[most]


def surviving_terms():
    terms = {}
    for path in nx.all_simple_edge_paths(nx.grid_2d_graph(2, 5), (0, 0), (1, 4)):
        links = frozenset(map(frozenset, path))
        for union, times in [(frozenset(), -1), *terms.items()]:
            terms[union | links] = terms.get(union | links, 0) - times
    return sum(times != 0 for times in terms.values())


def best_link_to_perfect():
    p = [0.99, 0.8, 0.5, 0.9, 0.95]
    perfected = [exhaustive(networks.bridge(), [*p[:i], 1, *p[i + 1 :]]) for i in range(5)]
    return f"e{1 + np.argmax(perfected)}"


def worst_closure():
    G, cities = wb.load("sndlib/polska"), ["Szczecin", "Krakow"]

    def without(city):
        H = G.subgraph(set(G) - {city})
        return wb.reliability(H, cities, 0.99, node_p=0.999, method="factoring").reliability

    return min(set(G) - set(cities), key=without)


def cascade_size():
    G = wb.load("sndlib/germany50")
    normal = nx.betweenness_centrality(G, normalized=False)
    failing = ["Kassel"]
    while failing:
        G.remove_nodes_from(failing)
        loads = nx.betweenness_centrality(G, normalized=False)
        failing = [node for node in G if loads[node] > 1.3 * normal[node] + 1e-9]
    return 50 - len(G)


def giant_share():
    share = 1
    for _ in range(200):
        share = 1 - math.exp(-1.8 * share)
    return 0.6 * share


def fatal_fourth_failure():
    G = networks.campus()
    orders = list(itertools.permutations(G.edges))

    def survives(down):
        return nx.has_path(nx.restricted_view(G, [], down), "s", "t")

    return sum(survives(order[:3]) and not survives(order[:4]) for order in orders) / len(orders)


def clinic_outages():
    """As many outages end as begin: count the repairs that end one, state by state."""
    G = networks.with_values(networks.clinic(), p=[2000 / 2050] * 4)

    def works(up):
        return nx.has_path(nx.restricted_view(G, [], G.edges - up), "s", "t")

    return 8760 * sum(
        chance / 50 * sum(works({*up, link}) for link in G.edges)
        for up, _, chance in oracle.states(G)
        if not works(up)
    )


def outage_at_bus_6():
    """From plain reliabilities, with each branch held down and up in turn."""
    G = wb.load("ieee24")
    ends, q = [wb.AnyOf(G.graph["sources"]), 6], nx.get_edge_attributes(G, "q")

    def down(changed):
        return wb.reliability(G, ends, q=q | changed).unreliability

    # A repair ends an outage if the branch is down and critical.
    ended = (q[x] * (down({x: 1}) - down({x: 0})) / G.edges[x]["mttr"] for x in G.edges)
    return down({}) / sum(ended)


TOWN, OFFERS = wb.load("water"), networks.offers().to_dict("index")


def single_bursts(built=(), thin=1, flooded=False):
    """For each main whose loss alone cuts nodes off: its q, and those nodes' attributes."""
    G = TOWN.copy()
    G.add_edges_from((OFFERS[x]["source"], OFFERS[x]["target"], OFFERS[x]) for x in built)
    if flooded:
        G.remove_edges_from([("Old Town", "Hospital"), ("Quay", "Eastbank")])
    else:
        G.add_edge("Reservoir", "Wells")

    def cut_off(H):
        fed = nx.node_connected_component(H, "Reservoir")
        return [G.nodes[node] for node in G if node not in fed]

    if not nx.is_connected(G):
        yield 1, cut_off(G)
        return
    for link in nx.bridges(G):
        main = G.edges[link]
        up = main["mtbf"] / (thin if main.get("diameter") == 100 else 1)
        yield main["mttr"] / (main["mttr"] + up), cut_off(nx.restricted_view(G, [], [link]))


@functools.cache
def plans_of_the_town():
    """Every plan's cost, and its SAIDI from single bursts. Double ones add under 0.002 hours."""
    costs = networks.offers().cost.to_dict()
    customers = sum(count for _, count in wb.load("water").nodes(data="customers"))
    plans = {}
    for size in range(5):  # any five cost more than the answers
        for plan in itertools.combinations(costs, size):
            lost = sum(q * node["customers"] for q, nodes in single_bursts(plan) for node in nodes)
            plans[plan] = sum(map(costs.get, plan)), 8760 * lost / customers
    return plans


def best_plan_for_customers():
    within = {plan: saidi for plan, (cost, saidi) in plans_of_the_town().items() if cost <= 750}
    return list(min(within, key=within.get))


def best_plan_in_floods(thin):
    """The water that it leaves, from single bursts, and the plan. Double ones add about 1 m³."""

    def lost(plan):
        return 8760 * sum(
            share * q * node["demand"]
            for flooded, share in [(True, 1 / 1826), (False, 1825 / 1826)]
            for q, nodes in single_bursts(plan, thin, flooded)
            for node in nodes
        )

    return min((lost(plan), plan) for plan, (cost, _) in plans_of_the_town().items() if cost <= 680)


ANSWERS = {
    "1.1": lambda: 0.99 * (1 - 0.1 * (1 - 0.8 * 0.7)),
    "1.2": lambda: math.ceil(-5 / math.log10(0.2)),
    "1.3": lambda: exhaustive(networks.bridge(), [0.9, 0.6, 0.8, 0.7, 0.95]),
    "1.4": lambda: lambda p: p + (1 - p) * (2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5),
    "2.1": lambda: CAMPUS_PATHS,
    "2.2": lambda: CAMPUS_CUTS,
    "2.3": smallest_cut_estimate,
    "2.4": lambda: CUT,
    "3.1": lambda: 0.8**2 + 0.8**3 - 0.8**4,
    "3.2": lambda: 0.3**2 + 2 * 0.3**3 + 0.3**4 - (0.3**4 + 4 * 0.3**5 + 0.3**6),
    "3.3": lambda: PRODUCTS,
    "3.4": surviving_terms,
    "4.1": lambda: 0.99 * (1 - 0.1 * 0.19),
    "4.2": lambda: 0.95 * (0.6 + 0.4 * 0.9 * 0.5),
    "4.3": lambda: "e5 e3 e1 e6 e4 e2 e7",
    "4.4": lambda: 2**13,
    "5.1": lambda: exhaustive(networks.clinic(), [0.9] * 4, node_p=0.95),
    "5.2": lambda: (1 - 0.2 * (1 - 0.96 * 0.8)) - 0.8 * (1 - 0.2 * 0.36),
    "5.3": best_link_to_perfect,
    "5.4": worst_closure,
    "6.1": lambda: 0.96**3 * 0.992**3,
    "6.2": lambda: 4e8,
    "6.3": lambda: 3 / 2000,
    # Failure is local to the corners, so a small grid has the same leading digits.
    "6.4": lambda: wb.reliability(nx.grid_2d_graph(6, 6), [(0, 0), (5, 5)], 0.98).unreliability,
    "7.1": lambda: 0.81 * (1 - 0.1 * 0.19),
    "7.2": lambda: 4 + 3,
    "7.3": expected_flow,
    "7.4": promised_distance,
    "8.1": lambda: 1 - 2.7 / (14.1 - 2.7),
    "8.2": giant_share,
    "8.3": lambda: ["BO", "RM-2"],
    "8.4": cascade_size,
    "9.1": lambda: math.exp(0.5**2 - 0.8**2),
    # The first failure comes at the rate 0.22. If it is a pump's, the next comes at 0.12.
    "9.2": lambda: 1 / 0.22 + 0.2 / 0.22 / 0.12,
    "9.3": lambda: lambda p: 10 * p**3 - 15 * p**4 + 6 * p**5,
    "9.4": fatal_fourth_failure,
    "10.1": lambda: 500 / 520 * (1 - math.exp(-0.52)),
    "10.2": clinic_outages,
    "10.3": lambda: 2 / (81 + 18 + 2),
    "10.4": outage_at_bus_6,
    "11.1": lambda: 0.95 * exhaustive(networks.bridge(), [0.9] * 5) + 0.05 * 0.81,
    "11.2": lambda: 0.3 * 0.19 + 0.7 * 0.19**2,
    "11.3": lambda: sum(
        weight * NormalDist(math.log(0.5), 0.6).cdf(math.log(shaking)) ** 2
        for shaking, weight in [(0.3, 0.8), (0.7, 0.2)]
    ),
    "11.4": lambda: 2 * 3 / (50 * 51),
    "12.1": lambda: 10 * 0.1 + 60 * (1 - exhaustive(networks.clinic(), [0.9] * 4)),
    "12.2": lambda: sum(q for q, cut in single_bursts() if sum(v["demand"] for v in cut) >= 28),
    "12.3": best_plan_for_customers,
    "12.4": lambda: min(cost for cost, saidi in plans_of_the_town().values() if saidi <= 0.01),
    "12.5": lambda: best_plan_in_floods(thin=1)[1],
    "12.6": lambda: best_plan_in_floods(thin=3)[0],
}
every_exercise = pytest.mark.parametrize("number", EXERCISES)


@every_exercise
def test_an_independent_answer_is_accepted_and_a_nearby_one_is_not(number):
    answer, exercise = ANSWERS[number](), EXERCISES[number]
    assert check(number, answer, strict=True).status == "correct"
    if isinstance(exercise, Number):
        off = 1 if isinstance(exercise, Count) else 0.11 * answer * 10 ** (2 - exercise.digits)
        assert not check(number, answer + off) and not check(number, answer - off)
        assert exercise.expected() == pytest.approx(
            answer, rel=1e-9 if exercise.digits > 2 else 5e-3
        )


@pytest.mark.parametrize("number", [n for n, x in EXERCISES.items() if hasattr(x, "mistakes")])
def test_each_common_mistake_gets_its_own_feedback_which_keeps_the_secret(number):
    exercise = EXERCISES[number]
    for feedback, mistake in exercise.mistakes.items():
        verdict = check(number, mistake if isinstance(exercise, Curve) else mistake())
        assert (verdict.status, verdict.feedback) == ("wrong", feedback)
    text = " ".join([exercise.hint, *exercise.mistakes])
    if isinstance(exercise, Choice):
        assert ANSWERS[number]() not in text
    else:
        assert not any(check(number, float(x)) for x in re.findall(r"\d+(?:\.\d+)?", text))


@every_exercise
def test_no_answer_is_said_to_be_so(number):
    for blank in (..., None, [...]):
        assert check(number, blank).status == "unanswered"
    with pytest.raises(AssertionError, match="Not answered"):
        check(number, ..., strict=True)


@every_exercise
def test_nonsense_is_refused_politely(number):
    nonsense = [
        "", "<b>", [], [[]], {}, [1, 2], (0, 97), [["e1", ["e2"]]], [({}, [])], True, 1j, math.nan,
        10**400, np.ones(3), pd.DataFrame({"a": [1, 2]}), object(), len, b"e1",
    ]  # fmt: skip
    for answer in nonsense:
        verdict = check(number, answer)
        assert verdict.status == "wrong" and verdict.feedback
        assert "<b>" not in verdict._repr_html_().split("</b>", 1)[1]


@pytest.mark.parametrize(
    ("number", "answer", "words"),
    [
        ("1.1", 1 - 0.94644, "opposite event"),
        ("1.1", 94.644, "percentage"),
        ("1.1", 0.946, "keep more digits"),
        ("1.1", "0.94644", "quotation marks"),
        ("1.1", None, "print()"),
        ("1.1", pd.Series([0.94644]), "a column or row"),
        ("1.1", (0, 0.5, 0.5), "That is a list"),
        ("1.2", 7.15, "whole number"),
        ("1.4", lambda p: p ^ 2, "p**2"),
        ("1.4", lambda p: None, "return"),
        ("1.4", lambda p: p**3, "wrong at p = 0.9"),
        ("2.1", CAMPUS_PATHS[:3], "not complete"),
        ("2.1", [*CAMPUS_PATHS[:3], "e4 e1"], "twice"),
        ("2.1", ["e1 e5"], "is no path"),
        ("2.1", ["e1 e4 e5"], "link to spare"),
        ("2.1", ["E1 e4"], "Did you mean 'e1'"),
        ("2.2", ["e1 e5"], "is no cut"),
        ("2.2", ["e4 e5 e6"], "link to spare"),
        ("2.4", CUT[:2], "still a way through"),
        ("2.4", [*CUT[:2], ("Krakow", "Rzeszow")], "leaves Krakow with no link"),
        ("2.4", [*CUT, ("Lodz", "Warsaw")], "fewer links"),
        ("2.4", [*CUT, CUT[0][::-1]], "listed twice"),
        ("2.4", [("Gdansk", "Krakow")], "no link between"),
        ("2.4", [("Krakau", "Warsaw")], "Did you mean 'Krakow'"),
        ("3.3", CAMPUS_PATHS, "both count the state with all up"),
        ("3.3", PRODUCTS[:-1], "No product counts the state with only e2, e4 down"),
        ("3.3", ["e1 e3"], "which has failed"),
        ("3.3", ["e1 ~e1"], "both up and down"),
        ("3.3", ["e1 e4 e2", "e1 e4 ~e2 e3", "e1 e4 ~e2 ~e3", *PRODUCTS[1:]], "valid sum"),
        ("4.3", "e1 e2 e3 e4 e5 e6 e7", "gives 23 nodes"),
        ("4.3", "e1 e2", "leaves out e3"),
        ("4.3", "e1 e1", "twice"),
        ("5.4", "Krakow", "not a candidate"),
        ("8.3", ["RM-2", "RM-1"], "cluster of 33"),
        ("8.3", ["RM-2"], "exactly two"),
        ("12.3", ["A", "D", "E"], "920, which is over the budget"),
        ("12.3", "B D F", "saves the most water"),
        ("12.3", ["A", "D"], "SAIDI of 0.11 hours"),
        ("12.5", ["A", "E"], "with no flood"),
        ("12.5", ["A", "D"], "leaves 143"),
        ("12.5", ["A", "D", "F"], "700, which is over the budget"),
    ],
)
def test_feedback_names_the_fault(number, answer, words):
    verdict = check(number, answer)
    assert not verdict and words in verdict.feedback


@every_exercise
def test_the_wrong_kind_of_thing_is_named(number):
    G = networks.bridge()
    kinds = [
        ("an interval", wb.bounds(G, ["s", "t"], 0.9, method="esary-proschan").reliability),
        ("an interval", stats.beta(2, 48).interval(0.9)),
        ("an interval", (0, 0.5)),
        ("a whole result (Lifetime)", wb.lifetime(G, ["s", "t"], rate=1)),
        ("a table", networks.offers()),
        ("a column or row", networks.offers().cost),
        ("an array", np.ones(3)),
        ("a network", G),
        ("a probability distribution", stats.beta(2, 48)),
        ("a dictionary", {"e1": 1}),
        ("a number", 0.5),
        ("a function", math.sqrt),
    ]
    exercise = EXERCISES[number]
    for kind, answer in kinds:
        verdict = check(number, answer)
        assert verdict.status == "wrong"
        assert verdict.feedback.startswith(f"That is {kind}") == (kind not in exercise.takes)


def test_a_result_that_stands_for_a_number_or_a_curve_is_judged_as_one():
    perfect_nodes = wb.reliability(networks.clinic(), ["s", "t"], 0.9)
    feedback = check("5.1", perfect_nodes).feedback
    assert "counts as 0.8829. That has perfect nodes." in feedback and ".unreliability" in feedback
    assert "wrong at p" in check("9.3", wb.polynomial(networks.bridge(), ["s", "t"])).feedback
    assert "comma makes two numbers" in check("1.1", (0, 97)).feedback


def test_a_task_of_ones_own_may_take_any_kind():
    task = Task(objection=lambda table: None if len(table) == 3 else "Keep three rows.")
    assert task.check(networks.offers()).feedback == "Keep three rows."
    assert task.check(networks.offers().head(3))


def test_answers_may_take_any_reasonable_form():
    clinic = networks.with_values(networks.clinic(), p=[0.99, 0.9, 0.8, 0.7])
    for answer in (0.9464, Fraction(94644, 10**5), wb.reliability(clinic, ["s", "t"])):
        assert check("1.1", answer)
    assert check(1.2, np.int64(8)) and check("7.2", 0.07 * 100)
    for column in (pd.Index, pd.Series, np.array):
        assert check("2.1", column(CAMPUS_PATHS))
    assert check("2.4", [set(link) for link in CUT])
    assert check("2.1", {frozenset(path.split()) for path in CAMPUS_PATHS})
    assert check("2.2", [cut.replace(" ", ", ") for cut in reversed(CAMPUS_CUTS)])
    assert check("1.4", lambda p: ...).status == "unanswered"
    with pytest.raises(wb.InputError, match="no exercise"):
        check("9.9", 1)


def test_leading_nines_are_not_counted_as_digits():
    exercise = Probability(expected=lambda: 0.99999123, hint="")
    assert exercise.check(0.99999123) and not exercise.check(1) and not exercise.check(0.99999)


def test_every_case_has_claims_for_its_run_to_check():
    claims = tomllib.loads(Path(__file__).with_name("claims.toml").read_text(encoding="utf-8"))
    assert set(claims) == {path.stem for path in bundled_folder("notebooks").glob("cases/*.ipynb")}


def test_each_exercise_is_asked_in_its_lesson_and_solved_in_the_solutions():
    def numbers(path, pattern):
        cells = nbformat.read(path, as_version=4).cells
        return re.findall(pattern, "\n".join(cell.source for cell in cells))

    folder = bundled_folder("notebooks") / "course"
    for lesson, path in enumerate(sorted(folder.glob("*.ipynb")), 1):
        own = [number for number in EXERCISES if number.startswith(f"{lesson}.")]
        assert numbers(path, r"### Exercise (\S+)") == numbers(path, r'check\("(.*?)"') == own
    solved = numbers(folder / "solutions/solutions.ipynb", r'(?:solution|check)\("(.*?)"')
    assert solved == list(EXERCISES)
