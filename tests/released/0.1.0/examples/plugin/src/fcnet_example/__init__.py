"""The hooks that hand this package's strategies to fcnet."""

from functools import partial

import fcnet
from fcnet_example.ruin import Ruin
from fcnet_example.threshold import Threshold

__all__ = ["Ruin", "Threshold"]


@fcnet.hookimpl
def fcnet_updaters():
    return {"ruin": Ruin}


@fcnet.hookimpl
def fcnet_improvers():
    return {"threshold": Threshold}


@fcnet.hookimpl
def fcnet_methods():
    improvers = "restriction", "threshold"
    return {
        "ruin-and-walk": partial(
            fcnet.GhostImage, updater="ruin", improvers=improvers, seconds=10, parallel=True
        )
    }
