"""The basis, as Python sees it."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet._jit.decorators import brief
from fcnet.arrays import Floats, Ints, read_only
from fcnet.basis import duals, journal, pivot, recompute, tree
from fcnet.basis.handle import BASIC
from fcnet.basis.layout import new_handle
from fcnet.basis.loading import build_basis
from fcnet.basis.pivot import Move
from fcnet.basis.state import State, artificial_state, marked_state, present_state, set_state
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
    _artificial: tuple[Ints, Floats] | None = None  # Such arcs and their flows, if any has one.
    _checksum: int | None = None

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

    Parameters
    ----------
    problem
        The problem that it belongs to.
    should_stop
        A long `load` calls this now and then, and gives up if it returns True. A
        search sets it to heed the time limit and Ctrl-C, and copies inherit it.

    Attributes
    ----------
    problem, should_stop
        As given.
    flow
        A live, read-only view of the flow on each arc. Copy it to keep it.
    direction
        A live, read-only view: 1 for a non-basic arc that is empty, -1 for one that
        is full, and 0 for one that is basic or has no capacity.
    handle
        What the functions in `fcnet.kernels` take in place of the basis.
    """

    def __init__(self, problem: Problem, should_stop: Callable[[], bool] = lambda: False) -> None:
        self.problem, self.should_stop = problem, should_stop
        self.handle = new_handle(problem)
        self.flow: Floats = read_only(self.handle.flow[: problem.num_arcs])
        self.direction: Ints = read_only(self.handle.direction[: problem.num_arcs])
        self._artificial_flow = self.handle.flow[problem.num_arcs :]
        self._node_sums = np.empty((problem.num_nodes + 1, 4))
        self._node_scratch = np.empty(problem.num_nodes + 1, dtype=np.int32)
        self._mark: State | None = None  # While the journal is on, it holds a newer mark.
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
        """Return the arcs that can enter, in rising order."""
        return np.flatnonzero(self.direction != BASIC)

    def basic_arcs(self) -> Ints:
        """Return each node's basic arc. Node `i`'s artificial arc is ``num_arcs + i``."""
        return self.handle.parent_arc[:-1].astype(np.int64)

    def evaluate(self, arcs: ArrayLike, below: float = np.inf) -> Floats:
        """Work out the change in true cost that a pivot on each of some arcs would make.

        Parameters
        ----------
        arcs
            The arcs' numbers.
        below
            A change that is not under this may be reported as infinite, which is faster.

        Returns
        -------
        numpy.ndarray
            One change for each arc. It is infinite where there is no pivot.

        Raises
        ------
        InputError
            If one of `arcs` is not the number of an arc.
        """
        indices = self.arc_indices(arcs)
        changes = np.empty(len(indices))
        pivot.evaluate_all(self.handle, indices, float(below), changes)
        return changes

    def preview(self, arc: int) -> Move:
        """Work out what a pivot would do, without making it.

        Parameters
        ----------
        arc
            The number of the entering arc.

        Returns
        -------
        Move
            Its `change` is infinite if there is no such pivot.

        Raises
        ------
        InputError
            If `arc` is not the number of an arc.
        """
        return Move(*pivot.preview_or_pivot(self.handle, self.arc_indices([arc])[0], False))

    def pivot(self, arc: int) -> Move:
        """Bring an arc into the basis, or move it to its other bound if that comes first.

        Parameters
        ----------
        arc
            The number of the entering arc.

        Returns
        -------
        Move
            What the pivot did.

        Raises
        ------
        InputError
            If `arc` is not the number of an arc, is basic, or has no limit to its step.
        """
        move = Move(*pivot.preview_or_pivot(self.handle, self.arc_indices([arc])[0], True))
        if move.change == np.inf:
            raise InputError(f"arc {arc} has no pivot: it is basic, or nothing limits its step")
        return move

    def arc_indices(self, arcs: ArrayLike) -> Ints:
        """Check arcs' numbers before they go to a kernel, which checks nothing.

        Parameters
        ----------
        arcs
            A flat sequence of whole numbers.

        Returns
        -------
        numpy.ndarray
            A copy, as 64-bit integers.

        Raises
        ------
        InputError
            If one of `arcs` is not the number of an arc.
        """
        return arc_indices(arcs, len(self.flow))

    def potentials(self, costs: ArrayLike) -> Floats:
        """Find the node values under which each basic arc has a reduced cost of zero.

        Parameters
        ----------
        costs
            A unit cost for each arc.

        Returns
        -------
        numpy.ndarray
            A value for each node. The reduced costs are
            ``costs - problem.incidence.T @ potentials``.

        Raises
        ------
        InputError
            If `costs` is not one number for each arc.
        """
        return duals.solve_duals(self.handle, columns.numbers("costs", costs, len(self.flow)))[0]

    def reduced_costs(self, costs: ArrayLike) -> Floats:
        """Return what a unit more on each arc would add to ``costs @ flow``.

        It takes and raises the same as `potentials`.
        """
        return duals.solve_duals(self.handle, columns.numbers("costs", costs, len(self.flow)))[1]

    def settle(self) -> bool:
        """Recompute the basic flows from the data, to clear the rounding that pivots build up.

        Returns
        -------
        bool
            Whether they came out within their bounds. Any that did not are put on the bound.
        """
        return recompute.recompute_flows(self.handle, self._node_sums, self._node_scratch)

    def reset(self) -> None:
        """Go back to the artificial basis."""
        nodes = np.flatnonzero(self.problem.supply)
        amounts = np.abs(self.problem.supply[nodes])
        self._go_to(artificial_state(self.handle, self.problem.num_arcs + nodes, amounts))

    def load(self, flow: ArrayLike, prefer: ArrayLike = ()) -> bool:
        """Move to a basic solution whose true cost is no more than that of a given flow.

        A flow that is basic already is kept, but for rounding, and loads in near-linear
        time. Otherwise each of its cycles takes a pivot. Amounts are recomputed from the
        balances, which mends a flow that is slightly off.

        Parameters
        ----------
        flow
            An amount for each arc.
        prefer
            Where the flow leaves a choice, these arcs are made basic, in their order.

        Returns
        -------
        bool
            False if no feasible flow came of it, or if `should_stop` cut it short. The
            basis then stays as it was, as it does after a `KeyboardInterrupt`.

        Raises
        ------
        InputError
            If `flow` is not one number for each arc, or `prefer` is not numbers of arcs.
        """
        problem, handle = self.problem, self.handle
        amounts = np.clip(columns.numbers("flow", flow, problem.num_arcs), 0, problem.capacity)
        preferred = self.arc_indices(prefer)
        if not np.isfinite(amounts).all():
            return False
        self._mark, previous, is_loaded = self._marked(), present_state(handle), False
        try:
            is_built = build_basis(handle, amounts, preferred, self.should_stop)
            is_loaded = is_built and self.settle() and self.is_feasible
        finally:
            if not is_loaded:
                set_state(handle, previous)
        return is_loaded

    def snapshot(self) -> Snapshot:
        """Return a compact copy of the solution, which `restore` brings back."""
        parent, parent_arc, used, amounts = present_state(self.handle)
        artificial, num_arcs = None, len(self.flow)
        if len(used) and used[-1] >= num_arcs:
            is_real = used < num_arcs
            artificial = used[~is_real], amounts[~is_real]
            used, amounts = used[is_real], amounts[is_real]
        return Snapshot(
            self.objective,
            read_only(used),
            read_only(amounts),
            num_arcs,
            parent,
            parent_arc,
            artificial,
            self.handle.checksum,
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go to the solution in a snapshot.

        Parameters
        ----------
        snapshot
            One that was taken of any basis of the same problem.

        Raises
        ------
        InputError
            If its problem has other arcs, gains or supplies.
        """
        sizes = len(self.flow), len(self.handle.parent)
        fits = (snapshot._num_arcs, len(snapshot._parent)) == sizes
        if not fits or snapshot._checksum not in (None, self.handle.checksum):
            raise InputError("the snapshot belongs to another problem")
        used, amounts = snapshot.arcs, snapshot.amounts
        if snapshot._artificial:
            arcs, flows = snapshot._artificial
            used, amounts = np.append(used, arcs), np.append(amounts, flows)
        self._go_to(State(snapshot._parent, snapshot._parent_arc, used, amounts))

    def remember(self) -> None:
        """Mark the present solution for `recall`, at a cost that does not grow with the arcs.

        The mark holds until the next one, through pivots, `recall`, `restore`, `load`
        and `reset`.
        """
        journal.begin(self.handle)

    def recall(self) -> None:
        """Go back to the solution that `remember`, or the kernel of that name, last marked.

        Warns
        -----
        UserWarning
            If nothing has been marked. The basis then stays as it is.
        """
        if self.handle.journal_on:
            tree.reindex(self.handle, True)
        elif self._mark is not None:
            set_state(self.handle, self._mark)
        else:
            warnings.warn("recall() did nothing, as no remember() came before it", stacklevel=2)

    def copy(self) -> Basis:
        """Return an independent basis with the same solution, and the same mark for `recall`."""
        twin = Basis(self.problem, self.should_stop)
        set_state(twin.handle, present_state(self.handle))
        twin._mark = self._marked()
        return twin

    def _marked(self) -> State | None:
        return marked_state(self.handle) if self.handle.journal_on else self._mark

    def _go_to(self, state: State) -> None:
        self._mark = self._marked()
        set_state(self.handle, state)

    def __repr__(self) -> str:
        return f"<Basis of {self.problem!r}>"
