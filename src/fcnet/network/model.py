"""What a network remembers of the MPS or LP model that it was read from."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints
from fcnet.network import columns
from fcnet.network.columns import Column


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Model:
    """The way back from a network's flows to the columns of a mixed-integer model.

    Attributes
    ----------
    column_names
        Every column's name, in the model's order.
    maximises
        Whether the model maximises. The network then minimises the negative.
    """

    column_names: Column
    maximises: bool
    # For each arc: the column that it stands for, or -1 for the arc that carries the
    # objective's constant, and whether it carries that column's negative part.
    _arc_column: Ints
    _is_reversed: Bools
    # For each column: the arc that a binary opens, or -1, and its value when nothing flows.
    _opened_arc: Ints
    _resting_value: Floats

    def column_values(self, flow: ArrayLike) -> Floats:
        """Return the value of every column, binaries included, in the model's order."""
        amounts = np.asarray(flow, dtype=np.float64)
        values = self._resting_value.copy()
        own = self._arc_column >= 0
        np.add.at(
            values, self._arc_column[own], np.where(self._is_reversed, -amounts, amounts)[own]
        )
        switches = np.flatnonzero(self._opened_arc >= 0)
        values[switches[amounts[self._opened_arc[switches]] > 0]] = 1.0
        return values

    def flow(self, values: ArrayLike) -> Floats:
        """Return the flow for a value of every column, in the model's order."""
        given = columns.numbers("values", values, len(self.column_names))
        signed = np.append(given, 1.0)[self._arc_column]
        # A column that may be negative has an arc for each sign.
        is_split = np.isin(self._arc_column, self._arc_column[self._is_reversed])
        parts = np.maximum(np.where(self._is_reversed, -signed, signed), 0.0)
        return np.where(is_split, parts, signed)

    def objective(self, cost: float) -> float:
        """Return the model's objective for a cost of the network, which includes the constant."""
        return 0.0 - cost if self.maximises else cost

    def arc_names(self) -> Column:
        """Return the name of the column behind each arc: empty for the objective's constant."""
        return np.append(self.column_names, "")[self._arc_column]

    def switch_names(self) -> dict[int, str]:
        """Return the name of the binary that opens an arc, by arc."""
        switches = np.flatnonzero(self._opened_arc >= 0)
        arcs, names = self._opened_arc[switches].tolist(), self.column_names[switches].tolist()
        return dict(zip(arcs, names, strict=True))

    def __repr__(self) -> str:
        return f"<Model: {len(self.column_names)} columns>"
