"""The statistics of a bench."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats
from fcnet.bench.runs import FAILED, Run

SAME = 1e-8  # Gaps that differ by less are equal: published costs are rounded.
LEVEL = 0.05  # An adjusted p-value below this is significant.
_LEAST_SECONDS = 1e-3  # Shorter times are noise, which would dominate a ratio.


@attrs.frozen(kw_only=True)
class Standing:
    """How one method did. A gap of 0.01 is 1%, and what is undefined is None.

    Attributes
    ----------
    runs, solved, proved, failed
        Its runs, and those that found a solution, proved it optimal, and failed.
    mean_gap, worst_gap
        Over its solved runs. Each instance has the same weight in the mean.
    wins, ties
        The instances on which its mean gap is the lowest, alone and with others.
    reached, seconds_to_target
        The runs that reached the target, and the median time to it, in which a miss
        counts as infinite. Instances that no run solved are left out of the median.
    mean_seconds
        The mean length of its runs.
    """

    method: str
    runs: int
    solved: int
    proved: int
    failed: int
    mean_gap: float | None
    worst_gap: float | None
    wins: int
    ties: int
    reached: int
    seconds_to_target: float | None
    mean_seconds: float | None


@attrs.frozen(kw_only=True)
class Pair:
    """Two methods, instance by instance.

    Attributes
    ----------
    wins, ties, losses
        The instances on which the first has the lower, the same and the higher mean gap.
    p_value
        From Wilcoxon's two-sided signed-rank test on the differences.
    adjusted_p_value
        The same after Holm's correction for the number of pairs.
    better
        The method that the test favours, if the adjusted value is below 0.05.
    """

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    p_value: float
    adjusted_p_value: float
    better: str | None


class Scores:
    """Every method's runs on every instance with every seed, and what follows from them.

    Arrays are indexed by instance, method and seed. A run with no solution has an
    infinite gap, and one that misses its target an infinite time.
    """

    def __init__(
        self, runs: Sequence[Run], references: Mapping[str, float] | None, target_gap: float
    ) -> None:
        self.runs, self.references, self.target_gap = tuple(runs), references, target_gap
        self.instances = list(dict.fromkeys(run.instance for run in runs))
        self.methods = list(dict.fromkeys(run.method for run in runs))
        self.seeds = list(dict.fromkeys(run.seed for run in runs))
        self.best: dict[str, float] = {}
        for run in runs:
            if run.objective is not None:
                self.best[run.instance] = min(self.best.get(run.instance, math.inf), run.objective)
        self.best.update(references or {})
        self.gaps = self._grid(lambda run: self.gap(run.instance, run.objective))
        self.times = self._grid(self.seconds_to_target)
        # With a seed that found nothing, a method counts as not having solved the instance.
        self.mean_gaps: Floats = self.gaps.mean(axis=2)
        self.is_solvable = np.isfinite(self.gaps).reshape(len(self.instances), -1).any(axis=1)

    def gap(self, instance: str, cost: float | None) -> float:
        """Return a cost's excess over the best, as a share of the best unless that is 0."""
        if cost is None or instance not in self.best:
            return math.inf
        return (cost - self.best[instance]) / (abs(self.best[instance]) or 1.0)

    def seconds_to_target(self, run: Run) -> float:
        """Return when a run first came within the target gap."""
        for seconds, cost in run.history:
            if self.gap(run.instance, cost) <= self.target_gap + SAME:
                return seconds
        return math.inf

    @cached_property
    def is_best(self) -> Bools:
        """Whether no method has a lower mean gap, by instance and method."""
        lowest = self.mean_gaps.min(axis=1, keepdims=True)
        is_best: Bools = np.isfinite(self.mean_gaps) & (self.mean_gaps <= lowest + SAME)
        return is_best

    @cached_property
    def standings(self) -> list[Standing]:
        """How each method did."""
        return [self._standing(column) for column in range(len(self.methods))]

    @cached_property
    def pairs(self) -> list[Pair]:
        """Each two methods, on the instances that at least one of them solved."""
        columns = list(itertools.combinations(range(len(self.methods)), 2))
        differences = [_differences(*self.mean_gaps[:, each].T) for each in columns]
        tests = [_signed_rank_test(each) for each in differences]
        adjusted = _holm([p_value for p_value, _ in tests])
        return [
            Pair(
                first=self.methods[first],
                second=self.methods[second],
                wins=int((difference < 0).sum()),
                ties=int((difference == 0).sum()),
                losses=int((difference > 0).sum()),
                p_value=p_value,
                adjusted_p_value=holm,
                better=self.methods[first if favours_first else second] if holm < LEVEL else None,
            )
            for (first, second), difference, (p_value, favours_first), holm in zip(
                columns, differences, tests, adjusted, strict=True
            )
        ]

    @cached_property
    def excesses(self) -> Floats:
        """Each mean gap less the lowest, on the instances that some method solved."""
        solved = self.is_best.any(axis=1)
        excess = self.mean_gaps[solved] - self.mean_gaps[solved].min(axis=1, keepdims=True)
        return np.where(self.is_best[solved], 0.0, excess)

    @cached_property
    def time_ratios(self) -> Floats:
        """Each median time to target over the shortest, on the same instances."""
        times = np.maximum(np.median(self.times, axis=2), _LEAST_SECONDS)[self.is_best.any(axis=1)]
        fastest = times.min(axis=1, keepdims=True)
        ratios: Floats = times / np.where(np.isfinite(fastest), fastest, 1.0)
        return ratios

    def _grid(self, figure: Callable[[Run], float]) -> Floats:
        figures = {(run.instance, run.method, run.seed): figure(run) for run in self.runs}
        axes = self.instances, self.methods, self.seeds
        flat = np.array([figures[place] for place in itertools.product(*axes)])
        return flat.reshape([len(axis) for axis in axes])

    def _standing(self, column: int) -> Standing:
        runs = [run for run in self.runs if run.method == self.methods[column]]
        solved = [row[np.isfinite(row)] for row in self.gaps[:, column] if np.isfinite(row).any()]
        is_alone = self.is_best.sum(axis=1) == 1
        times = self.times[self.is_solvable, column]
        median = float(np.median(times)) if times.size else math.inf
        return Standing(
            method=self.methods[column],
            runs=len(runs),
            solved=sum(map(len, solved)),
            proved=sum(run.status == "optimal" for run in runs),
            failed=sum(run.status == FAILED for run in runs),
            mean_gap=_mean([row.mean() for row in solved]),
            worst_gap=max((float(row.max()) for row in solved), default=None),
            wins=int((self.is_best[:, column] & is_alone).sum()),
            ties=int((self.is_best[:, column] & ~is_alone).sum()),
            reached=int(np.isfinite(self.times[:, column]).sum()),
            seconds_to_target=median if math.isfinite(median) else None,
            mean_seconds=_mean([run.seconds for run in runs if run.seconds is not None]),
        )


