"""What is done in a region."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet import Basis, Improver, Method, Search
from fcnet.settings import several, whole
from fcnet_plugins.improvers import Annealing, Rerouting, Sweep
from fcnet_plugins.methods.population import Population

_LEAST_SHARE = 0.1
_FLOW_WEIGHT, _PEAK_WEIGHT = 0.7, 0.6  # The paper's 1 - lambda and lambda * omega.
_LEAST_WIDTH, _NARROW_IMAGES = 0.2, 2
_DESCENT = Sweep(sinking=0.3, tolerance=0.01)


@attrs.frozen
class Polish:
    """A method that runs its improvers in turn, once in each iteration."""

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
    """Like `Polish`, but each iteration starts by solving a ghost image of the flow in hand.

    Each arc's `v` is its flow plus a random share of what it, or the busiest arc, could carry.
    """

    def step(self, basis: Basis, search: Search) -> None:
        """Make one iteration."""
        problem, rng = search.problem, search.rng
        reach = problem.useful_flow if rng.random() < 0.5 else basis.flow.max()
        v = basis.flow + reach * _LEAST_SHARE ** rng.random()
        search.solve_linear(basis, problem.ghost_cost(v))
        super().step(basis, search)


@attrs.frozen
class Refocus(Polish):
    """Like `Polish`, but each iteration polishes one wide ghost image and then two narrow ones.

    The wide image lets any arc in. The narrow ones follow the paper's rule for Uj: they
    choose among the arcs used so far in the iteration, each priced by the most that it carried.
    """

    def step(self, basis: Basis, search: Search) -> None:
        """Make one iteration."""
        peaks = basis.flow.copy()
        usual_flow = peaks.sum() / max(np.count_nonzero(peaks), 1)
        width = usual_flow * _LEAST_WIDTH ** search.rng.random()
        for image in range(1 + _NARROW_IMAGES):
            if search.stopped:
                return
            v = _FLOW_WEIGHT * basis.flow + (_PEAK_WEIGHT * peaks if image else width)
            search.solve_linear(basis, search.problem.ghost_cost(v))
            np.maximum(peaks, basis.flow, out=peaks)
            super().step(basis, search)
            np.maximum(peaks, basis.flow, out=peaks)


@attrs.frozen
class Visit:
    """Run `method` for so many `iterations` on a region of at most so many `nodes`."""

    nodes: int = attrs.field(validator=whole(1))
    method: Method
    iterations: int = attrs.field(default=1, validator=whole(1))


def _walk(start: float, end: float, idle_price: float, draws: int) -> Polish:
    walk = Annealing(
        start_temperature=start,
        end_temperature=end,
        idle_price=idle_price,
        draws_per_node=draws,
        ends_at_best=False,
    )
    return Polish((walk, "restriction", _DESCENT))


DEFAULT_VISITS = (
    Visit(300, _walk(0.3, 0.04, 0.2, 300)),
    Visit(500, _walk(0.06, 0.01, 0.4, 60)),
    Visit(600, _walk(0.1, 0.03, 0.45, 1000)),
    Visit(150, Population(size=3), 16),
    Visit(300, Polish(("rerouting", _DESCENT))),
    Visit(20_000, _walk(0.06, 0.01, 0.4, 100)),
    Visit(3000, Reimage(("restriction", _DESCENT))),
    Visit(400, Population(size=6), 100),
)
DEFAULT_SURVEYS = (
    Refocus(("restriction", _DESCENT)),
    # A large network always has one more small move, so rerouting would never hand back.
    Polish(("restriction", _DESCENT, Rerouting(moves=10))),
    Reimage(("restriction", _DESCENT)),
)
