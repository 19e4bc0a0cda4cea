"""The flows and balances of a `RoutingProblem`, to which its formulation adds the rules."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.mip.formulation import balance_entries
from fcnet.mip.linear_model import LinearModel
from fcnet.mip.pairs import PairNetwork
from fcnet.transform.product_flows import ProductFlows

if TYPE_CHECKING:
    from fcnet.transform.routing_problem import RoutingProblem


class Run(NamedTuple):
    """Consecutive columns or rows of one kind, with what each belongs to.

    The `owner` is an arc, but for the kinds ``balance``, ``one_source`` (a node), ``rule``
    (one of the problem's rows) and ``shared`` (a shared charge).
    """

    kind: str
    owner: Ints
    product: Ints | None = None


class FlowColumns:
    """A column for each pair, and a balance for each node and product.

    A single-source node that only consumes has an *assignment* for each arc instead: a binary
    that brings its whole demand of every product. What is held on an arc is one fixed column.

    Attributes
    ----------
    model, start
        What has been stated so far, and each column's value in the start.
    column_runs, row_runs
        What the model's columns and rows stand for, in order.
    column_arc, column_unit
        For each of the first columns, which carry flow: its arc, and the load for a value of 1.
    assignment
        The column of each arc's assignment, or -1.
    """

    def __init__(self, problem: RoutingProblem, pairs: PairNetwork, assigns: bool = True) -> None:
        self.problem, self.pairs, self.model = problem, pairs, LinearModel()
        self.start: Floats = np.zeros(0)
        self.column_runs: list[Run] = []
        self.row_runs: list[Run] = []
        is_assigned = self._assigned_nodes() & assigns
        graph, is_merged = pairs.graph, is_assigned[problem.head[pairs.arc]]
        own, merged = np.flatnonzero(~is_merged), np.flatnonzero(is_merged)
        self._pair_column, self._pair_unit = np.zeros(len(is_merged), int), np.ones(len(is_merged))
        self._pair_column[own] = self.add_columns(
            Run("flow", pairs.arc[own], pairs.product[own]),
            graph.cost[own],
            (0.0, graph.capacity[own]),
            pairs.start_flow[own],
        )
        self.assignment: Ints = np.full(problem.num_arcs, -1)
        units = np.append(np.ones(len(own)), self._add_assignments(merged, is_assigned))
        self.column_unit: Floats = np.append(units, np.ones(len(self._add_held())))
        self.column_arc: Ints = np.concatenate([run.owner for run in self.column_runs])
        self._add_balances(np.flatnonzero(~is_assigned[pairs.node]))

    def add_columns(
        self,
        run: Run,
        cost: ArrayLike,
        bounds: tuple[ArrayLike, ArrayLike],
        start: ArrayLike,
        is_integer: bool = False,
    ) -> Ints:
        """Add a run of columns, and return their numbers."""
        self.column_runs.append(run)
        self.start = np.append(self.start, start)
        return self.model.add_columns(np.broadcast_to(cost, len(run.owner)), *bounds, is_integer)

    def add_rows(self, run: Run, lower: ArrayLike, upper: ArrayLike) -> Ints:
        """Add a run of rows, and return their numbers."""
        self.row_runs.append(run)
        return self.model.add_rows(np.broadcast_to(lower, len(run.owner)), upper)

    def columns_of(self, arcs: Ints, is_one_way: bool = False) -> tuple[Ints, Ints]:
        """Return the columns in the loads of some arcs, each with its arc's place in `arcs`."""
        owner = self.column_arc if is_one_way else self.problem.holder[self.column_arc]
        order = np.argsort(owner, kind="stable")
        first, last = (np.searchsorted(owner[order], arcs, side) for side in ("left", "right"))
        place = np.repeat(np.arange(len(arcs)), last - first)
        return order[np.arange(len(place)) + (last - (last - first).cumsum())[place]], place

    def add_loads(
        self, rows: Ints, arcs: Ints, weight: ArrayLike = 1.0, is_one_way: bool = False
    ) -> None:
        """Add to each of `rows` the weighted load of its arc."""
        columns, place = self.columns_of(arcs, is_one_way)
        factors = np.broadcast_to(weight, len(arcs))[place] * self.column_unit[columns]
        self.model.add_entries(rows[place], columns, factors)

    def carried(self, values: Floats) -> Floats:
        """Return what each arc carries in its own direction, at some values of the columns."""
        amounts = values[: len(self.column_arc)] * self.column_unit
        return sum_by(self.column_arc, amounts, self.problem.num_arcs)

    def flows_of(self, values: Floats) -> ProductFlows:
        """Return the solution that the columns' values stand for."""
        pairs, held = self.pairs, self.pairs.held
        amounts = values[self._pair_column] * self._pair_unit
        used = np.flatnonzero(amounts > 0)
        return ProductFlows(
            np.append(pairs.arc[used], held.arc),
            np.append(pairs.product[used], held.product),
            np.append(amounts[used], held.amount),
        )

    def _assigned_nodes(self) -> Bools:
        """Mark the nodes at which one arc must bring just what is demanded."""
        problem, pairs = self.problem, self.pairs
        is_assigned = np.zeros(problem.num_nodes + 1, dtype=bool)
        is_assigned[pairs.node[pairs.graph.supply < 0]] = True
        is_assigned[pairs.node[pairs.graph.supply >= 0]] = False
        is_other = (problem.sole_inflow != problem.head) | (problem.gain < 0)
        is_assigned[problem.head[pairs.arc[is_other[pairs.arc]]]] = False
        is_assigned[problem.tail[pairs.arc]] = False
        is_assigned[problem.tail[pairs.held.arc]] = False
        is_assigned[problem.head[pairs.held.arc]] = False
        return is_assigned

    def _add_assignments(self, merged: Ints, is_assigned: Bools) -> Floats:
        """Give the arcs of the pairs `merged` their assignments, and return the loads of those."""
        problem, pairs, graph = self.problem, self.pairs, self.pairs.graph
        units = self._pair_unit[merged] = -graph.supply[graph.head[merged]] / graph.gain[merged]
        arcs, place = np.unique(pairs.arc[merged], return_inverse=True)
        fits = units <= graph.capacity[merged] * (1 + 1e-10)
        fitting = np.bincount(place[fits], minlength=len(arcs))
        heads = problem.head[arcs]
        columns = self.assignment[arcs] = self.add_columns(
            Run("assign", arcs),
            sum_by(place, units * graph.cost[merged], len(arcs)),
            (0.0, fitting == np.bincount(pairs.node)[heads]),
            sum_by(place, pairs.start_flow[merged], len(arcs)) > 0,
            is_integer=True,
        )
        self._pair_column[merged] = columns[place]
        nodes = np.flatnonzero(is_assigned)
        rows = self.add_rows(Run("one_source", nodes), 1.0, 1.0)
        self.model.add_entries(rows[np.searchsorted(nodes, heads)], columns, 1.0)
        return sum_by(place, units, len(arcs))

    def _add_held(self) -> Ints:
        problem, held = self.problem, self.pairs.held
        arcs, place = np.unique(held.arc, return_inverse=True)
        prices = problem.cost[held.arc] + problem.product_costs.get(held.arc, held.product)
        amounts, costs = (sum_by(place, held.amount * each, len(arcs)) for each in (1.0, prices))
        return self.add_columns(Run("held", arcs), costs / amounts, (amounts, amounts), amounts)

    def _add_balances(self, nodes: Ints) -> None:
        pairs, graph = self.pairs, self.pairs.graph
        row_of = np.full(graph.num_nodes + 1, -1, dtype=np.int32)
        run = Run("balance", pairs.node[nodes], pairs.node_product[nodes])
        row_of[nodes] = self.add_rows(run, graph.supply[nodes], graph.supply[nodes])
        rows, places, values = balance_entries(graph, np.arange(graph.num_arcs), row_of)
        self.model.add_entries(rows, self._pair_column[places], values * self._pair_unit[places])
