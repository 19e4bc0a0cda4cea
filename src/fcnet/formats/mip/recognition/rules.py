"""The step that states each row that is no node as the rule that it is, or else as a limit."""

from __future__ import annotations

from typing import Any

import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.recognition.bounds import round_up
from fcnet.formats.mip.recognition.charges import Placement
from fcnet.formats.mip.recognition.draft import Draft, at_least
from fcnet.formats.mip.recognition.graph import Graph, bracketed
from fcnet.formats.mip.recognition.scaling import rounded
from fcnet.formats.mip.recognition.terms import Terms, common_value
from fcnet.network.rules import Groups, Limits
from fcnet.transform.side_rules import Term

_GROUP_FIELDS = {"min_open": 0.0, "max_open": np.inf, "budget": np.inf, "capacity": np.inf}
_TOLERANCE = 1e-9


class Rules:
    """Puts the rules of single arcs and nodes into the graph, and collects the others.

    Attributes
    ----------
    origins
        For each kind of rule, in words, the names of the rows or binaries that state one.
    """

    def __init__(self, draft: Draft, graph: Graph, placed: Placement) -> None:
        self._draft, self._graph, self._placed = draft, graph, placed
        rows, terms = placed.rows, placed.terms
        self._is_left = np.ones(len(rows), dtype=bool)
        self._sizes = np.bincount(terms.row, minlength=len(rows))
        self._first = np.cumsum(self._sizes) - self._sizes
        # Each row is turned so that its first term, which is a load if it has any, is positive.
        sign = self._sign = np.ones(len(rows))
        sign[self._sizes > 0] = np.sign(terms.weight[self._first[self._sizes > 0]])
        terms.weight[:] *= sign[terms.row]
        self._low, self._high = np.sort([sign * rows.lower, sign * rows.upper], axis=0) + 0.0
        self._groups = {field: np.full(len(rows), blank) for field, blank in _GROUP_FIELDS.items()}
        self._is_group = np.zeros(len(rows), dtype=bool)
        self.origins: dict[str, list[str]] = {}
        if len(rows):
            self._take_constant_rows()
            self._take_capacities()
            self._take_minimums_and_loads()
            self._take_ranges()
            self._take_counts()
            self._take_sums()
        binaries = np.unique(placed.shared.row).tolist()
        if binaries:
            self.origins["shared charges"] = [draft.column_names[each] for each in binaries]
        self._note("other limits", np.flatnonzero(self._is_left))

    def _note(self, kind: str, rows: Ints) -> None:
        if len(rows):
            self.origins[kind] = [self._placed.rows.names[row] for row in rows.tolist()]

    def _take(self, rows: Ints, kind: str | None = None) -> None:
        self._is_left[rows] = False
        if kind:
            self._note(kind, rows)

    def _only(self, entries: Bools) -> Bools:
        """Whether each row is left, and has no terms but these."""
        others = np.bincount(self._placed.terms.row[~entries], minlength=len(self._sizes))
        return np.asarray(self._is_left & (others == 0))

    def _of_members(self, terms: Terms, on_arcs: Floats, on_nodes: Floats) -> Floats:
        return np.append(on_arcs, on_nodes)[terms.member + len(on_arcs) * terms.is_node]

    def _take_constant_rows(self) -> None:
        """Make a node of each that cannot hold, so that the solve names it."""
        rows = np.flatnonzero(self._sizes == 0)
        for row in rows[(self._low[rows] > _TOLERANCE) | (self._high[rows] < -_TOLERANCE)][:1]:
            name = self._placed.rows.names[row]
            self._graph.add_node(name, min_net=self._low[row], max_net=self._high[row])
        self._take(rows)

    def _take_capacities(self) -> None:
        graph, rows = self._graph, np.flatnonzero((self._sizes == 1) & (self._low <= 0))
        terms = self._placed.terms[self._first[rows]]
        most = rounded(self._high[rows] / terms.weight)
        floor = np.maximum(graph.lower, graph.min_if_open)
        fits = (terms.kind == Term.LOAD) & (
            most >= self._of_members(terms, floor, graph.node_min_if_open)
        )
        for limits, own in (graph.capacity, ~terms.is_node), (graph.node_capacity, terms.is_node):
            np.minimum.at(limits, terms.member[fits & own], most[fits & own])
        self._take(rows[fits])

    def _take_minimums_and_loads(self) -> None:
        graph, rows = self._graph, np.flatnonzero(self._sizes == 2)
        load, other = (self._placed.terms[self._first[rows] + place] for place in (0, 1))
        size, low, high = rounded(-other.weight / load.weight), self._low[rows], self._high[rows]
        fits = (load.kind == Term.LOAD) & (size > 0) & (load.member == other.member)
        fits &= load.is_node == other.is_node
        is_load = fits & (other.kind == Term.CHARGES)
        graph.fixed_per[load.member[is_load]] = size[is_load]
        self._take(rows[is_load], "charges for each load")
        most = self._of_members(load, graph.capacity, graph.node_capacity)
        fits &= (other.kind == Term.OPEN) & (low == 0) & (high == np.inf) & at_least(most, size)
        size = np.minimum(size, most)
        for least, own in (
            (graph.min_if_open, ~load.is_node),
            (graph.node_min_if_open, load.is_node),
        ):
            np.maximum.at(least, load.member[fits & own], size[fits & own])
        self._take(rows[fits], "minimums")

    def _take_ranges(self) -> None:
        """Drop each row that repeats what a sink must receive."""
        graph, terms, count = self._graph, self._placed.terms, len(self._sizes)
        node = self._fed_node(terms.kind == Term.LOAD)
        if graph.ranges or not len(rows := np.flatnonzero(node >= 0)):
            return
        gain = self._of_members(terms, graph.gain, np.ones(len(graph.names)))
        weight, node = common_value(terms.row, terms.weight / gain, count)[rows], node[rows]
        holds = at_least(-graph.max_net[node], self._low[rows] / weight)
        holds &= at_least(self._high[rows] / weight, -graph.min_net[node])
        self._take(rows[holds & (graph.degrees()[0][node] == 0)])

    def _fed_node(self, entries: Bools) -> Ints:
        """Return the node whose arcs in are just each row's terms, all of them marked, or -1."""
        graph, terms = self._graph, self._placed.terms
        arc = terms.member * ~terms.is_node
        is_wanted = self._only(entries & ~terms.is_node & graph.is_regular()[arc])
        rows = np.flatnonzero(is_wanted)
        node = np.full(len(is_wanted), -1)
        node[rows] = graph.head[arc[self._first[rows]]]
        is_wanted &= self._only(graph.head[arc] == node[terms.row]) & (node != graph.outside)
        return np.where(is_wanted & (graph.degrees()[1][node] == self._sizes), node, -1)

    def _take_counts(self) -> None:
        placed, terms = self._placed, self._placed.terms
        weight = common_value(terms.row, terms.weight, len(self._sizes))
        least = np.maximum(round_up(self._low / weight), 0)
        most = 0.0 - round_up(-self._high / weight)
        fits = self._only(terms.kind == Term.OPEN) & (least <= np.minimum(most, self._sizes))
        node = self._fed_node(terms.kind == Term.OPEN)
        is_single = fits & (node >= 0) & (least == 0) & (most == 1) & (self._sizes > 1)
        tails = self._graph.tail[terms.member * ~terms.is_node].astype(np.float64)
        is_single &= np.isnan(common_value(terms.row, tails, len(node)))  # Else they are options.
        is_single &= ~placed.rows.having(placed.is_eager[placed.rows.column])
        self._graph.single_source[node[is_single]] = True
        placed.stays_off[placed.rows.column[is_single[placed.rows.row]]] = True
        self._take(np.flatnonzero(is_single), "single sources")
        self._take_groups(fits & ~is_single, "counts", min_open=least, max_open=most)

    def _take_sums(self) -> None:
        graph, terms, count = self._graph, self._placed.terms, len(self._sizes)
        charge = self._of_members(terms, graph.fixed, graph.node_fixed)
        size = self._of_members(terms, graph.fixed_per, np.full(len(graph.names), np.inf))
        is_charge = (charge > 0) & (terms.kind == np.where(size < np.inf, Term.CHARGES, Term.OPEN))
        for field, kind, entries, unit in (
            ("budget", "budgets", is_charge, np.where(is_charge, charge, 1.0)),
            ("capacity", "shared capacities", terms.kind == Term.LOAD, 1.0),
        ):
            most = self._high / common_value(terms.row, terms.weight / unit, count)
            fits = self._only(entries) & (self._low <= 0) & (most >= 0)
            self._take_groups(fits, kind, **{field: rounded(np.where(fits, most, 0))})

    def _take_groups(self, fits: Bools, kind: str, **fields: Floats) -> None:
        for field, values in fields.items():
            self._groups[field][fits] = values[fits]
        self._is_group |= fits
        self._take(np.flatnonzero(fits), kind)

    def groups(self) -> Groups:
        """Return a group for each count, budget, shared capacity and shared charge."""
        draft, placed, rows = self._draft, self._placed, np.flatnonzero(self._is_group)
        terms = placed.terms[self._is_group[placed.terms.row]]
        binaries, charge = np.unique(placed.shared.row, return_inverse=True)
        names = [placed.rows.names[row] for row in rows.tolist()]
        fields: dict[str, Any] = {
            field: np.append(self._groups[field][rows], np.full(len(binaries), blank))
            for field, blank in _GROUP_FIELDS.items()
        }
        return Groups(
            names=bracketed(names + [draft.column_names[each] for each in binaries.tolist()]),
            group=np.append(np.searchsorted(rows, terms.row), len(rows) + charge),
            member=np.append(terms.member, placed.shared.member),
            is_node=np.append(terms.is_node, placed.shared.is_node),
            fixed=np.append(np.zeros(len(rows)), draft.cost[binaries]),
            **fields,
        )

    def limits(self) -> Limits:
        """Return the rows that are no other rule, the way round that they were written."""
        rows, placed = np.flatnonzero(self._is_left), self._placed
        terms = placed.terms[self._is_left[placed.terms.row]]
        low, high = placed.rows.lower, placed.rows.upper
        return Limits(
            names=bracketed([placed.rows.names[row] for row in rows.tolist()]),
            at_least=low[rows],
            at_most=high[rows],
            limit=np.searchsorted(rows, terms.row),
            member=terms.member,
            is_node=terms.is_node,
            weight=terms.weight * self._sign[terms.row],
            on_open=terms.kind == Term.OPEN,
        )
