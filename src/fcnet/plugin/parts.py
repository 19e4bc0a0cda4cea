"""Look inside a method: find its parts, name them, and replace their names by objects.

A field of an attrs class holds parts if its name ends in one of the words below, or if
its value is a method.
"""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs

from fcnet.errors import InputError
from fcnet.plugin import faults, registry
from fcnet.plugin.registry import Entry, Slot
from fcnet.settings import DEFAULT_SOLVER, DefaultName
from fcnet.transform.problem import Problem

_SLOT_WORDS = {
    "solver": registry.SOLVER,
    "updater": registry.UPDATER,
    "updaters": registry.UPDATER,
    "improver": registry.IMPROVER,
    "improvers": registry.IMPROVER,
    "candidates": registry.CANDIDATE_LIST,
    "bounder": registry.BOUNDER,
    "bounders": registry.BOUNDER,
}


class Child(NamedTuple):
    """A part that another holds. `position` is None unless the field holds several."""

    slot: Slot
    field: str
    position: int | None
    part: Any

    @property
    def place(self) -> str:
        """The field, with the position if there is one, as in ``improvers[1]``."""
        return self.field if self.position is None else f"{self.field}[{self.position}]"


def children(part: Any) -> Iterator[Child]:
    """Yield the parts that a part holds. A solver that is left to the caller is not one."""
    for field, value in (settings_of(part) if attrs.has(type(part)) else {}).items():
        slot = _SLOT_WORDS.get(field.rpartition("_")[2])
        is_several = isinstance(value, list | tuple)
        for position, each in enumerate(value) if is_several else [(None, value)]:
            # A field such as `max_candidates` holds a plain number.
            if slot and not isinstance(each, int | float | DefaultName | None):
                yield Child(slot, field, position, each)
            elif attrs.has(type(each)) and _fits(registry.METHOD, each):
                yield Child(registry.METHOD, field, position, each)


def descendants(part: Any, prefix: str = "") -> Iterator[tuple[str, Child]]:
    """Yield the parts at every depth, each with its whole place."""
    for child in children(part):
        yield prefix + child.place, child
        yield from descendants(child.part, f"{prefix}{child.place}.")


def replace_children(part: Any, change: Callable[[Child], Any]) -> Any:
    """Return a part in which each child is what `change` makes of it."""
    changed: dict[str, Any] = {}
    for child in children(part):
        if (new := change(child)) is child.part:
            continue
        if child.position is not None:
            old = changed.get(child.field, settings_of(part)[child.field])
            new = *old[: child.position], new, *old[child.position + 1 :]
        changed[child.field] = new
    return attrs.evolve(part, **changed) if changed else part


def resolve(slot: Slot, part: Any, *, by_default: bool = False) -> Any:
    """Return a part, made from its name if need be, with every name inside it resolved too.

    `by_default` says that the name was not the user's choice; see `Registry.entry`.
    """
    if isinstance(part, str):
        entry = registry.installed().entry(slot, part, by_default=by_default)
        part, by_default = build(slot, entry), True
    if isinstance(part, type):
        raise InputError(f"the {slot.noun} must be an object: write {part.__name__}()")
    if not _fits(slot, part):
        raise InputError(f"{part!r} is no {slot.noun}: it has no method {slot.action}()")

    def resolve_child(child: Child) -> Any:
        is_default = by_default or _is_default(part, child.field)
        return resolve(child.slot, child.part, by_default=is_default)

    return replace_children(part, resolve_child)


def resolve_outermost(method: Any) -> Any:
    """Resolve the method of a solve, whose default solver is the simplex."""
    method = resolve(registry.METHOD, method)
    if attrs.has(type(method)) and isinstance(settings_of(method).get("solver"), DefaultName):
        return attrs.evolve(method, solver=solver_of(method))
    return method


def solver_of(method: Any, in_use: Any = None) -> Any:
    """Return a method's own solver, or else the one `in_use`, or else the simplex."""
    solver = getattr(method, "solver", DEFAULT_SOLVER)
    if isinstance(solver, DefaultName) and in_use is not None:
        return in_use
    return resolve(registry.SOLVER, solver, by_default=True) if isinstance(solver, str) else solver


def build(slot: Slot, entry: Entry) -> Any:
    """Return what an entry's factory makes with its default settings."""
    if not callable(entry.value):
        raise faults.fault(entry.describe(slot), "is handed over as an object, not as its class")
    try:
        part = entry.value()
    except Exception as error:
        deed = f"cannot be built: {faults.summarise(error)}"
        raise faults.fault(entry.describe(slot), deed) from error
    if isinstance(part, type) or not _fits(slot, part):
        raise faults.fault(entry.describe(slot), f"makes no object with a method {slot.action}()")
    return part


def unsupported(slot: Slot, part: Any, problem: Problem) -> str | None:
    """Name the part that cannot work on a problem: this one, or one that it cannot do without.

    A loop can pass over one of several parts in a field, and over a method.
    """
    if isinstance(part, str):  # It is looked at when it is called.
        return None
    try:
        supports = getattr(part, "supports", None)
        if not (supports(problem) if callable(supports) else problem.is_plain):
            return describe(slot, part)
    except Exception as error:
        raise faults.blame(describe(slot, part), error)  # noqa: B904 - it has its cause
    for child in children(part):
        is_needed = child.position is None and child.slot is not registry.METHOD
        if is_needed and (name := unsupported(child.slot, child.part, problem)):
            return name
    return None


def slot_of(part: Any) -> Slot | None:
    """Return the first slot that an object fits, if any."""
    return next((slot for slot in registry.PART_SLOTS if _fits(slot, part)), None)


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


def _fits(slot: Slot, part: Any) -> bool:
    return callable(getattr(part, slot.action, None))


def _is_default(part: Any, field: str) -> bool:
    default = next(each.default for each in attrs.fields(type(part)) if each.alias == field)
    value = settings_of(part)[field]
    return _as_tuple(value) == _as_tuple(default)


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _makes(entry: Entry, part: Any) -> bool:
    with contextlib.suppress(Exception):
        return not isinstance(entry.value, type) and type(entry.value()) is type(part)
    return False
