"""From the words supply and demand to a range of net outflow."""

import math

from fcnet.arrays import plain_number
from fcnet.errors import InputError


def net_range(
    supply: float | None = None,
    demand: float | None = None,
    exact: bool = False,
    min_net: float | None = None,
    max_net: float | None = None,
) -> tuple[float, float]:
    """Return the least and greatest net outflow that a node's fields allow."""
    for field, amount in ("supply", supply), ("demand", demand):
        if amount is not None and not amount >= 0:
            raise InputError(f"{field} must be 0 or more, not {plain_number(amount)}")
    if supply and demand:
        raise InputError("it has both supply and demand; give its range as min_net and max_net")
    if supply is None and demand is None and (min_net, max_net) != (None, None):
        if exact:
            raise InputError("exact goes with supply, not with min_net or max_net")
        return -math.inf if min_net is None else min_net, math.inf if max_net is None else max_net
    if max_net is not None or (exact and min_net is not None):
        raise InputError("supply or demand already sets that limit; give min_net and max_net alone")
    high = -demand if demand else supply or 0.0
    if min_net is not None:
        return min_net, high
    return high if demand or exact else 0.0, high
