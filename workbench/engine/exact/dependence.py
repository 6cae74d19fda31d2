"""Exact answers and diagrams for a whole failure model, from those for independent failures."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from math import fsum

import numpy as np

from workbench.engine.diagrams.building import DecisionDiagram, build_diagram
from workbench.engine.diagrams.vector_passes import Evaluator
from workbench.engine.diagrams.walking import Walk
from workbench.engine.exact.circuits import Circuit, plan_model, planner_of, trimmed_circuit
from workbench.engine.exact.plans import Branching
from workbench.engine.exact.solving import (
    DIAGRAM_EFFORT,
    connectivity,
    solve,
    unreduced,
    without_links,
)
from workbench.engine.problems.risk_groups import UnderModel, is_plain
from workbench.engine.reduction.cases import Cases
from workbench.engine.reduction.reductions import settled
from workbench.engine.sweep.levels import Outcome, sweep
from workbench.engine.sweep.specification import Specification, States
from workbench.model.errors import OutOfMemory
from workbench.model.failures import FailureModel
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget

Leaves = Callable[[States], tuple[Ints, int]]

# Each case of a few groups gets the reductions, which one sweep over them all has to forgo.
FEW_CASES, _FEW_EXCLUSIVE_CASES = 8, 16
#: Of components times scenarios, in one evaluation.
VALUES_AT_ONCE = 1 << 20


def solve_model(model: FailureModel, budget: Budget) -> Outcome:
    """The reliability and the unreliability."""
    if not model.members:
        return solve(model.problem, budget)
    if model.exclusive and len(cases := Cases(model)) > _FEW_EXCLUSIVE_CASES:
        with suppress(OutOfMemory):
            return _all_cases_at_once(model, cases, budget)
    if model.exclusive:
        return mixed(model.exclusive_cases(), lambda case: solve_model(case, budget), budget)
    if model.case_count <= FEW_CASES:
        return mixed(model.cases(), lambda case: solve(case.problem, budget), budget)
    chosen = plan_model(model, budget)
    if chosen is None:
        fails, works = model_diagram(model, budget).reach(model.up, model.down, budget)[:2]
        return Outcome(*settled(float(works), float(fails)))
    up = np.append(model.problem.up, model.up[model.first_group :])
    down = np.append(model.problem.down, model.down[model.first_group :])
    if isinstance(chosen, Branching):
        outcome = chosen.run(up, down, budget)
    else:
        inner = connectivity(model.shape, chosen.order.links, budget)
        outcome = sweep(UnderModel(inner, model), up, down, budget)
    return Outcome(*settled(*outcome[:2]), *outcome[2:])


def _all_cases_at_once(model: FailureModel, cases: Cases, budget: Budget) -> Outcome:
    """Each state of the exclusive groups is only a column of probabilities."""
    form = model_form(model, budget)
    evaluator = evaluator_of(form, budget)
    step, leaves = max(1, VALUES_AT_ONCE // len(model.up)), np.empty((2, len(cases)))
    for start in range(0, len(cases), step):
        budget.progress(start / len(cases))
        portion = [cases[case] for case in range(start, min(start + step, len(cases)))]
        up, down = (
            np.column_stack(side) for side in zip(*((c.up, c.down) for c in portion), strict=True)
        )
        leaves[:, start : start + step] = evaluator.leaves(up, down, budget)
    fails, works = map(fsum, leaves * cases.chances)
    return Outcome(*settled(works, fails), work_of(form), work_of(form))


def evaluator_of(form: DecisionDiagram | Circuit, budget: Budget) -> Evaluator | Circuit:
    return form if isinstance(form, Circuit) else Evaluator(form, budget)


def work_of(form: DecisionDiagram | Circuit) -> int:
    """The diagram's nodes or the tree's pairs, which each evaluation visits."""
    return form.recording.pairs if isinstance(form, Circuit) else len(form.low)


def model_form(
    model: FailureModel, budget: Budget, fixed: bool = False
) -> DecisionDiagram | Circuit:
    """The cheaper of `model_diagram` and a circuit. `fixed` is as for `planner_of`.

    Exclusive groups are no part of it: each of their states is only a set of probabilities.
    """
    planner = planner_of(model, budget, fixed)
    if fixed and (trimmed := trimmed_circuit(model, planner, budget)):
        return trimmed
    model = model.without_exclusive_groups()
    if planner is None:
        return under_model(without_links(model.shape), model, budget)
    chosen = planner.best(budget, DIAGRAM_EFFORT)
    if isinstance(chosen, Branching):
        return Circuit.of(model, chosen, budget)
    return build_under_model(connectivity(model.shape, chosen.order.links, budget), model, budget)


def mixed(
    cases: Iterable[tuple[float, FailureModel]],
    method: Callable[[FailureModel], Outcome],
    budget: Budget,
) -> Outcome:
    """Solve each case by any `method`, and weigh the outcomes by the cases' probabilities."""
    solved = []
    for chance, case in cases:
        budget.check()
        solved.append((chance, method(case)))
    if len(solved) == 1:
        return solved[0][1]
    return Outcome(
        *settled(*(fsum(chance * case[side] for chance, case in solved) for side in (0, 1))),
        sum(case.size for _, case in solved),
        max(case.peak_size for _, case in solved),
    )


def model_diagram(
    model: FailureModel, budget: Budget, order: Ints | None = None
) -> DecisionDiagram:
    """The binary diagram over the fallible components. `order` is of the links of `model.shape`.

    It is the structure function, in which even exclusive groups may all strike.
    """
    specification = unreduced(model.shape, budget, order)
    if specification is None:
        return under_model(without_links(model.shape), model, budget)
    return build_under_model(specification, model, budget)


def build_under_model(
    specification: Specification, model: FailureModel, budget: Budget, leaves: Leaves | None = None
) -> DecisionDiagram:
    """As `build_diagram`, for any specification over `model.shape`.

    The diagram tests the model's fallible components, risk groups among them, by their numbers.
    """
    if is_plain(model):
        return build_diagram(specification, budget, leaves)
    outer = UnderModel(specification, model)
    own_leaves = leaves and (lambda states: leaves(outer.inner_states(states)))
    diagram = build_diagram(outer, budget, own_leaves)
    component = np.full(model.shape.component_count + len(model.members), -1)
    component[model.variables[model.fallible]] = np.flatnonzero(model.fallible)
    variables = component[diagram.variables]
    # The levels of what cannot fail are empty.
    tested = variables >= 0
    return replace(diagram, variables=variables[tested], ends=diagram.ends[np.append(tested, True)])


def under_model(diagram: DecisionDiagram, model: FailureModel, budget: Budget) -> DecisionDiagram:
    """The same for a diagram over `model.shape` that is built already."""
    if is_plain(model) or not len(diagram.variables):
        return diagram
    walk = Walk(diagram)
    return build_under_model(walk, model, budget, walk.leaves)
