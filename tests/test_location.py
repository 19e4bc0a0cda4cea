"""The parts for sites and single sources under rules, against an independent model."""

import itertools

import attrs
import numpy as np
import pytest

import fcnet
from fcnet.bench import generate
from fcnet_plugins.bounders import RuledSiteBound
from fcnet_plugins.bounders.ruled_sites.packing import Packing
from fcnet_plugins.improvers import Reassignment, Relocation
from fcnet_plugins.improvers.location.designs import Designs
from fcnet_plugins.methods import Routed
from rule_oracle import optimum

RULES = "count", "least", "budget", "single", "minimum", "trucks", "region", "co2", "sole-feed"
ODDITIES = "exact", "shortage", "direct", "decimals", "state", "transfer", "own-demand", "lane-cap"
WALK = Relocation(trials=150)
SEARCH = Routed(founder_improvers=WALK, improvers=WALK, best_improvers=Reassignment())


def small_study(seed, mix):
    """Draw 2 plants, 4 depots and 7 customers."""
    rng, builder = np.random.default_rng(seed), fcnet.NetworkBuilder()

    def draw(least, most, rule=None, blank=0):
        value = int(rng.integers(least, most))
        return value if rule is None or rule in mix else blank

    demands = rng.integers(4, 20, 7) + 0.25 * ("decimals" in mix)
    total = int(demands.sum())
    builder.add_node("P0", supply=total // 3, exact="exact" in mix, cost=1)
    builder.add_node("P1", supply=total + 9, cost=3)
    counts = {"min_open": draw(2, 5, "least"), "max_open": draw(2, 4, "count", np.inf)}
    counts["min_open"] = min(counts.values())
    builder.add_group("all", **counts, budget=draw(130, 200, "budget", np.inf))
    room = draw(total // 2, total, "region", np.inf)
    builder.add_group("region", capacity=room, fixed=draw(10, 60, "region"))
    builder.add_limit("co2", at_most=draw(7, 9, "co2", np.inf) * total)
    for depot in range(4):
        builder.add_node(
            f"D{depot}",
            demand=5 if depot == 3 and "own-demand" in mix else None,
            fixed=draw(20, 80),
            capacity=draw(total // 2, total),
            min_if_open=draw(5, total // 3, "minimum"),
            single_source="sole-feed" in mix,
            state="open" if depot == 1 and "state" in mix else None,
            groups=["all", "region"] if depot < 2 else ["all"],
        )
        for plant in "P0", "P1":
            terms = {"fixed": draw(0, 15), "fixed_per": draw(15, 30, "trucks", np.inf)}
            builder.add_arc(
                plant, f"D{depot}", cost=draw(1, 5), **terms, weights={"co2": draw(1, 7)}
            )
    if "transfer" in mix:
        builder.add_arc("D0", "D2", cost=1, fixed=3, two_way=True)
    for customer, demand in enumerate(demands):
        price = draw(9, 16, "shortage", np.inf)
        name, is_single = f"C{customer}", "single" in mix
        builder.add_node(name, demand=demand, single_source=is_single, shortage_cost=price)
        for sender in "D0", "D1", "D2", "D3", *(["P1"] if "direct" in mix else []):
            builder.add_arc(
                sender,
                name,
                cost=draw(1, 10) + 6 * (sender == "P1"),
                fixed=draw(1, 6, "trucks"),
                fixed_per=draw(6, 12, "trucks", np.inf),
                capacity=draw(8, 30, "lane-cap", np.inf),
                min_if_open=draw(1, 5, "minimum"),
                weights={"co2": draw(1, 8)},
            )
    return builder.build()


def random_mix(seed):
    rng = np.random.default_rng([seed, 1])
    return {name for name in RULES + ODDITIES if rng.random() < 0.25} | {rng.choice(RULES[:5])}


def medians(seed, size=14, count=3):
    """Return a p-median problem, and its optimum by trying every choice."""
    costs = np.random.default_rng(seed).integers(1, 60, (size, size))
    plain = fcnet.Network.from_transportation(np.full(size, size), np.ones(size), costs)
    members = {"group": np.zeros(size, int), "member": np.arange(size), "is_node": True}
    groups = fcnet.Groups(names=["sites"], **members, max_open=count)
    choices = itertools.combinations(range(size), count)
    return attrs.evolve(plain, groups=groups), min(costs[[*c]].min(axis=0).sum() for c in choices)


class Watched:
    """Runs a method, if there is one, and then a function on its search."""

    def __init__(self, method, look):
        self.method, self.look = method, look

    def supports(self, problem):
        return True

    def run(self, routing, search):
        if self.method:
            search.run(self.method, routing)
        self.look(routing, search)


def test_mixes_of_rules_are_solved_nearly_and_bounded_validly():
    gaps, method = [], attrs.evolve(SEARCH, bounders=RuledSiteBound())
    for seed in range(30):
        network = small_study(seed, random_mix(seed))
        best, result = optimum(network), fcnet.solve(network, method, iterations=12, seed=seed)
        if best.status == "infeasible":
            assert result.objective is None, seed
            continue
        assert fcnet.check(network, result.plan).feasible, seed
        assert (result.lower_bound or 0) <= best.objective + 1e-6, seed
        gaps.append(result.objective / best.objective - 1)
    assert len(gaps) >= 24
    assert min(gaps) > -1e-9
    assert np.median(gaps) < 1e-9
    assert np.mean(gaps) < 0.005


@pytest.mark.parametrize("seed", range(12))
def test_no_arc_of_the_optimum_is_priced_out(seed):
    network = small_study(seed, random_mix(seed) & {*RULES[:4], *ODDITIES} | {"count"})
    best = optimum(network)

    def look(routing, search):
        bounder = RuledSiteBound(branch=False, improvers=())
        if search.has_solution and not search.stopped:
            bound = search.bound(bounder, routing)
            bounds.append(bound.value + bound.reduced_costs[best.plan.arc].max())

    class Once:
        def supports(self, problem):
            return True

        def run(self, routing, search):
            while not search.has_solution and search.next_iteration():
                search.improve(Relocation(trials=20), routing)

    bounds = []
    fcnet.solve(network, Watched(Once(), look), iterations=20, seed=seed)
    assert len(bounds) == (best.status == "optimal")
    assert all(0.7 * best.objective < each <= best.objective + 1e-6 for each in bounds)


@pytest.mark.parametrize("seed", range(4))
def test_medians_are_found_and_proved(seed):
    network, best = medians(seed)
    method = attrs.evolve(SEARCH, bounders=RuledSiteBound(share=1))
    result = fcnet.solve(network, method, iterations=200, seed=seed)
    assert (result.status, result.objective) == ("optimal", best)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rule", ["single", "count", "budget"])
def test_tight_sites_are_solved_and_bounded_closely(seed, rule):
    rng = np.random.default_rng(seed)
    demand, charge = rng.integers(5, 25, 12), rng.integers(30, 90, 6)
    network = fcnet.Network.from_transportation(
        rng.integers(demand.sum() // 3 + 5, demand.sum() // 2, 6),
        demand,
        rng.integers(1, 20, (6, 12)),
        node_fixed=np.append(charge, np.zeros(12)),
    )
    limit = {"max_open": 3} if rule == "count" else {"budget": np.sort(charge)[1:4].sum()}
    groups = fcnet.Groups(names=["sites"], group=[0] * 6, member=range(6), is_node=True, **limit)
    rules = {"single_source": network.max_net < 0} if rule == "single" else {"groups": groups}
    network = attrs.evolve(network, **rules)
    best, method = optimum(network).objective, attrs.evolve(SEARCH, bounders=RuledSiteBound())
    result = fcnet.solve(network, method, iterations=25, seed=seed)
    assert result.objective == pytest.approx(best)
    assert best * (0.98 if rule == "single" else 1 - 1e-9) <= result.lower_bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_packing_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    weights, values = rng.uniform(1, 9, 8), rng.uniform(-9, 3, 8)
    states, room = rng.choice([-1, 0, 0, 0, 1], 8).astype(np.int8), 0.7 * weights.sum()
    choices = np.array(list(itertools.product([0, 1], repeat=8)))
    choices = choices[((2 * choices - 1) * states >= 0).all(axis=1) & (choices @ weights <= room)]
    packing = Packing(np.array([0, 8]), weights, np.array([room]))
    bounds, chosen, _ = packing.solve(values, states, 0.0)
    assert bounds[0] == pytest.approx((choices @ values).min())
    assert values @ chosen == pytest.approx(bounds[0])
    for item, penalty in enumerate(packing.probe(100.0)[0]):
        others = choices[choices[:, item] != chosen[item]] @ values
        assert bounds[0] + penalty <= others.min(initial=np.inf) + 1e-9


def test_running_totals_equal_a_recomputation():
    def look(_routing, search):
        relaxed = Designs.of(search).relaxed
        state, totals, upstream = relaxed.state, relaxed.totals, relaxed.layout.upstream
        arcs, size = state.arcs, len(state.nodes)
        net = np.bincount(arcs["head"], arcs["flow"], size)
        net -= np.bincount(arcs["tail"], arcs["flow"], size)
        assert net[1:] == pytest.approx(state.nodes["demand"][1:], abs=1e-6)
        assert totals["cost"] == pytest.approx(arcs["unit"] @ arcs["flow"])
        owners = np.repeat(np.arange(len(arcs)), arcs["end"] - arcs["first"])
        terms = state.entries["weight"] * arcs["flow"][owners]
        sums = np.bincount(state.entries["index"], terms, len(state.ranges))
        assert state.ranges["sum"] == pytest.approx(sums, abs=1e-6)
        rows = relaxed.rules.rows
        charges = state.terms["fixed"][:upstream] @ relaxed.counts + rows["charge"] @ (
            rows["sum"] > 0
        )
        assert totals["charges"] == pytest.approx(charges)
        looked.append(search.has_solution)

    looked, network = [], generate("study", (8, 40), rules="all", seed=1)
    fcnet.solve(network, Watched(SEARCH, look), iterations=4)
    assert looked == [True]


def test_a_seed_fixes_the_run():
    network = generate("study", (8, 40), rules="count,single-source,trucks")
    method = attrs.evolve(SEARCH, bounders=RuledSiteBound())
    first, again = (fcnet.solve(network, method, iterations=6, seed=3) for _ in range(2))
    assert (first.objective, first.lower_bound) == (again.objective, again.lower_bound)
    assert np.array_equal(first.flow, again.flow)


@pytest.mark.parametrize("part", [Relocation(), Reassignment(), RuledSiteBound()])
def test_products_gains_and_plain_networks_are_declined(part):
    def supports(network):
        answers = []
        method = Watched(None, lambda _, search: answers.append(part.supports(search.problem)))
        fcnet.solve(network, method, iterations=1)
        return answers == [True]

    ruled = generate("study", (4, 12), rules="count")
    assert supports(ruled)
    assert not supports(attrs.evolve(ruled, gain=0.999))
    assert not supports(generate("study", (4, 12), rules="count", products=2))
    assert not supports(generate("study", (4, 12)))
