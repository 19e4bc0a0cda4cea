"""Solvers of the linear problem."""

from collections.abc import Callable

import fcnet
from fcnet_plugins.solvers.highs import HighsSolver
from fcnet_plugins.solvers.limits import LoadLimits
from fcnet_plugins.solvers.routing import RoutingSolver
from fcnet_plugins.solvers.simplex.solver import NetworkSimplex

__all__ = ["HighsSolver", "LoadLimits", "NetworkSimplex", "RoutingSolver"]


@fcnet.hookimpl
def fcnet_solvers() -> dict[str, Callable[..., fcnet.NetworkSolver]]:
    """Hand over the solvers."""
    return {"highs": HighsSolver, "routing": RoutingSolver, "simplex": NetworkSimplex}
