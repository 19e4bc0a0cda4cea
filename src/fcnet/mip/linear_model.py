"""A mixed-integer linear model as plain arrays, which says nothing of networks."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, sum_by


class LinearModel:
    """Minimise ``cost @ x``, within bounds on the columns and on the rows.

    It starts empty. Where a method takes several arrays, one number stands for all
    the values of any but the first.
    """

    def __init__(self) -> None:
        self.cost: Floats = np.zeros(0)
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.is_integer: Bools = np.zeros(0, dtype=bool)
        self.row_lower: Floats = np.zeros(0)
        self.row_upper: Floats = np.zeros(0)
        self.entry_row: Ints = np.zeros(0, dtype=np.int32)
        self.entry_column: Ints = np.zeros(0, dtype=np.int32)
        self.entry_value: Floats = np.zeros(0)

    def add_columns(
        self, cost: Floats, lower: ArrayLike, upper: ArrayLike, is_integer: ArrayLike = False
    ) -> Ints:
        """Add columns, and return their numbers."""
        first, count = len(self.cost), len(cost)
        self.cost = np.append(self.cost, cost)
        self.lower = np.append(self.lower, np.broadcast_to(lower, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.is_integer = np.append(self.is_integer, np.broadcast_to(is_integer, count))
        return np.arange(first, first + count, dtype=np.int32)

    def add_rows(self, lower: Floats, upper: ArrayLike) -> Ints:
        """Add rows, and return their numbers."""
        first, count = len(self.row_lower), len(lower)
        self.row_lower = np.append(self.row_lower, lower)
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, count))
        return np.arange(first, first + count, dtype=np.int32)

    def add_entries(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        """Add coefficients, but no zeros. If two share a place, call `merge_entries`."""
        factors = np.broadcast_to(values, len(rows))
        kept = factors != 0
        self.entry_row = np.append(self.entry_row, rows[kept])
        self.entry_column = np.append(self.entry_column, columns[kept])
        self.entry_value = np.append(self.entry_value, factors[kept])

    def merge_entries(self) -> None:
        """Add up the coefficients that share a place."""
        width = max(len(self.cost), 1)
        places = self.entry_row.astype(np.int64) * width + self.entry_column
        places, merged = np.unique(places, return_inverse=True)
        values = sum_by(merged, self.entry_value, len(places))
        rows, columns = np.divmod(places[values != 0], width)
        self.entry_row, self.entry_column = rows.astype(np.int32), columns.astype(np.int32)
        self.entry_value = values[values != 0]

    def replace(self, **arrays: Floats | Bools) -> LinearModel:
        """Return a model that has these arrays, and shares the others with this one."""
        other = copy.copy(self)
        vars(other).update(arrays)
        return other

    def holds(self, values: Floats, tolerance: float) -> bool:
        """Say whether every row holds, to within a share of the sizes of its terms."""
        terms, count = self.entry_value * values[self.entry_column], len(self.row_lower)
        sums = sum_by(self.entry_row, terms, count)
        slack = tolerance * sum_by(self.entry_row, np.abs(terms), count)
        return bool(((sums + slack >= self.row_lower) & (sums - slack <= self.row_upper)).all())

    def by_column(self) -> tuple[Ints, Ints, Floats]:
        """Return the matrix as compressed columns, each with its entries as they were added."""
        order = np.argsort(self.entry_column, kind="stable")
        starts = np.searchsorted(self.entry_column[order], np.arange(len(self.cost) + 1))
        return starts, self.entry_row[order], self.entry_value[order]

    def by_row(self) -> tuple[Ints, Ints, Floats]:
        """Return the matrix as compressed rows, each with its columns in order."""
        order = np.lexsort((self.entry_column, self.entry_row))
        starts = np.searchsorted(self.entry_row[order], np.arange(len(self.row_lower) + 1))
        return starts, self.entry_column[order], self.entry_value[order]

    def rows(self) -> Iterator[tuple[list[int], list[float], float, float]]:
        """Yield each row's columns and coefficients, and its lower and upper bound."""
        starts, columns, values = self.by_row()
        for row, (start, end) in enumerate(itertools.pairwise(starts)):
            low, high = float(self.row_lower[row]), float(self.row_upper[row])
            yield columns[start:end].tolist(), values[start:end].tolist(), low, high


def tidy(values: Floats) -> Floats:
    """Round the values that differ from a short decimal only by rounding error.

    Parameters
    ----------
    values
        Any numbers.

    Returns
    -------
    numpy.ndarray
        The same, with six decimals where that changes a number by at most a relative 2e-11.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        short = np.round(values, 6)
        return np.where(np.abs(short - values) <= 2e-11 * np.abs(values), short, values)
