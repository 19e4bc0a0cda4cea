"""The paper's refinement by restriction."""

import attrs

from fcnet import Basis, Problem, Routing, Search


@attrs.frozen(kw_only=True)
class Restriction:
    """Close the empty charged arcs, and solve for the plain unit costs on the rest.

    No new charge can arise, so the true cost cannot rise. Under rules, an answer that breaks
    one or starts too many loads is undone.
    """

    def supports(self, problem: Problem) -> bool:
        """Say that it takes any problem."""
        return True

    def improve(self, basis: Basis | Routing, search: Search) -> None:
        """Route the flow as cheaply as the arcs already paid for allow."""
        problem = search.problem
        closed = (basis.flow == 0) & (problem.fixed > 0)
        if isinstance(basis, Basis):
            search.solve_linear(basis, problem.cost, closed)
        elif basis.is_feasible:
            before = basis.snapshot()
            search.solve_linear(basis, problem.cost, closed[basis.problem.holder])
            if not (basis.is_feasible and basis.objective <= before.objective):
                basis.restore(before)
