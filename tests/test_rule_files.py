"""Rules and products go through JSON, tables, frames and graphs, and come back the same."""

import json

import attrs
import networkx
import pytest
from hypothesis import given, settings

import fcnet
from fcnet.bench.fingerprints import network_digest
from files import contents, damaged, edits, network_or_message
from rule_oracle import EVERYTHING, random_rule_network

STUDY = {
    "version": 2,
    "nodes": [
        {"name": "Mill", "supply": {"steel": 40, "glass": 15}, "fixed": 100, "groups": ["plants"]},
        {"name": "Shop", "demand": {"steel": 7, "glass": 4}, "single_source": True},
    ],
    "arcs": [
        {"from": "Mill", "to": "Shop", "cost": {"steel": 1.5, "glass": 2}, "fixed_per": 8},
        {"from": "Shop", "to": "Mill", "two_way": True, "min_if_open": 2, "weights": {"CO2": 3}},
    ],
    "groups": [{"name": "plants", "max_open": 1}],
    "limits": [{"name": "CO2", "at_most": 90}],
}
TEXT = json.dumps(STUDY)
ODD_NAMES = ["Total", " a ", "=1+1", "007", "Demand", "cost", "a, b", "é", "A", "a", "[x]", "t"]


def read(folder, text):
    (folder / "a.json").write_text(text)
    return fcnet.read(folder / "a.json")


def through_file(name):
    def trip(network, folder):
        fcnet.write(network, folder / name)
        return fcnet.read(folder / name)

    return trip


TRIPS = {
    **{name: through_file(name) for name in ("a.json", "a.csv", "a.xlsx", "folder")},
    "frames": lambda network, _: fcnet.from_pandas(*fcnet.to_pandas(network)),
}


def with_odd_names(network, seed):
    odd = ODD_NAMES[seed % 12 :] + ODD_NAMES[: seed % 12]
    changes = {"arc_extras": {"Group": ["plants"] * network.num_arcs}}
    changes["node_extras"] = {"Product": ["x", "y"] * 3, "weight [a]": network.node_fixed}
    for key in "groups", "limits", "products":
        if record := getattr(network, key):
            names = [name.strip() if key == "groups" else name for name in odd if name != "a"]
            changes[key] = attrs.evolve(record, names=names[: len(record)])
    return attrs.evolve(network, names=odd[: network.num_nodes], **changes)


@pytest.mark.parametrize("trip", TRIPS)
@pytest.mark.parametrize("seed", range(10))
def test_a_network_comes_back_the_same(tmp_path, trip, seed):
    network = random_rule_network(seed, EVERYTHING if seed < 2 else None)
    if seed % 2:
        network = with_odd_names(network, seed // 2)
    assert contents(TRIPS[trip](network, tmp_path)) == contents(network)


@pytest.mark.parametrize("seed", range(12))
def test_a_graph_gives_the_network_back(tmp_path, seed):
    def records(network):  # A graph lists its edges node by node.
        fcnet.write(network, tmp_path / "a.json")
        document = json.loads((tmp_path / "a.json").read_text())
        return document | {"arcs": sorted(json.dumps(a, sort_keys=True) for a in document["arcs"])}

    network = random_rule_network(seed)
    assert records(fcnet.from_networkx(fcnet.to_networkx(network))) == records(network)


def test_the_edges_of_an_undirected_graph_run_both_ways():
    graph = networkx.Graph([("shop", "mill", {"weight": 2, "fixed": 5})])
    graph.add_nodes_from([("mill", {"demand": {"salt": -3}}), ("shop", {"demand": {"salt": 3}})])
    verdict = fcnet.check(fcnet.from_networkx(graph), [-3])
    assert (verdict.feasible, verdict.objective) == (True, 11)


def test_json_means_what_the_builder_does(tmp_path):
    builder = fcnet.NetworkBuilder()
    for node in STUDY["nodes"]:
        builder.add_node(**node)
    for arc in STUDY["arcs"]:
        builder.add_arc(*list(arc.values())[:2], **dict(list(arc.items())[2:]))
    builder.add_group(**STUDY["groups"][0])
    builder.add_limit(**STUDY["limits"][0])
    for text in TEXT, TEXT.replace('"version": 2, ', ""), json.dumps(STUDY, sort_keys=True):
        assert contents(read(tmp_path, text)) == contents(builder.build())


def test_prices_for_all_products_and_for_some_are_written_as_their_sum(tmp_path):
    network = read(tmp_path, TEXT)
    some = fcnet.ByProduct([0], [1], [5])
    products = attrs.evolve(network.products, node_cost=some, shortage_cost=some)
    network = attrs.evolve(network, cost=1, node_cost=2, shortage_cost=9, products=products)
    fcnet.write(network, tmp_path / "b.json")
    document = json.loads((tmp_path / "b.json").read_text())
    assert document["arcs"][0]["cost"] == {"steel": 2.5, "glass": 3}
    assert document["nodes"][0]["cost"] == {"steel": 2, "glass": 7}
    assert document["nodes"][0]["shortage_cost"] == {"steel": 9, "glass": 5}
    assert contents(TRIPS["a.csv"](network, tmp_path)) == contents(fcnet.read(tmp_path / "b.json"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["plants"]', '["plant"]', "node 'Mill': unknown group 'plant'; did you mean 'plants'"),
        ('["plants"]', "[]", "group 'plants': no arc or node belongs to it"),
        ('["plants"]', '"plants"', r"nodes\[0\] \(Mill\): groups must be a list"),
        ('"max_open": 1', '"max_open": 1.5', "group 'plants': max_open must be whole"),
        ('"max_open": 1', '"min_open": 2', "group 'plants': min_open is 2, but its members"),
        ('"max_open"', '"maxopen"', r"groups\[0\] \(plants\): unknown key 'maxopen'; did you"),
        ('{"CO2": 3}', '{"C02": 3}', r"arc 1 \(Shop -> Mill\): unknown limit 'C02'"),
        ('{"CO2": 3}', "3", r"arcs\[1\] \(Shop -> Mill\): weights must be an object"),
        ("90}]", '90}, {"name": "CO2"}]', r"limits\[1\] \(CO2\): there is already a limit"),
        ('"fixed_per": 8', '"fixed_per": 0', r"arc 0 \(Mill -> Shop\): fixed_per must be above 0"),
        ('"two_way": true', '"two_way": 1', r"arcs\[1\] .*two_way must be true or false"),
        ('"steel": 7', '"steel": -7', r"nodes\[1\] \(Shop\): product 'steel': demand must be 0"),
        ('"steel": 1.5', '"steel": null', r"arcs\[0\] .*cost of 'steel' must be a number"),
        ('{"steel": 1.5, "glass": 2}', "{}", r"arcs\[0\] .*its cost names no product"),
        ('{"steel": 7, "glass": 4}', "11", "node 'Shop': its supply or demand names no product"),
    ],
)
def test_nonsense_is_an_error_with_its_place(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=message):
        read(tmp_path, TEXT.replace(old, new, 1))


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [
        (None, "groups", []),
        ("nodes", "single_source", True),
        ("nodes", "supply", {"steel": 1}),
        ("arcs", "fixed_per", 8),
        ("arcs", "groups", ["plants"]),
        ("arcs", "cost", {"steel": 1}),
    ],
)
def test_version_1_has_no_rules(tmp_path, section, key, value):
    document = {"version": 1, "nodes": [{"name": "A"}], "arcs": [{"from": "A", "to": "A"}]}
    (document[section][0] if section else document)[key] = value
    with pytest.raises(fcnet.InputError, match=f'{key}.* needs "version": 2'):
        read(tmp_path, json.dumps(document))


