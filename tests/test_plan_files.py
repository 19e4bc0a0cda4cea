"""A plan goes through every solution file, and the options add their rules to any problem."""

import json

import numpy as np
import pytest
from hypothesis import given, settings

import fcnet
from files import damaged, edits
from rule_oracle import optimum, random_rule_network


def pipes():
    builder = fcnet.NetworkBuilder()
    builder.add_node("Mill", supply={"steel": 9}, demand={"glass": 2}, groups=["all"])
    builder.add_node("Shop", demand={"steel": 7, "salt": 1}, supply={"glass": 5}, shortage_cost=6)
    builder.add_node("Spare", fixed=100, groups=["all"])
    builder.add_arc("Mill", "Shop", cost=1, fixed=10, fixed_per=4, two_way=True)
    builder.add_arc("Spare", "Shop", fixed=1000, groups=["all"])
    builder.add_group("all", min_open=3)
    return builder.build()


ANSWER = {
    "objective": 1145,
    "open_sites": ["Mill", "Spare"],
    "idle_arcs": [1],
    "unmet_demand": [{"node": "Shop", "product": "salt", "amount": 1}],
    "flows": [
        {"arc": 0, "from": "Mill", "to": "Shop", "flow": 7, "product": "steel"},
        {"arc": 0, "from": "Shop", "to": "Mill", "flow": 2, "product": "glass", "reverse": True},
    ],
}
TEXT = json.dumps(ANSWER)


def result_of(network, plan):
    run = {"stop_reason": "finished", "seconds": 0, "iterations": 0, "method": "", "seed": 0}
    return fcnet.Result(
        status="feasible",
        objective=fcnet.check(network, plan).objective,
        lower_bound=None,
        flow=plan.flow(network),
        plan=plan,
        network=network,
        workers=1,
        history=(),
        **run,
    )


def read(folder, text):
    (folder / "plan.json").write_text(text)
    return fcnet.read_solution(folder / "plan.json", pipes())


def test_json_has_the_keys_that_other_programs_expect(tmp_path):
    written = result_of(pipes(), read(tmp_path, TEXT)).to_dict()
    assert {key: written[key] for key in ANSWER} == ANSWER
    assert written["version"] == 2


@pytest.mark.parametrize("left_out", ['"arc": 0, ', ', "reverse": true', '"from": "Shop", '])
def test_a_flow_needs_only_enough_to_tell_its_arc_and_its_way(tmp_path, left_out):
    verdict = fcnet.check(pipes(), read(tmp_path, TEXT.replace(left_out, "")))
    assert (verdict.violations, verdict.objective) == ((), 1145)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_check_takes_each_file_with_its_idle_sites_and_arcs(cli, tmp_path, ending):
    fcnet.write(pipes(), tmp_path / "pipes.json")
    fcnet.write_solution(result_of(pipes(), read(tmp_path, TEXT)), tmp_path / f"a.{ending}")
    status, out, _ = cli("check", tmp_path / "pipes.json", tmp_path / f"a.{ending}")
    assert (status, "1145" in out.replace(",", "")) == (0, True)


def test_check_names_a_broken_rule(cli, tmp_path):
    fcnet.write(pipes(), tmp_path / "pipes.json")
    (tmp_path / "a.json").write_text(TEXT.replace(', "Spare"', ""))
    status, out, _ = cli("check", tmp_path / "pipes.json", tmp_path / "a.json")
    assert (status, "group 'all': 2 members are open" in out) == (1, True)


