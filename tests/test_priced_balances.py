"""The bounders for rules and products, against an independent model."""

import contextlib
import math

import numpy as np
import pytest

from fcnet.transform.routing_reduction import RoutingReduction
from fcnet_plugins.bounders import PricedBalances
from rule_oracle import optimum, random_rule_network


class Stopping:
    """As much of a search as a bounder needs. It is stopped at every so many looks."""

    def __init__(self, problem, upper_bound=math.inf, every=math.inf):
        self.problem, self.upper_bound, self.every = problem, upper_bound, every
        self.looks, self.kept, self.paused = 0, {}, contextlib.nullcontext
        self.seconds_left = math.inf

    @property
    def stopped(self):
        self.looks += 1
        return self.looks % self.every == 0

    def memory(self, owner, create):
        if id(owner) not in self.kept:
            self.kept[id(owner)] = create()
        return self.kept[id(owner)]

    def add_work(self, seconds):
        assert seconds >= 0


def bounds(bounder, search, calls):
    for _ in range(calls):
        yield (bound := bounder.bound(None, search))
        if not bound.can_improve:
            return


def assert_valid(bounder, network, seed, calls=12):
    """Check every bound on the way, and return the last one and the optimum."""
    reduction, best = RoutingReduction(network), optimum(network)
    cost = {"infeasible": math.inf, "unbounded": -math.inf}.get(best.status, best.objective)
    known = cost + 1 if best.plan and seed % 3 else math.inf
    search = Stopping(reduction.problem, known, 1 + seed**2 % 251)
    used = reduction.from_plan(best.plan).arc if best.plan else []
    for bound in bounds(bounder, search, calls):
        extra = 0 if bound.reduced_costs is None else bound.reduced_costs[used].max(initial=0)
        assert bound.value + extra <= cost + 1e-6 * (1 + abs(best.objective or 0))
        if bound.design is not None:
            assert (np.clip(bound.design, 0, 1) == bound.design).all()
            assert min(bound.reduced_costs.min(), bound.capacity_prices.min()) >= 0
    return bound.value, cost


@pytest.mark.parametrize("seed", range(60))
def test_no_bound_exceeds_the_optimum_and_no_needed_arc_is_closed(seed):
    assert_valid(PricedBalances(), random_rule_network(seed), seed)
