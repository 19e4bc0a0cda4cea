"""Studies with rules and products as modellers state them, and models of no kind at all."""

import math
from collections import defaultdict

import numpy as np

from modellers import Statement, merged, times

SITE_LINKS = "capacity", "lanes", "both"
SOURCING = "assignments", "linked", "equal"


class _Study:
    """A modeller's statement of a network that `fcnet.bench.studies` drew."""

    def __init__(self, network, site_links, sourcing):
        self.network, self.model = network, Statement()
        self.site_links, self.sourcing = site_links, sourcing
        self.products = range(network.num_products)
        self.supply = network.max_net[:, None]
        if network.products:
            nodes = np.arange(network.num_nodes)[:, None]
            self.supply = network.products.max_net.get(nodes, np.array(self.products))
        self.total = -self.supply[self.supply < 0].sum()
        # Sizes are columns that give capacity, so a depot is one node with its intake.
        is_size = np.array([network.names[node].startswith("Intake") for node in network.tail])
        self.node = np.arange(network.num_nodes)
        self.node[network.tail[is_size]] = network.head[is_size]
        self.sent, self.received = defaultdict(dict), defaultdict(dict)  # By node and product.
        self.lanes_from, self.choices = defaultdict(list), defaultdict(dict)
        self.load, self.opener, self.sizes = {}, {}, defaultdict(dict)
        for arc in np.flatnonzero(~is_size):
            self.add_lane(arc)
        for arc in np.flatnonzero(is_size):
            size = self.opener[arc, False] = self.model.binary(f"size{arc}", network.fixed[arc])
            self.sizes[network.head[arc]][size] = -network.capacity[arc]
        for node in np.unique(self.node):
            self.add_node(node)
        self.add_groups()
        self.add_limits()

    def add_lane(self, arc):
        network, model = self.network, self.model
        ends = network.tail[arc], self.node[network.head[arc]]
        load = self.load[arc, False] = self.add_flows(f"ship{arc}", arc, *ends)
        if network.two_way[arc]:
            load |= self.add_flows(f"back{arc}", arc, *ends[::-1])
        charge, size, least = network.fixed[arc], network.fixed_per[arc], network.min_if_open[arc]
        if size < math.inf:
            model.row(load | {model.column(f"trucks{arc}", charge, is_integer=True): -size}, "<=")
            charge = 0
        if charge or least:
            used = model.binary(f"use{arc}", charge)
            model.row(load | {used: -self.total}, "<=")
            if least:
                model.row(load | {used: -least}, ">=")

    def add_flows(self, name, arc, tail, head):
        """Add what an arc carries one way, and return the terms of its total."""
        model, load = self.model, defaultdict(float)
        cost = self.network.cost[arc] + self.network.node_cost[tail]
        wanted = -self.supply[head] if self.supply[head].sum() < 0 else None
        if is_single := self.network.single_source[head]:
            chosen = model.binary(f"assign{arc}", 0)
            self.choices[head][chosen] = 1
        for product in self.products:
            if wanted is not None and not wanted[product]:
                continue
            if is_single and self.sourcing == "assignments":
                column, unit = chosen, wanted[product]
                model.objective[chosen] = model.objective.get(chosen, 0) + cost * unit
            else:
                column, unit = model.column(f"{name}_{product}", cost), 1
                if is_single:
                    relation = "=" if self.sourcing == "equal" else "<="
                    model.row({column: 1, chosen: -wanted[product]}, relation)
            self.sent[tail, product][column] = self.received[head, product][column] = unit
            load[column] += unit
        for column, unit in load.items():
            is_share = is_single and self.sourcing == "assignments"
            most = self.total if wanted is None else unit if is_share else wanted.sum()
            self.lanes_from[tail].append(({column: unit}, most))
        return dict(load)

    def add_node(self, node):
        network, model, load = self.network, self.model, defaultdict(float)
        if node in self.choices:
            model.row(self.choices[node], "=", 1)
        for product in self.products:
            sent, received = self.sent[node, product], self.received[node, product]
            for column, unit in sent.items():
                load[column] += unit
            if not received and sent:
                model.row(sent, "<=", self.supply[node, product])
            elif received and not (node in self.choices and self.sourcing != "linked"):
                model.row(received | times(sent, -1), "=", -self.supply[node, product])
        load = self.load[node, True] = dict(load)
        if not network.node_fixed[node]:
            return
        is_open = self.opener[node, True] = model.binary(f"open{node}", network.node_fixed[node])
        capacity = network.node_capacity[node]
        if node in self.sizes:
            model.row(load | self.sizes[node], "<=")
            model.row(dict.fromkeys(self.sizes[node], 1) | {is_open: -1}, "<=")
        elif self.site_links == "lanes":
            model.row(load, "<=", capacity)
        else:
            model.row(load | {is_open: -capacity}, "<=")
        for lane, most in self.lanes_from[node] if self.site_links != "capacity" else ():
            model.row(lane | {is_open: -most}, "<=")
        if least := network.node_min_if_open[node]:
            model.row(load | {is_open: -least}, ">=")

    def add_groups(self):
        groups, model = self.network.groups, self.model
        for group, name in enumerate(groups.names):
            own = groups.group == group
            members = list(zip(groups.member[own], groups.is_node[own], strict=True))
            openers = [self.opener[each] for each in members]
            if groups.max_open[group] < math.inf and not name.startswith("Sizes"):
                model.row(dict.fromkeys(openers, 1), "<=", groups.max_open[group])
            if groups.budget[group] < math.inf:
                charges = {each: model.objective[each] for each in openers}
                model.row(charges, "<=", groups.budget[group])
            if groups.capacity[group] < math.inf:
                model.row(merged(self.load[each] for each in members), "<=", groups.capacity[group])
            if groups.fixed[group]:
                paid = model.binary(f"region{group}", groups.fixed[group])
                for each in openers:
                    model.row({each: 1, paid: -1}, "<=")

    def add_limits(self):
        limits, terms = self.network.limits, defaultdict(float)
        for member, is_node, weight in zip(
            limits.member, limits.is_node, limits.weight, strict=True
        ):
            for column, unit in self.load[member, is_node].items():
                terms[column] += weight * unit
        if limits:
            self.model.row(terms, "<=", limits.at_most[0])


