"""Pick the format for a file, and write a network to it."""

from __future__ import annotations

from pathlib import Path

import attrs

from fcnet.errors import InputError
from fcnet.formats import choosing
from fcnet.formats.mip import column_names
from fcnet.formats.text import PathLike, is_folder, naming, write_pieces
from fcnet.network.network import Network
from fcnet.plugin.hookspecs import Format
from fcnet.plugin.registry import Entry
from fcnet.words import listed


def write(
    network: Network, path: PathLike, *, format: str | None = None, drop_extras: bool = False
) -> None:
    """Write a network, so that the file is either complete or as it was.

    The extension picks the format, unless `format` does, and ``.gz`` after it packs
    a text file. ``plan.csv`` gets the arcs, and ``plan.nodes.csv`` beside it the
    nodes. A folder, or a name without an extension, gets ``arcs.csv`` and ``nodes.csv``.

    Parameters
    ----------
    network
        What to write.
    path
        The file or the folder.
    format
        The name of a format, in place of the extension's.
    drop_extras
        Leave out the user's own columns, which only JSON and tables hold. Unless the
        format is MPS or LP, also leave out a model's column names, and that it maximises.

    Raises
    ------
    InputError
        If the file cannot be written, or the format cannot hold all of the network.
    """
    with naming(path):
        entry = choose_writer(path, format)
        chosen: Format = entry.value
        _refuse_other_rules(network, chosen)
        if drop_extras:
            network = attrs.evolve(network, arc_extras=None, node_extras=None)
        else:
            network = _without_loss(network, entry)
        is_packed = Path(path).suffix.lower() == ".gz"
        with choosing.blaming(entry):
            if chosen.render:
                write_pieces(path, chosen.render(network), is_packed=is_packed)
            elif is_packed:
                raise InputError("this format is not written gzipped; leave out .gz")
            elif chosen.save:
                chosen.save(network, Path(path))


def _refuse_other_rules(network: Network, chosen: Format) -> None:
    if lost := [rule for rule in network.rules_in_use if rule not in chosen.holds_rules]:
        cause = f"this format cannot hold the network's {listed(lost, len(lost))}"
        able = [e.name for e in choosing.all_formats() if {*lost} <= {*e.value.holds_rules}]
        raise InputError(f"{cause}; {listed(able, len(able))} can" if able else cause)


def _without_loss(network: Network, entry: Entry) -> Network:
    """Return the network with its extras in a form that the format holds, or refuse."""
    is_model = entry.name in ("mps", "lp")
    if not is_model:
        if network.model and network.model.maximises:
            raise InputError(
                "this format cannot hold that the model maximises;"
                " --drop-extras writes the network that minimises the negative"
            )
        network = column_names.with_names_as_extras(network)
    held = column_names.HEADINGS if is_model else ()
    extras = [*(each for each in network.arc_extras if each not in held), *network.node_extras]
    if extras and not entry.value.holds_extras:
        is_names = extras[0] in column_names.HEADINGS
        what = "the model's column names" if is_names else f"the extra column {extras[0]!r}"
        raise InputError(f"this format cannot hold {what}; --drop-extras leaves such columns out")
    return network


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
