"""A solution of a `RoutingProblem`."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints, read_only, sum_by
from fcnet.network import columns
from fcnet.network.products import pair_keys, split_keys


@attrs.frozen(init=False, eq=False, repr=False)
class ProductFlows:
    """What each product carries on each arc of a problem, and what is open without flow.

    Parameters
    ----------
    arc, product, amount
        A row for each flow. Rows of one arc and product are added up, and kept in that order
        if their sum is positive.
    idle
        Arcs that are open whether or not they have a load. Each is its own holder.
    """

    arc: Ints
    product: Ints
    amount: Floats
    idle: Ints

    def __init__(
        self,
        arc: ArrayLike = (),
        product: ArrayLike = 0,
        amount: ArrayLike = (),
        idle: ArrayLike = (),
    ) -> None:
        rows = columns.length("arc", arc)
        keys = pair_keys(
            columns.indices("arc", arc, rows), columns.indices("product", product, rows)
        )
        keys, place = np.unique(keys, return_inverse=True)
        sums = sum_by(place, columns.numbers("amount", amount, rows), len(keys))
        opened = np.unique(columns.indices("idle", idle, columns.length("idle", idle)))
        arcs, products = map(read_only, split_keys(keys[sums > 0]))
        self.__attrs_init__(arcs, products, read_only(sums[sums > 0]), read_only(opened))

    def __repr__(self) -> str:
        return f"<ProductFlows: {len(self.arc)} rows>"
