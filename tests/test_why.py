"""The reasons for a plan, against an exact solver that is given each altered network."""

import json

import attrs
import numpy as np
import openpyxl
import pytest

import fcnet
from conftest import ROOT
from fcnet.study import Change, changed, explain
from rule_oracle import EVERYTHING, optimum, random_mix, random_rule_network


def solved(network):
    """Return the oracle's optimum as a result."""
    best = optimum(network)
    if best.status != "optimal":
        return None
    return fcnet.Result(
        status="optimal",
        objective=best.objective,
        lower_bound=best.objective,
        flow=best.plan.flow(network),
        plan=best.plan,
        stop_reason="optimal",
        seconds=0,
        iterations=0,
        method="oracle",
        seed=0,
        workers=1,
        network=network,
        history=(),
    )


def held(network, plan):
    """Return a network that leaves the oracle no design but the plan's."""
    carried = np.bincount(plan.arc, plan.amount, network.num_arcs)
    used = plan.amount > 0
    origins = np.where(plan.reverse, network.head[plan.arc], network.tail[plan.arc])[used]
    is_open = (
        (carried > 0) | (network.state == 1) | np.isin(np.r_[: network.num_arcs], plan.idle_arcs)
    )
    sends = np.isin(np.r_[: network.num_nodes], [*origins, *plan.idle_sites]) | (
        network.node_state == 1
    )
    is_choice = (network.fixed > 0) | (network.min_if_open > 0)
    loads = np.maximum(np.ceil(carried / network.fixed_per - 1e-9), 1)
    return attrs.evolve(
        network,
        state=np.where(is_choice, np.where(is_open, 1, -1), network.state),
        node_state=np.where(network.is_site, np.where(sends, 1, -1), network.node_state),
        fixed=0,
        fixed_per=np.inf,
    ), np.where(network.fixed > 0, loads * network.fixed_per, np.inf)


def one_more(network, value):
    target = value.name if value.kind == "lane" else f"{value.kind}:{value.name}"
    fields = [value.field]
    if (
        value.kind == "limit"
        and value.amount == network.limits.at_least[network.limits.names.index(value.name)]
    ):
        fields = {"at_least", value.field}
    return changed(
        network, *(Change(target, f, 1, operator="+=", key=value.product) for f in fields)
    )


@pytest.mark.parametrize("seed", range(7))
def test_a_unit_is_worth_what_solving_again_with_it_shows(seed):
    # These rules make a choice of arcs that have no charge, which `held` does not hold.
    left_out = "whole", "single_source", "min_open", "max_open", "group_fixed", "open_weights"
    mix = random_mix(seed, [each for each in EVERYTHING if each not in left_out])
    drawn = (random_rule_network(seed + 100 * k, mix, nodes=5, arcs=11) for k in range(20))
    result = next(filter(None, map(solved, drawn)))
    network = result.network
    design, load_limits = held(network, result.plan)

    def cost(each):
        return optimum(
            attrs.evolve(each, capacity=np.minimum(each.capacity, load_limits))
        ).objective

    base, values = cost(design), explain(result, sites=False).why.units
    pairs = list(zip(network.tail, network.head, strict=True))
    for value in values:
        ends = (
            [network.names.index(n) for n in value.name.split(" -> ")]
            if value.kind == "lane"
            else []
        )
        if pairs.count(tuple(ends)) + pairs.count(tuple(ends[::-1])) > 1:
            continue  # The name stands for several lanes.
        again = cost(one_more(design, value))
        assert value.cost_change == (
            None if again is None else pytest.approx(again - base, abs=1e-5)
        ), value
    assert values


def test_a_unit_is_priced_rightly_where_the_dual_price_is_not_unique():
    builder = fcnet.NetworkBuilder()
    for name, supply in ("near", 10), ("middle", 0.5), ("far", 10), ("shut", 10):
        builder.add_node(name, supply=supply, fixed=1000 * (name == "shut"))
    builder.add_node("shop", demand=10)
    builder.add_node("kiosk", demand=10.5, single_source=False)
    builder.add_node("booth", demand=1, single_source=True)
    builder.add_node("own", supply=1)
    builder.add_node("other", supply=11)
    for tail, cost in ("near", 1), ("middle", 2), ("far", 6), ("shut", 0):
        builder.add_arc(tail, "shop", cost=cost)
    builder.add_arc("other", "kiosk", cost=1)
    builder.add_arc("own", "booth", cost=1)
    builder.add_arc("far", "booth", cost=2)
    units = explain(solved(builder.build()), sites=False).why.units
    assert {each.name: each.cost_change for each in units} == {
        "shop": 0.5 * 2 + 0.5 * 6,
        "kiosk": None,
        "booth": None,
        **dict.fromkeys(("near", "middle", "far", "own", "other"), 0),
    }


def depots(seed):
    rng = np.random.default_rng(seed)
    network = fcnet.Network.from_transportation(
        [70, 30, 30, 30, 20], rng.integers(14, 18, 8), rng.integers(1, 20, (5, 8))
    )
    return attrs.evolve(network, node_fixed=[*rng.integers(20, 200, 5), *[0] * 8])


@pytest.mark.parametrize("seed", range(2))
def test_each_reversal_is_the_optimum_with_that_state_even_from_a_poor_plan(seed):
    network = changed(depots(seed), "S5.state=closed")
    poor = fcnet.solve(network, "linear")
    result = explain(poor, units=False, iterations=50)
    assert result.objective == pytest.approx(optimum(network).objective)
    assert result.objective <= poor.objective
    assert [each.is_forced for each in result.why.sites] == [False] * 4 + [True]
    for each in result.why.sites:
        assert each.is_open == (each.site in result.to_dict()["open_sites"])
        state = "closed" if each.is_open else "open"
        best = optimum(changed(network, f"{each.site}.state={state}"))
        assert (each.status, each.objective) == (best.status, pytest.approx(best.objective))
        if best.objective is not None:
            assert each.difference == pytest.approx(best.objective - result.objective)
    assert result.why.sites[0].status == "infeasible"


def test_the_reasons_are_in_every_output(cli, tmp_path):
    problem, book, page = (tmp_path / name for name in ("n.json", "plan.xlsx", "plan.html"))
    name = '=1+1<img src="x">'
    problem.write_text(
        (ROOT / "examples/depots.json").read_text().replace('"Depot Linz"', json.dumps(name))
    )
    options = "--why", "--workers", 1, "--output", book, "--output", tmp_path / "plan.json"
    status, out, _ = cli("solve", problem, *options, "--report", page)
    why = json.loads((tmp_path / "plan.json").read_text())["why"]
    (site,) = (each for each in why["sites"] if each["site"] == name)
    closed = optimum(changed(fcnet.read(problem), Change(name, "state", "closed"))).objective
    assert (status, site["objective"]) == (0, pytest.approx(closed))
    assert f"+{closed - 8080:,.0f}" in next(
        line for line in out.splitlines() if line.startswith(f"  {name}  ")
    )
    rows = {row[0].value: row for row in openpyxl.load_workbook(book)["Why sites"].rows}
    assert (rows[name][0].data_type, rows[name][2].value) == ("s", pytest.approx(closed))
    assert 'id="why-demands"' in page.read_text()
    assert "<img" not in page.read_text()
    assert cli("check", problem, book)[0] == cli("check", problem, tmp_path / "plan.json")[0] == 0
