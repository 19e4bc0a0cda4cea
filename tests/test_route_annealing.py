"""Annealing on a routing, and its loop, against an independent model."""

import numpy as np
import pytest

import fcnet
from fcnet.bench import generate
from fcnet.bench.studies import RULES as STUDY_RULES
from fcnet_plugins.improvers import RouteAnnealing
from fcnet_plugins.methods import Routed
from rule_oracle import EVERYTHING, optimum, random_mix, random_rule_network

WALK = RouteAnnealing(sweeps=60)
LOOP = Routed(
    founder_improvers=RouteAnnealing(sweeps=60, rebuild=True, keeps_start=False),
    improvers=WALK,
    size=2,
)
# With these an optimum often sends flow round a cycle, which no move does.
NEED_CYCLES = (
    *("signs", "negative_costs", "gains", "lower", "at_least"),
    *("min_if_open", "node_min_if_open", "whole"),
)
ON_PATHS = tuple(name for name in EVERYTHING if name not in NEED_CYCLES)


class OnPaths:
    """Runs `LOOP`, unless the network's rules reduce to a plain problem."""

    def supports(self, problem):
        return True

    def run(self, state, search):
        search.run("auto" if search.problem.is_plain else LOOP, state)


def test_it_reaches_most_optima_of_small_networks_and_never_passes_one():
    excess = []
    for seed in range(24):
        network = random_rule_network(seed, random_mix(seed, ON_PATHS) | {"products", "two_way"})
        if (best := optimum(network)).status != "optimal":
            continue
        result = fcnet.solve(network, OnPaths(), iterations=4, seed=seed)
        excess.append(np.inf if result.objective is None else result.objective - best.objective)
    assert min(excess) > -1e-5
    assert np.mean(np.array(excess) < 1e-5) > 0.7
    assert np.mean(np.isfinite(excess)) > 0.9


@pytest.mark.parametrize("rule", [*STUDY_RULES, "all"])
def test_it_builds_a_feasible_plan_under_each_rule(rule):
    network = generate("study", (8, 30), rules=rule, products=3, seed=2)
    result = fcnet.solve(network, LOOP, iterations=3)
    assert fcnet.check(network, result.plan).feasible


def test_it_repairs_flows_that_break_capacities_and_leave_a_demand_unmet():
    network = generate("study", (6, 20), rules="single-source", products=2)

    class Spoiling:
        def supports(self, problem):
            return True

        def run(self, routing, search):
            routing.soften(1e-9)
            routing.route(np.arange(len(routing.unmet)), spread=1e9)
            routing.soften(0)
            routing.take_out(0)
            assert not routing.is_feasible
            search.improve(WALK, routing)

    assert fcnet.solve(network, Spoiling(), iterations=1).status == "feasible"


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_fixes_the_run(workers):
    network = generate("study", (6, 20), rules="trucks", products=3)
    first, second = (fcnet.solve(network, LOOP, iterations=6, workers=workers) for _ in range(2))
    assert first.objective == second.objective
    assert (first.flow == second.flow).all()
