"""Which numbers a MIP solver's fixed tolerances can cope with."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fcnet.arrays import Floats
from fcnet.transform.routing_problem import RoutingProblem
from fcnet.transform.side_rules import Term

if TYPE_CHECKING:
    from fcnet.transform.problem import Problem

_AMOUNT_SPAN, _LEAST_AMOUNT, _LARGEST_AMOUNT = 1e7, 1e-3, 1e9


def is_well_scaled(problem: Problem) -> bool:
    """Say whether a MIP solver's fixed tolerances are fine enough for a problem.

    Parameters
    ----------
    problem
        The problem that the solver is to be given.

    Returns
    -------
    bool
        Whether its amounts, prices and multipliers each span a narrow enough range
        for the solver's bounds to be believed.
    """
    prices = np.append(problem.cost, problem.fixed)
    if isinstance(problem, RoutingProblem):
        prices = np.concatenate([prices, problem.product_costs.value, problem.shared_charges.fixed])
        has_fair_amounts = _has_fair_rules(problem)
    else:
        amounts = np.concatenate([problem.supply, problem.max_flow[problem.fixed > 0], [1.0]])
        least = float(_sizes(np.append(problem.supply, problem.max_flow)).min(initial=1.0))
        has_fair_amounts = _is_within(amounts, _AMOUNT_SPAN) and least >= _LEAST_AMOUNT
    return bool(
        has_fair_amounts
        and _is_within(prices, 1e9)
        and np.abs(prices).max(initial=0) <= 1e12
        and _is_within(np.concatenate([problem.gain, problem.tail_multiplier, [1.0]]), 1e4)
    )


def largest_m(problem: RoutingProblem) -> float:
    """Return the largest M beside which a solver still sees the problem's smallest amount."""
    amounts = _amounts(problem)
    return float(min(_AMOUNT_SPAN * (amounts.min() if len(amounts) else 1.0), _LARGEST_AMOUNT))


def estimated_loads(problem: RoutingProblem, most: Floats) -> Floats:
    """Replace the bounds on loads that are infinite, or too large for an M, by a guess."""
    is_known = most <= largest_m(problem)
    if is_known.all():
        return most
    rows, required = problem.rows, np.abs(problem.balances.value).sum() + problem.minimum.sum()
    sides = np.maximum(np.maximum(rows.lower, -rows.upper), 0)[rows.row] / np.abs(rows.weight)
    guess = 10 * max(required, most[is_known].max(initial=1.0), sides.max(initial=0.0))
    return np.where(is_known, most, np.minimum(most, guess))


def _has_fair_rules(problem: RoutingProblem) -> bool:
    amounts, rows = _amounts(problem), problem.rows
    weights = np.append(rows.weight[rows.term == Term.LOAD], 1.0)
    limits = np.concatenate([amounts, _sizes(problem.capacity)])
    sides = _sizes(np.append(rows.lower, rows.upper))
    return bool(
        _is_within(amounts, _AMOUNT_SPAN)
        and amounts.max(initial=1.0) <= _LARGEST_AMOUNT
        and min(limits.min(initial=1.0), sides.min(initial=1.0)) >= _LEAST_AMOUNT
        and _sizes(rows.weight).min(initial=1.0) >= 1e-7
        and _is_within(weights, 1e10)
    )


def _amounts(problem: RoutingProblem) -> Floats:
    """Return the sizes of what must be moved."""
    sizes = problem.load_size[problem.load_size < problem.max_flow]
    return _sizes(np.concatenate([problem.balances.value, problem.minimum, sizes]))


def _sizes(values: Floats) -> Floats:
    sizes: Floats = np.abs(values[(values != 0) & np.isfinite(values)])
    return sizes


def _is_within(values: Floats, span: float) -> bool:
    sizes = np.abs(values[values != 0])
    return not len(sizes) or bool(sizes.max() <= span * sizes.min())
