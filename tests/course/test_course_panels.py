"""The lessons' panels, driven through their controls."""

import math
import re

import networkx as nx
import pytest
from scipy import stats

import workbench as wb
from workbench.course import experiments, networks
from workbench.widgets import lessons, stills


def numbers_in(panel):
    return [float(x) for x in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e-\d+)?", panel.text)]


def test_the_switchboard_follows_its_switches():
    panel = lessons.Switchboard()
    before = panel.picture.value
    panel.switches["e1"].value = False
    assert "works" in panel.text and "0.06561" in panel.text and "of 0.97848" in panel.text
    panel.switches["e2"].value = False
    assert "is down" in panel.message.value and panel.picture.value != before
    panel.network.label = "three in parallel"
    panel.p.value = 0.5
    panel.switches["e3"].value = False
    assert numbers_in(panel) == [0.125, 8, 7, 0.875]


def test_paths_and_cuts_are_stepped_through_and_the_buttons_stop_at_the_ends():
    panel = lessons.PathsAndCuts()
    panel.network.label = "bridge"
    panel.kind.label = "mincuts"
    assert panel.back.disabled and "Mincut 1 of 4: e1 e2." in panel.text
    for _ in range(4):
        panel.next.click()
    assert panel.next.disabled and "4 of 4: e2 e3 e4." in panel.text
    panel.back.click()
    assert "e1 e3 e5" in panel.text
    panel.network.label = "three routes"
    assert "1 of 8" in panel.text and not panel.next.disabled


def test_both_sums_end_at_the_reliability():
    panel = lessons.TermByTerm()
    panel.position.value = 4
    assert numbers_in(panel)[-1] == 3.078
    panel.position.value = 15
    assert numbers_in(panel)[-1] == 0.97848
    panel.method.value = "disjoint products"
    panel.position.value = panel.position.max
    panel.p.value = 0.5
    assert "Term 5 of 5" in panel.text and numbers_in(panel)[-1] == 0.5


def test_the_step_through_shares_a_problem_and_ends_at_the_reliability():
    panel = lessons.ShannonSteps()
    panel.position.value = 7
    panel.next.click()
    assert "problem D again" in panel.text
    panel.first.value = "e3"
    assert "Step 1 " in panel.text and "asks about e3" in panel.text
    panel.position.value = panel.position.max
    assert "0.9 × 0.9801 + 0.1 × 0.9639 = 0.97848" in panel.text
    panel.network.label = "two in parallel"
    panel.position.value = panel.position.max
    assert numbers_in(panel)[-1] == 0.99


def test_three_moves_give_the_best_order():
    panel = lessons.VariableOrder()
    panel.earlier.click()
    assert "e1 e2 e3 e4 e5 e6 gives 16 nodes" in panel.text
    panel.links.value = "e4"
    panel.earlier.click()
    panel.earlier.click()
    panel.links.value = "e3"
    panel.later.click()
    assert "e1 e4 e2 e5 e3 e6 gives 8 nodes" in panel.text and "No order does better" in panel.text
    panel.network.label = "four routes"
    assert numbers_in(panel) == [32, 10, 32]
    panel.shuffle.click()
    assert list(panel.links.options) != sorted(panel.links.options)
    assert " ".join(panel.links.options) in panel.text


def test_weak_points_depend_on_the_measure_and_survive_a_bad_choice():
    panel = lessons.WeakPoints()
    assert "node Warsaw" in panel.text
    panel.sink.value = "Gdansk"
    assert "two different cities" in panel.message.value and panel.picture.layout.display == "none"
    panel.sink.value = "Krakow"
    panel.node_p.value = 1
    panel.measure.label = "criticality"
    exact = wb.reliability(wb.load("sndlib/polska"), ["Gdansk", "Krakow"], 0.99, method="enumerate")
    assert "the link" in panel.text and panel.picture.layout.display is None
    assert numbers_in(panel)[-1] == pytest.approx(exact.unreliability, rel=5e-3)


def test_crude_sampling_goes_blind_and_splitting_does_not():
    panel = lessons.SamplingRace()
    assert "0 saw no failure" in panel.text
    before = panel.picture.value
    panel.again.click()
    assert panel.picture.value != before
    panel.q.value = 0.0001
    exact, runs, blind, _, held = numbers_in(panel)
    assert exact == pytest.approx(2e-8, rel=0.01) and blind == runs and held >= runs - 2


