"""Random networks, and answers for them from code that shares nothing with fcnet."""

import itertools

import numpy as np
from scipy.optimize import linprog

import fcnet
from fcnet.transform.reduction import Reduction

KINDS = ["pure", "decimal", "float", "degenerate", "lossy", "gains", "signed"]


def random_network(
    seed, kind, nodes=None, arcs=None, *, feasible=None, extras=False, bounded=False
):
    """Draw a network with loops, parallel arcs, lower bounds, ranges and negative costs."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    nodes = nodes or int(rng.integers(1, 12))
    arcs = arcs or int(rng.integers(1, 5 * nodes + 1))

    def some(share, values, otherwise, size=arcs):
        return np.where(rng.random(size) < share, values, otherwise)

    def amounts(size):
        if kind == "float":
            return rng.uniform(0.1, 9, size)
        whole = rng.integers(1, 3 if kind == "degenerate" else 30, size)
        return whole / 10 if kind == "decimal" else whole.astype(float)

    gain, multiplier = np.ones(arcs), np.ones(arcs)
    if kind == "lossy":
        gain = rng.uniform(0.5, 1, arcs)
    elif kind == "gains":
        gain = rng.choice([0.5, 0.8, 1, 1, 1.25, 2], arcs)
    elif kind == "signed":
        gain = rng.choice([-2, -1, 0.3, 0.5, 1, 1, 3], arcs)
        multiplier = rng.choice([-1.5, -1, 0.7, 1, 1, 2], arcs)
    tail, head = rng.integers(nodes, size=(2, arcs))
    flow = some(0.2 if kind == "degenerate" else 0.5, amounts(arcs), 0)
    net = np.bincount(tail, multiplier * flow, nodes) - np.bincount(head, gain * flow, nodes)
    net = net if kind in ("float", "lossy") else net.round(6)
    if not (rng.random() < 0.8 if feasible is None else feasible):
        net = net + rng.integers(-2, 3, nodes)
    cost = (
        rng.integers(0, 3, arcs) / 10 if kind == "degenerate" else rng.uniform(-1, 6, arcs).round(2)
    )
    capacity = some(0.6, flow + some(0.7, amounts(arcs), 0), np.inf)
    fields = {}
    if extras:
        fields = {
            "state": some(0.1, np.where(flow > 0, 1, -1), 0),
            "node_fixed": some(0.3, rng.integers(1, 30, nodes), 0, nodes),
            "node_capacity": some(0.3, 3 * amounts(nodes), np.inf, nodes),
            "shortage_cost": some(0.4, rng.integers(0, 12, nodes), np.inf, nodes),
            "node_state": some(0.15, rng.choice([-1, 1], nodes), 0, nodes),
        }
    return fcnet.Network(
        tail=tail,
        head=head,
        min_net=net - some(0.2, amounts(nodes), 0, nodes),
        max_net=net + some(0.2, amounts(nodes), 0, nodes),
        cost=np.where(bounded & np.isinf(capacity), np.abs(cost), cost),
        fixed=some(0.7, rng.integers(1, 40, arcs), 0),
        lower=some(0.1, flow, 0),
        capacity=capacity,
        gain=gain,
        tail_multiplier=multiplier,
        **fields,
    )


def transportation(seed, rows=8, cols=12, most=20):
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, most, cols)
    supply = rng.multinomial(demand.sum(), np.full(rows, 1 / rows))
    cost, fixed = rng.integers(3, 9, (rows, cols)), rng.integers(50, 200, (rows, cols))
    return fcnet.Network.from_transportation(supply, demand, cost, fixed)


def irregular_transportation(seed, unit=None):
    """Draw sources and sinks with missing and parallel lanes, limits, ranges and shortages.

    `unit` multiplies all amounts, and `None` instead draws large ones that share no divisor.
    """
    rng = np.random.default_rng(seed)
    sources, sinks = rng.integers(1, 6, 2)
    nodes, arcs = sources + sinks, 2 + sources * sinks
    tail, head = rng.integers(sources, size=arcs), sources + rng.integers(sinks, size=arcs)

    def amounts(most, size):
        if unit is None:
            return np.floor(10 ** rng.uniform(0, 4.5, size))
        return rng.integers(1, most, size) * unit

    def some(values, otherwise):
        return np.where(rng.random(len(values)) < rng.choice([0, 0.4]), values, otherwise)

    most = rng.choice([4, 12, 300])
    flow = amounts(most, arcs) * (rng.random(arcs) < 0.6)
    net = np.bincount(tail, flow, nodes) - np.bincount(head, flow, nodes)
    per_unit = 10 / max(flow.max(), unit or 1)
    return fcnet.Network(
        tail=tail,
        head=head,
        min_net=net - some(amounts(most, nodes), 0),
        max_net=net + some(amounts(most, nodes), 0),
        cost=rng.uniform(-2, 8, arcs) * per_unit,
        fixed=some(np.zeros(arcs), rng.integers(1, 100, arcs)),
        lower=some(flow * (rng.random(arcs) < 0.3), 0),
        capacity=some(flow + amounts(most, arcs) * rng.integers(2, size=arcs), np.inf),
        node_fixed=some(rng.integers(0, 50, nodes) * (np.arange(nodes) < sources), 0),
        shortage_cost=some(np.where(net < 0, 15 * per_unit, np.inf), np.inf),
    )


def depot_network(
    seed, echelons, sites=5, customers=8, *, lane_charge=0, shortages=False, irregular=False
):
    """Draw echelons of sites, each with lanes to the next, and customers at the end.

    An irregular one also has lanes between any two nodes, with limits, lower bounds and
    negative costs, and sites that are free, forced open or closed, or have a demand.
    """
    rng = np.random.default_rng([seed, echelons])
    first_customer = echelons * sites
    nodes = first_customer + customers
    level = np.minimum(np.arange(nodes) // sites, echelons)
    is_site, unit = level < echelons, rng.choice([1, 1, 0.1, np.pi])
    is_lane = (level[:, None] + 1 == level) & (rng.random((nodes, nodes)) < 0.9)
    tail, head = np.nonzero(is_lane | (rng.random((nodes, nodes)) < 0.015 * irregular))

    def odd(share, values, otherwise, size=None):
        return np.where(rng.random(size or len(tail)) < share * irregular, values, otherwise)

    demand = rng.integers(1, 20, nodes) * odd(0.1, 1, ~is_site, nodes)
    usual = demand.sum() * rng.choice([0.35, 0.5, 0.8, 3]) * 5 / sites
    room = np.ceil(usual * rng.uniform(rng.choice([0.6, 1]), 1, nodes))
    may_lack = (shortages or (irregular and seed % 2)) & (rng.random(nodes) < 0.8)
    capacity = odd(0.2, rng.integers(1, 25, len(tail)), np.inf)
    return fcnet.Network(
        tail=tail,
        head=head,
        min_net=-demand * unit,
        max_net=np.where(level == 0, room, -demand) * unit,
        cost=rng.uniform(np.where(capacity < np.inf, -3, 0), 12).round(seed % 3) / unit,
        fixed=rng.integers(0, 1 + lane_charge, len(tail)) + odd(0.2, 15, 0),
        lower=odd(0.02, unit, 0),
        capacity=capacity * unit,
        node_fixed=rng.integers(20, 200, nodes) * odd(0.15, 0, is_site, nodes),
        node_cost=rng.integers(0, 3, nodes) * is_site / unit,
        node_capacity=np.where(is_site & (level > 0), room * unit, np.inf),
        node_state=odd(0.08, rng.choice([-1, 1], nodes), 0, nodes) * is_site,
        shortage_cost=np.where(may_lack, rng.integers(10, 60, nodes) / unit, np.inf),
    )


def _matrices(network):
    """Return each node's net outflow, and what it sends, for a unit on each arc."""
    net, sent = np.zeros((2, network.num_nodes, network.num_arcs))
    for arc in range(network.num_arcs):
        ends = (network.tail, network.tail_multiplier[arc]), (network.head, -network.gain[arc])
        for node, taken in ends:
            net[node[arc], arc] += taken
            sent[node[arc], arc] += max(taken, 0)
    return net, sent


