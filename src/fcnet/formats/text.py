"""Read and write text files. Every format's bytes pass through here."""

from __future__ import annotations

import codecs
import logging
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fcnet.errors import InputError

PathLike = str | os.PathLike[str]

# A file that claims more is refused before any memory is taken for it.
MOST_NODES = 20_000_000
MOST_ARCS = 200_000_000

_log = logging.getLogger("fcnet")
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it goes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Stricter than float(), which also takes 1_000 and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.I | re.A)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put a file's name in front of the errors that arise in a block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}", arc=error.arc, node=error.node) from None
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror or error}") from None


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """Return a file's text, with any line ends turned into newlines."""
    data = Path(path).read_bytes()
    chosen = encoding or _detect_encoding(data, path)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}") from None
    except UnicodeError as error:
        raise InputError(f"it is not {chosen} text ({error}); --encoding names another") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z.
    if "\0" in text:
        raise InputError("it is not a text file")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _detect_encoding(data: bytes, path: PathLike) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):  # Every format starts in ASCII.
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" not in data:
            _log.warning("%s is not UTF-8, so it is read as Windows-1252", os.fspath(path))
        return "cp1252" if b"\0" not in data else "latin-1"
    return "utf-8"


def is_number(word: str) -> bool:
    """Whether a word is a number, written with a decimal point if any."""
    return _NUMBER.fullmatch(word) is not None


def parse_number(word: str, what: str) -> float:
    """Return the value of a word that stands for `what`."""
    if not is_number(word):
        hint = "; write decimals with a point, and no separators" if "," in word else ""
        raise InputError(f"{what} must be a number, not {word[:40]!r}{hint}")
    return float(word)


def parse_count(word: str, what: str, most: int) -> int:
    """Return the value of a word that says how many there are of something."""
    value = parse_number(word, what)
    if not (value >= 0 and value.is_integer()):
        raise InputError(f"{what} must be a whole number, 0 or more, not {word[:40]}")
    if value > most:
        raise InputError(f"{what} is {word[:40]}, but fcnet reads at most {most:,}")
    return int(value)


def check_writable(path: PathLike) -> None:
    """Raise `InputError` now if `write_text` would fail later."""
    with naming(path):
        if Path(path).is_dir():
            raise InputError("it is a folder")
        if not _is_special(path):
            scratch = _scratch_beside(Path(path).resolve())
            scratch.touch()
            scratch.unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a path to write to, so that the file at `path` ends up complete or as it was."""
    with naming(path):
        if Path(path).is_dir():
            raise InputError("it is a folder")
        if _is_special(path):
            yield Path(path)
            return
        target = Path(path).resolve()
        scratch = _scratch_beside(target)
        try:
            yield scratch
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write a file so that it is either complete or as it was."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _is_special(path: PathLike) -> bool:
    """Whether a path is a device or a pipe, which must be written to and never replaced."""
    return Path(path).exists() and not Path(path).is_file()


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".fcnet-{uuid.uuid4().hex}.tmp")
