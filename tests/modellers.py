"""Random location problems, stated in the styles of modellers and written by their tools."""

import math
from dataclasses import dataclass, field

import numpy as np
import pulp
import pyomo.environ as pyo

STYLES = (
    *("sum", "lanes", "both", "shares", "throughput", "integer", "objective", "subtotals"),
    *("fixed", "redundant", "profit", "lane charges"),
)


@dataclass
class Statement:
    """A model as a modeller would put it. Terms are dictionaries from names to coefficients."""

    columns: dict = field(default_factory=dict)  # Each is (lower, upper, is_integer).
    rows: list = field(default_factory=list)  # Each is (terms, relation, limit).
    objective: dict = field(default_factory=dict)
    constant: float = 0
    maximises: bool = False

    def column(self, name, cost=0, lower=0, upper=math.inf, is_integer=False):
        self.columns[name] = lower, upper, is_integer
        if cost:
            self.objective[name] = cost
        return name

    def binary(self, name, cost):
        return self.column(name, cost, 0, 1, is_integer=True)

    def row(self, terms, relation, limit=0):
        self.rows.append((dict(terms), relation, limit))

    def define(self, name, terms, lower, relation="="):
        """Add a column for a sum, and return the terms that may now stand for that sum."""
        self.row({self.column(name, lower=lower): 1} | times(terms, -1), relation)
        return {name: 1}


def times(terms, factor):
    return {name: value * factor for name, value in terms.items()}


class _Location:
    """Sites serve customers. With two echelons, plants feed the sites."""

    def __init__(self, rng, styles, echelons):
        self.rng, self.styles, self.model = rng, styles, Statement()
        self.is_whole = "integer" in styles or rng.random() < 0.5
        self.demand = self.amounts(5, 40, rng.integers(3, 8))
        self.total = round(sum(self.demand), 2)
        sites = int(rng.integers(3, 6))
        self.is_limited = self.pick(True, True, False) or "throughput" in styles
        self.capacity = self.amounts(0.5 * self.total, 0.9 * self.total, sites)
        if not self.is_limited:
            self.capacity = [self.pick(self.total, 10_000)] * sites
        self.open = [
            self.model.binary(f"open{i}", int(rng.integers(40, 300))) for i in range(sites)
        ]
        self.ship = [self.lanes_from(site) for site in range(sites)]
        self.add_demands()
        fed = self.add_plants() if echelons == 2 else [None] * sites
        for site in range(sites):
            self.add_site(site, fed[site])
        if "fixed" in styles:
            self.model.row({self.open[0]: 1}, *self.pick(("=", 1), (">=", 1), ("=", 0), ("<=", 0)))
        if "redundant" in styles:
            self.add_valid_rows()
        self.restate_objective()

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def amounts(self, low, high, count):
        return np.round(self.rng.uniform(low, high, count), 0 if self.is_whole else 2).tolist()

    def flow(self, name, unit=1):
        cost = round(self.rng.uniform(1, 12), 1) * unit
        return self.model.column(name, cost, is_integer="integer" in self.styles)

    def lanes_from(self, site):
        """Return the terms for the amount on each lane, by customer. The first sites have all."""
        lanes = {}
        for customer, demand in enumerate(self.demand):
            if site < 3 or customer == 0 or self.rng.random() < 0.7:
                unit = demand if "shares" in self.styles else 1
                lanes[customer] = {self.flow(f"ship{site}_{customer}", unit): unit}
        return lanes

    def add_demands(self):
        self.relation = self.pick("=", "<=") if "profit" in self.styles else self.pick("=", ">=")
        for customer, demand in enumerate(self.demand):
            terms = merged(lanes.get(customer, {}) for lanes in self.ship)
            if "shares" in self.styles:
                self.model.row(dict.fromkeys(terms, 1), self.relation, 1)
            else:
                self.model.row(terms, self.relation, demand)

    def add_plants(self):
        """Add plants, which may have charges too, and return each site's inflow."""
        plants, sites = range(self.rng.integers(1, 4)), range(len(self.open))
        feed = [[self.flow(f"feed{plant}_{site}") for site in sites] for plant in plants]
        supplies = self.amounts(self.total / len(plants) + 1, 1.5 * self.total, len(plants))
        are_charged = self.pick(True, False)
        for plant, supply in enumerate(supplies):
            sent = dict.fromkeys(feed[plant], 1)
            if are_charged:
                self.model.row(sent | {self.model.binary(f"run{plant}", 90 + plant): -supply}, "<=")
            else:
                self.model.row(sent, "<=", supply)
        return [{lanes[site]: 1 for lanes in feed} for site in sites]

    def add_site(self, site, fed):
        model, styles, is_open = self.model, self.styles, self.open[site]
        sent = merged(self.ship[site].values())
        if "subtotals" in styles and self.pick(True, False):
            sent = model.define(f"sent{site}", sent, self.pick(0, -math.inf))
        if fed:
            model.row(fed | times(sent, -1), "=")
        through = self.pick(sent, fed or sent) if "throughput" in styles else sent
        if "lanes" not in styles:
            model.row(through | {is_open: -self.capacity[site]}, "<=")
        elif self.is_limited:
            model.row(through, "<=", self.capacity[site])
        for customer, lane in self.ship[site].items():
            if "lanes" in styles or "both" in styles:
                model.row(lane | {is_open: -self.demand[customer]}, "<=")
            if "lane charges" in styles and self.pick(True, False):
                used = model.binary(f"use{site}_{customer}", int(self.rng.integers(5, 40)))
                model.row(lane | {used: -self.demand[customer]}, "<=")

    def add_valid_rows(self):
        model, everyone = self.model, dict.fromkeys(self.open, 1)
        shipped = merged(lane for lanes in self.ship for lane in lanes.values())
        rows = [
            (everyone, "<=", len(everyone)),
            (shipped, self.relation, self.total),
            self.pick(*model.rows),
        ]
        if self.relation != "<=":
            fewest = int(np.searchsorted(np.cumsum(sorted(self.capacity)[::-1]), self.total - 1e-6))
            rows.append((everyone, ">=", self.pick(1, fewest + 1)))
            rows.append((dict(zip(self.open, self.capacity, strict=True)), ">=", self.total))
        if self.relation != ">=":
            rows.append((self.ship[1][0], "<=", self.demand[0]))
            rows.append((merged(self.ship[1].values()), "<=", self.total))
        for place in self.rng.permutation(len(rows))[: self.rng.integers(1, 4)]:
            model.row(*rows[place])

    def restate_objective(self):
        model, styles = self.model, self.styles
        model.constant = self.pick(0, 0, 125)
        if "subtotals" in styles:
            charges = {name: model.objective.pop(name) for name in self.open}
            floor = self.pick(0, -math.inf)
            model.objective = model.define("freight", model.objective, floor)
            model.objective |= model.define("rent", charges, floor)
        if "profit" in styles:
            model.maximises, model.objective = True, times(model.objective, -1)
            for lanes in self.ship:
                for name, unit in merged(lanes.values()).items():
                    model.objective[name] = model.objective.get(name, 0) + 25 * unit
        if "objective" in styles:
            floor = -math.inf if model.maximises else self.pick(0, -math.inf)
            relation = self.pick("=", "=", "<=" if model.maximises else ">=")
            model.objective = model.define("total", model.objective, floor, relation)


