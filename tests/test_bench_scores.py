"""A bench's statistics, against a recomputation in plain Python, and its page."""

import itertools
import math
import random
import statistics

import pytest

from browser import chromium, visit  # noqa: F401
from conftest import read_table
from fcnet.bench import Comparison, Run
from fcnet.bench.comparison import write_reports
from fcnet.bench.scores import Scores

METHODS = "a", "b", "c"


def run_of(instance, method, seed, history, **more):
    usual = {"data": "", "settings": {}, "time_limit": 10, "max_iterations": None, "workers": 1}
    outcome = {"status": "failed", "error": "it broke"}
    if history:
        outcome = {"status": "feasible", "objective": history[-1][1], "seconds": 10}
    fields = {**usual, **outcome, "history": history, **more}
    return Run(instance=instance, method=method, seed=seed, **fields)


def random_runs(rng, instances, seeds):
    """Draw runs with negative costs, with ties between methods, and a few failures."""
    runs, known = [], {}
    for name in map(str, range(instances)):
        best = rng.choice([-1, 1]) * rng.uniform(100, 1000)
        if rng.random() < 0.7:
            known[name] = best + 0.001 * abs(best)
        is_easy = rng.random() < 0.2
        for seed, (rank, method) in itertools.product(range(seeds), enumerate(METHODS)):
            times = sorted(rng.uniform(0.01, 10) for _ in range(3))
            gaps = sorted((rng.uniform(0, 0.02 + 0.03 * rank) for _ in times), reverse=True)
            gaps[-1] *= not is_easy
            history = [(t, best + gap * abs(best)) for t, gap in zip(times, gaps, strict=True)]
            has_failed = (name, method, seed) == ("1", "b", 0) or name == "2"
            runs.append(run_of(name, method, seed, [] if has_failed else history))
    return runs, known


def signed_rank_p(differences):
    """Count the ways to sign the ranks that are at least as lopsided."""
    ranked = sorted((each for each in differences if each), key=abs)
    observed = sum(rank for rank, each in enumerate(ranked, 1) if each > 0)
    ways = {0: 1}
    for rank in range(1, len(ranked) + 1):
        totals = {*ways, *(total + rank for total in ways)}
        ways = {total: ways.get(total, 0) + ways.get(total - rank, 0) for total in totals}
    nearer = min(observed, max(ways) - observed)
    return min(1, 2 * sum(n for total, n in ways.items() if total <= nearer) / 2 ** len(ranked))


@pytest.mark.parametrize("seed", range(12))
def test_every_figure_against_a_recomputation(seed, tmp_path):
    rng = random.Random(seed)
    runs, known = random_runs(rng, rng.randint(4, 40), rng.randint(1, 4))
    write_reports(Scores(runs, known, 0.01), tmp_path)

    def best(name):
        return known.get(name) or min(r.objective for r in runs if r.instance == name and r.history)

    def gap(run, cost):
        return math.inf if cost is None else (cost - best(run.instance)) / abs(best(run.instance))

    names = sorted({run.instance for run in runs if run.history})
    gaps, times = {}, {}
    for run in runs:
        on_target = [t for t, cost in run.history if gap(run, cost) <= 0.01]
        gaps.setdefault((run.instance, run.method), []).append(gap(run, run.objective))
        times.setdefault((run.instance, run.method), []).append(min(on_target, default=math.inf))
    mean = {place: sum(each) / len(each) for place, each in gaps.items()}
    lowest = {name: min(mean[name, m] for m in METHODS) for name in names}
    leaders = [[m for m in METHODS if mean[name, m] == lowest[name]] for name in names]

    for row, method in zip(read_table(tmp_path / "summary.csv"), METHODS, strict=True):
        solved = [[each for each in gaps[name, method] if each < math.inf] for name in names]
        seconds = [t for (_, m), each in times.items() if m == method for t in each]
        expected = {
            "solved": sum(map(len, solved)),
            "failed": len(seconds) - sum(map(len, solved)),
            "mean_gap": statistics.mean(statistics.mean(each) for each in solved if each),
            "worst_gap": max(itertools.chain(*solved)),
            "wins": leaders.count([method]),
            "ties": sum(method in each and len(each) > 1 for each in leaders),
            "reached": sum(t < math.inf for t in seconds),
            "seconds_to_target": statistics.median(t for n in names for t in times[n, method]),
        }
        assert {key: float(row[key] or "inf") for key in expected} == pytest.approx(expected)

    pairs = read_table(tmp_path / "pairs.csv")
    p_values = sorted(float(row["p_value"]) for row in pairs)
    for row, (first, second) in zip(pairs, itertools.combinations(METHODS, 2), strict=True):
        differences = [mean[name, first] - mean[name, second] for name in names]
        signs = [(each > 0) - (each < 0) for each in differences]
        assert [int(row[key]) for key in ("wins", "ties", "losses")] == [
            *map(signs.count, (-1, 0, 1))
        ]
        assert float(row["p_value"]) == pytest.approx(signed_rank_p(differences))
        up_to = [p for p in p_values if p <= float(row["p_value"])]
        holm = min(1, max(p * (3 - place) for place, p in enumerate(up_to)))
        assert float(row["adjusted_p_value"]) == pytest.approx(holm)
        assert row["better"] == (first if holm < 0.05 else "")

    median = {place: statistics.median(each) for place, each in times.items()}
    points = read_table(tmp_path / "profiles.csv")
    assert len(points) >= 6
    for row in points:
        method, limit = row["method"], float(row["limit"]) + 1e-9
        if row["profile"] == "cost":
            inside = [mean[name, method] - lowest[name] <= limit for name in names]
        else:
            fastest = {name: min(median[name, m] for m in METHODS) for name in names}
            inside = [median[name, method] / fastest[name] <= limit for name in names]
        assert float(row["share"]) == pytest.approx(sum(inside) / len(names))


