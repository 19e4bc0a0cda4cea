"""The networks with rules or products that parts are tried on, and the trial that does so."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import pytest

from fcnet.arrays import Floats
from fcnet.network.builder import NetworkBuilder
from fcnet.network.check import check
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.plugin import registry
from fcnet.routing.routing import Routing
from fcnet.solving import solve
from fcnet.testing.oracle import exceeds
from fcnet.testing.trial import BareTrial
from fcnet.transform.routing_reduction import RoutingReduction

_DEPOTS, _CUSTOMERS = 4, 7


def _study(products: str = "", **rules: dict[str, Any]) -> Network:
    """A plant, depots and customers. `rules` has further arguments for each kind of thing."""
    rng, builder = np.random.default_rng(4), NetworkBuilder()

    def amounts(least: int, most: int) -> Any:
        drawn = {name: int(rng.integers(least, most)) for name in products}
        return drawn or int(rng.integers(least, most))

    builder.add_group("depots", **rules.get("group", {}))
    builder.add_limit("CO2", **rules.get("limit", {}))
    builder.add_node("plant", supply=amounts(200, 300))
    for depot in (f"depot {number}" for number in range(_DEPOTS)):
        site: dict[str, Any] = {
            "fixed": rng.integers(30, 90),
            "capacity": 40 * max(len(products), 1),
        }
        builder.add_node(depot, groups=["depots"], **site, **rules.get("depot", {}))
        builder.add_arc("plant", depot, cost=amounts(1, 4), fixed=9, **rules.get("trunk", {}))
    for customer in (f"customer {number}" for number in range(_CUSTOMERS)):
        builder.add_node(customer, demand=amounts(4, 15), **rules.get("customer", {}))
        for number in range(_DEPOTS):
            cost, weight = map(int, rng.integers(1, 9, 2))
            lane = {"cost": cost, "weights": {"CO2": weight}, **rules.get("lane", {})}
            builder.add_arc(f"depot {number}", customer, **lane)
    return builder.build()


CASES: dict[str, Callable[[], Network]] = {
    "products": functools.partial(_study, "abc", lane={"fixed": 11}),
    "counts-and-single-sources": functools.partial(
        _study, group={"max_open": 2}, customer={"single_source": True}
    ),
    "loads-minimums-and-idle-sites": functools.partial(
        _study, group={"min_open": 4, "fixed": 7}, trunk={"fixed_per": 8}, lane={"min_if_open": 4}
    ),
    "two-way-gains-and-limits": functools.partial(
        _study,
        "ab",
        limit={"at_most": 450},
        lane={"fixed": 5, "two_way": True, "gain": 0.9},
        customer={"shortage_cost": 30},
    ),
}
on_every_routed_network = pytest.mark.parametrize("case", list(CASES))


@functools.cache
def _plans(case: str) -> tuple[Plan, Plan]:
    """Return a very good plan and a poor one. Both have passed the check."""
    network = CASES[case]()
    misled = attrs.evolve(network, cost=network.cost.max() - network.cost, node_fixed=0)
    good, poor = (solve(each, "mip", iterations=3).plan for each in (network, misled))
    assert good is not None
    assert poor is not None
    return good, poor


class RoutedTrial(BareTrial):
    """A part, with a routing and a search on one of `CASES`. The routing starts empty."""

    def __init__(self, slot: registry.Slot, part: Any, case: str, patience: float) -> None:
        self._case, self._reduction = case, RoutingReduction(CASES[case]())
        self.routing = Routing(self._reduction.problem)
        super().__init__(slot, part, self._reduction, self.routing, patience)

    def begin(self) -> None:
        """Move to a poor solution, and make it the best so far."""
        self.routing.load(self._reduction.from_plan(_plans(self._case)[1]))
        self.search.offer(self.routing)

    def require_feasible(self, when: str) -> float:
        """Fail unless the routing holds a feasible plan and knows its cost, which is returned."""
        verdict = check(self.network, self._reduction.to_plan(self.routing.snapshot().flows))
        if not (verdict.feasible and self.routing.is_feasible):
            self.fail(f"left an infeasible plan {when}: {''.join(verdict.violations[:1])}")
        if exceeds(verdict.objective, self.routing.objective):
            self.fail(f"left a routing that does not match its plan {when}")
        return verdict.objective

    def require_valid_bound(self, bound: float, extra: Floats | None = None) -> None:
        """Fail if a plan costs less than `bound`, or than its reduced costs allow."""
        good, problem = _plans(self._case)[0], self._reduction.problem
        cost, load = (
            check(self.network, good).objective,
            problem.loads(self._reduction.from_plan(good)),
        )
        if exceeds(bound - 1e-6 * abs(cost), cost):
            self.fail(f"reported the lower bound {bound:.10g}, but a plan costs {cost:.10g}")
        for arc in np.flatnonzero((load > 0) & (load <= problem.max_flow).all()):
            if extra is not None and exceeds(bound + extra[arc], cost):
                self.fail(
                    f"gave reduced costs that rule out arc {arc}, used at a cost of {cost:.10g}"
                )
