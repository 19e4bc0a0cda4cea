"""Lanes from coordinates, against distances and optima that are worked out here."""

import copy
import json
import math

import attrs
import numpy as np
import pytest

import fcnet
from conftest import ROOT, read_table
from fcnet.network.places import places_in
from fcnet.study import Rate, add_lanes, rates
from files import save_workbook

HEADINGS = ["Site", "Type", "Latitude", "Longitude", "Supply", "Demand", "Fixed cost"]
SITES = [
    ["Works", "Mill", 35.68, 139.69, 90, None, None],
    ["Suva", "Hub", -18.14, 178.44, None, None, 500],
    ["Apia", "Hub", -13.83, -171.77, None, None, 400],
    ["Nuku'alofa", "Island", -21.14, -175.2, None, 20, None],
    ["Port Vila", "Island", -17.73, 168.32, None, 30, None],
    ["Funafuti", "Island", -8.52, 179.2, None, 0, None],
]
RATES = [
    ["From type", "To type", "Rate (per t-km)", "Lane charge", "Detour factor", "Max distance"],
    ["Mill", "Hubs", 0.5, 70, None, None],
    ["Hub", "Island", 2, None, 1.25, 1500],
]


def kilometres(start, end):
    """Measure the angle between two points' vectors, which shares nothing with the haversine."""
    places = {name: np.radians([lat, lon]) for name, _, lat, lon, *_ in SITES}
    vectors = [
        [math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)]
        for lat, lon in (places[start], places[end])
    ]
    return 6371 * math.atan2(np.linalg.norm(np.cross(*vectors)), np.dot(*vectors))


def lanes(network, field="cost"):
    ends = zip(network.tail, network.head, getattr(network, field), strict=True)
    found = {(network.names[tail], network.names[head]): value for tail, head, value in ends}
    assert len(found) == network.num_arcs
    return found


def read(tmp_path, sites=SITES, headings=HEADINGS, rate=None, **sheets):
    path = save_workbook(tmp_path / "a.xlsx", {"Sites": [headings, *sites], **sheets})
    return fcnet.read(path, rate=rate)


def test_the_file_with_coordinates_only_has_its_known_optimum(cli):
    (row,) = (
        r for r in read_table(ROOT / "tests/inputs/expected.csv") if r["needs"] == "coordinates"
    )
    path = ROOT / "tests/inputs" / row["file"]
    answer = json.loads(cli("solve", path, *row["options"].split(), "--json", "--workers", 1)[1])
    assert (answer["status"], answer["objective"]) == (
        "optimal",
        pytest.approx(float(row["objective"])),
    )
    assert "--rate" in cli("solve", path)[2]


def test_one_rate_leads_through_the_depots_along_great_circles(tmp_path):
    network = read(tmp_path, rate=0.5)
    pairs = [("Works", "Suva"), ("Works", "Apia")]
    pairs += [(hub[0], island[0]) for hub in SITES[1:3] for island in SITES[3:]]
    assert lanes(network) == pytest.approx({pair: 0.5 * kilometres(*pair) for pair in pairs})
    assert network.arc_extras["Distance (km)"] == pytest.approx(2 * network.cost, abs=1e-3)
    assert not network.interpretation.warnings
    assert set(lanes(read(tmp_path, [SITES[0], *SITES[3:5]], rate=1))) == {
        ("Works", "Nuku'alofa"),
        ("Works", "Port Vila"),
    }


def test_a_sheet_of_rates_and_the_listed_lanes_that_override_it(tmp_path):
    listed = [
        ["From", "To", "Unit cost", "Fixed cost", "Capacity"],
        ["Works", "Suva", 7, None, None],
        ["Suva", "Port Vila", None, 3, 12],
        ["Works", "Port Vila", 9, 1, None],
    ]
    network = read(tmp_path, Rates=RATES, Lanes=listed)
    outbound = {(h[0], i[0]): 1.25 * kilometres(h[0], i[0]) for h in SITES[1:3] for i in SITES[3:]}
    costs = {pair: 2 * length for pair, length in outbound.items() if length <= 1500}
    assert 1 < len(costs) < len(outbound)
    costs |= {("Works", "Apia"): 0.5 * kilometres("Works", "Apia")}
    assert lanes(network) == pytest.approx(
        costs | {("Works", "Suva"): 7, ("Works", "Port Vila"): 9}
    )
    assert {pair: charge for pair, charge in lanes(network, "fixed").items() if charge} == {
        ("Works", "Suva"): 70,
        ("Works", "Apia"): 70,
        ("Suva", "Port Vila"): 3,
        ("Works", "Port Vila"): 1,
    }
    assert lanes(network, "capacity")["Suva", "Port Vila"] == 12
    assert not network.interpretation.warnings


