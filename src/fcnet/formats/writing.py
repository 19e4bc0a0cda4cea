"""Pick the format for a file, and write a network to it."""

from __future__ import annotations

import gzip
import logging
from collections.abc import Iterable
from pathlib import Path

import attrs

from fcnet.errors import InputError
from fcnet.formats import choosing
from fcnet.formats.text import PathLike, is_folder, naming, replacing
from fcnet.network.network import Network
from fcnet.plugin.hookspecs import Format
from fcnet.plugin.registry import Entry

_log = logging.getLogger("fcnet")


def write(
    network: Network, path: PathLike, *, format: str | None = None, drop_extras: bool = False
) -> None:
    """Write a network, so that the file is either complete or as it was.

    The extension picks the format, unless `format` does, and ``.gz`` after it packs
    a text file. ``plan.csv`` gets the arcs, and ``plan.nodes.csv`` beside it the
    nodes. A folder, or a name without an extension, gets ``arcs.csv`` and ``nodes.csv``.

    Raises
    ------
    InputError
        If the format cannot hold all of the network. `drop_extras` leaves out the
        user's own columns, which only JSON and tables hold.
    """
    with naming(path):
        entry = choose_writer(path, format)
        chosen: Format = entry.value
        if drop_extras:
            network = attrs.evolve(network, arc_extras=None, node_extras=None)
        extras = [*network.arc_extras, *network.node_extras]
        if extras and not chosen.holds_extras:
            raise InputError(
                f"this format cannot hold the extra column {extras[0]!r};"
                " --drop-extras leaves such columns out"
            )
        is_packed = Path(path).suffix.lower() == ".gz"
        with choosing.blaming(entry):
            if chosen.render:
                _write_pieces(path, chosen.render(network), is_packed)
            elif is_packed:
                raise InputError("this format is not written gzipped; leave out .gz")
            elif chosen.save:
                chosen.save(network, Path(path))
        if network.model and entry.name not in ("mps", "lp"):
            _log.warning("%s holds the network, but not the model's names for its columns", path)


def choose_writer(path: PathLike, name: str | None) -> Entry:
    """Return the format in which a path will be written."""
    if name:
        entry: Entry | None = choosing.by_name(name)
    elif is_folder(path):
        entry = choosing.by_name("csv", by_default=True)
    else:
        entry = choosing.by_extension(path)
    writers = [each for each in choosing.all_formats() if each.value.render or each.value.save]
    if entry is None or entry.name not in {each.name for each in writers}:
        endings = ", ".join(ending for each in writers for ending in each.value.extensions)
        raise InputError(f"fcnet does not write this format; it writes {endings}")
    return entry


def _write_pieces(path: PathLike, pieces: Iterable[str], is_packed: bool) -> None:
    opener = gzip.open if is_packed else open
    with replacing(path) as scratch, opener(scratch, "wt", encoding="utf-8", newline="\n") as file:
        file.writelines(pieces)