def linear_optimum(network, cost=None, closed=False, closed_nodes=False):
    """Return the status and value of the problem without its charges."""
    net, sent = _matrices(network)
    may_lack = np.isfinite(network.shortage_cost)
    lack, nothing = np.eye(network.num_nodes), np.zeros((network.num_nodes,) * 2)
    limit = np.where((network.node_state < 0) | closed_nodes, 0, network.node_capacity)
    rows = np.block([[net, -lack], [-net, lack], [sent, nothing]])
    sides = np.concatenate([network.max_net, -network.min_net, limit])
    upper = np.where((network.state < 0) | closed, 0, network.capacity)
    if (upper < network.lower).any():
        return "infeasible", None
    bounds = [*zip(network.lower, upper, strict=True)]
    bounds += [(0, most) for most in np.where(may_lack, np.maximum(-network.max_net, 0), 0)]
    cost = network.cost + network.node_cost @ sent if cost is None else cost
    prices = np.append(cost, np.where(may_lack, network.shortage_cost, 0))
    finite = np.isfinite(sides)

    def run(objective):
        return linprog(
            objective, rows[finite], sides[finite], bounds=bounds, options={"presolve": False}
        )

    answer = run(prices)
    if answer.status == 0:
        return "optimal", answer.fun
    return "unbounded" if run(0 * prices).status == 0 else "infeasible", None


def brute_force(network):
    """Return the status and true optimum, by trying every set of charges."""
    status, _ = linear_optimum(network)
    if status != "optimal":
        return status, None
    charges = np.append(network.fixed, network.node_fixed)
    paid_anyway = np.append(network.state > 0, network.node_state > 0)
    optional = np.flatnonzero((charges > 0) & ~paid_anyway)
    best = np.inf
    for choice in itertools.product([True, False], repeat=len(optional)):
        shut = np.zeros(len(charges), dtype=bool)
        shut[optional] = choice
        outcome, value = linear_optimum(network, None, *np.split(shut, [network.num_arcs]))
        if outcome == "optimal":
            best = min(best, value + charges[~shut].sum())
    return "optimal", best


