"""The command line. It parses, calls and prints."""

import sys
from typing import Annotated

import typer

import fcnet
from fcnet.cli import (
    bench,
    check,
    compare,
    compile,
    convert,
    generate,
    plugins,
    scenarios,
    solve,
    template,
)
from fcnet.cli.output import BAD_INPUT, INTERRUPTED, say
from fcnet.errors import FcnetError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("template")(template.command)
app.command("solve")(solve.command)
app.command("scenarios")(scenarios.command)
app.command("compare")(compare.command)
app.command("check")(check.command)
app.command("convert")(convert.command)
app.command("generate")(generate.command)
app.command("bench")(bench.command)
app.command("plugins")(plugins.command)
app.command("compile")(compile.command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fcnet {fcnet.__version__}")
        raise typer.Exit


@app.callback()
def _fcnet(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Solve fixed-charge network flow problems."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its status.

    Parameters
    ----------
    arguments
        The words after ``fcnet``. By default they are this process's own.

    Raises
    ------
    SystemExit
        Always, with 0 for success, 1 for no solution, 2 for bad input and 130 for Ctrl-C.
    """
    if hasattr(sys.stdout, "reconfigure"):  # A name that the terminal cannot show is no error.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="fcnet")
    except FcnetError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
