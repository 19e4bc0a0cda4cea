"""State a network as a mixed-integer model, in the pattern that fcnet recognises again."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats
from fcnet.errors import InputError
from fcnet.formats.fields import ARC_DEFAULTS
from fcnet.formats.mip.column_names import column_names
from fcnet.formats.mip.program import OUTSIDE, Program, senders_and_receivers
from fcnet.network.columns import CLOSED, OPEN
from fcnet.network.network import Network
from fcnet.transform.reduction import Reduction

# MIP solvers drop a smaller coefficient, refuse a larger one, and read 1e20 as infinite.
_SMALLEST, _LARGEST, _INFINITE = 1e-9, 1e15, 1e20


def formulate(network: Network) -> Program:
    """Return the model. Its first columns are the arcs, and its first rows the nodes."""
    flows, switches = column_names(network)
    plain, added = _with_plain_nodes(network)
    names = flows + added
    is_paid = (plain.lower > 0) | (plain.state == OPEN)
    charged = np.flatnonzero(plain.fixed > 0)
    linked = np.flatnonzero((plain.fixed > 0) & ~is_paid)
    limits = _flow_limits(plain, linked, names)
    low, high = _without_implied_limits(plain)
    is_row = np.isfinite(low) | np.isfinite(high) | (np.array(plain.names, dtype=object) != OUTSIDE)
    # LP files have no row with two limits or none, so such a row equals a column that has them.
    ranged = np.flatnonzero(is_row & (low != high) & (np.isfinite(low) == np.isfinite(high)))
    arcs, rows = plain.num_arcs, int(is_row.sum())
    row_of, links = np.cumsum(is_row) - 1, rows + np.arange(len(linked))
    is_loop = plain.tail == plain.head
    taken = plain.tail_multiplier - np.where(is_loop, plain.gain, 0.0)
    column, row, value = _sorted_entries(
        (np.arange(arcs), row_of[plain.tail], np.where(is_row[plain.tail], taken, 0.0)),
        (
            np.arange(arcs),
            row_of[plain.head],
            np.where(is_row[plain.head] & ~is_loop, -plain.gain, 0.0),
        ),
        (linked, links, np.ones(len(linked))),
        (arcs + np.searchsorted(charged, linked), links, -limits),
        (arcs + len(charged) + np.arange(len(ranged)), row_of[ranged], -np.ones(len(ranged))),
    )
    row_lower, row_upper = low.copy(), high.copy()
    row_lower[ranged] = row_upper[ranged] = 0.0
    program = Program(
        column_names=[
            *names,
            *(switches.get(arc) or f"open_{names[arc]}" for arc in charged.tolist()),
            *(f"net_{plain.names[node]}" for node in ranged),
        ],
        cost=np.concatenate([plain.cost, plain.fixed[charged], np.zeros(len(ranged))]),
        lower=np.concatenate([plain.lower, is_paid[charged], low[ranged]]),
        upper=np.concatenate(
            [
                np.where(plain.state == CLOSED, 0.0, plain.capacity),
                np.ones(len(charged)),
                high[ranged],
            ]
        ),
        is_integer=np.concatenate(
            [np.zeros(arcs, bool), ~is_paid[charged], np.zeros(len(ranged), bool)]
        ),
        row_names=[
            *(plain.names[node] for node in np.flatnonzero(is_row).tolist()),
            *(f"link_{names[arc]}" for arc in linked.tolist()),
        ],
        row_lower=np.concatenate([row_lower[is_row], np.full(len(linked), -np.inf)]),
        row_upper=np.concatenate([row_upper[is_row], np.zeros(len(linked))]),
        entry_column=column,
        entry_row=row,
        entry_value=value,
    )
    _check_sizes(program)
    if network.model and network.model.maximises:
        return attrs.evolve(program, cost=0.0 - program.cost, maximises=True)
    return program


def _sorted_entries(*parts: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
    column, row, value = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(column, kind="stable")
    order = order[value[order] != 0]
    return column[order], row[order], value[order]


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


def _check_sizes(program: Program) -> None:
    sizes = np.abs(program.entry_value)
    for entry in np.flatnonzero((sizes <= _SMALLEST) | (sizes >= _LARGEST))[:1]:
        raise InputError(
            f"MIP solvers cannot hold the multiplier {sizes[entry]:g} of column"
            f" {program.column_names[program.entry_column[entry]]}"
        )
    for column in np.flatnonzero(np.maximum(np.abs(program.cost), program.lower) >= _INFINITE)[:1]:
        name = program.column_names[column]
        raise InputError(f"MIP solvers would read the cost or lower bound of {name} as infinite")
    if (np.maximum(program.row_lower, -program.row_upper) >= _INFINITE).any():
        raise InputError(f"MIP solvers would read an amount of {_INFINITE:g} or more as infinite")
