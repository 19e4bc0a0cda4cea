"""Ask about the columns that are left out, or that contest a field, if they may matter."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import vocabulary, wording
from fcnet.formats.tables.choices import Choices, one_of
from fcnet.formats.tables.claims import Claim, claim, is_of_another_plan, misspelt, only_describes
from fcnet.formats.tables.flags import BOTH_WAYS, FLAGS
from fcnet.formats.tables.headings import ROWS_SEARCHED, Header
from fcnet.formats.tables.sheet import as_text, says_total
from fcnet.formats.tables.vocabulary import EXTRA, MARKED_EXTRA, Field, Kind, Rank
from fcnet.network.columns import STATES, TEXT, Column

_NOTHING = re.compile(r"[-\u2013\u2014]|0[.,]?0*\W*|nan|none|n/?a")
_UNUSABLE = re.compile(
    r"closed|inactive|blocked|forbidden|excluded|disabled|must.*|forced.*|mandatory"
)
_MONEY = re.compile(r"[€$£¥₹]")
_MINIMUMS = {"lower": "and not only if it is used", "min_if_open": "which may also stay closed"}
# Columns of these fields may be added up.
ADDED = "cost", "fixed", "supply", "demand"


class Doubts:
    """The questions and warnings about one table's columns."""

    def __init__(self, header: Header, chosen: Choices, notices: Notices) -> None:
        self.header, self._chosen, self._notices = header, chosen, notices

    def raise_or_warn(self) -> None:
        """Go through the columns, judging each by the first rows."""
        header = self.header
        for column, use in sorted(header.uses.items()):
            for other in header.rivals(use):
                if other < column and header.overlap(other, column):
                    self.check_rivals(other, column)
        if not header.is_version_1:
            self._check_vague_uses()
        for column in self.undecided():
            found = claim(header.headings[column], header.kind)
            self.check_rule(column, header.texts(column))
            if not found or found.fields[0].is_numeric:
                self._check_numbers(column, found)

    def undecided(self) -> list[int]:
        """Return the columns that are left out without the user's say."""
        header = self.header
        return [
            k
            for k, heading in enumerate(header.headings)
            if k not in header.uses.keys() | header.given_up
            and not heading.endswith(MARKED_EXTRA)
            and not self._chosen.column(header.sheet.title, header.key(k), header.kind)
        ]

    def unexplained(self) -> list[int]:
        """Return those of the `undecided` columns whose numbers could be part of a problem."""
        header = self.header
        columns = [
            k
            for k in self.undecided()
            if header.has_numbers(k)
            and not (only_describes(header.headings[k]) or self.may_be_rule(k))
        ]
        return sorted(columns, key=lambda k: not says_total(header.headings[k]))

    def check_rivals(self, first: int, second: int) -> None:
        """Refuse two columns that give a row the same field, unless they are to be added."""
        header = self.header
        field = header.uses[first].field.name
        if field in ADDED and all(header.uses[k].rank == Rank.CHOSEN for k in (first, second)):
            return
        one, other = header.key(first), header.key(second)
        if len({wording.prices_a_load(header.uses[k].words) for k in (first, second)}) > 1:
            cause = f"a lane has one charge, but both {one!r} and {other!r} give one; make a"
            cause += " charge that is paid only once the fixed cost of a group with just that lane"
            raise header.sheet.error(cause, header.row, second)
        offers = [f"{self._option(k, EXTRA)} to leave that out" for k in (second, first)]
        if field in ADDED:
            offers.insert(0, f"{self._using(second, field)} to add them up")
        if field in ("supply", "demand"):
            each = (self._option(k, f"{field}:NAME") for k in (first, second))
            offers.append(f"{' '.join(each)} if they are for products with these names")
        elif field == "capacity" and header.kind is vocabulary.NODES:
            offers.insert(0, f"{self._option(first, 'supply')} if that is the supply")
        remedy = "rename one" if one.casefold() == other.casefold() else one_of(offers)
        cause = f"both {one!r} and {other!r} could be the {field}; {remedy}"
        raise header.sheet.error(cause, header.row, second)

    def may_be_rule(self, column: int) -> bool:
        """Whether a column's heading makes all of its rows worth a look."""
        found = claim(self.header.headings[column], self.header.kind)
        return found is not None and not (
            found.fields[0].is_honoured and found.fields[0].is_numeric
        )

    def check_rule(self, column: int, texts: Iterable[str]) -> None:
        """Refuse a column that is left out though it restricts the plan."""
        header = self.header
        heading = header.headings[column]
        found = claim(heading, header.kind)
        field = found.fields[0] if found else None
        values = {text.lower() for text in texts} - {"", heading.lower(), "nan"}
        if header.kind is vocabulary.ARCS and any(map(BOTH_WAYS.fullmatch, values)):
            field = header.kind.fields["two_way"]
        if field and not field.is_honoured and self._applies(field, heading, values):
            self._ask(
                column,
                f"{heading!r} states {field.description}",
                [f"{self._option(column, EXTRA)} to solve without it"],
            )
        elif field and self._is_unread_rule(field) and self._applies(field, heading, values):
            self._ask(column, f"{heading!r} seems to state a rule", self.offers([column], [field]))
        elif heading == "groups" and values:
            self._ask(column, "there is no table of groups", self.offers([column], []))
        elif field and field.name == "state" and _closes_or_opens(heading, values):
            offers = [f"{self._option(column, EXTRA)} to leave it out"]
            cause = f"{heading!r} seems to say what may or must be used"
            if values <= STATES.keys():
                effect = "if 'closed' is never used and 'open' always pays its charge"
                offers.insert(0, f"{self._option(column, 'state')} {effect}")
            else:
                cause += ", which fcnet reads from a column 'state' with open, closed or free"
            self._ask(column, cause, offers)

    def _is_unread_rule(self, field: Field) -> bool:
        is_flag = field.content == "word" and field.name not in ("state", "exact")
        return is_flag or (field.name == "product" and "product" not in self.header.fields)

    def _applies(self, field: Field, heading: str, values: set[str]) -> bool:
        """Whether a rule's column has a value that makes a difference."""
        header = self.header
        if field.name == "period":  # "Year" may as well say when a site was built.
            ends = [header.texts(header.fields[each]) for each in header.kind.required]
            return len(values) > 1 and len(set(zip(*ends, strict=True))) < len(header.sample)
        if field.content == "label":
            return len(values) > 1
        return restricts(field, heading, values)

    def _check_numbers(self, column: int, found: Claim | None) -> None:
        header = self.header
        heading, kind = header.key(column), header.kind
        if (found and not found.fields[0].is_honoured) or not header.has_numbers(column):
            return
        basis = wording.parse(heading[: vocabulary.LONGEST_HEADING]).unit.basis
        is_outranked = found and (
            found.field or (found.rank == Rank.DOUBTFUL and self._has_all(found))
        )
        if found and is_outranked and basis != "load" and not _may_add(heading, found, basis):
            self._warn(column, ".", found.fields[0].name)
        elif found and basis in ("load", "distance"):
            self._ask_of_rate(column, basis)
        elif found:
            self._ask_which(column, found.fields)
        elif meant := misspelt(heading, kind):
            self._warn(column, f"; did you mean {meant.name!r}?", meant.name)
        elif _is_money(heading, header.texts(column)):
            self._ask_which(column, [kind.fields["cost"], kind.fields["fixed"]])
        elif basis == "unit" and column in self.unknown() and not _is_conversion(heading):
            self._ask_which(column, [kind.fields["cost"]])
        elif header.headings[column] and self.is_users and not only_describes(heading):
            self._warn(column, ".", "FIELD")

    @property
    def is_users(self) -> bool:
        """Whether the headings are not fcnet's own, under which extras are expected."""
        return self.header.headings[0] not in self.header.kind.required

    def unknown(self) -> list[int]:
        """Return those of the `unexplained` columns whose headings tell nothing at all."""
        header = self.header
        is_open = self.is_users and header.sheet.is_typed and not header.is_version_1
        columns = self.unexplained() if is_open else []
        return [k for k in columns if not claim(header.headings[k], header.kind)]

    def _check_vague_uses(self) -> None:
        """Look again at vague headings that people also use for something else."""
        header = self.header
        for column, use in header.uses.items():
            if use.rank != Rank.VAGUE:
                continue
            is_lanes = header.kind is vocabulary.ARCS
            if is_lanes and use.field.name == "fixed" and "cost" not in header.fields:
                self._ask_which(column, [header.kind.fields["cost"], use.field])
            elif use.field.name in _MINIMUMS:
                line = f"{use.words!r} is {use.field.description}, {_MINIMUMS[use.field.name]}"
                place = header.sheet.place(header.row, column)
                self._notices.warn(header.sheet.title, use.words, f"{place}: {line}")

    def _has_all(self, found: Claim) -> bool:
        return all(field.name in self.header.fields for field in found.fields)

    def _ask_which(self, column: int, fields: Collection[Field]) -> None:
        cause = f"{self.header.key(column)!r} could be read in more than one way"
        self._ask(column, cause, self.offers([column], fields))

    def _ask_of_rate(self, column: int, basis: str) -> None:
        offers = [f"{self._option(column, EXTRA)} to solve without it"]
        cause = f"{self.header.key(column)!r} is not a cost for each unit"
        if basis == "load":
            offers.insert(0, f"{self._using(column, 'cost')} if supply and demand count such loads")
            cause += ", and no column such as 'Truck size' says how much a load is"
        else:
            cause += "; add a column that multiplies it out, and then leave this one out"
        self._ask(column, cause, offers)

    def offers(self, columns: Iterable[int], fields: Collection[Field]) -> list[str]:
        """Return the options that would give some columns one of some fields, or none."""
        offers = []
        for column in columns:
            offers += [f"{self._using(column, f.name)} if it is {f.description}" for f in fields]
            for field in (f.name for f in fields if f.name in ("supply", "demand")):
                offers.append(f"{self._option(column, f'{field}:NAME')} if it is for one product")
            offers.append(f"{self._option(column, EXTRA)} to leave it out")
        return offers

    def _using(self, column: int, field: str) -> str:
        """Return the options that use a column, and keep any that it is to be added to."""
        uses = self.header.uses
        others = [k for k in self.header.columns(field) if field in ADDED and not uses[k].of]
        factors = {k: self.header.uses[k].factor for k in others} | {column: None}
        return " ".join(
            self._option(k, f"{field}*{factor:.15g}" if factor else field)
            for k, factor in sorted(factors.items())
        )

    def _option(self, column: int, meaning: str) -> str:
        return self.header.option(column, meaning, self._chosen)

    def _ask(self, column: int, cause: str, offers: list[str]) -> None:
        """Refuse, except in tables from the first release, which must read as they did."""
        header = self.header
        if not header.is_version_1:
            raise self.error(column, cause, offers)
        line = f"{header.sheet.place(header.row, column)}: {cause}, so it is left out"
        self._notices.warn(header.sheet.title, header.key(column), f"{line}; {one_of(offers)}")

    def error(self, column: int | None, cause: str, offers: list[str]) -> InputError:
        """Return an error that ends in the options that would settle it."""
        if column is not None:
            self._notices.drop(self.header.sheet.title, self.header.key(column))
        return self.header.sheet.error(f"{cause}; {one_of(offers)}", self.header.row, column)

    def _warn(self, column: int, guess: str, field: str) -> None:
        header = self.header
        self._notices.warn(
            header.sheet.title,
            header.key(column),
            f"{header.sheet.place(header.row, column)}: {header.key(column)!r} is carried along,"
            f" but is not part of the problem{guess} {self._option(column, field)} uses it, and"
            f" {self._option(column, EXTRA)} confirms this",
        )


