"""The paper's elite candidate list."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Block, Context, Problem, kernels
from fcnet.kernels import Floats, Handle, Ints, early, inline, kernel
from fcnet.settings import whole

_LEAST_SCAN, _MOST_SCAN = 10, 10_000
_STEPS_PER_SLICE = 2_000_000


@attrs.frozen(kw_only=True)
class Elite:
    """Scan some non-basic arcs, keep the best few, and pivot from those for a while.

    The scan goes on round the arcs until it finds a pivot that the improver wants,
    or has passed them all. With d demand nodes, the defaults are the paper's.

    Parameters
    ----------
    scan
        How many arcs to scan for one list: d, but from 10 to 10,000.
    size
        How many to keep: a tenth of `scan`, rounded up.
    pivots
        The most pivots before a new list: a twentieth of `scan`, but at least 1.
    """

    scan: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    size: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    pivots: int | None = attrs.field(default=None, validator=whole(1, optional=True))

    def select(self, basis: Basis, below: float, search: Context) -> Block:
        """Return the next list that holds a pivot under `below`, or an empty one."""
        state = search.memory(self, lambda: _State(self, search.problem))
        arcs = unseen = search.problem.num_arcs
        while True:
            kept, state.cursor, unseen = _next_list(
                basis.handle,
                arcs,
                state.cursor,
                unseen,
                state.scan,
                below,
                state.arcs,
                state.changes,
            )
            if kept or unseen <= 0 or search.stopped:
                return Block(state.arcs[:kept], state.pivots)


class _State:
    def __init__(self, settings: Elite, problem: Problem) -> None:
        demand_nodes = int(np.count_nonzero(problem.supply < 0))
        self.scan = min(
            settings.scan or min(max(demand_nodes, _LEAST_SCAN), _MOST_SCAN),
            max(problem.num_arcs, 1),
        )
        self.pivots = settings.pivots or max(self.scan // 20, 1)
        size = min(settings.size or math.ceil(self.scan / 10), self.scan)
        self.arcs, self.changes = np.empty(size, dtype=np.int64), np.empty(size)
        self.cursor = 0


@early
@kernel
def _next_list(
    handle: Handle,
    arcs: int,
    cursor: int,
    unseen: int,
    scan: int,
    below: float,
    best_arcs: Ints,
    best_changes: Floats,
) -> tuple[int, int, int]:
    """Return the length of the list, where the scan stands, and how many arcs it has yet to see."""
    last_step = kernels.work(handle) + _STEPS_PER_SLICE
    while unseen > 0 and kernels.work(handle) < last_step:
        # Most scans hold nothing wanted, and finding that out is cheaper than ranking them.
        first, passed, scanned, is_wanted = cursor, 0, 0, False
        while scanned < scan and passed < arcs:
            # No more than this many can be non-basic, so the inner loop needs no other test.
            run = min(scan - scanned, arcs - passed, arcs - cursor)
            for arc in range(cursor, cursor + run):
                if kernels.direction(handle, arc):
                    scanned += 1
                    is_wanted = is_wanted or kernels.evaluate(handle, arc, below) < below
            passed += run
            cursor = cursor + run if cursor + run < arcs else 0
        unseen -= passed
        if is_wanted:
            return _rank(handle, arcs, first, passed, best_arcs, best_changes), cursor, unseen
    return 0, cursor, unseen


@inline
def _rank(
    handle: Handle, arcs: int, first: int, count: int, best_arcs: Ints, best_changes: Floats
) -> int:
    """Keep the best of `count` arcs in order, whether or not they improve. Return how many."""
    size, kept = len(best_arcs), 0
    for offset in range(first, first + count):
        arc = offset if offset < arcs else offset - arcs
        worst = best_changes[size - 1] if kept == size else np.inf
        change = kernels.evaluate(handle, arc, worst)
        if change < worst:
            kept = min(kept + 1, size)
            place = kept - 1
            while place > 0 and best_changes[place - 1] > change:
                best_arcs[place], best_changes[place] = (
                    best_arcs[place - 1],
                    best_changes[place - 1],
                )
                place -= 1
            best_arcs[place], best_changes[place] = arc, change
    return kept
