"""How one case of a study is run, in this process or a worker."""

from __future__ import annotations

import time
from typing import Any

from workbench.analysis.studies.study_file import Record
from workbench.model.errors import Cancelled, WorkbenchError
from workbench.model.results.step import Interval


def run_case(function: str, arguments: dict[str, Any]) -> Record:
    """The columns with the outcome. Any error becomes the reason of a failed case."""
    started = time.perf_counter()
    try:
        outcome = _outcome(function, arguments) | {"status": "ok"}
    except Exception as error:
        outcome = failed(error)
    return outcome | {"seconds": time.perf_counter() - started}


def failed(error: BaseException) -> Record:
    plain = isinstance(error, WorkbenchError)
    return {
        "status": "failed",
        "reason": str(error) if plain else f"{type(error).__name__}: {error}",
    }


def _outcome(function: str, arguments: dict[str, Any]) -> Record:
    more: Record = {}
    if function == "bounds":
        from workbench.analysis.bounds.connection_bounds import bounds

        b = bounds(**arguments)
        if b.stop_reason == "interrupt":
            raise Cancelled
        up, down, ends = sum(b.reliability) / 2, sum(b.unreliability) / 2, b.unreliability
        more["reason"] = b.stop_reason
    elif function == "estimate":
        from workbench.analysis.estimates.estimate import doubt_about, estimate

        e = estimate(**arguments)
        up, down, ends = e.reliability, e.unreliability, e.interval
        # A worker's warning would never be seen.
        more = {"samples": e.samples, "seed": e.seed, "reason": doubt_about(e)}
    else:
        from workbench.analysis.exact.reliability import reliability

        r = reliability(**arguments)
        up, down, ends = r.reliability, r.unreliability, Interval(r.unreliability, r.unreliability)
    names = ("reliability", "unreliability", "unreliability_lower", "unreliability_upper")
    return dict(zip(names, map(float, (up, down, *ends)), strict=True)) | more
