"""A design with its linear optimum, as Python steers it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcnet import ProductFlows, RoutingProblem, Search
from fcnet.kernels import Floats, Ints
from fcnet_plugins.improvers.location.compiled import moves
from fcnet_plugins.improvers.location.compiled.design import set_design
from fcnet_plugins.improvers.location.compiled.walk import walk
from fcnet_plugins.improvers.location.layout import Layout, count_decimals
from fcnet_plugins.improvers.location.rows import Constraints

SLICE = 3_000_000  # Steps in one call of a kernel.
_SECONDS_PER_STEP = 5e-9
# A range that is overfilled by its own size raises the price by so many regrets.
_ARC_STIFFNESS, _ROW_STIFFNESS = 8.0, 24.0
_TOLERANCE = 4e-4  # As a share of `site_cost`.
_LEAST_REGRET = 0.3  # As a share of the charges for a unit.
_DEAREST = 10.0  # The regrets by which a multiplier may pass the dearest path.
_PENALTY_HEAT = 0.1  # The share of its penalties that adds to the temperature of a design.
_AMBITION = 4.0  # Times its penalties.
_COARSENESS = 0.05  # The tolerance in a walk, as a share of the temperature.
_MOST_TRIED = 2**16
_MOST_SETTLING, _LEAST_SLICES, _LEAST_OPEN = 8, 20, 5
_SITE_MOVES = {moves.SWAP_SITE: 10, moves.OPEN_SITE: 3, moves.CLOSE_SITE: 3, moves.FLIP: 1}
_FEED_MOVES = {moves.SWAP_FEED: 4, moves.ADD_FEED: 3, moves.CUT_FEED: 3}
_LOAD_MOVES = {moves.MOVE_LOAD: 14, moves.ADD_LOAD: 2}


class RelaxedDesign:
    """Says how often each upstream arc pays its charge, and holds about the best flows for that.

    Lanes have linear costs here, customers may split, and ranges hold only nearly.

    Attributes
    ----------
    estimate
        About the cost of those flows, less the problem's offset.
    """

    def __init__(self, problem: RoutingProblem, search: Search) -> None:
        self._problem, self._search = problem, search
        self.layout = layout = Layout(problem)
        self._constraints = constraints = Constraints(problem, layout)
        self._decimals, usual = count_decimals(problem), layout.demand[layout.demand > 0].mean()
        finest = 10.0 ** math.floor(math.log10(usual) - 3)
        quantum = finest if self._decimals is None else 10.0**-self._decimals
        switches = constraints.switches
        self.state = layout.new_state(constraints.ranges, constraints.entries, switches, quantum)
        self.rules, self.totals, self.estimate = constraints.rules, self.state.totals[0], math.inf
        self._tried = np.zeros(_MOST_TRIED, dtype=np.int64), np.zeros(_MOST_TRIED)
        self._counted = 0
        self._by_loads = np.flatnonzero(switches["most"] > 1)
        self._kinds = self._suitable_moves()
        counts = np.zeros(layout.upstream, dtype=np.int64)
        counts[layout.base_arcs] = switches["most"][layout.base_arcs]
        self.totals["regret"] = layout.prohibitive * 1e-4  # Until there are flows to measure.
        self.totals["usual_load"], self.totals["seed"] = usual, search.rng.integers(2**62)
        self._set_stiffness()
        set_design(self.state, self.rules, counts)
        self.totals["may_trim"] = True
        self.anneal(0.0, -math.inf, 0)
        self.calibrate()

    @property
    def counts(self) -> Ints:
        """How often each upstream arc pays its charge."""
        return self.state.switches["count"].astype(np.int64)

    @property
    def has_choices(self) -> bool:
        """Whether there is more than one design."""
        return bool((self.state.switches["least"] < self.state.switches["most"]).any())

    @property
    def has_loads(self) -> bool:
        """Whether some upstream arc may pay its charge more than once."""
        return bool(len(self._by_loads))

    @property
    def site_cost(self) -> float:
        """About what the customers of one site would lose by going to their next best."""
        return float(self.totals["regret"] * self.totals["usual_load"])

    @property
    def is_sound(self) -> bool:
        """Whether the design keeps its rules, and its flows nearly meet all demands and ranges."""
        ranges, rows = self.state.ranges, self.rules.rows
        last_lanes = self.state.nodes["end"][self.layout.customers_from :] - 1
        allowed = np.where(ranges["is_closed"], 1e-9, 1.0) * self.totals["usual_demand"]
        return bool(
            not self.state.arcs["flow"][last_lanes].any()
            and (_excess(ranges) <= allowed).all()
            and (_excess(rows[~rows["has_loads"]]) <= 1e-9).all()
        )

    def counts_of(self, flows: ProductFlows) -> Ints:
        """Return the design of some flows."""
        layout, size = self.layout, self.state.terms["size"]
        counts, arcs = np.zeros(len(size) + 1, dtype=np.int64), layout.place[flows.arc]
        counts[layout.place[flows.idle]] = 1
        counts[arcs] = np.maximum(np.ceil(flows.amount / size[arcs] * (1 - 1e-9)), 1)
        return counts[: layout.upstream]

    def move_to(self, counts: Ints) -> None:
        """Take a design, and balance the flows on it until the estimate holds still.

        The design is then trimmed to the flows.
        """
        if not (self.is_sound or np.array_equal(counts, self.counts)):
            self.state.ranges["offset"] = 0.0
        set_design(self.state, self.rules, counts)
        self.totals["may_trim"] = False
        for _ in range(_MOST_SETTLING):
            before = self.estimate
            self.anneal(0.0, -math.inf, 0)
            if abs(self.estimate - before) < self.totals["tolerance"] or self._search.stopped:
                break
        self.totals["may_trim"] = True
        self.anneal(0.0, -math.inf, 0)

    def anneal(self, temperature: float, best: float, trials: int) -> tuple[float, int]:
        """Try changes for a slice of time. Return the lowest estimate, and how many were tried.

        A design that is estimated below `best` is marked in the switches.
        """
        arguments = self._kinds, self._tried, temperature, best, (trials, SLICE)
        self.estimate, best, trials = walk(self.state, self.rules, *arguments)
        self.account()
        return best, trials

    def cool(
        self,
        heat: tuple[float, float],
        trials: float,
        share: float,
        most_price: float = math.inf,
    ) -> None:
        """Anneal between two shares of `site_cost`, and end at the best design.

        It ends after `trials` for each open arc, or after a `share` of the time that is left.
        """
        search, switches, began = self._search, self.state.switches, self._search.elapsed
        seconds = share * search.seconds_left
        self.calibrate(most_price)
        self.move_to(self.counts)
        switches["best"] = switches["count"]
        trials *= max(int(np.count_nonzero(switches["count"] > switches["least"])), _LEAST_OPEN)
        tolerance = float(self.totals["tolerance"])
        best, made, progress, start = math.inf, 0, 0.0, self.estimate - tolerance
        while progress < 1 and not search.stopped:
            temperature = self.site_cost * heat[0] * (heat[1] / heat[0]) ** progress
            if most_price < math.inf:
                penalty = max(self.totals["penalty"], 0.0)
                temperature += _PENALTY_HEAT * penalty * (1 - progress)
                self.totals["ambition"] = _AMBITION * penalty
            self.totals["tolerance"] = max(tolerance, _COARSENESS * temperature)
            # The start is no news, so in the first half only a design that beats it counts.
            bar = best if progress > 0.5 and search.has_solution else min(best, start)
            lowest, more = self.anneal(temperature, bar, math.ceil(trials / _LEAST_SLICES))
            best, made = lowest if lowest < bar else best, made + more
            progress = max(made / trials, (search.elapsed - began) / max(seconds, 1e-9))
        self.totals["tolerance"], self.totals["ambition"] = tolerance, 0.0
        self.move_to(switches["best"].astype(np.int64))

    def account(self) -> None:
        """Report the kernels' work since the last time."""
        self._search.add_work(_SECONDS_PER_STEP * float(self.totals["work"] - self._counted))
        self._counted = int(self.totals["work"])

    def calibrate(self, most_price: float = math.inf) -> None:
        """Measure the scales of cost and load anew, and forget the designs that were tried.

        No multiplier may then pass `most_price` regrets.
        """
        layout, totals, lanes = self.layout, self.totals, self.state.arcs[self.layout.upstream :]
        is_own = layout.origin[layout.upstream :] >= 0
        usable = lanes[is_own & (self.state.nodes["low"][lanes["tail"]] < np.inf)]
        regret = _usual_regret(usable) or _usual_regret(lanes[is_own])
        demand = layout.demand.sum()
        totals["regret"] = max(regret, _LEAST_REGRET * totals["charges"] / demand) or 1.0
        totals["dearest"] = min(
            most_price * totals["regret"], layout.dearest + _DEAREST * totals["regret"]
        )
        totals["usual_load"] = demand / len(np.unique(lanes["tail"][lanes["flow"] > 0]))
        totals["tolerance"] = _TOLERANCE * self.site_cost
        self._set_stiffness()
        self._tried[1][:] = -np.inf
        set_design(self.state, self.rules, self.counts)

    def reduced_costs(self) -> Floats:
        """Return what a unit on each arc costs beyond the cheapest open way into its head."""
        arcs, nodes, ranges = self.state.arcs, self.state.nodes, self.state.ranges
        entries, upstream = self.state.entries, self.layout.upstream
        tolls = entries["weight"] * ranges["price"][entries["index"]]
        offers = nodes["low"][arcs["tail"]] + arcs["unit"]
        offers += np.bincount(self._constraints.entry_arcs, tolls, len(arcs))
        offers[:upstream][ranges["is_closed"][:upstream] | (arcs["head"][:upstream] == 0)] = np.inf
        heads = np.flatnonzero(nodes["first"] < nodes["end"])
        cheapest = np.zeros(len(nodes))
        cheapest[heads] = np.minimum.reduceat(offers, nodes["first"][heads])
        return np.asarray(offers - np.where(cheapest < np.inf, cheapest, 0.0)[arcs["head"]])

    def flows(self) -> ProductFlows | None:
        """Return the flows in the problem's terms, or None if some demand is not served."""
        layout, arcs, switches = self.layout, self.state.arcs, self.state.switches
        used = np.flatnonzero(arcs["flow"])
        is_own = layout.origin[used] >= 0
        if (arcs["unit"][used[~is_own]] > 0).any():
            return None
        amounts = arcs["flow"][used[is_own]]
        is_counted = (switches["first"] < switches["end"]) & (switches["count"] > 0)
        idle = layout.origin[np.flatnonzero(is_counted & (arcs["flow"][: layout.upstream] == 0))]
        return ProductFlows(
            layout.origin[used[is_own]],
            0,
            amounts if self._decimals is None else amounts.round(self._decimals),
            self._problem.holder[idle[idle >= 0]],
        )

    @contextmanager
    def without_loads(self) -> Iterator[None]:
        """Let loads be paid for by the unit for a while, and then round them."""
        arcs, state = self._by_loads, self.state
        terms, switches, counts = state.terms[arcs], state.switches[arcs], self.counts
        is_free = (terms["minimum"] == 0) & (switches["first"] == switches["end"])
        self._reprice(np.minimum(counts[arcs], 1), terms["fixed"] / terms["size"], 0.0, np.inf)
        state.switches["least"][arcs] |= is_free
        state.switches["most"][arcs] = 1
        self._kinds = self._suitable_moves()
        self.move_to(self.counts)
        try:
            yield
        finally:
            for name in "least", "most":
                state.switches[name][arcs] = switches[name]
            needed = np.ceil(state.arcs["flow"][arcs] / terms["size"] * (1 - 1e-9))
            self._reprice(needed.astype(np.int64), 0.0, terms["fixed"], terms["size"])
            self._kinds = self._suitable_moves()
            self.move_to(self.counts)

    def _reprice(
        self, counts: Ints, surcharge: Floats | float, fixed: Floats | float, size: Floats | float
    ) -> None:
        """Give the arcs that have loads other prices, and then these counts."""
        arcs, state, design = self._by_loads, self.state, self.counts
        unit = state.terms["cost"][arcs] + surcharge
        self.totals["cost"] += (unit - state.arcs["unit"][arcs]) @ state.arcs["flow"][arcs]
        self.totals["charges"] += (fixed - state.terms["fixed"][arcs]) @ design[arcs]
        state.arcs["unit"][arcs] = unit
        state.terms["fixed"][arcs], state.terms["size"][arcs] = fixed, size
        design[arcs], self._tried[1][:] = counts, -np.inf
        set_design(state, self.rules, design)

    def _suitable_moves(self) -> Ints:
        switches, heads = self.state.switches, self.state.arcs["head"][: self.layout.upstream]
        is_choice = (switches["least"] < switches["most"]) & (np.bincount(heads)[heads] > 1)
        shares = _SITE_MOVES | (_FEED_MOVES if is_choice.any() else {})
        shares |= _FEED_MOVES | _LOAD_MOVES if (switches["most"] > 1).any() else {}
        return np.repeat(np.array(list(shares), dtype=np.int64), list(shares.values()))

    def _set_stiffness(self) -> None:
        """Make each range a few times as stiff as the costs around it, at the same multiplier."""
        ranges, rows, totals = self.state.ranges, self.rules.rows, self.totals
        terms, upstream = self.state.terms[: self.layout.upstream], self.layout.upstream
        least = np.where(terms["minimum"] > 0, 2 * terms["minimum"], np.inf)
        arc_sizes = np.minimum(np.minimum(terms["capacity"], 4 * terms["size"]), least)
        sides = np.abs([rows["lower"], rows["upper"]])
        row_sizes = np.where(sides < np.inf, sides, 0.0).max(axis=0) * ranges["scale"][upstream:]
        row_sizes[row_sizes == 0] = totals["usual_load"]
        sizes = np.append(arc_sizes, row_sizes)
        ranges["tolerance"] = 1e-10 * np.minimum(sizes, totals["usual_demand"]) / ranges["scale"]
        sizes = np.clip(sizes, totals["usual_demand"], self.layout.demand.sum())
        factors = np.repeat([_ARC_STIFFNESS, _ROW_STIFFNESS], [upstream, len(rows)])
        stiffness = factors * totals["regret"] / sizes * ranges["scale"] ** 2
        ranges["offset"] *= ranges["stiffness"] / stiffness
        ranges["stiffness"] = stiffness


def _usual_regret(lanes: NDArray[Any]) -> float:
    """Return about what a unit loses by taking a customer's second lane in place of its first."""
    heads = lanes["head"]
    firsts = np.flatnonzero((np.diff(heads, prepend=-1) != 0) & (np.diff(heads, append=-1) == 0))
    if not len(firsts):
        return 0.0
    regrets = lanes["key"][firsts + 1] - lanes["key"][firsts]
    return float(np.minimum(regrets, 3 * np.quantile(regrets, 0.75)).mean())


def _excess(rows: NDArray[Any]) -> Floats:
    beyond = rows["sum"] - rows["sum"].clip(rows["lower"], rows["upper"])
    return np.asarray(np.abs(beyond) * rows["scale"])
