"""Proofs of lower bounds."""

from collections.abc import Callable

import fcnet
from fcnet_plugins.bounders.balances import PricedBalances
from fcnet_plugins.bounders.branching import BranchAndBound
from fcnet_plugins.bounders.destinations import Destinations, DualAscent
from fcnet_plugins.bounders.dicuts import Dicuts
from fcnet_plugins.bounders.mip import MipBound
from fcnet_plugins.bounders.mip_attempts import MipAttempts
from fcnet_plugins.bounders.ruled_sites import RuledSiteBound
from fcnet_plugins.bounders.single_nodes import SingleNodes
from fcnet_plugins.bounders.sites import SiteBound
from fcnet_plugins.bounders.sites.structure import Sites

__all__ = [
    "BranchAndBound",
    "Destinations",
    "Dicuts",
    "DualAscent",
    "MipAttempts",
    "MipBound",
    "PricedBalances",
    "RuledSiteBound",
    "SingleNodes",
    "SiteBound",
    "Sites",
]


@fcnet.hookimpl
def fcnet_bounders() -> dict[str, Callable[..., fcnet.Bounder]]:
    """Hand over the bounders."""
    return {
        "branch-and-bound": BranchAndBound,
        "destinations": Destinations,
        "dicuts": Dicuts,
        "dual-ascent": DualAscent,
        "mip": MipBound,
        "mip-attempts": MipAttempts,
        "priced-balances": PricedBalances,
        "ruled-sites": RuledSiteBound,
        "single-nodes": SingleNodes,
        "sites": SiteBound,
    }
