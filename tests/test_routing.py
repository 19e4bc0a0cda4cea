"""The compiled state for rules and products, against the checker and an independent model."""

import subprocess
import sys

import numpy as np
import pytest

import fcnet
from fcnet import ProductFlows, Routing
from fcnet.transform.routing_reduction import RoutingReduction
from rule_oracle import optimum, random_rule_network


def assert_is_true_to_the_checker(routing, reduction):
    flows = routing.snapshot().flows
    verdict = fcnet.check(reduction.network, reduction.to_plan(flows))
    assert routing.objective == pytest.approx(reduction.problem.objective(flows), abs=1e-7)
    assert routing.flow == pytest.approx(reduction.problem.loads(flows), abs=1e-9)
    if routing.is_feasible:
        assert verdict.feasible
        assert verdict.objective <= routing.objective + 1e-7
    else:  # The checker does not see the arcs to and from the outside, which may be what is amiss.
        restated = reduction.from_plan(reduction.to_plan(flows))
        assert not (verdict.feasible and is_same(restated, flows))


def is_same(one, other):
    rows = [np.column_stack([each.arc, each.product, each.amount]) for each in (one, other)]
    return rows[0].shape == rows[1].shape and np.allclose(*rows)


def two_products():
    """A cheap lane for 10 units, a dear one, and a detour with a charge."""
    builder = fcnet.NetworkBuilder()
    builder.add_node("mill", supply={"steel": 8, "glass": 6})
    builder.add_node("hub")
    builder.add_node("shop", demand={"steel": 8, "glass": 6})
    builder.add_arc("mill", "shop", cost=1, capacity=10)
    builder.add_arc("mill", "shop", cost=5)
    builder.add_arc("mill", "hub", cost=1, fixed=100)
    builder.add_arc("hub", "shop", cost=1)
    return Routing(RoutingReduction(builder.build()).problem)


def test_a_demand_is_split_where_a_capacity_ends():
    routing = two_products()
    assert not routing.is_feasible
    assert routing.route([0, 1])
    assert routing.is_feasible
    assert routing.flow.tolist() == [10, 4, 0, 0]
    assert routing.objective == 30
    assert routing.demands_on(0).tolist() == [0, 1]
    assert routing.demands_on(1).tolist() == [1]


@pytest.mark.parametrize("lure", ["close", "offer", "prices", "spread"])
def test_routes_can_be_steered_to_the_detour(lure):
    routing = two_products()
    if lure == "prices":
        routing.set_prices([0, 50, 0, 0])
    elif lure != "spread":
        getattr(routing, lure)(1 if lure == "close" else 2)
    routing.route([0, 1], spread=1000 * (lure == "spread"))
    assert routing.flow[1] == (4 if lure == "spread" else 0)  # No more than 14 can share a charge.
    assert routing.objective == (30 if lure == "spread" else 118)


def test_undo_and_recall_go_back_to_their_own_marks():
    routing = two_products()
    routing.route([0, 1])
    routing.remember()
    routing.take_out(1)
    routing.close(1)
    routing.route(1)
    routing.keep()
    routing.take_out([0, 1])
    routing.undo()
    assert (routing.objective, routing.is_feasible) == (118, True)
    routing.recall()
    assert routing.flow.tolist() == [10, 4, 0, 0]


@pytest.mark.parametrize("wrong", [-1, 4, 0.5, [0, 99]])
def test_a_wrong_number_is_refused(wrong):
    routing = two_products()
    for method in routing.take_out, routing.route, routing.close, routing.offer, routing.open_idle:
        with pytest.raises(fcnet.InputError, match="must be a whole number from 0 to"):
            method(wrong)


@pytest.mark.parametrize("seed", range(60))
def test_sums_stay_true_through_random_moves(seed):
    reduction = RoutingReduction(random_rule_network(seed))
    routing, rng = Routing(reduction.problem), np.random.default_rng(seed)
    count, arcs = len(routing.unmet), reduction.problem.num_arcs
    kept = remembered = routing.snapshot().flows
    for _ in range(8):
        routing.take_out(np.flatnonzero(rng.random(count) < 0.5))
        routing.close(rng.integers(arcs))
        routing.offer(rng.integers(arcs))
        routing.route(rng.permutation(count))
        assert_is_true_to_the_checker(routing, reduction)
        ending = rng.choice(["keep", "undo", "remember", "recall"])
        getattr(routing, ending)()
        now = routing.snapshot().flows
        assert is_same(now, {"undo": kept, "recall": remembered}.get(ending, now))
        kept, remembered = now, now if ending == "remember" else remembered


@pytest.mark.parametrize("seed", range(60))
def test_any_flows_are_held_exactly(seed):
    """An optimum of the independent model is feasible, and a disturbed one is judged truly."""
    reduction, rng = RoutingReduction(random_rule_network(seed)), np.random.default_rng(seed)
    if (found := optimum(reduction.network)).plan is None:
        return
    routing, flows = Routing(reduction.problem), reduction.from_plan(found.plan)
    if fcnet.check(reduction.network, found.plan).feasible:
        assert routing.load(flows)
        assert routing.objective == pytest.approx(found.objective, abs=1e-5)
    amounts = flows.amount * rng.choice([0.5, 1, 1, 1, 2], len(flows.arc))
    for each in flows, ProductFlows(flows.arc, flows.product, amounts, flows.idle):
        routing.load(each)
        routing.take_out(np.arange(len(routing.unmet)))
        routing.undo()  # The next snapshot is now made from the paths.
        assert is_same(routing.snapshot().flows, each)
        assert_is_true_to_the_checker(routing, reduction)


def test_memory_grows_for_a_demand_of_many_paths():
    builder = fcnet.NetworkBuilder()
    builder.add_node("mill", supply={"steel": 500, "glass": 1})
    builder.add_node("shop", demand={"steel": 500, "glass": 1})
    for lane in range(600):
        builder.add_arc("mill", "shop", cost=lane, capacity=1)
    routing = Routing(RoutingReduction(builder.build()).problem)
    assert routing.route([0, 1])
    assert routing.objective == routing.copy().objective == sum(range(501))


def test_a_plain_network_imports_no_kernel_of_a_routing():
    program = (
        "import sys, fcnet, fcnet.solving, fcnet_plugins.methods;"
        "assert 'fcnet.routing.handle' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
