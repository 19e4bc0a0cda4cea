"""Simulated annealing on the design."""

import math

from fcnet.kernels import Floats, Ints, helper, kernel, wide
from fcnet_plugins.improvers.location.compiled.balancing import balance, price_nodes
from fcnet_plugins.improvers.location.compiled.borrowing import borrowed
from fcnet_plugins.improvers.location.compiled.design import conclude, list_active
from fcnet_plugins.improvers.location.compiled.moves import breach, change_design, label_nodes
from fcnet_plugins.improvers.location.compiled.state import NO, Rules, State, random

# The designs that have been tried, by the last bits of their hashes, and their estimates.
Tried = tuple[Ints, Floats]
_ROUNDS = 10
_STEPS_PER_TRIAL = 300


@helper
def _end_trial(state: State, rules: Rules, keep: bool) -> None:
    conclude(state, rules, keep)
    list_active(state)
    price_nodes(state)


@kernel
def walk(
    arrays: State,
    rows: Rules,
    kinds: Ints,
    tried: Tried,
    temperature: float,
    best: float,
    limits: tuple[int, int],
) -> tuple[float, float, int]:
    """Balance the design, and then try changes to it, up to a number of trials and of steps.

    A design that is estimated below `best` is marked in the switches. Return the last estimate,
    the best, and the number of trials. A broken rule costs more than any design.
    """
    state, rules, totals = borrowed(arrays), borrowed(rows), arrays.totals[0]
    breach_price = totals.prohibitive * totals.usual_demand * len(state.nodes)
    designs, estimates = tried
    trials, last_step, cost = 0, totals.work + limits[1], math.inf
    while cost == math.inf or (trials < limits[0] and totals.work < last_step):
        ceiling, design = cost - temperature * math.log(1 - random(state)), totals.design
        if cost < math.inf:
            change_design(state, rules, kinds)
            trials, totals.work = trials + 1, totals.work + _STEPS_PER_TRIAL
            if totals.design == design:
                continue
        place, fine = totals.design & (len(designs) - 1), breach_price * breach(rules)
        is_known = designs[place] == totals.design and estimates[place] > ceiling
        if is_known or fine > abs(ceiling) + breach_price * 1e-3:
            conclude(state, rules, NO)
            continue
        designs[place] = totals.design
        estimate = balance(state, rules, ceiling - fine, wide(_ROUNDS))
        estimate += breach_price * breach(rules)
        estimates[place] = estimate if estimate < math.inf else -math.inf
        _end_trial(state, rules, estimate <= ceiling)
        if estimate <= ceiling:
            cost = estimate
            label_nodes(state)
        if cost < best:
            best = cost
            for arc in range(len(state.switches)):
                state.switches[arc].best = state.switches[arc].count
    return cost, best, trials
