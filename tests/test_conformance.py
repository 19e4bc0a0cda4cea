"""Every shipped plugin passes its conformance suite, and broken ones fail for the right reason."""

import contextlib
import itertools
import random
import re
import threading

import numpy as np
import pytest

import fcnet
from conftest import ROOT
from fcnet import LinearStatus, testing
from fcnet.plugin import registry
from fcnet_plugins.solvers import NetworkSimplex


def shipped(slot, *variants):
    """Run a suite on each of fcnet's own parts for a slot."""
    names = [each.name for each in registry.installed().entries(slot) if each.package == "fcnet"]

    @pytest.fixture(autouse=True, params=[*names, *variants], ids=str)
    def choose(self, request):
        self.part = request.param

    return choose


class TestSolvers(testing.SolverSuite):
    choose = shipped(registry.SOLVER, NetworkSimplex(pricing="numpy"))


class TestUpdaters(testing.UpdaterSuite):
    choose = shipped(registry.UPDATER)


class TestImprovers(testing.ImproverSuite):
    choose = shipped(registry.IMPROVER)


class TestCandidateLists(testing.CandidateListSuite):
    choose = shipped(registry.CANDIDATE_LIST)


class TestBounders(testing.BounderSuite):
    choose = shipped(registry.BOUNDER)


class TestMethods(testing.MethodSuite):
    choose = shipped(registry.METHOD)


def first_failure(suite, action, patience=60):
    """Run a suite as pytest would on a part with one method, up to its first failure."""
    tests = suite()
    tests.part, tests.patience = type("Broken", (), {suite._slot.action: action})(), patience
    own = [name for name in vars(suite) if name.startswith("test_")]
    for name in own + [each for each in dir(suite) if each.startswith("test_") and each not in own]:
        test = getattr(tests, name)
        marks = getattr(test, "pytestmark", [])
        for values in itertools.product(*(mark.args[1] for mark in marks)):
            test(**{mark.args[0]: value for mark, value in zip(marks, values, strict=True)})


def simplex(basis, costs, closed, search):
    costs.flags.writeable = closed.flags.writeable = False  # Or it would be compiled anew.
    return NetworkSimplex().solve(basis, costs, closed, search)


def renaming(old, new):
    def solve(self, *arguments):
        status = simplex(*arguments)
        return new if status is old else status

    return solve


def solving_from_scratch(self, basis, *arguments):
    basis.reset()
    return simplex(basis, *arguments)


def ignoring_closed(self, basis, costs, closed, search):
    return simplex(basis, costs, closed & False, search)


def stopping_short(self, basis, costs, closed, search):
    return simplex(basis, np.abs(costs).round(-1), closed, search)


def claiming_when_stopped(self, *arguments):
    return LinearStatus.OPTIMAL if arguments[-1].stopped else simplex(*arguments)


def scaling_in_place(self, seen, search):
    seen.flow[:] *= 2
    return seen.flow


def never_forgetting(self, seen, search):
    total = search.memory(self, lambda: np.zeros(len(seen.flow)))
    total += seen.flow
    return total


def needing_iteration_zero(self, seen, search):
    memory = search.memory(self, dict)
    if seen.iteration == 0:
        memory["v"] = seen.flow
    return memory["v"]


def counting_on_itself(self, seen, search):
    self.calls = getattr(self, "calls", 0) + (seen.iteration > 0)
    return seen.flow + self.calls * (seen.iteration > 0)


def holding_a_lock(self, seen, search):
    self.lock = threading.Lock()
    return seen.flow


def descend(basis, choose=np.argmin):
    while (changes := basis.evaluate(np.arange(len(basis.flow)))).min() < 0:
        basis.pivot(choose(changes))


def climbing(self, basis, search):
    changes = basis.evaluate(basis.nonbasic())
    basis.pivot(basis.nonbasic()[np.where(np.isinf(changes), 0, changes).argmax()])


def using_global_chance(self, basis, search):
    if not search.stopped:
        descend(basis, lambda changes: random.choice(np.flatnonzero(changes < 0)))


def spinning(self, basis, search):
    while basis.is_feasible:
        threading.Event().wait(0.01)


def pivoting(self, basis, below, search):
    descend(basis)
    return basis.nonbasic()


def marking(self, basis, below, search):
    basis.remember()
    return basis.nonbasic()


def boasting(self, basis, search):
    for _ in range(3):
        search.next_iteration()
    search.raise_bound(search.best.objective)


