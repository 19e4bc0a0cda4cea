"""The paper's refinement by restriction."""

import attrs

from fcnet import Basis, Search


@attrs.frozen(kw_only=True)
class Restriction:
    """Close the empty charged arcs, and solve for the plain unit costs on the rest.

    No new charge can arise, so the true cost cannot rise.
    """

    def improve(self, basis: Basis, search: Search) -> None:
        """Route the flow as cheaply as the arcs already paid for allow."""
        problem = search.problem
        search.solve_linear(basis, problem.cost, (basis.flow == 0) & (problem.fixed > 0))
