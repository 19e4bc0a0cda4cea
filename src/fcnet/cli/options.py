"""Arguments that commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fcnet.errors import InputError

Reading = dict[str, Any]  # Keywords of `fcnet.read`.


def _reading(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the network")


def _rule(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Adding rules")


ProblemFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The network: a file, or a folder of two tables.")
]
NodesFile = Annotated[
    Path | None, _reading("--nodes", "FILE", "The nodes table, when FILE is the arcs table.")
]
FormatName = Annotated[
    str | None,
    _reading(
        "--format",
        "NAME",
        "json, csv, xlsx, mps, lp, dimacs, fctp, orlib-cap, stp, canad or a plugin's.",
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
    _reading("--column", "HEADING=FIELD", "What a column holds: cost, fixed*1000, ..., or extra."),
]
Sheets = Annotated[
    list[str] | None,
    _reading(
        "--sheet", "TITLE=ROLE", "What a sheet holds: arcs, nodes, cost, fixed, capacity or ignore."
    ),
]
SingleSource = Annotated[bool, _rule("--single-source", "Serve each customer by a single lane.")]
MinSites = Annotated[int | None, _rule("--min-sites", "Open at least N sites.", "N")]
MaxSites = Annotated[int | None, _rule("--max-sites", "Open at most N sites.", "N")]
Rate = Annotated[
    float | None,
    _reading("--rate", "R", "Make lanes from coordinates, at R for each unit and km."),
]
Nearest = Annotated[
    int | None, _reading("--nearest", "N", "Make lanes only from each place's N nearest origins.")
]
Changes = Annotated[
    list[str] | None,
    _reading("--change", "CHANGE", "Such as 'Oslo.state=closed' or 'demand*=1.1'. Repeatable."),
]


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `_keywords`, in place of its first parameter, a `Reading`."""
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    shared = inspect.signature(_keywords).parameters

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = _keywords(**{name: arguments.pop(name) for name in shared})
        command(reading, **arguments)

    run.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    return run


def _keywords(
    format_name: FormatName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    sheets: Sheets = None,
    single_source: SingleSource = False,
    min_sites: MinSites = None,
    max_sites: MaxSites = None,
    rate: Rate = None,
    nearest: Nearest = None,
    changes: Changes = None,
) -> Reading:
    """Return the keywords of `fcnet.read` that a command's options stand for."""
    return {
        "format": format_name,
        "encoding": encoding,
        "decimal": decimal,
        "columns": _pairs("--column", "HEADING=FIELD", columns),
        "sheets": _pairs("--sheet", "TITLE=ROLE", sheets),
        "single_source": single_source,
        "min_sites": min_sites,
        "max_sites": max_sites,
        "rate": rate,
        "nearest": nearest,
        "changes": changes or [],
    }


def _pairs(flag: str, form: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        name, equals, meaning = text.rpartition("=")
        if not equals:
            raise InputError(f"{flag} {text}: write it as {form}")
        pairs[name.strip()] = meaning.strip()
    return pairs
