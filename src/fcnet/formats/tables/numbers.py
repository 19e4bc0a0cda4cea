"""Numbers as people write them: with either decimal mark, thousands, a currency or a word."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from fcnet.arrays import Floats
from fcnet.errors import InputError, unknown
from fcnet.formats.notices import Notices
from fcnet.formats.tables.sheet import Cell, Cells, Sheet
from fcnet.formats.text import FileError

POINT, COMMA = ".", ","
_CODES = "usd eur euro gbp chf jpy cny cad aud nzd inr brl mxn sek nok dkk pln czk huf zar"
CURRENCY_CODES = frozenset(_CODES.split())

_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_CURRENCY_WORDS = CURRENCY_CODES | {"kr", "zł", "kč", "ft", "fr", "rs", "r$", "us$", "c$", "a$"}
_UNLIMITED = {"inf", "infinity", "infinite", "unlimited", "no limit", "unbounded", "∞"}
_GROUPING = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_PARTS = re.compile(
    r"([^\d.,]*(?:(?<=[a-z])\.)?[^\d.,]*?)([\d.,](?:[\d.,' ]*[\d.,])?)(e[+-]?\d+)?(\D*)", re.A
)
_FORMS = {
    mark: re.compile(
        rf"(\d+|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(\2\d{{3}})*{lakhs})([{mark}]\d*)?|[{mark}]\d+",
        re.A,
    )
    for mark, other, lakhs in ((POINT, COMMA, r"|[1-9]\d?(,\d\d)+,\d{3}"), (COMMA, POINT, ""))
}
_Read = TypeVar("_Read")
_LONGEST_NUMBER = 400
_PLAIN = b"0123456789+-eE \n"


def decimal_mark(option: str | None) -> str | None:
    """Return the mark that the user's option names."""
    if option is None:
        return None
    for mark, name in _MARK_NAMES.items():
        if option.strip().lower() in (mark, name):
            return mark
    raise InputError(unknown("decimal mark", option, _MARK_NAMES.values()))


@attrs.frozen
class _Example:
    """A cell to point to in a message."""

    sheet: Sheet
    place: str
    text: str


