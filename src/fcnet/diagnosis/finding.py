"""Look for the causes, once a solve has ended without a solution."""

from __future__ import annotations

from fcnet.basis.basis import Basis
from fcnet.diagnosis.auxiliary import AuxiliarySolver, UnfinishedError
from fcnet.diagnosis.unbounded import find_cycle
from fcnet.result.cause import Cause
from fcnet.transform.reduction import Reduction


def find_causes(
    reason: str, reduction: Reduction, basis: Basis, solver: AuxiliarySolver
) -> tuple[Cause, ...]:
    """Return why the network is ``infeasible`` or ``unbounded``, if time allows.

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
