"""A change gives the network that the edited data would, and a bad one names a good one."""

import json
import math
import re

import attrs
import numpy as np
import pytest

import fcnet
from conftest import ROOT
from fcnet.study import Change, changed

INF = math.inf
NAMES = "Werk St. Gallen", "DC Köln", "DC Nord -> Süd", "A=B [1]", "Shop 1.5"
MILL, KOELN, NORD, ODD, SHOP = NAMES


def data(products=False):
    def amount(steel, glass):
        return {"steel": steel, "glass": glass} if products else steel + glass

    return {
        MILL: {"supply": amount(40, 20), "cost": 2},
        KOELN: {"fixed": 100, "capacity": 50, "groups": ["west"], "open_weights": {"CO2": 5}},
        NORD: {"fixed": 80, "groups": ["west"]},
        ODD: {"demand": amount(10, 0), "shortage_cost": 30},
        SHOP: {"demand": amount(12, 8)},
        (MILL, KOELN): {"cost": 1, "fixed": 10, "weights": {"CO2": 2}},
        (MILL, NORD): {"cost": {"steel": 2} if products else 2, "capacity": 30},
        (KOELN, ODD): {"cost": 3},
        (KOELN, SHOP): {"cost": 4, "two_way": True},
        (NORD, SHOP): {"cost": 5, "fixed": 6},
        "group west": {"max_open": 2},
        "limit CO2": {"at_most": 500},
    }


def build(records):
    builder = fcnet.NetworkBuilder()
    for key, fields in records.items():
        if isinstance(key, tuple):
            builder.add_arc(*key, **fields)
        elif key in NAMES:
            builder.add_node(key, **fields)
        else:
            kind, name = key.split(" ", 1)
            getattr(builder, f"add_{kind}")(name, **fields)
    extras = {"Type": ["Plant", "Depot", "Depot", "Shop", "Shop"], "Zone": [1, 1, 2, 2, 1]}
    modes = {"Mode": ["rail", "rail", "road", "road", "road"]}
    return attrs.evolve(builder.build(), node_extras=extras, arc_extras=modes)


def meaning(network):
    """Return all that a network says, in a form that does not depend on how it is held."""
    found = attrs.asdict(network, filter=lambda _, value: isinstance(value, np.ndarray))
    for rules, owner in (network.groups, "group"), (network.limits, "limit"):
        fields = attrs.asdict(rules)
        keys = [k for k in (owner, "member", "is_node", "on_open", "weight") if k in fields]
        found[owner] = sorted(zip(*(fields.pop(key) for key in keys), strict=True))
        found |= {f"{owner} {key}": value for key, value in fields.items()}
    if products := network.products:
        nodes, arcs, each = np.c_[: network.num_nodes], np.c_[: network.num_arcs], np.r_[:2]
        unlisted = np.where(np.isin(arcs, products.arc_cost.index), INF, 0)
        found["cost"] = network.cost[arcs] + products.arc_cost.get(arcs, each, unlisted)
        found["node_cost"] = network.node_cost[nodes] + products.node_cost.get(nodes, each)
        found["shortage_cost"] = products.shortage_cost.get(
            nodes, each, network.shortage_cost[nodes]
        )
        found["ranges"] = products.min_net.get(nodes, each), products.max_net.get(nodes, each)
    return {key: np.asarray(value).tolist() for key, value in found.items()}


