"""Find the plain network that has the same optimum as one with rules or products, if any has."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.network.columns import OPEN
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.products import Products, pair_keys, split_keys
from fcnet.transform.plain_copies import PlainCopies, plain_copies
from fcnet.transform.reduction import Reduction

_MOST_COPIES = 2_000_000  # Beyond these, paths take far less memory than a copy for each product.


class SimplifiedReduction:
    """A network whose rules cost nothing to keep, reduced by way of its `PlainCopies`."""

    def __init__(self, network: Network, copies: PlainCopies) -> None:
        self.network, self.copies, self.inner = network, copies, Reduction(copies.network)
        self.problem = self.inner.problem

    @property
    def has_whole_objective(self) -> bool:
        """Whether the optimum is a whole number."""
        return self.inner.has_whole_objective

    def to_plan(self, flow: Floats) -> Plan:
        """Return the user's plan for a basic flow of the problem."""
        return self.copies.to_plan(self.inner.to_network(flow))

    def from_plan(self, plan: Plan) -> Floats:
        """Return the problem's flow for a feasible plan of the user's."""
        return self.inner.to_problem(self.copies.from_plan(plan))


def simplify(network: Network) -> SimplifiedReduction | None:
    """Return the reduction to a plain problem, unless a rule or a shared limit is in the way."""
    if _has_binding_rule(network) or (pairs := _separate_products(network)) is None:
        return None
    copies = plain_copies(network, *pairs)
    plain = copies.network
    if network.two_way.any() and not _opposite_flows_cancel(network, plain):
        return None
    if not _keeps_single_sources(network, plain):
        return None
    reduction = SimplifiedReduction(network, copies)
    units = reduction.inner.units
    if network.whole.any() and not (units.is_integral and units.scale == 1):
        return None
    return reduction


def _has_binding_rule(network: Network) -> bool:
    groups, limits = network.groups, network.limits
    is_forced = ((network.state == OPEN) | (network.lower > 0)) & ~network.two_way
    charges = np.append(network.fixed, network.node_fixed)
    charges = charges[groups.member + network.num_arcs * groups.is_node]
    tests = (
        (network.min_if_open > 0) & ~is_forced,
        (network.fixed_per < network.capacity) & (network.fixed > 0),
        network.node_min_if_open > 0,
        (groups.min_open > 0) | (groups.fixed > 0) | (groups.capacity < np.inf),
        groups.max_open < np.bincount(groups.group, minlength=len(groups)),
        groups.budget < sum_by(groups.group, charges, len(groups)),
        np.isfinite(limits.at_least) | np.isfinite(limits.at_most),
    )
    return any(test.any() for test in tests)


def _opposite_flows_cancel(network: Network, plain: Network) -> bool:
    """Whether taking the same amount off both directions keeps a solution, and costs nothing."""
    prices = plain.cost, plain.node_cost
    is_free = not (network.lower[network.two_way] > 0).any()
    return is_free and plain.is_pure and all((each >= 0).all() for each in prices)


def _keeps_single_sources(network: Network, plain: Network) -> bool:
    """Whether no node has a choice of arcs, or else every basic solution is a forest.

    A basic solution is a forest that grows from the supplies if no limit can be reached.
    """
    feeders = np.append(network.head, network.tail[network.two_way])
    if not (np.bincount(feeders, minlength=network.num_nodes) > 1)[network.single_source].any():
        return True
    low, high = plain.min_net, plain.max_net
    total = -high[high < 0].sum()
    is_ample = (low == 0) & (high >= total)
    return bool(
        network.num_products == 1
        and plain.is_pure
        and not plain.lower.any()
        and (plain.cost_with_nodes() >= 0).all()
        and (is_ample | ((low == high) & (high <= 0))).all()
        and (plain.capacity > total).all()
        and (plain.node_capacity > total).all()
    )


def _separate_products(network: Network) -> tuple[Ints, Ints, Ints] | None:
    """Return the arguments of `plain_copies`, unless products share a limit or a charge."""
    if (products := network.products) is None:
        arcs, nodes = np.arange(network.num_arcs), np.arange(network.num_nodes)
        return arcs, np.zeros_like(arcs), pair_keys(nodes, 0)
    balanced = np.union1d(products.min_net.keys, products.max_net.keys)
    region, wanted = _regions(network, products, balanced)
    first = np.searchsorted(split_keys(wanted)[0], np.arange(network.num_nodes + 1))
    named = products.arc_cost
    count = np.diff(first)[region[network.tail]]
    count[named.index] = 0
    is_limited = (network.fixed > 0) | (network.lower > 0) | (network.capacity < np.inf)
    is_limited |= network.min_if_open > 0
    if count.sum() > _MOST_COPIES or (count[is_limited] > 1).any():
        return None
    arc = np.repeat(np.arange(network.num_arcs), count)
    rank = np.arange(len(arc)) - np.repeat(np.cumsum(count) - count, count)
    product = split_keys(wanted)[1][first[region[network.tail[arc]]] + rank]
    arc, product = np.append(arc, named.index), np.append(product, named.product)

    touched = (pair_keys(end[arc], product) for end in (network.tail, network.head))
    pairs = np.unique(np.concatenate([*touched, balanced]))
    lonely = np.setdiff1d(np.arange(network.num_nodes), split_keys(pairs)[0])
    is_gated = (network.node_fixed > 0) | (network.node_capacity < np.inf)
    if _is_shared(arc, is_limited) or _is_shared(split_keys(pairs)[0], is_gated):
        return None
    return arc, product, np.append(balanced, pair_keys(lonely, 0))


def _regions(network: Network, products: Products, balanced: Ints) -> tuple[Ints, Ints]:
    """Return each node's region, and the `pair_keys` of the regions and their products.

    A product need not enter a part of the network where it has no amount, unless a cycle
    could earn, make flow or be demanded.
    """
    prices = network.cost, network.node_cost, products.arc_cost.value, products.node_cost.value
    is_forced = (network.lower > 0) | (network.state == OPEN)
    if is_forced.any() or not network.is_pure or any((each < 0).any() for each in prices):
        return np.zeros(network.num_nodes, dtype=int), pair_keys(0, np.arange(len(products)))
    region = _components(network)
    node, product = split_keys(balanced)
    return region, np.unique(pair_keys(region[node], product))


def _components(network: Network) -> Ints:
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415 - slow to import, and seldom needed

    links = np.ones(network.num_arcs, dtype=bool), (network.tail, network.head)
    graph = coo_array(links, shape=(network.num_nodes,) * 2)
    labels: Ints = csgraph.connected_components(graph, directed=False)[1]
    return labels


def _is_shared(copied: Ints, is_limited: Bools) -> bool:
    return bool((np.bincount(copied, minlength=len(is_limited))[is_limited] > 1).any())
