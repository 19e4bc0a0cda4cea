"""Settle which way round each matrix of a workbook is, and what it adds to the others."""

from __future__ import annotations

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import IGNORE, MATRIX_ROLES, one_of, sheet_option
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.matrix import UNCAPTIONED, Matrix, folded
from fcnet.formats.tables.sheet import Cell, as_text

_UNREADABLE = {
    "profit": "profits, and fcnet minimises costs",
    "rule": "a rule, which is read only from a column in a list of lanes",
    "distance": "distances or times, and no table gives the costs of these lanes",
    "other": "no costs, and no table gives the costs of these lanes",
    "total": "costs that are not for each unit",
}


class Matrices:
    """The matrices of one network, beside its lists of lanes and of sites."""

    def __init__(
        self, matrices: list[Matrix], lanes: list[Header], sites: list[Header], notices: Notices
    ) -> None:
        self._all, self._lists, self._sites, self._notices = matrices, lanes, sites, notices
        self._full = [matrix for matrix in matrices if matrix.rows.sites]
        # For each lane that has a unit cost, or that a list has: the title of its table.
        self._priced: dict[tuple[str, ...], str] = {}
        self._pairs: set[tuple[str, ...]] = set()

    def tables(self) -> tuple[list[Header], list[Header]]:
        """Return the lists of lanes and of sites that the matrices make."""
        if not self._all:
            return [], []
        for header in self._lists:
            pairs = {tuple(header.sheet.names(ends)) for ends in header.entries("from", "to")}
            self._pairs |= pairs
            self._priced |= dict.fromkeys(
                pairs if "cost" in header.fields else (), header.sheet.title
            )
        self._full.sort(key=lambda matrix: (matrix.role != "cost", matrix.role != ""))
        self._match_names()
        if self._full:
            self._presume_margins()
        self._orient()
        for matrix in self._full:
            self._settle_role(matrix)
        used = [matrix for matrix in self._full if matrix.role in MATRIX_ROLES]
        known = {name for pair in self._pairs for name in pair}
        for matrix in self._all:
            if matrix.role == "plan":
                matrix.keep_only(known)
            matrix.check_signs()
        for matrix in used:
            self._check_names(matrix, known)
        sites = [
            header
            for matrix in dict.fromkeys([*self._full, *self._all])
            for header in matrix.sites()
            if matrix in used or len(header.headings) > 1
        ]
        return [matrix.lanes(self._notices) for matrix in used], sites

    def _match_names(self) -> None:
        spellings: dict[str, Cell] = {
            folded(header.sheet.name(name)): name
            for header in self._sites
            for (name,) in header.entries("name")
        }
        for matrix in dict.fromkeys([*self._full, *self._all]):
            matrix.respell(spellings)

    def _presume_margins(self) -> None:
        """Look for unlabelled margins, if no other table has any amounts."""
        others = [side.fields() for m in self._all if m is not self._full[0] for side in m.ends()]
        given = set().union(*others, *(header.fields for header in self._sites))
        if self._lists or given & {"supply", "demand", "capacity", "amount"}:
            return
        taken = self._full[0].presume_margins(self._notices)
        for matrix in self._full[1:]:
            matrix.keep_only({*matrix.names(matrix.rows), *matrix.names(matrix.columns)} - {*taken})

    def _having(self, field: str) -> set[str]:
        """Return the sites to which some list or margin gives a field."""
        headers = [*self._sites, *(header for matrix in self._all for header in matrix.sites())]
        return {
            header.sheet.name(name)
            for header in headers
            if field in header.fields
            for name, value in header.entries("name", field)
            if as_text(value) != "0"
        }

    def _orient(self) -> None:
        """Let goods flow towards the demand, which may lie beyond another table of lanes."""
        demands, supplies = self._having("demand"), self._having("supply")
        senders = {tail for tail, _ in self._pairs}
        receivers = {head for _, head in self._pairs}
        plants = self._having("capacity") | self._having("fixed")
        waiting = []
        for matrix in self._full:
            lean: float = ("demand" in matrix.columns.fields()) - ("demand" in matrix.rows.fields())
            if lean := lean or _lean(matrix, demands) or -_lean(matrix, supplies):
                matrix.is_turned = lean > 0
                senders |= matrix.names(matrix.ends()[0])
                receivers |= matrix.names(matrix.ends()[1])
            else:
                waiting.append(matrix)
        for matrix in waiting:
            rows = matrix.names(matrix.rows)
            alike = [m for m in self._full if m not in waiting and m.names(m.rows) == rows]
            if alike and alike[0].names(alike[0].columns) == matrix.names(matrix.columns):
                matrix.is_turned = alike[0].is_turned
            elif lean := (
                _lean(matrix, senders - receivers)
                or -_lean(matrix, receivers)
                or -int(_lean(matrix, plants))
            ):
                matrix.is_turned = lean > 0
                senders |= matrix.names(matrix.ends()[0])
                receivers |= matrix.names(matrix.ends()[1])

    def _settle_role(self, matrix: Matrix) -> None:
        """Make a role one of a lane's fields, or "plan" for a matrix whose cells are left out."""
        pairs = set(matrix.pairs())
        rival = next((self._priced[pair] for pair in pairs if pair in self._priced), None)
        title, role = matrix.sheet.title, matrix.role
        is_listed = not pairs.isdisjoint(self._pairs)
        if role == "" and (is_listed and matrix.is_empty()):
            role = "plan"
        elif role == "" and rival and "charge" in wording.tokens(title):
            role = "fixed"  # "Delivery charges" are unclear only where they stand alone.
        elif role == "" and rival:
            raise self._question(
                matrix, f"cannot tell which of {rival!r} and {title!r} holds what", rival
            )
        elif role == "plan" and not is_listed and matrix.caption == title and not matrix.is_empty():
            role, matrix.caption = "cost", UNCAPTIONED  # Any sheet may be called Plan.
        elif role == "plan" and not is_listed and not matrix.is_empty():
            raise self._question(
                matrix, f"{title!r} seems to hold a plan, but no table has its costs"
            )
        elif role == "":
            role = "cost"
        elif role == "cost" and rival:
            raise self._question(
                matrix, f"both {rival!r} and {title!r} seem to hold unit costs", rival
            )
        elif role in ("distance", "total", "other") and rival:
            role = "plan"
        elif role in _UNREADABLE:
            raise _unreadable(matrix)
        elif role in ("fixed", "capacity") and not is_listed and not matrix.is_given:
            if role not in matrix.rows.fields() | matrix.columns.fields():
                raise self._question(matrix, f"{matrix.caption!r} is for lanes without a unit cost")
            role, matrix.caption = "cost", UNCAPTIONED  # The caption speaks of that margin.
        if role == "cost" and not matrix.role:
            matrix.caption = UNCAPTIONED
        matrix.role = role
        if role == "cost":
            self._priced |= dict.fromkeys(pairs, title)
        if role == "cost" or (role in MATRIX_ROLES and not is_listed):
            self._pairs |= pairs

    def _question(self, matrix: Matrix, cause: str, rival: str = "") -> InputError:
        title = matrix.sheet.title
        offers = [
            f"{sheet_option(title, 'fixed')} if it has the lanes' charges",
            f"{sheet_option(title, 'capacity')} if it has their capacities",
            f"{sheet_option(title, IGNORE)} to leave it out",
        ]
        if rival:
            own = sheet_option(title, "cost")
            offers.append(f"{own} {sheet_option(rival, 'fixed')} if that has the charges")
            offers.append(f"{own} {sheet_option(rival, IGNORE)} to use it instead")
        else:
            offers.insert(0, f"{sheet_option(title, 'cost')} if it has unit costs")
        return matrix.sheet.error(f"{cause}; {one_of(offers)}")

    def _check_names(self, matrix: Matrix, known: set[str]) -> None:
        matrix.check_names(None if matrix.role == "cost" else known)
        pairs = set(matrix.pairs())
        for costs in self._full if matrix.role == "fixed" else ():
            if costs.role == "cost" and not pairs.isdisjoint(costs.pairs()):
                for ours, theirs in zip(matrix.ends(), costs.ends(), strict=True):
                    for name in sorted(costs.names(theirs) - matrix.names(ours)):
                        cause = f"{name!r} is missing, though the sheet of costs has it"
                        raise matrix.sheet.error(cause)


def _lean(matrix: Matrix, names: set[str]) -> float:
    """Return how much more of the rows than of the columns are among some names."""
    rows, columns = matrix.names(matrix.rows), matrix.names(matrix.columns)
    return len(rows & names) / max(len(rows), 1) - len(columns & names) / max(len(columns), 1)


def _unreadable(matrix: Matrix) -> InputError:
    title = matrix.sheet.title
    offers = [f"{sheet_option(title, IGNORE)} to solve without it"]
    if matrix.role in ("distance", "total"):
        offers.insert(0, f"{sheet_option(title, 'cost')} if they are the costs of one unit")
    if matrix.role == "distance":
        offers.insert(
            1, f"{sheet_option(title, 'cost*RATE')} with the cost of a unit over a distance of 1"
        )
    if matrix.role == "profit":
        offers.insert(
            0,
            f"{sheet_option(title, 'cost*-1')} to maximise them while meeting every demand",
        )
    cause = f"{matrix.caption!r} seems to hold {_UNREADABLE[matrix.role]}"
    return matrix.sheet.error(f"{cause}; {one_of(offers)}")
