"""Have a MIP solver work on a problem's formulation, in a child process."""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fcnet import _process
from fcnet.arrays import Bools, Floats, Ints
from fcnet.errors import InputError, PluginError, unknown
from fcnet.mip.adapters import MODULES, LinearRequest, Request
from fcnet.mip.formulation import Cuts, Formulation, formulate
from fcnet.mip.structure import gated_arcs

if TYPE_CHECKING:
    from fcnet.plugin.search import Search

_LEAST_OBJECTIVE = 1e4  # Solvers prune within 1e-6, which is then well inside a proof's 1e-9.
# The flow that counts as none on an arc whose switch is off: by HiGHS's tolerance for a
# linear problem, and by the widest tolerance of any solver.
_TOLERANCE, _WIDEST_TOLERANCE = 1e-7, 1e-6
_SECONDS_PER_CALL, _SECONDS_PER_ITERATION = 0.02, 1.5e-4  # Estimates, for a repeatable run.
_SECONDS_PER_LINEAR_CALL, _SECONDS_PER_ENTRY = 3e-3, 5e-9  # The second is for one iteration.
_log = logging.getLogger("fcnet")


@attrs.frozen(kw_only=True, eq=False)
class Answer:
    """What a MIP solver found. All of it holds only within the solver's tolerances.

    Attributes
    ----------
    flow
        Its best flow, on every arc of the problem, or None. `adopt` makes it a true solution.
    leaks
        The arcs that carry flow without paying their charge.
    bound
        A lower bound on the cost of any solution of the model that it was given.
    is_solved
        Whether it proved that its solution is optimal, or that there is none.
    iterations
        The simplex iterations that HiGHS made, as a measure of its work.
    """

    flow: Floats | None = None
    leaks: Ints = attrs.field(factory=lambda: np.zeros(0, dtype=int))
    bound: float = -math.inf
    is_solved: bool = False
    iterations: int = 0


class _History:
    """What one worker has seen of its solvers' processes."""

    has_started = False
    has_failed = False

    def give_up(self, error: OSError) -> None:
        self.has_failed = True
        _log.warning("going on without the HiGHS process: %s", error)


def solve_subset(
    search: Search,
    arcs: Ints,
    *,
    paid: Bools | None = None,
    start: Floats | None = None,
    cuts: Cuts | None = None,
    seconds: float,
    nodes: int,
) -> Answer:
    """Have HiGHS choose the flows on some arcs, with all others closed, in a tightened model.

    Parameters
    ----------
    search
        Gives the problem, the clock and the solver's seed.
    arcs
        The numbers of the arcs that may carry flow.
    paid
        For every arc of the problem, whether it pays its charge whatever it carries.
    start
        A feasible flow on every arc of the problem, which uses only `arcs`.
    cuts
        Rows that some optimal solution obeys. With them HiGHS aims at a proof, and spends no
        time on its heuristics.
    seconds, nodes
        HiGHS's limit. It gets `seconds` under a time limit, and `nodes` without one,
        so that the run can be repeated.

    Returns
    -------
    Answer
        What HiGHS found. If its process cannot start or crashes, a warning is logged,
        and this worker's later answers are empty.
    """
    problem, history = search.problem, search.memory(_History, _History)
    if history.has_failed:
        return Answer()
    is_paid = np.zeros(len(arcs), dtype=bool) if paid is None else paid[arcs]
    fixed = np.where(is_paid, 0.0, problem.fixed[arcs])
    formulation = formulate(problem, arcs, fixed, start)
    upper = formulation.model.upper[: len(arcs)]
    gated, gates = gated_arcs(problem, arcs, fixed > 0, upper)
    formulation.add_links(gated, gates, upper[gated])
    if wants_proof := bool(cuts and len(cuts.cut)):
        assert cuts
        formulation.add_cuts(cuts)
    request = Request(
        formulation.model,
        seed=int(search.rng.integers(2**30)),
        seconds=min(seconds, search.seconds_left) if search.seconds_left < math.inf else math.inf,
        effort=nodes,
        start=None if start is None else formulation.values_of(start),
        wants_proof=wants_proof,
    )
    answer, paid_charges = Answer(), problem.fixed[arcs[is_paid]].sum()
    try:
        for latest in _answers(search, "highs", request, formulation, _TOLERANCE, paid_charges):
            answer = latest
    except OSError as error:
        history.give_up(error)
    search.add_work(_SECONDS_PER_CALL + _SECONDS_PER_ITERATION * answer.iterations)
    return answer


