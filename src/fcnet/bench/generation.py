"""Make an instance from a family's name, a size and a seed."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fcnet.bench import families
from fcnet.bench.families import DEGREE
from fcnet.errors import InputError, unknown
from fcnet.formats.limits import MOST_ARCS, MOST_NODES
from fcnet.network.network import Network
from fcnet.settings import validate, whole


class _Grid(NamedTuple):
    """A family with rows and columns, and about `arcs_per_cell` arcs for each pair of them."""

    draw: Callable[..., Network]
    cols_per_row: float = 2
    arcs_per_cell: int = 1


_GRIDS = {
    **{
        f"sun-{letter}": _Grid(partial(families.sun, doublings=doublings))
        for doublings, letter in enumerate("abcdefgh")
    },
    "small-supply": _Grid(families.small_supply, cols_per_row=1),
    "capacitated": _Grid(families.capacitated),
    "generalized": _Grid(families.generalized),
    "plant-location": _Grid(families.plant_location),
    "lot-sizing": _Grid(families.lot_sizing, cols_per_row=1, arcs_per_cell=3),
}
# The families with `DEGREE` arcs for each node.
_SPARSE: dict[str, Callable[..., Network]] = {
    "transshipment": families.transshipment,
    "roads": families.roads,
    "leaky-roads": partial(families.roads, leaks=True),
}
FAMILIES = (*_GRIDS, *_SPARSE)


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

    Returns
    -------
    Network
        The instance.

    Raises
    ------
    InputError
        If the family is unknown, or the size or the seed does not suit it.
    """
    if (name := str(family).lower().replace("_", "-")) not in FAMILIES:
        raise InputError(unknown("family", family, FAMILIES))
    validate(whole(), seed=seed)
    rng = np.random.default_rng(seed)
    if isinstance(size, tuple | list) and len(size) == 2:
        validate(whole(1), rows=size[0], columns=size[1])
        if name in _SPARSE:
            raise InputError("this family has no rows and columns; give its size in arcs")
        return _draw_grid(_GRIDS[name], rng, int(size[0]), int(size[1]))
    validate(whole(1, MOST_ARCS), arcs=size)
    if name in _SPARSE:
        nodes = max(round(size / DEGREE), DEGREE + 1)
        _check_room(nodes, nodes * DEGREE)
        return _SPARSE[name](rng, nodes)
    grid = _GRIDS[name]
    cells = size / grid.arcs_per_cell
    rows = max(round(math.sqrt(cells / grid.cols_per_row)), 1)
    return _draw_grid(grid, rng, rows, max(round(cells / rows), 1))


def _draw_grid(grid: _Grid, rng: np.random.Generator, rows: int, cols: int) -> Network:
    nodes = rows + cols if grid.arcs_per_cell == 1 else (rows + 1) * cols
    _check_room(nodes, rows * cols * grid.arcs_per_cell)
    return grid.draw(rng, rows, cols)


def _check_room(nodes: int, arcs: int) -> None:
    if nodes > MOST_NODES or arcs > MOST_ARCS:
        raise InputError(
            f"that size has {nodes:,} nodes and {arcs:,} arcs,"
            f" but fcnet reads at most {MOST_NODES:,} and {MOST_ARCS:,}"
        )
