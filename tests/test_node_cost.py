"""A node's cost: the price of each unit that it sends."""

import json
import pickle

import attrs
import highspy
import numpy as np
import pytest

import fcnet
from oracles import KINDS, assert_valid, brute_force, random_network

TWO_MILLS = {
    "nodes": [
        {"name": "near", "supply": 10, "cost": 5},
        {"name": "far", "supply": 10, "cost": 1},
        {"name": "depot", "cost": 0.5},
        {"name": "shop", "demand": 8, "cost": 100},
    ],
    "arcs": [
        {"from": "near", "to": "shop", "cost": 1},
        {"from": "far", "to": "depot", "cost": 2, "fixed": 3},
        {"from": "depot", "to": "shop", "cost": 1},
    ],
}
OPTIMUM = 8 * (1 + 2 + 0.5 + 1) + 3


def read(tmp_path, document):
    (tmp_path / "given.json").write_text(json.dumps(document))
    return fcnet.read(tmp_path / "given.json")


@pytest.fixture
def mills(tmp_path):
    return read(tmp_path, TWO_MILLS)


def priced(seed, kind, **options):
    network = random_network(seed, kind, nodes=4, arcs=6, extras=True, **options)
    return attrs.evolve(network, node_cost=np.random.default_rng(seed).integers(-4, 12, 4) / 4)


def test_a_node_pays_for_what_it_sends_and_not_for_what_it_receives(mills):
    result = fcnet.solve(mills, iterations=20)
    assert (result.status, result.objective) == ("optimal", OPTIMUM)
    checked = fcnet.check(mills, [8, 0, 0])
    assert (checked.variable_cost, checked.fixed_cost) == (48, 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_brute_force(seed, kind):
    network = priced(seed, kind, feasible=True)
    status, optimum = brute_force(network)
    result = fcnet.solve(network, iterations=200)
    if status == "optimal":
        assert_valid(result)
        assert result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-7)
    else:
        assert result.status == status


@pytest.mark.parametrize(("price", "status"), [(0.3, "optimal"), (0.2, "unbounded")])
def test_a_node_cost_decides_whether_a_cycle_earns(price, status):
    cycle = fcnet.Network.from_arrays(
        [0, 1], [1, 0], [0, 0], cost=[-0.1 - 0.2, 0], node_cost=[price, 0]
    )
    result = fcnet.solve(cycle, iterations=5)
    assert result.status == status
    assert [cause.cost for cause in result.causes] == pytest.approx([-0.1] * (price == 0.2))


def test_the_builder_takes_a_cost():
    builder = fcnet.NetworkBuilder()
    builder.add_node("mill", supply=1, cost=2.5)
    builder.add_node("shop", demand=1)
    assert builder.build().node_cost.tolist() == [2.5, 0]


@pytest.mark.parametrize("price", [np.nan, np.inf, -1e61])
def test_a_bad_cost_names_its_node(mills, price):
    with pytest.raises(fcnet.InputError, match="node 'far': cost"):
        attrs.evolve(mills, node_cost=[0, price, 0, 0])


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.xlsx"])
@pytest.mark.parametrize("is_priced", [True, False])
def test_files_keep_the_cost_apart_from_an_extra_of_that_name(tmp_path, mills, name, is_priced):
    network = attrs.evolve(
        mills, node_cost=mills.node_cost * is_priced, node_extras={"cost": [1, 2, 3, 4]}
    )
    fcnet.write(network, tmp_path / name)
    back = fcnet.read(tmp_path / name)
    assert back.node_cost.tolist() == network.node_cost.tolist()
    assert back.node_extras["cost"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("arcs", "nodes", "options", "is_used"),
    [
        ("from,to,cost,fixed", "name,supply,demand,cost", {}, False),
        ("from,to,cost,fixed", "name,supply,demand,cost", {"columns": {"cost": "cost"}}, True),
        ("from,to,cost,capacity", "name,supply,demand,cost", {}, True),
        ("from,to,cost,fixed", "Name,Supply,Demand,Cost", {}, True),
    ],
)
def test_a_cost_column_is_an_extra_only_as_the_first_release_wrote_it(
    tmp_path, caplog, arcs, nodes, options, is_used
):
    (tmp_path / "a.csv").write_text(f"{arcs}\nA,B,1,5\n")
    (tmp_path / "a.nodes.csv").write_text(f"{nodes}\nA,5,,2\nB,,5,\n")
    assert fcnet.read(tmp_path / "a.csv", **options).node_cost.tolist() == [2 * is_used, 0]
    assert ('--column "a.nodes.csv:cost=cost"' in caplog.text) != is_used


@pytest.mark.parametrize(
    "there_and_back",
    [
        lambda network: pickle.loads(pickle.dumps(network)),
        lambda network: fcnet.from_pandas(*fcnet.to_pandas(network)),
        lambda network: fcnet.from_networkx(fcnet.to_networkx(network)),
    ],
    ids=["pickle", "pandas", "networkx"],
)
def test_conversions_keep_the_cost(mills, there_and_back):
    back = there_and_back(attrs.evolve(mills, node_extras={"cost": [1, 2, 3, 4]}))
    assert back.node_cost.tolist() == [5, 1, 0.5, 100]
    assert back.node_extras["cost"].tolist() == [1, 2, 3, 4]


def test_a_graph_node_s_cost_is_used_only_on_request(mills, caplog):
    graph = fcnet.to_networkx(attrs.evolve(mills, node_cost=0, node_extras={"cost": [1, 2, 3, 4]}))
    assert not fcnet.from_networkx(graph).node_cost.any()
    assert "node_cost='cost'" in caplog.text
    assert fcnet.from_networkx(graph, node_cost="cost").node_cost.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["a.mps", "a.lp"])
@pytest.mark.parametrize("kind", ["pure", "signed"])
def test_a_model_has_the_same_optimum(tmp_path, kind, name):
    network = attrs.evolve(priced(1, kind, feasible=True), capacity=200, node_state=0)
    fcnet.write(network, tmp_path / name)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(brute_force(network)[1])


@pytest.mark.parametrize("name", ["a.min", "a.fctp"])
def test_formats_without_node_costs_refuse(tmp_path, name):
    network = fcnet.Network.from_transportation([5], [5], node_cost=[1, 0])
    with pytest.raises(fcnet.InputError, match=r"cost of node 'S1'|node_cost"):
        fcnet.write(network, tmp_path / name)


def test_json_is_version_2_only_with_a_node_cost(tmp_path, mills):
    for network, version in (mills, 2), (attrs.evolve(mills, node_cost=0), 1):
        fcnet.write(network, tmp_path / "a.json")
        assert json.loads((tmp_path / "a.json").read_text())["version"] == version
    with pytest.raises(fcnet.InputError, match=r'nodes\[0\] \(near\).* needs "version": 2'):
        read(tmp_path, {"version": 1, **TWO_MILLS})
