"""Tables as people keep them give the right optimum, or a question whose answer leads to it."""

import csv
import html
import json
import pickle
import random
import re
import shlex

import attrs
import numpy as np
import openpyxl
import pytest

import fcnet
import layouts
from conftest import ROOT, read_table
from fcnet.formats.tables.sheet import Sheet
from files import contents, highs_optimum, network_or_message, save_workbook
from layouts import ASKED, READ

INPUTS = ROOT / "tests" / "inputs"
EXPECTED = {
    row["file"]: row
    for row in read_table(INPUTS / "expected.csv")
    if row["file"].endswith((".csv", ".xlsx", ".xls", ".ods"))
}
STUDIES = [name for name in EXPECTED if name.startswith("study")]
OPTIONS = re.compile(r"""(?:--(?:column|sheet) (?:"[^"]*"|'[^']*') ?)+""")


def saved(layout, folder):
    def merge(book):
        for cells in layout.merges:
            book.worksheets[0].merge_cells(cells)

    return save_workbook(folder / "plan.xlsx", layout.sheets, merge)


def optimum_of(network, folder):
    fcnet.write(network, folder / "model.mps", drop_extras=True)
    return highs_optimum(folder / "model.mps")


def following(message, answer):
    """Return the keywords for the options that a message offers together with an answer."""
    offers = [shlex.split(offer) for offer in OPTIONS.findall(message)]
    words = next((offer for offer in offers if answer in offer), None)
    assert words, message
    keywords = {"columns": {}, "sheets": {}}
    for flag, pair in zip(words[::2], words[1::2], strict=True):
        key, _, meaning = pair.replace("RATE", "0.25").rpartition("=")
        keywords[f"{flag[2:]}s"][key] = meaning
    return keywords


@pytest.mark.parametrize("name", READ)
def test_a_layout_needs_no_options(tmp_path, name):
    network = fcnet.read(saved(READ[name], tmp_path))
    assert optimum_of(network, tmp_path) == pytest.approx(layouts.optimum(**READ[name].problem))
    is_presumed = name in ("tableau without capacities", "tableau with unnamed margins")
    assert bool(network.interpretation.warnings) == is_presumed, network.interpretation.warnings


@pytest.mark.parametrize(
    "name", [n for n, each in READ.items() if len(each.sheets) == 1 and "unnamed" not in n]
)
def test_a_sheet_exported_as_text_reads_alike(tmp_path, name):
    (rows,) = READ[name].sheets.values()
    with (tmp_path / "plan.csv").open("w", encoding="utf-8-sig", newline="") as file:
        cells = ([str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows)
        width = max(map(len, rows))
        csv.writer(file, delimiter=";").writerows(row + [""] * (width - len(row)) for row in cells)
    expected = fcnet.read(saved(READ[name], tmp_path))
    assert contents(fcnet.read(tmp_path / "plan.csv")) == contents(expected)


@pytest.mark.parametrize("name", ASKED)
def test_following_a_hint_leads_to_the_right_answer(tmp_path, name):
    layout = ASKED[name]
    path = saved(layout, tmp_path)
    with pytest.raises(fcnet.InputError) as refusal:
        fcnet.read(path)
    network = fcnet.read(path, **following(str(refusal.value), *layout.answers))
    assert optimum_of(network, tmp_path) == pytest.approx(layouts.optimum(**layout.problem))


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - STUDIES))
def test_a_users_file_is_solved_or_refused(cli, name):
    row = EXPECTED[name]
    status, out, errors = cli("solve", INPUTS / name, "--json", "--quiet", "--workers", 1)
    if row["needs"] in ("network", "rules") and row["status"] == "optimal":
        assert json.loads(out)["status"] == "optimal"
        assert json.loads(out)["objective"] == pytest.approx(float(row["objective"]))
    else:
        assert status == 2
        assert ("coordinates" if row["needs"] == "coordinates" else "no saved result") in errors


@pytest.fixture(scope="module")
def study():
    return fcnet.read(INPUTS / "study.xlsx")


def test_the_study_has_its_known_optimum(study, tmp_path):
    assert optimum_of(study, tmp_path) == pytest.approx(float(EXPECTED["study.xlsx"]["objective"]))


