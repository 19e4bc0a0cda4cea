"""The one entry point: run a method on a network."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import read_only
from fcnet.errors import FcnetError, InputError
from fcnet.network.check import check
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.plugin import faults, parts, registry
from fcnet.plugin.events import Event
from fcnet.plugin.search import Method
from fcnet.result.gap import PROOF_GAP, relative_gap
from fcnet.result.result import Result, Status
from fcnet.result.statistics import summed
from fcnet.search.clock import Clock
from fcnet.search.interrupts import catching_interrupts
from fcnet.search.job import Job
from fcnet.search.run import Executor, run_search
from fcnet.search.states import reduce
from fcnet.search.stop import MaxGap, MaxIterations, Progress, StopRule, Target, TimeLimit
from fcnet.search.team import Findings, Incumbent, Team
from fcnet.search.threads import ThreadExecutor
from fcnet.settings import number, validate, whole
from fcnet.transform.problem import Problem

_MOST_WORKERS = 1024
_DEFAULT_SECONDS = 10.0


def solve(
    network: Network,
    method: Method | str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    target: float | None = None,
    stop: StopRule | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Result | Plan | ArrayLike | None = None,
    callback: Callable[[Event], object] | None = None,
    client: Any = None,
) -> Result:
    """Search for the cheapest flow.

    The search ends at the first of its limits, at a proof, or at Ctrl-C, and returns
    the best solution found. With neither a time nor an iteration limit, the method's
    own budget applies: the paper's iterations for ``gip``, otherwise 10 seconds.

    Parameters
    ----------
    network
        The problem.
    method
        A registered name, or a method such as `GhostImage`.
    time_limit, iterations, gap, target
        Short for the stop rules `TimeLimit`, `MaxIterations`, `MaxGap` and `Target`.
    stop
        Any further stop rule.
    seed, workers
        Without a time limit, the same seed and number of workers give the same
        answer. By default there is one, or with a `client` one for each thread of
        its cluster. A method that has no use for several runs on one.
    start
        An earlier result, or any feasible plan or flow. The answer is never worse.
    callback
        Called with each `Event`, one call at a time.
    client
        A `distributed.Client`. The workers are then islands on its cluster, which
        trade their best solutions.

    Returns
    -------
    Result
        The best solution, checked against the network, with its bound.

    Raises
    ------
    InputError
        If an argument, a name or the start is wrong, or the method does not support
        the problem.
    PluginError
        If a plugin raises or breaks its contract. The error names it, and its
        `result` holds the best solution so far.
    NumericalError
        If the data span so wide a range that no solution passes the check.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not {type(network).__name__}; see fcnet.read()")
    if not isinstance(stop, StopRule | None):
        raise InputError(f"stop must be a StopRule, not {stop!r}")
    validate(number(optional=True), time_limit=time_limit, gap=gap)
    validate(number(least=-math.inf, optional=True), target=target)
    validate(whole(optional=True), iterations=iterations)
    validate(whole(), seed=seed)
    validate(whole(1, _MOST_WORKERS, optional=True), workers=workers)
    limits: dict[Callable[..., StopRule], float | None]
    limits = {Target: target, MaxGap: gap, MaxIterations: iterations, TimeLimit: time_limit}
    rules = [rule(value) for rule, value in limits.items() if value is not None]
    loop, name = parts.resolve_outermost(method), method if isinstance(method, str) else None
    executor = _executor_for(client)
    available = min(executor.default_workers, _MOST_WORKERS)
    size = int(workers or available) if getattr(loop, "parallel", False) else 1

    clock = Clock()
    given = _checked_start(network, start)
    reduction = reduce(network)
    if obstacle := parts.unsupported(registry.METHOD, loop, reduction.problem):
        raise InputError(f"{obstacle} does not support this problem")
    rules = [*rules, stop] if stop else rules
    if not any(map(_is_budget, rules)):
        rules.append(_default_stop(loop, name, reduction.problem))
    job = Job(reduction, loop, name, functools.reduce(operator.or_, rules), int(seed))
    team = Team(job, size, clock, callback)
    team.announce("start", network=network, method=loop)
    with clock.sparing_numba(), catching_interrupts(team):
        try:
            reason = run_search(team, given, executor)
        except KeyboardInterrupt:
            reason = "interrupted"
        except FcnetError as error:
            team.fail(error)
    team.trade()
    result = _result(team, "error" if team.failure else reason)
    team.announce("end", result=result)
    if isinstance(team.failure, FcnetError):
        team.failure.result = result
    if team.failure:
        raise team.failure
    return result


