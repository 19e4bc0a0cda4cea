"""The big-M formulation, widened to the products and rules of a `RoutingProblem`.

An arc has a binary *switch* if anything depends on its being open, and an integer *count* if it
may pay for several loads. A column that must be positive for an arc to carry flow is a *gate*.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.mip.flow_columns import FlowColumns, Run
from fcnet.mip.idle import keep_open, may_idle
from fcnet.mip.pairs import PairNetwork, Pairs
from fcnet.mip.structure import rank_at_head
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.side_rules import Term

if TYPE_CHECKING:
    from fcnet.transform.routing_problem import RoutingProblem

_FULL = 1 - 1e-10  # A load that is overfilled by rounding is still one load.
_TIES_PER_NODE, _FREE_TIES = 15, 20_000


class RoutingFormulation(FlowColumns):
    """A model of a problem, or of some of its pairs with the other flows held or closed.

    Parameters
    ----------
    problem
        The problem.
    pairs
        The pairs whose flows may change. By default, all.
    start
        A solution, which stays feasible. Its flows on other pairs are held.
    paid
        Marks arcs that are open whatever they carry.
    most_load
        A bound on each load. By default it is the problem's `max_flow`.
    largest_m
        A gate whose arcs may carry more than this gets no row, which relaxes the problem.
    is_strong
        Whether to tie each product, and each arc out of a site, to a gate by its own bound.
    assigns
        Whether to use assignments; see `FlowColumns`.

    Attributes
    ----------
    switch, count
        The column of each arc's switch and count, or -1. An assignment may serve as a switch.
    gates, gated
        Pairs of columns: the second must be 0 if the first is.
    loose_gates, loose_arcs
        The gates that have no row, and their arcs.
    """

    def __init__(
        self,
        problem: RoutingProblem,
        pairs: Pairs | None = None,
        *,
        start: ProductFlows | None = None,
        paid: Bools | None = None,
        most_load: Floats | None = None,
        largest_m: float = math.inf,
        is_strong: bool = True,
        assigns: bool = True,
    ) -> None:
        most = problem.max_flow if most_load is None else most_load
        start = start or ProductFlows()
        self._start_load, self._start_times = problem.loads(start), problem.times_charged(start)
        most = np.maximum(most, self._start_load[problem.holder])
        pairs = Pairs.on(problem) if pairs is None else pairs
        super().__init__(problem, PairNetwork(problem, pairs, most, start), assigns)
        self._largest_m = min(largest_m, np.finfo(float).max)
        self._room = self._loads(self.model.upper)  # What the columns' own bounds allow.
        self._most = np.minimum(most, self._room)
        self._may_idle = may_idle(problem)
        self._is_open = problem.is_forced | (self._loads(self.model.lower) > 0)
        self._is_open |= False if paid is None else paid
        self.gates, self.gated, self.loose_gates, self.loose_arcs = np.zeros((4, 0), dtype=int)
        self.switch, self.count = np.full((2, problem.num_arcs), -1)

        self._add_switches()
        self._add_capacities()
        self._add_counts()
        self._add_minimums()
        self._add_whole_loads()
        self._add_sources()
        self._add_side_rows()
        self._add_shared_charges()
        if is_strong:
            self._tie_products()
            self._tie_to_sites()
        self.model.merge_entries()

    @property
    def gated_arcs(self) -> Ints:
        """The arcs, each its own holder, whose flows have a gate."""
        return np.unique(self.problem.holder[self.column_arc[self.gated]])

    def flows_of(self, values: Floats) -> ProductFlows:
        """Return the solution that the columns' values stand for, with the idle arcs it needs."""
        is_open = np.append(values, 0.0)[self.switch] > 0.5
        return keep_open(self.problem, super().flows_of(values), is_open)

    def _loads(self, values: Floats) -> Floats:
        return sum_by(self.problem.holder, self.carried(values), self.problem.num_arcs)

    def _add_switches(self) -> None:
        problem, rows = self.problem, self.problem.rows
        is_present = (self._most > 0) | self._is_open | self._may_idle
        is_charged = problem.fixed > 0
        self._is_counted = is_charged & (self._most * _FULL > problem.load_size)
        is_needed = (is_charged & ~self._is_counted) | (problem.minimum > 0)
        is_needed[rows.arc[rows.term == Term.OPEN]] = True
        is_needed[problem.shared_charges.arc] = True
        is_needed &= is_present
        charge = np.where(self._is_counted, 0.0, problem.fixed)
        is_assigned = is_needed & (self.assignment >= 0) & ~self._is_open & ~self._may_idle
        self.switch[is_assigned] = self.assignment[is_assigned]
        self.model.cost[self.switch[is_assigned]] += charge[is_assigned]
        arcs = np.flatnonzero(is_needed & ~is_assigned)
        is_on, bounds = self._start_times[arcs] > 0, (self._is_open[arcs], 1.0)
        self.switch[arcs] = self.add_columns(
            Run("open", arcs), charge[arcs], bounds, is_on | self._is_open[arcs], is_integer=True
        )
        linked = arcs[~self._is_open[arcs] & (self._most[arcs] > 0)]
        self._is_linked = np.zeros(problem.num_arcs, dtype=bool)
        self._is_linked[self._link("link", linked, self.switch[linked], self._most[linked])] = True

    def _link(
        self, kind: str, arcs: Ints, gates: Ints, most: Floats, is_one_way: bool = False
    ) -> Ints:
        """Let each of `arcs` carry `most` for each unit of its gate. Return those with a row."""
        self._note_gates(arcs, gates, is_one_way)
        has_row = most <= self._largest_m
        self.loose_gates = np.append(self.loose_gates, gates[~has_row])
        self.loose_arcs = np.append(self.loose_arcs, arcs[~has_row])
        rows = self.add_rows(Run(kind, arcs[has_row]), -np.inf, 0.0)
        self.add_loads(rows, arcs[has_row], is_one_way=is_one_way)
        self.model.add_entries(rows, gates[has_row], -most[has_row])
        return arcs[has_row]

    def _note_gates(self, arcs: Ints, gates: Ints, is_one_way: bool = False) -> None:
        columns, place = self.columns_of(arcs, is_one_way)
        self.gates, self.gated = np.append(self.gates, gates[place]), np.append(self.gated, columns)

    def _add_capacities(self) -> None:
        capacity = self.problem.capacity
        arcs = np.flatnonzero((self._room * _FULL > capacity) & ~self._is_linked)
        self.add_loads(self.add_rows(Run("capacity", arcs), -np.inf, capacity[arcs]), arcs)

    def _add_counts(self) -> None:
        problem, arcs = self.problem, np.flatnonzero(self._is_counted)
        size, is_open = problem.load_size[arcs], self._is_open[arcs]
        counts = self.count[arcs] = self.add_columns(
            Run("loads", arcs),
            problem.fixed[arcs],
            (is_open, np.ceil(self._most[arcs] / size * _FULL)),
            np.maximum(self._start_times[arcs], is_open),
            is_integer=True,
        )
        self._note_gates(arcs, counts)
        # An assignment needs a whole number of loads.
        weight, assigned = np.ones(len(arcs)), np.flatnonzero(self.assignment[arcs] >= 0)
        started = self.column_unit[self.assignment[arcs[assigned]]] / size[assigned]
        weight[assigned] = np.ceil(started * _FULL) / started
        rows = self.add_rows(Run("load", arcs), -np.inf, 0.0)
        self.add_loads(rows, arcs, weight)
        self.model.add_entries(rows, counts, -size)
        arcs = arcs[self.switch[arcs] >= 0]
        self._add_order(Run("first_load", arcs), self.switch[arcs], self.count[arcs])

    def _add_order(self, run: Run, lesser: Ints, greater: Ints, factor: Floats | float = 1) -> None:
        """Add the rows ``lesser <= factor * greater``, on columns."""
        rows = self.add_rows(run, -np.inf, 0.0)
        self.model.add_entries(rows, lesser, 1.0)
        self.model.add_entries(rows, greater, -factor)

    def _add_minimums(self) -> None:
        minimum = self.problem.minimum
        arcs = np.flatnonzero((minimum > 0) & (self.switch >= 0))
        rows = self.add_rows(Run("minimum", arcs), 0.0, np.inf)
        self.add_loads(rows, arcs)
        self.model.add_entries(rows, self.switch[arcs], -minimum[arcs])

    def _add_whole_loads(self) -> None:
        model, arcs = self.model, np.flatnonzero(self.problem.is_whole & (self._most > 0))
        columns, place = self.columns_of(arcs)
        is_alone = (np.bincount(place)[place] == 1) & ~model.is_integer[columns]
        is_alone &= model.lower[columns] == 0
        model.is_integer[columns[is_alone]] = True
        model.upper[columns[is_alone]] = np.floor(model.upper[columns[is_alone]] / _FULL)
        arcs = np.delete(arcs, place[is_alone])
        bounds, start = (0.0, np.floor(self._most[arcs] / _FULL)), np.rint(self._start_load[arcs])
        totals = self.add_columns(Run("whole", arcs), 0.0, bounds, start, is_integer=True)
        rows = self.add_rows(Run("total", arcs), 0.0, 0.0)
        self.add_loads(rows, arcs)
        model.add_entries(rows, totals, -1.0)

    def _add_sources(self) -> None:
        """Let one arc feed each single-source node that has no assignments."""
        problem, room = self.problem, self.carried(self.model.upper)
        arcs = np.flatnonzero((problem.sole_inflow >= 0) & (room > 0) & (self.assignment < 0))
        arcs = arcs[np.bincount(problem.sole_inflow[arcs])[problem.sole_inflow[arcs]] > 1]
        # A switch that is on just when its arc carries flow can serve.
        is_own = (self.switch >= 0) & ~self._is_open & ~self._may_idle & (room == self._room)
        is_own[problem.holder[problem.holder != np.arange(problem.num_arcs)]] = False
        choice, new = self.switch.copy(), arcs[~is_own[arcs]]
        is_on = self.carried(self.start)[new] > 0
        choice[new] = self.add_columns(Run("source", new), 0.0, (0.0, 1.0), is_on, is_integer=True)
        most = np.minimum(room[new], self._most[problem.holder[new]])
        self._link("source_link", new, choice[new], most, is_one_way=True)
        nodes, place = np.unique(problem.sole_inflow[arcs], return_inverse=True)
        # A node with a demand that nothing else can meet has just one.
        is_needed = np.append(problem.supply < 0, False)
        is_needed[np.delete(problem.head, arcs)] = False
        is_needed[problem.tail[problem.tail_multiplier < 0]] = False
        least = np.where(is_needed[nodes], 1.0, -np.inf)
        rows = self.add_rows(Run("one_source", nodes), least, 1.0)
        self.model.add_entries(rows[place], choice[arcs], 1.0)

    def _add_side_rows(self) -> None:
        side = self.problem.rows
        run = Run("rule", np.arange(len(side.lower)))
        rows, on_load = self.add_rows(run, side.lower, side.upper)[side.row], side.term == Term.LOAD
        self.add_loads(rows[on_load], side.arc[on_load], side.weight[on_load])
        on_count = (side.term == Term.CHARGES) & self._is_counted[side.arc]
        columns = np.where(on_count, self.count[side.arc], self.switch[side.arc])
        kept = ~on_load & (columns >= 0)
        self.model.add_entries(rows[kept], columns[kept], side.weight[kept])

    def _add_shared_charges(self) -> None:
        shared = self.problem.shared_charges
        kept, count = self.switch[shared.arc] >= 0, len(shared.fixed)
        charge, arcs = shared.charge[kept], shared.arc[kept]
        is_on = sum_by(charge, self.start[self.switch[arcs]], count) > 0
        run = Run("shared", np.arange(count))
        paid = self.add_columns(run, shared.fixed, (0.0, 1.0), is_on, is_integer=True)
        self._add_order(Run("member", arcs), self.switch[arcs], paid[charge])

    def _gate_of_arcs(self) -> tuple[Ints, Floats]:
        """Return each arc's gate if that may be 0, or -1, and what a unit of it lets through."""
        gate = np.where(self._is_open, -1, np.where(self.switch >= 0, self.switch, self.count))
        return gate, np.where(self.switch >= 0, self._most, self.problem.load_size)

    def _tie_products(self) -> None:
        (gate, allowed), (_, arcs, products) = self._gate_of_arcs(), self.column_runs[0]
        assert products is not None
        holder, upper = self.problem.holder[arcs], self.model.upper[: len(arcs)]
        is_tighter = (upper < allowed[holder] * _FULL) & (upper <= self._largest_m)
        tied = np.flatnonzero((gate[holder] >= 0) & is_tighter)
        run = Run("product_link", arcs[tied], products[tied])
        self._add_order(run, tied, gate[holder[tied]], upper[tied])

    def _tie_to_sites(self) -> None:
        """Tie the arcs out of a node with one way in to that arc's gate, as `gated_arcs` does."""
        problem, (gate, allowed) = self.problem, self._gate_of_arcs()
        room = np.minimum(self.carried(self.model.upper), self._most[problem.holder])
        arcs, balances = np.flatnonzero(room > 0), problem.balances
        inflows = arcs[problem.gain[arcs] > 0]
        way_in = np.full(problem.num_nodes + 1, -1)
        way_in[problem.head[inflows]] = problem.holder[inflows]
        way_in[np.bincount(problem.head[inflows], minlength=len(way_in)) > 1] = -1
        way_in[problem.tail[arcs[problem.tail_multiplier[arcs] < 0]]] = -1
        way_in[balances.index[balances.value > 0]] = way_in[-1] = -1
        site = way_in[problem.tail[arcs]]
        is_tighter = (room[arcs] < allowed[site] * _FULL) & (room[arcs] <= self._largest_m)
        arcs = arcs[(site >= 0) & (gate[site] >= 0) & is_tighter]
        rank = rank_at_head(problem, arcs, problem.least_cost[arcs])
        deepest = int(np.searchsorted(np.bincount(rank).cumsum(), _FREE_TIES))
        arcs = arcs[rank < max(deepest, _TIES_PER_NODE)]
        self._link("site_link", arcs, gate[way_in[problem.tail[arcs]]], room[arcs], is_one_way=True)
