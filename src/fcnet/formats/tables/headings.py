"""Find a table's header, and tell what each column holds."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

import attrs

from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.tables import version_1, wording
from fcnet.formats.tables.captions import role_in
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.claims import claim, only_describes
from fcnet.formats.tables.flags import is_understood
from fcnet.formats.tables.grid import header_index, heads_names
from fcnet.formats.tables.sheet import (
    Cell,
    Row,
    Sheet,
    as_text,
    cell_at,
    column_letters,
    filled,
    looks_numeric,
)
from fcnet.formats.tables.vocabulary import (
    ARCS,
    BY_PRODUCT,
    EXTRA,
    LONGEST_HEADING,
    MARKED_EXTRA,
    NODES,
    TIERS,
    Field,
    Kind,
    Rank,
)
from fcnet.network.columns import STATES

ROWS_SEARCHED = 100
# Headings that leave it to a caption to say what their numbers are.
_BLAND = {"value", "values", "wert", "quantity", "cost", "charge"}


@attrs.frozen
class Use:
    """What a column is read as. `words` is its heading, with any unit below or caption above.

    `of` is as in `Choice`.
    """

    field: Field
    rank: Rank
    words: str
    factor: float | None = None
    of: str = ""


@attrs.frozen(eq=False)
class Header:
    """Where a table's header is, and which column holds what.

    Several columns may hold one field. `sample` has the first rows below the header.
    The columns that are `given_up` are read as part of another list.
    """

    sheet: Sheet
    kind: Kind
    row: int
    headings: list[str]
    sample: list[list[Cell]]
    is_version_1: bool = False
    uses: dict[int, Use] = attrs.Factory(dict)
    given_up: set[int] = attrs.Factory(set)

    @property
    def fields(self) -> dict[str, int]:
        """The first column of each field."""
        return {use.field.name: k for k, use in sorted(self.uses.items(), reverse=True)}

    def columns(self, field: str) -> list[int]:
        """Return all the columns of a field."""
        return sorted(k for k, use in self.uses.items() if use.field.name == field)

    def rivals(self, use: Use) -> list[int]:
        """Return the columns that hold the same as a use does."""
        return [k for k in self.columns(use.field.name) if self.uses[k].of == use.of]

    @property
    def has_products(self) -> bool:
        """Whether a column names products, or is for one."""
        fields = BY_PRODUCT.get(self.kind, ())
        uses = self.uses.values()
        return any(u.field.name == "product" or (u.of and u.field.name in fields) for u in uses)

    def texts(self, column: int) -> list[str]:
        """Return a column's part of the sample."""
        return [as_text(cell_at(cells, column)) for cells in self.sample]

    def has_numbers(self, column: int) -> bool:
        """Whether most of what a column has in the sample is numbers."""
        texts = list(filter(None, self.texts(column)))
        return 2 * sum(map(looks_numeric, texts)) >= len(texts) > 0

    def overlap(self, first: int, second: int) -> bool:
        """Whether some row of the sample has something in both columns."""
        return any(map(all, zip(self.texts(first), self.texts(second), strict=True)))

    def full_rows(self, *fields: str) -> Iterator[Row]:
        """Yield the rows that have all of some fields."""
        columns = [self.fields[field] for field in fields]
        for number, cells in self.sheet.rows():
            if number > self.row and all(as_text(cell_at(cells, k)) for k in columns):
                yield number, cells

    def entries(self, *fields: str) -> Iterator[list[Cell]]:
        """Yield the cells of some fields, for every row that has all of them."""
        columns = [self.fields[field] for field in fields]
        return ([cells[k] for k in columns] for _, cells in self.full_rows(*fields))

    def give_up(self, column: int) -> None:
        """Leave a column to another list."""
        self.uses.pop(column, None)
        self.given_up.add(column)

    def error(self, cause: object, row: int, field: str) -> InputError:
        """Return an error that names the cell of a field."""
        column = self.fields.get(field)
        return self.sheet.error(cause, row, column, "" if column is None else self.headings[column])

    def key(self, column: int) -> str:
        """Return what messages and options call a column."""
        return str(cell_at(self.headings, column)) or f"column {column_letters(column)}"

    def option(self, column: int, meaning: str, chosen: Choices) -> str:
        """Return the option that gives a column a meaning."""
        return chosen.column_option(self.sheet.title, self.key(column), meaning)


