"""Stop rules, starts, results and the ghost image loop."""

import itertools

import numpy as np
import pytest

import fcnet
from conftest import CASES, read_table
from fcnet_plugins.candidate_lists import Elite
from fcnet_plugins.improvers import Descent
from fcnet_plugins.solvers import NetworkSimplex
from fcnet_plugins.updaters import UoUj
from oracles import KINDS, assert_valid, inside, random_network, transportation

NETWORK = transportation(0)


@pytest.mark.parametrize("case", read_table(CASES / "expected.csv"), ids=lambda case: case["file"])
@pytest.mark.parametrize("method", ["gip", "linear"])
def test_awkward_cases_get_the_right_status_and_a_true_cost(case, method):
    result = fcnet.solve(fcnet.read(CASES / case["file"]), method)
    if case["status"] != "solved":
        assert (result.status, result.flow, result.objective) == (case["status"], None, None)
        return
    assert_valid(result)
    optimum = float(case["objective"])
    assert result.lower_bound <= optimum * (1 + 1e-9) <= result.objective * (1 + 2e-9)
    assert result.status == "feasible" or result.objective == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize(
    ("supply", "status"), [([], "optimal"), ([0, 0], "optimal"), ([1, -1], "infeasible")]
)
@pytest.mark.parametrize("method", ["auto", "gip", fcnet.GhostImage(solver="highs")])
def test_a_network_without_arcs(supply, status, method):
    assert fcnet.solve(fcnet.Network.from_arrays([], [], supply), method).status == status


@pytest.mark.parametrize(
    ("limits", "reason", "iterations"),
    [
        ({}, "iterations", 1100),
        ({"iterations": 7}, "iterations", 7),
        ({"iterations": 1500}, "iterations", 1500),
        ({"target": 1e9}, "target", 0),
        ({"gap": 0.9}, "gap", 0),
        ({"time_limit": 0}, "time_limit", 0),
        ({"stop": fcnet.MaxIterations(9) | fcnet.MaxIterations(4)}, "iterations", 4),
        ({"stop": fcnet.MaxIterations(9) & fcnet.Target(1e9)}, "target", 9),
    ],
)
def test_stop_rules(limits, reason, iterations):
    result = fcnet.solve(NETWORK, "gip", **limits)
    assert (result.stop_reason, result.iterations) == (reason, iterations)
    assert_valid(result)


@pytest.mark.parametrize(
    ("method", "stop"), [("gip", fcnet.MaxStall(3)), (fcnet.GhostImage(stall=3), None)]
)
def test_a_stall_counts_from_the_last_new_best(method, stop):
    result = fcnet.solve(NETWORK, method, stop=stop)
    last_success = [event for event in result.history if event.kind == "new_best"][-1]
    assert result.iterations == last_success.iteration + 1 + 3


def test_a_time_limit_is_used_and_kept():
    result = fcnet.solve(transportation(0, 30, 40), "gip", time_limit=0.3)
    assert result.stop_reason == "time_limit"
    assert 0.3 <= result.seconds < 20


def test_a_stop_before_any_solution_is_unknown():
    method = fcnet.GhostImage(solver=NetworkSimplex(pricing="numpy"))
    result = fcnet.solve(transportation(0, 60, 60), method, time_limit=0)
    assert (result.status, result.stop_reason, result.flow) == ("unknown", "time_limit", None)


def test_the_history_and_the_callback_follow_the_best():
    events = []
    result = fcnet.solve(NETWORK, "gip", iterations=40, callback=events.append)
    bests = [event for event in events if event.kind == "new_best"]
    assert (events[0].kind, events[-1].kind) == ("start", "end")
    assert bests == [event for event in result.history if event.kind == "new_best"]
    assert all(a.objective > b.objective for a, b in itertools.pairwise(bests))
    assert [fcnet.check(NETWORK, e.flow).objective for e in bests] == [e.objective for e in bests]
    assert bests[-1].objective == result.objective


