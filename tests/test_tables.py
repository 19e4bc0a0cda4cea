"""Tables as people save them give the same network as clean ones, or an error with its cell."""

import datetime
import gzip
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcnet
from files import contents, damaged, edits, network_or_message, random_arcs, rewrite, save_workbook

ARCS = """from,to,cost,fixed,capacity,carrier
Köln,007,1.5,1200,800,rail
NA,007,2.25,300,,road
NA,Città,3,12500.5,1500,
"""
NODES = """name,supply,demand
Köln,2500,
NA,1800.5,
007,,1200
Città,,40
"""
CLEAN = contents(
    fcnet.Network(
        names=["Köln", "NA", "007", "Città"],
        min_net=[0, 0, -1200, -40],
        max_net=[2500, 1800.5, -1200, -40],
        tail=[0, 1, 1],
        head=[2, 2, 3],
        cost=[1.5, 2.25, 3],
        fixed=[1200, 300, 12500.5],
        capacity=[800, math.inf, 1500],
        arc_extras={"carrier": ["rail", "road", ""]},
    )
)


def read(folder, arcs=ARCS, nodes=NODES, codec="utf-8", **options):
    (folder / "arcs.csv").write_bytes(arcs.encode(codec))
    (folder / "nodes.csv").write_bytes(nodes.encode(codec))
    return fcnet.read(folder / "arcs.csv", nodes=folder / "nodes.csv", **options)


def european(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


DIALECTS = {
    "semicolons": european,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "sep line": lambda text: "sep=~\n" + text.replace(",", "~"),
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "quoted": each_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "spaced": lambda text: text.replace(",", " , "),
    "spaced and quoted": each_line(lambda line: ", ".join(f'"{c}"' for c in line.split(","))),
    "reversed": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "margins": each_line(lambda line: f",{line},,"),
    "title": lambda text: "Plan for 2031; draft, second\nName:,Q3\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n  \n"),
    "totals": lambda text: (
        text + ("Total,,6.75,14000.5,2300,\n" if "to," in text else "Sum:,4300.5,1240\n")
    ),
    "subtotal": lambda text: text.replace("NA,007", "Köln total,,1.5,1200,,\nNA,007"),
    "units": lambda text: text.replace("carrier\n", "carrier\n,,€/t,€,t,\n"),
    "joined": lambda text: text.replace("\nNA,", f"\n{text.splitlines()[0]}\nNA,", 1),
    "fenced": lambda text: f"```csv\n{text}```\n",
    "short rows": lambda text: text.replace(",\n", "\n"),
    "thousands": lambda text: text.replace("1200", '"1,200"').replace("12500.5", '"$12,500.50"'),
    "euros": lambda text: european(text).replace("1200", "1.200").replace("12500,5", "12.500,50 €"),
    "spaced thousands": lambda text: european(text).replace("1200", "1\u202f200"),
    "unlimited": lambda text: text.replace("300,,", "300,Unlimited,"),
    "inf": lambda text: text.replace("300,,", "300,inf,"),
    "loose accents": lambda text: text.replace("Köln,007", "Ko\u0308ln,007"),
    "synonyms": lambda text: text.replace(
        "from,to,cost,fixed,capacity", " Origin ,DESTINATION,Unit_Cost (€/t),Set-up,Max"
    ).replace("name,supply", "Plant or town,Supply [t]"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_dialect_changes_nothing(tmp_path, dialect):
    change = DIALECTS[dialect]
    assert (change(ARCS), change(NODES)) != (ARCS, NODES)
    assert contents(read(tmp_path, change(ARCS), change(NODES))) == CLEAN


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_an_encoding_changes_nothing_and_only_a_guess_gets_a_notice(tmp_path, codec, caplog):
    caplog.set_level("INFO", "fcnet.reading")
    assert contents(read(tmp_path, codec=codec)) == CLEAN
    assert ("--encoding" in caplog.text) == bool(caplog.text) == (codec == "cp1252")


def test_tables_come_in_a_folder_beside_each_other_packed_or_under_any_name(tmp_path):
    (tmp_path / "Arcs.TSV").write_text(european(ARCS), "utf-8")
    (tmp_path / "nodes.csv.gz").write_bytes(gzip.compress(NODES.encode()))
    assert contents(fcnet.read(tmp_path)) == CLEAN
    for name, text in ("plan.dat", ARCS), ("plan.nodes.dat", NODES):
        (tmp_path / name).write_text(text, "utf-8")
    assert contents(fcnet.read(tmp_path / "plan.dat")) == CLEAN
    with pytest.raises(fcnet.InputError, match=r"needs its nodes table: give --nodes .*nodes\.csv"):
        fcnet.read(tmp_path / "Arcs.TSV")
    with pytest.raises(fcnet.InputError, match="this is the nodes table"):
        fcnet.read(tmp_path / "nodes.csv.gz", nodes=tmp_path / "plan.dat")


def cost_of(folder, cell, separator=";", **options):
    arcs = separator.join(["from", "to", "cost\na", "b", f'"{cell}"\n'])
    return read(
        folder,
        arcs,
        separator.join(["name", "supply", "demand\na", "1", "\nb", "", "1\n"]),
        **options,
    ).cost[0]


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1,5": 1.5,
        "0,125": 0.125,
        "1234.567": 1234.567,
        "1.234.567": 1234567,
        "1,234,567.8": 1234567.8,
        "1'234.5": 1234.5,
        "12,34,567": 1234567,
        "$1,200": 1200,
        "-$5": -5,
        "(1 200,50 €)": -1200.5,
        "\u22123": -3,
        "EUR 7": 7,
        "kr. 7,50": 7.5,
        " $ -  ": 0,
        "92,5%": 0.925,
        "1,5E+03": 1500,
        "\uff11\uff12": 12,
        ".5": 0.5,
    }.items(),
)
def test_a_number_is_read_as_its_writer_meant(tmp_path, cell, value):
    assert cost_of(tmp_path, cell) == value


