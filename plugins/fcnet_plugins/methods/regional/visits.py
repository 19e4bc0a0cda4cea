"""What is done in a region."""

from __future__ import annotations

import itertools

import attrs

from fcnet import Basis, Improver, Method, Observation, ParamUpdater, Search
from fcnet.settings import flag, several, whole
from fcnet.toolkit import ghost_iteration, merge
from fcnet_plugins.improvers import Annealing, Rerouting, Sweep
from fcnet_plugins.methods.population import Population

_DESCENT = Sweep(sinking=0.3, tolerance=0.01)


@attrs.frozen
class Polish:
    """A method that improves the flow in hand, and makes no ghost image.

    Parameters
    ----------
    improvers
        The parts, or their registered names. Each iteration runs them in turn.
    """

    improvers: tuple[Improver | str, ...] = attrs.field(converter=several)

    def run(self, basis: Basis, search: Search) -> None:
        """Improve the basis as it stands."""
        while search.next_iteration():
            self.step(basis, search)

    def step(self, basis: Basis, search: Search) -> None:
        """Make one iteration."""
        for improver in self.improvers:
            search.improve(improver, basis)


@attrs.frozen
class Reimage(Polish):
    """Like `Polish`, but each iteration polishes ghost images of the flow in hand.

    Parameters
    ----------
    improvers, updater
        The parts, or their registered names.
    images
        How many images one iteration solves and polishes, each from the last one's result.
    """

    updater: ParamUpdater | str = "widened-flow"
    images: int = attrs.field(default=1, validator=whole(1))

    def step(self, basis: Basis, search: Search) -> None:
        """Make one iteration."""
        flow, steps = basis.flow.copy(), search.memory(self, itertools.count)
        made = next(steps) * self.images
        seen = Observation(flow=flow, objective=basis.objective, peak=flow, iteration=made)
        for _ in range(self.images):
            if not search.stopped:
                seen = ghost_iteration(basis, search, seen, self.updater, self.improvers)


@attrs.frozen
class Refocus(Reimage):
    """A `Reimage` of one wide image, which lets any arc in, and then two narrow ones.

    Parameters
    ----------
    improvers, updater, images
        As in `Reimage`.
    """

    updater: ParamUpdater | str = "wide-then-narrow"
    images: int = attrs.field(default=3, validator=whole(1))


@attrs.frozen
class Visit:
    """A run of one method on a region.

    Parameters
    ----------
    nodes
        The most nodes in the region.
    method, iterations
        What is run there, and for how long. It uses its own `solver` if it was given one.
    at_once
        Make one such visit before any other, however long it is expected to take.
    """

    nodes: int = attrs.field(validator=whole(1))
    method: Method | str
    iterations: int = attrs.field(default=1, validator=whole(1))
    at_once: bool = attrs.field(default=False, validator=flag(), kw_only=True)

    def run(self, basis: Basis, search: Search) -> None:
        """Run the method, and merge its end with its start, which it may beat only in places."""
        start = search.best
        search.run(self.method, basis)
        merged = merge(search.problem, start, basis.snapshot()) if basis.is_feasible else None
        if merged is not None and search.problem.objective(merged) < search.best.objective:
            basis.load(merged)


def _walk(start: float, end: float, idle_price: float, draws: int) -> Polish:
    walk = Annealing(
        start_temperature=start,
        end_temperature=end,
        idle_price=idle_price,
        draws_per_node=draws,
        ends_at_best=False,
    )
    return Polish((walk, "restriction", _DESCENT))


WALKING_VISITS = (
    Visit(300, _walk(0.3, 0.04, 0.2, 300)),
    Visit(500, _walk(0.06, 0.01, 0.4, 60)),
    Visit(600, _walk(0.1, 0.03, 0.45, 1000)),
    Visit(20_000, _walk(0.06, 0.01, 0.4, 100)),
    Visit(3000, Reimage(("restriction", _DESCENT))),
)
DEFAULT_VISITS = (
    *WALKING_VISITS,
    Visit(300, Polish(("rerouting", _DESCENT))),
    Visit(150, Population(size=3), 16),
    Visit(400, Population(size=6), 100),
)
DEFAULT_SURVEYS = (
    Refocus(("restriction", _DESCENT)),
    # A large network always has one more small move, so rerouting needs a limit.
    Polish(("restriction", _DESCENT, Rerouting(moves=10))),
    Reimage(("restriction", _DESCENT)),
)
