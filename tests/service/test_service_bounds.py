import random

import networkx as nx
import pytest
from service.enumeration import DISTRIBUTIONS, enumerated, split, weighted_case

import workbench as wb

BOUNDS = {"distance": wb.distance_bounds, "flow": wb.flow_bounds}
ROUND_OFF = 1e-12


def holds(interval, value):
    return interval.lower <= value * (1 + ROUND_OFF) and value * (1 - ROUND_OFF) <= interval.upper


@pytest.mark.parametrize("kind", BOUNDS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("node_failures", [False, True])
def test_every_step_holds_the_enumerated_value(kind, directed, node_failures):
    for seed in range(18):
        G, s, t = weighted_case(seed, directed, node_failures)
        masses = enumerated(kind, G, s, t)
        for value in [None, 1000, *sorted(v for v in masses if v is not None)[::2]]:
            accepted, unmet = split(kind, masses, value)
            threshold, steps = value if value is None else float(value), []
            result = BOUNDS[kind](
                G, s, t, threshold=threshold, time_budget=1e3, callback=steps.append
            )
            assert result.stop_reason == "exact"
            assert result.unmet == pytest.approx((unmet, unmet), rel=1e-11, abs=0)
            assert result.met == pytest.approx((sum(accepted.values()),) * 2, rel=1e-11, abs=0)
            assert all(holds(step.unmet, unmet) for step in steps)


def test_the_reference_value_of_germany50():
    G = wb.load("sndlib/germany50")
    result = wb.distance_bounds(G, "Hamburg", "Muenchen", p=0.9, threshold=1000, relative_gap=0.05)
    assert result.met.lower - 1e-12 <= 0.998700658089 <= result.met.upper + 1e-12
    assert result.relative_gap <= 0.05


@pytest.mark.parametrize(("kind", "threshold"), [("distance", 6), ("flow", 3)])
def test_the_error_points_to_bounds_that_work(kind, threshold):
    G = nx.barabasi_albert_graph(400, 4, seed=1)
    with pytest.raises(wb.TooLargeError, match=f"wb.{kind}_bounds"):
        DISTRIBUTIONS[kind](G, 398, 399, 1, p=0.99, threshold=threshold)
    result = BOUNDS[kind](G, 398, 399, 1, p=0.99, threshold=threshold, relative_gap=0.05)
    # Nearly all that goes wrong is that a terminal keeps too few of its four links.
    alone = 0.01**4 if kind == "distance" else 1 - 0.99**4 - 4 * 0.99**3 * 0.01
    assert result.unmet == pytest.approx((2 * alone, 2 * alone), rel=0.06)


def test_stop_rules_and_interrupt():
    def bounds(**rules):
        return wb.flow_bounds(wb.grid_network(25), (3, 3), (9, 9), 1, 0.99, threshold=3, **rules)

    def interrupt(now):
        if now.met.lower > 0:
            raise KeyboardInterrupt

    assert bounds(required=0.9).stop_reason == "required_met"
    assert bounds(required=0.9999).stop_reason == "required_missed"
    assert bounds(gap=0.05).gap <= 0.05
    assert bounds(time_budget=1e-9).met == (0, 1)
    assert bounds(memory_limit=1e5, gap=0.05).stop_reason == "gap"
    stopped = bounds(callback=interrupt, time_budget=1e3)
    assert (stopped.stop_reason, stopped.met.lower > 0) == ("interrupt", True)
    with pytest.raises(wb.InputError, match="relative_gap"):
        bounds(relative_gap=-1)


def test_tiny_probabilities_keep_their_digits():
    result = wb.flow_bounds(nx.MultiGraph([(0, 1)] * 3), 0, 1, 1, q=1e-18, threshold=2)
    assert result.unmet == pytest.approx((3e-36, 3e-36), rel=1e-11, abs=0)
    assert result.met.lower < 1


@pytest.mark.parametrize("seed", range(20))
def test_round_off_does_not_choke_a_flow_at_a_failing_node(seed):
    rng = random.Random(seed)
    capacities = [rng.random() * 10.0 ** -rng.randrange(4) for _ in range(5)]
    G = nx.MultiGraph([(0, 1, {"capacity": capacity}) for capacity in capacities])
    result = wb.flow_bounds(G, 0, 1, p=0.5, node_p=0.5, threshold=sum(capacities))
    assert result.met == pytest.approx((2**-7, 2**-7))


@pytest.mark.parametrize("threshold", [None, 0])
def test_a_node_is_at_no_distance_from_itself(threshold):
    result = wb.distance_bounds(wb.load("bridge"), 2, 2, node_p=0.75, threshold=threshold)
    assert result.met == pytest.approx((0.75, 0.75))
