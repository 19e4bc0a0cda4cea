"""Make a network's groups and limits from their tables, and from the columns that they name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.errors import InputError, unknown
from fcnet.formats import fields
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.columns import Columns
from fcnet.formats.tables.conversion import unit_ratio
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.joining import NOWHERE, Joined
from fcnet.formats.tables.numbers import Numbers
from fcnet.formats.tables.rule_tables import OWN_WEIGHTS, named_by, weight_headings
from fcnet.formats.tables.rule_vocabulary import GROUPS, LIMITS
from fcnet.formats.tables.sheet import Wishes, as_list, as_text, is_blank
from fcnet.formats.tables.vocabulary import LONGEST_HEADING, Kind
from fcnet.network.builder import unknown_node
from fcnet.network.products import pair_keys, split_keys
from fcnet.network.rules import Groups, Limits
from fcnet.words import figure

_UNIT_OF_SUM = re.compile(r"[(\[]\s*([^()\[\]/]+?)\s*(?:[/)\]]|\bper\b)")


class RuleList(Columns):
    """A table of groups or of limits."""

    def __init__(self, header: Header, numbers: Numbers) -> None:
        super().__init__(header, numbers)
        for block in header.sheet.blocks(header.row, len(header.headings), Wishes()):
            kept = [k for k in range(len(block.numbers)) if not is_blank(block.row(k))]
            for k in kept:
                if not as_text(as_list(block.columns[header.fields["name"]])[k]):
                    raise header.error("the name is missing", block.numbers[k], "name")
            self.add(block.only(kept))

    def texts(self, field: str) -> list[str]:
        """Return what each row has for a field of words."""
        if field not in self.header.fields:
            return [""] * self.length
        labels, codes = self.labels(self.header.fields[field])
        return [labels[code] if code >= 0 else "" for code in codes]


class Rules:
    """The groups and limits of some `lists`, over the lanes and the sites."""

    def __init__(
        self,
        lists: Sequence[RuleList],
        lanes: Joined[Any],
        sites: Joined[Any],
        names: Sequence[str],
        notices: Notices,
    ) -> None:
        self._lists, self._names, self._notices = lists, names, notices
        self._members = lanes, sites  # By `is_node`.
        self._rows = {kind: self._rows_of(kind) for kind in (GROUPS, LIMITS)}

    def error(self, cause: object, noun: str, number: int, field: str) -> InputError:
        """Return an error that names the cell of a group's or a limit's field."""
        table, index = list(self._rows[GROUPS if noun == "group" else LIMITS].values())[number]
        return table.error(cause, index, field if field in table.header.fields else "name")

    def _rows_of(self, kind: Kind) -> dict[str, tuple[RuleList, int]]:
        rows: dict[str, tuple[RuleList, int]] = {}
        for table in (each for each in self._lists if each.header.kind is kind):
            for index, name in enumerate(table.texts("name")):
                if rows.setdefault(name, (table, index)) != (table, index):
                    raise table.error(f"{name!r} has a row already", index, "name")
        return rows

    def _settings(self, kind: Kind) -> dict[str, Any]:
        settings: dict[str, Any] = {"names": list(self._rows[kind])}
        tables = [each for each in self._lists if each.header.kind is kind]
        for field, default in fields.LISTS[kind.noun].items():
            parts = [
                t.field(field) if field in t.header.fields else np.full(t.length, np.nan)
                for t in tables
            ]
            values = np.concatenate([np.zeros(0), *parts])
            settings[field] = np.where(np.isnan(values), default, values)
        return settings

    def groups(self) -> Groups:
        """Return the groups."""
        numbers = {name: number for number, name in enumerate(self._rows[GROUPS])}
        keys = [[np.zeros(0, dtype=np.int64)], [self._listed_members()]]
        for own, joined in zip(keys, self._members, strict=True):
            for table in joined.tables:
                for column in table.header.columns("groups"):
                    own.extend(self._memberships(table, column, joined.entries(table), numbers))
        arcs, nodes = (np.unique(np.concatenate(own)) for own in keys)
        group, member = split_keys(np.concatenate([arcs, nodes]))
        is_node = np.arange(len(group)) >= len(arcs)
        return Groups(**self._settings(GROUPS), group=group, member=member, is_node=is_node)

    def _listed_members(self) -> Ints:
        rows = list(self._rows[GROUPS].values())
        cells = {table: table.texts("members") for table, _ in rows}
        nodes = {name: node for node, name in enumerate(self._names)} if rows else {}
        pairs = []
        for group, (table, index) in enumerate(rows):
            for name in _names_in(cells[table][index], nodes):
                if name not in nodes:
                    raise table.error(unknown_node(name, nodes), index, "members")
                pairs.append((group, nodes[name]))
        return pair_keys(*np.array(pairs, dtype=int).reshape(-1, 2).T)

    def _memberships(
        self, table: Columns, column: int, entries: Ints, numbers: dict[str, int]
    ) -> Iterator[Ints]:
        labels, codes = table.labels(column)
        order = np.argsort(codes, kind="stable")
        starts = np.searchsorted(codes[order], np.arange(len(labels) + 1))
        is_strict = "group" in wording.tokens(table.header.key(column)[:LONGEST_HEADING])
        for code, label in enumerate(labels):
            rows = order[starts[code] : starts[code + 1]]
            for name in _names_in(label, numbers):
                if name in numbers:
                    yield pair_keys(numbers[name], entries[rows][entries[rows] != NOWHERE])
                    continue
                error = table.cell_error(unknown("group", name, numbers), rows[0], column)
                if is_strict:
                    raise error
                line = f"{error}; no rule is applied to it"
                self._notices.warn(table.header.sheet.title, f"group {column}", line)

    def limits(self) -> Limits:
        """Return the limits."""
        numbers = {name: number for number, name in enumerate(self._rows[LIMITS])}
        terms: list[tuple[Any, ...]] = [(np.zeros(0),) * 5]
        for table in (each for each in self._lists if each.header.kind is LIMITS):
            indices = {table.row_number(index): index for index in range(table.length)}
            names, units = table.texts("name"), table.texts("units")
            for row, _, text in weight_headings(table.header):
                name = names[index := indices[row]]
                said = f"({units[index]})" if units[index] else _stated_unit(table, name)
                for heading, member, is_node, weight, on_open in self._weights(text):
                    factor = self._factor(said, heading, table, index)
                    columns = numbers[name], member, is_node, weight * factor, on_open
                    terms.append(tuple(np.broadcast_arrays(*columns)))
        keys = "limit", "member", "is_node", "weight", "on_open"
        joined = dict(zip(keys, map(np.concatenate, zip(*terms, strict=True)), strict=True))
        arguments: dict[str, Any] = {**self._settings(LIMITS), **joined}
        return Limits(**arguments)

    def _weights(self, text: str) -> Iterator[tuple[str, Ints, bool, Floats, bool]]:
        """Yield the terms in each of the columns that a text names."""
        for is_node, joined in zip((False, True), self._members, strict=True):
            uses = ([u for u in t.header.uses.values() if u.of] for t in joined.tables)
            named = {each for own in uses for each in named_by(text, [use.of for use in own])}
            for key, (field, heading) in joined.weights.items():
                if heading in named:
                    member = np.flatnonzero(~np.isnan(weights := joined.values[key]))
                    yield heading, member, is_node, weights[member], field == "open_weights"

    def _factor(self, said: str, heading: str, table: RuleList, index: int) -> float:
        """Return what brings a column's weights to the unit that its limit is `said` to have."""
        units = [_UNIT_OF_SUM.search(each[:LONGEST_HEADING]) for each in (heading, said)]
        if OWN_WEIGHTS.fullmatch(heading) or not (units[0] and units[1]):
            return 1.0
        ours, theirs = (
            [w for w in wording.tokens(each[1]) if w[:2] != "co"] for each in units if each
        )
        if (factor := unit_ratio(" ".join(ours), " ".join(theirs))) is None:
            cause = f"the limit is in {units[1][1]!r}, but its column is {heading!r}"
            raise table.error(f"{cause}; give both in one unit", index, "name")
        if factor != 1:
            line = f"the numbers under {heading!r} are multiplied by {figure(factor)}"
            self._notices.note(
                table.header.sheet.title, line, f"{table.header.sheet.label}: {line}"
            )
        return factor


def _stated_unit(table: RuleList, name: str) -> str:
    """Return a limit's name and the headings of its bounds, any of which may give its unit."""
    header = table.header
    bounds = [header.key(header.fields[f]) for f in fields.LIMIT_DEFAULTS if f in header.fields]
    return " ".join([name, *bounds])


def _names_in(cell: str, known: dict[str, int]) -> Iterator[str]:
    """Split a cell at semicolons, and at commas where a part is no known name."""
    for part in [cell] if cell in known else map(str.strip, cell.split(";")):
        yield from [part] if part in known else filter(None, map(str.strip, re.split("[,|]", part)))
