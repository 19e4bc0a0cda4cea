"""Rules and products in tables as people write them mean what the builder's keywords do."""

import pytest

import fcnet
from conftest import ROOT
from fcnet.formats import fields
from fcnet.network.network import ARC_RULES
from files import contents, save_workbook

_ = None
LANES = [["From", "To", "Unit cost"], ["Ayr", "Oslo", 1], ["Bern", "Oslo", 2], ["Bern", "Pisa", 3]]
PLANTS = [["Plant", "Capacity"], ["Ayr", 50], ["Bern", 60]]
CUSTOMERS = [["Customer", "Demand"], ["Oslo", 10], ["Pisa", 20]]
ORDERS = [
    ["Customer", "Product", "Quantity"],
    ["Oslo", "Steel", 7],
    ["Oslo", "Glass", 3],
    ["Pisa", "Steel", 20],
]
MAKES = [
    ["Plant", "SKU", "Capacity"],
    ["Ayr", "Steel", 50],
    ["Bern", "Steel", 40],
    ["Bern", "Glass", 20],
]
DEMANDS = {"Oslo": {"demand": {"Steel": 7, "Glass": 3}}, "Pisa": {"demand": {"Steel": 20}}}
SUPPLIES = {"Ayr": {"supply": {"Steel": 50}}, "Bern": {"supply": {"Steel": 40, "Glass": 20}}}
PRICES = [{"Steel": 1}, {"Steel": 2, "Glass": 4}, {"Steel": 3}]


def plus(table, *columns):
    return [[*row, *cells] for row, *cells in zip(table, *columns, strict=True)]


def study(**changes):
    sheets = {"Lanes": LANES, "Plants": PLANTS, "Customers": CUSTOMERS} | changes
    return {title: rows for title, rows in sheets.items() if rows}


def products(**changes):
    return study(**{"Plants": MAKES, "Customers": ORDERS} | changes)


def meant(nodes=None, sets=None, limits=None, **arcs):
    """Build the network of `study`, with keywords for some nodes, and a list for each arc field."""
    builder, plain = fcnet.NetworkBuilder(), {"Ayr": 50, "Bern": 60, "Oslo": -10, "Pisa": -20}
    for name, net in plain.items():
        amount = {"supply" if net > 0 else "demand": abs(net)}
        builder.add_node(name, **amount | (nodes or {}).get(name, {}))
    for arc, (tail, head, cost) in enumerate(LANES[1:]):
        own = {field: values[arc] for field, values in arcs.items() if values[arc] is not None}
        builder.add_arc(tail, head, **{"cost": cost} | own)
    for add, items in (builder.add_group, sets), (builder.add_limit, limits):
        for name, settings in (items or {}).items():
            add(name, **settings)
    return builder.build()


