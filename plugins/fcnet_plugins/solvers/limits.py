"""What makes a `RoutingProblem` a linear one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcnet import ProductFlows, RoutingProblem, Term
from fcnet.kernels import Bools, Floats


class LoadLimits(NamedTuple):
    """Linear limits on the loads of a `RoutingProblem`.

    Attributes
    ----------
    lower, upper
        The range of the load of each arc that is its own holder.
    barred
        Marks the arcs that must be empty in their own direction.
    row_lower, row_upper
        The range of the sum of each row's `Term.LOAD` entries.
    """

    lower: Floats
    upper: Floats
    barred: Bools
    row_lower: Floats
    row_upper: Floats

    @classmethod
    def relaxing(cls, problem: RoutingProblem, closed: Bools) -> LoadLimits:
        """Return the limits that hold whatever is open.

        Parameters
        ----------
        problem
            The problem.
        closed
            Marks the arcs that must be empty. The reverse of such an arc must be too.
        """
        rows, is_forced = problem.rows, problem.is_forced
        is_repeated = (rows.term == Term.CHARGES) & (problem.load_size[rows.arc] < np.inf)
        ends = rows.weight * is_forced[rows.arc], np.where(is_repeated, np.inf, rows.weight)
        least, most = _sums(problem, np.minimum(*ends)), _sums(problem, np.maximum(*ends))
        return cls(
            problem.minimum * is_forced,
            problem.capacity,
            closed | closed[problem.holder] | (problem.capacity == 0),
            rows.lower - most,
            rows.upper - least,
        )

    @classmethod
    def keeping(cls, problem: RoutingProblem, flows: ProductFlows) -> LoadLimits:
        """Return the limits within which the design of some flows stays as it is.

        Parameters
        ----------
        problem
            The problem.
        flows
            They give the open arcs, the numbers of loads, the whole loads and the single
            sources. A node that has several sources keeps the largest.
        """
        rows, times, load = problem.rows, problem.times_charged(flows), problem.loads(flows)
        is_decided = (problem.fixed > 0) | (problem.minimum > 0)
        is_decided[rows.arc[rows.term != Term.LOAD]] = is_decided[problem.shared_charges.arc] = True
        paid_for = np.where(problem.fixed > 0, np.maximum(times, 1) * problem.load_size, np.inf)
        upper = np.where(is_decided & (times == 0), 0.0, np.minimum(problem.capacity, paid_for))
        lower = problem.minimum * (times > 0)
        lower[problem.is_whole] = upper[problem.is_whole] = np.rint(load[problem.is_whole])
        counted = np.where(rows.term == Term.OPEN, times[rows.arc] > 0, times[rows.arc])
        constant = _sums(problem, rows.weight * counted)
        barred = (upper[problem.holder] == 0) | _is_second_source(problem, flows)
        return cls(lower, upper, barred, rows.lower - constant, rows.upper - constant)


def _sums(problem: RoutingProblem, terms: Floats) -> Floats:
    """Add up each row's entries that are not loads."""
    rows = problem.rows
    counted = np.where(rows.term == Term.LOAD, 0, terms)
    return np.bincount(rows.row, counted, len(rows.lower)).astype(float)


def _is_second_source(problem: RoutingProblem, flows: ProductFlows) -> Bools:
    carried = np.bincount(flows.arc, flows.amount, problem.num_arcs)
    is_second = problem.sole_inflow >= 0
    used = np.flatnonzero(is_second & (carried > 0))
    used = used[np.argsort(-carried[used], kind="stable")]
    is_second[used[np.unique(problem.sole_inflow[used], return_index=True)[1]]] = False
    return is_second
