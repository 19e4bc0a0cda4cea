"""Scenarios, repairs and comparisons, against an exact solver and recomputation."""

import copy
import csv
import json
import os
import signal

import attrs
import numpy as np
import openpyxl
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import lil_array

import fcnet
from browser import chromium, visit  # noqa: F401
from conftest import ROOT
from fcnet.study import Side, changed, compare, repair, solve_scenarios
from files import save_workbook
from rule_oracle import optimum, random_rule_network

DEPOTS = ROOT / "examples/depots.json"
SUPPLY, DEMAND, CAPACITY, CHARGE = range(4, 8)


def scale(rows, column, factor, start=""):
    for row in rows:
        if row[0].startswith(start) and row[column] is not None:
            row[column] *= factor


def without(lanes, name):
    lanes[:] = [lane for lane in lanes if name not in lane[:2]]


# Each scenario's changes, and the same as an edit of the workbook's rows of sites and of lanes.
STUDY = {
    "Köln closes": ("DC Köln.state=closed", lambda sites, lanes: without(lanes, "DC Köln")),
    "Growth": ("demand*=1.1", lambda sites, lanes: scale(sites, DEMAND, 1.1)),
    "Low rents": ("Depot.fixed-=50%", lambda sites, lanes: scale(sites, CHARGE, 0.5)),
    "Dear deliveries": ("DC * -> *.cost*=1.5", lambda sites, lanes: scale(lanes, 3, 1.5, "DC ")),
    "No Plzeň": (
        "Werk Plzeň.supply=0; Werk Liège.supply*=2",
        lambda sites, lanes: (without(lanes, "Werk Plzeň"), scale(sites, SUPPLY, 2, "Werk Liège")),
    ),
}


def proved_by_highs(sites, lanes):
    """Solve the textbook model, which has a flow and a switch for each lane and a site's switch."""
    count, place = len(lanes), {row[0]: k for k, row in enumerate(sites)}
    supply, demand, capacity, charge = np.nan_to_num(np.array([r[4:8] for r in sites], float)).T
    rows = lil_array((2 * len(sites) + 2 * count, 2 * count + len(sites)))
    for k, (tail, head) in enumerate((place[lane[0]], place[lane[1]]) for lane in lanes):
        rows[tail, k], rows[head, k] = 1, -1
        most = min(supply[tail] or capacity[tail], demand[head] or capacity[head])
        rows[2 * len(sites) + k, [k, count + k]] = 1, -most
        depot = tail if capacity[tail] else head
        rows[2 * len(sites) + count + k, [count + k, 2 * count + depot]] = 1, -1
        if capacity[tail]:
            rows[len(sites) + tail, [k, 2 * count + tail]] = 1, -capacity[tail]
    others = np.zeros(rows.shape[0] - len(sites))
    answer = milp(
        [*(lane[3] for lane in lanes), *(lane[4] for lane in lanes), *charge],
        constraints=LinearConstraint(
            rows, [*-demand, *others - np.inf], [*supply - demand, *others]
        ),
        integrality=np.arange(rows.shape[1]) >= count,
        bounds=(0, np.where(np.arange(rows.shape[1]) < count, np.inf, 1)),
        options={"mip_rel_gap": 0},
    )
    assert answer.status == 0
    return answer.fun


# HiGHS takes a minute over the whole study. With FCNET_PROVE=1 the test proves these again.
PROVED = 9317755.98, 10055203.33, 8424223.36, 10361419.79, 9471537.44


@pytest.mark.parametrize("customers", [8, 120])
def test_five_scenarios_have_the_optima_of_the_edited_workbooks(cli, tmp_path, customers):
    book = openpyxl.load_workbook(ROOT / "tests/inputs/study.xlsx", data_only=True)
    site_head, *sites, _ = [*map(list, book["Sites"].values)][3:]
    lane_head, *lanes, _ = [*map(list, book["Lanes"].values)][3:]
    sites = sites[: len(sites) - 120 + customers]
    lanes = [lane for lane in lanes if lane[1] in {row[0] for row in sites}]
    rows = [("Scenario", "Change"), *((name, text) for name, (text, _) in STUDY.items())]
    sheets = {"Sites": [site_head, *sites], "Lanes": [lane_head, *lanes], "Scenarios": rows}
    options = "--json", "--workers", 1, "--iterations", 100
    path = save_workbook(tmp_path / "study.xlsx", sheets)
    _, *answers = json.loads(cli("scenarios", path, *options)[1])["scenarios"]
    for answer, (_, edit), best in zip(answers, STUDY.values(), PROVED, strict=True):
        edited = copy.deepcopy((sites, lanes))
        edit(*edited)
        is_proved_now = customers < 120 or os.environ.get("FCNET_PROVE")
        expected = proved_by_highs(*edited) if is_proved_now else best
        assert answer["solution"]["objective"] == pytest.approx(expected, abs=0.1)