@pytest.mark.parametrize("kind", KINDS)
def test_the_result_is_never_worse_than_a_start_that_is_not_basic(kind):
    for seed in range(12):
        network = random_network(seed, kind, 9, 40, feasible=True, bounded=True, extras=seed % 2)
        flows = []
        fcnet.solve(network, "gip", iterations=30, callback=lambda e: flows.append(e.flow))  # noqa: B023
        if flows[-1] is not None:
            start = 0.3 * flows[1] + 0.7 * flows[-1]
            for each in start, flows[-1]:
                result = fcnet.solve(network, "linear", start=each)
                assert result.objective <= fcnet.check(network, each).objective + 1e-11
                assert_valid(result)


def test_a_wrong_start_is_refused():
    with pytest.raises(fcnet.InputError, match="the start is not feasible: node"):
        fcnet.solve(NETWORK, start=np.zeros(NETWORK.num_arcs))
    with pytest.raises(fcnet.InputError, match="the start must have 96 entries"):
        fcnet.solve(NETWORK, start=[1, 2])


class Spy:
    """The paper's updater, with a record of what it saw and said."""

    def __init__(self, **settings):
        self.inner = UoUj(**settings)
        self.stages = self.inner.stages
        self.log = []

    def update(self, seen, search):
        self.capacity = search.problem.useful_flow
        self.log.append((seen, self.inner.update(seen, search), search.best))
        return self.log[-1][1]


def test_the_updater_follows_the_papers_formulas():
    spy = Spy(diversify_on_revisit=False)
    fcnet.solve(NETWORK, fcnet.GhostImage(updater=spy, stage_iterations=8))
    (plain, previous, _), *rest = spy.log
    limits = np.minimum.outer(NETWORK.max_net[:8], -NETWORK.max_net[8:]).ravel()
    assert (previous == limits).all()
    assert len(spy.log) == 88
    peaks, diversified = plain.flow, 0
    for iteration, (seen, v, _) in enumerate(rest, start=1):
        weight = 0.25 + 0.01 * (iteration // 8)
        peaks = np.maximum(peaks, seen.peak) if iteration <= 22 else peaks
        estimate = plain.flow.max() if iteration <= 22 else peaks
        expected = weight * 2 * estimate + (1 - weight) * seen.flow
        if np.allclose(expected, previous):
            expected, diversified = weight * (limits - seen.flow) + (1 - weight) * previous, 1
        assert v == pytest.approx(expected)
        previous = v
    assert diversified


@pytest.mark.parametrize("multi_start", [False, True])
def test_a_stage_starts_from_the_best_or_afresh(multi_start):
    spy = Spy()
    fcnet.solve(NETWORK, fcnet.GhostImage(updater=spy, multi_start=multi_start), iterations=55)
    for stage, (seen, _, best) in enumerate(spy.log[5::5], start=1):
        assert (seen.stage, seen.iteration) == (stage, 0 if multi_start else 5 * stage)
        assert (seen.flow == (spy.log[0][0].flow if multi_start else best.flow)).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("candidates", ["elite", "full-scan", Elite(scan=7, size=3, pivots=2)])
def test_descent_ends_at_a_local_optimum(kind, candidates):
    def descend(basis, search):
        before = basis.objective
        search.improve(Descent(candidates=candidates), basis)
        assert basis.objective < before
        assert basis.evaluate(basis.nonbasic()).min() >= 0

    inside(random_network(4, kind, 20, 150, feasible=True, bounded=True), descend)


def test_the_elite_list_holds_the_best_of_its_scan():
    def select(basis, search):
        arcs, pivots = search.select(Elite(scan=30, size=4, pivots=2), basis, np.inf)
        assert pivots == 2
        assert list(basis.evaluate(arcs)) == sorted(basis.evaluate(basis.nonbasic()[:30]))[:4]

    inside(NETWORK, select)


def test_gip_reaches_most_small_published_optima(instances):
    rows = [
        row for row in read_table(instances / "sun" / "reference.csv") if row["proven"] == "yes"
    ]
    found = [fcnet.solve(fcnet.read(instances / "sun" / f"{r['name']}.FCTP"), "gip") for r in rows]
    assert sum(a.objective == int(r["best_known"]) for a, r in zip(found, rows, strict=True)) >= 6
