"""The networks that parts are tried on. Each one exposes a kind of mistake."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from fcnet.network.network import Network


def transportation(sources: int = 6, destinations: int = 9) -> Network:
    """Dense and whole-numbered, with supply to spare, so that some arcs end outside."""
    rng = np.random.default_rng(1)
    demand = rng.integers(1, 30, destinations)
    supply = rng.multinomial(demand.sum() + 10, np.full(sources, 1 / sources))
    shape = sources, destinations
    return Network.from_transportation(
        supply, demand, rng.integers(3, 9, shape), rng.integers(50, 200, shape)
    )


def assignment() -> Network:
    """Half of its basic arcs are empty, and its costs tie."""
    rng, ones = np.random.default_rng(2), np.ones(6)
    return Network.from_transportation(
        ones, ones, rng.integers(0, 3, (6, 6)), rng.integers(0, 4, (6, 6))
    )


def plants() -> Network:
    """Charges on nodes and none on the user's arcs, and demand that may go unmet."""
    rng = np.random.default_rng(3)
    return Network.from_transportation(
        rng.integers(30, 60, 5),
        rng.integers(5, 20, 7),
        rng.integers(1, 12, (5, 7)),
        node_fixed=np.append(rng.integers(60, 200, 5), np.zeros(7)),
        shortage_cost=np.append(np.full(5, np.inf), rng.integers(8, 40, 7)),
    )


def mixed(*, whole: bool = True, multipliers: tuple[float, ...] = (), charge: int = 60) -> Network:
    """Loops, parallel arcs, negative costs, lower bounds, and arcs that are full or closed."""
    rng, nodes, arcs = np.random.default_rng(4), 9, 45
    tail, head = rng.integers(nodes, size=(2, arcs))
    amounts, slack = rng.integers(1, 20, (2, arcs)) if whole else rng.uniform(0.1, 9, (2, arcs))
    flow = amounts * (rng.random(arcs) < 0.5)
    capacity = np.where(rng.random(arcs) < 0.6, flow + slack * (rng.random(arcs) < 0.7), np.inf)
    gain, taken = rng.choice(multipliers or [1.0], (2, arcs))
    net = np.bincount(tail, taken * flow, nodes) - np.bincount(head, gain * flow, nodes)
    cost = rng.integers(-2, 8, arcs) if whole else rng.uniform(-2, 8, arcs)
    return Network.from_arrays(
        tail,
        head,
        net,
        cost=np.where(np.isinf(capacity), np.abs(cost), cost),
        fixed=charge * rng.integers(0, 5, arcs) / 4,
        lower=np.where(rng.random(arcs) < 0.1, flow, 0),
        capacity=capacity,
        gain=gain,
        tail_multiplier=taken,
    )


def lossy() -> Network:
    """A transportation problem whose arcs lose some of what they carry."""
    rng, shape = np.random.default_rng(5), (5, 7)
    return Network.from_transportation(
        rng.integers(30, 50, 5),
        rng.integers(5, 20, 7),
        rng.uniform(1, 6, shape),
        rng.integers(30, 120, shape),
        gain=rng.uniform(0.6, 1, shape),
    )


def chain() -> Network:
    """Its one solution uses every arc, so there is no pivot to make."""
    return Network.from_arrays([0, 1], [1, 2], [3, 0, -3], cost=1, fixed=5, capacity=[np.inf, 7])


def without_optimum(*, feasible: bool, has_free_cycle: bool, gain: float) -> Network:
    """A demand that can or cannot be met, beside a cycle that may save without limit."""
    return Network(
        tail=[0, 2, 3],
        head=[1, 3, 2],
        min_net=[0, -4, 0, 0],
        max_net=[20, -4, 0, 0],
        cost=[1, -2 if has_free_cycle else 2, 1],
        fixed=3,
        capacity=[10 if feasible else 3, np.inf, np.inf],
        gain=[gain, 1, 1],
    )


CASES: dict[str, Callable[[], Network]] = {
    "transportation": transportation,
    "degenerate": assignment,
    "plants": plants,
    "capacitated": mixed,
    "fractional": functools.partial(mixed, whole=False),
    "no-charges": functools.partial(mixed, charge=0),
    "no-choice": chain,
    "generalized-losses": lossy,
    "generalized-signs": functools.partial(mixed, multipliers=(-1, 0.5, 1, 1, 1, 2)),
}
