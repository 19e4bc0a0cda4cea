"""The arrays of a walk, and the ways between a flow and a tree."""

from __future__ import annotations

import math

import numpy as np

from fcnet import Search
from fcnet.kernels import Floats, Ints
from fcnet.toolkit import RootedNetwork
from fcnet_plugins.improvers.paths import moves, tree

_SLICE_LOOKS, _SECONDS_PER_LOOK = 5_000_000, 4e-9
_MOST_PICKS = 20_000  # In one slice.
_NOISE = 0.5  # On an arc's length, in units of the temperature.
_LEAST_DISCOUNT, _MOST_DISCOUNT = 0.7, 0.99  # On the charge of an arc that the guide opens.
_JITTER = 0.2  # As a share of a charge, in building a tree.


class Walker:
    """One tree on a rooted network, and the best that it has been since it was planted."""

    def __init__(self, network: RootedNetwork) -> None:
        self._network, size = network, network.root + 1
        self._fixed = network.arcs["fixed"].copy()
        self._has_costs = bool(network.arcs["cost"].any())
        self._nodes, self._best = np.zeros(size, tree.NODE), np.full(size, -1)
        self._counters, self._excess = np.zeros(3, dtype=np.int64), 0.0
        self._queue, tops = np.zeros((2, size), dtype=np.int64)
        journal = np.zeros(4 * moves.MOST_CHANGES_PER_NODE * size, dtype=np.int64)
        twins = _twins(network)
        self._graph = network.arcs, network.first_in, network.by_tail, network.first_out, twins
        self._state = self._nodes, journal, self._counters, self._queue, tops, network.new_heap()

    def plant(self, flow: Floats) -> bool:
        """Hang each node by an arc that brings it flow, and say whether that gives a tree."""
        used = np.flatnonzero(np.append(flow > 0, True)[self._network.origin])
        self._best[:] = -1
        self._best[self._network.arcs["head"][used]] = used
        return self._plant_best() < math.inf

    def build(self, search: Search) -> bool:
        """Join the destinations in random order, and say whether there was time for all."""
        network, rng, guide = self._network, search.rng, search.guide
        charges = self._fixed * rng.uniform(1, 1 + _JITTER, len(self._fixed))
        if guide and guide.design is not None:
            charges *= (
                1 - rng.uniform(_LEAST_DISCOUNT, _MOST_DISCOUNT) * guide.design[network.origin]
            )
        self._best[:] = -1
        self._plant_best()
        picks, self._excess = rng.permutation(np.flatnonzero(network.demand)), math.inf
        while len(picks) and not search.stopped:
            picks = picks[
                self._run(search, charges, 0.0, picks, np.full(len(picks), np.inf), 0.0) :
            ]
        self._best[:] = self._nodes["up"]
        return self._plant_best() < math.inf

    def walk(self, search: Search, count: int, temperature: float) -> int:
        """Pick up to `count` nodes for moves, and return how many it was."""
        rng, count = search.rng, min(count, _MOST_PICKS)
        picks = rng.integers(self._network.root, size=count)
        allowances = temperature * rng.standard_exponential(count)
        return self._run(search, self._fixed, 1.0, picks, allowances, _NOISE * temperature)

    def mean_charge(self) -> float:
        """Return the mean charge of the tree's charged arcs, or 0."""
        charges = self._fixed[self._best[self._best >= 0]]
        return float(charges.sum() / max(np.count_nonzero(charges), 1))

    def best_flow(self) -> Floats:
        """Go back to the best tree, and return its flow on the problem's arcs."""
        self._plant_best()
        flow, placed = np.zeros(len(self._fixed)), self._nodes[self._nodes["up"] >= 0]
        flow[placed["up"]] = placed["load"]
        return self._network.to_problem(flow)

    def idle_arcs(self) -> Ints:
        """Return each node's cheapest arc in, to complete a basis with."""
        network = self._network
        firsts = network.origin[network.first_in[:-1][np.diff(network.first_in) > 0]]
        return firsts[firsts >= 0]

    def _plant_best(self) -> float:
        network, self._excess = self._network, 0.0
        return tree.plant(network.arcs, self._nodes, network.demand, self._best, self._queue)

    def _run(
        self,
        search: Search,
        charges: Floats,
        floor: float,
        picks: Ints,
        allowances: Floats,
        noise: float,
    ) -> int:
        draws = picks, allowances, noise, int(search.rng.integers(2**31))
        model = self._graph, self._state, self._has_costs, charges, floor
        made, self._excess = moves.walk(*model, *draws, self._excess, self._best, _SLICE_LOOKS)
        search.add_work(_SECONDS_PER_LOOK * self._counters[tree.WORK])
        return made


def _twins(network: RootedNetwork) -> Ints:
    """Return for each arc the opposite one with the least charge, or -1."""
    tail, head = network.arcs["tail"].astype(np.int64), network.arcs["head"].astype(np.int64)
    keys, opposite = head * (network.root + 1) + tail, tail * (network.root + 1) + head
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], opposite).clip(max=len(keys) - 1)]
    return np.where(keys[found] == opposite, found, -1)
