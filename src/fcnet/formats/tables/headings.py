"""Find a table's header, and tell what each column holds."""

from __future__ import annotations

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

import attrs

from fcnet.errors import InputError, unknown
from fcnet.formats import limits
from fcnet.formats.notices import Notices
from fcnet.formats.tables.numbers import CURRENCY_CODES
from fcnet.formats.tables.sheet import Cell, Row, Sheet, as_text, column_letters, is_blank

ROWS_SEARCHED = 100
EXTRA = "extra"
# A heading that ends so is the user's own column, whatever else it says.
MARKED_EXTRA = " (extra)"

_LONGEST_HEADING = 80
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SCALE = re.compile(r"%|000|thousand|million|\bk\W|\bk$", re.IGNORECASE)
_PER_UNIT = re.compile(r"(/|\bper )\s*(unit|item|piece|case|pallet|t|ton|tonne|kg|lb)$")
_TELLING_WORDS = "cost", "costs", "fixed", "charge", "capacity", "supply", "demand", "gain", "loss"
_ALIKE = 0.72


def _plain(text: str) -> str:
    return "".join(filter(str.isalnum, text))


@attrs.frozen(eq=False)
class Kind:
    """A kind of table: its fields, and the headings that stand for them."""

    noun: str
    required: tuple[str, ...]
    # By field: its synonyms, and after a semicolon the vague ones, which yield to any other.
    synonyms: Mapping[str, str]

    @functools.cached_property
    def meanings(self) -> dict[str, tuple[str, bool]]:
        """For each heading, in letters and digits alone: its field, and whether it is vague."""
        found: dict[str, tuple[str, bool]] = {}
        for field, words in self.synonyms.items():
            clear, _, vague = f"{field},{words}".partition(";")
            found |= {_plain(word): (field, False) for word in clear.split(",")}
            found |= {_plain(word): (field, True) for word in vague.split(",")}
        found.pop("", None)
        return found


_FIXED = (
    "fixed cost, fixed costs, fixed charge, fixed charges, fix cost, cost fixed, setup, setup cost,"
    " setup costs, setup charge, opening cost, open cost; charge"
)
_CAPACITY = "capacities, cap, max capacity, maximum capacity, upper, upper bound"
ARCS = Kind(
    "arcs",
    ("from", "to"),
    {
        "from": "origin, tail, from node, source node, origin node, ship from, src; source, start",
        "to": "destination, dest, head, to node, destination node, target node, ship to, dst;"
        " target, sink, end",
        "cost": "costs, unit cost, unit costs, variable cost, variable costs, var cost,"
        " cost variable, unit price, shipping cost, transport cost, transportation cost,"
        " freight cost; price, rate",
        "fixed": _FIXED,
        "lower": "lower bound, min flow, minimum flow; min, minimum, lb",
        "capacity": f"{_CAPACITY}, max flow, maximum flow; max, maximum, limit, ub",
        "gain": "gain factor; multiplier, yield, efficiency",
        "tail_multiplier": "",
        "state": "",
    },
)
NODES = Kind(
    "nodes",
    ("name",),
    {
        "name": "node, node name, site name, location name; id, node id, site, location, facility",
        "supply": "supplies, max supply; available",
        "demand": "demands; requirement, required",
        "exact": "exact supply",
        "min_net": "",
        "max_net": "",
        "cost": "",
        "fixed": _FIXED,
        "capacity": f"{_CAPACITY}, throughput; max, maximum, limit",
        "shortage_cost": "shortage costs, shortage penalty, penalty cost; shortage, penalty",
        "state": "",
    },
)


