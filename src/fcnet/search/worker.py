"""The `Search` that `solve` hands to a method."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, read_only
from fcnet.basis.basis import Basis, Snapshot
from fcnet.errors import FcnetError, InputError
from fcnet.network.check import check
from fcnet.network.reduction import Reduction
from fcnet.plugin import faults, parts, registry
from fcnet.plugin.context import Search
from fcnet.plugin.interfaces import (
    Block,
    CandidateList,
    Improver,
    LinearStatus,
    NetworkSolver,
    Observation,
    ParamUpdater,
)
from fcnet.search.bounds import linear_bound, round_up
from fcnet.search.stop import PROOF_GAP, Progress, StopRule, relative_gap
from fcnet.search.team import Findings, Incumbent, Team

_State = TypeVar("_State")
_STATUSES = tuple(LinearStatus)
_SAME_COST = 1e-13  # Sums of the same terms in another order differ by less than this.


class Worker(Search):
    """One thread of a solve. See `Search` for what each method promises."""

    def __init__(
        self,
        reduction: Reduction,
        solver: NetworkSolver,
        rule: StopRule,
        team: Team,
        worker: int,
        seed: int,
    ) -> None:
        self.problem = reduction.problem
        self.rng = np.random.default_rng([seed, worker])
        self.worker, self.workers = worker, len(team.views)
        self.iteration = 0
        self.refusal: str | None = None  # Why the check last refused a solution.
        self._reduction, self._solver, self._rule, self._team = reduction, solver, rule, team
        self._view = team.views[worker]
        self._memories: dict[int, tuple[object, Any]] = {}
        self._named: dict[tuple[registry.Slot, str], Any] = {}
        self._nothing_closed = read_only(np.zeros(self.problem.num_arcs, dtype=bool))
        self._in_iteration = False
        self._stalled, self._last_objective = 0, math.inf
        self.left_unsolved = False  # Whether the solver last ended short of a feasible flow.

    def next_iteration(self) -> bool:
        if self._in_iteration:
            self.iteration += 1
            self._team.end_iteration(self.worker, self.iteration)
            self._stalled = 0 if self._view.objective < self._last_objective else self._stalled + 1
        self._last_objective = self._view.objective
        self._in_iteration = not self.stopped
        return self._in_iteration

    def finish(self) -> str:
        """Count an iteration that the method left open, and tell the team that this is the end."""
        self._team.iterations[self.worker] = self.iteration + self._in_iteration
        reason = self.stop_reason() or "finished"
        self._team.resign(self.worker, reason)
        return reason

    def fail(self, error: Exception) -> None:
        """End the solve, which will raise `error` once it has its result."""
        self._team.fail(error)

    def stop_reason(self) -> str | None:
        """Return why the solve should end now, if it should."""
        view = self._view
        if self._team.stop_reason:
            return self._team.stop_reason
        if view.snapshot is None:  # Only the clock may cut short the way to a first solution.
            return "time_limit" if self.seconds_left <= 0 else None
        if relative_gap(view.objective, view.bound) <= PROOF_GAP:
            return "optimal"
        try:
            return self._rule.reason(self._progress())
        except Exception as error:
            self.fail(faults.blame(f"stop rule {self._rule!r}", error))
            return self._team.stop_reason

    @property
    def stopped(self) -> bool:
        return self.stop_reason() is not None

    @property
    def progress(self) -> float:
        return min(self._rule.spent(self._progress()) or 0.0, 1.0)

    @property
    def seconds_left(self) -> float:
        deadline = self._rule.deadline
        return max(deadline - self._team.clock.seconds(), 0.0) if deadline < math.inf else deadline

    def paused(self) -> AbstractContextManager[None]:
        return self._team.clock.paused()

    def memory(self, owner: object, create: Callable[[], _State]) -> _State:
        # Keyed by identity, as two equal parts are two parts. Holding the owner keeps its id.
        if (entry := self._memories.get(id(owner))) is None:
            entry = self._memories[id(owner)] = owner, create()
        state: _State = entry[1]
        return state

    @property
    def best(self) -> Snapshot:
        if self._view.snapshot is None:
            raise FcnetError("there is no solution yet")
        return self._view.snapshot

    def offer(self, basis: Basis) -> bool:
        if not (self._is_better(basis) and basis.is_feasible):
            return False
        if not self.problem.is_integral:
            basis.settle()
            if not self._is_better(basis):
                return False
        flow = read_only(self._reduction.to_network(basis.flow))
        verdict = check(self._reduction.network, flow)
        if not verdict.feasible:
            self.refusal = verdict.violations[0]
            return False
        snapshot = basis.snapshot()
        self._team.report(self.worker, Findings(Incumbent(verdict.objective, flow), snapshot))
        return True

    @property
    def lower_bound(self) -> float:
        return min(self._view.bound, self._view.objective)

    def raise_bound(self, bound: float) -> None:
        if bound > self._view.bound:
            rounded = round_up(bound) if self._reduction.has_whole_objective else bound
            self._team.report(self.worker, Findings(bound=float(rounded)))

    def relax(self, basis: Basis) -> None:
        self.bound_by(basis, self.problem.relaxed_cost)

    def bound_by(self, basis: Basis, costs: Floats) -> LinearStatus:
        """Solve under costs that are nowhere above the true ones, and keep the bound."""
        status = self.solve_linear(basis, costs)
        if status is LinearStatus.OPTIMAL:
            self.offer(basis)
            self.raise_bound(linear_bound(basis, costs))
        return status

    def share(self, item: object) -> None:
        self._team.send(self.worker, item)

    def receive(self) -> list[Any]:
        inbox = self._team.inboxes[self.worker]
        return [inbox.popleft() for _ in range(len(inbox))]

    def solve_linear(
        self, basis: Basis, costs: Floats, closed: Bools | None = None
    ) -> LinearStatus:
        costs = np.ascontiguousarray(costs, dtype=np.float64)
        closed = self._nothing_closed if closed is None else np.ascontiguousarray(closed, bool)
        if not costs.shape == closed.shape == (self.problem.num_arcs,):
            raise InputError(f"costs and closed must have {self.problem.num_arcs} entries each")
        if not np.isfinite(costs).all():
            raise InputError("costs must be finite; to bar an arc, mark it in closed")
        solver, was_feasible = self._solver, basis.is_feasible
        try:
            # One array type for all callers, or kernels would be compiled once for each.
            answer = solver.solve(basis, read_only(costs), read_only(closed), self)
        except Exception as error:
            raise _blame(registry.SOLVER, solver, error)  # noqa: B904 - it has its cause
        if not (isinstance(answer, str) and answer in _STATUSES):
            raise _fault(registry.SOLVER, solver, f"returned {answer!r}, not a LinearStatus")
        self.left_unsolved = not basis.is_feasible
        if self.left_unsolved and answer == LinearStatus.OPTIMAL:
            raise _fault(registry.SOLVER, solver, "reported an optimum that is not feasible")
        if self.left_unsolved and was_feasible and is_abandoned(basis):
            raise _fault(registry.SOLVER, solver, "left an infeasible flow")
        if answer == LinearStatus.INFEASIBLE and not (self.left_unsolved or closed.any()):
            raise _fault(registry.SOLVER, solver, "reported INFEASIBLE at a feasible flow")
        return LinearStatus(answer)

    def update(self, updater: ParamUpdater | str, seen: Observation) -> Floats:
        part = self._part(registry.UPDATER, updater)
        try:
            answer = part.update(seen, self)
        except Exception as error:
            raise _blame(registry.UPDATER, part, error)  # noqa: B904
        with contextlib.suppress(TypeError, ValueError):
            v = np.asarray(answer, dtype=np.float64)
            if v.shape == (self.problem.num_arcs,) and not np.isnan(v).any():
                return v
        arcs = self.problem.num_arcs
        raise _fault(registry.UPDATER, part, f"must return {arcs} numbers, with no NaN")

    def improve(self, improver: Improver | str, basis: Basis) -> None:
        part, was_feasible = self._part(registry.IMPROVER, improver), basis.is_feasible
        before = None if self.problem.is_integral else basis.snapshot()
        try:
            part.improve(basis, self)
        except Exception as error:
            raise _blame(registry.IMPROVER, part, error)  # noqa: B904
        if was_feasible and is_abandoned(basis):
            raise _left_infeasible(part)
        # With extreme gains, rounding can carry a long walk out of the feasible flows.
        if before and not (basis.settle() and basis.is_feasible):
            basis.restore(before)
        self.refusal = None
        self.offer(basis)
        if self.refusal and self.problem.is_integral:  # Whole flows leave rounding no excuse.
            raise _left_infeasible(part, f": {self.refusal}")

    def select(
        self, candidates: CandidateList | str, basis: Basis, below: float
    ) -> tuple[Ints, int]:
        part = self._part(registry.CANDIDATE_LIST, candidates)
        try:
            answer = part.select(basis, below, self)
        except Exception as error:
            raise _blame(registry.CANDIDATE_LIST, part, error)  # noqa: B904
        arcs, pivots = answer if isinstance(answer, Block) else (answer, 1)
        try:
            return basis.arc_indices(arcs), int(pivots) if pivots > 1 else 1
        except (TypeError, ValueError, OverflowError) as error:
            deed = f"returned a wrong block: {error}"
            raise _fault(registry.CANDIDATE_LIST, part, deed) from None

    def _part(self, slot: registry.Slot, part: Any) -> Any:
        if not isinstance(part, str):
            return part
        if (slot, part) not in self._named:
            self._named[slot, part] = parts.resolve(slot, part, by_default=True)
        return self._named[slot, part]

    def _is_better(self, basis: Basis) -> bool:
        best = self._view.snapshot
        return best is None or basis.objective < best.objective - _SAME_COST * abs(best.objective)

    def _progress(self) -> Progress:
        return Progress(
            iterations=self.iteration,
            stalled=self._stalled,
            objective=self._view.objective,
            lower_bound=self._view.bound,
            clock=self._team.clock.seconds,
        )


def is_abandoned(basis: Basis) -> bool:
    """Say whether a basis is infeasible in a way that rounding cannot explain."""
    return not basis.is_feasible and (basis.problem.is_integral or not basis.flow.any())


def _blame(slot: registry.Slot, part: Any, error: Exception) -> FcnetError:
    return faults.blame(parts.describe(slot, part), error)


def _fault(slot: registry.Slot, part: Any, deed: str) -> FcnetError:
    return faults.fault(parts.describe(slot, part), deed)


def _left_infeasible(improver: Improver, detail: str = "") -> FcnetError:
    # Its candidate list had the basis too, and `select` is too hot to look after each call.
    culprit = parts.describe_with_children(registry.IMPROVER, improver)
    return faults.fault(culprit, f"left an infeasible flow{detail}")
