"""The linear problem with a column for each path, which are generated as they are needed.

It has a row for each balance that is not 0, and so is far smaller than the one with arcs.
Each row that may be hard to meet has an artificial column.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fcnet import Context, LinearStatus, ProductFlows, RoutingProblem
from fcnet.kernels import Bools, Floats, Ints, new_heap
from fcnet_plugins.solvers.limits import LoadLimits
from fcnet_plugins.solvers.routing import pricing
from fcnet_plugins.solvers.routing.program import Program, can_be_limited, cost_scale

_PATHS_PER_BALANCE, _SPARE_PATHS = 6, 1000  # Beyond so many, the least promising half is dropped.
_ARCS_PER_PATH = 16  # On average. Paths that find no room wait for the next round.
_SECONDS_PER_VISIT = 5e-9


class PathProgram:
    """The model of one pure problem, whose paths stay in HiGHS between solves."""

    def __init__(self, problem: RoutingProblem, search: Context) -> None:
        self._problem, self._data = problem, _product_data(problem)
        nodes, amounts = problem.num_nodes + 2, np.abs(self._data.balance_value)
        self._program = program = Program(problem, amounts, can_be_limited(problem), search)
        self._tail, self._head = problem.tail.astype(np.int64), problem.head.astype(np.int64)
        self._head[self._head == problem.num_nodes] += 1
        self._by_tail = np.argsort(self._tail, kind="stable")
        heap = new_heap(4 * (problem.num_arcs + nodes))
        last_arc, row = np.zeros((2, nodes), np.int64)
        self._labels = pricing.Labels(np.zeros(nodes), last_arc, row, heap)
        most = len(amounts) + problem.num_products
        sizes = 1, most + 1, _ARCS_PER_PATH * most + 4 * nodes, most, most, most
        self._found = pricing.Found(*(np.zeros(size, np.int64) for size in sizes))
        self._paths = program.sparse.csr_array((0, problem.num_arcs))  # A row for each path.
        self._product: Ints = np.zeros(0, np.int64)
        self._extra: Floats = np.zeros(0)  # What each path pays in `product_costs`.
        self._artificials = self._add_artificials(len(amounts))

    def solve(self, costs: Floats, limits: LoadLimits, search: Context) -> LinearStatus | None:
        """Solve from the last basis. Return None if that needs cycles, or HiGHS fails."""
        self._drop_paths()
        arcs = self._by_tail[~limits.barred[self._by_tail]]
        first = np.searchsorted(self._tail[arcs], np.arange(len(self._labels.row) + 1))
        graph = pricing.Graph(first, arcs, self._tail, self._head)
        self._program.set_limits(limits)
        scale = cost_scale(costs, self._problem)
        prices = np.abs(costs[arcs]), np.abs(self._problem.product_costs.value)
        penalty = 1 + 30 * scale * sum(each.max(initial=0.0) for each in prices)
        status = self._generate(graph, costs, scale, penalty, limits.barred, search)
        if status is not LinearStatus.OPTIMAL or self._is_met():
            return status
        # No penalty is certain to be high enough, so only a phase without costs is proof.
        status = self._generate(graph, costs, 0.0, 1.0, limits.barred, search)
        if status is not LinearStatus.OPTIMAL:
            return status
        if not self._is_met():
            return LinearStatus.INFEASIBLE
        status = self._generate(graph, costs, scale, np.inf, limits.barred, search)
        return None if status is LinearStatus.INFEASIBLE else status

    def flows(self) -> ProductFlows:
        """Return the last optimum."""
        amounts = self._program.values()[self._artificials :]
        used = np.flatnonzero(amounts)
        entries = self._paths[used].tocoo()
        paths = used[entries.row]
        return ProductFlows(entries.col, self._product[paths], amounts[paths])

    def _add_artificials(self, balances: int) -> int:
        problem, program = self._problem, self._program
        arcs, count = program.row_arcs, program.load_rows.shape[0]
        raised = np.flatnonzero((problem.minimum[arcs] > 0) | problem.is_whole[arcs])
        side = np.arange(len(arcs), count)
        rows = np.concatenate([np.arange(balances), balances + np.r_[raised, side, side]])
        signs = np.where(np.arange(len(rows)) < len(rows) - len(side), 1.0, -1.0)
        shape = balances + count, len(rows) + 1  # HiGHS does not solve a model with no column.
        matrix = program.sparse.csr_array((signs, (rows, np.arange(len(rows)))), shape=shape)
        program.add_columns(matrix[:balances], matrix[balances:], np.zeros(shape[1]))
        return shape[1]

    def _is_met(self) -> bool:
        return not self._program.values()[: self._artificials].any()

    def _generate(
        self,
        graph: pricing.Graph,
        costs: Floats,
        scale: float,
        penalty: float,
        barred: Bools,
        search: Context,
    ) -> LinearStatus | None:
        """Add paths until none saves. An infinite `penalty` bars the artificial columns."""
        program, costs, has_new_paths = self._program, scale * costs, False
        is_soft = np.full(self._artificials, penalty < np.inf)
        is_allowed = np.append(is_soft, self._paths @ barred.astype(float) == 0)
        program.set_bounds(np.zeros(len(is_allowed)), np.where(is_allowed, np.inf, 0.0))
        prices = self._paths @ costs + scale * self._extra
        program.set_costs(np.append(np.where(is_soft, penalty, 0.0), prices))
        while (status := program.run(search)) is LinearStatus.OPTIMAL:
            if has_new_paths and not program.iterations:  # They saved only by rounding.
                break
            if not self._price(graph, costs, scale, search):
                return None
            if search.stopped:
                return LinearStatus.STOPPED
            if not (has_new_paths := bool(self._found.size[0])):
                break
            self._add_found(costs, scale)
        return None if status is LinearStatus.UNBOUNDED else status

    def _price(self, graph: pricing.Graph, costs: Floats, scale: float, search: Context) -> bool:
        """Fill `_found`, and say whether paths are all that is needed at these prices."""
        problem, program = self._problem, self._program
        duals = np.array(program.highs.getSolution().row_dual)
        common = costs - duals[program.first_load_row :] @ program.load_rows
        least = common + scale * (problem.least_cost - problem.cost)
        noise = 1e-9 + 1e-14 * float(np.abs(duals).max(initial=0.0))
        is_doubtful = (least[graph.out_arcs] < -noise).any()
        if is_doubtful and not pricing.has_no_negative_cycle(graph, least, self._labels, noise):
            return False
        weight, product, self._found.size[0] = common.copy(), 0, 0
        weight[self._data.named_arc] = np.inf
        arguments = (common, weight), duals, scale, noise, self._labels, self._found
        while 0 <= product < problem.num_products and not search.stopped:
            product = pricing.price(graph, self._data, product, *arguments)
        search.add_work(_SECONDS_PER_VISIT * problem.num_products * len(graph.out_arcs))
        return product != pricing.NEGATIVE_CYCLE

    def _add_found(self, costs: Floats, scale: float) -> None:
        problem, program, found = self._problem, self._program, self._found
        count, sparse = int(found.size[0]), program.sparse
        first, product = found.first[: count + 1].copy(), found.product[:count]
        arcs, path = found.arcs[: first[-1]].copy(), np.repeat(np.arange(count), np.diff(first))
        extra = np.bincount(path, problem.product_costs.get(arcs, product[path]), count)
        paths = sparse.csr_array((np.ones(len(arcs)), arcs, first), (count, problem.num_arcs))
        rows = np.append(found.origin[:count], found.destination[:count])
        kept = np.flatnonzero(rows >= 0)
        entries = np.ones(len(kept)), (rows[kept], kept % count)
        ends = sparse.csc_array(entries, shape=(program.first_load_row, count))
        program.add_columns(ends, program.load_rows @ paths.T, paths @ costs + scale * extra)
        self._paths = sparse.vstack([self._paths, paths], format="csr")
        self._product, self._extra = (
            np.append(self._product, product),
            np.append(self._extra, extra),
        )

    def _drop_paths(self) -> None:
        if len(self._product) <= _PATHS_PER_BALANCE * self._program.first_load_row + _SPARE_PATHS:
            return
        reduced = np.abs(self._program.highs.getSolution().col_dual[self._artificials :])
        if len(reduced) == len(self._product):
            is_kept = reduced <= np.median(reduced)  # Basic paths have 0, and so stay.
            self._program.keep_columns(np.append(np.full(self._artificials, True), is_kept))
            self._paths = self._paths[np.flatnonzero(is_kept)]
            self._product, self._extra = self._product[is_kept], self._extra[is_kept]


def _product_data(problem: RoutingProblem) -> pricing.ProductData:
    columns: list[Any] = []
    for table in problem.product_costs, problem.balances:
        order = np.argsort(table.product, kind="stable")
        first = np.searchsorted(table.product[order], np.arange(problem.num_products + 1))
        columns += [first, table.index[order].astype(np.int64), table.value[order]]
    return pricing.ProductData(*columns)
