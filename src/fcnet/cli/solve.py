"""``fcnet solve``."""

import sys
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import fcnet
from fcnet.cli import options, output, searching
from fcnet.cli.choosing import choose_method
from fcnet.cli.scenarios import ScenarioFile, named_scenarios
from fcnet.errors import FcnetError, InputError


def _studying(flag: str, text: str, metavar: str | None = None) -> Any:
    return Option(flag, metavar=metavar, help=text, rich_help_panel="What if, and why")


@options.with_reading_options
def command(
    reading: options.Reading,
    file: options.ProblemFile,
    nodes: options.NodesFile = None,
    method: searching.MethodName = None,
    settings: searching.Settings = None,
    config: searching.Config = None,
    time_limit: searching.TimeLimit = None,
    iterations: searching.Iterations = None,
    gap: searching.Gap = None,
    target: Annotated[float | None, searching.searching("COST", "Stop at this cost.")] = None,
    seed: searching.Seed = 0,
    workers: searching.Workers = None,
    scheduler: Annotated[
        str | None, searching.searching("ADDRESS", "Run islands on this Dask scheduler.")
    ] = None,
    start: searching.Start = None,
    scenario: Annotated[
        str | None, _studying("--scenario", "Make the changes of a named scenario.", "NAME")
    ] = None,
    table: ScenarioFile = None,
    why: Annotated[
        bool, _studying("--why", "Price each site's decision, and one more unit of each amount.")
    ] = False,
    why_time_limit: Annotated[
        float | None,
        _studying("--why-time-limit", "As --why, with so long for each site.", "SECONDS"),
    ] = None,
    solution_files: Annotated[
        list[Path] | None,
        searching.writing(
            "--output", "Write the plan: .json, .csv, .xlsx, .geojson or .sol. Repeatable.", "FILE"
        ),
    ] = None,
    report: searching.Report = None,
    as_json: searching.AsJson = False,
    statistics: Annotated[
        bool, searching.writing("--statistics", "Print the calls, time and gain of each part.")
    ] = False,
    quiet: searching.Quiet = False,
) -> None:
    """Search for the cheapest flow. Exits with 0 if there is a solution, and 1 if not."""
    import attrs

    from fcnet._process import available_cores
    from fcnet.cli.destinations import Destinations
    from fcnet.distributed.connection import connect
    from fcnet.formats.solution.json_file import pieces
    from fcnet.report.terminal import statistics_text
    from fcnet.search.interrupts import holding_interrupts
    from fcnet.settings import number, validate

    validate(number(optional=True), **{"--why-time-limit": why_time_limit})
    if table and not scenario:
        raise InputError("--scenarios goes with --scenario NAME; `fcnet scenarios` solves them all")
    destinations = Destinations(solution_files or [], report, title=file.resolve().name)
    destinations.check(file, nodes, config, start, table)
    with ExitStack() as until_written:
        until_written.enter_context(output.showing_notices(quiet))
        with output.guarding_stdout():
            label, chosen = choose_method(method, config, settings or [])
            client = until_written.enter_context(connect(scheduler)) if scheduler else None
            network = fcnet.read(file, nodes=nodes, **reading)
            if scenario:
                changes = named_scenarios(file, table, [scenario], reading["encoding"])[scenario]
                network = fcnet.study.changed(network, *changes)
            destinations.check_formats(network)
            if why := why or why_time_limit is not None:
                from fcnet.study.changing import refuse_model

                refuse_model(network)
            given = searching.starting_plan(start, network, time_limit, iterations)
            shared: dict[str, Any] = {
                "iterations": iterations,
                "gap": gap,
                "seed": seed,
                "workers": available_cores() if workers is None and not scheduler else workers,
                "client": client,
            }
            interrupts = until_written.enter_context(holding_interrupts(sigterm=True))
            result, failure = _search(
                network,
                chosen,
                quiet,
                time_limit=time_limit,
                target=target,
                start=given,
                **shared,
            )
            if why and not failure and not interrupts.came:
                result, failure = _explain(
                    result, method=chosen, time_limit=why_time_limit, **shared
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


def _explain(result: "fcnet.Result", **arguments: Any) -> "tuple[fcnet.Result, FcnetError | None]":
    """Return the result with its reasons, or as it is with the error that prevented them."""
    try:
        return fcnet.study.explain(result, **arguments), None
    except FcnetError as error:
        return result, error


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
