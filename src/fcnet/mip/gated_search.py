"""Solve a model with gates so that neither solutions nor bounds rest on a solver's tolerances.

A gate that a solver takes for 0 may be 1e-6, and let a trickle through. Such a solution is
repaired. If that costs more than the solver's bound, the gate is branched on.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.mip.adapters import LinearRequest, Request
from fcnet.mip.child import Caller, highs_reports, objective_scale, solve_linear_model
from fcnet.mip.linear_model import LinearModel, tidy

_TOLERANCE = 2e-10  # Of the terms on both sides of a row, and so well within the check's.
_SPECK = 1e-9
_SAME_COST = 1e-10
_LARGEST_PRICE = 1e9


class Outcome(NamedTuple):
    """The best values so far that hold exactly, a bound, and whether the search is complete."""

    values: Floats | None = None
    bound: float = -math.inf
    is_solved: bool = False
    iterations: int = 0


class _Branch(NamedTuple):
    bound: float
    lower: Floats
    upper: Floats
    is_strict: bool = False


class GatedSearch:
    """Keeps the best solution of a model that holds exactly.

    Parameters
    ----------
    caller
        Says when to stop.
    model
        The model.
    gates, gated
        Pairs of columns: the second must be 0 if the first is, whether or not a row says so.
    start
        A solution. Only better ones count.
    """

    def __init__(
        self, caller: Caller, model: LinearModel, gates: Ints, gated: Ints, start: Floats | None
    ) -> None:
        self._caller, self._model, self._gates, self._gated = caller, model, gates, gated
        self._start = start
        self._raw: Floats | None = None  # The solver's last values, as it gave them.
        self._cost = math.inf if start is None else float(model.cost @ start)
        largest = np.abs(model.cost).max(initial=0.0) or 1.0
        most = 2.0 ** max(math.floor(math.log2(_LARGEST_PRICE / largest)), 0)
        self._scale = min(objective_scale(largest if start is None else self._cost), most)
        self.outcome = Outcome()

    def scaled(self) -> LinearModel:
        """Return the model as a solver should get it."""
        return self._model.replace(cost=self._model.cost * self._scale)

    def follow(self, reports: Iterable[dict[str, Any]]) -> Iterator[Outcome]:
        """Yield the outcome after each report of one run of a solver on the `scaled` model."""
        for news in reports:
            if "values" in news:
                self._keep(news["values"])
            else:
                self.outcome = self.outcome._replace(
                    bound=news["bound"] / self._scale,
                    is_solved=news.get("is_solved", False),
                    iterations=self.outcome.iterations + news.get("iterations", 0),
                )
            yield self.outcome

    def run(self, request: Request, most_runs: int = 1) -> Iterator[Outcome]:
        """Run HiGHS with the settings of `request`, and yield each new solution and the end."""
        model, caller, is_timed = self.scaled(), self._caller, request.seconds < math.inf
        if not len(model.cost):
            self._keep(model.cost)
            yield self.outcome._replace(bound=self._cost, is_solved=True)
            return
        ends_at = max(caller.seconds_left - request.seconds, 0.0) if is_timed else 0.0
        branches, bound, is_solved = [_Branch(-math.inf, model.lower, model.upper)], math.inf, True
        for run in range(most_runs):
            if not branches or caller.stopped or caller.seconds_left <= ends_at:
                break
            branch = branches.pop()
            changed = request._replace(
                model=model.replace(lower=branch.lower, upper=branch.upper),
                seconds=caller.seconds_left - ends_at if is_timed else math.inf,
                start=None if run else self._start,
                is_strict=branch.is_strict,
            )
            yield from self._solutions(changed)
            branch = branch._replace(bound=max(branch.bound, self.outcome.bound))
            if not (children := self._split(branch)):
                bound, is_solved = min(bound, branch.bound), is_solved and self.outcome.is_solved
            branches += children
        bound = min([bound, *(each.bound for each in branches)])
        yield self.outcome._replace(bound=bound, is_solved=is_solved and not branches)

    def _solutions(self, request: Request) -> Iterator[Outcome]:
        self._raw, known = None, self.outcome.values
        self.outcome = self.outcome._replace(bound=-math.inf, is_solved=False)
        for outcome in self.follow(highs_reports(self._caller, request)):
            if outcome.values is not known:
                known = outcome.values
                yield Outcome(known)

    def _is_better(self, cost: float) -> bool:
        return cost + _SAME_COST * abs(cost) < self._cost if math.isfinite(cost) else cost < 0

    def _keep(self, raw: Floats) -> None:
        """Make a solver's values exact, by rounding or else by a linear solve."""
        model, is_new = self._model, self._raw is None or not np.array_equal(raw, self._raw)
        self._raw = raw
        if not (is_new and self._is_better(float(model.cost @ raw))):
            return
        whole = np.rint(raw)
        lower, upper = (np.where(model.is_integer, whole, x) for x in (model.lower, model.upper))
        upper[self._gated[whole[self._gates] == 0]] = 0.0
        if (lower > upper).any():
            return
        fixed = self.scaled().replace(lower=lower, upper=upper, is_integer=np.zeros(len(raw), bool))
        values = _rounded(fixed, raw)
        if values is None and (news := solve_linear_model(self._caller, LinearRequest(fixed))):
            values = _rounded(fixed, news["values"])
        if values is not None and self._is_better(cost := float(model.cost @ values)):
            self._cost, self.outcome = cost, self.outcome._replace(values=values)

    def _split(self, branch: _Branch) -> list[_Branch]:
        """Return what to search in place of a branch whose bound rests on a tolerance."""
        raw, gates = self._raw, self._gates
        if not (self.outcome.is_solved and self._is_better(branch.bound)):
            return []
        is_undecided = (branch.lower[gates] == 0) & (branch.upper[gates] > 0)
        if raw is None or branch.bound == -math.inf:  # Unbounded, perhaps by a gate with no row.
            suspects = gates[is_undecided & (branch.upper[self._gated] == np.inf)]
            return self._children(branch, suspects[0]) if len(suspects) else []
        leaks = raw[self._gated] * (is_undecided & (raw[gates] < 0.5))
        if leaks.max(initial=0.0) > _SPECK:
            return self._children(branch, gates[leaks.argmax()])
        return [] if branch.is_strict else [branch._replace(is_strict=True)]

    def _children(self, branch: _Branch, gate: int) -> list[_Branch]:
        lower, upper = branch.lower.copy(), branch.upper.copy()
        lower[gate], upper[gate] = 1.0, 0.0
        upper[self._gated[self._gates == gate]] = 0.0
        return [branch._replace(upper=upper), branch._replace(lower=lower)]


def _rounded(model: LinearModel, raw: Floats) -> Floats | None:
    """Return values close to `raw` at which the model holds, if rounding finds any."""
    for values in tidy(np.where(raw > _SPECK, raw, 0.0)), raw:
        if model.holds(within := values.clip(model.lower, model.upper), _TOLERANCE):
            return np.asarray(within)
    return None
