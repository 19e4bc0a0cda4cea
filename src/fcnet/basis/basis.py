"""The basis, as Python sees it."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints, read_only
from fcnet.basis import crossover, duals, journal, pivot, settle, tree
from fcnet.basis.handle import AT_UPPER, BASIC
from fcnet.basis.jit import brief
from fcnet.basis.layout import new_handle
from fcnet.basis.pivot import Move
from fcnet.errors import InputError
from fcnet.network import columns
from fcnet.transform.problem import Problem

_INDEX = np.dtype(np.int64)


@brief
def _are_below(indices: Ints, end: int) -> bool:
    """Whether all indices are in ``range(end)``. On a small block, NumPy takes far longer."""
    valid = True
    for index in indices:
        valid &= 0 <= index < end
    return valid


def arc_indices(arcs: ArrayLike, num_arcs: int) -> Ints:
    """Return a checked copy of some arcs' numbers."""
    indices = np.array(arcs)
    if indices.ndim != 1 or indices.dtype is not _INDEX:
        if indices.ndim != 1 or (len(indices) and indices.dtype.kind not in "iu"):
            raise InputError("arcs must be a flat sequence of whole numbers")
        indices = indices.astype(_INDEX)
    if not _are_below(indices, num_arcs):
        raise InputError(f"arcs must be numbered from 0 to {num_arcs - 1}")
    return indices


@attrs.frozen(eq=False, repr=False)
class Snapshot:
    """A basic solution, stored in space that grows with the arcs it uses.

    Attributes
    ----------
    objective
        Its true cost.
    arcs, amounts
        The arcs that carry flow, in rising order, and what each carries.
    """

    objective: float
    arcs: Ints
    amounts: Floats
    _num_arcs: int
    _parent: Ints
    _parent_arc: Ints

    @property
    def flow(self) -> Floats:
        """A new array with the flow on every arc."""
        flow = np.zeros(self._num_arcs)
        flow[self.arcs] = self.amounts
        return flow

    def __repr__(self) -> str:
        return f"<Snapshot: {len(self.arcs)} arcs in use, objective {self.objective}>"


