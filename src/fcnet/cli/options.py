"""Arguments that commands share."""

from __future__ import annotations

import os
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