def test_a_scenario_takes_a_better_plan_from_another_and_marks_an_unsure_difference():
    network = fcnet.read(DEPOTS)
    best, poor = optimum(network), fcnet.solve(network, "linear")
    (shut,) = {*poor.to_dict()["open_sites"]} - {"Depot Linz", "Depot Turin"}
    wanted = {"Today": [], "Fewer": f"{shut}.state=closed", "Too much": ["demand*=100"]}
    solved = solve_scenarios(network, wanted, method="linear")
    assert best.objective <= solved.results["Today"].objective < poor.objective
    assert solved.results["Today"].objective == solved.results["Fewer"].objective
    assert (solved.base, list(solved.comparisons)) == ("Today", ["Fewer"])
    assert "within the gaps" in solved.summary().splitlines()[2]
    assert "Too much has no plan: " in solved.summary()


def test_a_wrong_scenario_is_named_before_any_search():
    events, wanted = [], {"Good": "demand*=2", "Bad": "Depot Lnz.fixed=1"}
    with pytest.raises(
        fcnet.InputError, match=r"scenario 'Bad'.*did you mean 'Depot Linz.fixed=1'"
    ):
        solve_scenarios(fcnet.read(DEPOTS), wanted, callback=events.append)
    assert not events


def test_ctrl_c_keeps_the_scenarios_so_far():
    ended = []

    def interrupt_after_two(event):
        ended.extend([event] * (event.kind == "end"))
        if event.kind == "end" and len(ended) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    wanted = dict.fromkeys("ABC", "demand*=0.9")
    solved = solve_scenarios(
        fcnet.read(DEPOTS), wanted, method="linear", callback=interrupt_after_two
    )
    assert list(solved.results) == ["Base", "A"]
    assert "2 scenarios still to solve" in solved.summary()


def test_a_table_of_scenarios_as_people_write_it(tmp_path):
    rows = [
        ["Questions for May"],
        ["Scenario name", "Change 1", "Change 2", "Why"],
        ["A", "x;y.fixed=1; demand*=2\nsupply=3", None, "a = b"],
        [None, None, "z.state=open"],
        [2030, "demand+=5%"],
        ["A", "cost*=2"],
        [],
        ["Ask the board before the next round."],
    ]
    found = fcnet.read_scenarios(save_workbook(tmp_path / "a.xlsx", {"Any": rows}))
    assert {name: list(map(str, each)) for name, each in found.items()} == {
        "A": ["x;y.fixed=1", "demand*=2", "supply=3", "z.state=open", "cost*=2"],
        "2030": ["demand+=5%"],
    }
    with pytest.raises(fcnet.InputError, match="'B' has no change"):
        fcnet.read_scenarios(save_workbook(tmp_path / "a.xlsx", {"Any": [*rows[:3], ["B"]]}))
    with pytest.raises(fcnet.InputError, match=r"row 3, column B: change 'more'"):
        fcnet.read_scenarios(
            save_workbook(tmp_path / "a.xlsx", {"Any": [*rows[:2], ["A", "more"]]})
        )


@pytest.mark.parametrize("seed", range(5))
def test_a_repair_is_feasible_whenever_the_changed_network_is(seed):
    mix = None if seed % 2 else ["sites", "gains", "shortage"]
    drawn = (random_rule_network(seed + 100 * k, mix) for k in range(20))
    network, old = next((each, best) for each in drawn if (best := optimum(each)).plan)
    busiest = old.plan.arc[np.argmax(old.plan.amount * (network.lower[old.plan.arc] == 0))]
    new = changed(network, f"arc {busiest}.lower=0", f"arc {busiest}.state=closed")
    assert repair(network, old.plan) is old.plan
    plan = repair(new, old.plan)
    assert (plan is not None) == (optimum(new).status == "optimal")
    assert plan is None or fcnet.check(new, plan).feasible


def test_a_repair_keeps_the_design_and_opens_no_more_than_it_must():
    cost = [[9, 9], [1, 1], [2, 2], [1, 1]]
    network = fcnet.Network.from_transportation([10] * 4, [4, 4], cost)
    network = attrs.evolve(network, node_fixed=[5, 900, 50, 800, 0, 0])

    def senders(factor):
        plan = repair(changed(network, f"demand*={factor}"), [4, 4, *[0] * 6])
        return set(network.tail[plan.arc])

    assert (senders(1.25), senders(2)) == ({0}, {0, 2})


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_start_is_matched_by_names_after_sites_have_come_and_gone(cli, tmp_path, ending):
    plan, edited = tmp_path / f"plan.{ending}", tmp_path / "edited.json"
    cli("solve", DEPOTS, "--output", plan, "--workers", 1)
    data = json.loads(DEPOTS.read_text())
    data["arcs"].reverse()
    data["nodes"].insert(0, {"name": "New"})
    edited.write_text(json.dumps(data))
    options = "--start", plan, "--method", "linear", "--json"
    _, out, err = cli("solve", edited, *options)
    assert (json.loads(out)["objective"], "repaired" in err) == (8080, False)
    data["nodes"] = [node for node in data["nodes"] if node["name"] != "Depot Linz"]
    data["arcs"] = [arc for arc in data["arcs"] if "Depot Linz" not in arc.values()]
    edited.write_text(json.dumps(data))
    status, _, err = cli("solve", edited, *options)
    assert (status, "no longer fits" in err, "it was repaired" in err) == (0, True, True)
    assert "none of its flows fits" in cli("solve", ROOT / "examples/plant_location", *options)[2]