def merged(many):
    return {name: value for terms in many for name, value in terms.items()}


def location_model(rng, style, echelons):
    """Draw a problem in one style, mixed with some of the others that go with it."""
    styles = {style} | {other for other in STYLES[3:] if rng.random() < 0.25}
    if style not in STYLES[:3]:
        styles.add(STYLES[rng.integers(3)])
    if {"shares", "integer"} <= styles:  # Together they are single sourcing.
        styles.remove("shares" if style == "integer" else "integer")
    return _Location(rng, styles, echelons).model


def tiny_model(rng):
    """Draw a few rows of the shapes that recognition looks for, with no thought for their sense."""
    model = Statement(maximises=rng.random() < 0.2)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def some(names):
        return {
            str(name): pick(*[1] * 8, -1, 2) for name in rng.permutation(names)[: pick(1, 2, 2, 3)]
        }

    flows = [
        model.column(
            f"x{k}",
            pick(0, 1, 2, 5, -2),
            pick(*[0] * 8, 1, -3),
            pick(9, 9, 4.5, 1),
            pick(0, 0, 0, 1),
        )
        for k in range(rng.integers(2, 7))
    ]
    binaries = [model.binary(f"y{k}", pick(0, 3, 8, 20, -4)) for k in range(rng.integers(1, 4))]
    for place in range(rng.integers(2, 7)):
        binary, size, relation = pick(*binaries), pick(1, 3, 6, 7.5, 50), pick("<=", ">=", "=")
        match pick(
            "link", "link", "link", "balance", "balance", "demand", "closing", "sum", "logic"
        ):
            case "link":
                model.row(some(flows) | {binary: -size}, pick(*["<="] * 6, relation))
            case "balance":
                model.row(times(some(flows), -1) | some(flows), relation, pick(0, 0, 2, 3.5))
            case "demand":
                model.row(some(flows), relation, pick(1, 2, 5))
            case "closing":
                model.row(some(flows) | {binary: size}, "<=", size)
            case "sum":
                terms = some(flows + binaries * pick(0, 1))
                total = model.define(
                    f"t{place}", terms, pick(0, -math.inf), pick("=", "=", relation)
                )
                model.objective |= times(total, pick(1, 1, -1))
                flows += list(total)
            case _:
                model.row(some(binaries) | {binary: pick(1, -1)}, relation, pick(0, 0, 1))
    return model


