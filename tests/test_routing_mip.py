"""HiGHS on a routing: where a big M misleads, where there is none, and on subsets."""

import numpy as np
import pytest

import fcnet
from fcnet import mip
from fcnet.transform.routing_reduction import RoutingReduction
from fcnet_plugins.bounders import MipAttempts, MipBound
from fcnet_plugins.improvers import ExactRouting
from rule_oracle import optimum, random_rule_network


def network_of(nodes, arcs, groups=(), limits=()):
    builder = fcnet.NetworkBuilder()
    for name, fields in nodes.items():
        builder.add_node(name, **fields)
    for tail, head, fields in arcs:
        builder.add_arc(tail, head, **fields)
    for fields in groups:
        builder.add_group("group", **fields)
    for fields in limits:
        builder.add_limit("limit", **fields)
    return builder.build()


def test_a_trickle_beside_a_large_flow_pays_its_charge():
    network = network_of(
        {"mill": {"supply": 6e6}, "hub": {}, "city": {"demand": 5e6}, "farm": {"demand": 1}},
        [
            ("mill", "city", {"cost": 1e-3, "min_if_open": 5}),
            ("mill", "hub", {"fixed": 1000}),
            ("hub", "city", {"cost": 2e-3}),
            ("hub", "farm", {}),
            ("mill", "farm", {"fixed": 1500}),
        ],
    )
    result = fcnet.solve(network, "mip", iterations=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(6000))


@pytest.mark.parametrize("cost", [0, 1e-3])
def test_a_flow_far_beyond_every_amount_in_the_data_is_found(cost):
    # The cheap way needs 10,000 units round the cycle for each one that it makes.
    network = network_of(
        {"a": {}, "b": {"demand": 1}, "shop": {"supply": 1}},
        [
            ("a", "b", {"fixed": 7, "gain": 1.0001, "cost": cost, "min_if_open": 1}),
            ("b", "a", {}),
            ("shop", "b", {"fixed": 100}),
        ],
    )
    result = fcnet.solve(network, "mip", iterations=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(7 + 1e4 * cost))


@pytest.mark.parametrize(("most", "status"), [(2, "unbounded"), (1, "optimal")])
def test_a_cycle_that_earns_is_unbounded_only_if_its_arcs_may_all_open(most, status):
    terms = {"cost": -1, "fixed": 5, "groups": ["group"]}
    arcs = [("a", "b", terms), ("b", "a", terms)]
    network = network_of({"a": {"supply": 3}, "b": {"demand": 3}}, arcs, [{"max_open": most}])
    result = fcnet.solve(network, "mip", iterations=1)
    assert (result.status, result.objective) == (status, 2 if most == 1 else None)


def test_only_what_a_count_needs_is_opened_idle_and_never_what_is_closed():
    extras = [{}, {"fixed": 1, "state": "closed"}, {"fixed": 9}, {"cost": 50}, {"cost": 50}]
    arcs = [("a", "b", {"groups": ["group"], **each}) for each in extras]
    nodes = {"a": {"supply": 3}, "b": {"demand": 3}}
    for least, cost in (2, 0), (4, 9):
        result = fcnet.solve(network_of(nodes, arcs, [{"min_open": least}]), "mip", iterations=1)
        assert (result.status, result.objective) == ("optimal", cost)
        assert len(result.plan.idle_arcs) == least - 1
    problem = RoutingReduction(network_of(nodes, arcs, [{"min_open": 5}])).problem
    assert mip.is_feasible(problem) is False


def test_feasibility_is_told_or_left_open():
    problem = RoutingReduction(random_rule_network(1, {"products", "fixed_per"})).problem
    assert mip.is_feasible(problem) is True
    assert mip.is_feasible(problem, should_stop=lambda: True) is None


def test_ten_million_pairs_are_declined():
    count, arcs = 1000, 10_000
    amounts = fcnet.ByProduct(
        np.repeat([0, 1], count), np.tile(range(count), 2), np.repeat([1, -1], count)
    )
    products = fcnet.Products(names=list(map(str, range(count))), min_net=amounts, max_net=amounts)
    net = {"min_net": [count, -count], "max_net": [count, -count], "products": products}
    network = fcnet.Network(tail=[0] * arcs, head=[1] * arcs, cost=1, fixed=5, **net)
    problem = RoutingReduction(network).problem
    assert mip.count_pairs(problem) == count * arcs
    assert not MipBound().supports(problem)
    assert not MipAttempts().supports(problem)
    with pytest.raises(fcnet.InputError, match="does not support"):
        fcnet.solve(network, "highs")


class Repeat:
    def __init__(self, improvers):
        self.improvers = improvers

    def supports(self, problem):
        return True

    def run(self, routing, search):
        while search.next_iteration():
            for improver in self.improvers:
                before = routing.objective
                search.improve(improver, routing)
                assert routing.is_feasible
                assert routing.objective <= before


@pytest.mark.parametrize("flows", ["routes", "all"])
@pytest.mark.parametrize(
    "mix",
    [
        {"products", "sites", "single_source", "max_open"},
        {"fixed_per", "two_way", "min_if_open", "group_fixed"},
    ],
    ids=["sources", "loads"],
)
def test_subsets_lead_from_a_poor_plan_to_the_optimum(mix, flows):
    network = random_rule_network(2, mix, nodes=7, arcs=20)
    poor, wanted = optimum(network, costs=30 - 3 * network.cost).plan, optimum(network)
    assert fcnet.check(network, poor).objective > wanted.objective + 1
    method = Repeat([ExactRouting(arcs=arcs, flows=flows, size=4) for arcs in ("region", "union")])
    result = fcnet.solve(network, method, start=poor, iterations=30, target=wanted.objective + 1e-6)
    assert result.objective == pytest.approx(wanted.objective)