def fields_in(title: str, cells: Iterable[Cell], kind: Kind, chosen: Choices) -> set[str]:
    """Return the fields that a row would name, if it were a header."""
    texts = [c.strip() if isinstance(c, str) else "" for c in islice(cells, limits.MOST_COLUMNS)]
    uses = {
        k: use
        for k, text in enumerate(texts)
        if text and (use := use_of(title, text, kind, chosen))
    }
    if kind is ARCS:
        uses |= _ends_by_tier(texts, uses)
    return {use.field.name for use in uses.values()}


def count_known(title: str, cells: Sequence[Cell], chosen: Choices) -> int:
    """Return how many fields a row names, for the kind of table that it suits best."""
    return max(len(fields_in(title, cells, kind, chosen)) for kind in (ARCS, NODES))


def find_header(sheet: Sheet, kind: Kind, chosen: Choices) -> tuple[Row, set[str]]:
    """Return the row near the top that looks most like the header, and the fields it names."""
    rows = []
    for row in islice(sheet.rows(), ROWS_SEARCHED if sheet.is_typed else 1):
        fields = fields_in(sheet.title, row[1], kind, chosen)
        if fields > set(kind.required):
            return row, fields
        if filled(row[1]):
            rows.append((row, fields))
    best = max(rows, key=lambda each: len(each[1]), default=((1, []), set[str]()))
    by_shape = header_index([row for row, _ in rows])
    if by_shape is None or (len(best[1]) > 1 and best[0][0] > rows[by_shape][0][0]):
        return best
    # "From" and "To" over the two sides of a matrix are not its header.
    return rows[by_shape]


def header_row(sheet: Sheet, chosen: Choices) -> Row:
    """Return the header of a table that may hold lanes or sites."""
    row, fields = find_header(sheet, ARCS, chosen)
    return row if fields >= set(ARCS.required) else find_header(sheet, NODES, chosen)[0]


def headings_of(sheet: Sheet, chosen: Choices) -> list[str]:
    """Return the headings in that row."""
    return list(filter(None, sheet.names(header_row(sheet, chosen)[1][: limits.MOST_COLUMNS])))


def read_header(
    sheet: Sheet,
    kind: Kind,
    chosen: Choices,
    *,
    is_version_1: bool = False,
    names: Collection[str] = (),
) -> Header:
    """Find the header and match its columns to fields.

    `names` are those that the lanes use, which tell a column of names from a rival.
    See `version_1` for `is_version_1`.
    """
    (row, cells), _ = find_header(sheet, kind, chosen)
    if len(cells) > limits.MOST_COLUMNS:
        raise sheet.error(f"it has more than the {limits.MOST_COLUMNS:,} columns that fcnet reads")
    header = Header(
        sheet, kind, row, list(map(sheet.name, cells)), sample_of(sheet, row), is_version_1
    )
    if header.sample and sheet.is_typed and _is_row_of_units(header):
        header.headings.extend([""] * (len(header.sample[0]) - len(cells)))
    uses = {k: use for k in range(len(header.headings)) if (use := _column_use(header, k, chosen))}
    if kind is ARCS:
        uses |= _ends_by_tier(header.headings, uses)
    else:
        _choose_names(header, uses, names)
    if not is_version_1:
        free = [k for k in range(len(cells)) if not chosen.column(sheet.title, header.key(k), kind)]
        uses |= _by_caption(header, uses, free) or _bare_cost(header, uses, free)
        uses |= _load_charges(header, uses, free)
    _keep_best(header, uses)
    for field in kind.required:
        if field not in header.fields:
            raise _missing(header, field, chosen)
    return header


def sample_of(sheet: Sheet, header: int) -> list[list[Cell]]:
    """Return the first rows below a header."""
    rows = (cells for number, cells in sheet.rows() if number > header and filled(cells))
    return list(islice(rows, ROWS_SEARCHED))


def use_of(
    title: str,
    heading: str,
    kind: Kind,
    chosen: Choices,
    words: str = "",
    with_labels: bool = False,
) -> Use | None:
    """Return what a heading stands for, by the user's choice or else by its `words`."""
    words = words or heading
    if choice := chosen.column(title, heading, kind):
        if choice.meaning == EXTRA:
            return None
        field = kind.fields[choice.meaning]
        return Use(field, Rank.CHOSEN, choice.words or words, choice.factor, choice.of)
    found = claim(words, kind)
    is_label = with_labels and found and found.fields[0].content == "label"
    return Use(found.fields[0], found.rank, words) if found and (found.field or is_label) else None


