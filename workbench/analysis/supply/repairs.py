"""Components that fail and are repaired: from their mean times to probabilities and rates."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.model.amounts import Amount, amounts, carried
from workbench.model.components import Components
from workbench.model.errors import InputError, warn
from workbench.model.failures import FailureModel
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability, is_probability
from workbench.model.problem import Floats

# A stored probability this near to that of the stored times is the same, saved with fewer digits.
_AGREEMENT, _ROUND_OFF = 1e-6, 1e-15


class Times(NamedTuple):
    """The user's arguments. None stands for the attributes of these names, where there are any."""

    mtbf: Amount | None = None
    mttr: Amount | None = None
    node_mtbf: Amount | None = None
    node_mttr: Amount | None = None


class Repairable(NamedTuple):
    """`rates` has each component's failures in a unit of time, or else `why_not` says why not."""

    model: FailureModel
    rates: Floats | None
    why_not: str = ""


def repairable(
    network: Network,
    terminals: Terminals,
    times: Times,
    p: Probability = None,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    frequencies: bool = True,
) -> Repairable:
    """Times that are given rule over stored probabilities, and those over stored times.

    With no times given, there are rates only if stored times explain all that can fail.
    """
    asked = any(time is not None for time in times)
    groups = [(group.mtbf, group.mttr) for group in network.groups.stated]
    mtbf, mttr = np.hstack([
        _adopt(network.links, "", times[:2], p is not None or q is not None, asked),
        _adopt(network.nodes, "node_", times[2:], node_p is not None or node_q is not None, asked),
        np.array(groups, dtype=np.float64).reshape(-1, 2).T,
    ])  # fmt: skip
    model = network.model(terminals, p, q, node_p, node_q)
    rates = np.nan_to_num(1 / (mtbf + mttr))
    implied = mttr / (mtbf + mttr)
    explained = np.isclose(model.down, implied, rtol=_AGREEMENT, atol=_ROUND_OFF)
    for stale in np.flatnonzero(~explained & ~np.isnan(implied))[:1].tolist():
        warn(
            f"The {network.describe(stale)} has q = {model.down[stale]:.7g}, which was used, but "
            f"its mtbf and mttr give {implied[stale]:.7g}. wb.with_p_from_mtbf(G) brings p and q "
            "up to date."
        )
    # What is certainly up or certainly down needs no times.
    settled = np.isnan(implied) & ((model.down == 0) | (model.up == 0))
    lasting = np.flatnonzero(~explained & ~settled)
    if not frequencies or not (asked or rates.any()):
        return Repairable(model, None)
    if len(lasting):
        lack = f"The {network.describe(int(lasting[0]))} has a probability, but no MTBF and MTTR"
        if not asked:
            return Repairable(model, None, f"{lack} that give it, so there are no frequencies.")
        others = f", nor have {len(lasting) - 1:,} more" * (len(lasting) > 1)
        warn(
            f"{lack}{others}. Such a state is taken to last: it adds to the time down, but its "
            "own onsets are not in the frequency."
        )
    return Repairable(replace(model, fallible=model.fallible | (rates > 0)), rates)


def _adopt(
    components: Components,
    prefix: str,
    given: tuple[Amount | None, ...],
    overruled: bool,
    asked: bool,
) -> Floats:
    """Rows of MTBF and MTTR, NaN for none. The snapshot's "p" and "q" are set to match them."""
    times = np.full((2, len(components)), np.nan)
    if overruled:
        if any(time is not None for time in given):
            raise InputError(
                f"Give {prefix}mtbf and {prefix}mttr, or {prefix}p or {prefix}q, not both: the "
                "times settle the probability."
            )
        return times
    for row, (name, source) in enumerate(zip(("mtbf", "mttr"), given, strict=True)):
        if source is not None or carried(components, name):
            source = name if source is None else source
            times[row] = amounts(components, prefix + name, source, True, unbounded=name == "mtbf")
    if prefix and np.isscalar(given[1]) and not isinstance(given[1], str) and given[0] is not None:
        times[1, np.isnan(times[0])] = np.nan  # one repair time, for those nodes that fail
    times[1, times[0] == np.inf] = 0.0  # what never fails needs no repair time
    lacking = np.isnan(times)
    for i in np.flatnonzero((lacking[0] != lacking[1]) & asked)[:1].tolist():
        has, lacks = ("mttr", "mtbf") if lacking[0, i] else ("mtbf", "mttr")
        raise InputError(
            f"The {components.describe(i)} has an {has} and no {lacks}: give {prefix}{lacks}=."
        )
    if asked and all(time is None or isinstance(time, str) for time in given):
        _warn_of_overruled(components, times)
    for i, (mtbf, mttr) in enumerate(times.T.tolist()):
        data = components.attributes[i]
        stored = "p" in data or "q" in data
        if mtbf + mttr == 0:
            raise InputError(f"The mtbf and the mttr of {components.describe(i)} are both 0.")
        if mtbf + mttr > 0 and (asked or not stored):
            data.update(p=mtbf / (mtbf + mttr) if mttr else 1.0, q=mttr / (mtbf + mttr))
        elif asked and not stored and not prefix and given[0] is not None:
            raise InputError(f"The {components.describe(i)} has no mtbf and no mttr.")
    return times


def _warn_of_overruled(components: Components, times: Floats) -> None:
    """One who has changed a stored probability, and not the stored times, must hear of it."""
    for i, (mtbf, mttr) in enumerate(times.T.tolist()):
        data = components.attributes[i]
        if mtbf + mttr > 0 and is_probability(data.get("p", data.get("q"))):
            stored = 1 - float(data["p"]) if "p" in data else float(data["q"])
            implied = mttr / (mtbf + mttr)
            if not math.isclose(stored, implied, rel_tol=_AGREEMENT, abs_tol=_ROUND_OFF):
                warn(
                    f"The {components.describe(i)} has q = {stored:.7g}, but its mtbf and mttr "
                    f"give {implied:.7g}, which was used."
                )
                return
