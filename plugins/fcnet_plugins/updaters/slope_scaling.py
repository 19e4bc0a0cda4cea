"""Dynamic slope scaling."""

from __future__ import annotations

import zlib

import attrs
import numpy as np

from fcnet import Context, Observation, Problem
from fcnet.kernels import Floats
from fcnet.settings import flag, number
from fcnet_plugins.updaters.any_problem import ForAnyProblem


class _Memory:
    def __init__(self, problem: Problem) -> None:
        self.v = problem.useful_flow.copy()
        self.visited: set[int] = set()  # Since the last restart.
        self.uses = np.zeros(problem.num_arcs)
        self.solutions = self.restarts = 0


@attrs.frozen(kw_only=True)
class SlopeScaling(ForAnyProblem):
    """Spread each charge over the flow that its arc last carried.

    The plain rule soon reaches a fixed point. It then restarts from the capacities,
    shrunk at random.

    Parameters
    ----------
    long_term_memory
        Restart by how often each arc has been used: in turn making the common arcs
        dearer, to diversify, and cheaper around the best solution, to intensify.
    noise
        The most by which a restart shrinks a capacity, as a share.

    References
    ----------
    Kim and Pardalos, Operations Research Letters 24 (1999). The memory follows the
    idea of Crainic, Gendron and Hernu, Journal of Heuristics 10 (2004).
    """

    long_term_memory: bool = attrs.field(default=False, validator=flag())
    noise: float = attrs.field(default=0.5, validator=number(0, 1))

    def update(self, seen: Observation, search: Context) -> Floats:
        """Return the next `v`."""
        memory = search.memory(self, lambda: _Memory(search.problem))
        if seen.iteration == 0:
            memory.v = search.problem.useful_flow.copy()
            memory.visited.clear()
            return memory.v.copy()
        used = seen.flow > 0
        memory.uses += used
        memory.solutions += 1
        signature = zlib.crc32(used.tobytes())
        if signature in memory.visited:
            memory.visited.clear()
            memory.v = self._restart(memory, search)
        else:
            memory.visited.add(signature)
            memory.v[used] = seen.flow[used]
        return memory.v.copy()

    def _restart(self, memory: _Memory, search: Context) -> Floats:
        problem = search.problem
        v = problem.useful_flow * (1 - self.noise * search.rng.random(problem.num_arcs))
        memory.restarts += 1
        if self.long_term_memory:
            frequency = memory.uses / memory.solutions
            if memory.restarts % 2 or not search.has_solution:
                return v / (1 + frequency)
            v *= 1 + frequency
            v[search.best.arcs] = np.maximum(v[search.best.arcs], 2 * search.best.amounts)
        return v
