"""Steps that move what rows say about single columns into those columns' bounds."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, plain_number, sum_by
from fcnet.formats.mip.recognition.draft import NOISE, Draft, at_least

_INTEGER_TOLERANCE = 1e-9


class CrossedBoundsError(Exception):
    """A column must be at least one number, and at most a smaller one."""

    def __init__(self, name: str, least: float, most: float) -> None:
        low, high = plain_number(least), plain_number(most)
        super().__init__(f"column {name!r} must be at least {low}, but at most {high}")
        self.name, self.gap = name, least - most


def take_bounds(
    draft: Draft, columns: Bools, *, among: Bools | None = None, spare_demands: bool = False
) -> None:
    """Turn into bounds the rows that have one entry, if it is in one of these columns.

    `among` marks the rows to look at, if not all. With `spare_demands`, a row that asks for a
    positive amount stays, as it may be a customer with one lane. Its column only learns
    that it is not negative.
    """
    is_single = draft.per_row() == 1 if among is None else among
    alone = np.flatnonzero(is_single[draft.row])
    alone = alone[columns[draft.column[alone]]]
    rows, column = draft.row[alone], draft.column[alone]
    ends = np.array([draft.row_lower[rows], draft.row_upper[rows]]) / draft.value[alone]
    low, high = ends.min(axis=0), ends.max(axis=0)
    if spare_demands and len(alone):
        stays = (low > 0) & ~draft.is_binary[column] & (draft.per_column()[column] > 1)
        low[stays], high[stays], rows = 0.0, np.inf, rows[~stays]
    np.maximum.at(draft.lower, column, low)
    np.minimum.at(draft.upper, column, high)
    draft.drop_rows(rows)
    settle_bounds(draft)


def settle_bounds(draft: Draft) -> None:
    """Round the integer columns' bounds inwards, and refuse bounds that contradict each other."""
    integers = np.flatnonzero(draft.is_integer)
    draft.lower[integers] = round_up(draft.lower[integers])
    draft.upper[integers] = 0.0 - round_up(-draft.upper[integers])
    crossed = np.flatnonzero(draft.lower > draft.upper)
    for column in crossed[~at_least(draft.upper[crossed], draft.lower[crossed])][:1]:
        name = draft.column_names[column]
        raise CrossedBoundsError(name, draft.lower[column], draft.upper[column])
    draft.lower[crossed] = draft.upper[crossed]


def round_up(values: Floats) -> Floats:
    """Return the least whole numbers that reach the values, but for noise."""
    noise = np.clip(NOISE * np.abs(values), _INTEGER_TOLERANCE, 1e-3)
    return np.ceil(values - noise) + 0.0


def negate_negative_columns(draft: Draft) -> None:
    """Replace each column that is never positive by its negative."""
    draft.reflect(np.flatnonzero((draft.lower < 0) & (draft.upper <= 0)), 0.0)


def fix_forced_binaries(draft: Draft) -> None:
    """Fix each binary that a row of binaries leaves just one value."""
    is_binary_row = draft.per_row(~draft.is_binary[draft.column]) == 0
    entries = np.flatnonzero(is_binary_row[draft.row])
    row, column, value = draft.row[entries], draft.column[entries], draft.value[entries]
    rows, step = len(is_binary_row), np.abs(value) * (1 - _INTEGER_TOLERANCE)
    noise = NOISE * sum_by(row, step, rows)
    while len(entries):
        terms = np.array([value * draft.lower[column], value * draft.upper[column]])
        room_above = draft.row_upper - sum_by(row, terms.min(axis=0), rows) + noise
        room_below = sum_by(row, terms.max(axis=0), rows) - draft.row_lower + noise
        # A row that cannot hold at all is left for the search, which explains infeasibility.
        is_open = (terms[0] != terms[1]) & (np.minimum(room_above, room_below) >= 0)[row]
        stays_least = is_open & (step > room_above[row])
        forced = np.flatnonzero(stays_least | (is_open & (step > room_below[row])))
        if not len(forced):
            return
        columns, first = np.unique(column[forced], return_index=True)
        is_one = (stays_least == (value < 0))[forced[first]]
        draft.lower[columns] = draft.upper[columns] = is_one


def round_integer_rows(draft: Draft) -> None:
    """Round inwards the limits of each row that only adds and subtracts integer columns."""
    if not (draft.is_integer & draft.is_flow).any():
        return
    size = draft.common_size()
    rows = np.flatnonzero((draft.per_row(~draft.is_integer[draft.column]) == 0) & (size > 0))
    low = round_up(draft.row_lower[rows] / size[rows])
    high = 0.0 - round_up(-draft.row_upper[rows] / size[rows])
    rows, low, high = rows[low <= high], low[low <= high], high[low <= high]
    draft.row_lower[rows], draft.row_upper[rows] = low * size[rows], high * size[rows]


def fix_constant_columns(draft: Draft, most_rows: int) -> None:
    """Take out the columns that need no arc.

    They are those in no row, whose cost decides their value, and those with one possible
    value that are in more than `most_rows` rows.
    """
    counts = draft.per_column()
    idle = np.clip(0.0, draft.lower, draft.upper)
    best = np.where(draft.cost > 0, draft.lower, np.where(draft.cost < 0, draft.upper, idle))
    is_free = (counts == 0) & ~draft.is_held
    is_constant = is_free | ((draft.lower == draft.upper) & (counts > most_rows))
    is_constant[draft.switched[best[draft.switched] != 0]] = False
    is_constant &= draft.is_flow & np.isfinite(best)
    if is_constant.any():
        draft.fix(is_constant, best)
