"""The command line. It parses, calls and prints."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

import fcnet
from fcnet.cli.output import BAD_INPUT, INTERRUPTED, say
from fcnet.errors import FcnetError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _name in "solve", "check", "convert", "generate", "bench", "plugins":
    if find_spec(f"fcnet.cli.{_name}"):
        app.command(_name)(import_module(f"fcnet.cli.{_name}").command)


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
    """Run a command, and exit with its status."""
    if hasattr(sys.stdout, "reconfigure"):  # A name that the terminal cannot show is no error.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="fcnet")
    except FcnetError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