def _executor_for(client: Any) -> Executor:
    if client is None:
        return ThreadExecutor()
    from fcnet.distributed.executor import DaskExecutor  # noqa: PLC0415 - few solves need it

    return DaskExecutor(client)


def _result(team: Team, reason: str) -> Result:
    job, found = team.job, team.findings
    status = _status(reason, found)
    is_cut_short = reason in ("interrupted", "error")
    incumbent = found.incumbent if status in ("optimal", "feasible") else None
    bound = min(found.bound, found.objective)
    return Result(
        status=status,
        objective=incumbent.objective if incumbent else None,
        lower_bound=bound if math.isfinite(bound) else None,
        flow=incumbent.flow if incumbent else None,
        plan=incumbent.plan if incumbent else None,
        stop_reason="optimal" if status == "optimal" and not is_cut_short else reason,
        seconds=team.clock.seconds(),
        iterations=max(team.iterations),
        method=job.method_name,
        seed=job.seed,
        workers=team.size,
        network=job.reduction.network,
        history=tuple(team.history),
        causes=team.causes,
        bound_source=found.proof.source if math.isfinite(bound) else None,
        statistics=summed(itertools.chain(*team.statistics)),
    )


def _checked_start(network: Network, start: Result | Plan | ArrayLike | None) -> Incumbent | None:
    if start is None:
        return None
    given: Plan | ArrayLike | None
    if isinstance(start, Result):
        given = start.plan if network.rules_in_use else start.flow
    else:
        given = start
    if given is None:
        raise InputError("the start holds no solution")
    plan = as_plan(network, given, "the start")
    verdict, flow = check(network, plan), read_only(plan.flow(network))
    if not verdict.feasible:
        raise InputError(f"the start is not feasible: {verdict.violations[0]}")
    # Other solvers overstep bounds by a hair. The answer should not, if it can be helped.
    tidy = np.clip(flow, network.lower, network.capacity)
    if not network.rules_in_use and (second := check(network, tidy)).feasible:
        return Incumbent(second.objective, read_only(tidy), as_plan(network, tidy))
    return Incumbent(verdict.objective, flow, plan)


def _is_budget(rule: StopRule) -> bool:
    outset = Progress(
        iterations=0, stalled=0, objective=math.inf, lower_bound=-math.inf, clock=float
    )
    return rule.spent(outset) is not None


def _default_stop(method: Method, name: str | None, problem: Problem) -> StopRule:
    """Return the budget for a solve that was given none."""
    if (own := getattr(method, "default_stop", None)) is None:
        return TimeLimit(_DEFAULT_SECONDS)
    culprit = parts.describe(registry.METHOD, name or method)
    try:
        rule = own(problem)
    except Exception as error:
        raise faults.blame(culprit, error)  # noqa: B904 - it has its cause
    if not isinstance(rule, StopRule):
        raise faults.fault(culprit, f"gave {rule!r} as its default_stop, not a StopRule")
    return rule


def _status(reason: str, found: Findings) -> Status:
    if reason == "infeasible":
        return "infeasible"
    if reason == "unbounded":
        return "unbounded"
    if found.incumbent is None:
        return "unknown"
    return "optimal" if relative_gap(found.objective, found.bound) <= PROOF_GAP else "feasible"
