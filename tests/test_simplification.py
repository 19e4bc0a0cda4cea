"""Rules that cost nothing to keep send a network to the plain search."""

import pytest

import fcnet
from fcnet import NetworkBuilder


class Witness:
    """Runs `auto`, and notes which kind of problem it got."""

    def supports(self, problem):
        self.is_plain = problem.is_plain
        return True

    def run(self, basis, search):
        if search.problem.is_plain:
            search.run("auto", basis)


def solved(builder):
    witness = Witness()
    return fcnet.solve(builder.build(), witness, iterations=30), witness.is_plain


def triangle(**changes):
    builder = NetworkBuilder()
    builder.add_node("A", supply=5)
    builder.add_node("B", demand=2)
    builder.add_node("C", demand=3)
    builder.add_arc("B", "A", **{"cost": 1, "fixed": 10, "two_way": True, **changes})
    builder.add_arc("C", "B", cost=1, fixed=10, two_way=True)
    builder.add_arc("A", "C", cost=1, fixed=30, two_way=True)
    return builder


@pytest.mark.parametrize("changes", [{}, {"state": "open"}, {"capacity": 9, "fixed_per": 9}])
def test_two_way_arcs_become_two_arcs(changes):
    result, is_plain = solved(triangle(**changes))
    assert is_plain
    assert (result.status, result.objective) == ("optimal", 28)
    assert result.flow.tolist() == [-5, -3, 0]
    assert result.plan.reverse.all()
    assert fcnet.check(result.network, result.flow).objective == 28
    assert fcnet.solve(result.network, "linear", start=result).objective == 28


@pytest.mark.parametrize(
    "changes",
    [
        {"cost": -1, "capacity": 9},
        {"lower": 1},
        {"gain": 0.9},
        {"min_if_open": 6},
        {"fixed_per": 2},
    ],
)
def test_a_rule_that_may_bind_is_kept(changes):
    assert not solved(triangle(**changes))[1]


def two_products(**trunk):
    builder = NetworkBuilder()
    builder.add_node("Mill", supply={"steel": 9, "glass": 9}, cost={"glass": 1})
    builder.add_node("Hub")
    builder.add_node("Shop", demand={"steel": 2, "glass": 3})
    builder.add_arc("Mill", "Hub", cost=1, **trunk)
    builder.add_arc("Hub", "Shop", cost={"steel": 1}, fixed=10)
    builder.add_arc("Hub", "Shop", cost={"glass": 2}, fixed=20, capacity=3)
    return builder


def test_products_that_share_nothing_fall_apart():
    result, is_plain = solved(two_products())
    assert is_plain
    assert (result.status, result.objective) == ("optimal", 3 + 5 + 12 + 26)
    plan = result.plan
    rows = sorted(zip(plan.arc.tolist(), plan.product.tolist(), plan.amount.tolist(), strict=True))
    assert rows == [(0, 0, 2), (0, 1, 3), (1, 0, 2), (2, 1, 3)]


@pytest.mark.parametrize("trunk", [{"fixed": 1}, {"capacity": 4}, {"lower": 1}])
def test_products_that_share_something_stay_together(trunk):
    assert not solved(two_products(**trunk))[1]


@pytest.mark.parametrize(("supply", "wanted"), [(7, True), (6, False)])
def test_single_sources_come_free_where_no_limit_can_be_reached(supply, wanted):
    builder = NetworkBuilder()
    builder.add_group("sites", max_open=2)
    for site in "PQ":
        builder.add_node(site, supply=supply, fixed=5, groups=["sites"])
    for customer, demand, costs in ("X", 3, (1, 4)), ("Y", 4, (3, 1)):
        builder.add_node(customer, demand=demand, single_source=True)
        for site, cost in zip("PQ", costs, strict=True):
            builder.add_arc(site, customer, cost=cost)
    result, is_plain = solved(builder)
    assert is_plain == wanted
    assert result.objective == (17 if wanted else None)
