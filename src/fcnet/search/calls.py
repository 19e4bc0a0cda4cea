"""The half of a `Search` that calls parts, and checks what they give back."""

from __future__ import annotations

import contextlib
import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, read_only
from fcnet.basis.basis import Basis
from fcnet.errors import FcnetError, InputError
from fcnet.plugin import faults, parts, registry
from fcnet.plugin.bound import Bound
from fcnet.plugin.interfaces import Block, CandidateList, LinearStatus, Observation, ParamUpdater
from fcnet.plugin.registry import Slot
from fcnet.plugin.search import Bounder, Improver, Method, Search
from fcnet.plugin.state import State
from fcnet.search.bounds import Proof, linear_bound, refutes
from fcnet.search.clock import Clock
from fcnet.search.guidance import Guidance
from fcnet.search.part_log import Callee, PartLog
from fcnet.search.team import Findings

_Memory = TypeVar("_Memory")
_STATUSES = tuple(LinearStatus)
_MOST_CALLEES = 1000  # A loop may make a new part for every call.
# Rough prices for the estimate of `elapsed`. Only their ratios matter.
_SECONDS_PER_KERNEL_STEP, _SECONDS_PER_ITERATION = 5e-9, 3e-4


class CallingSearch(Search):
    """Runs parts on the problem of one basis. Subclasses keep the limits and the findings."""

    _findings: Findings

    def __init__(self, basis: State, rng: np.random.Generator, log: PartLog, clock: Clock) -> None:
        self.problem, self.rng, self.iteration = basis.problem, rng, 0
        self._basis, self._log, self._clock = basis, log, clock
        self._began, self._added_work = clock.seconds(), 0.0
        self._refusal: str | None = None  # Why the check last refused a solution.
        self._left_unsolved = False  # Whether the solver last ended short of a feasible flow.
        # Both are keyed by identity, as two equal parts are two parts. Holding an object
        # keeps its id from being used again.
        self._memories: dict[int, tuple[object, Any]] = {}
        self._callees: dict[tuple[str, int], tuple[object, Callee]] = {}
        self._nothing_closed = read_only(np.zeros(self.problem.num_arcs, dtype=bool))

    @property
    def elapsed(self) -> float:
        if self.seconds_left < math.inf:
            return self._clock.seconds() - self._began
        counted = _SECONDS_PER_KERNEL_STEP * self._basis.work
        return counted + _SECONDS_PER_ITERATION * self.iteration + self._added_work

    def add_work(self, seconds: float) -> None:
        self._added_work += seconds

    def paused(self) -> AbstractContextManager[None]:
        return self._clock.paused()

    def memory(self, owner: object, create: Callable[[], _Memory]) -> _Memory:
        if (entry := self._memories.get(id(owner))) is None:
            entry = self._memories[id(owner)] = owner, create()
        state: _Memory = entry[1]
        return state

    @property
    def guide(self) -> Bound | None:
        return self._findings.guidance.guide

    def closed_arcs(self) -> Bools:
        bounds = self._findings.guidance.arc_bounds
        if bounds is None or not self.has_solution:
            return self._nothing_closed.copy()
        closed = bounds > self._cutoff()
        closed[self.best.arcs] = False
        return closed

    def raise_bound(self, bound: float) -> None:
        running = self._log.running
        if math.isnan(bound):
            raise self._fault(running, "reported a lower bound that is not a number")
        if bound > self.lower_bound:
            proof = Proof(float(bound), running.record.name, self._log.describe(running))
            if self.has_solution and refutes(self.problem, self.best, bound):
                raise proof.fault(self.upper_bound)
            self._keep_bound(proof)

    def relax(self, basis: State) -> None:
        self._bound_by(basis, self.problem.relaxed_cost)

    def supports(self, part: object) -> bool:
        slot = parts.slot_of(part)  # A name has none, and is looked at when it is called.
        return slot is None or not self._callee(slot, part).obstacle

    def solve_linear(
        self, basis: State, costs: Floats, closed: Bools | None = None
    ) -> LinearStatus:
        costs = np.ascontiguousarray(costs, dtype=np.float64)
        closed = self._nothing_closed if closed is None else np.ascontiguousarray(closed, bool)
        if not costs.shape == closed.shape == (self.problem.num_arcs,):
            raise InputError(f"costs and closed must have {self.problem.num_arcs} entries each")
        if not np.isfinite(costs).all():
            raise InputError("costs must be finite; to bar an arc, mark it in closed")
        solver, was_feasible = self._callee(registry.SOLVER, self._log.solver), basis.is_feasible
        # One array type for all callers, or kernels would be compiled once for each.
        answer = self._call(solver, basis, read_only(costs), read_only(closed))
        if not (isinstance(answer, str) and answer in _STATUSES):
            raise self._fault(solver, f"returned {answer!r}, not a LinearStatus")
        if not self.problem.is_plain:  # Its linear optimum need not be a solution.
            return LinearStatus(answer)
        self._left_unsolved = not basis.is_feasible
        if self._left_unsolved and answer == LinearStatus.OPTIMAL:
            raise self._fault(solver, "reported an optimum that is not feasible")
        if self._left_unsolved and was_feasible and _is_abandoned(basis):
            raise self._fault(solver, "left an infeasible flow")
        if answer == LinearStatus.INFEASIBLE and not (self._left_unsolved or closed.any()):
            raise self._fault(solver, "reported INFEASIBLE at a feasible flow")
        return LinearStatus(answer)

    def update(self, updater: ParamUpdater | str, seen: Observation) -> Floats:
        callee, arcs = self._callee(registry.UPDATER, updater), self.problem.num_arcs
        answer = self._call(callee, seen)
        with contextlib.suppress(TypeError, ValueError):
            v = np.asarray(answer, dtype=np.float64)
            if v.shape == (arcs,) and not np.isnan(v).any():
                return v
        raise self._fault(callee, f"must return {arcs} numbers, with no NaN")

    def select(
        self, candidates: CandidateList | str, basis: Basis, below: float
    ) -> tuple[Ints, int]:
        callee = self._callee(registry.CANDIDATE_LIST, candidates)
        answer = self._call(callee, basis, below)
        arcs, pivots = answer if isinstance(answer, Block) else (answer, 1)
        try:
            return basis.arc_indices(arcs), int(pivots) if pivots > 1 else 1
        except (TypeError, ValueError, OverflowError) as error:
            raise self._fault(callee, f"returned a wrong block: {error}") from None

    def improve(self, improver: Improver | str, basis: State) -> None:
        if (callee := self._if_supported(registry.IMPROVER, improver)) is None:
            return
        was_feasible, cost = basis.is_feasible, basis.objective
        is_exact = self.problem.is_integral and self.problem.is_plain
        before = None if is_exact else basis.snapshot()
        self._call(callee, basis)
        if was_feasible and _is_abandoned(basis):
            raise self._left_infeasible(callee)
        if not (was_feasible or self.problem.is_plain):  # There is nothing to fall back on.
            before, cost = None, -math.inf
        # With extreme gains, rounding can carry a long walk out of the feasible flows.
        if before and not (basis.settle() and basis.is_feasible):
            basis.restore(before)
        if (gain := cost - basis.objective) > 1e-12 * abs(cost):
            callee.record.add_gain(gain)
        self._refusal, had_solution = None, self.has_solution
        self.offer(basis)
        # Whole flows leave rounding no excuse.
        if self._refusal and is_exact and had_solution:
            raise self._left_infeasible(callee, f": {self._refusal}")

    def bound(self, bounder: Bounder | str, basis: State) -> Bound | None:
        if (callee := self._if_supported(registry.BOUNDER, bounder)) is None:
            return None
        was_feasible, before = basis.is_feasible, self.lower_bound
        answer: object = self._call(callee, basis)
        if was_feasible and _is_abandoned(basis):
            raise self._left_infeasible(callee)
        if isinstance(answer, Real) and not isinstance(answer, bool):
            answer = Bound(float(answer))
        if not isinstance(answer, Bound | None):
            raise self._fault(callee, f"returned {answer!r}, not a Bound, a number or None")
        outer, self._log.running = self._log.running, callee
        try:
            self.raise_bound(answer.value if answer else -math.inf)
        finally:
            self._log.running = outer
        callee.record.add_gain(self.lower_bound - before)
        if answer and not (answer.design is None and answer.reduced_costs is None):
            self._keep_guidance(callee, answer)
        return answer

    def run(self, method: Method | str, basis: State) -> None:
        if (callee := self._if_supported(registry.METHOD, method)) is None:
            return
        log, in_use, before = self._log, self._log.solver, self.upper_bound
        log.solver = parts.solver_of(callee.part, in_use)
        try:
            self._call(callee, basis)
        finally:
            log.solver = in_use
            self.offer(basis)  # Even a method that fails may hold a new best.
        if _is_abandoned(basis) and not self._left_unsolved:
            raise self._fault(callee, "left an infeasible flow")
        if self.worker == 0:  # Workers share one best, whose fall is counted once.
            callee.record.add_gain(before - self.upper_bound)

    @abstractmethod
    def _keep_bound(self, proof: Proof) -> None:
        """Keep a bound that no known solution refutes, if it is the highest."""

    def _keep_guidance(self, callee: Callee, bound: Bound) -> None:
        problem, extra = self.problem, bound.reduced_costs
        for column in bound.design, extra, bound.capacity_prices:
            if column is not None and (
                column.shape != problem.cost.shape or np.isnan(column).any()
            ):
                raise self._fault(callee, f"must give {problem.num_arcs} numbers, with no NaN")
        if extra is not None and self.has_solution:
            best = self.best
            is_covered = (best.amounts <= problem.max_flow[best.arcs]).all()
            if is_covered and refutes(problem, best, bound.value + extra[best.arcs].max(initial=0)):
                raise self._fault(callee, "gave reduced costs that rule out a known solution")
        self._findings.guidance = self._findings.guidance.joined(Guidance.of(bound))

    def _cutoff(self) -> float:
        """Return the cost above which a solution is no better than the best."""
        return self.upper_bound

    def _bound_by(self, basis: State, costs: Floats) -> LinearStatus:
        """Solve under costs that are nowhere above the true ones, and keep the bound."""
        status = self.solve_linear(basis, costs)
        if status is LinearStatus.OPTIMAL:
            self.offer(basis)
            self._keep_bound(Proof(linear_bound(basis, costs), "the linear relaxation"))
        return status

    def _callee(self, slot: Slot, part: Any) -> Callee:
        if (entry := self._callees.get((slot.action, id(part)))) is None:
            if len(self._callees) > _MOST_CALLEES:
                self._callees.clear()
            callee = self._log.look_up(slot, part)
            callee = callee._replace(obstacle=parts.unsupported(slot, callee.part, self.problem))
            entry = self._callees[slot.action, id(part)] = part, callee
        return entry[1]

    def _if_supported(self, slot: Slot, part: Any) -> Callee | None:
        callee = self._callee(slot, part)
        if callee.obstacle:
            self._log.pass_over(callee.obstacle)
        return None if callee.obstacle else callee

    def _call(self, callee: Callee, *arguments: Any) -> Any:
        """Call a part's one method, count the call, and blame the part for an exception."""
        slot, part, record, obstacle = callee
        if obstacle:
            raise faults.fault(obstacle, "does not support this problem")
        log, seconds = self._log, self._clock.seconds
        outer, log.running, began = log.running, callee, seconds()
        try:
            return getattr(part, slot.action)(*arguments, self)
        except Exception as error:
            raise faults.blame(log.describe(callee), error)  # noqa: B904 - it has its cause
        finally:
            log.running = outer
            record.calls += 1
            record.seconds += seconds() - began

    def _fault(self, callee: Callee, deed: str) -> FcnetError:
        return faults.fault(self._log.describe(callee), deed)

    def _left_infeasible(self, callee: Callee, detail: str = "") -> FcnetError:
        # Its candidate list had the basis too, and `select` is too hot to look after each call.
        held = [parts.describe(child.slot, child.part) for child in parts.children(callee.part)]
        culprit = " or its ".join([self._log.describe(callee), *held])
        return faults.fault(culprit, f"left an infeasible flow{detail}")


def _is_abandoned(basis: State) -> bool:
    """Say whether a basis is infeasible in a way that rounding cannot explain."""
    if not basis.problem.is_plain:  # A routing has no solution until a part finds one.
        return False
    return not basis.is_feasible and (basis.problem.is_integral or not basis.flow.any())
