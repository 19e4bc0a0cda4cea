"""The rules that a network's numbers must obey."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from fcnet.arrays import Bools, Floats, compact, plain_number
from fcnet.errors import InputError
from fcnet.network.columns import CLOSED

# Products of a few such numbers stay clear of floating-point overflow.
LARGEST = 1e60

# The field, where its rule is broken, a message, and the columns whose values fill its gaps.
Rule = tuple[str, Bools, str, tuple[Floats, ...]]
_IN_WORDS = {
    "min_net": "the least net outflow",
    "max_net": "the greatest net outflow",
    "fixed": "fixed charge",
}


class FieldError(InputError):
    """An error in one `field` of an arc or a node, so that a reader can name the column."""

    field = ""


def validate(
    fields: Mapping[str, Any], describe_arc: Callable[[int], str], total_cost: Callable[[], Floats]
) -> None:
    """Raise `InputError` for the first node or arc that breaks a rule.

    `fields` are a network's, by name. `total_cost` gives its `cost_with_nodes`.
    """
    if fault := first_fault(_node_rules(fields)):
        node, field, cause = fault
        error = FieldError(f"node {fields['names'][node]!r}: {cause}", node=node)
    elif fault := first_fault(_arc_rules(fields, total_cost)):
        arc, field, cause = fault
        error = FieldError(f"{describe_arc(arc)}: {cause}", arc=arc)
    else:
        return
    error.field = field
    raise error


def first_fault(rules: Iterator[Rule]) -> tuple[int, str, str] | None:
    """Return the place, the field and the message of the first rule that is broken."""
    for field, broken, message, shown in rules:
        if broken.any():
            index = int(broken.argmax())
            return index, field, message.format(*(plain_number(column[index]) for column in shown))
    return None


def in_range(field: str, values: Floats, least: float, most: float) -> Iterator[Rule]:
    """Yield the rules that keep a column of numbers within a range."""
    name = _IN_WORDS.get(field, field)
    values = compact(values)
    yield field, np.isnan(values), f"{name} is not a number (NaN)", ()
    if least == 0:
        yield field, values < 0, f"{name} must be 0 or more, not {{}}", (values,)
    outside = (values < least) | (values > most)
    yield field, outside, f"{name} must be finite and within {LARGEST:g} of 0, not {{}}", (values,)


def _minimum(least: Floats, capacity: Floats) -> Iterator[Rule]:
    yield from in_range("min_if_open", least, 0, LARGEST)
    if compact(least).any():
        message = "min_if_open {} is above capacity {}"
        yield "min_if_open", least > capacity, message, (least, capacity)


def _node_rules(fields: Mapping[str, Any]) -> Iterator[Rule]:
    low, high = fields["min_net"], fields["max_net"]
    yield from in_range("min_net", low, -np.inf, LARGEST)
    yield from in_range("max_net", high, -LARGEST, np.inf)
    yield "min_net", low > high, "min_net {} is above max_net {}", (low, high)
    yield from in_range("cost", fields["node_cost"], -LARGEST, LARGEST)
    yield from in_range("fixed", fields["node_fixed"], 0, LARGEST)
    yield from in_range("capacity", fields["node_capacity"], 0, np.inf)
    yield from _minimum(fields["node_min_if_open"], fields["node_capacity"])
    price = fields["shortage_cost"]
    yield from in_range("shortage_cost", np.where(price == np.inf, 0, price), 0, LARGEST)


def _arc_rules(fields: Mapping[str, Any], total_cost: Callable[[], Floats]) -> Iterator[Rule]:
    lower, capacity = fields["lower"], fields["capacity"]
    yield from in_range("cost", fields["cost"], -LARGEST, LARGEST)
    yield from in_range("fixed", fields["fixed"], 0, LARGEST)
    yield from in_range("lower", lower, 0, LARGEST)
    yield from in_range("capacity", capacity, 0, np.inf)
    yield "lower", lower > capacity, "lower {} is above capacity {}", (lower, capacity)
    yield from _minimum(fields["min_if_open"], capacity)
    size = fields["fixed_per"]
    yield "fixed_per", ~(compact(size) >= 1 / LARGEST), "fixed_per must be above 0, not {}", (size,)
    forced = (lower > 0) & (fields["state"] == CLOSED)
    yield "state", forced, "it is closed, but lower {} forces it open", (lower,)
    for field in "gain", "tail_multiplier":
        values = fields[field]
        yield from in_range(field, values, -LARGEST, LARGEST)
        yield field, np.abs(values) < 1 / LARGEST, f"{field} must not be 0 or next to it", ()
    if compact(fields["node_cost"]).any():
        total = total_cost()
        message = f"with its nodes' costs a unit costs {{}}, which is not within {LARGEST:g} of 0"
        yield "cost", np.abs(total) > LARGEST, message, (total,)
