"""The Lagrangian relaxation that prices the balances and the rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcnet import Term
from fcnet.kernels import Floats
from fcnet_plugins.bounders.balances import solving, table
from fcnet_plugins.bounders.balances.loading import CANDIDATE, OFFER
from fcnet_plugins.bounders.balances.model import Model
from fcnet_plugins.bounders.balances.places import Places
from fcnet_plugins.bounders.balances.rows import Rows, row_scales
from fcnet_plugins.bounders.balances.solving import FREE, OPEN, Space

_ROUNDING = 1e-14  # As a share of the most that the terms of a bound could total.
_LOOKS_PER_STEP = 10_000  # Python's share of an evaluation.
_MINIMUM_STAKE = 0.1  # The share of its cost by which a minimum is taken to matter.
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
        self.scales = np.append(scales, row_scales(model, rows))
        self.is_row = np.arange(len(self.scales)) >= len(places)
        ends = np.arange(len(arcs)) + arcs["lanes"]
        self._space = Space(
            arcs,
            items,
            self.states,
            *np.zeros((2, len(places))),
            *np.zeros((2, 3 * len(model))),
            np.zeros(len(model)),
            np.zeros(int(arcs["lanes"].max(initial=0)) + 1, CANDIDATE),
            np.empty(int((arcs["last"][ends] - arcs["first"]).max(initial=0)) + 1, OFFER),
        )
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

    def evaluate(self, scaled: Floats, subgradient: Floats, openness: Floats) -> float:
        """Solve the relaxation, as `VolumeAscent` asks. The bound has no margin for rounding."""
        value = self._solve(scaled, subgradient, _NO_RISES)
        openness[:] = self._space.terms[Term.OPEN :: 3]
        return value

    def probe(self, scaled: Floats) -> Probe:
        """Solve the relaxation in full."""
        space, rises = self._space, np.zeros(len(self.model))
        value = self._solve(scaled, np.empty(len(scaled)), rises)
        on_rows = np.abs(space.term_prices) @ np.abs(space.terms)
        on_rows += np.abs(self._rows.upper) @ (scaled * self.scales)[self.is_row]
        on_places = np.abs(space.prices).max() * (self._most_moved + self.places.demand.sum())
        margin = _ROUNDING * (on_places + 100 * (on_rows + abs(value)))
        tolls = space.tolls + np.maximum(space.term_prices[Term.LOAD :: 3], 0)
        return Probe(value - margin if value < np.inf else value, rises * (1 - 1e-9), tolls)

    def stakes(self) -> Floats:
        """Return about how much it matters, at the last prices, whether each arc is open."""
        model, term_prices = self.model, self._space.term_prices
        on_rows = np.abs(term_prices[Term.OPEN :: 3]) + np.abs(term_prices[Term.CHARGES :: 3])
        on_minimum = _MINIMUM_STAKE * model.minimum * np.abs(model.least_cost)
        return np.asarray(model.fixed + on_rows + on_minimum)

    def _solve(self, scaled: Floats, subgradient: Floats, rises: Floats) -> float:
        value, work = solving.evaluate(
            self._space, self._rows, self.places.demand, self.scales, scaled, subgradient, rises
        )
        self.work += work + _LOOKS_PER_STEP
        return value + self.model.problem.offset

    def _scaled(self, prices: Floats) -> Floats:
        return np.divide(prices, self.scales, out=np.zeros(len(prices)), where=self.scales > 0)