@pytest.mark.parametrize("seed", range(10))
def test_a_plan_comes_back_at_its_cost(tmp_path, seed):
    network = random_rule_network(seed, {"products", "two_way", "min_open", "fixed_per", "sites"})
    best = optimum(network)
    for name in ("a.json", "a.csv", "a.xlsx")[: 2 + (seed < 3)] if best.plan else ():
        fcnet.write_solution(result_of(network, best.plan), tmp_path / name)
        verdict = fcnet.check(network, fcnet.read_solution(tmp_path / name, network))
        assert (verdict.violations, verdict.objective) == ((), pytest.approx(best.objective))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', "product": "steel"', "", r"flows\[0\]: 'product' is missing"),
        ('"steel"', '"steal"', r"flows\[0\]: unknown product 'steal'; did you mean 'steel'"),
        ('"glass", "reverse": true', '"glass", "reverse": false', r'flows\[1\]: from is "Shop"'),
        ('"arc": 0, "from": "Shop", "to": "Mill"', '"arc": 1', r"flows\[1\]: .* is one-way"),
        ("[1]", "[2]", r"idle_arcs\[0\]: there is no arc 2"),
        ('"Spare"', '"Spar"', r"open_sites\[1\]: unknown node 'Spar'"),
    ],
)
def test_a_wrong_entry_is_an_error_with_its_place(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=message):
        read(tmp_path, TEXT.replace(old, new))


@settings(max_examples=100)
@given(changes=edits(["", "null", "true", "-1", "0.5", "1e999", "NaN", "{}", "[]", '"a"', ","]))
def test_a_damaged_file_gives_a_plan_or_a_clear_error(tmp_path_factory, changes):
    folder = tmp_path_factory.getbasetemp()
    try:
        outcome = read(folder, damaged(TEXT, changes))
    except fcnet.InputError as error:
        outcome = str(error)
    assert isinstance(outcome, fcnet.Plan) or outcome.startswith(str(folder))


def depots(**fields):
    """Return a plant, two depots and two customers."""
    tail, head = [0, 0, 1, 1, 2, 2], [1, 2, 3, 4, 3, 4]
    return fcnet.Network.from_arrays(tail, head, [9, 0, 0, -4, -5], **fields)


@pytest.mark.parametrize(
    ("network", "sites"),
    [
        (depots(), [1, 2]),
        (depots(node_fixed=[7, 7, 0, 0, 7]), [0, 1]),
        (fcnet.Network.from_transportation([5, 5], [5], node_fixed=[7, 0, 0]), [0, 1]),
    ],
)
def test_the_sites_have_charges_or_else_serve_the_customers(network, sites):
    groups = fcnet.add_rules(network, min_sites=1, max_sites=2).groups
    assert (list(groups.member), groups.min_open[0], groups.max_open[0]) == (sites, 1, 2)


def test_added_rules_leave_the_networks_own():
    network = fcnet.add_rules(
        fcnet.add_rules(pipes(), max_sites=1), max_sites=2, single_source=True
    )
    assert network.groups.names == ("all", "sites", "sites 2")
    assert list(network.groups.max_open) == [np.inf, 1, 2]
    assert list(network.single_source) == [True, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_sites": 2, "max_sites": 1}, "--min-sites 2 is above --max-sites 1"),
        ({"min_sites": 3}, "there are only 2 sites"),
        ({"max_sites": -1}, "max_sites"),
    ],
)
def test_a_count_that_is_nonsense_is_an_error(options, message):
    with pytest.raises(fcnet.InputError, match=message):
        fcnet.add_rules(depots(), **options)


def test_the_options_go_with_any_command_and_say_what_they_did(cli, tmp_path):
    fcnet.write(depots(), tmp_path / "a.fcn")
    rules = "--single-source", "--max-sites", 1
    _, _, errors = cli("convert", tmp_path / "a.fcn", tmp_path / "a.json", *rules)
    assert "applies to 2 customers ('3' and '4')" in errors
    assert "at most 1 of 2 sites ('1' and '2')" in errors
    assert fcnet.read(tmp_path / "a.json").rules_in_use == ("single_source", "groups")
    (tmp_path / "plan.csv").write_text("arc,flow\n0,4\n1,5\n2,4\n5,5\n")
    command = "check", tmp_path / "a.fcn", tmp_path / "plan.csv"
    assert (cli(*command)[0], cli(*command, *rules)[0]) == (0, 1)
