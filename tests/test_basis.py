"""What the kernels predict is what a recomputation finds."""

import attrs
import numba
import numpy as np
import pytest

import fcnet
from fcnet import kernels
from oracles import KINDS, inside, problem_of, random_network, transportation

EVERY_KIND = pytest.mark.parametrize("kind", KINDS)


def network_for(kind, seed, nodes=14, arcs=70):
    return random_network(seed, kind, nodes, arcs, feasible=True, bounded=True)


def wander(basis, rng, draws):
    """Make random pivots, and yield what each was predicted to do."""
    for arc in rng.choice(basis.problem.num_arcs, draws):
        move = basis.preview(arc)
        if np.isfinite(move.change) and (basis.problem.is_pure or move.step < 1e4):
            basis.pivot(arc)
            yield arc, move


def idle_charges(basis):
    problem, basic = basis.problem, basis.basic_arcs()
    real = basic[basic < problem.num_arcs]
    artificial = (len(basic) - len(real)) * problem.fixed.max()
    return problem.fixed[real][basis.flow[real] == 0].sum() + artificial


def assert_feasible(basis):
    problem, flow = basis.problem, basis.flow
    assert problem.incidence @ flow == pytest.approx(problem.supply, abs=1e-7)
    assert ((flow >= 0) & (flow <= problem.capacity)).all()


@EVERY_KIND
@pytest.mark.parametrize("seed", range(8))
def test_every_predicted_change_is_the_recomputed_one(kind, seed):
    def walk(basis, search):
        problem, pivots = search.problem, 0
        flow, idle = basis.flow.copy(), idle_charges(basis)
        for arc, move in wander(basis, search.rng, 300):
            change = problem.cost @ (basis.flow - flow)
            change += problem.fixed[basis.flow > 0].sum() - problem.fixed[flow > 0].sum()
            assert move.change == pytest.approx(change, abs=1e-7)
            assert move.idle_change == pytest.approx(idle_charges(basis) - idle)
            assert move.step == pytest.approx(abs(basis.flow[arc] - flow[arc]))
            assert move.leaving not in basis.basic_arcs()
            assert_feasible(basis)
            flow, idle, pivots = basis.flow.copy(), idle_charges(basis), pivots + 1
        # Flows recomputed from the data use the same arcs: no residue was taken for flow.
        assert basis.settle()
        assert basis.flow == pytest.approx(flow, abs=1e-7)
        assert ((basis.flow > 0) == (flow > 0)).all()
        return pivots

    assert inside(network_for(kind, seed), walk) > 50


@numba.njit
def wrongly_refused(handle, arcs, idle_price):
    refused = wrong = 0
    for arc in range(arcs):
        move = kernels.preview(handle, arc)
        if move.change < np.inf:
            energy = move.change + idle_price * move.idle_change
            wrong += not kernels.might_beat(handle, arc, energy + 1e-9, idle_price)
            refused += not kernels.might_beat(handle, arc, energy - 25, idle_price)
    return wrong, refused


def by_tail(network):
    order = np.argsort(network.tail, kind="stable")
    columns = "tail", "head", "cost", "fixed", "lower", "capacity"
    return attrs.evolve(network, **{name: getattr(network, name)[order] for name in columns})


def magnified(network, factor):
    columns = "min_net", "max_net", "lower", "capacity"
    scaled = {name: getattr(network, name) * factor for name in columns}
    return attrs.evolve(network, **scaled, cost=network.cost / factor)


@pytest.mark.parametrize("kind", ["pure", "decimal", "float", "degenerate"])
@pytest.mark.parametrize(("nodes", "factor"), [(9, 1), (40, 1), (40, 12345), (300, 1)])
def test_the_shortcuts_never_refuse_a_pivot_that_qualifies(kind, nodes, factor):
    """The pivot filter and the tail bounds agree with the exact walk as pivots update them."""

    def walk(basis, search):
        arcs, refused = np.arange(search.problem.num_arcs), 0
        for _ in wander(basis, search.rng, 60):
            for idle_price in 0.0, 0.6:
                wrong, right = wrongly_refused(basis.handle, len(arcs), idle_price)
                assert wrong == 0
                refused += right
            exact = basis.evaluate(arcs)
            for below in 0.0, 1e-9, 30.0:
                wanted = exact < below
                assert (basis.evaluate(arcs, below)[wanted] == exact[wanted]).all()
        return refused

    network = by_tail(magnified(network_for(kind, 3, nodes, min(nodes**2, 9000)), factor))
    assert inside(network, walk) > 100


