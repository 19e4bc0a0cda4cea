"""The models of textbooks and tutorials, as their authors state them, with data of our own."""

import itertools

import numpy as np
import pulp
import pytest
from pulp import lpSum

import fcnet
from files import assert_has_the_optimum

SITES, CUSTOMERS, PERIODS = range(4), range(6), range(6)
DEMAND, CAPACITY = [15, 18, 14, 20, 9, 31], [60, 45, 70, 50]
CHARGE, SUPPLY = [210, 140, 260, 180], [80, 70]
COST = np.random.default_rng(1).integers(1, 14, (4, 6)).tolist()
LANES = list(itertools.product(SITES, CUSTOMERS))
MODELS = {}


def textbook(**choices):
    """Register a function that states a model, once for each combination of its arguments."""

    def register(state):
        for values in itertools.product(*choices.values()):
            name = "-".join([state.__name__, *map(str, values)])
            MODELS[name] = state, dict(zip(choices, values, strict=True))

    return register


def variables(model, name, keys, upper=None, kind="Continuous", lower=0):
    return {
        key: model.add_variable(f"{name}_{'_'.join(map(str, np.ravel(key)))}", lower, upper, kind)
        for key in keys
    }


def location(model, upper=None, kind="Continuous", unit=(1,) * 6):
    ship = variables(model, "ship", LANES, upper, kind)
    is_open = variables(model, "open", SITES, 1, "Integer")
    cost = lpSum(COST[i][j] * unit[j] * ship[i, j] for i, j in LANES)
    return ship, is_open, cost + lpSum(CHARGE[i] * is_open[i] for i in SITES)


def out_of(flows, node):
    return lpSum(flow for (tail, _), flow in flows.items() if tail == node)


def into(flows, node):
    return lpSum(flow for (_, head), flow in flows.items() if head == node)


@textbook()
def beer_distribution(model):
    ship = variables(model, "route", LANES, kind="Integer")
    model += lpSum(COST[i][j] * ship[i, j] for i, j in LANES)
    for i in SITES:
        model += out_of(ship, i) <= CAPACITY[i]
    for j in CUSTOMERS:
        model += into(ship, j) >= DEMAND[j]


@textbook(kind=["Integer", "Continuous"], link=["capacity", "big-m", "output", "closing", "slack"])
def plant_location(model, kind, link):
    ship, is_open, cost = location(model, kind=kind)
    made = variables(model, "made", SITES if link in ("output", "slack") else [], kind=kind)
    model += cost + lpSum((1 + i) * made[i] for i in made)
    for j in CUSTOMERS:
        model += into(ship, j) >= DEMAND[j]
    for i in SITES:
        if link == "capacity":
            model += out_of(ship, i) <= CAPACITY[i] * is_open[i]
        elif link == "big-m":
            model += out_of(ship, i) <= CAPACITY[i]
            model += out_of(ship, i) <= 100_000 * is_open[i]
        elif link == "output":
            model += out_of(ship, i) <= made[i]
            model += made[i] <= CAPACITY[i] * is_open[i]
        elif link == "closing":  # The binary says that a plant is shut, which saves its charge.
            model.objective += CHARGE[i] * (1 - 2 * is_open[i])
            model += out_of(ship, i) <= CAPACITY[i] * (1 - is_open[i])
        else:
            model += out_of(ship, i) + made[i] == CAPACITY[i] * is_open[i]


@textbook(kind=["Binary", "Continuous"], link=["lanes", "count", "big-m"], at_least=[False, True])
def uncapacitated_location(model, kind, link, at_least):
    serve, is_open, cost = location(model, 1, kind, DEMAND)
    model += cost
    for j in CUSTOMERS:
        model += into(serve, j) >= 1 if at_least else into(serve, j) == 1
    for i in SITES:
        if link == "lanes":
            for j in CUSTOMERS:
                model += serve[i, j] <= is_open[i]
        else:
            model += out_of(serve, i) <= (len(CUSTOMERS) if link == "count" else 999) * is_open[i]


@textbook(upper=[1, None], link=["lanes", "count"])
def warehouse_location(model, upper, link):
    share, is_open, cost = location(model, upper, unit=DEMAND)
    model += cost
    for j in CUSTOMERS:
        model += into(share, j) == 1
    for i in SITES:
        model += lpSum(DEMAND[j] * share[i, j] for j in CUSTOMERS) <= CAPACITY[i]
        for j in CUSTOMERS if link == "lanes" else ():
            model += share[i, j] <= is_open[i]
        if link == "count":
            model += out_of(share, i) <= len(CUSTOMERS) * is_open[i]
    model += lpSum(CAPACITY[i] * is_open[i] for i in SITES) >= sum(DEMAND)


