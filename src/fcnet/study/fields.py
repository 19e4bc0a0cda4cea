"""The fields that a change may name, and where a network holds each."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

NODE, LANE, GROUP, LIMIT = "node", "lane", "group", "limit"


class Field(NamedTuple):
    """An attribute of `Network`, `Groups` or `Limits`, and the value that says nothing."""

    attribute: str
    blank: float = 0.0
    content: Literal["number", "state", "flag", "amount", "membership", "weight"] = "number"
    by_product: str = ""  # The attribute of `Products` that refines it.


_OF_MEMBERS = {
    "groups": Field("", content="membership"),
    "weights": Field("", content="weight"),
    "open_weights": Field("", content="weight"),
}
FIELDS: dict[str, dict[str, Field]] = {
    NODE: {
        "supply": Field("", content="amount"),
        "demand": Field("", content="amount"),
        "exact": Field("", content="amount"),
        "min_net": Field("", content="amount"),
        "max_net": Field("", content="amount"),
        "cost": Field("node_cost", by_product="node_cost"),
        "fixed": Field("node_fixed"),
        "capacity": Field("node_capacity", math.inf),
        "shortage_cost": Field("shortage_cost", math.inf, by_product="shortage_cost"),
        "state": Field("node_state", content="state"),
        "min_if_open": Field("node_min_if_open"),
        "single_source": Field("single_source", content="flag"),
        **_OF_MEMBERS,
    },
    LANE: {
        "cost": Field("cost", by_product="arc_cost"),
        "fixed": Field("fixed"),
        "lower": Field("lower"),
        "capacity": Field("capacity", math.inf),
        "gain": Field("gain", math.nan),
        "tail_multiplier": Field("tail_multiplier", math.nan),
        "state": Field("state", content="state"),
        "min_if_open": Field("min_if_open"),
        "fixed_per": Field("fixed_per", math.inf),
        "two_way": Field("two_way", content="flag"),
        "whole": Field("whole", content="flag"),
        **_OF_MEMBERS,
    },
    GROUP: {
        "min_open": Field("min_open"),
        "max_open": Field("max_open", math.inf),
        "budget": Field("budget", math.inf),
        "capacity": Field("capacity", math.inf),
        "fixed": Field("fixed"),
    },
    LIMIT: {"at_least": Field("at_least", -math.inf), "at_most": Field("at_most", math.inf)},
}
# With one of these, a set of nodes or lanes becomes a group.
GROUP_RULES = "min_open", "max_open", "budget"
# Over a set of nodes, these concern only the customers.
OF_CUSTOMERS = "shortage_cost", "single_source"
# The headings that the tables and the report use.
SYNONYMS = {"fixed_cost": "fixed", "charge": "fixed", "unit_cost": "cost", "status": "state"}
