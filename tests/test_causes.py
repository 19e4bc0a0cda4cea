"""Why a network is infeasible or unbounded, checked with `linprog` and by recomputation."""

import json

import attrs
import numpy as np
import pytest

import fcnet
from conftest import CASES
from oracles import KINDS, linear_optimum, random_network


def causes_of(network, **options):
    return fcnet.solve(network, "linear", **options).causes


def build(nodes, arcs):
    builder = fcnet.NetworkBuilder()
    for name, fields in nodes.items():
        builder.add_node(name, **fields)
    for tail, head, fields in arcs:
        builder.add_arc(tail, head, **fields)
    return builder.build()


def with_only(network, terms):
    """Drop every bound but those that a cause names, at the amounts that it states."""
    arcs, nodes = network.num_arcs, network.num_nodes
    # A node with nothing to say about its own supply or demand still has to balance.
    may_lack = np.isfinite(network.shortage_cost)
    fields = {
        "lower": np.zeros(arcs),
        "capacity": np.full(arcs, np.inf),
        "node_capacity": np.full(nodes, np.inf),
        "min_net": np.where(network.min_net < 0, -np.inf, 0.0),
        "max_net": np.where(network.max_net > 0, np.inf, 0.0),
    }
    for term in terms:
        at = term["arc"] if "arc" in term else network.names.index(term["node"])
        field, sign, stated = {
            "demand": ("max_net", -1, lambda n: -n.max_net * ~may_lack),
            "supply": ("max_net", 1, lambda n: n.max_net),
            "must_send": ("min_net", 1, lambda n: n.min_net),
            "intake": ("min_net", -1, lambda n: -n.min_net),
            "node_capacity": ("node_capacity", 1, lambda n: n.node_capacity),
            "closed_node": ("node_capacity", 1, lambda n: n.node_state + 1),
            "lower": ("lower", 1, lambda n: n.lower),
            "capacity": ("capacity", 1, lambda n: n.capacity),
            "closed_arc": ("capacity", 1, lambda n: n.state + 1),
        }[term["kind"]]
        assert term["amount"] == stated(network)[at]
        fields[field][at] = sign * term["amount"]
    return attrs.evolve(network, state=0, node_state=0, shortage_cost=np.inf, cost=0, **fields)


def assert_proves_infeasibility(network, cause):
    told = json.loads(json.dumps(cause.to_dict(), allow_nan=False))
    for side, total in ("needs", "needed"), ("limits", "possible"):
        counted = sum(term["amount"] * term["weight"] for term in told[side])
        assert counted == pytest.approx(told[total])
    assert told["needed"] > told["possible"]
    terms = told["needs"] + told["limits"]
    assert linear_optimum(with_only(network, terms))[0] == "infeasible"
    if network.is_pure:
        assert {term["weight"] for term in terms} == {1}


