"""Random changes to the design, near one another: sites, the arcs that feed them, and loads."""

import math

from fcnet.kernels import Ints, helper, inline, wide
from fcnet_plugins.improvers.location.compiled.balancing import MOST_PASSES, marginal_cost
from fcnet_plugins.improvers.location.compiled.design import excess, set_count
from fcnet_plugins.improvers.location.compiled.flows import loads, used_arc
from fcnet_plugins.improvers.location.compiled.state import (
    NO,
    OUTSIDE,
    YES,
    Rules,
    State,
    pick,
    random,
)

SWAP_SITE, OPEN_SITE, CLOSE_SITE, SWAP_FEED, ADD_FEED, CUT_FEED, ADD_LOAD, MOVE_LOAD, FLIP = range(
    9
)
_TAKEN = 0.4  # The chance that the nearest site of a kind is chosen, and so on down.
_GOING_ON, _NEARBY, _ANYWHERE = 0.45, 0.55, 0.12  # The chance of a further change, and its place.
_WHOLE_GROUP = 0.1  # The chance that all close together which share a charge.
_MOST_REPAIRS = 6


@inline
def _opening_price(state: State, arc: int, amount: float) -> float:
    """Return what a unit would pay of a closed arc's charge."""
    terms = state.terms[arc]
    share = min(amount, terms.capacity, terms.size)
    return math.inf if share <= 0 else float(terms.fixed / share * (state.switches[arc].count == 0))


