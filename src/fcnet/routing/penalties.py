"""The penalties with which a routing starts."""

import numpy as np

from fcnet.routing.handle import RoutingHandle
from fcnet.transform.routing_problem import RoutingProblem
from fcnet.transform.side_rules import Term

_MARGIN = 10.0


def set_first_penalties(handle: RoutingHandle, problem: RoutingProblem) -> None:
    """Make it dearer to break a rule than, as a rule, to keep it."""
    charges = np.append(problem.fixed, problem.shared_charges.fixed).max(initial=0.0)
    dearest = np.abs(problem.least_cost).max(initial=0.0) + charges / handle.typical_amount
    handle.unmet_penalty = handle.breach_penalty = per_unit = _MARGIN * (dearest or 1.0)
    rows = problem.rows
    # A row's penalty is for a unit of its sum, so it falls as the weights rise.
    worth = np.where(rows.term == Term.LOAD, 1.0, handle.typical_amount) * per_unit
    count = handle.num_rows
    weight = np.bincount(rows.row, np.abs(rows.weight), count)
    handle.row_penalty[:] = np.bincount(rows.row, worth, count) / np.where(weight, weight, 1.0)
