"""What the shape of a network says about its big-M model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fcnet.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from fcnet.transform.problem import Problem

_LINKS_PER_NODE = 15


def rank_at_head(problem: Problem, arcs: Ints, key: Floats) -> Ints:
    """Rank some arcs among those of them that have the same head.

    Parameters
    ----------
    problem, arcs
        The problem, and the numbers of the arcs.
    key
        A value for each of `arcs`.

    Returns
    -------
    numpy.ndarray
        The rank of each of `arcs`, which is 0 for the lowest key into a node.
    """
    order = np.lexsort((key, problem.head[arcs]))
    heads = problem.head[arcs[order]]
    rank = np.empty(len(arcs), dtype=np.int64)
    rank[order] = np.arange(len(arcs)) - np.searchsorted(heads, heads)
    return rank


def _inflows(problem: Problem, arcs: Ints) -> Ints:
    """Count each node's ways to get flow: by one of `arcs`, or in two ways if it has its own."""
    size = problem.num_nodes + 1
    count = np.bincount(problem.head[arcs[problem.gain[arcs] > 0]], minlength=size)
    count += 2 * np.bincount(problem.tail[arcs[problem.tail_multiplier[arcs] < 0]], minlength=size)
    count += 2 * np.append(problem.supply > 0, True)
    return count


def is_fed(problem: Problem, arcs: Ints) -> Bools:
    """Find the arcs of a subset that have a way to get flow.

    Parameters
    ----------
    problem, arcs
        The problem, and the numbers of the only arcs that may carry flow.

    Returns
    -------
    numpy.ndarray
        For each of `arcs`, whether its tail has a supply or one of `arcs` brings flow to it.
    """
    return _inflows(problem, arcs)[problem.tail[arcs]] > 0


def gated_arcs(problem: Problem, arcs: Ints, has_switch: Bools, upper: Floats) -> tuple[Ints, Ints]:
    """Pair the arcs out of a plant with the plant's own arc, as places in `arcs`.

    Whatever leaves a node with one way in needs that way open. Tying a small arc to
    that switch by its own bound makes the relaxation far tighter than the plant's
    capacity alone does. Only each head's cheapest arcs are worth the extra rows.
    """
    gate_of = np.full(problem.num_nodes + 1, -1)
    gates = np.flatnonzero(has_switch & (problem.gain[arcs] > 0))
    gate_of[problem.head[arcs[gates]]] = gates
    gate_of[_inflows(problem, arcs) != 1] = -1
    gate = gate_of[problem.tail[arcs]]
    gated = np.flatnonzero((gate >= 0) & ~has_switch & (upper < upper[gate]))
    cheap = rank_at_head(problem, arcs[gated], problem.cost[arcs[gated]]) < _LINKS_PER_NODE
    return gated[cheap], gate[gated[cheap]]
