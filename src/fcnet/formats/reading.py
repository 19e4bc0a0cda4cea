"""Pick the format of a file, and read it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from fcnet.errors import InputError, PluginError
from fcnet.formats.text import PathLike, decode, ending, naming, read_bytes
from fcnet.network.network import Network
from fcnet.plugin import registry
from fcnet.plugin.hookspecs import Format, Source


def read(
    path: PathLike,
    *,
    nodes: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
) -> Network:
    """Read a network from a file, which may be gzipped, or from a folder of two tables.

    Parameters
    ----------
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
        ``{"Freight": "cost"}``.
    sheets
        What a workbook's sheet holds, by its title: ``"arcs"``, ``"nodes"``,
        or a tableau's ``"cost"`` or ``"fixed"``.

    Raises
    ------
    InputError
        Naming the file, the place in it, and the cause.
    """
    chosen: Format | None = registry.installed().find(registry.FORMAT, format) if format else None
    with naming(path):
        if Path(path).is_dir():
            data, chosen = b"", chosen or registry.installed().find(registry.FORMAT, "csv")
        else:
            data = read_bytes(path)
            chosen = chosen or by_extension(path) or _by_signature(data)
        chosen = chosen or _by_content(decode(data, encoding))
        if chosen.load:
            source = Source(
                path=Path(path),
                data=data,
                encoding=encoding,
                nodes=None if nodes is None else Path(nodes),
                decimal=decimal,
                columns=dict(columns or {}),
                sheets=dict(sheets or {}),
            )
            return chosen.load(source)
        if not chosen.parse:
            raise PluginError(f"the format of {path} can be written, but not read")
        _refuse(nodes=nodes, decimal=decimal, column=columns, sheet=sheets)
        if Path(path).is_dir():
            raise InputError("it is a folder")
        text = decode(data, encoding, path)
        del data  # A large file would be in memory twice.
        return chosen.parse(text)


def by_extension(path: PathLike) -> Format | None:
    """Return the format that a file's name calls for, if any."""
    matches = [each for each in _formats() if ending(path) in each.value.extensions]
    return _only(matches) if matches else None


def _by_signature(data: bytes) -> Format | None:
    matches = [e for e in _formats() if e.value.signature and data.startswith(e.value.signature)]
    return _only(matches) if matches else None


def _by_content(text: str) -> Format:
    return _only([e for e in _formats() if e.value.recognise and e.value.recognise(text)])


def _formats() -> list[registry.Entry]:
    return registry.installed().entries(registry.FORMAT)


def _only(matches: list[registry.Entry]) -> Format:
    if len(matches) != 1:
        names = ", ".join(each.name for each in matches or _formats())
        raise InputError(f"cannot tell its format; choose one of {names} with --format")
    found: Format = matches[0].value
    return found


def _refuse(**options: object) -> None:
    for name, value in options.items():
        if value:
            raise InputError(f"--{name} goes with tables, and this file is not read as one")
