"""Solution files, opened by other programs' readers and by our own."""

import csv
import json

import attrs
import highspy
import numpy as np
import openpyxl
import pytest

import fcnet
from conftest import CASES, ROOT, read_table
from oracles import KINDS, random_network

DEPOTS = ROOT / "examples" / "depots.json"
NAMES = ["=1+1", "@SUM(A1)", "-2", "007", " padded ", "Total", '"}, {"arc": ', "a\x1b\nb\r", "Łódź"]
NAMES += ["'quoted'", "+x\t", "#N/A", "\ud800"]
MAXIMISING = """Maximize
 profit: 9 sell + 2 swap - 3 make - 20 plant - 50 spare_on - 4 spare + 7
Subject To
 stock: make + spare - sell = 0
 market: sell + swap <= 8
 use_plant: make - 10 plant <= 0
 use_spare: spare - 10 spare_on <= 0
Bounds
 -3 <= swap <= 1
Binary
 plant spare_on
End
"""


@pytest.fixture(scope="module")
def depots():
    return fcnet.solve(fcnet.read(DEPOTS), iterations=50)


def column_sums(sheet):
    return {
        heading: sum(cell for cell in cells if isinstance(cell, int | float))
        for heading, *cells in sheet.iter_cols(values_only=True)
    }


def solved_in_highs(model, start=None, **options):
    highs = highspy.Highs()
    highs.silent()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(model))
    if start:
        assert highs.readSolution(str(start), 0) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def assert_highs_starts_from(model, start, objective):
    """With no time to search, HiGHS has a solution only if it has accepted the start."""
    assert solved_in_highs(model, time_limit=0.0).getInfo().primal_solution_status != 2
    info = solved_in_highs(model, start, time_limit=0.0).getInfo()
    assert info.primal_solution_status == 2
    assert info.objective_function_value == pytest.approx(objective, rel=1e-9)


@pytest.mark.parametrize("extension", ["json", "csv", "TSV", "xlsx", "out"])
@pytest.mark.parametrize("kind", ["pure", "decimal", "float", "signed"])
def test_every_format_gives_back_the_very_same_flow(tmp_path, kind, extension):
    path = tmp_path / f"plan.{extension}"
    for seed in range(4):
        network = random_network(seed, kind, len(NAMES), 40, feasible=True, bounded=True)
        result = fcnet.solve(attrs.evolve(network, names=NAMES), "linear")
        fcnet.write_solution(result, path)
        assert fcnet.read_solution(path, result.network).tolist() == result.flow.tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbooks_columns_add_up_to_its_summary(tmp_path, kind):
    networks = (
        random_network(s, kind, feasible=True, bounded=True, extras=True) for s in range(15)
    )
    results = [r for r in (fcnet.solve(each, "linear") for each in networks) if r.flow is not None]
    assert len(results) > 2
    for result in results:
        fcnet.write_solution(result, tmp_path / "plan.xlsx")
        book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
        flows, nodes = column_sums(book["Flows"]), column_sums(book["Nodes"])
        summary = dict(book["Summary"].values)
        paid = flows["total_cost"] + nodes.get("fixed_cost", 0) + nodes.get("shortage_cost", 0)
        assert paid == pytest.approx(result.objective) == summary["objective"]
        assert flows["variable_cost"] == pytest.approx(summary["variable_cost"])
        assert nodes.get("unmet_demand", 0) == pytest.approx(summary["unmet_demand"])
        assert nodes["unused_supply"] == pytest.approx(summary["unused_supply"])


