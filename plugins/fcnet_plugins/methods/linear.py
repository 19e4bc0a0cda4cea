"""The method that does not search."""

import attrs

from fcnet import Basis, MaxIterations, NetworkSolver, Problem, Routing, Search, StopRule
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

    def supports(self, problem: Problem) -> bool:
        """Say that it takes any problem. Under rules, its answer may be no solution."""
        return True

    def default_stop(self, problem: Problem) -> StopRule:
        """Let the solve take as long as it needs."""
        return MaxIterations(1)

    def run(self, basis: Basis | Routing, search: Search) -> None:
        """Solve once. A basis comes solved."""
        if search.next_iteration() and isinstance(basis, Routing):
            search.solve_linear(basis, search.problem.cost)
