"""Find plugins, and look up what they hand over."""

from __future__ import annotations

import contextlib
import functools
import logging
import os
import sys
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any

import attrs
import pluggy

from fcnet.errors import InputError, PluginError, unknown
from fcnet.plugin import faults, hookspecs

_OWN_PACKAGE = "fcnet"
_EVENT_HOOKS = "fcnet_start", "fcnet_new_best", "fcnet_iteration", "fcnet_end"
_log = logging.getLogger("fcnet")


@attrs.frozen(eq=False)
class Slot:
    """A kind of thing that plugins hand over."""

    noun: str
    hook: str
    action: str  # The attribute that such a thing must have.


SOLVER = Slot("solver", "fcnet_solvers", "solve")
UPDATER = Slot("updater", "fcnet_updaters", "update")
IMPROVER = Slot("improver", "fcnet_improvers", "improve")
CANDIDATE_LIST = Slot("candidate list", "fcnet_candidate_lists", "select")
BOUNDER = Slot("bounder", "fcnet_bounders", "bound")
METHOD = Slot("method", "fcnet_methods", "run")
FORMAT = Slot("format", "fcnet_formats", "parse")
PART_SLOTS = METHOD, SOLVER, UPDATER, IMPROVER, CANDIDATE_LIST, BOUNDER


@attrs.frozen
class Entry:
    """One thing that a plugin has handed over."""

    name: str
    value: Any
    plugin: str
    package: str

    @property
    def origin(self) -> str:
        """Where it comes from, for a message."""
        return f"plugin {self.plugin!r}" + (f" of package {self.package}" if self.package else "")

    def describe(self, slot: Slot) -> str:
        """Name it for a message."""
        return f"{slot.noun} {self.name!r} ({self.origin})"


