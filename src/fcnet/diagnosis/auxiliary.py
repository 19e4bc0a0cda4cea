"""The auxiliary linear problems whose solutions show a cause."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from fcnet.arrays import Floats
from fcnet.basis.basis import Basis
from fcnet.network.network import Network
from fcnet.network.validation import LARGEST
from fcnet.plugin.context import Context
from fcnet.plugin.interfaces import LinearStatus
from fcnet.transform.reduction import Reduction

# Passes over the arcs cannot be cut short, so none is begun that could end well after the limit.
_SECONDS_PER_ARC = 5e-7
_GRACE_SECONDS = 0.1


class UnfinishedError(Exception):
    """The time limit or Ctrl-C came before the cause was found."""


@attrs.frozen(eq=False)
class Optimum:
    """An optimal flow, and each node's dual: the value of one more unit there, up to a scale."""

    flow: Floats
    dual: Floats


@attrs.frozen
class AuxiliarySolver:
    """Solves linear networks under a solve's time limit, with no effect on its findings.

    `simplex` takes a new basis to the optimum of its unit costs, and says how that
    ended. It also stops as soon as its second argument returns true.
    """

    search: Context
    simplex: Callable[[Basis, Callable[[], bool]], LinearStatus]

    def require_time_for(self, network: Network) -> None:
        """Raise `UnfinishedError` unless there is time for a few passes over a network."""
        needed = _SECONDS_PER_ARC * (network.num_arcs + network.num_nodes)
        if needed > self.search.seconds_left + _GRACE_SECONDS:
            raise UnfinishedError

    def solve(self, network: Network) -> Optimum:
        """Solve a feasible, bounded network whose nodes have no charges or capacities."""
        reduction, basis = self._run(network, is_done=lambda _: False)
        dual = -basis.potentials(reduction.problem.cost)[: network.num_nodes]
        return Optimum(reduction.to_network(basis.flow), dual * reduction.units.scale)

    def earning_flow(self, network: Network) -> Floats:
        """Solve such a network only until its flow earns something."""
        reduction, basis = self._run(network, is_done=_earns)
        return reduction.to_network(basis.flow)

    def attempt(self, network: Network, with_costs: bool) -> tuple[Reduction, Basis, LinearStatus]:
        """Solve any plain network, for its unit costs or else just for a feasible flow."""
        self.require_time_for(network)
        reduction = Reduction(network if with_costs else attrs.evolve(network, cost=0, node_cost=0))
        basis = Basis(reduction.problem)
        if (status := self.simplex(basis, lambda: False)) is LinearStatus.STOPPED:
            raise UnfinishedError
        return reduction, basis, status

    def _run(self, network: Network, is_done: Callable[[Basis], bool]) -> tuple[Reduction, Basis]:
        self.require_time_for(network)
        reduction = Reduction(network)
        basis = Basis(reduction.problem)
        status = self.simplex(basis, lambda: is_done(basis))
        if not (status is LinearStatus.OPTIMAL or is_done(basis)):
            raise UnfinishedError
        return reduction, basis


def _earns(basis: Basis) -> bool:
    """Whether a flow's cost is below zero by more than rounding."""
    paid = basis.problem.cost * basis.flow
    return basis.is_feasible and bool(paid.sum() < -1e-9 * np.abs(paid).sum())


def effective_limits(limits: Floats) -> Floats:
    """Return limits as the search reads them: one that is too large to compute with is none."""
    return np.where(np.abs(limits) > LARGEST, np.copysign(np.inf, limits), limits)