@textbook(floor=[None, 0])
def profit_with_lost_sales(model, floor):
    model.sense = pulp.LpMaximize
    ship, is_open, cost = location(model)
    sold, lost = variables(model, "sold", CUSTOMERS), variables(model, "lost", CUSTOMERS)
    revenue, spent = model.add_variable("revenue", floor), model.add_variable("spent", floor)
    model += revenue - spent
    model += revenue == lpSum((8 + j) * sold[j] for j in CUSTOMERS)
    model += spent == cost + 2 * lpSum(lost.values())
    for j in CUSTOMERS:
        model += sold[j] == into(ship, j)
        model += sold[j] + lost[j] == DEMAND[j]
    for i in SITES:
        model += out_of(ship, i) <= CAPACITY[i] * is_open[i]


@textbook()
def lanes_that_need_their_site(model):
    ship, is_open, cost = location(model)
    use = variables(model, "use", LANES, 1, "Binary")
    model += cost + 25 * lpSum(use.values())
    for j in CUSTOMERS:
        model += into(ship, j) == DEMAND[j]
    for i in SITES:
        model += out_of(ship, i) <= CAPACITY[i]
    for i, j in LANES:
        model += ship[i, j] <= DEMAND[j] * use[i, j]
        model += use[i, j] <= is_open[i]


@textbook(linked=["in", "out", "both", "every lane"], balance=["equal", "at least", "losses"])
def supply_network(model, linked, balance):
    ship, is_open, cost = location(model)
    feed = variables(model, "feed", itertools.product(range(2), SITES))
    direct = variables(model, "direct", [(0, 0), (0, 5), (1, 2)])
    model += (
        cost + lpSum((1 + p + i % 3) * feed[p, i] for p, i in feed) + 16 * lpSum(direct.values())
    )
    for p, supply in enumerate(SUPPLY):
        model += out_of(feed, p) + out_of(direct, p) <= supply
    for j in CUSTOMERS:
        model += into(ship, j) + into(direct, j) == DEMAND[j]
    for i in SITES:
        kept = into(feed, i) * (0.95 if balance == "losses" else 1)
        model += kept >= out_of(ship, i) if balance == "at least" else kept == out_of(ship, i)
        if linked in ("in", "both"):
            model += into(feed, i) <= CAPACITY[i] * is_open[i]
        if linked in ("out", "both"):
            model += out_of(ship, i) <= CAPACITY[i] * is_open[i]
        if linked == "every lane":
            model += into(feed, i) <= CAPACITY[i]
            for flow in feed[0, i], feed[1, i], *(ship[i, j] for j in CUSTOMERS):
                model += flow <= 1000 * is_open[i]


@textbook()
def steel_transshipment(model):
    routes = [
        ("A", "C"),
        ("A", "D"),
        ("B", "C"),
        ("B", "D"),
        ("A", "E"),
        ("C", "E"),
        ("C", "F"),
        ("D", "F"),
    ]
    flow = {
        (a, b): model.add_variable(f"route_{a}_{b}", 5 * (k % 3 == 0), 30 + 5 * k, "Integer")
        for k, (a, b) in enumerate(routes)
    }
    model += lpSum((0.35 + 0.05 * (k * k % 7)) * flow[route] for k, route in enumerate(routes))
    for node, net in zip("ABCDEF", [50, 60, 0, 0, -40, -55], strict=True):
        model += net + into(flow, node) >= out_of(flow, node)


@textbook(kind=["Integer", "Continuous"], extra=["none", "capacity", "backlog", "cuts"])
def lot_sizing(model, kind, extra):
    make, setup = (
        variables(model, "make", PERIODS, kind=kind),
        variables(model, "setup", PERIODS, 1, "Binary"),
    )
    stock = variables(model, "stock", range(7), kind=kind)
    late = variables(model, "late", range(1, 6) if extra == "backlog" else [], kind=kind)
    model += lpSum(3 * make[t] + 45 * setup[t] + stock[t + 1] + 2 * late.get(t, 0) for t in PERIODS)
    model += stock[0] == 5
    model += stock[6] == 0
    for t in PERIODS:
        model += stock[t] - late.get(t, 0) + make[t] == DEMAND[t] + stock[t + 1] - late.get(
            t + 1, 0
        )
        model += make[t] <= sum(DEMAND[t:]) * setup[t]
        if extra == "capacity":
            model += make[t] <= 40
            model += stock[t + 1] <= 25
        if extra == "cuts" and t:
            model += stock[t] >= DEMAND[t] * (1 - setup[t])


@textbook(stock=["implicit", "defined"])
def lot_sizing_by_running_totals(model, stock):
    make, setup = variables(model, "make", PERIODS), variables(model, "setup", PERIODS, 1, "Binary")
    left = [lpSum(make[s] for s in range(t + 1)) - sum(DEMAND[: t + 1]) for t in PERIODS]
    held = variables(model, "stock", PERIODS) if stock == "defined" else left
    model += lpSum(3 * make[t] + 45 * setup[t] + held[t] for t in PERIODS)
    for t in PERIODS:
        model += held[t] == left[t] if stock == "defined" else left[t] >= 0
        model += make[t] <= 50 * setup[t]


