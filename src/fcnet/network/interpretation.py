"""What a network remembers of the tables that it was read from."""

from __future__ import annotations

import math
from typing import Any

import attrs

from fcnet.arrays import plain_number
from fcnet.words import figure, listed

_MOST_LISTED = 12


@attrs.frozen(kw_only=True)
class TableUse:
    """How one table was read.

    Attributes
    ----------
    name
        The file, the sheet, or ``SHEET:CELL`` for one of several tables on a sheet.
    role
        What it holds, as in ``35 lanes``, or ``left out``.
    columns
        Each heading that is part of the problem, with the field that it stands for.
    left_out
        The other headings.
    """

    name: str
    role: str
    columns: tuple[tuple[str, str], ...] = ()
    left_out: tuple[str, ...] = ()

    def __str__(self) -> str:
        used = ", ".join(f"{heading!r} = {field}" for heading, field in self.columns)
        parts = [f"{self.name}: {self.role}", used]
        if self.left_out:
            first = [repr(heading) for heading in self.left_out[:_MOST_LISTED]]
            parts.append(f"left out: {listed(first, len(self.left_out))}")
        return "; ".join(filter(None, parts))


@attrs.frozen(kw_only=True)
class Interpretation:
    """What fcnet understood of some tables. Printing it gives a few lines.

    Attributes
    ----------
    tables
        A `TableUse` for each table that was found.
    supply, demand
        The totals. Supply may be infinite.
    notes
        How ordinary things were read, such as a totals row.
    warnings
        Signs that the problem may not be the one that was meant.
    scope
        Which lanes the network has, if only the nearest were made. A bound is for those.
    """

    tables: tuple[TableUse, ...]
    supply: float
    demand: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    scope: str = ""

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give their defaults to the fields that an old pickle lacks."""
        self.__init__(**state)  # type: ignore[misc]

    def overview(self) -> list[str]:
        """Return a line for each table, and one with the totals."""
        supply = figure(self.supply) if math.isfinite(self.supply) else "unlimited"
        return [
            *map(str, self.tables),
            f"total supply {supply}, total demand {figure(self.demand)}",
        ]

    def lines(self) -> list[str]:
        """Return the overview, the notes and the warnings."""
        return [*self.overview(), *self.notes, *(f"warning: {line}" for line in self.warnings)]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that a solution in JSON has under ``interpretation``."""
        return {
            "tables": [
                {
                    "name": table.name,
                    "role": table.role,
                    "columns": [{"heading": h, "field": field} for h, field in table.columns],
                    "left_out": list(table.left_out),
                }
                for table in self.tables
            ],
            "supply": plain_number(self.supply) if math.isfinite(self.supply) else None,
            "demand": plain_number(self.demand),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            **({"scope": self.scope} if self.scope else {}),
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())