SINGLE = meant({"Oslo": {"single_source": True}})
NORTH = meant(
    {"Ayr": {"groups": ["North"]}, "Bern": {"groups": ["North"]}}, {"North": {"max_open": 1}}
)
CO2 = {"CO2": {"at_most": 90}}
TWO_PRODUCTS = meant(SUPPLIES | DEMANDS)
READ = {
    **{
        heading: (study(Lanes=plus(LANES, [heading, 5, "-", _])), meant(min_if_open=[5, _, _]))
        for heading in ("MOQ", "Minimum order", "Min. lot size", "Mindestbestellmenge")
    },
    **{
        heading: (study(Lanes=plus(LANES, [heading, *cells])), meant(two_way=[_, True, _]))
        for heading, *cells in (
            ("Bidirectional", "no", "Yes", _),
            ("Two-way?", _, "x", _),
            ("Both directions", False, True, False),
            ("One way", "yes", "no", _),
            ("Direction", "forward", "both", "one-way"),
        )
    },
    **{
        heading: (study(Customers=plus(CUSTOMERS, [heading, *cells])), SINGLE)
        for heading, *cells in (
            ("Single source", "TRUE", "FALSE"),
            ("Sole supplier", 1, 0),
            ("Split deliveries allowed", "no", "yes"),
            ("No split", "yes", _),
            ("Sourcing", "single", "multi"),
        )
    },
    **{
        charge: (
            study(Lanes=plus(LANES, [size, 8, 9, _], [charge, 20, 30, _])),
            meant(fixed_per=[8, 9, _], fixed=[20, 30, _]),
        )
        for size, charge in (
            ("Truck size", "Cost per truck"),
            ("Truck capacity (t)", "Trip cost"),
            ("Pallets per truck", "Fixed cost per truck"),
            ("Batch size", "Setup cost"),
        )
    },
    "whole units": (study(Lanes=plus(LANES, ["Whole units", "x", _, _])), meant(whole=[1, _, _])),
    "a site's minimum": (
        study(Plants=plus(PLANTS, ["Min throughput", 5, _])),
        meant({"Ayr": {"min_if_open": 5}}),
    ),
    "a rule on a sheet of its own": (
        study(Terms=[["From", "To", "MOQ"], ["Bern", "Pisa", 4]]),
        meant(min_if_open=[_, _, 4]),
    ),
    "a single source on each of its lanes": (
        study(Lanes=plus(LANES, ["Single source", "yes", "yes", "no"])),
        SINGLE,
    ),
    "a column of groups": (
        study(
            Plants=plus(PLANTS, ["Group", "North", "North"]),
            Groups=[["Group", "Max open"], ["North", 1]],
        ),
        NORTH,
    ),
    "regions as groups": (
        study(
            Plants=plus(PLANTS, ["Region", "North", "North"]),
            Rules=[["Region", "Maximum number of plants"], ["North", 1]],
        ),
        NORTH,
    ),
    "a list of members": (
        study(Groups=[["Name", "Members", "At most open"], ["North", "Ayr, Bern", 1]]),
        NORTH,
    ),
    "a list of sites under a title": (
        study(
            Groups=[
                ["Groups", "draft"],
                [],
                ["Group", "Sites", "Max sites"],
                ["North", "Ayr; Bern", 1],
            ]
        ),
        NORTH,
    ),
    "products in another letter case": (
        products(Plants=[[c.lower() if c == "Glass" else c for c in row] for row in MAKES]),
        TWO_PRODUCTS,
    ),
    "lanes in several groups": (
        study(
            Lanes=plus(LANES, ["Groups", "Sea; Ferry", "Sea", _]),
            Groups=[
                ["Group", "Min open", "Budget", "Shared capacity", "Fixed cost"],
                ["Sea", 1, 500, _, _],
                ["Ferry", _, _, 30, 70],
            ],
        ),
        meant(
            sets={"Sea": {"min_open": 1, "budget": 500}, "Ferry": {"capacity": 30, "fixed": 70}},
            groups=[["Sea", "Ferry"], ["Sea"], _],
        ),
    ),
    "a limit on lanes and plants": (
        study(
            Lanes=plus(LANES, ["CO2 per unit", 2, 3, _]),
            Plants=plus(PLANTS, ["CO2", 9, _]),
            Limits=[["Limit", "Max"], ["CO2", 90]],
        ),
        meant({"Ayr": {"weights": {"CO2": 9}}}, _, CO2, weights=[{"CO2": 2}, {"CO2": 3}, _]),
    ),
    "a limit after its bound": (
        study(Lanes=plus(LANES, ["CO2", 2, _, _]), Limits=[["Max", "Limit"], [90, "CO2"]]),
        meant(limits=CO2, weights=[{"CO2": 2}, _, _]),
    ),
    "a limit in other units": (
        study(
            Lanes=plus(LANES, ["Emissions (kg/t)", 2000, _, _]),
            Constraints=[["Name", "Column", "At most (t)"], ["CO2", "Emissions", 90]],
        ),
        meant(limits=CO2, weights=[{"CO2": 2}, _, _]),
    ),
    "a row for each product": (products(), TWO_PRODUCTS),
    "a column for each product": (
        study(
            Plants=[["Plant", "Steel supply", "Glass supply"], ["Ayr", 50, _], ["Bern", 40, 20]],
            Customers=[
                ["Customer", "Demand (Steel)", "Demand (Glass)", "Total demand"],
                ["Oslo", 7, 3, 10],
                ["Pisa", 20, _, 20],
            ],
        ),
        TWO_PRODUCTS,
    ),
    "products alone as headings": (
        {
            "Costs": [[_, "Oslo", "Pisa"], ["Ayr", 1, _], ["Bern", 2, 3]],
            "Supply": [["Plant", "Steel", "Glass"], ["Ayr", 50, _], ["Bern", 40, 20]],
            "Demand": [["Customer", "Steel", "Glass"], ["Oslo", 7, 3], ["Pisa", 20, _]],
        },
        TWO_PRODUCTS,
    ),
    "plants that make any product": (
        study(Customers=ORDERS),
        meant(
            DEMANDS
            | {
                name: {"supply": {"Steel": most, "Glass": most}, "capacity": most}
                for name, most in PLANTS[1:]
            }
        ),
    ),
    "costs by product at a plant": (
        products(Plants=plus(MAKES, ["Production cost", 5, 6, 7], ["Fixed cost", 80, 90, 90])),
        meant(
            DEMANDS
            | {
                "Ayr": SUPPLIES["Ayr"] | {"cost": {"Steel": 5}, "fixed": 80},
                "Bern": SUPPLIES["Bern"] | {"cost": {"Steel": 6, "Glass": 7}, "fixed": 90},
            }
        ),
    ),
    **{
        f"lane costs as {steel}": (
            products(Lanes=plus([row[:2] for row in LANES], [steel, 1, 2, 3], [glass, _, 4, _])),
            meant(SUPPLIES | DEMANDS, cost=PRICES),
        )
        for steel, glass in (("Cost steel", "Cost glass"), ("Steel", "Glass"))
    },
    "lane costs in rows, and charges apart": (
        products(
            Lanes=plus([row[:2] for row in LANES], ["Fixed cost", 5, 6, 7]),
            Freight=[
                ["From", "To", "Product", "Unit cost"],
                ["Ayr", "Oslo", "Steel", 1],
                ["Bern", "Oslo", "Steel", 2],
                ["Bern", "Pisa", "Steel", 3],
                ["Bern", "Oslo", "Glass", 4],
            ],
        ),
        meant(SUPPLIES | DEMANDS, cost=PRICES, fixed=[5, 6, 7]),
    ),
    "one flat table": (
        {
            "Data": [
                ["Plant", "Customer", "Product", "Unit cost", "Supply", "Demand"],
                ["Ayr", "Oslo", "Steel", 1, 50, 7],
                ["Bern", "Oslo", "Steel", 2, 40, 7],
                ["Bern", "Oslo", "Glass", 4, 20, 3],
                ["Bern", "Pisa", "Steel", 3, 40, 20],
            ]
        },
        meant(SUPPLIES | DEMANDS, cost=PRICES),
    ),
}
GROUPED = plus(PLANTS, ["Group", "North", "North"])
REFUSED = {
    "row 3, column C .*unknown group 'Nort'; did you mean 'North'": study(
        Plants=plus(PLANTS, ["Group", "North", "Nort"]),
        Groups=[["Group", "Max open"], ["North", 1]],
    ),
    "row 3, column A .*group 'South': no arc or node": study(
        Plants=GROUPED, Groups=[["Group", "Max open"], ["North", 1], ["South", 1]]
    ),
    "row 2, column B .*max_open must be whole": study(
        Plants=GROUPED, Groups=[["Group", "Max open"], ["North", 1.5]]
    ),
    'not clear what .Max. says.*"Max=max_open"': study(
        Plants=GROUPED, Groups=[["Group", "Max"], ["North", 1]]
    ),
    "row 2, column A .*unknown column 'CO2'": study(Limits=[["Limit", "Max"], ["CO2", 90]]),
    "'CO2 per km' is not for each unit": study(
        Lanes=plus(LANES, ["CO2 per km", 1, 1, 1]), Limits=[["Limit", "Max"], ["CO2", 90]]
    ),
    "'Max CO2' seems to limit the sum of 'CO2'": study(
        Lanes=plus(LANES, ["CO2", 1, 1, 1]), Settings=[["Setting", "Value"], ["Max CO2", 90]]
    ),
    "not clear what 'Allowed' says": study(
        Plants=GROUPED, Groups=[["Group", "Allowed"], ["North", 1]]
    ),
    "the limit is in 'lb'": study(
        Lanes=plus(LANES, ["CO2 (kg)", 1, 1, 1]), Limits=[["Limit", "Max"], ["CO2 (lb)", 90]]
    ),
    "row 2, column C .*expected true or false, not 'Bern'": study(
        Customers=plus(CUSTOMERS, ["Single source", "Bern", _])
    ),
    "a lane has one charge": study(
        Lanes=plus(LANES, *([each, 1, 2, 3] for each in ("Truck size", "Truck cost", "Setup")))
    ),
    "row 5, .*the demand of 'Steel' at 'Oslo' is given twice": products(
        Customers=[*ORDERS, ["Oslo", "Steel", 7]]
    ),
    "the demand of 'Oslo' names no product.*SKU=extra": products(Customers=CUSTOMERS),
    "row 3, .*this says 90, but a later row says 95": products(
        Plants=plus(MAKES, ["Fixed cost", 80, 90, 95])
    ),
    "this lane also has a cost for all products": products(
        Lanes=plus(LANES, ["Glass cost", 1, 2, 3])
    ),
    "'Supply May' could be read in more than one way": study(
        Plants=[["Plant", "Supply May", "Supply June"], ["Ayr", 1, 2], ["Bern", 3, 4]],
        Customers=[["Customer", "Demand May", "Demand June"], ["Oslo", 1, 2], ["Pisa", 3, 4]],
    ),
}


