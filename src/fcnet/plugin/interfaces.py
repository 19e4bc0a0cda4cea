"""The three kinds of part that answer a question: solvers, updaters and candidate lists.

A part is any object with the one method of its interface. It is shared between
solves and between workers, so it keeps only settings; what it learns during a run
belongs in `Context.memory`.

Any part or method may also have ``supports(problem)``, which says whether it can work on
a `Problem`. One that has none supports every problem with one product and no rules.
"""

from __future__ import annotations

import enum
from typing import NamedTuple, Protocol

import attrs

from fcnet.arrays import Bools, Floats, Ints
from fcnet.basis.basis import Basis, Snapshot
from fcnet.plugin.context import Context
from fcnet.plugin.state import SupportedState


class LinearStatus(enum.StrEnum):
    """How a linear solve ended."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"


class NetworkSolver(Protocol):
    """Solves linear problems on the shared basis."""

    def solve(
        self, basis: SupportedState, costs: Floats, closed: Bools, search: Context, /
    ) -> LinearStatus:
        """Move `basis`, from where it stands, to a flow that minimises ``costs @ flow``.

        Arcs marked in `closed` must end up empty. A basis that is feasible stays
        so whatever the outcome, though closed arcs may then still carry flow.
        UNBOUNDED is only for a problem that is feasible. A long solve returns
        STOPPED soon after `search.stopped` turns true.

        On a `Routing` the products' own costs are added, and only what every solution obeys
        and is linear in the flows is kept. The optimum may then break a rule, and not be feasible.
        """


@attrs.frozen(kw_only=True, eq=False)
class Observation:
    """What a loop has seen since it last asked its `ParamUpdater`.

    Attributes
    ----------
    flow, objective
        The solution that the loop stands on, and its true cost.
    peak
        The largest flow on each arc at any step of the last iteration.
    iteration
        The iterations made since the loop started, or started afresh. At 0, the
        updater should forget what it has learnt.
    progress
        The share of that start's budget that is spent, from 0 to 1.
    stage
        Which of the updater's stages this is, counted from 0.
    parents
        The solutions to recombine, when the loop has a population.
    """

    flow: Floats
    objective: float
    peak: Floats
    iteration: int = 0
    progress: float = 0.0
    stage: int = 0
    parents: tuple[Snapshot, ...] = ()


class ParamUpdater(Protocol):
    """Chooses the next ghost image.

    An updater may also have an attribute `stages`. The ghost image loop then
    splits its budget into that many equal stages.
    """

    def update(self, seen: Observation, search: Context, /) -> Floats:
        """Return `v`, one number for each arc, so that an arc costs ``cost + fixed / v``."""


class Block(NamedTuple):
    """What a `CandidateList` gives back.

    Attributes
    ----------
    arcs
        The arcs to look at.
    pivots
        The most pivots to make among them before asking again.
    """

    arcs: Ints
    pivots: int = 1


class CandidateList(Protocol):
    """Says which non-basic arcs an improver looks at next."""

    def select(self, basis: Basis, below: float, search: Context, /) -> Block | Ints:
        """Return the next block. A bare array of arcs is a block for one pivot.

        The improver wants a pivot whose change in true cost is under `below`: 0 in
        a descent, infinity in a search that also climbs. It gives up when a block
        has none, so a list should scan on until it finds one or has seen every arc.
        The basis must be left as it is: try pivots on a copy, since `restore` would
        erase a mark that the improver has set by `remember`.
        """
