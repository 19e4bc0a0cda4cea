"""Read the titles and notes around the tables, which may change what their numbers mean."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import Choices, one_of
from fcnet.formats.tables.conversion import NumberColumn, number_columns
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.sheet import Sheet, as_text, filled, looks_numeric
from fcnet.formats.tables.spellings import word_set
from fcnet.words import figure

_LONGEST = 300
_RULE = re.compile(
    r"(?i)\b(at most|at least|(no|not) more than|only|exactly|up to|max\w*( of)?)"
    r" (\d+|one|two|three|four|five)\b|\bsingle[- ]sourc|\bmust (be|stay|remain) (open|closed)"
    r"|\b(cannot|can't|must not|may not) (serve|supply|ship|deliver|both)"
    r"|\b(0|zeros?|9{3,}) ?(=|means?|marks?|indicates?)"
)
_SUM_OF_MONEY = re.compile(r"(?i)[$€£¥₹] ?[1-9]|\b[1-9][\d.,]* ?([$€£]|eur|usd|gbp|dollar)")
# A number in a sentence is a figure of its own, unless it is a year or a power of ten.
_FIGURE = re.compile(r"(?!10+s?$|0+s?$|(19|20)\d\d$)\d+")
_BEFORE_A_SCALE = re.compile(r"(?i)\b(in|x)\b|\(|thousands|millions|000")
_FIELDS = (
    ({"fixed"}, word_set("fixed rent setup opening overhead charge")),
    ({"cost"}, word_set("variable freight shipping transport handling rate")),
    ({"supply", "capacity", "amount"}, word_set("supply capacity throughput")),
    ({"demand", "amount"}, word_set("demand requirement forecast")),
)
_MONEY = {"cost", "fixed", "shortage_cost"}


def check_remarks(
    sheets: Sequence[Sheet], used: Sequence[Header], chosen: Choices, notices: Notices
) -> None:
    """Ask about a note that gives a scale, and warn of one that gives a rule or a price."""
    columns = number_columns(used)
    headings = {heading for header in used for heading in header.headings}
    for sheet in sheets:
        own = [each for each in columns if each.header.sheet.label == sheet.label]
        for row, text in _remarks(sheet, headings):
            scales = [_scaled(clause, own or columns) for clause in re.split(r"[;.] |, and ", text)]
            if factors := {column: scale for each in scales for column, scale in each.items()}:
                if not _changes_nothing(factors, columns):
                    raise _question(sheet, row, text, factors, chosen)
            elif _RULE.search(text) or (_SUM_OF_MONEY.search(text) and not _scale_in(text)):
                line = f"{sheet.place(row)}: the note {text!r} is not part of the problem"
                notices.warn(sheet.title, "remark", line)


def _remarks(sheet: Sheet, headings: set[str]) -> Iterator[tuple[int, str]]:
    """Yield the rows that are a sentence, or a label and some words."""
    for row, cells in sheet.rows():
        if len(used := filled(cells)) in (1, 2):
            texts = [as_text(cells[k]) for k in used]
            if headings.isdisjoint(texts) and not any(map(looks_numeric, texts)):
                yield row, ": ".join(texts)[:_LONGEST]


def _scale_in(clause: str) -> float | None:
    """Return the 1000 of "Rents are in thousands", but not of "Thousand Oaks" or "$2 million"."""
    words = wording.tokens(clause)
    is_unit = _BEFORE_A_SCALE.search(clause) or any(map(wording.is_currency, words))
    if not is_unit or any(map(_FIGURE.fullmatch, words)):
        return None
    scale = wording.parse(clause).unit.scale
    return scale if scale != 1 else None


def _scaled(clause: str, columns: Sequence[NumberColumn]) -> dict[NumberColumn, float]:
    """Return the scale that a clause gives to the columns that have none of their own."""
    if not (scale := _scale_in(clause)):
        return {}
    words = set(wording.tokens(clause))
    fields = {field for named, signs in _FIELDS if words & signs for field in named}
    if not fields & _MONEY and ("cost" in words or any(map(wording.is_currency, words))):
        fields |= _MONEY
    return {
        each: scale
        for each in columns
        if (each.use.field.name in fields if fields else not each.is_price)
        and each.use.field.content != "ratio"
        and each.unit.scale == 1
        and not each.use.factor
    }


def _changes_nothing(factors: dict[NumberColumn, float], columns: Sequence[NumberColumn]) -> bool:
    """Whether all costs have one scale and nothing else has any, so that they can stand."""
    money = {each for each in columns if each.use.field.name in _MONEY}
    return factors.keys() == money and len(set(factors.values())) == 1


def _question(
    sheet: Sheet, row: int, text: str, factors: dict[NumberColumn, float], chosen: Choices
) -> InputError:
    scaled = " ".join(each.option(figure(scale), chosen) for each, scale in factors.items())
    plain = " ".join(each.option("1", chosen) for each in factors)
    offers = [f"{scaled} to multiply the numbers", f"{plain} to take them as they stand"]
    return sheet.error(
        f"the note {text!r} gives a scale that no heading has; {one_of(offers)}", row
    )
