"""Estimate from the reduced costs which empty arcs are worth their charges."""

import numpy as np

from fcnet import Basis
from fcnet.kernels import Bools, Floats, Ints


def worth_adding(basis: Basis, costs: Floats, among: Bools) -> Ints:
    """Rank arcs by what they promise to save under `costs`, less their charges.

    A plant's arc saves nothing by itself, so the arcs that lead on from an arc's
    head are counted too: the best first, as far as it has the capacity to feed them.
    """
    problem, size = basis.problem, basis.problem.num_nodes + 1
    reduced, most = basis.reduced_costs(costs), problem.useful_flow
    arcs = np.flatnonzero(among & (most > 0))
    heads = problem.head[arcs]
    rate, room = np.full(size, np.inf), np.zeros(size)  # How well a new arc can feed each node.
    np.minimum.at(rate, heads, reduced[arcs])
    np.maximum.at(room, heads, most[arcs])

    onward = np.flatnonzero((reduced + rate[problem.tail] < 0) & ~among & (basis.flow == 0))
    onward = onward[np.lexsort((reduced[onward], problem.tail[onward]))]
    tails = problem.tail[onward]
    ahead = np.cumsum(most[onward]) - most[onward]
    ahead -= ahead[np.searchsorted(tails, tails)]
    taken = np.clip(room[tails] - ahead, 0, most[onward])
    volume = np.bincount(tails, taken, size)[heads]
    onward_cost = np.bincount(tails, taken * reduced[onward], size)[heads]

    carried = np.where(volume > 0, np.minimum(most[arcs], volume), most[arcs])
    change = carried * (reduced[arcs] + onward_cost / np.where(volume > 0, volume, 1.0))
    saves = change < 0
    return arcs[saves][np.argsort((change + problem.fixed[arcs])[saves], kind="stable")]
