"""What is done in a region."""

from __future__ import annotations

import attrs

from fcnet import Basis, Improver, Method, Search
from fcnet.settings import several, whole
from fcnet_plugins.annealing import Annealing
from fcnet_plugins.descent import Sweep
from fcnet_plugins.population.method import Population

_LEAST_SHARE = 0.1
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
    Polish(("restriction", _DESCENT, "rerouting")),
    Reimage(("restriction", _DESCENT)),
)