def test_rates_in_other_wordings(tmp_path):
    plain = read(tmp_path, Rates=RATES)
    mile = 1.609344
    table = [
        ["Freight, as agreed in May"],
        [],
        ["From", "To", "$ per ton-mile", "Fixed cost", "Circuity", "Longest (miles)", "Comment"],
        ["mill", "depots", 0.5 * mile, 70, None, None, "by sea"],
        ["hub", "customers", 2 * mile, None, 1.25, 1500 / mile],
    ]
    assert lanes(read(tmp_path, Freight=table)) == pytest.approx(lanes(plain))
    later = read(tmp_path, Rates=[*RATES, ["Works", "Apia", 1]])
    assert lanes(later) == pytest.approx(
        lanes(plain) | {("Works", "Apia"): kilometres("Works", "Apia")}
    )
    assert read(tmp_path, rate=1, Rates=RATES).cost[:2] == pytest.approx(2 * plain.cost[:2])


def test_a_list_of_lanes_called_rates_stays_one(tmp_path):
    table = [["From", "To", "Rate"], ["Works", "Suva", 3], ["Suva", "Port Vila", 4]]
    assert lanes(read(tmp_path, Rates=table)) == {("Works", "Suva"): 3, ("Suva", "Port Vila"): 4}


def test_sheets_tell_plants_from_depots_and_a_town_may_be_two_things(tmp_path):
    sheets = {
        "Plants": [["Name", "X", "Y", "Capacity"], ["P", 0, 0, 50]],
        "Warehouses": [["Name", "X", "Y", "Capacity", "Fixed cost"], ["Ulm", 3, 4, 40, 9]],
        "Customers": [
            ["Name", "X", "Y", "Demand", "Single source"],
            ["Ulm", 3, 5, 10, "yes"],
            ["Aalen", 3, 7],
        ],
    }
    network = fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets), rate=1)
    assert lanes(network) == {("P", "Ulm"): 5, ("Ulm", "Ulm (destination)"): 1, ("Ulm", "Aalen"): 3}
    assert network.max_net.tolist() == [50, 0, -10, 0]


def test_a_depot_and_a_customer_in_one_town_stay_apart_with_products(tmp_path):
    sheets = {
        "Plants": [["Name", "X", "Y", "Steel supply", "Glass supply"], ["P", 0, 0, 5, 5]],
        "Warehouses": [["Name", "X", "Y", "Fixed cost"], ["Ulm", 3, 4, 9]],
        "Customers": [["Name", "X", "Y", "Steel demand", "Glass demand"], ["Ulm", 3, 5, 1, 2]],
    }
    network = fcnet.read(save_workbook(tmp_path / "a.xlsx", sheets), rate=1)
    assert lanes(network) == {("P", "Ulm"): 5, ("Ulm", "Ulm (destination)"): 1}
    assert (network.num_products, network.max_net.tolist()) == (2, [10, 0, -3])


def test_each_town_of_a_list_may_be_both_a_candidate_and_a_customer(tmp_path):
    path = tmp_path / "towns.csv"
    path.write_text("Town;X;Y;Demand;Fixed cost\nA;0;0;10;30\nB;1,5;2;10;40\nC;0;1;1;\n")
    result = fcnet.solve(fcnet.read(path, rate=1), iterations=5)
    assert result.objective == pytest.approx(30 + 10 * 2.5 + 1)


@pytest.mark.parametrize(
    ("extras", "point"),
    [
        ({"Lat (°)": ["53,080"], "Lng": ["8.80 W"]}, (-8.8, 53.08)),
        ({"Breitengrad": ["33°52'12\"S"], "Längengrad": ["151°12'E"]}, (151.2, -33.87)),
        ({"Coordinates": ["53.08, -8.8"], "X": [1], "Y": [2]}, (-8.8, 53.08)),
        ({"xCoord": [3], "Y (km)": [4], "Year": [2020]}, (3, 4)),
    ],
)
def test_coordinates_as_people_write_them(extras, point):
    places = places_in(fcnet.Network.from_arrays([], [], [0], node_extras=extras).node_extras)
    assert (places.x[0], places.y[0]) == pytest.approx(point)


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((178.44, -18.14), "row 3.*'Suva' has the latitude 178.44.*swapped"),
        ((-1814, 17844), "'Suva' has the latitude -1814.*decimal mark"),
        ((-18.14, 400), "'Suva' has the longitude 400"),
        ((None, 178.44), "'Suva' has no latitude"),
        ((-18.14, "east"), "'Suva' has no longitude"),
    ],
)
def test_an_impossible_place_is_named(tmp_path, point, cause):
    sites = copy.deepcopy(SITES)
    sites[1][2:4] = point
    with pytest.raises(fcnet.InputError, match=cause):
        read(tmp_path, sites, rate=1)


def towns(latitudes, longitudes):
    supply = np.where(np.arange(len(latitudes)) % 3, -1.0, 9.0)
    extras = {"lat": latitudes, "lon": longitudes}
    return fcnet.Network(
        tail=[], head=[], min_net=np.minimum(supply, 0), max_net=supply, node_extras=extras
    )


