"""The bound for sites, the proofs that build on it, and the moves on sites."""

import itertools

import attrs
import numpy as np
import pytest

import fcnet
from conftest import ROOT, read_table
from fcnet.bench import families
from fcnet.testing.oracle import Oracle
from fcnet.transform.reduction import Reduction
from fcnet_plugins.bounders import SiteBound, Sites
from fcnet_plugins.bounders.sites import covering
from fcnet_plugins.bounders.sites.filling import CLOSED, FREE, OPEN
from fcnet_plugins.improvers import SiteMoves
from fcnet_plugins.improvers.site_moves.estimates import Estimates
from oracles import assert_valid, depot_network, inside, random_network, transportation

SHAPES = {
    "plants": {"echelons": 1, "sites": 9, "customers": 14},
    "depots": {"echelons": 2},
    "lane-charges": {"echelons": 2, "lane_charge": 10},
    "shortages": {"echelons": 2, "shortages": True},
    "irregular": {"echelons": 3, "irregular": True},
}


def uncapacitated(seed, sites=10, customers=25):
    rng = np.random.default_rng(seed)
    return fcnet.Network.from_transportation(
        np.full(sites, 1000),
        rng.integers(1, 5, customers),
        rng.integers(10, 40, (sites, customers)),
        node_fixed=np.append(rng.integers(40, 120, sites), np.zeros(customers)),
    )


def cost_with(network, is_open):
    """The cost of serving each customer of `uncapacitated` from its cheapest open site."""
    sites = len(is_open)
    cheapest = network.cost.reshape(sites, -1)[is_open].min(axis=0, initial=np.inf)
    return network.node_fixed[:sites] @ is_open - network.max_net[sites:] @ cheapest


def optimum_by_highs(network):
    oracle = Oracle(Reduction(network).problem)
    return oracle.cost(oracle.good_flow())


def bound_to_the_end(bounder):
    def action(basis, search):
        while (bound := search.bound(bounder, basis)).can_improve and not search.stopped:
            pass
        return bound, search.lower_bound, search.upper_bound

    return action


def test_each_echelon_must_cover_the_demand():
    network = depot_network(0, 3, shortages=True)
    problem = Reduction(network).problem
    sites = Sites(problem)
    assert sites.starts.tolist() == [0, 5, 10, 15]
    assert sites.charge.tolist() == network.node_fixed[:15].tolist()
    assert sites.demands == pytest.approx([-problem.supply.sum()] * 3)


def test_sites_that_are_modelled_as_charged_arcs_are_found():
    """One source feeds three depots, whose charges are on the arcs into them."""
    tail, head = [0, 0, 0, 1, 1, 2, 2, 3, 3], [1, 2, 3, 4, 5, 4, 5, 4, 5]
    network = fcnet.Network.from_arrays(tail, head, [7, 0, 0, 0, -3, -4], fixed=[9] * 3 + [0] * 6)
    sites = Sites(Reduction(network).problem)
    assert (sites.gates.tolist(), sites.demands.tolist()) == ([0, 1, 2], [7])


@pytest.mark.parametrize("part", [SiteBound(), SiteMoves()], ids=["bounder", "improver"])
def test_networks_without_sites_or_with_gains_are_declined(part):
    lot_sizing = families.lot_sizing(np.random.default_rng(0), 3, 5)
    for network in transportation(0), lot_sizing, random_network(0, "lossy", 6, 20, extras=True):
        assert not part.supports(Reduction(network).problem)


@pytest.mark.parametrize("seed", range(3))
def test_the_knapsack_and_its_penalties_agree_with_enumeration(seed):
    rng, count = np.random.default_rng(seed), 7
    choices = np.array(list(itertools.product([0.0, 1.0], repeat=count)))
    for _ in range(300):
        rooms = rng.integers(0, rng.choice([2, 4, 30]), count) + rng.choice([0.0, 20.0])
        values = rng.choice([0, 1]) * rooms + rng.uniform(-2, 9, count).round(rng.integers(3))
        states = rng.choice([CLOSED, OPEN, *[FREE] * 6], count).astype(np.int8)
        demand, price = np.floor(rng.random() * rooms.sum()), rng.choice([np.inf, 0.5, 2])
        lack = demand - choices @ rooms
        costs = choices @ values + lack * np.where(lack > 0, price, 0)
        costs[((2 * choices - 1) * states < 0).any(axis=1)] = np.inf
        chosen, penalties = np.zeros((2, count))
        arguments = np.arange(count), np.array([0, count]), np.array([demand])
        arguments += (values, rooms, states), (0.0, price, 0.0), covering.new_space(count)
        arguments += chosen, np.zeros(1)
        assert covering.cover_echelons(*arguments)[0] == pytest.approx(costs.min())
        if costs.min() < np.inf:
            assert costs[(choices == chosen).all(axis=1)] == pytest.approx([costs.min()])
            covering.probe_sites(*arguments, rng.uniform(0, 9), penalties)
            for site in np.flatnonzero(states == FREE):
                reversed_cost = costs[choices[:, site] != chosen[site]].min()
                assert 0 <= penalties[site] <= reversed_cost - costs.min() + 1e-9