ONE_PRODUCT = {
    "DC Köln.state=closed": {KOELN: {"state": "closed"}},
    " dc ko\u0308ln . State = Open ": {KOELN: {"state": "open"}},
    "Werk St. Gallen.supply-=5.5": {MILL: {"supply": 54.5}},
    "Werk St. Gallen.exact=true": {MILL: {"exact": True}},
    "A=B [1].demand=0": {ODD: {"demand": 0}},
    "Shop 1.5.demand/=4": {SHOP: {"demand": 5}},
    "DC Köln.demand=3": {KOELN: {"demand": 3}},
    "DC Nord -> Süd.fixed cost=1": {NORD: {"fixed": 1}},
    "DC Nord -> Süd -> Shop 1.5.fixed_per=7": {(NORD, SHOP): {"fixed_per": 7}},
    "Shop 1.5->DC Köln.cost+=1": {(KOELN, SHOP): {"cost": 5}},
    "demand*=1.1": {ODD: {"demand": 11}, SHOP: {"demand": 22}},
    "demand+=10%": {ODD: {"demand": 11}, SHOP: {"demand": 22}},
    "nodes.demand=7": {ODD: {"demand": 7}, SHOP: {"demand": 7}},
    "capacity*=0": {KOELN: {"capacity": 0}, (MILL, NORD): {"capacity": 0}},
    "capacity=unlimited": {KOELN: {"capacity": INF}, (MILL, NORD): {"capacity": INF}},
    "lanes.fixed-=50%": {(MILL, KOELN): {"fixed": 5}, (NORD, SHOP): {"fixed": 3}},
    "single_source=yes": {ODD: {"single_source": True}, SHOP: {"single_source": True}},
    "shortage_cost=9": {ODD: {"shortage_cost": 9}, SHOP: {"shortage_cost": 9}},
    "Depots.min_if_open=4": {KOELN: {"min_if_open": 4}, NORD: {"min_if_open": 4}},
    "DC *.fixed*=2": {KOELN: {"fixed": 200}, NORD: {"fixed": 160}},
    "Zone:2.demand*=2": {ODD: {"demand": 20}},
    "Mode:rail.gain=0.9": {(MILL, KOELN): {"gain": 0.9}, (MILL, NORD): {"gain": 0.9}},
    "west -> Shop 1.5.whole=true": {(KOELN, SHOP): {"whole": True}, (NORD, SHOP): {"whole": True}},
    "* -> A=B [1].lower=1": {(KOELN, ODD): {"lower": 1}},
    "arc 1.state=closed": {(MILL, NORD): {"state": "closed"}},
    "west.fixed=9": {"group west": {"fixed": 9}},
    "members:west.fixed=9": {KOELN: {"fixed": 9}, NORD: {"fixed": 9}},
    "west.state=open": {KOELN: {"state": "open"}, NORD: {"state": "open"}},
    "max_open-=1": {"group west": {"max_open": 1}},
    "CO2.at_most*=0.8": {"limit CO2": {"at_most": 400}},
    "lanes.weights[CO2]*=0.5": {(MILL, KOELN): {"weights": {"CO2": 1}}},
    "DC Nord -> Süd.open_weights[CO2]+=3": {NORD: {"open_weights": {"CO2": 3}}},
    "DC Köln.groups-=west": {KOELN: {"groups": []}},
    "Plant.groups+=west": {MILL: {"groups": ["west"]}},
    "sites.budget=150": {
        KOELN: {"groups": ["west", "all sites"]},
        NORD: {"groups": ["west", "all sites"]},
        "group all sites": {"budget": 150},
    },
}
TWO_PRODUCTS = {
    "demand*=2": {ODD: {"demand": {"steel": 20}}, SHOP: {"demand": {"steel": 24, "glass": 16}}},
    "demand[glass]+=1": {SHOP: {"demand": {"steel": 12, "glass": 9}}},
    "A=B [1].demand[Glass]=2": {ODD: {"demand": {"steel": 10, "glass": 2}}},
    "A=B [1].demand=4": {ODD: {"demand": {"steel": 4}}},
    "Shop 1.5.demand=0": {SHOP: {"demand": {"steel": 0}}},
    "supply[steel]*=0.5": {MILL: {"supply": {"steel": 20, "glass": 20}}},
    "Werk St. Gallen.cost[glass]*=3": {MILL: {"cost": {"steel": 2, "glass": 6}}},
    "shortage_cost[steel]*=2": {ODD: {"shortage_cost": {"steel": 60, "glass": 30}}},
    "Mode:rail.cost[glass]*=3": {(MILL, KOELN): {"cost": {"steel": 1, "glass": 3}}},
    "arc 1.cost[glass]=7": {(MILL, NORD): {"cost": {"steel": 2, "glass": 7}}},
    "Mode:rail.cost*=2": {(MILL, KOELN): {"cost": 2}, (MILL, NORD): {"cost": {"steel": 4}}},
    "Mode:rail.cost+=2": {(MILL, KOELN): {"cost": 3}, (MILL, NORD): {"cost": {"steel": 4}}},
    "Mode:rail.cost=9": {(MILL, KOELN): {"cost": 9}, (MILL, NORD): {"cost": {"steel": 9}}},
}


@pytest.mark.parametrize("products", [False, True])
def test_a_change_gives_the_network_of_the_edited_data(products):
    original = build(data(products))
    for text, edits in (TWO_PRODUCTS if products else ONE_PRODUCT).items():
        records = data(products)
        for key, fields in edits.items():
            records[key] = records.get(key, {}) | fields
        assert meaning(changed(original, text)) == meaning(build(records)), text
    assert meaning(original) == meaning(build(data(products)))


