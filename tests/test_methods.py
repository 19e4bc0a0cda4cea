"""Every method and part gives valid answers, and the exact ones give the optimum."""

import itertools
import threading
from importlib.util import find_spec

import attrs
import numpy as np
import pytest

import fcnet
from conftest import CASES, ROOT, read_table
from fcnet import _process
from fcnet.plugin import parts, registry
from fcnet.toolkit.merging import merge
from fcnet.toolkit.pool import Pool
from fcnet.transform.reduction import Reduction
from fcnet_plugins.improvers import Annealing, Descent, ExactSubset, Rerouting, TabuSearch
from fcnet_plugins.methods import Auto, Population
from fcnet_plugins.updaters import SlopeScaling
from oracles import KINDS, assert_valid, brute_force, inside, random_network, transportation


def names(slot):
    return [entry.name for entry in registry.installed().entries(slot)]


def installed_methods():
    """Return the methods' names. That of a peer whose library is missing is marked to skip."""
    needs = {"scip": "pyscipopt", "cp-sat": "ortools"}
    missing = {name: library for name, library in needs.items() if not find_spec(library)}
    return [
        pytest.param(name, marks=pytest.mark.skip(reason=f"{missing[name]} is not installed"))
        if name in missing
        else name
        for name in names(registry.METHOD)
        if name != "general"  # It takes no plain network.
    ]


def medium(kind, seed=0):
    return random_network(seed, kind, 15, 90, feasible=True, bounded=True)


@pytest.mark.parametrize("case", read_table(CASES / "expected.csv"), ids=lambda case: case["file"])
@pytest.mark.parametrize("method", ["auto", "mip"])
def test_awkward_cases_are_solved_and_proved(case, method):
    result = fcnet.solve(fcnet.read(CASES / case["file"]), method, iterations=3)
    assert result.status == case["status"].replace("solved", "optimal")
    if case["objective"]:
        assert result.objective == pytest.approx(float(case["objective"]), rel=1e-12)
        assert_valid(result)


@pytest.mark.parametrize("kind", KINDS)
def test_small_problems_get_the_brute_force_optimum_with_a_proof(kind):
    for seed in range(12):
        network = random_network(seed, kind, 4, 7, extras=seed % 2 == 1, feasible=True)
        status, optimum = brute_force(network)
        for method in "auto", "mip":
            result = fcnet.solve(network, method, iterations=3)
            assert result.status == status, (seed, method)
            if status == "optimal":
                assert result.objective == pytest.approx(optimum, abs=1e-7), (seed, method)
                assert_valid(result)


@pytest.mark.parametrize("kind", KINDS)
def test_highs_and_our_own_branch_and_bound_prove_the_same_optimum(kind):
    for seed in range(4):
        network = random_network(seed, kind, 8, 30, feasible=True, bounded=True)
        ours = fcnet.solve(network, Auto(highs=False), iterations=40)
        theirs = fcnet.solve(network, "mip", iterations=20)
        assert ours.status == theirs.status == "optimal"
        assert ours.objective == pytest.approx(theirs.objective, abs=1e-7)


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("trickle", [1, 1e-2, 1e-6])
def test_a_trickle_cannot_dodge_its_charge_in_a_proof(method, trickle):
    """The free lane is a trickle short, and a switch a hair above 0 would carry the rest."""
    flood = 5e6
    network = fcnet.Network.from_arrays(
        [0] * 31,
        [1] * 31,
        [flood, -flood],
        fixed=[0, *range(130, 100, -1)],
        capacity=[flood - trickle] + [np.inf] * 30,
    )
    result = fcnet.solve(network, method, iterations=30)
    assert (result.status, result.objective) == ("optimal", 101)


def test_plant_location_is_proved_at_the_brute_force_optimum():
    for seed in range(3):
        rng = np.random.default_rng(seed)
        network = fcnet.Network.from_transportation(
            rng.integers(40, 90, 7),
            rng.integers(3, 15, 16),
            rng.integers(1, 20, (7, 16)),
            node_fixed=np.append(rng.integers(100, 300, 7), np.zeros(16)),
        )
        optimum = brute_force(network)[1]
        assert fcnet.solve(network, "mip", iterations=1).lower_bound == pytest.approx(optimum)
        rerouted = fcnet.solve(network, Population(improvers="rerouting"), iterations=40)
        assert rerouted.objective == pytest.approx(optimum)


