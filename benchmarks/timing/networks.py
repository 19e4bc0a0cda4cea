"""The generated instances of docs/speed.md. Each lists its arcs by tail and then head."""

import math

import attrs
import numpy as np

from fcnet.bench import families


def _dense(draw, cols_per_row, **options):
    def build(rng, arcs):
        rows = math.isqrt(arcs // cols_per_row)
        return draw(rng, rows, cols_per_row * rows, **options)

    return build


def _sparse(draw, **options):
    return lambda rng, arcs: draw(rng, arcs // families.DEGREE, **options)


def _sorted_roads(rng, nodes):
    roads = families.roads(rng, nodes)
    order = np.lexsort((roads.head, roads.tail))
    columns = "tail", "head", "cost", "fixed", "capacity"
    return attrs.evolve(roads, **{name: getattr(roads, name)[order] for name in columns})


_FAMILIES = {
    "netgen": _sparse(families.netgen),
    "transport": _dense(families.transport, 1),
    "transport_plane": _dense(families.transport, 4, by_distance=True),
    "netgen_gains": _sparse(families.netgen_gains),
    "transport_gains": _dense(families.transport_gains, 1),
    "charged_dense": _dense(families.charged_dense, 2),
    "charged_plane": _dense(families.charged_plane, 4),
    "charged_roads": _sparse(_sorted_roads),
    "charged_netgen": _sparse(families.netgen, has_charges=True),
}


def build(family, arcs, seed=1):
    """Return the network of a family with about this many arcs."""
    return _FAMILIES[family](np.random.default_rng([seed, arcs]), arcs)
