"""General MIP solvers on the plain big-M model, as peers to compare methods with."""

from collections.abc import Callable

import fcnet
from fcnet_plugins.peers.methods import CpSat, Highs, Scip

__all__ = ["CpSat", "Highs", "Scip"]


@fcnet.hookimpl
def fcnet_methods() -> dict[str, Callable[..., fcnet.Method]]:
    """Hand over the peers."""
    return {"cp-sat": CpSat, "highs": Highs, "scip": Scip}
