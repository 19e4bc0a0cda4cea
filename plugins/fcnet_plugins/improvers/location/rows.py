"""Restate a problem's rows and shared charges for the kernels."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnet import RoutingProblem, Term
from fcnet.kernels import Floats, Ints
from fcnet_plugins.bounders import Sites
from fcnet_plugins.improvers.location.compiled.state import (
    ENTRY,
    RANGE,
    RULE,
    SWITCH,
    Rules,
    filled,
)
from fcnet_plugins.improvers.location.layout import Layout


class _Rows(NamedTuple):
    """Each row's range and charge, and the entries, by the layout's arcs."""

    lower: Floats
    upper: Floats
    charge: Floats
    row: Ints
    arc: Ints
    term: Ints
    weight: Floats


class Constraints:
    """The ranges, rules and switches of a layout.

    To the problem's rows are added one for each shared charge, one for each upstream node that
    has a single source, and one that gives each echelon room for its demand.

    Attributes
    ----------
    entry_arcs
        The arc of each of `entries`.
    """

    def __init__(self, problem: RoutingProblem, layout: Layout) -> None:
        upstream, terms = layout.upstream, layout.terms[: layout.upstream]
        rows = _joined([*_own_rows(problem, layout), _sole_rows(layout)])
        is_counted = np.isin(np.arange(upstream), rows.arc[rows.term != Term.LOAD])
        is_switch = is_counted | (terms["fixed"] > 0) | (terms["minimum"] > 0)
        most = np.where(terms["minimum"] > terms["capacity"], 0, layout.most_loads)
        least = terms["is_forced"] | ~is_switch
        keys = np.random.default_rng(0).integers(2**40, size=upstream)  # A hash, and not chance.
        self.switches = filled(
            SWITCH, upstream, key=keys, least=least, most=np.maximum(most, least)
        )
        stated = len(rows.lower)
        rows = _joined([rows, _cover_rows(problem, layout, self.switches["least"] > 0)])

        count, on_load = len(rows.lower), rows.term == Term.LOAD
        arcs = np.append(np.arange(upstream), rows.arc[on_load])
        order = np.argsort(arcs, kind="stable")
        index = np.append(np.arange(upstream), upstream + rows.row[on_load])[order]
        weight = np.append(np.ones(upstream), rows.weight[on_load])[order]
        self.entries = filled(ENTRY, len(order), index=index, weight=weight)
        self.entry_arcs = arcs[order]
        _set_runs(layout.arcs, self.entry_arcs)
        self.ranges = self._ranges(rows, upstream)
        self.rules = self._rules(_Rows(*rows[:3], *(each[~on_load] for each in rows[3:])))
        self.rules.rows["has_loads"] = np.bincount(rows.row[on_load], minlength=count) > 0
        self.rules.rows["is_implied"][stated:] = True

    def _ranges(self, rows: _Rows, upstream: int) -> NDArray[Any]:
        ranges = filled(RANGE, upstream + len(rows.lower), lower=-np.inf, upper=np.inf)
        index, weight = self.entries["index"], self.entries["weight"]
        ranges["scale"] = _inverse_mean(index, weight, len(ranges))
        has_loads = np.unique(index[index >= upstream])
        ranges["lower"][has_loads] = rows.lower[has_loads - upstream]
        ranges["upper"][has_loads] = rows.upper[has_loads - upstream]
        on_lanes = self.entry_arcs >= upstream
        for name, extreme in ("least_on_lanes", np.minimum), ("most_on_lanes", np.maximum):
            values = np.zeros(len(ranges))
            extreme.at(values, index[on_lanes], weight[on_lanes])
            ranges[name] = values
        return ranges

    def _rules(self, rows: _Rows) -> Rules:
        count, per_load = len(rows.lower), rows.term == Term.CHARGES
        table = filled(RULE, count, lower=rows.lower, upper=rows.upper, charge=rows.charge)
        table["scale"] = _inverse_mean(rows.row, rows.weight, count)
        lists = []
        for owners, owner, other in (
            (self.switches, rows.arc, rows.row),
            (table, rows.row, rows.arc),
        ):
            entries = filled(ENTRY, len(owner), index=other, weight=rows.weight, per_load=per_load)
            lists.append(entries[np.argsort(owner, kind="stable")])
            _set_runs(owners, np.sort(owner))
        return Rules(table, *lists)


def _set_runs(table: NDArray[Any], owners: Ints) -> None:
    """Tell each record where its entries begin and end, given their owners in rising order."""
    starts = np.searchsorted(owners, np.arange(len(table) + 1))
    table["first"], table["end"] = starts[:-1], starts[1:]


def _inverse_mean(index: Ints, weight: Floats, size: int) -> Floats:
    total = np.bincount(index, np.abs(weight), size)
    return np.divide(np.bincount(index, minlength=size), total, out=np.ones(size), where=total > 0)


def _rows(lower: Any, upper: Any, charge: Any, count: int, row: Ints, *entries: Any) -> _Rows:
    columns: list[Any] = [np.full(count, each, np.float64) for each in (lower, upper, charge)]
    columns += [np.broadcast_to(each, len(row)) for each in (row, *entries)]
    return _Rows(*columns)


def _joined(parts: list[_Rows]) -> _Rows:
    firsts = np.cumsum([0, *(len(each.lower) for each in parts[:-1])])
    moved = (each._replace(row=each.row + first) for each, first in zip(parts, firsts, strict=True))
    return _Rows(*map(np.concatenate, zip(*moved, strict=True)))


def _own_rows(problem: RoutingProblem, layout: Layout) -> list[_Rows]:
    """Return the problem's rows and shared charges, with an entry for each way of an arc."""
    reverse = np.full(problem.num_arcs, -1)
    reverses = np.flatnonzero(problem.holder != np.arange(problem.num_arcs))
    reverse[problem.holder[reverses]] = reverses
    own, shared, parts = problem.rows, problem.shared_charges, []
    charged = shared.charge, shared.arc, Term.OPEN, 1.0
    for rows in (
        _rows(own.lower, own.upper, 0.0, len(own.lower), *own[2:]),
        _rows(-np.inf, np.inf, shared.fixed, len(shared.fixed), *charged),
    ):
        is_counted_once = problem.is_forced[rows.arc] & (rows.term != Term.LOAD)
        arcs = np.append(rows.arc, np.where(is_counted_once, -1, reverse[rows.arc]))
        kept = np.flatnonzero((arcs >= 0) & (layout.place[arcs] >= 0))
        entry = kept % max(len(rows.arc), 1)
        moved = rows._replace(row=rows.row[entry], arc=layout.place[arcs[kept]])
        parts.append(moved._replace(term=rows.term[entry], weight=rows.weight[entry]))
    return parts


def _sole_rows(layout: Layout) -> _Rows:
    is_sole = layout.terms["is_sole"] & (layout.arcs["head"] > 0)
    arcs = np.flatnonzero(is_sole[: layout.upstream])
    heads, row = np.unique(layout.arcs["head"][arcs], return_inverse=True)
    return _rows(-np.inf, 1.0, 0.0, len(heads), row, arcs, Term.OPEN, 1.0)


def _cover_rows(problem: RoutingProblem, layout: Layout, is_always_open: NDArray[Any]) -> _Rows:
    sites = Sites(problem)
    needs = sites.demands - problem.capacity[sites.shortages].sum()
    arcs = layout.place[sites.gates[: sites.starts[-1]]]
    echelon = np.repeat(np.arange(len(needs)), np.diff(sites.starts))
    room = np.minimum(sites.room[: len(arcs)], needs[echelon])
    has_choice = np.bincount(echelon, ~is_always_open[arcs], len(needs)) > 0
    kept = ((needs > 0) & has_choice)[echelon] & (arcs >= 0)
    lower = np.where(has_choice, needs, 0.0)
    return _rows(lower, np.inf, 0.0, len(needs), echelon[kept], arcs[kept], Term.OPEN, room[kept])
