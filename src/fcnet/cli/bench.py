"""``fcnet bench``."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from fcnet.cli import options, output
from fcnet.cli.choosing import choose_methods
from fcnet.words import figure

if TYPE_CHECKING:
    from fcnet.bench import Run


@options.with_reading_options
def command(
    reading: options.Reading,
    instances: Annotated[
        list[Path], typer.Argument(metavar="FILE_OR_FOLDER...", help="The networks.")
    ],
    methods: Annotated[
        list[str] | None,
        Option("--method", metavar="NAME", help="A method, perhaps as 'NAME PART.KEY=VALUE'."),
    ] = None,
    configs: Annotated[
        list[Path] | None,
        Option(
            "--config", metavar="FILE.py", help="A Python file that defines a further `method`."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="PART.KEY=VALUE", help="Change each method that has this part."),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Run with the seeds 1 to N.")] = 1,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each run.")] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="For each run.")] = None,
    workers: Annotated[int, Option(metavar="N", help="Threads for each run.")] = 1,
    results: Annotated[Path, Option(metavar="DIR", help="Where runs and reports are kept.")] = Path(
        "results"
    ),
    reference: Annotated[
        Path | None, Option(metavar="CSV", help="A table with `name` and `best_known`.")
    ] = None,
    target_gap: Annotated[
        float, Option(metavar="G", help="Time the runs to this gap: 0.01 is 1%.")
    ] = 0.01,
    jobs: Annotated[int, Option(metavar="N", help="Runs at a time on this machine.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Spread the runs over this Dask cluster.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Make the failed runs again.")
    ] = False,
    quiet: Annotated[bool, Option("--quiet", help="Print no progress.")] = False,
) -> None:
    """Compare methods on many instances. The same command resumes where it was stopped."""
    from fcnet.distributed.connection import connect

    with contextlib.ExitStack() as stack:
        stack.enter_context(output.showing_notices(quiet))
        stack.enter_context(output.guarding_stdout())
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        from fcnet.bench import compare
        from fcnet.bench.comparison import PAGE

        try:
            comparison = compare(
                instances,
                choose_methods(methods or [], configs or [], settings or []),
                results=results,
                seeds=seeds,
                time_limit=time_limit,
                iterations=iterations,
                workers=workers,
                reference=reference,
                target_gap=target_gap,
                jobs=jobs,
                client=client,
                retry_failed=retry_failed,
                reading=reading,
                callback=None if quiet else _print_progress,
            )
        except KeyboardInterrupt:
            output.say("interrupted; the finished runs are stored, and the same command resumes")
            raise typer.Exit(output.INTERRUPTED) from None
    print(comparison)
    if not quiet:
        output.say(f"wrote {results / PAGE}, and CSV tables beside it")
    if all(run.objective is None for run in comparison.runs):
        raise typer.Exit(output.NO_SOLUTION)


def _print_progress(run: Run, done: int, total: int) -> None:
    if run.error:
        outcome = f"failed: {run.error}"
    else:
        cost = run.status if run.objective is None else figure(run.objective)
        outcome = f"{cost} in {run.seconds:.2f} s"
    output.say(f"[{done}/{total}] {run.instance}, {run.method}, seed {run.seed}: {outcome}")
