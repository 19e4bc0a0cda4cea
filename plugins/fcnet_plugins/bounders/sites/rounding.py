"""Make solutions of the relaxation's designs, in a share of the time."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from fcnet import Improver, Search
from fcnet.kernels import Bools, Floats
from fcnet_plugins.bounders.sites.relaxation import SiteRelaxation

_SOLVING, _IMPROVING = 0.15, 0.3  # Seconds for each second that is spent on the bound.
_WEAKEST_PULL, _STRONGEST_PULL = 0.01, 2.0
_SPREADING, _LEAST_NEW = 0.3, 0.45  # How often the sites are spread out, and how strictly.
_FROM_BEST = 0.2  # How often the improvers start from the best solution, as they do at first.


class Rounding:
    """Rounds designs at random, solves each new one, and improves some."""

    def __init__(self, search: Search, relaxation: SiteRelaxation) -> None:
        self._search, self._relaxation, self._sites = search, relaxation, relaxation.sites
        self._tried: set[int] = set()
        self._solving_credit = self._improving_credit = 0.0
        self._has_improved = False

    def earn(self, seconds: float) -> None:
        """Count some time that was spent on the bound."""
        self._solving_credit += _SOLVING * seconds
        self._improving_credit += _IMPROVING * seconds

    def run_plainly(self, basis: Any, openness: Floats, is_urgent: bool) -> None:
        """Try the most open sites, spread out and as they are, if there is time or it is urgent."""
        if is_urgent or self._solving_credit >= 0:
            self._try(basis, self._relaxation.spread(openness, _LEAST_NEW), _STRONGEST_PULL)
            self._try(basis, openness, _STRONGEST_PULL)

    def run(self, basis: Any, openness: Floats, improvers: Sequence[Improver | str] = ()) -> None:
        """Try a random rounding, and improve it, as far as there is time for each."""
        search, rng = self._search, self._search.rng
        may_improve = bool(improvers) and self._improving_credit >= 0
        if not (may_improve or self._solving_credit >= 0):
            return
        if rng.random() < _SPREADING:
            openness = self._relaxation.spread(openness, _LEAST_NEW * rng.uniform(0.7, 1.3))
        pull = _STRONGEST_PULL * (_WEAKEST_PULL / _STRONGEST_PULL) ** rng.random()
        if self._try(basis, openness, pull) and may_improve:
            began = search.elapsed
            if not self._has_improved or rng.random() < _FROM_BEST:
                basis.restore(search.best)
            for improver in improvers:
                search.improve(improver, basis)
            self._improving_credit -= search.elapsed - began
            self._has_improved = True

    def _try(self, basis: Any, openness: Floats, pull: float) -> bool:
        """Round by the last evaluation. If the design is new, solve and offer it, and say so."""
        search, began = self._search, self._search.elapsed
        if search.stopped:
            return False
        is_open = self._relaxation.rounded(openness, pull, thrift=search.rng.random())
        if (key := zlib.crc32(np.packbits(is_open).tobytes())) in self._tried:
            return False
        self._tried.add(key)
        self._solve(basis, is_open)
        self._solving_credit -= search.elapsed - began
        return True

    def _solve(self, basis: Any, is_open: Bools) -> None:
        self._sites.solve(basis, self._search, is_open)
        self._search.offer(basis)
