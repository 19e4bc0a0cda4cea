"""Relax a one-product problem with rules to a plain one, with rows on its sites."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fcnet import Basis, LinearStatus, Problem, ProductFlows, RoutingProblem, Search, Term
from fcnet.kernels import Bools, Floats
from fcnet_plugins.bounders.sites.structure import Sites
from fcnet_plugins.solvers import NetworkSimplex

_ROUNDING = 1e-9


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class _Relaxed(Problem):
    """Keeps the flow bounds of the problem with rules, whose optimum need not obey others."""

    known_bounds: Floats

    @cached_property
    def max_flow(self) -> Floats:
        return self.known_bounds


class PlainView:
    """A plain problem on the same arcs, in which no solution of the other costs more.

    Attributes
    ----------
    is_whole
        Marks the lanes that carry all of a customer's demand or nothing.
    row, site, weight, limits
        The rows, each of which keeps a weighted sum of open sites at or below its limit.
    is_complete
        Whether those rows and the whole lanes are all the rules.
    """

    def __init__(self, ruled: RoutingProblem, search: Search) -> None:
        self.ruled, self._search = ruled, search
        self.is_whole = _whole_lanes(ruled)
        self.problem = _relaxed(ruled, self.is_whole)
        self.sites = Sites(self.problem)
        self._find_rows()
        self.is_complete &= not (
            ruled.minimum[~self.is_whole].any()
            or len(ruled.shared_charges.fixed)
            or (ruled.sole_inflow[~self.is_whole & (self.problem.capacity > 0)] >= 0).any()
        )
        self._basis, self._solver = Basis(self.problem, lambda: search.stopped), NetworkSimplex()

    @cached_property
    def has_whole_optimum(self) -> bool:
        """Whether the optimum of the problem with rules is a whole number."""
        ruled = self.ruled
        unit = ruled.least_cost * np.where(self.is_whole, self.problem.max_flow, 1.0)
        prices = np.concatenate([unit, ruled.fixed, ruled.shared_charges.fixed, [ruled.offset]])
        return ruled.is_integral and bool((np.abs(prices - prices.round()) < 1e-11).all())

    def start_prices(self) -> Floats | None:
        """Return the nodes' prices in the linear relaxation, if it can be solved."""
        costs = self.problem.relaxed_cost
        status = self._run(costs, np.zeros(len(costs), dtype=bool))
        return -self._basis.potentials(costs) if status is LinearStatus.OPTIMAL else None

    def solve(self, is_open: Bools) -> float | None:
        """Return the linear optimum with just some sites open, or None if it is not found."""
        sites, basis = self.sites, self._basis
        if self.excess(is_open).any():
            return np.inf
        status = self._run(sites.costs, sites.closed_arcs(is_open))
        if status is not LinearStatus.OPTIMAL:
            return np.inf if status is LinearStatus.INFEASIBLE else None
        return float(self.problem.offset + sites.charge @ is_open + sites.costs @ basis.flow)

    def flows(self, is_open: Bools) -> ProductFlows:
        """Return the last optimum. Open sites stay so without flow if that helps some row."""
        used, helps = np.flatnonzero(self._basis.flow > 0), self.site[self.weight < 0]
        idle = self.sites.gates[helps[is_open[helps]]]
        return ProductFlows(used, 0, self._basis.flow[used], idle)

    def sums(self, openness: Any) -> Floats:
        """Return the sum of each row."""
        return np.bincount(self.row, self.weight * openness[self.site], len(self.limits)).astype(
            float
        )

    def excess(self, is_open: Bools) -> Bools:
        """Mark the rows that some open sites break."""
        return np.asarray(self.sums(is_open) > self.limits)

    def _run(self, costs: Floats, closed: Bools) -> LinearStatus:
        before = self._basis.work
        status = self._solver.solve(self._basis, _frozen(costs), _frozen(closed), self._search)
        self._search.add_work(5e-9 * (self._basis.work - before))
        return status

    def _find_rows(self) -> None:
        """Keep each side of a row to which all but the sites' being open can only add."""
        ruled, rows, gates = self.ruled, self.ruled.rows, self.sites.gates
        site_of = np.full(ruled.num_arcs, -1)
        site_of[gates] = np.arange(len(gates))
        site_of[_is_two_way(ruled)] = -1
        is_kept = (site_of[rows.arc] >= 0) & (rows.term != Term.LOAD)
        is_exact = is_kept & ((rows.term == Term.OPEN) | (ruled.load_size[rows.arc] == np.inf))
        self.is_complete = bool(is_exact.all())
        count, limits = len(rows.upper), np.append(rows.upper, -rows.lower)
        row, weight = np.append(rows.row, rows.row + count), np.append(rows.weight, -rows.weight)
        is_kept, is_exact = np.tile(is_kept, 2), np.tile(is_exact, 2)
        is_valid = np.isfinite(limits) & (np.bincount(row[is_kept], minlength=2 * count) > 0)
        is_valid[row[~is_exact & (weight < 0)]] = False
        is_kept &= is_valid[row]
        self.row, self.weight = (np.cumsum(is_valid) - 1)[row[is_kept]], weight[is_kept]
        self.site, limits = np.tile(site_of[rows.arc], 2)[is_kept], limits[is_valid]
        is_whole = np.bincount(self.row, self.weight != self.weight.round(), len(limits)) == 0
        limits = limits + _ROUNDING * np.abs(limits)  # As the check allows.
        self.limits = np.where(is_whole, np.floor(limits), limits)


def _frozen(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view


def _is_two_way(ruled: RoutingProblem) -> Bools:
    return np.asarray(np.bincount(ruled.holder)[ruled.holder] > 1)


def _whole_lanes(ruled: RoutingProblem) -> Bools:
    is_usable, is_whole = ruled.capacity > 0, np.append(ruled.supply < 0, False)
    is_whole[ruled.tail[is_usable]] = False
    is_whole[ruled.head[is_usable & (ruled.sole_inflow < 0)]] = False
    return np.asarray(is_whole[ruled.head] & is_usable)


def _relaxed(ruled: RoutingProblem, is_whole: Bools) -> Problem:
    """Spread the charges that a plain arc cannot have, and close the lanes that cannot be whole."""
    demand = -np.append(ruled.supply, 0.0)[ruled.head]
    is_misfit = (ruled.minimum > demand * (1 + _ROUNDING)) | (
        ruled.capacity < demand * (1 - _ROUNDING)
    )
    is_misfit &= is_whole
    loads = np.maximum(np.ceil(demand / ruled.load_size * (1 - _ROUNDING)), 1)
    is_spread = ((ruled.load_size < ruled.max_flow) & ~is_whole) | _is_two_way(ruled)
    is_paid = ruled.is_forced & ~is_spread
    spread = np.where(is_spread, ruled.relaxed_cost - ruled.cost, 0.0)
    fixed = ruled.fixed * ~is_spread * (np.where(is_whole, loads, 1.0) - is_paid)
    most = np.where(is_whole, np.minimum(demand, ruled.capacity), ruled.max_flow)
    return _Relaxed(
        tail=ruled.tail,
        head=ruled.head,
        cost=_frozen(ruled.least_cost + spread),
        fixed=_frozen(fixed),
        capacity=_frozen(np.where(is_misfit, 0.0, ruled.capacity)),
        gain=ruled.gain,
        tail_multiplier=ruled.tail_multiplier,
        supply=ruled.supply,
        offset=ruled.offset + float(ruled.fixed[is_paid].sum()),
        is_pure=True,
        is_integral=ruled.is_integral,
        known_bounds=_frozen(np.where(is_misfit, 0.0, most)),
    )
