"""Have a MIP solver work on a problem's formulation, in a child process."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.errors import InputError, PluginError, unknown
from fcnet.mip.adapters import MODULES, Request
from fcnet.mip.child import highs_reports, objective_scale, reports
from fcnet.mip.formulation import Cuts, Formulation, formulate
from fcnet.mip.gated_search import GatedSearch
from fcnet.mip.narrowing import narrow
from fcnet.mip.pairs import Pairs, count_pairs
from fcnet.mip.routing_formulation import RoutingFormulation
from fcnet.mip.scaling import estimated_loads
from fcnet.mip.structure import gated_arcs
from fcnet.mip.whole_problem import WholeProblem
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.routing_problem import RoutingProblem

if TYPE_CHECKING:
    from fcnet.plugin.search import Search

# The flow that counts as none on an arc whose switch is off: by HiGHS's tolerance for a
# linear problem, and by the widest tolerance of any solver.
_TOLERANCE, _WIDEST_TOLERANCE = 1e-7, 1e-6
_SECONDS_PER_PAIR = 4e-6  # What stating a model takes, which cannot be stopped.


@attrs.frozen(kw_only=True, eq=False)
class Answer:
    """What a MIP solver found. All of it holds only within the solver's tolerances.

    Attributes
    ----------
    flow
        Its best flow, on every arc of the problem, or None. `adopt` makes it a true solution.
    flows
        Its best solution of a `RoutingProblem`, or None. This has been made exact, and is for
        `adopt_flows`.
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
    flows: ProductFlows | None = None
    leaks: Ints = attrs.field(factory=lambda: np.zeros(0, dtype=int))
    bound: float = -math.inf
    is_solved: bool = False
    iterations: int = 0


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
    problem = search.problem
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
        seed=_seed(search),
        seconds=_allowed(seconds, search),
        effort=nodes,
        start=None if start is None else formulation.values_of(start),
        wants_proof=wants_proof,
    )
    constant = problem.offset + problem.fixed[arcs[is_paid]].sum()
    news = highs_reports(search, request)
    return [Answer(), *_answers(search, news, formulation, _TOLERANCE, constant)][-1]


def solve_pairs(
    search: Search,
    pairs: Pairs,
    *,
    paid: Bools | None = None,
    start: ProductFlows | None = None,
    spare: int | None = None,
    seconds: float,
    nodes: int,
) -> Answer:
    """Have HiGHS choose what some products carry on some arcs of a `RoutingProblem`.

    Parameters
    ----------
    search
        Gives the problem, the clock and the solver's seed.
    pairs
        The pairs of an arc and a product whose flows may change.
    paid
        For every arc of the problem, whether it is open whatever it carries.
    start
        A solution, whose flows on all other pairs are held. Without one they are 0.
    spare
        If given, the linear relaxation is solved first. Of the integers on which it agrees with
        `start`, only so many stay free: those with the least reduced costs.
    seconds, nodes
        As in `solve_subset`.

    Returns
    -------
    Answer
        What HiGHS found. It has `flows` only if they are better than `start`.
    """
    problem = _routing_problem(search)
    most = estimated_loads(problem, problem.max_flow)
    stated = RoutingFormulation(problem, pairs, start=start, paid=paid, most_load=most)
    if spare is not None and not narrow(search, stated, spare, _allowed(seconds, search)):
        return Answer()
    values, seconds = stated.start if start else None, _allowed(seconds, search)
    request = Request(stated.model, _seed(search), seconds, nodes, is_brief=start is not None)
    *_, end = GatedSearch(search, stated.model, stated.gates, stated.gated, values).run(request)
    flows = None if end.values is None else stated.flows_of(end.values)
    bound = end.bound + problem.offset
    return Answer(flows=flows, bound=bound, is_solved=end.is_solved, iterations=end.iterations)


def solve_any(
    search: Search, problem: RoutingProblem, *, seconds: float, nodes: int
) -> ProductFlows | None:
    """Have HiGHS find some solution of a problem, which need not be that of the search.

    Parameters
    ----------
    search
        Gives the clock and the solver's seed.
    problem
        The problem. Its costs only steer.
    seconds, nodes
        As in `solve_subset`.

    Returns
    -------
    ProductFlows or None
        The first solution that HiGHS found, if any.
    """
    most = estimated_loads(problem, problem.max_flow)
    stated = RoutingFormulation(problem, most_load=most, is_strong=False)
    seconds = _allowed(seconds, search)
    request = Request(stated.model, _seed(search), seconds, nodes, takes_first=True)
    *_, end = GatedSearch(search, stated.model, stated.gates, stated.gated, None).run(request)
    return None if end.values is None else stated.flows_of(end.values)


