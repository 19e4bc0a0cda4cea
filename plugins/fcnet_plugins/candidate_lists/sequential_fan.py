"""The sequential fan candidate list."""

import attrs
import numpy as np

from fcnet import Basis, Block, Context
from fcnet.kernels import Ints
from fcnet.settings import whole
from fcnet_plugins.candidate_lists.scanning import best_of


@attrs.frozen(kw_only=True)
class SequentialFan:
    """Follow a stream of pivots from each of the best moves, and keep the stream that ends best.

    Parameters
    ----------
    width
        The number of streams.
    depth
        The most pivots in a stream. After the first, each is the best that improves.
    pool
        Streams draw on this many of the best arcs.
    """

    width: int = attrs.field(default=4, validator=whole(1))
    depth: int = attrs.field(default=3, validator=whole(1))
    pool: int = attrs.field(default=100, validator=whole(1))

    def select(self, basis: Basis, below: float, search: Context) -> Block:
        """Return the arcs of the best stream."""
        pool = best_of(basis, basis.nonbasic(), below, max(self.pool, self.width), search)
        if not len(pool):
            return Block(pool)
        # Streams run on a twin, as the improver may have marked a solution in its own basis.
        twin, origin = search.memory(self, basis.copy), basis.snapshot()
        streams = []
        for first in pool[: self.width]:
            twin.restore(origin)
            streams.append(self._follow(twin, int(first), pool))
        _, arcs = min(streams)
        return Block(np.array(arcs), len(arcs))

    def _follow(self, twin: Basis, first: int, pool: Ints) -> tuple[float, list[int]]:
        if twin.preview(first).change == np.inf:
            return np.inf, [first]
        total, arcs = twin.pivot(first).change, [first]
        while len(arcs) < self.depth and (changes := twin.evaluate(pool, 0.0)).min() < 0:
            arcs.append(int(pool[changes.argmin()]))
            total += twin.pivot(arcs[-1]).change
        return total, arcs