def test_rerouting_ends_after_the_moves_that_it_is_allowed():
    def cost_after(moves):
        def improve(basis, search):
            search.improve(Rerouting(moves=moves), basis)
            return search.problem.objective(basis.flow)

        return inside(medium("pure"), improve)

    assert cost_after(1) > cost_after(2) > cost_after(None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "improver", [*names(registry.IMPROVER), ExactSubset(arcs="region")], ids=str
)
def test_an_improver_never_raises_the_cost_and_keeps_the_flow_feasible(improver, kind):
    def improve(basis, search):
        problem, gained = search.problem, 0
        for _ in range(3):
            v = problem.useful_flow * search.rng.uniform(0.01, 9, problem.num_arcs)
            search.solve_linear(basis, problem.ghost_cost(v))
            before = problem.objective(basis.flow)
            search.improve(improver, basis)
            assert problem.objective(basis.flow) <= before + 1e-9
            assert problem.incidence @ basis.flow == pytest.approx(problem.supply, abs=1e-7)
            assert ((basis.flow >= 0) & (basis.flow <= problem.capacity)).all()
            gained += before - problem.objective(basis.flow)
        return gained

    # Trees, sites and rules have tests of their own, on networks that have them.
    network = medium(kind)
    part = parts.resolve(registry.IMPROVER, improver)
    if parts.unsupported(registry.IMPROVER, part, Reduction(network).problem):
        pytest.skip("it does not support this network")
    gained = inside(network, improve)
    assert gained > 0 or improver in ("restriction", "path-exchange", "site-moves")


@pytest.mark.parametrize("kind", ["pure", "signed"])
@pytest.mark.parametrize("candidates", names(registry.CANDIDATE_LIST))
def test_each_candidate_list_serves_descent_and_tabu_search(candidates, kind):
    def improve(basis, search):
        search.improve(Descent(candidates=candidates), basis)
        assert basis.evaluate(basis.nonbasic()).min() >= 0
        local_optimum, pivots = basis.objective, basis.pivots
        search.improve(TabuSearch(candidates=candidates, patience=20), basis)
        assert basis.pivots > pivots
        assert basis.objective <= local_optimum + 1e-9

    inside(medium(kind), improve)


@pytest.mark.parametrize("improver", [TabuSearch(), Annealing(start_temperature=0.3)])
def test_climbing_improvers_escape_local_optima(improver):
    def escape(basis, search):
        search.improve("descent", basis)
        before = basis.objective
        search.improve(improver, basis)
        return basis.objective < before

    assert sum(inside(transportation(seed, 15, 20), escape) for seed in range(5)) >= 4


@pytest.mark.parametrize("kind", ["decimal", "gains"])
@pytest.mark.parametrize("loop", [fcnet.GhostImage, Population, Auto])
@pytest.mark.parametrize(
    "updater", [*names(registry.UPDATER), SlopeScaling(long_term_memory=True)], ids=str
)
def test_each_updater_works_in_each_loop(updater, loop, kind):
    method = loop(updater=updater, **({"bounders": ()} if loop is Auto else {}))
    result = fcnet.solve(medium(kind), method, iterations=25)
    assert_valid(result)
    assert next(each.calls for each in result.statistics if each.place == "updater") > 0
    assert result.objective < fcnet.solve(medium(kind), "linear").objective


def test_slope_scaling_spreads_a_charge_over_the_last_flow():
    def update(basis, search):
        updater, flow = SlopeScaling(), basis.flow.copy()
        seen = fcnet.Observation(flow=flow, objective=basis.objective, peak=flow, iteration=1)
        assert (
            search.update(updater, seen) == np.where(flow > 0, flow, search.problem.useful_flow)
        ).all()

    inside(transportation(0), update)


def choices(fixed):
    """Return the network in which pair i of nodes has two lanes, with the charges in `fixed[i]`."""
    tails = np.repeat(2 * np.arange(len(fixed)), 2)
    return fcnet.Network.from_arrays(tails, tails + 1, [1, -1] * len(fixed), fixed=np.ravel(fixed))


def design(basis, picks):
    assert basis.load(np.eye(2)[picks].ravel())
    return basis.snapshot()


def test_merging_takes_the_better_half_of_each_difference():
    def mix(basis, search):
        first, second = design(basis, [0, 0, 0]), design(basis, [1, 1, 0])
        assert list(merge(search.problem, first, second)) == [1, 0, 0, 1, 1, 0]
        assert merge(search.problem, first, design(basis, [1, 0, 1])) is None

    inside(choices([[1, 5], [7, 2], [3, 4]]), mix)


def test_a_child_competes_with_its_neighbour_or_else_with_the_worst():
    def compete(basis, search):
        pool = Pool(search.problem)
        for picks in [0, 0, 0, 1], [1, 1, 1, 1], [1, 1, 1, 1]:
            pool.add(design(basis, picks))
        assert [member.objective for member in pool.members] == [5, 8]
        assert pool.challenge(design(basis, [0, 0, 1, 1]), radius=2) == 0
        assert pool.challenge(design(basis, [0, 0, 1, 1]), radius=1) == 2
        assert [member.objective for member in pool.members] == [5, 6]

    inside(choices([[1, 2]] * 4), compete)


