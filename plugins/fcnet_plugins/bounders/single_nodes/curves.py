"""The price curves: for each collector, what a lane earns by the amount that it brings."""

from __future__ import annotations

import numpy as np

from fcnet.kernels import FloatMatrix, Floats, Ints, brief
from fcnet_plugins.bounders.single_nodes.splitting import INCLINE, POSITION, VALUE

# How far a price moves its curve, beside those of the straight line and of the jump at its ends.
_WAVE_WEIGHT, _PAIR_WEIGHT, _KNOT_WEIGHT = 0.5, 0.7, 0.3


class Curves:
    """Piecewise linear curves, whose values follow linearly from the ascent's prices.

    Each collector has two: the one that it pays, and its negative, which its lanes are
    charged at their splitters. A last curve is zero. If each lane has curves of its own, it
    counts here as a collector.

    The best curves are symmetric: two amounts that make up the collector's whole earn as
    much together as the whole does. So the prices that weigh most are those of symmetric
    shapes, and the ascent seldom leaves the ridge along which the bound rises.

    Parameters
    ----------
    amounts
        Each collector's amount, above 0.
    pieces
        Into how many even pieces to cut a curve.

    Attributes
    ----------
    knots
        The table that `split_all` reads.
    paid, earned, zero
        The first knots of each collector's two curves, and of the last curve.
    num_prices
        How many prices there are.
    is_finest
        Whether every whole amount is a knot.
    """

    def __init__(self, amounts: Floats, pieces: int) -> None:
        whole = np.ceil(amounts)[:, None]
        even = np.arange(pieces + 1) / pieces * whole
        even = np.where(even < whole / 2, np.floor(even), np.ceil(even))
        ends = np.hstack([np.ones_like(whole), np.floor(whole / 2), np.ceil(whole / 2), whole - 1])
        grid = np.sort(np.maximum(np.hstack([even, ends, np.floor(amounts)[:, None] - 1]), 1))
        is_new = np.diff(grid, prepend=0) > 0
        self._owner, position = np.nonzero(is_new)[0], grid[is_new]
        self.stride = float(whole.max() + 1)
        self.keys = self._owner * self.stride + position  # These rise along all curves.
        self.is_finest = bool(pieces >= whole.max())
        count = len(position)
        self.paid = np.flatnonzero(position == 1)
        self.earned, self.zero = self.paid + count, 2 * count
        self.knots = np.zeros((2 * count + 2, 3))
        self.knots[:, POSITION] = np.concatenate([position, position, [1, 2.0**40]])
        self._origin = np.zeros(count)
        mirror = np.searchsorted(self.keys, self.keys + whole[self._owner, 0] - 2 * position)
        self._terms = _terms(self._owner, position, mirror, amounts)
        self.num_prices = int(self._terms[1].max()) + 1

    def start_straight(self, rates: Floats) -> None:
        """Let prices of 0 stand for each collector paying its rate for every unit."""
        self._origin = rates[self._owner] * self.knots[: len(self._owner), POSITION]

    def start_like(self, other: Curves, models: Ints) -> None:
        """Let prices of 0 stand for the values of other curves: for each curve, its model's."""
        keys = models[self._owner] * other.stride + self.knots[: len(self._owner), POSITION]
        self._origin = np.interp(keys, other.keys, other.knots[: len(other.keys), VALUE])

    def set_prices(self, prices: Floats) -> None:
        """Give the knots their values."""
        _set_values(*self._terms, prices, self._origin, self.knots)

    def subgradient(self, knot_use: Floats, subgradient: Floats) -> None:
        """Fill in how fast each price raises the cost of splits that use the knots so."""
        _gather(*self._terms, knot_use, subgradient)


def _terms(
    owner: Ints, position: Floats, mirror: Ints, amounts: Floats
) -> tuple[Ints, Ints, Floats]:
    """Return the knots, prices and factors of the terms that move the knots' values.

    A knot's `mirror` is the one whose amount makes up the whole with its own.
    """
    knots, curves = np.arange(len(owner)), len(amounts)
    share = position / np.maximum(amounts, 1)[owner]
    is_part = position < np.floor(amounts)[owner]
    shapes = [
        (owner, share),
        (curves + owner, is_part * (1 - 2 * share)),
        (2 * curves + owner, _WAVE_WEIGHT * is_part * np.sin(2 * np.pi * share)),
        (3 * curves + np.minimum(knots, mirror), _PAIR_WEIGHT * is_part * np.sign(mirror - knots)),
        (3 * curves + len(knots) + knots, np.full(len(knots), _KNOT_WEIGHT)),
    ]
    prices, factors = map(np.concatenate, zip(*shapes, strict=True))
    kept = np.flatnonzero(factors)
    return kept % len(knots), np.unique(prices[kept], return_inverse=True)[1], factors[kept]


@brief
def _set_values(
    knot: Ints, price: Ints, factor: Floats, prices: Floats, origin: Floats, knots: FloatMatrix
) -> None:
    count = len(origin)
    for each in range(count):
        knots[each, VALUE] = origin[each]
    for term in range(len(knot)):
        knots[knot[term], VALUE] += factor[term] * prices[price[term]]
    for each in range(count):
        if knots[each, POSITION] > 1:
            rise = knots[each, VALUE] - knots[each - 1, VALUE]
            knots[each, INCLINE] = rise / (knots[each, POSITION] - knots[each - 1, POSITION])
        knots[count + each, VALUE] = -knots[each, VALUE]
        knots[count + each, INCLINE] = -knots[each, INCLINE]


@brief
def _gather(knot: Ints, price: Ints, factor: Floats, knot_use: Floats, subgradient: Floats) -> None:
    count = len(knot_use) // 2 - 1
    for each in range(len(subgradient)):
        subgradient[each] = 0.0
    for term in range(len(knot)):
        surplus = knot_use[knot[term]] - knot_use[count + knot[term]]
        subgradient[price[term]] += factor[term] * surplus