def test_the_bound_counts_whole_sites():
    """Ten units need two sites of six, where the linear relaxation pays for one and two thirds."""
    network = fcnet.Network.from_transportation(
        [6] * 4, [2] * 5, np.ones((4, 5)), node_fixed=[60] * 4 + [0] * 5
    )
    bound, *_ = inside(network, bound_to_the_end(SiteBound(branch=False)))
    assert bound.value == pytest.approx(130, abs=0.5)
    assert bound.design[-4:].sum() == pytest.approx(2, abs=0.01)


def test_rounding_leaves_no_district_without_a_site():
    """Each district has three sites and three customers, and the relaxation half opens each."""
    site, customer = np.arange(60), 60 + np.arange(60)
    network = fcnet.Network(
        tail=np.tile(site, 2),
        head=np.append(customer, customer - site % 3 + (site + 1) % 3),
        min_net=np.repeat([0, -1], 60),
        max_net=np.repeat([9, -1], 60),
        node_fixed=np.repeat([10, 0], 60),
        shortage_cost=np.repeat([np.inf, 1000], 60),
    )
    _, lower, upper = inside(network, bound_to_the_end(SiteBound(branch=False)))
    assert (lower, upper) == (pytest.approx(20 * 15, abs=2), 20 * 20)


@pytest.mark.parametrize("shape", SHAPES)
def test_branching_proves_the_optimum_that_highs_finds(shape):
    proved = 0
    for seed in range(4):
        network = depot_network(seed, **SHAPES[shape])
        problem = Reduction(network).problem
        if fcnet.solve(network, "linear").flow is None or not Sites.matter_in(problem):
            continue
        _, lower, upper = inside(network, bound_to_the_end(SiteBound(improvers=())))
        assert lower == pytest.approx(upper, rel=1e-9)
        assert upper <= optimum_by_highs(network) + 1e-6
        proved += 1
    assert proved >= 2


@pytest.mark.parametrize("prohibitive", [1e7, 1e12, 1e20])
def test_lanes_that_are_barred_by_a_huge_cost_change_nothing(prohibitive):
    network = depot_network(1, 2, sites=8, customers=20)
    is_barred = np.random.default_rng(0).random(network.num_arcs) < 0.3
    optimum = optimum_by_highs(attrs.evolve(network, capacity=np.where(is_barred, 0, np.inf)))
    network = attrs.evolve(network, cost=np.where(is_barred, prohibitive, network.cost))
    result = fcnet.solve(network, iterations=20)
    assert (result.status, result.bound_source) == ("optimal", "sites")
    assert result.objective == pytest.approx(optimum)


def test_a_tree_that_outgrows_its_memory_keeps_a_valid_bound(monkeypatch):
    monkeypatch.setattr("fcnet_plugins.bounders.sites.tree._MOST_STORED", 1)
    network = uncapacitated(1, sites=30, customers=100)
    _, lower, upper = inside(network, bound_to_the_end(SiteBound(improvers=())))
    assert lower < upper
    assert lower <= fcnet.solve(network, iterations=4).objective


@pytest.mark.parametrize("seed", range(4))
def test_without_capacities_the_estimates_of_moves_are_exact(seed):
    network, is_open = uncapacitated(seed), np.arange(10) % 3 == seed % 3
    problem = Reduction(network).problem
    estimates = Estimates(problem, Sites(problem), listed=100)
    cost = estimates.cost(is_open)
    moves = estimates.best_moves(is_open, np.arange(10), np.zeros(10, dtype=bool), 0.0)
    assert cost == pytest.approx(cost_with(network, is_open))
    assert len(moves) == 10 + is_open.sum() * (~is_open).sum()
    assert moves == sorted(moves, key=lambda move: move.change)
    for move in moves:
        assert cost + move.change == pytest.approx(cost_with(network, move.applied_to(is_open)))


@pytest.mark.parametrize("seed", range(4))
def test_moves_reach_the_optimum_from_a_poor_start(seed):
    def improve(basis, search):
        search.improve(SiteMoves(), basis)
        return basis.objective

    network = uncapacitated(seed)
    designs = map(np.array, itertools.product([False, True], repeat=10))
    assert inside(network, improve) == min(cost_with(network, design) for design in designs)
    network = depot_network(seed, 2)
    optimum = optimum_by_highs(network)
    assert inside(network, improve) <= 1.02 * optimum


@pytest.mark.parametrize("seed", range(3))
def test_auto_proves_the_depot_study(seed):
    network = fcnet.read(ROOT / "tests" / "inputs" / "study.xlsx")
    result = fcnet.solve(network, iterations=40, seed=seed)
    assert_valid(result)
    assert (result.status, result.objective) == ("optimal", pytest.approx(9258498.27, abs=0.005))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_fixes_a_run_on_sites(workers):
    network = uncapacitated(2, sites=40, customers=120)
    first, again = (fcnet.solve(network, iterations=4, workers=workers) for _ in range(2))
    assert (first.bound_source, first.status) == ("sites", "feasible")
    assert (first.flow.tolist(), first.lower_bound) == (again.flow.tolist(), again.lower_bound)


def test_auto_proves_or_librarys_warehouse_problems(instances):
    for row in read_table(instances / "orlib-cap" / "reference.csv"):
        (path,) = (instances / "orlib-cap").glob(f"{row['name']}.*")
        result = fcnet.solve(fcnet.read(path), iterations=30)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(row["best_known"]), abs=0.01)
