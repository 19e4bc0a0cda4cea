"""Solve a network from the plans that were found for others like it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from fcnet.arrays import read_only
from fcnet.network.check import check
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.result.gap import PROOF_GAP, relative_gap
from fcnet.result.result import Result
from fcnet.search.interrupts import current_interrupts
from fcnet.solving import solve
from fcnet.study.matching import without_closed
from fcnet.study.repairing import repair

_REPAIR_SHARE = 0.5


def is_interrupted() -> bool:
    """Whether Ctrl-C has asked the searches to stop."""
    interrupts = current_interrupts()
    return bool(interrupts and interrupts.came)


def solve_warm(network: Network, plans: Sequence[Plan], options: dict[str, Any]) -> Result:
    """Start from the cheapest of the plans that fit, and of the first one repaired."""
    limit = options.get("time_limit")
    share = None if limit is None else _REPAIR_SHARE * limit
    repaired = [repair(network, plan, time_limit=share) for plan in plans[:1]]
    start = cheapest(network, [*filter(None, repaired), *plans[1:]])
    return solve(network, start=start and start[1], **options)


def cheapest(network: Network, plans: Iterable[Plan]) -> tuple[float, Plan] | None:
    """Return the cheapest of those plans that are feasible, with its cost."""
    fitted = (without_closed(network, plan) for plan in plans)
    verdicts = ((check(network, plan), plan) for plan in fitted)
    feasible = ((verdict.objective, plan) for verdict, plan in verdicts if verdict.feasible)
    return min(feasible, key=lambda each: each[0], default=None)


def with_cheapest(result: Result, plans: Iterable[Plan]) -> Result:
    """Return a result with a better plan than its own, if one of these is."""
    if result.status not in ("feasible", "unknown"):
        return result
    found, own = cheapest(result.network, plans), result.objective
    if found is None or (own is not None and found[0] >= own - PROOF_GAP * abs(own)):
        return result
    cost, plan = found
    bound = None if result.lower_bound is None else min(result.lower_bound, cost)
    return attrs.evolve(
        result,
        status="optimal"
        if bound is not None and relative_gap(cost, bound) <= PROOF_GAP
        else "feasible",
        objective=cost,
        lower_bound=bound,
        plan=plan,
        flow=read_only(plan.flow(result.network)),
    )
