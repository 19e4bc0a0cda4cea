"""Narrow the rules of an infeasible network down to a few that conflict."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import attrs
import numpy as np

from fcnet.network.network import ARC_RULES, NODE_RULES, Network
from fcnet.result.rule_cause import FIELDS, Conflict, Rule

# Says whether a network has a solution, or None if it cannot tell in time.
Feasibility = Callable[[Network], bool | None]

_MOST_TESTS = 200
_LIMITS = {"capacity": np.inf, "node_capacity": np.inf, "lower": 0.0}
_BLANKS: dict[str, Any] = {
    **dict.fromkeys(FIELDS, np.inf),
    **{field: blank for field, blank in (ARC_RULES | NODE_RULES).items() if field in FIELDS},
    **_LIMITS,
    "groups.min_open": 0.0,
    "limits.at_least": -np.inf,
}


def find_conflict(network: Network, is_feasible: Feasibility) -> Conflict | None:
    """Return rules that conflict, in a network that is known to be infeasible.

    Capacities and lower bounds count as rules only if the network is infeasible without all
    others: products, or the two ways of an arc, then compete for them.
    """
    fields = [field for field in FIELDS if field not in _LIMITS]
    if not _rules_of(network, fields) or is_feasible(_keeping(network, fields, [])) is False:
        network, fields = _keeping(network, fields, []), list(_LIMITS)
    rules, tests = _rules_of(network, fields), 0
    # Rules are dropped in ever shorter runs, for as long as the rest stays infeasible.
    size = len(rules)
    while size > 1 and len(rules) > 1:
        size, start = (min(size, len(rules)) + 1) // 2, 0
        while start < len(rules) and (rest := rules[:start] + rules[start + size :]):
            verdict = is_feasible(_keeping(network, fields, rest))
            tests += 1
            if verdict is None or tests > _MOST_TESTS:
                return Conflict(network, tuple(rules), is_minimal=False)
            rules, start = (rules, start + size) if verdict else (rest, start)
    return Conflict(network, tuple(rules), is_minimal=True) if rules else None


def _rules_of(network: Network, fields: list[str]) -> list[Rule]:
    rules = []
    for field in fields:
        values = attrgetter(field)(network)
        numbers = np.flatnonzero(values != _BLANKS[field]).tolist()
        rules += [Rule(field, number, float(values[number])) for number in numbers]
    return rules


def _keeping(network: Network, fields: list[str], rules: list[Rule]) -> Network:
    """Return the network with `rules` as all that it says in `fields`."""
    columns = {
        field: np.full(len(attrgetter(field)(network)), _BLANKS[field], dtype=float)
        for field in fields
    }
    for field, number, value in rules:
        columns[field][number] = value
    changes: dict[str, Any] = {field: each for field, each in columns.items() if "." not in field}
    for table in "groups", "limits":
        own = {key.partition(".")[2]: each for key, each in columns.items() if f"{table}." in key}
        changes[table] = attrs.evolve(getattr(network, table), **own)
    return attrs.evolve(network, model=None, **changes)
