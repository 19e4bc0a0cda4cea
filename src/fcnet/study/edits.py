"""Carry out a change on each kind of field. Every function returns how many things it reached."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.errors import InputError
from fcnet.network.columns import STATES
from fcnet.network.products import pair_keys, split_keys
from fcnet.study.change import Change, Operation
from fcnet.study.draft import Draft
from fcnet.study.fields import FIELDS, GROUP, LANE, LIMIT, NODE
from fcnet.study.node_sets import folded
from fcnet.study.targets import NearMissError, Selection, nearest

_FLAGS = {"true": 1, "false": 0, "yes": 1, "no": 0, "1": 1, "0": 0}
_MOST_PRICES = 20_000_000


def edit(draft: Draft, chosen: Selection, change: Change) -> int:
    """Make a change to some things that have its field."""
    field = FIELDS[chosen.kind][change.field]
    if field.content == "amount":
        return _amounts(draft, chosen, change)
    if field.content == "weight":
        return _weights(draft, chosen, change)
    if change.key is not None and not field.by_product:
        raise NearMissError(f"the {change.field} is for all products together", key="")
    if field.content == "membership":
        return _memberships(draft, chosen, change)
    if field.content in ("state", "flag"):
        code = _word(change, STATES if field.content == "state" else _FLAGS)
        draft.column(chosen.kind, field.attribute)[chosen.numbers] = code
        return len(chosen.numbers)
    return (_numbers if change.key is None else _product_prices)(draft, chosen, change)


def _word(change: Change, codes: dict[str, int]) -> int:
    word = folded(str(change.value))
    if change.operator != "=":
        raise NearMissError(f"the {change.field} is no number", operator="=")
    if word not in codes:
        cause = f"the {change.field} is one of {', '.join(list(codes)[: len({*codes.values()})])}"
        raise NearMissError(cause, value=nearest(word, codes))
    return codes[word]


def _number_of(kind: str, name: str | None, names: Sequence[str], part: str = "key") -> int:
    """Return the number of the product, limit or group that a part of a change names."""
    for form in str, folded:
        if found := [k for k, each in enumerate(names) if name and form(each) == form(name)]:
            return found[0]
    cause = f"there is no {kind} {name!r}" if name else f"it must name a {kind}"
    cause = cause if names else f"the network has no {kind}s"
    raise NearMissError(cause, **{part: nearest(name or "", names)})


def _product_of(draft: Draft, change: Change) -> int:
    products = draft.network.products
    return _number_of("product", change.key, products.names if products else ())


def _numbers(draft: Draft, chosen: Selection, change: Change) -> int:
    """Change a number, and for a price also what each product pays."""
    field, operation = FIELDS[chosen.kind][change.field], Operation.of(change)
    column, numbers = draft.column(chosen.kind, field.attribute), chosen.numbers
    old = column[numbers]
    column[numbers] = operation(old)
    is_moved = np.isfinite(old) & ((old != 0) | (operation.operator == "+="))
    reached = numbers[is_moved | (operation.operator == "=")]
    if field.by_product and len(table := draft.table(field.by_product)):
        rows = np.isin(table.index, numbers)
        values = operation(table.value[rows])
        if change.field == "cost" and operation.operator != "*=":  # These add to the column.
            values = table.value[rows] * (operation.operator == "+=")
        draft.put(field.by_product, table.index[rows], table.product[rows], values)
        reached = np.union1d(reached, table.index[rows])
    return len(reached)


def _product_prices(draft: Draft, chosen: Selection, change: Change) -> int:
    field, operation = FIELDS[chosen.kind][change.field], Operation.of(change)
    product, numbers = _product_of(draft, change), chosen.numbers
    if chosen.kind == LANE:
        numbers = _lanes_carrying(draft, chosen, product, operation)
    shared, table = (
        draft.column(chosen.kind, field.attribute)[numbers],
        draft.table(field.by_product),
    )
    if change.field == "cost":
        prices = operation(shared + table.get(numbers, product)) - shared
    else:
        prices = operation(table.get(numbers, product, shared))
    draft.put(field.by_product, numbers, product, prices)
    return len(numbers)


def _lanes_carrying(draft: Draft, chosen: Selection, product: int, operation: Operation) -> Ints:
    """Give lanes a price for every product, since one with a price carries only those named."""
    count, cost = draft.network.num_products, draft.column(LANE, "cost")
    bare = np.setdiff1d(chosen.numbers, draft.table("arc_cost").index)
    if len(bare) * count > _MOST_PRICES:
        raise InputError(f"it needs more than {_MOST_PRICES:,} prices by product; name fewer lanes")
    every = np.tile(np.arange(count), len(bare))
    draft.put("arc_cost", np.repeat(bare, count), every, np.repeat(cost[bare], count))
    cost[bare] = 0.0
    if chosen.is_named and operation.operator == "=":
        return chosen.numbers
    return chosen.numbers[np.isfinite(draft.table("arc_cost").get(chosen.numbers, product, np.inf))]


def _amounts(draft: Draft, chosen: Selection, change: Change) -> int:
    """Change a supply, a demand or a range, which a network holds as `min_net` and `max_net`."""
    if not draft.network.products and change.key is None:
        low, high = (draft.column(NODE, key) for key in ("min_net", "max_net"))
        nodes = chosen.numbers
        rows, *new = _new_ranges(low[nodes], high[nodes], change, chosen.is_named)
        low[nodes[rows]], high[nodes[rows]] = new
        return len(rows)
    lows, highs = draft.table("min_net"), draft.table("max_net")
    if change.key is None:
        keys = np.union1d(lows.keys, highs.keys)
        keys = keys[np.isin(split_keys(keys)[0], chosen.numbers)]
    else:
        keys = pair_keys(chosen.numbers, _product_of(draft, change))
    nodes, products = split_keys(keys)
    low, high = lows.get(nodes, products), highs.get(nodes, products)
    rows, *new = _new_ranges(low, high, change, chosen.is_named and change.key is not None)
    nodes, products = nodes[rows], products[rows]
    reached = len(np.unique(nodes))
    is_absolute = change.field != "exact" and Operation.of(change).operator != "*="
    if is_absolute and reached < len(rows) and Operation.of(change) != Operation("=", 0):
        assert draft.network.products
        cause = f"the {change.field} is given by product, so it must name one"
        raise NearMissError(cause, key=draft.network.products.names[products[0]])
    for key, values in zip(("min_net", "max_net"), new, strict=True):
        draft.put(key, nodes, products, values)
    return reached


def _new_ranges(
    low: Floats, high: Floats, change: Change, is_named: bool
) -> tuple[Ints, Floats, Floats]:
    """Return the rows that have the amount, or are given one by name, and their new ranges."""
    if change.field == "exact":
        rows = np.flatnonzero(high > 0)
        return rows, high[rows] if _word(change, _FLAGS) else np.zeros(len(rows)), high[rows]
    operation, rows = Operation.of(change), np.arange(len(low))
    if change.field in ("min_net", "max_net"):
        return (
            (rows, operation(low), high)
            if change.field == "min_net"
            else (rows, low, operation(high))
        )
    sign = 1.0 if change.field == "supply" else -1.0
    may_begin = is_named and operation.operator != "*="
    rows = rows[(sign * high > 0) | ((high == 0) & may_begin)]
    low, high = low[rows], high[rows]
    amounts = operation(sign * high)
    if (amounts < 0).any():
        raise InputError(f"it would make a {change.field} negative")
    new = sign * amounts + 0.0
    is_exact = (low == high) & ((high != 0) | (sign < 0))
    if operation.operator == "*=":
        low = operation(low)
    return rows, np.where(is_exact, new, np.minimum(low, new)), new


def _memberships(draft: Draft, chosen: Selection, change: Change) -> int:
    if change.operator not in ("+=", "-="):
        raise NearMissError("a member joins a group with += and leaves it with -=", operator="+=")
    group = _number_of(GROUP, str(change.value), draft.names(GROUP), "value")
    alike = {"group": group, "is_node": chosen.kind == NODE}
    old = draft.entries(GROUP, chosen.numbers, **alike)
    joining = chosen.numbers if change.operator == "+=" else chosen.numbers[:0]
    draft.replace_entries(GROUP, old, joining, **alike)
    return len(joining) or len(old)


def _weights(draft: Draft, chosen: Selection, change: Change) -> int:
    limit, operation = _number_of(LIMIT, change.key, draft.names(LIMIT)), Operation.of(change)
    alike = {"limit": limit, "is_node": chosen.kind == NODE, "on_open": change.field != "weights"}
    terms, old = draft.rules[LIMIT], draft.entries(LIMIT, chosen.numbers, **alike)
    members = np.unique(terms["member"][old] if operation.operator == "*=" else chosen.numbers)
    weights = np.zeros(len(members))
    np.add.at(weights, np.searchsorted(members, terms["member"][old]), terms["weight"][old])
    draft.replace_entries(LIMIT, old, members, weight=operation(weights), **alike)
    return len(members)
