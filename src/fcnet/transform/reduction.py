"""Rewrite a network as a `Problem`, and carry flows between the two."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, compact, positions, read_only, sum_by
from fcnet.network.columns import CLOSED, OPEN
from fcnet.network.network import Network
from fcnet.transform.problem import Problem
from fcnet.transform.units import Units, choose_units


@attrs.frozen
class _Arcs:
    """A run of arcs of one kind."""

    tail: Ints
    head: Ints
    capacity: ArrayLike
    cost: ArrayLike = 0.0
    fixed: ArrayLike = 0.0
    gain: ArrayLike = 1.0
    tail_multiplier: ArrayLike = 1.0


class Reduction:
    """A network, the `Problem` that stands for it, and the way there and back.

    A node whose range is not one value trades the difference with the outside.
    A node with a charge or a capacity is split: whatever it sends first crosses
    an arc to its second half, and that arc carries the charge and the capacity.
    A pure source needs no split, as its arc from the outside can carry both.
    A node's unit cost is added to the arcs that take from it.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.units: Units = choose_units(network)
        self._cost = network.cost_with_nodes()
        # Columns that hold one value are kept compact, to spare passes over all arcs.
        self._forced = positions(compact(network.lower) > 0, network.num_arcs)
        self._lower = self.units.inward(network.lower[self._forced])
        low, high = self._net_ranges()
        self._base = np.clip(0.0, low, high)
        charge = np.where(network.node_state == OPEN, 0.0, network.node_fixed)
        limit = np.where(network.node_state == CLOSED, 0.0, network.node_capacity)
        limit = self.units.inward(limit)
        gated = (charge > 0) | (limit < np.inf)
        source = self._is_source(low, high) & gated if gated.any() else gated
        self._split = np.flatnonzero(gated & ~source)
        self._givers = np.flatnonzero(high > self._base)
        self._takers = np.flatnonzero(low < self._base)
        self._short = np.flatnonzero(np.isfinite(network.shortage_cost) & (high < 0))

        outside = network.num_nodes + len(self._split)
        halves = np.arange(network.num_nodes, outside)
        givers, takers, short = self._givers, self._takers, self._short
        may_give = np.where(source, np.minimum(high, limit), high - self._base)
        own = self._own_arcs(halves)
        runs = [
            own,
            _Arcs(self._split, halves, limit[self._split], fixed=charge[self._split]),
            _Arcs(
                np.full(len(givers), outside),
                givers,
                may_give[givers],
                fixed=(charge * source)[givers],
            ),
            _Arcs(takers, np.full(len(takers), outside), (self._base - low)[takers]),
            _Arcs(
                np.full(len(short), outside),
                short,
                -high[short],
                cost=network.shortage_cost[short] / self.units.scale,
            ),
        ]
        supply = np.concatenate([self._base, np.zeros(len(halves))])
        self.problem = self._assemble(runs, self._less_lower_bounds(supply, own))

    def __reduce__(self) -> tuple[type[Reduction], tuple[Network]]:
        """Send only the network to another process, as the rest follows from it."""
        return Reduction, (self.network,)

    def to_network(self, flow: Floats) -> Floats:
        """Return the user's flow for a flow of the problem."""
        network, result = self.network, flow[: self.network.num_arcs].copy()
        result[self._forced] += self._lower
        used = np.flatnonzero(result != 0)
        result[used] = np.clip(
            result[used] / self.units.scale, network.lower[used], network.capacity[used]
        )
        return result

    def to_problem(self, flow: Floats) -> Floats:
        """Return the problem's flow for a feasible flow of the user's."""
        network, nodes = self.network, self.network.num_nodes
        scaled = flow * self.units.scale
        ends = np.concatenate([network.tail, network.head])
        taken = np.concatenate([network.tail_multiplier * scaled, -network.gain * scaled])
        sent = sum_by(ends, np.maximum(taken, 0), nodes)
        surplus = sum_by(ends, taken, nodes) - self._base
        scaled[self._forced] -= self._lower
        parts = [scaled, sent[self._split], surplus[self._givers]]
        parts += [-surplus[self._takers], surplus[self._short]]
        return np.asarray(np.clip(np.concatenate(parts), 0, self.problem.capacity))

    @cached_property
    def has_whole_objective(self) -> bool:
        """Whether the optimum is a whole number, so that a bound may be rounded up."""
        problem = self.problem
        prices = problem.cost, compact(problem.fixed), np.array(problem.offset)
        return problem.is_integral and all((np.rint(each) == each).all() for each in prices)

    def _net_ranges(self) -> tuple[Floats, Floats]:
        low, high = map(self.units.inward, (self.network.min_net, self.network.max_net))
        # With no supply to spare, every source sends all it has. Saying so saves an
        # arc for each source, and the degenerate pivots that come with those arcs.
        may_lack = np.isfinite(self.network.shortage_cost).any()
        if self.units.is_integral and not may_lack and math.fsum(high) == 0:
            return high, high
        return low, high

    def _is_source(self, low: Floats, high: Floats) -> Bools:
        network = self.network
        receives = np.zeros(network.num_nodes, dtype=bool)
        receives[network.head[network.gain > 0]] = True
        receives[network.tail[network.tail_multiplier < 0]] = True
        return ~receives & (low <= 0) & (high > 0)

    def _own_arcs(self, halves: Ints) -> _Arcs:
        network = self.network
        tail, head, fixed = network.tail, network.head, network.fixed
        if len(halves):
            sender = np.arange(network.num_nodes, dtype=np.int32)
            sender[self._split] = halves
            tail = np.where(network.tail_multiplier > 0, sender[tail], tail)
            head = np.where(network.gain < 0, sender[head], head)
        closed = positions(compact(network.state) == CLOSED, network.num_arcs)
        if len(closed) or len(self._forced):
            room = self.units.inward(network.capacity)
            room[self._forced] -= self._lower
            room[closed] = 0.0
        else:
            room = self.units.inward(compact(network.capacity))
        if len(paid := self._always_paid()):
            fixed = fixed.copy()
            fixed[paid] = 0.0
        cost = self._cost if self.units.scale == 1 else self._cost / self.units.scale
        return _Arcs(tail, head, room, cost, fixed, network.gain, network.tail_multiplier)

    def _always_paid(self) -> Ints:
        network = self.network
        is_paid = (compact(network.lower) > 0) | (compact(network.state) == OPEN)
        return positions(is_paid, network.num_arcs)

    def _less_lower_bounds(self, supply: Floats, own: _Arcs) -> Floats:
        """Return the supplies that remain once every arc carries its lower bound."""
        network, forced = self.network, self._forced
        ends = np.concatenate([own.tail[forced], own.head[forced]])
        taken = np.concatenate([network.tail_multiplier[forced], -network.gain[forced]])
        taken *= np.tile(self._lower, 2)
        supply = supply - sum_by(ends, taken, len(supply))
        if not self.units.is_integral:  # Lower bounds that cancel leave rounding behind.
            supply[np.abs(supply) <= 1e-14 * sum_by(ends, np.abs(taken), len(supply))] = 0.0
        return supply

    def _assemble(self, runs: list[_Arcs], supply: Floats) -> Problem:
        network, forced = self.network, self._forced
        runs = [run for run in runs if len(run.tail)] or runs[:1]

        def column(field: str, kind: type = np.float64) -> Any:
            parts = [np.broadcast_to(getattr(run, field), len(run.tail)) for run in runs]
            whole = np.concatenate(parts) if len(parts) > 1 else parts[0]
            return read_only(np.ascontiguousarray(whole, dtype=kind))

        pure = self.units.is_integral or network.is_pure
        ones = np.broadcast_to(1.0, sum(len(run.tail) for run in runs))
        offset = (self._cost[forced] * network.lower[forced]).sum()
        offset += network.fixed[self._always_paid()].sum()
        return Problem(
            tail=column("tail", np.int32),
            head=column("head", np.int32),
            cost=column("cost"),
            fixed=column("fixed"),
            capacity=column("capacity"),
            gain=ones if pure else column("gain"),
            tail_multiplier=ones if pure else column("tail_multiplier"),
            supply=read_only(supply),
            offset=float(offset + network.node_fixed[network.node_state == OPEN].sum()),
            is_pure=pure,
            is_integral=self.units.is_integral,
        )
