"""What a network remembers of the MPS or LP model that it was read from."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.network import columns
from fcnet.network.columns import Column
from fcnet.network.model_constraints import Constraints

_ROUNDING = 1e-9


@attrs.frozen(kw_only=True, eq=False)
class Formula:
    """Some columns, each as a constant plus multiples of other columns."""

    targets: Ints
    constant: Floats
    # For each term: the place of its target in `targets`, its column and its factor.
    term_target: Ints
    term_column: Ints
    term_factor: Floats

    def apply(self, values: Floats) -> None:
        """Overwrite the targets' values."""
        terms = self.term_factor * values[self.term_column]
        values[self.targets] = self.constant + sum_by(self.term_target, terms, len(self.targets))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Model:
    """The way between a network's flows and the columns of a mixed-integer model.

    Attributes
    ----------
    column_names
        Every column's name, in the model's order.
    maximises
        Whether the model maximises. The network then minimises the negative.
    """

    column_names: Column
    maximises: bool
    _constraints: Constraints
    # Recognition may add columns, for totals of flows. They are numbered after the model's own.
    # For each arc: the column that it stands for, or -1 for the arc that carries the
    # objective's constant; whether it carries that column's negative part; and its flow
    # for each unit of the column.
    _arc_column: Ints
    _is_reversed: Bools
    _arc_scale: Floats
    # Pairs of a binary column and an arc whose flow sets it to 1.
    _switch: Ints
    _switched_arc: Ints
    # For each column, its value when nothing flows.
    _resting_value: Floats
    # What turns the model's values into those that the arcs stand for, and the converse.
    _inward: tuple[Formula, ...]
    _outward: tuple[Formula, ...]
    # A checksum of the bounds and balances of the network that was read.
    _checksum: int | None

    def column_values(self, flow: ArrayLike) -> Floats:
        """Return the value of every column, binaries included, in the model's order."""
        amounts = np.asarray(flow, dtype=np.float64)
        used = np.flatnonzero(amounts)
        used = used[self._arc_column[used] >= 0]
        parts = amounts[used] / self._arc_scale[used]
        parts[self._is_reversed[used]] *= -1
        values = self._resting_value + sum_by(
            self._arc_column[used], parts, len(self._resting_value)
        )
        values[self._switch[amounts[self._switched_arc] > 0]] = 1.0
        for formula in self._outward:
            formula.apply(values)
        values = values[: len(self.column_names)]
        whole = np.rint(values)
        is_whole = self._constraints.is_integer & (np.abs(values - whole) <= _ROUNDING)
        return np.asarray(np.where(is_whole, whole, values) + 0.0)

    def flow(self, values: ArrayLike) -> Floats:
        """Return the flow for a value of every column, in the model's order."""
        given = np.zeros(len(self._resting_value))
        given[: len(self.column_names)] = columns.numbers("values", values, len(self.column_names))
        for formula in self._inward:
            formula.apply(given)
        signed = np.append(given, 1.0)[self._arc_column] * self._arc_scale
        # A column that may be negative has an arc for each sign.
        is_split = np.isin(self._arc_column, self._arc_column[self._is_reversed])
        parts = np.maximum(np.where(self._is_reversed, -signed, signed), 0.0)
        return np.asarray(np.where(is_split, parts, signed))

    def violations(self, values: ArrayLike) -> tuple[str, ...]:
        """Test values against the model's own rows, bounds and integrality.

        Parameters
        ----------
        values
            A value for every column, in the model's order.

        Returns
        -------
        tuple of str
            A line for each fault, up to ten of a kind. As in a MIP solver, a fault
            under 1e-6 is none.

        Raises
        ------
        InputError
            If there is not one number for each column.
        """
        given = columns.numbers("values", values, len(self.column_names))
        return self._constraints.violations(given, self.column_names)

    def objective(self, cost: float) -> float:
        """Return the model's objective for a cost of the network, which includes the constant."""
        return 0.0 - cost if self.maximises else cost

    def arc_names(self) -> Column:
        """Return the name of the column behind each arc: empty for an arc that fcnet added."""
        own = np.minimum(self._arc_column, len(self.column_names))
        return np.append(self.column_names, "")[own]

    def switch_names(self) -> dict[int, str]:
        """Return the name of the binary that opens an arc and no other, by arc."""
        is_alone = np.bincount(self._switch)[self._switch] == 1
        arcs, names = self._switched_arc[is_alone], self.column_names[self._switch[is_alone]]
        return dict(zip(arcs.tolist(), names.tolist(), strict=True))

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_opened_arc" in state:
            state = _from_first_release(dict(state))
        for name, value in state.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<Model: {len(self.column_names)} columns>"


def _from_first_release(state: dict[str, Any]) -> dict[str, Any]:
    """Complete a pickle of version 0.1.0, which had a binary for each arc and kept no rows."""
    opened = state.pop("_opened_arc")
    return state | {
        "_constraints": Constraints.none(len(opened)),
        "_arc_scale": np.ones(len(state["_arc_column"])),
        "_switch": np.flatnonzero(opened >= 0),
        "_switched_arc": opened[opened >= 0],
        "_inward": (),
        "_outward": (),
        "_checksum": None,
    }
