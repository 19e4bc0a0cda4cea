"""What a network remembers of the MPS or LP model that it was read from."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol, runtime_checkable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.errors import InputError
from fcnet.network import columns
from fcnet.network.columns import Column
from fcnet.network.model_constraints import Constraints
from fcnet.network.model_formulas import Formula, Step
from fcnet.network.products import pair_keys

_ROUNDING = 1e-9
_NONE, _NO_FLAGS = np.zeros(0, dtype=np.intp), np.zeros(0, dtype=bool)


@runtime_checkable
class PlanRows(Protocol):
    """What a model reads of a `Plan`."""

    @property
    def arc(self) -> Ints: ...  # noqa: D102
    @property
    def amount(self) -> Floats: ...  # noqa: D102
    @property
    def product(self) -> Ints: ...  # noqa: D102
    @property
    def reverse(self) -> Bools: ...  # noqa: D102
    @property
    def idle_arcs(self) -> Ints: ...  # noqa: D102
    @property
    def idle_sites(self) -> Ints: ...  # noqa: D102


class SharedArcs(NamedTuple):
    """The columns that share an arc with the one that it is named after.

    Each is another product, or runs the other way. `scale` is its flow for each unit.
    """

    arc: Ints = _NONE
    product: Ints = _NONE
    reverse: Bools = _NO_FLAGS
    column: Ints = _NONE
    scale: Floats = np.zeros(0)


class IdleSwitches(NamedTuple):
    """The binaries that are 1 when an arc or node is opened idle.

    One `is_needed` if some row may ask for that.
    """

    column: Ints = _NONE
    member: Ints = _NONE
    is_node: Bools = _NO_FLAGS
    is_needed: Bools = _NO_FLAGS


class LoadCounts(NamedTuple):
    """The integer columns that count the started loads of an arc."""

    column: Ints = _NONE
    arc: Ints = _NONE
    size: Floats = np.zeros(0)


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
    # Pairs of a binary column and an arc whose own column sets it to 1. The shared columns
    # are numbered after the arcs.
    _switch: Ints
    _switched_arc: Ints
    # For each column, its value when nothing flows.
    _resting_value: Floats
    # What turns the model's values into those that the arcs stand for, and the converse.
    _inward: tuple[Step, ...]
    _outward: tuple[Formula, ...]
    # A checksum of the bounds and balances of the network that was read.
    _checksum: int | None
    # The product of each arc's own column, if there are products.
    _arc_product: Ints | None = None
    _shared: SharedArcs = attrs.field(factory=SharedArcs)
    _idle: IdleSwitches = attrs.field(factory=IdleSwitches)
    _counts: LoadCounts = attrs.field(factory=LoadCounts)

    def column_values(self, flow: PlanRows | ArrayLike) -> Floats:
        """Return the value of every column, binaries included, in the model's order.

        Parameters
        ----------
        flow
            A `Plan`, or one number for each arc. Only a plan can tell products apart, or
            set a binary to 1 where nothing flows.

        Raises
        ------
        InputError
            If the network has products, and `flow` is no plan.
        """
        arc, amount, shared = self._rows(flow)
        column = np.append(self._arc_column[arc], self._shared.column[shared])
        scale = np.where(self._is_reversed[arc], -self._arc_scale[arc], self._arc_scale[arc])
        parts = amount / np.append(scale, self._shared.scale[shared])
        is_own, values = column >= 0, self._resting_value.copy()
        values += sum_by(column[is_own], parts[is_own], len(values))
        arcs = len(self._arc_column)
        flows = sum_by(np.append(arc, arcs + shared), amount, arcs + len(self._shared.arc))
        values[self._switch[flows[self._switched_arc] > 0]] = 1.0
        load = sum_by(np.append(arc, self._shared.arc[shared]), amount, arcs)
        if isinstance(flow, PlanRows):
            idle = self._idle
            at_sites, at_arcs = (np.isin(idle.member, e) for e in (flow.idle_sites, flow.idle_arcs))
            values[idle.column[np.where(idle.is_node, at_sites, at_arcs)]] = 1.0
        started = np.ceil(load[self._counts.arc] / self._counts.size * (1 - _ROUNDING))
        values[self._counts.column] = np.maximum(values[self._counts.column], started)
        for formula in self._outward:
            formula.apply(values)
        values = values[: len(self.column_names)]
        whole = np.rint(values)
        is_whole = self._constraints.is_integer & (np.abs(values - whole) <= _ROUNDING)
        return np.asarray(np.where(is_whole, whole, values) + 0.0)

    def _rows(self, flow: PlanRows | ArrayLike) -> tuple[Ints, Floats, Ints]:
        """Return the arcs whose own columns flow, all amounts, and the shared columns that flow.

        The amounts of the shared columns come last.
        """
        shared = self._shared
        if isinstance(flow, PlanRows):
            arc, amount, product, reverse = flow.arc, flow.amount, flow.product, flow.reverse
        elif self._arc_product is None:
            signed = np.asarray(flow, dtype=np.float64)
            arc = np.flatnonzero(signed)
            product, reverse = np.zeros_like(arc), np.isin(arc, shared.arc) & (signed[arc] < 0)
            amount = np.where(reverse, -signed[arc], signed[arc])
        else:
            raise InputError("flow does not tell the products apart; give a Plan, as Result.plan")
        if not len(shared.arc):
            return arc, amount, _NONE
        known = pair_keys(shared.arc, 2 * shared.product + shared.reverse)
        wanted = pair_keys(arc, 2 * product + reverse)
        place = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        is_shared = known[place] == wanted
        return arc[~is_shared], np.append(amount[~is_shared], amount[is_shared]), place[is_shared]

    def flow(self, values: ArrayLike) -> Floats:
        """Return the flow for a value of every column, in the model's order.

        Like `Result.flow`, it is each arc's total, and negative if mostly against the arc.
        """
        _, own, amounts = self._amounts(values)
        shared = self._shared
        total = own + sum_by(shared.arc, amounts, len(own))
        against = sum_by(shared.arc, amounts * shared.reverse, len(own))
        return np.where((against > 0) & (2 * against > total), -total, total)

    def _amounts(self, values: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Return the rewritten columns, what each arc's own one carries, and each shared one."""
        given = np.zeros(len(self._resting_value))
        given[: len(self.column_names)] = columns.numbers("values", values, len(self.column_names))
        for formula in self._inward:
            formula.apply(given)
        signed = np.append(given, 1.0)[self._arc_column] * self._arc_scale
        # A column that may be negative has an arc for each sign.
        is_split = np.isin(self._arc_column, self._arc_column[self._is_reversed])
        parts = np.maximum(np.where(self._is_reversed, -signed, signed), 0.0)
        shared = given[self._shared.column] * self._shared.scale
        return given, np.where(is_split, parts, signed), shared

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
        is_alone &= self._switch < len(self.column_names)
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
        "_arc_product": None,
        "_shared": SharedArcs(),
        "_idle": IdleSwitches(),
        "_counts": LoadCounts(),
    }
