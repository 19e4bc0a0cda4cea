"""The outcome of a bench: as values, as text, as CSV tables and as a page."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Floats
from fcnet.bench import notes, tables
from fcnet.bench.runs import Run
from fcnet.bench.scores import Pair, Scores, Standing, share_within
from fcnet.formats.sheet_writing import write_csv
from fcnet.formats.text import PathLike, write_text
from fcnet.report.chart import Series, line_chart
from fcnet.report.table import Table
from fcnet.report.templating import render
from fcnet.words import printable

PAGE = "report.html"

_PAIRS = "Wilcoxon's signed-rank test, paired by instance"
_PROFILES = "Performance profiles: the instances within reach of the best cost, and the best time"
_MOST_INSTANCES_PRINTED = 30
_MOST_RUNS_ON_PAGE = 5000
_RUN_COLUMNS = "instance", "method", "seed", "status", "objective", "lower_bound", "seconds"
_MORE_RUN_COLUMNS = "iterations", "stop_reason", "time_limit", "max_iterations", "workers", "error"


class Comparison:
    """What `compare` returns. Printed, it gives the tables of ``fcnet bench``.

    Attributes
    ----------
    runs
        Every run, by instance, seed and method.
    standings
        How each method did, by its label.
    pairs
        Each two methods, with a test of their difference.
    notes
        Sentences on failures, new records, overruns and other things out of the ordinary.
    """

    def __init__(self, scores: Scores) -> None:
        self._scores = scores
        self.runs: tuple[Run, ...] = scores.runs
        self.standings: dict[str, Standing] = {each.method: each for each in scores.standings}
        self.pairs: tuple[Pair, ...] = tuple(scores.pairs)
        self.notes: tuple[str, ...] = tuple(notes.notes(scores))

    def gap(self, run: Run) -> float | None:
        """Measure a run against the best cost for its instance.

        Parameters
        ----------
        run
            One of `runs`.

        Returns
        -------
        float or None
            The gap, in which 0.01 is 1%, or None if the run has no solution.
        """
        return _finite(self._scores.gap(run.instance, run.objective))

    def __repr__(self) -> str:
        return f"<Comparison: {notes.facts(self._scores)[0][1]}>"

    def __str__(self) -> str:
        scores = self._scores
        blocks = [[f"{label + ':':10}{text}" for label, text in notes.facts(scores)]]
        if len(scores.instances) <= _MOST_INSTANCES_PRINTED:
            blocks.append(["Mean gap on each instance", *tables.instances(scores).lines()])
        blocks.append(list(tables.standings(scores).lines()))
        if self.pairs:
            blocks.append([_PAIRS, *tables.pairs(scores).lines()])
            blocks.append([_PROFILES, *tables.profiles(scores).lines()])
        blocks.append(list(self.notes))
        return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)


def write_reports(scores: Scores, folder: PathLike) -> None:
    """Write the CSV tables and the page."""
    for name, table in _csv_tables(scores).items():
        write_csv(Path(folder, f"{name}.csv"), table)
    write_text(Path(folder, PAGE), _page(scores))


def _csv_tables(scores: Scores) -> dict[str, dict[str, list[Any]]]:
    def columns(items: Iterable[object], fields: Iterable[str]) -> dict[str, list[Any]]:
        return {field: [getattr(item, field) for item in items] for field in fields}

    runs = scores.runs
    points = [
        (kind, curve.name, limit, share)
        for kind, curves in _profiles(scores).items()
        for curve in curves
        for limit, share in np.column_stack([curve.x, curve.y]).tolist()
    ]
    return {
        "runs": {
            **columns(runs, _RUN_COLUMNS),
            "best": [scores.best.get(run.instance) for run in runs],
            "gap": [_finite(scores.gap(run.instance, run.objective)) for run in runs],
            "seconds_to_target": [_finite(scores.seconds_to_target(run)) for run in runs],
            **columns(runs, [*_MORE_RUN_COLUMNS, "file_name"]),
        },
        "summary": columns(scores.standings, attrs.fields_dict(Standing)),
        "pairs": columns(scores.pairs, attrs.fields_dict(Pair)),
        "profiles": {
            heading: [point[index] for point in points]
            for index, heading in enumerate(["profile", "method", "limit", "share"])
        },
    }


def _profiles(scores: Scores) -> dict[str, list[Series]]:
    """Return each method's curves: where each starts, steps up, and meets the right edge."""

    def curves(measures: Floats, start: float) -> list[Series]:
        edge = measures[np.isfinite(measures)].max(initial=start)
        steps = [np.union1d(each[np.isfinite(each)], [start, edge]) for each in measures.T]
        return [
            Series(method, limits, share_within(each, limits))
            for method, each, limits in zip(scores.methods, measures.T, steps, strict=True)
        ]

    return {"cost": curves(scores.excesses, 0.0), "time": curves(scores.time_ratios, 1.0)}


def _page(scores: Scores) -> str:
    profiles, every_run = _profiles(scores), tables.runs(scores)
    share = "Instances, %"
    # The axis is logarithmic, so that one poor method does not squeeze the good ones together.
    least = min(100 * scores.excesses[scores.excesses > 0].min(initial=1) / 2, 0.01)
    costs = [_in_percent(each, 100, max(least, 1e-4)) for each in profiles["cost"]]
    times = [_in_percent(each, 1, 1) for each in profiles["time"]]
    versions = dict.fromkeys(pair for run in scores.runs for pair in run.versions.items())
    return render(
        "bench.html",
        "fcnet.bench",
        title="Comparison of methods",
        facts=[*notes.facts(scores), ("Software", ", ".join(map(" ".join, versions)))],
        notes=notes.notes(scores),
        standings=tables.standings(scores),
        pairs=tables.pairs(scores),
        costs=line_chart(costs, "Gap beyond the cheapest, %", share, log_x=True, y_range=(0, 100)),
        times=line_chart(times, "Time over the fastest", share, log_x=True, y_range=(0, 100)),
        instances=tables.instances(scores),
        runs=Table(every_run.headings, every_run.rows[:_MOST_RUNS_ON_PAGE]),
        total=len(scores.runs),
        settings={run.method: run.settings for run in scores.runs},
    )


def _in_percent(curve: Series, scale: float, left: float) -> Series:
    """Fit a profile to a chart, with room on the right so that its last step shows."""
    x, y = np.maximum(scale * np.asarray(curve.x), left), 100 * np.asarray(curve.y)
    return Series(curve.name, np.append(x, max(1.5 * x[-1], 10 * left)), np.append(y, y[-1]))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
