"""The list that leaves nothing out."""

import attrs

from fcnet import Basis, Block, Context


@attrs.frozen(kw_only=True)
class FullScan:
    """Look at every non-basic arc before each pivot."""

    def select(self, basis: Basis, below: float, search: Context) -> Block:
        """Return all arcs that can enter."""
        return Block(basis.nonbasic())
