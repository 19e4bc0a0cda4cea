"""Find a cycle or a route that earns money without limit."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints
from fcnet.diagnosis.auxiliary import AuxiliarySolver, effective_limits
from fcnet.network.check import check
from fcnet.network.columns import CLOSED
from fcnet.network.network import Network
from fcnet.result.cause import Cycle


def find_cycle(network: Network, solver: AuxiliarySolver) -> list[Cycle]:
    """Return one such cycle, from which no arc can be left out."""
    arcs, cost = _unlimited_arcs(network), network.cost_with_nodes()
    # Filling every cycle of a large network takes long, and the first few are enough.
    everything = _directions(network, arcs, cost=cost[arcs], capacity=1.0)
    arcs = arcs[solver.earning_flow(everything) > 0]
    mixed = _directions(network, arcs, cost=cost[arcs], capacity=1.0)
    best = solver.solve(mixed)
    reduced = mixed.cost + mixed.tail_multiplier * best.dual[mixed.tail]
    reduced -= mixed.gain * best.dual[mixed.head]
    # No arc that this optimum uses has a positive reduced cost, so any cycle among them
    # that passes one with a negative reduced cost earns. A basic flow is a single cycle.
    used = best.flow > 0
    if not used.any():
        return []
    arcs, is_key = arcs[used], np.arange(used.sum()) == reduced[used].argmin()
    single = _directions(
        network, arcs, cost=1.0, lower=is_key, capacity=np.where(is_key, 1, np.inf)
    )
    amounts = solver.solve(single).flow
    if not check(single, amounts).feasible:
        return []
    arcs, amounts = arcs[amounts > 0], amounts[amounts > 0]
    order = _walking_order(network.tail[arcs], network.head[arcs])
    found = Cycle(network, arcs[order], amounts[order] / amounts[order[0]])
    return [found] if found.cost < 0 else []


def _unlimited_arcs(network: Network) -> Ints:
    has_no_limit = effective_limits(network.node_capacity) == np.inf
    sends_freely = has_no_limit & (network.node_state != CLOSED)
    return np.flatnonzero(
        (effective_limits(network.capacity) == np.inf)
        & (network.state != CLOSED)
        & (sends_freely[network.tail] | (network.tail_multiplier < 0))
        & (sends_freely[network.head] | (network.gain > 0))
    )


def _directions(network: Network, arcs: Ints, **fields: ArrayLike) -> Network:
    """Return the network of the changes on `arcs` that upset no node, however often made."""

    def only_if_unlimited(limits: Floats) -> Floats:
        limits = effective_limits(limits)
        return np.where(np.isinf(limits), limits, 0.0)

    return Network(
        tail=network.tail[arcs],
        head=network.head[arcs],
        gain=network.gain[arcs],
        tail_multiplier=network.tail_multiplier[arcs],
        min_net=only_if_unlimited(network.min_net),
        max_net=only_if_unlimited(network.max_net),
        **fields,  # type: ignore[arg-type]
    )


def _walking_order(tail: Ints, head: Ints) -> list[int]:
    """Order arcs so that as many as possible begin where the one before ends."""
    leaving: defaultdict[int, list[int]] = defaultdict(list)
    for arc, node in reversed(list(enumerate(tail.tolist()))):
        leaving[node].append(arc)
    size = int(max(tail.max(), head.max())) + 1
    excess = np.bincount(tail, minlength=size) - np.bincount(head, minlength=size)
    order = []
    for start in tail[np.argsort(-excess[tail], kind="stable")].tolist():
        node = start
        while leaving[node]:
            order.append(leaving[node].pop())
            node = int(head[order[-1]])
    return order
