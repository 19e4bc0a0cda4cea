"""The twenty generated instances of docs/benchmarks.md.

A name is FAMILY-SIZE-SEED, where SIZE is an index into the family's four sizes,
which run from about 900 to about 20,000 arcs.
"""

from functools import partial

import numpy as np

from fcnet.bench import families as draw

FAMILIES = {
    "small_supply": [
        partial(draw.small_supply, rows=side, cols=side, most=most, has_costs=has_costs)
        for side, most, has_costs in [
            (30, 20, False),
            (50, 50, True),
            (70, 20, True),
            (140, 50, False),
        ]
    ],
    "capacitated": [
        partial(draw.capacitated, rows=25, cols=36),
        partial(draw.roads, nodes=400),
        partial(draw.capacitated, rows=70, cols=110),
        partial(draw.roads, nodes=2500),
    ],
    "lossy": [
        partial(draw.roads, nodes=115, leaks=True),
        partial(draw.generalized, rows=40, cols=70),
        partial(draw.roads, nodes=1000, leaks=True),
        partial(draw.generalized, rows=100, cols=200),
    ],
    "lot_sizing": [
        partial(draw.lot_sizing, items=items, periods=periods)
        for items, periods in [(13, 24), (25, 40), (50, 52), (100, 67)]
    ],
    "plant_location": [
        partial(draw.plant_location, plants=plants, customers=customers)
        for plants, customers in [(18, 50), (30, 100), (50, 160), (100, 200)]
    ],
}


def names(seed):
    return [f"{family}-{size}-{seed}" for family in FAMILIES for size in range(4)]


def build(name):
    family, size, seed = name.split("-")
    return FAMILIES[family][int(size)](np.random.default_rng([int(seed), int(size)]))
