"""Find the sets of nodes whose dicut inequalities a fractional solution breaks.

A set never holds the outside. It either lacks an amount, and its cut is the arcs into it, or
has one to spare, and its cut is the arcs out of it.
"""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet import Problem, Search
from fcnet.kernels import Bools, Floats, Ints, Matrix, inline, kernel
from fcnet.mip import CutRelaxation, Cuts
from fcnet.toolkit import import_off_clock

_STEPS = 25  # From each starting node.
_LEAST_VIOLATION = 0.005
_LEAST_AMOUNT, _ROUNDING = 1e-6, 1e-13  # As shares of the largest supply, and of their sum.
_MOST_LOOKS, _SECONDS_PER_LOOK = 10_000_000, 2e-9  # In one round.
_MOST_ENTRIES_PER_ARC = 8  # In the new cuts of one round.

# An arc that carries flow, as one of its ends sees it.
_LINK = np.dtype([("far", "i8"), ("enters", "i8"), ("flow", "f8"), ("openness", "f8")])
# `free_at` is the step from which the node may change sides again.
_NODE = np.dtype([("lack", "f8"), ("spare", "f8"), ("is_in", "i8"), ("free_at", "i8")])
_Links = Annotated[NDArray[Any], _LINK]
_Nodes = Annotated[NDArray[Any], _NODE]


def add_violated(relaxation: CutRelaxation, search: Search) -> bool:
    """Add cuts that the relaxation's solution breaks, and say whether there were any."""
    problem, flow = search.problem, relaxation.flow
    outside, most = problem.num_nodes, problem.max_flow
    # An arc that trades much with the outside counts as full, which makes the amounts smaller.
    is_full = (np.maximum(problem.tail, problem.head) == outside) & (flow >= most / 2)
    nodes = np.zeros(outside + 1, _NODE)
    for field, sign, ends in ("lack", -1, problem.head), ("spare", 1, problem.tail):
        traded = np.bincount(ends[is_full], most[is_full], outside + 1)
        nodes[field] = np.append(sign * problem.supply, 0) - traded
    first, links = _links(problem, relaxation, (flow > 1e-7) & ~is_full)
    starts = search.rng.permutation(np.flatnonzero(np.diff(first)[:outside]))
    sets, violations = np.full((len(starts), _STEPS + 1), outside), np.zeros(len(starts))
    scratch = np.empty(_STEPS + 1, dtype=np.int64), np.empty(len(links), _LINK)
    least, draws = _LEAST_AMOUNT * np.abs(problem.supply).max(), search.rng.random(1024)
    looks = _search_sets(nodes, first, links, starts, least, draws, *scratch, sets, violations)
    search.add_work(_SECONDS_PER_LOOK * looks)
    sets, places = np.unique(np.sort(sets, axis=1), axis=0, return_index=True)
    order = np.argsort(-violations[places], kind="stable")
    sets = sets[order[violations[places][order] > _LEAST_VIOLATION]]
    return len(sets) > 0 and _add_cuts(relaxation, search, sets, nodes, is_full)


def _links(problem: Problem, relaxation: CutRelaxation, is_used: Bools) -> tuple[Ints, _Links]:
    """Return where each node's links start, and the links."""
    arcs = np.flatnonzero(is_used & (problem.tail != problem.head))
    near = np.append(problem.tail[arcs], problem.head[arcs])
    links = np.zeros(len(near), _LINK)
    links["far"], links["enters"] = np.roll(near, len(arcs)), np.arange(len(near)) >= len(arcs)
    links["flow"] = np.tile(relaxation.flow[arcs], 2)
    links["openness"] = np.tile(relaxation.openness[arcs], 2)
    first = np.append(0, np.bincount(near, minlength=problem.num_nodes + 1).cumsum())
    return first, links[np.argsort(near, kind="stable")]


def _add_cuts(
    relaxation: CutRelaxation, search: Search, sets: Ints, nodes: _Nodes, is_full: Bools
) -> bool:
    """State the inequality of each set, whose row is filled up with the outside."""
    problem, sparse = search.problem, import_off_clock("scipy.sparse", search)
    rows, places = np.nonzero(sets < problem.num_nodes)
    shape = len(sets), problem.num_nodes
    members = sparse.csr_array((np.ones(len(rows)), (rows, sets[rows, places])), shape=shape)
    lack, spare = members @ nodes["lack"][:-1], members @ nodes["spare"][:-1]
    amount = np.maximum(lack, spare)
    if not problem.is_integral:
        amount -= _ROUNDING * (members @ (np.abs(nodes["lack"]) + np.abs(nodes["spare"]))[:-1])
    leaving = (members @ problem.incidence).tocoo()
    crosses = (leaving.data == np.where(lack > spare, -1, 1)[leaving.row]) & ~is_full[leaving.col]
    crosses &= (problem.max_flow[leaving.col] > 0) & (amount[leaving.row] > 0)
    sizes = np.bincount(leaving.row[crosses], minlength=len(sets))
    crosses &= (sizes.cumsum() <= _MOST_ENTRIES_PER_ARC * problem.num_arcs)[leaving.row]
    cuts, arcs = leaving.row[crosses], leaving.col[crosses]
    is_less = relaxation.openness[arcs] * amount[cuts] <= relaxation.flow[arcs] + 1e-9
    on_switch = is_less & (problem.fixed[arcs] > 0) & (amount[cuts] < problem.max_flow[arcs])
    weights = np.where(on_switch, 1.0, 1 / amount[cuts])
    relaxation.add(Cuts(np.unique(cuts, return_inverse=True)[1], arcs, on_switch, weights))
    return len(cuts) > 0


