"""Take a MIP solver's solution and bound, as far as they can be believed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fcnet.arrays import Floats

if TYPE_CHECKING:
    from fcnet.basis.basis import Basis
    from fcnet.plugin.search import Search
    from fcnet.transform.problem import Problem


def adopt(basis: Basis, flow: Floats, search: Search) -> None:
    """Move to the best flow on the arcs that `flow` uses, if that is truly no worse.

    A solver's own flows hold only within its tolerances, so only their design is kept.

    Parameters
    ----------
    basis
        A feasible basis. It stays where it is if the design costs more.
    flow
        The flow of an `Answer`.
    search
        Solves the linear problem, and is offered the result.
    """
    problem, before = search.problem, basis.snapshot()
    unused = (flow == 0) & (problem.fixed > 0)
    basis.load(flow)  # If it is refused, the solve below just starts from further away.
    if search.solve_linear(basis, problem.cost, unused) == "infeasible":
        search.solve_linear(basis, problem.ghost_cost(flow))
    if basis.objective > before.objective:
        basis.restore(before)
    search.offer(basis)


def adopt_bound(bound: float, search: Search) -> None:
    """Report a MIP solver's bound, if it can be believed.

    Parameters
    ----------
    bound
        The bound of an `Answer` for the whole problem. It is dropped unless the problem
        `is_well_scaled`, and if it is above a checked solution, as the solver then went wrong.
    search
        Takes the bound.
    """
    cost = search.best.objective
    if is_well_scaled(search.problem) and bound <= cost + 1e-7 * abs(cost):
        search.raise_bound(min(bound, cost))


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

    def is_within(values: Floats, span: float) -> bool:
        sizes = np.abs(values[values != 0])
        return not len(sizes) or bool(sizes.max() <= span * sizes.min())

    amounts = np.concatenate([problem.supply, problem.max_flow[problem.fixed > 0], [1.0]])
    limits = np.append(problem.supply, problem.max_flow[np.isfinite(problem.max_flow)])
    return bool(
        is_within(amounts, 1e7)
        and np.abs(limits[limits != 0]).min(initial=1.0) >= 1e-3
        and is_within(np.append(problem.cost, problem.fixed), 1e9)
        and max(np.abs(problem.cost).max(initial=0), problem.fixed.max(initial=0)) <= 1e12
        and is_within(np.concatenate([problem.gain, problem.tail_multiplier, [1.0]]), 1e4)
    )
