"""Annealing on any network, which draws one arc at a time."""

import numpy as np
from numpy.typing import NDArray

from fcnet import kernels
from fcnet.kernels import Floats, Handle, Int32s, Ints, early, inline, kernel, random_bits, wide
from fcnet_plugins.improvers.annealing.chance import ALLOWANCES, byte, pick

_STEPS_PER_SLICE = 4_000_000
_UNIFORM_SHARE = 0.15  # Of the draws, so that an arc never accepted still gets its chance.

# Draws are sifted in batches, by loops with no branch to mispredict. A pivot early in
# a batch makes the later refusals a little stale, which does a random walk no harm.
_BATCH = 32

# Degenerate pivots are easily accepted, and left alone they would be nine in ten of
# the pivots made. A few are enough to keep the empty basic arcs changing.
_DEGENERATE_SKIPPED = 0.95
_DEGENERATE_CREDIT = 0.07


@early
@kernel
def fill_table(accepted: NDArray[np.float32], fading: float, offset: float, table: Int32s) -> None:
    """Give each arc places by the fourth root of its acceptances, and let those fade."""
    total = 0.0
    weights = np.empty_like(accepted)
    for arc in range(len(accepted)):
        weights[arc] = np.sqrt(np.sqrt(accepted[arc]))
        accepted[arc] *= np.float32(fading) * (accepted[arc] > 1e-4)
    for weight in weights:
        total += weight
    spacing = (total if total > 0 else len(accepted)) / len(table)
    place, reached = 0, 0.0
    for arc in range(len(accepted)):
        reached += weights[arc] if total > 0 else 1.0
        while place < len(table) and (place + offset) * spacing < reached:
            table[place] = arc
            place += 1
    for rest in range(place, len(table)):
        table[rest] = len(accepted) - 1


@inline
def _is_skipped(bits: np.uint64) -> bool:
    return byte(bits, 18) < 256 * _DEGENERATE_SKIPPED


@inline
def _draw(
    handle: Handle, table: Ints, total: int, seed: int, arcs: Ints, allowances: Floats
) -> int:
    """Draw a batch, leave out basic arcs and most degenerate ones, and return how many are left."""
    count = 0
    for draw in range(_BATCH):
        bits = random_bits(np.uint64(seed + draw))
        favourite, anyone = table[pick(bits, len(table))], np.int32(pick(bits, total))
        arc = favourite + (anyone - favourite) * (byte(bits, 10) < 256 * _UNIFORM_SHARE)
        is_skipped = _is_skipped(bits) & kernels.is_stuck(handle, arc)
        arcs[count], allowances[count] = arc, ALLOWANCES[bits & np.uint64(len(ALLOWANCES) - 1)]
        count += (kernels.direction(handle, arc) != 0) > is_skipped
    return count


@inline
def _sift(
    handle: Handle,
    temperature: float,
    idle_price: float,
    arcs: Ints,
    allowances: Floats,
    count: int,
) -> int:
    """Keep the draws that might be accepted, and return how many."""
    kept = 0
    for index in range(count):
        arc, allowance = wide(arcs[index]), temperature * allowances[index]
        arcs[kept], allowances[kept] = arc, allowance
        kept += kernels.might_beat(handle, arc, allowance, idle_price)
    return kept


@early
@kernel
def walk(
    handle: Handle,
    table: Int32s,
    accepted: NDArray[np.float32],
    draws: int,
    temperature: float,
    cooling: float,
    idle_price: float,
    seed: int,
    excess: float,
) -> tuple[int, float]:
    """Make draws while the temperature falls by the factor `cooling`.

    Returns how many were made, and the cost's excess over the best.
    """
    last_step = kernels.work(handle) + _STEPS_PER_SLICE
    arcs, allowances = np.empty(_BATCH, dtype=np.int32), np.empty(_BATCH)
    made, cooling = 0, cooling ** (_BATCH / draws)
    while made < draws and kernels.work(handle) < last_step:
        count = _draw(handle, table, len(accepted), seed + made, arcs, allowances)
        count = _sift(handle, temperature, idle_price, arcs, allowances, count)
        made += _BATCH
        temperature *= cooling
        for index in range(count):
            arc = wide(arcs[index])
            move = kernels.preview(handle, arc)
            # Larger and generalized networks show a degenerate pivot only now.
            is_late = move.step == 0 and not kernels.is_stuck(handle, arc)
            if is_late and _is_skipped(random_bits(np.uint64(seed - made - index))):
                continue
            if move.change + idle_price * move.idle_change < allowances[index]:
                accepted[arc] += 1.0 if move.step > 0 else _DEGENERATE_CREDIT
                excess += kernels.pivot(handle, arc)
                if excess < 0:
                    kernels.remember(handle)
                    excess = 0.0
    return made, excess
