"""Start afresh from a ghost image."""

from __future__ import annotations

import attrs

from fcnet import Basis, Improver, Observation, ParamUpdater, Search
from fcnet.settings import several
from fcnet.toolkit import ghost_iteration, merge


@attrs.frozen(kw_only=True)
class Restart:
    """Solve a ghost image, improve it, and keep the better half of each difference from before.

    Parameters
    ----------
    updater
        What makes the image. The default rounds a bounder's design.
    improvers
        What is run on the image's optimum.
    """

    updater: ParamUpdater | str = "rounded-design"
    improvers: tuple[Improver | str, ...] = attrs.field(default=("sweep",), converter=several)

    def improve(self, basis: Basis, search: Search) -> None:
        """Make one fresh start."""
        before = basis.snapshot()
        flow = before.flow
        seen = Observation(flow=flow, objective=before.objective, peak=flow)
        ghost_iteration(basis, search, seen, self.updater, self.improvers)
        merged = None if search.stopped else merge(search.problem, basis.snapshot(), before)
        if merged is not None:
            basis.load(merged)
        if basis.objective > before.objective:
            basis.restore(before)
