"""A mixed-integer linear model as plain arrays, which says nothing of networks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints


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
        """Add coefficients at places that have none yet. Zeros are left out."""
        factors = np.broadcast_to(values, len(rows))
        kept = factors != 0
        self.entry_row = np.append(self.entry_row, rows[kept])
        self.entry_column = np.append(self.entry_column, columns[kept])
        self.entry_value = np.append(self.entry_value, factors[kept])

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
