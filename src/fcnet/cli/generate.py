"""``fcnet generate``."""

import re
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import fcnet
from fcnet.cli import output
from fcnet.errors import InputError

FAMILY_HELP = (
    "sun-a to sun-h, small-supply, capacitated, generalized, plant-location, lot-sizing,"
    " transshipment, roads, leaky-roads or study."
)
RULES_HELP = (
    "For a study, with commas between them: count, budget, single-source, minimums, trucks,"
    " transfers, shared-capacity, shared-charge, sizes, co2, or all."
)


def command(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help=FAMILY_HELP)],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="FILE_OR_FOLDER", help="A name with an extension is a file, in that format."
        ),
    ],
    size: Annotated[
        str, Option(metavar="ARCS|ROWSxCOLUMNS", help="Such as 5000, or 50x100.")
    ] = "5000",
    seed: Annotated[int, Option(metavar="N", help="The first instance's seed.")] = 0,
    count: Annotated[int, Option(metavar="N", min=1, help="How many, into a folder.")] = 1,
    extension: Annotated[
        str, Option(metavar="EXT", help="The format of a folder's files, such as fctp or mps.")
    ] = "json",
    rules: Annotated[str, Option(metavar="NAMES", help=RULES_HELP, show_default=False)] = "",
    products: Annotated[int, Option(metavar="N", help="How many products a study has.")] = 1,
) -> None:
    """Write random feasible networks. The same family, size and seed give the same one."""
    from fcnet.bench import generate
    from fcnet.formats.text import naming
    from fcnet.formats.writing import choose_writer

    is_folder = target.is_dir() or not target.suffix
    if count > 1 and not is_folder:
        raise InputError(f"{target}: {count} instances need a folder, named without an extension")
    numbers, suffix = _parse_size(size), f".{extension.lstrip('.')}"
    with naming(f"--extension {extension}"):
        choose_writer(f"name{suffix}", None)
    for each in range(seed, seed + count):
        shape = (numbers[0], numbers[1]) if numbers[1:] else numbers[0]
        network = generate(family, shape, seed=each, rules=rules, products=products)
        path = target
        if is_folder:
            with naming(target):
                target.mkdir(parents=True, exist_ok=True)
            name = f"{family.lower()}-{'x'.join(map(str, numbers))}-{each}"
            path = target / f"{name}{suffix}"
        fcnet.write(network, path)
        output.say(f"wrote {path}: {network.num_nodes:,} nodes, {network.num_arcs:,} arcs")


def _parse_size(text: str) -> list[int]:
    found = re.fullmatch(r"\s*(\d{1,18})\s*(?:x\s*(\d{1,18})\s*)?", text, re.I | re.A)
    if not found:
        raise InputError(f"--size {text}: give a number of arcs, such as 5000, or 50x100")
    return [int(each) for each in found.groups() if each]
