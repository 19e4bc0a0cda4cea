"""The frozen description of a fixed-charge network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, compact, read_only
from fcnet.errors import InputError
from fcnet.network import columns
from fcnet.network.interpretation import Interpretation
from fcnet.network.model import Model
from fcnet.network.products import Products
from fcnet.network.rule_validation import validate_rules
from fcnet.network.rules import NO_GROUPS, NO_LIMITS, Groups, Limits
from fcnet.network.validation import validate

# The rules that are a column by arc or by node, each with the value that says nothing.
ARC_RULES = {"min_if_open": 0.0, "fixed_per": np.inf, "two_way": False, "whole": False}
NODE_RULES = {"node_min_if_open": 0.0, "single_source": False}


@attrs.frozen(init=False, eq=False, repr=False)
class Network:
    """A fixed-charge network, held as read-only arrays.

    The goal is to minimise ``sum(cost * x) + sum(fixed[x > 0])``, plus the nodes'
    costs, charges and shortage costs, with ``lower <= x <= capacity`` and every node's
    net outflow between `min_net` and `max_net`. Any column of numbers or flags but
    `tail`, `head` and `min_net` may be one value for all.

    An arc is open when it carries flow, a node when it sends flow, and either when its
    state says so or a plan opens it idle. What is open pays its charge.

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
    min_if_open, node_min_if_open
        The least that an arc carries, or a node sends, if it is open.
    fixed_per
        The arc's charge is paid for each started load of this size, and at least once
        if the arc is open.
    two_way
        Flow may run either way, at the same unit cost and gain. The charge, capacity,
        `lower` and minimum are for both ways together.
    whole
        What the arc carries is a whole number.
    single_source
        At most one arc into the node carries flow.
    groups, limits, products
        The network's `Groups`, `Limits` and `Products`.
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
    min_if_open: Floats
    fixed_per: Floats
    two_way: Bools
    whole: Bools
    node_min_if_open: Floats
    single_source: Bools
    groups: Groups
    limits: Limits
    products: Products | None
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
        min_if_open: ArrayLike = 0.0,
        fixed_per: ArrayLike = np.inf,
        two_way: ArrayLike = False,
        whole: ArrayLike = False,
        node_min_if_open: ArrayLike = 0.0,
        single_source: ArrayLike = False,
        groups: Groups = NO_GROUPS,
        limits: Limits = NO_LIMITS,
        products: Products | None = None,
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
            min_if_open=columns.numbers("min_if_open", min_if_open, arcs),
            fixed_per=columns.numbers("fixed_per", fixed_per, arcs),
            two_way=columns.flags("two_way", two_way, arcs),
            whole=columns.flags("whole", whole, arcs),
            node_min_if_open=columns.numbers("node_min_if_open", node_min_if_open, nodes),
            single_source=columns.flags("single_source", single_source, nodes),
            groups=groups,
            limits=limits,
            products=products,
            names=columns.names(names, nodes),
            arc_extras=columns.extras("arc_extras", arc_extras, arcs),
            node_extras=columns.extras("node_extras", node_extras, nodes),
            model=model,
            interpretation=interpretation,
        )
        fields = attrs.asdict(self, recurse=False)
        validate(fields, self.describe_arc, self.cost_with_nodes)
        validate_rules(fields, self.describe_arc)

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
    def num_products(self) -> int:
        """The number of products, which is 1 if none is named."""
        return len(self.products) if self.products else 1

    @property
    def rules_in_use(self) -> tuple[str, ...]:
        """The fields in which the network goes beyond one product and no rules."""
        blanks = {**ARC_RULES, **NODE_RULES}
        used = [
            key for key, blank in blanks.items() if (compact(getattr(self, key)) != blank).any()
        ]
        return (*used, *(key for key in ("groups", "limits", "products") if getattr(self, key)))

    @property
    def is_site(self) -> Bools:
        """Marks the nodes that have a charge, a minimum, a group, or a weight for being open."""
        groups, limits = self.groups, self.limits
        is_site = (self.node_fixed > 0) | (self.node_min_if_open > 0)
        is_site[groups.member[groups.is_node]] = True
        is_site[limits.member[limits.is_node & limits.on_open]] = True
        return is_site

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
            "groups": NO_GROUPS,
            "limits": NO_LIMITS,
            "products": None,
        }
        arcs, nodes = len(_frozen(state["tail"])), len(state["names"])
        for blanks, size in (ARC_RULES, arcs), ({**NODE_RULES, "node_cost": 0.0}, nodes):
            defaults |= {name: _Repeated(blank, size) for name, blank in blanks.items()}
        for name, value in {**defaults, **state}.items():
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
