"""Find the customers of a problem with rules, and lay it out for the kernels."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcnet import Problem, RoutingProblem, Term
from fcnet.kernels import Bools, Floats, Ints
from fcnet_plugins.improvers.location.compiled import state as records
from fcnet_plugins.improvers.location.compiled.state import State

_LEAST_SHARE = 1 / 3  # Of the arcs, that must be lanes.
_MOST_DEPTH = 16
_PROHIBITIVE = 100.0  # Times the dearest unit of flow.
_MOST_DECIMALS = 4
_MOST_LOADS = 10**9
_BLANKS = {
    "origin": -1,
    "cost": 0.0,
    "fixed": 0.0,
    "size": np.inf,
    "minimum": 0.0,
    "capacity": np.inf,
    "is_sole": False,
    "is_forced": False,
}
_Columns = dict[str, Any]


def has_customers(problem: Problem) -> bool:
    """Say whether a problem has rules, one product and no gains, and is largely made of lanes."""
    if not (isinstance(problem, RoutingProblem) and problem.is_pure and problem.num_products == 1):
        return False
    is_taking = (problem.head == problem.num_nodes) & (problem.capacity > 0)
    if is_taking.any() and (problem.least_cost < 0).any():  # Delivering more than is due may pay.
        return False
    if problem.is_whole.any() and count_decimals(problem) != 0:
        return False
    is_customer = _find_customers(problem)
    lanes = np.count_nonzero(is_customer[problem.head])
    return bool(lanes >= _LEAST_SHARE * problem.num_arcs and lanes > np.count_nonzero(is_customer))


def count_decimals(problem: RoutingProblem) -> int | None:
    """Return how many decimals the amounts have, if they have only a few."""
    limits = problem.supply, problem.capacity, problem.minimum, problem.load_size
    amounts = np.concatenate([each[np.isfinite(each) & (each != 0)] for each in limits])
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(amounts.round(decimals), amounts, rtol=1e-13, atol=0):
            return decimals
    return None


def _is_in_rules(problem: RoutingProblem) -> Bools:
    """Mark the arcs whose being open counts in a row or a shared charge."""
    is_counted = np.zeros(problem.num_arcs, dtype=bool)
    is_counted[problem.rows.arc[problem.rows.term != Term.LOAD]] = True
    is_counted[problem.shared_charges.arc] = True
    return np.asarray(is_counted[problem.holder])


def _is_usable(problem: RoutingProblem) -> Bools:
    ends_inside = (problem.head != problem.num_nodes) & (problem.head != problem.tail)
    return np.asarray((problem.capacity > 0) & ends_inside)


def _find_customers(problem: RoutingProblem) -> Bools:
    """Mark the demands that pass nothing on, and whose lanes no rule counts."""
    is_customer = np.append(problem.supply < 0, False)
    is_customer[problem.tail[_is_usable(problem)]] = False
    is_customer[problem.head[_is_in_rules(problem)]] = False
    return is_customer


class Layout:
    """A problem's arcs and nodes in the kernels' order, with a few arcs added.

    An arc from the outside must carry each exact supply. A demand that is no customer gets a
    lane to a new one. Each customer gets a prohibitive lane from the outside, which carries all
    its demand at first. The two ways of a two-way arc are separate arcs. Arcs to the outside
    carry nothing, so that no node gets more than it must.

    Attributes
    ----------
    origin, place
        The problem's number for each arc here, and the other way round, or -1.
    upstream, customers_from
        The numbers of upstream arcs and of upstream nodes.
    demand, is_whole
        For each node, its demand, and whether that must come by one lane.
    base_arcs
        The arcs of the cheapest paths to the upstream nodes, with charges spread.
    """

    def __init__(self, problem: RoutingProblem) -> None:
        columns, demand, is_whole = _all_arcs(problem)
        tail, head, outside = columns["tail"], columns["head"], problem.num_nodes
        is_lane = demand[head] > 0
        most = np.where(is_lane, demand[head], demand.sum())
        most = np.maximum(np.minimum(most, columns["capacity"]), 1e-300)
        loads = np.maximum(np.ceil(most / columns["size"] * (1 - 1e-9)), 1)
        spread = columns["cost"] + columns["fixed"] * loads / most
        upstream = np.flatnonzero(~is_lane & (head != outside))
        ends = tail[upstream], head[upstream]
        base, base_arcs = _cheapest_paths(*ends, spread[upstream], len(demand), outside)
        depth, self.has_cycles = _depths(*ends, len(demand))
        depth[outside], depth[demand > 0] = -1, _MOST_DEPTH + 1
        node_order = np.argsort(depth, kind="stable")
        number = np.argsort(node_order)

        key = spread + base[tail]
        dearest = np.abs(spread).max() + columns["fixed"].max() / demand[demand > 0].mean()
        dearest += problem.shared_charges.fixed.max(initial=0.0) / demand[demand > 0].mean()
        self.prohibitive = _PROHIBITIVE * float(dearest or 1.0)
        is_artificial = (columns["origin"] < 0) & (tail == outside) & is_lane
        self.dearest = float(np.ptp(np.append(key[~is_artificial], 0.0)))
        key[is_artificial] = spread[is_artificial] = 2 * self.prohibitive
        columns["cost"][is_artificial] = 2 * self.prohibitive
        order = np.lexsort((key, number[head]))
        self.origin: Ints = columns["origin"][order]
        self.place = np.full(problem.num_arcs + 1, -1)
        self.place[self.origin] = np.arange(len(order))
        self.upstream, self.customers_from = int((~is_lane).sum()), int((demand == 0).sum())
        self.demand, self.is_whole = demand[node_order], is_whole[node_order]
        self.base_arcs = np.flatnonzero(np.isin(order[: self.upstream], upstream[base_arcs]))
        self.most_loads = np.minimum(loads[order[: self.upstream]], _MOST_LOADS)

        self.terms = records.filled(records.TERMS, len(order))
        for name in records.TERMS.names or ():
            self.terms[name] = columns[name][order]
        self.arcs = arcs = records.filled(records.ARC, len(order), kept=-1.0, key=key[order])
        arcs["tail"], arcs["head"] = number[tail[order]], number[head[order]]
        arcs["unit"] = np.where(is_lane, spread, columns["cost"])[order]
        arcs["flow"] = (is_artificial * demand[head])[order]
        starts = np.searchsorted(arcs["head"], np.arange(len(demand) + 1))
        self.nodes = records.filled(records.NODE, len(demand), first=starts[:-1], end=starts[1:])
        self.nodes["reach"], self.nodes["drain"] = starts[1:], -1
        self.nodes["base"], self.nodes["source"] = base[node_order], -1
        self.nodes["demand"] = self.demand
        self.nodes["has_lanes"][number[tail[is_lane & ~is_artificial]]] = True

    def new_state(
        self, ranges: NDArray[Any], entries: NDArray[Any], switches: NDArray[Any], quantum: float
    ) -> State:
        """Return the state in which nothing is open and no customer is served."""
        arcs, demands = self.arcs, self.demand[self.customers_from :]
        lanes = self.terms[self.upstream :]
        totals = records.filled(
            records.TOTALS,
            1,
            cost=arcs["unit"] @ arcs["flow"],
            prohibitive=self.prohibitive,
            quantum=quantum,
            residue=min(1e-12 * demands.sum(), 1e-3 * demands.min()),
            dearest=self.dearest,
            broken=np.count_nonzero(lanes["is_forced"] & (lanes["minimum"] > 0)),
            usual_demand=demands.mean(),
            customers_from=self.customers_from,
            has_cycles=self.has_cycles,
        )
        log = records.filled(records.CHANGE, 4 * self.customers_from + 200)
        lists = np.empty(len(arcs), dtype=np.int64), np.empty(self.upstream, dtype=np.int64)
        return State(totals, arcs, self.terms, self.nodes, ranges, entries, switches, log, *lists)


def _all_arcs(problem: RoutingProblem) -> tuple[_Columns, Floats, Bools]:
    """Return the columns of the arcs, each node's demand, and whether one lane must bring it."""
    outside, is_customer = problem.num_nodes, _find_customers(problem)
    passing = np.flatnonzero((problem.supply < 0) & ~is_customer[:-1])
    demand = np.append(-np.append(problem.supply, 0.0) * is_customer, -problem.supply[passing])
    is_usable, head = _is_usable(problem), problem.head
    is_whole = demand > 0
    is_whole[head[is_usable & (problem.sole_inflow < 0)]] = False
    is_whole[outside + 1 :] = False
    is_misfit = (problem.minimum > demand[head]) & is_customer[head]
    is_misfit |= (problem.capacity < demand[head]) & is_whole[head]

    arcs = np.flatnonzero((is_usable & ~is_misfit) | _is_in_rules(problem))
    holder = problem.holder[arcs]
    pays = (holder == arcs) | ~problem.is_forced[holder]
    own = {
        "origin": arcs,
        "tail": np.where(is_usable[arcs], problem.tail[arcs], outside),
        "head": np.where(is_usable[arcs], head[arcs], outside),
        "cost": problem.least_cost[arcs],
        "fixed": problem.fixed[holder] * pays,
        "size": np.where(pays, problem.load_size[holder], np.inf),
        "minimum": problem.minimum[holder] * pays,
        "capacity": problem.max_flow[arcs],
        "is_sole": problem.sole_inflow[arcs] >= 0,
        "is_forced": problem.is_forced[arcs],
    }
    sources = np.flatnonzero(problem.supply > 0)
    exact = dict.fromkeys(("minimum", "capacity"), problem.supply[sources])
    runs: list[_Columns] = [
        own,
        {"tail": outside, "head": sources, "is_forced": True, **exact},
        {"tail": passing, "head": np.arange(outside + 1, len(demand))},
        {"tail": outside, "head": np.flatnonzero(demand)},
    ]
    columns = {
        name: np.concatenate(
            [np.broadcast_to({**_BLANKS, **run}[name], len(run["head"])) for run in runs]
        )
        for name in own
    }
    return columns, demand, is_whole


