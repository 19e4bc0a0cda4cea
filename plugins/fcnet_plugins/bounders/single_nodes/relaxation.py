"""The relaxation in which only price curves tie the two ends of each lane together."""

from __future__ import annotations

import numpy as np

from fcnet import Problem
from fcnet.kernels import Floats
from fcnet_plugins.bounders.single_nodes import recursion, splitting
from fcnet_plugins.bounders.single_nodes.curves import Curves
from fcnet_plugins.bounders.single_nodes.splitting import EXCESS, LEAST, LIMIT, RATE, VALUE
from fcnet_plugins.bounders.single_nodes.structure import Transportation

_ROUNDING = 1e-13  # Of the summed sizes of all terms.
_SECONDS_PER_CELL, _SECONDS_PER_SOLVE = 4.5e-11, 3e-5


class Relaxation:
    """Gives a lower bound for any prices.

    Amounts are counted in a unit, in which they need not be whole. A node's flows are then
    a mix of splits into whole amounts, each rounded up or down, and no lane costs less than
    that mix of its rounded amounts. So the bound holds in any unit, and is weaker in a coarse one.

    Parameters
    ----------
    problem
        One for which `is_transportation` holds.
    pieces
        As for `Curves`.
    start
        What prices of 0 stand for: the linear relaxation's potentials, or the curves of an
        earlier relaxation of the same problem, in which lanes shared them.
    by_lane
        Whether each lane has its own curve. If not, those of one collector share one.

    Attributes
    ----------
    curves
        The curves, at the prices of the last solve.
    num_entries
        The size of a solution, which says for each entry whether it is used.
    seconds
        An estimate of the time that all solves have taken.
    """

    def __init__(
        self, problem: Problem, pieces: int, start: Floats | Relaxation, *, by_lane: bool = False
    ) -> None:
        shape = Transportation.of(problem)
        unit, lanes, slacks = shape.unit(problem), shape.lanes, shape.slacks
        amount = shape.amount / unit
        copies = np.bincount(shape.collector, minlength=problem.num_nodes)
        collectors = np.flatnonzero(copies * amount > 0)
        curve_of = np.searchsorted(collectors, shape.collector)
        models, payers = np.arange(len(collectors)), collectors
        if by_lane:
            is_used = amount[shape.collector] > 0
            models, payers = curve_of[is_used], shape.collector[is_used]
            curve_of, copies = np.cumsum(is_used) - 1, np.ones_like(copies)
        self.curves = curves = Curves(amount[payers], pieces)
        if isinstance(start, Relaxation):
            self._first_rates: Floats = start._first_rates
            curves.start_like(start.curves, models)
        else:
            self._first_rates = shape.sign * start * unit
            curves.start_straight(self._first_rates[payers])
        rates, self.seconds = self._first_rates, 0.0

        # Each lane is an entry of its splitter. A collector has one for each curve that it pays.
        owner = np.concatenate([shape.splitter, shape.slack_node, payers])
        arcs = np.concatenate([lanes, slacks, np.full(len(payers), -1)])
        most = np.append(problem.max_flow / unit, np.inf)[arcs]
        most[: len(lanes)] = np.minimum(most[: len(lanes)], amount[shape.collector])
        entries = np.zeros((len(owner), LEAST + 1))
        entries[:, LIMIT] = np.ceil(np.minimum(most, amount[owner]))
        # A lane that carries less than a unit is used in only that share of the rounded splits.
        shares = np.clip(most, 1e-9, 1)
        entries[: len(lanes), splitting.CHARGE] = problem.fixed[lanes] / shares[: len(lanes)]
        costs = [problem.cost[lanes], shape.slack_cost, np.zeros(len(payers))]
        entries[:, splitting.UNIT_COST] = np.concatenate(costs) * unit
        earned = np.append(curves.earned, 0)[curve_of]
        starts = [earned, np.full(len(slacks), curves.zero), curves.paid]
        entries[:, splitting.FIRST_KNOT] = np.concatenate(starts)
        order = np.argsort(owner, kind="stable")
        order = order[entries[order, LIMIT] > 0]
        self._entries, self._arcs, self._shares = entries[order], arcs[order], shares[order]
        self.num_entries = len(order)

        nodes, first, self._sizes = np.unique(owner[order], return_index=True, return_counts=True)
        copies, unknown = np.maximum(copies[nodes], 1), np.zeros(len(nodes))
        columns = amount[nodes], first, first + self._sizes, copies, rates[nodes], unknown, unknown
        self._nodes: Floats = np.column_stack(columns)
        if isinstance(start, Relaxation):  # Its rates and budgets suit the curves.
            self._nodes[:, RATE:] = start._nodes[:, RATE:]
        self._problem, self._constant = problem, shape.constant
        self._allocate(int((self._sizes + copies).max()), pieces)
        charges = problem.fixed[lanes]
        self._charge = float(np.median(charges[charges > 0])) if charges.any() else 1.0
        terms = self._entries[:, [splitting.CHARGE, splitting.UNIT_COST]]
        terms[:, 1] *= self._entries[:, LIMIT]
        self._size_of_costs = abs(shape.constant) + float(np.abs(terms).sum())
        self._size_of_amounts = float((self._sizes + copies) @ np.ceil(amount[nodes]))

    def _allocate(self, most_stages: int, pieces: int) -> None:
        largest = int(np.ceil(self._nodes[:, splitting.AMOUNT].max()))
        self._scratch = (
            *recursion.new_table(largest, most_stages),
            np.empty((most_stages * (pieces + 8), recursion.SEGMENT_COLUMNS)),
            np.empty(2 * most_stages, dtype=np.int64),
        )
        self._knot_use = np.zeros(len(self.curves.knots))

    def solve(self, prices: Floats, subgradient: Floats, solution: Floats) -> float:
        """Return the bound at some prices, and fill in its subgradient and solution."""
        knots = self.curves.knots
        self.curves.set_prices(prices)
        self._knot_use[:] = solution[:] = 0.0
        value, work = splitting.split_all(
            self._nodes,
            self._entries,
            knots,
            self._charge,
            *self._scratch,
            self._knot_use,
            solution,
        )
        self.curves.subgradient(self._knot_use, subgradient)
        self.seconds += _SECONDS_PER_SOLVE + _SECONDS_PER_CELL * work
        size = self._size_of_costs + 2 * self.num_entries * np.abs(knots[:, VALUE]).max()
        size += self._size_of_amounts * np.abs(self._nodes[:, RATE]).max()
        return float(self._constant + value - _ROUNDING * size)

    def reduced_costs(self) -> Floats:
        """Return the least that using each arc adds to the bound of the last solve."""
        beyond = self._entries[:, LEAST] - np.repeat(self._nodes[:, EXCESS], self._sizes)
        # A flow of less than a unit may round to nothing, but then its charge is extra.
        return np.minimum(self.by_arc(np.maximum(beyond, 0) * self._shares), self._problem.fixed)

    def by_arc(self, values: Floats) -> Floats:
        """Give each arc its entry's value, or 0 if it has no entry."""
        result = np.zeros(self._problem.num_arcs + 1)
        result[self._arcs] = values
        return result[:-1]
