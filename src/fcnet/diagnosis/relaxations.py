"""Causes that show in the plain networks which a network with rules or products contains."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from fcnet.network.network import Network
from fcnet.network.products import pair_keys
from fcnet.result.cause import Bottleneck, Cause, Cycle, Kind, Terms
from fcnet.result.rule_cause import DirectedCycle, ProductBottleneck
from fcnet.transform.plain_copies import PlainCopies, allowed_arcs, plain_copies


def relaxations(network: Network) -> Iterator[tuple[PlainCopies, str | None]]:
    """Yield each product alone with its name, and then all products as one.

    None has any rule, so if one is infeasible, so is the network.
    """
    arcs, nodes = np.arange(network.num_arcs), np.arange(network.num_nodes)
    prices = network.shortage_cost
    if products := network.products:
        free = attrs.evolve(network, lower=0.0, min_if_open=0.0, model=None)  # Any may fill them.
        for number, name in enumerate(products.names):
            own = allowed_arcs(network, number)
            yield plain_copies(free, own, np.full(len(own), number), pair_keys(nodes, number)), name
        may_lack = np.isfinite(prices)
        may_lack[products.shortage_cost.index] = True
        lacking = np.maximum(-products.max_net.value, 0) * may_lack[products.max_net.index]
        most = network.max_net + np.bincount(products.max_net.index, lacking, len(nodes))
        network = attrs.evolve(
            network, products=None, max_net=most, shortage_cost=np.inf, model=None
        )
    yield plain_copies(network, arcs, np.zeros_like(arcs), pair_keys(nodes, 0)), None


def restated(cause: Cause, copies: PlainCopies, network: Network, product: str | None) -> Cause:
    """Return a cause that was found in the copies, with the numbers of the user's network."""

    def originals(terms: Terms) -> Terms:
        index, on_arc = terms.index.copy(), terms.kind >= Kind.LOWER
        index[on_arc], index[~on_arc] = copies.arc[index[on_arc]], copies.node[index[~on_arc]]
        return attrs.evolve(terms, index=index)

    if isinstance(cause, Bottleneck):
        needs, limits = originals(cause.needs), originals(cause.limits)
        if product is None:
            return Bottleneck(cause.kind, network, needs, limits)
        return ProductBottleneck(cause.kind, network, needs, limits, product)
    assert isinstance(cause, Cycle)
    return DirectedCycle(
        network,
        copies.arc[cause.arcs],
        cause.amounts,
        product=product,
        reverse=copies.reverse[cause.arcs],
        unit_costs=copies.network.cost_with_nodes()[cause.arcs],
    )