@kernel
def _search_sets(
    nodes: _Nodes,
    first: Ints,
    links: _Links,
    starts: Ints,
    least: float,
    draws: Floats,
    members: Ints,
    border: _Links,
    sets: Matrix[Ints],
    violations: Floats,
) -> int:
    """From each start, move the best node in or out for some steps. Keep the best set seen."""
    looks, clock, outside = 0, 0, len(nodes) - 1
    for turn in range(len(starts)):
        if looks > _MOST_LOOKS:
            break
        count, moved, lack, spare = 0, starts[turn], 0.0, 0.0
        violation = _violation(nodes, first, links, border, 0, moved, 0.0, 0.0, least)
        for _ in range(_STEPS):
            clock += 1
            sign = 1 - 2 * nodes[moved]["is_in"]
            lack, spare = lack + sign * nodes[moved]["lack"], spare + sign * nodes[moved]["spare"]
            count = _move(nodes, members, count, moved)
            nodes[moved]["free_at"] = clock + 3 + int(4 * draws[clock & 1023])
            if violation > violations[turn]:
                violations[turn] = violation
                for place in range(_STEPS + 1):
                    sets[turn, place] = members[place] if place < count else outside
            size = _list_border(nodes, first, links, members, count, border)
            moved, score = -1, -np.inf
            for place in range(1, count + size):  # The first member is the start, which stays.
                node = members[place] if place < count else border[place - count]["far"]
                if node == outside or nodes[node]["free_at"] > clock:
                    continue
                nodes[node]["free_at"] = clock + 1
                after = _violation(nodes, first, links, border, size, node, lack, spare, least)
                looks += size + first[node + 1] - first[node] + 8
                if after + 1e-3 * draws[looks & 1023] > score:
                    moved, violation, score = node, after, after + 1e-3 * draws[looks & 1023]
            if moved < 0 or looks > _MOST_LOOKS:
                break
        clock += 8
        for place in range(count):
            nodes[members[place]]["is_in"] = 0
    return looks


@inline
def _move(nodes: _Nodes, members: Ints, count: int, node: int) -> int:
    """Put a node on the other side, and return the new number of members."""
    nodes[node]["is_in"] ^= 1
    if nodes[node]["is_in"]:
        members[count] = node
        return count + 1
    for place in range(count):
        if members[place] == node:
            members[place] = members[count - 1]
    return count - 1


@inline
def _list_border(
    nodes: _Nodes, first: Ints, links: _Links, members: Ints, count: int, border: _Links
) -> int:
    """List the links from the members to other nodes, and return their number."""
    size = 0
    for place in range(count):
        for link in range(first[members[place]], first[members[place] + 1]):
            border[size] = links[link]
            size += 1 - nodes[links[link]["far"]]["is_in"]
    return size


@inline
def _violation(
    nodes: _Nodes,
    first: Ints,
    links: _Links,
    border: _Links,
    size: int,
    node: int,
    lack: float,
    spare: float,
    least: float,
) -> float:
    """Return by what share the cut would fall short, were `node` on the other side."""
    sign = 1 - 2 * nodes[node]["is_in"]
    lack, spare = lack + sign * nodes[node]["lack"], spare + sign * nodes[node]["spare"]
    amount, enters, total = max(lack, spare), lack > spare, 0.0
    if amount < least:
        return -1.0
    for place in range(size):
        link = border[place]
        counts = (link["enters"] == enters) & (link["far"] != node)
        total += counts * min(link["flow"], amount * link["openness"])
    for place in range(first[node], first[node + 1]):
        link = links[place]
        given = min(link["flow"], amount * link["openness"])
        if not nodes[link["far"]]["is_in"]:
            total += sign * given * (link["enters"] == enters)
        elif sign < 0:
            total += given * (link["enters"] != enters)
    return float(1 - total / amount)
