"""Every part that a method holds takes effect, at every size, and the result says what it did."""

import attrs
import numpy as np
import pytest

import fcnet
from conftest import ROOT
from fcnet.bench import families
from fcnet.plugin.configuring import configure
from fcnet_plugins.candidate_lists import FullScan
from fcnet_plugins.improvers import Descent
from fcnet_plugins.methods import Auto, Population, Regional, Visit
from fcnet_plugins.solvers import NetworkSimplex
from fcnet_plugins.updaters import TwoParent
from oracles import assert_valid, inside, transportation

DEPOTS = ROOT / "examples" / "depots.json"


class Counting:
    calls = 0


class CountingSolver(Counting):
    def solve(self, basis, costs, closed, search):
        self.calls += 1
        return SIMPLEX.solve(basis, costs, closed, search)


class CountingUpdater(Counting):
    def update(self, seen, search):
        self.calls += 1
        return TwoParent().update(seen, search)


class CountingImprover(Counting):
    def improve(self, basis, search):
        self.calls += 1


class CountingList(Counting):
    def select(self, basis, below, search):
        self.calls += 1
        return FullScan().select(basis, below, search)


class CountingBounder(Counting):
    def bound(self, basis, search):
        self.calls += 1


SIMPLEX = NetworkSimplex()


def roads(nodes):
    return families.roads(np.random.default_rng(0), nodes)


@pytest.mark.parametrize("nodes", [60, 3000, 3250, 100_000])
def test_auto_calls_a_users_part_in_every_slot_at_every_size(nodes):
    solver, updater, improver = CountingSolver(), CountingUpdater(), CountingImprover()
    candidates, bounder = CountingList(), CountingBounder()
    method = Auto(
        solver=solver,
        updater=updater,
        improvers=improver,
        founder_improvers=(),
        final_improvers=Descent(candidates=candidates),
        bounders=bounder,
        size=2,
        highs=False,
    )
    result = fcnet.solve(roads(nodes), method, iterations=4)
    assert result.network.num_nodes >= 0.98 * nodes
    counts = [part.calls for part in (solver, updater, improver, candidates, bounder)]
    assert all(counts)
    assert sum(e.calls for e in result.statistics if e.name.startswith("Counting")) == sum(counts)


def test_a_short_run_by_regions_calls_an_added_improver():
    improver = CountingImprover()
    method = Auto(highs=False, size=2).adding(final_improvers=improver)
    fcnet.solve(roads(2000), method, time_limit=9, iterations=2)
    assert improver.calls


COUNTERS = {
    "solver": CountingSolver,
    "updater": CountingUpdater,
    "improvers": CountingImprover,
    "bounders": CountingBounder,
}
LOOPS = [
    fcnet.GhostImage(),
    Population(size=2),
    Auto(size=2, bounders=(), highs=False),
    Regional(visits=[Visit(10, "gip")]),
]


def part_fields(loop):
    names = attrs.fields_dict(type(loop))
    return [name for name in names if name.rpartition("_")[2] in COUNTERS]


@pytest.mark.parametrize(
    ("loop", "field"),
    [(loop, field) for loop in LOOPS for field in part_fields(loop) if field != "guided_updater"],
    ids=lambda each: each if isinstance(each, str) else type(each).__name__,
)
def test_no_loop_ignores_a_part_that_it_was_given(loop, field):
    part = COUNTERS[field.rpartition("_")[2]]()
    fcnet.solve(transportation(0), attrs.evolve(loop, **{field: part}), iterations=30)
    assert part.calls


def test_a_visit_runs_on_its_own_solver():
    solver = CountingSolver()
    method = Regional(visits=[Visit(30, Population(solver=solver), 3)], surveys=())
    fcnet.solve(roads(100), method, iterations=2)
    assert solver.calls


def called(result):
    return {each.name for each in result.statistics if each.calls}


@pytest.mark.parametrize("nodes", [60, 3250])
def test_a_setting_changes_the_improvers_at_every_size(nodes):
    settings = {"auto.improvers": "tabu", "auto.highs": False, "auto.size": 2, "auto.bounders": []}
    assert "tabu" in called(fcnet.solve(roads(nodes), configure("auto", settings), iterations=4))


