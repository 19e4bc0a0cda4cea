"""Seeded networks of any size. Each is feasible, and lists its arcs by tail and then head."""

import math

import numpy as np

import fcnet


def _sorted(tail, head, **columns):
    order = np.lexsort((head, tail))
    return {"tail": tail[order], "head": head[order]} | {
        name: column[order] for name, column in columns.items()
    }


def _netgen(rng, arcs):
    """Follow NETGEN: chains of dear arcs carry each source's supply, and the rest is random.

    The sizes are those of the NETGEN-8 family in Kovacs, "Minimum-cost flow algorithms: an
    experimental evaluation" (2015).
    """
    nodes = arcs // 8
    ends = math.isqrt(nodes)
    amounts = rng.multinomial(1000 * ends - ends, rng.dirichlet(np.full(ends, 6))) + 1
    supply = np.zeros(nodes)
    supply[:ends] = amounts
    tails, heads, least = [], [], []
    chains = np.array_split(ends + rng.permutation(nodes - 2 * ends), ends)
    for source, inner in enumerate(chains):
        chain = np.append(source, inner)
        sinks = nodes - 1 - np.append(source, rng.integers(ends, size=2))
        np.subtract.at(supply, sinks, rng.multinomial(amounts[source], np.full(3, 1 / 3)))
        tails += [chain[:-1], rng.choice(chain, 3)]
        heads += [chain[1:], sinks]
        least.append(np.full(len(inner) + 3, amounts[source]))
    least = np.concatenate(least)
    extra = arcs - len(least)
    tail = np.concatenate([*tails, rng.integers(nodes - ends, size=extra)])
    head = np.concatenate([*heads, rng.integers(ends, nodes, size=extra)])
    cost = np.append(np.full(len(least), 10_000), rng.integers(1, 10_001, extra))
    capacity = np.append(least, rng.integers(1, 1001, extra))
    return supply, _sorted(tail, head, cost=cost, capacity=capacity)


def _amounts(rng, rows, columns):
    demand = rng.integers(10, 200, columns)
    return rng.multinomial(demand.sum() - rows, rng.dirichlet(np.full(rows, 4))) + 1, demand


def _distances(rng, rows, columns):
    return np.linalg.norm(rng.random((rows, 1, 2)) - rng.random((columns, 2)), axis=2)


def netgen(rng, arcs):
    """A sparse pure network with tight capacities."""
    supply, columns = _netgen(rng, arcs)
    return fcnet.Network.from_arrays(supply=supply, **columns)


def transport(rng, arcs):
    """Square, balanced transportation with random costs."""
    side = math.isqrt(arcs)
    cost = rng.integers(1, 10_001, (side, side))
    return fcnet.Network.from_transportation(*_amounts(rng, side, side), cost)


def transport_plane(rng, arcs):
    """Balanced transportation to four times as many customers, priced by distance."""
    rows = math.isqrt(arcs // 4)
    cost = np.ceil(10_000 * _distances(rng, rows, 4 * rows))
    return fcnet.Network.from_transportation(*_amounts(rng, rows, 4 * rows), cost)


def netgen_gains(rng, arcs):
    """`netgen` with gains and losses. Supply may stay unused, and demand go unmet at a price."""
    supply, columns = _netgen(rng, arcs)
    return fcnet.Network(
        min_net=np.minimum(supply, 0),
        max_net=np.where(supply > 0, 2 * supply, supply),
        gain=rng.uniform(0.8, 1.1, arcs).round(3),
        shortage_cost=1e6,
        **columns,
    )


def transport_gains(rng, arcs):
    """Transportation with multipliers from a half to one and a half."""
    side = math.isqrt(arcs)
    supply, demand = _amounts(rng, side, side)
    cost, gain = rng.integers(1, 101, (side, side)), rng.uniform(0.5, 1.5, (side, side)).round(3)
    return fcnet.Network.from_transportation(supply, demand, cost, gain=gain)


def charged_dense(rng, arcs):
    """Transportation with the costs and charges of the paper's type D."""
    rows = math.isqrt(arcs // 2)
    shape = rows, 2 * rows
    cost, fixed = rng.integers(3, 9, shape), rng.integers(400, 1601, shape)
    supply, demand = _amounts(rng, *shape)
    return fcnet.Network.from_transportation(5 * supply, 5 * demand, cost, fixed)


def charged_plane(rng, arcs):
    """Transportation with spare supply, whose costs and charges grow with distance."""
    rows = math.isqrt(arcs // 4)
    length = _distances(rng, rows, 4 * rows) * math.sqrt(rows)
    fixed = np.ceil(200 + length * rng.uniform(150, 450, length.shape))
    supply, demand = _amounts(rng, rows, 4 * rows)
    return fcnet.Network.from_transportation(
        np.ceil(1.1 * supply), demand, np.ceil(3 * length), fixed
    )


def charged_roads(rng, arcs):
    """Points linked to their eight nearest by tight arcs. Demand may go unmet at a price."""
    from scipy.spatial import KDTree

    nodes = arcs // 8
    points = rng.random((nodes, 2)) * math.sqrt(nodes)
    length, head = (each[:, 1:].ravel() for each in KDTree(points).query(points, 9))
    role = rng.choice(3, nodes, p=[0.06, 0.44, 0.5])
    demand = rng.integers(5, 40, nodes) * (role == 1)
    supply = np.ceil(1.6 * demand.sum() / max((role == 0).sum(), 1)) * (role == 0)
    columns = _sorted(
        np.repeat(np.arange(nodes), 8),
        head,
        cost=np.ceil(3 * length),
        fixed=np.ceil(length * rng.uniform(150, 450, len(head))),
        capacity=rng.integers(30, 120, len(head)),
    )
    return fcnet.Network(min_net=-demand, max_net=supply - demand, shortage_cost=1000, **columns)


def charged_netgen(rng, arcs):
    """`netgen` with charges that are worth 50 to 500 units of a typical arc's flow."""
    supply, columns = _netgen(rng, arcs)
    fixed = 2000 * rng.integers(50, 501, arcs)
    return fcnet.Network.from_arrays(supply=supply, fixed=fixed, **columns)


def build(family, arcs, seed=1):
    """Return the network of a family, by its function's name, with about this many arcs."""
    return globals()[family](np.random.default_rng([seed, arcs]), arcs)
