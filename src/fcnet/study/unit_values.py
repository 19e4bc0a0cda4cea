"""Work out what one more unit of each demand, capacity and limit is worth."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fcnet.errors import NumericalError
from fcnet.mip.linear_model import LinearModel
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.usage import Usage
from fcnet.result.why import UnitValue
from fcnet.study.held_design import HeldDesign

_NOISE = 1e-9


class _Shift(NamedTuple):
    """What a unit adds to the two bounds of a row, and the shortage that it lets grow."""

    row: int
    lower: float
    upper: float
    shortage_column: int = -1


def unit_values(network: Network, plan: Plan, is_stopped: Callable[[], bool]) -> list[UnitValue]:
    """Return the values with the plan's design held, as far as they get before a stop."""
    design = HeldDesign(Usage(network, plan))
    if not len(design.model.cost):
        return []
    program, values = _Program(design.model), []
    items = [*_amounts(design), *_capacities(design)]
    # Each new solve replaces the basis, so all that the first one can tell is read first.
    quick = [program.from_price(shift) for _, shift in items]
    for (fields, shift), known in zip(items, quick, strict=True):
        if known is None and is_stopped():
            continue
        change = program.by_solving(shift) if known is None else known
        values.append(UnitValue(**fields, cost_change=change))
    return values


def _amounts(design: HeldDesign) -> Iterator[tuple[dict[str, Any], _Shift]]:
    network = design.network
    is_in_use = design.usage.is_open_node | ~network.is_site
    for field, sign in ("demand", -1), ("supply", 1):
        is_wanted = np.isfinite(design.high) & (sign * design.high > 0)
        for k in np.flatnonzero(is_wanted & (is_in_use[design.node] | (sign < 0))):
            product = network.products.names[design.product[k]] if network.products else None
            fields = _fields(field, "node", network.names[design.node[k]], sign * design.high[k])
            # An exact amount moves at both ends, and so does a range that has no room.
            lower = (
                sign
                if design.low[k] == design.high[k]
                else min(design.high[k] + sign - design.low[k], 0)
            )
            shift = _Shift(design.balance_rows[k], lower, sign, design.shortage_columns[k])
            yield fields | {"product": product}, shift


def _capacities(design: HeldDesign) -> Iterator[tuple[dict[str, Any], _Shift]]:
    network, names = design.network, design.network.names
    groups, limits = network.groups, network.limits
    for node in np.flatnonzero(np.isfinite(network.node_capacity) & (design.node_rows >= 0)):
        fields = _fields("capacity", "node", names[node], network.node_capacity[node])
        yield fields, _Shift(design.node_rows[node], 0, 1)
    is_in_use = design.is_open_arc | (network.capacity == 0)
    for arc in np.flatnonzero(np.isfinite(network.capacity) & is_in_use & (design.arc_rows >= 0)):
        name, capacity = (
            f"{names[network.tail[arc]]} -> {names[network.head[arc]]}",
            network.capacity[arc],
        )
        room = float(np.clip(design.load_limits[arc] - capacity, 0, 1))
        yield _fields("capacity", "lane", name, capacity), _Shift(design.arc_rows[arc], 0, room)
    for group in np.flatnonzero(design.group_rows >= 0):
        fields = _fields("capacity", "group", groups.names[group], groups.capacity[group])
        yield fields, _Shift(design.group_rows[group], 0, 1)
    for name, row, least, most in zip(
        limits.names, design.limit_rows, limits.at_least, limits.at_most, strict=True
    ):
        if np.isfinite(most):
            yield _fields("at_most", "limit", name, most), _Shift(row, int(least == most), 1)
        if np.isfinite(least) and least != most:
            yield _fields("at_least", "limit", name, least), _Shift(row, 1, 0)


def _fields(field: str, kind: str, name: str, amount: float) -> dict[str, Any]:
    return {"field": field, "kind": kind, "name": name, "amount": float(amount)}


class _Program:
    """A linear program that HiGHS has solved."""

    def __init__(self, model: LinearModel) -> None:
        import highspy  # noqa: PLC0415 - few solves are explained

        self._model, self._highs = model, highspy.Highs()
        self._statuses = highspy.HighsModelStatus
        highs, (starts, columns, values) = self._highs, model.by_row()
        highs.setOptionValue("output_flag", False)
        highs.addCols(len(model.cost), model.cost, model.lower, model.upper, 0, [], [], [])
        entries = len(values), starts[:-1], columns, values
        highs.addRows(len(model.row_lower), model.row_lower, model.row_upper, *entries)
        if (cost := self._solve()) is None:
            raise NumericalError("the numbers span too wide a range to price a further unit")
        self._cost, solution = cost, highs.getSolution()
        self._sums, self._prices = np.array(solution.row_value), np.array(solution.row_dual)
        self._values = np.array(solution.col_value)
        self._noise = _NOISE * 1e-4 * float(np.abs(model.cost) @ self._values)
        kinds = highspy.HighsBasisStatus
        self._is_basic = [status == kinds.kBasic for status in highs.getBasis().row_status]
        _, ranging = highs.getRanging()
        self._reach = ranging.row_bound_dn.value_, ranging.row_bound_up.value_

    def from_price(self, shift: _Shift) -> float | None:
        """Return the change in cost, if the optimal basis holds for the whole unit."""
        row, model = shift.row, self._model
        value, price = self._sums[row], float(self._prices[row])
        lower, upper = model.row_lower[row] + shift.lower, model.row_upper[row] + shift.upper
        column = shift.shortage_column
        if lower > upper or (column >= 0 and self._values[column] >= model.upper[column]):
            return None
        if not price and lower <= value <= upper:
            return 0.0
        if self._is_basic[row] or not price or len(self._reach[0]) <= row:
            return None
        target = lower if price > 0 else upper
        if not self._reach[0][row] <= target <= self._reach[1][row]:
            return None
        return _tidy(price * (shift.lower if price > 0 else shift.upper))

    def by_solving(self, shift: _Shift) -> float | None:
        """Return the change in cost, or None if the shifted program has no solution."""
        model, row, column = self._model, int(shift.row), int(shift.shortage_column)
        costs = []
        for share in 1, 0:
            lower = model.row_lower[row] + share * shift.lower
            self._highs.changeRowBounds(row, lower, model.row_upper[row] + share * shift.upper)
            if column >= 0:
                self._highs.changeColBounds(column, 0, model.upper[column] + share)
            costs += [self._solve()] if share else []
        if costs[0] is None:
            return None
        return _tidy(costs[0] - self._cost) if abs(costs[0] - self._cost) > self._noise else 0.0

    def _solve(self) -> float | None:
        self._highs.run()
        is_solved = self._highs.getModelStatus() == self._statuses.kOptimal
        return float(self._highs.getObjectiveValue()) if is_solved else None


def _tidy(value: float) -> float:
    return float(f"{value:.9g}") + 0.0
