"""The bounder for transportation problems: its recursion, its strength and what it declines."""

import itertools

import numpy as np
import pytest

import fcnet
from fcnet_plugins.bounders import SingleNodes
from fcnet_plugins.bounders.single_nodes.relaxation import Relaxation
from fcnet_plugins.bounders.single_nodes.splitting import POSITION, VALUE
from oracles import brute_force, inside, problem_of


def complete(supply, demand, seed=0, **more):
    rng = np.random.default_rng(seed)
    tail, head = np.divmod(np.arange(len(supply) * len(demand)), len(demand))
    net = np.concatenate([supply, np.negative(demand)])
    return fcnet.Network(
        **{
            "tail": tail,
            "head": head + len(supply),
            "min_net": net,
            "max_net": net,
            "cost": rng.integers(1, 4, len(tail)) / np.mean(demand),
            "fixed": rng.integers(20, 80, len(tail)),
        }
        | more
    )


def settled_bound(network):
    def action(basis, search):
        search.offer(basis)
        bounder = SingleNodes()
        while (bound := search.bound(bounder, basis)).can_improve:
            pass
        return bound

    return inside(network, action, iterations=1)


def cheapest_split(costs, total):
    """Return the least cost of one amount from each row of `costs`, by plain recursion."""
    best = np.append(0.0, np.full(total, np.inf))
    for row in costs:
        shifted = [np.append(np.full(x, np.inf), best)[: total + 1] + c for x, c in enumerate(row)]
        best = np.min(shifted, axis=0)
    return best[total]


@pytest.mark.parametrize("seed", range(6))
def test_any_prices_give_the_value_of_a_plain_recursion(seed):
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, [6, 40, 150][seed % 3], 5) + 1
    demand[1] = demand[0] + 1  # The amounts share no divisor.
    supply = np.array([demand.sum() // 3, demand.sum() - demand.sum() // 3])
    problem = problem_of(complete(supply, demand, seed))
    relaxation = Relaxation(problem, 5, np.zeros(problem.num_nodes))
    curves = relaxation.curves
    for _ in range(4):
        prices = rng.normal(10, 20, curves.num_prices)
        value = relaxation.solve(prices, np.empty_like(prices), np.empty(relaxation.num_entries))
        pays = [
            np.interp(np.arange(whole + 1), knots[:, POSITION], knots[:, VALUE], left=0)
            for whole, (first, end) in zip(
                demand, itertools.pairwise([*curves.paid, curves.earned[0]]), strict=True
            )
            for knots in [curves.knots[first:end]]
        ]
        exact = sum(cheapest_split([pay] * len(supply), len(pay) - 1) for pay in pays)
        for source, total in enumerate(supply):
            costs = [
                problem.fixed[arc] * (amounts > 0) + problem.cost[arc] * amounts - pay
                for arc, pay in enumerate(pays, source * len(demand))
                for amounts in [np.arange(len(pay))]
            ]
            exact += cheapest_split(costs, total)
        rounding = 1e-3 * np.abs(curves.knots[:, VALUE]).sum()  # The recursion has 16 bits.
        assert exact - rounding <= value <= exact


@pytest.mark.parametrize("unit", [1, 0.01, 25_000])
@pytest.mark.parametrize(("supply", "demand"), [([7, 9], [3, 5, 8]), ([3, 5, 8], [7, 9])])
def test_amounts_that_do_not_fit_are_charged_for_in_any_unit(supply, demand, unit):
    network = complete(np.multiply(supply, unit), np.multiply(demand, unit))
    optimum, bound = brute_force(network)[1], settled_bound(network)
    assert fcnet.solve(network, "linear").lower_bound < 0.95 * optimum
    assert 0.99 * optimum <= bound.value <= optimum
    assert bound.design.sum() > 3.5


@pytest.mark.parametrize(
    "more",
    [
        {"min_net": [0, 0, -3, -5, -8], "max_net": [7, 10, -3, -5, -8]},
        {"capacity": [3, 4, 6, 3, 4, 6]},
        {"shortage_cost": [np.inf, np.inf, 40, 40, 40]},
    ],
    ids=["spare supply", "capacities", "shortages"],
)
def test_most_of_the_linear_gap_is_closed(more):
    network = complete([7, 9], [3, 5, 8], **more)
    optimum, linear = brute_force(network)[1], fcnet.solve(network, "linear").lower_bound
    assert linear < optimum
    assert optimum - 0.25 * (optimum - linear) <= settled_bound(network).value <= optimum


@pytest.mark.parametrize(
    "more",
    [{"gain": 0.9}, {"fixed": 0}, {"tail": [0, 0, 0, 1, 1, 2]}, {"head": [0, 3, 4, 2, 3, 4]}],
    ids=["gains", "no charges", "transshipment", "a loop"],
)
def test_other_networks_are_declined(more):
    assert SingleNodes().supports(problem_of(complete([7, 9], [3, 5, 8])))
    assert not SingleNodes().supports(problem_of(complete([7, 9], [3, 5, 8], **more)))
