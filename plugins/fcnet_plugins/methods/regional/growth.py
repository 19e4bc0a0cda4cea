"""Grow regions: sets of nodes that lie close together in the core and in the flow."""

from __future__ import annotations

import numpy as np

from fcnet import Problem
from fcnet.kernels import Floats, Int32s, Ints, ReadOnly, early, inline, kernel
from fcnet.toolkit import Core

_CENTRE_DRAWS = 16
_BUCKETS = 256  # Distances are small whole numbers, so the queue is a circular bucket list.
_UNSEEN, _INSIDE = np.iinfo(np.int32).max, -1


class RegionGrower:
    """Picks regions so that they cover the network evenly. Its cost grows with theirs alone."""

    def __init__(self, problem: Problem, core: Core, rng: np.random.Generator) -> None:
        self._problem, self._core, self._rng = problem, core, rng
        self._visits = np.zeros(problem.num_nodes, dtype=np.float32)
        self._distance = np.full(problem.num_nodes + 1, _UNSEEN, dtype=np.int32)

    def region(self, flow: Floats, size: int) -> Ints:
        """Return the core arcs within a new region of at most `size` nodes."""
        problem, core, rng = self._problem, self._core, self._rng
        centres = rng.integers(problem.num_nodes, size=_CENTRE_DRAWS)
        centre = centres[self._visits[centres].argmin()]
        nodes, arcs = _grow(
            problem.tail,
            problem.head,
            core.first,
            core.arcs,
            core.rank,
            flow,
            self._distance,
            centre,
            size,
            rng.uniform(0, 4),
            int(rng.integers(2**62)),
        )
        self._visits[nodes] += 1 / len(nodes) ** 0.5
        return arcs


@inline
def _noise(seed: int, arc: int) -> float:
    """Return a number from 0 to 1 that is fixed by the seed and the arc."""
    bits = np.uint64(seed + arc) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return float(bits >> np.uint64(40)) / 2.0**24


@early
@kernel
def _grow(
    tail: ReadOnly[Int32s],
    head: ReadOnly[Int32s],
    first: Ints,
    core: Int32s,
    rank: Int32s,
    flow: Floats,
    distance: Int32s,
    centre: int,
    size: int,
    hub_aversion: float,
    seed: int,
) -> tuple[Ints, Ints]:
    """Run Dijkstra's algorithm for `size` nodes. Return them, and the arcs between them."""
    outside = len(distance) - 1
    queued, earlier = [np.int64(centre)], [-1]
    latest = np.full(_BUCKETS, -1)
    latest[0], distance[centre], waiting, reach = 0, 0, 1, 0
    nodes, arcs = [np.int64(0)][:0], [np.int64(0)][:0]
    distance[outside] = _INSIDE
    while waiting and len(nodes) < size:
        entry = latest[reach % _BUCKETS]
        if entry < 0:
            reach += 1
            continue
        node, latest[reach % _BUCKETS] = queued[entry], earlier[entry]
        waiting -= 1
        if distance[node] == _INSIDE:
            continue
        distance[node] = _INSIDE
        nodes.append(node)
        crowding = 1 + hub_aversion * (first[node + 1] - first[node]) / 64
        for arc in core[first[node] : first[node + 1]]:
            other = tail[arc] + head[arc] - node
            if distance[other] == _INSIDE:
                arcs.append(np.int64(arc))
                continue
            length = 1.0 if flow[arc] > 0 else 2.0 + 0.5 * rank[arc]
            there = reach + min(int(length * crowding * (1 + 6 * _noise(seed, arc))), _BUCKETS - 1)
            if there < distance[other]:
                distance[other] = there
                queued.append(other)
                earlier.append(latest[there % _BUCKETS])
                latest[there % _BUCKETS] = len(queued) - 1
                waiting += 1
    for node in queued:
        distance[node] = _UNSEEN
    return np.array(nodes), np.array(arcs)
