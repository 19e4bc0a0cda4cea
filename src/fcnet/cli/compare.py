"""``fcnet compare``."""

from pathlib import Path
from typing import Annotated

import typer

import fcnet
from fcnet.cli import options, output, searching
from fcnet.cli.scenarios import ScenarioFile, named_scenarios


@options.with_reading_options
def command(
    reading: options.Reading,
    file: options.ProblemFile,
    first: Annotated[
        Path, typer.Argument(metavar="PLAN", help="The plan before, such as today's flows.")
    ],
    second: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan after.")],
    nodes: options.NodesFile = None,
    second_changes: Annotated[
        list[str] | None,
        typer.Option(
            "--second-change", metavar="CHANGE", help="A change for the second plan only."
        ),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="The scenario that the second plan is for.")
    ] = None,
    table: ScenarioFile = None,
    tables: searching.Tables = None,
    report: searching.Report = None,
    as_json: searching.AsJson = False,
) -> None:
    """Show what opens, closes and moves from one plan to another, and what each cost does."""
    import attrs

    from fcnet.cli.destinations import StudyDestinations
    from fcnet.formats.study.plans import read_plan

    destinations = StudyDestinations(tables or [], report, f"Two plans for {file.resolve().name}")
    destinations.check(file, nodes, first, second, table)
    with output.showing_notices():
        network = fcnet.read(file, nodes=nodes, **reading)
        own = (
            named_scenarios(file, table, [scenario], reading["encoding"])[scenario]
            if scenario
            else []
        )
        changed = fcnet.study.changed(network, *own, *second_changes or ())
        sides = [read_plan(first, network), read_plan(second, changed)]
    if first.name == second.name:
        sides = [attrs.evolve(s, name=str(p)) for s, p in zip(sides, (first, second), strict=True)]
    destinations.write_and_print(fcnet.study.compare(*sides), as_json)
