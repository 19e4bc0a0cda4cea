"""No registered bounder proves too much, on any kind of network, wherever it is stopped.

To add a kind of network, add a function of a seed to `DRAWS`. To try more seeds than are kept,
set FCNET_BOUND_SEEDS.
"""

import functools
import os

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csgraph

import fcnet
from fcnet.bench import families
from fcnet.plugin import parts, registry
from fcnet.testing.trial import Trial
from fcnet.transform.reduction import Reduction
from oracles import KINDS, depot_network, irregular_transportation, random_network, road_network

SEEDS = range(int(os.environ.get("FCNET_BOUND_SEEDS", "4")))
CALLS = 8
BOUNDERS = [e.name for e in registry.installed().entries(registry.BOUNDER) if e.package == "fcnet"]


def tangle(kind, seed):
    size = 2 + seed % 6
    return random_network(seed, kind, size, 3 * size, feasible=True, extras=seed % 2, bounded=True)


DRAWS = {
    **{kind: functools.partial(tangle, kind) for kind in KINDS},
    "plants": functools.partial(depot_network, echelons=1),
    "plants-and-depots": functools.partial(depot_network, echelons=2),
    "depots-with-lane-charges": functools.partial(depot_network, echelons=2, lane_charge=30),
    "depots-with-shortages": functools.partial(depot_network, echelons=2, shortages=True),
    "irregular-depots": functools.partial(depot_network, echelons=3, irregular=True),
    "steiner": road_network,
    "roads-from-one-source": functools.partial(road_network, costs=True),
    "roads-with-capacities": functools.partial(road_network, costs=True, capacities=True),
    "roads-from-three-sources": functools.partial(road_network, costs=True, sources=3),
    "lot-sizing": lambda seed: families.lot_sizing(np.random.default_rng(seed), 3, 5),
    "transportation": functools.partial(irregular_transportation, unit=1),
    "transportation-in-dozens": functools.partial(irregular_transportation, unit=12),
    "transportation-of-fractions": functools.partial(irregular_transportation, unit=np.pi / 7),
    "transportation-in-bulk": irregular_transportation,
}


@functools.cache
def solutions(kind, seed):
    """Return the network, and flows of its problem by HiGHS: an optimum, and some others."""
    network = DRAWS[kind](seed)
    problem, rng = Reduction(network).problem, np.random.default_rng(seed)
    arcs, rows = problem.num_arcs, problem.incidence.toarray()
    most = np.minimum(problem.max_flow, np.ceil(100 * np.abs(problem.supply).sum() + 1000))

    def cheapest(costs, is_open):
        limits = np.column_stack([np.zeros(arcs), most * is_open])
        return linprog(costs, A_eq=rows, b_eq=problem.supply, bounds=limits, method="highs-ds").x

    optimum = milp(
        np.append(problem.cost, problem.fixed),
        integrality=np.append(np.zeros(arcs), problem.fixed > 0),
        bounds=Bounds(0, np.append(most, np.ones(arcs))),
        constraints=[
            LinearConstraint(np.hstack([rows, 0 * rows]), problem.supply, problem.supply),
            LinearConstraint(np.hstack([np.eye(arcs), -np.diag(most)]), ub=0),
        ],
        options={"mip_rel_gap": 0},
    ).x
    if optimum is None:
        return network, []
    design = (optimum[arcs:] > 0.5) | (problem.fixed == 0)
    flows = [cheapest(problem.cost, design), cheapest(problem.cost, True)]
    for arc in rng.integers(arcs, size=6):  # Near the optimum, reduced costs have least to spare.
        is_favoured = np.arange(arcs) == arc
        flows.append(cheapest(problem.cost - 20 * is_favoured, design | is_favoured))
    return network, [np.where(flow > 1e-9, flow, 0.0) for flow in flows if flow is not None]


def has_needless_cycle(problem, flow):
    if not problem.is_pure or (problem.cost < 0).any():
        return False
    links = np.zeros((problem.num_nodes + 1,) * 2)
    links[problem.tail[flow > 0], problem.head[flow > 0]] = 1
    return csgraph.connected_components(links, connection="strong")[0] < len(links)


def bounds_until_stopped(name, network, looks, jumps):
    """Yield what a bounder gives, when the search stops at one of its looks at the clock."""
    bounder = parts.resolve(registry.BOUNDER, name)
    if parts.unsupported(registry.BOUNDER, bounder, Reduction(network).problem):
        return
    trial = Trial(registry.BOUNDER, bounder, network, patience=60)
    search, answers = trial.search, iter([None] * looks)
    trial.begin()
    if not search.has_solution:
        return
    if jumps:
        trial.jump()
    search._stop_reason = lambda: next(answers, "interrupted")
    for _ in range(CALLS):
        answer = bounder.bound(trial.basis, search)
        trial.require_feasible("after a bound")
        yield fcnet.Bound(trial.bound)
        if answer is not None:
            yield answer if isinstance(answer, fcnet.Bound) else fcnet.Bound(answer)
        if not getattr(answer, "can_improve", False):
            return


@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize("name", BOUNDERS)
def test_no_solution_costs_less_than_a_bound_and_its_reduced_costs(name, kind):
    is_slow = getattr(parts.resolve(registry.BOUNDER, name), "uses_highs", False)
    for seed in SEEDS[:1] if is_slow else SEEDS:
        network, flows = solutions(kind, seed)
        problem = Reduction(network).problem
        has_cycle = [has_needless_cycle(problem, flow) for flow in flows]
        for looks in (0, 1 + seed % 5, 7 + 13 * seed % 200, 10**5)[2 * is_slow :] if flows else ():
            for bound in bounds_until_stopped(name, network, looks, jumps=seed % 2):
                extra = bound.reduced_costs
                assert extra is None or (extra >= 0).all()
                assert bound.design is None or ((bound.design >= 0) & (bound.design <= 1)).all()
                for flow, is_exempt in zip(flows, has_cycle, strict=True):
                    cost = problem.offset + problem.cost @ flow + problem.fixed[flow > 0].sum()
                    least = bound.value + (
                        0 if extra is None or is_exempt else extra[flow > 0].max(initial=0)
                    )
                    assert least <= cost + 1e-7 * (1 + abs(cost)), (seed, looks)