@pytest.mark.parametrize("method", installed_methods())
@pytest.mark.parametrize("workers", [1, 3])
def test_an_iteration_limit_makes_the_run_repeatable_whatever_the_clock_does(
    method, workers, monkeypatch
):
    network, iterations = transportation(2, 9, 11), {"tabu": 5, "mip": 1}.get(method, 41)
    first = fcnet.solve(network, method, iterations=iterations, seed=4, workers=workers)
    ticks = itertools.count(step=1000)
    monkeypatch.setattr("fcnet.search.clock.Clock.seconds", lambda _: next(ticks))
    second = fcnet.solve(network, method, iterations=iterations, seed=4, workers=workers)
    assert_valid(first)
    assert (first.flow == second.flow).all()
    assert (first.iterations, first.stop_reason) == (second.iterations, second.stop_reason)
    assert [(e.objective, e.lower_bound) for e in first.history] == [
        (e.objective, e.lower_bound) for e in second.history
    ]


@pytest.mark.parametrize("limit", [{"iterations": 9}, {"time_limit": 600, "iterations": 9}])
def test_workers_run_in_threads_and_share(limit):
    threads, received, meeting = set(), {}, threading.Barrier(3, timeout=120)

    class Gossip:
        parallel = True

        def run(self, basis, search):
            threads.add(threading.get_ident())
            search.share(search.worker)
            if search.worker == 2:
                search.improve("descent", basis)
            meeting.wait()
            while search.next_iteration():
                pass
            received[search.worker] = sorted(search.receive()), search.best.objective

    result = fcnet.solve(transportation(0), Gossip(), workers=3, **limit)
    best = result.objective
    assert (len(threads), result.workers, result.iterations) == (3, 3, 9)
    assert received == {0: ([1, 2], best), 1: ([0, 2], best), 2: ([0, 1], best)}


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_in_one_worker_ends_them_all(failing):
    class Faulty:
        parallel = True

        def run(self, basis, search):
            while search.next_iteration():
                assert (search.worker, search.iteration) != (failing, 6), "on purpose"

    with pytest.raises(fcnet.PluginError, match="on purpose"):
        fcnet.solve(transportation(0), Faulty(), workers=2, iterations=10**12)


@pytest.mark.parametrize("method", installed_methods())
def test_every_method_stops_at_a_time_limit_and_keeps_a_good_start(method):
    network = transportation(1, 40, 60)
    start = fcnet.solve(network, "population", iterations=10)
    result = fcnet.solve(network, method, time_limit=0.2, start=start, workers=2)
    assert result.seconds < 20
    assert result.objective <= start.objective
    assert_valid(result)


def test_the_search_goes_on_when_the_highs_process_cannot_start(monkeypatch, caplog, tmp_path):
    _process.end_idle()
    monkeypatch.setattr("sys.executable", str(tmp_path / "no-python"))
    assert_valid(fcnet.solve(transportation(0, 7, 8), Auto(bounders="mip"), iterations=20))
    assert "going on without the HiGHS process" in caplog.text


def test_a_change_of_units_changes_no_proved_answer():
    network = transportation(3, 5, 7)
    expected = fcnet.solve(network, "mip", iterations=5).objective
    for amount, money in (1e-5, 1), (1e9, 1), (1, 1e-9), (1 / 3, 1e12):
        scaled = attrs.evolve(
            network,
            min_net=network.min_net * amount,
            max_net=network.max_net * amount,
            cost=network.cost * money / amount,
            fixed=network.fixed * money,
        )
        result = fcnet.solve(scaled, iterations=60)
        assert result.objective == pytest.approx(expected * money, rel=1e-9, abs=0)
        assert result.status == "optimal"


def test_the_stored_records_pass_the_check_and_beat_the_published_values(instances, cli):
    known = {
        row["name"]: (instances / folder, float(row["best_known"]))
        for folder in ("sun", "fcnetlib", "location", "two-stage", "small-supply")
        for row in read_table(instances / folder / "reference.csv")
    }
    records = sorted((ROOT / "records").glob("*.json"))
    assert records
    for record in records:
        folder, published = known[record.stem]
        (path,) = folder.glob(f"{record.stem}.*")
        network = fcnet.read(path)
        assert cli("check", path, record)[0] == 0
        assert fcnet.check(network, fcnet.read_solution(record, network)).objective < published
