"""The aspiration plus candidate list."""

import attrs
import numpy as np

from fcnet import Basis, Block, Context
from fcnet.settings import whole
from fcnet_plugins.candidate_lists.scanning import changes_of


@attrs.define
class _Cursor:
    arc: int = 0


@attrs.frozen(kw_only=True)
class AspirationPlus:
    """Scan round the arcs until one improves the solution, and then a few more.

    Parameters
    ----------
    plus
        How many arcs to add after the first that improves.
    least, most
        Limits on the block's length. The scan passes `most` only while it has found
        nothing that the improver wants.
    """

    plus: int = attrs.field(default=50, validator=whole())
    least: int = attrs.field(default=100, validator=whole(1))
    most: int = attrs.field(default=1000, validator=whole(1))

    def select(self, basis: Basis, below: float, search: Context) -> Block:
        """Return the next stretch of arcs."""
        cursor, arcs = search.memory(self, _Cursor), basis.nonbasic()
        arcs = np.roll(arcs, -int(np.searchsorted(arcs, cursor.arc)))
        for start in range(0, len(arcs), self.most):
            stretch = arcs[start : start + self.most]
            changes = changes_of(basis, stretch, below, search)
            if (changes < below).any():
                aspiring = np.flatnonzero(changes < min(below, 0.0))
                if len(aspiring):
                    stretch = stretch[: max(aspiring[0] + 1 + self.plus, self.least)]
                cursor.arc = int(stretch[-1]) + 1
                return Block(stretch)
            if search.stopped:
                break
        return Block(arcs[:0])