@pytest.mark.parametrize(
    ("point", "doubt"),
    [
        ((-3.7, 40.4), "swapped"),
        ((-40.4, -3.7), "latitude may"),
        ((0, 0), "sea"),
        ((28.1, -15.4), None),
    ],
)
def test_a_place_that_a_slip_explains_is_named(point, doubt):
    spain = np.array([(41.4, 2.2), (37.4, -6), (39.5, -0.4), (43.3, -2.9), (41.6, -0.9), point])
    warnings = add_lanes(towns(*spain.T), 1).interpretation.warnings
    assert [line.startswith("'5'") and doubt in line for line in warnings] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["Mil", "Hub", 1], r"row 4, column A.*did you mean 'Mill'"),
        (["Mill", "Island", None, 5], "row 4, column C.*missing"),
        (["Mill", "Island", -1], "row 4: rate must be"),
        (["Mill", "Island", 1, 0, 0.3], "row 4: detour must be"),
        (["hub", "Island", 1], "row 3 has a rate"),
    ],
)
def test_a_wrong_rate_names_its_cell(tmp_path, row, cause):
    with pytest.raises(fcnet.InputError, match=cause):
        read(tmp_path, Rates=[*RATES, row])


def test_a_column_of_rates_is_never_passed_over(tmp_path):
    for heading, cause in ("Toll", "not understood"), ("Unit cost (cents)", "without a scale"):
        with pytest.raises(fcnet.InputError, match=cause):
            read(tmp_path, Rates=[[*RATES[0], heading], [*RATES[1], 4]])


def test_very_many_pairs_keep_the_nearest_and_every_output_says_so(monkeypatch, tmp_path):
    rng = np.random.default_rng(0)
    network = towns(rng.uniform(-80, 80, 36), rng.uniform(-180, 180, 36))
    every = add_lanes(network, 1)
    monkeypatch.setattr(rates, "MANY_PAIRS", 24 * 6)
    few = add_lanes(network, 1)
    for node in np.unique(every.head):
        assert sorted(few.cost[few.head == node]) == sorted(every.cost[every.head == node])[:6]
    assert "--nearest 12 keeps them all" in few.interpretation.warnings[0]
    assert not add_lanes(network, 1, nearest=12).interpretation.scope
    assert not add_lanes(network, Rate(1, longest=1)).interpretation.scope
    result, scope = fcnet.solve(few, "linear"), "the lanes from each place's 6 nearest origins"
    assert f"no solution on {scope} beats" in result.summary()
    assert result.to_dict()["interpretation"]["scope"] == scope
    fcnet.report.write_report(result, tmp_path / "a.html")
    assert "6 nearest origins, as no others were made" in (tmp_path / "a.html").read_text()


def test_lanes_are_added_to_any_format_and_keep_its_rules(tmp_path):
    builder = fcnet.NetworkBuilder()
    builder.add_node("mill", supply={"steel": 5}, demand={"glass": 1})
    builder.add_node("kiln", supply={"glass": 5})
    builder.add_node("shop", demand={"steel": 2, "glass": 3})
    builder.add_arc("kiln", "shop", cost={"glass": 1}, min_if_open=2)
    extras = {"x": [0, 0, 3], "y": [0, 4, 4]}
    fcnet.write(attrs.evolve(builder.build(), node_extras=extras), tmp_path / "a.json")
    network = fcnet.read(tmp_path / "a.json", rate=2)
    assert lanes(network) == {("kiln", "shop"): 0, ("mill", "shop"): 10, ("kiln", "mill"): 8}
    assert network.min_if_open.tolist() == [2, 0, 0]


def test_products_and_rules_on_a_sheet_of_sites_go_with_made_lanes(tmp_path):
    headings = ["Site", "X", "Y", "Product", "Supply", "Demand", "Fixed cost", "Single source"]
    sites = [
        ["mill", 0, 0, "steel", 9],
        ["kiln", 0, 8, "glass", 9],
        ["hub", 3, 4, None, None, None, 7],
        ["shop", 3, 6, "steel", None, 2, None, "yes"],
        ["shop", 3, 6, "glass", None, 1, None, "yes"],
    ]
    network = read(tmp_path, sites, headings, rate=1)
    assert lanes(network) == {("mill", "hub"): 5, ("kiln", "hub"): 5, ("hub", "shop"): 2}
    assert network.rules_in_use == ("single_source", "products")
    assert not network.interpretation.warnings


def test_garbled_sheets_give_a_network_or_an_error(tmp_path):
    rng, scraps = np.random.default_rng(0), [None, "", "x", "*", -1, 0, 1e308, "inf", "Hub", "1,5"]
    scenarios = [["Scenario", "Change"], ["More", "demand*=2"], [None, "Suva.state=open"]]
    read_count = 0
    for _ in range(30):
        sheets = copy.deepcopy(
            {"Sites": [HEADINGS, *SITES], "Rates": RATES, "Scenarios": scenarios}
        )
        for title in rng.choice(list(sheets), 2):
            row = sheets[title][rng.integers(len(sheets[title]))]
            row[rng.integers(len(row))] = scraps[rng.integers(len(scraps))]
        path = save_workbook(tmp_path / "a.xlsx", sheets)
        try:
            fcnet.study.changed(fcnet.read(path), *fcnet.read_scenarios(path).get("More", ()))
            read_count += 1
        except fcnet.InputError as error:
            assert "raised" not in str(error)  # noqa: PT017 - only some are refused
    assert 3 < read_count < 30