@pytest.mark.parametrize(
    "cell",
    [
        "1,2,3",
        "1 5",
        "1.2.3",
        "5 kg",
        "5k",
        "1-2",
        "--5",
        "-",
        "nan",
        "1_0",
        "10²",
        "½",
        "(5",
        "#N/A",
    ],
)
def test_what_is_not_surely_a_number_is_refused(tmp_path, cell):
    with pytest.raises(fcnet.InputError, match=r"row 2, column C \(cost\): expected a number"):
        cost_of(tmp_path, cell)


@pytest.mark.parametrize(
    ("cell", "by_point", "by_comma"), [("1.250", 1.25, 1250), ("1,250", 1250, 1.25)]
)
def test_an_ambiguous_number_needs_the_option(tmp_path, cell, by_point, by_comma):
    with pytest.raises(
        fcnet.InputError, match=r"row 2, column C .*--decimal point or --decimal comma"
    ):
        cost_of(tmp_path, cell)
    for separator in ";,\t":
        assert cost_of(tmp_path, cell, separator, decimal="point") == by_point
        assert cost_of(tmp_path, cell, separator, decimal="comma") == by_comma


def test_a_separator_that_all_but_tells_the_decimal_mark_gets_a_notice(tmp_path, caplog):
    assert (cost_of(tmp_path, "1.250", ","), caplog.text) == (1.25, "")
    assert (cost_of(tmp_path, "1,250", ","), cost_of(tmp_path, "1.250", "\t")) == (1250, 1.25)
    assert caplog.text.count("--decimal comma") == 2


