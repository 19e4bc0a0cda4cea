"""Set two plans side by side: what opens, closes and moves, and what each cost does."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.errors import InputError
from fcnet.network.check import Check, check
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.result.breakdown import CostBreakdown, CostParts
from fcnet.result.gap import PROOF_GAP
from fcnet.result.result import Result
from fcnet.study.matching import named_flows

COMPARISON_VERSION = 1
_SAME = 1e-9


@attrs.frozen(eq=False, slots=False)
class Side:
    """One of two plans that are compared, with the network that prices it.

    Parameters
    ----------
    name
        What tables call it.
    network, plan
        The plan need not be feasible. It may be one flow for each arc.
    lower_bound
        What its search proved, if it comes from one.
    remarks
        Anything else that a reader of the comparison should know of it.
    """

    name: str
    network: Network = attrs.field(repr=False)
    plan: Plan | ArrayLike = attrs.field(repr=False)
    lower_bound: float | None = None
    remarks: tuple[str, ...] = ()

    @cached_property
    def verdict(self) -> Check:
        """The plan's cost, and the bounds and rules that it breaks."""
        return check(self.network, self.plan)

    @cached_property
    def breakdown(self) -> CostBreakdown:
        """The plan's accounts."""
        return CostBreakdown(self.network, as_plan(self.network, self.plan))

    @property
    def margin(self) -> float:
        """How much a longer search could at most have saved. It is 0 if there was no search."""
        cost = self.verdict.objective
        margin = 0.0 if self.lower_bound is None else cost - self.lower_bound
        return margin if margin > PROOF_GAP * abs(cost) else 0.0


class SiteChange(NamedTuple):
    """Whether a site is open in each plan, and what it sends."""

    site: str
    was_open: bool
    is_open: bool
    sent_before: float
    sent_after: float


class FlowChange(NamedTuple):
    """What runs from one node to another in each plan."""

    origin: str
    destination: str
    product: str | None
    before: float
    after: float


class Move(NamedTuple):
    """The amount that a node gets from other suppliers, and its suppliers in each plan."""

    node: str
    product: str | None
    amount: float
    before: tuple[str, ...]
    after: tuple[str, ...]