def assert_valid(result):
    """Recompute a result's feasibility and cost."""
    network, flow = result.network, result.flow
    net_rows, sent_rows = _matrices(network)
    net, sent = net_rows @ flow, sent_rows @ flow
    slack = 1e-9 * (2 * sent - net)
    may_lack = np.isfinite(network.shortage_cost)
    shortage = np.where(
        may_lack, np.clip(net - network.max_net, 0, np.maximum(-network.max_net, 0)), 0
    )
    assert (flow >= network.lower).all()
    assert (flow <= np.where(network.state < 0, 0, network.capacity)).all()
    assert (net >= network.min_net - slack).all()
    assert (net - shortage <= network.max_net + slack).all()
    assert (sent <= np.where(network.node_state < 0, 0, network.node_capacity) + slack).all()
    cost = network.cost @ flow + network.shortage_cost[may_lack] @ shortage[may_lack]
    cost += network.node_cost @ sent
    cost += network.fixed[(flow > 0) | (network.state > 0)].sum()
    cost += network.node_fixed[(sent > 0) | (network.node_state > 0)].sum()
    assert abs(result.objective - cost) <= 1e-9 * (1 + abs(cost))
    assert result.lower_bound is None or result.lower_bound <= result.objective


def problem_of(network):
    return Reduction(network).problem


def inside(network, action, solver="simplex", **limits):
    """Call `action(basis, search)` from within a solve, and return what it returns."""
    returned = []

    class Probe:
        def run(self, basis, search):
            returned.append(action(basis, search))

    probe = Probe()
    probe.solver = solver
    fcnet.solve(network, probe, **{"iterations": 10**9, **limits})
    (value,) = returned
    return value


def unprovable(network):
    """Add a costly pair of nodes whose bound is weak, so that no solve ends at a proof."""
    nodes = network.num_nodes
    added = {
        "tail": [nodes, nodes],
        "head": [nodes + 1, nodes + 1],
        "cost": [0, 0],
        "fixed": [1000, 1000],
        "lower": [0, 0],
        "capacity": [2, 2],
        "gain": [1, 1],
        "tail_multiplier": [1, 1],
        "min_net": [3, -3],
        "max_net": [3, -3],
    }
    return fcnet.Network(**{k: np.append(getattr(network, k), more) for k, more in added.items()})


def road_network(seed, *, sources=1, costs=False, capacities=False, nodes=None):
    """Draw towns on a ring with shortcuts, some of them one-way, parallel, free or loops.

    By the seed, amounts are fractions, supply is spare, demand may go short, or all is reversed.
    """
    rng = np.random.default_rng([seed, sources, costs, capacities])
    nodes = nodes or int(rng.integers(7, 14))
    ring, (starts, ends) = np.arange(nodes), rng.integers(nodes, size=(2, nodes))
    one, other = np.append(ring, starts), np.append(np.roll(ring, 1), ends)
    is_two_way = np.append(np.ones(nodes, dtype=bool), rng.random(nodes) < 0.7)
    tail, head = np.append(one, other[is_two_way]), np.append(other, one[is_two_way])
    charge = rng.integers(5, 40, 2 * nodes) * (rng.random(2 * nodes) < 0.9)
    fixed = np.append(charge, charge[is_two_way]) + seed % 2 * rng.integers(0, 9, len(tail))
    unit = np.pi / 3 if seed % 3 == 2 else 1
    demand = unit * rng.integers(1, 9, nodes) * (ring >= sources) * (rng.random(nodes) < 0.6)
    demand[-1] = 2 * unit
    supply = (ring < sources) * demand.sum() / sources
    has_spare = seed % 4 == 1 or sources > 1
    low, high = (supply * (not has_spare) - demand, np.ceil(1.3 * supply) - demand)
    high = high if has_spare else low
    fields = {}
    if seed % 4 == 1:
        fields["node_fixed"] = rng.integers(0, 20, nodes) * (rng.random(nodes) < 0.4)
        fields["shortage_cost"] = np.where(rng.random(nodes) < 0.3 * capacities, 9, np.inf)
    elif seed % 4 == 3:
        tail, head, low, high = head, tail, -high, -low
    if capacities:  # The ring alone can carry all.
        share = np.where(np.isin(tail - head, [1, -1, nodes - 1, 1 - nodes]), 0.7, 0.2)
        fields["capacity"] = np.ceil(share * demand.sum() + rng.integers(0, 3, len(tail)))
    cost = costs * rng.integers(0, 4, len(tail))
    return fcnet.Network(
        tail=tail, head=head, min_net=low, max_net=high, cost=cost, fixed=fixed, **fields
    )
