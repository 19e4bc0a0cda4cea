"""Give HiGHS a part of the problem, and turn its answer into a true solution."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from fcnet import Basis, LinearStatus, Problem, Search
from fcnet.kernels import Bools, Floats, Ints
from fcnet.toolkit import incidence
from fcnet_plugins.exact_parts import process
from fcnet_plugins.exact_parts.structure import gated_arcs

_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
_LEAST_OBJECTIVE = 1e4  # Solvers prune within 1e-6, which is then well inside a proof's 1e-9.
_SPECK = 1e-7  # HiGHS's tolerance for a flow that should be zero.


@attrs.frozen(kw_only=True, eq=False)
class Answer:
    """What HiGHS said. `bound` holds for the part that it was given, within its tolerances."""

    flow: Floats | None
    leaks: Ints  # The arcs that carry flow though their switch is off.
    bound: float
    is_solved: bool
    iterations: int


def solve_part(
    search: Search,
    arcs: Ints,
    *,
    paid: Bools | None = None,
    start: Floats | None = None,
    seconds: float,
    nodes: int,
) -> Answer:
    """Choose the flows on `arcs`, with all other arcs closed.

    Arcs in `paid` pay their charge whatever flows. Under a time limit HiGHS gets
    `seconds`; without one it gets `nodes`, so that the run can be repeated.
    """
    problem = search.problem
    is_paid = np.zeros(len(arcs), dtype=bool) if paid is None else paid[arcs]
    constant = problem.offset + problem.fixed[arcs[is_paid]].sum()
    fixed = np.where(is_paid, 0.0, problem.fixed[arcs])
    # A switch needs a finite M. Where no bound is known, the estimate makes this a heuristic.
    upper = np.where(fixed > 0, problem.useful_flow[arcs], problem.max_flow[arcs])
    if start is not None:
        upper = np.maximum(upper, start[arcs])
    matrix = incidence(problem, search)[:, arcs]
    scale = objective_scale(search.best.objective - constant)
    seconds = min(seconds, search.seconds_left) if search.seconds_left < math.inf else math.inf
    limit = {"time_limit": seconds} if seconds < math.inf else {"mip_max_nodes": nodes}
    request: dict[str, Any] = {
        "cost": problem.cost[arcs] * scale,
        "fixed": fixed * scale,
        "upper": upper,
        "supply": problem.supply,
        "entries": (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data),
        "gated": gated_arcs(problem, arcs, fixed > 0, upper),
        "start": None if start is None else start[arcs],
        "options": {**_OPTIONS, **limit, "random_seed": int(search.rng.integers(2**30))},
    }
    reply = process.ask(request, search, seconds)

    flow, leaks = None, arcs[:0]
    if "values" in reply:
        flow = np.zeros(problem.num_arcs)
        amounts, switches = np.split(reply["values"], [len(arcs)])
        is_off = np.zeros(len(arcs), dtype=bool)
        is_off[fixed > 0] = switches < 0.5
        flow[arcs] = np.where(amounts > np.where(is_off, _SPECK, 0), amounts, 0)
        leaks = arcs[is_off & (amounts > 0)]
    return Answer(
        flow=flow,
        leaks=leaks,
        bound=reply.get("bound", -math.inf) / scale + constant,
        is_solved=reply.get("is_solved", False),
        iterations=reply.get("iterations", 0),
    )


def adopt(basis: Basis, flow: Floats, search: Search) -> None:
    """Move to the best flow on the arcs that `flow` uses, if that is truly no worse.

    HiGHS's own flows hold only within its tolerances, so only their design is kept.
    """
    problem, before = search.problem, basis.snapshot()
    unused = (flow == 0) & (problem.fixed > 0)
    basis.load(flow)  # If it is refused, the solve below just starts from further away.
    if search.solve_linear(basis, problem.cost, unused) is LinearStatus.INFEASIBLE:
        search.solve_linear(basis, problem.ghost_cost(flow))
    if basis.objective > before.objective:
        basis.restore(before)
    search.offer(basis)


def objective_scale(cost: float) -> float:
    """Return the power of two for a model's prices that makes `cost` large enough for a proof."""
    return 2.0 ** max(math.ceil(math.log2(_LEAST_OBJECTIVE / max(abs(cost), 1e-9))), 0)


def adopt_bound(bound: float, search: Search) -> None:
    """Report a MIP solver's bound on the whole problem, if it can be believed."""
    # A bound above a checked solution shows that the solver has gone wrong.
    cost = search.best.objective
    if is_well_scaled(search.problem) and bound <= cost + 1e-7 * abs(cost):
        search.raise_bound(min(bound, cost))


def is_well_scaled(problem: Problem) -> bool:
    """Whether HiGHS's fixed tolerances are fine enough for its bounds to be believed."""

    def is_within(values: Floats, span: float) -> bool:
        sizes = np.abs(values[values != 0])
        return not len(sizes) or bool(sizes.max() <= span * sizes.min())

    amounts = np.concatenate([problem.supply, problem.max_flow[problem.fixed > 0], [1.0]])
    limits = np.append(problem.supply, problem.max_flow[np.isfinite(problem.max_flow)])
    return (
        is_within(amounts, 1e7)
        and np.abs(limits[limits != 0]).min(initial=1.0) >= 1e-3
        and is_within(np.append(problem.cost, problem.fixed), 1e9)
        and max(np.abs(problem.cost).max(initial=0), problem.fixed.max(initial=0)) <= 1e12
        and is_within(np.concatenate([problem.gain, problem.tail_multiplier, [1.0]]), 1e4)
    )
