"""The linear relaxation with cuts, which HiGHS solves again and again as cuts are added."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.mip.adapters import LinearRequest
from fcnet.mip.child import solve_linear_model
from fcnet.mip.formulation import Cuts, Formulation
from fcnet.mip.linear_model import LinearModel

if TYPE_CHECKING:
    from fcnet.plugin.search import Search

_ROUNDING = 1e-12  # As a share of what the bound adds up.
_SLACK, _MOST_IDLE_ROUNDS = 1e-3, 2  # A cut is dropped once it has been this slack so often.
_BASIC = 1  # As HiGHS numbers the statuses.


class CutRelaxation:
    """The linear relaxation of a problem, tightened by cuts that some optimal solution obeys.

    `solve_subset` can take the cuts into its model. Every arc's `max_flow` must be finite.

    Attributes
    ----------
    flow, openness
        Each arc's flow and switch in the last solution. An arc with no charge is open.
    value, reduced_costs
        As in `fcnet.Bound`, from the last solve. They are recomputed from HiGHS's prices, and
        so are certain whatever its tolerances.
    """

    def __init__(self, search: Search) -> None:
        self._problem = problem = search.problem
        arcs, most = problem.num_arcs, problem.max_flow
        self.flow, self.openness, self.reduced_costs = np.zeros((3, arcs))
        self.value = -math.inf
        self._cuts = np.zeros(0, dtype=np.int64)  # Each entry's cut,
        self._columns = np.zeros(0, dtype=np.int64)  # its place among all flows and all switches,
        self._weights = np.zeros(0)  # and its weight.
        self._idle_rounds = np.zeros(0, dtype=np.int64)
        # A switch is stated as flow / max_flow plus a column of its own, which saves its row.
        self._share = np.divide(1.0, most, out=np.zeros(arcs), where=most > 0)
        self._statuses: tuple[Ints, Ints] | None = None  # Of the columns and the rows.

    @classmethod
    def of(cls, search: Search) -> CutRelaxation:
        """Return the one that a search's parts share."""
        return search.memory(cls, lambda: cls(search))

    def add(self, new: Cuts) -> None:
        """Add cuts."""
        cuts, arcs, on_switch, weights = new
        count = cuts.max(initial=-1) + 1
        self._cuts = np.append(self._cuts, cuts + len(self._idle_rounds))
        self._columns = np.append(self._columns, arcs + self._problem.num_arcs * on_switch)
        self._weights = np.append(self._weights, weights)
        self._idle_rounds = np.append(self._idle_rounds, np.zeros(count, dtype=np.int64))
        if self._statuses:
            self._statuses = self._statuses[0], np.append(self._statuses[1], np.full(count, _BASIC))

    def binding(self) -> Cuts:
        """Return the cuts that the last solution did not pass with room to spare."""
        is_binding, width = self._idle_rounds == 0, self._problem.num_arcs
        cuts, columns, weights = self._entries_of(is_binding)
        return Cuts(cuts, columns % width, columns >= width, weights)

    def solve(self, search: Search, iterations: int) -> bool | None:
        """Go on for some simplex iterations, and say if that reached the optimum.

        The result is None if HiGHS failed, or the search stopped first.
        """
        model = self._model()
        news = solve_linear_model(search, LinearRequest(model, self._statuses, iterations))
        if news is None:
            return None
        self._statuses = news["statuses"]
        self._certify(model, news["prices"])
        self.flow, extra = np.split(news["values"].clip(0, model.upper), 2)
        is_free = self._problem.fixed == 0
        self.openness = np.where(is_free, 1.0, (self.flow * self._share + extra).clip(0, 1))
        if news["is_solved"]:
            self._drop_idle(news["sums"][self._problem.num_nodes :])
        return bool(news["is_solved"])

    def _model(self) -> LinearModel:
        problem, arcs = self._problem, self._problem.num_arcs
        formulation = Formulation(problem, np.arange(arcs), 0.0, problem.max_flow)
        formulation.add_balances(np.arange(problem.num_nodes), problem.supply, problem.supply)
        model = formulation.model
        model.cost = problem.relaxed_cost
        model.add_columns(problem.fixed, 0.0, problem.fixed > 0)
        rows = model.add_rows(np.ones(len(self._idle_rounds)), np.inf)[self._cuts]
        model.add_entries(rows, self._columns, self._weights)
        on_switch = self._columns >= arcs
        flows = self._columns[on_switch] - arcs
        model.add_entries(rows[on_switch], flows, self._weights[on_switch] * self._share[flows])
        return model

    def _certify(self, model: LinearModel, prices: Floats) -> None:
        """Work out the Lagrangian bound at any prices."""
        problem, width = self._problem, len(model.cost)
        prices = np.where(model.row_upper < np.inf, prices, np.maximum(prices, 0))
        earned = model.entry_value * prices[model.entry_row]
        size = np.abs(model.cost) + np.bincount(model.entry_column, np.abs(earned), width)
        reduced = model.cost - np.bincount(model.entry_column, earned, width) - _ROUNDING * size
        at_upper = reduced * model.upper
        terms = np.concatenate([prices * model.row_lower, at_upper.clip(max=0), [problem.offset]])
        self.value = float(terms.sum() - _ROUNDING * np.abs(terms).sum())
        # In an open arc, the flow's share and the switch's own column add up to 1.
        by_flow, by_switch = np.split(at_upper, 2)
        counted = np.minimum(by_flow, 0) + np.minimum(by_switch, 0)
        self.reduced_costs = (np.minimum(by_flow, by_switch) - counted) * (problem.fixed > 0)

    def _drop_idle(self, sums: Floats) -> None:
        assert self._statuses
        columns, rows = self._statuses
        is_idle = (sums > 1 + _SLACK) & (rows[self._problem.num_nodes :] == _BASIC)
        self._idle_rounds = np.where(is_idle, self._idle_rounds + 1, 0)
        is_kept = self._idle_rounds <= _MOST_IDLE_ROUNDS
        self._cuts, self._columns, self._weights = self._entries_of(is_kept)
        self._idle_rounds = self._idle_rounds[is_kept]
        self._statuses = columns, rows[np.append(np.full(self._problem.num_nodes, True), is_kept)]

    def _entries_of(self, is_chosen: Bools) -> tuple[Ints, Ints, Floats]:
        """Return the entries of some cuts, with those numbered from 0."""
        kept = is_chosen[self._cuts]
        return (is_chosen.cumsum() - 1)[self._cuts[kept]], self._columns[kept], self._weights[kept]