def solve_linear_model(search: Search, request: LinearRequest) -> dict[str, Any] | None:
    """Return what HiGHS reports on a linear model, or None if it fails or the search stops."""
    history, news = search.memory(_History, _History), None
    if history.has_failed:
        return None
    try:
        with _process.borrow(f"{MODULES['highs']}:solve") as child:
            _await_start(child, search)
            if not search.stopped:
                child.send(request)
                news = next(iter(list(child.reports(lambda: search.stopped))), None)
    except OSError as error:
        history.give_up(error)
    iterations, entries = news["iterations"] if news else 0, len(request.model.entry_row)
    search.add_work(_SECONDS_PER_LINEAR_CALL + _SECONDS_PER_ENTRY * entries * (100 + iterations))
    return news


def solve_plain(search: Search, solver: str, effort: float, threads: int = 1) -> Iterator[Answer]:
    """Give a solver the plain model of the whole problem, for all the time that is left.

    Parameters
    ----------
    search
        Gives the problem, the clock and the solver's seed.
    solver
        ``highs``, ``scip`` or ``cp-sat``. The last takes only whole, bounded flows.
    effort
        The limit if there is no time limit: nodes, or CP-SAT's deterministic seconds.
    threads
        How many CP-SAT may use. The others use one.

    Yields
    ------
    Answer
        What the solver has found so far, each time that it finds more.

    Raises
    ------
    InputError
        If there is no such solver.
    PluginError
        If the solver cannot start, refuses the model or crashes.
    """
    if solver not in MODULES:
        raise InputError(unknown("MIP solver", solver, MODULES))
    problem = search.problem
    formulation = formulate(problem, np.arange(problem.num_arcs), problem.fixed, None)
    seed = int(search.rng.integers(2**30))
    request = Request(formulation.model, seed, search.seconds_left, effort, threads)
    try:
        yield from _answers(search, solver, request, formulation, _WIDEST_TOLERANCE)
    except OSError as error:
        raise PluginError(f"{solver} ended early: {error}") from None


def _answers(
    search: Search,
    solver: str,
    request: Request,
    formulation: Formulation,
    tolerance: float,
    paid_charges: float = 0.0,
) -> Iterator[Answer]:
    """Run a solver, and yield what it has found so far, in the problem's terms."""
    constant = search.problem.offset + paid_charges
    scale, answer = _objective_scale(search.best.objective - constant), Answer()
    request.model.cost *= scale
    with _process.borrow(f"{MODULES[solver]}:solve") as child:
        _await_start(child, search)
        if search.stopped:
            return
        # A solver can overrun its own limit by a long way.
        is_timed = request.seconds < math.inf
        give_up_at = search.seconds_left - 1.3 * request.seconds - 0.2 if is_timed else 0
        child.send(request)
        for news in child.reports(lambda: search.stopped or search.seconds_left < give_up_at):
            if "values" in news:
                flow, leaks = formulation.flow_of(news["values"], tolerance)
                answer = attrs.evolve(answer, flow=flow, leaks=leaks)
            else:
                answer = attrs.evolve(answer, **news | {"bound": news["bound"] / scale + constant})
            yield answer


def _await_start(child: _process.Child, search: Search) -> None:
    """Wait for a new child. The first start is an import, and so off the clock.

    Later ones replace a solver that overran its limit, and count as its time.
    """
    if child.is_busy:
        history = search.memory(_History, _History)
        with contextlib.nullcontext() if history.has_started else search.paused():
            history.has_started = True
            child.wait(lambda: search.stopped)


def _objective_scale(cost: float) -> float:
    """Return the power of two for a model's prices that makes `cost` large enough for a proof."""
    return 2.0 ** max(math.ceil(math.log2(_LEAST_OBJECTIVE / max(abs(cost), 1e-9))), 0)
