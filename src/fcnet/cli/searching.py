"""The options that every command with a search has."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import fcnet
from fcnet.cli import output

if TYPE_CHECKING:
    from fcnet import Network, Plan

_REPAIR_SHARE, _REPAIR_SECONDS = 0.5, 5.0


def searching(metavar: str, text: str, *flags: str) -> Any:
    """Return an option of the panel on searching."""
    return Option(*flags, metavar=metavar, help=text, rich_help_panel="Searching")


def writing(flag: str, text: str, metavar: str | None = None) -> Any:
    """Return an option of the panel on output."""
    return Option(flag, metavar=metavar, help=text, rich_help_panel="Output")


MethodName = Annotated[
    str | None, searching("NAME", "auto by default; `fcnet plugins` lists them.")
]
Settings = Annotated[list[str] | None, searching("PART.KEY=VALUE", "Change a setting.", "--set")]
Config = Annotated[Path | None, searching("FILE.py", "A Python file that defines `method`.")]
TimeLimit = Annotated[float | None, searching("SECONDS", "Stop a search after this long.")]
Iterations = Annotated[int | None, searching("N", "Stop a search after N iterations.")]
Gap = Annotated[float | None, searching("G", "Stop this near the bound: 0.01 is 1%.")]
Seed = Annotated[int, searching("N", "Seed the random choices.")]
Workers = Annotated[
    int | None, searching("N", "Threads or islands; by default, one for each core.")
]
Start = Annotated[
    Path | None, searching("FILE", "A plan to start from. It is repaired if need be.")
]
Report = Annotated[Path | None, writing("--report", "Write a page to hand on.", "FILE.html")]
Tables = Annotated[
    list[Path] | None,
    writing("--output", "Write the tables: .xlsx, .csv or .json. Repeatable.", "FILE"),
]
AsJson = Annotated[bool, writing("--json", "Print the answer as JSON.")]
Quiet = Annotated[bool, writing("--quiet", "Print no progress.")]


def starting_plan(
    path: Path | None, network: "Network", time_limit: float | None, iterations: int | None
) -> "Plan | None":
    """Read a start, and say so if it has to be repaired or cannot be."""
    if path is None:
        return None
    from fcnet.formats.study.plans import read_plan
    from fcnet.network.plan import as_plan
    from fcnet.settings import number, validate

    validate(number(optional=True), time_limit=time_limit)
    given = read_plan(path, network)
    if given.verdict.feasible:
        return as_plan(network, given.plan)
    seconds = _REPAIR_SHARE * time_limit if time_limit is not None else None
    if time_limit is None and iterations is None:
        seconds = _REPAIR_SECONDS
    plan = fcnet.study.repair(network, given.plan, time_limit=seconds)
    outcome = "it was repaired" if plan else "it could not be repaired, so the search starts afresh"
    output.say(f"{path}: the start no longer fits ({given.verdict.violations[0]}); {outcome}")
    return plan
