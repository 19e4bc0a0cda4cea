"""The course of the work: by products, then by demands on growing sets, and then in a tree."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from fcnet import Bound, RoutingProblem, Search
from fcnet.kernels import Floats
from fcnet.toolkit import import_off_clock
from fcnet_plugins.bounders.balances import variants
from fcnet_plugins.bounders.balances.ascent import Ascent
from fcnet_plugins.bounders.balances.model import Model
from fcnet_plugins.bounders.balances.places import Places, count_items, grow_sets
from fcnet_plugins.bounders.balances.relaxation import Relaxation
from fcnet_plugins.bounders.balances.rows import Rows, priced_rows
from fcnet_plugins.bounders.balances.tree import Tree

_SLICE_SECONDS, _SECONDS_PER_LOOK = 0.1, 3e-9
_SECONDS_PER_ITEM = 4e-7  # To lay it out and take the first steps.
_LEAST_STEPS = 64  # In a call, so that they outweigh its report.
_FIRST_STEP, _LATER_STEP = 0.05, 0.02  # The step lengths with which the stages begin.
# The second stage has room for at least so many items, and its sets take in the lanes that this
# share of the mean price would open. Both grow by a factor from stage to stage.
_LEAST_ITEMS, _FIRST_REACH, _GROWTH = 100_000, 0.08, 3
# Larger sets are given up unless they raise the bound by this share within so many steps.
_LEAST_STAGE_GAIN, _TRIAL_STEPS = 0.001, 160
_LEAST_OPENNESS = 1e-3
_NO_WORSE = 1e-4  # A design replaces one whose bound is higher by at most this share.
_WAITING = "waiting"  # Ends a call early.


class Stages:
    """The work of one search, which can be left after any step."""

    def __init__(self, search: Search, max_pairs: int, *, branch: bool) -> None:
        self._search, self._max_pairs = search, max_pairs
        self._problem = RoutingProblem.of(search.problem)
        self._value, self._by_arc = -math.inf, np.full(search.problem.num_arcs, -math.inf)
        self._ceiling = math.inf  # Solutions that cost more have been left out.
        self._design: Floats | None = None
        self._tolls: Floats | None = None
        self._ascent: Ascent | None = None
        self._tree: Tree | None = None
        self._steps = self._run(branch)

    def advance(self) -> Bound:
        """Do a slice of the work, and return all that is known."""
        seconds, can_improve = 0.0, True
        for steps, signal in enumerate(self._steps):
            seconds += self._count_work()
            is_spent = seconds > _SLICE_SECONDS and steps >= _LEAST_STEPS
            if is_spent or signal == _WAITING or self._search.stopped:
                break
        else:
            can_improve = False
        if self._tree:
            self._value = max(self._value, self._tree.bound)
        elif self._ascent:
            self._record(self._ascent)
        value = min(self._value, self._ceiling)
        if self._design is None or value == math.inf:
            return Bound(value, can_improve=can_improve and value < math.inf)
        return Bound(
            value,
            can_improve=can_improve,
            design=self._design,
            reduced_costs=np.clip(self._by_arc, value, self._ceiling) - value,
            capacity_prices=self._tolls,
        )

    def _count_work(self) -> float:
        if not self._ascent:
            return 0.0
        seconds = _SECONDS_PER_LOOK * self._ascent.relaxation.work
        self._ascent.relaxation.work = 0
        self._search.add_work(seconds)
        return seconds

    def _most_items(self) -> int:
        """Return how many items there is room for, and time to lay out, which cannot be stopped."""
        return int(min(self._max_pairs, self._search.seconds_left / _SECONDS_PER_ITEM))

    def _record(self, ascent: Ascent) -> None:
        """Keep an ascent's bound, and its guidance if that bound is about the best."""
        self._value = max(self._value, ascent.value)
        if ascent.value < self._value - _NO_WORSE * abs(ascent.value) or self._search.stopped:
            return
        probe, holder = ascent.relaxation.probe(ascent.prices), self._problem.holder
        self._by_arc = np.maximum(self._by_arc, probe.value + probe.rises[holder])
        openness = ascent.openness[holder]
        self._design = np.minimum(openness, 1.0) * (openness > _LEAST_OPENNESS)
        self._tolls = probe.tolls[holder]

    def _run(self, branch: bool) -> Iterator[str | None]:
        import_off_clock("scipy.sparse.csgraph", self._search)
        problem, best = variants.without_whole_loads(self._problem), None
        # Losses keep the demands from being told apart, which may matter more than they do.
        if lossless := variants.without_losses(problem):
            if np.isfinite(problem.max_flow).all():
                best = yield from self._ascend(problem)
            problem = lossless
        problem = yield from self._limited(problem)
        if not np.isfinite(problem.max_flow).all():
            return
        last = yield from self._ascend(problem)
        best = best if best and best.value > last.value else last
        yield from self._converge(best, is_rough=False)
        if branch:
            self._tree = Tree(best, self._value, self._search)
            yield from self._tree.grow()

    def _ascend(self, problem: RoutingProblem) -> Generator[None, None, Ascent]:
        """Bound a problem roughly, by products and then by demands."""
        model = Model(problem)
        if model.num_products > 1 and count_items(model) > self._most_items():
            model = Model(problem, merge_products=True)
        yield
        rows, none = priced_rows(model), np.zeros(0, dtype=np.int64)
        yield
        relaxation = Relaxation(model, rows, Places(model, none, none))
        yield
        ascent = Ascent(relaxation, relaxation.first_prices(), self._search, _FIRST_STEP)
        yield from self._converge(ascent, is_rough=True)
        if model.is_worth_parting.any():
            ascent = yield from self._by_demands(ascent, rows)
        return ascent

    def _limited(self, problem: RoutingProblem) -> Generator[str | None, None, RoutingProblem]:
        """Where a load has no limit, take the linear bound, and then limit it by the best cost."""
        search = self._search
        if np.isfinite(problem.max_flow).all():
            return problem
        yield None
        self._value = max(self._value, variants.linear_bound(problem, search))
        while search.upper_bound == math.inf:
            yield _WAITING
        self._ceiling = search.upper_bound
        return variants.within_cost(problem, self._ceiling)

    def _by_demands(self, ascent: Ascent, rows: Rows) -> Generator[None, None, Ascent]:
        """Grow the demands' sets for as long as that pays. Return the last ascent that did."""
        model, reach = ascent.relaxation.model, _FIRST_REACH
        items = max(_GROWTH * ascent.relaxation.num_items, _LEAST_ITEMS)
        while ascent.relaxation.num_items < self._most_items() / _GROWTH and self._value < math.inf:
            smaller, before = ascent.relaxation, ascent.value
            is_near = smaller.near_arcs(ascent.prices, reach * smaller.mean_price(ascent.prices))
            quota = min(items, self._most_items() // 2) // len(model.demands)
            demands, nodes, is_complete = grow_sets(model, is_near, quota)
            yield
            places = Places(model, demands, nodes)
            if len(places) <= len(smaller.places):
                break
            yield
            larger = Relaxation(model, rows, places)
            yield
            prices = larger.prices_from(smaller, ascent.prices)
            climbed = Ascent(larger, prices, self._search, _LATER_STEP)
            self._ascent = climbed
            yield from climbed.climb(_TRIAL_STEPS)
            if climbed.value - before <= _LEAST_STAGE_GAIN * abs(before):
                self._record(climbed)
                break
            yield from self._converge(climbed, is_rough=True)
            ascent, items, reach = climbed, items * _GROWTH, reach * _GROWTH
            if is_complete:
                break
        return ascent

    def _converge(self, ascent: Ascent, *, is_rough: bool) -> Iterator[None]:
        self._ascent = ascent
        yield from ascent.converge(is_rough=is_rough)
        self._record(ascent)
