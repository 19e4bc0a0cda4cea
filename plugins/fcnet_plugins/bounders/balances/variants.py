"""Simpler problems whose bounds hold for a given one."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Context, LinearStatus, Problem, RoutingProblem, Term
from fcnet.kernels import Ints
from fcnet_plugins.solvers import NetworkSimplex

_ROUNDING = 1e-9


def without_whole_loads(problem: RoutingProblem) -> RoutingProblem:
    """Return the problem in which no load has to be whole. Its `max_flow` is lower."""
    if not problem.is_whole.any():
        return problem
    return attrs.evolve(problem, is_whole=np.zeros(problem.num_arcs, dtype=bool))


def without_losses(problem: RoutingProblem) -> RoutingProblem | None:
    """Return a pure problem that costs no more than one with losses, if that is known.

    Its flows are the parts of the true ones that arrive. Those are enough if no flow earns
    anything, no supply has to be got rid of, and no row asks for a load.
    """
    only_loses = (problem.gain > 0) & (problem.gain <= 1) & (problem.tail_multiplier == 1)
    is_free = (problem.least_cost >= 0).all() and (problem.balances.value <= 0).all()
    if problem.is_pure or not (only_loses.all() and is_free) or len(rewarded(problem, Term.LOAD)):
        return None
    ones, none = np.ones(problem.num_arcs), np.zeros(problem.num_arcs)
    return attrs.evolve(problem, gain=ones, minimum=none, is_pure=True)


def rewarded(problem: RoutingProblem, term: Term) -> Ints:
    """Return the arcs of which some row may ask for more of a term."""
    rows = problem.rows
    side = np.where(rows.weight > 0, rows.lower[rows.row], rows.upper[rows.row])
    return np.extract((rows.term == term) & np.isfinite(side), rows.arc)


def within_cost(problem: RoutingProblem, most_cost: float) -> RoutingProblem:
    """Give each arc the capacity that a solution which costs at most `most_cost` could pay for."""
    unit_cost = problem.least_cost + (problem.fixed / problem.load_size)[problem.holder]
    np.minimum.at(unit_cost, problem.holder, unit_cost.copy())
    unit_cost = unit_cost[problem.holder]
    earnings = float(-unit_cost[unit_cost < 0] @ problem.max_flow[unit_cost < 0])
    money = max(most_cost - problem.offset + earnings, 0.0) * (1 + _ROUNDING)
    most = np.divide(money, unit_cost, out=np.full(len(unit_cost), np.inf), where=unit_cost > 0)
    return attrs.evolve(problem, capacity=np.minimum(problem.capacity, most), is_integral=False)


def linear_bound(problem: RoutingProblem, search: Context) -> float:
    """Return the optimum with all products as one, the charges spread, and no rule."""
    fields = {name: getattr(problem, name) for name in attrs.fields_dict(Problem)}
    costs = problem.relaxed_cost - problem.cost + problem.least_cost
    closed = np.zeros(problem.num_arcs, dtype=bool)
    basis = Basis(Problem(**{**fields, "capacity": problem.max_flow, "is_integral": False}))
    costs.flags.writeable = closed.flags.writeable = False
    if NetworkSimplex().solve(basis, costs, closed, search) is not LinearStatus.OPTIMAL:
        return -math.inf
    terms = costs * basis.flow
    return float(problem.offset + terms.sum() - _ROUNDING * np.abs(terms).sum())
