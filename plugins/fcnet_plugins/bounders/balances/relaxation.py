"""The Lagrangian relaxation that prices the balances and the rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcnet import Term
from fcnet.kernels import Bools, Floats, Ints
from fcnet_plugins.bounders.balances import solving, table
from fcnet_plugins.bounders.balances.loading import CANDIDATE, CHOICE, OFFER
from fcnet_plugins.bounders.balances.model import Model
from fcnet_plugins.bounders.balances.places import Places
from fcnet_plugins.bounders.balances.rows import Rows, row_scales
from fcnet_plugins.bounders.balances.space import FREE, OPEN, Space

_ROUNDING = 1e-14  # As a share of the most that the terms of a bound could total.
_LOOKS_PER_STEP = 10_000  # Python's share of an evaluation.
_MINIMUM_STAKE = 0.1  # The share of its cost by which a minimum is taken to matter.
_INNER_SCALE = 2.0  # A place with no demand seldom passes as much as its largest item.
_NO_RISES = np.empty(0)


class Probe(NamedTuple):
    """A certain bound, how far it rises if each arc is used, and the price of each arc's room."""

    value: float
    rises: Floats
    tolls: Floats


class Relaxation:
    """The subproblems of all arcs and sites, for one choice of places.

    Attributes
    ----------
    states
        Which arcs are open or closed by decision. The bound holds under these.
    scales
        The units in which `evaluate` takes the prices of the places, and then of the rows.
    is_row
        Marks the prices of the rows, which may not be negative.
    work
        A count of the looks at an item or a price so far.
    """

    def __init__(self, model: Model, rows: Rows, places: Places) -> None:
        self.model, self.places, self._rows = model, places, rows
        arcs, items = table.lay_out(model, places)
        self.num_items, self.work = len(items), 40 * (len(items) + len(arcs) + len(places))
        self.states = np.where(model.is_forced, OPEN, FREE).astype(np.int8)
        # A place that moves more reacts more to its price, and so gets shorter steps.
        amounts = table.largest_amounts(arcs, items, places)
        has_price = (amounts > 0) & (places.node != model.outside) & ~places.is_behind_gate
        scales = np.divide(1.0, np.sqrt(amounts), out=np.zeros(len(places)), where=has_price)
        scales[places.demand == 0] *= _INNER_SCALE
        self.scales = np.append(scales, row_scales(model, rows))
        self.is_row = np.arange(len(self.scales)) >= len(places)
        ends = np.arange(len(arcs)) + arcs["lanes"]
        most_offers = int((arcs["last"][ends] - arcs["first"]).max(initial=0))
        most_lanes = int(arcs["lanes"].max(initial=1))
        self._space = Space(
            arcs,
            items,
            np.flatnonzero(arcs["lanes"]),
            self.states,
            prices=np.zeros(len(places)),
            lack=np.zeros(len(places)),
            term_prices=np.zeros(3 * len(model)),
            terms=np.zeros(3 * len(model)),
            tolls=np.zeros(len(model)),
            candidates=np.zeros(most_lanes, CANDIDATE),
            choices=np.zeros(3 * most_lanes, CHOICE),
            offers=np.empty(most_offers + 1, OFFER),
        )
        self._active = np.arange(len(arcs))
        self._in_rows = 3 * rows.arc + rows.term
        self._constants = np.append(places.demand, -rows.upper) * self.scales
        self._most_moved = (np.abs(model.gain) + np.abs(model.tail_multiplier)) @ model.limit

    def first_prices(self) -> Floats:
        """Return prices to start from: those of shortest paths, and none on the rows."""
        prices = table.distances(self.model, self.places, self._space.arcs, self._space.items)
        return self._scaled(np.append(prices, np.zeros(len(self._rows.upper))))

    def prices_from(self, earlier: Relaxation, scaled: Floats) -> Floats:
        """Carry over the prices of a relaxation that has fewer places."""
        prices = scaled * earlier.scales
        of_places = prices[self.places.stand_ins(earlier.places)]
        return self._scaled(np.append(of_places, prices[earlier.is_row]))

    def mean_price(self, scaled: Floats) -> float:
        """Return the mean size of the prices of the demands, or else of all places."""
        prices, demand = np.abs(scaled * self.scales)[~self.is_row], self.places.demand
        return float(prices @ demand / demand.sum() if demand.any() else prices.mean())

    def near_arcs(self, scaled: Floats, slack: float) -> Bools:
        """Mark the model's arcs that might open if each unit gained `slack` more."""
        is_near = np.zeros(len(self.model), dtype=bool)
        is_near[self._space.arcs["number"][self._near(scaled, slack)]] = True
        return is_near

    def focus(self, scaled: Floats, slack: float) -> float:
        """Let `evaluate` see only the `near_arcs`, and return a certain bound at these prices."""
        self._active = self._near(scaled, slack)
        self._space.terms[:] = 0.0
        value = self._solve(scaled, np.empty(len(scaled)), self._active, _NO_RISES)
        return self._less_rounding(value, scaled)

    def evaluate(self, scaled: Floats, subgradient: Floats, openness: Floats) -> float:
        """Solve the arcs in `focus`, as `VolumeAscent` asks. The value may be too high."""
        value = self._solve(scaled, subgradient, self._active, _NO_RISES)
        openness[:] = self._space.terms[Term.OPEN :: 3]
        return value

    def probe(self, scaled: Floats) -> Probe:
        """Return a certain bound, with what it says of each arc."""
        space, rises = self._space, np.zeros(len(self.model))
        value = self._solve(scaled, np.empty(len(scaled)), np.arange(len(space.arcs)), rises)
        value = self._less_rounding(value, scaled)
        space.terms[:] = 0.0
        tolls = space.tolls + np.maximum(space.term_prices[Term.LOAD :: 3], 0)
        return Probe(value, rises * (1 - 1e-9), tolls)

    def stakes(self) -> Floats:
        """Return about how much it matters, at the last prices, whether each arc is open."""
        model, term_prices = self.model, self._space.term_prices
        on_rows = np.abs(term_prices[Term.OPEN :: 3]) + np.abs(term_prices[Term.CHARGES :: 3])
        on_minimum = _MINIMUM_STAKE * model.minimum * np.abs(model.least_cost)
        return np.asarray(model.fixed + on_rows + on_minimum)

    def _near(self, scaled: Floats, slack: float) -> Ints:
        is_near = np.empty(len(self._space.arcs), dtype=bool)
        solving.set_prices(self._space, self._rows, self.scales, scaled)
        solving.mark_near(self._space, slack, is_near)
        self.work += self.num_items + 10 * len(is_near)
        return np.flatnonzero(is_near)

    def _solve(self, scaled: Floats, subgradient: Floats, active: Ints, rises: Floats) -> float:
        space, rows, demand = self._space, self._rows, self.places.demand
        solving.set_prices(space, rows, self.scales, scaled)
        cost, work = solving.solve(space, active, rows, demand, self.scales, subgradient, rises)
        self.work += work + len(self.model) + _LOOKS_PER_STEP
        return cost + float(np.einsum("i,i", self._constants, scaled)) + self.model.problem.offset

    def _less_rounding(self, value: float, scaled: Floats) -> float:
        """Lower the value that was just found by all that rounding could have added.

        A bound that no solution could reach becomes infinite.
        """
        space, at = self._space, self._in_rows
        terms = np.abs(space.term_prices[at] * space.terms[at]).sum()
        terms += np.abs(self._constants * scaled).sum()
        on_items = np.abs(space.prices).max() * self._most_moved
        margin = _ROUNDING * (on_items + 100 * (terms + abs(value)))
        is_beyond = value == np.inf or value - margin > 1.5 * self.model.most_cost + 0.5
        return np.inf if is_beyond else float(value - margin)

    def _scaled(self, prices: Floats) -> Floats:
        return np.divide(prices, self.scales, out=np.zeros(len(prices)), where=self.scales > 0)