def read(folder, sheets, **options):
    return fcnet.read(save_workbook(folder / "a.xlsx", sheets), **options)


@pytest.mark.parametrize("name", READ)
def test_a_layout_needs_no_options(tmp_path, name):
    sheets, expected = READ[name]
    network = read(tmp_path, sheets)
    assert contents(network) == contents(expected)
    assert not network.interpretation.warnings


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubt_or_a_fault_is_an_error_with_its_place(tmp_path, message):
    with pytest.raises(fcnet.InputError, match=message):
        read(tmp_path, REFUSED[message])


def test_an_option_names_a_columns_product(tmp_path):
    sheets = products(Customers=[["Customer", "A", "B"], ["Oslo", 7, 3], ["Pisa", 20, _]])
    network = read(tmp_path, sheets, columns={"A": "demand:Steel", "B": "demand:Glass"})
    assert contents(network) == contents(TWO_PRODUCTS)
    assert "'A' = demand:Steel" in str(network.interpretation)
    assert "2 products, with their demands: 'Steel' (27) and 'Glass' (3)" in str(
        network.interpretation
    )


def test_a_product_in_two_spellings_is_pointed_out(tmp_path):
    network = read(tmp_path, products(Customers=[*ORDERS, ["Pisa", "Glas", 1]]))
    assert "unknown product 'Glas'; did you mean 'Glass'?" in network.interpretation.warnings[0]