class Basis:
    """A basic solution of a `Problem`, which solvers and improvers change in place.

    A new basis is artificial: it is not feasible until a `NetworkSolver` or `load`
    makes it so. One basis must not be used by two threads at once.

    Attributes
    ----------
    problem
        The problem that it belongs to.
    flow
        A live, read-only view of the flow on each arc. Copy it to keep it.
    direction
        A live, read-only view: 1 for a non-basic arc that is empty, -1 for one that
        is full, and 0 for one that is basic or has no capacity.
    handle
        What the functions in `fcnet.kernels` take in place of the basis.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.handle = new_handle(problem)
        self.flow: Floats = read_only(self.handle.flow[: problem.num_arcs])
        self.direction: Ints = read_only(self.handle.direction[: problem.num_arcs])
        self._artificial_flow = self.handle.flow[problem.num_arcs :]
        self._all_empty = (self.handle.capacity > 0).view(np.int8)  # AT_LOWER, or else BASIC.
        self._ledger = np.empty((problem.num_nodes + 1, 4))
        self._node_scratch = np.empty(problem.num_nodes + 1, dtype=np.int32)
        self.reset()

    @property
    def objective(self) -> float:
        """The true cost of the flow."""
        return self.problem.offset + pivot.true_cost(self.handle)

    @property
    def is_feasible(self) -> bool:
        """Whether the artificial arcs are empty."""
        return not np.count_nonzero(self._artificial_flow)

    @property
    def pivots(self) -> int:
        """How many pivots and bound flips have been made on this basis."""
        return self.handle.pivots

    @property
    def work(self) -> int:
        """A count of the steps that kernels have spent on it: a clock that is repeatable."""
        return self.handle.work

    def nonbasic(self) -> Ints:
        """Return the arcs that can enter."""
        return np.flatnonzero(self.direction != BASIC)

    def basic_arcs(self) -> Ints:
        """Return each node's basic arc. Node `i`'s artificial arc is ``num_arcs + i``."""
        return self.handle.parent_arc[:-1].astype(np.int64)

    def evaluate(self, arcs: ArrayLike, below: float = np.inf) -> Floats:
        """Return the change in true cost that a pivot on each of `arcs` would make.

        It is infinite where there is no pivot. With `below`, changes that are not
        under it may be reported as infinite too, which is faster.
        """
        indices = self.arc_indices(arcs)
        changes = np.empty(len(indices))
        pivot.evaluate_all(self.handle, indices, float(below), changes)
        return changes

    def preview(self, arc: int) -> Move:
        """Return what a pivot on `arc` would do."""
        return Move(*pivot.preview_or_pivot(self.handle, self.arc_indices([arc])[0], False))

    def pivot(self, arc: int) -> Move:
        """Bring `arc` into the basis, and return what that did."""
        move = Move(*pivot.preview_or_pivot(self.handle, self.arc_indices([arc])[0], True))
        if move.change == np.inf:
            raise InputError(f"arc {arc} has no pivot: it is basic, or nothing limits its step")
        return move

    def arc_indices(self, arcs: ArrayLike) -> Ints:
        """Return `arcs` as an array that is safe to hand to kernels, which check nothing."""
        return arc_indices(arcs, len(self.flow))

    def potentials(self, costs: ArrayLike) -> Floats:
        """Return node values under which each basic arc has a reduced cost of zero.

        The reduced costs are ``costs - problem.incidence.T @ potentials``.
        """
        return duals.solve_duals(self.handle, columns.numbers("costs", costs, len(self.flow)))[0]

    def reduced_costs(self, costs: ArrayLike) -> Floats:
        """Return what a unit more on each arc would add to ``costs @ flow``."""
        return duals.solve_duals(self.handle, columns.numbers("costs", costs, len(self.flow)))[1]

    def settle(self) -> bool:
        """Recompute the basic flows from the data, and return whether they keep their bounds.

        This clears the rounding that pivots build up when flows are not whole.
        """
        return settle.settle(self.handle, self._ledger, self._node_scratch)

    def reset(self) -> None:
        """Go back to the artificial basis."""
        self._plant_artificials()
        self.handle.flow[self.problem.num_arcs :] = np.abs(self.problem.supply)

    def load(self, flow: ArrayLike, prefer: ArrayLike = ()) -> bool:
        """Move to a basic solution whose true cost is no more than that of `flow`.

        A flow that is basic already is kept, but for rounding. Where it leaves a
        choice, the arcs in `prefer` are made basic, in their order. Amounts are
        recomputed from the balances, which mends a flow that is slightly off. If that
        gives no feasible flow, the result is False and the basis stays as it was.
        """
        problem, handle = self.problem, self.handle
        amounts = np.clip(columns.numbers("flow", flow, problem.num_arcs), 0, problem.capacity)
        preferred = self.arc_indices(prefer)
        if not np.isfinite(amounts).all():
            return False
        previous = self.snapshot() if self.is_feasible else None
        self._plant_artificials()
        used = np.flatnonzero(amounts > 0)
        handle.flow[used], handle.direction[used] = amounts[used], AT_UPPER
        between = used[amounts[used] < problem.capacity[used]]
        # Large flows go first, so that a solver's specks are the ones pushed to zero.
        between = between[np.argsort(-amounts[between], kind="stable")]
        crossover.cross_over(handle, between, np.where(handle.flow > 0, handle.capacity, 0.0))
        if len(preferred):
            crossover.replace_artificials(handle, preferred, self._node_scratch)
        if self.settle() and self.is_feasible:
            return True
        if previous is None:
            self.reset()
        else:
            self.restore(previous)
        return False

    def snapshot(self) -> Snapshot:
        """Return a compact copy of a feasible basis, which `restore` brings back."""
        arcs = (self.flow > 0).nonzero()[0]
        return Snapshot(
            self.objective,
            read_only(arcs),
            read_only(self.flow[arcs]),
            self.problem.num_arcs,
            self.handle.parent.copy(),
            self.handle.parent_arc.copy(),
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go to a snapshot that was taken of any basis of the same problem."""
        if (snapshot._num_arcs, len(snapshot._parent)) != (len(self.flow), len(self.handle.parent)):
            raise InputError("the snapshot belongs to another problem")
        self._plant(snapshot._parent, snapshot._parent_arc, snapshot.arcs, snapshot.amounts)

    def remember(self) -> None:
        """Mark the present solution for `recall`, at a cost that does not grow with the arcs."""
        journal.begin(self.handle)

    def recall(self) -> None:
        """Go back to the solution that `remember`, or the kernel of that name, last marked."""
        tree.reindex(self.handle, bool(self.handle.journal_on))
        self.handle.journal_on = 0

    def copy(self) -> Basis:
        """Return an independent basis in the same state."""
        twin = Basis(self.problem)
        twin.restore(self.snapshot())
        twin.handle.flow[:] = self.handle.flow
        return twin

    def _plant_artificials(self) -> None:
        root, first = self.problem.num_nodes, self.problem.num_arcs
        parent = np.append(np.full(root, root), -1)
        self._plant(parent, first + np.arange(root + 1), np.empty(0, dtype=int), np.empty(0))

    def _plant(self, parent: Ints, parent_arc: Ints, used: Ints, amounts: Floats) -> None:
        handle = self.handle
        handle.journal_on = 0
        handle.parent[:], handle.parent_arc[:] = parent, parent_arc
        handle.flow[:], handle.direction[:] = 0.0, self._all_empty
        handle.flow[used], handle.direction[used] = amounts, AT_UPPER
        handle.direction[parent_arc[:-1]] = BASIC
        tree.reindex(handle, False)

    def __repr__(self) -> str:
        return f"<Basis of {self.problem!r}>"