def test_one_table_settles_the_decimal_mark_of_the_other(tmp_path):
    network = read(tmp_path, "from;to;cost\na;b;1.250\n", "name;supply;demand\na;0,5;\nb;;0,5\n")
    assert (network.cost[0], network.max_net[0]) == (1250, 0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NA,Città", "NA,Citta", r"arcs.csv: row 4, column B \(to\): .*did you mean 'Città'"),
        (
            "NA,007",
            "NA,7",
            r"arcs.csv: row 3, column B \(to\): unknown node '7'; did you mean '007'",
        ),
        ("NA,007", ",007", r"arcs.csv: row 3, column A \(from\): the node's name is missing"),
        ("2.25", "2,25", "arcs.csv: row 3: it has 7 cells, but the header has 6"),
        ("12500.5", "12500,5", "arcs.csv: row 4: it has 7 cells, but the header has 6"),
        ("2.25", '"2,25"', r"arcs.csv: row 3, column C .*'2,25' goes with .* '1.5' .*--decimal"),
        (",300", ",-300", r"arcs.csv: row 3, column D \(fixed\): .*must be 0 or more"),
        ("rail", '"rail', "arcs.csv: row 2: a quotation mark is not closed"),
        ("rail\nNA,007,2.25,300,,", '"rail\nNA,007,2.25,300,,"', "arcs.csv: row 2: a quotation"),
        ("500.5,1500,\n", "", "arcs.csv: row 4: the file ends after 4 of 6 cells"),
        (
            "carrier",
            "Unit cost",
            "arcs.csv: row 1, column F: both 'cost' and 'Unit cost'.*--column",
        ),
        ("carrier", "state", r"arcs.csv: row 2, column F \(state\): unknown state 'rail'.*=extra"),
        ("from,", "gain,", "arcs.csv: row 1: the arcs table needs a column 'from'.*--column"),
        ("Città,,40", "NA,,40", r"nodes.csv: row 5, column A \(name\): 'NA' is on row 3 already"),
        ("007,,1200", "007,,-5", r"nodes.csv: row 4, column C \(demand\): .*0 or more, not -5"),
        ("007,,1200", "007,3,5", "nodes.csv: row 4, .*both supply and demand"),
        ("Köln,2500", "Köln,lots", r"nodes.csv: row 2, column B \(supply\): expected a number"),
    ],
)
def test_an_error_gives_the_file_row_and_column(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=f"^{re.escape(str(tmp_path))}.{message}"):
        read(tmp_path, ARCS.replace(old, new), NODES.replace(old, new))


def test_a_misspelt_column_is_carried_with_a_warning_that_an_option_answers(tmp_path, caplog):
    arcs = ARCS.replace("capacity", "capcity")
    network = read(tmp_path, arcs, NODES.replace("demand\n", "demand,note,region,lat\n"))
    assert np.array_equal(network.arc_extras["capcity"], [800, np.nan, 1500], equal_nan=True)
    assert len(caplog.records) == 1
    assert "did you mean 'capacity'" in caplog.text
    assert contents(read(tmp_path, arcs, columns={"CAPCITY": "capacity"})) == CLEAN
    assert read(tmp_path, columns={"fixed": "extra"}).fixed.sum() == 0
    with pytest.raises(fcnet.InputError, match="unknown heading 'carier'; did you mean 'carrier'"):
        read(tmp_path, columns={"carier": "extra"})


def test_every_field_has_a_column_and_a_firm_may_be_called_total(tmp_path):
    found = contents(
        read(
            tmp_path,
            "source,target,min,gain,tail multiplier,state,code\nTotal,b,2,0.5,3,Open,007\n",
            "id,name,supply,exact,demand,min net,max net,setup,capacity,shortage cost,state\n"
            "1,Total,9,yes,,,,4,8,,\n2,b,,,3,,,,,6,closed\n3,c,,,,-1,2,,,,\n",
        )
    )
    assert (found["lower"], found["gain"], found["tail_multiplier"]) == ([2], [0.5], [3])
    assert (found["min_net"], found["max_net"]) == ([9, -3, -1], [9, -3, 2])
    assert (found["state"], found["node_state"], found["node_fixed"]) == (
        [1],
        [0, -1, 0],
        [4, 0, 0],
    )
    assert (found["node_capacity"][0], found["shortage_cost"][1]) == (8, 6)
    assert (found["arc_extras"], list(found["node_extras"])) == ({"code": ["007"]}, ["id"])


