"""The accounts of a plan, and how the summary and the workbook's overview tell them."""

import math

import attrs
import openpyxl
import pytest

import fcnet
from conftest import ROOT
from fcnet.formats.solution.decision import decision
from fcnet.formats.units import Units
from fcnet.result.result import breakdown_of
from fcnet.words import grouped
from plans import AWKWARD, study, with_awkward_names, with_every_rule, without_solution


def rows(result, key):
    columns = decision(result, breakdown_of(result)).sections[key].columns
    cells = zip(*(column.cells for column in columns), strict=True)
    return [[None if each != each else each for each in row] for row in cells]


def overview(result, tmp_path):
    fcnet.write_solution(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.active.title == book.sheetnames[0] == "Overview"
    return book.active


def test_the_parts_of_the_cost_are_those_worked_out_beside_the_plan():
    assert [row[:2] for row in rows(with_every_rule(), "costs")] == [
        ["Transport", 210],
        ["Making and handling", 200],
        ["Site charges", 3000],
        ["Lane charges", 70],
        ["Charges for loads", 300],
        ["Shared charges", 500],
        ["Unmet demand", 45],
        ["Total", 4325],
    ]


def test_sites_products_and_rules_each_have_their_row():
    result = with_every_rule()
    assert rows(result, "sites") == [
        ["North", "Open", 1000, 50, 80, 0.625],
        ["South", "Open, idle", 2000, 0, 80, 0],
        ["West", "Closed", 3000, 0, 80, None],
    ]
    assert rows(result, "sources") == [["Mill", 200, 50, 100, 0.5]]
    assert rows(result, "products") == [
        ["steel", 40, 40, 0, 80, 360, 0],
        ["glass", 15, 10, 5, 20, 50, 45],
    ]
    assert rows(result, "rules") == [
        ["depots", "Members open", 2, "at least 2", "At the limit"],
        ["depots", "Charges", 3000, "at most 9,000", "Within"],
        ["depots", "Shared charge", 500, "", "Paid"],
        ["CO2", "Weighted sum", 25, "at most 30", "Within"],
    ]


def test_the_summary_tells_of_loads_idle_sites_rules_products_and_directions():
    lines = with_every_rule().summary().splitlines()
    assert lines[3:14] == [
        "Arcs opened:   2 of 3",
        "Loads:         3 on 1 arc, 83% full",
        "Sites opened:  2 of 3: North and South (idle)",
        "Group:         depots: 2 open, at least 2 (reached)",
        "Group:         depots: charges 3000, at most 9000",
        "Group:         depots: shared charge 500",
        "Limit:         CO2: 25, at most 30",
        "Product:       steel: 40 delivered, variable cost 360",
        "Product:       glass: 10 delivered, 5 unmet, variable cost 50",
        "Unused supply: 50 of 100: 50 at Mill",
        "Unmet demand:  5 of 55: 5 at Shop",
    ]
    assert lines[-1] == "  North -> Shop: 10 glass"


def test_how_sure_a_plan_is_and_that_none_was_found_are_said_in_words():
    def certainty(result):
        return decision(result, breakdown_of(result)).certainty

    proved, near = with_every_rule(), with_every_rule(gap=0.04)
    assert "proved optimal" in certainty(proved)
    assert "no plan costs less than 4,152" in certainty(near)
    assert "save at most 173 (4.00%)" in certainty(near)
    assert "not known" in certainty(attrs.evolve(near, lower_bound=None))
    assert "before it ruled one out" in certainty(without_solution(near))
    assert "none was ruled out" in without_solution(near).summary()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (8089412.70617, "8,089,413"),
        (-1234.5, "-1,234.5"),
        (86.4617, "86.46"),
        (0.00012341, "0.0001234"),
        (-0.0, "0"),
        (3e-20, "3e-20"),
        (1e300, "1e+300"),
        (math.inf, "unlimited"),
    ],
)
def test_a_number_has_separators_and_sensible_digits(value, text):
    assert grouped(value) == text


@pytest.mark.parametrize(
    ("cost", "fixed", "demand", "units"),
    [
        ("Cost (€/t)", "Fixed cost (EUR)", "Demand (tonnes)", ("€", "t")),
        ("Cost (CHF per pallet)", "Fixed cost", "Demand (pallets)", ("CHF", "pallet")),
        ("Cost (k$)", "Fixed cost (k$)", "Demand", ("thousand $", "")),
        ("Cost (€)", "Fixed cost (k€)", "Demand (MWh)", ("", "MWh")),
        ("Cost", "Fixed cost", "Demand", ("", "")),
    ],
)
def test_units_come_from_headings_that_agree(tmp_path, cost, fixed, demand, units):
    (tmp_path / "arcs.csv").write_text(f"From,To,{cost},{fixed}\nA,B,2,30\n", "utf-8")
    (tmp_path / "nodes.csv").write_text(f"Name,Supply,{demand}\nA,9,\nB,,4\n", "utf-8")
    assert Units.of(fcnet.read(tmp_path)) == Units(*units)


def test_the_overview_has_every_site_as_formatted_numbers_and_the_plan_reads_back(tmp_path):
    result = study(50, 30)
    sheet = overview(result, tmp_path)
    by_name = {row[0].value: row for row in sheet}
    decided = [by_name[f"Depot {number}"][1].value for number in range(30)]
    assert decided == ["Open" if sent else "Closed" for sent in breakdown_of(result).sent[1:31]]
    total = by_name["Total"][1]
    assert (total.value, total.number_format) == (result.objective, "#,##0")
    assert sheet["A2"].value == f"{result.objective:,.0f}"
    assert (fcnet.read_solution(tmp_path / "plan.xlsx", result.network) == result.flow).all()


def test_the_overview_of_a_workbook_has_its_units(tmp_path):
    result = fcnet.solve(fcnet.read(ROOT / "tests" / "inputs" / "study.xlsx"), "linear")
    texts = {cell.value for row in overview(result, tmp_path) for cell in row}
    assert {"107,082\xa0t", "Charge if open (€)", "Throughput (t)"} <= texts


def test_names_stay_text_in_the_overview(tmp_path):
    cells = [cell for row in overview(with_awkward_names(), tmp_path) for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {*AWKWARD[:4], *AWKWARD[6:], r"東京\ud800"} <= {cell.value for cell in cells}


def test_without_a_solution_the_overview_says_so(tmp_path):
    assert overview(without_solution(study(2, 2)), tmp_path)["A2"].value == "No plan was found"