def test_a_table_has_the_costs_and_the_inputs_other_columns(tmp_path):
    extras = {"carrier": ["Rail", "Road"], "Flow": [1.5, np.nan]}
    network = fcnet.Network.from_transportation([9], [0, 4], 3, 20, gain=0.5, arc_extras=extras)
    fcnet.write_solution(fcnet.solve(network), tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines() == [
        "arc,from,to,flow,arrives,unit_cost,variable_cost,fixed_cost,total_cost"
        ",carrier,Flow (input)",
        "1,S1,D2,8,4,3,24,20,44,Road,",
    ]
    assert fcnet.read_solution(tmp_path / "plan.csv", network).tolist() == [0, 8]


@pytest.mark.parametrize("capacity", [9, 0])
def test_no_name_becomes_a_formula(tmp_path, capacity):
    count = len(NAMES) - 1
    extras = {"=note": ["=2+2"] * count}
    network = fcnet.Network.from_transportation(
        [99], [1] * count, capacity=capacity, names=NAMES, arc_extras=extras
    )
    result = fcnet.solve(network, "linear")
    for extension in "csv", "xlsx":
        fcnet.write_solution(result, tmp_path / f"plan.{extension}")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {"=1+1", "007", "-2", "#N/A"} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s", "n"}
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [c for row in csv.reader(file) for c in row if c.startswith(tuple("=+-@\t\r"))]


@pytest.mark.parametrize("extension", ["json", "csv", "tsv", "xlsx"])
@pytest.mark.parametrize("case", ["bottleneck-infeasible", "negative-cycle-unbounded"])
def test_no_solution_replaces_an_old_one_and_is_not_taken_for_one(cli, tmp_path, case, extension):
    problem, path = CASES / f"{case}.json", tmp_path / f"plan.{extension}"
    path.write_text("old")
    assert cli("solve", problem, "--output", path)[0] == 1
    status, out, _ = cli("check", problem, path)
    assert (status, "holds no solution" in out) == (1, True)
    assert cli("solve", problem, "--start", path)[0] == 2


def test_a_table_tells_no_solution_from_a_solution_without_flow(depots, tmp_path):
    idle, path = fcnet.Network.from_arrays([0], [1], [0, 0], cost=1), tmp_path / "plan.csv"
    fcnet.write_solution(fcnet.solve(idle, "linear"), path)
    assert list(fcnet.read_solution(path, idle)) == [0]
    fcnet.write_solution(attrs.evolve(depots, status="unknown", flow=None), path)
    assert read_table(path) == [{"status": "unknown", "cause": ""}]
    for each in path, ROOT / "tests" / "stored" / "no-solution-v1.csv":
        with pytest.raises(fcnet.InputError, match="holds no solution"):
            fcnet.read_solution(each, idle)


@pytest.mark.parametrize("extension", ["json", "csv"])
def test_a_write_that_fails_half_way_leaves_the_old_file(depots, monkeypatch, tmp_path, extension):
    def fail(_value):
        raise OSError(28, "No space left on device")

    path = tmp_path / f"plan.{extension}"
    path.write_text("old")
    for module in "formats.sheet_writing", "result.entries":
        monkeypatch.setattr(f"fcnet.{module}.plain_number", fail)
    with pytest.raises(fcnet.InputError, match="No space left"):
        fcnet.write_solution(depots, path)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


def test_json_that_is_written_in_parts_is_the_results_object(depots, monkeypatch, tmp_path):
    monkeypatch.setattr("fcnet.formats.solution.json_file._FLOWS_AT_ONCE", 3)
    monkeypatch.setattr("fcnet.arrays._RUN", 2)
    fcnet.write_solution(depots, tmp_path / "plan.json")
    text = (tmp_path / "plan.json").read_text()
    assert json.loads(text) == depots.to_dict()
    assert [each["flow"] for each in json.loads(text)["flows"]] == [*filter(None, depots.flow)]
    assert len(text.splitlines()) == 2 + 7


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_stored_solutions_still_open(cli, extension):
    stored = ROOT / "tests" / "stored" / f"depots-solution-v1.{extension}"
    assert "feasible. Objective: 8080 " in cli("check", DEPOTS, stored)[1]


def test_a_stored_start_still_opens(cli, tmp_path):
    (tmp_path / "model.lp").write_text(MAXIMISING)
    stored = ROOT / "tests" / "stored" / "start-v1.sol"
    assert "feasible. Objective: 43, maximised" in cli("check", tmp_path / "model.lp", stored)[1]


PAIR = fcnet.Network.from_arrays([0, 0, 0], [1, 2, 2], [0, 0, 0], names=["A", "B", "C"])


@pytest.mark.parametrize(
    ("text", "flow"),
    [
        ("sep=;\nArc;From;To;Flow\n0;A;B;1.250\n2;A;C;0,5\n;;;\nTotal;;;1.250,5\n", [1250, 0, 0.5]),
        ("Today's plan\n\nto,from, flow \nB,A,3\n", [3, 0, 0]),
        ("flow\tarc\n2.5\t1\n", [0, 2.5, 0]),
        ("arc,flow\n", [0, 0, 0]),
        ('{"flows": [{"from": "A", "to": "B", "flow": 3}]}', [3, 0, 0]),
    ],
)
def test_a_solution_may_come_from_a_spreadsheet_or_another_program(tmp_path, text, flow):
    (tmp_path / "plan.csv").write_text(text)
    assert fcnet.read_solution(tmp_path / "plan.csv", PAIR).tolist() == flow


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,cost\nA,B,1\n", "this is no solution file"),
        ("from,to,flow\nA,C,1\n", "row 2: from 'A' to 'C' the network has 2 arcs"),
        ("from,to,flow\nB,A,1\n", "row 2: from 'B' to 'A' the network has no arc"),
        ("from,to,flow\nA,b,1\n", "unknown node 'b'; did you mean 'B'"),
        ("arc,flow\n0,1\n0,2\n", "row 3: arc 0 is listed twice"),
        ("arc,flow\n0,lots\n", r"row 2, column B \(flow\): expected a number"),
        ("arc,flow\n0.5,1\n", "arc must be a whole number"),
        ("arc,flow\n,1\n", "'arc' is missing"),
        ("arc,to,flow\n0,Łódź,1\n", 'to is "Łódź", but the network has arc 0'),
        ("arc,flow,flow\n0,1,2\n", "two columns are headed 'flow'"),
        ("arc,flow,solution_version\n0,1,3\n", "its version is 3"),
        ("Model status\nOptimal\n", "was not read from one"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    with pytest.raises(fcnet.InputError, match=rf"plan\.csv: .*{message}"):
        fcnet.read_solution(tmp_path / "plan.csv", PAIR)


@pytest.mark.parametrize(
    ("item", "status", "message"),
    [("version", 2, "its version is 3"), ("objective", 1, "objective is 3, but its flows cost")],
)
def test_a_workbooks_summary_is_checked(cli, depots, tmp_path, item, status, message):
    fcnet.write_solution(depots, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    next(row for row in book["Summary"] if row[0].value == item)[1].value = 3
    book.save(tmp_path / "plan.xlsx")
    found, out, err = cli("check", DEPOTS, tmp_path / "plan.xlsx")
    assert (found, message in out + err) == (status, True)


@pytest.mark.parametrize("extension", ["json", "csv", "sol"])
def test_a_mutated_file_gives_a_flow_or_a_clear_error(tmp_path, extension):
    fcnet.write(fcnet.read(DEPOTS), tmp_path / "model.mps")
    network, path = fcnet.read(tmp_path / "model.mps"), tmp_path / f"plan.{extension}"
    fcnet.write_solution(fcnet.solve(network, "linear"), path)
    data, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    scraps = [
        b"",
        b"\n",
        b",",
        b'"',
        b"-",
        b" ",
        b"nan",
        b"1e999",
        b"9" * 400,
        b"\xff",
        b"#",
        b"[]",
    ]
    for _ in range(300):
        start = rng.integers(len(data))
        end = start + rng.choice([0, 1, 5, len(data)])
        path.write_bytes(data[:start] + scraps[rng.integers(len(scraps))] + data[end:])
        try:
            fcnet.check(network, fcnet.read_solution(path, network))
        except fcnet.InputError:
            refused += 1
    assert 50 < refused < 300


@pytest.mark.parametrize("extension", ["mps", "lp"])
@pytest.mark.parametrize("family", ["sun-e", "generalized", "transshipment", "lot-sizing"])
def test_highs_accepts_the_start(cli, tmp_path, family, extension):
    model, start = tmp_path / f"model.{extension}", tmp_path / "plan.sol"
    fcnet.write(fcnet.bench.generate(family, 300, seed=1), model)
    answer = json.loads(cli("solve", model, "--method", "linear", "--output", start, "--json")[1])
    assert_highs_starts_from(model, start, answer["objective"])
    assert cli("check", model, start)[0] == 0


def test_highs_accepts_the_start_of_each_public_model(instances, tmp_path):
    for row in read_table(instances / "mps" / "reference.csv"):
        if row["name"] not in ("modglob", "pp08aCUTS"):
            model = instances / "mps" / f"{row['name']}.mps"
            result = fcnet.solve(fcnet.read(model), "linear")
            fcnet.write_solution(result, tmp_path / "plan.sol")
            assert_highs_starts_from(model, tmp_path / "plan.sol", result.objective)


def test_a_model_that_maximises_is_told_in_its_own_terms(cli, tmp_path):
    model, start, plan = (tmp_path / name for name in ("model.lp", "plan.sol", "plan.json"))
    model.write_text(MAXIMISING)
    assert solved_in_highs(model).getObjectiveValue() == pytest.approx(43)
    _, out, err = cli("solve", model, "--output", start, "--output", plan)
    assert "Objective:     43, maximised" in out
    assert "Upper bound:   43 " in out
    assert "best 43 " in err
    assert "swap -2\n" in start.read_text()
    assert_highs_starts_from(model, start, 43)
    answer = json.loads(plan.read_text())
    assert (answer["objective"], answer["model_objective"]) == (-43, 43)
    assert {"make", "sell"} <= {entry.get("column") for entry in answer["flows"]}
    assert cli("check", model, plan)[0] == cli("check", model, start)[0] == 0
    start.write_text(start.read_text().replace("Objective 43", "Objective 44"))
    assert "objective is 44, but its flows cost 43" in cli("check", model, start)[1]


def test_a_space_in_a_columns_name_is_spelt_as_highs_spells_it(tmp_path):
    (tmp_path / "model.lp").write_text(MAXIMISING)
    network = fcnet.read(tmp_path / "model.lp")
    names = np.strings.add("my ", network.model.column_names)
    network = attrs.evolve(network, model=attrs.evolve(network.model, column_names=names))
    fcnet.write_solution(fcnet.solve(network), tmp_path / "plan.sol")
    assert "\nmy_sell 10\n" in (tmp_path / "plan.sol").read_text()
    flow = fcnet.read_solution(tmp_path / "plan.sol", network)
    assert fcnet.check(network, flow).objective == -43


@pytest.mark.parametrize("style", [0, 4], ids=["dense", "sparse"])
def test_a_solution_that_highs_wrote_is_a_start_for_us(cli, tmp_path, style):
    model, start = tmp_path / "model.mps", tmp_path / "highs.sol"
    fcnet.write(fcnet.read(DEPOTS), model)
    solved_in_highs(model).writeSolution(str(start), style)
    assert cli("check", model, start)[0] == 0
    answer = cli("solve", model, "--method", "linear", "--start", start, "--json")[1]
    assert json.loads(answer)["objective"] == 8080


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("# a comment\n=obj= -21\nsell 4\nmake 4\nplant 1\nspare_on 1\n", 0, "Objective: 11,"),
        ("sell 4\nmake 4\nspare 3e-14\n", 0, "Objective: 11,"),
        ("sell 4\nmake 3.999\nspare 0.001\n", 0, "Objective: -39.001,"),
        ("sell 4\nmaek 4\n", 2, "line 2: unknown column 'maek'; did you mean 'make'?"),
        ("sell 4\nsell 4\n", 2, "line 2: the column 'sell' is listed twice"),
        ("Model status\nOptimal\n\n# Columns 6\nsell 4\n", 2, "it lists 1 of 6 columns"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", 1, "holds no solution"),
    ],
)
def test_other_files_of_column_values(cli, tmp_path, text, status, message):
    (tmp_path / "model.lp").write_text(MAXIMISING)
    (tmp_path / "plan.sol").write_text(text)
    found, out, err = cli("check", tmp_path / "model.lp", tmp_path / "plan.sol")
    assert (found, message in out + err) == (status, True)
