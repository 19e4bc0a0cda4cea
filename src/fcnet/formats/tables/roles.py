"""Tell which tables hold lanes, which hold sites, and which are left out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import attrs

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import vocabulary, wording
from fcnet.formats.tables.choices import IGNORE, MATRIX_ROLES, Choice, Choices, one_of, sheet_option
from fcnet.formats.tables.doubts import Doubts
from fcnet.formats.tables.grid import Grid, header_index
from fcnet.formats.tables.headings import (
    ROWS_SEARCHED,
    Header,
    find_header,
    read_header,
    with_header,
)
from fcnet.formats.tables.matrices import Matrices
from fcnet.formats.tables.matrix import Matrix, folded
from fcnet.formats.tables.regions import tables_on
from fcnet.formats.tables.sheet import Sheet, as_text, filled, looks_numeric, says_total
from fcnet.formats.tables.vocabulary import ARCS, NODES

_TITLES = {
    ARCS: re.compile(r"\b(arcs?|lanes?|edges?|routes?|links?)\b", re.IGNORECASE),
    NODES: re.compile(r"\b(nodes?|sites?|locations?)\b", re.IGNORECASE),
}
_OUTCOMES = {"result", "results", "solution", "output", "summary", "report", "answer"}
_AMOUNTS = {"supply", "demand", "min_net", "max_net"}


@attrs.frozen
class Tables:
    """The lists that make a network, and the tables that do not."""

    lanes: list[Header]
    sites: list[Header]
    left_out: list[Sheet] = attrs.Factory(list)


def holds_lanes(sheet: Sheet, chosen: Choices) -> bool:
    """Whether a table is a list with a column for each end of a lane."""
    return find_header(sheet, ARCS, chosen)[1] >= set(ARCS.required)


def find_tables(
    sheets: Sequence[Sheet], node_sheets: Sequence[Sheet] | None, chosen: Choices, notices: Notices
) -> Tables:
    """Find the network in a file's sheets. With `node_sheets`, the lists of sites are there."""
    return _Finder(sheets, node_sheets, chosen, notices).tables()


