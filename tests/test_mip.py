"""The public helpers of `fcnet.mip` agree with brute force on the problem that they are given."""

import attrs
import numpy as np
import pytest

import fcnet
from fcnet import mip
from fcnet.mip.adapters import Request, highs
from fcnet.mip.linear_model import LinearModel
from oracles import brute_force, random_network


def within_a_search(network, action):
    answers = []

    class Method:
        def run(self, basis, search):
            answers.append(action(search))

    fcnet.solve(network, Method(), iterations=1)
    return answers[0]


@pytest.mark.parametrize("seed", range(6))
def test_a_subset_with_closed_and_paid_arcs_costs_what_brute_force_says(seed):
    rng = np.random.default_rng(seed)
    cost, fixed = rng.integers(1, 9, (3, 3)), rng.integers(20, 90, (3, 3))
    network = fcnet.Network.from_transportation([9, 7, 8], [5, 8, 6], cost, fixed)
    closed, paid = rng.choice(9, 2, replace=False)

    def solve(search):
        every = np.arange(search.problem.num_arcs)
        arcs = every[every != closed]
        return mip.solve_subset(search, arcs, paid=every == paid, seconds=60, nodes=10**6)

    answer = within_a_search(network, solve)
    changed = attrs.evolve(
        network,
        capacity=np.where(np.arange(9) == closed, 0, network.capacity),
        fixed=np.where(np.arange(9) == paid, 0, network.fixed),
    )
    assert answer.is_solved
    assert answer.flow[closed] == 0
    assert answer.bound == pytest.approx(brute_force(changed)[1] + network.fixed[paid])


def test_an_unknown_solver_is_named():
    network = random_network(0, "pure", 4, 9, feasible=True, bounded=True)
    with pytest.raises(fcnet.FcnetError, match="did you mean 'scip'"):
        within_a_search(network, lambda search: list(mip.solve_plain(search, "skip", 1)))


def test_a_model_that_highs_cannot_hold_gets_no_solution_and_no_bound():
    model, reports = LinearModel(), []
    columns = model.add_columns(np.ones(1), 0, 1, True)
    model.add_entries(model.add_rows(np.ones(1), np.inf), columns, 1e16)
    highs.solve(Request(model, seed=0, seconds=60, effort=1), reports.append)
    assert reports == []
