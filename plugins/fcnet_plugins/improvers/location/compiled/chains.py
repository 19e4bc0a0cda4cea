"""Simulated annealing on the flows of one design, at their true cost, by ejection chains.

A range may be broken at a price for each unit. That price rises while it is broken, and falls
while it holds, so the walk oscillates about the edge of the feasible flows.
"""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Ints, helper, inline, kernel, wide
from fcnet_plugins.improvers.location.compiled.borrowing import borrowed
from fcnet_plugins.improvers.location.compiled.flows import end_trial, penalise, transfer, undo
from fcnet_plugins.improvers.location.compiled.state import NO, YES, State, pick, random

# An arc that flow may move to, and its reduced cost. The options into the same node run from
# `first` to `end`, and those out of the same tail from `leaving` to `leaving_end` in a second list.
OPTION = np.dtype(
    [("reduced", np.float64), ("is_whole", np.bool_)]
    + [(name, np.int64) for name in ("arc", "first", "end", "leaving", "leaving_end")],
    align=True,
)
Options = Annotated[NDArray[Any], OPTION]
# The options, their numbers in the order of their tails, and the ranges that they bear on.
Choices = tuple[Options, Ints, Ints]

_LONGEST_CHAIN, _SAMPLES = 4, 6
_STEPS_PER_CHAIN = 30
_LEAST_WEIGHT = 0.02  # As a share of the usual regret.


@inline
def _other(state: State, options: Options, place: int) -> int:
    """Return another option into the same node."""
    other = pick(state, options[place].first, options[place].end - 1)
    return other + (other >= place)


@inline
def _first_amount(state: State, option: Any) -> float:
    """Return all of an option's flow, or a part of it of any order of size."""
    flow: float = state.arcs[option.arc].flow
    quantum = state.totals[0].quantum
    if option.is_whole or random(state) < 0.3:
        return flow
    return min(float(quantum * math.floor((flow / quantum) ** (random(state) ** 2))), flow)


@inline
def _eject(
    state: State, choices: Choices, entered: int, origin: int, amount: float
) -> tuple[int, int, float]:
    """Choose flow to leave the tail that `amount` has entered: if it can, for the chain's origin.

    Of a few samples it takes the one that is cheapest and nearest in size. Return the options that
    it leaves and enters, or -1, and its amount.
    """
    options, by_tail, _ = choices
    best_old, best_new, best_amount, least = wide(-1), wide(-1), 0.0, math.inf
    mismatch = state.totals[0].regret * random(state)
    for _ in range(_SAMPLES):
        old = by_tail[pick(state, options[entered].leaving, options[entered].leaving_end)]
        flow = state.arcs[options[old].arc].flow
        if flow == 0 or old == entered:
            continue
        moved, new = (
            flow if options[old].is_whole else min(flow, amount),
            _other(state, options, old),
        )
        for other in range(options[old].first, options[old].end):
            if other != old and state.arcs[options[other].arc].tail == origin:
                new = other
        is_open_ended = state.arcs[options[new].arc].tail != origin
        score = (options[new].reduced - options[old].reduced) * moved
        score += mismatch * (abs(moved - amount) + 0.2 * moved * is_open_ended)
        if score < least:
            best_old, best_new, best_amount, least = old, new, moved, score
    return best_old, best_new, best_amount


@helper
def _try_chain(state: State, choices: Choices, old: int, allowance: float) -> bool:
    """Move flow off an option, and eject other flow to make room, until the whole is allowed."""
    options, totals = choices[0], state.totals[0]
    new, amount = _other(state, options, old), _first_amount(state, options[old])
    origin, change = wide(state.arcs[options[old].arc].tail), 0.0
    # A chain gains only the waste that it removes, less the reduced costs that it adds.
    reach = allowance + 0.1 * totals.regret * totals.usual_demand * (1 / (1 - random(state)) - 1)
    totals.logged = 0
    for _ in range(_LONGEST_CHAIN):
        reach -= (options[new].reduced - options[old].reduced) * amount
        if reach < 0:
            break
        change += transfer(state, options[old].arc, options[new].arc, amount)
        if change <= allowance:
            return True
        if change == math.inf or state.arcs[options[new].arc].tail == origin:
            break
        old, new, amount = _eject(state, choices, new, origin, amount)
        totals.work += 5 * _SAMPLES
        if old < 0:
            break
    undo(state, wide(0))
    return False


@inline
def _adapt_weights(state: State, ranges: Ints, growth: float, decay: float) -> None:
    totals = state.totals[0]
    for place in range(len(ranges)):
        held = state.ranges[ranges[place]]
        weight = held.weight * (growth if held.is_violated else decay)
        least = _LEAST_WEIGHT * totals.regret * held.scale
        held.weight = min(max(weight, least), totals.prohibitive * held.scale)
        penalise(totals, held)
    totals.work += 3 * len(ranges)


@kernel
def anneal_flows(
    arrays: State,
    lists: Choices,
    temperature: float,
    rates: tuple[float, float],
    best: float,
    rounds: tuple[int, int],
) -> float:
    """Make some rounds of so many chains, and let the weights grow or decay after each round.

    Flows that break no range and cost less than `best` are committed. Return the new `best`.
    """
    state, choices, totals = borrowed(arrays), borrowed(lists), arrays.totals[0]
    options = choices[0]
    for _ in range(rounds[0]):
        for _ in range(rounds[1] if len(options) else 1):
            if len(options):
                old = pick(state, wide(0), len(options))
                arc = state.arcs[options[old].arc]
                if arc.flow == 0:
                    continue
                if options[old].arc < len(state.switches):  # Vary the paths that lanes draw on.
                    state.nodes[arc.head].source = state.nodes[arc.head].drain = options[old].arc
                _try_chain(state, choices, old, -temperature * math.log(1 - random(state)))
            if not (totals.violated or totals.broken) and totals.cost + totals.premium < best:
                best = totals.cost + totals.premium
                end_trial(state, YES)
        totals.work += _STEPS_PER_CHAIN * rounds[1]
        _adapt_weights(state, choices[2], rates[0], rates[1])
    return best


@kernel
def return_to_best(state: State) -> None:
    """Go back to the flows that were last committed."""
    end_trial(borrowed(state), NO)
