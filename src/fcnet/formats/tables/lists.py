"""Read the rows of a list of sites or of lanes, without those that are no data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fcnet.arrays import Bools, Ints
from fcnet.formats import limits
from fcnet.formats.notices import Notices
from fcnet.formats.tables.columns import Columns
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.node_index import MISSING, NodeIndex
from fcnet.formats.tables.numbers import POINT, Numbers
from fcnet.formats.tables.sheet import (
    Block,
    Cell,
    Wishes,
    as_list,
    as_text,
    is_blank,
    is_fence,
    mentions_total,
    says_total,
)
from fcnet.network.builder import unknown_node


class _List(Columns):
    def __init__(self, header: Header, numbers: Numbers, notices: Notices) -> None:
        super().__init__(header, numbers)
        self._notices = notices

    def _is_aside(self, block: Block, index: int) -> bool:
        """Whether a row without known nodes is no data. One without a name is an error."""
        header, cells, row = self.header, block.row(index), block.numbers[index]
        if is_blank(cells) or _repeats(header, cells):
            return True
        if what := _aside(cells, header, is_first=row == header.row + 1):
            self._pass_over(row, what)
            return True
        for field in header.kind.required:
            cell = cells[header.fields[field]]
            if not (header.sheet.name(cell) or as_text(cell)):
                hint = "; keep_default_na=False keeps a name like NA"
                if header.sheet.is_typed:
                    hint = "; a row of sums needs the label Total"
                raise header.error(f"the node's name is missing{hint}", row, field)
        return False

    def _pass_over(self, row: int, what: str) -> None:
        sheet = self.header.sheet
        self._notices.note(sheet.title, what, f"{sheet.place(row)}: left out as {what}")


class SiteList(_List):
    """A list of sites. Its `names` are read first, and its values once the lanes are known."""

    def __init__(self, header: Header, numbers: Numbers, notices: Notices) -> None:
        super().__init__(header, numbers, notices)
        blocks = header.sheet.blocks(header.row, len(header.headings), Wishes())
        self._blocks = list(map(self._without_asides, blocks))
        self.names: list[str] = []
        for block in self._blocks:
            self.names += header.sheet.names(as_list(block.columns[header.fields["name"]]))
        limits.check_count(len(self.names), "nodes", limits.MOST_NODES)
        is_list_of_members = header.fields.keys() == {"name", "groups"}
        self.has_repeats = len(set(self.names)) < len(self.names)
        if self.has_repeats and not ("product" in header.fields or is_list_of_members):
            self._refuse_repeats()
        self.nodes: Ints = np.arange(len(self.names))  # The node that each row is about.

    def _without_asides(self, block: Block) -> Block:
        column = self.header.fields["name"]
        odd = "", self.header.headings[column]
        kept = [
            k
            for k, cell in enumerate(as_list(block.columns[column]))
            if as_text(cell) not in odd or not self._is_aside(block, k)
        ]
        return block if len(kept) == len(block.numbers) else block.only(kept)

    def _refuse_repeats(self) -> None:
        first_rows: dict[str, int] = {}
        rows = (row for block in self._blocks for row in block.numbers)
        for name, row in zip(self.names, rows, strict=True):
            if first_rows.setdefault(name, row) != row and not (says_total(name) or is_fence(name)):
                raise self.header.error(
                    f"{name!r} is on row {first_rows[name]} already", row, "name"
                )

    def read_values(self, has_lanes: Bools) -> None:
        """Read the rows, but for those of a node called Total, or the like, without lanes."""
        header, is_kept, start = self.header, has_lanes[self.nodes], 0
        is_users = header.headings[0] != "name"  # Our own tables keep a node without lanes.
        for block in self._blocks:
            kept = is_kept[start : start + len(block.numbers)]
            start += len(kept)
            for index in np.flatnonzero(~kept).tolist():
                label = block.row(index)[header.fields["name"]]
                is_note = is_fence(label) or (is_users and _is_sentence(block.row(index)))
                kept[index] = not (header.sheet.is_typed and (says_total(label) or is_note))
                if not kept[index]:
                    what = "a note" if is_note else "a totals row"
                    self._pass_over(block.numbers[index], f"{what} ({as_text(label)!r})")
            self.add(block if kept.all() else block.only(np.flatnonzero(kept).tolist()))
        self.nodes, self._blocks = self.nodes[is_kept], []


class LaneList(_List):
    """A list of lanes. `ends` has a row of tails and a row of heads."""

    def __init__(
        self,
        header: Header,
        numbers: Numbers,
        notices: Notices,
        index: NodeIndex,
        sites: Sequence[Header],
    ) -> None:
        super().__init__(header, numbers, notices)
        ends = header.fields["from"], header.fields["to"]
        wishes = Wishes(
            numbers={k for k, use in header.uses.items() if use.field.is_numeric},
            widths=dict.fromkeys(ends, index.width) if index.width else {},
        )
        parts = [np.zeros((2, 0), dtype=np.int32)]
        for whole in header.sheet.blocks(header.row, len(header.headings), wishes):
            block, found = whole, np.array([index.find(whole.columns[end]) for end in ends])
            if (is_doubtful := (found == MISSING).any(axis=0)).any():
                for k in np.flatnonzero(is_doubtful).tolist():
                    if not self._is_aside(whole, k):
                        field = "from" if found[0, k] == MISSING else "to"
                        name = header.sheet.name(whole.row(k)[header.fields[field]])
                        raise header.error(_unknown(name, index, sites), whole.numbers[k], field)
                block, found = (
                    whole.only(np.flatnonzero(~is_doubtful).tolist()),
                    found[:, ~is_doubtful],
                )
            self.add(block)
            parts.append(found)
            wishes.trusts_points = numbers.mark == POINT
            limits.check_count(self.length, "arcs", limits.MOST_ARCS)
        self.ends: Ints = np.concatenate(parts, axis=1)


def _unknown(name: str, index: NodeIndex, sites: Sequence[Header]) -> str:
    message = unknown_node(name, index.names)
    where = sites[0].sheet.label if len(sites) == 1 else "a table of sites"
    return message if message.endswith("?") else f"{message}; every node needs a row in {where}"


def _repeats(header: Header, cells: list[Cell]) -> bool:
    """Whether a row is the header again, as in files that were joined."""
    texts = header.sheet.names(cells[: len(header.headings)])
    return len(header.fields) > 1 and texts == header.headings


def _aside(cells: list[Cell], header: Header, is_first: bool) -> str:
    """Say what a row without known nodes is, if people add such rows to a table."""
    if not header.sheet.is_typed:
        return ""
    kind = header.kind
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
    is_marked = len(texts) == 1 and texts[0].startswith(("#", "*", "```"))
    return "a note" if is_marked or _is_sentence(cells) else ""


def _is_sentence(cells: list[Cell]) -> bool:
    """Whether a row has nothing but several words in one cell."""
    texts = [text for text in map(as_text, cells) if text]
    return len(texts) == 1 and len(texts[0].split()) > 2