class Numbers:
    """Reads the numbers of tables that share a decimal mark, and finds out which that is.

    The first number that can be read just one way settles it. Until then a number such
    as 1.234 is read with a point, and `needs_second_reading` tells if that was wrong.
    """

    def __init__(self, separator: str, given: str | None) -> None:
        self._separator = separator
        self.mark = given
        self._proof: _Example | None = None
        self._doubts: dict[str, _Example] = {}  # By the mark that the number has in it.
        self._currencies: dict[str, _Example] = {}

    def column(
        self,
        cells: Cells,
        sheet: Sheet,
        place: Callable[[int], str],
        bare: Callable[[str], str] = str,
    ) -> Floats:
        """Return the values of some cells, with NaN for a gap.

        `place` says where each is, and `bare` takes from a text what is no part of its number.
        """
        if isinstance(cells, np.ndarray):
            return cells.astype(np.float64)
        if (values := self._plain(cells)) is not None:
            return values
        known: dict[Cell, float] = {}
        for index, cell in enumerate(cells):
            if cell not in known:
                is_text = isinstance(cell, str)
                known[cell] = (
                    self._value(bare(str(cell)), _Example(sheet, place(index), str(cell)))
                    if is_text
                    else float(cell)
                )
        return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))

    def _plain(self, cells: Sequence[Any]) -> Floats | None:
        """Convert at once cells that have only digits and the mark that is known to be right."""
        try:
            joined = "\n".join(cells)
            if joined.encode().translate(None, _PLAIN + (self.mark or "").encode()):
                return None
            if self.mark == COMMA and COMMA in joined:
                length, cells = len(cells), joined.replace(COMMA, POINT).split("\n")
                if len(cells) != length:
                    return None
            return np.array([cell or "nan" for cell in cells], dtype=np.float64)
        except (TypeError, ValueError):
            return None

    def _value(self, cell: str, example: _Example) -> float:
        try:
            return self._parse(cell, example)
        except InputError as error:
            raise FileError(f"{example.place}: {error}") from None

    def _parse(self, cell: str, example: _Example) -> float:
        if not cell.isascii():  # Full-width digits count, but a superscript is no digit.
            cell = "".join(
                c if c.isdigit() and not c.isdecimal() else unicodedata.normalize("NFKC", c)
                for c in cell
            )
        text = " ".join(cell.translate(_GROUPING).lower().split())
        if not text:
            return math.nan
        if text.lstrip("'").lstrip("+-") in _UNLIMITED:
            return -math.inf if "-" in text else math.inf
        parts = _PARTS.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
        before, digits, exponent, after = parts.groups("") if parts else (text, "", "", "")
        signs = re.sub(r"[^-+()%]", "", f"{before}{after}")
        currency = re.sub(r"[-+()%. ]", "", f"{before}{after}")
        if not digits and signs == "-" and _is_currency(currency):
            return 0.0  # The accounting format writes nothing as "$ -".
        is_dressed_well = signs in ("", "+", "-", "()", "%", "-%") and not re.search("[-+(]", after)
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
        if not (marks and is_dressed_well and (not currency or _is_currency(currency))):
            raise InputError(_not_a_number(example.text))
        if currency:
            self._currencies.setdefault(currency, example)
        if len(marks) == 2 and (inner := re.search("[.,]", digits)):
            marks = self._presumed(inner[0], before, example)
        mark = self._settle(marks[0], example) if len(marks) == 1 else self.mark or POINT
        whole, _, fraction = digits.partition(mark)
        power = int(exponent[1:] or 0) - 2 * ("%" in signs)
        value = float(f"{re.sub(r'[^0-9]', '', whole)}.{fraction}e{power}")
        return -value if signs[:1] in ("-", "(") else value

    def _presumed(self, inner: str, before: str, example: _Example) -> list[str]:
        """Return the marks that remain possible for a number such as 1.234 or 1,234."""
        is_in_dollars_or_pounds = re.search("(?<!r)[$£]", before)
        if self.mark is None and (is_in_dollars_or_pounds or inner + self._separator == ".,"):
            return [POINT]
        if self.mark is None:
            self._doubts.setdefault(inner, example)
        elif self._proof and self.mark == self._separator == COMMA and inner == POINT:
            return [POINT]  # Between commas, this is too like an ordinary decimal to overrule.
        return [POINT, COMMA]

    def _settle(self, mark: str, example: _Example) -> str:
        if self.mark is None:
            self.mark, self._proof = mark, example
        elif mark != self.mark:
            found = f"{example.text.strip()!r} goes with a decimal {_MARK_NAMES[mark]}"
            if self._proof is None:
                raise InputError(f"{found}, but the decimal mark is a {_MARK_NAMES[self.mark]}")
            raise InputError(
                f"{found}, but {self._proof.text.strip()!r} ({self._proof.place}) with a"
                f" {_MARK_NAMES[self.mark]}; write them alike, or choose with --decimal"
            )
        return mark

    @property
    def needs_second_reading(self) -> bool:
        """Whether numbers were read with a point before the mark turned out to be a comma."""
        return self.mark == COMMA and bool(self._doubts)

    def finish(self, notices: Notices) -> None:
        """Refuse numbers that could still be read both ways, unless the separator all but tells."""
        if len(self._currencies) > 1:
            first, second, *_ = self._currencies.values()
            mixed = f"{second.text.strip()!r} and {first.text.strip()!r} ({first.place})"
            notices.warn(
                second.sheet.label, "currency", f"{second.place}: {mixed} count as one currency"
            )
        for inner, example in self._doubts.items() if self.mark is None else ():
            text = example.text.strip()
            if (self._separator, inner) not in ((COMMA, COMMA), ("\t", POINT), ("|", POINT)):
                raise FileError(
                    f"{example.place}: in {text!r} the {_MARK_NAMES[inner]} may mark decimals or"
                    " thousands, and no other number tells; give --decimal point or --decimal comma"
                )
            role = "decimals" if inner == POINT else "thousands"
            notices.warn(
                example.sheet.label,
                "decimal",
                f"{example.place}: in {text!r} the {_MARK_NAMES[inner]} is taken to mark {role};"
                " --decimal comma reads it the other way",
            )


def read_sheet(sheet: Sheet, mark: str | None, read: Callable[[Numbers], _Read]) -> _Read:
    """Return what `read` makes of a lone sheet, calling it again if the mark was misjudged."""
    numbers, notices = Numbers(sheet.separator, mark), Notices()
    found = read(numbers)
    if numbers.needs_second_reading:
        found = read(numbers := Numbers(sheet.separator, numbers.mark))
    numbers.finish(notices)
    notices.log()
    return found


def _is_currency(text: str) -> bool:
    return text in _CURRENCY_WORDS or (len(text) == 1 and unicodedata.category(text) == "Sc")


def _not_a_number(cell: str) -> str:
    text = cell.strip()
    if text.startswith("="):
        return (
            f"the formula {text[:40]!r} has no saved result;"
            " open the file in a spreadsheet program and save it"
        )
    hint = "" if re.search(r"\d", text) else "; leave the cell empty if there is none"
    return f"expected a number, not {text[:40]!r}{hint}"
