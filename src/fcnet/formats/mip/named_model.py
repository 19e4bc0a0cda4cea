"""The formulation of a network as a file holds it: in the user's units, and with names."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats
from fcnet.errors import InputError
from fcnet.formats.fields import ARC_DEFAULTS
from fcnet.formats.mip.column_names import column_names
from fcnet.formats.mip.named_rules import named_rules
from fcnet.formats.mip.program import OUTSIDE, senders_and_receivers
from fcnet.mip.formulation import Formulation
from fcnet.mip.linear_model import LinearModel
from fcnet.network.columns import CLOSED, OPEN
from fcnet.network.network import Network
from fcnet.transform.reduction import Reduction

# MIP solvers drop a smaller coefficient, refuse a larger one, and read 1e20 as infinite.
_SMALLEST, _LARGEST, _INFINITE = 1e-9, 1e15, 1e20


def named_model(network: Network) -> tuple[LinearModel, list[str], list[str]]:
    """Return the model that minimises a network's cost, and its columns' and rows' names.

    Without rules, its first columns are the arcs, and its first rows the nodes.
    """
    if network.rules_in_use:
        model, names, row_names = named_rules(network, _LARGEST / 2)
        _check_sizes(model, names)
        return model, names, row_names
    flows, switches = column_names(network)
    plain, added = _with_plain_nodes(network)
    names = flows + added
    is_paid = (plain.lower > 0) | (plain.state == OPEN)
    charged = np.flatnonzero(plain.fixed > 0)
    linked = charged[~is_paid[charged]]
    big_m = np.zeros(plain.num_arcs)
    big_m[linked] = _flow_limits(plain, linked, names)
    low, high = _without_implied_limits(plain)
    is_named = np.array(plain.names, dtype=object) != OUTSIDE
    nodes = np.flatnonzero(np.isfinite(low) | np.isfinite(high) | is_named)
    low, high = low[nodes], high[nodes]
    # LP files have no row with two limits or none, so such a row equals a column that has them.
    is_ranged = (low != high) & (np.isfinite(low) == np.isfinite(high))

    upper = np.where(plain.state == CLOSED, 0.0, plain.capacity)
    formulation = Formulation(plain, np.arange(plain.num_arcs), plain.lower, upper)
    rows = formulation.add_balances(nodes, *np.where(is_ranged, 0.0, [low, high]))
    formulation.add_charges(plain.fixed, big_m, is_paid)
    model = formulation.model
    nets = model.add_columns(np.zeros(is_ranged.sum()), low[is_ranged], high[is_ranged])
    model.add_entries(rows[is_ranged], nets, -1.0)

    row_names = [plain.names[node] for node in nodes.tolist()]
    row_names += [f"link_{names[arc]}" for arc in linked.tolist()]
    names += [switches.get(arc) or f"open_{names[arc]}" for arc in charged.tolist()]
    names += [f"net_{plain.names[node]}" for node in nodes[is_ranged]]
    _check_sizes(model, names)
    return model, names, row_names


def _with_plain_nodes(network: Network) -> tuple[Network, list[str]]:
    """Move each node's charge, capacity and shortage onto a new arc, and name those arcs.

    A node's unit cost is added to the arcs that take from it.
    """
    if network.node_cost.any():
        network = attrs.evolve(network, cost=network.cost_with_nodes(), node_cost=0.0)
    nodes = network.num_nodes
    is_limited = (network.node_capacity < np.inf) | (network.node_state == CLOSED)
    gated = np.flatnonzero((network.node_fixed > 0) | is_limited)
    short = np.flatnonzero(np.isfinite(network.shortage_cost) & (network.max_net < 0))
    # Whatever a node sends first crosses its gate, to a second node.
    sender = np.arange(nodes)
    sender[gated] = nodes + np.arange(len(gated))
    gates = {
        "fixed": network.node_fixed,
        "capacity": network.node_capacity,
        "state": network.node_state,
    }
    shortages = {"cost": network.shortage_cost, "capacity": -network.max_net}
    columns: dict[str, Any] = {
        field: np.concatenate(
            [
                getattr(network, field),
                np.broadcast_to(gates.get(field, default), nodes)[gated],
                np.broadcast_to(shortages.get(field, default), nodes)[short],
            ]
        )
        for field, default in (ARC_DEFAULTS | {"state": 0}).items()
    }
    node_names = [*network.names, *(f"{network.names[node]} sends" for node in gated)]
    node_names += [OUTSIDE] * bool(len(short))
    own_tail = np.where(network.tail_multiplier > 0, sender[network.tail], network.tail)
    own_head = np.where(network.gain < 0, sender[network.head], network.head)
    plain = Network(
        tail=np.concatenate([own_tail, gated, np.full(len(short), len(node_names) - 1)]),
        head=np.concatenate([own_head, sender[gated], short]),
        min_net=np.concatenate([network.min_net, np.zeros(len(node_names) - nodes)]),
        max_net=np.concatenate(
            [network.max_net, np.zeros(len(gated)), [np.inf] * bool(len(short))]
        ),
        names=distinct(node_names),
        **columns,
    )
    return plain, [
        *(f"sent_{network.names[node]}" for node in gated),
        *(f"short_{network.names[node]}" for node in short),
    ]


def distinct(names: list[str]) -> list[str]:
    """Keep the first use of each name, and number the later ones."""
    taken, seen, result = set(names), set(), []
    for index, name in enumerate(names):
        label = name
        while label in seen or (label != name and label in taken):
            label = f"{label}_{index}"
        seen.add(label)
        result.append(label)
    return result


def _flow_limits(plain: Network, linked: Any, names: list[str]) -> Floats:
    """Return the M of each link: a flow that some optimal solution does not exceed."""
    if not len(linked):
        return np.zeros(0)
    reduction = Reduction(plain)
    limits = reduction.to_network(reduction.problem.max_flow)[linked]
    is_unlimited: Bools = plain.capacity > _LARGEST
    if is_unlimited[linked].any() and (plain.cost[is_unlimited] < 0).any() and _is_unbounded(plain):
        limits[is_unlimited[linked]] = np.inf
    for arc in linked[limits >= _LARGEST][:1]:
        tail, head = plain.names[plain.tail[arc]], plain.names[plain.head[arc]]
        raise InputError(
            f"a charge needs a limit on its flow in MPS and LP, and none follows from the data for"
            f" {names[arc]} ({tail} -> {head}); give it a capacity below {_LARGEST:g}"
        )
    # A larger M is as true, because the column keeps its own bound.
    return np.where(limits > _SMALLEST, limits, 1.0)


def _is_unbounded(plain: Network) -> bool:
    """Whether there is no optimal solution to take limits from."""
    from fcnet.solving import solve  # noqa: PLC0415

    return solve(attrs.evolve(plain, fixed=0.0), "linear").status == "unbounded"


def _without_implied_limits(plain: Network) -> tuple[Floats, Floats]:
    """Return the nodes' ranges, but for "0 or more" where no arc arrives, and the converse."""
    ends, taken = np.array([plain.tail, plain.head]), np.array([plain.tail_multiplier, -plain.gain])
    sends, receives = senders_and_receivers(ends, taken, plain.num_nodes)
    low, high = plain.min_net, plain.max_net
    is_range = (low != high) | (np.array(plain.names, dtype=object) == OUTSIDE)
    return (
        np.where((is_range & ~receives & (low <= 0)) | (low <= -_INFINITE), -np.inf, low),
        np.where((is_range & ~sends & (high >= 0)) | (high >= _INFINITE), np.inf, high),
    )


def _check_sizes(model: LinearModel, names: list[str]) -> None:
    sizes = np.abs(model.entry_value)
    for entry in np.flatnonzero((sizes <= _SMALLEST) | (sizes >= _LARGEST))[:1]:
        raise InputError(
            f"MIP solvers cannot hold the multiplier {sizes[entry]:g} of column"
            f" {names[model.entry_column[entry]]}"
        )
    for column in np.flatnonzero(np.maximum(np.abs(model.cost), model.lower) >= _INFINITE)[:1]:
        name = names[column]
        raise InputError(f"MIP solvers would read the cost or lower bound of {name} as infinite")
    if (np.maximum(model.row_lower, -model.row_upper) >= _INFINITE).any():
        raise InputError(f"MIP solvers would read an amount of {_INFINITE:g} or more as infinite")