@pytest.mark.parametrize("extras", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_named_bounds_alone_make_a_random_network_infeasible(kind, extras):
    explained = 0
    for seed in range(40):
        network = random_network(seed, kind, feasible=False, extras=extras, bounded=True)
        result = fcnet.solve(network, "linear")
        assert bool(result.causes) == (result.flow is None), seed
        if result.status == "infeasible":
            explained += 1
            for cause in result.causes:
                assert_proves_infeasibility(network, cause)
                assert str(cause) in result.summary()
    assert explained >= 5


@pytest.mark.parametrize("seed", range(25))
def test_the_shortage_is_the_demand_that_no_plan_can_meet(seed):
    rng = np.random.default_rng(seed)
    capacity = rng.integers(1, 15, (6, 14)) * (rng.random((6, 14)) < 0.3)
    network = fcnet.Network.from_transportation(
        rng.integers(5, 40, 6), rng.integers(1, 16, 14), capacity=capacity
    )
    _, unmet = linear_optimum(attrs.evolve(network, shortage_cost=1))
    told = [cause.to_dict() for cause in causes_of(network)]
    assert sum(each["needed"] - each["possible"] for each in told) == pytest.approx(unmet)
    # No bystander is named: with a unit less of any need, less is unmet.
    for term in (term for each in told for term in each["needs"]):
        eased = network.max_net + (np.array(network.names) == term["node"])
        less = attrs.evolve(network, max_net=eased, shortage_cost=1)
        assert linear_optimum(less)[1] == pytest.approx(unmet - 1)


@pytest.mark.parametrize("kind", KINDS)
def test_the_named_cycle_can_be_added_to_a_solution_without_end(kind):
    explained = 0
    for seed in range(40):
        drawn = random_network(seed, kind, feasible=True, extras=seed % 2)
        is_open = np.random.default_rng(seed).random((2, drawn.num_nodes)) < 0.15
        network = attrs.evolve(
            drawn,
            cost=drawn.cost - (0.15 if kind == "degenerate" else 2),
            min_net=np.where(is_open[0], -np.inf, drawn.min_net),
            max_net=np.where(is_open[1], np.inf, drawn.max_net),
        )
        result = fcnet.solve(network, "linear")
        if result.status != "unbounded":
            continue
        explained += 1
        (cause,) = result.causes
        told = cause.to_dict()
        ray = np.zeros(network.num_arcs)
        for entry in told["flows"]:
            ray[entry["arc"]] = entry["flow"]
        assert network.cost @ ray == pytest.approx(told["cost"])
        assert told["cost"] < 0
        base = fcnet.solve(attrs.evolve(network, cost=0), "linear").flow
        assert fcnet.check(network, base + 1e5 * ray).feasible, seed
        # It is a single cycle: the balances leave its amounts no freedom but their scale.
        used = np.flatnonzero(ray)
        rows = np.zeros((network.num_nodes, len(used)))
        np.add.at(rows, (network.tail[used], range(len(used))), network.tail_multiplier[used])
        np.add.at(rows, (network.head[used], range(len(used))), -network.gain[used])
        balanced = np.abs(rows @ ray[used]) < 1e-9
        assert np.linalg.matrix_rank(np.vstack([rows[balanced], 0 * used])) == len(used) - 1, seed
    assert explained >= 3


PLANTS = {"Mill": {"supply": 60}, "Works": {"supply": 500}, "Far": {"demand": 10}}
TOWNS = {"Basel": {"demand": 70}, "Lyon": {"demand": 50}}
LANES = [("Mill", "Basel", {}), ("Mill", "Lyon", {}), ("Works", "Far", {})]


@pytest.mark.parametrize(
    ("nodes", "arcs", "lines"),
    [
        (
            PLANTS | TOWNS,
            [*LANES, ("Works", "Lyon", {"capacity": 25}), ("Works", "Basel", {"state": "closed"})],
            [
                "Basel and Lyon need 120, but at most 85 can get there: a shortage of 35",
                "Basel needs 70",
                "Lyon needs 50",
                "Mill has used up its supply of 60",
                "Works -> Lyon (arc 3) is full at its capacity of 25",
                "Works -> Basel (arc 4) is closed",
            ],
        ),
        (
            {"A": {"supply": 99}, "Hub": {"capacity": 5}, "Shut": {"state": "closed"}}
            | {"B": {"demand": 8}},
            [("A", "Hub", {}), ("A", "Shut", {}), ("Hub", "B", {}), ("Shut", "B", {})],
            [
                "B needs 8, but at most 5 can get there: a shortage of 3",
                "Hub is full at its capacity of 5",
                "Shut is closed",
            ],
        ),
        (
            {"Well": {"supply": 100}, "Pump": {}, "Town": {"demand": 90}},
            [("Well", "Pump", {"gain": 0.9}), ("Pump", "Town", {"gain": 0.9})],
            [
                "Town needs 90, but at most 81 can get there: a shortage of 9",
                "Well has used up its supply of 100, which counts as 81",
                "through gains and losses, amounts are counted as at Town",
            ],
        ),
        (
            {"A": {"supply": 9}, "B": {"demand": 4}},
            [("A", "B", {"lower": 6})],
            [
                "the lower bound on A -> B (arc 0) must send 6, but at most 4 can be carried away:"
                " a surplus of 2",
                "B can take only 4",
            ],
        ),
        (
            {"A": {"supply": 9}, "B": {"demand": 4}},
            [("B", "A", {})],
            ["B needs 4, but nothing can get there", "no route leads there from a supply"],
        ),
        (
            {"A": {}, "B": {}, "C": {}},
            [("A", "B", {"cost": 1}), ("C", "A", {"cost": -4}), ("B", "C", {"cost": 1})],
            [
                "the cycle A -> B -> C -> A earns 2 a unit, and no capacity limits it",
                "A -> B (arc 0) costs 1 a unit",
                "B -> C (arc 2) costs 1 a unit",
                "C -> A (arc 1) costs -4 a unit",
            ],
        ),
    ],
)
@pytest.mark.parametrize("solver", ["simplex", "highs"])
def test_the_wording_of_cases_small_enough_to_check_by_hand(nodes, arcs, lines, solver):
    (cause,) = fcnet.solve(build(nodes, arcs), fcnet.GhostImage(solver=solver)).causes
    assert [line.strip() for line in str(cause).splitlines()] == lines


def test_one_choked_source_is_told_before_the_many_customers_that_miss_it():
    capacity = np.full((5, 30), np.inf)
    capacity[2] = np.arange(30) < 2
    loose = fcnet.Network.from_transportation([60] * 5, [10] * 30, capacity=capacity)
    first = causes_of(attrs.evolve(loose, min_net=loose.max_net))[0]
    assert first.message == "S3 must send 60, but at most 2 can be carried away: a surplus of 58"


def test_many_separate_causes_are_all_listed_but_briefly_told():
    network = fcnet.Network.from_transportation([5], np.arange(1, 301), capacity=0)
    result = fcnet.solve(network)
    assert result.causes[0].message.startswith("D300 needs 300")
    assert sum(len(cause["needs"]) for cause in result.to_dict()["causes"]) == 300
    assert len(result.summary().splitlines()) < 30


@pytest.mark.parametrize(
    "case", ["bottleneck-infeasible", "disconnected-demand", "losses-infeasible"]
)
def test_a_small_network_is_explained_even_with_no_time(case):
    network = fcnet.read(CASES / f"{case}.json")
    (cause,) = causes_of(network, time_limit=0)
    assert_proves_infeasibility(network, cause)


def test_the_search_for_a_cause_gives_way_to_the_time_limit(monkeypatch):
    monkeypatch.setattr("fcnet.diagnosis.auxiliary._SECONDS_PER_ARC", 100)
    result = fcnet.solve(fcnet.read(CASES / "losses-infeasible.json"), time_limit=5)
    assert (result.status, result.causes) == ("infeasible", ())
    assert "not found: the time ran out" in result.summary()


@pytest.mark.parametrize("gain", [1, 0.99])
def test_a_cycle_is_found_in_a_network_that_takes_many_slices(gain):
    drawn = fcnet.bench.generate("transshipment", 40_000)
    gains = np.where(np.arange(drawn.num_arcs) % 2, gain, 1 / gain)
    network = attrs.evolve(drawn, capacity=np.inf, cost=-drawn.cost, gain=gains)
    (cause,) = causes_of(network, iterations=0)
    flows = cause.to_dict()["flows"]
    arcs, amounts = (np.array([entry[key] for entry in flows]) for key in ("arc", "flow"))
    net = np.bincount(network.tail[arcs], amounts, network.num_nodes)
    net -= np.bincount(network.head[arcs], amounts * gains[arcs], network.num_nodes)
    assert net == pytest.approx(0, abs=1e-9 * amounts.max())
    assert network.cost[arcs] @ amounts < 0
    assert len(str(cause).splitlines()) <= 14