@pytest.mark.parametrize("name", sorted(set(STUDIES) - {"study.xlsx"}))
def test_the_study_is_the_same_in_every_form(study, name):
    network = fcnet.read(INPUTS / name)
    assert network.names == study.names
    assert network.cost_with_nodes() == pytest.approx(study.cost)
    for field in "tail", "head", "fixed", "min_net", "max_net", "node_fixed", "node_capacity":
        assert np.array_equal(getattr(network, field), getattr(study, field)), field
    assert not network.interpretation.warnings


def test_every_output_says_what_was_understood(cli, tmp_path):
    arcs = layouts.lanes("From", "To", "Freight rate", "<b>Days", matrices=[layouts.COST] * 2)
    arcs[2][2] = None
    sites = layouts.plants(
        "Plant", "Capacity", "Annual rent", columns=[layouts.SUPPLY, [4, None, 5]]
    )
    path = save_workbook(tmp_path / "a.xlsx", layouts.three(sites, arcs=arcs, Notes=[["Draft"]]))
    understood = fcnet.read(path).interpretation
    assert understood.overview() == [
        "Lanes: 12 lanes; 'From' = from, 'To' = to, 'Freight rate' = cost; left out: '<b>Days'",
        "Plants: 3 sites; 'Plant' = name, 'Capacity' = capacity, 'Annual rent' = fixed",
        "Customers: 4 sites; 'Customer' = name, 'Demand' = demand",
        "Notes: left out",
        "total supply 240, total demand 140",
    ]
    assert "'Capacity' is the supply of 'Ayr', 'Brno' and 'Cork'" in understood.notes[0]
    assert "row 3, column C (Freight rate): this blank counts as 0" in understood.warnings[0]
    assert "'Annual rent' is blank for 'Brno'" in understood.warnings[1]
    assert pickle.loads(pickle.dumps(fcnet.read(path))).interpretation == understood

    plan, page = tmp_path / "plan.xlsx", tmp_path / "plan.html"
    options = "--method", "linear", "--quiet", "--json", "--output", plan, "--report", page
    _, out, errors = cli("solve", path, *options)
    assert sorted(errors.splitlines()) == sorted(understood.lines())
    assert json.loads(out)["interpretation"] == understood.to_dict()
    assert [
        cell.value for cell in openpyxl.load_workbook(plan)["Input"]["A"][1:]
    ] == understood.lines()
    text = html.unescape(page.read_text("utf-8").replace("<b>", ""))
    assert all(line in text for line in (*understood.overview(), *understood.warnings))
    assert cli("check", path, plan)[0] == 0


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Plants": layouts.plants(), "Costs": layouts.BARE}, "no table gives a demand"),
        (
            {"Costs": layouts.tableau(), "Rent": [["Plant", "Rent"], ["Ayr", 4], ["Brnno", 5]]},
            "row 3, column A .*did you mean 'Brno'",
        ),
        ({"Profit per unit": layouts.tableau()}, "profits, and fcnet minimises costs"),
        ({"Cost per truck": layouts.tableau()}, "costs that are not for each unit"),
        (
            layouts.three(layouts.plants("Plant", "Capacity (t)", columns=[["5 kg"] * 3])),
            "expected a number, not '5 kg'",
        ),
        (
            layouts.three(
                arcs=layouts.lanes("From", "To", "Cost (€)"),
                sites=layouts.plants("Plant", "Supply", "Rent ($)"),
            ),
            "not seem to be in the same units",
        ),
        (
            layouts.renamed(
                {
                    "P": layouts.SOURCES,
                    "D": layouts.HUBS,
                    "C": layouts.CUSTOMERS,
                    "L": layouts.LEGS,
                },
                Oslo="Linz",
            ),
            "'Linz' also has a demand in another table",
        ),
    ],
)
def test_another_problem_is_never_solved_instead(tmp_path, sheets, message):
    with pytest.raises(fcnet.InputError, match=message):
        fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets))


@pytest.mark.parametrize(
    "note", ["At most 2 plants may open", "Each lane costs $40 to open", "0 means no road"]
)
def test_a_note_that_states_a_rule_or_a_price_is_pointed_out(tmp_path, note):
    sheets = layouts.three([*layouts.plants(), [], [note]])
    understood = fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets)).interpretation
    assert understood.tables[1].role == "3 sites"
    (warning,) = understood.warnings
    assert f"row 6: the note {note!r} is not part of the problem" in warning