@textbook()
def lot_sizing_as_location(model):
    make = variables(model, "make", [(s, t) for t in PERIODS for s in range(t + 1)])
    setup = variables(model, "setup", PERIODS, 1, "Binary")
    model += lpSum((3 + t - s) * make[s, t] for s, t in make) + 45 * lpSum(setup.values())
    for t in PERIODS:
        model += into(make, t) == DEMAND[t]
    for s, t in make:
        model += make[s, t] <= DEMAND[t] * setup[s]


@textbook()
def suppliers_of_one_order(model):
    buy, use = (
        variables(model, "buy", SITES, kind="Integer"),
        variables(model, "use", SITES, 1, "Binary"),
    )
    model += lpSum(COST[i][0] * buy[i] + CHARGE[i] * use[i] for i in SITES)
    model += lpSum(buy.values()) >= 120
    for i in SITES:
        model += buy[i] <= CAPACITY[i] * use[i]


@textbook()
def assignment(model):
    pairs = variables(model, "pair", LANES, 1, "Binary")
    model += lpSum(COST[i][j] * pairs[i, j] for i, j in LANES)
    for i in SITES:
        model += out_of(pairs, i) == 1
    for j in CUSTOMERS:
        model += into(pairs, j) <= 1


@pytest.mark.parametrize("name", MODELS)
def test_a_textbook_model_has_its_optimum(tmp_path, name):
    model, (state, arguments) = pulp.LpProblem("model"), MODELS[name]
    state(model, **arguments)
    model.writeLP(str(path := tmp_path / "a.lp"))
    assert assert_has_the_optimum(path, fcnet.read(path)).status == "optimal"


GUROBI = """\
\\ Model facility
\\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  90 open[North] + 70 open[South] + 2 ship[North,0] + 5 ship[North,1]
   + 4 ship[South,0] + 3 ship[South,1] + 12 Constant
Subject To
 Capacity[North]: - 30 open[North] + ship[North,0] + ship[North,1] <= 0
 Capacity[South]: - 20 open[South] + ship[South,0] + ship[South,1] <= 0
 Demand[0]: ship[North,0] + ship[South,0] = 10
 Demand[1]: ship[North,1] + ship[South,1] + RgDemand[1] = 19
Bounds
 RgDemand[1] <= 4
 Constant = 1
Binaries
 open[North] open[South]
End
"""
CPLEX = """\
\\ This file has been generated by DOcplex
\\ENCODING=ISO-8859-1
\\Problem name: facility

Minimize
 obj1: 90 open#0 + 70 open#1 + 2 ship#0#0 + 5 ship#0#1 + 4 ship#1#0
       + 3 ship#1#1 + 12
Subject To
 c1: - 30 open#0 + ship#0#0 + ship#0#1 <= 0
 c2: - 20 open#1 + ship#1#0 + ship#1#1 <= 0
 c3: ship#0#0 + ship#1#0  = 10
 c4: ship#0#1 + ship#1#1 - Rgc4  = 19
Bounds
 0 <= open#0 <= 1
 0 <= open#1 <= 1
      ship#0#0 >= 0
-4 <= Rgc4 <= 0
Binaries
 open#0  open#1
Generals
 ship#0#0  ship#0#1  ship#1#0  ship#1#1
End
"""
JUMP = """\
minimize
obj: 12 + 90 y_1_ + 70 y_2_ + 2 x_1,1_ + 5 x_1,2_ + 4 x_2,1_ + 3 x_2,2_
subject to
c1: -30 y_1_ + 1 x_1,1_ + 1 x_1,2_ <= 0
c2: -20 y_2_ + 1 x_2,1_ + 1 x_2,2_ <= 0
c1_1: 1 x_1,1_ + 1 x_2,1_ = 10
c1_2: 15 <= 1 x_1,2_ + 1 x_2,2_ <= 19
Bounds
x_1,1_ >= 0
x_1,2_ >= 0
x_2,1_ >= 0
x_2,2_ >= 0
y_1_ free
y_2_ free
Binary
y_1_
y_2_
End
"""


@pytest.mark.parametrize("text", [GUROBI, CPLEX, JUMP], ids=["gurobi", "cplex", "jump"])
def test_each_tools_lp_file_gives_sites_with_charges(tmp_path, text):
    (tmp_path / "a.lp").write_text(text)
    network = fcnet.read(tmp_path / "a.lp")
    assert sorted(network.node_fixed[network.node_fixed > 0]) == [70, 90]
    # Only the first site can serve both customers alone.
    assert fcnet.solve(network, "mip").objective == 12 + 90 + 2 * 10 + 5 * 15
