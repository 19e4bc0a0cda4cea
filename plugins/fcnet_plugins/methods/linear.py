"""The method that does not search."""

import attrs

from fcnet import Basis, MaxIterations, NetworkSolver, Problem, Search, StopRule
from fcnet.settings import DEFAULT_SOLVER


@attrs.frozen(kw_only=True)
class Linear:
    """One linear solve that ignores the charges when it chooses flows, and then pays them.

    Parameters
    ----------
    solver
        The linear solver, or its registered name.
    """

    solver: NetworkSolver | str = DEFAULT_SOLVER

    def default_stop(self, problem: Problem) -> StopRule:
        """Let the solve take as long as it needs."""
        return MaxIterations(1)

    def run(self, basis: Basis, search: Search) -> None:
        """Count the solve that every method starts from as the one iteration."""
        search.next_iteration()
