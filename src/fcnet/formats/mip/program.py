"""A mixed-integer program as plain arrays."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints

# The node at the far end of each column that has one entry.
OUTSIDE = "(outside)"
# A comment by which a file says that each row is a node's outflow less its inflow.
ROWS_ARE_OUTFLOW = "fcnet-rows-are-outflow"


def senders_and_receivers(ends: Ints, taken: Floats, nodes: int) -> tuple[Bools, Bools]:
    """Return which nodes some arc takes from, and which some arc brings to.

    `ends` has a row of tails and a row of heads, and `taken` what a unit takes out of each.
    """
    counts = (ends[0] != ends[1]) | (taken[0] != -taken[1])  # A plain loop moves nothing.
    return (
        np.bincount(ends[counts & (taken > 0)], minlength=nodes) > 0,
        np.bincount(ends[counts & (taken < 0)], minlength=nodes) > 0,
    )


@attrs.frozen(kw_only=True, eq=False)
class Program:
    """Optimise ``cost @ x + constant``, within bounds on the columns and on the rows."""

    column_names: list[str]
    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools
    # Whether each column may also be 0, whatever its bounds.
    is_semi: Bools
    row_names: list[str]
    row_lower: Floats
    row_upper: Floats
    # The matrix's entries, sorted by column.
    entry_column: Ints
    entry_row: Ints
    entry_value: Floats
    constant: float = 0.0
    maximises: bool = False