def test_changes_apply_in_order_and_are_checked_together():
    network = build(data())
    texts = "DC Köln.min_if_open=70", "DC Köln.capacity+=10", "DC Köln.capacity*=2"
    new = changed(network, *texts, Change(SHOP, "demand", 1.5, operator="*="))
    assert (new.node_capacity[1], new.max_net[4], new.interpretation.demand) == (120, -30, 40)
    assert new.interpretation.notes[-1] == "'Shop 1.5.demand*=1.5' changes 1 node"
    with pytest.raises(fcnet.InputError, match=r"after 'DC Köln.min_if_open=70'.*above capacity"):
        changed(network, texts[0])


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("DC Koeln.state=closed", "DC Köln.state=closed"),
        ("DC Köln.sate=closed", "DC Köln.state=closed"),
        ("DC Köln.state=close", "DC Köln.state=closed"),
        ("DC Koln.stat=clsed", "DC Köln.state=closed"),
        ("DC Köln=closed", "DC Köln.state=closed"),
        ("Werk St. Gallen cost=5", "Werk St. Gallen.cost=5"),
        ("DC Köln.state*=closed", "DC Köln.state=closed"),
        ("demnad*=1.1", "demand*=1.1"),
        ("demand[stel]*=1.1", "demand[steel]*=1.1"),
        ("Shop 1.5.demand=3", "Shop 1.5.demand[steel]=3"),
        ("DC Köln.fixed[steel]=3", "DC Köln.fixed=3"),
        ("Werk St. Gallen.capacity*=2", "Werk St. Gallen.supply*=2"),
        ("Werk St Galen -> DC Köln.cost=8", "Werk St. Gallen -> DC Köln.cost=8"),
        ("DC Köln -> Werk St. Gallen.cost=8", "Werk St. Gallen -> DC Köln.cost=8"),
        ("fixed=5", "sites.fixed=5"),
        ("west.fixed*=2", "members:west.fixed*=2"),
        ("CO.at_most=1", "CO2.at_most=1"),
        ("Mode:rial.cost=1", "Mode:rail.cost=1"),
    ],
)
def test_a_bad_change_names_the_nearest_valid_one(wrong, right):
    network = build(data(products=True))
    with pytest.raises(fcnet.InputError, match=f"did you mean {re.escape(repr(right))}"):
        changed(network, wrong)
    assert meaning(changed(network, right)) != meaning(network)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("demand", "NAME.FIELD=VALUE"),
        ("demand*=1,1", "with a point"),
        ("demand=+10%", r"write \+=10%"),
        ("demand-=15", "negative"),
        ("demand/=0", "divides by 0"),
        ("demand*=nan", "expected a number"),
        ("demand[steel]*=2", "no products"),
        ("DC Köln.shortage_cost*=2", "changes nothing"),
        ("Werk St. Gallen.demand=2", "has no demand"),
        ("arc 9.cost=1", "there is no arc 9"),
    ],
)
def test_a_change_that_cannot_be_mended_says_why(text, cause):
    with pytest.raises(fcnet.InputError, match=cause):
        changed(build(data()), text)


def test_a_change_without_effect_is_pointed_out():
    network = changed(build(data()), "A=B [1].state=closed", "Plant.capacity=99")
    closing, capacity = network.interpretation.warnings
    assert "demand=0 drops a customer" in closing
    assert "the supply is less" in capacity


def test_a_garbled_change_is_made_or_refused():
    rng, networks = np.random.default_rng(0), [build(data(False)), build(data(True))]
    texts, scraps = [*ONE_PRODUCT, *TWO_PRODUCTS], [*".=*[]:-%> \n\0", "", "->", "1e999", "9" * 30]
    refused = 0
    for trial in range(200):
        text = str(rng.choice(texts))
        cut = rng.integers(len(text))
        text = text[:cut] + scraps[rng.integers(len(scraps))] + text[cut + rng.integers(4) :]
        try:
            assert changed(networks[trial % 2], text).num_arcs == 5
        except fcnet.InputError:
            refused += 1
    assert 100 < refused < 200


def test_every_command_takes_changes(cli, tmp_path):
    depots, plan, edited = ROOT / "examples/depots.json", tmp_path / "p.json", tmp_path / "n.json"
    options = "--change", "Depot Linz.state=closed", "--change", "demand*=0.5"
    _, out, err = cli("solve", depots, *options, "--json", "--output", plan, "--workers", 1)
    assert "Depot Linz" not in json.loads(out)["open_sites"]
    assert "'Depot Linz.state=closed' changes 1 node" in err
    assert (cli("check", depots, plan, *options)[0], cli("check", depots, plan)[0]) == (0, 1)
    cli("convert", depots, edited, *options)
    assert cli("check", edited, plan)[0] == 0
    status, _, err = cli("solve", ROOT / "examples/plants.lp", "--change", "demand*=2")
    assert (status, "fcnet convert" in err) == (2, True)
