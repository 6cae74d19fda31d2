"""Bad input, budgets and interrupts."""

import math
import random
import threading

import networkx as nx
import pytest
from service.enumeration import DISTRIBUTIONS

import workbench as wb
from workbench.model.running.budget import supervised

EVERY_QUESTION = [*DISTRIBUTIONS.values(), wb.distance_bounds, wb.flow_bounds, wb.path_lengths]


@pytest.fixture(scope="module")
def germany():
    G, rng = wb.load("sndlib/germany50"), random.Random(0)
    nx.set_edge_attributes(G, {link: rng.choice([1, 4, 10]) for link in G.edges}, "capacity")
    return G, "Hamburg", "Muenchen"


@pytest.mark.parametrize("analyse", EVERY_QUESTION)
@pytest.mark.parametrize("bad", [-1, math.nan, -math.inf, None, "far", True, 10**400, "absent"])
def test_a_bad_weight_names_its_link(analyse, bad):
    G = wb.load("bridge")
    nx.set_edge_attributes(G, 1, "w")
    G.edges[3, 2]["w"] = bad
    if bad == "absent":
        del G.edges[3, 2]["w"]
    with pytest.raises(wb.InputError, match=r"link .*\(3, 2\)"):
        analyse(G, 1, 4, "w")


@pytest.mark.parametrize("analyse", DISTRIBUTIONS.values())
@pytest.mark.parametrize(
    ("arguments", "culprit"),
    [
        ({"threshold": -1}, "threshold"),
        ({"threshold": math.nan}, "threshold"),
        ({"threshold": "5"}, "threshold"),
        ({"method": "bobio"}, "Did you mean 'bobbio'"),
        ({"target": 9}, "9"),
        ({"p": 1.5}, "1.5"),
        ({"time_budget": 0}, "time_budget"),
    ],
)
def test_a_bad_argument_is_named(analyse, arguments, culprit):
    with pytest.raises(wb.InputError, match=culprit):
        analyse(wb.load("bridge"), **{"source": 1, "target": 4} | arguments)


def test_a_flow_needs_two_nodes():
    with pytest.raises(wb.InputError, match="two different nodes"):
        wb.flow_distribution(wb.load("bridge"), 1, 1)


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
@pytest.mark.parametrize(
    "limits",
    [{"memory_limit": 3e6}, {"time_budget": 0.05}, {"time_budget": 0.2, "method": "bobbio"}],
)
def test_a_spent_budget_points_to_the_bounds(germany, kind, limits):
    with pytest.raises(wb.TooLargeError, match=f"{next(iter(limits))}.*wb.{kind}_bounds"):
        DISTRIBUTIONS[kind](*germany, p=0.9, **limits)


@pytest.mark.parametrize(("kind", "threshold"), [("distance", 800), ("flow", 16)])
def test_a_threshold_prunes_the_work(germany, kind, threshold):
    with pytest.raises(wb.TooLargeError):
        DISTRIBUTIONS[kind](*germany, p=0.9, memory_limit=4e7)
    assert DISTRIBUTIONS[kind](*germany, p=0.9, memory_limit=4e7, threshold=threshold).met > 0.1


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
def test_a_call_reports_progress_and_can_be_stopped(germany, kind):
    stop = threading.Event()
    with (
        supervised(stop, lambda _, done: done > 0.01 and stop.set()),
        pytest.raises(KeyboardInterrupt),
    ):
        DISTRIBUTIONS[kind](*germany, p=0.9)
