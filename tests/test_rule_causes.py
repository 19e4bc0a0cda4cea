"""Why a network with rules or products has no optimum, in the user's names."""

import json

import pytest

import fcnet
from fcnet import NetworkBuilder
from fcnet_plugins.methods import Auto


def causes(builder, status="infeasible", method="auto"):
    result = fcnet.solve(builder.build(), method, iterations=20)
    assert result.status == status
    assert json.loads(json.dumps(result.to_dict()))["causes"] == [
        each.to_dict() for each in result.causes
    ]
    return result.causes


def depots(group=None, depot=None, town=None, lane=None):
    builder = NetworkBuilder()
    builder.add_group("depots", **{"budget": 900, **(group or {})})
    builder.add_limit("CO2", at_most=1000)
    builder.add_node("Basel", demand=70, **(town or {}))
    builder.add_node("Lyon", demand=5, single_source=True)
    for name in "North", "South":
        builder.add_node(name, supply=60, fixed=100, groups=["depots"], **(depot or {}))
        builder.add_arc(name, "Basel", **{"weights": {"CO2": 1}, **(lane or {})})
        builder.add_arc(name, "Lyon", min_if_open=2)
    return builder


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"group": {"max_open": 1}}, [{"group": "depots", "max_open": 1}]),
        ({"group": {"budget": 150}}, [{"group": "depots", "budget": 150}]),
        ({"group": {"capacity": 74}}, [{"group": "depots", "capacity": 74}]),
        ({"town": {"single_source": True}}, [{"node": "Basel", "single_source": True}]),
        ({"lane": {"weights": {"CO2": 15}}}, [{"limit": "CO2", "at_most": 1000}]),
        (
            {"depot": {"min_if_open": 40}},
            [{"node": "North", "min_if_open": 40}, {"node": "South", "min_if_open": 40}],
        ),
        (
            {"lane": {"min_if_open": 36}},
            [{"arc": 0, "min_if_open": 36}, {"arc": 2, "min_if_open": 36}],
        ),
    ],
)
def test_just_the_rules_that_conflict_are_named(changes, rules):
    (cause,) = causes(depots(**changes))
    assert cause.to_dict() | {"message": ""} == {
        "kind": "rules",
        "message": "",
        "minimal": True,
        "rules": rules,
    }
    assert str(next(iter(rules[0].values()))) in str(cause)


def test_a_shortage_is_told_before_any_rule():
    (cause,) = causes(depots(group={"max_open": 1}, lane={"capacity": 30}))
    assert cause.message == "Basel needs 70, but at most 60 can get there: a shortage of 10"


def two_products(glass=9, **lane):
    builder = NetworkBuilder()
    builder.add_node("Mill", supply={"steel": 9, "glass": glass})
    builder.add_node("Shop", demand={"steel": 4, "glass": 3})
    builder.add_arc("Mill", "Shop", **lane)
    return builder


@pytest.mark.parametrize("lane", [{}, {"fixed": 1}], ids=["apart", "together"])
def test_the_product_that_is_short_is_named(lane):
    (cause,) = causes(two_products(glass=2, **lane))
    assert cause.to_dict()["product"] == "glass"
    assert cause.message.startswith("for the product 'glass', Shop needs 3, but at most 2")


def test_products_that_fit_only_alone_are_told_their_capacity():
    (cause,) = causes(two_products(capacity=6))
    assert "Mill -> Shop (arc 0) is full at its capacity of 6" in str(cause)


def test_opposite_flows_compete_for_a_two_way_arc():
    builder = NetworkBuilder()
    builder.add_node("Mill", supply={"steel": 4}, demand={"scrap": 3})
    builder.add_node("Shop", supply={"scrap": 3}, demand={"steel": 4})
    builder.add_arc("Mill", "Shop", two_way=True, capacity=6)
    (cause,) = causes(builder)
    assert cause.to_dict()["rules"] == [{"arc": 0, "capacity": 6}]


def test_a_cycle_names_its_product_and_its_way():
    builder = two_products(fixed=1, cost=1, two_way=True)
    builder.add_arc("Mill", "Shop", cost={"glass": -3})
    (cause,) = causes(builder, "unbounded")
    found = cause.to_dict()
    assert (found["product"], found["cost"]) == ("glass", -2)
    assert {(each["arc"], each["from"]) for each in found["flows"]} == {(1, "Mill"), (0, "Shop")}


def test_a_search_that_finds_nothing_proves_nothing():
    class Idle:
        def supports(self, problem):
            return True

        def run(self, routing, search):
            while search.next_iteration():
                pass

    result = fcnet.solve(depots(group={"max_open": 1}).build(), Idle(), iterations=9)
    assert (result.status, result.plan, result.causes) == ("unknown", None, ())
    assert causes(two_products(glass=2, fixed=1), method=Idle())


def test_a_method_with_parts_by_name_runs_inside_another():
    class Outer:
        def supports(self, problem):
            return True

        def run(self, routing, search):
            search.run(Auto(), routing)

    assert fcnet.solve(depots().build(), Outer(), iterations=30).objective == 200


def test_a_part_that_says_nothing_is_never_run_on_rules(caplog):
    class Old:
        def improve(self, basis, search):
            raise AssertionError

        run = improve

    network = depots().build()
    with caplog.at_level("INFO", "fcnet"):
        assert fcnet.solve(network, Auto().adding(improvers=Old()), iterations=30).objective == 200
    assert "'Old' does not support" in caplog.text
    with pytest.raises(fcnet.InputError, match="'Old' does not support"):
        fcnet.solve(network, Old())
