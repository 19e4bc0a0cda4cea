"""What the sheets of every kind of workbook have in common."""

from __future__ import annotations

import functools
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.sheet_writing import MOST_SHEET_ROWS
from fcnet.formats.tables.sheet import Cell, Row, Sheet

# Merged cells: the numbers of their rows, and their columns.
Merge = tuple[range, range]


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Make an `InputError` of whatever a library, or the parsers under it, raise."""
    try:
        with warnings.catch_warnings():  # They are about styles and the like, which go unread.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"
        raise InputError(f"the workbook is damaged ({cause})") from None


class Worksheet(Sheet):
    """One sheet. It is parsed when its rows are first wanted.

    A formula stands for its saved result. One without a result is its text, from ``=``
    on, and an error is its code, such as ``#DIV/0!``, so that neither passes for a gap.
    """

    def __init__(self, title: str, label: str) -> None:
        super().__init__(f"{label}: sheet {title!r}", title)

    @abstractmethod
    def stored_rows(self) -> Iterator[Row]:
        """Yield the rows as the file has them."""

    @abstractmethod
    def merges(self) -> list[Merge]:
        """Return the merged cells. This is called after `stored_rows`."""

    def rows(self) -> Iterator[Row]:
        """Yield the rows that are not empty."""
        return iter(self._rows)

    @functools.cached_property
    def _rows(self) -> list[Row]:
        rows, count = {}, 0
        with reporting_damage():
            for number, cells in self.stored_rows():
                count += len(cells)
                self.check_size(number, count)
                while cells and cells[-1] == "":
                    cells.pop()
                if cells:
                    rows[number] = cells
            self._spread(self.merges(), rows)
        return list(rows.items())

    def check_size(self, rows: int, cells: int) -> None:
        """Refuse more rows or cells than fcnet reads."""
        if rows > MOST_SHEET_ROWS or cells > limits.MOST_CELLS:
            raise self.error(
                f"it has more than {MOST_SHEET_ROWS:,} rows or {limits.MOST_CELLS:,} cells"
            )

    def _spread(self, merges: list[Merge], rows: dict[int, list[Cell]]) -> None:
        """Repeat the value of merged cells in each of them, or they would read as gaps."""
        if sum(len(down) * len(across) for down, across in merges) > limits.MOST_MERGED_CELLS:
            raise self.error(f"it has more than {limits.MOST_MERGED_CELLS:,} merged cells")
        for down, across in merges:
            first = rows.get(down.start, [])
            if across.start >= len(first):
                continue
            value = first[across.start]
            # Text merged across columns is a title, not an entry in each of them.
            columns = across[:1] if isinstance(value, str) else across
            for cells in (rows[number] for number in down if number in rows):
                cells.extend([""] * (columns.stop - len(cells)))
                cells[columns.start : columns.stop] = [value] * len(columns)


def whole_number(value: int, number_format: str) -> Cell:
    """Return a whole number, as text if it is a code: shown with zeros in front, or very long."""
    if number_format.startswith("00") and not number_format.strip("0") and value >= 0:
        return str(value).zfill(len(number_format))
    return value if abs(value) < 2**53 else str(value)
