"""Public helpers for writing methods. The shipped methods are built from these."""

from fcnet.toolkit.bound_scheduler import BoundScheduler
from fcnet.toolkit.core import Core
from fcnet.toolkit.ghost_images import ghost_iteration
from fcnet.toolkit.libraries import import_off_clock
from fcnet.toolkit.merging import merge
from fcnet.toolkit.operator_selector import OperatorSelector, Step
from fcnet.toolkit.pool import Pool
from fcnet.toolkit.rooted import RootedArcs, RootedNetwork
from fcnet.toolkit.volume import VolumeAscent

__all__ = [
    "BoundScheduler",
    "Core",
    "OperatorSelector",
    "Pool",
    "RootedArcs",
    "RootedNetwork",
    "Step",
    "VolumeAscent",
    "ghost_iteration",
    "import_off_clock",
    "merge",
]