@pytest.mark.parametrize("dialect", [str, european, DIALECTS["quoted"], DIALECTS["spaced"]])
def test_a_long_table_is_read_alike_in_bulk_and_row_by_row(tmp_path, dialect):
    tail, head, cost, fixed, capacity = random_arcs(30_000, 3_000)
    names = [f"{'Dépôt à' * (k % 3)} {k}à".strip() for k in range(3_000)]
    capacity[20_000::7] = np.inf
    rows = [
        f"{names[a]},{names[b]},{c},{f},{'' if most == np.inf else most},n{a}"
        for a, b, c, f, most in zip(tail, head, cost, fixed, capacity, strict=True)
    ]
    rows[9_000] += "\n"
    rows[25_000] = " " * 40 + rows[25_000]
    arcs = "from,to,cost,fixed,capacity,note\n" + "\n".join(rows)
    network = read(tmp_path, dialect(arcs), "name\n" + "\n".join(names))
    found = network.tail, network.head, network.cost, network.fixed, network.capacity
    assert np.array_equal(found, [tail, head, cost, fixed, capacity])
    assert network.arc_extras["note"].tolist() == [f"n{a}" for a in tail]
    with pytest.raises(fcnet.InputError, match=r"row 30003, column D \(fixed\)"):
        read(tmp_path, dialect(f"{arcs}\n0à,0à,1,-1,1,x\n"), "name\n" + "\n".join(names))


PIECES = [
    "",
    " ",
    "\n",
    "\r",
    "-",
    "1e999",
    "nan",
    "9" * 500,
    "Total",
    "sep=",
    "to",
    *"\"',;.\t\0é%(€",
]


@settings(max_examples=400)
@given(in_arcs=st.booleans(), changes=edits(PIECES), is_european=st.booleans())
def test_a_damaged_table_gives_a_network_or_a_clear_error(
    tmp_path_factory, in_arcs, changes, is_european
):
    folder = tmp_path_factory.getbasetemp() / "damaged-tables"
    folder.mkdir(exist_ok=True)
    for name, text in ("arcs.csv", ARCS), ("nodes.csv", NODES):
        saved = european(text) if is_european else text
        is_hit = in_arcs == (name == "arcs.csv")
        (folder / name).write_bytes((damaged(saved, changes) if is_hit else saved).encode())
    network_or_message(folder)


LANES = [
    ["Lanes for 2031"],
    [],
    ["Origin", "Destination", "Unit cost", "Fixed cost", "Max", "carrier"],
    ["Köln", "007", 1.5, 1200, 800, "rail"],
    ["NA", "007", "2,25", 300, "unlimited", "road"],
    ["NA", " Città", 3, 12500.5, 1500],
    ["Total", None, "=SUM(C4:C6)", "=SUM(D4:D6)"],
]
SITES = [
    ["Site", "Supply", "Demand"],
    ["Köln", 2500],
    ["NA", 1800.5],
    ["007", None, 1200],
    ["Città", None, 40],
]


def test_sheets_are_found_by_their_content(tmp_path):
    path = save_workbook(tmp_path / "plan.bin", {"Notes": [["hello"]], "B": SITES, "A": LANES})
    assert contents(fcnet.read(path)) == CLEAN
    assert (
        contents(fcnet.read(rewrite(path, rb'<dimension ref="[^"]*"', b'<dimension ref="A1"')))
        == CLEAN
    )
    (tmp_path / "arcs.csv").write_text(ARCS, "utf-8")
    assert contents(fcnet.read(tmp_path / "arcs.csv", nodes=path)) == CLEAN