@attrs.frozen(eq=False, slots=False)
class Comparison:
    """What changes from the `first` plan to the `second`. Everything is matched by name."""

    first: Side
    second: Side

    @property
    def difference(self) -> float:
        """What the second plan costs more than the first."""
        return self.second.verdict.objective - self.first.verdict.objective

    @property
    def is_within_gaps(self) -> bool:
        """Whether the difference is smaller than the two gaps together, and so proves nothing."""
        return abs(self.difference) < self.first.margin + self.second.margin

    @cached_property
    def costs(self) -> dict[str, tuple[float, float]]:
        """Each part of the cost that either plan has, in the first and in the second."""
        parts = zip(self.first.breakdown.parts(), self.second.breakdown.parts(), strict=True)
        return {
            name: each for name, each in zip(CostParts._fields, parts, strict=True) if any(each)
        }

    @cached_property
    def sites(self) -> list[SiteChange]:
        """Every node that is a site in either network."""
        sides = self.first, self.second
        names = (s.network.names[node] for s in sides for node in np.flatnonzero(s.network.is_site))
        before, after = map(_activity, sides)
        changes = []
        for name in dict.fromkeys(names):
            (was_open, sent), (is_open, sends) = (
                e.get(name, (False, 0.0)) for e in (before, after)
            )
            changes.append(SiteChange(name, was_open, is_open, sent, sends))
        return changes

    @property
    def opens(self) -> tuple[str, ...]:
        """The sites that only the second plan opens."""
        return tuple(each.site for each in self.sites if each.is_open and not each.was_open)

    @property
    def closes(self) -> tuple[str, ...]:
        """The sites that only the first plan opens."""
        return tuple(each.site for each in self.sites if each.was_open and not each.is_open)

    @cached_property
    def flows(self) -> list[FlowChange]:
        """The flows that differ, the largest difference first."""
        changes = [each for each in self._every_flow if _differs(each.before, each.after)]
        return sorted(changes, key=lambda each: -abs(each.after - each.before))

    @cached_property
    def moves(self) -> list[Move]:
        """The nodes that get less from one supplier and more from another, the largest first."""
        inflows = defaultdict(list)
        for flow in self._every_flow:
            inflows[flow.destination, flow.product].append(flow)
        moves = []
        for (node, product), flows in inflows.items():
            steps = [f.after - f.before for f in flows if _differs(f.before, f.after)]
            before = tuple(f.origin for f in flows if f.before > 0)
            after = tuple(f.origin for f in flows if f.after > 0)
            if amount := min(sum(s for s in steps if s > 0), -sum(s for s in steps if s < 0)):
                moves.append(Move(node, product, amount, before, after))
        return sorted(moves, key=lambda each: -each.amount)

    @cached_property
    def _every_flow(self) -> list[FlowChange]:
        amounts: dict[tuple[str, str, str | None], list[float]] = defaultdict(lambda: [0.0, 0.0])
        for place, side in enumerate((self.first, self.second)):
            for flow in named_flows(side.network, side.breakdown.plan):
                amounts[flow.origin, flow.destination, flow.product][place] += flow.amount
        return [FlowChange(*key, *each) for key, each in amounts.items()]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``fcnet compare --json`` prints."""
        return {
            "version": COMPARISON_VERSION,
            "plans": [_entry(self.first), _entry(self.second)],
            "difference": self.difference,
            "is_within_gaps": self.is_within_gaps,
            "costs": {name: list(each) for name, each in self.costs.items()},
            "opens": list(self.opens),
            "closes": list(self.closes),
            "sites": [each._asdict() for each in self.sites],
            "moves": [
                e._asdict() | {"before": [*e.before], "after": [*e.after]} for e in self.moves
            ],
            "flows": [each._asdict() for each in self.flows],
        }

    def summary(self) -> str:
        """Return the text that ``fcnet compare`` prints."""
        # The report is built on this package, so it cannot be imported ahead of time.
        return str(import_module("fcnet.report.study").as_text(self))


def compare(first: Result | Side, second: Result | Side) -> Comparison:
    """Compare two plans, which may be for different networks.

    Parameters
    ----------
    first, second
        Each is a result, or a `Side` for a plan from elsewhere, such as today's.

    Returns
    -------
    Comparison
        What changes from the first to the second.

    Raises
    ------
    InputError
        If a result holds no solution, or a plan has a flow that is not finite.
    """
    return Comparison(as_side("first", first), as_side("second", second))


def as_side(name: str, given: Result | Side) -> Side:
    """Return a result as a side with this name, and a side as it is."""
    if isinstance(given, Result) and given.plan is not None:
        bound = -np.inf if given.lower_bound is None else given.lower_bound
        return Side(name, given.network, given.plan, bound)
    if not isinstance(given, Side):
        fault = "holds no solution" if isinstance(given, Result) else "is no Result or Side"
        raise InputError(f"the {name} plan {fault}")
    if np.isnan(given.verdict.objective):
        raise InputError(f"{given.name}: {given.verdict.violations[0]}")
    return given


def _activity(side: Side) -> dict[str, tuple[bool, float]]:
    usage = side.breakdown.usage
    states = zip(usage.is_open_node.tolist(), usage.sent.tolist(), strict=True)
    return dict(zip(side.network.names, states, strict=True))


def _differs(before: float, after: float) -> bool:
    return abs(after - before) > _SAME * max(abs(before), abs(after))


def _entry(side: Side) -> dict[str, Any]:
    bound = side.lower_bound
    return {
        "name": side.name,
        "objective": side.verdict.objective,
        "lower_bound": bound if bound is not None and np.isfinite(bound) else None,
        "violations": list(side.verdict.violations),
        "remarks": list(side.remarks),
    }
