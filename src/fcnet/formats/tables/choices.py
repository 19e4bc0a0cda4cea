"""What the user says that columns and sheets hold, and the options that we suggest for it."""

from __future__ import annotations

import math
import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fcnet.errors import InputError, unknown
from fcnet.formats.tables.rule_vocabulary import GROUPS, LIMITS
from fcnet.formats.tables.vocabulary import ARCS, BY_PRODUCT, EXTRA, NODES, Kind

IGNORE = "ignore"
MATRIX_ROLES = "cost", "fixed", "capacity"
_ROLES = "arcs", "nodes", "groups", "limits", *MATRIX_ROLES, "rates", IGNORE


class Choice(NamedTuple):
    """A field or a role, and the number that its cells are to be multiplied by, if any.

    Columns of one field that differ in `of` are no rivals: it is their product, or else their
    heading. `words` stand in for a heading whose own would mislead as to its unit.
    """

    meaning: str
    factor: float | None = None
    of: str = ""
    words: str = ""


class Choices:
    """The options ``--column`` and ``--sheet``."""

    def __init__(self, columns: Mapping[str, str], sheets: Mapping[str, str] | None = None) -> None:
        every = (each for kind in (ARCS, NODES, GROUPS, LIMITS) for each in kind.fields.values())
        fields = [each.name for each in every if each.is_honoured and each.content != "weight"]
        self._columns = _parsed("--column", "field", columns, [*dict.fromkeys(fields), EXTRA])
        self._sheets = _parsed("--sheet", "role", sheets or {}, _ROLES)
        self._as_given = {_folded(key): key for key in (*columns, *(sheets or {}))}
        self._headings: dict[str, Sequence[str]] = {}
        self._presumed: dict[tuple[str, str], Choice] = {}

    def column(self, title: str, heading: str, kind: Kind) -> Choice | None:
        """Return the choice for a heading, if this kind of table has that field."""
        for key in _keys(title, heading) if self._columns else ():
            found = self._columns.get(_folded(key))
            if found and (found.meaning == EXTRA or found.meaning in kind.fields):
                return found
        found = self._presumed.get((title, heading))
        return found if found and found.meaning in kind.fields else None

    def presume(self, title: str, heading: str, choice: Choice) -> None:
        """Give a column a field, as its cells or other tables show what its heading does not."""
        self._presumed[title, heading] = choice

    def sheet(self, title: str) -> Choice | None:
        """Return the choice for a sheet, or for one table on it."""
        return self._sheets.get(_folded(title))

    def check_sheets(self, titles: Sequence[str]) -> None:
        """Refuse a choice for a sheet that is not there."""
        for folded in sorted(self._sheets.keys() - set(map(_folded, titles))):
            raise InputError(unknown("sheet", self._as_given[folded], titles))

    def meet(self, title: str, headings: Iterable[str]) -> None:
        """Learn a table's headings, so that a suggestion can tell its columns from others'."""
        self._headings[title] = list(dict.fromkeys([*self._headings.get(title, ()), *headings]))

    def check_columns(self) -> None:
        """Refuse a choice for a heading that no table has."""
        pairs = [(title, each) for title, row in self._headings.items() for each in row]
        known = {_folded(key) for pair in pairs for key in _keys(*pair)} if self._columns else set()
        for folded in sorted(self._columns.keys() - known):
            headings = dict.fromkeys(heading for _, heading in pairs)
            raise InputError(f"--column: {unknown('heading', self._as_given[folded], headings)}")

    def column_option(self, title: str, heading: str, meaning: str) -> str:
        """Return the option that gives one column a meaning."""
        counts = Counter(_folded(each) for row in self._headings.values() for each in row)
        key = f"{title}:{heading}" if counts[_folded(heading)] > 1 else heading
        return _option("--column", key, meaning)


def sheet_option(title: str, role: str) -> str:
    """Return the option that gives a sheet a role."""
    return _option("--sheet", title, role)


def one_of(offers: Sequence[str]) -> str:
    """Join some options, each with its effect, into the end of a message."""
    *most, last = offers
    return f"give {', '.join(most)}, or {last}" if most else f"give {last}"


def _option(flag: str, key: str, meaning: str) -> str:
    text = f"{' '.join(key.split())}={meaning}"
    # Between double quotes a shell would expand the $0 in "Rent ($000)".
    return f"{flag} {shlex.quote(text)}" if re.search(r'[$`!"\\]', text) else f'{flag} "{text}"'


def _keys(title: str, heading: str) -> tuple[str, ...]:
    return f"{title}:{heading}", f"{title.partition(':')[0]}:{heading}", heading


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _parsed(
    flag: str, noun: str, given: Mapping[str, str], known: Sequence[str]
) -> dict[str, Choice]:
    choices = {}
    for key, text in given.items():
        meaning, star, number = (part.strip() for part in text.partition("*"))
        meaning, _, product = (part.strip() for part in meaning.partition(":"))
        meaning = meaning.lower()
        if product and not any(meaning in each for each in BY_PRODUCT.values()):
            raise InputError(f"{flag} {key}: {meaning!r} cannot be for one product")
        if meaning not in known:
            raise InputError(f"{flag} {key}: {unknown(noun, meaning, known)}")
        try:
            factor = float(number) if star else None
        except ValueError:
            factor = math.nan
        if factor is not None and not (math.isfinite(factor) and factor):
            raise InputError(
                f"{flag} {key}: write a number other than 0 after *, as in {meaning}*0.25"
            )
        choices[_folded(key)] = Choice(
            meaning, factor, key if meaning == "groups" and flag == "--column" else product
        )
    return choices
