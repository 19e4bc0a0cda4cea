"""Make an instance from a family's name, a size and a seed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from fcnet.bench import families, studies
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
FAMILIES = (*_GRIDS, *_SPARSE, "study")
_MOST_PRODUCTS = 1000


def generate(
    family: str,
    size: int | tuple[int, int] = 5000,
    *,
    seed: int = 0,
    rules: str | Iterable[str] = (),
    products: int = 1,
) -> Network:
    """Draw a feasible network. The same arguments give the same network.

    Parameters
    ----------
    family
        One of `FAMILIES`.
    size
        About how many arcs, or rows and columns: sources and destinations, plants
        or depots and customers, or items and periods. Sparse families take only arcs.
    seed
        Picks the instance.
    rules
        For a ``study``, any of ``count``, ``budget``, ``single-source``, ``minimums``,
        ``trucks``, ``transfers``, ``shared-capacity``, ``shared-charge``, ``sizes`` and
        ``co2``, or ``all``. They may be one text, with commas between them.
    products
        For a ``study``, the number of products.

    Returns
    -------
    Network
        The instance.

    Raises
    ------
    InputError
        If the family is unknown, or another argument does not suit it.
    """
    if (name := str(family).lower().replace("_", "-")) not in FAMILIES:
        raise InputError(unknown("family", family, FAMILIES))
    validate(whole(), seed=seed)
    validate(whole(1, _MOST_PRODUCTS), products=products)
    rng, chosen = np.random.default_rng(seed), _rule_names(rules)
    grid = _GRIDS.get(name)
    if name == "study":
        draw = partial(_draw_study, rules=chosen, products=products)
        grid = _Grid(draw, cols_per_row=studies.CUSTOMERS_PER_DEPOT)
    elif chosen or products > 1:
        raise InputError("only the family 'study' takes rules and products")
    if isinstance(size, tuple | list) and len(size) == 2:
        validate(whole(1), rows=size[0], columns=size[1])
        if grid is None:
            raise InputError("this family has no rows and columns; give its size in arcs")
        return _draw_grid(grid, rng, int(size[0]), int(size[1]))
    validate(whole(1, MOST_ARCS), arcs=size)
    if grid is None:
        nodes = max(round(size / DEGREE), DEGREE + 1)
        _check_room(nodes, nodes * DEGREE)
        return _SPARSE[name](rng, nodes)
    cells = size / grid.arcs_per_cell
    rows = max(round(math.sqrt(cells / grid.cols_per_row)), 1)
    return _draw_grid(grid, rng, rows, max(round(cells / rows), 1))


def _rule_names(rules: str | Iterable[str]) -> set[str]:
    given = rules.split(",") if isinstance(rules, str) else rules
    names = {str(each).strip().lower().replace("_", "-") for each in given} - {""}
    for name in sorted(names - {"all", *studies.RULES}):
        raise InputError(unknown("rule", name, (*studies.RULES, "all")))
    return set(studies.RULES) if "all" in names else names


def _draw_study(
    rng: np.random.Generator, depots: int, customers: int, *, rules: set[str], products: int
) -> Network:
    plants = studies.count_plants(depots)
    _check_room(plants + 2 * depots + customers, depots * (plants + customers))
    if max(plants * depots, customers) * products > MOST_ARCS:
        raise InputError(f"{products:,} products are too many for a study of that size")
    return studies.Study(rng, depots, customers, products).network(rules)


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
