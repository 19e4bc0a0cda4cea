"""A site's subproblem: its lanes share the gate's capacity, and need the gate open.

A *toll* on each unit rations the capacity. Any toll gives a bound on what the lanes gain.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fcnet.kernels import Floats, Ints, helper, inline, wide
from fcnet_plugins.bounders.balances.borrowing import borrowed
from fcnet_plugins.bounders.balances.loading import decide, ship
from fcnet_plugins.bounders.balances.space import CLOSED, OPEN, Space, nominate

_MOST_TOLLS, _TOLL_STEP, _TOLERANCE = 14, 0.1, 1e-4
# A toll, which of each lane's three choices was made at it, and the total cost and load of those.
_Trial = tuple[float, int, float, float]
_NO_TRIAL = -1.0, 1, 0.0, 0.0


@helper
def solve_site(indices: Ints, space: Space, rises: Floats) -> tuple[float, int]:
    """Solve a gate and the lanes that follow it. Return their cost and the work."""
    space = borrowed(space)
    gate, is_thorough = space.arcs[indices[0]], len(rises) > 0
    number = wide(gate["number"])
    state, at = space.states[number], 3 * number
    count, idle, work = _nominate_lanes(indices[1:], space, is_thorough)
    charge = gate["fixed"] + space.term_prices[at + 1] + space.term_prices[at + 2]
    enough = np.inf if is_thorough or state == OPEN else idle - charge
    cost, low, high, tried = np.inf, _NO_TRIAL, _NO_TRIAL, 0
    if state != CLOSED:
        cost, low, high, tried = _find_toll(gate, space, count, idle, enough)
    is_open = state == OPEN or charge + cost < idle
    if is_open:
        space.terms[at + 1] = space.terms[at + 2] = 1.0
    else:
        low = high = _NO_TRIAL
        if idle:
            high = _try(space, count, np.inf, low, high)
    # A mix of the choices at the two tolls just fills the gate.
    low_share = (gate["limit"] - high[3]) / (low[3] - high[3]) if low[0] >= 0 else 0.0
    _ship_lanes(space, count, low, low_share)
    _ship_lanes(space, count, high, 1 - low_share)
    if is_thorough:
        _set_rises(number, 0.0 if is_open else charge + cost - idle, space, count, rises)
    offers = space.candidates[count - 1]["last"] if count else 0
    work += (10 + 4 * is_open + tried) * 2 * count + (4 + 2 * is_open + tried) * offers
    return (charge + cost if is_open else idle), work


@inline
def _nominate_lanes(lanes: Ints, space: Space, is_thorough: bool) -> tuple[int, float, int]:
    """List the lanes that might open, each with its first choice set as if the gate were closed.

    Return their number, the cost of those that are open even then, and the work.
    """
    count, last, idle, work = 0, 0, 0.0, 0
    for lane in lanes:
        work += 6 + wide(space.arcs[lane]["last"] - space.arcs[lane]["first"])
        if nominate(lane, space, count, last, True, is_thorough):
            new, choice = space.candidates[count], space.choices[3 * count]
            choice["cost"] = choice["load"] = choice["times"] = 0.0
            if new["is_forced"] or min(new["opening"], new["per_load"]) < 0:
                decide(new, space.offers, np.inf, choice)
            count, last, idle = count + 1, new["last"], idle + choice["cost"]
    return count, idle, work


@inline
def _find_toll(
    gate: Any, space: Space, count: int, idle: float, enough: float
) -> tuple[float, _Trial, _Trial, int]:
    """Find the toll at which the lanes just fill the gate, starting from the last one.

    The search ends early if the bound on their cost reaches `enough`. Return that bound, a trial
    whose toll is too low if there is one, a trial whose toll is not, and the number of trials.
    """
    limit, toll, best, tried = gate["limit"], space.tolls[gate["number"]], -np.inf, 0
    low, high = _NO_TRIAL, (np.inf, 0, idle, 0.0)
    while tried < _MOST_TOLLS:
        trial, tried = _try(space, count, toll, low, high), tried + 1
        _, _, cost, load = trial
        if cost + toll * (load - limit) > best:
            best, space.tolls[gate["number"]] = cost + toll * (load - limit), toll
        low, high = (trial, high) if load > limit else (low, trial)
        if best >= enough or (low[0] < 0 and toll == 0):
            break
        if low[0] < 0:
            toll = toll * (1 - _TOLL_STEP) if tried == 1 else 0.0
            continue
        # The bound is concave in the toll. Try where its tangents on the two sides cross.
        crossing = min(max((high[2] - low[2]) / (low[3] - high[3]), low[0]), high[0])
        if low[2] + crossing * (low[3] - limit) - best <= _TOLERANCE * abs(best):
            break
        toll = min(crossing, toll * (1 + _TOLL_STEP)) if tried == 1 and toll else crossing
    return best, low, high, tried


@helper
def _try(space: Space, count: int, toll: float, low: _Trial, high: _Trial) -> _Trial:
    """Let the lanes choose at a toll between those of two trials, in the choices that are free."""
    space = borrowed(space)
    own = 3 - low[1] - high[1] if low[0] >= 0 else (high[1] + 1) % 3
    cost = load = 0.0
    for slot in range(count):
        at = np.uint64(3 * slot)
        choice, below = space.choices[at + np.uint64(own)], space.choices[at + np.uint64(low[1])]
        if low[0] >= 0 and below["load"] == space.choices[at + np.uint64(high[1])]["load"]:
            space.choices[at + np.uint64(own)] = below  # It is the same at every toll between.
        else:
            decide(space.candidates[slot], space.offers, toll, choice)
        cost, load = cost + choice["cost"], load + choice["load"]
    return toll, own, cost, load


@helper
def _ship_lanes(space: Space, count: int, trial: _Trial, share: float) -> None:
    space = borrowed(space)
    if trial[0] >= 0:
        for slot in range(count):
            lane, choice = space.candidates[slot], space.choices[3 * slot + trial[1]]
            if choice["times"]:
                ship(space.arcs[lane["index"]], lane, trial[0], choice, share, space)


@inline
def _set_rises(gate: int, rise: float, space: Space, count: int, rises: Floats) -> None:
    """Charge each lane the rise of its gate, and what it would lose at the gate's toll."""
    rises[gate], choice = rise, space.choices[0]
    for slot in range(count):
        lane = space.candidates[slot]
        if_open = decide(lane, space.offers, space.tolls[gate], choice)
        rises[space.arcs[lane["index"]]["number"]] = rise + (0.0 if choice["times"] else if_open)
