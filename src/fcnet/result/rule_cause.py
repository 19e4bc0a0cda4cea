"""The causes that only networks with rules or products have."""

from __future__ import annotations

from typing import Any, NamedTuple

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints, plain_number
from fcnet.network.network import Network
from fcnet.result.cause import Bottleneck, Cause, Cycle
from fcnet.result.entries import arc_labels
from fcnet.words import counted, figure, listed

_LINES, _NAMES_IN_MESSAGE = 12, 3
# By field of the network: what it belongs to, its key in a file, and how it is told.
FIELDS = {
    "groups.min_open": ("group", "min_open", "{} must have at least {} open"),
    "groups.max_open": ("group", "max_open", "{} may have at most {} open"),
    "groups.budget": ("group", "budget", "{} has a budget of {}"),
    "groups.capacity": ("group", "capacity", "{} has a capacity of {}"),
    "limits.at_least": ("limit", "at_least", "{} must be at least {}"),
    "limits.at_most": ("limit", "at_most", "{} must be at most {}"),
    "node_min_if_open": ("node", "min_if_open", "{} must send at least {} if it is open"),
    "min_if_open": ("arc", "min_if_open", "{} must carry at least {} if it is open"),
    "single_source": ("node", "single_source", "{} must have a single source"),
    "whole": ("arc", "whole", "{} must carry a whole number"),
    "node_capacity": ("node", "capacity", "{} has a capacity of {}"),
    "capacity": ("arc", "capacity", "{} has a capacity of {}"),
    "lower": ("arc", "lower", "{} must carry {}"),
}


@attrs.frozen(eq=False, repr=False)
class ProductBottleneck(Bottleneck):
    """A bottleneck that one product has even with the network to itself."""

    product: str

    @property
    def message(self) -> str:
        """The product, who needs how much of it, and how much is possible."""
        return f"for the product {self.product!r}, {super().message}"

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON object, with the product."""
        return {**super().to_dict(), "product": self.product}


@attrs.frozen(eq=False, repr=False)
class DirectedCycle(Cycle):
    """A cycle that may be one product's, and may run against two-way arcs."""

    product: str | None = attrs.field(kw_only=True)
    reverse: Bools = attrs.field(kw_only=True)
    unit_costs: Floats = attrs.field(kw_only=True)

    @property
    def message(self) -> str:
        """The product if there is one, the way round, and what it earns."""
        start = "" if self.product is None else f"for the product {self.product!r}, "
        return start + super().message

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON object, whose flows are as in a solution."""
        whole = super().to_dict()
        for entry, is_reverse in zip(whole["flows"], self.reverse, strict=True):
            if is_reverse:
                entry |= {"from": entry["to"], "to": entry["from"], "reverse": True}
        return whole if self.product is None else {**whole, "product": self.product}

    def _unit_costs(self) -> Floats:
        return self.unit_costs

    def _ends(self) -> tuple[Ints, Ints]:
        tail, head = super()._ends()
        return np.where(self.reverse, head, tail), np.where(self.reverse, tail, head)


class Rule(NamedTuple):
    """One of `FIELDS`, the number of the arc, node, group or limit that has it, and its value."""

    field: str
    number: int
    value: float


@attrs.frozen(eq=False, repr=False)
class Conflict(Cause):
    """Rules that no solution can keep together.

    If `is_minimal`, there is a solution as soon as any one of them and all other rules are dropped.
    """

    network: Network
    rules: tuple[Rule, ...]
    is_minimal: bool
    kind: str = "rules"

    @property
    def message(self) -> str:
        """The rule, or who has the rules."""
        if len(self.rules) == 1:
            return f"no solution can keep the rule that {self._sentence(self.rules[0])}"
        owners = list(dict.fromkeys(map(self._label, self.rules)))
        names = listed(owners[:_NAMES_IN_MESSAGE], len(owners))
        return f"no solution can keep these {len(self.rules)} rules of {names} together"

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON object, with every rule."""
        entries = []
        for rule in self.rules:
            owner, key, _ = FIELDS[rule.field]
            place = rule.number if owner == "arc" else self._name(rule)
            value = True if key in ("single_source", "whole") else plain_number(rule.value)
            entries.append({owner: place, key: value})
        return {
            "kind": self.kind,
            "message": self.message,
            "minimal": self.is_minimal,
            "rules": entries,
        }

    def _details(self) -> list[str]:
        if len(self.rules) == 1:
            return []
        lines = [self._sentence(rule) for rule in self.rules[:_LINES]]
        if (rest := len(self.rules) - _LINES) > 0:
            lines.append(f"and {counted(rest, 'more rule')}")
        if not self.is_minimal:
            lines.append("fewer of them may already conflict; there was no time to find out")
        return lines

    def _name(self, rule: Rule) -> str:
        network, owner = self.network, FIELDS[rule.field][0]
        if owner == "arc":
            return arc_labels(network, np.array([rule.number]))[0]
        names = {"node": network.names, "group": network.groups.names}
        return names.get(owner, network.limits.names)[rule.number]

    def _label(self, rule: Rule) -> str:
        owner, name = FIELDS[rule.field][0], self._name(rule)
        return f"{owner} {name!r}" if owner in ("group", "limit") else name

    def _sentence(self, rule: Rule) -> str:
        return FIELDS[rule.field][2].format(self._label(rule), figure(rule.value))
