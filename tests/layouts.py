"""A few small problems, laid out as tutorials, textbooks, solver templates and planners have them.

Each layout has its problem, its sheets, and the options that fcnet must ask for, if any.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

PLANTS, DEPOTS = ["Ayr", "Brno", "Cork"], ["Linz", "Metz"]
SHOPS = ["Oslo", "Pisa", "Riga", "Split"]
SUPPLY, RENT, MAKING = [90, 70, 80], [400, 150, 260], [2, 5.5, 1]
DEMAND = [30, 45, 25, 40]
THROUGHPUT, DEPOT_RENT, HANDLING = [100, 120], [300, 220], [1, 2.5]
COST = [[4, 6, 9, 5], [7, 3.5, 4, 8], [6, 8, 3, 7]]
CHARGE = [[50, 80, 20, 160], [30, 120, 90, 10], [70, 15, 140, 40]]
LIMIT = [[20, 50, 50, 25], [50, 30, 50, 50], [50, 50, 15, 50]]
INBOUND, OUTBOUND = [[2, 5], [4, 1.5], [3, 3]], [[3, 6, 2, 7], [5, 2, 6, 3]]
_ = None


def optimum(supply=SUPPLY, rent=0, making=0, charge=0, limit=999, cost=COST, depots=False):
    """Solve the textbook model, in which each lane, plant and depot has a binary."""
    legs = (
        [(PLANTS, DEPOTS, INBOUND), (DEPOTS, SHOPS, OUTBOUND)]
        if depots
        else [(PLANTS, SHOPS, cost)]
    )
    tail, head, price = map(
        np.array, zip(*(row for leg in legs for row in pairs(*leg)), strict=True)
    )
    sites, lanes = np.array(PLANTS + DEPOTS), len(tail)
    leaves, arrives = (1.0 * (end == sites[:, None]) for end in (tail, head))
    each, once = (
        np.append(np.broadcast_to(a, 3), b) for a, b in ((making, HANDLING), (rent, DEPOT_RENT))
    )
    once = once * [1, 1, 1, depots, depots]

    def rows(flows, uses=0, opens=0):
        return np.hstack(
            [
                np.broadcast_to(a, (len(flows), n))
                for a, n in ((flows, lanes), (uses, lanes), (opens, 5))
            ]
        )

    return milp(
        np.concatenate([price + each @ leaves, np.resize(charge, lanes), once]),
        integrality=np.repeat([0, 1], [lanes, lanes + 5]),
        bounds=Bounds(0, np.repeat([np.inf, 1], [lanes, lanes + 5])),
        constraints=[
            LinearConstraint(rows(head == np.array(SHOPS)[:, None]), DEMAND, DEMAND),
            LinearConstraint(rows((leaves - arrives)[3:]), 0, 0),
            LinearConstraint(rows(leaves, opens=-np.diag([*supply, *THROUGHPUT])), ub=0),
            LinearConstraint(rows(np.eye(lanes), -np.diag(np.resize(limit, lanes))), ub=0),
        ],
        options={"mip_rel_gap": 0},
    ).fun


def pairs(tails, heads, *matrices):
    return [
        [tail, head, *(matrix[i][j] for matrix in matrices)]
        for i, tail in enumerate(tails)
        for j, head in enumerate(heads)
    ]


def listing(header, *columns):
    return [header, *map(list, zip(*columns, strict=True))]


def matrix(corner, down, across, cells, right=(), below=()):
    """`right` and `below` are margins, each a label with its values."""
    rows = [[corner, *across, *(label for label, _ in right)]]
    rows += [[name, *cells[i], *(each[i] for _, each in right)] for i, name in enumerate(down)]
    return rows + [[label, *values] for label, values in below]


def turned(rows):
    width = max(map(len, rows))
    return [
        list(column)
        for column in zip(*(row + [_] * (width - len(row)) for row in rows), strict=True)
    ]


def beside(*tables):
    padded = [
        [row + [_] * (max(map(len, t)) + 1 - len(row)) for row in t + [[]] * 30] for t in tables
    ]
    return [[cell for part in parts for cell in part] for parts in zip(*padded, strict=False)]


def indented(rows):
    return [[_, *row] for row in rows]


def times(values, factor):
    return (np.array(values) * factor).tolist()


def lanes(*header, matrices=(COST,)):
    return [list(header or ("From", "To", "Unit cost")), *pairs(PLANTS, SHOPS, *matrices)]


def plants(*header, columns=(SUPPLY, RENT)):
    return listing(list(header or ("Plant", "Capacity", "Fixed cost")), PLANTS, *columns)


def tableau(corner=_, right=(("Supply", SUPPLY),), demand="Demand", cells=COST):
    return matrix(corner, PLANTS, SHOPS, cells, right, [(demand, DEMAND)])


class Layout(NamedTuple):
    problem: dict
    sheets: dict
    answers: tuple = ()
    merges: tuple = ()


TRANSPORT, LOCATION = {}, {"rent": RENT}
ECHELONS = {"depots": True, "making": MAKING}
CUSTOMERS = listing(["Customer", "Demand"], SHOPS, DEMAND)
BARE = matrix(_, PLANTS, SHOPS, COST)
BOTH = (("Capacity", SUPPLY), ("Fixed cost", RENT))
ZEROS = times(COST, 0)
SOURCES = listing(
    ["Factory", "Max output (t/yr)", "Production cost per tonne"], PLANTS, SUPPLY, MAKING
)
HUBS = listing(
    ["DC", "Capacity (t)", "Lease (€ p.a.)", "Handling (€/t)"],
    DEPOTS,
    THROUGHPUT,
    DEPOT_RENT,
    HANDLING,
)
LEGS = [["From", "To", "Rate"], *pairs(PLANTS, DEPOTS, INBOUND), *pairs(DEPOTS, SHOPS, OUTBOUND)]


def three(sites=None, customers=CUSTOMERS, arcs=None, **more):
    return {"Plants": sites or plants(), "Customers": customers, "Lanes": arcs or lanes(), **more}


def renamed(sheets, **names):
    return {t: [[names.get(c, c) for c in row] for row in rows] for t, rows in sheets.items()}


def signed(sign):
    return listing(
        ["Node", "Supply/Demand"], PLANTS + SHOPS, times(SUPPLY, sign) + times(DEMAND, -sign)
    )


def flat(*header):
    """Return lanes that repeat each plant's capacity and rent, and each shop's demand."""
    supply, rent = ([[value] * 4 for value in each] for each in (SUPPLY, RENT))
    return lanes(*header, matrices=[COST, supply, rent, [DEMAND] * 3])


def with_units(rows, *units):
    cells = ([f"{c}{unit}" for c, unit in zip(row, units, strict=True)] for row in rows[1:])
    return [rows[0], *cells]


READ = {
    "qualifiers after the field's words": Layout(
        LOCATION,
        three(
            plants("Plant", "Capacity available", "Fixed charge for operating"),
            listing(["Market", "Market size"], SHOPS, DEMAND),
            lanes("From", "To", "Last-mile cost"),
        ),
    ),
    "a lane's cost if used": Layout(
        {"charge": CHARGE},
        three(
            plants("Plant", "Output limit", columns=[SUPPLY]),
            arcs=lanes("From", "To", "Rate", "Cost if used", matrices=[COST, CHARGE]),
        ),
    ),
    "amounts on a sheet called Opening": Layout(
        LOCATION,
        {"S": tableau(), "Opening": plants("Plant", "Area", "Amount", columns=[DEMAND[:3], RENT])},
    ),
    "unknown words with telling units": Layout(
        LOCATION,
        three(
            plants("Farm", "Harvest (t)", "Rent"),
            listing(["Mill", "2030 plan (t)"], SHOPS, DEMAND),
            lanes("Farm", "Mill", "Barge (€/t)"),
        ),
    ),
    "a turned matrix beside a demand known by its unit": Layout(
        LOCATION,
        {"P": plants(), "C": listing(["Mill", "Intake (t)"], SHOPS, DEMAND), "S": turned(BARE)},
    ),
    "a column of costs from each plant": Layout(
        LOCATION,
        {
            "Plants": plants(),
            "Shops": turned(
                matrix(
                    "Shop",
                    [f"Cost from {p}" for p in PLANTS],
                    SHOPS,
                    COST,
                    (),
                    [("Demand", DEMAND)],
                )
            ),
        },
    ),
    "tableau with averages": Layout(
        LOCATION, {"S": tableau(right=[("Average", [6, 5.6, 6]), *BOTH])}
    ),
    "ends known by their names": Layout(
        LOCATION, three(arcs=[[b, a, c] for a, b, c in lanes("Quarry", "Yard", "Delivered price")])
    ),
    "ends of two echelons known by their names": Layout(
        ECHELONS,
        {
            "P": SOURCES,
            "D": HUBS,
            "C": CUSTOMERS,
            "In": [["Yard", "Quarry", "Rate"], *([b, a, c] for a, b, c in LEGS[1:7])],
            "Out": [["Yard", "Buyer", "Rate"], *LEGS[7:]],
        },
    ),
    "numbered ends known by their headings": Layout(
        LOCATION,
        renamed(
            three(
                plants("Facility", "Capacity", "Rent"), arcs=lanes("Facility", "Customer", "Cost")
            ),
            **{name: k for names in (PLANTS, SHOPS) for k, name in enumerate(names, 1)},
        ),
    ),
    "origins written once": Layout(
        LOCATION, three(arcs=[[_ if b in SHOPS[1:] else a, b, c] for a, b, c in lanes()])
    ),
    "one flat table": Layout(
        LOCATION, {"Data": flat("Plant", "Customer", "Unit cost", "Capacity", "Rent", "Demand")}
    ),
    "one flat table with From and To": Layout(
        LOCATION, {"Data": flat("From", "To", "Rate", "Supply", "Origin fixed cost", "Demand")}
    ),
    "plants' data repeated on the lanes": Layout(
        LOCATION,
        {
            "Lanes": [r[:5] for r in flat("From", "To", "Rate", "Plant capacity", "Plant rent")],
            "Customers": CUSTOMERS,
        },
    ),
    "tableau with names on the right": Layout(
        LOCATION, {"S": [[*r[1:5], r[0], *r[5:]] for r in tableau("Plant", right=BOTH)]}
    ),
    "units in the cells alone": Layout(
        LOCATION,
        three(
            with_units(plants(columns=[times(SUPPLY, 1000), RENT]), "", " kg", ""),
            with_units(CUSTOMERS, "", " t"),
            with_units(lanes(), "", "", " €/t"),
        ),
    ),
    "thousands of units beside units": Layout(
        LOCATION,
        three(
            plants("Plant", "Capacity (000 units)", "Rent", columns=[times(SUPPLY, 0.001), RENT]),
            listing(["Customer", "Demand (units)"], SHOPS, DEMAND),
            lanes("From", "To", "Cost per unit"),
        ),
    ),
    "a charge if used, and notes below the lists": Layout(
        LOCATION,
        three(
            [
                *plants("Plant", "Capacity", "Fixed cost if used"),
                [],
                ["Source: Thousand Oaks office"],
            ],
            arcs=[*lanes(), ["Rates are without tax"]],
        ),
    ),
    "tableau": Layout(TRANSPORT, {"Sheet1": tableau()}),
    "tableau, turned": Layout(LOCATION, {"Data": turned(tableau(right=BOTH))}),
    "tableau with totals": Layout(
        TRANSPORT,
        {
            "Table 3": matrix(
                "Source",
                PLANTS,
                SHOPS,
                COST,
                [("Total supply", SUPPLY)],
                [("Total demand", [*DEMAND, 240])],
            )
        },
    ),
    "tableau with margins first": Layout(
        LOCATION,
        {
            "Data": [
                ["Site", "Fixed cost", "Capacity", *SHOPS],
                ["Demand", _, _, *DEMAND],
                *([p, RENT[i], SUPPLY[i], *COST[i]] for i, p in enumerate(PLANTS)),
            ]
        },
    ),
    "tableau under merged From and To": Layout(
        TRANSPORT,
        {
            "Sheet1": [
                ["Transportation problem"],
                [],
                [_, _, "To", _, _, _, "Supply"],
                [_, _, *SHOPS],
                *(["From" if i == 0 else _, p, *COST[i], SUPPLY[i]] for i, p in enumerate(PLANTS)),
                ["Demand", _, *DEMAND],
            ]
        },
        merges=("C3:F3", "G3:G4", "A5:A7", "A8:B8"),
    ),
    "tableau with From and To in one row": Layout(
        TRANSPORT,
        {
            "Sheet1": [
                ["From", "To"],
                *tableau(right=[("Availability", SUPPLY)], demand="Requirement"),
            ]
        },
    ),
    "tableau of numbered sites": Layout(
        TRANSPORT,
        renamed(
            {"Sheet1": tableau("Plant")}, Ayr=1, Brno=2, Cork=3, Oslo=1, Pisa=2, Riga=3, Split=4
        ),
    ),
    "tableau of Supply 1 and Demand 1": Layout(
        TRANSPORT,
        renamed(
            {"S": tableau()},
            Ayr="Supply 1",
            Brno="Supply 2",
            Oslo="Demand 1",
            Pisa="Demand B",
            Riga="T",
        ),
    ),
    "tableau with dashes": Layout(
        {"cost": [[999, 6, 9, 5], [7, 999, 4, 8], COST[2]]},
        {"Costs": tableau(cells=[["-", 6, 9, 5], [7, "M", 4, 8], COST[2]])},
    ),
    "tableau with margins set apart": Layout(
        LOCATION,
        {
            "Model": [
                *matrix("$/unit", PLANTS, SHOPS, COST, [(_, [_] * 3), *BOTH]),
                [],
                ["Demand", *DEMAND],
                [],
                ["Total cost", 0],
            ]
        },
    ),
    "tableau without capacities": Layout(
        {"rent": RENT, "supply": [999] * 3}, {"UFLP": tableau(right=[("Opening cost", RENT)])}
    ),
    "tableau in French": Layout(
        LOCATION,
        {"Coûts": tableau("Usine", [("Capacité", SUPPLY), ("Coût fixe", RENT)], "Demande")},
    ),
    "tableau with unnamed margins": Layout(
        TRANSPORT, {"Cost": tableau(right=[("ai", SUPPLY)], demand="bj")}
    ),
    "matrices of costs, charges and limits": Layout(
        {"charge": CHARGE, "limit": LIMIT},
        {
            "Route limits": matrix(_, PLANTS, SHOPS, LIMIT),
            "Freight": tableau(),
            "Setup": turned(matrix(_, PLANTS, SHOPS, CHARGE)),
            "Distances": matrix("km", PLANTS, SHOPS, CHARGE),
        },
    ),
    "matrices one above the other": Layout(
        {"charge": CHARGE},
        {
            "FCTP": [
                ["Fixed charge transportation problem"],
                [],
                ["Variable costs"],
                *tableau(),
                [],
                ["Fixed costs"],
                *matrix(_, PLANTS, SHOPS, CHARGE),
            ]
        },
    ),
    "matrices side by side": Layout(
        {"charge": CHARGE},
        {"Data": beside(tableau("Unit cost"), matrix("Fixed charge", PLANTS, SHOPS, CHARGE))},
    ),
    "solver template": Layout(
        TRANSPORT,
        {
            "Model": indented(
                [
                    ["Transportation Problem"],
                    [],
                    *matrix("Unit Cost", PLANTS, SHOPS, COST),
                    [],
                    *matrix(
                        "Shipments",
                        PLANTS,
                        SHOPS,
                        ZEROS,
                        [
                            (_, [_] * 3),
                            ("Total Out", ["=SUM(C9:F9)"] * 3),
                            (_, ["<="] * 3),
                            ("Supply", SUPPLY),
                        ],
                    ),
                    [],
                    ["Total In", 0, 0, 0, 0],
                    [_, *["≥"] * 4],
                    ["Demand", *DEMAND],
                    [],
                    ["Total Cost", "=SUMPRODUCT(C4:F6,C9:F11)"],
                ]
            )
        },
    ),
    "solver template with a plan in it": Layout(
        LOCATION,
        {
            "Model": [
                ["Inputs: costs, capacities, demands"],
                *tableau("Supply region", BOTH),
                [],
                ["Decision variables"],
                *matrix(
                    _,
                    PLANTS,
                    SHOPS,
                    [[30, 20, 0, 40], [0, 25, 25, 0], [0] * 4],
                    [("Open?", [1, 1, 0]), ("Shipped", [90, 50, 0])],
                    [("Received", DEMAND)],
                ),
                [],
                ["Objective", 1234],
            ]
        },
    ),
    "matrix with two sheets of sites": Layout(LOCATION, three(arcs=BARE)),
    "matrix, turned, with two sheets of sites": Layout(LOCATION, three(arcs=turned(BARE))),
    "matrix in another letter case": Layout(
        LOCATION,
        {"Rates": renamed({"": BARE}, Ayr="AYR", Oslo="oslo")[""], "P": plants(), "C": CUSTOMERS},
    ),
    "matrix with sites across": Layout(
        LOCATION, {"Costs": BARE, "Plants": turned(plants()), "Markets": turned(CUSTOMERS)}
    ),
    "a sheet for each parameter": Layout(
        LOCATION,
        {
            "Transport cost": BARE,
            "Demand": listing(["City", 2031], SHOPS, DEMAND),
            "Capacity": plants("Plant", "Value", columns=[SUPPLY]),
            "Fixed costs": plants("Plant", "Cost", columns=[RENT]),
        },
    ),
    "parameters without headers": Layout(
        TRANSPORT,
        {
            "Data": [
                *listing(["Supply"], PLANTS, SUPPLY),
                [],
                *listing(["Demand"], SHOPS, DEMAND),
                [],
                ["Shipping cost"],
                *BARE,
            ]
        },
    ),
    "towns with a plant and a market": Layout(LOCATION, renamed(three(), Oslo="Ayr", Riga="Cork")),
    "towns on both sides of a matrix": Layout(
        LOCATION, renamed(three(arcs=BARE), Oslo="Ayr", Riga="Cork")
    ),
    "one row for a town's plant and market": Layout(
        LOCATION,
        renamed(
            {
                "Cost": BARE,
                "Towns": [
                    ["Town", "Demand", "Capacity", "Fixed cost"],
                    *([p, DEMAND[i], SUPPLY[i], RENT[i]] for i, p in enumerate(PLANTS)),
                    ["Split", 40],
                ],
            },
            Oslo="Ayr",
            Pisa="Brno",
            Riga="Cork",
        ),
    ),
    "lists one above the other": Layout(
        LOCATION, {"Input": [["Plants"], *plants(), [], ["Customers"], *CUSTOMERS, [], *lanes()]}
    ),
    "lists side by side": Layout(LOCATION, {"Input": beside(lanes(), [*plants(), [], *CUSTOMERS])}),
    "lanes headed by kinds of site": Layout(
        LOCATION, three(arcs=lanes("Warehouse", "Store", "Shipping cost per case"))
    ),
    "lanes with charges on another sheet": Layout(
        {"rent": RENT, "charge": CHARGE},
        three(**{"Fixed charges": lanes("From", "To", "Amount", matrices=[CHARGE])}),
    ),
    "lanes with a matrix of charges": Layout(
        {"rent": RENT, "charge": CHARGE}, three(Setup=matrix(_, PLANTS, SHOPS, CHARGE))
    ),
    "lanes with an old plan and notes": Layout(
        LOCATION,
        three(
            Shipments=lanes("From", "To", "Flow", matrices=[LIMIT]),
            Notes=[["Prepared by", "KM"], ["Version", 3]],
            Map=listing(["Site", "Lat", "Lon"], SHOPS, DEMAND, DEMAND),
        ),
    ),
    "supply as a positive amount": Layout(TRANSPORT, {"Model": beside(lanes(), signed(1))}),
    "supply as a negative amount": Layout(TRANSPORT, {"Arcs": lanes(), "Nodes": signed(-1)}),
    "one column of quantities": Layout(
        TRANSPORT,
        {
            "Arcs": lanes(),
            "Places": listing(
                ["Place", "Kind", "Quantity"], PLANTS + SHOPS, "PPPCCCC", SUPPLY + DEMAND
            ),
        },
    ),
    "sites with codes and names": Layout(
        LOCATION,
        three(
            listing(
                ["Plant name", "Plant ID", "State", "max_capacity", "fixedCost"],
                ["A", "B", "C"],
                PLANTS,
                ["TX", "OH", "CA"],
                SUPPLY,
                RENT,
            )
        ),
    ),
    "German headings": Layout(
        {"rent": RENT, "making": MAKING},
        {
            "Werke": plants(
                "Werk",
                "Kapazität (t/Jahr)",
                "Fixkosten (€/Jahr)",
                "Produktionskosten (€/t)",
                columns=[SUPPLY, RENT, MAKING],
            ),
            "Kunden": listing(["Kunde", "Jahresbedarf in t"], SHOPS, DEMAND),
            "Relationen": lanes("Von", "Nach", "Frachtsatz €/t"),
        },
    ),
    "Spanish headings": Layout(
        LOCATION,
        {
            "Plantas": plants("Planta", "Capacidad máxima", "Costo fijo anual"),
            "Clientes": listing(["Cliente", "Demanda anual"], SHOPS, DEMAND),
            "Rutas": lanes("Origen", "Destino", "Costo unitario"),
        },
    ),
    "units in the cells": Layout(
        LOCATION,
        three(
            plants(
                "Plant",
                "Capacity (tonnes/yr)",
                "Rent (EUR)",
                columns=[[f"{n} t" for n in SUPPLY], RENT],
            ),
            arcs=lanes(
                "From",
                "To",
                "Freight (€/t)",
                matrices=[[[f"{c} €/t" for c in row] for row in COST]],
            ),
        ),
    ),
    "units that differ": Layout(
        LOCATION,
        three(
            plants(
                "Plant",
                "Capacity (kg/month)",
                "Rent (k€/quarter)",
                columns=[times(SUPPLY, 1000 / 12), times(RENT, 1 / 4000)],
            ),
            listing(["Customer", "Annual demand (t)"], SHOPS, DEMAND),
            lanes("From", "To", "€ per 100 kg", matrices=[times(COST, 0.1)]),
        ),
    ),
    "units in a row of their own": Layout(
        LOCATION, three([["Plant", "Capacity", "Cost"], [_, "t", "€/year"], *plants()[1:]])
    ),
    "rules that restrict nothing": Layout(
        LOCATION,
        three(
            customers=listing(
                ["Customer", "Demand", "Single source", "Product"],
                SHOPS,
                DEMAND,
                ["no"] * 4,
                ["Salt"] * 4,
            )
        ),
    ),
    "a title that speaks of a margin": Layout(
        LOCATION, {"Data": [["Facility location with fixed costs"], [], *tableau("Plant", BOTH)]}
    ),
    "a matrix with a row of units": Layout(
        TRANSPORT, {"Data": [tableau()[0], [_, *["€/t"] * 4, "t"], *tableau()[1:]]}
    ),
    "amounts in thousands throughout": Layout(
        LOCATION,
        {
            "S": [
                ["Shipping cost ($ per 1,000 units)"],
                *tableau(
                    _,
                    [("Capacity (1,000 units)", SUPPLY), ("Fixed cost ($)", RENT)],
                    "Demand (1,000 units)",
                ),
            ]
        },
    ),
    "delivery charges beside unit costs": Layout(
        {"charge": CHARGE},
        {"Unit costs": tableau(), "Delivery charges": matrix(_, PLANTS, SHOPS, CHARGE)},
    ),
    "charges across a sheet": Layout(LOCATION, {"Rates": tableau(), "Fixed costs": [PLANTS, RENT]}),
    "charges on a summary of plants": Layout(
        LOCATION, {"Rates": tableau(), "Plant summary": plants("Plant", "Rent", columns=[RENT])}
    ),
    "demands across under a caption": Layout(
        TRANSPORT,
        {
            "S": [
                ["Unit costs"],
                *BARE,
                [],
                ["Demand"],
                [_, *SHOPS],
                [_, *DEMAND],
                [],
                *listing(["Supply"], PLANTS, SUPPLY),
            ]
        },
    ),
    "a header of two rows": Layout(
        {"rent": RENT, "making": MAKING},
        three(
            [
                ["Plant", "Capacity", "Cost"],
                [_, _, "Fixed", "Per unit"],
                *plants(columns=[SUPPLY, RENT, MAKING])[1:],
            ]
        ),
    ),
    "a matrix with numbers and countries": Layout(
        LOCATION,
        {
            "S": [
                [n, row[0], c, *row[1:]]
                for n, c, row in zip(
                    ["No.", 1, 2, 3, _],
                    ["Country", "UK", "CZ", "IE", _],
                    tableau("Plant", BOTH),
                    strict=True,
                )
            ]
        },
    ),
    "matrices of times and emissions": Layout(
        LOCATION,
        {
            "Costs": tableau(right=BOTH),
            "Lead times": matrix(_, PLANTS, SHOPS, LIMIT),
            "CO2 per unit": matrix(_, PLANTS, SHOPS, CHARGE),
        },
    ),
    "a sheet of lanes for each plant": Layout(
        LOCATION,
        {
            "P": plants(),
            "North": CUSTOMERS[:3],
            "South": [CUSTOMERS[0], *CUSTOMERS[3:]],
            **{p: [row for row in lanes() if row[0] in (p, "From")] for p in PLANTS},
        },
    ),
    "demands apart from a sheet called Sites": Layout(
        TRANSPORT,
        {
            "Sites": listing(["Site", "Supply", "Demand"], PLANTS + SHOPS, SUPPLY + [_] * 4),
            "Orders": CUSTOMERS,
            "L": lanes(),
        },
    ),
    "two echelons in a list and a matrix": Layout(
        ECHELONS,
        {
            "P": SOURCES,
            "D": HUBS,
            "C": CUSTOMERS,
            "Out": [LEGS[0], *LEGS[7:]],
            "In": turned(matrix(_, PLANTS, DEPOTS, INBOUND)),
        },
    ),
    "two echelons in lists": Layout(
        ECHELONS, {"Plants": SOURCES, "DCs": HUBS, "Customers": CUSTOMERS, "Legs": LEGS}
    ),
    "two echelons in matrices": Layout(
        ECHELONS,
        {
            "Primary": turned(matrix(_, PLANTS, DEPOTS, INBOUND)),
            "Secondary": turned(matrix(_, DEPOTS, SHOPS, OUTBOUND)),
            "Plants": SOURCES,
            "DCs": HUBS,
            "Customers": CUSTOMERS,
        },
    ),
    "two echelons in margins": Layout(
        ECHELONS,
        {
            "Model": [
                ["Plant to depot, cost per tonne"],
                *matrix(
                    _,
                    PLANTS,
                    DEPOTS,
                    INBOUND,
                    [("Capacity", SUPPLY), ("Unit production cost", MAKING)],
                ),
                [],
                ["Depot to shop, cost per tonne"],
                *matrix(
                    _,
                    DEPOTS,
                    SHOPS,
                    OUTBOUND,
                    [
                        ("Capacity", THROUGHPUT),
                        ("Fixed cost", DEPOT_RENT),
                        ("Handling cost", HANDLING),
                    ],
                    [("Demand", DEMAND)],
                ),
            ]
        },
    ),
    "two echelons in one matrix": Layout(
        ECHELONS,
        {
            "Costs": matrix(
                _,
                PLANTS + DEPOTS,
                DEPOTS + SHOPS,
                [*([*r, *"----"] for r in INBOUND), [0, _, *OUTBOUND[0]], [_, 0, *OUTBOUND[1]]],
            ),
            "Plants": SOURCES,
            "DCs": HUBS,
            "Customers": CUSTOMERS,
        },
    ),
    "two echelons on one sheet of sites": Layout(
        ECHELONS,
        {
            "Legs": LEGS,
            "Network": [
                [
                    "Site",
                    "Capacity",
                    "Production cost",
                    "Handling cost",
                    "Annual rent",
                    "Sales forecast",
                ],
                *([p, SUPPLY[i], MAKING[i]] for i, p in enumerate(PLANTS)),
                [],
                *([d, THROUGHPUT[i], _, HANDLING[i], DEPOT_RENT[i]] for i, d in enumerate(DEPOTS)),
                [],
                *([s, _, _, _, _, DEMAND[i]] for i, s in enumerate(SHOPS)),
            ],
        },
    ),
}


def with_rule(heading, cells):
    """Return the location problem with one more column, on its lanes or on its customers."""
    table = lanes() if len(cells) == 12 else CUSTOMERS
    rows = [[*row, cell] for row, cell in zip(table, [heading, *cells], strict=True)]
    sheets = three(arcs=rows) if len(cells) == 12 else three(customers=rows)
    return Layout(LOCATION, sheets, (f"{heading}=extra",))


ASKED = {
    "a limit in a sentence": Layout(
        LOCATION, three(plants("Plant", "Can ship up to", "Rent")), ("Can ship up to=supply",)
    ),
    "freight for each hundred": Layout(
        LOCATION,
        three(arcs=lanes("From", "To", "Cost per hundred", matrices=[times(COST, 100)])),
        ("Cost per hundred=cost*0.01",),
    ),
    "rent x1000": Layout(
        LOCATION,
        three(plants("Plant", "Capacity", "Rent x1000", columns=[SUPPLY, times(RENT, 0.001)])),
        ("Rent x1000=fixed*1000",),
    ),
    "a cost for each tonne under an unknown word": Layout(
        {"rent": RENT, "making": MAKING},
        three(plants("Plant", "Capacity", "Rent", "Energy per t", columns=[SUPPLY, RENT, MAKING])),
        ("Energy per t=cost",),
    ),
    "amounts on a sheet without a name": Layout(
        LOCATION,
        {"S": tableau(), "Sheet2": plants("Plant", "Amount", columns=[RENT])},
        ("Amount=fixed",),
    ),
    "thousands in a note": Layout(
        LOCATION,
        three([["Rents are in thousands"], *plants(columns=[SUPPLY, times(RENT, 0.001)])]),
        ("Fixed cost=fixed*1000",),
    ),
    "thousands on a sheet of notes": Layout(
        TRANSPORT,
        {
            "Notes": [["Capacities", "in 1,000 t"]],
            "S": tableau(right=[("Capacity", times(SUPPLY, 0.001))]),
        },
        ("Capacity=capacity*1000",),
    ),
    "a charge under an unknown word": Layout(
        LOCATION, three(plants("Plant", "Capacity", "Vuokra")), ("Vuokra=fixed",)
    ),
    "a depot's limit under an unknown word": Layout(
        ECHELONS,
        renamed({"P": SOURCES, "D": HUBS, "C": CUSTOMERS, "L": LEGS}, **{"Capacity (t)": "Koko"}),
        ("Koko=capacity",),
    ),
    "lanes' charges under an unknown word": Layout(
        {"charge": CHARGE},
        three(
            plants("Plant", "Supply", columns=[SUPPLY]),
            arcs=lanes("From", "To", "Rate", "Permit", matrices=[COST, CHARGE]),
        ),
        ("Permit=fixed",),
    ),
    **{
        f"{heading} beside the rent": Layout(
            LOCATION,
            three(
                plants(
                    "Plant",
                    "Capacity",
                    "Rent",
                    heading,
                    columns=[SUPPLY, times(RENT, 0.75), times(RENT, 0.25)],
                )
            ),
            (f"{heading}=fixed",),
        )
        for heading in ("Licence fee", "Staff (€)")
    },
    "one charge on every row of a flat table": Layout(
        {"charge": 50},
        {
            "Data": [
                ["From", "To", "Rate", "Supply", "Setup", "Demand"],
                *([*row[:4], 50, row[5]] for row in flat()[1:]),
            ]
        },
        ("Setup=fixed",),
    ),
    "a site's bare cost": Layout(
        LOCATION,
        three(plants("Plant", "Capacity", "Cost"), arcs=lanes("From", "To", "Cost")),
        ("Plants:Cost=fixed",),
    ),
    "a site's operating cost": Layout(
        {"making": MAKING},
        three(plants("Plant", "Capacity", "Operating cost", columns=[SUPPLY, MAKING])),
        ("Operating cost=cost",),
    ),
    "money under an unknown word": Layout(
        LOCATION, three(plants("Plant", "Capacity", "Upkeep ($)")), ("Upkeep ($)=fixed",)
    ),
    "a misspelt fixed cost": Layout(
        LOCATION, three(plants("Plant", "Capacity", "Fixd cost")), ("Fixd cost=fixed",)
    ),
    "demand under an unknown word": Layout(
        LOCATION,
        three(customers=listing(["Customer", "Uptake"], SHOPS, DEMAND)),
        ("Uptake=demand",),
    ),
    "supply under an unknown word": Layout(
        LOCATION, three(plants("Plant", "Koko", "Rent")), ("Koko=supply",)
    ),
    "costs under an unknown word": Layout(
        LOCATION, three(arcs=lanes("From", "To", "Hinta")), ("Hinta=cost",)
    ),
    "freight in cents": Layout(
        LOCATION,
        three(arcs=lanes("From", "To", "Freight (cents/unit)", matrices=[times(COST, 100)])),
        ("Freight (cents/unit)=cost*0.01",),
    ),
    "demand by quarters and in total": Layout(
        LOCATION,
        three(
            customers=listing(
                ["Customer", *"ABCD", "Total"], SHOPS, *[times(DEMAND, 0.25)] * 4, DEMAND
            )
        ),
        ("Total=demand",),
    ),
    "charges under an unknown word": Layout(
        LOCATION,
        {"Costs": tableau(), "More": plants("Plant", "Vuokra", columns=[RENT])},
        ("Vuokra=fixed",),
    ),
    "an unknown margin": Layout(
        LOCATION,
        {"Costs": tableau(right=[("Supply", SUPPLY), ("Vuokra", RENT)])},
        ("Vuokra=fixed",),
    ),
    "charges without a word": Layout(
        LOCATION, {"Costs": tableau(), "Sheet2": [PLANTS, RENT]}, ("value=fixed",)
    ),
    "charges under other names": Layout(
        TRANSPORT,
        {"Costs": tableau(), "Rents": listing(["Plant", "Rent"], ["A", "B", "C"], RENT)},
        ("Rents=ignore",),
    ),
    "a lane's bare fee": Layout(LOCATION, three(arcs=lanes("From", "To", "Fee")), ("Fee=cost",)),
    "a rule among the settings": Layout(
        LOCATION, three(Settings=[["Single sourcing", "yes"]]), ("Settings=ignore",)
    ),
    "a depot's size": Layout(
        ECHELONS,
        renamed({"P": SOURCES, "D": HUBS, "C": CUSTOMERS, "L": LEGS}, **{"Capacity (t)": "Size"}),
        ("Size=capacity",),
    ),
    "two years of demand": Layout(
        LOCATION,
        three(
            customers=listing(
                ["Customer", "Demand 2030", "Demand 2031"], SHOPS, times(DEMAND, 0.5), DEMAND
            )
        ),
        ("Demand 2030=extra",),
    ),
    "freight and a toll": Layout(
        LOCATION,
        three(
            arcs=lanes(
                "From",
                "To",
                "Freight cost",
                "Toll",
                matrices=[times(COST, 0.75), times(COST, 0.25)],
            )
        ),
        ("Toll=cost",),
    ),
    "rent in thousands": Layout(
        LOCATION,
        three(
            plants("Plant", "Capacity", "Fixed cost ($000)", columns=[SUPPLY, times(RENT, 0.001)])
        ),
        ("Fixed cost ($000)=fixed*1000",),
    ),
    "distances in a list": Layout(
        LOCATION,
        three(arcs=lanes("From", "To", "Distance (km)", matrices=[times(COST, 4)])),
        ("Distance (km)=cost*RATE",),
    ),
    "distances in a matrix": Layout(
        TRANSPORT, {"Distance": tableau(cells=times(COST, 4))}, ("Distance=cost*RATE",)
    ),
    "an untitled second matrix": Layout(
        {"charge": CHARGE},
        {"Sheet1": tableau(), "Sheet2": matrix(_, PLANTS, SHOPS, CHARGE)},
        ("Sheet2=fixed",),
    ),
    "two years of lanes": Layout(
        LOCATION,
        {"P": plants(), "C": CUSTOMERS, "2030": lanes(matrices=[LIMIT]), "2031": lanes()},
        ("2031=arcs",),
    ),
    "two years of plants": Layout(
        LOCATION,
        three(**{"Plants before": plants(columns=[SUPPLY, MAKING])}),
        ("Plants before=ignore",),
    ),
    "a limit on open sites": Layout(
        LOCATION,
        three(Settings=[["Setting", "Value"], ["Max number of plants", 2]]),
        ("Settings=ignore",),
    ),
    "one charge for all sites": Layout(
        TRANSPORT, {"Model": [*tableau(), [], ["Fixed cost per plant", 500]]}, ("Model:A7=ignore",)
    ),
    "a closed site": Layout(
        {"rent": RENT, "supply": [90, 70, 0]},
        three(
            plants(
                "Plant", "Capacity", "Rent", "Status", columns=[SUPPLY, RENT, ["free", _, "Closed"]]
            )
        ),
        ("Status=state",),
    ),
    "minimum shipments in a matrix": Layout(
        TRANSPORT,
        {"Costs": tableau(), "Minimum lot": matrix(_, PLANTS, SHOPS, LIMIT)},
        ("Minimum lot=ignore",),
    ),
    **{
        f"the rule {heading}": with_rule(heading, cells)
        for headings, cells in (
            (
                (
                    "Lot size",
                    "Minimum order value",
                    "Volume discount",
                    "Cost per truck",
                    "Min tonnes",
                ),
                [10] * 12,
            ),
            (("Reverse",), ["no"] * 11 + ["yes"]),
            (("Kind",), ["forward"] * 11 + ["both"]),
            (("Unit",), ["a", "b", "a", "a"]),
        )
        for heading in headings
    },
}
