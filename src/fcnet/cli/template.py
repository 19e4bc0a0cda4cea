"""``fcnet template``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fcnet.cli import output
from fcnet.errors import InputError
from fcnet.words import printable


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE.xlsx", help="The workbook to write.")
    ] = Path("study.xlsx"),
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
) -> None:
    """Write a small, filled-in workbook to start a study from."""
    from fcnet.formats.study.template import write_template

    if file.is_file() and not force:
        raise InputError(f"{file}: it exists already; choose another name, or give --force")
    write_template(file)
    name = printable(shlex.quote(str(file)))
    output.answer(
        [f"Wrote {name}. To solve it as it is:\n", f"  fcnet solve {name} --report plan.html\n"]
    )