def as_extra_heading(heading: str, cells: Column, kind: Kind) -> str:
    """Return a heading under which one of the user's own columns reads back without a question."""
    texts = cells[:ROWS_SEARCHED].tolist() if cells.dtype == TEXT else []
    is_safe = (
        heading == as_text(heading) != ""
        and not heading.endswith(MARKED_EXTRA)
        and not claim(heading, kind)
        and not (kind is vocabulary.ARCS and wording.prices_a_load(heading[:200]))
        and not _is_money(heading, texts)
        and not any(BOTH_WAYS.fullmatch(text.strip().lower()) for text in texts)
    )
    return heading if is_safe else heading + MARKED_EXTRA


def _may_add(heading: str, found: Claim, basis: str) -> bool:
    """Whether a column may be a further cost, as "Licence fee" beside "Rent" may."""
    is_cost = found.fields[0].name in ("cost", "fixed") and basis != "distance"
    is_income = not {"selling", "sales", "sale"}.isdisjoint(wording.tokens(heading))
    return is_cost and not is_income and not is_of_another_plan(heading)


def _is_conversion(heading: str) -> bool:
    """Whether a heading relates two amounts, as "Cases per pallet" does."""
    return "quantity" in wording.parse(heading[: vocabulary.LONGEST_HEADING]).words


