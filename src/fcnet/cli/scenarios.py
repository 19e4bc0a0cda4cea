"""``fcnet scenarios``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fcnet
from fcnet.cli import options, output, searching
from fcnet.cli.choosing import choose_method
from fcnet.errors import InputError, unknown

if TYPE_CHECKING:
    from fcnet.study import Change

ScenarioFile = Annotated[
    Path | None,
    typer.Option("--scenarios", metavar="FILE", help="The table of scenarios, if FILE has none."),
]


@options.with_reading_options
def command(
    reading: options.Reading,
    file: options.ProblemFile,
    nodes: options.NodesFile = None,
    table: ScenarioFile = None,
    names: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME", help="Solve only this one. Repeatable."),
    ] = None,
    method: searching.MethodName = None,
    settings: searching.Settings = None,
    config: searching.Config = None,
    time_limit: searching.TimeLimit = None,
    iterations: searching.Iterations = None,
    gap: searching.Gap = None,
    seed: searching.Seed = 0,
    workers: searching.Workers = None,
    start: searching.Start = None,
    tables: searching.Tables = None,
    report: searching.Report = None,
    as_json: searching.AsJson = False,
    quiet: searching.Quiet = False,
) -> None:
    """Solve each named scenario, and compare it with the base. Exits with 1 if none has a plan."""
    from fcnet._process import available_cores
    from fcnet.cli.destinations import StudyDestinations
    from fcnet.search.interrupts import holding_interrupts

    destinations = StudyDestinations(tables or [], report, f"Scenarios for {file.resolve().name}")
    destinations.check(file, nodes, table, config, start)
    with output.showing_notices(quiet), holding_interrupts(sigterm=True) as interrupts:
        with output.guarding_stdout():
            _, chosen = choose_method(method, config, settings or [])
            wanted = named_scenarios(file, table, names, reading["encoding"])
            network = fcnet.read(file, nodes=nodes, **reading)
            solved = fcnet.study.solve_scenarios(
                network,
                wanted,
                start=searching.starting_plan(start, network, time_limit, iterations),
                method=chosen,
                time_limit=time_limit,
                iterations=iterations,
                gap=gap,
                seed=seed,
                workers=available_cores() if workers is None else workers,
            )
        destinations.write_and_print(solved, as_json)
    if interrupts.came:
        raise typer.Exit(output.INTERRUPTED)
    if all(result.plan is None for result in solved.results.values()):
        raise typer.Exit(output.NO_SOLUTION)


def named_scenarios(
    file: Path, table: Path | None, names: list[str] | None, encoding: str | None
) -> "dict[str, list[Change]]":
    """Return the scenarios with some names, or all, from their own file or else the network's."""
    from fcnet.formats.tables.scenario_sheet import read_scenarios

    if table is None and file.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise InputError(f"{file}: only a workbook can hold scenarios; give --scenarios FILE")
    scenarios = read_scenarios(table or file, encoding=encoding)
    for name in names or ():
        if name not in scenarios:
            raise InputError(unknown("scenario", name, scenarios))
    return {name: scenarios[name] for name in names} if names else scenarios