def test_two_candidate_sheets_need_the_option(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", {"2030": LANES[:4], "2031": LANES, "Sites": SITES})
    with pytest.raises(
        fcnet.InputError, match=r"sheets '2030', '2031' could hold the arcs.*--sheet"
    ):
        fcnet.read(path)
    assert contents(fcnet.read(path, sheets={"2031": "arcs"})) == CLEAN


def test_merged_cells_and_padded_numbers_are_read_as_shown(tmp_path):
    def change(book):
        book["Lanes"].merge_cells("A1:F1")
        book["Lanes"].merge_cells("A5:A6")
        book["Sites"]["A4"].value, book["Sites"]["A4"].number_format = 7, "000"

    path = save_workbook(tmp_path / "a.xlsx", {"Lanes": LANES, "Sites": SITES}, change)
    assert contents(fcnet.read(path)) == CLEAN


def test_a_formula_counts_by_its_saved_result_and_never_as_a_gap(tmp_path):
    def change(book):
        book["Lanes"]["D4"], book["Lanes"]["E5"] = "=600*2", "=T(0)"

    path = save_workbook(tmp_path / "a.xlsx", {"Lanes": LANES, "Sites": SITES}, change)
    with pytest.raises(fcnet.InputError, match=r"sheet 'Lanes': row 4, column D .*no saved result"):
        fcnet.read(path)
    with pytest.raises(fcnet.InputError, match=r"row 4, column D .*no saved result"):
        fcnet.read(rewrite(path, rb"(600\*2</f>)<v ?(/>|></v>)", rb"\1<v>0</v>"))
    rewrite(path, rb"</f><v>0</v>", rb"</f><v>1200</v>")
    assert contents(fcnet.read(rewrite(path, rb'<c r="E5"', b'<c r="E5" t="str"'))) == CLEAN


@pytest.mark.parametrize("value", [datetime.datetime(2031, 1, 5), True, "#DIV/0!"])
def test_a_date_or_an_error_is_no_cost(tmp_path, value):
    path = save_workbook(
        tmp_path / "a.xlsx", {"Lanes": [*LANES[:4], ["NA", "007", value]], "S": SITES}
    )
    with pytest.raises(
        fcnet.InputError, match=r"a.xlsx: sheet 'Lanes': row 5, column C \(Unit cost\)"
    ):
        fcnet.read(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b"</sheetData>" + b" " * 20_000_000, "unpacks to more than"),
        (b'<row r="7"', b'<row r="7000000000"', "more than 1,048,576 rows"),
        (
            b"</sheetData>",
            b'</sheetData><mergeCells><mergeCell ref="A1:XFD999999"/></mergeCells>',
            "merged cells",
        ),
        (b"<worksheet ", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet ', "damaged"),
        (b"</row>", b"</rows>", "damaged"),
    ],
    ids=["size", "rows", "merges", "entities", "tags"],
)
def test_a_hostile_workbook_is_refused(tmp_path, old, new, message):
    path = save_workbook(tmp_path / "a.xlsx", {"Lanes": LANES, "Sites": SITES})
    with pytest.raises(fcnet.InputError, match=message):
        fcnet.read(rewrite(path, old, new))


