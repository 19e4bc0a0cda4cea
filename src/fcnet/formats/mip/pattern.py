"""Sort a model's rows into links, bounds and balances, or say what breaks the pattern."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Ints, plain_number
from fcnet.errors import InputError
from fcnet.formats.mip.program import Program

_MOST_NAMED = 4
_INTEGER_TOLERANCE = 1e-9


def not_a_network(cause: str) -> InputError:
    """Return the error for a model that breaks the pattern."""
    return InputError(f"the model is not a fixed-charge network: {cause}")


class Pattern:
    """A model taken apart.

    Attributes
    ----------
    lower, upper
        Each column's bounds, with those that rows of one entry add.
    switches, switched, limits
        For each linking row ``x - M y <= 0``: the columns y and x, and M.
    is_balance
        Whether each row is a balance.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        rows = program.entry_row
        self._sizes = self._per_row(np.ones(len(rows), dtype=bool))
        self._on_integer = program.is_integer[program.entry_column]
        self.is_balance: Bools = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        self._take_bounds(self._on_integer)
        self._check_binaries()
        self._take_links()
        # A row such as x <= 5 may be a node, but not if x has two already.
        self._take_bounds(self._balance_counts()[program.entry_column] > 2)
        for column in np.flatnonzero(self._balance_counts() > 2)[:1]:
            raise not_a_network(
                f"column {program.column_names[column]!r} is in"
                f" {self._rows_of(column, self.is_balance)}, but an arc joins at most two nodes"
            )

    def _per_row(self, entries: Bools) -> Ints:
        return np.bincount(self._program.entry_row[entries], minlength=len(self._program.row_names))

    def _balance_counts(self) -> Ints:
        program = self._program
        columns = program.entry_column[self.is_balance[program.entry_row]]
        return np.bincount(columns, minlength=len(program.column_names))

    def _take_bounds(self, entries: Bools) -> None:
        """Turn into bounds the rows that have just one of these entries and no other."""
        program = self._program
        alone = entries & ((self._sizes == 1) & self.is_balance)[program.entry_row]
        rows, columns = program.entry_row[alone], program.entry_column[alone]
        ends = (
            np.array([program.row_lower[rows], program.row_upper[rows]])
            / program.entry_value[alone]
        )
        np.maximum.at(self.lower, columns, ends.min(axis=0))
        np.minimum.at(self.upper, columns, ends.max(axis=0))
        self.is_balance[rows] = False

    def _check_binaries(self) -> None:
        is_integer = self._program.is_integer
        self.lower[is_integer] = np.ceil(self.lower[is_integer] - _INTEGER_TOLERANCE)
        self.upper[is_integer] = np.floor(self.upper[is_integer] + _INTEGER_TOLERANCE)
        for column in np.flatnonzero(is_integer & ((self.lower < 0) | (self.upper > 1)))[:1]:
            low, high = plain_number(self.lower[column]), plain_number(self.upper[column])
            raise not_a_network(
                f"column {self._program.column_names[column]!r} is an integer from {low} to {high},"
                " but only flows, which are continuous, and binaries are allowed"
            )

    def _take_links(self) -> None:
        program = self._program
        on_binary = self._on_integer & self.is_balance[program.entry_row]
        binaries = self._per_row(on_binary)
        is_link = binaries > 0
        # By row: the column and the coefficient of a continuous entry, and then of a binary one.
        columns, values = np.zeros((2, len(is_link)), dtype=np.intp), np.zeros((2, len(is_link)))
        places = on_binary.astype(np.intp), program.entry_row
        columns[places], values[places] = program.entry_column, program.entry_value
        low, high = program.row_lower, program.row_upper
        is_at_most = (values[0] > 0) & (values[1] < 0) & (low == -np.inf) & (high == 0)
        is_at_least = (values[0] < 0) & (values[1] > 0) & (low == 0) & (high == np.inf)
        is_sound = (self._sizes == 2) & (binaries == 1) & (is_at_most | is_at_least)
        for row in np.flatnonzero(is_link & ~is_sound)[:1]:
            raise not_a_network(
                f"row {program.row_names[row]!r} has the binary"
                f" {program.column_names[columns[1, row]]!r}, but is not a link x - M y <= 0:"
                f" it reads {self._spelt(row)}"
            )
        self.switched, self.switches = columns[:, is_link]
        self.limits = -values[1, is_link] / values[0, is_link]
        for column in np.flatnonzero(np.bincount(self.switches) > 1)[:1]:
            raise not_a_network(
                f"the binary column {program.column_names[column]!r} is in"
                f" {self._rows_of(column, is_link)}, but a charge opens just one arc"
            )
        self.is_balance &= ~is_link

    def _rows_of(self, column: int, among: Bools) -> str:
        program = self._program
        rows = program.entry_row[(program.entry_column == column) & among[program.entry_row]]
        names = ", ".join(repr(program.row_names[row]) for row in rows[:_MOST_NAMED])
        return f"{len(rows)} rows ({names}{', ...' * (len(rows) > _MOST_NAMED)})"

    def _spelt(self, row: int) -> str:
        program = self._program
        entries = np.flatnonzero(program.entry_row == row)
        terms = [
            f"{program.entry_value[k]:+g} {program.column_names[program.entry_column[k]]}"
            for k in entries[:_MOST_NAMED]
        ]
        body = " ".join(terms) + " ..." * (len(entries) > _MOST_NAMED)
        low, high = program.row_lower[row], program.row_upper[row]
        if low == high:
            return f"{body} = {high:g}"
        if high == np.inf:
            return f"{body} >= {low:g}"
        return f"{body} <= {high:g}" if low == -np.inf else f"{low:g} <= {body} <= {high:g}"