def test_hints_lead_through_a_list_of_lanes_in_which_no_word_is_known(tmp_path):
    rows = layouts.lanes("Mistä", "Mihin", "Hinta")
    sheets = {"P": layouts.plants(), "C": layouts.CUSTOMERS, "Reitit": rows}
    path, columns = save_workbook(tmp_path / "a.xlsx", sheets), {}
    for answer in "Mistä=from", "Hinta=cost":
        with pytest.raises(fcnet.InputError) as refusal:
            fcnet.read(path, columns=columns)
        columns |= following(str(refusal.value), answer)["columns"]
    found = optimum_of(fcnet.read(path, columns=columns), tmp_path)
    assert found == pytest.approx(layouts.optimum(**layouts.LOCATION))


@pytest.mark.parametrize("name", ["AYR", "Ayr."])
def test_a_second_spelling_in_a_flat_table_makes_no_second_site(tmp_path, name):
    rows = layouts.flat("From", "To", "Rate", "Supply", "Plant rent", "Demand")
    rows[2][0] = name
    with pytest.raises(fcnet.InputError, match=r"row 3, column A .* seem to be one site"):
        fcnet.read(save_workbook(tmp_path / "a.xlsx", {"Data": rows}))


@pytest.mark.parametrize(
    ("usual", "once", "is_slip"),
    [
        ("Leeds", "Leds", True),
        ("Leeds", "Leedes", True),
        ("Leeds", "Leads", True),
        ("LEEDS DC", "LEESD DC", True),
        ("Plant 1", "Plant 2", False),
        ("PlantA", "PlantB", False),
        ("East", "West", False),
    ],
)
def test_a_slip_in_a_flat_table_is_pointed_out(tmp_path, usual, once, is_slip):
    rows = layouts.flat("From", "To", "Rate", "Supply", "Plant rent", "Demand")
    rows = layouts.renamed({"Data": rows}, Ayr=usual)["Data"]
    rows[2][0] = once
    network = fcnet.read(save_workbook(tmp_path / "a.xlsx", {"Data": rows}))
    expected = f"{once!r} occurs only once and is nearly {usual!r}"
    assert [expected in line for line in network.interpretation.warnings] == [True] * is_slip


@pytest.mark.parametrize(
    ("supply", "rent", "making", "demand", "freight"),
    [
        ("Produktionskapazität", "Standortfixkosten", "Stückkosten", "Absatz", "Frachtsatz"),
        ("Vorrat", "Jahresmiete", "Produktionskosten", "Bedarfsmenge", "Transportkostensatz"),
        ("Offre", "Coûts fixes annuels", "Coût d'achat", "Quantité demandée", "Coût unitaire"),
        ("Can make", "Depreciation per year", "COGS per case", "2027 forecast", "Spot rate"),
        ("On hand", "Yearly lease payment", "Marginal cost", "Open orders", "Contract rate/unit"),
        ("Rated capacity", "Fixed O&M", "Opex per unit", "Demand to be met", "Carrier rate"),
    ],
)
def test_a_planners_wording_needs_no_options(tmp_path, supply, rent, making, demand, freight):
    columns = layouts.SUPPLY, layouts.RENT, layouts.MAKING
    sheets = {
        "A": layouts.plants("Plant", supply, rent, making, columns=columns),
        "B": layouts.listing(["Zone", demand], layouts.SHOPS, layouts.DEMAND),
        "C": layouts.lanes("From", "To", freight),
    }
    network = fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets))
    expected = layouts.optimum(rent=layouts.RENT, making=layouts.MAKING)
    assert optimum_of(network, tmp_path) == pytest.approx(expected)


@pytest.mark.parametrize(
    "heading",
    ["Lease (years)", "Depreciation years", "Insurance (% p.a.)", "Hourly wages", "Capex", "Opex"],
)
def test_what_may_be_no_charge_for_the_period_is_a_question(tmp_path, heading):
    sheets = layouts.three(layouts.plants("Plant", "Capacity", heading))
    with pytest.raises(fcnet.InputError, match="could be read in more than one way"):
        fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets))


@pytest.mark.parametrize("arrange", [list, layouts.turned])
def test_the_line_that_stops_short_of_the_margins_holds_the_demands(tmp_path, arrange):
    rows = arrange(layouts.tableau("Plant", layouts.BOTH, demand="Uptake"))
    network = fcnet.read(save_workbook(tmp_path / "a.xlsx", {"Sheet1": rows}))
    assert optimum_of(network, tmp_path) == pytest.approx(layouts.optimum(**layouts.LOCATION))
    assert "'Uptake', is read as the demand" in network.interpretation.warnings[0]


