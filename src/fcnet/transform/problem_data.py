"""The arrays of a `Problem`, for the code that derives its other properties from them."""

import attrs

from fcnet.arrays import Floats, Ints


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class ProblemData:
    """The fields of a `Problem`, which documents them."""

    tail: Ints
    head: Ints
    cost: Floats
    fixed: Floats
    capacity: Floats
    gain: Floats
    tail_multiplier: Floats
    supply: Floats
    offset: float
    is_pure: bool
    is_integral: bool

    @property
    def num_nodes(self) -> int:
        """The number of nodes that have a balance."""
        return len(self.supply)

    @property
    def num_arcs(self) -> int:
        """The number of arcs."""
        return len(self.tail)
