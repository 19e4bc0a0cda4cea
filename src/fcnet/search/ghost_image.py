"""The ghost image loop."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.plugin.interfaces import NetworkSolver, Observation, ParamUpdater
from fcnet.plugin.search import Improver, Search
from fcnet.plugin.state import State
from fcnet.search.stop import MaxIterations, StopRule, TimeLimit
from fcnet.settings import DEFAULT_SOLVER, flag, number, several, whole
from fcnet.toolkit.ghost_images import ghost_iteration
from fcnet.transform.problem import Problem

# The paper's iterations for each stage, by the arcs of its transportation problems.
_ARCS = 100, 200, 225, 300, 3000, 5000
_STAGE_ITERATIONS = 100, 300, 200, 300, 300, 700


@attrs.frozen(kw_only=True)
class GhostImage:
    """The ghost image process. Its defaults are the paper's method, ``gip``.

    One iteration asks the updater for `v`, solves the linear problem with the costs
    ``cost + fixed / v``, and runs each improver on the answer. The budget is split
    evenly between the updater's stages.

    Parameters
    ----------
    solver, updater, improvers
        The parts, or their registered names.
    stage_iterations
        The paper's lambda-iter. If it is set, the run ends after that many
        iterations of each stage at the latest. By default the stages share the
        solve's limit; with no limit, they take the paper's count for this size.
    multi_start
        Start each stage afresh, instead of from the best solution so far.
    stall
        The paper's zeta: end after this many iterations without a new best.
    seconds
        Without a limit, run for this long instead of for the paper's iterations.
    parallel
        Use the solve's workers. That helps only if some part draws random numbers.

    References
    ----------
    Glover, Amini and Kochenberger, "Parametric Ghost Image Processes for
    Fixed-Charge Problems", Journal of Heuristics 11 (2005).
    """

    solver: NetworkSolver | str = DEFAULT_SOLVER
    updater: ParamUpdater | str = "uo-uj"
    improvers: tuple[Improver | str, ...] = attrs.field(
        default=("restriction", "descent"), converter=several
    )
    stage_iterations: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    multi_start: bool = attrs.field(default=False, validator=flag())
    stall: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    seconds: float | None = attrs.field(default=None, validator=number(optional=True))
    parallel: bool = attrs.field(default=False, validator=flag())

    starts_without_solution = True

    def supports(self, problem: Problem) -> bool:
        """Say that the loop itself takes any problem."""
        return True

    def default_stop(self, problem: Problem) -> StopRule:
        """Return the budget for a solve that was given none."""
        if self.seconds is not None:
            return TimeLimit(self.seconds)
        # Arcs to and from the outside are not the user's, and the paper does not count them.
        arcs = np.count_nonzero(np.maximum(problem.tail, problem.head) < problem.num_nodes)
        by_size = round(float(np.interp(arcs, _ARCS, _STAGE_ITERATIONS)))
        return MaxIterations(self._stages * (self.stage_iterations or by_size))

    def run(self, basis: State, search: Search) -> None:
        """Alternate between ghost images and improvement."""
        if not search.problem.is_plain:
            search.solve_linear(basis, search.problem.cost)
        plain = basis.snapshot()
        search.relax(basis)
        seen = Observation(flow=plain.flow, objective=plain.objective, peak=plain.flow)
        stages, stage, first_iteration, last_success = self._stages, 0, 0, 0
        while search.next_iteration():
            position = self._position(search, stages)
            if int(position) != stage:
                stage = int(position)
                origin = search.best if search.has_solution and not self.multi_start else plain
                first_iteration = search.iteration if self.multi_start else 0
                basis.restore(origin)
                peak = origin.flow if self.multi_start else seen.peak
                seen = Observation(flow=origin.flow, objective=origin.objective, peak=peak)
            seen = Observation(
                flow=seen.flow,
                objective=seen.objective,
                peak=seen.peak,
                iteration=search.iteration - first_iteration,
                progress=position - stage if self.multi_start else position / stages,
                stage=stage,
            )
            before = search.upper_bound
            seen = ghost_iteration(basis, search, seen, self.updater, self.improvers)
            if search.upper_bound < before:
                last_success = search.iteration + 1
            done = search.iteration + 1
            if self.stall and done - last_success >= self.stall:
                return
            if self.stage_iterations and done >= self.stage_iterations * stages:
                return

    @property
    def _stages(self) -> int:
        return int(getattr(self.updater, "stages", 1))

    def _position(self, search: Search, stages: int) -> float:
        """Return how many stages are done, with the share of the current one."""
        # The nudge keeps a stage from starting an iteration late through rounding.
        position = search.progress * stages + 1e-9
        if self.stage_iterations:
            position = max(position, search.iteration / self.stage_iterations)
        return min(position, stages - 1e-9)
