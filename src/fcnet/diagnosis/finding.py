"""Look for the causes, once a solve has ended without a solution."""

from __future__ import annotations

import contextlib

from fcnet.basis.basis import Basis
from fcnet.diagnosis.auxiliary import AuxiliarySolver, UnfinishedError
from fcnet.diagnosis.relaxations import relaxations, restated
from fcnet.diagnosis.unbounded import find_cycle
from fcnet.network.network import Network
from fcnet.plugin.interfaces import LinearStatus
from fcnet.result.cause import Cause
from fcnet.transform.reduction import Reduction

_MOST_CAUSES = 10


def find_causes(
    reason: str, reduction: Reduction, basis: Basis, solver: AuxiliarySolver
) -> tuple[Cause, ...]:
    """Return why a plain network is ``infeasible`` or ``unbounded``, if time allows.

    `basis` is as the solver left it.
    """
    network = reduction.network
    try:
        solver.require_time_for(network)
        if reason == "unbounded":
            return tuple(find_cycle(network, solver))
        with solver.search.paused():  # It imports scipy.sparse.
            from fcnet.diagnosis.infeasible import find_bottlenecks  # noqa: PLC0415
        return tuple(find_bottlenecks(network, reduction.to_network(basis.flow), solver))
    except UnfinishedError:
        return ()


def find_plain_causes(reason: str, network: Network, solver: AuxiliarySolver) -> tuple[Cause, ...]:
    """Return the causes that a network with rules or products has even without its rules.

    Any cause of the `reason` ``infeasible`` proves it.
    """
    found: list[Cause] = []
    with contextlib.suppress(UnfinishedError):
        solver.require_time_for(network)
        for copies, product in relaxations(network):
            if len(found) >= _MOST_CAUSES or (found and product is None):
                break
            reduction, basis, status = solver.attempt(copies.network, reason == "unbounded")
            if status is LinearStatus(reason):
                causes = find_causes(reason, reduction, basis, solver)
                found += [restated(each, copies, network, product) for each in causes]
    return tuple(found)
