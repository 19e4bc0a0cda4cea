"""Make an instance from a family's name, a size and a seed."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from fcnet.bench import families
from fcnet.bench.families import DEGREE
from fcnet.errors import InputError, unknown
from fcnet.formats.limits import MOST_ARCS, MOST_NODES
from fcnet.network.network import Network
from fcnet.settings import whole


@attrs.frozen
class _Grid:
    """A family with rows and columns, and about `arcs_per_cell` arcs for each pair of them."""

    draw: Callable[..., Network]
    cols_per_row: float = 2
    arcs_per_cell: int = 1

    def dimensions(self, request: _Request) -> tuple[int, ...]:
        cells = request.arcs / self.arcs_per_cell
        rows = max(round(math.sqrt(cells / self.cols_per_row)), 1)
        rows, cols = request.shape or (rows, max(round(cells / rows), 1))
        nodes = rows + cols if self.arcs_per_cell == 1 else (rows + 1) * cols
        _check_room(nodes, rows * cols * self.arcs_per_cell)
        return rows, cols


@attrs.frozen
class _Sparse:
    """A family with a fixed number of arcs for each node."""

    draw: Callable[..., Network]

    def dimensions(self, request: _Request) -> tuple[int, ...]:
        if request.shape:
            raise InputError("this family has no rows and columns; give its size in arcs")
        nodes = max(round(request.arcs / DEGREE), DEGREE + 1)
        _check_room(nodes, nodes * DEGREE)
        return (nodes,)


_FAMILIES: dict[str, _Grid | _Sparse] = {
    **{
        f"sun-{letter}": _Grid(partial(families.sun, doublings=doublings))
        for doublings, letter in enumerate("abcdefgh")
    },
    "small-supply": _Grid(families.small_supply, cols_per_row=1),
    "capacitated": _Grid(families.capacitated),
    "generalized": _Grid(families.generalized),
    "plant-location": _Grid(families.plant_location),
    "lot-sizing": _Grid(families.lot_sizing, cols_per_row=1, arcs_per_cell=3),
    "transshipment": _Sparse(families.transshipment),
    "roads": _Sparse(families.roads),
    "leaky-roads": _Sparse(partial(families.roads, leaks=True)),
}
FAMILIES = tuple(_FAMILIES)


@attrs.frozen(kw_only=True)
class _Request:
    """Checks `generate`'s numbers, under the names that the caller knows."""

    seed: int = attrs.field(validator=whole())
    arcs: int = attrs.field(default=1, validator=whole(1, MOST_ARCS))
    rows: int = attrs.field(default=1, validator=whole(1))
    columns: int = attrs.field(default=1, validator=whole(1))
    has_shape: bool = False

    @property
    def shape(self) -> tuple[int, int] | None:
        return (int(self.rows), int(self.columns)) if self.has_shape else None


def generate(family: str, size: int | tuple[int, int] = 5000, *, seed: int = 0) -> Network:
    """Draw a feasible network. The same arguments give the same network.

    Parameters
    ----------
    family
        One of `FAMILIES`.
    size
        About how many arcs, or rows and columns: sources and destinations, plants
        and customers, or items and periods. Sparse families take only arcs.
    seed
        Picks the instance.

    Raises
    ------
    InputError
        If the family is unknown, or the size or the seed does not suit it.
    """
    if (name := str(family).lower().replace("_", "-")) not in _FAMILIES:
        raise InputError(unknown("family", family, FAMILIES))
    if isinstance(size, tuple | list) and len(size) == 2:
        request = _Request(seed=seed, rows=size[0], columns=size[1], has_shape=True)
    else:
        request = _Request(seed=seed, arcs=size)
    chosen = _FAMILIES[name]
    return chosen.draw(np.random.default_rng(seed), *chosen.dimensions(request))


def _check_room(nodes: int, arcs: int) -> None:
    if nodes > MOST_NODES or arcs > MOST_ARCS:
        raise InputError(
            f"that size has {nodes:,} nodes and {arcs:,} arcs,"
            f" but fcnet reads at most {MOST_NODES:,} and {MOST_ARCS:,}"
        )
