"""Pick the format of a file, and read it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from fcnet import study
from fcnet.errors import InputError
from fcnet.formats import choosing
from fcnet.formats.common_rules import add_rules
from fcnet.formats.text import PathLike, decode, naming, read_bytes
from fcnet.network.network import Network
from fcnet.plugin import faults
from fcnet.plugin.hookspecs import Format, Source
from fcnet.plugin.registry import FORMAT, Entry


def read(
    path: PathLike,
    *,
    nodes: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    single_source: bool = False,
    min_sites: int | None = None,
    max_sites: int | None = None,
    rate: float | None = None,
    nearest: int | None = None,
    changes: Sequence[study.Change | str] = (),
) -> Network:
    """Read a network from a file, which may be gzipped, or from a folder of two tables.

    Parameters
    ----------
    path
        The file or the folder.
    nodes
        The nodes table, when `path` is the arcs table.
    format
        By default the extension, in any letter case, picks the format. Where it
        does not, the content does.
    encoding
        By default text is UTF-8 or UTF-16, or else is read as Windows-1252 with
        a notice in the log.
    decimal
        ``"point"`` or ``"comma"``, for tables whose numbers do not tell.
    columns
        The field that a table's heading stands for, or ``"extra"``, as in
        ``{"Freight": "cost"}``. ``"cost*0.5"`` also multiplies the numbers, and
        the key ``"Plants:Cost"`` means one sheet's column.
    sheets
        What a workbook's sheet holds, by its title: ``"arcs"``, ``"nodes"``,
        a matrix of ``"cost"``, ``"fixed"`` or ``"capacity"``, or ``"ignore"``.
    single_source, min_sites, max_sites
        Rules to add to those of the file, as `add_rules` does.
    rate, nearest
        Make lanes between the sites' coordinates, as `fcnet.study.add_lanes` does.
    changes
        Changes to make at the end, as `fcnet.study.changed` does.

    Returns
    -------
    Network
        If it came from tables, its `interpretation` says what was understood of them.

    Raises
    ------
    InputError
        Naming the file, the place in it, and the cause.
    """
    entry = choosing.by_name(format) if format else None
    with naming(path):
        if Path(path).is_dir():
            data, entry = b"", entry or choosing.by_name("csv", by_default=True)
        else:
            data = read_bytes(path)
            entry = entry or choosing.by_extension(path) or choosing.by_signature(data)
        entry = entry or choosing.by_content(decode(data, encoding))
        chosen: Format = entry.value
        content: Source | str
        if chosen.load:
            content = Source(
                path=Path(path),
                data=data,
                encoding=encoding,
                nodes=None if nodes is None else Path(nodes),
                decimal=decimal,
                columns=dict(columns or {}),
                sheets=dict(sheets or {}),
                rate=rate,
                nearest=nearest,
            )
        else:
            _refuse(entry.name, nodes=nodes, decimal=decimal, column=columns, sheet=sheets)
            if Path(path).is_dir():
                raise InputError("it is a folder")
            content = decode(data, encoding, path)
            del data  # A large file would be in memory twice.
        network = _network(entry, content)
        if rate is not None and not network.interpretation:  # Tables have made their lanes.
            network = study.add_lanes(network, rate, nearest=nearest)
        network = add_rules(
            network, single_source=single_source, min_sites=min_sites, max_sites=max_sites
        )
    listed = [changes] if isinstance(changes, str) else changes
    return study.changed(network, *listed) if listed else network


def _network(entry: Entry, content: Source | str) -> Network:
    reader = entry.value.load or entry.value.parse
    if reader is None:
        raise InputError(f"the format {entry.name!r} can be written, but not read")
    with choosing.blaming(entry):
        network = reader(content)
    if not isinstance(network, Network):
        deed = f"returned {type(network).__name__}, not a Network"
        raise faults.fault(entry.describe(FORMAT), deed)
    return network


def _refuse(name: str, **options: object) -> None:
    for option, value in options.items():
        if value:
            raise InputError(f"--{option} goes with tables, but this file is read as {name}")
