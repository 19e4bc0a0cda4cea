"""CSV and its kin."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

import numpy as np

from fcnet.formats.names import unguard
from fcnet.formats.tables import headings
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.sheet import (
    Block,
    Cell,
    Cells,
    Row,
    Sheet,
    Wishes,
    block_of,
    is_blank,
    take_rows,
)
from fcnet.formats.words import PIECE
from fcnet.network.columns import Column

_SEPARATORS = ",;\t|"
_SPLIT_NUMBER = re.compile(r"\d,\d")
_SEPARATOR_LINE = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)


class Delimited(Sheet):
    """A text table. Its separator is the one under which the headings make most sense."""

    def __init__(self, text: str, label: str, chosen: Choices) -> None:
        super().__init__(label, PurePath(label).name)
        self._text = text
        stated = _SEPARATOR_LINE.match(text)
        self._top = (stated.end(), 2) if stated else (0, 1)
        self.separator = (
            stated[1] if stated else max(_SEPARATORS, key=lambda s: self._fit(s, chosen))
        )

    def _fit(self, separator: str, chosen: Choices) -> tuple[int, int]:
        start = self._text[: 4 * PIECE].split("\n")[: headings.ROWS_SEARCHED]
        try:
            rows = list(csv.reader(start, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0, 0
        known = max(headings.count_known(self.title, row, chosen) for row in rows)
        return known, sum(map(len, rows))

    def name(self, cell: Cell) -> str:
        """Return the name in a cell, without the apostrophe that keeps it from being a formula."""
        return super().name(unguard(cell.strip()) if isinstance(cell, str) else cell)

    def rows(self) -> Iterator[Row]:
        """Yield the rows from the top, numbered by the line on which they start."""
        return self._records(_Lines(self._text, *self._top), len(self._text))

    def blocks(self, header: int, width: int, wishes: Wishes) -> Iterator[Block]:
        """Yield the rows below the header, through NumPy's parser wherever they are regular."""
        text = self._text
        lines = _Lines(text, *self._top)
        next(row for row in self._records(lines, len(text)) if row[0] == header)
        while lines.position < len(text):
            end = text.find("\n", lines.position + 4 * PIECE) + 1 or len(text)
            piece = text[lines.position : end].removesuffix("\n")
            block = self._regular(piece, lines.number, width, wishes)
            if block:
                lines.position, lines.number = end, block.numbers[-1] + 1
                yield block
            elif rows := take_rows(self._records(lines, end), width):
                self._check_lengths(rows, width, is_last=lines.position >= len(text))
                yield block_of([(number, cells[:width]) for number, cells in rows], width)

    def _regular(self, piece: str, first: int, width: int, wishes: Wishes) -> Block | None:
        """Parse lines that are one full row each. Return None if there is any doubt."""
        if ' "' in piece or not piece.strip():
            return None
        kinds = [f"S{wishes.widths[k]}" if k in wishes.widths else "O" for k in range(width)]
        numeric = wishes.numbers if wishes.trusts_points or "." not in piece else set()
        columns = self._load(piece, ["f8" if k in numeric else kinds[k] for k in range(width)])
        if columns is None and numeric and (columns := self._load(piece, kinds)):
            # A column with gaps or decimal commas will have more of them further down.
            wishes.numbers = {k for k in numeric if _are_bare_numbers(columns[k])}
        return Block(range(first, first + len(columns[0])), columns) if columns else None

    def _load(self, piece: str, kinds: list[str]) -> list[Cells] | None:
        is_ascii = piece.isascii()
        # NumPy turns text into bytes by Latin-1, so this way round the bytes are UTF-8.
        lines = (piece if is_ascii else piece.encode().decode("latin-1")).split("\n")
        try:
            # A quote left open in the last line would swallow the copy of the first.
            table = np.loadtxt(
                [*lines, lines[0]],
                dtype=[(str(k), kind) for k, kind in enumerate(kinds)],
                delimiter=self.separator,
                quotechar='"',
                comments=None,
                ndmin=1,
            )[:-1]
        except (ValueError, TypeError):
            return None
        columns = [table[str(k)] for k in range(len(kinds))]
        if len(table) != len(lines) or any(map(_may_be_misread, columns)):
            return None
        return [_texts(cells, is_ascii) if cells.dtype == object else cells for cells in columns]

    def _records(self, lines: _Lines, end: int) -> Iterator[Row]:
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=self.separator != " ")
        while lines.position < end:
            start, number = lines.position, lines.number
            try:
                cells: list[Cell] = [*next(reader)]
                if lines.number > number + 1 or lines.ran_out:
                    # A stray quote swallows the rows up to the next. Strictness shows that.
                    record = [self._text[start : lines.position]]
                    list(csv.reader(record, reader.dialect, strict=True))
            except csv.Error as error:
                cause = f"a quotation mark is not closed, or a cell is huge ({error})"
                raise self.error(cause, number) from None
            yield number, cells

    def _check_lengths(self, rows: list[Row], width: int, is_last: bool) -> None:
        # Beside rows that fit the header, even an empty cell too many may come from a 2,5.
        fitting = sum(len(cells) == width for _, cells in rows if not is_blank(cells))
        for number, cells in rows:
            if len(cells) > width and (
                not is_blank(cells[width:])
                or (
                    fitting
                    and self.separator == ","
                    and _SPLIT_NUMBER.search(",".join(map(str, cells)))
                )
            ):
                raise self.error(
                    f"it has {len(cells)} cells, but the header has {width};"
                    f" a name or a number with {self.separator!r} in it needs quotation marks",
                    number,
                )
        *before, (number, cells) = rows
        is_short = 1 < len(cells) < width and not is_blank(cells)
        others_are_full = all(len(row) >= width for _, row in islice(before, 100) if row)
        if is_last and is_short and others_are_full and not self._text.endswith("\n"):
            raise self.error(
                f"the file ends after {len(cells)} of {width} cells; is it cut off?", number
            )


def _are_bare_numbers(cells: Cells) -> bool:
    try:
        np.array(cells, dtype=np.float64)
    except ValueError:
        return False
    return True


def _may_be_misread(cells: Column) -> bool:
    """Whether a name may have been cut to fit, or the word NaN would pass for a gap."""
    if cells.dtype.kind == "S":
        return bool((np.strings.str_len(cells) == cells.itemsize).any())
    return cells.dtype.kind == "f" and bool(np.isnan(cells).any())


def _texts(cells: Column, is_ascii: bool) -> list[str]:
    texts: list[str] = cells.tolist()
    return texts if is_ascii else "\n".join(texts).encode("latin-1").decode().split("\n")


class _Lines:
    """The lines of a text from some position, which moves along as they are taken."""

    def __init__(self, text: str, position: int, number: int) -> None:
        self._text, self.position, self.number = text, position, number
        self.ran_out = False

    def __iter__(self) -> _Lines:
        return self

    def __next__(self) -> str:
        start = self.position
        if start >= len(self._text):
            self.ran_out = True
            raise StopIteration
        self.position = self._text.find("\n", start) + 1 or len(self._text)
        self.number += 1
        return self._text[start : self.position]