def test_a_flat_table_must_agree_with_itself(tmp_path):
    rows = layouts.flat("From", "To", "Rate", "Supply", "Plant rent", "Demand")
    rows[2][4] += 1
    with pytest.raises(
        fcnet.InputError, match="'Plant rent' is not the same on all lanes of 'Ayr'"
    ):
        fcnet.read(save_workbook(tmp_path / "a.xlsx", {"Data": rows}))


def test_a_rule_far_down_a_long_table_is_found(tmp_path):
    (tmp_path / "a.csv").write_text("From,To,Cost,Discount\n" + "a,b,1,\n" * 50_000 + "a,b,1,5\n")
    (tmp_path / "a.nodes.csv").write_text("Site,Supply,Demand\na,5,\nb,,5\n")
    with pytest.raises(fcnet.InputError, match="'Discount' states a price"):
        fcnet.read(tmp_path / "a.csv")


def test_a_depot_that_nothing_feeds_is_no_source(tmp_path):
    legs = [row for row in layouts.LEGS if row[1] != "Metz"]
    sheets = {"P": layouts.SOURCES, "D": layouts.HUBS, "C": layouts.CUSTOMERS, "L": legs}
    understood = fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets)).interpretation
    assert understood.supply == sum(layouts.SUPPLY)
    assert "nothing feeds 'Metz'" in understood.warnings[0]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_our_own_tables_gain_no_meaning_on_the_way_back(tmp_path, name):
    network = attrs.evolve(
        fcnet.Network.from_transportation([0, 9], [5], [[0], [2]], node_capacity=[7, 8, np.inf]),
        arc_extras={"Minimum order": [1, 2], "Upkeep (€)": [3, 4], "Kind": ["both", ""]},
        node_extras={"Annual rent": [1, 2, 3], "Value": [4, 5, 6]},
    )
    fcnet.write(network, tmp_path / name)
    assert contents(fcnet.read(tmp_path / name)) == contents(network)
    assert contents(fcnet.from_pandas(*fcnet.to_pandas(network))) == contents(network)


def test_a_damaged_layout_gives_a_network_or_a_clear_error(tmp_path, monkeypatch):
    """The sheets are handed over as cells, as saving each workbook would take most of the time."""
    rng, path = random.Random(0), tmp_path / "a.xlsx"
    path.write_bytes(b"PK")
    pieces = ["", "", "x", "-", "Total", "Supply", "Demand", "Fixed cost", "To", "Ayr", "Oslo"]
    pieces += ["=1", "1.234", "inf", "<=", "Cost (k€)", -1, 0, 7, 1e300]
    for layout in [*READ.values(), *ASKED.values()] * 10:
        grids = {
            t: [["" if c is None else c for c in r] for r in rows]
            for t, rows in layout.sheets.items()
        }
        for _ in range(rng.randint(1, 4)):
            rows = rng.choice(list(grids.values()))
            row = rng.choice(rows)
            start = rng.randrange(len(row) + 1)
            row[start : start + rng.choice([0, 1, 1, 1, 9])] = [rng.choice(pieces)]
            del rows[rng.randrange(1, 20) : rng.randrange(1, 8)]
        sheets = [Cells(f"{path}: {title}", title, rows) for title, rows in grids.items()]
        monkeypatch.setattr("fcnet.formats.table_files.open_workbook", lambda *_, s=sheets: s)
        network_or_message(path)


class Cells(Sheet):
    def __init__(self, label, title, rows):
        super().__init__(label, title)
        self._rows = rows

    def rows(self):
        return enumerate(self._rows, start=1)


@pytest.mark.parametrize(
    ("heading", "charge", "is_extra"),
    [
        ("Capacity per year", "9", True),
        ("Cost (setup)", "9", True),
        ("Capacity per year", "9.0", False),
        ("Max (t)", "9", False),
    ],
)
def test_a_heading_gains_no_meaning_where_the_first_release_could_have_written_it(
    tmp_path, heading, charge, is_extra
):
    (tmp_path / "a.csv").write_text(f"from,to,cost,fixed,{heading}\nA,B,1,{charge},7\n")
    (tmp_path / "a.nodes.csv").write_text("name,supply,demand\nA,5,\nB,,5\n")
    network = fcnet.read(tmp_path / "a.csv")
    assert network.capacity[0] == (np.inf if is_extra else 7)
    assert len(network.arc_extras) == len(network.interpretation.warnings) == is_extra
