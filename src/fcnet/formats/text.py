"""Read and write files. Every format's bytes pass through here."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fcnet.errors import InputError
from fcnet.formats import limits, notices

PathLike = str | os.PathLike[str]

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"  # The container that Excel used before .xlsx.

_GZIP = b"\x1f\x8b"
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it goes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class FileError(InputError):
    """An error that names its file already."""


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put a file's name in front of the errors that arise in a block, unless they have one."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{os.fspath(path)}: {error}", arc=error.arc, node=error.node) from None
    except OSError as error:
        raise FileError(f"{os.fspath(path)}: {error.strerror or error}") from None


def ending(path: PathLike) -> str:
    """Return a file's extension in lower case, looking past ``.gz``."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def is_folder(path: PathLike) -> bool:
    """Whether a path to write to is a folder, or is new and named like one."""
    return Path(path).is_dir() or not (Path(path).suffix or Path(path).exists())


def read_bytes(path: PathLike) -> bytes:
    """Return a file's content, unpacked if it is gzipped."""
    data = Path(path).read_bytes()
    if not data.startswith(_GZIP):
        return data
    try:
        # The size that the file states may be false, so count first, and keep nothing.
        with io.BytesIO(data) as packed, gzip.GzipFile(fileobj=packed) as file:
            while file.read(2**20):
                limits.check_unpacked(file.tell(), packed.tell())
        return gzip.decompress(data)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"it is a damaged gzip file ({error})") from None


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """Return a file's text, with any line ends turned into newlines."""
    return decode(read_bytes(path), encoding, path)


def decode(data: bytes, encoding: str | None, path: PathLike | None = None) -> str:
    """Return the text in some bytes. With a `path`, a guessed code page gets a notice."""
    if data.startswith((ZIP, OLE)):
        raise InputError("it is not a text file; if it is a workbook, name it .xlsx")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _wide_encoding(data)
    try:
        text = data.decode(chosen) if chosen else _decode_unmarked(data, path)
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}") from None
    except UnicodeError as error:
        wanted = chosen or "UTF-8 or Windows-1252"
        raise InputError(f"it is not {wanted} text ({error}); --encoding names another") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z.
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"it is not a text file: line {line} has a NUL character")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _wide_encoding(data: bytes) -> str | None:
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):  # Nearly every file starts in ASCII.
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def _decode_unmarked(data: bytes, path: PathLike | None) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in data:
            return data.decode("latin-1")
    text = data.decode("cp1252")
    if path is not None:
        notices.log.info(
            "%s is not UTF-8, so it is read as Windows-1252; --encoding names another",
            os.fspath(path),
        )
    return text


def check_writable(path: PathLike) -> None:
    """Raise `InputError` now if `write_text` would fail later."""
    with naming(path):
        if Path(path).is_dir():
            raise InputError("it is a folder")
        if not _is_special(path):
            draft = _draft_beside(Path(path).resolve())
            draft.touch()
            draft.unlink()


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
        draft = _draft_beside(target)
        try:
            yield draft
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_pieces(path: PathLike, pieces: Iterable[str], *, is_packed: bool = False) -> None:
    """Write text as UTF-8, perhaps gzipped, so that the file is either complete or as it was."""
    opener = gzip.open if is_packed else open
    with replacing(path) as draft, opener(draft, "wt", encoding="utf-8", newline="\n") as file:
        file.writelines(pieces)


def write_text(path: PathLike, text: str) -> None:
    """Write a text that is in one piece."""
    write_pieces(path, [text])


def _is_special(path: PathLike) -> bool:
    """Whether a path is a device or a pipe, which must be written to and never replaced."""
    return Path(path).exists() and not Path(path).is_file()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".fcnet-{uuid.uuid4().hex}.tmp")
