"""Tell which tables hold lanes, which hold sites, and which are left out."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables.choices import IGNORE, MATRIX_ROLES, Choice, Choices, sheet_option
from fcnet.formats.tables.claims import counts_goods
from fcnet.formats.tables.doubts import Doubts
from fcnet.formats.tables.ends import presume_ends, with_ends_repeated
from fcnet.formats.tables.flat import site_lists
from fcnet.formats.tables.headings import Header, Use, fields_in, find_header, read_header
from fcnet.formats.tables.lane_making import LaneMaker, has_places
from fcnet.formats.tables.left_out import LeftOut, is_outcome
from fcnet.formats.tables.matrices import Matrices
from fcnet.formats.tables.matrix import Matrix, folded
from fcnet.formats.tables.product_columns import presume_products
from fcnet.formats.tables.regions import tables_on
from fcnet.formats.tables.rivals import TITLES, without_rivals
from fcnet.formats.tables.rule_tables import find_rule_tables, warn_if_titled
from fcnet.formats.tables.shapes import find_matrices, grid_of, with_header
from fcnet.formats.tables.sheet import Sheet, filled, says_total
from fcnet.formats.tables.vocabulary import ARCS, NODES, Rank

_AMOUNTS = {"supply", "demand", "min_net", "max_net"}


@attrs.frozen
class Tables:
    """The lists that make a network, and the titles of the tables that do not.

    `sheets` are those that may have titles and notes beside their tables, and `rules`
    are the tables of groups and of limits.
    """

    lanes: list[Header]
    sites: list[Header]
    left_out: list[str] = attrs.Factory(list)
    sheets: list[Sheet] = attrs.Factory(list)
    maker: LaneMaker = attrs.Factory(LaneMaker)
    rules: list[Header] = attrs.Factory(list)


def holds_lanes(sheet: Sheet, chosen: Choices) -> bool:
    """Whether a table is a list with a column for each end of a lane."""
    return find_header(sheet, ARCS, chosen)[1] >= set(ARCS.required)


def holds_demands(sheet: Sheet, chosen: Choices) -> bool:
    """Whether a list of lanes repeats the demands, and so needs no list of sites."""
    header = find_header(sheet, ARCS, chosen)[0][1]
    return "demand" in fields_in(sheet.title, header, NODES, chosen)


def find_tables(
    sheets: Sequence[Sheet],
    node_sheets: Sequence[Sheet] | None,
    chosen: Choices,
    notices: Notices,
    maker: LaneMaker,
) -> Tables:
    """Find the network in a file's sheets. With `node_sheets`, the lists of sites are there."""
    return _Finder(chosen, notices, maker).tables(sheets, node_sheets)


