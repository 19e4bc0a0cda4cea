"""Take the better side of each independent difference between two solutions.

The arcs on which two feasible flows differ fall into connected groups, and each
group keeps every balance on its own. On a large network a search improves some
groups while it spoils others; merging keeps only the gains.
"""

import numpy as np

from fcnet.basis.basis import Snapshot
from fcnet.kernels import Floats, Int32s, Ints, ReadOnly, brief, early, inline
from fcnet.transform.problem import Problem

_SAME_FLOW = 1e-12


def merge(problem: Problem, first: Snapshot, second: Snapshot) -> Floats | None:
    """Mix two solutions, taking the cheaper side of each connected group of differences.

    Parameters
    ----------
    problem, first, second
        The problem, and two feasible solutions of it.

    Returns
    -------
    numpy.ndarray or None
        A feasible flow that costs less than both, if there is such a mixture.
    """
    room = len(first.arcs) + len(second.arcs)
    arcs, amounts, changes = np.empty(room, dtype=np.int64), np.empty(room), np.empty(room)
    solutions = first.arcs, first.amounts, second.arcs, second.amounts
    count = _differences(*solutions, problem.cost, problem.fixed, arcs, amounts, changes)
    groups = np.arange(problem.num_nodes + 1), np.zeros(problem.num_nodes + 1)
    count, change = _keep_gains(problem.tail, problem.head, *groups, count, arcs, amounts, changes)
    best = min(first.objective, second.objective)
    if first.objective + change >= best - 1e-10 * abs(best):
        return None
    flow = first.flow
    flow[arcs[:count]] = amounts[:count]
    return flow


@early
@brief
def _differences(
    old_arcs: ReadOnly[Ints],
    old_amounts: ReadOnly[Floats],
    new_arcs: ReadOnly[Ints],
    new_amounts: ReadOnly[Floats],
    cost: ReadOnly[Floats],
    fixed: ReadOnly[Floats],
    arcs: Ints,
    amounts: Floats,
    changes: Floats,
) -> int:
    """List the arcs that differ, their new amounts, and what those add to the cost."""
    old_place = new_place = count = 0
    while old_place < len(old_arcs) or new_place < len(new_arcs):
        old_arc = old_arcs[old_place] if old_place < len(old_arcs) else len(cost)
        new_arc = new_arcs[new_place] if new_place < len(new_arcs) else len(cost)
        arc = min(old_arc, new_arc)
        old = old_amounts[old_place] if old_arc == arc else 0.0
        new = new_amounts[new_place] if new_arc == arc else 0.0
        old_place += old_arc == arc
        new_place += new_arc == arc
        if abs(new - old) > _SAME_FLOW * old:
            arcs[count], amounts[count] = arc, new
            changes[count] = cost[arc] * (new - old) + fixed[arc] * (int(new > 0) - int(old > 0))
            count += 1
    return count


@inline
def _leader(leaders: Ints, node: int) -> int:
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@early
@brief
def _keep_gains(
    tail: ReadOnly[Int32s],
    head: ReadOnly[Int32s],
    leaders: Ints,
    totals: Floats,
    count: int,
    arcs: Ints,
    amounts: Floats,
    changes: Floats,
) -> tuple[int, float]:
    """Shorten the list to the groups that gain. Return its length, and its change in cost."""
    outside = len(leaders) - 1
    for arc in arcs[:count]:
        one, other = tail[arc], head[arc]
        if max(one, other) < outside:  # The outside has no balance, so it joins nothing.
            leaders[_leader(leaders, one)] = _leader(leaders, other)
    for index in range(count):
        node = min(tail[arcs[index]], head[arcs[index]])
        totals[_leader(leaders, node)] += changes[index]
    kept, change = 0, 0.0
    for index in range(count):
        if totals[_leader(leaders, min(tail[arcs[index]], head[arcs[index]]))] < 0:
            arcs[kept], amounts[kept] = arcs[index], amounts[index]
            kept, change = kept + 1, change + changes[index]
    return kept, change
