"""The linear rows that the relaxation prices: the problem's own, and those that it implies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fcnet import Term
from fcnet.kernels import Floats, Ints
from fcnet_plugins.bounders.balances.model import Model

_SAFETY = 1e-6  # A need that passes a whole number of loads by less is not rounded up.


class Rows(NamedTuple):
    """Rows whose sums are at most `upper`. Each entry adds `weight` times a `Term` of an arc."""

    upper: Floats
    row: Ints
    arc: Ints
    term: Ints
    weight: Floats


def priced_rows(model: Model) -> Rows:
    """Return all rows of a model."""
    blocks = [*_own_rows(model), *_gate_rows(model), _shared_charges(model)]
    blocks += [_sole_inflows(model), _whole_loads(model)] if model.is_directed else []
    starts = np.cumsum([0, *(len(each.upper) for each in blocks)])
    blocks = [each._replace(row=each.row + at) for each, at in zip(blocks, starts, strict=False)]
    return Rows(*map(np.concatenate, zip(*blocks, strict=True)))


def row_scales(model: Model, rows: Rows) -> Floats:
    """Return the unit of each row's price in which it moves as fast as the price of a balance."""
    count, limit = len(rows.upper), model.limit[rows.arc]
    most_times = np.maximum(limit / model.load_size[rows.arc], 1.0)
    reach = np.abs(rows.weight) * np.choose(rows.term, [limit, 1.0, most_times])
    usual = np.abs(rows.upper)
    np.maximum.at(usual, rows.row, reach)
    total, flow = (np.bincount(rows.row, each, count) for each in (reach * (limit > 0), limit))
    is_live = (total > 0) & (usual > 0)
    return np.sqrt(np.divide(flow, total * usual, out=np.ones(count), where=is_live))


def _block(upper: Floats, row: Ints, arc: Ints, term: Any, weight: Any) -> Rows:
    term, weight = np.broadcast_to(term, len(row)), np.broadcast_to(weight, len(row))
    row, arc, term = (each.astype(np.int64) for each in (row, arc, term))
    return Rows(upper.astype(np.float64), row, arc, term, weight.astype(np.float64))


def _chosen(is_kept: Any, upper: Floats, row: Ints, arc: Ints, term: Any, weight: Any) -> Rows:
    """Return only some of the rows."""
    rows = _block(upper, (np.cumsum(is_kept) - 1)[row], arc, term, weight)
    return Rows(rows.upper[is_kept], *(each[is_kept[row]] for each in rows[1:]))


def _own_rows(model: Model) -> Iterator[Rows]:
    rows = model.problem.rows
    for sign, side in (1, rows.upper), (-1, rows.lower):
        entries = rows.row, rows.arc, rows.term, sign * rows.weight
        yield _chosen(np.isfinite(side), sign * side, *entries)


def _gate_rows(model: Model) -> Iterator[Rows]:
    """State what a site's subproblem omits: its minimum, and the load on arcs that are no lanes."""
    gates = model.gates
    has_others = model.count_at(model.tail, model.is_usable & (model.site < 0)) > 0
    for sign, arcs, amount in (
        (-1, gates[model.minimum[gates] > 0], model.minimum),
        (1, gates[has_others[model.head[gates]]], model.limit),
    ):
        count = len(arcs)
        term, weight = (
            np.repeat([Term.LOAD, Term.OPEN], count),
            np.append(np.ones(count), -amount[arcs]),
        )
        yield _block(
            np.zeros(count), np.tile(np.arange(count), 2), np.tile(arcs, 2), term, sign * weight
        )


def _shared_charges(model: Model) -> Rows:
    """No arc is more open than a charge that it shares."""
    shared = model.problem.shared_charges
    count, arcs = len(shared.arc), np.append(shared.arc, model.shared[shared.charge])
    weight = np.repeat([1, -1], count)
    return _block(np.zeros(count), np.tile(np.arange(count), 2), arcs, Term.OPEN, weight)


def _sole_inflows(model: Model) -> Rows:
    """At most one arc into a node is open, unless the balance of a sink says so already."""
    node = model.problem.sole_inflow
    arcs = np.flatnonzero((node >= 0) & ~(model.is_two_way | model.may_idle())[: len(node)])
    head, size = model.head[arcs], model.outside + 1
    brings_all = model.minimum[arcs] * model.gain[arcs] >= (1 - _SAFETY) * model.demand_at[head]
    is_needed = np.bincount(node[arcs], ~(brings_all & model.is_sink[head]), size) > 0
    is_needed &= np.bincount(node[arcs], minlength=size) > 1
    return _chosen(is_needed, np.ones(size), node[arcs], arcs, Term.OPEN, 1)


def _whole_loads(model: Model) -> Rows:
    """A demand that no one load can bring needs a whole number of them."""
    arcs = np.flatnonzero(model.is_usable & (model.demand_at[model.head] > 0))
    head, holder, size = model.head[arcs], model.holder[arcs], model.outside + 1
    largest = np.zeros(size)
    np.maximum.at(largest, head, (np.minimum(model.limit, model.load_size) * model.gain)[holder])
    loads = np.divide(model.demand_at, largest, out=np.zeros(size), where=largest > 0)
    needed = np.ceil(loads * (1 - _SAFETY))
    is_useful = (needed > loads) & (np.bincount(head, model.fixed[holder] == 0, size) == 0)
    is_useful &= np.bincount(head, model.minimum[holder] < model.limit[holder], size) > 0
    return _chosen(is_useful & (loads > 1), -needed, head, holder, Term.CHARGES, -1)
