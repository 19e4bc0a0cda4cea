"""The whole problem in HiGHS."""

import math

import attrs

from fcnet import Basis, NetworkSolver, Search
from fcnet.settings import whole
from fcnet_plugins.bounders import BranchAndBound, solve_whole


@attrs.frozen(kw_only=True)
class Mip:
    """The whole big-M model in HiGHS, with tightened bounds and every answer re-costed.

    One iteration is one run of HiGHS, for all the time that is left. Without a time
    limit, iteration i gets i times `nodes` nodes. If HiGHS ends without a proof that
    holds, branch and bound on the network solver goes on from there.
    """

    solver: NetworkSolver | str = "simplex"
    nodes: int = attrs.field(default=100, validator=whole(1))

    def run(self, basis: Basis, search: Search) -> None:
        """Run HiGHS, and then fcnet's own branch and bound."""
        search.relax(basis)
        while search.next_iteration():
            nodes = min(self.nodes * (search.iteration + 1), 2**30)
            is_timed = search.seconds_left < math.inf
            solve_whole(basis, search, search.seconds_left, nodes)
            search.improve(BranchAndBound(nodes=10**6 if is_timed else nodes), basis)
