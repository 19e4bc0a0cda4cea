"""Replace the names in a method by parts, and change the settings of those parts.

A field of an attrs class holds parts if its name ends in one of the words below.
"""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

from fcnet.errors import InputError, unknown
from fcnet.plugin import faults, registry
from fcnet.plugin.registry import Entry, Slot

_SLOT_WORDS = {
    "solver": registry.SOLVER,
    "updater": registry.UPDATER,
    "updaters": registry.UPDATER,
    "improver": registry.IMPROVER,
    "improvers": registry.IMPROVER,
    "candidates": registry.CANDIDATE_LIST,
}


def resolve(slot: Slot, part: Any, *, by_default: bool = False) -> Any:
    """Return a part, made from its name if need be, with every name inside it resolved too.

    `by_default` says that the name was not the user's choice; see `Registry.entry`.
    """
    if isinstance(part, str):
        entry = registry.installed().entry(slot, part, by_default=by_default)
        part, by_default = build(slot, entry), True
    if isinstance(part, type):
        raise InputError(f"the {slot.noun} must be an object: write {part.__name__}()")
    if not callable(getattr(part, slot.action, None)):
        raise InputError(f"{part!r} is no {slot.noun}: it has no method {slot.action}()")

    def resolve_child(child_slot: Slot, field: str, child: Any) -> Any:
        return resolve(child_slot, child, by_default=by_default or _is_default(part, field))

    return _map_children(part, resolve_child)


def build(slot: Slot, entry: Entry) -> Any:
    """Return what an entry's factory makes with its default settings."""
    if not callable(entry.value):
        raise faults.fault(entry.describe(slot), "is handed over as an object, not as its class")
    try:
        part = entry.value()
    except Exception as error:
        deed = f"cannot be built: {faults.summarise(error)}"
        raise faults.fault(entry.describe(slot), deed) from error
    if isinstance(part, type) or not callable(getattr(part, slot.action, None)):
        raise faults.fault(entry.describe(slot), f"makes no object with a method {slot.action}()")
    return part


def describe(slot: Slot, part: Any) -> str:
    """Name a part for an error: by its registered name and its plugin, or else by its class."""
    entries = registry.installed().entries(slot)
    if isinstance(part, str):
        matches = [entry for entry in entries if entry.name == part]
    else:
        matches = [entry for entry in entries if entry.value is type(part)]
        matches = matches or [entry for entry in entries if _makes(entry, part)]
    if len(matches) == 1:
        return matches[0].describe(slot)
    return f"{slot.noun} {part if isinstance(part, str) else type(part).__name__!r}"


def describe_with_children(slot: Slot, part: Any) -> str:
    """Name a part, and the parts that it holds, when any of them may be at fault."""
    held = [describe(kind, each) for kind, _, value in _children(part) for each in _each(value)]
    return " or its ".join([describe(slot, part), *held])


def name_of(slot: Slot, part: Any) -> str:
    """Return the name under which a part's class is registered, or else the class's own."""
    entries = registry.installed().entries(slot)
    return next((each.name for each in entries if each.value is type(part)), type(part).__name__)


def settings_of(part: Any) -> dict[str, Any]:
    """Return the arguments that would build a part again."""
    if attrs.has(type(part)):
        fields = attrs.fields(type(part))
        return {field.alias: getattr(part, field.name) for field in fields if field.init}
    parameters = inspect.signature(type(part)).parameters
    return {name: getattr(part, name) for name in parameters if hasattr(part, name)}


def part_names(method: Any) -> set[str]:
    """Return what `configure` takes as PART for a method."""
    return _aliases(method).union(*_part_names(resolve(registry.METHOD, method)))


def configure(method: Any, changes: Mapping[str, Any]) -> Any:
    """Return a resolved method with each ``PART.KEY`` in `changes` set, in order.

    PART is ``method``, the method's name, the registered name of one of its parts,
    or the name of the field that holds a part.
    """
    aliases = _aliases(method)
    method = resolve(registry.METHOD, method)
    for path, value in changes.items():
        target, dot, key = path.rpartition(".")
        try:
            if not dot:
                raise InputError("a setting is written PART.KEY=VALUE")
            known = sorted(aliases.union(*_part_names(method)))
            if target not in known:
                raise InputError(unknown("part", target, known))
            key = key.replace("-", "_")
            if target in aliases:
                method = _with_setting(method, key, value)
            else:
                method = _set_below(method, target, key, value)
            method = resolve(registry.METHOD, method)
        except (ValueError, TypeError) as error:
            raise InputError(f"setting {path}: {error}") from None
    return method


def _aliases(method: Any) -> set[str]:
    return {"method", method if isinstance(method, str) else name_of(registry.METHOD, method)}


def _is_default(part: Any, field: str) -> bool:
    default = next(each.default for each in attrs.fields(type(part)) if each.alias == field)
    return _each(settings_of(part)[field]) == _each(default)


def _makes(entry: Entry, part: Any) -> bool:
    with contextlib.suppress(Exception):
        return not isinstance(entry.value, type) and type(entry.value()) is type(part)
    return False


def _children(part: Any) -> Iterator[tuple[Slot, str, Any]]:
    if attrs.has(type(part)):
        for field, value in settings_of(part).items():
            slot = _SLOT_WORDS.get(field.rpartition("_")[2])
            # A field such as `max_candidates` holds a plain number.
            if slot and not isinstance(value, int | float | None):
                yield slot, field, value


def _map_children(part: Any, change: Callable[[Slot, str, Any], Any]) -> Any:
    changed = {}
    for slot, field, value in _children(part):
        old = _each(value)
        new = tuple(change(slot, field, child) for child in old)
        if any(first is not second for first, second in zip(old, new, strict=True)):
            changed[field] = new if isinstance(value, list | tuple) else new[0]
    return attrs.evolve(part, **changed) if changed else part


def _each(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _part_names(part: Any) -> Iterator[set[str]]:
    for slot, field, value in _children(part):
        for child in _each(value):
            yield {name_of(slot, child), field}
            yield from _part_names(child)


def _set_below(part: Any, target: str, key: str, value: Any) -> Any:
    def change(slot: Slot, field: str, child: Any) -> Any:
        if target in (field, name_of(slot, child)):
            return _with_setting(child, key, value)
        return _set_below(child, target, key, value)

    return _map_children(part, change)


def _with_setting(part: Any, key: str, value: Any) -> Any:
    settings = settings_of(part)
    keys = list(inspect.signature(type(part)).parameters)
    if key not in keys:
        raise InputError(unknown("setting", key, keys) if keys else "this part has no settings")
    return type(part)(**{**settings, key: value})
