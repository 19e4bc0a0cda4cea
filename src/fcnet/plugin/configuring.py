"""Change the settings of a method and of the parts inside it, as ``--set`` does."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any

from fcnet.errors import InputError, unknown
from fcnet.plugin import parts, registry
from fcnet.plugin.parts import Child
from fcnet.settings import several


def configure(method: Any, changes: Mapping[str, Any]) -> Any:
    """Return a resolved method with each ``PART.KEY`` in `changes` set, in order.

    PART is ``method``, the method's name, the place of a part such as ``improvers[1]``, the
    registered name of a part, or a field that holds parts. A KEY that ends in ``+`` adds
    to a field that holds several parts.
    """
    aliases = _aliases(method)
    method = parts.resolve_outermost(method)
    for path, value in changes.items():
        target, dot, key = path.replace(" ", "").rpartition(".")
        key = key.replace("-", "_")
        try:
            if not dot:
                raise InputError("a setting is written PART.KEY=VALUE")
            if target in aliases:
                method = _with_setting(method, key, value)
            else:
                method = _set_at(method, _places(method, target, key, aliases), key, value)
            method = parts.resolve_outermost(method)
        except (ValueError, TypeError) as error:
            raise InputError(f"setting {path}: {error}") from None
    return method


def part_names(method: Any) -> set[str]:
    """Return what `configure` takes as PART for a method."""
    inside = parts.descendants(parts.resolve_outermost(method))
    return _aliases(method).union(*(_names(place, child) for place, child in inside))


def _aliases(method: Any) -> set[str]:
    return {"method", method if isinstance(method, str) else parts.name_of(registry.METHOD, method)}


def _names(place: str, child: Child) -> set[str]:
    return {place, child.field, parts.name_of(child.slot, child.part)}


def _places(method: Any, target: str, key: str, aliases: set[str]) -> set[str]:
    """Return the places of the parts that a setting is meant for."""
    found = {at: child for at, child in parts.descendants(method) if target in _names(at, child)}
    if not found:
        plain = {name for name in part_names(method) | aliases if "." not in name}
        raise InputError(unknown("part", target, sorted(plain)))
    # The name of one of the method's own fields does not also mean those further in.
    own = {at: child for at, child in found.items() if at == child.place and child.field == target}
    found = own or found
    # If none has the setting, the first one's error lists those that it has.
    having = {at for at, child in found.items() if key.removesuffix("+") in _keys(child.part)}
    return having or {next(iter(found))}


def _set_at(part: Any, places: set[str], key: str, value: Any, prefix: str = "") -> Any:
    def change(child: Child) -> Any:
        if prefix + child.place in places:
            return _with_setting(child.part, key, value)
        return _set_at(child.part, places, key, value, f"{prefix}{child.place}.")

    return parts.replace_children(part, change)


def _keys(part: Any) -> list[str]:
    return list(inspect.signature(type(part)).parameters)


def _with_setting(part: Any, key: str, value: Any) -> Any:
    settings, keys, field = parts.settings_of(part), _keys(part), key.removesuffix("+")
    if field not in keys:
        raise InputError(unknown("setting", field, keys) if keys else "this part has no settings")
    if field != key:
        if not isinstance(settings[field], tuple | list):
            raise InputError(f"{field} holds one value, so nothing can be added to it")
        value = *settings[field], *several(value)
    return type(part)(**{**settings, field: value})
