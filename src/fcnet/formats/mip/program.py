"""A mixed-integer program as plain arrays."""

from __future__ import annotations

import attrs

from fcnet.arrays import Bools, Floats, Ints

# The node at the far end of each column that has one entry.
OUTSIDE = "(outside)"
# A comment by which a file says that each row is a node's outflow less its inflow.
ROWS_ARE_OUTFLOW = "fcnet-rows-are-outflow"


@attrs.frozen(kw_only=True, eq=False)
class Program:
    """Optimise ``cost @ x + constant``, within bounds on the columns and on the rows."""

    column_names: list[str]
    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools
    row_names: list[str]
    row_lower: Floats
    row_upper: Floats
    # The matrix's entries, sorted by column.
    entry_column: Ints
    entry_row: Ints
    entry_value: Floats
    constant: float = 0.0
    maximises: bool = False