@numba.njit
def remember(handle):
    kernels.remember(handle)


@EVERY_KIND
def test_recall_snapshots_and_copies_bring_a_solution_back(kind):
    def there_and_back(basis, search):
        arcs = np.arange(search.problem.num_arcs)
        list(wander(basis, search.rng, 40))
        flow, changes = basis.flow.copy(), basis.evaluate(arcs)
        snapshot, twin = basis.snapshot(), basis.copy()
        remember(basis.handle)
        for go_back in basis.recall, lambda: basis.restore(snapshot):
            assert len(list(wander(basis, search.rng, 200))) > 20
            go_back()
            assert (basis.flow == flow).all()
            assert basis.evaluate(arcs) == pytest.approx(changes)
        assert (twin.flow == flow).all()
        assert (snapshot.flow == flow).all()
        assert snapshot.objective == pytest.approx(search.problem.objective(flow))

    inside(network_for(kind, 2), there_and_back)


@EVERY_KIND
@pytest.mark.parametrize("seed", range(6))
def test_a_blend_of_solutions_loads_as_a_basic_one_that_costs_no_more(kind, seed):
    def blend(basis, search):
        flows = [basis.flow.copy() for _ in wander(basis, search.rng, 100)]
        mixed = np.mean(flows[::7], axis=0)
        assert basis.load(mixed)
        assert_feasible(basis)
        assert basis.objective <= search.problem.objective(mixed) + 1e-7
        assert not basis.flow[mixed == 0].any()
        assert basis.load(flows[-1])
        assert basis.flow == pytest.approx(flows[-1], abs=1e-7)

    inside(network_for(kind, seed), blend)


def test_bad_arguments_are_refused_and_change_nothing():
    def misuse(basis, search):
        flow = basis.flow.copy()
        assert not basis.load(np.full(len(flow), np.nan))
        for arcs in [-1], [len(flow)], [0.5], [[0]]:
            with pytest.raises(fcnet.InputError, match="arcs must be"):
                basis.evaluate(arcs)
        with pytest.raises(fcnet.InputError, match="has no pivot"):
            basis.pivot(flow.argmax())
        with pytest.raises(ValueError, match="read-only"):
            basis.flow[0] = 1
        assert not basis.load(np.zeros(len(flow)))
        assert (basis.flow == flow).all()

    inside(transportation(0), misuse)


@EVERY_KIND
def test_a_mark_holds_until_the_next_one(kind):
    def leave_and_return(basis, search):
        first = basis.snapshot()
        list(wander(basis, search.rng, 40))
        marked, tree = basis.flow.copy(), basis.basic_arcs()
        assert (marked != first.flow).any()
        basis.remember()
        detours = [
            lambda: None,
            lambda: None,
            basis.settle,
            lambda: basis.load(np.full(len(marked), 1e-3)),
            lambda: basis.restore(first),
            lambda: basis.load(first.flow),
            basis.reset,
        ]
        for detour in detours:
            for remembers_anew in False, True:
                if remembers_anew:
                    basis.remember()
                assert list(wander(basis, search.rng, 60))
                detour()
                for each in basis.copy(), basis:
                    each.recall()
                    assert (each.flow == marked).all()
                    assert (each.basic_arcs() == tree).all()
        basis.restore(first)
        remember(basis.handle)
        basis.reset()
        basis.recall()
        assert (basis.flow == first.flow).all()

    inside(network_for(kind, 2), leave_and_return)


def test_a_recall_without_a_mark_says_so():
    with pytest.warns(UserWarning, match="no remember"):
        fcnet.Basis(problem_of(transportation(0))).recall()


def test_an_infeasible_basis_comes_back_infeasible():
    basis = fcnet.Basis(problem_of(transportation(0)))
    basis.pivot(0)
    tree, snapshot = basis.basic_arcs(), basis.snapshot()
    assert not basis.load(np.zeros(len(basis.flow)))
    assert (basis.basic_arcs() == tree).all()
    basis.reset()
    basis.restore(snapshot)
    assert (basis.basic_arcs() == tree).all()
    assert not basis.is_feasible


def test_a_snapshot_of_another_problem_of_the_same_size_is_refused():
    one, other = (fcnet.Basis(problem_of(transportation(seed))) for seed in (0, 1))
    assert len(one.flow) == len(other.flow)
    with pytest.raises(fcnet.InputError, match="another problem"):
        one.restore(other.snapshot())