def test_a_setting_can_add_a_part_or_reach_one_by_its_place():
    method = configure("auto", {"auto.improvers+": "tabu", "improvers[0].idle_price": 0.1})
    assert len(method.improvers) == len(Auto().improvers) + 1
    assert type(method.improvers[-1]).__name__ == "TabuSearch"
    assert method.improvers[0].idle_price == 0.1 != method.improvers[1].idle_price


def test_only_a_field_of_several_parts_can_be_added_to():
    with pytest.raises(fcnet.InputError, match="updater is not a field of Auto that holds several"):
        Auto().adding(updater="uo-uj")


def is_tiny(self, problem):
    return problem.num_nodes < 3


class DecliningImprover(CountingImprover):
    supports = is_tiny


class DecliningUpdater(CountingUpdater):
    supports = is_tiny


@pytest.mark.parametrize("loop", [fcnet.GhostImage, Population, Auto])
def test_an_improver_is_not_run_on_a_problem_that_it_declines(loop):
    improver = DecliningImprover()
    assert_valid(fcnet.solve(transportation(0), loop(improvers=[improver]), iterations=20))
    assert not improver.calls


def test_a_loop_says_which_improver_it_passes_over(caplog):
    caplog.set_level("INFO", "fcnet")
    fcnet.solve(transportation(0), fcnet.GhostImage(improvers=[DecliningImprover()]), iterations=3)
    assert caplog.text.count("DecliningImprover") == 1


def test_a_method_is_refused_if_a_part_that_it_needs_declines():
    with pytest.raises(fcnet.FcnetError, match=r"DecliningUpdater.*support"):
        fcnet.solve(transportation(0), fcnet.GhostImage(updater=DecliningUpdater()), iterations=3)


def test_the_statistics_count_what_an_improver_saved():
    def act(basis, search):
        before = basis.objective
        search.improve("descent", basis)
        savings.append(before - basis.objective)
        search.improve("descent", basis)

    class Twice:
        run = staticmethod(act)

    savings = []
    result = fcnet.solve(transportation(0), Twice(), iterations=1)
    (descent,) = (each for each in result.statistics if each.name == "descent")
    assert (descent.slot, descent.calls, descent.successes) == ("improver", 2, 1)
    assert descent.gain == savings[0] > 0
    assert 0 < descent.seconds <= result.seconds


def test_the_result_names_the_part_that_gave_the_bound(cli):
    network = fcnet.read(DEPOTS)
    assert fcnet.solve(network, "gip", iterations=1).bound_source == "the linear relaxation"
    assert fcnet.solve(network, Auto(bounders="mip"), iterations=5).bound_source == "mip"
    status, out, _ = cli("solve", DEPOTS, "--iterations=5", "--statistics")
    assert status == 0
    assert "The bound came from branch-and-bound." in out
    assert "annealing" in out


@pytest.mark.parametrize(("bound", "words"), [(1e12, "but a solution costs"), (np.nan, "number")])
def test_a_bound_above_a_known_solution_is_a_plugin_error(bound, words):
    with pytest.raises(fcnet.PluginError, match=words):
        inside(transportation(0), lambda basis, search: search.raise_bound(bound))


def test_a_bound_that_a_later_solution_refutes_is_a_plugin_error():
    def act(basis, search):
        search.raise_bound(search.upper_bound - 1)
        search.improve("descent", basis)

    with pytest.raises(fcnet.PluginError, match=r"Probe.*but a solution costs"):
        inside(transportation(0), act)


@pytest.mark.parametrize(
    ("family", "size", "bounder"),
    [
        ("lot-sizing", (8, 16), "destinations"),
        ("plant-location", (25, 60), "sites"),
        ("sun-h", (12, 24), "single-nodes"),
    ],
)
def test_auto_calls_the_bounder_that_suits_a_network(family, size, bounder):
    network = fcnet.bench.generate(family, size, seed=1)
    assert bounder in called(fcnet.solve(network, Auto(highs=False), iterations=5))
