"""Restate a `RoutingProblem` as arcs, demands and linear rows, by steps that only relax it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fcnet import ByProduct, RoutingProblem, Term
from fcnet.kernels import Bools, Floats, Ints
from fcnet_plugins.bounders.balances.variants import rewarded


class Model:
    """The problem's arcs, then one from the outside for each exact supply, then the shared charges.

    A shared charge is an arc that carries nothing. The arc columns are as in `RoutingProblem`.

    Parameters
    ----------
    problem
        What is restated. Its `max_flow` must be finite.
    merge_products
        Whether to treat all products as one, which has the least of their costs on each arc.

    Attributes
    ----------
    limit
        The most that each arc needs to carry.
    demands
        What must arrive, as a positive amount for a node and a product.
    is_directed
        Whether every arc takes from its tail and brings to its head.
    is_sink, on_cycle
        The nodes that nothing leaves, and those on a cycle that a solution may need.
        Like all arrays by node, these end with the outside.
    gates, site
        A *gate* is the only arc into some node, and that node's *lanes* are solved together
        with it. `site` is each lane's place in `gates`, and -1 for the other arcs.
    """

    def __init__(self, problem: RoutingProblem, *, merge_products: bool = False) -> None:
        self.problem, self.outside = problem, problem.num_nodes
        balances, shared = problem.balances, problem.shared_charges
        gives = balances.value > 0
        supply, source = balances.value[gives], balances.index[gives]
        self.shared = problem.num_arcs + len(supply) + np.arange(len(shared.fixed))
        lengths = problem.num_arcs, len(supply), len(shared.fixed)

        def column(*runs: Any) -> Any:
            return np.concatenate(list(map(np.broadcast_to, runs, lengths)))

        self.tail: Ints = column(problem.tail, self.outside, self.outside).astype(np.int64)
        self.head: Ints = column(problem.head, source, self.outside).astype(np.int64)
        self.least_cost: Floats = column(problem.least_cost, 0.0, 0.0)
        self.cost = self.least_cost if merge_products else column(problem.cost, 0.0, 0.0)
        self.fixed: Floats = column(problem.fixed, 0.0, shared.fixed)
        self.limit: Floats = column(problem.max_flow, supply, 0.0)
        self.minimum: Floats = column(problem.minimum, supply, 0.0)
        self.load_size: Floats = column(problem.load_size, np.inf, np.inf)
        self.gain: Floats = column(problem.gain, 1.0, 1.0)
        self.tail_multiplier: Floats = column(problem.tail_multiplier, 1.0, 1.0)
        self.is_forced: Bools = column(problem.is_forced, True, False)
        self.holder: Ints = np.append(problem.holder, np.arange(lengths[0], sum(lengths)))
        self.is_two_way = np.bincount(self.holder, minlength=len(self))[self.holder] > 1

        nodes, amounts = balances.index[~gives], -balances.value[~gives]
        self.demand_at = np.bincount(nodes, amounts, self.outside + 1).astype(np.float64)
        if merge_products:
            nodes = np.unique(nodes)
            self.num_products, self.product_costs = 1, ByProduct()
            self.demands = ByProduct(nodes, 0, self.demand_at[nodes])
        else:
            named = problem.product_costs
            self.num_products = problem.num_products
            self.product_costs = ByProduct(
                np.append(named.index, lengths[0] + np.arange(len(supply))),
                np.append(named.product, balances.product[gives]),
                np.append(named.value, np.zeros(len(supply))),
            )
            self.demands = ByProduct(nodes, balances.product[~gives], amounts)

        self.is_directed = bool((self.gain > 0).all() and (self.tail_multiplier > 0).all())
        self.is_usable = self.limit > 0
        self.is_sink = (self.count_at(self.tail, self.is_usable) == 0) & self.is_directed
        self.is_sink[self.outside] = False
        self.on_cycle = self._find_needed_cycles()
        self._raise_sole_minimums()
        self.gates, self.site = self._find_sites()
        must_carry = self.is_forced & (self.minimum > 0) & (self.site >= 0)
        self.is_forced[self.gates[self.site[must_carry]]] = True

    def __len__(self) -> int:
        return len(self.tail)

    @cached_property
    def most_cost(self) -> float:
        """A cost that no solution within the limits exceeds, and that is not negative."""
        dearest = np.zeros(len(self))
        np.maximum.at(dearest, self.product_costs.index, self.product_costs.value)
        charges = self.fixed @ (1 + self.limit / self.load_size)
        on_flows = np.maximum(self.cost + dearest, 0) @ self.limit
        return float(abs(self.problem.offset) + charges + on_flows)

    @cached_property
    def is_worth_parting(self) -> Bools:
        """Marks the demands whose flow is known to be less than their product's on some arc."""
        product = self.demands.product
        has_more = self.on_cycle.any() or (self.is_usable & (self.head == self.outside)).any()
        return np.asarray(((np.bincount(product)[product] > 1) | has_more) & self.problem.is_pure)

    def count_at(self, ends: Ints, is_counted: Bools) -> Ints:
        """Return how many of some arcs have each node as that end."""
        return np.bincount(ends[is_counted], minlength=self.outside + 1)

    def spread_charges(self) -> Floats:
        """Return each arc's charge for each unit, if it carries all that one charge pays for."""
        most, spread = np.minimum(self.limit, self.load_size), np.zeros(len(self))
        np.divide(self.fixed, most, out=spread, where=most > 0)
        return spread[self.holder]

    def _find_needed_cycles(self) -> Bools:
        from scipy.sparse import coo_array, csgraph  # noqa: PLC0415 - slow to import

        size, problem = self.outside + 1, self.problem
        inner = self.is_usable & (self.tail != self.outside) & (self.head != self.outside)
        tail, head = self.tail[inner], self.head[inner]
        graph = coo_array((np.ones(len(tail)), (tail, head)), shape=(size, size))
        component = csgraph.connected_components(graph.tocsr(), connection="strong")[1]
        # A cycle that earns nothing, and helps no arc to meet a rule, can be dropped.
        may_help = (self.least_cost < 0) | (self.minimum > 0) | (not problem.is_pure)
        may_help[rewarded(problem, Term.LOAD)] = True
        helps = (may_help | may_help[self.holder])[inner] & (component[tail] == component[head])
        return np.isin(component, component[tail[helps]]) | (not self.is_directed)

    def _raise_sole_minimums(self) -> None:
        """Make an arc that is the one way into a node bring all that nothing else can."""
        sole = np.zeros(len(self), dtype=bool)
        sole[: self.problem.num_arcs] = self.problem.sole_inflow >= 0
        if not (sole.any() and self.is_directed):
            return
        others = np.bincount(self.head, self.gain * self.limit * ~sole, self.outside + 1)
        needed = (self.demand_at - others)[self.head] / self.gain
        sole &= ~(self.is_two_way | self.may_idle())
        self.minimum[sole] = np.maximum(self.minimum[sole], needed[sole])

    def may_idle(self) -> Bools:
        """Mark the arcs that a best solution may have to open without a load."""
        may_idle = self.is_forced.copy()
        for term in Term.OPEN, Term.CHARGES:
            may_idle[rewarded(self.problem, term)] = True
        return may_idle

    def _find_sites(self) -> tuple[Ints, Ints]:
        """Find the gates that feed customers or are fed by supplies, and their lanes."""
        tail, head, usable = self.tail, self.head, self.is_usable
        is_plain = usable & ~self.is_two_way & (self.tail_multiplier == 1) & self.is_directed
        is_inner = usable & (head != self.outside)
        is_end = self.count_at(tail, is_inner) == 0
        is_start = self.count_at(head, is_inner & (tail != self.outside)) == 0
        lanes, to_ends = self.count_at(tail, is_plain), self.count_at(tail, is_plain & is_end[head])
        is_site = (self.count_at(head, usable) == 1) & (self.demand_at == 0) & (lanes > 1)
        is_gate = is_plain & is_inner & is_site[head] & (self.gain == 1)
        is_gate &= np.isinf(self.load_size) & (is_start[tail] | (2 * to_ends >= lanes)[head])
        is_gate &= self.count_at(head, is_gate)[tail] == 0  # No gate is also a lane.
        gates, site_at = np.flatnonzero(is_gate), np.full(self.outside + 1, -1)
        site_at[head[gates]] = np.arange(len(gates))
        return gates, np.where(is_plain, site_at[tail], -1)
