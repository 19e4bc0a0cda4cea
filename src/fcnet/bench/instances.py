"""Find the instances of a bench among files and folders, and read each when its turn comes."""

from __future__ import annotations

import contextlib
import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fcnet.errors import InputError
from fcnet.formats.choosing import by_extension, by_name
from fcnet.formats.reading import read
from fcnet.formats.table_files import files_of, holds_tables, recognise
from fcnet.formats.text import PathLike, ending, read_text
from fcnet.network.network import Network

Sources = PathLike | Iterable[PathLike] | Mapping[str, Network | PathLike]

_log = logging.getLogger("fcnet")
_TABLES = ".csv", ".tsv"
_DOCUMENTS = "readme", "license", "licence", "copying", "notice"


@attrs.frozen(eq=False)
class Instance:
    """A network or its file. `stem` is what a reference calls it, and `name` is unique."""

    name: str
    stem: str
    source: Network | Path

    def load(self, reading: Mapping[str, Any]) -> Network:
        """Return the network."""
        return self.source if isinstance(self.source, Network) else read(self.source, **reading)


def find_instances(sources: Sources, reading: Mapping[str, Any]) -> list[Instance]:
    """List the instances, in the order given and by name within a folder."""
    if reading.get("format"):
        by_name(reading["format"])
    if isinstance(sources, Mapping):
        found = [
            Instance(str(name), str(name), each if isinstance(each, Network) else _existing(each))
            for name, each in sources.items()
        ]
    else:
        given = [sources] if isinstance(sources, str | os.PathLike | Network) else sources
        found = _named([path for each in given for path in _expand(_existing(each), reading)])
    if not found:
        raise InputError("a bench needs at least one instance")
    return found


def _existing(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path, not {source!r}; give networks as {{name: network}}")
    if not Path(source).exists():
        raise InputError(f"{os.fspath(source)}: there is no such file or folder")
    return Path(source)


def _named(paths: list[Path]) -> list[Instance]:
    """Name each file by its stem, or by as much of its path as tells it from the others."""
    given = {Path(os.path.abspath(each)): each for each in paths}  # noqa: PTH100 - keeps links
    paths = list(given)
    stems = Counter(map(_stem, paths))

    def name_of(path: Path) -> str:
        if stems[_stem(path)] == 1:
            return _stem(path)
        same_stem = [each for each in paths if _stem(each) == _stem(path)]
        return path.relative_to(os.path.commonpath([each.parent for each in same_stem])).as_posix()

    return [Instance(name_of(path), _stem(path), given[path]) for path in paths]


def _stem(path: Path) -> str:
    if path.is_dir():
        return path.name
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _expand(path: Path, reading: Mapping[str, Any]) -> list[Path]:
    if not path.is_dir() or holds_tables(path):
        return [path]
    if not (found := list(_instances_in(path, reading))):
        raise InputError(f"{path}: the folder holds no network; the folders in it are not searched")
    return found


def _instances_in(folder: Path, reading: Mapping[str, Any]) -> Iterator[Path]:
    """Yield what has a format's extension, even if it is broken, and whatever else can be read."""
    # Excel keeps a file that starts with ~$ beside each open workbook.
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    side_tables = {each for path in paths if path.is_file() for each in files_of(path)[1:]}
    for path in paths:
        if path.is_dir():
            is_instance = holds_tables(path)
        elif path in side_tables:
            is_instance = False
        elif ending(path) in _TABLES:  # It may as well be a reference, or a bench's own report.
            is_instance = files_of(path)[1].exists() or _has_arcs(path)
        elif by_extension(path):
            is_instance = True
        else:
            is_document = path.stem.lower() in _DOCUMENTS
            is_instance = not is_document and bool(reading.get("format") or _reads(path, reading))
        if is_instance:
            yield path


def _has_arcs(table: Path) -> bool:
    with contextlib.suppress(InputError, OSError):
        return recognise(read_text(table))
    return False


def _reads(path: Path, reading: Mapping[str, Any]) -> bool:
    try:
        read(path, **reading)
    except InputError as error:
        _log.warning("passing over %s", error)
        return False
    return True
