"""The paper's rules for the next ghost image."""

from __future__ import annotations

import math
import zlib

import attrs
import numpy as np

from fcnet import Context, InputError, Observation
from fcnet.kernels import Floats
from fcnet.settings import flag, number, whole
from fcnet_plugins.updaters.any_problem import ForAnyProblem


@attrs.define
class _Memory:
    v: Floats = attrs.field(factory=lambda: np.empty(0))
    largest_flow: float = 0.0  # The paper's Uo.
    peaks: Floats = attrs.field(factory=lambda: np.empty(0))  # The paper's Uj.
    visited: set[tuple[float, int]] = attrs.field(factory=set)


@attrs.frozen(kw_only=True)
class UoUj(ForAnyProblem):
    """Blend the last solution `x` with an estimate of what each arc could carry.

    The rule is ``v = lambda * omega * U + (1 - lambda) * x``. During the warm-up, U
    is Uo, the largest flow of the plain linear optimum. After it, U is Uj, the
    largest flow that the arc carried during the warm-up. When the process repeats
    itself, it diversifies with ``v = lambda * (capacity - x) + (1 - lambda) * v``.

    Parameters
    ----------
    lambda_min, lambda_max, lambda_step
        The values of lambda. Each is one stage of the loop.
    omega
        The weight on U.
    warmup_iterations
        The paper's v-iter. By default the warm-up is the first quarter of the budget.
    diversify_on_revisit
        Diversify whenever a local optimum comes up again. If false, do so only when
        `v` repeats at once, as the paper's text has it, which misses longer cycles.
    """

    lambda_min: float = attrs.field(default=0.25, validator=number(0, 1))
    lambda_max: float = attrs.field(default=0.35, validator=number(0, 1))
    lambda_step: float = attrs.field(default=0.01, validator=number(1e-6, 1))
    omega: float = attrs.field(default=2.0, validator=number())
    warmup_iterations: int | None = attrs.field(default=None, validator=whole(optional=True))
    diversify_on_revisit: bool = attrs.field(default=True, validator=flag())

    def __attrs_post_init__(self) -> None:
        if self.lambda_max < self.lambda_min:
            raise InputError(f"lambda_max {self.lambda_max} is below lambda_min {self.lambda_min}")

    @property
    def stages(self) -> int:
        """The number of values of lambda."""
        return math.floor((self.lambda_max - self.lambda_min) / self.lambda_step + 1e-9) + 1

    def update(self, seen: Observation, search: Context) -> Floats:
        """Return the next `v`."""
        problem, memory = search.problem, search.memory(self, _Memory)
        if seen.iteration == 0 or len(memory.v) != problem.num_arcs:
            memory.largest_flow = seen.flow[problem.fixed > 0].max(initial=0.0) or seen.flow.max()
            memory.peaks, memory.v = seen.flow.copy(), problem.useful_flow
            memory.visited.clear()
            return memory.v

        weight = self.lambda_min + self.lambda_step * min(seen.stage, self.stages - 1)
        estimate: Floats | float = memory.peaks
        if self._is_warming_up(seen):
            np.maximum(memory.peaks, seen.peak, out=memory.peaks)
            estimate = memory.largest_flow
        v = weight * self.omega * estimate + (1 - weight) * seen.flow
        if self._is_revisit(seen, memory) or not np.count_nonzero(v != memory.v):
            v = weight * np.maximum(problem.useful_flow - seen.flow, 0) + (1 - weight) * memory.v
        memory.v = v
        return v

    def _is_warming_up(self, seen: Observation) -> bool:
        if self.warmup_iterations is None:
            return seen.progress <= 0.25 + 1e-9
        return seen.iteration <= self.warmup_iterations

    def _is_revisit(self, seen: Observation, memory: _Memory) -> bool:
        if not self.diversify_on_revisit:
            return False
        signature = float(f"{seen.objective:.12g}"), zlib.crc32((seen.flow > 0).tobytes())
        is_known = signature in memory.visited
        memory.visited.add(signature)
        return is_known
