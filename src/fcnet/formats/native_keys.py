"""The keys of the native JSON format, each with the check of its value."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from fcnet.errors import InputError
from fcnet.formats import fields
from fcnet.formats.json_values import as_flag, as_list, as_name, as_number, as_record, show
from fcnet.network.columns import state_code
from fcnet.network.network import ARC_RULES, NODE_RULES

Keys = dict[str, Callable[[str, Any], Any]]


def _as_state(key: str, value: Any) -> int:
    return state_code(as_name(key, value))


def _as_object(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{key} must be an object, not {show(value)}")
    return value


def _as_extras(key: str, value: Any) -> dict[str, Any]:
    return {
        heading: cell if isinstance(cell, str) else as_number(f"{key} {heading!r}", cell)
        for heading, cell in _as_object(key, value).items()
        if cell is not None
    }


def _as_numbers(key: str, value: Any) -> dict[str, float]:
    return {
        name: each if type(each) is float else as_number(f"{key} of {name!r}", each)
        for name, each in _as_object(key, value).items()
    }


def _as_amounts(key: str, value: Any) -> float | dict[str, float]:
    return _as_numbers(key, value) if isinstance(value, dict) else as_number(key, value)


def _as_names(key: str, value: Any) -> list[str]:
    return [as_name(f"each of {key}", each) for each in as_list(key, value)]


def _checks(keys: Iterable[str]) -> Keys:
    special = dict.fromkeys(fields.FLAGS, as_flag) | dict.fromkeys(fields.BY_PRODUCT, _as_amounts)
    return {key: special.get(key, as_number) for key in keys}


_SHARED: Keys = {
    "state": _as_state,
    "extra": _as_extras,
    "groups": _as_names,
    **dict.fromkeys(fields.WEIGHTS, _as_numbers),
}
NODE_KEYS: Keys = {
    "name": as_name,
    **_checks(("exact", *fields.NODE_AMOUNTS, *fields.NODE_DEFAULTS)),
    **_SHARED,
}
ARC_KEYS: Keys = {"from": as_name, "to": as_name, **_checks(fields.ARC_DEFAULTS), **_SHARED}
LIST_KEYS: dict[str, Keys] = {
    key: {"name": as_name, **_checks(defaults)} for key, defaults in fields.LISTS.items()
}
_RULES = {*ARC_RULES, *NODE_RULES, *fields.LISTS, *fields.WEIGHTS}
# Programs write NaN as null, so a null price or gain is more likely a gap than a default.
_NEVER_NULL = {"name", "from", "to", "cost", "fixed", "lower", "gain", "tail_multiplier"}
_NULLABLE = {*NODE_KEYS, *ARC_KEYS, *fields.GROUP_DEFAULTS, *fields.LIMIT_DEFAULTS} - _NEVER_NULL


def checked(item: Any, keys: Keys, required: tuple[str, ...]) -> dict[str, Any]:
    """Return a node, an arc, a group or a limit, without its nulls."""
    record = as_record(item, keys, required, _NULLABLE)
    return {key: keys[key](key, value) for key, value in record.items()}


def refuse_version_2(item: Any) -> None:
    """Refuse what the file itself, a node or an arc cannot have in version 1."""
    for key, value in item.items() if isinstance(item, dict) else ():
        if key in _RULES and value is not None:
            what = f"the key {key!r}"
        elif key in fields.BY_PRODUCT and isinstance(value, dict):
            what = f"a {key} by product"
        elif key == "cost" and "name" in item:
            what = "a node's cost"
        else:
            continue
        raise InputError(f'{what} needs "version": 2, but the file says version 1')
