"""The step that finds, for each binary, the arc or the site that is open just when it is 1.

A binary that has neither is a charge that a group shares. Where that will not do either, it is
*loose*: it becomes a whole flow on a loop, and its links become limits.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet.arrays import Bools, Ints
from fcnet.formats.mip.recognition.bounds import CrossedBoundsError
from fcnet.formats.mip.recognition.draft import NOISE, Draft
from fcnet.formats.mip.recognition.graph import Graph, Members
from fcnet.formats.mip.recognition.lanes import Lanes
from fcnet.formats.mip.recognition.side_rows import Rows
from fcnet.formats.mip.recognition.sites import Sites
from fcnet.formats.mip.recognition.terms import Terms, common_value, flow_terms, on_nodes
from fcnet.network.columns import CLOSED, OPEN
from fcnet.transform.side_rules import Term


@attrs.define(eq=False)
class Placement:
    """Where the binaries went, and what is left to be stated as rules.

    Attributes
    ----------
    rows, terms
        The rows that are no nodes, and their terms on the graph. Their limits allow for constants.
    holder
        For each column, the arc or node whose being open it stands for.
    shared
        The members of each shared charge, with its binary's column for a row.
    is_eager
        Whether each column is a binary that a row may need to be 1 though nothing flows.
    stays_off
        Whether each binary is 0 without flow even if its holder is opened idle.
    is_loose
        Whether each binary has become a flow.
    """

    rows: Rows
    terms: Terms
    holder: Members
    shared: Terms
    is_eager: Bools
    stays_off: Bools
    is_loose: Bools


def openings(draft: Draft, graph: Graph) -> Terms:
    """Return the arcs that each binary opens, with its column for a row."""
    arcs = graph.arc_of(draft.switched)
    own = arcs >= 0
    return Terms.loads(draft.switch[own], arcs[own], np.ones(own.sum()))


def place_charges(draft: Draft, graph: Graph, rows: Rows, links: Rows, sorts: bool) -> Placement:
    """Give the graph its charges and sites, and the draft the cost of the binaries that stay 1.

    `rows` have been set aside, and `links` are the links as they were before they were taken.
    """
    is_switch = np.zeros(len(draft.cost), dtype=bool)
    is_switch[draft.switch] = is_switch[links.column[links.asks_for_more]] = True
    # A binary is 1 whatever flows if it has to be, or if that pays and no row objects.
    is_on = is_switch & (
        (draft.lower > 0) | ((draft.cost < 0) & (draft.upper > 0) & ~draft.is_held)
    )
    is_off = is_switch & (draft.upper == 0)
    site = _find_sites(draft, graph, is_on | is_off)
    added = len(draft.cost) - len(is_switch)
    is_switch, is_on, is_off, site = (
        np.append(each, np.full(added, blank))
        for each, blank in ((is_switch, False), (is_on, False), (is_off, False), (site, -1))
    )
    is_free = is_switch & ~is_on & ~is_off
    _place_fixed(draft, graph, site, is_on, is_off)
    holder = Members(np.where(is_free, site, -1), is_free & (site >= 0))
    if sorts:
        graph.sort(holder)
    placer = _Placer(draft, graph, rows, links, holder, is_free)
    while not placer.is_settled():
        pass
    return placer.apply()


def _find_sites(draft: Draft, graph: Graph, is_fixed: Bools) -> Ints:
    """Return the site of each binary that opens several arcs which are not just one lane."""
    opened, columns = openings(draft, graph), len(draft.cost)
    switch, arcs = opened.row, opened.member
    counts, site = np.bincount(switch, minlength=columns), np.full(columns, -1)
    is_wanted = (counts > 1) & ~draft.is_counter
    if not is_wanted.any():
        return site
    tail, head = graph.tail[arcs], graph.head[arcs]
    lane = np.minimum(tail, head) * len(graph.names) + np.maximum(tail, head)
    least, most = np.full(columns, lane.max()), np.zeros(columns, dtype=lane.dtype)
    np.minimum.at(least, switch, lane)
    np.maximum.at(most, switch, lane)
    is_parallel = ~np.isnan(common_value(switch, np.sign(head - tail) * 1.0, columns))
    is_wanted &= (least < most) | (is_parallel & (graph.ranges is None))
    shared = np.flatnonzero(is_wanted)
    starts, sites = np.searchsorted(switch, shared), Sites(draft, graph)
    # Those that need a site go first. A site within another comes after it.
    is_needless = is_fixed | ((draft.cost == 0) & ~draft.is_held)
    for place in np.lexsort((-counts[shared], is_needless[shared])).tolist():
        binary = int(shared[place])
        node = sites.find(arcs[starts[place] : starts[place] + counts[binary]], binary)
        site[binary] = -1 if node is None else node
    return site


def _place_fixed(draft: Draft, graph: Graph, site: Ints, is_on: Bools, is_off: Bools) -> None:
    """Make an open or a closed site of each fixed binary that has one to itself."""
    draft.resting[is_on] = 1.0
    is_fixed, is_placed = is_on | is_off, np.zeros(len(site), dtype=bool)
    taken = set(site[~is_fixed].tolist()) | {-1}
    for binary in np.flatnonzero(is_fixed & (site >= 0) & (draft.cost >= 0)).tolist():
        if (node := int(site[binary])) not in taken:
            taken.add(node)
            graph.node_fixed[node], is_placed[binary] = draft.cost[binary], True
            graph.node_state[node] = OPEN if is_on[binary] else CLOSED
    opened = openings(draft, graph)
    closed = opened.member[(is_off & ~is_placed)[opened.row]]
    graph.capacity[closed] = graph.min_if_open[closed] = 0.0
    for column in graph.column[closed[graph.lower[closed] > 0]][:1]:
        raise CrossedBoundsError(draft.column_names[column], draft.lower[column], 0)
    draft.constant = math.fsum([draft.constant, *draft.cost[is_on & ~is_placed]])


class _Placer:
    """Lets binaries loose until each of the others has an exact place."""

    def __init__(
        self, draft: Draft, graph: Graph, rows: Rows, links: Rows, site: Members, is_free: Bools
    ) -> None:
        self._draft, self._graph, self._site, self._is_free = draft, graph, site, is_free
        self._aside, self._links = rows, links
        self._is_loose = is_free & (draft.cost < 0)
        is_opener, is_switch = links.asks_for_more, ~draft.is_flow[links.column]
        self._needs_another = is_switch & ~is_opener & (is_free | (draft.resting > 0))[links.column]
        # The link of a counter gives the size of a load.
        gives_size = links.having(is_opener & draft.is_counter[links.column])
        self._is_restored = gives_size & links.having(~is_switch)
        opened = openings(draft, graph)
        self._opened = opened[(is_free & ~site.is_node)[opened.row]]
        self._counts = np.bincount(opened.row, minlength=len(is_free))
        self._lanes: Lanes | None = None

    def is_settled(self) -> bool:
        """Place the binaries under what is known so far, and say whether that holds."""
        draft, links = self._draft, self._links
        rows = self._rows = self._aside + links.select(self._is_restored)
        is_in_rows, self._is_eager = np.zeros((2, len(draft.cost)), dtype=bool)
        is_in_rows[rows.column] = self._is_eager[rows.column[rows.asks_for_more]] = True
        self._is_eager &= self._is_free & ~self._is_loose & ~draft.is_counter
        self._matters = self._is_free & ~self._is_loose & (is_in_rows | (draft.cost != 0))
        self._find_holders()
        is_loose = self._is_loose | self._conflicts(is_in_rows)
        may_rise = self._is_eager | (draft.resting > 0)
        is_restored = self._is_restored | links.having(
            is_loose[links.column] | (self._needs_another & may_rise[links.column])
        )
        is_same = (is_loose == self._is_loose).all() and (is_restored == self._is_restored).all()
        self._is_loose, self._is_restored = is_loose, is_restored
        return bool(is_same)

    def _find_holders(self) -> None:
        """Find the arcs that become one, and so the binaries that open a single arc."""
        graph, rows, site = self._graph, self._rows, self._site
        # A row is about nodes if it has a site's binary, or has several flows and no lane's.
        loads, is_lane_row = flow_terms(graph, rows), rows.having(self._is_free[rows.column])
        is_sum = (np.bincount(loads.row, minlength=len(rows)) > 1) & ~is_lane_row
        loads = on_nodes(graph, loads, is_sum | rows.having(site.is_node[rows.column]))
        opened = self._opened[self._matters[self._opened.row]]
        is_wide = self._counts > 1
        spread = on_nodes(graph, opened[is_wide[opened.row]], is_wide)
        # The products on a lane may happen to be all that a node sends.
        is_lane = np.bincount(spread.row, minlength=len(is_wide)) == 1
        opened = opened[(~is_wide | is_lane)[opened.row]] + spread[~is_lane[spread.row]]
        self._leader = leader = np.arange(len(graph.tail))
        ties = loads + attrs.evolve(opened, row=opened.row + len(rows))
        if graph.ranges or len(rows) or len(spread.row):
            self._lanes = self._lanes or Lanes(self._draft, graph, self._aside)
            self._leader = leader = self._lanes.leaders(ties[~ties.is_node])
        self._loads, opened = (
            each[each.is_node | (leader[each.member * ~each.is_node] == each.member)]
            for each in (loads, opened)
        )
        is_single = (np.bincount(opened.row, minlength=len(is_wide)) == 1)[opened.row]
        number = np.where(self._matters, site.number, -1)
        number[opened.row[is_single]] = opened.member[is_single]
        self._holder, self._shared = (
            Members(number, site.is_node & self._matters),
            opened[~is_single],
        )

    def _conflicts(self, is_in_rows: Bools) -> Bools:
        """Mark the binaries that cannot stay where they are."""
        draft, holder, shared, arcs = self._draft, self._holder, self._shared, len(self._leader)
        is_placed = holder.number >= 0
        is_bad = self._matters & is_in_rows & ~is_placed
        key = np.where(is_placed, holder.number + arcs * holder.is_node, -1)

        def sharing(marked: Bools, keys: Ints = key) -> Ints:
            return np.bincount(
                key[marked & is_placed], minlength=arcs + len(self._graph.names) + 1
            )[keys]

        # Opening something idle pays all of its charges, and counts in all of their rows.
        is_bad |= self._is_eager & (sharing(self._matters) > 1)
        is_bad[shared.row[sharing(self._is_eager, shared.member + arcs * shared.is_node) > 0]] = (
            True
        )
        is_counter = self._matters & draft.is_counter
        if is_counter.any():
            is_bad |= is_counter & (sharing(draft.cost != 0) > 1)
            rows, loads = self._rows, self._loads
            counts = is_counter[rows.column]
            # A counter may be in its own link, and in rows that sum charges.
            on_holder = np.full(len(rows), -1)
            on_holder[loads.row] = np.where(loads.is_node, -1, loads.member)
            is_link = np.bincount(loads.row, minlength=len(rows)) == 1
            is_link &= np.arange(len(rows)) >= len(self._aside)
            is_own = is_link[rows.row] & (on_holder[rows.row] == key[rows.column])
            is_budget = self._sums_charges(key, sharing(draft.cost != 0) == 1)
            is_bad[rows.column[counts & ~is_own & ~is_budget[rows.row]]] = True
        return np.asarray(is_bad)

    def _sums_charges(self, key: Ints, is_sole_charge: Bools) -> Bools:
        """Whether each row is a budget: a limit from above on the charges of its holders."""
        draft, rows = self._draft, self._rows
        cost = draft.cost[rows.column]
        fits = (self._matters & (key >= 0) & is_sole_charge)[rows.column] & (cost > 0)
        ratio = common_value(rows.row[fits], rows.value[fits] / cost[fits], len(rows))
        limit = np.where(ratio > 0, rows.upper, -rows.lower)
        return ~rows.having(~fits | rows.asks_for_more) & ~np.isnan(ratio) & (limit >= 0)

    def apply(self) -> Placement:
        """Change the graph and the draft to what has been settled."""
        draft, graph, rows, holder = self._draft, self._graph, self._rows, self._holder
        loose = np.flatnonzero(self._is_loose)
        loops = np.full(len(draft.cost), -1)
        loops[loose] = len(graph.tail) + np.arange(len(loose))
        ends = {"tail": graph.outside, "head": graph.outside}
        prices = {"cost": draft.cost[loose], "capacity": draft.upper[loose]}
        graph.add_arcs(len(loose), **ends, **prices, column=loose, whole=True)
        is_kept = ~self._is_loose[draft.switch]
        draft.switch, draft.switched = draft.switch[is_kept], draft.switched[is_kept]

        column = rows.column
        is_loop, is_held = loops[column] >= 0, holder.number[column] >= 0
        kind = np.where(draft.is_counter[column], Term.CHARGES, Term.OPEN)
        on_holders = Terms(
            rows.row, holder.number[column], holder.is_node[column], kind, rows.value
        )
        terms = self._loads + on_holders[is_held]
        terms += Terms.loads(rows.row, loops[column], rows.value)[is_loop]
        constants = np.bincount(rows.row, rows.value * draft.resting[column], len(rows))
        limits = np.array([rows.lower, rows.upper]) - constants
        limits[np.abs(limits) <= NOISE * np.abs(constants)] = 0.0
        rows = attrs.evolve(rows, lower=limits[0], upper=limits[1])

        number = self._lanes.merge(self._leader) if self._lanes else np.arange(len(graph.tail))
        shared = self._shared
        for member, is_node in (
            (terms.member, terms.is_node),
            (shared.member, shared.is_node),
            (holder.number, holder.is_node | (holder.number < 0)),
        ):
            member[~is_node] = number[member[~is_node]]
        for charges, own in (graph.node_fixed, holder.is_node), (graph.fixed, ~holder.is_node):
            placed = np.flatnonzero(own & (holder.number >= 0))
            np.add.at(charges, holder.number[placed], draft.cost[placed])
        stays_off = np.zeros(len(draft.cost), dtype=bool)
        is_dropped = ~self._is_restored[self._links.row]
        stays_off[self._links.column[self._needs_another & is_dropped]] = True
        return Placement(
            rows, terms.summed(), holder, shared, self._is_eager, stays_off, self._is_loose
        )
