import math

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats._distr_params import distcont

import workbench as wb
from workbench.engine.exact.plans import only

LINK = nx.path_graph(2)
# The studentized range takes a double integral for each value, and minutes for its own mean.
LAWS = {
    name: law
    for name, shapes in distcont
    if name != "studentized_range" and (law := getattr(stats, name)(*shapes)).support()[0] >= 0
}


def mttf(law, G=LINK):
    return wb.lifetime(G, distribution=law).mttf


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize("name", LAWS)
def test_one_link_lasts_as_long_as_its_law(name):
    mean = float(LAWS[name].mean())
    # scipy gives NaN for some infinite means, and integrates others to an absolute 1.5e-8.
    expected = math.inf if math.isnan(mean) else mean
    assert mttf(LAWS[name]) == pytest.approx(expected, rel=1e-8, abs=1.5e-8)


@pytest.mark.parametrize(
    "law",
    [
        stats.fisk(1.1),
        stats.fisk(1.01, scale=1e4),
        stats.burr(1.2, 3),
        stats.burr12(10, 0.101),
        stats.mielke(10.4, 4.6),
        stats.mielke(2, 1.1),
        stats.kappa3(1.2),
        stats.lomax(1.01),
    ],
)
def test_heavy_tails_are_followed_to_the_end(law):
    assert mttf(law) == pytest.approx(law.mean(), rel=1e-8)


def test_a_series_can_have_a_mean_where_its_links_have_none():
    assert mttf(stats.fisk(1)) == mttf(stats.fisk(0.6)) == math.inf
    assert mttf(stats.fisk(1), nx.path_graph(3)) == pytest.approx(1, rel=1e-9)
    expected, _ = integrate.quad(lambda u: np.exp(u) / (1 + np.exp(0.6 * u)) ** 2, -40, 400)
    assert mttf(stats.fisk(0.6), nx.path_graph(3)) == pytest.approx(expected, rel=1e-8)


def test_a_far_tail_keeps_its_digits():
    life = wb.lifetime(LINK, distribution=stats.fisk(1.1))
    assert life.reliability(1e20) == pytest.approx(1e-22, rel=1e-9)


def test_a_rounded_tail_with_no_density_is_refused():
    class Rounded:
        def cdf(self, t):
            return 1 / (1 + np.asarray(t) ** -1.1)

        def sf(self, t):
            return 1 - self.cdf(t)

    with pytest.raises(wb.InputError, match="tail still counts"):
        mttf(Rounded())


def test_a_discrete_law_is_integrated_unless_scipy_would_sum_it_for_ever():
    assert mttf(stats.poisson(4)) == pytest.approx(4, rel=1e-8)
    with pytest.raises(wb.InputError, match="one by one"):
        mttf(stats.logser(0.5))


@pytest.mark.parametrize(("plan", "method"), [("line", "diagram"), ("tree", "tree")])
def test_the_method_is_the_one_that_was_used(plan, method):
    with only(plan):
        assert wb.lifetime(nx.complete_graph(4), rate=1).method == method
