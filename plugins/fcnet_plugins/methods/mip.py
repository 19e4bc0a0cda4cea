"""The whole problem in HiGHS."""

import math

import attrs

from fcnet import Basis, Bounder, NetworkSolver, Problem, Routing, Search
from fcnet.mip import can_formulate
from fcnet.settings import DEFAULT_SOLVER, several, whole
from fcnet_plugins.bounders import BranchAndBound, MipBound


@attrs.frozen(kw_only=True)
class Mip:
    """The whole big-M model in HiGHS, with tightened bounds and every answer re-costed.

    One iteration is one run of HiGHS, for all the time that is left.

    Parameters
    ----------
    solver
        The linear solver, or its registered name.
    nodes
        Without a time limit, iteration i gets i times so many nodes.
    bounders
        These go on from where HiGHS ends without a proof that holds.
    """

    solver: NetworkSolver | str = DEFAULT_SOLVER
    nodes: int = attrs.field(default=100, validator=whole(1))
    bounders: tuple[Bounder | str, ...] = attrs.field(
        default=(BranchAndBound(nodes=None),), converter=several
    )

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is small enough for a model of all of it."""
        return can_formulate(problem)

    def run(self, basis: Basis | Routing, search: Search) -> None:
        """Run HiGHS, and then fcnet's own branch and bound."""
        if isinstance(basis, Basis):
            search.relax(basis)
        bounders = [each for each in self.bounders if search.supports(each)]
        while search.next_iteration():
            nodes = min(self.nodes * (search.iteration + 1), 2**30)
            found = search.lower_bound, search.upper_bound
            for bounder in MipBound(nodes=nodes), *bounders:
                search.bound(bounder, basis)
            is_stuck = not bounders and found == (search.lower_bound, search.upper_bound)
            if is_stuck and search.seconds_left < math.inf:  # HiGHS has ended, with no proof.
                return