def solve_whole(search: Search, *, seconds: float, nodes: int) -> Iterator[Answer]:
    """Have HiGHS search the whole of a `RoutingProblem`, from the best solution if there is one.

    Parameters
    ----------
    search
        Gives the problem, the clock, the solver's seed and the arcs that bounds have closed.
    seconds, nodes
        As in `solve_subset`.

    Yields
    ------
    Answer
        The `flows` of each better solution, and last a bound, which rests on no estimate.
    """
    problem, is_open = _routing_problem(search), ~search.closed_arcs()
    if not _has_time_to_build(problem, search):
        return
    is_open = np.isin(problem.holder, problem.holder[is_open])
    start = getattr(search.best, "flows", None) if search.has_solution else None
    whole = WholeProblem(search, problem, Pairs.on(problem, np.flatnonzero(is_open)), start)
    for flows, bound, is_solved in whole.findings(_seed(search), _allowed(seconds, search), nodes):
        yield Answer(flows=flows, bound=bound, is_solved=is_solved)


def solve_plain(
    search: Search, solver: str, effort: float, threads: int = 1, is_strong: bool = False
) -> Iterator[Answer]:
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
    is_strong
        For a `RoutingProblem`, whether to add the rows that tie each product to an arc's
        switch, and each arc out of a site to the site's.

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
    problem, settings = search.problem, (_seed(search), search.seconds_left, effort, threads)
    try:
        if isinstance(problem, RoutingProblem):
            yield from _routing_answers(search, solver, settings, is_strong)
            return
        formulation = formulate(problem, np.arange(problem.num_arcs), problem.fixed, None)
        news = reports(search, solver, Request(formulation.model, *settings))
        yield from _answers(search, news, formulation, _WIDEST_TOLERANCE, problem.offset)
    except OSError as error:
        raise PluginError(f"{solver} ended early: {error}") from None


def _answers(
    search: Search,
    unstarted: Iterable[dict[str, Any]],
    formulation: Formulation,
    tolerance: float,
    constant: float,
) -> Iterator[Answer]:
    """Scale a model's prices, start its run, and yield what is found, in the problem's terms."""
    scale, answer = objective_scale(search.best.objective - constant), Answer()
    formulation.model.cost *= scale
    for news in unstarted:
        if "values" in news:
            flow, leaks = formulation.flow_of(news["values"], tolerance)
            answer = attrs.evolve(answer, flow=flow, leaks=leaks)
        else:
            answer = attrs.evolve(answer, **news | {"bound": news["bound"] / scale + constant})
        yield answer


def _routing_answers(
    search: Search, solver: str, settings: tuple[int, float, float, int], is_strong: bool
) -> Iterator[Answer]:
    if not _has_time_to_build(problem := _routing_problem(search), search):
        return
    most = estimated_loads(problem, problem.max_flow)
    stated = RoutingFormulation(problem, most_load=most, is_strong=is_strong)
    is_guessed, known, flows = (most < problem.max_flow).any(), None, None
    if is_guessed:  # Only a gate needs an M.
        most = np.where(np.isin(problem.holder, stated.gated_arcs), most, problem.max_flow)
        stated = RoutingFormulation(problem, most_load=most, is_strong=is_strong)
        is_guessed = (most < problem.max_flow).any()
    gated = GatedSearch(search, stated.model, stated.gates, stated.gated, None)
    request = Request(gated.scaled(), *settings)
    is_empty = not len(stated.model.cost)
    for end in gated.run(request) if is_empty else gated.follow(reports(search, solver, request)):
        if end.values is not None and end.values is not known:
            known, flows = end.values, stated.flows_of(end.values)
        bound = -math.inf if is_guessed else end.bound + problem.offset
        yield Answer(flows=flows, bound=bound, is_solved=end.is_solved, iterations=end.iterations)


def _routing_problem(search: Search) -> RoutingProblem:
    if not isinstance(search.problem, RoutingProblem):
        raise InputError("this is for a problem with rules or products; use solve_subset")
    return search.problem


def _has_time_to_build(problem: RoutingProblem, search: Search) -> bool:
    return search.seconds_left > _SECONDS_PER_PAIR * count_pairs(problem)


def _seed(search: Search) -> int:
    return int(search.rng.integers(2**30))


def _allowed(seconds: float, search: Search) -> float:
    return min(seconds, search.seconds_left) if search.seconds_left < math.inf else math.inf
