"""The linear problems that are solved on the side to find a cause."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Floats
from fcnet.basis.basis import Basis
from fcnet.network.network import Network
from fcnet.network.reduction import Reduction
from fcnet.network.validation import LARGEST
from fcnet.plugin import parts, registry
from fcnet.plugin.interfaces import LinearStatus
from fcnet.search.stop import StopRule
from fcnet.search.team import Team
from fcnet.search.worker import Worker

# Passes over the arcs cannot be cut short, so none is begun that could end well after the limit.
_SECONDS_PER_ARC = 5e-7
_GRACE_SECONDS = 0.1


class UnfinishedError(Exception):
    """The time limit or Ctrl-C came before the cause was found."""


@attrs.frozen(eq=False)
class Optimum:
    """An optimal flow, and what a unit more at each node would be worth, in any one unit."""

    flow: Floats
    worth: Floats


@attrs.frozen
class SideSolver:
    """Solves linear networks under a solve's time limit, and tells its team nothing."""

    rule: StopRule
    team: Team

    def require_time_for(self, network: Network) -> None:
        """Raise `UnfinishedError` unless there is time for a few passes over a network."""
        deadline = self.rule.deadline
        left = max(deadline - self.team.clock.seconds(), 0) if deadline < np.inf else deadline
        if _SECONDS_PER_ARC * (network.num_arcs + network.num_nodes) > left + _GRACE_SECONDS:
            raise UnfinishedError

    def solve(self, network: Network) -> Optimum:
        """Solve a feasible, bounded network whose nodes have no charges or capacities."""
        self.require_time_for(network)
        reduction = Reduction(network)
        # Another solver may return an optimal flow on a basis whose potentials are not optimal.
        simplex = parts.resolve(registry.SOLVER, "simplex")
        worker = Worker(reduction, simplex, self.rule, self.team, 0, 0)
        basis, costs = Basis(reduction.problem), reduction.problem.cost
        if worker.solve_linear(basis, costs) is not LinearStatus.OPTIMAL:
            raise UnfinishedError
        worth = -basis.potentials(costs)[: network.num_nodes] * reduction.units.scale
        return Optimum(reduction.to_network(basis.flow), worth)


def as_searched(limits: Floats) -> Floats:
    """Return limits as the search reads them: one that is too large to compute with is none."""
    return np.where(np.abs(limits) > LARGEST, np.copysign(np.inf, limits), limits)
