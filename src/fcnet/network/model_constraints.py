"""A model's rows, bounds and integrality as its file states them, to test solutions against."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints, plain_number, sum_by
from fcnet.network.columns import Column

# The usual tolerance of MIP solvers, whose solutions must pass.
_TOLERANCE = 1e-6
_MOST_REPORTED = 10


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Constraints:
    """Bounds on the columns and on the rows, and the entries of the matrix.

    A column that `is_semi` may also be 0, whatever its bounds.
    """

    lower: Floats
    upper: Floats
    is_integer: Bools
    is_semi: Bools
    row_names: Sequence[str]
    row_lower: Floats
    row_upper: Floats
    entry_column: Ints
    entry_row: Ints
    entry_value: Floats

    @classmethod
    def none(cls, columns: int) -> Constraints:
        """Return constraints that any values of this many columns meet."""
        no_numbers, no_places = np.zeros(0), np.zeros(0, dtype=np.intp)
        return cls(
            lower=np.full(columns, -np.inf),
            upper=np.full(columns, np.inf),
            is_integer=np.zeros(columns, dtype=bool),
            is_semi=np.zeros(columns, dtype=bool),
            row_names=(),
            row_lower=no_numbers,
            row_upper=no_numbers,
            entry_column=no_places,
            entry_row=no_places,
            entry_value=no_numbers,
        )

    def violations(self, values: Floats, names: Column) -> tuple[str, ...]:
        """Return a line for each fault in the values of the columns with these names."""
        if len(broken := _first(~np.isfinite(values))):
            return tuple(f"column {names[column]!r} is not finite" for column in broken)
        return (
            *self._broken_rows(values),
            *self._broken_bounds(values, names),
            *self._fractions(values, names),
        )

    def _broken_rows(self, values: Floats) -> Iterator[str]:
        used = np.flatnonzero((values != 0)[self.entry_column])
        rows, terms = self.entry_row[used], self.entry_value[used] * values[self.entry_column[used]]
        level = sum_by(rows, terms, len(self.row_lower))
        size = sum_by(rows, np.abs(terms), len(self.row_lower))
        for row in _outside(level, self.row_lower, self.row_upper, size):
            fault = _fault(level[row], self.row_lower[row], self.row_upper[row])
            yield f"row {self.row_names[row]!r} {fault}"

    def _broken_bounds(self, values: Floats, names: Column) -> Iterator[str]:
        is_off = self.is_semi & (np.abs(values) <= _TOLERANCE)
        low, high = np.where(is_off, -np.inf, self.lower), np.where(is_off, np.inf, self.upper)
        for column in _outside(values, low, high, np.abs(values)):
            fault = _fault(values[column], self.lower[column], self.upper[column])
            yield f"column {names[column]!r} {fault}"

    def _fractions(self, values: Floats, names: Column) -> Iterator[str]:
        for column in _first(self.is_integer & (np.abs(values - np.rint(values)) > _TOLERANCE)):
            yield f"column {names[column]!r} is {values[column]}, but must be a whole number"


def _outside(level: Floats, low: Floats, high: Floats, size: Floats) -> list[int]:
    slack = _TOLERANCE * np.maximum(size, 1.0)
    return _first((level + slack < low) | (level - slack > high))


def _fault(level: float, low: float, high: float) -> str:
    limit = low if level < low else high
    relation = "" if low == high else "at least " if level < low else "at most "
    return f"is {plain_number(level)}, but must be {relation}{plain_number(limit)}"


def _first(is_broken: Bools) -> list[int]:
    return [int(index) for index in np.flatnonzero(is_broken)[:_MOST_REPORTED]]
