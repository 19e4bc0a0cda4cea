"""Write a generated study of one product as a modeller would, with PuLP."""

from collections import defaultdict

import numpy as np
import pulp


def write(network, path):
    """Write the textbook model: flows, binaries for what is open, and whole numbers of trucks."""
    model = pulp.LpProblem("study", pulp.LpMinimize)
    arriving, leaving, sole = defaultdict(list), defaultdict(list), defaultdict(list)
    demand, total = np.maximum(-network.max_net, 0), -network.min_net.sum()
    costs, loads, opened = [], {}, {}  # The last two go by member and whether it is a node.

    def switch(name, key, load, most, least, fixed):
        nonlocal model
        opened[key] = is_open = model.add_variable(name, cat="Binary")
        model += load <= most * is_open
        if least:
            model += load >= least * is_open
        costs.append(fixed * is_open)

    for arc, ends in enumerate(zip(network.tail.tolist(), network.head.tolist(), strict=True)):
        ways = [ends, ends[::-1]] if network.two_way[arc] else [ends]
        flows = [model.add_variable(f"ship_{arc}_{way}", 0) for way in range(len(ways))]
        for (tail, head), flow in zip(ways, flows, strict=True):
            leaving[tail].append(flow)
            arriving[head].append(flow)
            costs.append(float(network.cost[arc] + network.node_cost[tail]) * flow)
        load = loads[arc, False] = pulp.lpSum(flows)
        fixed, size = float(network.fixed[arc]), float(network.fixed_per[arc])
        if size < np.inf:
            trucks = model.add_variable(f"trucks_{arc}", 0, cat="Integer")
            model += load <= size * trucks
            costs.append(fixed * trucks)
            fixed = 0.0
        least, is_sole = float(network.min_if_open[arc]), network.single_source[ends[1]]
        if fixed or least or is_sole:
            most = float(min(network.capacity[arc], demand[ends[1]] or total))
            switch(f"use_{arc}", (arc, False), load, most, least, fixed)
        if is_sole:
            sole[ends[1]].append(opened[arc, False])

    for node in range(network.num_nodes):
        sent = loads[node, True] = pulp.lpSum(leaving[node])
        if network.max_net[node] > 0:
            model += sent <= float(network.max_net[node])
        else:
            model += pulp.lpSum(arriving[node]) - sent == float(demand[node])
        if network.node_fixed[node]:
            terms = network.node_capacity, network.node_min_if_open, network.node_fixed
            switch(f"open_{node}", (node, True), sent, *(float(each[node]) for each in terms))
        if sole[node]:
            model += pulp.lpSum(sole[node]) <= 1

    costs += _add_groups(model, network, loads, opened)
    limits = network.limits
    if len(limits):
        members = zip(limits.member.tolist(), limits.is_node.tolist(), strict=True)
        terms = (w * loads[key] for w, key in zip(limits.weight.tolist(), members, strict=True))
        model += pulp.lpSum(terms) <= float(limits.at_most[0])
    model += pulp.lpSum(costs)
    model.writeLP(str(path))


def _add_groups(model, network, loads, opened):
    """Add each group's rows, and return the terms of the shared charges."""
    groups, costs = network.groups, []
    for group in range(len(groups)):
        own = groups.group == group
        keys = list(zip(groups.member[own].tolist(), groups.is_node[own].tolist(), strict=True))
        charges = [(network.node_fixed if key[1] else network.fixed)[key[0]] for key in keys]
        for limit, terms in (
            (groups.max_open, [opened[key] for key in keys]),
            (groups.budget, [float(c) * opened[k] for c, k in zip(charges, keys, strict=True)]),
            (groups.capacity, [loads[key] for key in keys]),
        ):
            if limit[group] < np.inf:
                model += pulp.lpSum(terms) <= float(limit[group])
        if groups.fixed[group]:
            is_used = model.add_variable(f"region_{group}", cat="Binary")
            for key in keys:
                model += opened[key] <= is_used
            costs.append(float(groups.fixed[group]) * is_used)
    return costs
