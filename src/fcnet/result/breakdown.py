"""What a solution means at each node and on each arc."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.network.columns import OPEN
from fcnet.network.network import Network

_RESIDUE = 1e-14  # As in the check: this little beside a node's flows is rounding.


class CostBreakdown:
    """The accounts of a feasible flow.

    Attributes
    ----------
    open_arcs
        The arcs that carry flow, or that pay their charge because they are held open.
    open_sites
        The nodes that pay a charge.
    sent, received
        All that arcs take out of each node, and bring to it.
    supply, demand
        The most that each node may send, and what it asks for.
    unused, unmet
        What is left of those. Unlimited supply has no `unused`.
    """

    def __init__(self, network: Network, flow: Floats) -> None:
        self.network, self.flow = network, flow
        held_open = (network.state == OPEN) & (network.fixed > 0)
        self.open_arcs: Ints = np.flatnonzero((flow != 0) | held_open)
        arcs, nodes = self.open_arcs, network.num_nodes
        self.sent, self.received = np.zeros(nodes), np.zeros(nodes)
        for ends, taken in (
            (network.tail[arcs], network.tail_multiplier[arcs] * flow[arcs]),
            (network.head[arcs], -network.gain[arcs] * flow[arcs]),
        ):
            self.sent += sum_by(ends, np.maximum(taken, 0), nodes)
            self.received += sum_by(ends, np.maximum(-taken, 0), nodes)
        pays = (self.sent > 0) | (network.node_state == OPEN)
        self.open_sites: Ints = np.flatnonzero(pays & (network.node_fixed > 0))

        net, residue = self.sent - self.received, _RESIDUE * np.maximum(self.sent, self.received)
        self.supply, self.demand = np.maximum(network.max_net, 0), np.maximum(-network.max_net, 0)
        unused = self.supply - np.maximum(net, 0)
        unmet = np.minimum(net - network.max_net, self.demand)
        self.unused = np.where(np.isfinite(unused) & (unused > residue), unused, 0.0)
        self.unmet = np.where(np.isfinite(network.shortage_cost) & (unmet > residue), unmet, 0.0)

    def arc_costs(self, arcs: Ints) -> tuple[Floats, Floats]:
        """Return the variable cost and the charge that each of `arcs` pays."""
        network, flow = self.network, self.flow[arcs]
        pays = (flow > 0) | (network.state[arcs] == OPEN)
        return network.cost[arcs] * flow, np.where(pays, network.fixed[arcs], 0.0)

    def node_costs(self) -> tuple[Floats, Floats]:
        """Return the charge that each node pays, and the price of its unmet demand."""
        charges = np.zeros(self.network.num_nodes)
        charges[self.open_sites] = self.network.node_fixed[self.open_sites]
        return charges, np.where(self.unmet > 0, self.network.shortage_cost, 0.0) * self.unmet