COSTS = [
    ["Unit costs, in euros"],
    ["From / to", "Lyon", "Oslo", 75, "Supply"],
    ["Oslo", 1.5, 2, None, 25],
    ["Köln", 4, 0, 6, 18],
    ["Demand", 12, 5, 7, "43 / 24"],
    ["Source: our own guess"],
]
CHARGES = [[None, 75, "LYON", "Oslo"], ["Köln", 60, 40, None], ["Oslo", None, 10, 20]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Fixed costs": CHARGES, "Costs": COSTS},
        {"Sheet1": COSTS, "Sheet2": [["Fixed charges"], [], *CHARGES]},
        {"c": [[None, *row] for row in COSTS[1:]], "setup": CHARGES, "Notes": [["none"]]},
        {"unit": [*COSTS[:4], ["Total", 5.5, 2, 6, 43], COSTS[4]], "fixed": CHARGES},
    ],
)
def test_a_tableau_is_matched_by_names_and_an_empty_cost_is_no_lane(tmp_path, sheets, caplog):
    found = contents(fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets)))
    assert found["names"] == ["Oslo", "Köln", "Lyon", "Oslo (destination)", "75"]
    assert (found["tail"], found["head"]) == ([0, 0, 1, 1, 1], [2, 3, 2, 3, 4])
    assert (found["cost"], found["fixed"]) == ([1.5, 2, 4, 0, 6], [10, 20, 40, 0, 60])
    assert (found["min_net"], found["max_net"]) == ([0, 0, -12, -5, -7], [25, 18, -12, -5, -7])
    assert not caplog.text


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"A": COSTS[1:], "B": COSTS[1:]}, "cannot tell which .*--sheet"),
        (
            {"cost": COSTS, "B": CHARGES},
            'cannot tell which .* --sheet "B=fixed"',
        ),
        ({"cost": COSTS, "fixed": CHARGES[:2]}, "sheet 'fixed': 'Oslo' is missing"),
        (
            {"cost": COSTS, "fixed": [*CHARGES[:2], ["Olso", 1]]},
            "row 3, column A: .*did you mean 'Oslo'",
        ),
        (
            {"cost": COSTS, "fixed": [*CHARGES[:2], ["Oslo", 0, -1]]},
            "'fixed': row 3, column C: .*0 or more",
        ),
        (
            {"cost": COSTS, "fixed": [*CHARGES, ["Demand", 8]]},
            "says 8, but 'cost' says 7",
        ),
        (
            {"cost": [*COSTS[:4], ["Demand", 12, None, 7]]},
            "row 5, column C: the demand of 'Oslo.*' is missing",
        ),
    ],
)
def test_a_faulty_tableau_is_refused_with_its_cell(tmp_path, sheets, message):
    with pytest.raises(fcnet.InputError, match=message):
        fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets))


CELLS = st.sampled_from(
    [None, "", "x", "Total", "Supply", "demand", "to", "=1", "1.234", -1, 0, 1e300, True]
)


@pytest.mark.parametrize(
    "sheets", [{"Lanes": LANES, "Sites": SITES}, {"cost": COSTS, "fixed": CHARGES}]
)
@settings(max_examples=50)
@given(
    changes=st.lists(
        st.tuples(st.integers(0, 1), st.integers(1, 7), st.integers(1, 6), CELLS), max_size=5
    )
)
def test_a_damaged_workbook_gives_a_network_or_a_clear_error(tmp_path_factory, sheets, changes):
    def change(book):
        for sheet, row, column, value in changes:
            book.worksheets[sheet].cell(row, column).value = value

    network_or_message(
        save_workbook(tmp_path_factory.getbasetemp() / "damaged.xlsx", sheets, change)
    )


def test_the_library_warns_only_of_doubts_and_a_quiet_command_tells_all(cli, tmp_path):
    arcs = "from,to,cost,capacty\nKöln,B,1,9\nTotal,,1,9\n"
    (tmp_path / "arcs.csv").write_bytes(arcs.encode("cp1252"))
    (tmp_path / "nodes.csv").write_bytes("name,supply,demand\nKöln,5,\nB,,5\n".encode())
    program = [sys.executable, "-c", "import fcnet; fcnet.read('.')"]
    run = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True, check=True)
    (warning,) = run.stderr.splitlines()
    assert "did you mean 'capacity'" in warning
    told = cli("solve", tmp_path, "--method", "linear", "--quiet")[2]
    assert [told.count(each) for each in ("Windows-1252", "totals row", "did you mean")] == [1] * 3
