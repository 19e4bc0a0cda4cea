"""A model while recognition rewrites it, with a record of the way back."""

from __future__ import annotations

import copy

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.program import Program
from fcnet.network.model_formulas import Formula, Step

# Modelling tools write as few as 12 digits, so numbers that are this close, relatively, are equal.
NOISE = 1e-10
# Each array by column, with its value for a new one.
_COLUMN_FIELDS = {
    "cost": 0.0,
    "lower": 0.0,
    "upper": np.inf,
    "resting": 0.0,
    "is_integer": False,
    "is_flow": True,
    "is_counter": False,
    "is_held": False,
}


class Draft:
    """A model that minimises, and has the same optimum after every change.

    Rows and columns keep their numbers. A row that is dropped loses its limits and entries.

    Attributes
    ----------
    row, column, value
        The entries of the matrix, in no order.
    is_flow
        Whether each column is still to become an arc.
    is_counter
        Whether each column is an integer that counts the loads of some flows, as trucks do.
    is_held
        Whether each column is in a row that has been set aside, which the draft no longer shows.
    resting
        The value of each column that is no flow, while nothing flows.
    switch, switched
        Pairs of a binary and a flow that sets it to 1, sorted by binary.
    inward, outward
        The formulas that lead from the model's columns to these, and back, in the order made.
    """

    def __init__(self, program: Program) -> None:
        self.column_names, self.row_names = list(program.column_names), program.row_names
        self.cost: Floats = 0.0 - program.cost if program.maximises else program.cost.copy()
        self.constant = -program.constant if program.maximises else program.constant
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.is_integer = program.is_integer.copy()
        self.row_lower, self.row_upper = program.row_lower.copy(), program.row_upper.copy()
        self.row, self.column = program.entry_row, program.entry_column
        self.value = program.entry_value
        self.is_flow = np.ones(len(self.cost), dtype=bool)
        self.is_counter, self.is_held = ~self.is_flow, ~self.is_flow
        self.resting = np.zeros(len(self.cost))
        self.switch = self.switched = np.zeros(0, dtype=np.intp)
        self.inward: list[Step] = []
        self.outward: list[Formula] = []
        self.keep_entries(self.is_row[self.row] & (self.value != 0))

    def copy(self) -> Draft:
        """Return a draft that changes independently. Entries and names are only ever replaced."""
        other = copy.copy(self)
        for field in (*_COLUMN_FIELDS, "row_lower", "row_upper", "inward", "outward"):
            setattr(other, field, getattr(self, field).copy())
        return other

    @property
    def is_row(self) -> Bools:
        """Whether each row still limits anything."""
        return (self.row_lower > -np.inf) | (self.row_upper < np.inf)

    @property
    def is_binary(self) -> Bools:
        """Whether each column is an integer within 0 and 1."""
        return self.is_integer & (self.lower >= 0) & (self.upper <= 1)

    def per_row(self, entries: Bools | None = None) -> Ints:
        """Count each row's entries: all, or those that are marked."""
        rows = self.row if entries is None else self.row[entries]
        return np.bincount(rows, minlength=len(self.row_lower))

    def per_column(self, entries: Bools | None = None) -> Ints:
        """Count each column's entries: all, or those that are marked."""
        columns = self.column if entries is None else self.column[entries]
        return np.bincount(columns, minlength=len(self.cost))

    def term_ranges(self) -> tuple[Floats, Floats]:
        """Return the least and the most that each entry can add to its row."""
        at_lower = self.value * self.lower[self.column]
        at_upper = self.value * self.upper[self.column]
        return np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)

    def row_ranges(self) -> tuple[Floats, Floats]:
        """Return the least and the most that the columns' bounds let each row be."""
        least, most = self.term_ranges()
        rows = len(self.row_lower)
        return sum_by(self.row, least, rows), sum_by(self.row, most, rows)

    def common_size(self) -> Floats:
        """Return the absolute value that all entries of each row share, or NaN."""
        sizes, sample = np.abs(self.value), np.full(len(self.row_lower), np.nan)
        sample[self.row] = sizes
        differs = np.abs(sizes - sample[self.row]) > NOISE * sizes
        sample[self.row[differs]] = np.nan
        return sample

    def keep_entries(self, entries: Bools) -> None:
        """Remove all entries but those that are marked."""
        if not entries.all():
            kept = np.flatnonzero(entries)
            self.row, self.column, self.value = self.row[kept], self.column[kept], self.value[kept]

    def add_entries(self, row: Ints, column: Ints, value: Floats) -> None:
        """Add entries where the matrix has none."""
        self.row = np.concatenate([self.row, row])
        self.column = np.concatenate([self.column, column])
        self.value = np.concatenate([self.value, value])

    def drop_rows(self, rows: Bools | Ints) -> None:
        """Remove rows, given as a mask or by number."""
        self.row_lower[rows], self.row_upper[rows] = -np.inf, np.inf
        self.keep_entries(self.is_row[self.row])

    def add_to_rows(self, rows: Ints, amounts: Floats) -> None:
        """Add constants to the rows' bodies, by taking them from their limits."""
        shift = sum_by(rows, amounts, len(self.row_lower))
        for limits in self.row_lower, self.row_upper:
            limits[:] -= shift
            limits[np.abs(limits) <= NOISE * np.abs(shift)] = 0.0

    def make_constant(self, entries: Bools, values: Floats) -> None:
        """Replace entries by what they add when the columns have these values."""
        self.add_to_rows(self.row[entries], self.value[entries] * values[self.column[entries]])
        self.keep_entries(~entries)

    def fix(self, columns: Bools, values: Floats) -> None:
        """Take columns out of the model, at these values."""
        self.make_constant(columns[self.column], values)
        self.constant += float(self.cost[columns] @ values[columns])
        self.resting[columns] = values[columns]
        self.cost[columns], self.is_flow[columns] = 0.0, False

    def reflect(self, columns: Ints, origin: float) -> None:
        """Replace each of some columns x by ``origin - x``."""
        if not len(columns):
            return
        entries = np.isin(self.column, columns)
        self.add_to_rows(self.row[entries], origin * self.value[entries])
        self.value = np.where(entries, -self.value, self.value)
        self.constant += origin * float(self.cost[columns].sum())
        self.cost[columns] *= -1
        lower, upper = self.lower[columns], self.upper[columns]
        self.lower[columns], self.upper[columns] = origin - upper, origin - lower
        formula = Formula(
            targets=columns,
            constant=np.full(len(columns), origin),
            term_target=np.arange(len(columns)),
            term_column=columns,
            term_factor=np.full(len(columns), -1.0),
        )
        self.inward.append(formula)
        self.outward.append(formula)

    def add_columns(self, names: list[str], **given: ArrayLike) -> Ints:
        """Add columns that cost nothing, and return them. The caller adds their formulas."""
        first, self.column_names = len(self.cost), self.column_names + names
        for field, values in (_COLUMN_FIELDS | given).items():
            setattr(self, field, np.append(getattr(self, field), np.full(len(names), values)))
        return np.arange(first, len(self.cost))

    def add_rows(self, names: list[str], lower: ArrayLike, upper: ArrayLike) -> Ints:
        """Add rows that have no entries yet, and return them."""
        first, self.row_names = len(self.row_lower), self.row_names + names
        self.row_lower = np.append(self.row_lower, np.full(len(names), lower))
        self.row_upper = np.append(self.row_upper, np.full(len(names), upper))
        return np.arange(first, len(self.row_lower))


def total_formula(total: int, columns: Ints, factors: Floats) -> Formula:
    """Return the formula for one column that is a weighted sum of others."""
    return Formula(
        targets=np.array([total]),
        constant=np.zeros(1),
        term_target=np.zeros(len(columns), dtype=np.intp),
        term_column=columns,
        term_factor=factors,
    )


def at_least(values: Floats, limits: Floats) -> Bools:
    """Whether each value reaches its limit, but for noise. Either may be infinite."""
    return values >= limits * np.where(limits > 0, 1 - NOISE, 1 + NOISE)