def shops(**changes):
    builder = fcnet.NetworkBuilder()
    builder.add_node("=mill", supply={"a": 9, "b": 9}, fixed=10, cost=1)
    builder.add_node("<b>kiln", supply={"a": 9}, fixed=30)
    builder.add_node("shop", demand={"a": 4, "b": 2})
    builder.add_arc("=mill", "shop", cost=2, fixed=1, fixed_per=4)
    builder.add_arc("shop", "<b>kiln", cost=1, two_way=True)
    return attrs.evolve(builder.build(), **changes)


def test_todays_table_is_compared_though_it_is_not_feasible(cli, tmp_path):
    network, paths = shops(), [tmp_path / name for name in ("n.json", "today.csv", "new.csv")]
    fcnet.write(network, paths[0])
    paths[1].write_text(
        "Origin;Destination;Product;Quantity (t)\n"
        "=mill;Shop;a;1,5\n=mill;shop;a;2\n=mill;shop;b;2\nold;shop;a;0,5\n"
    )
    paths[2].write_text("from,to,product,flow\n<b>kiln,shop,a,4\n=mill,shop,b,2\n")
    answer = json.loads(cli("compare", *paths, "--json", "--output", tmp_path / "c.csv")[1])
    assert answer["costs"] == {
        "transport": [11, 8],
        "handling": [5.5, 2],
        "sites": [10, 40],
        "loads": [2, 1],
    }
    assert (answer["difference"], answer["opens"], answer["closes"]) == (22.5, ["<b>kiln"], [])
    assert answer["moves"] == [
        {"node": "shop", "product": "a", "amount": 3.5, "before": ["=mill"], "after": ["<b>kiln"]}
    ]
    assert [len(plan["violations"]) for plan in answer["plans"]] == [1, 0]
    assert "unknown node 'old'" in answer["plans"][0]["remarks"][0]
    with (tmp_path / "c.csv").open() as file:
        assert list(csv.reader(file))[-1] == ["Total", "28.5", "51", "22.5"]
    assert "today.csv is not feasible: node 'shop'" in cli("compare", *paths)[1]
    assert "would overwrite an input" in cli("compare", *paths, "--output", paths[1])[2]


def test_the_gaps_of_stored_plans_mark_a_difference(cli, tmp_path):
    poor, best, other = (tmp_path / name for name in ("poor.xlsx", "best.json", "other.json"))
    cli("solve", DEPOTS, "--method", "linear", "--output", poor)
    cli("solve", DEPOTS, "--workers", 1, "--output", best)
    cli("solve", DEPOTS, "--workers", 1, "--output", other, "--change", "fixed*=2")
    assert "within the gaps" in cli("compare", DEPOTS, poor, best)[1].replace("\n", " ")
    assert "made for other data" in cli("compare", DEPOTS, best, other)[1]
    answer = json.loads(
        cli("compare", DEPOTS, best, other, "--second-change", "fixed*=2", "--json")[1]
    )
    dearer = optimum(changed(fcnet.read(DEPOTS), "fixed*=2")).objective
    assert (answer["difference"], answer["is_within_gaps"]) == (pytest.approx(dearer - 8080), False)


def test_names_stay_text_in_the_new_sheets_and_pages(tmp_path, visit):  # noqa: F811
    network = shops(node_extras={"x": [0, 1, 2], "y": [0, 2, 1]})
    plans = (
        fcnet.Plan([0, 0], [4, 2], product=[0, 1]),
        fcnet.Plan([1, 0], [4, 2], product=[0, 1], reverse=[1, 0]),
    )
    name = "=<script>alert(1)</script>"
    comparison = compare(Side(name, network, plans[0]), Side("+1", network, plans[1]))
    scenarios = solve_scenarios(
        network, {name: "<b>kiln.fixed=0", "Site": "demand*=2"}, iterations=3
    )
    for study in comparison, scenarios:
        fcnet.write_tables(study, tmp_path / "a.xlsx")
        cells = [
            cell
            for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")
            for row in sheet
            for cell in row
        ]
        assert "=mill" in {cell.value for cell in cells}
        assert {cell.data_type for cell in cells} == {"s", "n"}
        fcnet.report.write_report(study, tmp_path / "a.html")
        page = visit(tmp_path / "a.html")
        assert {name, "<b>kiln"} <= {word.strip(";:.") for word in page.inner_text("main").split()}
        assert page.locator("svg.map-view").count() == (2 if study is comparison else 3)