def test_a_misspelt_product_is_pointed_out(tmp_path, caplog):
    read(tmp_path, TEXT.replace('"glass": 2', '"glas": 2'))
    assert "unknown product 'glas'; did you mean 'glass'?" in caplog.text


PIECES = ["", "null", "true", "-1", "0", "1e999", "NaN", "{}", "[]", '"a"', ",", ";", "\n", "x"]


@settings(max_examples=150)
@given(changes=edits(PIECES))
def test_damaged_json_gives_a_network_or_a_clear_error(tmp_path_factory, changes):
    path = tmp_path_factory.getbasetemp() / "rules.json"
    path.write_text(damaged(TEXT, changes))
    network_or_message(path)


@pytest.mark.parametrize("stem", ["arcs", "nodes", "groups", "limits"])
@settings(max_examples=20)
@given(changes=edits(PIECES))
def test_damaged_tables_give_a_network_or_a_clear_error(tmp_path_factory, stem, changes):
    folder = tmp_path_factory.getbasetemp() / "rules"
    fcnet.write(read(folder.parent, TEXT), folder)
    path = folder / f"{stem}.csv"
    path.write_text(damaged(path.read_text(), changes))
    network_or_message(folder)


def test_a_format_refuses_the_rules_that_it_does_not_list(tmp_path, plugin):
    class Plugin:
        @fcnet.hookimpl
        def fcnet_formats(self):
            own = fcnet.Format(render=lambda _: [""], extensions=(".own",), holds_rules=("whole",))
            return {"own": own}

    plugin(Plugin())
    plain = fcnet.Network.from_transportation([5], [5])
    fcnet.write(attrs.evolve(plain, whole=True), tmp_path / "a.own")
    for name in "b.own", "b.fcn", "b.fctp":
        with pytest.raises(
            fcnet.InputError, match=r"cannot hold .* two_way and single_source; .*json"
        ):
            fcnet.write(attrs.evolve(plain, two_way=True, single_source=True), tmp_path / name)
        assert not (tmp_path / name).exists()


def test_tables_are_not_written_beside_the_groups_of_another_network(tmp_path):
    fcnet.write(read(tmp_path, TEXT), tmp_path / "a.csv")
    with pytest.raises(fcnet.InputError, match="would be read with it"):
        fcnet.write(fcnet.Network.from_transportation([5], [5]), tmp_path / "a.csv")


def test_a_bench_tells_networks_apart_by_any_rule(tmp_path):
    changes = ("", ""), (": 1}", ": 0}"), ("90", "91"), (": 3}", ": 4}"), ("1.5", "1.6"), ("8", "9")
    digests = {network_digest(read(tmp_path, TEXT.replace(*change))) for change in changes}
    assert len(digests) == len(changes)
