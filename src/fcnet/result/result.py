"""What a solve returns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from importlib import import_module
from typing import Any, Literal

import attrs

from fcnet.arrays import Floats, plain_number
from fcnet.network.check import check
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.plugin.events import Event
from fcnet.result import summary
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.cause import Cause
from fcnet.result.entries import idle_arcs, plan_entries, solution_version, unmet_entries
from fcnet.result.gap import relative_gap
from fcnet.result.statistics import PartStatistics
from fcnet.result.why import Why
from fcnet.words import counted, printable

SOLUTION_VERSION = 2

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


@attrs.frozen(kw_only=True, eq=False)
class Result:
    """The outcome of a solve, in the user's terms. What is missing or infinite is None.

    Attributes
    ----------
    status
        ``optimal`` (the bound is within a relative 1e-9), ``feasible``,
        ``infeasible``, ``unbounded``, or ``unknown`` (stopped before any solution).
    objective
        The true cost of `flow`, charges included.
    lower_bound
        No solution costs less.
    flow
        The flow on each arc, checked against the network. It is the total over the products
        and both ways, and is negative if more of it runs against a two-way arc.
    plan
        The whole solution, with its products, its directions and what is open without flow.
    stop_reason
        ``optimal``, ``infeasible``, ``unbounded``, ``time_limit``, ``iterations``,
        ``stall``, ``target``, ``gap``, ``interrupted``, ``error``, or ``finished`` when the
        method had no more to do.
    seconds
        From the loaded network to the checked result, without compiling.
    iterations
        The iterations completed, by the worker that made the most.
    method, seed, workers, network
        What was run, and on what.
    history
        An `Event` for each new best and each new bound.
    causes
        Why the network is infeasible or unbounded. It is empty otherwise, and when
        the time limit or rounding kept the cause from being found.
    bound_source
        The name of the part that gave `lower_bound`, or ``the linear relaxation``.
    statistics
        A `PartStatistics` for the method and for each of its parts, called or not.
    why
        The reasons for the plan, if the result comes from `fcnet.study.explain`.
    """

    status: Status
    objective: float | None
    lower_bound: float | None
    flow: Floats | None = attrs.field(repr=False)
    stop_reason: str
    seconds: float
    iterations: int
    method: str
    seed: int
    workers: int
    network: Network = attrs.field(repr=False)
    history: tuple[Event, ...] = attrs.field(repr=False)
    causes: tuple[Cause, ...] = attrs.field(default=(), repr=False)
    bound_source: str | None = None
    statistics: tuple[PartStatistics, ...] = attrs.field(default=(), repr=False)
    plan: Plan | None = attrs.field(default=None, repr=False)
    why: Why | None = attrs.field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.plan is None and self.flow is not None:
            object.__setattr__(self, "plan", as_plan(self.network, self.flow))

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give their defaults to the fields that an old pickle lacks."""
        self.__init__(**state)  # type: ignore[misc]

    @property
    def gap(self) -> float | None:
        """``(objective - lower_bound) / |objective|``, and 0 when they are equal."""
        if self.objective is None or self.lower_bound is None:
            return None
        gap = relative_gap(self.objective, self.lower_bound)
        return gap if math.isfinite(gap) else None

    def summary(self) -> str:
        """Sum up the result, as ``fcnet solve`` does at its end.

        Returns
        -------
        str
            The status, the objective and the bound, and then the flows or the causes.
        """
        lines = [summary.line(label, printable(text)) for label, text in facts(self)]
        if self.plan and self.plan.amount.any():
            lines += summary.flow_lines(self.network, self.plan)
        if self.why:
            lines += import_module("fcnet.report.study").why_lines(self)
        return "\n".join([*lines, *(summary.line("Cause", str(each)) for each in self.causes)])

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to plain values.

        Returns
        -------
        dict
            The JSON object of a solution file.
        """
        return {**all_but_flows(self), "flows": list(flow_entries(self))}

    def _repr_html_(self) -> str:
        """Show the summary and a picture in a notebook."""
        # The report is built on this package, so it cannot be imported ahead of time.
        html: str = import_module("fcnet.report.page").notebook_html(self)
        return html


def breakdown_of(result: Result) -> CostBreakdown | None:
    """Return the accounts of the solution, if there is one."""
    if result.flow is None:
        return None
    return CostBreakdown(result.network, result.plan or result.flow)


def facts(result: Result) -> list[tuple[str, str]]:
    """Return each label of the summary, with its text."""
    network, status = result.network, result.status
    scope = summary.lane_scope(network)
    found = [("Status", summary.STATUSES.get(status, status) + f", on {scope}" * bool(scope))]
    if result.flow is not None:
        found += [
            ("Objective", summary.cost_line(network, check(network, result.plan or result.flow))),
            summary.bound_fact(network, result.objective, result.lower_bound, status == "optimal"),
            *summary.usage_facts(CostBreakdown(network, result.plan or result.flow)),
        ]
    elif status != "unknown" and not result.causes:
        found.append(("Cause", "not found: the time ran out, or rounding hides it"))
    ending = summary.ENDINGS.get(result.stop_reason, result.stop_reason)
    run = f"{counted(result.iterations, 'iteration')} in {result.seconds:.2f} s"
    return [*found, ("Search", f"{result.method}, {run}, ended by {ending}")]


def all_but_flows(result: Result) -> dict[str, Any]:
    """Return the JSON object without its flows, which may be too many to hold as objects."""
    figures = {"objective": result.objective, "lower_bound": result.lower_bound, "gap": result.gap}
    understood = result.network.interpretation
    return {
        "version": 1 if result.plan is None else solution_version(result.network, result.plan),
        "status": result.status,
        **{key: None if each is None else plain_number(each) for key, each in figures.items()},
        "stop_reason": result.stop_reason,
        "seconds": round(result.seconds, 4),
        "iterations": result.iterations,
        "method": result.method,
        "seed": result.seed,
        **_where_they_apply(result),
        **({"why": result.why.to_dict()} if result.why else {}),
        **({"interpretation": understood.to_dict()} if understood else {}),
    }


def flow_entries(result: Result) -> Iterator[dict[str, Any]]:
    """Yield the JSON object of each flow."""
    if result.plan is not None:
        yield from plan_entries(result.network, result.plan)


def _where_they_apply(result: Result) -> dict[str, Any]:
    if result.status in ("infeasible", "unbounded"):
        return {"causes": [cause.to_dict() for cause in result.causes]}
    if result.plan is None or result.objective is None:
        return {}
    network, breakdown = result.network, CostBreakdown(result.network, result.plan)
    found: dict[str, Any] = {}
    if network.model:
        found["model_objective"] = plain_number(network.model.objective(result.objective))
    if network.is_site.any():
        found["open_sites"] = [network.names[node] for node in breakdown.open_sites]
    if len(idle := idle_arcs(result.plan)):
        found["idle_arcs"] = idle.tolist()
    if breakdown.may_lack:
        found["unmet_demand"] = list(unmet_entries(breakdown.usage))
    return found
