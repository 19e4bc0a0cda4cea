"""The site relaxation, with counts, budgets and single sources."""

from __future__ import annotations

import numpy as np

from fcnet import Term
from fcnet.kernels import Bools, Floats, Ints
from fcnet_plugins.bounders.ruled_sites.packing import Packing
from fcnet_plugins.bounders.ruled_sites.plain_view import PlainView
from fcnet_plugins.bounders.sites.filling import CLOSED, FREE, OPEN
from fcnet_plugins.bounders.sites.relaxation import SiteRelaxation

_ROOMY = 0.5  # With room for this share of all demand, a site's room hardly limits the choice.
_ROW_STEP = 0.5
_REPAIRS = 0.0, 0.05, 0.15, 0.4, 1.0, 3.0  # Surcharges on a broken row, as shares of the stakes.
_STEPS_PER_CALL = 12_000


class RuledRelaxation(SiteRelaxation):
    """Keeps the rows on sites in the choice of sites, or gives them prices.

    A choice can keep only one knapsack for each site. Where sites have little room, that is the
    one which covers the demand. The prices of the rows follow those of the nodes.
    """

    def __init__(self, view: PlainView) -> None:
        super().__init__(view.problem, view.sites)
        self._view, sites, count = view, view.sites, len(view.limits)
        self.states[view.site] = FREE
        self.states[view.ruled.is_forced[sites.gates] & (sites.charge == 0)] = OPEN
        is_packed = _packable_rows(view)
        entries = np.flatnonzero(is_packed[view.row])
        starts = np.append(0, np.bincount(view.row, minlength=count)[is_packed].cumsum())
        self._members = view.site[entries]
        self._packing = Packing(starts, view.weight[entries], view.limits[is_packed])
        lengths = np.bincount(view.row, minlength=count)
        self._mean_weights = np.bincount(view.row, np.abs(view.weight), count) / lengths
        # Opening a site moves a row's subgradient about as far as those of its customers.
        scale = _ROW_STEP * np.sqrt(sites.room.mean())
        self._row_scales = np.where(is_packed, 0.0, scale / self._mean_weights)
        self._surcharges, self._stake = np.zeros(len(sites)), 0.0
        self.nonnegative = np.arange(-view.problem.num_nodes, count) >= 0
        self._whole_sites = self._whole_lanes = self._owners = np.empty(0, dtype=np.int64)

    @property
    def stakes(self) -> Floats:
        """Each site's charge, plus what the rows let the sites in use earn beyond theirs."""
        return self.sites.charge + self._stake

    def start_at(self, prices: Floats) -> Floats:
        """Prepare for prices near these, and return them with a price of 0 for each row."""
        return np.append(super().start_at(prices), np.zeros(len(self._row_scales)))

    def evaluate(self, scaled: Floats, subgradient: Floats, chosen: Floats) -> float:
        """Return the bound at some prices, and fill in its subgradient and its open sites."""
        view, nodes = self._view, len(self._scales)
        if not self._row_scales.any():
            subgradient[nodes:] = 0.0
            return super().evaluate(scaled[:nodes], subgradient[:nodes], chosen)
        prices = scaled[nodes:] * self._row_scales
        priced = view.weight * prices[view.row]
        self._surcharges = np.bincount(view.site, priced, len(chosen)).astype(float)
        value = super().evaluate(scaled[:nodes], subgradient[:nodes], chosen)
        subgradient[nodes:] = (view.sums(chosen) - view.limits) * self._row_scales
        self.work += _STEPS_PER_CALL // 2
        return value - float(prices @ view.limits + 1e-13 * prices @ np.abs(view.limits))

    def is_ruled_out(self) -> bool:
        """Say whether the sites that are decided break a row, whatever the others do."""
        view, states = self._view, self.states[self._view.site]
        counts = (states == OPEN) | ((states == FREE) & (view.weight < 0))
        return bool(
            (np.bincount(view.row, view.weight * counts, len(view.limits)) > view.limits).any()
        )

    def fill_whole(self, is_open: Bools) -> bool:
        """Let those of some open sites whose lanes are all whole fill their room with whole lanes.

        Say whether there are any. They must be `OPEN` until the next call.
        """
        sites, owners = self.sites, np.repeat(np.arange(len(is_open)), np.diff(self.sites.first))
        is_mixed = np.bincount(owners, ~self._view.is_whole[sites.lanes], len(is_open)) > 0
        is_taken = is_open & ~is_mixed
        self._whole_sites, is_listed = np.flatnonzero(is_taken), is_taken[owners]
        self._whole_lanes, self._owners = sites.lanes[is_listed], owners[is_listed]
        return bool(len(self._whole_sites))

    def reduced_costs(self, penalties: Floats) -> Floats:
        """Return the rises of the bound, but none for an arc that a rule may want open."""
        extra, ruled = super().reduced_costs(penalties), self._view.ruled
        extra[ruled.rows.arc[ruled.rows.term != Term.LOAD]] = 0.0
        extra[self.sites.gates] = np.where(self.chosen > 0, 0.0, penalties)
        extra[ruled.is_forced | (np.bincount(ruled.holder)[ruled.holder] > 1)] = 0.0
        return extra

    def _choose(self) -> tuple[float, float, int]:
        values, states, members = self._values, self.states, self._members
        if len(self._whole_sites):
            self._pack_lanes(self._whole_sites, self._whole_lanes)
        is_usable = states != CLOSED
        values += self._surcharges * is_usable
        if not len(members):
            return super()._choose()
        self.chosen[:] = (states == OPEN) | (is_usable & (values <= 0))
        self.chosen[members] = 0.0
        others = float(values @ self.chosen)
        bounds, chosen, work = self._packing.solve(
            values[members], states[members], self._tolerance
        )
        self.chosen[members] = chosen
        return others + float(bounds.sum()), 0.0, work + _STEPS_PER_CALL

    def _reverse_choices(self, gap: float, penalties: Floats) -> int:
        earnings = (self._surcharges - self._values)[self.chosen > 0]
        if len(self._view.limits) and len(earnings):
            self._stake = max(float(np.median(earnings)), 0.0)
        if not len(self._members):
            return super()._reverse_choices(gap, penalties)
        penalties[:] = np.abs(self._values)
        penalties[self._members], work = self._packing.probe(gap)
        return work

    def _choose_by(self, values: Floats) -> Bools:
        view, members, is_open = self._view, self._members, self.states == OPEN
        is_broken = np.zeros(len(view.limits), dtype=bool)
        for share in _REPAIRS:
            prices = is_broken * share * self.stakes.mean() / self._mean_weights
            dearer = values + np.bincount(view.site, view.weight * prices[view.row], len(values))
            if len(members):
                is_open = (self.states == OPEN) | ((self.states == FREE) & (dearer <= 0))
                is_open[members] = self._packing.solve(dearer[members], self.states[members], 0.0)[
                    1
                ]
            else:
                is_open = super()._choose_by(dearer)
            if not view.excess(is_open).any():
                break
            is_broken |= view.excess(is_open)
        return np.asarray(is_open)

    def _pack_lanes(self, whole: Ints, lanes: Ints) -> None:
        """Give some open sites the values and shipments of 0-1 knapsacks."""
        problem, sites, prices = self._problem, self.sites, self._prices
        inlets, _, gate_costs, rooms = self._gates
        entry = (prices[inlets] + gate_costs)[self._owners]
        losses = entry + sites.costs[lanes] - prices[problem.head[lanes]]
        gaining = np.flatnonzero(losses < 0)
        owners, arcs = self._owners[gaining], lanes[gaining]
        amounts, starts = problem.max_flow[arcs], np.append(owners.searchsorted(whole), len(owners))
        packing = Packing(starts, amounts, rooms[whole] * (1 + 1e-9))
        states = np.zeros(len(arcs), dtype=np.int8)
        bounds, chosen, work = packing.solve(
            losses[gaining] * amounts, states, self._tolerance / len(whole)
        )
        self._values[whole], self._picks[2][whole] = sites.charge[whole] + bounds, 0
        sent, size = amounts * chosen, len(prices)
        self._imbalance += np.bincount(inlets[owners], sent, size)
        self._imbalance -= np.bincount(problem.head[arcs], sent, size)
        self.work += work + 3 * len(lanes) + 3 * _STEPS_PER_CALL


def _packable_rows(view: PlainView) -> Bools:
    """Mark rows of positive weights on roomy sites, of which no two share a site."""
    sites, is_packed = view.sites, np.zeros(len(view.limits), dtype=bool)
    is_roomy = sites.room >= _ROOMY * sites.demands.max(initial=0.0)
    is_taken, starts = (
        np.zeros(len(sites), dtype=bool),
        view.row.searchsorted(np.arange(len(is_packed) + 1)),
    )
    for row in np.argsort(-np.diff(starts), kind="stable")[: len(sites)]:
        own = slice(starts[row], starts[row + 1])
        members = view.site[own]
        is_simple = (view.weight[own] > 0).all() and len(np.unique(members)) == len(members)
        if is_simple and is_roomy[members].all() and not is_taken[members].any():
            is_packed[row] = is_taken[members] = True
    return is_packed
