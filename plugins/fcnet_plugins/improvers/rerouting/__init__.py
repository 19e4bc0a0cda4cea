"""Close and open arcs, and let the linear solver move all the flow that this displaces."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from fcnet import Basis, LinearStatus, Problem, Search, Snapshot
from fcnet.kernels import Bools, Floats, Ints
from fcnet.settings import flag, whole
from fcnet_plugins.improvers.rerouting.estimates import worth_adding

_LEAST_PATIENCE = 3


class _Record:
    """How many moves may fail before rerouting stops. This grows after each that succeeds."""

    patience = _LEAST_PATIENCE


@attrs.frozen(kw_only=True)
class Rerouting:
    """Drop, swap and add charged arcs, each move by a warm linear solve.

    A pivot moves flow round one cycle. Closing a plant, or a trunk with many
    branches, takes many pivots that each make things worse; here they are one move.

    Parameters
    ----------
    patience
        End after this many arcs in a row could not be dropped or swapped. Until a
        move succeeds, and again when moves stop succeeding, it ends sooner.
    swaps
        How many replacements to try for each arc, and how many arcs to try adding.
    moves
        End after keeping this many moves. By default there is no such limit.
    needs_trunks
        Support only problems in which some charged arc leads on to another node. Elsewhere
        pivots do as well, and sooner.
    """

    patience: int = attrs.field(default=20, validator=whole(1))
    swaps: int = attrs.field(default=3, validator=whole())
    moves: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    needs_trunks: bool = attrs.field(default=False, validator=flag())

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has a trunk, if one is needed."""
        if not problem.is_plain:
            return False
        if not self.needs_trunks:
            return True
        sends_on = np.zeros(problem.num_nodes + 1, dtype=bool)
        sends_on[problem.tail[problem.head < problem.num_nodes]] = True
        return bool((sends_on[problem.head] & (problem.fixed > 0)).any() or not problem.is_pure)

    def improve(self, basis: Basis, search: Search) -> None:
        """Keep each move that lowers the true cost."""
        failed = np.zeros(search.problem.num_arcs, dtype=bool)
        record = search.memory(self, _Record)
        kept = 0
        while not search.stopped and kept != self.moves:
            patience = min(record.patience, self.patience)
            origin = basis.snapshot()
            goal = origin.objective - 1e-12 * abs(origin.objective - search.problem.offset)
            for _ in self._trials(basis, origin, patience, failed, search):
                if basis.objective < goal or search.stopped:
                    break
            if basis.objective >= goal:
                basis.restore(origin)
                record.patience = max(patience // 2, _LEAST_PATIENCE)
                return
            record.patience = 4 * patience
            kept += 1

    def _trials(
        self, basis: Basis, origin: Snapshot, patience: int, failed: Bools, search: Search
    ) -> Iterator[None]:
        """Move the basis to one neighbour of `origin` after another."""
        problem, flow = search.problem, origin.flow
        used = origin.arcs[problem.fixed[origin.arcs] > 0]
        # The arcs that carry least for their charge are the likeliest to go.
        value = flow[used] / problem.fixed[used] * search.rng.uniform(0.5, 1, len(used))
        for arc in used[np.lexsort((value, failed[used]))[:patience]]:
            yield from self._replace(basis, arc, search)
            failed[arc] = True
            basis.restore(origin)
        unused = (flow == 0) & (problem.fixed > 0)
        for arc in worth_adding(basis, problem.cost, unused)[: self.swaps]:
            _solve(basis, search, problem.cost, np.append(used, arc))
            yield
            relief = problem.fixed[used] * (1 - basis.flow[used] / flow[used])
            if len(used) and relief.max() > 0:
                _solve(
                    basis, search, problem.cost, np.append(np.delete(used, relief.argmax()), arc)
                )
                yield
            basis.restore(origin)

    def _replace(self, basis: Basis, arc: int, search: Search) -> Iterator[None]:
        problem = search.problem
        unused = (basis.flow == 0) & (problem.fixed > 0)
        used = np.flatnonzero((basis.flow > 0) & (problem.fixed > 0))
        # Made dear instead of closed, the arc leaves a feasible problem whose prices
        # show where a replacement is needed.
        costs = problem.cost.copy()
        costs[arc] += search.rng.uniform(1, 3) * problem.fixed[arc] / basis.flow[arc]
        _solve(basis, search, costs, used)
        yield
        relieved, others = basis.snapshot(), used[used != arc]
        candidates = worth_adding(basis, costs, unused)
        if basis.flow[arc] > 0 and _solve(basis, search, problem.cost, others):
            yield
        for other in candidates[: self.swaps]:
            basis.restore(relieved)
            if _solve(basis, search, problem.cost, np.append(others, other)):
                yield


def _solve(basis: Basis, search: Search, costs: Floats, allowed: Ints) -> bool:
    """Solve with only the `allowed` charged arcs open, and say whether that is feasible."""
    problem = search.problem
    closed = problem.fixed > 0
    closed[allowed] = False
    # The lanes of a closed plant could only make pivots that move nothing.
    is_fed = np.append(problem.supply > 0, True)
    is_fed[problem.head[~closed]] = True
    if problem.is_pure and not is_fed.all():
        closed |= ~is_fed[problem.tail] & (basis.flow == 0)
    return search.solve_linear(basis, costs, closed) is LinearStatus.OPTIMAL
