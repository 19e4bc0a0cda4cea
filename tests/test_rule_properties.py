"""On small random networks with rules and products, fcnet agrees with an independent model."""

import functools
import math

import attrs
import pytest

import fcnet
from fcnet.transform.routing_reduction import RoutingReduction
from fcnet_plugins.methods import Highs
from rule_oracle import optimum, random_mix, random_rule_network

# For each rule, the field that holds it and the value that says nothing.
BLANKS = {
    "min_if_open": ("min_if_open", 0),
    "node_min_if_open": ("node_min_if_open", 0),
    "whole": ("whole", False),
    "single_source": ("single_source", False),
    "min_open": ("groups.min_open", 0),
    "max_open": ("groups.max_open", math.inf),
    "budget": ("groups.budget", math.inf),
    "group_capacity": ("groups.capacity", math.inf),
    "at_most": ("limits.at_most", math.inf),
    "at_least": ("limits.at_least", -math.inf),
    "two_way": ("two_way", True),
    "fixed_per": ("fixed_per", math.inf),
    "group_fixed": ("groups.fixed", 0),
}
CHARGES = "fixed_per", "group_fixed"


@functools.cache
def case(seed):
    network = random_rule_network(seed, random_mix(seed) | ({"tight"} if seed % 2 else set()))
    return network, optimum(network)


def assert_agrees(result, wanted):
    assert result.status == wanted.status
    if wanted.status == "optimal":
        assert result.objective == pytest.approx(wanted.objective, abs=1e-6)
        bounds = [event.lower_bound for event in result.history if event.lower_bound is not None]
        assert max(bounds) <= wanted.objective + 1e-6


@pytest.mark.parametrize("seed", range(11, 29))
def test_auto_proves_the_status_and_the_optimum(seed):
    network, wanted = case(seed)
    assert_agrees(fcnet.solve(network, iterations=50), wanted)


@pytest.mark.parametrize("seed", range(11, 17))
def test_highs_alone_finds_them_too(seed):
    network, wanted = case(seed)
    assert_agrees(fcnet.solve(network, "mip", iterations=3), wanted)
    # A peer proves nothing where it has to guess an M.
    peer = fcnet.solve(network, Highs(strong=seed % 2 == 0), iterations=3)
    assert peer.objective == pytest.approx(wanted.objective)


@pytest.mark.parametrize("seed", range(11, 29))
def test_an_optimal_plan_costs_the_same_in_the_check_and_in_the_problem(seed):
    network, wanted = case(seed)
    if wanted.plan is None:
        assert wanted.status != "optimal"
        return
    reduction = RoutingReduction(network)
    flows = reduction.from_plan(wanted.plan)
    for plan in wanted.plan, reduction.to_plan(flows):
        verdict = fcnet.check(network, plan)
        assert verdict.violations == ()
        assert verdict.objective == pytest.approx(wanted.objective)
    assert reduction.problem.objective(flows) == pytest.approx(wanted.objective)


def without(network, rule):
    (table, _, field), blank = BLANKS[rule][0].rpartition("."), BLANKS[rule][1]
    if table:
        return attrs.evolve(
            network, **{table: attrs.evolve(getattr(network, table), **{field: blank})}
        )
    return attrs.evolve(network, **{field: blank})


@pytest.mark.parametrize("rule", BLANKS)
def test_the_check_lets_no_plan_gain_by_ignoring_a_rule(rule):
    for seed in range(40):
        network = random_rule_network(seed, {rule, "tight", "decimals"}, nodes=5, arcs=10)
        wanted, loose = optimum(network), optimum(without(network, rule))
        if wanted.plan and loose.objective < wanted.objective - 1e-6:
            verdict = fcnet.check(network, loose.plan)
            assert verdict.feasible == (rule in CHARGES)
            assert not verdict.feasible or verdict.objective >= wanted.objective - 1e-6
            return
    pytest.fail("the rule never mattered")
