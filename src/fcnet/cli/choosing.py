"""The methods that --method, --config and --set describe."""

from __future__ import annotations

import json
import runpy
import traceback
from pathlib import Path
from typing import Any

from fcnet.errors import InputError, unknown

_WORDS = {"true": True, "false": False, "none": None}


def choose_method(name: str | None, config: Path | None, settings: list[str]) -> tuple[str, Any]:
    """Return what to call the method, and the method with its settings applied."""
    from fcnet.plugin.configuring import configure

    if name and config:
        raise InputError("give --method or --config, not both")
    method = _load_config(config) if config else name or "auto"
    label = config.stem if config and not isinstance(method, str) else method
    return label, configure(method, dict(map(_parse_setting, settings)))


def choose_methods(names: list[str], configs: list[Path], settings: list[str]) -> dict[str, Any]:
    """Return the methods by label. A shared setting goes to those that have its part."""
    from fcnet.plugin.configuring import configure, part_names

    entries: list[tuple[str, Any, list[str]]] = []
    for text in names or ([] if configs else ["auto"]):
        name, *own = text.split() or [text]
        entries.append((" ".join([name, *own]), name, own))
    entries += [(path.stem, choose_method(None, path, [])[1], []) for path in configs]

    shared = dict(map(_parse_setting, settings))
    unused, methods = dict(shared), {}
    for label, base, own in entries:
        if label in methods:
            raise InputError(f"two methods are called {label!r}")
        changes: dict[str, Any] = {}
        for path, value in shared.items():
            # An earlier setting may have swapped in the part that this one names.
            names_now = part_names(base) | part_names(configure(base, changes))
            if "." not in path or path.rpartition(".")[0] in names_now:
                changes[path] = value
                unused.pop(path, None)
        methods[label] = configure(base, {**changes, **dict(map(_parse_setting, own))})
    if unused:
        path, known = next(iter(unused)), set().union(*(part_names(each[1]) for each in entries))
        cause = unknown("part", path.rpartition(".")[0], sorted(known))
        raise InputError(f"setting {path}: {cause}")
    return methods


def _parse_setting(text: str) -> tuple[str, Any]:
    """Return the path and the value in a ``--set``."""
    path, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set {text}: a setting is written PART.KEY=VALUE")
    if value.lower() in _WORDS:
        return path, _WORDS[value.lower()]
    for parse in int, float, json.loads:
        try:
            return path, parse(value)
        except ValueError:
            continue
    return path, value


def _load_config(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"{path}: there is no such config file")
    try:
        names = runpy.run_path(str(path))
    except SyntaxError as error:
        raise InputError(f"{path}: line {error.lineno}: {error.msg}") from None
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f"line {frame.lineno}: " for frame in frames if frame.filename == str(path)]
        raise InputError(f"{path}: {''.join(lines[-1:])}{type(error).__name__}: {error}") from None
    if "method" not in names:
        raise InputError(f"{path}: a config must define the variable 'method'")
    return names["method"]
