"""What the shape of a network says about its big-M model."""

import numpy as np

from fcnet import Problem
from fcnet.kernels import Bools, Floats, Ints

_LINKS_PER_NODE = 15


def rank_at_head(problem: Problem, arcs: Ints, key: Floats) -> Ints:
    """Return the place of each of `arcs`, by `key`, among those of them with the same head."""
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
    """Say for each of `arcs` whether anything can reach its tail."""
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