class Choices:
    """What the user says that some headings stand for."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self._given = {_folded(heading): heading for heading in columns}
        self._fields = {_folded(h): field.strip().lower() for h, field in columns.items()}
        known = dict.fromkeys([*ARCS.synonyms, *NODES.synonyms, EXTRA])
        for heading, field in self._fields.items():
            if field not in known:
                raise InputError(
                    f"--column {self._given[heading]}: {unknown('field', field, known)}"
                )

    def field(self, heading: str, kind: Kind) -> str | None:
        """Return the field chosen for a heading, if this kind of table has it."""
        field = self._fields.get(_folded(heading)) if self._fields else None
        return field if field == EXTRA or field in kind.synonyms else None

    def check_used(self, headings: Sequence[str]) -> None:
        """Refuse a choice for a heading that no table has."""
        for folded in sorted(self._given.keys() - set(map(_folded, headings))):
            raise InputError(f"--column: {unknown('heading', self._given[folded], headings)}")


def _folded(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())


@functools.lru_cache(maxsize=4096)
def _spellings(heading: str) -> tuple[str, ...]:
    """Return a heading in letters and digits: in full, and then without its unit."""
    text = _folded(heading).replace("_", " ")
    if any(_plain(inner) in ARCS.meanings.keys() - {"lb"} for inner in _BRACKETS.findall(text)):
        return (_plain(text),)  # "Cost (setup)" is not a cost with a unit.
    words = _PER_UNIT.sub("", _BRACKETS.sub(" ", text).strip()).split()
    return _plain(text), _plain("".join(w for w in words if w not in CURRENCY_CODES and w != "in"))


def _meaning(heading: str, kind: Kind, chosen: Choices) -> tuple[str, int] | None:
    """Return a heading's field, with a rank: the lowest rank takes a field that several claim."""
    if field := chosen.field(heading, kind):
        return None if field == EXTRA else (field, 0)
    if len(heading) > _LONGEST_HEADING or heading.endswith(MARKED_EXTRA):
        return None
    for spelling in _spellings(heading):
        if spelling in kind.meanings:
            field, is_vague = kind.meanings[spelling]
            return field, 1 + is_vague
    return None


def fields_in(cells: Iterable[Cell], kind: Kind, chosen: Choices) -> set[str]:
    """Return the fields that a row would name, if it were a header."""
    texts = (cell.strip() for cell in islice(cells, limits.MOST_COLUMNS) if isinstance(cell, str))
    return {found[0] for text in texts if text and (found := _meaning(text, kind, chosen))}


def count_known(cells: Sequence[Cell], chosen: Choices) -> int:
    """Return how many fields a row names, for the kind of table that it suits best."""
    return max(len(fields_in(cells, kind, chosen)) for kind in (ARCS, NODES))


def find_header(sheet: Sheet, kind: Kind, chosen: Choices) -> tuple[Row, set[str]]:
    """Return the row near the top that looks most like the header, and the fields it names."""
    best: tuple[Row, set[str]] = (1, []), set()
    for row in islice(sheet.rows(), ROWS_SEARCHED if sheet.is_typed else 1):
        fields = fields_in(row[1], kind, chosen)
        if fields > set(kind.required):
            return row, fields
        if len(fields) > len(best[1]) or is_blank(best[0][1]):
            best = row, fields
    return best


@attrs.frozen
class Header:
    """Where a table's header is, and which column holds what."""

    sheet: Sheet
    row: int
    headings: list[str]
    fields: dict[str, int]

    def error(self, cause: object, row: int, field: str) -> InputError:
        """Return an error that names the cell of a field."""
        column = self.fields.get(field)
        return self.sheet.error(cause, row, column, "" if column is None else self.headings[column])

    def extra_heading(self, column: int) -> str:
        """Return the heading under which one of the user's own columns is carried."""
        heading = self.headings[column] if column < len(self.headings) else ""
        return heading.removesuffix(MARKED_EXTRA) if heading else f"column {column_letters(column)}"


