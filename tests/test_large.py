"""Parts, the core, the regional search, and the paths that only larger networks take."""

import attrs
import numba
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import fcnet
from fcnet import kernels
from fcnet.bench import generate
from fcnet.toolkit.core import Core
from fcnet_plugins.improvers import Sweep
from fcnet_plugins.methods import Auto, Polish, Refocus, Regional, Reimage, Visit
from fcnet_plugins.methods.regional.growth import RegionGrower
from fcnet_plugins.methods.regional.incremental_flow import IncrementalFlow
from oracles import KINDS, assert_valid, inside, random_network, unprovable

EVERY_KIND = pytest.mark.parametrize("kind", KINDS)


def network_for(kind, seed, nodes=30, arcs=200):
    return unprovable(random_network(seed, kind, nodes, arcs, feasible=True, bounded=True))


def linprog_optimum(network):
    arcs = np.arange(network.num_arcs)
    entries = np.append(network.tail_multiplier, -network.gain)
    net = sparse.csr_array((entries, (np.append(network.tail, network.head), np.tile(arcs, 2))))
    rows, sides = sparse.vstack([net, -net]), np.append(network.max_net, -network.min_net)
    bounds = np.column_stack([network.lower, network.capacity])
    return linprog(network.cost, rows, sides, bounds=bounds).fun


@pytest.mark.parametrize(
    ("family", "arcs"),
    [("transshipment", 12_000), ("sun-d", 30_000), ("generalized", 20_000), ("lot-sizing", 9000)],
)
def test_a_shortlist_that_is_refilled_many_times_reaches_the_optimum(family, arcs):
    network = generate(family, arcs, seed=5)
    network = attrs.evolve(network, cost=network.cost + network.fixed / 50, fixed=0)
    result = fcnet.solve(network, "linear")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(linprog_optimum(network), rel=1e-9)


@numba.njit
def stuck(handle, arcs):
    return np.array([kernels.is_stuck(handle, arc) for arc in arcs])


@pytest.mark.parametrize("kind", ["pure", "float", "degenerate"])
def test_a_walk_that_ends_at_a_full_arc_agrees_with_the_whole_walk(kind):
    def compare(basis, search):
        for _ in range(5):
            for arc in search.rng.choice(basis.nonbasic(), 100):
                if basis.preview(arc).change < np.inf:
                    basis.pivot(arc)
            arcs = search.rng.choice(basis.nonbasic(), 400)
            moves = [basis.preview(arc) for arc in arcs]
            assert basis.evaluate(arcs).tolist() == [move.change for move in moves]
            verdicts = stuck(basis.handle, arcs)
            assert verdicts.tolist() == [move.step == 0 for move in moves]
        return verdicts.mean()

    assert 0 < inside(network_for(kind, 1, 700, 3000), compare) < 1


@EVERY_KIND
@pytest.mark.parametrize("seed", range(4))
def test_any_flow_of_a_part_fits_into_the_whole(kind, seed):
    def search_parts(basis, search):
        problem, flow, gain = search.problem, basis.flow.copy(), 0.0
        for _ in range(6):
            arcs = search.rng.permutation(problem.num_arcs)[: search.rng.integers(1, 180)]
            inner_basis, inner = search.part(arcs, flow[arcs], iterations=2)
            fcnet.GhostImage().run(inner_basis, inner)
            assert inner.iteration <= 2
            change = inner.best.objective - inner.problem.objective(flow[arcs])
            before, flow[arcs] = problem.objective(flow), inner.best.flow
            assert problem.objective(flow) - before == pytest.approx(change, abs=1e-7)
            assert change <= 1e-7
            assert problem.incidence @ flow == pytest.approx(problem.supply, abs=1e-7)
            assert ((flow >= 0) & (flow <= problem.capacity)).all()
            gain -= change
        # Neither the parts' solutions nor their bounds have reached the whole search.
        assert (search.best.flow == basis.flow).all()
        assert search.lower_bound <= problem.objective(flow)
        return gain

    assert inside(network_for(kind, seed), search_parts) > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 0], [1, 1]), "only once"),
        (([10**6], [1]), "numbered from 0"),
        (([0, 1], [1]), "2 entries"),
        (([0], [-1]), "0 or more"),
        (([0], [1], 0), "one iteration"),
    ],
)
def test_a_wrong_part_is_refused(arguments, message):
    with pytest.raises(fcnet.PluginError, match=message):
        inside(network_for("pure", 0), lambda basis, search: search.part(*arguments))


@EVERY_KIND
def test_a_narrow_search_reports_its_solutions_but_not_its_bounds(kind):
    def narrow(basis, search):
        start, bound = search.best.objective, search.lower_bound
        arcs = np.flatnonzero(search.rng.random(search.problem.num_arcs) < 0.7)
        inner_basis, inner = search.narrow(basis, arcs)
        inner_start = inner.best.objective
        fcnet.GhostImage().run(inner_basis, inner)
        inner.raise_bound(inner.best.objective)
        assert search.iteration == inner.iteration == 5
        assert search.lower_bound == bound
        # Making the whole flow basic may gain a little more.
        assert start - search.best.objective >= inner_start - inner.best.objective - 1e-7
        return start - search.best.objective

    assert inside(network_for(kind, 2), narrow, iterations=5) > 0


@EVERY_KIND
def test_preferred_arcs_replace_every_artificial_arc_that_they_can(kind):
    def count(basis, search):
        problem = search.problem
        assert basis.load(basis.flow, prefer=np.arange(problem.num_arcs))
        usable = problem.incidence.toarray()[:, problem.capacity > 0]
        return (basis.basic_arcs() < problem.num_arcs).sum(), np.linalg.matrix_rank(usable)

    for seed in range(6):
        real, rank = inside(network_for(kind, seed, 25, 45), count)
        assert real == rank


