"""Fix the integers that a model's linear relaxation gives no reason to change."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fcnet.mip.adapters import LinearRequest
from fcnet.mip.child import Caller, solve_linear_model

if TYPE_CHECKING:
    from fcnet.mip.routing_formulation import RoutingFormulation

_SAME = 1e-6


def narrow(caller: Caller, stated: RoutingFormulation, spare: int, seconds: float) -> bool:
    """Fix the integers on which the relaxation agrees with the start, and say if it was solved.

    The `spare` ones whose change would cost the relaxation least stay free. Without a start,
    every integer that the relaxation leaves at 0 agrees. This is the neighbourhood of Danna,
    Rothberg and Le Pape's RINS, widened by reduced costs.
    """
    model, start = stated.model, stated.start
    is_free = model.is_integer & (model.lower < model.upper)
    if np.count_nonzero(is_free) <= spare:
        return True
    relaxed = model.replace(is_integer=np.zeros(len(start), dtype=bool))
    news = solve_linear_model(caller, LinearRequest(relaxed, seconds=seconds))
    if news is None:
        return False
    values, price = news["values"], np.abs(news["reduced_costs"])
    # A gate is of use only with one of its flows.
    of_flow, has_flow = np.full(len(start), np.inf), stated.gates != stated.gated
    gates, gated = stated.gates[has_flow], stated.gated[has_flow]
    np.minimum.at(of_flow, gates, price[gated] * np.minimum(model.upper[gated], 1e9))
    price += np.where((of_flow < np.inf) & (start == 0), of_flow, 0.0)
    is_basic = (start > 0) & (price == 0)
    agreed = np.flatnonzero(is_free & (np.abs(values - start) < _SAME) & ~is_basic)
    fixed = agreed[np.argsort(price[agreed], kind="stable")[spare:]]
    model.lower[fixed] = model.upper[fixed] = start[fixed]
    return True
