"""The linear program that remains of a network once a plan's design is held.

The MIP formulation cannot serve: it tightens capacities by the very demands whose worth is asked.
"""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.errors import InputError
from fcnet.mip.linear_model import LinearModel
from fcnet.network.columns import CLOSED
from fcnet.network.products import pair_keys, split_keys
from fcnet.network.usage import Usage

_MOST_COLUMNS = 5_000_000


class HeldDesign:
    """A `model` with a column for each way in which a product can use an arc, and its rows.

    Whatever has a charge, a minimum, a group or a weight for being open stays open or
    closed, an arc keeps its number of loads, and a node with one source keeps that source.
    Flows need not be whole. A row is -1 where there is none.

    Attributes
    ----------
    node, product, low, high, balance_rows, shortage_columns
        For each balance: whose it is, its range, its row, and the column of its unmet demand.
    arc_rows, node_rows, group_rows, limit_rows
        The row that limits what each moves.
    load_limits
        For each arc, the most that its loads hold.
    """

    def __init__(self, usage: Usage) -> None:
        self.usage, self.network, self.model = usage, usage.network, LinearModel()
        self.is_open_arc = np.zeros(self.network.num_arcs, dtype=bool)
        self.is_open_arc[usage.open_arcs] = True
        self._add_flows()
        self._add_balances()
        self._add_capacities()
        self.group_rows, self.limit_rows = self._add_groups(), self._add_limits()

    def _usable_arcs(self) -> Ints:
        network = self.network
        groups, limits = network.groups, network.limits
        is_decided = (network.fixed > 0) | (network.min_if_open > 0)
        has_rule = (groups.max_open < np.inf) | (groups.fixed > 0)
        is_decided[groups.member[~groups.is_node & has_rule[groups.group]]] = True
        is_decided[limits.member[~limits.is_node & limits.on_open]] = True
        return np.flatnonzero((self.is_open_arc | ~is_decided) & (network.state != CLOSED))

    def _add_flows(self) -> None:
        network, usage, arcs = self.network, self.usage, self._usable_arcs()
        arc = np.append(arcs, arcs[network.two_way[arcs]])
        is_against = np.arange(len(arc)) >= len(arcs)
        tail, head = network.tail[arc], network.head[arc]
        ends = np.where(is_against, [head, tail], [tail, head])
        taken = np.array([network.tail_multiplier[arc], -network.gain[arc]])
        is_shut = (network.is_site & ~usage.is_open_node) | (network.node_state == CLOSED)
        sources = pair_keys(usage.plan.arc, usage.destination)[usage.plan.amount > 0]
        is_allowed = ~network.single_source[ends[1]] | np.isin(pair_keys(arc, ends[1]), sources)
        ways = np.flatnonzero(is_allowed & ~(is_shut[ends] & (taken > 0)).any(axis=0))
        way, self._products = self._with_products(ways, arc)
        self._arc, self._ends, self._taken = arc[way], ends[:, way], taken[:, way]
        self._sent = np.maximum(self._taken, 0)
        cost, handling = network.cost[self._arc], network.node_cost[self._ends]
        if products := network.products:
            cost = cost + products.arc_cost.get(self._arc, self._products)
            handling = handling + products.node_cost.get(self._ends, self._products)
        self._flows = self.model.add_columns(cost + (handling * self._sent).sum(axis=0), 0, np.inf)

    def _with_products(self, ways: Ints, arc: Ints) -> tuple[Ints, Ints]:
        count, products = self.network.num_products, self.network.products
        if len(ways) * count > _MOST_COLUMNS:
            raise InputError(
                f"the worth of a unit is worked out for up to {_MOST_COLUMNS:,} pairs of an open"
                f" lane and a product, and this plan has {len(ways) * count:,}"
            )
        way, product = np.repeat(ways, count), np.tile(np.arange(count), len(ways))
        if not products:
            return way, product
        is_named = np.isfinite(products.arc_cost.get(arc[way], product, np.inf))
        is_carried = is_named | ~np.isin(arc[way], products.arc_cost.index)
        return way[is_carried], product[is_carried]

    def _add_balances(self) -> None:
        known, model = self.usage.balances, self.model
        given, met = pair_keys(known.node, known.product), pair_keys(self._ends, self._products)
        keys = np.union1d(given, met)
        self.node, self.product = split_keys(keys)
        place = np.searchsorted(keys, given)
        self.low, self.high = (sum_by(place, e, len(keys)) for e in (known.min_net, known.max_net))
        self.balance_rows = model.add_rows(self.low, self.high)
        self._add_terms(self.balance_rows[np.searchsorted(keys, met)], self._taken)
        lacks = np.flatnonzero(known.may_lack > 0)
        unmet = model.add_columns(known.shortage_cost[lacks], 0, known.may_lack[lacks])
        model.add_entries(self.balance_rows[place[lacks]], unmet, -1.0)
        self.shortage_columns = np.full(len(keys), -1)
        self.shortage_columns[place[lacks]] = unmet

    def _add_capacities(self) -> None:
        network, usage = self.network, self.usage
        self.load_limits = np.full(network.num_arcs, np.inf)
        self.load_limits[usage.open_arcs] = usage.loads * network.fixed_per[usage.open_arcs]
        self.load_limits[network.fixed == 0] = np.inf
        least = np.maximum(network.lower, network.min_if_open * self.is_open_arc)
        most = np.minimum(network.capacity, self.load_limits)
        self.arc_rows = self._add_rows(least, most, np.unique(self._arc))
        self._add_terms(self.arc_rows[self._arc], np.ones(len(self._arc)))
        least = network.node_min_if_open * usage.is_open_node
        senders = np.unique(self._ends[self._sent > 0])
        self.node_rows = self._add_rows(least, network.node_capacity, senders)
        self._add_terms(self.node_rows[self._ends], self._sent)

    def _add_groups(self) -> Ints:
        groups = self.network.groups
        rows = self._add_rows(np.zeros(len(groups)), groups.capacity, np.arange(len(groups)))
        self._add_sums(
            rows[groups.group], groups.member, groups.is_node, np.ones(len(groups.group))
        )
        return rows

    def _add_limits(self) -> Ints:
        limits = self.network.limits
        held = sum_by(limits.limit, self.usage.limit_terms() * limits.on_open, len(limits))
        rows = self.model.add_rows(limits.at_least - held, limits.at_most - held)
        weights = limits.weight * ~limits.on_open
        self._add_sums(rows[limits.limit], limits.member, limits.is_node, weights)
        return rows

    def _add_rows(self, least: Floats, most: Floats, among: Ints) -> Ints:
        """Add a row for each of some arcs, nodes or groups whose range says anything."""
        rows = np.full(len(least), -1)
        kept = among[(least[among] > 0) | (most[among] < np.inf)]
        rows[kept] = self.model.add_rows(np.where(least > 0, least, -np.inf)[kept], most[kept])
        return rows

    def _add_terms(self, rows: Ints, values: Floats) -> None:
        """Add terms for the flows, of which `rows` may have one for each end."""
        columns = np.broadcast_to(self._flows, rows.shape)
        self._add_entries(rows[rows >= 0], columns[rows >= 0], values[rows >= 0])

    def _add_sums(self, rows: Ints, member: Ints, is_node: Bools, weight: Floats) -> None:
        """Add to some rows a multiple of what an arc carries or a node sends."""
        from scipy.sparse import coo_array  # noqa: PLC0415 - it is slow to import

        if not (is_used := rows >= 0).any():
            return
        arcs, flows = self.network.num_arcs, len(self._flows)
        size, places = arcs + self.network.num_nodes, (member + arcs * is_node)[is_used]
        terms = coo_array((weight[is_used], (rows[is_used], places)), (rows.max() + 1, size))
        movers = np.concatenate([self._arc, *(arcs + self._ends)])
        shares = np.concatenate([np.ones(flows), *self._sent])
        moved = coo_array((shares, (movers, np.tile(self._flows, 3))), (size, flows))
        entries = (terms.tocsr() @ moved.tocsr()).tocoo()
        self._add_entries(entries.row, entries.col, entries.data)

    def _add_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        keys, place = np.unique(pair_keys(rows, columns), return_inverse=True)  # A loop has two.
        self.model.add_entries(*split_keys(keys), sum_by(place, values, len(keys)))
