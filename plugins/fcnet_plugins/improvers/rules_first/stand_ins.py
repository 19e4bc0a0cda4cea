"""Easier problems that stand in for one whose rules are hard to meet."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet import ByProduct, RoutingProblem, Term
from fcnet.kernels import Bools, Floats, Ints
from fcnet.mip import rank_at_head

_TRUE_SHARE = 0.02  # Of the true unit costs, which decide where the limits do not.
_MOST_GROWTH = 1e6  # Of a load. It keeps a row without an upper end from giving 0 times infinity.


def is_counted(problem: RoutingProblem) -> Bools:
    """Mark the arcs whose being open counts in a row, and their reverses."""
    is_marked = np.zeros(problem.num_arcs, dtype=bool)
    is_marked[problem.rows.arc[problem.rows.term != Term.LOAD]] = True
    return np.asarray(is_marked[problem.holder])


def with_margin(problem: RoutingProblem, margin: float) -> RoutingProblem:
    """Return a problem whose limits are lower by a share."""
    rows = problem.rows
    upper = np.where(_is_limit(problem), (1 - margin) * rows.upper, rows.upper)
    return attrs.evolve(problem, rows=rows._replace(upper=np.maximum(upper, rows.lower)))


def priced_by_rules(problem: RoutingProblem) -> RoutingProblem:
    """Return a problem with the same solutions, whose costs are the shares of the rows used up.

    Those rows are the limits, and the counts and budgets, which weigh by their numbers of arcs.
    """
    rows, count, cost = problem.rows, problem.num_arcs, problem.cost.clip(0)
    whole = (np.abs(problem.supply).sum() * cost.mean() / 2) or 1.0  # The price of a whole row.
    prices = whole * rows.weight.clip(0) / np.where(rows.upper > 0, rows.upper, np.inf)[rows.row]
    on_load = rows.term == Term.LOAD
    use = np.bincount(rows.arc, prices * (on_load & _is_limit(problem)[rows.row]), count)[
        problem.holder
    ]
    breadth = np.bincount(rows.row, ~on_load)[rows.row] * ~on_load
    true_share = _TRUE_SHARE if use.any() else 1.0
    has_loads = np.isin(problem.holder, rows.arc[rows.term == Term.CHARGES])
    named, shared = problem.product_costs, problem.shared_charges
    return attrs.evolve(
        problem,
        cost=true_share * cost + use,
        product_costs=ByProduct(named.index, named.product, true_share * named.value.clip(0)),
        fixed=np.bincount(rows.arc, prices * breadth / (breadth.max() or 1), count),
        load_size=np.where(has_loads, problem.load_size, np.inf),
        shared_charges=type(shared)(shared.fixed[:0], shared.charge[:0], shared.arc[:0]),
    )


def pooled(
    problem: RoutingProblem, pools: int, lanes: int, rng: np.random.Generator
) -> tuple[RoutingProblem, Ints]:
    """Return a pure problem with one product and few customers, and each arc's place in it.

    A lane to a pool has the mean cost and weights of those that it stands for, by their demands.
    Each pool may use only so many `lanes`, its cheapest. Only counted arcs keep their minimums, and
    no source is single and no load whole.
    """
    size, counted = problem.num_nodes + 1, is_counted(problem)
    demand = -np.append(problem.supply, 0.0)
    is_customer = demand > 0
    is_customer[problem.tail[(problem.capacity > 0) & (problem.head < problem.num_nodes)]] = False
    is_customer[problem.head[counted | (problem.holder != np.arange(problem.num_arcs))]] = False
    is_lane = is_customer[problem.head] & (problem.capacity > 0)
    pool = _pools(problem, np.flatnonzero(is_lane), pools, rng)

    ends = problem.tail.astype(np.int64) * size + pool[problem.head]
    keys = np.where(is_lane, problem.num_arcs + ends, np.arange(problem.num_arcs))
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    share = np.where(is_lane, demand[problem.head], 1.0)
    share /= np.bincount(place, share)[place]
    room = np.minimum(problem.capacity, np.where(is_lane, demand[problem.head], np.inf))
    supply = np.bincount(pool[:-1], problem.supply, problem.num_nodes)
    nodes, rows = np.flatnonzero(supply), problem.rows
    kept = "tail", "fixed", "gain", "tail_multiplier", "load_size", "is_forced"
    small = attrs.evolve(
        problem,
        **{name: getattr(problem, name)[first] for name in kept},
        head=pool[problem.head[first]],
        holder=place[problem.holder[first]],
        cost=np.bincount(place, share * problem.least_cost),
        capacity=np.bincount(place, room),
        minimum=(problem.minimum * counted)[first],
        is_whole=np.zeros(len(first), dtype=bool),
        sole_inflow=np.full(len(first), -1),
        rows=rows._replace(arc=place[rows.arc], weight=rows.weight * share[rows.arc]),
        is_integral=False,
        supply=supply,
        num_products=1,
        balances=ByProduct(nodes, 0, supply[nodes]),
        product_costs=ByProduct(),
    )
    rank = rank_at_head(small, np.arange(small.num_arcs), small.cost)
    is_dropped = is_lane[first] & (rank >= lanes)
    return attrs.evolve(small, capacity=np.where(is_dropped, 0.0, small.capacity)), place


def allotments(problem: RoutingProblem, load: Floats) -> Floats:
    """Divide each shared capacity in proportion to some loads, and return each arc's least part."""
    rows, most = problem.rows, np.full(problem.num_arcs, np.inf)
    sums = np.bincount(rows.row, rows.weight * load[rows.arc], len(rows.upper))
    is_shared = (rows.term == Term.LOAD) & (~_is_limit(problem) & (sums > 0))[rows.row]
    arcs, row = rows.arc[is_shared], rows.row[is_shared]
    parts = load[arcs] * np.maximum(rows.upper[row] / sums[row], 1.0).clip(max=_MOST_GROWTH)
    np.minimum.at(most, arcs, parts)
    return most[problem.holder]


def _is_limit(problem: RoutingProblem) -> Bools:
    """Mark the rows on loads whose weights differ, so that some ways use up less than others."""
    rows = problem.rows
    differs = rows.weight != rows.weight[np.searchsorted(rows.row, rows.row)]
    has_choice = np.bincount(rows.row, differs & (rows.term == Term.LOAD), len(rows.upper)) > 0
    return np.asarray(has_choice & (rows.upper > 0))


def _pools(problem: RoutingProblem, lanes: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Return the node that stands for each node: for a customer, one of its pool.

    Some tails are drawn, and customers go together if their cheapest lane from those has the
    same tail. One that has no such lane goes by its cheapest of all.
    """
    tail, head = problem.tail[lanes], problem.head[lanes]
    is_drawn = np.isin(tail, rng.permutation(np.unique(tail))[:count])
    order = np.lexsort((problem.least_cost[lanes], ~is_drawn, head))
    customers, cheapest = np.unique(head[order], return_index=True)
    _, first, place = np.unique(tail[order[cheapest]], return_index=True, return_inverse=True)
    pool = np.arange(problem.num_nodes + 1)
    pool[customers] = customers[first][place]
    return pool
