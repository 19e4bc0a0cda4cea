"""``fcnet convert``."""

from pathlib import Path
from typing import Annotated

import typer

import fcnet
from fcnet.cli import options, output
from fcnet.errors import InputError


@options.with_reading_options
def command(
    reading: options.Reading,
    file: options.ProblemFile,
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="A .json, .xlsx, .csv, .tsv, .fcn, .min, .mps or .lp file, or a folder.",
        ),
    ],
    to: Annotated[
        str | None, typer.Option(metavar="NAME", help="The format of OUT, if not its extension's.")
    ] = None,
    drop_extras: Annotated[
        bool, typer.Option("--drop-extras", help="Leave out your own columns, and a model's names.")
    ] = False,
    nodes: options.NodesFile = None,
) -> None:
    """Write a network in another format. What that format cannot hold is refused, not dropped."""
    from fcnet.formats.table_files import files_of
    from fcnet.formats.text import naming
    from fcnet.formats.writing import choose_writer

    with naming(target):
        choose_writer(target, to)
    inputs = [each for each in (*files_of(file), nodes) if each and each.exists()]
    for written in files_of(target):
        if written.is_file() and any(map(written.samefile, inputs)):
            raise InputError(f"{written}: the conversion would overwrite its own input")
    with output.showing_notices():
        network = fcnet.read(file, nodes=nodes, **reading)
        fcnet.write(network, target, format=to, drop_extras=drop_extras)
    output.say(f"wrote {network.num_nodes} nodes and {network.num_arcs} arcs to {target}")
