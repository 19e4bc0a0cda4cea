"""Pick the format of a file, and read it."""

from __future__ import annotations

from pathlib import Path

from fcnet.errors import InputError
from fcnet.formats.text import PathLike, naming, read_text
from fcnet.network.network import Network
from fcnet.plugin import registry
from fcnet.plugin.hookspecs import Format


def read(
    path: PathLike,
    *,
    nodes: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: dict[str, str] | None = None,
    sheets: dict[str, str] | None = None,
) -> Network:
    """Read a network from a file.

    The extension, in any letter case, picks the format. Where it does not, the
    content does. `format` overrides both. Text is UTF-8 or UTF-16, or else is read
    as Windows-1252 with a notice in the log; `encoding` overrides that.

    Raises
    ------
    InputError
        Naming the file, the place in it, and the cause.
    """
    if nodes or decimal or columns or sheets:
        raise InputError("this format is not a table")
    chosen: Format | None = registry.installed().find(registry.FORMAT, format) if format else None
    with naming(path):
        text = read_text(path, encoding)
        return (chosen or _detect(Path(path), text)).parse(text)


def _detect(path: Path, text: str) -> Format:
    entries = registry.installed().entries(registry.FORMAT)
    matches = [each for each in entries if path.suffix.lower() in each.value.extensions]
    matches = matches or [e for e in entries if e.value.recognise and e.value.recognise(text)]
    if len(matches) != 1:
        names = ", ".join(each.name for each in matches or entries)
        raise InputError(f"cannot tell its format; choose one of {names} with --format")
    found: Format = matches[0].value
    return found