class _Finder:
    def __init__(
        self,
        sheets: Sequence[Sheet],
        node_sheets: Sequence[Sheet] | None,
        chosen: Choices,
        notices: Notices,
    ) -> None:
        self._chosen, self._notices = chosen, notices
        self._given: dict[Sheet, Choice] = {}
        self._titles: list[str] = []
        self._for_lanes = self._cut(sheets)
        self._is_apart = node_sheets is not None
        self._for_sites = self._for_lanes if node_sheets is None else self._cut(node_sheets)
        chosen.check_sheets(self._titles)
        self._all = list(dict.fromkeys([*self._for_lanes, *self._for_sites]))

    def _cut(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        """Return the tables. A sheet's role goes to its largest, and "ignore" to all."""
        tables = []
        for sheet in sheets:
            choice = self._chosen.sheet(sheet.title)
            is_ignored = choice is not None and choice.meaning == IGNORE
            parts = [sheet] if is_ignored else tables_on(sheet)
            if choice:
                self._given[max(parts, key=_size) if len(parts) > 1 else sheet] = choice
            self._given |= {p: own for p in parts if (own := self._chosen.sheet(p.title))}
            self._titles += dict.fromkeys(each.title for each in (sheet, *parts))
            tables += parts
        return tables

    def _role(self, sheet: Sheet) -> str:
        return self._given[sheet].meaning if sheet in self._given else ""

    def tables(self) -> Tables:
        lists = [
            read_header(sheet, ARCS, self._chosen)
            for sheet in self._for_lanes
            if self._role(sheet) == "arcs"
            or (not self._role(sheet) and holds_lanes(sheet, self._chosen))
        ]
        taken = {header.sheet for header in lists}
        rest = [s for s in self._all if s not in taken and self._role(s) != IGNORE]
        names = {h.sheet.name(c) for h in lists for ends in h.entries("from", "to") for c in ends}
        matrices = self._matrices(rest, names)
        taken |= {matrix.sheet for matrix in matrices}
        names |= {name for m in matrices for side in m.ends() for name in m.names(side)}
        rest = [sheet for sheet in rest if sheet not in taken]
        if not lists and not any(m.rows.sites and m.columns.sites for m in matrices):
            raise self._no_lanes(rest)
        sites = self._sites([s for s in rest if s in self._for_sites], names, bool(matrices))
        lists = self._without_rivals(lists)
        lanes, margins = Matrices(matrices, lists, sites, self._notices).tables()
        if not sites and not margins:
            raise self._no_sites()
        used = {header.sheet.title for header in (*lists, *lanes, *sites, *margins)}
        left_out = [sheet for sheet in self._all if sheet.title not in used and any(sheet.rows())]
        for sheet in left_out:
            if not self._role(sheet) and sheet in rest:
                self._check_left_out(sheet, names, [*lists, *lanes, *sites, *margins])
        return Tables([*lists, *lanes], [*sites, *margins], left_out)

    def _matrices(self, sheets: list[Sheet], ends: set[str]) -> list[Matrix]:
        grids = {sheet: grid for sheet in sheets if (grid := _grid(sheet))}
        down = {s: {folded(s.name(c)) for c in grid.down.values()} for s, grid in grids.items()}
        across = {s: {folded(s.name(c)) for c in grid.across.values()} for s, grid in grids.items()}
        labels = Counter(name for each in down.values() for name in each) + Counter(
            map(folded, ends)
        )
        headings = Counter(name for each in across.values() for name in each)
        candidates = []
        for sheet in sheets:
            role = self._role(sheet)
            if sheet not in grids and role in MATRIX_ROLES:
                raise sheet.error("a matrix needs a row of names, and below it rows of numbers")
            if sheet in grids and role != "nodes":
                candidates.append(matrix := Matrix(grids[sheet], ends, self._chosen))
                if role:
                    (matrix.role, matrix.factor), matrix.is_given = self._given[sheet], True
        # The sites across the top of one matrix give away the next.
        for matrix in candidates:
            if _is_matrix(matrix, labels, headings, ends):
                labels.update(map(folded, matrix.names(matrix.columns)))
        found = [matrix for matrix in candidates if _is_matrix(matrix, labels, headings, ends)]
        return [m for m in found if m.sheet in self._for_lanes or not m.rows.sites]

    def _sites(self, sheets: list[Sheet], names: set[str], has_matrices: bool) -> list[Header]:
        keys = set(map(folded, names))
        found: list[Header] = []
        for_names: list[Header] = []
        for sheet in sheets:
            if self._is_apart and len(self._for_sites) == 1 and holds_lanes(sheet, self._chosen):
                raise sheet.error("this is the arcs table, not the nodes table")
            is_named = self._role(sheet) == "nodes" or (
                self._is_apart and len(self._for_sites) == 1
            )
            try:
                header = read_header(with_header(sheet), NODES, self._chosen, names=names)
            except InputError:
                if is_named:
                    raise
                continue
            own = [folded(name) for name in _names(header)]
            is_known = 2 * sum(name in keys for name in own) >= len(own) > 0
            has_fields = len(header.fields) > 1
            is_titled = _TITLES[NODES].fullmatch(sheet.title.strip())
            if is_named or is_titled:
                found.append(header)
            elif _OUTCOMES & set(wording.tokens(sheet.title)) or holds_lanes(sheet, self._chosen):
                continue
            elif _AMOUNTS & header.fields.keys() or (has_fields and keys.intersection(own)):
                found.append(header)
            elif is_known and len(set(own)) == len(own):
                has_numbers = Doubts(header, self._chosen, self._notices).unexplained()
                (found if has_numbers else for_names).append(header)
        # A bare list of names, such as of hubs, counts only if nothing else has them.
        listed = {name for header in found for name in _names(header)}
        found += [h for h in for_names if not has_matrices and names & set(_names(h)) - listed]
        return self._without_rivals(found)

    def _without_rivals(self, headers: list[Header]) -> list[Header]:
        """Settle which of two lists counts, where both give one field of a lane or a site."""
        owners: dict[tuple[str, ...], Header] = {}
        kept = set()
        for header in sorted(headers, key=self._precedence) if len(headers) > 1 else ():
            fields = header.fields.keys() - set(header.kind.required)
            rows = map(header.sheet.names, header.entries(*header.kind.required))
            keys = [(f, *row) for row in rows if not says_total(row[0]) for f in ("", *fields)]
            clash = next((key for key in keys if key in owners and (key[0] or not fields)), None)
            rival = owners[clash] if clash else None
            is_outranked = rival and self._precedence(rival) < self._precedence(header)
            if rival and header.kind is ARCS and not fields and not self._role(header.sheet):
                continue  # Distances or a plan, for lanes that are listed already.
            if rival and is_outranked and (header.kind is ARCS or len(fields & _AMOUNTS) > 0):
                if not self._role(rival.sheet):
                    self._warn_of_rival(header, rival)
                continue
            if rival and clash and header.kind is ARCS and not self._role(header.sheet):
                raise _rival_lanes(rival.sheet, header.sheet, clash[1:])
            owners |= dict.fromkeys(keys, header)
            kept.add(header)
        return [header for header in headers if header in kept or len(headers) == 1]

    def _precedence(self, header: Header) -> tuple[bool, bool, bool]:
        is_titled = _TITLES[header.kind].fullmatch(header.sheet.title.strip())
        is_bare = len(header.fields) == len(header.kind.required)
        return not self._role(header.sheet), is_bare, not is_titled

    def _warn_of_rival(self, header: Header, rival: Header) -> None:
        sheet, noun = header.sheet, header.kind.noun
        both = f"{sheet_option(rival.sheet.title, noun)} {sheet_option(sheet.title, noun)}"
        self._notices.warn(
            sheet.title,
            "rival",
            f"{sheet.label}: it is left out, as {rival.sheet.title!r} has the same {noun};"
            f" {both} reads both",
        )

    def _check_left_out(self, sheet: Sheet, names: set[str], used: list[Header]) -> None:
        """Refuse to leave out a table that names known sites, or that sets a limit or a charge."""
        rows = [
            (n, c) for n, c in islice(sheet.rows(), ROWS_SEARCHED) if any(map(looks_numeric, c))
        ]
        ignore = f"{sheet_option(sheet.title, IGNORE)} to solve without it"
        fields = {field for header in used for field in header.fields}
        if _OUTCOMES & set(wording.tokens(sheet.title)) or (
            self._is_apart and sheet in self._for_lanes
        ):
            return
        for number, cells in rows:
            label = as_text(cells[filled(cells)[0]])
            found = vocabulary.claim(label, NODES) or vocabulary.claim(label, ARCS)
            field = found.fields[0] if found and len(found.fields) == 1 else None
            if (
                field is None
                or not field.is_numeric
                or field.name == "profit"
                or "total" in label.lower()
            ):
                continue
            if not field.is_honoured:
                cause = f"{label!r} states {field.description}, which fcnet cannot honour"
                raise sheet.error(f"{cause}; {one_of([ignore])}", number)
            if field.name in ("fixed", "capacity") and not fields & {
                field.name,
                "supply" * (field.name == "capacity"),
            }:
                cause = f"{label!r} is read only from a column of the sites or the lanes"
                raise sheet.error(f"{cause}, so put it there, or {one_of([ignore])}", number)
        worded = (c for _, cells in rows for c in cells if not looks_numeric(c))
        if known := names.intersection(sheet.names(worded)):
            header = find_header(sheet, NODES, self._chosen)[0][1]
            if not all(vocabulary.only_describes(as_text(c)) for c in header[1:] if as_text(c)):
                self._notices.warn(
                    sheet.title,
                    "left out",
                    f"{sheet.label}: {sheet.title!r} is left out, though it has numbers for"
                    f" {min(known)!r}; {sheet_option(sheet.title, IGNORE)} confirms this",
                )

    def _no_lanes(self, sheets: list[Sheet]) -> InputError:
        """Return the clearest reason why no lanes were found."""
        titled = [s for s in sheets if _TITLES[ARCS].search(s.title.replace("_", " "))]
        mine = [sheet for sheet in sheets if sheet in self._for_lanes]
        headers = {s: find_header(s, NODES, self._chosen) for s in mine}
        others = [s for s, (_, fields) in headers.items() if not fields & _AMOUNTS and _grid(s)]
        words = {
            w
            for (_, cells), _ in headers.values()
            for c in cells
            for w in wording.tokens(as_text(c)[:80])
        }
        if not titled and (words >= {"x", "y"} or words & {"lat", "latitude"}):
            return InputError(
                "it has sites with coordinates, but no lanes, and fcnet does not make lanes from"
                " coordinates; add a table with the columns from, to and cost, or a matrix of costs"
            )
        likely = titled or (mine if len(self._for_lanes) == 1 else others)
        try:
            read_header(likely[0], ARCS, self._chosen) if likely else None
        except InputError as error:
            matrix = f"; if it is a matrix of costs, give {sheet_option(likely[0].title, 'cost')}"
            return type(error)(f"{error}{matrix * ('needs a column' in str(error))}")
        return InputError(
            f"none of its sheets ({self._listed()}) is a list of lanes, with columns 'from' and"
            " 'to', or a matrix of costs; --sheet and --column name them"
        )

    def _no_sites(self) -> InputError:
        return InputError(
            f"none of its tables ({self._listed()}) seems to hold the nodes; name one with"
            ' --sheet "TITLE=nodes", or give --nodes FILE'
        )

    def _listed(self) -> str:
        return ", ".join(repr(sheet.title) for sheet in self._all[:12])


def _is_matrix(
    matrix: Matrix, labels: Counter[str], headings: Counter[str], ends: set[str]
) -> bool:
    """Whether the columns of a grid are sites, where those of a list would be fields."""
    columns = [folded(name) for name in matrix.names(matrix.columns)]
    if matrix.is_given or not columns:
        return matrix.is_given
    if 2 * sum(name in labels for name in columns) > len(columns):
        return True
    if ends and matrix.names(matrix.rows) & ends:
        is_new = matrix.rows.fields() & {
            "demand",
            "supply",
        } and not matrix.columns.margins.keys() - {max(matrix.grid.across)}
        return bool(is_new)
    if matrix.rows.fields() & {"demand", "supply", "capacity", "fixed", "amount"}:
        # Settings such as "Fixed cost | 500" have a single column, and no names.
        return len(columns) > 1 or bool(matrix.rows.sites and matrix.columns.margins)
    if (
        len(columns) < 2
        or any(map(vocabulary.only_describes, set(columns) - {"x", "y"}))
        or set(columns) == {"x", "y"}
    ):
        return False
    is_shared = all(headings[name] > 1 for name in columns)
    return not ends and not matrix.columns.margins and (is_shared or matrix.role in MATRIX_ROLES)


def _grid(sheet: Sheet) -> Grid | None:
    rows = [row for row in sheet.rows() if filled(row[1])]
    index = header_index(rows[:ROWS_SEARCHED])
    return None if index is None else Grid(sheet, rows, index)


def _names(header: Header) -> list[str]:
    return [header.sheet.name(name) for (name,) in header.entries("name") if not says_total(name)]


def _size(sheet: Sheet) -> int:
    return sum(len(filled(cells)) for _, cells in sheet.rows())


def _rival_lanes(first: Sheet, second: Sheet, ends: tuple[str, ...]) -> InputError:
    one, other = (sheet_option(sheet.title, "arcs") for sheet in (first, second))
    offers = [
        f"{one} for the first",
        f"{other} for the second",
        f"{one} {other} for both side by side",
    ]
    return InputError(
        f"each of the sheets {first.title!r}, {second.title!r} could hold the arcs, as both have"
        f" {' -> '.join(ends)}; {one_of(offers)}"
    )
