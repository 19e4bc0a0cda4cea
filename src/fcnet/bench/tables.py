"""The tables of a bench, as people read them in a terminal and on a page."""

from __future__ import annotations

import math

import numpy as np

from fcnet.arrays import Floats
from fcnet.bench.scores import Scores, share_within
from fcnet.report.table import Cell, Table

_EXCESSES = 0, 0.001, 0.01, 0.05
_RATIOS = 1, 2, 10, 100


def standings(scores: Scores) -> Table:
    """Return a row for each method."""
    headings = "Method", "Solved", "Proved", "Mean gap", "Worst gap", "Wins", "Ties", "On target"
    rows = []
    for each in scores.standings:
        solved = _out_of(each.solved, each.runs), each.proved
        wins = each.wins, each.ties, _out_of(each.reached, each.runs)
        gaps = _percent(each.mean_gap), _percent(each.worst_gap)
        times = _seconds(each.seconds_to_target), _seconds(each.mean_seconds)
        rows.append([each.method, *solved, *gaps, *wins, *times])
    return Table([*headings, "Time to target", "Run time"], rows)


def pairs(scores: Scores) -> Table:
    """Return a row for each two methods."""
    rows = []
    for each in scores.pairs:
        counts = each.wins, each.ties, each.losses
        p_values = (Cell(f"{p:.2g}", p) for p in (each.p_value, each.adjusted_p_value))
        rows.append([each.first, each.second, *counts, *p_values, each.better or "-"])
    return Table(["Method", "Against", "Wins", "Ties", "Losses", "p", "Holm's p", "Better"], rows)


def profiles(scores: Scores) -> Table:
    """Return each method's two performance profiles, at a few points."""

    def shares(measures: Floats, limits: tuple[float, ...]) -> list[Cell]:
        return [Cell(f"{each:.0%}", each) for each in share_within(measures, np.array(limits))]

    costs = [f"+{100 * each:g}%" if each else "Cheapest" for each in _EXCESSES]
    times = [f"{each}x" if each > 1 else "Fastest" for each in _RATIOS]
    rows = [
        [method, *shares(excesses, _EXCESSES), *shares(ratios, _RATIOS)]
        for method, excesses, ratios in zip(
            scores.methods, scores.excesses.T, scores.time_ratios.T, strict=True
        )
    ]
    return Table(["Method", *costs, *times], rows)


def instances(scores: Scores) -> Table:
    """Return each method's mean gap on each instance."""
    styles = np.where(scores.is_best, "good", "").tolist()
    rows = [
        [name, scores.best.get(name), *map(_percent, scores.mean_gaps[row], styles[row])]
        for row, name in enumerate(scores.instances)
    ]
    return Table(["Instance", "Best", *scores.methods], rows)


def runs(scores: Scores) -> Table:
    """Return a row for each run."""
    rows = []
    for run in scores.runs:
        status = Cell(run.status, style="bad" * (run.objective is None))
        outcome = status, run.objective, _percent(scores.gap(run.instance, run.objective))
        times = _seconds(scores.seconds_to_target(run)), _seconds(run.seconds)
        rows.append([run.instance, run.method, run.seed, *outcome, *times, run.iterations])
    headings = "Instance", "Method", "Seed", "Status", "Cost", "Gap", "Time to target", "Run time"
    return Table([*headings, "Iterations"], rows)


def _out_of(part: int, whole: int) -> Cell:
    return Cell(f"{part}/{whole}", part)


def _percent(gap: float | None, style: str = "") -> Cell:
    if gap is None or math.isinf(gap):
        return Cell("-", math.inf)
    return Cell(f"{100 * gap:z.3f}%", float(gap), style)


def _seconds(seconds: float | None) -> Cell:
    if seconds is None or math.isinf(seconds):
        return Cell("-", math.inf)
    return Cell(f"{seconds:.3f} s" if seconds < 10 else f"{seconds:.1f} s", seconds)
