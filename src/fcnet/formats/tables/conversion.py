"""Bring columns to the same units, as far as their headings tell, and ask where they do not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import Choices, one_of
from fcnet.formats.tables.headings import Header, Use
from fcnet.formats.tables.matrix import MatrixCells
from fcnet.formats.tables.vocabulary import LONGEST_HEADING
from fcnet.words import figure

_TONNES = {"g": 1e-6, "kg": 1e-3, "t": 1.0, "kt": 1e3}
_MEGAWATT_HOURS = {"kwh": 1e-3, "mwh": 1.0, "gwh": 1e3}
_LITRES = {"l": 1.0, "hl": 100.0, "m3": 1e3}
_MONTHS = {"month": 1.0, "quarter": 3.0, "year": 12.0}


class NumberColumn(NamedTuple):
    """A column of numbers that is part of the problem."""

    header: Header
    position: int
    use: Use

    @property
    def unit(self) -> wording.Unit:
        """What its heading says of the numbers."""
        return wording.parse(self.use.words[: 2 * LONGEST_HEADING]).unit

    @property
    def is_price(self) -> bool:
        """Whether it is money, or a weight, for each unit."""
        return self.use.field.content in ("price", "weight")

    @property
    def amount_scale(self) -> float:
        """How many units a 1 stands for, or a price is for."""
        return self.unit.per_scale if self.is_price else self.unit.scale

    def option(self, factor: str, chosen: Choices) -> str:
        """Return the option that multiplies it."""
        meaning = f"{self.use.field.name}*{factor}"
        if isinstance(self.header.sheet, MatrixCells):
            return self.header.sheet.option(meaning)
        return self.header.option(self.position, meaning, chosen)


def number_columns(headers: Sequence[Header]) -> list[NumberColumn]:
    """Return those of some lists, the demands first and the prices last."""
    columns = [NumberColumn(h, k, u) for h in headers for k, u in h.uses.items()]
    columns.sort(key=lambda each: (each.use.field.name != "demand", each.is_price))
    return [each for each in columns if each.use.field.is_numeric]


class Conversion:
    """The factor for each column of numbers, by its header and its index.

    Amounts are brought to the unit and period of the demand, and money to whole
    units of its currency. A factor that the user gave is final, and so are rates.
    """

    def __init__(
        self, headers: Sequence[Header], chosen: Choices, notices: Notices, has_rates: bool = False
    ) -> None:
        self._chosen, self._notices = chosen, notices
        columns = number_columns(headers)
        self.factors = {(each.header, each.position): each.use.factor or 1.0 for each in columns}
        self._open = [each for each in columns if not (each.use.factor or each.header.is_version_1)]
        self._has_charges = any(each.use.field.name == "fixed" for each in columns)
        self._money(
            is_any_settled=has_rates
            or any(c.use.factor for c in columns if c.use.field.name in ("cost", "fixed"))
        )
        self._amounts()
        self._periods()
        for each in columns:
            factor = self.factors[each.header, each.position]
            if factor != 1:
                self._tell(notices.note, each, f"are multiplied by {figure(factor)}")
            elif "%" in each.use.words and not each.use.factor:
                self._percentages(each)

    def _of(self, *contents: str) -> list[NumberColumn]:
        return [each for each in self._open if each.use.field.content in contents]

    def _money(self, is_any_settled: bool) -> None:
        columns = self._of("price", "charge")
        stated = [each for each in columns if each.unit.currency]
        for each in stated:
            if each.unit.currency != stated[0].unit.currency:
                raise self._question(each, stated[0], "RATE")
        scaled = [each for each in columns if each.unit.scale != 1]
        if len({each.unit.scale for each in columns}) == 1 and not is_any_settled:
            for each in scaled[:1]:
                self._tell(self._notices.note, each, "are read as they stand, like all other costs")
            return
        for each in scaled:
            for other in columns:
                if other.unit.scale == 1 and not other.unit.currency:
                    raise self._question(each, other, figure(each.unit.scale))
            self.factors[each.header, each.position] *= each.unit.scale

    def _amounts(self) -> None:
        columns = self._of("amount", "price")
        columns += [each for each in self._of("weight") if each.unit.basis == "unit"]
        named = [each for each in columns if each.unit.amount not in ("", wording.ANY_AMOUNT)]
        # "Per unit" means one of them only where nothing is counted in tonnes or the like.
        counted = named or [each for each in columns if each.unit.amount]
        stated = [each for each in columns if each in counted or each.amount_scale != 1]
        for each in columns if stated else ():
            first = stated[0]
            if each in stated:
                units = (each.unit.amount, named[0].unit.amount) if each in named else ("", "")
                ratio = unit_ratio(*units)
                if ratio is None:
                    raise self._question(each, named[0], "FACTOR")
                ratio *= each.amount_scale / first.amount_scale
                self.factors[each.header, each.position] *= 1 / ratio if each.is_price else ratio
            elif (
                first.amount_scale != 1
                and each.is_price
                and not (self._has_charges or each.unit.basis)
            ):
                self._tell(
                    self._notices.warn,
                    each,
                    f"are taken to be for each 1 under {first.use.words!r}",
                )
            elif first.amount_scale != 1 and first.is_price:
                raise self._question(first, each, figure(1 / first.amount_scale))
            elif first.amount_scale != 1:
                scale = first.amount_scale if each.is_price else 1 / first.amount_scale
                raise self._question(each, first, figure(scale))

    def _periods(self) -> None:
        stated = [
            each for each in self._of("amount", "charge") if each.unit.period not in ("", "period")
        ]
        for each in stated:
            ratio = _ratio(stated[0].unit.period, each.unit.period, _MONTHS)
            if ratio is None:
                raise self._question(each, stated[0], "FACTOR")
            self.factors[each.header, each.position] *= ratio

    def _percentages(self, column: NumberColumn) -> None:
        """A spreadsheet stores 95% as 0.95, but people also type 95 under "Yield (%)"."""
        texts = column.header.texts(column.position)
        is_whole = any(text[:2].isdigit() and "%" not in text for text in texts)
        if column.use.field.content == "ratio" and is_whole and not column.header.is_version_1:
            self.factors[column.header, column.position] = 0.01
            self._tell(self._notices.note, column, "are divided by 100")
        elif column.use.field.content != "ratio":
            self._tell(self._notices.warn, column, "are read as they stand, unscaled")

    def _tell(self, keep: Callable[[str, str, str], None], column: NumberColumn, what: str) -> None:
        sheet, words = column.header.sheet, column.use.words
        keep(sheet.title, f"unit {words}", f"{sheet.label}: the numbers under {words!r} {what}")

    def _question(self, column: NumberColumn, other: NumberColumn, factor: str) -> InputError:
        scaled, plain = (column.option(each, self._chosen) for each in (factor, "1"))
        offers = [f"{scaled} to convert it", f"{plain} to take it as it stands"]
        return column.header.sheet.error(
            f"{column.use.words!r} and {other.use.words!r} ({other.header.sheet.title}) do not"
            f" seem to be in the same units; {one_of(offers)}"
        )


def unit_ratio(first: str, second: str) -> float | None:
    """Return how many of the second unit of amount make one of the first, if that is certain."""
    return _ratio(first, second, _TONNES, _MEGAWATT_HOURS, _LITRES)


def _ratio(first: str, second: str, *families: dict[str, float]) -> float | None:
    """Return how many of the second unit make one of the first, if that is certain."""
    if first == second or not (first and second):
        return 1.0
    return next((f[first] / f[second] for f in families if first in f and second in f), None)
