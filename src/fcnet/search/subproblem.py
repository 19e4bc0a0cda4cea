"""The `Search` of a subproblem: some of the arcs, with all other flows held."""

from __future__ import annotations

import sys
import zlib
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints
from fcnet.basis.basis import Basis, Snapshot, arc_indices
from fcnet.errors import InputError
from fcnet.network import columns
from fcnet.plugin.bound import Bound
from fcnet.plugin.search import Search
from fcnet.plugin.state import State
from fcnet.search.bounds import Proof
from fcnet.search.calls import CallingSearch
from fcnet.search.guidance import Guidance
from fcnet.search.team import Findings
from fcnet.transform.subproblem import subproblem_of


class DivisibleSearch(CallingSearch):
    """A search that can open subproblems."""

    def part(
        self, arcs: ArrayLike, amounts: ArrayLike, iterations: int = 1
    ) -> tuple[Basis, Search] | None:
        indices = arc_indices(arcs, self.problem.num_arcs)
        flow = columns.numbers("amounts", amounts, len(indices))
        if iterations < 1 or not ((flow >= 0) & (flow < np.inf)).all():
            raise InputError("a part needs at least one iteration, and finite amounts of 0 or more")
        basis = self._loaded(indices, flow)
        return None if basis is None else (basis, SubproblemSearch(self, basis, iterations))

    def narrow(self, basis: Basis, arcs: ArrayLike) -> tuple[Basis, Search] | None:
        indices = basis.arc_indices(arcs)
        inner = self._loaded(indices, basis.flow[indices])
        return None if inner is None else (inner, NarrowSearch(self, inner, basis, indices))

    def _loaded(self, arcs: Ints, flow: Floats) -> Basis | None:
        if not self.problem.is_plain:
            raise InputError("a problem with rules or products has no such subproblems")
        ordered = np.sort(arcs)
        if (ordered[1:] == ordered[:-1]).any():
            raise InputError("an arc may be listed only once")
        if not len(arcs):
            return None
        basis = Basis(subproblem_of(self.problem, arcs, flow), lambda: self.stopped)
        return basis if basis.load(flow, prefer=np.arange(len(arcs))) else None


class SubproblemSearch(DivisibleSearch):
    """A search within another. It keeps its findings to itself, and ends with the other."""

    def __init__(self, outer: CallingSearch, basis: Basis, iterations: int) -> None:
        super().__init__(basis, outer.rng, outer._log, outer._clock)
        self.worker, self.workers = 0, 1
        self._outer, self._iterations, self._in_iteration = outer, iterations, False
        self._best, self._findings = basis.snapshot(), Findings()

    def next_iteration(self) -> bool:
        self.iteration += self._in_iteration
        self._in_iteration = not self.stopped
        return self._in_iteration

    @property
    def stopped(self) -> bool:
        is_done = self._findings.bound >= self._best.objective or self.iteration >= self._iterations
        return is_done or self._outer.stopped

    @property
    def progress(self) -> float:
        return min(self.iteration / self._iterations, 1.0)

    @property
    def seconds_left(self) -> float:
        return self._outer.seconds_left

    @property
    def has_solution(self) -> bool:
        return True

    @property
    def best(self) -> Snapshot:
        return self._best

    def offer(self, basis: State) -> bool:
        best = self._best.objective
        is_better = basis.objective < best - 1e-12 * abs(best) and basis.is_feasible
        if is_better:
            self._best = basis.snapshot()
        return is_better

    @property
    def lower_bound(self) -> float:
        return min(self._findings.bound, self._best.objective)

    def _keep_bound(self, proof: Proof) -> None:
        self._findings.take(Findings(proof=proof))

    def share(self, item: object) -> None:
        pass

    def receive(self) -> list[Any]:
        return []


class NarrowSearch(SubproblemSearch):
    """A subproblem that stands in for the whole: it has the other's budget, and reports to it."""

    def __init__(self, outer: CallingSearch, basis: Basis, whole: Basis, arcs: Ints) -> None:
        super().__init__(outer, basis, sys.maxsize)
        self.worker, self.workers, self.iteration = outer.worker, outer.workers, outer.iteration
        self._whole, self._arcs, self._flow = whole, arcs, whole.flow.copy()
        self._held_cost = whole.objective - basis.objective
        self._outer_guide: Bound | None = None
        # Another worker may have narrowed otherwise, and then its items mean nothing here.
        self._label = zlib.crc32(arcs.tobytes() + basis.problem.supply.tobytes())

    def next_iteration(self) -> bool:
        goes_on = self._findings.bound < self._best.objective and self._outer.next_iteration()
        self.iteration = self._outer.iteration
        return goes_on

    @property
    def progress(self) -> float:
        return self._outer.progress

    def offer(self, basis: State) -> bool:
        is_better = super().offer(basis)
        if is_better:
            self._flow[self._arcs] = basis.flow
            best = self._outer.upper_bound
            if self._whole.problem.objective(self._flow) < best and self._whole.load(self._flow):
                self._outer.offer(self._whole)
        return is_better

    @property
    def guide(self) -> Bound | None:
        if (outer := self._outer.guide) and outer is not self._outer_guide:
            self._outer_guide, arcs = outer, self._arcs
            by_arc = outer.design, outer.reduced_costs
            design, extra = (None if each is None else each[arcs] for each in by_arc)
            value = outer.value - self._held_cost
            guide = attrs.evolve(outer, value=value, design=design, reduced_costs=extra)
            self._findings.take(Findings(guidance=Guidance(guide)))
        return super().guide

    def closed_arcs(self) -> Bools:
        closed = super().closed_arcs() | self._outer.closed_arcs()[self._arcs]
        closed[self._best.arcs] = False
        return closed

    def _keep_bound(self, proof: Proof) -> None:
        super()._keep_bound(proof)
        is_left_out = np.ones(len(self._flow), dtype=bool)
        is_left_out[self._arcs] = False
        if self._outer.closed_arcs()[is_left_out].all() and not self._flow[is_left_out].any():
            value = min(proof.value + self._held_cost, self._outer.upper_bound)
            self._outer._keep_bound(proof._replace(value=value))

    def share(self, item: object) -> None:
        self._outer.share(Labelled(self._label, item))

    def receive(self) -> list[Any]:
        parcels = (each for each in self._outer.receive() if isinstance(each, Labelled))
        return [parcel.item for parcel in parcels if parcel.label == self._label]


class Labelled(NamedTuple):
    """What a narrow search shares."""

    label: int
    item: object