def _cheapest_paths(
    tail: Ints, head: Ints, cost: Floats, size: int, outside: int
) -> tuple[Floats, Ints]:
    """Return about each node's distance from the outside, and the arcs of those paths."""
    distance = np.full(size, np.inf)
    distance[outside] = 0.0
    for _ in range(_MOST_DEPTH):
        np.minimum.at(distance, head, distance[tail] + cost)
    offers = distance[tail] + cost
    order = np.lexsort((offers, head))
    last_arcs = order[np.unique(head[order], return_index=True)[1]]
    return np.where(distance < math.inf, distance, 0.0), last_arcs


def _depths(tail: Ints, head: Ints, size: int) -> tuple[Ints, bool]:
    """Number the nodes so that arcs lead upwards, and say whether cycles prevent that for some.

    Where they do, the nodes go next that an earlier one leads to.
    """
    depth, is_reached = np.full(size, _MOST_DEPTH), np.zeros(size, dtype=bool)
    tails, heads = tail, head
    for level in range(_MOST_DEPTH):
        is_left = depth == _MOST_DEPTH
        is_next = is_left & (np.bincount(heads, minlength=size) == 0)
        is_next = is_next if is_next.any() else is_left & is_reached
        depth[is_next] = level
        is_done = is_next[tails]
        is_reached[heads[is_done]] = True
        tails, heads = tails[~is_done], heads[~is_done]
    return depth, bool((depth[tail] >= depth[head]).any())
