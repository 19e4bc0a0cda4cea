"""Loops over parts, and the named methods that are put together from them."""

from collections.abc import Callable
from functools import partial

import fcnet
from fcnet_plugins.methods.auto import Auto
from fcnet_plugins.methods.general import General
from fcnet_plugins.methods.linear import Linear
from fcnet_plugins.methods.mip import Mip
from fcnet_plugins.methods.peers import CpSat, Highs, Scip
from fcnet_plugins.methods.population import Population
from fcnet_plugins.methods.regional.method import Regional
from fcnet_plugins.methods.regional.visits import Polish, Refocus, Reimage, Visit
from fcnet_plugins.methods.routed import Routed
from fcnet_plugins.updaters import SlopeScaling

__all__ = [
    "Auto",
    "CpSat",
    "General",
    "Highs",
    "Linear",
    "Mip",
    "Polish",
    "Population",
    "Refocus",
    "Regional",
    "Reimage",
    "Routed",
    "Scip",
    "Visit",
]


@fcnet.hookimpl
def fcnet_methods() -> dict[str, Callable[..., fcnet.Method]]:
    """Hand over the methods."""
    for_ten_seconds = partial(fcnet.GhostImage, seconds=10, parallel=True)
    return {
        "auto": Auto,
        "cp-sat": CpSat,
        "general": General,
        "gip": fcnet.GhostImage,
        "highs": Highs,
        "linear": Linear,
        "mip": Mip,
        "population": Population,
        "regional": Regional,
        "scip": Scip,
        "slope-scaling": partial(for_ten_seconds, updater="slope-scaling", improvers=()),
        "tabu": partial(
            for_ten_seconds, updater=SlopeScaling(long_term_memory=True), improvers=("tabu",)
        ),
    }
