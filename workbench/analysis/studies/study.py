"""Many reliability questions at once, into one table."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from typing import Any

import pandas as pd

from workbench.analysis.common.executors import completed, require_executor, require_seed
from workbench.analysis.common.probability_table import ProbabilityTable
from workbench.analysis.studies import study_file
from workbench.analysis.studies.cases import Case, cases_of, row_of
from workbench.analysis.studies.running import failed, run_case
from workbench.analysis.studies.study_file import COLUMNS, GROUPS, Record
from workbench.model.errors import require_count
from workbench.model.running.budget import Budget


def study(
    networks: Any,
    terminals: Any = None,
    p: Any = None,
    *,
    q: Any = None,
    node_p: Any = None,
    node_q: Any = None,
    risk_groups: Any = None,
    methods: Any = "auto",
    samples: int | None = None,
    seed: int | None = 0,
    time_budget: float | None = None,
    memory_limit: float | None = None,
    file: str | os.PathLike[str] | None = None,
    retry_failed: bool = False,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Run networks × terminals × probabilities × methods, with one row for each case.

    A case that fails is a row with the `status` "failed" and a `reason`.

    Parameters
    ----------
    networks
        Graphs, names in the catalogue or paths: one, a list, or a mapping from names to them.
    terminals
        One set of terminals or a list of sets, where None is all the nodes. Or a mapping from each
        network's name to that, or a function that takes a graph and returns it.
    p, q, node_p, node_q
        Each is one value as in `reliability`, or a list of values.
    risk_groups
        One list of groups as in `reliability`, or a list of such lists. Or a mapping from each
        network's name to that, or a function that takes a graph and returns it. The table then has
        a column that names each case's groups.
    methods
        One or a list: a method of `reliability`; "bounds" or "estimate"; one of their methods, as
        "bounds:beccuti"; or a mapping with options, as {"method": "bounds", "relative_gap": 0.01}.
    samples, seed
        For the estimates. Each gets its own seed, made from `seed` and the case, and has it in
        its row.
    time_budget, memory_limit
        The limits of each case.
    file
        Keeps each case as it finishes. Run again, the study computes only what the file lacks.
    retry_failed
        Also run the cases that the file has as failed under the same limits.
    executor
        Any `concurrent.futures.Executor`, or a Dask client.

    Examples
    --------
    >>> import workbench as wb
    >>> table = wb.study("bridge", [[1, 4], [1, 5]], p=[0.9, 0.99])
    >>> table[["terminals", "p", "status", "reliability"]]
      terminals     p  status  reliability
    0      1, 4  0.90      ok     0.971190
    1      1, 4  0.99      ok     0.999701
    2      1, 5  0.90  failed          NaN
    3      1, 5  0.99  failed          NaN
    """
    executor, seed = require_executor(executor), require_seed(seed)
    Budget(time_budget, memory_limit)  # A wrong limit is refused once, and not in every row.
    limits = {"time_budget": time_budget, "memory_limit": memory_limit}
    samples = None if samples is None else require_count("samples", samples)
    noted = {name: None if x is None or math.isinf(x) else float(x) for name, x in limits.items()}
    path = None if file is None else study_file.require_path(file)
    with Budget(task="Study") as budget:
        cases, probabilities = [], {"p": p, "q": q, "node_p": node_p, "node_q": node_q}
        for case in cases_of(
            networks, terminals, risk_groups, probabilities, methods, samples, seed
        ):
            budget.check()
            cases.append(case)
        saved = {} if path is None else study_file.open_for_appending(path)
        rows = {case.key: row_of(case, failed(case.error)) for case in cases if case.error}
        for case in cases:
            if case.key in saved and _still_holds(case, saved[case.key], noted, retry_failed):
                rows[case.key] = saved[case.key]
        waiting = list({case.key: case for case in cases if case.key not in rows}.values())
        tasks = (partial(run_case, case.function, limits | case.arguments) for case in waiting)
        with closing(completed(tasks, executor, budget, on_error=_lost)) as results:
            for done, (index, outcome) in enumerate(results, start=1):
                case = waiting[index]
                rows[case.key] = row_of(case, outcome)
                # A case that a worker took down with it did not finish, and is tried again.
                if path is not None and "seconds" in outcome:
                    study_file.append(path, {"case": case.key, "limits": noted} | rows[case.key])
                budget.progress(done / len(waiting))
    return _table(rows[case.key] for case in cases)


def read_study(file: str | os.PathLike[str]) -> pd.DataFrame:
    """Every case in a study's file, also while the study is running.

    >>> import tempfile, workbench as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = wb.study("bridge", [1, 4], p=0.9, file=f"{folder}/study.jsonl")
    ...     wb.read_study(f"{folder}/study.jsonl").reliability.round(5).tolist()
    [0.97119]
    """
    return _table(study_file.read_records(study_file.require_path(file)).values())


def _still_holds(case: Case, record: Record, limits: Record, retry_failed: bool) -> bool:
    """An exact answer holds under any limits. Anything else might differ under others."""
    if record["status"] == "ok":
        return case.function == "reliability" or record.get("limits") == limits
    return not retry_failed and record.get("limits") == limits


def _lost(error: BaseException) -> Record:
    return {"status": "failed", "reason": f"The executor lost the case. {failed(error)['reason']}"}


def _table(rows: Iterable[Record]) -> pd.DataFrame:
    rows, columns = list(rows), list(COLUMNS)
    if any(GROUPS in row for row in rows):
        rows = [{GROUPS: ""} | row for row in rows]
        columns.insert(columns.index("method"), GROUPS)
    table = ProbabilityTable(rows, columns=columns, dtype=object)
    table["reason"] = [reason or "" for reason in table.reason]
    for name in ("p", "q", "node_p", "node_q"):
        if not any(isinstance(value, str) for value in table[name]):
            table[name] = table[name].astype(float)
    return table.astype({name: kind for name, kind in COLUMNS.items() if kind != "object"})
