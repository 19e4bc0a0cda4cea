"""Restate a network's groups and limits as rows and shared charges on a problem's arcs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fcnet.arrays import Bools, Ints, read_only
from fcnet.network.columns import CLOSED
from fcnet.network.network import Network
from fcnet.transform.side_rules import SharedCharges, SideRows, Term

ROW_KINDS = "count", "budget", "capacity", "limit"


class RowOrigins(NamedTuple):
    """For each row, its place in `ROW_KINDS`, and the number of its group or limit."""

    kind: Ints
    number: Ints


def _arcs_of(member: Ints, is_node: Bools, site_arc: Ints) -> Ints:
    arcs = member.copy()
    arcs[is_node] = site_arc[member[is_node]]
    return arcs


def _can_open(network: Network, member: Ints, is_node: Bools) -> Bools:
    """Mark the members that are not closed. A row must not let the others be opened idle."""
    states = np.concatenate([network.state, network.node_state])
    return np.asarray(states[member + network.num_arcs * is_node] != CLOSED)


def side_rows(network: Network, site_arc: Ints) -> tuple[SideRows, RowOrigins]:
    """Return a row for each count, budget, shared capacity and limit that is set."""
    groups, limits = network.groups, network.limits
    members = groups.group, _arcs_of(groups.member, groups.is_node, site_arc)
    is_member = _can_open(network, groups.member, groups.is_node)
    weights = limits.weight * _can_open(network, limits.member, limits.is_node)
    terms = limits.limit, _arcs_of(limits.member, limits.is_node, site_arc)
    charges = np.concatenate([network.fixed, network.node_fixed])
    charges = charges[groups.member + network.num_arcs * groups.is_node]
    least = np.where(groups.min_open > 0, groups.min_open, -np.inf)
    none = np.full(len(groups), -np.inf)
    counted = np.where(limits.on_open, Term.OPEN, Term.LOAD)
    kinds: tuple[tuple[Any, ...], ...] = (
        (least, groups.max_open, *members, Term.OPEN, 1.0 * is_member),
        (none, groups.budget, *members, Term.CHARGES, charges),
        (none, groups.capacity, *members, Term.LOAD, 1.0),
        (limits.at_least, limits.at_most, *terms, counted, weights),
    )
    parts, first_row = [], 0
    for kind, (lower, upper, owner, arc, term, weight) in enumerate(kinds):
        is_set = np.isfinite(lower) | np.isfinite(upper)
        row = first_row + np.cumsum(is_set) - 1
        kept = np.flatnonzero(is_set[owner] & (np.asarray(weight) != 0))
        kept = kept[np.argsort(owner[kept], kind="stable")]
        each = (np.broadcast_to(column, len(owner))[kept] for column in (arc, term, weight))
        origins = np.full(is_set.sum(), kind), np.flatnonzero(is_set)
        parts.append((lower[is_set], upper[is_set], row[owner[kept]], *each, *origins))
        first_row += int(is_set.sum())
    columns = [read_only(np.concatenate(column)) for column in zip(*parts, strict=True)]
    return SideRows(*columns[:-2]), RowOrigins(*columns[-2:])


def shared_charges(network: Network, site_arc: Ints) -> SharedCharges:
    """Return the charge of each group that has one."""
    groups = network.groups
    is_charged = groups.fixed > 0
    kept = np.flatnonzero(is_charged[groups.group])
    kept = kept[np.argsort(groups.group[kept], kind="stable")]
    return SharedCharges(
        read_only(groups.fixed[is_charged]),
        read_only((np.cumsum(is_charged) - 1)[groups.group[kept]]),
        read_only(_arcs_of(groups.member, groups.is_node, site_arc)[kept]),
    )
