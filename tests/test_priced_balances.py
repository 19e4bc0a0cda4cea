"""The bounder for rules and products, against an independent model."""

import contextlib
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import fcnet
from fcnet.bench import generate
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
    """Check every bound on the way, and return the last one."""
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
    return bound.value


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_exceeds_the_optimum_and_no_needed_arc_is_closed(seed):
    bounder = PricedBalances(max_pairs=1) if seed % 7 == 0 else PricedBalances()
    network = random_rule_network(seed)
    if assert_valid(bounder, network, seed) == -math.inf:
        assert optimum(network, linear=True).status != "optimal"


@pytest.mark.parametrize(
    "rule", ["count", "single-source", "minimums", "transfers", "shared-charge", "co2"]
)
def test_a_study_is_bounded_closely_under_each_rule(rule):
    network = generate("study", (4, 6), rules=rule, products=2, seed=3)
    cost = optimum(network).objective
    assert 0.97 * cost < last_bound(network, calls=4).value < cost + 1e-6


def last_bound(network, calls=4, **settings):
    search = Stopping(RoutingReduction(network).problem)
    return [*bounds(PricedBalances(**settings), search, calls)][-1]


def test_products_with_one_destination_reach_the_strong_relaxation():
    rng, nodes, count = np.random.default_rng(0), 7, 8
    tail, head = np.nonzero(~np.eye(nodes, dtype=bool))
    arcs, amount = len(tail), rng.integers(5, 25, count)
    cost, fixed, capacity = (rng.integers(*each, arcs) for each in ((1, 9), (50, 200), (20, 60)))
    ends = np.array([rng.choice(nodes, 2, replace=False) for _ in range(count)])
    supply = np.zeros((count, nodes))
    supply[np.arange(count)[:, None], ends] = amount[:, None] * [1, -1]
    builder = fcnet.NetworkBuilder()
    for node in range(nodes):
        net = {f"p{product}": each for product, each in enumerate(supply[:, node])}
        builder.add_node(str(node), min_net=net, max_net=net)
    for arc in range(arcs):
        terms = {"cost": cost[arc], "fixed": fixed[arc], "capacity": capacity[arc]}
        builder.add_arc(str(tail[arc]), str(head[arc]), **terms)
    balance, one = (
        np.kron(np.eye(count), (np.eye(nodes)[tail] - np.eye(nodes)[head]).T),
        np.eye(arcs),
    )
    strong = linprog(
        np.append(np.tile(cost, count), fixed),
        A_ub=np.block(
            [
                [np.tile(one, count), -np.diag(capacity)],
                [np.eye(count * arcs), -np.kron(amount[:, None], one)],
            ]
        ),
        b_ub=np.zeros((count + 1) * arcs),
        A_eq=np.pad(balance, ((0, 0), (0, arcs))),
        b_eq=supply.ravel(),
        bounds=[(0, None)] * (count * arcs) + [(0, 1)] * arcs,
    )
    bound = last_bound(builder.build(), branch=False)
    assert 0.998 * strong.fun < bound.value <= strong.fun
    assert bound.design[:arcs] @ fixed == pytest.approx(strong.x[-arcs:] @ fixed, rel=0.1)


def chain(gain=1.0, **last_arc):
    """Return a mill with a charged trunk to each of two shops. Each shop feeds a kiosk."""
    builder = fcnet.NetworkBuilder()
    builder.add_node("mill", supply=1000)
    for shop in "ab":
        builder.add_node(shop, demand=1)
        builder.add_node(f"kiosk {shop}", demand=2)
        builder.add_arc("mill", shop, fixed=100, gain=gain)
        builder.add_arc(shop, f"kiosk {shop}", fixed=10)
    builder.add_arc("a", "b", fixed=300, two_way=True, **last_arc)
    return builder.build()


@pytest.mark.parametrize("gain", [1.0, 0.9])
def test_each_demand_pays_for_its_way_even_with_losses(gain):
    assert 219 < last_bound(chain(gain), branch=False).value <= 220


def test_an_arc_that_is_forced_open_has_no_reduced_cost():
    bound = last_bound(chain(state="open"), branch=False)
    assert 415 < bound.value <= 420
    assert bound.reduced_costs[4] == 0


def test_loads_with_no_limit_get_the_linear_bound_and_more_once_a_cost_is_known():
    builder = fcnet.NetworkBuilder()
    builder.add_node("well", supply=math.inf)
    builder.add_node("pump")
    builder.add_node("town", demand=10)
    builder.add_arc("well", "pump", cost=2)
    builder.add_arc("pump", "town", cost=1, fixed=50, gain=1.25, two_way=True, min_if_open=3)
    builder.add_arc("town", "pump", cost=1, gain=0.5)
    network = builder.build()
    search, bounder = Stopping(RoutingReduction(network).problem), PricedBalances()
    first = bounder.bound(None, search)
    assert first.value == pytest.approx(optimum(network, linear=True).objective)
    search.upper_bound = cost = optimum(network).objective
    assert first.value + 5 < [*bounds(bounder, search, 5)][-1].value <= cost


def test_too_few_sites_are_proved_infeasible():
    builder = fcnet.NetworkBuilder()
    builder.add_node("shop", demand=25)
    for plant in "abc":
        builder.add_node(plant, supply=10, fixed=5, groups=["plants"])
        builder.add_arc(plant, "shop", cost=1)
    builder.add_group("plants", max_open=2)
    assert last_bound(builder.build()).value == math.inf


def test_a_full_arc_is_priced_at_what_its_detour_costs():
    builder = fcnet.NetworkBuilder()
    builder.add_node("mill", supply={"p": 9, "q": 9})
    builder.add_node("shop", demand={"p": 6, "q": 6})
    builder.add_arc("mill", "shop", cost=1, capacity=8)
    builder.add_arc("mill", "shop", cost=4)
    assert last_bound(builder.build()).capacity_prices[:2] == pytest.approx([3, 0], abs=0.1)