def test_a_file_of_limits_is_not_left_out_in_silence(tmp_path):
    fcnet.write(meant(), tmp_path / "a.tsv")
    (tmp_path / "a.limits.tsv").write_text("CO2\t90\n")
    assert "reads it as limits" in fcnet.read(tmp_path / "a.tsv").interpretation.warnings[0]


def test_one_product_and_groups_without_a_table_are_the_users_own(tmp_path):
    network = read(tmp_path, study(Plants=plus(GROUPED, ["Product", "Salt", "Salt"])))
    assert (network.rules_in_use, list(network.node_extras)) == ((), ["Group", "Product"])


def test_lanes_from_coordinates_carry_products(tmp_path):
    places = [["Site", "X", "Y"], ["Ayr", 0, 0], ["Bern", 0, 3], ["Oslo", 4, 0], ["Pisa", 4, 3]]
    network = read(tmp_path, products(Lanes=_, Sites=places), rate=1)
    assert (network.num_products, sorted(network.cost)) == (2, [4, 4, 5, 5])


def test_the_manual_has_every_field():
    tables, modelling, rules = (
        (ROOT / "docs" / f"{page}.md").read_text("utf-8")
        for page in ("tables", "modelling", "rules")
    )
    for names, page in (
        ([*fields.ARC_DEFAULTS, *fields.NODE_DEFAULTS, *fields.NODE_AMOUNTS], modelling),
        ([*fields.GROUP_DEFAULTS, *fields.LIMIT_DEFAULTS, *fields.WEIGHTS], rules),
        ([*ARC_RULES, *fields.GROUP_DEFAULTS, *fields.LIMIT_DEFAULTS], tables),
    ):
        assert [name for name in names if f"`{name}`" not in page] == []
