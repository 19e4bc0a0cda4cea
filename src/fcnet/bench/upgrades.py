"""Recognise a method in a run that fcnet 0.1.0 stored, when its parts had other settings.

A run's file name hashes every setting, so a new setting or default changes that name.
What stays is the user's choice: the settings that differ from the defaults of the day.
``released_defaults.json`` has those of 0.1.0, by class.
"""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import Any

from fcnet.bench.fingerprints import describe, is_shipped
from fcnet.plugin import parts, registry

_Defaults = dict[str, dict[str, Any]]


def are_same_choices(stored: dict[str, Any], current: dict[str, Any]) -> bool:
    """Say whether two methods, as `describe` gave them then and now, differ only in defaults."""
    then, now = _defaults()
    return bool(_without_defaults(stored, then) == _without_defaults(current, now))


@functools.cache
def _defaults() -> tuple[_Defaults, _Defaults]:
    then = json.loads(Path(__file__).with_name("released_defaults.json").read_bytes())
    now = {}
    for slot in registry.PART_SLOTS:
        for kind in (entry.value for entry in registry.installed().entries(slot)):
            if isinstance(kind, type) and is_shipped(kind) and kind.__qualname__ in then:
                is_method = slot is registry.METHOD  # It is stored with the solver that it runs on.
                part = parts.resolve_outermost(kind()) if is_method else parts.resolve(slot, kind())
                now[kind.__qualname__] = describe(part)
    return then, now


def _without_defaults(settings: Any, defaults: _Defaults) -> Any:
    if isinstance(settings, list):
        return [_without_defaults(each, defaults) for each in settings]
    if not isinstance(settings, dict):
        return settings
    usual = defaults.get(str(settings.get("class")), {}).items()
    return {
        key: _without_defaults(value, defaults)
        for key, value in settings.items()
        if key == "class" or (key, value) not in usual
    }