def read_header(
    sheet: Sheet, kind: Kind, chosen: Choices, notices: Notices, is_version_1: bool = False
) -> Header:
    """Find the header and match its columns to fields. See `version_1` for `is_version_1`."""
    (row, cells), named = find_header(sheet, kind, chosen)
    if len(cells) > limits.MOST_COLUMNS:
        raise sheet.error(f"it has more than the {limits.MOST_COLUMNS:,} columns that fcnet reads")
    header = Header(sheet, row, list(map(sheet.name, cells)), {})
    claims = [(_meaning(text, kind, chosen), k) for k, text in enumerate(header.headings)]
    ranks: dict[str, int] = {}
    for (field, rank), column in sorted((claim, k) for claim, k in claims if claim):
        if is_version_1 and kind is NODES and field == "cost" and rank > 0:
            continue
        if ranks.setdefault(field, rank) < rank:
            continue
        if header.fields.setdefault(field, column) != column:
            raise _rivals(header, field, column)
    if kind is NODES and "name" not in named and named & {"supply", "demand"}:
        _take_first_column_as_names(header)
    for field in kind.required:
        if field not in header.fields:
            raise _missing(header, kind, field, chosen)
    for column, heading in enumerate(header.headings):
        if chosen.field(heading, kind) is None and (doubt := _doubt(header, kind, column)):
            notices.warn(sheet.label, heading, f"{sheet.place(row, column)}: {doubt}")
    return header


def _take_first_column_as_names(header: Header) -> None:
    """Names go by many headings, and a wrong guess cannot pass, as the arcs must match them."""
    first = next(k for k, heading in enumerate(header.headings) if heading)
    first -= first in header.fields.values()
    if first >= 0:
        header.fields["name"] = first


def _rivals(header: Header, field: str, column: int) -> InputError:
    first, second = header.headings[header.fields[field]], header.headings[column]
    remedy = (
        "rename one"
        if _folded(first) == _folded(second)
        else f'--column "{second}=extra" sets one aside'
    )
    return header.sheet.error(
        f"both {first!r} and {second!r} could be the {field}; {remedy}", header.row, column
    )


def _missing(header: Header, kind: Kind, field: str, chosen: Choices) -> InputError:
    given = [heading[:30] for heading in header.headings if heading]
    if not given:
        return header.sheet.error(f"the {kind.noun} table is empty")
    other = NODES if kind is ARCS else ARCS
    if fields_in(given, other, chosen) >= ({"name", "demand"} if kind is ARCS else {"from", "to"}):
        return header.sheet.error(f"this is the {other.noun} table, not the {kind.noun} table")
    return header.sheet.error(
        f"the {kind.noun} table needs a column {field!r}, but the headings are"
        f' {", ".join(map(repr, given[:12]))}; --column "HEADING={field}" says which it is',
        header.row,
    )


def _doubt(header: Header, kind: Kind, column: int) -> str:
    """Say why a column may not be read as its author meant, if there is a reason."""
    heading = header.headings[column]
    if column in header.fields.values():
        is_scaled = any(map(_SCALE.search, _BRACKETS.findall(heading))) or "%" in heading
        return (
            f"the numbers under {heading!r} are read as they stand, unscaled" if is_scaled else ""
        )
    if not heading or heading.endswith(MARKED_EXTRA) or len(heading) > _LONGEST_HEADING:
        return ""
    spelling = _spellings(heading)[-1]
    absent = {
        word: field
        for word, (field, is_vague) in kind.meanings.items()
        if not is_vague and field not in header.fields
    }
    nearest = difflib.get_close_matches(spelling, absent, n=1, cutoff=_ALIKE)
    telling = [
        word for word in _TELLING_WORDS if word in _folded(heading).replace("_", " ").split()
    ]
    claim = _meaning(heading, kind, Choices({}))
    is_outranked = claim is not None and claim[0] not in kind.required
    if not (nearest or telling or is_outranked):
        return ""
    field = next((absent[word] for word in [*nearest, *telling] if word in absent), "FIELD")
    guess = "" if field == "FIELD" else f"; did you mean {field!r}?"
    return (
        f"{heading!r} is carried along, but is not part of the problem{guess or '.'}"
        f' --column "{heading}={field}" uses it, and --column "{heading}=extra" confirms this'
    )


def as_extra_heading(heading: str, kind: Kind) -> str:
    """Return a heading under which one of the user's own columns reads back as that."""
    is_safe = heading and heading == as_text(heading) and not heading.endswith(MARKED_EXTRA)
    is_safe = is_safe and _meaning(heading, kind, Choices({})) is None
    return heading if is_safe else heading + MARKED_EXTRA
