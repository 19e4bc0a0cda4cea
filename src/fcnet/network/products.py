"""What a network says product by product, held in space that grows with what it says."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints, read_only, sum_by
from fcnet.errors import InputError
from fcnet.network import columns

_PRODUCT_BITS = 32


def pair_keys(index: ArrayLike, product: ArrayLike) -> Ints:
    """Return one number for each pair of an arc or node and a product, in the pairs' order."""
    keys: Ints = np.asarray(index, dtype=np.int64) << _PRODUCT_BITS
    return np.asarray(keys | np.asarray(product, dtype=np.int64))


def split_keys(keys: Ints) -> tuple[Ints, Ints]:
    """Undo `pair_keys`."""
    return (keys >> _PRODUCT_BITS).astype(np.int32), keys.astype(np.int32)


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class ByProduct:
    """A number for some pairs of an arc or node and a product.

    Parameters
    ----------
    index, product, value
        An entry for each pair. They are held in the order of `index`, and then of `product`.

    Raises
    ------
    InputError
        If a pair is given twice.
    """

    index: Ints
    product: Ints
    value: Floats

    def __init__(
        self, index: ArrayLike = (), product: ArrayLike = (), value: ArrayLike = ()
    ) -> None:
        size = columns.length("index", index)
        owners = columns.indices("index", index, size)
        products = columns.indices("product", product, size)
        keys = pair_keys(owners, products)
        order = np.argsort(keys, kind="stable")
        if len(twice := order[1:][np.diff(keys[order]) == 0]):
            raise InputError(f"product {products[twice[0]]} is given twice for {owners[twice[0]]}")
        values = columns.numbers("value", value, size)
        self.__attrs_init__(
            read_only(owners[order]), read_only(products[order]), read_only(values[order])
        )

    @cached_property
    def keys(self) -> Ints:
        """The `pair_keys` of the entries, which rise."""
        return read_only(pair_keys(self.index, self.product))

    def get(self, index: ArrayLike, product: ArrayLike, default: ArrayLike = 0.0) -> Floats:
        """Return the value of each of some pairs, or `default` where there is none."""
        wanted = pair_keys(index, product)
        if not len(self):
            return np.array(np.broadcast_to(default, wanted.shape), dtype=np.float64)
        place = np.minimum(np.searchsorted(self.keys, wanted), len(self) - 1)
        return np.where(self.keys[place] == wanted, self.value[place], default)

    def starts(self, size: int) -> Ints:
        """Return where the entries of each of `size` arcs or nodes begin, and where all end."""
        return np.searchsorted(self.index, np.arange(size + 1))

    def totals(self, size: int) -> Floats:
        """Return the sum over the products, for each of `size` arcs or nodes."""
        return sum_by(self.index, self.value, size)

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        return f"<ByProduct: {len(self)} entries>"


_NOTHING = ByProduct()


def _distinct(names: Sequence[str]) -> tuple[str, ...]:
    return columns.names(names, len(names), "products")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Products:
    """Several products, each of which balances at each node by itself.

    Every capacity, minimum, load and charge of the network is for all products together.
    The network's own `min_net` and `max_net` must be the `totals` of those given here.

    Parameters
    ----------
    names
        One distinct name for each product.
    min_net, max_net
        By node, the range of the product's net outflow. A pair that is left out has 0.
    arc_cost
        By arc, a price that is added to its `cost`. An arc that has any entry carries only
        the products for which it has one.
    node_cost
        By node, a price that is added to its `node_cost`.
    shortage_cost
        By node, a price that takes the place of its `shortage_cost`.
    """

    names: tuple[str, ...] = attrs.field(converter=_distinct)
    min_net: ByProduct = _NOTHING
    max_net: ByProduct = _NOTHING
    arc_cost: ByProduct = _NOTHING
    node_cost: ByProduct = _NOTHING
    shortage_cost: ByProduct = _NOTHING

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Products: {len(self)}>"
