"""``fcnet plugins``."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from fcnet.cli import output
from fcnet.errors import PluginError

if TYPE_CHECKING:
    from fcnet.plugin.registry import Entry, Registry, Slot


def command() -> None:
    """List what the installed plugins offer, with each one's package and settings."""
    from fcnet.plugin import registry

    with output.showing_notices():
        plugins = registry.installed()
        for slot in (*registry.PART_SLOTS, registry.FORMAT):
            print(f"{slot.noun.capitalize()}s")
            for entry in plugins.entries(slot):
                _show(entry.name, entry.package or entry.plugin, _details(plugins, slot, entry))
        if listeners := plugins.listeners():
            print("Listeners")
        for plugin, hooks in listeners.items():
            _show(plugin, plugins.package_of(plugin), [" ".join(hooks)])
        if plugins.failures:
            print("Not loaded")
        for plugin, cause in plugins.failures.items():
            _show(plugin, plugins.package_of(plugin), [cause])


def _show(name: str, package: str, details: list[str]) -> None:
    print(f"  {name:<18} {package}".rstrip())
    for detail in details:
        for line in textwrap.wrap(detail, 90, break_on_hyphens=False, break_long_words=False):
            print(f"      {line}")


def _details(plugins: Registry, slot: Slot, entry: Entry) -> list[str]:
    from fcnet.plugin import faults, parts, registry

    details = []
    try:
        if slot is registry.FORMAT:
            details.append(" ".join(entry.value.extensions))
        else:
            settings = parts.settings_of(parts.build(slot, entry))
            details.append(" ".join(f"{key}={_spelt(value)}" for key, value in settings.items()))
        plugins.entry(slot, entry.name)
    except Exception as error:  # One broken plugin must not hide the others.
        details.append(
            f"error: {error if isinstance(error, PluginError) else faults.summarise(error)}"
        )
    return details


def _spelt(value: Any) -> str:
    """Write a value as --set takes it, and a part by its name."""
    from fcnet.plugin import parts

    if isinstance(value, tuple | list):
        return ",".join(map(_spelt, value))
    if isinstance(value, bool | None):
        return str(value).lower()
    if isinstance(value, str | int | float):
        return str(value)
    slot = parts.slot_of(value)
    return parts.name_of(slot, value) if slot else type(value).__name__
