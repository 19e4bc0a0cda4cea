"""Public helpers for writing methods. The shipped methods are built from these."""

from fcnet.toolkit.core import Core
from fcnet.toolkit.libraries import import_off_clock
from fcnet.toolkit.merge import merge
from fcnet.toolkit.operator_selector import OperatorSelector, Step
from fcnet.toolkit.pool import Pool
from fcnet.toolkit.work_clock import WorkClock

__all__ = ["Core", "OperatorSelector", "Pool", "Step", "WorkClock", "import_off_clock", "merge"]
