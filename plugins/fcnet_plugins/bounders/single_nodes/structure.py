"""Recognise a transportation problem, and choose the unit in which its amounts are counted."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Problem
from fcnet.kernels import Bools, Floats, Ints

_LARGEST_AMOUNT = 6000  # Units at one node.
_MOST_PAIRS = 3e7  # Of a lane and a total at its splitting end. This bounds one solve's time.
_MOST_CELLS = 4e6  # Of the largest amount and a node's lanes. This bounds the table's memory.
_MOST_ARCS_AT_A_NODE = 20_000


@attrs.frozen(eq=False)
class Transportation:
    """A problem in which no node has both a lane in and a lane out.

    A lane is an arc between two nodes that can carry flow. Each lane joins a splitter, on
    the side with fewer nodes, to a collector. Any other arc that can carry flow joins a node
    to the outside, and is a slack of that node: it takes a part of the node's amount, as
    its lanes do. One that points the other way is counted by the room that it leaves.

    Attributes
    ----------
    lanes, splitter, collector
        The lanes, and their two ends.
    slacks, slack_node, slack_cost
        The slacks, their nodes, and the cost of each unit that they take. A slack's charge
        is spread over what it can carry.
    amount
        What each node's lanes and slacks take together.
    sign
        For each node, 1 if its lanes lead out and -1 if they lead in.
    constant
        The cost when no lane or slack takes anything.
    """

    lanes: Ints
    splitter: Ints
    collector: Ints
    slacks: Ints
    slack_node: Ints
    slack_cost: Floats
    amount: Floats
    sign: Floats
    constant: float

    @classmethod
    def of(cls, problem: Problem) -> Transportation:
        """Describe a problem for which `is_transportation` holds."""
        tail, head, most = problem.tail, problem.head, problem.max_flow
        is_lane = _joins_nodes(problem) & (most > 0)
        lanes, slacks = np.flatnonzero(is_lane), np.flatnonzero(~is_lane & (most > 0))
        slacks = slacks[tail[slacks] != head[slacks]]
        sign = np.ones(problem.num_nodes)
        sign[head[lanes]] = -1
        ends = sorted(
            (tail[lanes], head[lanes]), key=lambda end: np.count_nonzero(np.bincount(end))
        )
        node = np.minimum(tail[slacks], head[slacks])
        is_reversed = (node == tail[slacks]) != (sign[node] > 0)
        cost, room = problem.relaxed_cost[slacks], most[slacks] * is_reversed
        amount = sign * problem.supply + np.bincount(node, room, problem.num_nodes)
        constant = problem.offset + math.fsum(cost * room)
        cost = np.where(is_reversed, -cost, cost)
        return cls(lanes, ends[0], ends[1], slacks, node, cost, amount, sign, constant)

    def unit(self, problem: Problem) -> float:
        """Return the finest unit that is of use and can be afforded.

        It is a power of two times a common divisor of all amounts, so dividing by it is exact.
        """
        most_arcs = np.bincount(np.concatenate([self.splitter, self.collector])).max()
        least = max(
            self.amount.max() / min(_LARGEST_AMOUNT, _MOST_CELLS / most_arcs),
            self.amount[self.splitter].sum() / _MOST_PAIRS,
        )
        if not problem.is_integral or self.amount.max() > 2**52:
            return float(2.0 ** math.ceil(math.log2(least)))
        amounts = np.concatenate([self.amount, problem.max_flow[self.lanes]])
        amounts = np.concatenate([amounts, problem.max_flow[self.slacks]])
        divisor = int(np.gcd.reduce(amounts.astype(np.int64)))
        return float(divisor * 2 ** max(math.ceil(math.log2(least / divisor)), 0))


def is_transportation(problem: Problem) -> bool:
    """Say whether a problem is a `Transportation` with charges on its lanes and finite amounts."""
    if not problem.is_pure:
        return False
    is_lane, size = _joins_nodes(problem), problem.num_nodes + 1
    leaving = np.bincount(problem.tail[is_lane], minlength=size)
    arriving = np.bincount(problem.head[is_lane], minlength=size)
    if (leaving * arriving).any() or (leaving + arriving).max() > _MOST_ARCS_AT_A_NODE:
        return False
    if not problem.fixed[is_lane].any():
        return False
    most = problem.max_flow
    is_stray = (problem.tail == problem.head) & (problem.capacity > 0)
    return bool(np.isfinite(most).all() and most[is_lane].any() and not is_stray.any())


def _joins_nodes(problem: Problem) -> Bools:
    is_inside = np.maximum(problem.tail, problem.head) < problem.num_nodes
    return is_inside & (problem.capacity > 0)
