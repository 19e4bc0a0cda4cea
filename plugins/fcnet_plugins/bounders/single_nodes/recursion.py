"""Choose one amount at each of several stages, so that they sum to a total at least cost.

A stage's choices are segments: runs of amounts along which the cost is linear. Row `r` of
the table holds the least cost of each total after `r` stages. Costs are 16-bit numbers that
are rounded down, so no total ever seems dearer than it is. Before each row lies an equal
length of cells that stay `UNREACHED`, which a row that is read with a shift runs into.
"""

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import FloatMatrix, inline
from fcnet_plugins.bounders.single_nodes.min_plus import LANES, UNREACHED, min_plus

Cells = NDArray[np.uint16]

# A segment's least and greatest amount, its costs at the first and for each unit more,
# and two columns for the caller.
LOW, HIGH, COST, SLOPE, ENTRY, KNOT = range(6)
SEGMENT_COLUMNS = 6

_WINDOW_ROWS = 2  # Scratch rows, which come before row 0.


def new_table(largest_total: int, stages: int) -> tuple[Cells, int]:
    """Return a table, and the length of its rows."""
    width = (largest_total // LANES + 2) * LANES
    cells = np.full(2 * width * (stages + 1 + _WINDOW_ROWS) + LANES, UNREACHED, dtype=np.uint16)
    table = cells[-cells.ctypes.data % (2 * LANES) // cells.itemsize :]
    table[width * (2 * _WINDOW_ROWS + 1)] = 0
    return table, width


@inline
def row_start(width: int, row: int) -> int:
    """Return the place in the table of a row's total of 0."""
    return width * (2 * (row + _WINDOW_ROWS) + 1)


@inline
def _rounded(cost: float) -> int:
    return int(min(max(cost, 0.0), UNREACHED))


@inline
def _window(table: Cells, width: int, start: int, span: int, slope: float, length: int) -> int:
    """Add to a row any of `span` successive amounts, the cheapest for free. Return the new row.

    Each pass doubles the amounts that are covered, so there are few passes.
    """
    covered, scratch = 1, -1
    while covered < span:
        shift = min(covered, span - covered)
        kept, raised = (start, start - shift) if slope >= 0 else (start - shift, start)
        start = row_start(width, scratch)
        min_plus(table, start, kept, raised, _rounded(abs(slope) * shift), length)
        covered, scratch = covered + shift, -3 - scratch
    return start


@inline
def add_stage(
    table: Cells, width: int, row: int, segments: FloatMatrix, first: int, end: int, largest: int
) -> int:
    """Fill the row after `row` up to the total `largest`. Return a count of the cells passed."""
    old, new, work = row_start(width, row), row_start(width, row + 1), 0
    for segment in range(first, end):
        low, slope = int(segments[segment, LOW]), segments[segment, SLOPE]
        steps = int(segments[segment, HIGH]) - low
        least = _rounded(segments[segment, COST] + min(slope * steps, 0.0))
        window = _window(table, width, old, steps + 1, slope, largest + 1 - low)
        # The first segment overwrites the whole row, as it reads the unreached cells at 0.
        skipped = 0 if segment == first else low & -LANES
        kept = 0 if segment == first else new + skipped
        min_plus(table, new + skipped, kept, window + skipped - low, least, largest + 1 - skipped)
        work += (largest + 8 * LANES - low) * (5 if steps else 1)
    return work


@inline
def repeats_row(table: Cells, width: int, row: int, largest: int) -> bool:
    """Whether a row equals the one before it."""
    old, new, differences = row_start(width, row - 1), row_start(width, row), 0
    for total in range(largest + 1):
        differences |= table[np.uint64(old + total)] ^ table[np.uint64(new + total)]
    return differences == 0


@inline
def best_choice(
    table: Cells, width: int, row: int, segments: FloatMatrix, first: int, end: int, total: int
) -> tuple[int, int]:
    """Return the segment and the amount by which the stage after `row` best reaches a total."""
    old, reached = row_start(width, row) + total, table[row_start(width, row + 1) + total]
    best, best_segment, best_amount = np.inf, first, 0
    for segment in range(first, end):
        low, high = int(segments[segment, LOW]), min(int(segments[segment, HIGH]), total)
        cost, slope = segments[segment, COST], segments[segment, SLOPE]
        for amount in range(low, high + 1):
            before = table[np.uint64(old - amount)]
            if before <= reached and before + cost + slope * (amount - low) < best:
                best = before + cost + slope * (amount - low)
                best_segment, best_amount = segment, amount
        if best < reached + 1:
            break
    return best_segment, best_amount
