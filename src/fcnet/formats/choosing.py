"""Choose among the formats that plugins hand over, and name one that fails."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from fcnet.errors import FcnetError, InputError
from fcnet.formats.text import PathLike, ending
from fcnet.plugin import faults, registry
from fcnet.plugin.registry import FORMAT, Entry

_log = logging.getLogger("fcnet")


def all_formats() -> list[Entry]:
    """Return every format."""
    return registry.installed().entries(FORMAT)


def by_name(name: str, *, by_default: bool = False) -> Entry:
    """Return the format with a name."""
    return registry.installed().entry(FORMAT, name, by_default=by_default)


def by_extension(path: PathLike) -> Entry | None:
    """Return the format that a file's name calls for, if any."""
    matches = [each for each in all_formats() if ending(path) in each.value.extensions]
    return _only(matches) if matches else None


def by_signature(data: bytes) -> Entry | None:
    """Return the format that a file's first bytes call for, if any."""
    matches = [e for e in all_formats() if e.value.signature and data.startswith(e.value.signature)]
    return _only(matches) if matches else None


def by_content(text: str) -> Entry:
    """Return the one format that recognises a text."""
    return _only([each for each in all_formats() if _recognises(each, text)])


def _recognises(entry: Entry, text: str) -> bool:
    try:
        return bool(entry.value.recognise and entry.value.recognise(text))
    except Exception as error:
        _log.warning("%s", faults.blame(entry.describe(FORMAT), error))
        return False


def _only(matches: list[Entry]) -> Entry:
    """Return the one match. fcnet's own wins, or one plugin could break every .json file."""
    own = [each for each in matches if each.package == "fcnet"]
    if len(own) == 1:
        for other in matches:
            if other is not own[0]:
                rival = other.describe(FORMAT)
                _log.warning("%s claims this file too, but it is taken as %s", rival, own[0].name)
        return own[0]
    if len(matches) != 1:
        names = ", ".join(each.name for each in matches or all_formats())
        raise InputError(f"cannot tell its format; choose one of {names} with --format")
    return matches[0]


@contextmanager
def blaming(entry: Entry) -> Iterator[None]:
    """Name a format whose code raises what it should not."""
    try:
        yield
    except (FcnetError, OSError, MemoryError):
        raise
    except Exception as error:
        raise faults.blame(entry.describe(FORMAT), error) from error
