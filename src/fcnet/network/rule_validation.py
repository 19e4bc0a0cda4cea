"""What makes a network's groups, limits and products nonsense."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from fcnet.arrays import Bools, Ints
from fcnet.errors import InputError
from fcnet.network.products import Products, pair_keys, split_keys
from fcnet.network.rules import Groups, Limits
from fcnet.network.validation import LARGEST, FieldError, Rule, first_fault, in_range

MOST_PRODUCTS = 100_000


class RuleError(FieldError):
    """An error in one `field` of a group or a limit, which `kind` and `number` identify."""

    kind, number = "", 0


def validate_rules(fields: Mapping[str, Any], describe_arc: Callable[[int], str]) -> None:
    """Raise `InputError` for the first group, limit or product that is wrong.

    `fields` are a network's, by name.
    """
    for field, kind in ("groups", Groups), ("limits", Limits), ("products", Products | None):
        if not isinstance(fields[field], kind):
            raise InputError(f"{field} must be fcnet.{field.title()}, not {fields[field]!r}")
    sizes = len(fields["tail"]), len(fields["names"])
    if groups := fields["groups"]:
        _refuse("group", groups.names, _group_rules(groups, *sizes))
    if limits := fields["limits"]:
        _refuse("limit", limits.names, _limit_rules(limits, *sizes))
    if fields["products"] is not None:
        _validate_products(fields, describe_arc)


def _refuse(kind: str, names: tuple[str, ...], rules: Iterator[Rule]) -> None:
    if fault := first_fault(rules):
        number, field, cause = fault
        error = RuleError(f"{kind} {names[number]!r}: {cause}")
        error.kind, error.number, error.field = kind, number, field
        raise error


def _having(owner: Ints, is_wanted: Bools, count: int) -> Bools:
    return np.bincount(owner[is_wanted], minlength=count) > 0


def _group_rules(groups: Groups, arcs: int, nodes: int) -> Iterator[Rule]:
    count, least, most = len(groups), groups.min_open, groups.max_open
    is_unknown = groups.member >= np.where(groups.is_node, nodes, arcs)
    yield "member", _having(groups.group, is_unknown, count), "a member is not in the network", ()
    size = np.bincount(groups.group, minlength=count).astype(float)
    yield "name", size == 0, "no arc or node belongs to it", ()
    distinct, _ = split_keys(
        np.unique(pair_keys(groups.group, groups.member + arcs * groups.is_node))
    )
    yield "member", np.bincount(distinct, minlength=count) < size, "a member is listed twice", ()
    for field in "min_open", "max_open", "budget", "capacity", "fixed":
        is_finite = field in ("min_open", "fixed")
        yield from in_range(field, getattr(groups, field), 0, LARGEST if is_finite else np.inf)
    for field, values in ("min_open", least), ("max_open", most):
        yield field, np.rint(values) != values, f"{field} must be whole, not {{}}", (values,)
    yield "min_open", least > most, "min_open {} is above max_open {}", (least, most)
    yield "min_open", least > size, "min_open is {}, but its members number {}", (least, size)


def _limit_rules(limits: Limits, arcs: int, nodes: int) -> Iterator[Rule]:
    count, low, high = len(limits), limits.at_least, limits.at_most
    is_unknown = limits.member >= np.where(limits.is_node, nodes, arcs)
    yield "member", _having(limits.limit, is_unknown, count), "a term is not in the network", ()
    yield "name", np.bincount(limits.limit, minlength=count) == 0, "nothing has a weight in it", ()
    is_wild = ~(np.abs(limits.weight) <= LARGEST)
    message = f"each weight must be finite and within {LARGEST:g} of 0"
    yield "weight", _having(limits.limit, is_wild, count), message, ()
    yield from in_range("at_least", low, -np.inf, LARGEST)
    yield from in_range("at_most", high, -LARGEST, np.inf)
    yield "at_least", low > high, "at_least {} is above at_most {}", (low, high)


def _validate_products(fields: Mapping[str, Any], describe_arc: Callable[[int], str]) -> None:
    products, names = fields["products"], fields["names"]
    if not 0 < len(products) <= MOST_PRODUCTS:
        raise InputError(f"there must be 1 to {MOST_PRODUCTS:,} products, not {len(products):,}")
    for field, label, least, most in (
        ("min_net", "min_net", -np.inf, LARGEST),
        ("max_net", "max_net", -LARGEST, np.inf),
        ("arc_cost", "cost", -LARGEST, LARGEST),
        ("node_cost", "cost", -LARGEST, LARGEST),
        ("shortage_cost", "shortage_cost", 0, np.inf),
    ):
        table, is_arc = getattr(products, field), field == "arc_cost"
        size = len(fields["tail"] if is_arc else names)
        if (table.index >= size).any() or (table.product >= len(products)).any():
            raise InputError(f"the products' {field} names what is not in the network")
        if fault := first_fault(in_range(label, table.value, least, most)):
            index, product = int(table.index[fault[0]]), products.names[table.product[fault[0]]]
            place = describe_arc(index) if is_arc else f"node {names[index]!r}"
            cause = f"{place}, product {product!r}: {fault[2]}"
            error = FieldError(cause, arc=index) if is_arc else FieldError(cause, node=index)
            error.field = label
            raise error
    _validate_ranges(products, fields)


def _validate_ranges(products: Products, fields: Mapping[str, Any]) -> None:
    names = fields["names"]
    node, product = split_keys(np.union1d(products.min_net.keys, products.max_net.keys))
    crossed = products.min_net.get(node, product) > products.max_net.get(node, product)
    for at, each in zip(node[crossed][:1].tolist(), product[crossed], strict=False):
        place = f"node {names[at]!r}, product {products.names[each]!r}"
        raise InputError(f"{place}: min_net is above max_net", node=at)
    for field in "min_net", "max_net":
        totals = getattr(products, field).totals(len(names))
        for at in np.flatnonzero(~np.isclose(totals, fields[field], 1e-9, 1e-9))[:1].tolist():
            raise InputError(f"node {names[at]!r}: {field} is not its products' total", node=at)
