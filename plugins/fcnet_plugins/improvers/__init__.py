"""Searches that lower the true cost of one solution."""

from collections.abc import Callable

import fcnet
from fcnet_plugins.bounders import BranchAndBound
from fcnet_plugins.improvers.annealing import Annealing
from fcnet_plugins.improvers.descent import Descent
from fcnet_plugins.improvers.exact import ExactSubset
from fcnet_plugins.improvers.exact_routing import ExactRouting
from fcnet_plugins.improvers.fixed_design import FixedDesign
from fcnet_plugins.improvers.free_integers import FreeIntegers
from fcnet_plugins.improvers.location import Reassignment, Relocation
from fcnet_plugins.improvers.paths import PathExchange
from fcnet_plugins.improvers.rerouting import Rerouting
from fcnet_plugins.improvers.restart import Restart
from fcnet_plugins.improvers.restriction import Restriction
from fcnet_plugins.improvers.route_annealing import RouteAnnealing
from fcnet_plugins.improvers.rules_first import RulesFirst
from fcnet_plugins.improvers.site_moves import SiteMoves
from fcnet_plugins.improvers.sweep import Sweep
from fcnet_plugins.improvers.tabu import TabuSearch

__all__ = [
    "Annealing",
    "Descent",
    "ExactRouting",
    "ExactSubset",
    "FixedDesign",
    "FreeIntegers",
    "PathExchange",
    "Reassignment",
    "Relocation",
    "Rerouting",
    "Restart",
    "Restriction",
    "RouteAnnealing",
    "RulesFirst",
    "SiteMoves",
    "Sweep",
    "TabuSearch",
]


@fcnet.hookimpl
def fcnet_improvers() -> dict[str, Callable[..., fcnet.Improver]]:
    """Hand over the improvers."""
    return {
        "annealing": Annealing,
        "branch-and-bound": BranchAndBound,
        "descent": Descent,
        "exact": ExactSubset,
        "exact-routing": ExactRouting,
        "fixed-design": FixedDesign,
        "free-integers": FreeIntegers,
        "path-exchange": PathExchange,
        "reassignment": Reassignment,
        "relocation": Relocation,
        "rerouting": Rerouting,
        "restart": Restart,
        "restriction": Restriction,
        "route-annealing": RouteAnnealing,
        "rules-first": RulesFirst,
        "site-moves": SiteMoves,
        "sweep": Sweep,
        "tabu": TabuSearch,
    }
