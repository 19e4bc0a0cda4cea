"""The half of a `Search` that calls parts, and checks what they give back."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, read_only
from fcnet.basis.basis import Basis
from fcnet.errors import FcnetError, InputError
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
from fcnet.search.bounds import linear_bound
from fcnet.transform.problem import Problem

_State = TypeVar("_State")
_STATUSES = tuple(LinearStatus)


class Caller(Search):
    """Runs parts on one problem. `named` holds those that have been looked up by name."""

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        solver: NetworkSolver,
        named: dict[tuple[registry.Slot, str], Any],
    ) -> None:
        self.problem, self.rng, self.iteration = problem, rng, 0
        self.refusal: str | None = None  # Why the check last refused a solution.
        self.left_unsolved = False  # Whether the solver last ended short of a feasible flow.
        self._solver, self._named = solver, named
        self._memories: dict[int, tuple[object, Any]] = {}
        self._nothing_closed = read_only(np.zeros(problem.num_arcs, dtype=bool))

    def memory(self, owner: object, create: Callable[[], _State]) -> _State:
        # Keyed by identity, as two equal parts are two parts. Holding the owner keeps its id.
        if (entry := self._memories.get(id(owner))) is None:
            entry = self._memories[id(owner)] = owner, create()
        state: _State = entry[1]
        return state

    def relax(self, basis: Basis) -> None:
        self.bound_by(basis, self.problem.relaxed_cost)

    def bound_by(self, basis: Basis, costs: Floats) -> LinearStatus:
        """Solve under costs that are nowhere above the true ones, and keep the bound."""
        status = self.solve_linear(basis, costs)
        if status is LinearStatus.OPTIMAL:
            self.offer(basis)
            self.raise_bound(linear_bound(basis, costs))
        return status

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
        part = self._resolve(registry.UPDATER, updater)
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
        part, was_feasible = self._resolve(registry.IMPROVER, improver), basis.is_feasible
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
        part = self._resolve(registry.CANDIDATE_LIST, candidates)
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

    def _resolve(self, slot: registry.Slot, part: Any) -> Any:
        if not isinstance(part, str):
            return part
        if (slot, part) not in self._named:
            self._named[slot, part] = parts.resolve(slot, part, by_default=True)
        return self._named[slot, part]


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
