"""Check a table that has found no role, as it may still be part of the problem."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import islice

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import vocabulary, wording
from fcnet.formats.tables.choices import IGNORE, Choices, sheet_option
from fcnet.formats.tables.claims import claim, only_describes
from fcnet.formats.tables.doubts import restricts
from fcnet.formats.tables.headings import ROWS_SEARCHED, Header, fields_in, find_header
from fcnet.formats.tables.matrix import UNCAPTIONED
from fcnet.formats.tables.rule_tables import named_by
from fcnet.formats.tables.sheet import Row, Sheet, as_text, filled, looks_numeric
from fcnet.formats.tables.spellings import word_set
from fcnet.formats.tables.vocabulary import ARCS, NODES, Field, Rank

_OUTCOMES = word_set("result results solution output outputs summary report answer plan")
_CANDIDATES = word_set("plant depot facility site")


def is_outcome(sheet: Sheet) -> bool:
    """Whether a sheet's title says only that it holds results."""
    words = {w for w in wording.tokens(sheet.title.partition(":")[0]) if not w.isdigit()}
    return bool(words) and words <= _OUTCOMES - {"plan"}


class LeftOut:
    """The check of such tables, against the `names` and the lists that are in use."""

    def __init__(
        self, names: Collection[str], used: Sequence[Header], chosen: Choices, notices: Notices
    ) -> None:
        self._names, self._chosen, self._notices = names, chosen, notices
        self._fields = {field for header in used for field in header.fields}
        self._fields |= {"capacity"} if "supply" in self._fields else set()
        self._own_headings = [
            heading
            for header in used
            for column, heading in enumerate(header.headings)
            if column not in header.uses and header.has_numbers(column)
        ]
        self._has_bare_matrix = any(UNCAPTIONED in header.headings for header in used)

    def check(self, sheet: Sheet) -> None:
        """Refuse a table that sets a limit or a charge, and warn of one that may."""
        rows = [row for row in islice(sheet.rows(), ROWS_SEARCHED) if len(filled(row[1])) > 1]
        (number, cells), fields = find_header(sheet, NODES, self._chosen)
        headings = [as_text(cell) for cell in cells]
        numeric = [cells for n, cells in rows if n > number and any(map(looks_numeric, cells))]
        known = [
            [name for name in sheet.names(cells) if name in self._names and not looks_numeric(name)]
            for cells in numeric
        ]
        held = sorted((fields | fields_in(sheet.title, cells, ARCS, self._chosen)) - {"name"})
        held = [field for field in held if field in ("fixed", "cost", "capacity")]
        if is_outcome(sheet):
            if held and any(known):
                self._warn(sheet, f"it has a column for the {held[0]}")
            return
        for row in rows:
            self._check_setting(sheet, row)
        is_described = all(map(only_describes, filter(None, headings[1:])))
        if known and 2 * sum(len(set(each)) > 1 for each in known) > len(known):
            arcs = sheet_option(sheet.title, "arcs")
            raise self._error(sheet, number, f"this seems to list lanes; give {arcs} if so, or")
        if "name" in fields and held and numeric:
            cause = (
                f"this gives the {held[0]} of sites, but no lane has their names; make them agree,"
            )
            raise self._error(sheet, number, f"{cause} or give")
        if any(known) and not is_described:
            self._warn(sheet, f"it has numbers for {next(filter(None, known))[0]!r}")

    def _check_setting(self, sheet: Sheet, row: Row) -> None:
        """Look at a row as a label and its value, such as "Max open depots | 3"."""
        number, cells = row
        label, *values = (as_text(cells[k]) for k in filled(cells))
        found = claim(label, NODES) or claim(label, ARCS)
        words = set(wording.tokens(label[: vocabulary.LONGEST_HEADING]))
        field = found.fields[0] if found else None
        columns = named_by(label, self._own_headings) if words & {"max", "min", "limit"} else ()
        if columns and any(map(looks_numeric, values)):
            cause = f"{label!r} seems to limit the sum of {columns[0]!r}, which needs a table with"
            raise self._error(sheet, number, f"{cause} the headings Limit and Max; or give")
        if field and field.name in ("single_source", "two_way"):
            if len(values[0]) < 6 and restricts(field, label, {values[0].lower()}):
                raise self._rule_error(sheet, number, label, field)
        elif not any(map(looks_numeric, values)) or "total" in words:
            return
        elif found and field and field.is_numeric and field.name != "profit":
            self._check_number(sheet, number, label, field, found.rank)
        elif "number" in words and words & _CANDIDATES:
            self._warn(sheet, f"{label!r} may be a limit, such as --max-sites gives")

    def _check_number(self, sheet: Sheet, row: int, label: str, field: Field, rank: Rank) -> None:
        if field.name in ("group_limit", "min_if_open", "fixed_per"):
            raise self._rule_error(sheet, row, label, field)
        if wording.parse(label).unit.basis == "distance" and self._has_bare_matrix:
            cause = f"{label!r} suggests that the matrix holds distances; head it Distance, or give"
            raise self._error(sheet, row, cause)
        if field.name in ("fixed", "capacity") and field.name not in self._fields:
            cause = f"{label!r} is read only from a column of the sites or the lanes; put it there,"
            raise self._error(sheet, row, f"{cause} or give")
        if not field.is_honoured or (field.content in ("price", "charge") and rank == Rank.CLEAR):
            self._warn(sheet, f"it has {label!r}, which counts only through formulas that use it")

    def _rule_error(self, sheet: Sheet, row: int, label: str, field: Field) -> InputError:
        cause = f"{label!r} states {field.description}"
        if field.is_honoured:
            cause += ", which is read only from a column of the sites or the lanes"
        return self._error(sheet, row, f"{cause}; give")

    def _error(self, sheet: Sheet, row: int, start: str) -> InputError:
        return sheet.error(f"{start} {sheet_option(sheet.title, IGNORE)} to solve without it", row)

    def _warn(self, sheet: Sheet, reason: str) -> None:
        line = f"{sheet.title!r} is left out, but {reason}"
        confirm = f"{sheet_option(sheet.title, IGNORE)} confirms this"
        self._notices.warn(sheet.title, "left out", f"{sheet.label}: {line}; {confirm}")
