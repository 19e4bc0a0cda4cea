"""A first solution under tight rules, and a bound however the time is spent."""

import pytest

import fcnet
from fcnet.bench import generate
from fcnet_plugins.improvers import RulesFirst
from fcnet_plugins.methods import Routed
from rule_oracle import optimum


class Idle:
    """Finds nothing, as an improver and as a bounder."""

    def supports(self, problem):
        return True

    def improve(self, routing, search):
        pass

    def bound(self, routing, search):
        pass


@pytest.mark.parametrize(
    ("size", "rules", "products"),
    [
        ((30, 600), "all", 1),
        ((20, 400), "all", 5),
        ((12, 150), "count,trucks,transfers,co2", 6),
        ((8, 60), "shared-capacity,co2,single-source", 1),
    ],
)
def test_tight_rules_are_met_after_a_founder_has_failed(size, rules, products):
    network = generate("study", size, rules=rules, products=products, seed=0)
    method = Routed(founder_improvers=Idle(), fallback_improvers=RulesFirst())
    result = fcnet.solve(network, method, iterations=1, seed=1, workers=1)
    assert result.status == "feasible"
    assert fcnet.check(network, result.plan).feasible


def test_the_fallback_changes_nothing_where_the_founder_succeeds():
    network = generate("study", (6, 30), rules="count,trucks", products=2)
    methods = (
        Routed(founder_improvers="route-annealing", fallback_improvers=parts)
        for parts in ((), "rules-first")
    )
    alone, backed = (fcnet.solve(network, each, iterations=2, workers=1) for each in methods)
    assert alone.objective == backed.objective


@pytest.mark.parametrize("seed", range(4))
def test_a_founder_that_takes_the_whole_budget_leaves_a_bound(seed):
    network = generate("study", (4, 10), rules="all", products=1 + seed % 2, seed=seed)
    method = Routed(founder_improvers="route-annealing", bounders=Idle())
    result = fcnet.solve(network, method, iterations=1, workers=1)
    least = optimum(network).objective
    assert 0.2 * least < result.lower_bound <= least
