"""The Lagrangian relaxation that keeps only the balances of the sites."""

from __future__ import annotations

import itertools

import numpy as np

from fcnet import Context, Problem
from fcnet.kernels import Bools, Floats, Ints
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.sites import covering, filling
from fcnet_plugins.bounders.sites.covering import Items, Space
from fcnet_plugins.bounders.sites.filling import CLOSED, FREE, OPEN, Arcs, States
from fcnet_plugins.bounders.sites.structure import Sites

_ROUNDING = 1e-13  # As a share of the most that the terms of a bound could total.
_SORTING_STEPS = 40  # For each lane. Lanes are sorted again once scans have cost a few times this.
_STEPS_PER_CALL = 6000  # Python's share of an evaluation.
_MEMORY = 1.02  # Each evaluation counts so many times the last in the arcs' usage.
_SAFETY = 1 - 1e-9  # For the rounding in a rise of the bound.
_HEAVIEST = 1e30  # The weight at which the usage is scaled down.
_MOST_SCANS_PER_SORT = 8
_LEAST_OPENNESS = 1e-3
_STEPS_AT_ONCE = 10
_KNAPSACK_TOLERANCE = 1e-2  # As a share of the gap.

_Knapsacks = tuple[Ints, Ints, Floats, Items, tuple[float, float, float], Space, Floats, Floats]


