"""The linear solvers agree with scipy.optimize.linprog, cold and warm."""

import itertools

import attrs
import numpy as np
import pytest

import fcnet
from conftest import read_table
from fcnet_plugins.solvers import HighsSolver, NetworkSimplex
from oracles import KINDS, assert_valid, inside, linear_optimum, random_network, unprovable

SOLVERS = pytest.mark.parametrize(
    "solver",
    [NetworkSimplex(), NetworkSimplex(pricing="numpy"), HighsSolver()],
    ids=["block", "numpy", "highs"],
)


@SOLVERS
@pytest.mark.parametrize("kind", KINDS)
def test_cold_solves_agree_with_linprog(kind, solver):
    statuses = set()
    for seed in range(60):
        size = {"nodes": 60, "arcs": 300} if seed % 20 == 0 else {}
        network = random_network(seed, kind, extras=seed % 3 == 1, **size)
        network = attrs.evolve(network, fixed=0, node_fixed=0)
        status, value = linear_optimum(network)
        result = fcnet.solve(network, fcnet.GhostImage(solver=solver), iterations=0)
        statuses.add(status)
        assert result.status == status, seed
        if status == "optimal":
            assert result.objective == pytest.approx(value, rel=1e-8, abs=1e-8), seed
            assert_valid(result)
    assert {"optimal", "infeasible"} <= statuses


@SOLVERS
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_warm_solves_agree_with_linprog_after_heuristic_pivots(seed, kind, solver):
    """New costs and closed arcs, from a basis that is no longer strongly feasible."""

    def wander_and_solve(basis, search):
        problem, rng = search.problem, search.rng
        plain = network_of(problem)
        for _ in range(10):
            for arc in rng.choice(problem.num_arcs, 15):
                if np.isfinite(basis.preview(arc).change):
                    basis.pivot(arc)
            costs = rng.integers(-1, 12, problem.num_arcs) / rng.choice([1, 7])
            closed = rng.random(problem.num_arcs) < rng.choice([0, 0.05, 0.2])
            status, value = linear_optimum(plain, costs, closed)
            assert search.solve_linear(basis, costs, closed) == status
            assert basis.is_feasible
            assert problem.incidence @ basis.flow == pytest.approx(problem.supply, abs=1e-7)
            if status == "optimal":
                assert costs @ basis.flow == pytest.approx(value, rel=1e-8, abs=1e-8)
                assert not basis.flow[closed].any()

    network = random_network(seed, kind, 4 + 3 * seed, 20 + 14 * seed, feasible=True, bounded=True)
    inside(unprovable(network), wander_and_solve, solver)


def network_of(problem):
    return fcnet.Network(
        tail=problem.tail,
        head=problem.head,
        min_net=np.append(problem.supply, -np.inf),
        max_net=np.append(problem.supply, np.inf),
        capacity=problem.capacity,
        gain=problem.gain,
        tail_multiplier=problem.tail_multiplier,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_potentials_certify_the_optimum(kind):
    def reduced_costs(basis, search):
        problem = search.problem
        reduced = problem.cost - problem.incidence.T @ basis.potentials(problem.cost)
        assert reduced == pytest.approx(basis.reduced_costs(problem.cost), abs=1e-9)
        between = (basis.flow > 0) & (basis.flow < problem.capacity)
        assert reduced[between] == pytest.approx(0, abs=1e-9)
        assert (basis.direction * reduced >= -1e-9).all()

    inside(random_network(1, kind, 30, 120, feasible=True, bounded=True), reduced_costs)


@pytest.mark.parametrize("pricing", ["block", "numpy"])
@pytest.mark.parametrize("banned", [1e9, 1e19, 1e40])
def test_prohibitive_costs_do_not_drown_small_differences(banned, pricing):
    """Two balanced blocks are joined only by banned lanes, which can stay basic at no flow."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        cost = rng.integers(1, 100, (10, 10)) / 100
        is_banned = (np.arange(10)[:, None] < 5) != (np.arange(10) < 5)
        amounts = rng.integers(1, 9, 10)
        usable = fcnet.Network.from_transportation(amounts, amounts, cost)
        network = attrs.evolve(usable, cost=np.where(is_banned, banned, cost).ravel())
        method = fcnet.GhostImage(solver=NetworkSimplex(pricing=pricing))
        result = fcnet.solve(network, method, iterations=0)
        assert result.objective == pytest.approx(linear_optimum(usable, None, is_banned.ravel())[1])
        assert result.status == "optimal"


@pytest.mark.parametrize("gain", [1, 0.9])
@pytest.mark.parametrize(("large", "small"), [(1e6, 1e-3), (1e9, 1e-6), (1e9 / 3, 1e-4 / 7)])
def test_a_trickle_beside_a_flood_is_sent_and_pays(large, small, gain):
    network = fcnet.Network.from_transportation(
        [3 * large], [large, small], 0, [[5, 70]], gain=gain
    )
    result = fcnet.solve(network, "gip", iterations=20)
    assert result.objective == 75
    assert result.flow[1] * gain == pytest.approx(small, rel=1e-9)


def test_residue_of_inexact_amounts_opens_no_arc():
    """The supply is the rounded sum of the demands, so the backup is never needed."""
    for seed in range(40):
        demand = 10 ** np.random.default_rng(seed).uniform(-4, 7, 12)
        fixed = np.repeat([[1], [1000]], 12, axis=1)
        network = fcnet.Network.from_transportation([demand.sum(), 5], demand, fixed, fixed)
        result = fcnet.solve(network, "linear")
        assert_valid(result)
        assert not result.flow[12:].any(), seed


def test_linear_gives_the_published_values(instances):
    for row in read_table(instances / "dimacs" / "reference.csv"):
        result = fcnet.solve(fcnet.read(instances / "dimacs" / f"{row['name']}.min"), "linear")
        assert (result.status, result.objective) == ("optimal", int(row["best_known"]))


def test_a_small_saving_shows_behind_banned_lanes_when_all_flow_is_free():
    for order in itertools.permutations(range(4)):
        tail, head = np.array([[0, 2, 2, 1], [1, 3, 3, 2]])[:, order]
        cost = np.array([0, 0, -0.01, 1e19])[list(order)]
        network = fcnet.Network.from_arrays(tail, head, [1, -1, 1, -1], cost=cost)
        assert fcnet.solve(network, "linear").objective == -0.01
