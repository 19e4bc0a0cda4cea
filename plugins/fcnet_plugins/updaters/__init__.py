"""Rules that choose `v` for the next ghost image."""

from collections.abc import Callable

import fcnet
from fcnet_plugins.updaters.random_images import RandomShares, WidenedFlow, WideThenNarrow
from fcnet_plugins.updaters.rounded_design import RoundedDesign
from fcnet_plugins.updaters.slope_scaling import SlopeScaling
from fcnet_plugins.updaters.two_parent import TwoParent
from fcnet_plugins.updaters.uo_uj import UoUj

__all__ = [
    "RandomShares",
    "RoundedDesign",
    "SlopeScaling",
    "TwoParent",
    "UoUj",
    "WideThenNarrow",
    "WidenedFlow",
]


@fcnet.hookimpl
def fcnet_updaters() -> dict[str, Callable[..., fcnet.ParamUpdater]]:
    """Hand over the updaters."""
    return {
        "random": RandomShares,
        "rounded-design": RoundedDesign,
        "slope-scaling": SlopeScaling,
        "two-parent": TwoParent,
        "uo-uj": UoUj,
        "wide-then-narrow": WideThenNarrow,
        "widened-flow": WidenedFlow,
    }