def closing_all_unused(self, basis, search):
    return fcnet.Bound(search.lower_bound, reduced_costs=1e9 * (search.best.flow == 0))


BROKEN = {
    testing.SolverSuite: [
        (lambda *_: None, "returned None from the artificial basis, not a LinearStatus"),
        (
            lambda *_: LinearStatus.OPTIMAL,
            r"left an infeasible flow .*: node \d+ has a net outflow",
        ),
        (lambda *_: LinearStatus.STOPPED, "returned STOPPED .* but the problem is OPTIMAL"),
        (stopping_short, "called a cost of .* optimal .* but the optimum is"),
        (ignoring_closed, r"left a flow of \d+ on arc \d+, which is closed"),
        (solving_from_scratch, "left an infeasible flow with closed arcs"),
        (renaming(LinearStatus.UNBOUNDED, "infeasible"), "returned INFEASIBLE .* is UNBOUNDED"),
        (claiming_when_stopped, "called a cost of .* optimal when search.stopped is true"),
    ],
    testing.UpdaterSuite: [
        (lambda *_: None, "returned None at iteration 0, not one number for each of 60 arcs"),
        (lambda _, seen, search: seen.flow[:54], r"returned an array of shape \(54,\)"),
        (lambda _, seen, search: np.where(seen.flow, 1, np.nan), r"returned NaN for arc \d+"),
        (scaling_in_place, "changed seen.flow"),
        (never_forgetting, "did not forget"),
        (needing_iteration_zero, r"raised KeyError: 'v' \(.*test_conformance.py, line"),
        (counting_on_itself, "took other steps .* search.memory"),
        (holding_a_lock, "cannot be pickled"),
    ],
    testing.ImproverSuite: [
        (climbing, r"raised the cost from \d+ to \d+"),
        (lambda _, basis, search: basis.reset(), "left an infeasible flow"),
        (lambda _, basis, search: basis.flow.copy(), "returned a flow, which nothing reads"),
        (lambda _, basis, search: descend(basis), r"made \d+ pivots without a look at search.st"),
        (using_global_chance, "took other steps .* search.rng"),
        (lambda _, basis, search: search.raise_bound(basis.objective), "reported the lower bound"),
    ],
    testing.CandidateListSuite: [
        (lambda *_: [-1], "returned a wrong block: arcs must be numbered from 0 to 59"),
        (lambda *_: [0.5], "returned a wrong block: .* whole numbers"),
        (lambda *_: fcnet.Block(np.arange(9), 1.5), "returned a Block with pivots=1.5"),
        (lambda _, basis, *rest: basis.nonbasic()[:3], r"offered no pivot under 0, though arc \d+"),
        (pivoting, "moved the basis to another solution"),
        (marking, "erased the improver's mark"),
    ],
    testing.BounderSuite: [
        (lambda _, basis, search: search.upper_bound, "reported the lower bound .* but a solution"),
        (lambda *_: "low", "returned 'low', not a Bound"),
        (lambda _, basis, search: basis.reset(), "left an infeasible flow"),
        (closing_all_unused, r"gave reduced costs that rule out arc \d+"),
    ],
    testing.MethodSuite: [(boasting, "reported the lower bound .* but a solution costs")],
}


@pytest.mark.parametrize(
    ("suite", "action", "message"),
    [pytest.param(suite, *each, id=each[1]) for suite, all_ in BROKEN.items() for each in all_],
)
def test_a_broken_part_fails_with_what_is_wrong(suite, action, message):
    with pytest.raises(AssertionError, match=f"^{suite._slot.noun} 'Broken' {message}"):
        first_failure(suite, action)


def test_a_part_that_hangs_fails_instead():
    with pytest.raises(AssertionError, match=r"did not return within 0\.2 s"):
        first_failure(testing.ImproverSuite, spinning, patience=0.2)


def test_a_network_that_a_part_refuses_on_purpose_is_skipped():
    def refuse(self, basis, search):
        raise fcnet.InputError("only networks with gains")

    with pytest.raises(pytest.skip.Exception, match="only networks with gains"):
        first_failure(testing.ImproverSuite, refuse)


def test_a_suite_without_its_part_says_so():
    with pytest.raises(fcnet.InputError, match="must set `part`"):
        testing.ImproverSuite().test_it_heeds_a_stop()


def test_the_manuals_example_passes():
    page = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    with contextlib.chdir(ROOT):
        exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    sampler = names["Sampler"]()  # All of `names` may not pickle: pybind11 adds to its builtins.
    first_failure(testing.ImproverSuite, lambda _, *both: sampler.improve(*both))
