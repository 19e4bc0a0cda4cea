"""Bounds on what each arc needs to carry. Lower bounds and MIP models rest on them."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Floats, compact, sum_by
from fcnet.transform.problem_data import ProblemData

_MOST_ROUNDS = 200
_MOST_ARC_VISITS = 2_000_000
_ROUNDING_MARGIN = 1e-13


def max_flow(problem: ProblemData, known: Floats | None = None) -> Floats:
    """Return bounds, perhaps infinite, that one optimal solution obeys all at once.

    They start from the `known` ones, or else from the `total_flow`.
    """
    bound = np.minimum(problem.capacity, total_flow(problem) if known is None else known)
    rounds = min(max(_MOST_ARC_VISITS // max(problem.num_arcs, 1), 1), _MOST_ROUNDS)
    with np.errstate(over="ignore"):
        for _ in range(rounds):
            tighter = _implied_by_balances(problem, bound)
            gained = (tighter < 0.999 * bound).any()
            bound = tighter
            if not gained:
                break
    return bound


def useful_flow(problem: ProblemData, bound: Floats) -> Floats:
    """Replace the infinite bounds by the most that anything else in the problem moves."""
    finite = np.isfinite(bound)
    if finite.all():
        return bound
    estimate = max(np.abs(problem.supply).sum(), bound[finite].max(initial=0.0)) or 1.0
    return np.where(finite, bound, estimate)


def total_flow(problem: ProblemData) -> Floats | float:
    """Bound the flow on any arc by all that enters the network or circles in it.

    A flow is a sum of paths and cycles. Dropping a cycle that earns nothing raises
    neither unit costs nor charges, so some optimal solution has no such cycle.
    """
    supply, capacity = problem.supply, problem.capacity
    if problem.is_pure:
        paths = max(supply[supply > 0].sum(), -supply[supply < 0].sum())
        # A cycle that earns has an arc of negative cost and, if the problem is
        # bounded, an arc of finite capacity.
        cycles = capacity[problem.cost < 0].sum()
        cycles = cycles and min(cycles, capacity[np.isfinite(capacity)].sum())
        return float(paths + cycles) * (1 if problem.is_integral else 1 + _ROUNDING_MARGIN)
    only_loses = (problem.gain > 0) & (problem.gain <= problem.tail_multiplier)
    if only_loses.all() and (problem.cost >= 0).all() and (supply <= 0).all():
        # No supply has to be got rid of, so a cycle that burns flow can be dropped too.
        entering = float(capacity[problem.tail == problem.num_nodes].sum())
        return entering * (1 + _ROUNDING_MARGIN) / problem.tail_multiplier
    return np.inf


def _implied_by_balances(problem: ProblemData, bound: Floats) -> Floats:
    """No arc takes more from a node than can reach it, or brings more than can leave."""
    supply = np.append(problem.supply, 0.0)
    size = len(supply)
    # Each end of an arc is booked in one of two halves: taking from its node, or bringing to it.
    ends = [
        (node + size * ((sign * compact(multiplier)) < 0), np.abs(compact(multiplier)))
        for node, multiplier, sign in (
            (problem.tail, problem.tail_multiplier, 1),
            (problem.head, problem.gain, -1),
        )
    ]
    totals = sum(sum_by(book, rate * bound, 2 * size) for book, rate in ends)
    leaving, arriving = np.split(totals, 2)
    # Sums of whole numbers are exact, unless a capacity such as 2**63 is among them.
    margin = 0.0 if problem.is_integral and bound.sum() < 2**53 else _ROUNDING_MARGIN
    may_take = np.maximum(arriving * (1 + margin) + supply + margin * np.abs(supply), 0)
    may_bring = np.maximum(leaving * (1 + margin) - supply + margin * np.abs(supply), 0)
    may_take[-1] = may_bring[-1] = np.inf
    allowed = np.concatenate([may_take, may_bring])
    for book, rate in ends:
        bound = np.minimum(bound, allowed[book] / rate)
    return bound