class Registry:
    """A set of plugins. One that is broken, or takes a name twice, harms no other."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("fcnet")
        self._manager.add_hookspecs(hookspecs)
        self._packages: dict[str, str] = {}
        self._overruled: set[tuple[Slot, str]] = set()
        self._superseded: list[object] = []
        self.hook = self._manager.hook
        self.failures: dict[str, str] = {}

    def load_installed(self) -> None:
        """Register every plugin in the `fcnet` entry-point group."""
        # Imports skip such entries, but they break any search for a package's metadata.
        sys.path[:] = [each for each in sys.path if isinstance(each, str | os.PathLike)]
        for point in entry_points(group="fcnet"):
            package = point.dist.name if point.dist else ""
            try:
                plugin = point.load()
                self.add(plugin, point.value, package)
            except (Exception, SystemExit) as error:  # A script may exit when it is imported.
                self._packages.setdefault(point.value, package)
                self._fail(point.value, error)

    def add(self, plugin: object, name: str | None = None, package: str = "") -> None:
        """Register a module or an object that has `fcnet_*` hooks, unless it is registered."""
        if self._manager.is_registered(plugin):
            return
        name = name or getattr(plugin, "__name__", f"{type(plugin).__name__} at {id(plugin):#x}")
        try:
            self._manager.register(plugin, name)
            self._manager.check_pending()  # A misspelt hook would otherwise never be called.
        except (pluggy.PluginValidationError, ValueError) as error:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            raise PluginError(f"plugin {name!r}: {error}") from None
        self._packages[str(name)] = package

    def renew(self, plugin: object) -> None:
        """Register a plugin by hand, in place of any earlier version of it."""
        earlier = [
            (name, each)
            for name, each in self._manager.list_name_plugin()
            if not self._packages.get(name) and _supersedes(plugin, each)
        ]
        for _, each in earlier:
            self.remove(each)
        try:
            self.add(plugin)
        except PluginError:
            for name, each in earlier:
                self.add(each, name)
            raise
        self._superseded += [each for _, each in earlier if each is not plugin]

    def remove(self, plugin: object) -> None:
        """Forget a plugin."""
        if not self._manager.is_registered(plugin) and any(e is plugin for e in self._superseded):
            return
        if not self._manager.is_registered(plugin):
            raise PluginError(f"plugin {plugin!r} is not registered")
        self.failures.pop(str(self._manager.get_name(plugin)), None)
        self._manager.unregister(plugin)

    def package_of(self, plugin: str) -> str:
        """Return the package that installed a plugin, or nothing if it was registered by hand."""
        return self._packages.get(plugin, "")

    def entries(self, slot: Slot) -> list[Entry]:
        """Return all that plugins hand over for a slot, sorted by name."""
        found = []
        for hook in getattr(self.hook, slot.hook).get_hookimpls():
            try:
                offered = _checked(slot, hook.function())
            except Exception as error:
                self._fail(hook.plugin_name, error)
                continue
            package = self._packages[hook.plugin_name]
            found += [
                Entry(str(n), value, hook.plugin_name, package) for n, value in offered.items()
            ]
        return sorted(found, key=lambda entry: entry.name)

    def listeners(self) -> dict[str, list[str]]:
        """Return the event hooks of each plugin that has any."""
        found: dict[str, list[str]] = {}
        for name in _EVENT_HOOKS:
            for hook in getattr(self.hook, name).get_hookimpls():
                found.setdefault(hook.plugin_name, []).append(name)
        return found

    def entry(self, slot: Slot, name: str, *, by_default: bool = False) -> Entry:
        """Return the entry of a name, which only one plugin may have taken.

        A name that is used `by_default` was not the user's choice. If it is one of
        fcnet's own it keeps that meaning, or one plugin could break every method.
        """
        entries = self.entries(slot)
        matches = [entry for entry in entries if entry.name == name]
        if not matches:
            broken = "".join(
                f"; plugin {plugin!r} did not load: {why}" for plugin, why in self.failures.items()
            )
            raise InputError(unknown(slot.noun, name, [entry.name for entry in entries]) + broken)
        if len(matches) == 1:
            return matches[0]
        rivals = " and ".join(entry.origin for entry in matches)
        clash = faults.fault(f"the {slot.noun} name {name!r}", f"is taken by both {rivals}")
        own = [entry for entry in matches if entry.package == _OWN_PACKAGE]
        if not (by_default and own):
            raise clash
        if (slot, name) not in self._overruled:
            self._overruled.add((slot, name))
            _log.warning("%s; as a default, it means fcnet's own", clash)
        return own[0]

    def _fail(self, plugin: str, error: BaseException) -> None:
        if plugin not in self.failures:
            self.failures[plugin] = faults.summarise(error)
            _log.warning("plugin %r did not load: %s", plugin, self.failures[plugin])


def _supersedes(new: object, old: object) -> bool:
    """Say whether `new` comes from the same code as `old`, and wants one of its names."""
    # The same module may have been reloaded.
    return new is old or (_origin(new) == _origin(old) and bool(_offers(new) & _offers(old)))


def _origin(plugin: Any) -> tuple[str, str]:
    kind = plugin if hasattr(plugin, "__name__") else type(plugin)
    return getattr(kind, "__module__", ""), getattr(kind, "__qualname__", kind.__name__)


def _offers(plugin: object) -> set[tuple[Slot, str]]:
    offers: set[tuple[Slot, str]] = set()
    for slot in (*PART_SLOTS, FORMAT):
        with contextlib.suppress(Exception):  # A hook that fails is reported when it is needed.
            offers |= {(slot, name) for name in getattr(plugin, slot.hook, dict)()}
    return offers


def _checked(slot: Slot, offered: object) -> Mapping[Any, Any]:
    if not isinstance(offered, Mapping):
        raise TypeError(f"{slot.hook} must return a dict, not {offered!r}")
    for name, value in offered.items():
        if slot is FORMAT and not isinstance(value, hookspecs.Format):
            raise TypeError(f"{slot.hook} must give a Format for {name!r}, not {value!r}")
    return offered


@functools.cache
def installed() -> Registry:
    """Return this process's registry, which loads the installed plugins on first use."""
    registry = Registry()
    registry.load_installed()
    return registry


def register(plugin: object) -> None:
    """Add a plugin without installing a package.

    Running the same code again, as in a notebook, replaces what it registered before: a
    plugin takes the place of one with the same module and class name, if both hand over a
    part or format of the same name.

    Parameters
    ----------
    plugin
        A module or an object with `fcnet_*` hooks.

    Raises
    ------
    PluginError
        If a hook is misspelt or has a wrong argument. An earlier version then stays.
    """
    installed().renew(plugin)


def unregister(plugin: object) -> None:
    """Remove a plugin that `register` added.

    Parameters
    ----------
    plugin
        What was registered. If a later version has replaced it, nothing happens.

    Raises
    ------
    PluginError
        If it is not registered.
    """
    installed().remove(plugin)
