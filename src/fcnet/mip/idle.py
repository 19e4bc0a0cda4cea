"""Which arcs are worth opening without flow."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fcnet.arrays import Bools, sum_by
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.side_rules import Term

if TYPE_CHECKING:
    from fcnet.transform.routing_problem import RoutingProblem


def may_idle(problem: RoutingProblem) -> Bools:
    """Mark the arcs whose being open can help a row to hold."""
    rows, is_marked = problem.rows, np.zeros(problem.num_arcs, dtype=bool)
    side = np.where(rows.weight > 0, rows.lower[rows.row], rows.upper[rows.row])
    is_marked[rows.arc[(rows.term != Term.LOAD) & np.isfinite(side)]] = True
    return is_marked


def keep_open(problem: RoutingProblem, flows: ProductFlows, is_open: Bools) -> ProductFlows:
    """Open idle those arcs of a design that some flows leave empty and a row needs.

    Parameters
    ----------
    problem, flows
        The problem, and the flows.
    is_open
        Marks the arcs of a design with which the rows hold.

    Returns
    -------
    ProductFlows
        The same flows. Empty arcs are closed one by one, the dearest first, where the rows
        still hold, and the rest are idle.
    """
    is_empty = (problem.loads(flows) == 0) & ~problem.is_forced
    idle, needed = np.flatnonzero(is_open & is_empty & may_idle(problem)), []
    if not len(idle):
        return flows
    rows, columns = problem.rows, (flows.arc, flows.product, flows.amount)
    sums = problem.row_sums(ProductFlows(*columns, idle))
    entries = np.flatnonzero((rows.term != Term.LOAD) & np.isin(rows.arc, idle))
    entries = entries[np.argsort(rows.arc[entries], kind="stable")]
    owners = rows.arc[entries]
    for arc in idle[np.argsort(-problem.fixed[idle], kind="stable")].tolist():
        own = entries[slice(*np.searchsorted(owners, [arc, arc + 1]))]
        touched, place = np.unique(rows.row[own], return_inverse=True)
        after = sums[touched] - sum_by(place, rows.weight[own], len(touched))
        if ((after >= rows.lower[touched]) & (after <= rows.upper[touched])).all():
            sums[touched] = after
        else:
            needed.append(arc)
    return ProductFlows(*columns, needed)
