"""Arguments that commands share, and the method that the options describe."""

from __future__ import annotations

import json
import os
import runpy
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fcnet
from fcnet.errors import InputError

if TYPE_CHECKING:
    from fcnet import Network


def _reading(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the network")


ProblemFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The network: a file, or a folder of two tables.")
]
NodesFile = Annotated[
    Path | None, _reading("--nodes", "FILE", "The nodes table, when FILE is the arcs table.")
]
FormatName = Annotated[
    str | None,
    _reading(
        "--format", "NAME", "json, csv, xlsx, mps, lp, dimacs, fctp, orlib-cap or a plugin's."
    ),
]
Encoding = Annotated[
    str | None, _reading("--encoding", "NAME", "The file's text encoding, such as cp1250.")
]
Decimal = Annotated[
    str | None, _reading("--decimal", "MARK", "A table's decimals: point or comma.")
]
Columns = Annotated[
    list[str] | None,
    _reading("--column", "HEADING=FIELD", "What a column holds: cost, fixed, ..., or extra."),
]
Sheets = Annotated[
    list[str] | None,
    _reading("--sheet", "TITLE=ROLE", "What a sheet holds: arcs, nodes, cost or fixed."),
]

_WORDS = {"true": True, "false": False, "none": None}


def read_problem(
    file: Path,
    nodes: Path | None,
    format_name: str | None,
    encoding: str | None,
    decimal: str | None,
    columns: list[str] | None,
    sheets: list[str] | None,
) -> Network:
    """Read the network that a command's reading options describe."""
    keywords = reading_options(format_name, encoding, decimal, columns, sheets)
    return fcnet.read(file, nodes=nodes, **keywords)


def reading_options(
    format_name: str | None,
    encoding: str | None,
    decimal: str | None,
    columns: list[str] | None,
    sheets: list[str] | None,
) -> dict[str, Any]:
    """Return the keywords of `fcnet.read` that a command's options stand for."""
    return {
        "format": format_name,
        "encoding": encoding,
        "decimal": decimal,
        "columns": _pairs("--column", "HEADING=FIELD", columns),
        "sheets": _pairs("--sheet", "TITLE=ROLE", sheets),
    }


def _pairs(flag: str, form: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        name, equals, meaning = text.rpartition("=")
        if not equals:
            raise InputError(f"{flag} {text}: write it as {form}")
        pairs[name.strip()] = meaning.strip()
    return pairs


def available_cores() -> int:
    """Return how many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def choose_method(name: str | None, config: Path | None, settings: list[str]) -> tuple[str, Any]:
    """Return what to call the method, and the method with its settings applied."""
    from fcnet.plugin.parts import configure

    if name and config:
        raise InputError("give --method or --config, not both")
    method = _load_config(config) if config else name or "auto"
    label = config.stem if config and not isinstance(method, str) else method
    return label, configure(method, dict(map(parse_setting, settings)))


def parse_setting(text: str) -> tuple[str, Any]:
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
