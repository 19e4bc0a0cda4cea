"""Limit the loads, and bound a problem in which they have no limit."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Context, LinearStatus, Problem, RoutingProblem
from fcnet_plugins.solvers import NetworkSimplex

_ROUNDING = 1e-9


def without_whole_loads(problem: RoutingProblem) -> RoutingProblem:
    """Return the problem in which no load has to be whole. Its `max_flow` is lower."""
    if not problem.is_whole.any():
        return problem
    return attrs.evolve(problem, is_whole=np.zeros(problem.num_arcs, dtype=bool))


def within_cost(problem: RoutingProblem, most_cost: float) -> RoutingProblem:
    """Give each arc the capacity that a solution which costs at most `most_cost` could pay for."""
    unit_cost = problem.least_cost + (problem.fixed / problem.load_size)[problem.holder]
    np.minimum.at(unit_cost, problem.holder, unit_cost.copy())
    unit_cost = unit_cost[problem.holder]
    earnings = -unit_cost[unit_cost < 0] @ problem.max_flow[unit_cost < 0]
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
