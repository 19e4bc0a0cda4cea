"""General MIP solvers on the plain big-M model, as peers to compare methods with.

Of an answer only the design is kept, and that is costed afresh.
"""

from __future__ import annotations

import math
from importlib.util import find_spec
from typing import Any, ClassVar

import attrs

from fcnet import Basis, InputError, NetworkSolver, Problem, Routing, RoutingProblem, Search
from fcnet.mip import Answer, adopt, adopt_bound, adopt_flows, can_formulate, solve_plain
from fcnet.settings import DEFAULT_SOLVER, flag, number, whole

_LARGEST_SUM = 2.0**62  # CP-SAT refuses a model whose sums could overflow.


@attrs.frozen(kw_only=True)
class _Peer:
    name: ClassVar[str]
    library: ClassVar[str]

    solver: NetworkSolver | str = DEFAULT_SOLVER

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is small enough for a model of all of it."""
        return can_formulate(problem)

    def run(self, basis: Basis | Routing, search: Search) -> None:
        """Run the solver until the budget is spent, or it is done."""
        if not find_spec(self.library):
            raise InputError(
                f'{self.name} needs {self.library}. In fcnet\'s folder, run: pip install ".[peers]"'
            )
        self._check(search.problem)
        while search.next_iteration():
            answer, settings = Answer(), self._options(search.iteration + 1)
            for latest in solve_plain(search, self.name, **settings):
                if isinstance(basis, Routing):
                    if latest.flows and latest.flows is not answer.flows:
                        adopt_flows(basis, latest.flows, search)
                elif latest.flow is not None and latest.flow is not answer.flow:
                    adopt(basis, latest.flow, search)
                answer = latest
            adopt_bound(answer.bound, search)
            if answer.is_solved or search.seconds_left < math.inf:
                return

    def _check(self, problem: Problem) -> None:
        """Refuse a problem that the solver cannot model."""

    def _options(self, iteration: int) -> dict[str, Any]:
        """Return the solver's settings, with its `effort` for an iteration counted from 1."""
        raise NotImplementedError


@attrs.frozen(kw_only=True)
class _BranchAndCut(_Peer):
    nodes: int = attrs.field(default=100, validator=whole(1))
    strong: bool = attrs.field(default=False, validator=flag())

    def _options(self, iteration: int) -> dict[str, Any]:
        return {"effort": min(self.nodes * iteration, 2**30), "is_strong": self.strong}


@attrs.frozen(kw_only=True)
class Highs(_BranchAndCut):
    """HiGHS as a MIP user would run it: the big-M model, default settings, one thread.

    One iteration is one run, for all the time that is left.

    Parameters
    ----------
    solver
        The linear solver that costs each answer afresh, or its registered name.
    nodes
        Without a time limit, iteration i starts afresh with i times so many nodes.
    strong
        With rules or products, whether to tie each product to an arc's binary, and each arc
        out of a site to the site's.
    """

    name = "highs"
    library = "highspy"


@attrs.frozen(kw_only=True)
class Scip(_BranchAndCut):
    """SCIP on the big-M model, with default settings. It needs the extra ``peers``.

    One iteration is one run, for all the time that is left.

    Parameters
    ----------
    solver
        The linear solver that costs each answer afresh, or its registered name.
    nodes
        Without a time limit, iteration i starts afresh with i times so many nodes.
    strong
        As in `Highs`.
    """

    name = "scip"
    library = "pyscipopt"


@attrs.frozen(kw_only=True)
class CpSat(_Peer):
    """CP-SAT on the big-M model, for pure networks. It needs the extra ``peers``.

    One iteration is one run, for all the time that is left.

    Parameters
    ----------
    solver
        The linear solver that costs each answer afresh, or its registered name.
    threads
        With several, CP-SAT runs several strategies.
    effort
        Without a time limit, iteration i starts afresh with i times so many of CP-SAT's
        deterministic seconds.
    """

    name = "cp-sat"
    library = "ortools"

    threads: int = attrs.field(default=1, validator=whole(1, 1024))
    effort: float = attrs.field(default=1.0, validator=number())

    def _options(self, iteration: int) -> dict[str, Any]:
        return {"effort": self.effort * iteration, "threads": self.threads}

    def _check(self, problem: Problem) -> None:
        if not problem.is_pure:
            cause = "this network has gains or multipliers"
        elif isinstance(problem, RoutingProblem) and not _has_whole_rules(problem):
            cause = "this network's products or rules may call for fractions"
        elif not problem.is_integral:
            cause = "this network's amounts are too large, or have too many decimals, to be scaled"
        elif not problem.max_flow.sum() < _LARGEST_SUM:
            cause = "this network's flows have no bound that fits in 64 bits"
        else:
            return
        raise InputError(f"cp-sat takes only whole flows, and {cause}; use scip or highs")


def _has_whole_rules(problem: RoutingProblem) -> bool:
    numbers = problem.rows.weight, problem.rows.lower, problem.rows.upper
    return problem.is_integral and all((each.round() == each).all() for each in numbers)
