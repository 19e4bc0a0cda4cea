"""Small random networks with rules and products, and their optima by an independent model.

The model is written from the definition of each rule, on the user's network, and solved by
SciPy. It takes nothing from fcnet but the network's data.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import fcnet

RULES = (
    "min_if_open",
    "node_min_if_open",
    "fixed_per",
    "two_way",
    "whole",
    "single_source",
    "min_open",
    "max_open",
    "budget",
    "group_capacity",
    "group_fixed",
    "at_most",
    "at_least",
)
FEATURES = (
    "products",
    "product_costs",
    "gains",
    "shortage",
    "states",
    "lower",
    "sites",
    "exact",
    "decimals",
    "negative_costs",
    "signs",
)
EVERYTHING = RULES + FEATURES
_GROUP_RULES = "min_open", "max_open", "budget", "group_capacity", "group_fixed"
_MOST = 2000  # Far above any flow that these networks need.


def random_mix(seed, among=EVERYTHING):
    """Return some of the names in `among`: a few for most seeds, and many for some."""
    rng = np.random.default_rng([seed, 1])
    share = rng.choice([0.12, 0.25, 0.5])
    return {name for name in among if rng.random() < share} | {str(rng.choice(among))}


def random_rule_network(seed, mix=None, nodes=6, arcs=14):
    """Draw a network with the rules and features that `mix` names, or with a `random_mix`.

    Most are feasible. Only those with ``negative_costs`` can be unbounded. With ``tight`` in
    the mix, the cheap arcs are narrow and the limits low, so that the rules bind more often.
    """
    return _Draw(seed, random_mix(seed) if mix is None else set(mix), nodes, arcs).network


class _Draw:
    def __init__(self, seed, mix, nodes, arcs):
        self.rng, self.mix, self.builder = np.random.default_rng(seed), mix, fcnet.NetworkBuilder()
        has_products = mix & {"products", "product_costs"}
        self.products = ["p", "q", "r"][: self.rng.integers(2, 4)] if has_products else []
        self.groups = {name: [] for name in _GROUP_RULES if name in mix}
        self.limits = {name: 0 for name in ("at_most", "at_least") if name in mix}
        sources, sinks = max(nodes // 3, 1), range(nodes - max(nodes // 2, 1), nodes)
        for node in range(nodes):
            self.add_node(node, node < sources, node in sinks, len(sinks))
        is_layered = self.rng.random() < 0.4
        for arc in range(arcs):
            tail, head = self.rng.integers(nodes, size=2)
            if arc < nodes - sources:
                tail, head = self.rng.integers(sources) * (arc % 2), sources + arc
            elif is_layered or self.rng.random() < 0.4:
                tail = self.rng.integers(sinks[0])
                head = self.rng.integers(max(tail + 1, sources), nodes)
            self.add_arc(str(tail), str(head), is_trunk=arc < nodes - sources)
        self.add_groups_and_limits()
        self.network = self.builder.build()

    def has(self, name, share):
        return name in self.mix and self.rng.random() < share

    def number(self, least, most):
        whole = int(self.rng.integers(least, most + 1))
        return whole + int(self.rng.integers(10)) / 10 if self.has("decimals", 0.5) else whole

    def each(self, least, most, share):
        """Draw a number, or one for some of the products."""
        if not self.products:
            return self.number(least, most)
        named = [name for name in self.products if self.rng.random() < share] or self.products[:1]
        return {name: self.number(least, most) for name in named}

    def add_node(self, node, is_source, is_sink, sinks):
        fields = {}
        if is_source:
            fields["supply"] = self.each(5 * sinks, 10 * sinks, 0.9 if node else 1)
            if node and self.has("exact", 0.6):
                fields = {"supply": self.each(1, sinks + 1, 0.5), "exact": True}
        elif is_sink:
            fields["demand"] = self.each(1, 6, 0.6)
            if self.has("exact", 0.2):
                fields = {"min_net": self.each(-9, -4, 1), "max_net": self.each(-3, -1, 0.5)}
            if self.has("shortage", 0.7):
                is_one = self.rng.random() < 0.5
                fields["shortage_cost"] = self.number(5, 40) if is_one else self.each(5, 40, 0.7)
        if self.has("sites", 0.2 if is_sink else 0.8):
            fields["fixed"] = self.number(5, 60)
        if self.has("sites", 0.3):
            fields["capacity"] = self.number(15, 45)
        if self.has("sites", 0.4):
            fields["cost"] = self.each(0, 4, 0.6) if self.has("product_costs", 0.7) else 2
        if self.has("node_min_if_open", 0.1 if is_sink else 0.7):
            fields["min_if_open"] = self.number(2, 9)
        if self.has("states", 0.15):
            fields["state"] = str(self.rng.choice(["open", "closed"]))
        fields["single_source"] = self.has("single_source", 0.8 if is_sink else 0.4)
        self.builder.add_node(str(node), **fields, **self.memberships(fields, 0.35))

    def add_arc(self, tail, head, is_trunk):
        """Add an arc. A trunk has few limits, which keeps most networks feasible."""
        least = -4 if self.has("negative_costs", 0.4) else 0
        is_named = self.has("product_costs", 0.1 if is_trunk else 0.5)
        fields = {"cost": self.each(least, 9, 0.7) if is_named else self.number(least, 9)}
        if self.rng.random() < 0.7:
            fields["fixed"] = self.number(1, 40)
        if self.rng.random() < (0.8 if least else 0.1 if is_trunk else 0.5):
            fields["capacity"] = self.number(5, 20)
        if "tight" in self.mix and is_trunk:
            fields["cost"] = self.number(10, 20)
        elif "tight" in self.mix:
            fields["capacity"], fields["fixed"] = int(self.rng.integers(5, 7)), self.number(0, 6)
            fields["capacity"] -= 0 if self.mix & {"min_if_open", "lower"} else 3
        if self.has("min_if_open", 0.2 if is_trunk else 0.5):
            fields["min_if_open"] = self.number(1, 4)
        if self.has("fixed_per", 0.6):
            fields["fixed_per"] = self.number(1, 6)
        if self.has("gains", 0.5):
            fields["gain"] = float(self.rng.choice([0.5, 0.8, 0.9, 1.25, 2]))
        if not is_trunk and self.has("signs", 0.2):
            field = str(self.rng.choice(["gain", "tail_multiplier"]))
            fields[field] = float(self.rng.choice([-1, -0.5, 2]))
        if self.has("lower", 0.08):
            fields["lower"] = self.number(1, 2)
        elif self.has("states", 0.2):
            fields["state"] = "open" if is_trunk else str(self.rng.choice(["open", "closed"]))
        fields["two_way"], fields["whole"] = (
            self.has("two_way", 0.4),
            self.has("whole", 0.1 if is_trunk else 0.4),
        )
        self.builder.add_arc(tail, head, **fields, **self.memberships(fields, 0.3))

    def memberships(self, fields, share):
        groups = [name for name in self.groups if self.rng.random() < share]
        for name in groups:
            self.groups[name].append(fields.get("fixed", 0))
        terms = {"weights": {}, "open_weights": {}}
        for name in self.limits:
            if self.rng.random() < 1.5 * share:
                kind = "weights" if self.rng.random() < 0.75 else "open_weights"
                terms[kind][name] = self.number(-1, 4)
                self.limits[name] += 1
        return {"groups": groups, **terms}

    def add_groups_and_limits(self):
        room = 1 if "tight" in self.mix else 3
        for name, charges in self.groups.items():
            if size := len(charges):
                settings = {
                    "min_open": int(self.rng.integers(1, (3 * size + 7) // 4)),
                    "max_open": int(self.rng.integers(size // 3, size // 2 + 2)),
                    "budget": round(sum(charges) * self.rng.uniform(0.4, 0.95)),
                    "group_capacity": self.number(2 * size, 6 * size) * room / 3,
                    "group_fixed": self.number(5, 50),
                }
                self.builder.add_group(name, **{name.removeprefix("group_"): settings[name]})
        for name, size in self.limits.items():
            if size:
                side = self.number(size, 3 * size) * (room if name == "at_most" else 1)
                self.builder.add_limit(name, **{name: side})


class Optimum(NamedTuple):
    """``optimal``, ``infeasible`` or ``unbounded``, and for the first the cost and a plan."""

    status: str
    objective: float | None = None
    plan: fcnet.Plan | None = None


def optimum(network, *, linear=False, costs=None, closed=()):
    """Solve a small network exactly.

    With `linear`, only the rules that need no integer hold, and no charge is paid. `costs` then
    may take the place of the arcs' own, and the arcs in `closed` carry nothing.
    """
    found = _Model(network, _MOST, linear, costs, closed).solve()
    if found.plan is None or found.plan.amount.max(initial=0) < _MOST / 20:
        return found
    wider = _Model(network, 4 * _MOST, linear, costs, closed).solve()
    return Optimum("unbounded") if wider.objective < found.objective - 1 else found


class _Model:
    """A sum is a list of pairs of a variable and a factor."""

    def __init__(self, network, most, linear, costs, closed):
        self.network, self.most, self.linear = network, most, linear
        self.cost, self.upper, self.is_whole, self.rows = [], [], [], []
        self.flows, self.moved, self.is_open, self.charges = {}, {}, {}, {}
        self.net, self.sent = defaultdict(list), defaultdict(list)
        for arc in range(network.num_arcs):
            self.add_arc(arc, (network.cost if costs is None else costs)[arc], arc in closed)
        for node in range(network.num_nodes):
            self.add_node(node)
        self.add_groups()
        self.add_limits()

    def variable(self, cost=0.0, upper=math.inf, whole=False):
        self.cost.append(0.0 if whole and self.linear else cost)
        self.upper.append(upper)
        self.is_whole.append(whole and not self.linear)
        return len(self.cost) - 1

    def row(self, terms, least=-math.inf, most=math.inf, is_linear=True):
        if is_linear or not self.linear:
            self.rows.append((terms, least, most))

    def by_product(self, table, index):
        table = getattr(self.network.products, table, None) or fcnet.ByProduct()
        entries = zip(table.index, table.product, table.value, strict=True)
        return {product: value for owner, product, value in entries if owner == index}

    def add_member(self, key, moved, state, least, capacity, fixed, load=math.inf):
        """State what arcs and nodes have in common."""
        is_open = self.variable(upper=state != -1, whole=True)
        self.row(moved, least if state == 1 else 0, 0 if state == -1 else capacity)
        self.row([(is_open, 1)], state == 1)
        self.row([*moved, (is_open, -min(capacity, self.most))], most=0, is_linear=False)
        self.row([*moved, (is_open, -least)], 0, is_linear=False)
        times = self.variable(fixed, whole=True)
        self.row([(times, 1), (is_open, -1)], 0)
        if load < math.inf:
            self.row([*moved, (times, -load)], most=0, is_linear=False)
        self.moved[key], self.is_open[key], self.charges[key] = moved, is_open, (times, fixed)

    def add_arc(self, arc, cost, is_closed):
        net, moved = self.network, []
        prices = self.by_product("arc_cost", arc) or dict.fromkeys(range(net.num_products), 0)
        for reverse in range(1 + net.two_way[arc]):
            tail, head = (net.tail[arc], net.head[arc])[:: 1 - 2 * reverse]
            for product, price in prices.items():
                flow = self.variable(cost + price, 0 if is_closed else self.most)
                self.flows[arc, product, reverse, head] = flow
                moved.append((flow, 1))
                for node, taken in (tail, net.tail_multiplier[arc]), (head, -net.gain[arc]):
                    self.net[node, product].append((flow, taken))
                    self.sent[node, product].append((flow, max(taken, 0)))
        self.row(moved, net.lower[arc])
        if net.whole[arc]:
            self.row([*moved, (self.variable(whole=True), -1)], 0, 0)
        state = 1 if net.lower[arc] > 0 else net.state[arc]
        rules = net.min_if_open[arc], net.capacity[arc], net.fixed[arc], net.fixed_per[arc]
        self.add_member((False, arc), moved, state, *rules)

    def add_node(self, node):
        net, moved = self.network, []
        for product in range(net.num_products):
            low, high = net.min_net[node], net.max_net[node]
            if net.products:
                low, high = (
                    self.by_product(x, node).get(product, 0) for x in ("min_net", "max_net")
                )
            terms = self.net[node, product]
            price = self.by_product("shortage_cost", node).get(product, net.shortage_cost[node])
            if price < math.inf and high < 0:
                terms = [*terms, (self.variable(price, -high), -1)]
            self.row(terms, low, high)
            price = net.node_cost[node] + self.by_product("node_cost", node).get(product, 0)
            for flow, taken in self.sent[node, product]:
                self.cost[flow] += price * taken
            moved += self.sent[node, product]
        rules = net.node_min_if_open[node], net.node_capacity[node], net.node_fixed[node]
        self.add_member((True, node), moved, net.node_state[node], *rules)
        if net.single_source[node]:
            chosen = defaultdict(lambda: self.variable(upper=1, whole=True))
            for (arc, _, _, head), flow in self.flows.items():
                if head == node:
                    self.row([(flow, 1), (chosen[arc], -self.most)], most=0, is_linear=False)
            self.row([(each, 1) for each in chosen.values()], most=1)

    def add_groups(self):
        groups = self.network.groups
        for group in range(len(groups)):
            own = groups.group == group
            keys = list(zip(groups.is_node[own], groups.member[own], strict=True))
            counts = groups.min_open[group], groups.max_open[group]
            self.row([(self.is_open[key], 1) for key in keys], *counts)
            self.row([self.charges[key] for key in keys], most=groups.budget[group])
            self.row([t for key in keys for t in self.moved[key]], most=groups.capacity[group])
            is_used = self.variable(groups.fixed[group], 1, whole=True)
            for key in keys:
                self.row([(is_used, 1), (self.is_open[key], -1)], 0)

    def add_limits(self):
        limits, sums = self.network.limits, defaultdict(list)
        columns = limits.limit, limits.is_node, limits.member, limits.weight, limits.on_open
        for limit, *key, weight, on_open in zip(*columns, strict=True):
            terms = [(self.is_open[*key], 1)] if on_open else self.moved[*key]
            sums[limit] += [(variable, weight * factor) for variable, factor in terms]
        for limit, terms in sums.items():
            self.row(terms, limits.at_least[limit], limits.at_most[limit])

    def solve(self):
        matrix = np.zeros((len(self.rows), len(self.cost)))
        for row, (terms, _, _) in enumerate(self.rows):
            for variable, factor in terms:
                matrix[row, variable] += factor
        rows = LinearConstraint(matrix, *np.array([row[1:] for row in self.rows], float).T)
        whole, upper = np.array(self.is_whole), np.array(self.upper, float)
        settings = {"constraints": rows, "options": {"mip_rel_gap": 0}}
        found = milp(self.cost, integrality=whole, bounds=Bounds(0, upper), **settings)
        if found.status == 2:
            return Optimum("infeasible")
        assert found.success, found.message
        # With the integers fixed, nothing can slip through a big M.
        fixed = Bounds(*(np.where(whole, found.x.round(), each) for each in (0, upper)))
        exact = milp(self.cost, bounds=fixed, **settings)
        assert exact.success, exact.message
        return Optimum("optimal", exact.fun, self.plan(exact.x))

    def plan(self, values):
        used = [(*key[:3], values[flow]) for key, flow in self.flows.items() if values[flow] > 1e-9]
        arc, product, reverse, amount = map(list, zip(*used, strict=True)) if used else [[]] * 4
        opened = [key for key, variable in self.is_open.items() if values[variable] > 0.5]
        return fcnet.Plan(
            arc,
            amount,
            product=product,
            reverse=np.array(reverse, dtype=bool),
            idle_arcs=[member for is_node, member in opened if not is_node],
            idle_sites=[member for is_node, member in opened if is_node],
        )
