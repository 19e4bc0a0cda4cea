"""The whole problem in HiGHS."""

import attrs

from fcnet import Basis, Bounder, NetworkSolver, Search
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

    def run(self, basis: Basis, search: Search) -> None:
        """Run HiGHS, and then fcnet's own branch and bound."""
        search.relax(basis)
        while search.next_iteration():
            nodes = min(self.nodes * (search.iteration + 1), 2**30)
            for bounder in MipBound(nodes=nodes), *self.bounders:
                search.bound(bounder, basis)