@helper
def label_nodes(state: State) -> None:
    """Price each upstream node by its cheapest path, open or not."""
    totals = state.totals[0]
    for node in range(1, totals.customers_from):
        state.nodes[node].label = math.inf
    for _ in range(MOST_PASSES // 2 if totals.has_cycles else 1):
        for index in range(len(state.switches)):
            arc = state.arcs[index]
            cost = marginal_cost(state, index) + _opening_price(state, index, totals.usual_load)
            if arc.head != OUTSIDE:
                head = state.nodes[arc.head]
                head.label = min(head.label, state.nodes[arc.tail].label + cost)


@helper
def _feed(state: State, rules: Rules, node: int, amount: float, new: bool) -> None:
    """Open a cheap path to a node, with room for about `amount`. It may have to be a `new` one."""
    totals = state.totals[0]
    for _ in range(totals.customers_from):
        if node == OUTSIDE or (state.nodes[node].low < math.inf and not new):
            return
        chosen, least, noise = wide(-1), math.inf, totals.regret * random(state) ** 2
        for arc in range(wide(state.nodes[node].first), wide(state.nodes[node].end)):
            price = state.nodes[state.arcs[arc].tail].label + marginal_cost(state, arc)
            price += _opening_price(state, arc, amount) + noise * random(state)
            price += totals.regret * max(1 - state.terms[arc].capacity / amount, 0.0)
            if price < least and not (new and state.switches[arc].count):
                chosen, least = arc, price
        if chosen < 0:
            return
        if not state.switches[chosen].count:
            count = int(amount / state.terms[chosen].size + random(state))
            set_count(state, rules, chosen, max(count, 1))
        node, new = wide(state.arcs[chosen].tail), False


@helper
def _site_of(state: State, customer: int) -> int:
    """Return the node that sends a customer the most."""
    node, main = state.nodes[customer], wide(state.nodes[customer].first)
    for lane in range(wide(node.first), wide(node.reach)):
        if state.arcs[lane].flow > state.arcs[main].flow:
            main = lane
    return wide(state.arcs[main].tail)


@helper
def _site_near(state: State, customer: int, is_open: bool) -> int:
    """Return another node that has a cheap lane to a customer, or the outside."""
    own, found = _site_of(state, customer), wide(OUTSIDE)
    for lane in range(state.nodes[customer].first, state.nodes[customer].end):
        tail = wide(state.arcs[lane].tail)
        if tail != own and tail != OUTSIDE and (state.nodes[tail].low < math.inf) == is_open:
            found = tail
            if random(state) < _TAKEN:
                break
    return found


@helper
def _customer_of(state: State, site: int) -> int:
    """Return a random customer of a site, or of any if the site has few."""
    first = state.totals[0].customers_from
    for _ in range(3 * first if site != OUTSIDE else 0):
        customer = pick(state, first, len(state.nodes))
        if _site_of(state, customer) == site:
            return customer
    return pick(state, first, len(state.nodes))


@helper
def _arc_towards(state: State, node: int, kind: int) -> int:
    """Return an arc that carries flow to a node and suits a kind of move, or -1.

    That is the nearest that can close for a move on a site, and otherwise a random one.
    """
    chosen, count = wide(-1), 0
    for _ in range(state.totals[0].customers_from):
        arc = used_arc(state, node)
        if arc < 0:
            break
        first, end, used = wide(state.nodes[node].first), wide(state.nodes[node].end), 0
        for other in range(first, end):
            used += state.arcs[other].flow > 0
            if state.arcs[other].flow > 0 and random(state) * used < 1:
                arc = other
        switch = state.switches[arc]
        if kind <= CLOSE_SITE and switch.count > switch.least:
            return arc
        suits = switch.most > 1 if kind >= ADD_LOAD else end - first > 1 or switch.most > 1
        if suits and kind > CLOSE_SITE:
            count += 1
            chosen = arc if random(state) * count < 1 else chosen
        node = wide(state.arcs[arc].tail)
    return chosen


@inline
def _close_group(state: State, rules: Rules, arc: int) -> None:
    for place in range(state.switches[arc].first, state.switches[arc].end):
        row = rules.rows[rules.entries[place].index]
        for member in range(row.first, row.end if row.charge > 0 else row.first):
            set_count(state, rules, wide(rules.members[member].index), wide(0))


@inline
def _change_site(state: State, rules: Rules, customer: int, kind: int) -> None:
    amount = state.totals[0].usual_load * (0.6 + 0.8 * random(state))
    arc = _arc_towards(state, _site_of(state, customer), kind)
    if kind != OPEN_SITE and arc >= 0:
        amount = state.arcs[arc].flow if kind == SWAP_SITE else amount
        set_count(state, rules, arc, wide(0))
        if random(state) < _WHOLE_GROUP:
            _close_group(state, rules, arc)
    if kind != CLOSE_SITE:
        _feed(state, rules, _site_near(state, customer, NO), amount, NO)


@inline
def _change_feed(state: State, rules: Rules, customer: int, kind: int) -> None:
    arc = _arc_towards(state, _site_of(state, customer), kind)
    if arc < 0:
        return
    count, flow = wide(state.switches[arc].count), state.arcs[arc].flow
    moved = count if random(state) < 0.5 and kind == SWAP_FEED else 1
    if kind in (SWAP_FEED, ADD_FEED):
        amount = flow * (moved if kind == SWAP_FEED else random(state)) / max(count, 1)
        _feed(state, rules, wide(state.arcs[arc].head), amount, YES)
    if kind == MOVE_LOAD:
        site = _site_near(state, customer, YES)
        site = site if random(state) < 0.8 else _site_of(state, customer)
        other = _arc_towards(state, site, kind)
        if other >= 0 and other != arc:
            set_count(state, rules, other, state.switches[other].count + 1)
    if kind != ADD_FEED:
        set_count(state, rules, arc, count + 1 if kind == ADD_LOAD else count - moved)


@helper
def _flip(state: State, rules: Rules, arc: int) -> None:
    """Close an open arc, or open a closed one and a path to it."""
    if state.switches[arc].count:
        set_count(state, rules, arc, wide(0))
    else:
        amount = state.totals[0].usual_load
        set_count(state, rules, arc, loads(amount, state.terms[arc].size))
        _feed(state, rules, wide(state.arcs[arc].tail), amount, NO)


@inline
def _repair(state: State, rules: Rules, index: int) -> None:
    """Bring a row nearer to its range, by a member that this move has not changed."""
    row, chosen, least = rules.rows[index], wide(-1), math.inf
    beyond, sheds_load = excess(row, row.sum), False
    for place in range(row.first, row.end):
        member = rules.members[place]
        switch, must_close = state.switches[member.index], member.weight * beyond > 0
        can_move = switch.count > switch.least if must_close else switch.count == 0
        if can_move and switch.count == switch.kept:
            weight = random(state) * (state.arcs[member.index].flow + state.totals[0].usual_demand)
            if weight < least:
                chosen, least = wide(member.index), weight
                sheds_load = must_close and member.per_load
    if sheds_load:
        set_count(state, rules, chosen, state.switches[chosen].count - 1)
    elif chosen >= 0:
        _flip(state, rules, chosen)


@helper
def breach(rules: Rules) -> float:
    """Return how far the design lies outside the rows that have no loads."""
    total = 0.0
    for index in range(len(rules.rows)):
        total += abs(excess(rules.rows[index], rules.rows[index].sum))
    return total


@helper
def change_design(state: State, rules: Rules, kinds: Ints) -> None:
    """Make one or more changes, of kinds drawn from a list, and then mend the rows."""
    customer, goes_on = _customer_of(state, wide(OUTSIDE)), True
    while goes_on:
        kind = kinds[pick(state, wide(0), len(kinds))]
        if kind == FLIP:
            _flip(state, rules, pick(state, wide(0), len(state.switches)))
        elif kind <= CLOSE_SITE:
            _change_site(state, rules, customer, kind)
        else:
            _change_feed(state, rules, customer, kind)
        goes_on = random(state) < _GOING_ON
        if goes_on:
            draw, site = random(state), _site_near(state, customer, YES)
            site = site if draw < _NEARBY else _site_of(state, customer)
            customer = _customer_of(state, site if draw < 1 - _ANYWHERE else wide(OUTSIDE))
    repairs = 0
    for index in range(len(rules.rows)):
        while repairs < _MOST_REPAIRS and excess(rules.rows[index], rules.rows[index].sum):
            _repair(state, rules, index)
            repairs += 1
