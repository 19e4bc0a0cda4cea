"""Cut a small problem out of a large one, at a cost that grows only with the small one."""

import numpy as np

from fcnet.arrays import Floats, Ints, read_only, sum_by
from fcnet.transform.problem import Problem

_RESIDUE = 1e-13


def subproblem_of(problem: Problem, arcs: Ints, amounts: Floats) -> Problem:
    """Return the problem of moving over `arcs` what `amounts` on them move now.

    Its arcs are in the order given, and its nodes are those that they touch.
    """
    # The outside is the highest node, so it comes last here too.
    ends = np.concatenate([problem.tail[arcs], problem.head[arcs], [problem.num_nodes]])
    nodes, ends = np.unique(ends.astype(np.int32), return_inverse=True)
    ends = ends[:-1].astype(np.int32)
    gain, tail_multiplier = (
        np.broadcast_to(1.0, len(arcs)) if problem.is_pure else column[arcs]
        for column in (problem.gain, problem.tail_multiplier)
    )
    taken = np.concatenate([tail_multiplier * amounts, -gain * amounts])
    supply = sum_by(ends, taken, len(nodes))
    if not problem.is_integral:  # A trickle left by rounding would have to open arcs.
        supply[np.abs(supply) <= _RESIDUE * sum_by(ends, np.abs(taken), len(nodes))] = 0.0
    return Problem(
        tail=read_only(ends[: len(arcs)]),
        head=read_only(ends[len(arcs) :]),
        cost=read_only(problem.cost[arcs]),
        fixed=read_only(problem.fixed[arcs]),
        capacity=read_only(problem.capacity[arcs]),
        gain=read_only(gain),
        tail_multiplier=read_only(tail_multiplier),
        supply=read_only(supply[:-1]),
        offset=0.0,
        is_pure=problem.is_pure,
        is_integral=problem.is_integral,
    )
