"""The compiled part of tabu search. `excess` is the cost's excess over the best so far."""

import numpy as np

from fcnet import kernels
from fcnet.kernels import Floats, Handle, Ints, kernel

_STEPS_PER_SLICE = 10_000_000
_DEGENERATE_SAMPLE = 8  # Degenerate pivots abound, so only one in this many is looked at.


@kernel
def choose(
    handle: Handle,
    arcs: Ints,
    free_from: Ints,
    clock: int,
    penalties: Floats,
    weight: float,
    idle_price: float,
    excess: float,
) -> int:
    """Return the best admissible arc, or -1. A degenerate pivot must shed idle charges."""
    best, best_score, fallback = -1, np.inf, -1
    last_step = kernels.work(handle) + _STEPS_PER_SLICE
    for arc in arcs:
        if kernels.work(handle) > last_step:
            break
        # A move's score can be somewhat under its change, by the charge of an arc that it opens.
        change = kernels.evaluate(handle, arc, max(best_score, 0.0) * 2 + 1e-300)
        if change == 0 and free_from[arc] <= clock:
            fallback = arc
        if change == np.inf or (change == 0 and (arc + clock) % _DEGENERATE_SAMPLE):
            continue
        move = kernels.preview(handle, arc)
        if excess + change < 0:
            score = change
        elif max(free_from[arc], free_from[move.leaving]) > clock:
            continue
        else:
            score = change + idle_price * move.idle_change + weight * penalties[arc]
        if score < best_score and (move.step > 0 or score < 0):
            best, best_score = arc, score
    return best if best >= 0 else fallback


@kernel
def make(
    handle: Handle, arc: int, free_from: Ints, clock: int, tenure: int, excess: float
) -> float:
    """Pivot, make the way back tabu, and return the change in cost."""
    leaving = kernels.preview(handle, arc).leaving
    free_from[arc] = clock + 1 + tenure // 3
    free_from[leaving] = clock + tenure
    change = kernels.pivot(handle, arc)
    if excess + change < 0:
        kernels.remember(handle)
    return change
