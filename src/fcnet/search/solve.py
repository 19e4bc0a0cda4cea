"""The one entry point: run a method on a network."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, read_only
from fcnet.basis.basis import Basis
from fcnet.errors import FcnetError, InputError, NumericalError
from fcnet.network import columns
from fcnet.network.check import check
from fcnet.network.network import Network
from fcnet.network.reduction import Reduction
from fcnet.plugin import parts, registry
from fcnet.plugin.events import Event
from fcnet.plugin.interfaces import LinearStatus, Method
from fcnet.search.clock import Clock
from fcnet.search.guarded import Guarded
from fcnet.search.result import Result, Status
from fcnet.search.stop import (
    PROOF_GAP,
    MaxGap,
    MaxIterations,
    Progress,
    StopRule,
    Target,
    TimeLimit,
    relative_gap,
)
from fcnet.search.team import Findings, Incumbent, Team
from fcnet.search.threads import catching_interrupts, run_workers
from fcnet.search.worker import Worker
from fcnet.settings import number, whole


@attrs.frozen
class _Arguments:
    """Checks `solve`'s numbers, under the names that the caller knows."""

    time_limit: float | None = attrs.field(validator=number(optional=True))
    iterations: int | None = attrs.field(validator=whole(optional=True))
    gap: float | None = attrs.field(validator=number(optional=True))
    target: float | None = attrs.field(validator=number(least=-math.inf, optional=True))
    seed: int = attrs.field(validator=whole())
    workers: int = attrs.field(validator=whole(1, 1024))

    def rules(self) -> list[StopRule]:
        makers: list[tuple[Callable[..., StopRule], float | None]] = [
            (Target, self.target),
            (MaxGap, self.gap),
            (MaxIterations, self.iterations),
            (TimeLimit, self.time_limit),
        ]
        return [make(value) for make, value in makers if value is not None]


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
    workers: int = 1,
    start: Result | ArrayLike | None = None,
    callback: Callable[[Event], object] | None = None,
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
        Without a time limit, the same seed and number of threads give the same
        answer. A method that has no use for threads runs on one.
    start
        An earlier result, or any feasible flow. The answer is never worse.
    callback
        Called with each `Event`, one call at a time.

    Raises
    ------
    InputError
        If an argument, a name or the start is wrong.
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
    rules = _Arguments(time_limit, iterations, gap, target, seed, workers).rules()
    name = method if isinstance(method, str) else parts.name_of(registry.METHOD, method)
    loop = parts.resolve(registry.METHOD, method)
    solver = parts.resolve(registry.SOLVER, getattr(loop, "solver", "simplex"), by_default=True)
    guarded = Guarded(loop, method if isinstance(method, str) else None)
    size = int(workers) if getattr(loop, "parallel", False) else 1

    clock = Clock()
    given = _checked_start(network, start)
    reduction = Reduction(network)
    rule = _with_budget([*rules, stop] if stop else rules, guarded, reduction)
    team = Team(size, rule.deadline == math.inf, clock, callback)
    crew = [Worker(reduction, solver, rule, team, worker, int(seed)) for worker in range(size)]
    team.announce("start", network=network, method=loop)
    with clock.sparing_numba(), catching_interrupts(team):
        try:
            reason = _run(guarded, reduction, team, crew, given)
        except KeyboardInterrupt:
            reason = "interrupted"
        except FcnetError as error:
            team.fail(error)
    team.trade()

    reason = "error" if team.failure else reason
    status, found = _status(reason, team.findings), team.findings
    is_cut_short = reason in ("interrupted", "error")
    incumbent = found.incumbent if status in ("optimal", "feasible") else None
    bound = min(found.bound, found.objective)
    result = Result(
        status=status,
        objective=incumbent.objective if incumbent else None,
        lower_bound=bound if math.isfinite(bound) else None,
        flow=incumbent.flow if incumbent else None,
        stop_reason="optimal" if status == "optimal" and not is_cut_short else reason,
        seconds=clock.seconds(),
        iterations=max(team.iterations),
        method=name,
        seed=int(seed),
        workers=size,
        network=network,
        history=tuple(team.history),
    )
    team.announce("end", result=result)
    if isinstance(team.failure, FcnetError):
        team.failure.result = result
    if team.failure:
        raise team.failure
    return result


def _checked_start(network: Network, start: Result | ArrayLike | None) -> Incumbent | None:
    if start is None:
        return None
    flow = start.flow if isinstance(start, Result) else start
    if flow is None:
        raise InputError("the start holds no solution")
    flow = columns.numbers("the start", flow, network.num_arcs)
    verdict = check(network, flow)
    if not verdict.feasible:
        raise InputError(f"the start is not feasible: {verdict.violations[0]}")
    # Other solvers overstep bounds by a hair. The answer should not, if it can be helped.
    tidy = np.clip(flow, network.lower, network.capacity)
    if (second := check(network, tidy)).feasible:
        return Incumbent(second.objective, read_only(tidy))
    return Incumbent(verdict.objective, flow)


def _with_budget(rules: list[StopRule], method: Guarded, reduction: Reduction) -> StopRule:
    outset = Progress(
        iterations=0, stalled=0, objective=math.inf, lower_bound=-math.inf, clock=float
    )
    if all(rule.spent(outset) is None for rule in rules):
        rules = [*rules, method.default_stop(reduction.problem)]
    return functools.reduce(operator.or_, rules)


def _run(
    method: Method, reduction: Reduction, team: Team, crew: list[Worker], start: Incumbent | None
) -> str:
    """Solve the plain linear problem, hand over to the method, and return why it ended."""
    leader, basis = crew[0], Basis(reduction.problem)
    if start:
        _adopt(start, reduction.to_problem(start.flow), basis, leader, team)
    status = leader.bound_by(basis, reduction.problem.cost)
    if status is LinearStatus.STOPPED:
        leader.offer(basis)
        return leader.stop_reason() or "finished"
    team.trade()
    if status is LinearStatus.UNBOUNDED or (status is LinearStatus.INFEASIBLE and not start):
        return status.value
    if team.findings.snapshot is None:
        if start:  # It is feasible within the check's tolerance, and nothing else is.
            return "finished"
        raise NumericalError(
            f"the amounts span too wide a range to be solved accurately: {leader.refusal}"
        )
    bases = [basis, *(basis.copy() for _ in crew[1:])]
    return run_workers(method, bases, crew, team)


def _adopt(start: Incumbent, flow: Floats, basis: Basis, leader: Worker, team: Team) -> None:
    # The basic solution goes first, so that it wins a tie: its flows are whole if the data are.
    if basis.load(flow):
        leader.offer(basis)
    team.trade()
    team.publish(Findings(start))
    team.trade()


def _status(reason: str, found: Findings) -> Status:
    if reason == "infeasible":
        return "infeasible"
    if reason == "unbounded":
        return "unbounded"
    if found.incumbent is None:
        return "unknown"
    return "optimal" if relative_gap(found.objective, found.bound) <= PROOF_GAP else "feasible"