def disguised(model, rng):
    """Shuffle and rename the rows and columns, and scale all but the integer columns."""
    is_round = rng.random() < 0.5

    def factor():
        return float(
            rng.choice([1, 2, 0.5, 10, 0.01]) if is_round else 10 ** rng.uniform(-1.5, 1.5)
        )

    old = [list(model.columns)[place] for place in rng.permutation(len(model.columns))]
    new = {name: f"v{place:03}" for place, name in enumerate(old)}
    unit = {name: 1 if model.columns[name][2] else factor() for name in old}

    def restated(terms, scale=1):
        return {new[name]: terms[name] * unit[name] * scale for name in old if name in terms}

    result = Statement({}, [], restated(model.objective), model.constant, model.maximises)
    for name in old:
        lower, upper, is_integer = model.columns[name]
        result.columns[new[name]] = lower / unit[name], upper / unit[name], is_integer
    for place in rng.permutation(len(model.rows)):
        terms, relation, limit = model.rows[place]
        scale = factor() * int(rng.choice([1, -1]))
        if scale < 0:
            relation = {"<=": ">=", ">=": "<=", "=": "="}[relation]
        result.row(restated(terms, scale), relation, limit * scale)
    return result


def _related(body, relation, limit):
    return (
        body == limit if relation == "=" else body <= limit if relation == "<=" else body >= limit
    )


def _bound(value):
    return value if math.isfinite(value) else None


def _used_columns(model):
    used = merged([model.objective, *(terms for terms, _, _ in model.rows)])
    return {name: column for name, column in model.columns.items() if name in used}


def write_with_pulp(model, path):
    problem = pulp.LpProblem("model", pulp.LpMaximize if model.maximises else pulp.LpMinimize)
    columns = {
        name: problem.add_variable(
            name, _bound(lower), _bound(upper), "Integer" if is_integer else "Continuous"
        )
        for name, (lower, upper, is_integer) in _used_columns(model).items()
    }

    def total(terms):
        return pulp.lpSum(value * columns[name] for name, value in terms.items())

    problem += total(model.objective) + model.constant
    for place, (terms, relation, limit) in enumerate(model.rows):
        problem += _related(total(terms), relation, limit), f"r{place:03}"
    if path.suffix == ".lp":
        problem.writeLP(str(path))
    else:
        problem.writeMPS(str(path), with_objsense=model.maximises)


def write_with_pyomo(model, path):
    block, columns = pyo.ConcreteModel(), _used_columns(model)
    block.x = pyo.Var(list(columns), bounds=lambda _, name: tuple(map(_bound, columns[name][:2])))
    for name, (lower, upper, is_integer) in columns.items():
        if is_integer:
            block.x[name].domain = pyo.Binary if (lower, upper) == (0, 1) else pyo.Integers

    def total(terms):
        return sum(value * block.x[name] for name, value in terms.items())

    sense = pyo.maximize if model.maximises else pyo.minimize
    block.cost = pyo.Objective(expr=total(model.objective) + model.constant, sense=sense)
    block.rows = pyo.ConstraintList()
    for terms, relation, limit in model.rows:
        block.rows.add(_related(total(terms), relation, limit))
    block.write(str(path), io_options={"symbolic_solver_labels": True})


def perturb(model, rng):
    """Make one change of the kind that turns a network into something else, or into another."""
    names = list(model.columns)
    name, place = names[rng.integers(len(names))], rng.integers(len(model.rows))
    (lower, upper, is_integer), (terms, relation, limit) = model.columns[name], model.rows[place]
    own = list(terms)[rng.integers(len(terms))]
    number = float(rng.choice([-1, 0.5, 1, 2, 3, 7.5, 20]))
    match rng.integers(13):
        case 0:
            terms[own] *= float(rng.choice([-1, 0.5, 0.9, 1.0001, 2]))
        case 1:
            terms[name] = number * int(rng.choice([1, -1]))
        case 2 if len(terms) > 1:
            del terms[own]
        case 3:
            model.rows[place] = terms, ["<=", ">=", "="][rng.integers(3)], limit
        case 4:
            model.rows[place] = terms, relation, limit + number
        case 5 if len(model.rows) > 1:
            del model.rows[place]
        case 6:
            model.columns[name] = lower, upper, not is_integer
        case 7:
            model.columns[name] = min(number, upper), upper, is_integer
        case 8:
            model.columns[name] = lower, max(number, lower), is_integer
        case 9:
            model.objective[name] = -model.objective.get(name, 1) * float(rng.choice([1, 0.1]))
        case 10:
            some = {key: value for key, value in terms.items() if key == own or rng.random() < 0.6}
            model.row(some, ["<=", ">=", "="][rng.integers(3)], limit * rng.choice([0.5, 1]))
        case 11:
            other = [each for each in names if model.columns[each][2]] or names
            pair = {other[rng.integers(len(other))]: 1 for _ in range(2)}
            pair[next(iter(pair))] = int(rng.choice([1, -1]))
            model.row(pair, ["<=", ">=", "="][rng.integers(3)], int(rng.integers(2)))
        case _:
            model.row({name: 1, own: number}, ["<=", ">="][rng.integers(2)], int(rng.integers(3)))