def test_a_promise_is_priced():
    panel = lessons.ServiceLevel()
    panel.threshold.value = 600
    assert numbers_in(panel)[1] == pytest.approx(1 - 0.99**2)
    panel.threshold.value = 100
    assert numbers_in(panel)[1] == 1
    panel.kind.value = "flow"
    panel.threshold.value = 10
    *_, broken, apart = numbers_in(panel)
    assert broken == apart


def test_an_attack_does_more_harm_than_failures():
    panel = lessons.AttackLab()
    panel.percent.value = 20
    removed, nodes, attacked, cut_off = numbers_in(panel)
    assert removed == 60 and removed + attacked + cut_off == nodes
    panel.attack.label = "at random"
    assert numbers_in(panel)[2] > 5 * attacked
    panel.percent.value = 100
    assert numbers_in(panel) == [300, 300, 0, 0]
    panel.family.value = "random"
    panel.percent.value = 0
    whole = max(map(len, nx.connected_components(wb.random_network(300, 600))))
    assert numbers_in(panel)[2] == whole


@pytest.mark.filterwarnings("error")
def test_ageing_by_the_signature_agrees_with_the_diagram():
    panel = lessons.Ageing()
    panel.system.label = "2 out of 3"
    p = math.exp(-0.5)
    assert numbers_in(panel) == pytest.approx([3 * p**2 - 2 * p**3, p, 50 / 6, 10], rel=5e-3)
    panel.system.label = "bridge"
    for shape in (0.5, 5):
        panel.shape.value = shape
        law = stats.weibull_min(shape, scale=10 / math.gamma(1 + 1 / shape))
        life = wb.lifetime(networks.bridge(), ["s", "t"], distribution=law)
        assert numbers_in(panel)[::2] == pytest.approx([life.reliability(5), life.mttf], rel=5e-3)


def test_a_long_record_of_repairs_nears_the_exact_figures():
    panel = lessons.UpsAndDowns()
    with panel.changing():
        panel.network.label, panel.mtbf.value, panel.mttr.value = "two in series", 225, 25
    before = panel.picture.value
    for change in (panel.again.click, lambda: setattr(panel.repairs, "value", "fixed")):
        change()
        down, outages, _, _, seen_down, seen_outages = numbers_in(panel)
        assert (down, outages) == (0.19, round(8760 * 2 * 0.9 / 250, 1))
        # Some 3,000 outages leave a relative error of at most sqrt(2 / 3000): allow four times it.
        assert (seen_down, seen_outages) == pytest.approx((down, outages), rel=0.1)
    assert panel.picture.value != before


def test_fixed_repairs_all_take_the_same_time():
    up = experiments.repair_history(networks.series(1), 90, 10, 1e5, True, seed=0)["network"]
    spells = up.index.to_series().diff().shift(-1)[~up].dropna()
    assert up.iloc[0] and len(spells) > 256 and spells.to_numpy() == pytest.approx(10)


def test_a_common_cause_puts_a_floor_under_redundancy():
    panel = lessons.SharedFate()
    with panel.changing():
        panel.links.value, panel.beta.value, panel.trials.value = 3, 0.1, 500
    q = stats.beta(11, 491).ppf([0.5, 0.05, 0.95])
    expected = 0.1 * q + (0.9 * q) ** 3 / (1 - 0.1 * q) ** 2
    failures, _, median, _, low, high, independent = numbers_in(panel)
    assert failures == 10 and [median, independent] == pytest.approx([expected[0], q[0] ** 3], 5e-3)
    assert [low, high] == pytest.approx(expected[1:], rel=0.05)


def test_a_plan_for_the_town_is_compared_with_the_best():
    panel = lessons.TownPlanner()
    with panel.changing():
        panel.switches["A"].value = panel.switches["D"].value = True
    cost, lost, _, least = numbers_in(panel)
    assert cost == 540 and lost > least
    panel.solve.click()
    assert [name for name, switch in panel.switches.items() if switch.value] == ["A", "E"]
    assert numbers_in(panel)[1] == least and "No plan" in panel.text
    panel.budget.value = 0
    assert "over the budget" in panel.text


def test_a_saved_notebook_keeps_the_latest_picture(monkeypatch):
    sent = []
    monkeypatch.setattr(stills.Stills, "_send", lambda self, send, png: sent.append(png))
    panel = lessons.Switchboard()
    first = panel.picture.value
    panel._ipython_display_()
    panel.switches["e1"].value = False
    assert sent == [first, panel.picture.value]
