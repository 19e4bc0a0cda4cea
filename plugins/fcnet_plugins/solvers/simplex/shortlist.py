"""Block pricing on a shortlist: the arcs that save something, or nearly do.

A pass over all arcs packs the promising ones side by side, each turned the way
that it can move. Pivots then price only that list, in which the leaving arc takes
the entering arc's place, until a new pass is due.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnet import Problem, kernels
from fcnet.kernels import Floats, Handle, Int32s, Ints, inline, wide

_SAMPLE, _SAMPLE_KEPT = 48, 17  # At most about this share of the arcs is listed.
_SAMPLE_STRIDE = 2_654_435_761  # A prime, so that the sample fits no pattern in the arcs.
_TIGHTENING = 0.3
_BATCH = 32
LANES = 16  # Each lane of a block keeps its best arc, as a candidate for later pivots too.


class Shortlist(NamedTuple):
    """The arrays of a list. Only the part that is filled takes memory."""

    arcs: Int32s
    ends: NDArray[np.uint32]  # Two for each entry.
    terms: Floats  # Each entry's cost and, on a generalized network, its two multipliers.
    bars: Floats  # The slope that an arc must beat to be listed for a node.
    slopes: Floats  # Scratch space.
    candidates: Ints  # The entry that each lane has kept.


# The same arrays in a plain tuple, which numba takes from Python faster.
ListArrays = tuple[Int32s, NDArray[np.uint32], Floats, Floats, Floats, Ints]


def new_shortlist(problem: Problem) -> ListArrays:
    """Return room for a list of all arcs."""
    size = problem.num_arcs + _BATCH
    listed = Shortlist(
        arcs=np.empty(size, dtype=np.int32),
        ends=np.empty(2 * size, dtype=np.uint32),
        terms=np.empty(size if problem.is_pure else 3 * size),
        bars=np.empty(problem.num_nodes + 1),
        slopes=np.empty(max(_SAMPLE, _BATCH, LANES)),
        candidates=np.zeros(LANES, dtype=np.int64),
    )
    return listed[:]


@inline
def slope(handle: Handle, prices: Floats, potentials: Floats, arc: int) -> float:
    """Return the cost of a unit of the move that an arc can make. Negative is a saving."""
    return kernels.direction(handle, arc) * kernels.reduced_cost(handle, prices, potentials, arc)


@inline
def put(handle: Handle, listed: Shortlist, entry: int, arc: int, price: float) -> None:
    """Make a non-basic arc an entry of the list."""
    place, sign = np.uint64(entry), kernels.direction(handle, arc)
    tail, head = kernels.ends(handle, arc)
    listed.arcs[place] = arc
    if kernels.is_pure(handle):
        tail, head = (head, tail) if sign < 0 else (tail, head)
        listed.terms[place] = sign * price
    else:
        taken, brought = kernels.multipliers(handle, arc)
        listed.terms[np.uint64(3 * entry)] = sign * price
        listed.terms[np.uint64(3 * entry + 1)] = sign * taken
        listed.terms[np.uint64(3 * entry + 2)] = sign * brought
    listed.ends[np.uint64(2 * entry)], listed.ends[np.uint64(2 * entry + 1)] = tail, head


@inline
def _listed_slope(handle: Handle, listed: Shortlist, potentials: Floats, entry: int) -> float:
    # The same operations in the same order as `slope`, so that the two agree to the last bit.
    at_tail = potentials[listed.ends[np.uint64(2 * entry)]]
    at_head = potentials[listed.ends[np.uint64(2 * entry + 1)]]
    if kernels.is_pure(handle):
        return float(listed.terms[np.uint64(entry)] + (at_head - at_tail))
    at_tail *= listed.terms[np.uint64(3 * entry + 1)]
    at_head *= listed.terms[np.uint64(3 * entry + 2)]
    return float(listed.terms[np.uint64(3 * entry)] + (at_head - at_tail))


@inline
def any_saves(handle: Handle, prices: Floats, potentials: Floats, arcs: int, noise: float) -> bool:
    """Whether some arc saves more than `noise`. To find that none does is quicker than to fill."""
    for start in range(0, arcs, _BATCH):
        saving = 0
        for arc in range(start, min(start + _BATCH, arcs)):
            saving += slope(handle, prices, potentials, arc) < -noise
        if saving:
            return True
    kernels.add_work(handle, arcs // 4)
    return False


@inline
def _first_bar(
    handle: Handle, prices: Floats, potentials: Floats, arcs: int, sample: Floats
) -> float:
    """Estimate the slope that parts the listed share of the arcs from the rest."""
    arc, stride = kernels.work(handle) % arcs, _SAMPLE_STRIDE % arcs
    for draw in range(_SAMPLE):
        is_basic = kernels.direction(handle, arc) == 0
        sample[draw] = np.inf if is_basic else slope(handle, prices, potentials, arc)
        arc += stride - arcs * (arc + stride >= arcs)
    bar = 0.0
    for draw in range(_SAMPLE):
        lower = 0
        for other in range(_SAMPLE):
            lower += sample[other] < sample[draw]
        bar = max(bar, sample[draw] if lower < _SAMPLE_KEPT else 0.0)
    return bar


@inline
def fill(
    handle: Handle, prices: Floats, potentials: Floats, arcs: int, highest: float, listed: Shortlist
) -> int:
    """List the arcs whose slopes are among the best at one of their ends. Return how many.

    A node's bar starts at no more than `highest`, and sinks towards each slope that
    passes it. So a node with many arcs lists few, but always its best if that saves.
    """
    bars, batch = listed.bars, listed.arcs
    first_bar = min(_first_bar(handle, prices, potentials, arcs, listed.slopes), highest)
    for node in range(len(bars)):
        bars[node] = first_bar
    count = 0
    for start in range(0, arcs, _BATCH):
        # A batch is sifted without branches first, as few of them could be predicted.
        passed = 0
        for arc in range(start, min(start + _BATCH, arcs)):
            tail, head = kernels.ends(handle, arc)
            value = slope(handle, prices, potentials, arc)
            batch[np.uint64(count + passed)], listed.slopes[np.uint64(passed)] = arc, value
            passed += (value < max(bars[tail], bars[head])) & (kernels.direction(handle, arc) != 0)
        first = count
        for index in range(passed):
            arc, value = wide(batch[np.uint64(first + index)]), listed.slopes[np.uint64(index)]
            tail, head = kernels.ends(handle, arc)
            at_tail, at_head = bars[tail], bars[head]
            put(handle, listed, count, arc, prices[np.uint32(arc)])
            count += value < max(at_tail, at_head)
            bars[tail] = at_tail + _TIGHTENING * min(value - at_tail, 0.0)
            bars[head] = at_head + _TIGHTENING * min(value - at_head, 0.0)
    for lane in range(LANES):
        listed.candidates[lane] = 0
    kernels.add_work(handle, arcs // 2 + count)
    return count


@inline
def best_entry(
    handle: Handle,
    listed: Shortlist,
    potentials: Floats,
    count: int,
    start: int,
    block: int,
    noise: float,
) -> tuple[int, int]:
    """Scan blocks until a candidate saves more than `noise`.

    Returns the best candidate, or -1 after a whole round, and where to go on.
    """
    slopes, candidates, best, scanned = listed.slopes, listed.candidates, -noise, 0
    for lane in range(LANES):
        slopes[lane] = min(_listed_slope(handle, listed, potentials, candidates[lane]), -noise)
        best = min(best, slopes[lane])
    while scanned == 0 or (best >= -noise and scanned < count):
        end = min(start + block, count)
        for entry in range(start, end):
            value, lane = _listed_slope(handle, listed, potentials, entry), entry & (LANES - 1)
            if value < slopes[lane]:
                slopes[lane], candidates[lane], best = value, entry, min(best, value)
        scanned += end - start
        start = end if end < count else 0
    kernels.add_work(handle, scanned // 2)
    winner = 0
    for lane in range(LANES):
        winner = max(winner, lane * (slopes[lane] == best))
    return candidates[winner] if best < -noise else -1, start
