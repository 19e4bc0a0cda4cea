"""Scale decimal amounts to whole numbers, where that makes every pivot exact.

In binary, 1.1 + 2.2 is not 3.3, and no fixed tolerance can tell that residue
from a real trickle beside a large flow. Counted in tenths, there is no residue.
"""

import attrs
import numpy as np

from fcnet.arrays import Floats, compact
from fcnet.network.network import Network
from fcnet.network.validation import LARGEST

_MOST_DECIMALS = 9  # Longer decimals are rounded fractions, such as thirds, not exact amounts.
_EXACT_UP_TO = 2.0**52


@attrs.frozen
class Units:
    """How many of the search's units make one of the user's."""

    scale: float = 1.0
    is_integral: bool = False

    def inward(self, amounts: Floats) -> Floats:
        """Convert the user's amounts. Those too large to compute with become unlimited."""
        inner = amounts.copy()
        inner[amounts > LARGEST], inner[amounts < -LARGEST] = np.inf, -np.inf
        if self.is_integral:
            inner *= self.scale
            np.rint(inner, out=inner)
        return inner


def choose_units(network: Network) -> Units:
    """Return the coarsest decimal unit in which all amounts are whole, if there is one."""
    if not network.is_pure:
        return Units()
    limits = network.min_net, network.max_net, network.capacity, network.node_capacity
    amounts = np.abs(np.concatenate([compact(each) for each in (*limits, network.lower)]))
    fractions = amounts[np.rint(amounts) != amounts]
    moved = np.abs(np.clip(0.0, network.min_net, network.max_net)).sum()
    moved += network.lower.sum() if compact(network.lower).any() else 0.0
    cost = network.cost_with_nodes()
    if cost.min(initial=0.0) < 0:  # Cycles that earn money are filled to some limit.
        every = np.abs(np.concatenate([*limits, network.lower]))
        moved += min(network.capacity[cost < 0].sum(), every[every <= LARGEST].sum())
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if moved * scale > _EXACT_UP_TO:
            break
        # A few last bits are forgiven, for amounts that were computed, such as 0.1 + 0.2.
        error = np.abs(np.rint(fractions * scale) / scale - fractions)
        if (error <= np.minimum(4e-16 * fractions, 1e-3 / scale)).all():
            return Units(scale, is_integral=True)
    return Units()