@EVERY_KIND
def test_a_sweep_ends_at_a_local_optimum(kind):
    def sweep(basis, search):
        before = basis.objective
        search.improve(Sweep(), basis)
        return before - basis.objective, basis.evaluate(basis.nonbasic()).min()

    gain, best_change = inside(network_for(kind, 4), sweep)
    assert gain > 0
    assert best_change >= -1e-9


def test_the_core_holds_each_nodes_best_arcs_and_a_region_all_of_them_between_its_nodes():
    def check(basis, search):
        problem = search.problem
        search.relax(basis)
        core, scores = Core(basis, 3), basis.reduced_costs(problem.relaxed_cost)
        kept = core.best_first()
        assert len(kept) < problem.num_arcs / 3
        for ends in problem.tail, problem.head:
            for node in range(problem.num_nodes):
                best = np.sort(scores[ends == node])[:3]
                assert np.sort(scores[kept][ends[kept] == node])[:3].tolist() == best.tolist()
        grower, seen = RegionGrower(problem, core, search.rng), set()
        for _ in range(30):
            arcs = grower.region(basis.flow.copy(), 25)
            nodes = np.union1d(problem.tail[arcs], problem.head[arcs])
            between = np.isin(problem.tail[kept], nodes) & np.isin(problem.head[kept], nodes)
            assert len(nodes) == 25
            assert sorted(arcs) == sorted(kept[between])
            seen.update(nodes)
        return len(seen) == problem.num_nodes

    assert inside(generate("sun-d", (30, 60), seed=1), check)


class Mailbox:
    """Stands in for the search of one of two workers."""

    def __init__(self, flow):
        self.best = attrs.make_class("Best", ["flow"])(np.array(flow, dtype=float))
        self.sent, self.waiting = [], []
        self.share, self.receive = self.sent.append, lambda: self.waiting


def test_a_patch_is_taken_only_where_the_flow_is_still_as_it_was():
    first, second = Mailbox([4, 0, 2, 0, 0]), Mailbox([4, 0, 2, 0, 0])
    ours, theirs = IncrementalFlow(None, first), IncrementalFlow(None, second)
    theirs.change(np.array([0, 1, 2]), np.array([0.0, 4.0, 2.0]))
    theirs.change(np.array([2, 3]), np.array([0.0, 2.0]))
    ours.change(np.array([2, 4]), np.array([0.0, 2.0]))
    first.waiting = second.sent
    ours.catch_up()
    assert ours.flow.tolist() == [0, 4, 0, 0, 2]


SMALL_VISITS = Visit(12, Polish(("annealing", "descent"))), Visit(20, Reimage("descent"))


@EVERY_KIND
@pytest.mark.parametrize("workers", [1, 2])
def test_the_regional_search_is_valid_and_repeatable(kind, workers):
    network = random_network(7, kind, 60, 400, feasible=True, bounded=True, extras=False)
    runs = [
        fcnet.solve(network, Regional(visits=SMALL_VISITS), iterations=count, workers=workers)
        for count in (0, 60, 60)
    ]
    assert_valid(runs[1])
    assert runs[1].objective < runs[0].objective
    assert (runs[1].flow == runs[2].flow).all()


@pytest.mark.parametrize("family", ["transshipment", "generalized"])
def test_refocusing_is_valid_and_gains_on_polishing_alone(family):
    network = generate(family, 3000, seed=4)
    polished, refocused = (
        fcnet.solve(network, kind("descent"), iterations=8) for kind in (Polish, Refocus)
    )
    assert_valid(refocused)
    assert refocused.objective < polished.objective


def test_a_survey_gives_way_to_a_visit_when_a_whole_pass_would_overrun(monkeypatch):
    network, sizes = generate("roads", 2000, seed=4), []

    class Spy:
        def improve(self, basis, search):
            sizes.append(search.problem.num_arcs)

    method = Regional(visits=[Visit(40, Polish([Spy()]))], surveys=[Polish([Spy()])])
    fcnet.solve(network, method, iterations=60, time_limit=600)
    assert max(sizes) >= network.num_arcs
    sizes.clear()
    monkeypatch.setattr("fcnet_plugins.methods.regional.scheduler._RESERVE", np.inf)
    fcnet.solve(network, method, iterations=60, time_limit=600)
    assert len(sizes) == 60
    assert max(sizes) < network.num_arcs


@pytest.mark.parametrize("family", ["roads", "leaky-roads"])
def test_visits_gain_on_the_opening_of_a_large_sparse_network(family):
    network = generate(family, 26_000, seed=2)
    opening, visited = (fcnet.solve(network, iterations=count, seed=1) for count in (1, 60))
    assert fcnet.check(network, visited.flow).objective == visited.objective
    assert visited.objective < 0.997 * opening.objective


@pytest.mark.parametrize("workers", [1, 2])
def test_breeding_on_the_core_is_valid_repeatable_and_builds_on_a_start(workers):
    network, method = generate("sun-d", (90, 180), seed=3), Auto(highs=False, arcs_per_node=8)
    first, again = (fcnet.solve(network, method, iterations=12, workers=workers) for _ in "ab")
    assert_valid(first)
    assert (first.flow == again.flow).all()
    assert first.objective < fcnet.solve(network, "gip", iterations=12).objective
    further = fcnet.solve(network, method, iterations=60, workers=workers, start=first, seed=1)
    assert further.objective < first.objective
