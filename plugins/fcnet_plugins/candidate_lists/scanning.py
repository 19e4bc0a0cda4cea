"""What the lists that rank many arcs have in common."""

import numpy as np

from fcnet import Basis, Context
from fcnet.kernels import Floats, Ints

_ARCS_PER_SLICE = 20_000


def changes_of(basis: Basis, arcs: Ints, below: float, search: Context) -> Floats:
    """Evaluate arcs in slices. If the solve must stop, the rest count as having no pivot."""
    changes = np.full(len(arcs), np.inf)
    for start in range(0, len(arcs), _ARCS_PER_SLICE):
        if start and search.stopped:
            break
        part = slice(start, start + _ARCS_PER_SLICE)
        changes[part] = basis.evaluate(arcs[part], below)
    return changes


def best_of(basis: Basis, arcs: Ints, below: float, count: int, search: Context) -> Ints:
    """Return the `count` best of the arcs whose change is under `below`, best first."""
    changes = changes_of(basis, arcs, below, search)
    wanted = np.flatnonzero(changes < below)
    return arcs[wanted[np.argsort(changes[wanted], kind="stable")[:count]]]
