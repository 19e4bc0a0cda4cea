"""Read a solution back from a table of flows or a workbook, also after a spreadsheet saved it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import partial
from itertools import islice

from fcnet.arrays import Floats
from fcnet.errors import InputError
from fcnet.formats.solution.columns import RULE_HEADINGS, VERSION_HEADING
from fcnet.formats.solution.flows import WITHOUT_SOLUTION, Collector, Entry, Flows, StoredSolution
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.delimited import Delimited
from fcnet.formats.tables.flags import read_flag
from fcnet.formats.tables.headings import ROWS_SEARCHED
from fcnet.formats.tables.numbers import Numbers, read_sheet
from fcnet.formats.tables.sheet import (
    Block,
    Cell,
    Sheet,
    Wishes,
    as_list,
    as_text,
    says_total,
)
from fcnet.formats.tables.workbook import open_workbook
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.result.result import SOLUTION_VERSION

_HEADINGS = "arc", "from", "to", "flow", VERSION_HEADING
# What people call these columns in a plan of their own.
_OTHER_WORDS = {
    "from": re.compile("origin|source|von"),
    "to": re.compile("destination|nach"),
    "flow": re.compile(r"(flow|quantity|qty|amount|volume|tonnes|tons|units|menge)( ?[(\[].*)?"),
}
_STATUS_TABLE = re.compile(rf"status\W+cause\W+({'|'.join(WITHOUT_SOLUTION)})\b")
_NO_HEADER = "this is no solution file: it needs the column 'flow', with 'arc' or 'from' and 'to'"


def parse_text_table(text: str, label: str, network: Network, collect: Collector) -> StoredSolution:
    """Read a table of flows, or the table of a status that stands in its place."""
    if _STATUS_TABLE.search(text[:100]):
        return StoredSolution(None)
    sheet = Delimited(text, label, Choices({}))
    if not (header := _find_header(sheet)):
        raise InputError(_NO_HEADER)
    return StoredSolution(_FlowReader(sheet, *header, network).read(collect))


def parse_workbook(data: bytes, label: str, network: Network, collect: Collector) -> StoredSolution:
    """Read the sheet Flows, or else the first that has flows, and what the sheet Summary says."""
    sheets = {sheet.title.strip().lower(): sheet for sheet in open_workbook(data, label)}
    rows = islice(sheets["summary"].rows(), 100) if "summary" in sheets else ()
    summary = {as_text(cells[0]): cells[1] for _, cells in rows if len(cells) > 1}
    _check_version(summary.get("version", ""))
    if summary.get("status") in WITHOUT_SOLUTION and "flows" not in sheets:
        return StoredSolution(None)
    for sheet in [sheets["flows"]] if "flows" in sheets else sheets.values():
        if header := _find_header(sheet):
            cells = (summary.get(key, "") for key in ("objective", "lower_bound"))
            claimed, bound = (None if isinstance(cell, str) else float(cell) for cell in cells)
            flow = _FlowReader(sheet, *header, network).read(collect)
            return StoredSolution(flow, claimed, lower_bound=bound)
    raise InputError(_NO_HEADER)


def _add(flows: Flows, arc: float | None, amount: float, texts: list[str]) -> None:
    origin, destination, product, reverse, idle = (text or None for text in texts)
    entry = Entry(arc, origin, destination, product, read_flag(reverse) if reverse else None)
    if idle and read_flag(idle) and not amount > 0:
        if arc is None and destination is None:
            flows.open_site(origin or "")
        else:
            flows.open_arc(entry)
    elif not math.isnan(amount):  # Or else the row is empty, or its arc carries nothing.
        flows.add(entry, amount)


def _check_version(cell: Cell) -> None:
    if as_text(cell) not in ("", *map(str, range(1, SOLUTION_VERSION + 1))):
        raise InputError(
            f"its version is {as_text(cell)[:40]}, but this fcnet reads versions 1 to"
            f" {SOLUTION_VERSION}"
        )


def _find_header(sheet: Sheet) -> tuple[int, list[str]] | None:
    for number, cells in islice(sheet.rows(), ROWS_SEARCHED):
        headings = [as_text(cell).lower() for cell in cells]
        for ours, pattern in _OTHER_WORDS.items():
            theirs = [k for k, each in enumerate(headings) if pattern.fullmatch(each)]
            if ours not in headings and len(theirs) == 1:
                headings[theirs[0]] = ours
        if "flow" in headings and ("arc" in headings or {"from", "to"} <= {*headings}):
            return number, headings
    return None


class _FlowReader:
    def __init__(self, sheet: Sheet, header: int, headings: list[str], network: Network) -> None:
        self._sheet, self._header, self._width = sheet, header, len(headings)
        self._network = network
        known = {*_HEADINGS, *(RULE_HEADINGS if network.rules_in_use else ())}
        known -= set() if network.products else {"product"}
        self._columns = {each: headings.index(each) for each in headings if each in known}
        for heading in self._columns:
            if headings.count(heading) > 1:
                raise sheet.error(f"two columns are headed {heading!r}", header)

    def read(self, collect: Collector) -> Floats | Plan:
        return read_sheet(self._sheet, None, partial(self._pass, collect)).solution()

    def _pass(self, collect: Collector, numbers: Numbers) -> Flows:
        flows = collect(self._network)
        for block in self._sheet.blocks(self._header, self._width, Wishes()):
            for cell in set(self._cells(block, VERSION_HEADING)):
                _check_version(cell)
            block = self._without_totals(block)  # noqa: PLW2901
            arcs, amounts = (self._numbers(block, each, numbers) for each in ("arc", "flow"))
            worded = "from", "to", *RULE_HEADINGS
            texts = (self._sheet.names(self._cells(block, each)) for each in worded)
            for row, arc, amount, *own in zip(block.numbers, arcs, amounts, *texts, strict=True):
                try:
                    _add(flows, None if math.isnan(arc) else arc, amount, own)
                except InputError as error:
                    raise self._sheet.error(error, row) from None
        return flows

    def _without_totals(self, block: Block) -> Block:
        keys = zip(*(self._cells(block, each) for each in ("arc", "from", "to")), strict=True)
        kept = [
            index
            for index, (arc, tail, head) in enumerate(keys)
            if head != "" or not (says_total(arc) or (arc == "" and says_total(tail)))
        ]
        return block if len(kept) == len(block.numbers) else block.only(kept)

    def _cells(self, block: Block, heading: str) -> Sequence[Cell]:
        if heading not in self._columns:
            return [""] * len(block.numbers)
        return as_list(block.columns[self._columns[heading]])

    def _numbers(self, block: Block, heading: str, numbers: Numbers) -> list[float]:
        def place(index: int) -> str:
            return self._sheet.place(block.numbers[index], self._columns[heading], heading)

        values: list[float] = numbers.column(
            self._cells(block, heading), self._sheet, place
        ).tolist()
        return values