class SiteRelaxation:
    """Prices flow at every other node, so that each site decides by itself what it would ship.

    Attributes
    ----------
    states
        Which sites are open or closed by decision. The bound holds under these.
    chosen
        1 for the sites that the last evaluation opened.
    nonnegative
        Marks the prices that may not fall below 0, if there are any.
    work
        A count of the steps made so far.
    """

    def __init__(self, problem: Problem, sites: Sites) -> None:
        count, lanes, nodes = len(sites), len(sites.lanes), problem.num_nodes
        self.states: States = np.where(sites.charge > 0, FREE, OPEN).astype(np.int8)
        self._tolerance, self.work = 0.0, 0
        self.chosen, self._values, self._tolls = np.zeros((3, count))
        self._problem, self.sites, self._lane_arcs = problem, sites, sites.lanes
        self.nonnegative: Bools | None = None
        self._gates, self._others = self._columns(sites.gates), self._columns(sites.others)
        self._prices, self._imbalance = np.zeros((2, nodes + 1))
        self._picks = (
            np.empty(lanes, dtype=np.int32),
            np.empty(lanes),
            np.zeros(count, dtype=np.int64),
            np.zeros(count),
        )
        self._order, self._space = np.arange(count), covering.new_space(count)
        self._bounds, self._terms = np.zeros(len(sites.demands)), (0.0, np.inf, 0.0)
        self._lane_usage, self._other_usage = np.zeros(lanes), np.zeros(len(sites.others))
        self._weight, self._total_weight = 1.0, 0.0
        self._scanned, self._scans_per_sort = 0, 0.5
        # A node that moves more reacts more to its price, and so gets shorter steps.
        largest = np.zeros(nodes + 1)
        np.maximum.at(largest, problem.head, problem.max_flow)
        self._amounts = amounts = np.maximum(largest[:-1], np.abs(problem.supply))
        self._scales = np.where(amounts > 0, amounts, 1.0) ** -0.5
        self._most_moved = np.abs(problem.supply).sum() + sites.room.sum() + self._others[3].sum()
        earnings = np.maximum(-problem.cost, 0.0) @ problem.max_flow
        self._constant_terms = abs(problem.offset) + earnings + sites.charge.sum()
        self._is_head = np.zeros(nodes + 1, dtype=bool)
        self._is_head[problem.head[sites.lanes]] = True

    @property
    def stakes(self) -> Floats:
        """What it costs to open each site."""
        return self.sites.charge

    def start_at(self, prices: Floats) -> Floats:
        """Prepare for prices near these, and return them in the units that `evaluate` takes."""
        self._prices[:-1] = prices
        self._sort_lanes(self._prices)
        return prices / self._scales

    def evaluate(self, scaled: Floats, subgradient: Floats, chosen: Floats) -> float:
        """Return the bound at some prices, and fill in its subgradient and its open sites."""
        sites, prices, imbalance, states = self.sites, self._prices, self._imbalance, self.states
        on_supplies, dearest = filling.set_prices(
            scaled, self._scales, self._problem.supply, sites.inlets, states, prices, imbalance
        )
        scanned = filling.fill_sites(
            prices,
            self._sorted_at,
            states,
            self._gates,
            sites.charge,
            self._lanes,
            self._picks,
            self._values,
            self._tolls,
        )
        on_others, short, lack_price, lacking_node = filling.ship_on_others(
            prices, self._others, len(sites.shortages), imbalance, self._other_usage, self._weight
        )
        # A unit of shortage relieves every echelon, so each pays its share.
        echelons = max(len(sites.demands), 1)
        self._terms = short, lack_price / echelons, self._tolerance
        on_sites, lacking, steps = self._choose()
        imbalance[lacking_node] -= lacking / echelons
        filling.ship_from_sites(
            self.chosen,
            self._gates,
            self._lanes,
            self._picks,
            imbalance,
            self._lane_usage,
            self._weight,
        )
        np.multiply(imbalance[:-1], self._scales, out=subgradient)
        chosen[:] = self.chosen
        self._age_usage()
        self._scanned += scanned
        self.work += scanned + steps + 3 * len(prices) + len(sites.others) + _STEPS_PER_CALL
        margin = _ROUNDING * (dearest * self._most_moved + self._constant_terms)
        return float(self._problem.offset + on_supplies + on_others + on_sites - margin)

    def climb(self, ascent: VolumeAscent, target: float, search: Context) -> None:
        """Take a few steps of an ascent on `evaluate`, towards a bound of `target`."""
        # A tolerance near a step's rise would hide what the step gains.
        share = min(_KNAPSACK_TOLERANCE, ascent.step_length / 3)
        self._tolerance = share * max(target - ascent.value, 0.0)
        for _ in range(_STEPS_AT_ONCE):
            if search.stopped:
                return
            ascent.step(target)
        if self._scanned > self._scans_per_sort * _SORTING_STEPS * len(self._lane_arcs):
            self._scans_per_sort = min(2 * self._scans_per_sort, _MOST_SCANS_PER_SORT)
            self._sort_lanes(np.append(ascent.prices[: len(self._scales)] * self._scales, 0.0))

    def probe(self, scaled: Floats, ceiling: float) -> tuple[float, Floats]:
        """Return the bound at some prices, and its rise if each free site's choice is reversed.

        A rise may be understated once it takes the bound to `ceiling`.
        """
        penalties = np.zeros(len(self.states))
        value = self.evaluate(scaled, np.empty(len(scaled)), np.empty(len(penalties)))
        self.work += self._reverse_choices(max(ceiling - value, 0.0), penalties)
        return value, np.where(self.states == FREE, penalties * _SAFETY, 0.0)

    def reduced_costs(self, penalties: Floats) -> Floats:
        """Return how far the last bound rises with the use of each arc, given the `penalties`.

        No site may be closed by decision.
        """
        problem, sites = self._problem, self.sites
        prices = self._prices.copy()
        entries = prices[problem.tail[sites.gates]] + problem.cost[sites.gates]
        prices[problem.head[sites.gates]] = entries + self._tolls
        slopes = problem.cost + prices[problem.tail] - prices[problem.head]
        # An arc that loses on each unit costs least with the least flow, and others when full.
        # Where every basic flow is whole, the least is 1.
        least = np.minimum(problem.max_flow, 1.0 if problem.is_integral else 0.0)
        extra = np.maximum(
            problem.fixed + slopes * np.where(slopes > 0, least, problem.max_flow), 0
        )
        extra[sites.shortages] = 0.0  # The knapsacks have counted these.
        extra[sites.gates] = opening = np.where(self.chosen > 0, 0.0, penalties)
        extra[sites.lanes] += np.repeat(opening, np.diff(sites.first))
        extra *= _SAFETY
        return extra

    def design(self, openness: Floats) -> Floats:
        """Return how far each arc has lately been used, with `openness` for the gates."""
        design = np.zeros(self._problem.num_arcs)
        design[self._lane_arcs], design[self.sites.others] = self._lane_usage, self._other_usage
        design /= self._total_weight
        design[self.sites.gates] = openness
        design[design < _LEAST_OPENNESS] = 0.0
        return np.minimum(design, 1.0, out=design)

    def rounded(self, openness: Floats, pull: float, thrift: float) -> Bools:
        """Choose sites as the last evaluation did, but with an eye to making a good solution.

        With a `pull` of 1, a whole unit of `openness` makes up for a site's whole charge. With a
        `thrift` of 1, room costs the echelon's mean toll, as room beyond the demand earns nothing.
        """
        sites = self.sites
        wanted = min(round(openness.sum()), len(openness) - 1)
        middle = np.sort(openness)[::-1][max(wanted - 1, 0) : wanted + 1].mean()
        values = self._values + pull * (middle - openness) * self.stakes
        for echelon in itertools.starmap(slice, itertools.pairwise(sites.starts)):
            toll = self._tolls[echelon] @ openness[echelon] / max(openness[echelon].sum(), 1.0)
            values[echelon] += thrift * toll * sites.room[echelon]
        return self._choose_by(values)

    def spread(self, openness: Floats, least_new: float) -> Floats:
        """Mark by 1 the most open sites that do not serve the same nodes in the last evaluation.

        A site is marked if more than the share `least_new` of its shipments is not yet served.
        """
        order = np.argsort(-openness, kind="stable")[: np.count_nonzero(openness > _LEAST_OPENNESS)]
        order = order[self.states[order] != CLOSED]
        return filling.spread_sites(
            order, self._lanes, self._picks, self._amounts.copy(), least_new
        )

    def _choose(self) -> tuple[float, float, int]:
        """Set `chosen`. Return a bound on the sites' cost, the room they lack, and the work."""
        return covering.cover_echelons(*self._knapsacks())

    def _reverse_choices(self, gap: float, penalties: Floats) -> int:
        """After `_choose`, fill in what reversing each choice would cost, and return the work."""
        return covering.probe_sites(*self._knapsacks(), gap, penalties)

    def _choose_by(self, values: Floats) -> Bools:
        """Return the sites that `_choose` would open if they cost `values`."""
        sites, chosen = self.sites, np.empty(len(values))
        items = values, sites.room, self.states
        order, bounds = self._order.copy(), self._bounds.copy()
        covering.cover_echelons(
            order, sites.starts, sites.demands, items, self._terms, self._space, chosen, bounds
        )
        return chosen > 0

    def _age_usage(self) -> None:
        """Make the usage so far count for less, by giving the next evaluation more weight."""
        self._total_weight += self._weight
        self._weight *= _MEMORY
        if self._weight > _HEAVIEST:
            self._lane_usage /= self._weight
            self._other_usage /= self._weight
            self._weight, self._total_weight = 1.0, self._total_weight / self._weight

    def _knapsacks(self) -> _Knapsacks:
        sites = self.sites
        items = self._values, sites.room, self.states
        return (
            self._order,
            sites.starts,
            sites.demands,
            items,
            self._terms,
            self._space,
            self.chosen,
            self._bounds,
        )

    def _columns(self, arcs: Ints) -> Arcs:
        problem = self._problem
        return (
            problem.tail[arcs],
            problem.head[arcs],
            self.sites.costs[arcs],
            problem.max_flow[arcs],
        )

    def _sort_lanes(self, prices: Floats) -> None:
        sites, arcs = self.sites, self._lane_arcs
        margins = prices[self._problem.head[arcs]] - sites.costs[arcs]
        owners = np.repeat(np.arange(len(sites), dtype=np.int32), np.diff(sites.first))
        order = filling.group_by_site(np.argsort(-margins), owners, sites.first)
        self._lane_arcs, self._lane_usage = arcs[order], self._lane_usage[order]
        self._lanes = sites.first, *self._columns(self._lane_arcs)[1:], margins[order]
        self._sorted_at = np.where(self._is_head, prices, np.inf)
        self._scanned = 0
        self.work += _SORTING_STEPS * len(arcs)