def stated_study(network, site_links="capacity", sourcing="assignments"):
    """Return the model that a modeller would write for a generated study."""
    return _Study(network, site_links, sourcing).model


def arbitrary_model(rng):
    """Draw a small model with any bounds, signs and types. Most have a solution."""
    model, point = Statement(maximises=rng.random() < 0.3, constant=rng.choice([0, 0, -7.5])), {}
    for place in range(rng.integers(1, 9)):
        lower = rng.choice([0, 0, 0, 0, -math.inf, -4, 2])
        upper = rng.choice([1, 1, 6, 9.5, math.inf]) + (2 if lower > 0 else 0)
        is_integer = rng.random() < 0.5
        if is_integer:  # HiGHS may branch for ever on integers without bounds.
            lower, upper = max(lower, -20), math.floor(min(upper, 30))
        name = model.column(f"x{place}", int(rng.integers(-4, 9)), lower, upper, is_integer)
        point[name] = np.clip(rng.integers(-2, 6), lower, upper)
    for _ in range(rng.integers(1, 8)):
        names = rng.permutation(list(point))[: rng.integers(1, 5)].tolist()
        terms = {name: rng.choice([1, 1, 1, -1, -1, 2, -3, 0.25, -7]) for name in names}
        level, relation = (
            sum(terms[name] * point[name] for name in names),
            rng.choice(["<=", ">=", "="]),
        )
        slack = rng.choice([0, 0, 1.5, 4, -1]) * {"<=": 1, ">=": -1, "=": 0}[relation]
        model.row(terms, relation, 0 if rng.random() < 0.15 else level + slack)
    return model
