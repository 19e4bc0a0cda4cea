"""``fcnet solve``."""

import sys
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import fcnet
from fcnet.cli import options, output
from fcnet.cli.choosing import choose_method
from fcnet.errors import FcnetError


def _searching(metavar: str, text: str, *flags: str) -> Any:
    return Option(*flags, metavar=metavar, help=text, rich_help_panel="Searching")


def _writing(flag: str, text: str, metavar: str | None = None) -> Any:
    return Option(flag, metavar=metavar, help=text, rich_help_panel="Output")


@options.with_reading_options
def command(
    reading: options.Reading,
    file: options.ProblemFile,
    nodes: options.NodesFile = None,
    method: Annotated[
        str | None, _searching("NAME", "auto by default; `fcnet plugins` lists them.")
    ] = None,
    settings: Annotated[
        list[str] | None, _searching("PART.KEY=VALUE", "Change a setting.", "--set")
    ] = None,
    config: Annotated[
        Path | None, _searching("FILE.py", "A Python file that defines `method`.")
    ] = None,
    time_limit: Annotated[float | None, _searching("SECONDS", "Stop after this long.")] = None,
    iterations: Annotated[int | None, _searching("N", "Stop after N iterations.")] = None,
    gap: Annotated[float | None, _searching("G", "Stop this near the bound: 0.01 is 1%.")] = None,
    target: Annotated[float | None, _searching("COST", "Stop at this cost.")] = None,
    seed: Annotated[int, _searching("N", "Seed the random choices.")] = 0,
    workers: Annotated[
        int | None, _searching("N", "Threads or islands; by default, one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, _searching("ADDRESS", "Run islands on this Dask scheduler.")
    ] = None,
    start: Annotated[Path | None, _searching("FILE", "A solution to start from.")] = None,
    solution_files: Annotated[
        list[Path] | None,
        _writing("--output", "Write the solution: .json, .csv, .xlsx or .sol. Repeatable.", "FILE"),
    ] = None,
    report: Annotated[
        Path | None, _writing("--report", "Write a page with a picture and tables.", "FILE.html")
    ] = None,
    as_json: Annotated[bool, _writing("--json", "Print the solution as JSON.")] = False,
    statistics: Annotated[
        bool, _writing("--statistics", "Print the calls, time and gain of each part.")
    ] = False,
    quiet: Annotated[bool, _writing("--quiet", "Print no progress.")] = False,
) -> None:
    """Search for the cheapest flow. Exits with 0 if there is a solution, and 1 if not."""
    import attrs

    from fcnet._process import available_cores
    from fcnet.cli.destinations import Destinations
    from fcnet.distributed.connection import connect
    from fcnet.formats.solution.json_file import pieces
    from fcnet.report.terminal import statistics_text
    from fcnet.search.interrupts import holding_interrupts

    destinations = Destinations(solution_files or [], report, title=file.resolve().name)
    destinations.check(file, nodes, config, start)
    with ExitStack() as until_written:
        until_written.enter_context(output.showing_notices(quiet))
        with output.guarding_stdout():
            label, chosen = choose_method(method, config, settings or [])
            client = until_written.enter_context(connect(scheduler)) if scheduler else None
            network = fcnet.read(file, nodes=nodes, **reading)
            destinations.check_formats(network)
            given = fcnet.read_solution(start, network) if start else None
            interrupts = until_written.enter_context(holding_interrupts(sigterm=True))
            result, failure = _search(
                network,
                chosen,
                quiet,
                time_limit=time_limit,
                iterations=iterations,
                gap=gap,
                target=target,
                seed=seed,
                workers=available_cores() if workers is None and not scheduler else workers,
                start=given,
                client=client,
            )
        result = attrs.evolve(result, method=label)
        try:
            destinations.write(result)
        finally:  # A full disk must not lose the answer, nor a closed pipe the files.
            output.answer(pieces(result) if as_json else [result.summary(), "\n"])
        if statistics:  # Standard output stays one JSON object.
            print(statistics_text(result), file=sys.stderr if as_json else sys.stdout)
    if failure:
        raise failure
    if result.stop_reason == "interrupted" or interrupts.came:
        raise typer.Exit(output.INTERRUPTED)
    if result.flow is None:
        raise typer.Exit(output.NO_SOLUTION)


def _search(
    network: "fcnet.Network", method: Any, quiet: bool, **arguments: Any
) -> "tuple[fcnet.Result, FcnetError | None]":
    """Return the result, with the error that cut the search short if there was one."""
    from fcnet.report.terminal import progress
    from fcnet.result.summary import maximises

    display = progress(arguments["time_limit"], maximises=maximises(network))
    with nullcontext() if quiet else display as show:
        try:
            return fcnet.solve(network, method, callback=show, **arguments), None
        except FcnetError as error:
            if error.result is None:
                raise
            return error.result, error
