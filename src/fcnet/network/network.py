"""The frozen description of a fixed-charge network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints, compact, read_only
from fcnet.errors import InputError
from fcnet.network import columns
from fcnet.network.interpretation import Interpretation
from fcnet.network.model import Model
from fcnet.network.validation import validate


@attrs.frozen(init=False, eq=False, repr=False)
class Network:
    """A fixed-charge network, held as read-only arrays.

    The goal is to minimise ``sum(cost * x) + sum(fixed[x > 0])``, plus the nodes'
    costs, charges and shortage costs, with ``lower <= x <= capacity`` and every node's
    net outflow between `min_net` and `max_net`. Any argument but `tail`, `head`,
    `min_net` and the last five may be one value for all.

    Parameters
    ----------
    tail, head
        Each arc's two nodes, counted from 0. Loops and parallel arcs are allowed.
    min_net, max_net
        Each node's range of net outflow. Supply is positive, demand negative.
    cost, fixed
        The price of a unit, and the charge for carrying anything at all.
    lower, capacity
        Bounds on the flow. A positive `lower` forces the arc open.
    tail_multiplier, gain
        A flow ``x`` takes ``tail_multiplier * x`` out of the tail and brings
        ``gain * x`` to the head.
    state, node_state
        ``"open"`` or 1 (the charge is paid whatever flows), ``"closed"`` or -1
        (nothing is carried or sent), or ``"free"`` or 0.
    node_fixed, node_capacity
        A charge for sending anything at all, and a limit on what is sent. What a
        node sends is all that arcs take out of it, before inflow is subtracted.
    node_cost
        The price of each unit that a node sends, such as for making or handling it.
    shortage_cost
        The price of a unit of unmet demand. Infinite where demand must be met.
    names
        One distinct name for each node. By default a node is named by its index.
    arc_extras, node_extras
        The user's own columns by heading, which the search ignores and the
        solution table repeats. Each is held as text, or as numbers with NaN for a gap.
    model
        Set when the network was read from MPS or LP: it maps a flow to the
        model's columns.
    interpretation
        Set when the network was read from tables: what was understood of them.

    Raises
    ------
    InputError
        Naming the first arc or node whose data are wrong.
    """

    tail: Ints
    head: Ints
    min_net: Floats
    max_net: Floats
    cost: Floats
    fixed: Floats
    lower: Floats
    capacity: Floats
    gain: Floats
    tail_multiplier: Floats
    state: Ints
    node_fixed: Floats
    node_capacity: Floats
    shortage_cost: Floats
    node_state: Ints
    node_cost: Floats
    names: tuple[str, ...]
    arc_extras: Mapping[str, columns.Column]
    node_extras: Mapping[str, columns.Column]
    model: Model | None
    interpretation: Interpretation | None

    def __init__(
        self,
        *,
        tail: ArrayLike,
        head: ArrayLike,
        min_net: ArrayLike,
        max_net: ArrayLike,
        cost: ArrayLike = 0.0,
        fixed: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        capacity: ArrayLike = np.inf,
        gain: ArrayLike = 1.0,
        tail_multiplier: ArrayLike = 1.0,
        state: ArrayLike = 0,
        node_fixed: ArrayLike = 0.0,
        node_capacity: ArrayLike = np.inf,
        shortage_cost: ArrayLike = np.inf,
        node_state: ArrayLike = 0,
        node_cost: ArrayLike = 0.0,
        names: Sequence[str] | None = None,
        arc_extras: Mapping[str, ArrayLike] | None = None,
        node_extras: Mapping[str, ArrayLike] | None = None,
        model: Model | None = None,
        interpretation: Interpretation | None = None,
    ) -> None:
        nodes = columns.length("min_net", min_net)
        arcs = columns.length("tail", tail)
        self.__attrs_init__(
            tail=columns.node_indices("tail", tail, arcs, nodes),
            head=columns.node_indices("head", head, arcs, nodes),
            min_net=columns.numbers("min_net", min_net, nodes),
            max_net=columns.numbers("max_net", max_net, nodes),
            cost=columns.numbers("cost", cost, arcs),
            fixed=columns.numbers("fixed", fixed, arcs),
            lower=columns.numbers("lower", lower, arcs),
            capacity=columns.numbers("capacity", capacity, arcs),
            gain=columns.numbers("gain", gain, arcs),
            tail_multiplier=columns.numbers("tail_multiplier", tail_multiplier, arcs),
            state=columns.states("state", state, arcs),
            node_fixed=columns.numbers("node_fixed", node_fixed, nodes),
            node_capacity=columns.numbers("node_capacity", node_capacity, nodes),
            shortage_cost=columns.numbers("shortage_cost", shortage_cost, nodes),
            node_state=columns.states("node_state", node_state, nodes),
            node_cost=columns.numbers("node_cost", node_cost, nodes),
            names=columns.names(names, nodes),
            arc_extras=columns.extras("arc_extras", arc_extras, arcs),
            node_extras=columns.extras("node_extras", node_extras, nodes),
            model=model,
            interpretation=interpretation,
        )
        validate(attrs.asdict(self, recurse=False), self.describe_arc, self.cost_with_nodes)

    @classmethod
    def from_arrays(
        cls, tail: ArrayLike, head: ArrayLike, supply: ArrayLike, **fields: Any
    ) -> Network:
        """Build a network in which each node has an exact net outflow.

        Parameters
        ----------
        tail, head
            Each arc's two nodes, counted from 0.
        supply
            Each node's net outflow. Demand is negative supply.
        **fields
            The other arguments of `Network`.

        Returns
        -------
        Network
            The problem.

        Raises
        ------
        InputError
            Naming the first arc or node whose data are wrong.
        """
        supply = columns.numbers("supply", supply, columns.length("supply", supply))
        return cls(tail=tail, head=head, min_net=supply, max_net=supply, **fields)

    @classmethod
    def from_transportation(
        cls,
        supply: ArrayLike,
        demand: ArrayLike,
        cost: ArrayLike = 0.0,
        fixed: ArrayLike = 0.0,
        *,
        capacity: ArrayLike = np.inf,
        gain: ArrayLike = 1.0,
        **fields: Any,
    ) -> Network:
        """Build a transportation problem.

        Parameters
        ----------
        supply, demand
            What each source may send, and what each destination must receive.
        cost, fixed, capacity, gain
            Each a matrix with a row for each source, or one value for all arcs.
        **fields
            The other arguments of `Network`.

        Returns
        -------
        Network
            Its arcs are numbered row by row. Its nodes are the sources, S1, S2, ...,
            and then the destinations, D1, D2, ....

        Raises
        ------
        InputError
            If a shape or a value is wrong.
        """
        supplies = columns.amounts("supply", supply)
        demands = columns.amounts("demand", demand)
        rows, cols = len(supplies), len(demands)
        fields.setdefault(
            "names", [f"S{i + 1}" for i in range(rows)] + [f"D{j + 1}" for j in range(cols)]
        )
        return cls(
            tail=np.repeat(np.arange(rows), cols),
            head=np.tile(np.arange(rows, rows + cols), rows),
            min_net=np.concatenate([np.zeros(rows), -demands]),
            max_net=np.concatenate([supplies, -demands]),
            cost=columns.flat_matrix("cost", cost, (rows, cols)),
            fixed=columns.flat_matrix("fixed", fixed, (rows, cols)),
            capacity=columns.flat_matrix("capacity", capacity, (rows, cols)),
            gain=columns.flat_matrix("gain", gain, (rows, cols)),
            **fields,
        )

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        return len(self.min_net)

    @property
    def num_arcs(self) -> int:
        """The number of arcs."""
        return len(self.tail)

    @property
    def is_pure(self) -> bool:
        """Whether every multiplier is 1."""
        return bool((compact(self.gain) == 1).all() and (compact(self.tail_multiplier) == 1).all())

    def cost_with_nodes(self) -> Floats:
        """Return each arc's unit cost plus the `node_cost` of what a unit on it sends.

        With these as its arcs' costs and no node costs, the network has the same
        objective for every flow.
        """
        if not compact(self.node_cost).any():
            return self.cost
        # An arc takes from its head if its gain is negative.
        at_tail = self.node_cost[self.tail] * np.maximum(self.tail_multiplier, 0)
        at_head = self.node_cost[self.head] * np.maximum(-self.gain, 0)
        total = self.cost + at_tail + at_head
        # Prices that cancel must not leave a residue that an unlimited cycle could earn.
        total[np.abs(total) <= 1e-15 * (np.abs(at_tail) + np.abs(at_head))] = 0.0
        return read_only(total)

    def describe_arc(self, arc: int) -> str:
        """Name an arc for a message, as in ``arc 17 (Oslo -> Lyon)``."""
        if not 0 <= arc < self.num_arcs:
            raise InputError(f"there is no arc {arc}: the network has {self.num_arcs} arcs")
        return f"arc {arc} ({self.names[self.tail[arc]]} -> {self.names[self.head[arc]]})"

    def __repr__(self) -> str:
        kind = "pure" if self.is_pure else "generalized"
        return f"<Network: {self.num_nodes} nodes, {self.num_arcs} arcs, {kind}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release lacks the fields that came later.
        defaults: dict[str, Any] = {
            "arc_extras": {},
            "node_extras": {},
            "model": None,
            "interpretation": None,
        }
        no_costs = _Repeated(0.0, len(state["names"]))
        for name, value in {**defaults, "node_cost": no_costs, **state}.items():
            object.__setattr__(self, name, _frozen(value))

    def __getstate__(self) -> dict[str, Any]:
        fields = attrs.asdict(self, recurse=False)
        return {name: _for_pickling(value) for name, value in fields.items()}


class _Repeated(NamedTuple):
    """A column that is one value throughout, which pickling would spell out."""

    value: Any
    size: int


def _for_pickling(value: Any) -> Any:
    if isinstance(value, np.ndarray) and len(compact(value)) < len(value):
        return _Repeated(value[0], len(value))
    return value


def _frozen(value: Any) -> Any:
    """Protect the arrays that pickling hands back writeable."""
    if isinstance(value, _Repeated):
        return np.broadcast_to(*value)
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return read_only(value) if isinstance(value, np.ndarray) else value
