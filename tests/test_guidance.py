"""A bounder's design and reduced costs guide the search, and its time follows its gains."""

import attrs
import numpy as np
import pytest

import fcnet
from fcnet.bench import families
from fcnet.toolkit import BoundScheduler, Core
from fcnet_plugins.bounders import MipBound
from fcnet_plugins.methods import Auto
from fcnet_plugins.updaters import RoundedDesign
from oracles import assert_valid, brute_force, inside, transportation


def parallel(fixed):
    """One unit crosses by one of some parallel arcs."""
    count = len(fixed)
    ends = {"tail": [0] * count, "head": [1] * count, "min_net": [1, -1], "max_net": [1, -1]}
    return fcnet.Network(**ends, cost=[-1] + [0] * (count - 1), fixed=fixed)


@attrs.frozen
class Given:
    answer: object

    def bound(self, basis, search):
        return self.answer


@attrs.frozen
class Relaxation:
    """The plain relaxation, with its design and its reduced costs."""

    def bound(self, basis, search):
        problem = search.problem
        search.relax(basis)
        extra = basis.reduced_costs(problem.relaxed_cost).clip(0) * (basis.flow == 0)
        # An arc that carries one unit pays its whole charge, of which the bound has a part.
        unpaid = (problem.fixed - (problem.relaxed_cost - problem.cost) * problem.max_flow).clip(0)
        return fcnet.Bound(
            problem.offset + problem.relaxed_cost @ basis.flow,
            design=basis.flow / problem.useful_flow.clip(1e-9),
            reduced_costs=extra + unpaid,
        )


def test_an_arc_is_closed_once_no_better_solution_can_use_it():
    def act(basis, search):
        assert search.guide is None
        assert not search.closed_arcs().any()
        search.bound(Given(fcnet.Bound(2, reduced_costs=[0, 0, 6, 7, 0])), basis)
        first = search.closed_arcs().tolist()
        search.bound(Given(fcnet.Bound(1, reduced_costs=[0, 0, 0, 0, 20])), basis)
        return search.upper_bound, first, search.closed_arcs().tolist()

    cost, first, both = inside(parallel([10, 3, 8, 9, 30]), act)
    assert cost == 9  # Costs are whole, so a better solution costs at most 8.
    assert first == [False, False, False, True, False]
    assert both == [False, False, False, True, True]


def test_the_guide_is_the_highest_bound_with_a_design_and_a_narrow_search_sees_it():
    def act(basis, search):
        for value, design in (1, [0, 0, 1]), (2, [0, 0.75, 0.25]), (1.5, [1, 0, 0]), (2.5, None):
            search.bound(Given(fcnet.Bound(value, design=design)), basis)
        return search.guide, search.narrow(basis, [2, 0])[1].guide

    outer, inner = inside(parallel([10, 4, 8]), act)
    assert (outer.value, outer.design.tolist()) == (2, [0, 0.75, 0.25])
    assert (inner.value, inner.design.tolist()) == (2, [0.25, 0])


@pytest.mark.parametrize(("extra", "proved"), [(20, 4), (0, 2)])
def test_a_narrow_bound_holds_for_the_whole_only_if_the_rest_is_closed(extra, proved):
    def act(basis, search):
        search.bound(Given(fcnet.Bound(2, reduced_costs=[0, 0, extra])), basis)
        search.narrow(basis, [0, 1])[1].raise_bound(4)
        return search.lower_bound

    assert inside(parallel([10, 4, 22 if extra else 2]), act) == proved


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (fcnet.Bound(0, design=[1]), "must give 3 numbers"),
        (fcnet.Bound(0, reduced_costs=[0, np.nan, 0]), "must give 3 numbers"),
        (fcnet.Bound(0, reduced_costs=[50, 0, 0]), "rule out a known solution"),
    ],
)
def test_wrong_guidance_is_the_bounders_fault(answer, message):
    with pytest.raises(fcnet.PluginError, match=f"bounder.*Given.*{message}"):
        inside(parallel([10, 4, 8]), lambda basis, search: search.bound(Given(answer), basis))


@pytest.mark.parametrize("seed", range(4))
def test_highs_proves_the_true_optimum_on_the_arcs_that_are_left(seed):
    network = transportation(seed, 2, 4)
    result = fcnet.solve(network, Auto(bounders=[Relaxation(), MipBound()]), iterations=6)
    assert (result.status, result.objective) == brute_force(network)


def test_a_rounded_design_opens_each_arc_as_often_as_the_design_says():
    def act(basis, search):
        search.bound(Given(fcnet.Bound(0, design=[0, 0.25, 1])), basis)
        seen = fcnet.Observation(flow=basis.flow, objective=0, peak=basis.flow)
        return np.mean([search.update(RoundedDesign(), seen) >= 0.5 for _ in range(400)], axis=0)

    assert inside(parallel([10, 4, 8]), act) == pytest.approx([0, 0.25, 1], abs=0.06)


def test_a_core_takes_in_a_design_and_drops_the_closed_arcs():
    def act(basis, search):
        search.relax(basis)
        core = Core(basis, 1)
        before = core.best_first()
        outside = np.setdiff1d(np.arange(search.problem.num_arcs), before)
        design, closed = np.zeros(search.problem.num_arcs), search.closed_arcs()
        design[outside[0]], closed[before[0]] = 0.1, True
        core.follow(fcnet.Bound(0, design=design), closed)
        return {*before[1:], outside[0]}, set(core.best_first())

    expected, kept = inside(transportation(0), act)
    assert kept == expected


@pytest.mark.parametrize("workers", [1, 2])
def test_auto_follows_a_guide_on_the_core_and_repeats_itself(workers):
    network = families.sun(np.random.default_rng(0), 110, 150, doublings=3)
    method = Auto(bounders=Relaxation(), highs=False, size=4)
    first, again = (fcnet.solve(network, method, iterations=40, workers=workers) for _ in "12")
    assert_valid(first)
    assert np.array_equal(first.flow, again.flow)
    assert next(each.calls for each in first.statistics if each.place == "guided_updater") > 0


@attrs.define
class Rising:
    """Each call takes a hundredth of a second, and raises its bound by `rise`."""

    value: float
    rise: float
    calls: int = 0

    def bound(self, basis, search):
        self.calls, self.value = self.calls + 1, self.value + self.rise
        search.add_work(0.01)
        return fcnet.Bound(min(self.value, 3e5), can_improve=True)


def test_a_bounder_gets_time_by_what_it_gains():
    leader, laggard, stuck = Rising(1e5, 1), Rising(0, 1), Rising(9e4, 0)

    def act(basis, search):
        scheduler = BoundScheduler([leader, laggard, stuck], basis, search)
        while search.next_iteration():
            if not scheduler.run_due():
                search.add_work(0.01)

    inside(parallel([1e6, 4e5]), act, iterations=1000)
    assert 100 < leader.calls < 400
    assert 2 < laggard.calls < 20
    assert 2 < stuck.calls < 20