def test_the_test_follows_ranks_and_a_missing_solution_is_the_worst_loss():
    runs = []
    for number in range(8):
        runs.append(run_of(str(number), "a", 1, [] if number == 0 else [(1, 100)]))
        runs.append(run_of(str(number), "b", 1, [(1, 101 + number)]))
    (pair,) = Comparison(Scores(runs, None, 0.01)).pairs
    # The one loss has rank 8 of 8, and 25 of the 256 sets of ranks sum to 8 or less.
    assert (pair.wins, pair.losses, pair.p_value) == (7, 1, pytest.approx(2 * 25 / 256))


def test_a_best_cost_of_zero_and_the_notes():
    runs = [
        run_of("free", "a", 1, [(1, 0)]),
        run_of("free", "b", 1, [(1, 2)], seconds=11),
        run_of("record", "a", 1, [(1, 90)]),
        run_of("record", "b", 1, [(1, 120)], lower_bound=110, hardware={"processor": "other"}),
    ]
    comparison = Comparison(Scores(runs, {"free": 0, "record": 100}, 0.01))
    assert [comparison.gap(run) for run in runs] == pytest.approx([0, 2, -0.1, 0.2])
    expected = "Better than the best", "lower bound is above", "overran", "hardware", "needs 6"
    assert all(part in note for part, note in zip(expected, comparison.notes, strict=True))


def test_names_stay_text_in_the_terminal_in_csv_and_on_the_page(tmp_path, visit):  # noqa: F811
    labels = "<script>alert(1)</script>", "=1+1", "[red]\x1b[2J"
    runs = [
        run_of(name, label, 1, [(1 + rank, 100 + rank)], settings={"x": "</pre>" + label})
        for name in labels
        for rank, label in enumerate(labels)
    ]
    scores = Scores(runs, None, 0.05)
    assert r"[red]\x1b[2J" in str(Comparison(scores))
    write_reports(scores, tmp_path)
    assert read_table(tmp_path / "summary.csv")[1]["method"] == "'=1+1"
    page = visit(tmp_path / "report.html")
    assert page.locator("#standings td").first.inner_text() == labels[0]
    assert page.locator("#runs tbody tr").count() == 9
    assert page.locator("#cost-profile .curve, #time-profile .curve").count() == 6
    for _ in "up", "down":
        page.locator("#standings th", has_text="Mean gap").click()
    assert page.locator("#standings tbody tr td:nth-child(4)").first.inner_text() == "2.000%"
