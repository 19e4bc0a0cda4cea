"""What a walk over routings keeps beside the routing itself."""

from __future__ import annotations

import numpy as np

from fcnet import RoutingProblem
from fcnet.kernels import inline, new_heap, random_bits
from fcnet.routing_kernels import Array, Real, RoutingHandle, Whole, Workspace

_HEAP = new_heap(0).dtype


class Walker(Workspace):
    """The state of a walk."""

    chance = Whole()  # The counter from which random numbers follow.
    unit = Real()  # The typical charge, in which temperatures are given.
    unit_price = Real()  # The typical cost of a unit on an arc.
    best = Real()  # The cost of the remembered solution, if that is feasible.
    moves = Whole()
    small_share = Real()  # Of the moves: those that are about demands, and not about arcs.
    promise = Array(float)  # By arc, from 0 to 1: how likely it is to be open in a good solution.
    num_draws = Whole()
    draws = Array(np.int64)  # Arcs, each as often as it should be offered.

    # The move in hand.
    ceiling = Real()  # The energy above which it is refused.
    queue = Array(_HEAP)  # The demands that wait to be routed,
    is_queued = Array(np.uint8)
    expected = Array(float)  # what each is expected to cost,
    expected_total = Real()
    lifted = Real()  # and their amount.
    realism = Real()  # How far an expectation goes from the least cost towards the last one.
    offer_share = Real()  # The chance that an arc which the move empties is offered.
    size_order = Real()  # How much large demands go first.
    spread = Real()  # The share of `lifted` that is expected on an arc that opens.
    ejections = Whole()  # How many more arcs may be cleared for a demand.
    num_drained = Whole()
    drained = Array(np.int64)  # The arcs from which flow has been lifted,
    old_load = Array(float)  # and by arc what they had before, or 0.

    # The search for those that would gain by an arc.
    visit = Whole()
    seen = Array(np.int64)
    distance = Array(float)
    via = Array(np.int64)
    back_visit = Whole()
    ahead_seen = Array(np.int64)
    ahead = Array(float)  # By product, the cost of reaching the arc.
    frontier = Array(_HEAP)
    gainers = Array(_HEAP)

    # Prices and penalties.
    next_pricing = Whole()  # The count of work at which prices are next revised.
    num_limited = Whole()
    limited = Array(np.int64)  # The holders that have a capacity.
    first_penalty = Array(float)  # Of each row, and last of the arcs' own rules.
    row_streak = Array(np.int64)
    breach_streak = Whole()

    # The entries of each row, and the arcs of each shared charge.
    first_entry = Array(np.int64)
    entry_arc = Array(np.int64)
    entry_weight = Array(float)
    num_shared = Whole()
    first_member = Array(np.int64)
    member = Array(np.int64)

    @classmethod
    def of(cls, problem: RoutingProblem, handle: RoutingHandle) -> Walker:
        """Allocate a walker for a routing's handle."""
        walker, rows, shared = cls(), problem.rows, problem.shared_charges
        arcs, nodes, demands = problem.num_arcs, problem.num_nodes + 1, handle.num_demands
        walker.num_draws = min(16 * arcs + 1, 2**16)
        walker.allocate(walker.num_draws, "draws")
        walker.allocate(arcs, "promise", "drained", "old_load")
        walker.allocate(demands + 1, "queue", "is_queued", "expected")
        walker.allocate(nodes, "seen", "distance", "via")
        walker.allocate(problem.num_products, "ahead_seen", "ahead")
        is_limited = (handle.capacity > 0) & (handle.capacity < np.inf)
        walker.limited = np.flatnonzero(is_limited & (problem.holder == np.arange(arcs)))
        walker.num_limited = len(walker.limited)
        walker.frontier, walker.gainers = new_heap(2 * arcs + 2), new_heap(demands + nodes)
        walker.first_penalty = np.append(handle.row_penalty, handle.breach_penalty)
        walker.allocate(handle.num_rows, "row_streak")
        walker.first_entry = np.searchsorted(rows.row, np.arange(handle.num_rows + 1))
        walker.entry_arc, walker.entry_weight = rows.arc, rows.weight
        walker.num_shared, walker.member = len(shared.fixed), shared.arc
        walker.first_member = np.searchsorted(shared.charge, np.arange(walker.num_shared + 1))
        return walker


@inline
def uniform(walker: Walker) -> float:
    """Return a random number between 0 and 1, and neither of them."""
    walker.chance += 1
    bits = random_bits(np.uint64(walker.chance)) >> np.uint64(12)
    return float((np.int64(bits) + 0.5) * 2.0**-52)


@inline
def below(walker: Walker, count: int) -> int:
    """Return a random whole number from 0 up to, and without, `count`."""
    return int(uniform(walker) * count)
