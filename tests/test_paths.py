"""The bounds for destinations and dicuts are strong, and the moves on paths find the best trees."""

import heapq

import numpy as np
import pytest

import fcnet
from fcnet import kernels, mip
from fcnet.bench import families
from fcnet.toolkit import RootedNetwork
from fcnet.transform.reduction import Reduction
from fcnet_plugins.improvers import PathExchange
from fcnet_plugins.improvers.paths.walker import Walker
from fcnet_plugins.methods import Auto
from oracles import inside, road_network


def optimum(network):
    return fcnet.solve(network, "mip", iterations=1).objective


def final_bound(network, bounder):
    def action(basis, search):
        search.improve("annealing", basis)
        while (bound := search.bound(bounder, basis)).can_improve and not search.stopped:
            pass
        return bound.value

    return inside(network, action)


def test_the_heap_gives_its_keys_in_order():
    rng, heap, expected = np.random.default_rng(0), kernels.new_heap(300), []
    for item, key in enumerate(rng.random(300)):
        kernels.heap_push(heap, key, item)
        heapq.heappush(expected, (key, item))
        while expected and rng.random() < 0.4:
            assert kernels.heap_least(heap) == expected[0][0]
            assert kernels.heap_pop(heap) == heapq.heappop(expected)
    assert kernels.heap_size(heap) == len(expected)


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_walk_ends_at_the_optimum_and_knows_each_trees_cost(seed, costs):
    network = road_network(seed, costs=costs, nodes=16)
    problem = Reduction(network).problem
    assert PathExchange().supports(problem)

    def action(basis, search):
        walker = Walker(RootedNetwork(problem))
        assert walker.build(search)
        for temperature in 30, 10, 3, 1:
            walker.walk(search, 1500, temperature)
            up = walker._nodes["up"].copy()
            excess, best = walker._excess, problem.objective(walker.best_flow())
            kept, walker._best[:] = walker._best.copy(), up
            flow = walker.best_flow()
            assert problem.incidence @ flow == pytest.approx(problem.supply, abs=1e-9)
            assert problem.objective(flow) == pytest.approx(best + excess)
            walker._best[:] = kept
            walker.best_flow()
        return best

    assert inside(network, action) == pytest.approx(optimum(network))


@pytest.mark.parametrize("options", [{"sources": 2}, {"capacities": True}])
def test_path_exchange_declines_where_the_best_flow_need_not_be_a_tree(options):
    assert not PathExchange().supports(Reduction(road_network(0, **options)).problem)


@pytest.mark.parametrize("costs", [False, True])
def test_the_bounds_come_close_to_the_optimum_with_one_source(costs):
    networks = [road_network(seed, costs=costs, nodes=16) for seed in (0, 2, 3, 4)]
    best = np.array([optimum(each) for each in networks])
    for bounder, least in ("dual-ascent", 0.96), ("destinations", 0.995):
        shares = [final_bound(each, bounder) for each in networks] / best
        assert least < shares.mean()
        assert shares.max() <= 1 + 1e-9


def test_capacities_raise_the_bound_on_lot_sizing():
    network = families.lot_sizing(np.random.default_rng(0), items=4, periods=8)
    ascent, volume = (final_bound(network, each) for each in ("dual-ascent", "destinations"))
    assert ascent < 0.95 * optimum(network) < volume <= optimum(network)


@pytest.mark.parametrize("seed", range(4))
def test_dicuts_close_most_of_the_gap_with_several_sources_and_keep_the_optimum(seed):
    network = road_network(seed, sources=4, costs=True, nodes=16)

    def action(basis, search):
        search.relax(basis)
        plain = search.lower_bound
        while (bound := search.bound("dicuts", basis)).can_improve and not search.stopped:
            pass
        cuts, arcs = mip.CutRelaxation.of(search).binding(), np.arange(len(basis.flow))
        assert len(cuts.cut)
        return plain, bound.value, mip.solve_subset(search, arcs, cuts=cuts, seconds=9, nodes=999)

    (plain, bound, answer), best = inside(network, action), optimum(network)
    assert plain + 0.7 * (best - plain) < bound <= best
    assert answer.bound == pytest.approx(best)


def test_auto_proves_a_steiner_tree_without_highs(instances):
    network = fcnet.read(instances / "steiner" / "c14.stp.gz")
    result = fcnet.solve(network, Auto(highs=False), iterations=100)
    assert (result.status, result.objective) == ("optimal", 323)
