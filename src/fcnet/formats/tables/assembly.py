"""Make a network from an arcs table and a nodes table."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.errors import InputError
from fcnet.formats import fields, limits
from fcnet.formats.notices import Notices
from fcnet.formats.tables import headings, version_1
from fcnet.formats.tables.columns import Columns
from fcnet.formats.tables.headings import ARCS, NODES, Header, Kind
from fcnet.formats.tables.node_index import MISSING, NodeIndex
from fcnet.formats.tables.numbers import COMMA, POINT, Numbers, decimal_mark
from fcnet.formats.tables.sheet import (
    Block,
    Cell,
    Sheet,
    Wishes,
    as_list,
    as_text,
    is_blank,
    is_fence,
    mentions_total,
    says_total,
)
from fcnet.network.builder import net_range, unknown_node
from fcnet.network.network import Network
from fcnet.network.validation import FieldError


class Reading:
    """What the sheets of one network share while they are read."""

    def __init__(self, decimal: str | None, commas: frozenset[str]) -> None:
        self.notices = Notices()
        self._given, self._commas = decimal_mark(decimal), commas
        # Files with different separators come from different programs, and may differ in this too.
        self.by_separator: dict[str, Numbers] = {}

    def numbers(self, sheet: Sheet) -> Numbers:
        """Return the reader for a sheet's numbers."""
        mark = COMMA if sheet.separator in self._commas else self._given
        return self.by_separator.setdefault(sheet.separator, Numbers(sheet.separator, mark))


def settle(read: Callable[[Reading], Callable[[], Network]], decimal: str | None) -> Network:
    """Read the cells, again if the decimal mark was misjudged, and then build the network."""
    reading = Reading(decimal, frozenset())
    try:
        build = read(reading)
        misjudged = [key for key, each in reading.by_separator.items() if each.needs_second_reading]
        if misjudged:
            del build
            reading = Reading(decimal, frozenset(misjudged))
            build = read(reading)
        for numbers in reading.by_separator.values():
            numbers.finish(reading.notices)
        return build()
    finally:  # A notice may explain an error.
        reading.notices.log()


def assemble(arcs: Sheet, nodes: Sheet, chosen: headings.Choices, decimal: str | None) -> Network:
    """Return the network in two tables."""
    return settle(lambda reading: _Tables(arcs, nodes, chosen, reading).network, decimal)