def _column_use(header: Header, column: int, chosen: Choices) -> Use | None:
    """Return a column's use, unless its cells contradict a heading that left room for doubt."""
    heading, kind = header.headings[column], header.kind
    texts = [text for text in header.texts(column) if text]
    words = heading
    if texts and header.sheet.is_typed and _is_row_of_units(header) and header.texts(column)[0]:
        # A heading that is merged over several columns is only in the first.
        above = next(filter(None, header.headings[column::-1]), "")
        words = f"{above} ({texts.pop(0)})"
    elif heading and not header.is_version_1:
        words = _with_unit_of_cells(heading, texts, kind)
    use = use_of(header.sheet.title, header.key(column), kind, chosen, words or "?")
    if header.is_version_1 and not (use and use.rank == Rank.CHOSEN):
        return use if version_1.is_field(heading, kind) else None
    if use is None or use.rank == Rank.CHOSEN or not texts or heading == use.field.name:
        return use
    if use.field.name == "state":  # It may be part of an address.
        return use if STATES.keys() & set(map(str.lower, texts)) else None
    found = claim(words, kind)
    is_sure = found and found.is_plain and use.rank == Rank.CLEAR
    if use.field.content == "word" and not is_sure:  # A direction may be north.
        return use if all(is_understood(use.field.name, text) for text in texts) else None
    return use if is_sure or not use.field.is_numeric or any(map(looks_numeric, texts)) else None


def _with_unit_of_cells(heading: str, texts: list[str], kind: Kind) -> str:
    """Add to a heading the unit that all of its cells have. A cost of "5 kg" has none."""
    words = wording.with_unit_of(heading, texts)
    found = claim(words, kind)
    is_amount = found and found.fields[0].content == "amount"
    return words if is_amount or (texts and re.search(r"/|\bper\b", texts[0])) else heading


def _is_row_of_units(header: Header) -> bool:
    cells = header.sample[0]
    first = next((k for k, heading in enumerate(header.headings) if heading), 0)
    return not as_text(cell_at(cells, first)) and not any(
        looks_numeric(cell) and "000" not in as_text(cell) for cell in cells
    )


def _ends_by_tier(headings: Sequence[str], uses: dict[int, Use]) -> dict[int, Use]:
    """Take "Plant" and "Customer" for a lane's ends, where the other headings are a lane's."""
    named = {
        use.field.name
        for use in uses.values()
        if use.field.content != "name" or use.rank < Rank.VAGUE
    }
    absent = [end for end in ARCS.required if end not in named]
    if {use.field.name for use in uses.values()} >= set(ARCS.required):
        return {}
    tiers: dict[int, int] = {}
    for column, heading in enumerate(headings):
        if len(heading) > LONGEST_HEADING or not heading:
            continue
        words = wording.parse(heading).words
        if {"supply", "demand"} & set(words):
            return {}
        if column not in uses and heads_names(heading):
            tiers |= {
                TIERS.index(w): column for w in words if w in TIERS and TIERS.index(w) not in tiers
            }
        named |= {"cost"} if "distance" in words else set()
    columns = list(dict.fromkeys(tiers[tier] for tier in sorted(tiers)))
    if len(columns) != len(absent) or not named & {"cost", "fixed"}:
        return {}
    pairs = zip(columns, absent, strict=True)
    return {k: Use(ARCS.fields[end], Rank.CLEAR, headings[k]) for k, end in pairs}


def _choose_names(header: Header, uses: dict[int, Use], names: Collection[str]) -> None:
    """Leave one column of names. They go by many headings, and a wrong guess cannot pass."""
    ranks = {k: uses.pop(k).rank for k in list(uses) if uses[k].field.name == "name"}
    used = sorted({*filled(header.headings), *(k for row in header.sample for k in filled(row))})
    for column in [k for k in used if k not in uses and k < len(header.headings)][:2]:
        if column == used[0] or not header.has_numbers(column):
            ranks.setdefault(column, Rank.DOUBTFUL)

    def badness(column: int) -> tuple[bool, bool, int, int]:
        texts = set(header.texts(column))
        is_known = 2 * sum(text in names for text in texts) >= len(texts)
        return ranks[column] != Rank.CHOSEN, not is_known, ranks[column], column

    if ranks:
        best = min(ranks, key=badness)
        uses[best] = Use(NODES.fields["name"], ranks[best], header.headings[best])


