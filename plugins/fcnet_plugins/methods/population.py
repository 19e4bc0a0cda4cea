"""The population loop."""

from __future__ import annotations

import attrs

from fcnet import Basis, Improver, NetworkSolver, ParamUpdater, Search
from fcnet.settings import DEFAULT_SOLVER, flag, number, several, whole
from fcnet_plugins.improvers import Annealing
from fcnet_plugins.methods.population_state import PopulationState

FOUNDING_WALK = Annealing(
    start_temperature=0.28, end_temperature=0.05, draws_per_node=1500, follows_pool=False
)


@attrs.frozen(kw_only=True)
class Population:
    """Breed solutions through ghost images, and keep them apart until late in the run.

    One iteration makes one solution: first a founder, from a random ghost image,
    and later a child, from the updater's ghost image of two members. Workers share
    what they make, so that they all draw on one population.

    Parameters
    ----------
    solver, updater, founder_updater
        The parts, or their registered names. The updaters make children and founders.
    founder_improvers, improvers
        What is run on each founder, and on each child.
    size
        The number of founders. By default it grows with the root of the budget.
    separation
        A child that is nearer to a member than this share of the founders' spread
        competes with that member alone. The distance shrinks to 1 as the budget runs out.
    merge
        Also combine each new solution with its first parent, and with the best,
        wherever they differ in separate parts of the network.
    """

    solver: NetworkSolver | str = DEFAULT_SOLVER
    updater: ParamUpdater | str = "two-parent"
    founder_improvers: tuple[Improver | str, ...] = attrs.field(
        default=(FOUNDING_WALK, "descent"), converter=several
    )
    improvers: tuple[Improver | str, ...] = attrs.field(
        default=("annealing", "descent"), converter=several
    )
    size: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    separation: float = attrs.field(default=0.5, validator=number(0, 1))
    merge: bool = attrs.field(default=True, validator=flag())
    founder_updater: ParamUpdater | str = "random"

    parallel = starts_without_solution = True

    def run(self, basis: Basis, search: Search) -> None:
        """Found a population, and breed from it."""
        state = self._new_state(basis, search)
        while search.next_iteration():
            if state.wants_founders():
                state.found(self.founder_improvers)
            else:
                state.breed(self.improvers)

    def _new_state(self, basis: Basis, search: Search) -> PopulationState:
        updaters = self.founder_updater, self.updater
        return PopulationState(basis, search, updaters, self.size, self.separation, self.merge)
