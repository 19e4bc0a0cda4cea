"""The linear solvers for a routing agree with the independent model."""

import numpy as np
import pytest

import fcnet
from fcnet.transform.routing_reduction import RoutingReduction
from fcnet_plugins.improvers import FixedDesign
from fcnet_plugins.solvers import NetworkSimplex, RoutingSolver
from rule_oracle import EVERYTHING, optimum, random_mix, random_rule_network

# The solvers relax what a row says of open arcs row by row, which the model does not.
LINEAR = [each for each in EVERYTHING if each not in ("min_open", "max_open", "budget")]
SOLVERS = NetworkSimplex(), RoutingSolver(columns="paths"), RoutingSolver(columns="arcs")


@pytest.fixture(autouse=True)
def _always_a_routing(monkeypatch):
    monkeypatch.setattr("fcnet.solving.reduce", RoutingReduction)


def on_a_routing(network, action):
    answers = []

    class Method:
        def supports(self, problem):
            return True

        def run(self, routing, search):
            answers.append(action(routing, search))

    fcnet.solve(network, Method(), iterations=1)
    return answers[0] if answers else None


def linear_cost(routing, costs):
    flows, named = routing.snapshot().flows, routing.problem.product_costs
    return (costs[flows.arc] + named.get(flows.arc, flows.product)) @ flows.amount


@pytest.mark.parametrize("seed", range(12))
def test_warm_solves_reach_the_linear_optimum(seed):
    network, rng = random_rule_network(seed, random_mix(seed, LINEAR)), np.random.default_rng(seed)
    if network.limits.on_open.any():
        network = random_rule_network(seed, random_mix(seed, LINEAR) - {"at_most", "at_least"})

    def solve_thrice(routing, search):
        problem, found = search.problem, []
        for share in 0, 0.2, 0.1:
            change = np.zeros(problem.num_arcs)
            change[: network.num_arcs] = rng.integers(-1, 6, network.num_arcs)
            closed = np.zeros(problem.num_arcs, dtype=bool)
            closed[: network.num_arcs] = rng.random(network.num_arcs) < share
            costs, own = problem.cost + change[problem.holder], change[: network.num_arcs]
            for solver in SOLVERS:
                status = solver.solve(routing, costs, closed, search)
                found.append((status, linear_cost(routing, costs)))
            wanted = optimum(
                network, linear=True, costs=network.cost + own, closed=closed.nonzero()[0]
            )
            for status, cost in found[-len(SOLVERS) :]:
                assert status == wanted.status
                assert wanted.objective is None or cost == pytest.approx(wanted.objective, abs=1e-6)

    on_a_routing(network, solve_thrice)


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_flow_on_an_optimal_design_is_optimal(seed):
    network = random_rule_network(seed, random_mix(seed) - {"negative_costs"})
    wanted, reduction = optimum(network), RoutingReduction(network)
    if wanted.plan is None:
        return
    best = reduction.from_plan(wanted.plan)

    def repair(routing, search):
        # Slightly too little of everything has the same design, but is no solution.
        routing.load(fcnet.ProductFlows(best.arc, best.product, 0.999 * best.amount, best.idle))
        search.improve(FixedDesign(), routing)
        return fcnet.check(network, reduction.to_plan(routing.snapshot().flows))

    verdict = on_a_routing(network, repair)
    assert verdict.feasible
    assert verdict.objective == pytest.approx(wanted.objective)
