"""Make solutions of the relaxation's designs, in a share of the time."""

from __future__ import annotations

import zlib
from collections.abc import Sequence

import numpy as np

from fcnet import Basis, Improver, LinearStatus, Search
from fcnet.kernels import Floats
from fcnet_plugins.bounders.sites.relaxation import SiteRelaxation
from fcnet_plugins.bounders.sites.structure import Sites

_SOLVING, _IMPROVING = 0.15, 0.3  # Seconds for each second that is spent on the bound.
_WEAKEST_PULL, STRONGEST_PULL = 0.01, 2.0
_FROM_BEST = 0.2  # How often the improvers start from the best solution instead.


class Rounding:
    """Rounds designs at random, solves each new one, and improves some."""

    def __init__(self, search: Search, relaxation: SiteRelaxation) -> None:
        self._search, self._relaxation, self._sites = search, relaxation, Sites.of(search)
        self._tried: set[int] = set()
        self._solving_credit = self._improving_credit = 0.0

    def earn(self, seconds: float) -> None:
        """Count some time that was spent on the bound."""
        self._solving_credit += _SOLVING * seconds
        self._improving_credit += _IMPROVING * seconds

    def run(
        self,
        basis: Basis,
        openness: Floats,
        improvers: Sequence[Improver | str] = (),
        pull: float | None = None,
    ) -> None:
        """Make a solution from the last evaluation and `openness`, if there is time for it.

        `pull` is that of `SiteRelaxation.rounded`, and by default is drawn at random.
        """
        search, rng = self._search, self._search.rng
        may_improve = bool(improvers) and self._improving_credit >= 0
        if search.stopped or not (may_improve or self._solving_credit >= 0):
            return
        began = search.elapsed
        pull = pull or STRONGEST_PULL * (_WEAKEST_PULL / STRONGEST_PULL) ** rng.random()
        is_open = self._relaxation.rounded(openness, pull, thrift=rng.random())
        if (key := zlib.crc32(np.packbits(is_open).tobytes())) in self._tried:
            return
        self._tried.add(key)
        status = self._sites.solve(basis, search, is_open)
        search.offer(basis)
        self._solving_credit -= search.elapsed - began
        if may_improve:
            began = search.elapsed
            if rng.random() < _FROM_BEST or status is not LinearStatus.OPTIMAL:
                basis.restore(search.best)
            for improver in improvers:
                search.improve(improver, basis)
            self._improving_credit -= search.elapsed - began