def _by_caption(header: Header, uses: dict[int, Use], free: list[int]) -> dict[int, Use]:
    """Let "Fixed costs" above a table say what its one column, "Value" or "€", holds."""
    numeric = [
        k for k in free if header.has_numbers(k) and (k not in uses or uses[k].field.is_numeric)
    ]
    numeric = [k for k in numeric if k in uses or not only_describes(header.headings[k])]
    if len(numeric) != 1 or not header.sheet.is_typed:
        return {}
    heading = header.headings[numeric[0]]
    parsed = wording.parse(heading[:LONGEST_HEADING])
    if heading.endswith(MARKED_EXTRA) or not all(w in _BLAND or w.isdigit() for w in parsed.words):
        return {}
    above = [c for n, c in islice(header.sheet.rows(), ROWS_SEARCHED) if n < header.row]
    captions = [as_text(cell) for cells in reversed(above) for cell in cells if as_text(cell)]
    for caption in (*captions[:1], re.sub(r"\.\w+$", "", header.sheet.title)):
        is_bare = role_in(caption) == "fixed" and not claim(caption, header.kind)
        named = f"{caption} cost" if is_bare else caption  # As in "Opening".
        words = f"{named} ({heading})" if parsed.unit != wording.Unit() else named
        found = claim(named, header.kind) and claim(words, header.kind)
        if found and found.field and found.field.is_numeric and found.rank == Rank.CLEAR:
            return {numeric[0]: Use(found.field, found.rank, words)}
    return {}


def _bare_cost(header: Header, uses: dict[int, Use], free: list[int]) -> dict[int, Use]:
    """Take a site's "Cost" as for each unit, beside a fixed cost or among fcnet's own headings."""
    headings = [heading.lower() for heading in header.headings]
    is_own = "name" in headings and not {"supply", "demand"}.isdisjoint(headings)
    if header.kind is ARCS or not (is_own or any(u.field.name == "fixed" for u in uses.values())):
        return {}
    return {
        k: Use(NODES.fields["cost"], Rank.CLEAR, header.headings[k])
        for k in free
        if k not in uses
        and wording.parse(headings[k][:LONGEST_HEADING]).words == ("cost",)
        and not headings[k].endswith(MARKED_EXTRA)
    }


def _load_charges(header: Header, uses: dict[int, Use], free: list[int]) -> dict[int, Use]:
    """Take "Cost per truck" for the charge, beside a column that gives the size of a load."""
    if not any(use.field.name == "fixed_per" for use in uses.values()):
        return {}
    return {
        k: Use(ARCS.fields["fixed"], Rank.CLEAR, header.headings[k])
        for k in free
        if wording.prices_a_load(header.headings[k][:LONGEST_HEADING])
        and not header.headings[k].endswith(MARKED_EXTRA)
    }


def _keep_best(header: Header, uses: dict[int, Use]) -> None:
    """Let a column yield to a surer one for the same field, unless they fill different rows."""
    fields = {use.field.name for use in uses.values()}
    for column, use in sorted(uses.items(), key=lambda item: (item[1].rank, item[0])):
        rivals = header.rivals(use)
        if (
            use.field.name == "amount"
            and use.rank == Rank.VAGUE
            and fields & {"supply", "demand", "capacity"}
        ):
            continue
        if not use.field.is_numeric and rivals:
            continue
        if not any(header.uses[k].rank < use.rank and header.overlap(k, column) for k in rivals):
            header.uses[column] = use


def _missing(header: Header, field: str, chosen: Choices) -> InputError:
    sheet, kind = header.sheet, header.kind
    given = [k for k, heading in enumerate(header.headings) if heading]
    if not given:
        return sheet.error(f"the {kind.noun} table is empty")
    if (
        kind is ARCS
        and sum(map(heads_names, header.headings)) == 1
        and fields_in(sheet.title, header.headings, NODES, chosen)
        >= {
            "name",
            "demand",
        }
    ):
        return sheet.error("this is the nodes table, not the arcs table")
    absent = [each for each in kind.required if each not in header.fields]
    likely = [k for k in given if k not in header.uses and _may_be_names(header, k)]
    likely.sort(key=header.has_numbers)
    if len(likely) < len(absent):
        options = [f'--column "HEADING={each}"' for each in absent]
    else:
        options = [header.option(k, each, chosen) for k, each in zip(likely, absent, strict=False)]
    return sheet.error(
        f"the {kind.noun} table needs a column {field!r}, but the headings are"
        f" {', '.join(repr(header.headings[k][:30]) for k in given[:12])}; say which it is, as in"
        f" {' '.join(options)}",
        header.row,
    )


def _may_be_names(header: Header, column: int) -> bool:
    """Whether a column has words, or whole numbers as for numbered sites."""
    return not header.has_numbers(column) or all(map(str.isdigit, header.texts(column)))