def _is_money(heading: str, texts: list[str]) -> bool:
    unit = wording.parse(heading[: vocabulary.LONGEST_HEADING]).unit
    return bool(unit.currency) or any(map(_MONEY.search, texts))


def restricts(rule: Field, heading: str, values: set[str]) -> bool:
    """Whether a rule's values, in lower case, rule out any plan."""
    words = set(wording.tokens(heading))
    if rule.name == "two_way" and any(map(BOTH_WAYS.fullmatch, values)):
        return True
    if words & {"directed", "oneway", "direction", "split"} and not words & {"no", "either"}:
        return any(FLAGS.get(value) == 0 for value in values)
    return any(FLAGS.get(value) != 0 and not _NOTHING.fullmatch(value) for value in values)


def _closes_or_opens(heading: str, values: set[str]) -> bool:
    """Whether a column such as "Status" or "Active" closes something, or forces it open."""
    words, flags = set(wording.tokens(heading)), {FLAGS.get(value) for value in values}
    if words & {"closed", "forbidden", "mandatory", "must", "force", "forced"}:
        return 1 in flags
    if "open" in words and values <= {"0", "1", "0.0", "1.0"}:  # A spreadsheet solver's answer.
        return False
    return 0 in flags or any(map(_UNUSABLE.fullmatch, values))