class _Finder:
    def __init__(self, chosen: Choices, notices: Notices, maker: LaneMaker) -> None:
        self._chosen, self._notices, self._maker = chosen, notices, maker
        self._given: dict[str, Choice] = {}  # By a table's title.
        self._titles: list[str] = []  # Of the sheets, and of the tables on them.

    def tables(self, sheets: Sequence[Sheet], node_sheets: Sequence[Sheet] | None) -> Tables:
        main = self._cut(sheets)
        apart = self._cut(node_sheets or ())
        self._chosen.check_sheets(self._titles)
        main = self._maker.without_own(main, apart, {t: c.meaning for t, c in self._given.items()})
        read = [s for s in (*main, *apart) if self._role(s) != IGNORE and not is_outcome(s)]
        rules = find_rule_tables(read, self._chosen)
        of_rules = [header.sheet for header in rules]
        main, apart, read = ([s for s in each if s not in of_rules] for each in (main, apart, read))
        presume_products(read, self._chosen)
        unsettled = [s for s in (*main, *apart) if not (self._is_lanes(s) or is_outcome(s))]
        presume_ends([s for s in unsettled if self._role(s) in ("", "nodes")], self._chosen)
        lists = [self._lanes(sheet) for sheet in main if self._is_lanes(sheet)]
        names = {h.sheet.name(c) for h in lists for ends in h.entries("from", "to") for c in ends}
        rest = {
            with_header(sheet): sheet in main
            for sheet in (*main, *apart)
            if self._role(sheet) != IGNORE and not self._is_lanes(sheet)
        }
        placed = [sheet for sheet in rest if self._maker and has_places(sheet)]
        names |= {n for sheet in placed for n in _names(read_header(sheet, NODES, self._chosen))}
        matrices = self._matrices({s: m for s, m in rest.items() if s not in placed}, names)
        names |= {name for m in matrices for side in m.ends() for name in m.names(side)}
        if not (lists or self._maker) and not any(
            m.rows.sites and m.columns.sites for m in matrices
        ):
            raise self._no_lanes([sheet for sheet, is_main in rest.items() if is_main])
        if len(apart) == 1 and self._is_lanes(apart[0]):
            raise apart[0].error("this is the arcs table, not the nodes table")
        taken = {matrix.sheet for matrix in matrices}
        free = [s for s, is_main in rest.items() if s not in taken and not (is_main and apart)]
        free += [sheet for sheet in placed if sheet not in free]
        sites = self._sites(free, names, is_named=len(apart) == 1, needs_names=not matrices)
        lists = without_rivals(lists, self._given, self._notices)
        kept = without_rivals(sites, self._given, self._notices)
        kept += site_lists(lists, kept, self._chosen, self._notices)
        self._presume_amounts(kept, matrices)
        lanes, margins = Matrices(matrices, lists, kept, self._notices).tables()
        if not (
            lists or lanes or self._maker
        ):  # The only matrix has turned out to be an empty plan.
            raise self._no_lanes([])
        if not kept and not margins:
            raise InputError(
                f"none of its tables ({self._listed()}) seems to hold the nodes; name one with"
                ' --sheet "TITLE=nodes", or give --nodes FILE'
            )
        used = [*lists, *lanes, *kept, *margins]
        if unread := [s for s in free if all(s is not header.sheet for header in sites)]:
            left_out = LeftOut(names.union(*map(_names, kept)), used, self._chosen, self._notices)
            for sheet in unread:
                left_out.check(sheet)
        titles = {header.sheet.title for header in used}
        for sheet in (each for each in read if each.title not in titles):
            warn_if_titled(sheet, self._notices)
        unused = [s.title for s in (*main, *apart) if s.title not in titles and any(s.rows())]
        read = [s for s in (*sheets, *(node_sheets or ())) if self._role(s) != IGNORE]
        read = [sheet for sheet in read if sheet.label not in self._maker.taken]
        return Tables([*lists, *lanes], [*kept, *margins], unused, read, self._maker, rules)

    def _cut(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        """Return the tables. A sheet's role goes to its largest, and "ignore" to all."""
        tables = []
        for sheet in sheets:
            choice = self._chosen.sheet(sheet.title)
            parts = [sheet] if choice and choice.meaning == IGNORE else tables_on(sheet)
            if choice:
                self._given[(max(parts, key=_size) if len(parts) > 1 else sheet).title] = choice
            self._given |= {p.title: own for p in parts if (own := self._chosen.sheet(p.title))}
            self._titles += dict.fromkeys(each.title for each in (sheet, *parts))
            tables += parts
        return tables

    def _role(self, sheet: Sheet) -> str:
        return self._given[sheet.title].meaning if sheet.title in self._given else ""

    def _is_lanes(self, sheet: Sheet) -> bool:
        role = self._role(sheet)
        return role == "arcs" if role else holds_lanes(sheet, self._chosen)

    def _lanes(self, sheet: Sheet) -> Header:
        header = read_header(sheet, ARCS, self._chosen)
        return with_ends_repeated(header, self._chosen, self._notices)

    def _matrices(self, sheets: dict[Sheet, bool], ends: set[str]) -> list[Matrix]:
        """Return the matrices. One without rows of sites is a list that runs across."""
        found = find_matrices(list(sheets), ends, self._given, self._chosen)
        for sheet in sheets.keys() - {matrix.sheet for matrix in found}:
            if self._role(sheet) in MATRIX_ROLES:
                raise sheet.error("a matrix needs a row of names, and below it rows of numbers")
        return [matrix for matrix in found if sheets[matrix.sheet] or not matrix.rows.sites]

    def _sites(
        self, sheets: list[Sheet], names: set[str], is_named: bool, needs_names: bool
    ) -> list[Header]:
        """Return the lists of sites. With `is_named`, the user has said that all of these are."""
        keys = set(map(folded, names))
        found: list[Header] = []
        bare: list[Header] = []
        for sheet in sheets:
            is_sure = is_named or self._role(sheet) == "nodes"
            is_sure = is_sure or bool(self._maker and has_places(sheet))
            try:
                header = read_header(sheet, NODES, self._chosen, names=names)
            except InputError:
                if is_sure:
                    raise
                continue
            own = [folded(name) for name in _names(header)]
            known = len(keys.intersection(own))
            is_unique = len(set(own)) == len(own) or bool({"product", "groups"} & {*header.fields})
            has_amounts = bool(_AMOUNTS & header.fields.keys())
            if (
                is_sure
                or TITLES[NODES].fullmatch(sheet.title.strip())
                or (has_amounts and not is_outcome(sheet))
            ):
                found.append(header)
            elif is_outcome(sheet) or not known or (not is_unique and _has_two_names(header)):
                continue
            elif len(header.fields) > 1 or self._says_more(header):
                found.append(header)
            elif is_unique:
                bare.append(header)
        # A bare list of names, such as of hubs, counts only if nothing else has them.
        unlisted = names.difference(*map(_names, found)) if needs_names and bare else set()
        return found + [header for header in bare if unlisted.intersection(_names(header))]

    def _presume_amounts(self, sites: list[Header], matrices: list[Matrix]) -> None:
        """Take "Harvest (t)" for a supply or a demand, if its sites have no other amount."""
        margins = [header for matrix in matrices for header in matrix.sites()]
        amounts = _AMOUNTS | {"capacity", "amount"}
        having = [header for header in (*sites, *margins) if amounts & header.fields.keys()]
        for header in sites:
            columns = Doubts(header, self._chosen, self._notices).unknown()
            if len(columns) != 1 or not counts_goods(heading := header.headings[columns[0]]):
                continue
            if all(set(_names(header)).isdisjoint(_names(other)) for other in having):
                header.uses[columns[0]] = Use(NODES.fields["amount"], Rank.VAGUE, heading)

    def _says_more(self, header: Header) -> bool:
        """Whether a list without fields has a column that must be asked about."""
        doubts = Doubts(header, self._chosen, self._notices)
        return bool(doubts.unexplained()) or any(map(doubts.may_be_rule, doubts.undecided()))

    def _no_lanes(self, sheets: list[Sheet]) -> InputError:
        """Return the clearest reason why no lanes were found."""
        titled = [s for s in sheets if TITLES[ARCS].search(s.title.replace("_", " "))]
        headers = {sheet: find_header(sheet, NODES, self._chosen) for sheet in sheets}
        if not titled and any(map(has_places, sheets)):
            return InputError(
                "it has sites with coordinates, but no lanes; give --rate R to make them at R for"
                " each unit and distance, or add a table of rates, or one of lanes"
            )
        others = [s for s, (_, fields) in headers.items() if not fields & _AMOUNTS and grid_of(s)]
        others.sort(key=_size, reverse=True)
        for sheet in (titled or (sheets if len(sheets) == 1 else others))[:1]:
            try:
                read_header(sheet, ARCS, self._chosen)
            except InputError as error:
                hint = f"; if it is a matrix of costs, give {sheet_option(sheet.title, 'cost')}"
                return type(error)(f"{error}{hint}") if grid_of(sheet) else error
        return InputError(
            f"none of its sheets ({self._listed()}) is a list of lanes, with columns 'from' and"
            " 'to', or a matrix of costs; --sheet and --column name them"
        )

    def _listed(self) -> str:
        return ", ".join(map(repr, self._titles[:12]))


def _names(header: Header) -> list[str]:
    return [header.sheet.name(name) for (name,) in header.entries("name") if not says_total(name)]


def _has_two_names(header: Header) -> bool:
    """Whether a list has two columns of words, as a list of lanes has."""
    return sum(not header.has_numbers(k) for k in range(len(header.headings))) > 1


def _size(sheet: Sheet) -> int:
    return sum(len(filled(cells)) for _, cells in sheet.rows())