class _Tables:
    """One reading of both tables."""

    def __init__(
        self, arcs: Sheet, nodes: Sheet, chosen: headings.Choices, reading: Reading
    ) -> None:
        self._chosen, self._notices = chosen, reading.notices
        first_rows = [next(sheet.rows(), (0, []))[1] for sheet in (arcs, nodes)]
        is_old = nodes.is_typed and version_1.is_its_layout(*first_rows)
        self._arcs, self._nodes = (
            Columns(
                headings.read_header(sheet, kind, chosen, self._notices, is_old),
                reading.numbers(sheet),
            )
            for sheet, kind in ((arcs, ARCS), (nodes, NODES))
        )
        chosen.check_used([*self._arcs.header.headings, *self._nodes.header.headings])
        header = self._nodes.header
        node_blocks = [
            self._without_asides(block, header, NODES, self._doubtful_nodes(block))
            for block in nodes.blocks(header.row, len(header.headings), Wishes())
        ]
        self._names = self._names_in(node_blocks)
        self._ends = self._read_arcs(NodeIndex(self._names, arcs.name))
        for block in self._without_totals(node_blocks):
            self._nodes.add(block)

    def _doubtful_nodes(self, block: Block) -> list[int]:
        header = self._nodes.header
        column = header.fields["name"]
        odd = "", header.headings[column]
        return [k for k, cell in enumerate(as_list(block.columns[column])) if as_text(cell) in odd]

    def _names_in(self, blocks: list[Block]) -> list[str]:
        header = self._nodes.header
        column, names = header.fields["name"], []
        for block in blocks:
            names += header.sheet.names(as_list(block.columns[column]))
        limits.check_count(len(names), "nodes", limits.MOST_NODES)
        if len(set(names)) < len(names):
            first_rows: dict[str, int] = {}
            for name, row in zip(
                names, (n for block in blocks for n in block.numbers), strict=True
            ):
                if first_rows.setdefault(name, row) != row and not (
                    says_total(name) or is_fence(name)
                ):
                    raise header.error(
                        f"{name!r} is on row {first_rows[name]} already", row, "name"
                    )
        return names

    def _read_arcs(self, index: NodeIndex) -> Ints:
        header = self._arcs.header
        ends = header.fields["from"], header.fields["to"]
        wishes = Wishes(
            numbers={k for field, k in header.fields.items() if field in fields.ARC_DEFAULTS},
            widths=dict.fromkeys(ends, index.width) if index.width else {},
        )
        parts = [np.zeros((2, 0), dtype=np.int32)]
        for whole in header.sheet.blocks(header.row, len(header.headings), wishes):
            block, found = whole, np.array([index.find(whole.columns[end]) for end in ends])
            if (is_doubtful := (found == MISSING).any(axis=0)).any():
                doubtful = np.flatnonzero(is_doubtful).tolist()
                block = self._without_asides(whole, header, ARCS, doubtful, found)
                found = found[:, ~is_doubtful]
            self._arcs.add(block)
            parts.append(found)
            wishes.trusts_points = self._arcs.numbers.mark == POINT
            limits.check_count(self._arcs.length, "arcs", limits.MOST_ARCS)
        return np.concatenate(parts, axis=1)

    def _without_asides(
        self,
        block: Block,
        header: Header,
        kind: Kind,
        doubtful: list[int],
        found: Ints | None = None,
    ) -> Block:
        """Leave out the doubtful rows that are no data. For arcs, any other is an error."""
        asides = set()
        for index in doubtful:
            cells, row = block.row(index), block.numbers[index]
            if is_blank(cells) or _repeats(header, cells):
                asides.add(index)
            elif what := _aside(cells, header, kind, is_first=row == header.row + 1):
                asides.add(index)
                self._pass_over(header, row, what)
            else:
                self._refuse_if_nameless(cells, header, kind, row)
                if found is not None:
                    field = "from" if found[0, index] == MISSING else "to"
                    name = header.sheet.name(cells[header.fields[field]])
                    raise header.error(self._unknown(name), row, field)
        return (
            block.only([k for k in range(len(block.numbers)) if k not in asides])
            if asides
            else block
        )

    def _refuse_if_nameless(self, cells: list[Cell], header: Header, kind: Kind, row: int) -> None:
        for field in kind.required:
            cell = cells[header.fields[field]]
            if not (header.sheet.name(cell) or as_text(cell)):
                hint = "; keep_default_na=False keeps a name like NA"
                if header.sheet.is_typed:
                    hint = "; a row of sums needs the label Total"
                raise header.error(f"the node's name is missing{hint}", row, field)

    def _unknown(self, name: str) -> str:
        message = unknown_node(name, self._names)
        if message.endswith("?"):
            return message
        return f"{message}; every node needs a row in {self._nodes.header.sheet.label}"

    def _pass_over(self, header: Header, row: int, what: str) -> None:
        self._notices.note(
            header.sheet.label, what, f"{header.sheet.place(row)}: left out as {what}"
        )

    def _without_totals(self, blocks: list[Block]) -> list[Block]:
        """Leave out each node called Total, or the like, that no arc touches."""
        header = self._nodes.header
        is_kept = np.zeros(len(self._names), dtype=bool)
        is_kept[self._ends] = True
        result, start = [], 0
        for block in blocks:
            kept = is_kept[start : start + len(block.numbers)]
            start += len(kept)
            for index in np.flatnonzero(~kept).tolist():
                label = block.row(index)[header.fields["name"]]
                kept[index] = not (header.sheet.is_typed and (says_total(label) or is_fence(label)))
                if not kept[index]:
                    what = "a note" if is_fence(label) else "a totals row"
                    self._pass_over(header, block.numbers[index], f"{what} ({as_text(label)!r})")
            result.append(block if kept.all() else block.only(np.flatnonzero(kept).tolist()))
        if not is_kept.all():
            self._names = [name for name, kept in zip(self._names, is_kept, strict=True) if kept]
            self._ends = (np.cumsum(is_kept, dtype=np.int32) - 1)[self._ends]
        return result

    def network(self) -> Network:
        """Check the values and return the network."""
        arcs, nodes = self._arcs, self._nodes
        self._warn_of_absences()
        low, high = self._net_ranges()
        arguments: dict[str, Any] = arcs.take_all(fields.ARC_DEFAULTS | {"state": 0})
        for field, values in nodes.take_all(fields.NODE_DEFAULTS | {"state": 0}).items():
            arguments[fields.NODE_ATTRIBUTES.get(field, field)] = values
        try:
            return Network(
                tail=self._ends[0],
                head=self._ends[1],
                min_net=low,
                max_net=high,
                names=self._names,
                arc_extras=arcs.extras(self._notices),
                node_extras=nodes.extras(self._notices),
                **arguments,
            )
        except FieldError as error:
            table, index = (nodes, error.node or 0) if error.arc is None else (arcs, error.arc)
            raise table.header.error(error, table.row_number(index), error.field) from None

    def _warn_of_absences(self) -> None:
        for table, wanted in (self._arcs, ("cost", "fixed")), (self._nodes, fields.NODE_AMOUNTS):
            header = table.header
            if not table.length:
                self._notices.warn(
                    header.sheet.label, "empty", f"{header.sheet.label}: the table has no rows"
                )
            elif not header.fields.keys() & set(wanted):
                self._notices.warn(
                    header.sheet.label,
                    "absent",
                    f"{header.sheet.place(header.row)}: no column holds {wanted[0]} or {wanted[1]};"
                    f' --column "HEADING={wanted[0]}" names one',
                )

    def _net_ranges(self) -> tuple[Floats, Floats]:
        given = {field: self._nodes.take(field) for field in (*fields.NODE_AMOUNTS, "exact")}
        supply, demand = (np.where(np.isnan(given[k]), 0.0, given[k]) for k in ("supply", "demand"))
        high = supply - np.where(supply == 0, demand, 0.0)
        low = np.where((demand > 0) | (given["exact"] == 1), high, 0.0)
        # That covers a plain source or sink. Any other row goes by the rules in full.
        is_plain = (
            (np.minimum(supply, demand) == 0)
            & np.isnan(given["min_net"])
            & np.isnan(given["max_net"])
        )
        for node in np.flatnonzero(~is_plain).tolist():
            row: dict[str, Any] = {
                k: float(v[node]) for k, v in given.items() if not math.isnan(v[node])
            }
            try:
                low[node], high[node] = net_range(**row)
            except InputError as error:
                field = min(row.keys() - {"exact"}, key=row.__getitem__)
                cause = f"node {self._names[node]!r}: {error}"
                raise self._nodes.header.error(cause, self._nodes.row_number(node), field) from None
        return low, high


def _repeats(header: Header, cells: list[Cell]) -> bool:
    """Whether a row is the header again, as in files that were joined."""
    texts = header.sheet.names(cells[: len(header.headings)])
    return len(header.fields) > 1 and texts == header.headings


def _aside(cells: list[Cell], header: Header, kind: Kind, is_first: bool) -> str:
    """Say what a row without known nodes is, if people add such rows to a table."""
    if not header.sheet.is_typed:
        return ""
    names = [cells[header.fields[field]] for field in kind.required]
    given = [name for name in names if as_text(name)]
    is_label = mentions_total if len(given) < len(names) else says_total
    if all(map(is_label, given)) and any(map(is_label, cells)):
        return "a totals row"
    values = [as_text(cells[k]) for field, k in header.fields.items() if field not in kind.required]
    has_digits = any(char.isdigit() for value in values for char in value)
    if is_first and not given and not has_digits:
        return "a row of units"
    texts = [text for text in map(as_text, cells) if text]
    if len(texts) == 1 and texts[0].startswith(("#", "*", "```")):
        return "a note"
    return ""