def share_within(measures: Floats, limits: Floats) -> Floats:
    """Return a performance profile: the share of one method's measures within each limit."""
    return np.searchsorted(np.sort(measures), limits, side="right") / max(len(measures), 1)


def _mean(values: list[float]) -> float | None:
    return float(np.mean(values)) if values else None


def _differences(first: Floats, second: Floats) -> Floats:
    """Subtract mean gaps. Having no solution counts as the largest loss."""
    either = np.isfinite(first) | np.isfinite(second)
    difference = first[either] - second[either]
    beyond = 1 + 2 * np.abs(difference[np.isfinite(difference)]).max(initial=0)
    # Rounded, so that equal differences share a rank.
    difference = np.clip(difference, -beyond, beyond).round(12)
    return np.where(np.abs(difference) <= SAME, 0.0, difference)


def _signed_rank_test(differences: Floats) -> tuple[float, bool]:
    """Return the two-sided p-value, and whether the negative differences have the greater ranks."""
    if not len(differences := differences[differences != 0]):
        return 1.0, False
    from scipy import stats  # noqa: PLC0415 - slow to import

    balance = (np.sign(differences) * stats.rankdata(np.abs(differences))).sum()
    return float(stats.wilcoxon(differences).pvalue), bool(balance < 0)


def _holm(p_values: list[float]) -> list[float]:
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(p_values), 0, -1))
    return [min(float(each), 1.0) for each in adjusted]
