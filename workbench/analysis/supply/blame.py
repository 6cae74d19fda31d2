"""What each link, node and risk group adds to the expected demand cut off."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from workbench.analysis.supply.exact import ExactSupply
from workbench.analysis.supply.methods import Sample
from workbench.analysis.supply.question import Question
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget
from workbench.model.selection import distinct_labels

if TYPE_CHECKING:
    import pandas as pd


def exact_blame(question: Question, budget: Budget) -> pd.DataFrame:
    model = question.model
    plan = ExactSupply(model, budget)
    return _table(question, *plan.conditionals(model.up, model.down, question.demand, budget))


def simulated_blame(question: Question, sample: Sample, unserved: float) -> pd.DataFrame:
    """A component is judged by its repair, so the harm of one that never fails is unknown."""
    model, tally = question.model, sample.tally
    potential, lower, upper = sample.mean(tally.blame, tally.totals[0, 2] or question.demand.sum())
    with np.errstate(divide="ignore", invalid="ignore"):
        harm = potential / model.down
    if_up = np.maximum(unserved - potential, 0.0)
    calm = if_up.copy()
    for rivals in model.exclusive:
        rows = model.first_group + rivals.groups
        calm[rows] = max(unserved - potential[rows].sum(), 0.0)
    if_down = np.minimum(calm + harm, question.demand.sum())
    upper = np.minimum(upper, np.maximum(model.down * question.demand.sum(), potential))
    return _table(question, unserved, if_down, if_up, harm, lower=lower, upper=upper)


def _table(
    question: Question,
    unserved: float,
    if_down: Floats,
    if_up: Floats,
    harm: Floats,
    **more: Floats,
) -> pd.DataFrame:
    import pandas as pd

    network, model = question.network, question.model
    potential = np.nan_to_num(model.down * harm)
    columns = {
        "name": list(map(network.name, range(len(harm)))),
        "kind": list(map(network.kind, range(len(harm)))),
        "terminal": np.zeros(len(harm), np.bool_),
        "p": model.up,
        "q": model.down,
        "unserved_if_failed": if_down,
        "unserved_if_up": if_up,
        "birnbaum": harm,
        "improvement_potential": potential,
        **more,
        "share": np.minimum(potential / (unserved or np.nan), 1.0),
    }
    index = pd.Index(distinct_labels(network), object, name="component", tupleize_cols=False)
    return pd.DataFrame(columns, index)[model.fallible]
