"""Random networks, each feasible by construction.

Published figures rest on these instances, so the order and shape of the draws
must never change. Another recipe is another family. `generation` names the families
of `fcnet generate`; the project's benchmarks also draw from the rest.
"""

import math

import attrs
import numpy as np
from numpy.random import Generator

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.network.network import Network

DEGREE = 8  # The arcs for each node of a sparse network.

# The two sizes of the paper's Table 1 whose total supply departs from the rule in `sun`.
_SUN_TOTALS = {(10, 20): 15_000, (30, 100): 30_000}


def sun(rng: Generator, rows: int, cols: int, *, doublings: int) -> Network:
    """Draw a balanced transportation problem to the recipe of Sun et al. (1998).

    As in their testbed, the types share amounts and unit costs, and differ only in
    how often the charges of type A are doubled.
    """
    total = _SUN_TOTALS.get((rows, cols), max(1000 * rows, 500 * cols))
    supply, demand = _split(rng, total, rows), _split(rng, total, cols)
    cost = rng.integers(3, 9, (rows, cols))
    fixed = np.rint(rng.uniform(50, 200, (rows, cols)) * 2**doublings)
    return Network.from_transportation(supply, demand, cost, fixed)


def small_supply(
    rng: Generator, rows: int, cols: int, *, most: int = 20, has_costs: bool = True
) -> Network:
    """Draw a balanced transportation problem whose longer side has amounts up to `most`."""
    if rows == cols:
        supply, demand = rng.integers(1, most + 1, (2, rows))
        while excess := supply.sum() - demand.sum():
            short = demand if excess > 0 else supply
            short[rng.choice(np.flatnonzero(short < most))] += 1
    else:
        many = rng.integers(1, most + 1, max(rows, cols))
        few = _split(rng, int(many.sum()), min(rows, cols))
        supply, demand = (few, many) if rows < cols else (many, few)
    fixed = rng.integers(200, 801, (rows, cols))
    cost = rng.integers(1, 300 // most + 1, (rows, cols)) * has_costs
    return Network.from_transportation(supply, demand, cost, fixed)


def _split(rng: Generator, total: int, parts: int) -> Ints:
    """Cut a whole number into positive parts, at random places."""
    cuts = np.sort(rng.choice(total - 1, parts - 1, replace=False)) + 1
    return np.diff(cuts, prepend=0, append=total)


def capacitated(rng: Generator, rows: int, cols: int) -> Network:
    """Draw a transportation problem with tight lanes."""
    demand = rng.integers(20, 200, cols)
    supply = np.ceil(1.15 * demand.sum() * rng.dirichlet(np.full(rows, 8)))
    # Each source can always send its share of every demand.
    shares = np.ceil(np.outer(supply, demand) / supply.sum())
    capacity = np.maximum(rng.integers(15, 70, (rows, cols)), shares)
    cost, fixed = rng.integers(2, 12, (rows, cols)), rng.integers(150, 900, (rows, cols))
    return Network.from_transportation(supply, demand, cost, fixed, capacity=capacity)


def generalized(rng: Generator, rows: int, cols: int) -> Network:
    """Draw a transportation problem that loses up to a fifth on the way."""
    demand = rng.integers(10, 120, cols)
    supply = np.ceil(1.25 * demand.sum() * rng.dirichlet(np.full(rows, 6)))
    cost, fixed = rng.integers(3, 9, (rows, cols)), rng.integers(200, 800, (rows, cols))
    gain = rng.uniform(0.8, 1, (rows, cols)).round(3)
    return Network.from_transportation(supply, demand, cost, fixed, gain=gain)


def transshipment(rng: Generator, nodes: int) -> Network:
    """Draw a sparse network with exact supplies, whose arcs join nodes at random.

    A forest among the arcs has room for a flow from the sources to every demand.
    """
    sources = max(nodes // 20, 1)
    fed = np.arange(sources, nodes)
    parent = np.append(np.arange(sources), rng.integers(fed))
    demand = np.zeros(nodes)
    sinks = rng.choice(fed, max(nodes // 4, 1), replace=False)
    demand[sinks] = rng.integers(5, 100, len(sinks))
    carried = _subtree_sums(parent, demand)

    others = DEGREE * nodes - len(fed)
    start = rng.integers(nodes, size=others)
    tail = np.append(parent[fed], start)
    head = np.append(fed, (start + rng.integers(1, nodes, others)) % nodes)
    capacity = np.maximum(rng.integers(30, 300, len(tail)), np.pad(carried[fed], (0, others)))
    order = np.lexsort((head, tail))
    return Network.from_arrays(
        tail[order],
        head[order],
        np.append(carried[:sources], -demand[sources:]),
        cost=rng.integers(1, 11, len(tail)),
        fixed=rng.integers(200, 801, len(tail)),
        capacity=capacity[order],
    )


def _subtree_sums(parent: Ints, amount: Floats) -> Floats:
    """Sum the amounts at and below each node of a forest, whose roots are their own parents."""
    total = np.zeros(len(parent))
    at = np.flatnonzero(amount)
    load = amount[at]
    while len(at):
        total += sum_by(at, load, len(parent))
        climbs = parent[at] != at
        at, load = parent[at[climbs]], load[climbs]
    return total


def roads(rng: Generator, nodes: int, *, leaks: bool = False) -> Network:
    """Link each point of a plane to its nearest. Any demand may go unmet, at a steep price."""
    from scipy.spatial import KDTree  # noqa: PLC0415 - slow to import

    points = rng.random((nodes, 2)) * np.sqrt(nodes)
    head = np.asarray(KDTree(points).query(points, DEGREE + 1)[1])[:, 1:].ravel()
    tail = np.repeat(np.arange(nodes), DEGREE)
    length = np.linalg.norm(points[tail] - points[head], axis=1)
    role = rng.choice(3, nodes, p=[0.06, 0.44, 0.5])
    demand = rng.integers(5, 40, nodes) * (role == 1)
    supply = np.ceil(1.6 * demand.sum() / max((role == 0).sum(), 1)) * (role == 0)
    return Network(
        tail=tail,
        head=head,
        min_net=-demand,
        max_net=supply - demand,
        cost=np.ceil(3 * length),
        fixed=np.ceil(length * rng.uniform(150, 450, len(tail))),
        capacity=np.inf if leaks else rng.integers(30, 120, len(tail)),
        gain=(1 - 0.03 * length).round(4) if leaks else 1,
        shortage_cost=1000,
    )


def lot_sizing(rng: Generator, items: int, periods: int) -> Network:
    """Draw items that share each period's capacity, and pay for setups, stock and backlog."""
    demand = rng.integers(20, 180, (items, periods)) * (rng.random((items, periods)) < 0.85)
    made = np.full(periods, np.ceil(1.2 * demand.sum() / periods))
    node = periods + np.arange(items * periods).reshape(items, periods)
    holding = np.repeat(rng.integers(1, 5, items), periods - 1)
    setup = np.repeat(rng.integers(200, 1600, items), periods)
    early, late = node[:, :-1].ravel(), node[:, 1:].ravel()
    return Network(
        tail=np.concatenate([np.tile(np.arange(periods), items), early, late]),
        head=np.concatenate([node.ravel(), late, early]),
        min_net=np.concatenate([np.zeros(periods), -demand.ravel()]),
        max_net=np.concatenate([made, -demand.ravel()]),
        cost=np.concatenate([rng.integers(1, 4, items * periods), holding, 4 * holding]),
        fixed=np.concatenate([setup, np.zeros(2 * len(early))]),
    )


def plant_location(rng: Generator, plants: int, customers: int) -> Network:
    """Draw plants with capacities and economies of scale, and customers, in the unit square."""
    demand = rng.integers(5, 36, customers)
    supply = rng.uniform(10, 160, plants)
    fixed = np.ceil(rng.uniform(0, 90, plants) + rng.uniform(100, 110, plants) * np.sqrt(supply))
    supply = np.ceil(supply * rng.choice([3, 5]) * demand.sum() / supply.sum())
    distance = _distances(rng, plants, customers)
    return Network.from_transportation(
        supply, demand, (10 * distance).round(2), node_fixed=np.append(fixed, np.zeros(customers))
    )


def _distances(rng: Generator, rows: int, cols: int) -> Floats:
    return np.asarray(np.linalg.norm(rng.random((rows, 1, 2)) - rng.random((cols, 2)), axis=2))


def _balanced_amounts(rng: Generator, rows: int, cols: int) -> tuple[Ints, Ints]:
    demand = rng.integers(10, 200, cols)
    return rng.multinomial(demand.sum() - rows, rng.dirichlet(np.full(rows, 4))) + 1, demand


def transport(rng: Generator, rows: int, cols: int, *, by_distance: bool = False) -> Network:
    """Draw a balanced transportation problem with no charges."""
    if by_distance:
        cost = np.ceil(10_000 * _distances(rng, rows, cols))
    else:
        cost = rng.integers(1, 10_001, (rows, cols))
    return Network.from_transportation(*_balanced_amounts(rng, rows, cols), cost)


def transport_gains(rng: Generator, rows: int, cols: int) -> Network:
    """Draw a transportation problem with no charges, and gains from a half to one and a half."""
    supply, demand = _balanced_amounts(rng, rows, cols)
    cost, gain = rng.integers(1, 101, (rows, cols)), rng.uniform(0.5, 1.5, (rows, cols)).round(3)
    return Network.from_transportation(supply, demand, cost, gain=gain)


def charged_dense(rng: Generator, rows: int, cols: int) -> Network:
    """Draw a transportation problem with the prices of Sun's type D, and more even amounts."""
    cost, fixed = rng.integers(3, 9, (rows, cols)), rng.integers(400, 1601, (rows, cols))
    supply, demand = _balanced_amounts(rng, rows, cols)
    return Network.from_transportation(5 * supply, 5 * demand, cost, fixed)


def charged_plane(rng: Generator, rows: int, cols: int) -> Network:
    """Draw a transportation problem with spare supply, whose prices grow with distance."""
    length = _distances(rng, rows, cols) * math.sqrt(rows)
    fixed = np.ceil(200 + length * rng.uniform(150, 450, length.shape))
    supply, demand = _balanced_amounts(rng, rows, cols)
    return Network.from_transportation(np.ceil(1.1 * supply), demand, np.ceil(3 * length), fixed)


def netgen(rng: Generator, nodes: int, *, has_charges: bool = False) -> Network:
    """Follow NETGEN: chains of dear arcs carry each source's supply, and the rest is random.

    The sizes are those of the NETGEN-8 family in Kovacs, "Minimum-cost flow algorithms: an
    experimental evaluation" (2015). A charge is worth 50 to 500 units of a typical arc's flow.
    """
    ends = math.isqrt(nodes)  # The number of sources, and of sinks.
    amounts = rng.multinomial(1000 * ends - ends, rng.dirichlet(np.full(ends, 6))) + 1
    supply = np.append(amounts, np.zeros(nodes - ends))
    tails, heads = [], []
    chains = np.array_split(ends + rng.permutation(nodes - 2 * ends), ends)
    for source, inner in enumerate(chains):
        chain = np.append(source, inner)
        sinks = nodes - 1 - np.append(source, rng.integers(ends, size=2))
        np.subtract.at(supply, sinks, rng.multinomial(amounts[source], np.full(3, 1 / 3)))
        tails += [chain[:-1], rng.choice(chain, 3)]
        heads += [chain[1:], sinks]
    carried = np.repeat(amounts, [len(inner) + 3 for inner in chains])
    others = DEGREE * nodes - len(carried)
    tail = np.concatenate([*tails, rng.integers(nodes - ends, size=others)])
    head = np.concatenate([*heads, rng.integers(ends, nodes, size=others)])
    order = np.lexsort((head, tail))
    cost = np.append(np.full(len(carried), 10_000), rng.integers(1, 10_001, others))[order]
    capacity = np.append(carried, rng.integers(1, 1001, others))[order]
    fixed = 2000 * rng.integers(50, 501, len(tail)) if has_charges else 0
    return Network.from_arrays(
        tail[order], head[order], supply, cost=cost, fixed=fixed, capacity=capacity
    )


def netgen_gains(rng: Generator, nodes: int) -> Network:
    """Draw `netgen` with gains and losses. Supply may stay unused, and demand go unmet."""
    pure = netgen(rng, nodes)
    return attrs.evolve(
        pure,
        min_net=np.minimum(pure.max_net, 0),
        max_net=np.where(pure.max_net > 0, 2 * pure.max_net, pure.max_net),
        gain=rng.uniform(0.8, 1.1, pure.num_arcs).round(3),
        shortage_cost=1e6,
    )
