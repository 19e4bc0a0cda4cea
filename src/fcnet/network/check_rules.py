"""The half of the solution check that tests rules and products."""

from collections.abc import Iterator

import numpy as np

from fcnet.arrays import Bools, plain_number, sum_by
from fcnet.network.columns import CLOSED
from fcnet.network.products import pair_keys, split_keys
from fcnet.network.usage import TOLERANCE, Usage

MOST_REPORTED = 10


def first(broken: Bools) -> list[int]:
    """Return the places of as many faults of one kind as are reported."""
    return [int(index) for index in np.flatnonzero(broken)[:MOST_REPORTED]]


def broken_rules(usage: Usage) -> Iterator[str]:
    """Yield a line for each rule that a plan breaks."""
    network, plan = usage.network, usage.plan
    for row in first(plan.reverse & ~network.two_way[plan.arc]):
        yield f"{network.describe_arc(plan.arc[row])}: flow runs against it, but it is one-way"
    for place in first(network.state[plan.idle_arcs] == CLOSED):
        yield f"{network.describe_arc(plan.idle_arcs[place])}: it is opened, but it is closed"
    for place in first(network.node_state[plan.idle_sites] == CLOSED):
        yield f"node {network.names[plan.idle_sites[place]]!r}: it is opened, but it is closed"
    if network.rules_in_use:
        for test in _minimums, _whole_flows, _single_sources, _groups, _limits, _products:
            yield from test(usage)


def _minimums(usage: Usage) -> Iterator[str]:
    network, arcs = usage.network, usage.open_arcs
    for arc in arcs[first(usage.carried[arcs] < network.min_if_open[arcs] * (1 - TOLERANCE))]:
        yield (
            f"{network.describe_arc(arc)}: it is open and carries"
            f" {plain_number(usage.carried[arc])},"
            f" below its min_if_open {plain_number(network.min_if_open[arc])}"
        )
    least = network.node_min_if_open
    for node in first(usage.is_open_node & (usage.sent < least * (1 - TOLERANCE))):
        yield (
            f"node {network.names[node]!r}: it is open and sends {plain_number(usage.sent[node])},"
            f" below its min_if_open {plain_number(least[node])}"
        )


def _whole_flows(usage: Usage) -> Iterator[str]:
    network = usage.network
    arcs = usage.open_arcs[network.whole[usage.open_arcs]]
    carried = usage.carried[arcs]
    for arc in arcs[first(np.abs(carried - np.rint(carried)) > TOLERANCE * carried)]:
        yield f"{network.describe_arc(arc)}: flow {usage.carried[arc]} is not a whole number"


def _single_sources(usage: Usage) -> Iterator[str]:
    network, plan = usage.network, usage.plan
    rows = (plan.amount > 0) & network.single_source[usage.destination]
    nodes, _ = split_keys(np.unique(pair_keys(usage.destination[rows], plan.arc[rows])))
    feeders = np.bincount(nodes)
    for node in first(feeders > 1):
        yield f"node {network.names[node]!r}: {feeders[node]} arcs feed it, but it is single_source"


def _groups(usage: Usage) -> Iterator[str]:
    groups, (moved, opened, charges) = usage.network.groups, usage.group_totals
    for field, found, broken, deed in (
        ("min_open", opened, opened < groups.min_open, "{} members are open, below"),
        ("max_open", opened, opened > groups.max_open, "{} members are open, above"),
        ("budget", charges, charges * (1 - TOLERANCE) > groups.budget, "charges total {}, above"),
        ("capacity", moved, moved * (1 - TOLERANCE) > groups.capacity, "it moves {}, above"),
    ):
        for group in first(broken):
            allowed = plain_number(getattr(groups, field)[group])
            fault = deed.format(plain_number(found[group]))
            yield f"group {groups.names[group]!r}: {fault} its {field} {allowed}"


def _limits(usage: Usage) -> Iterator[str]:
    if not (limits := usage.network.limits):
        return
    terms = usage.limit_terms()
    total = sum_by(limits.limit, terms, len(limits))
    slack = TOLERANCE * sum_by(limits.limit, np.abs(terms), len(limits))
    for words, allowed, broken in (
        ("at least", limits.at_least, total + slack < limits.at_least),
        ("at most", limits.at_most, total - slack > limits.at_most),
    ):
        for limit in first(broken):
            yield (
                f"limit {limits.names[limit]!r}: the sum is {plain_number(total[limit])},"
                f" but must be {words} {plain_number(allowed[limit])}"
            )


def _products(usage: Usage) -> Iterator[str]:
    network, plan = usage.network, usage.plan
    if network.products is None or not (prices := network.products.arc_cost):
        return
    is_named = np.isfinite(prices.get(plan.arc, plan.product, np.inf))
    for row in first(np.isin(plan.arc, prices.index) & ~is_named & (plan.amount > 0)):
        arc, name = network.describe_arc(plan.arc[row]), network.products.names[plan.product[row]]
        yield f"{arc}: it carries {name!r}, for which it has no cost"
