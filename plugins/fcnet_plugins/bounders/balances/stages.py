"""The course of the work: by products, then by demands on growing sets, and then in a tree."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from fcnet import Bound, RoutingProblem, Search
from fcnet.toolkit import import_off_clock
from fcnet_plugins.bounders.balances.ascent import Ascent
from fcnet_plugins.bounders.balances.model import Model
from fcnet_plugins.bounders.balances.places import Places, count_items, grow_sets
from fcnet_plugins.bounders.balances.relaxation import Relaxation
from fcnet_plugins.bounders.balances.rows import priced_rows
from fcnet_plugins.bounders.balances.tree import Tree

_SLICE_SECONDS, _SECONDS_PER_LOOK = 0.08, 3e-9
_LEAST_STEPS = 30  # In a call, so that they outweigh its report.
_LEAST_GROWN, _GROWTH = 100_000, 3  # The items of the second stage, and from stage to stage.
_LEAST_STAGE_GAIN = 0.002  # As a share of the bound, for the sets to grow again.
_LEAST_OPENNESS = 1e-3


class Stages:
    """The work of one search, which can be left after any step."""

    def __init__(self, search: Search, max_pairs: int, *, branch: bool) -> None:
        assert isinstance(search.problem, RoutingProblem)
        self._search, self._problem, self._max_pairs = search, search.problem, max_pairs
        self._value, self._by_arc = -math.inf, np.full(search.problem.num_arcs, -math.inf)
        self._design, self._tolls = np.zeros((2, search.problem.num_arcs))
        self._ascent: Ascent | None = None
        self._tree: Tree | None = None
        self._steps = self._run(branch)

    def advance(self) -> Bound:
        """Do a slice of the work, and return all that is known."""
        seconds, can_improve = 0.0, True
        for steps, _ in enumerate(self._steps):
            seconds += self._count_work()
            if self._search.stopped or (seconds > _SLICE_SECONDS and steps > _LEAST_STEPS):
                break
        else:
            can_improve = False
        if self._tree:
            self._value = max(self._value, self._tree.bound)
        elif self._ascent:
            self._record(self._ascent)
        if not math.isfinite(self._value):
            return Bound(self._value, can_improve=can_improve and self._value < 0)
        return Bound(
            self._value,
            can_improve=can_improve,
            design=self._design,
            reduced_costs=np.maximum(self._by_arc - self._value, 0),
            capacity_prices=self._tolls,
        )

    def _count_work(self) -> float:
        if not self._ascent:
            return 0.0
        seconds = _SECONDS_PER_LOOK * self._ascent.relaxation.work
        self._ascent.relaxation.work = 0
        self._search.add_work(seconds)
        return seconds

    def _record(self, ascent: Ascent) -> None:
        """Keep what an ascent proves, and its guidance if its bound is about the best."""
        probe, holder = ascent.relaxation.probe(ascent.prices), self._problem.holder
        self._by_arc = np.maximum(self._by_arc, probe.value + probe.rises[holder])
        if probe.value >= self._value - 1e-4 * abs(probe.value):
            openness = ascent.openness[holder]
            self._design = np.minimum(openness, 1.0) * (openness > _LEAST_OPENNESS)
            self._tolls = probe.tolls[holder]
        self._value = max(self._value, probe.value)

    def _run(self, branch: bool) -> Iterator[None]:
        import_off_clock("scipy.sparse.csgraph", self._search)
        model = Model(self._problem)
        if model.num_products > 1 and count_items(model) > self._max_pairs:
            model = Model(self._problem, merge_products=True)
        yield
        rows, none = priced_rows(model), np.zeros(0, dtype=np.int64)
        relaxation = Relaxation(model, rows, Places(model, none, none))
        yield
        ascent = yield from self._climb(
            Ascent(relaxation, relaxation.first_prices(), self._search, 0.05)
        )
        reach = 0.05
        items = max(_GROWTH * relaxation.num_items, _LEAST_GROWN)
        while model.has_demands_to_part and items <= self._max_pairs and self._value < math.inf:
            relaxation = ascent.relaxation
            is_near = relaxation.near_arcs(
                ascent.prices, reach * relaxation.mean_price(ascent.prices)
            )
            demands, nodes, is_complete = grow_sets(model, is_near, items // len(model.demands))
            if not len(nodes):
                break
            yield
            larger, before = Relaxation(model, rows, Places(model, demands, nodes)), self._value
            yield
            prices = larger.prices_from(ascent.relaxation, ascent.prices)
            climbed = yield from self._climb(Ascent(larger, prices, self._search, 0.02))
            if self._value - before <= _LEAST_STAGE_GAIN * abs(before):
                break
            ascent, items, reach = climbed, items * _GROWTH, reach * _GROWTH
            if is_complete:
                break
        if branch:
            self._ascent, self._tree = ascent, Tree(ascent, self._value, self._search)
            yield from self._tree.grow()

    def _climb(self, ascent: Ascent) -> Generator[None, None, Ascent]:
        self._ascent = ascent
        yield from ascent.converge()
        self._record(ascent)
        return ascent
