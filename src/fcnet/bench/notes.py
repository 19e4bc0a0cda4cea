"""The facts and the warnings that go with a bench's tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from fcnet.bench import machine
from fcnet.bench.runs import FAILED, Run
from fcnet.bench.scores import LEVEL, SAME, Scores
from fcnet.words import counted, listed

_MOST_NAMED = 5


def facts(scores: Scores) -> list[tuple[str, str]]:
    """Return what was run, and on what."""
    run = scores.runs[0]
    limits = [f"{run.time_limit:g} s"] if run.time_limit is not None else []
    limits += [counted(run.max_iterations, "iteration")] if run.max_iterations is not None else []
    axes = (scores.instances, "instance"), (scores.methods, "method"), (scores.seeds, "seed")
    against = "the best known cost" if scores.references else "the best run on each instance"
    machines = dict.fromkeys(_machine(each.hardware) for each in scores.runs)
    return [
        ("Runs", " x ".join(counted(len(axis), noun) for axis, noun in axes)),
        ("Each", f"{' or '.join(limits) or 'its own budget'}, {counted(run.workers, 'worker')}"),
        ("Gaps", f"to {against}; the target is a gap of {100 * scores.target_gap:g}%"),
        ("Hardware", "; ".join(machines)),
    ]


def notes(scores: Scores) -> list[str]:
    """Return a sentence for each thing that is out of the ordinary."""
    return [*_failures(scores.runs), *_unsolved(scores), *_references(scores), *_fairness(scores)]


def _machine(hardware: dict[str, Any]) -> str:
    return f"{hardware.get('processor')}, {hardware.get('cores')} cores, {hardware.get('system')}"


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return listed(distinct[:_MOST_NAMED], len(distinct)) if distinct else ""


def _failures(runs: tuple[Run, ...]) -> Iterator[str]:
    causes = Counter(run.error for run in runs if run.status == FAILED)
    for cause, number in causes.most_common(_MOST_NAMED):
        failed = [run for run in runs if run.error == cause]
        who = f"{_some(r.method for r in failed)} on {_some(r.instance for r in failed)}"
        yield f"{counted(number, 'run')} failed ({who}): {cause}"
    if len(causes) > _MOST_NAMED:
        yield f"Runs failed for {counted(len(causes) - _MOST_NAMED, 'other cause')}; see runs.csv."


def _unsolved(scores: Scores) -> Iterator[str]:
    solved = {run.instance for run in scores.runs if run.objective is not None}
    for status in "infeasible", "unbounded":
        if names := _some(run.instance for run in scores.runs if run.status == status):
            yield f"Found {status}: {names}."
    empty = (run.method for run in scores.runs if run.objective is None and run.instance in solved)
    if names := _some(empty):
        yield (
            f"Runs with no solution ({names}) are left out of the mean and the worst gap."
            " In wins, tests and profiles they lose."
        )


def _references(scores: Scores) -> Iterator[str]:
    if scores.references is None:
        return
    if names := _some(each for each in scores.instances if each not in scores.references):
        yield f"Not in the reference, and so measured against the best run: {names}."
    known = [run for run in scores.runs if run.instance in scores.references]
    if names := _some(r.instance for r in known if scores.gap(r.instance, r.objective) < -SAME):
        yield f"Better than the best known: {names}. The flows are in solutions/."
    bounded = [run for run in known if run.lower_bound is not None]
    if names := _some(r.instance for r in bounded if scores.gap(r.instance, r.lower_bound) > 1e-6):
        yield f"A lower bound is above the best known cost, so one of the two is wrong: {names}."


def _fairness(scores: Scores) -> Iterator[str]:
    made = [run for run in scores.runs if run.status != FAILED]
    if late := [run for run in made if _is_late(run)]:
        names = _some(run.method for run in late)
        yield f"{counted(len(late), 'run')} overran the time limit ({names})."
    if len({_machine(run.hardware) for run in made}) > 1:
        yield "The runs were made on different hardware, so their times do not compare."
    here = machine.versions()
    changed = (
        name for run in made for name in here if run.versions.get(name, here[name]) != here[name]
    )
    if names := _some(changed):
        yield (
            f"Some runs were made with another version of: {names}."
            " To make them again, use a new results folder."
        )
    # With n instances, no two-sided p-value is below 2 / 2**n.
    fewest = int(2 * len(scores.pairs) / LEVEL).bit_length()
    if scores.is_solvable.sum() < fewest:
        yield f"To find a difference significant, the test needs {fewest} instances or more."


def _is_late(run: Run) -> bool:
    if run.time_limit is None or run.seconds is None:
        return False
    return run.seconds > run.time_limit + max(0.05 * run.time_limit, 0.2)
