"""Read a solution back from a table of flows or a workbook, also after a spreadsheet saved it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import islice

from fcnet.errors import InputError
from fcnet.formats.solution.columns import VERSION_HEADING
from fcnet.formats.solution.flows import WITHOUT_SOLUTION, Flows, StoredSolution
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.delimited import Delimited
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
from fcnet.result.result import SOLUTION_VERSION

_HEADINGS = "arc", "from", "to", "flow", VERSION_HEADING
_STATUS_TABLE = re.compile(rf"status\W+cause\W+({'|'.join(WITHOUT_SOLUTION)})\b")
_NO_HEADER = "this is no solution file: it needs the column 'flow', with 'arc' or 'from' and 'to'"


def parse_text_table(text: str, label: str, network: Network) -> StoredSolution:
    """Read a table of flows, or the table of a status that stands in its place."""
    if _STATUS_TABLE.search(text[:100]):
        return StoredSolution(None)
    sheet = Delimited(text, label, Choices({}))
    if not (header := _find_header(sheet)):
        raise InputError(_NO_HEADER)
    return StoredSolution(_FlowReader(sheet, *header).read(network).flow)


def parse_workbook(data: bytes, label: str, network: Network) -> StoredSolution:
    """Read the sheet Flows, or else the first that has flows, and what the sheet Summary says."""
    sheets = {sheet.title.strip().lower(): sheet for sheet in open_workbook(data, label)}
    rows = islice(sheets["summary"].rows(), 100) if "summary" in sheets else ()
    summary = {as_text(cells[0]): cells[1] for _, cells in rows if len(cells) > 1}
    _check_version(summary.get("version", ""))
    if summary.get("status") in WITHOUT_SOLUTION and "flows" not in sheets:
        return StoredSolution(None)
    for sheet in [sheets["flows"]] if "flows" in sheets else sheets.values():
        if header := _find_header(sheet):
            claimed = summary.get("objective", "")
            flow = _FlowReader(sheet, *header).read(network).flow
            return StoredSolution(flow, None if isinstance(claimed, str) else float(claimed))
    raise InputError(_NO_HEADER)


def _check_version(cell: Cell) -> None:
    if as_text(cell) not in ("", *map(str, range(1, SOLUTION_VERSION + 1))):
        raise InputError(
            f"its version is {as_text(cell)[:40]}, but this fcnet reads version {SOLUTION_VERSION}"
        )


def _find_header(sheet: Sheet) -> tuple[int, list[str]] | None:
    for number, cells in islice(sheet.rows(), ROWS_SEARCHED):
        headings = [as_text(cell).lower() for cell in cells]
        if "flow" in headings and ("arc" in headings or {"from", "to"} <= {*headings}):
            return number, headings
    return None


class _FlowReader:
    def __init__(self, sheet: Sheet, header: int, headings: list[str]) -> None:
        self._sheet, self._header, self._width = sheet, header, len(headings)
        self._columns = {each: headings.index(each) for each in _HEADINGS if each in headings}
        for heading in self._columns:
            if headings.count(heading) > 1:
                raise sheet.error(f"two columns are headed {heading!r}", header)

    def read(self, network: Network) -> Flows:
        return read_sheet(self._sheet, None, lambda numbers: self._pass(network, numbers))

    def _pass(self, network: Network, numbers: Numbers) -> Flows:
        flows = Flows(network)
        for block in self._sheet.blocks(self._header, self._width, Wishes()):
            for cell in set(self._cells(block, VERSION_HEADING)):
                _check_version(cell)
            block = self._without_totals(block)  # noqa: PLW2901
            arcs, amounts = (self._numbers(block, each, numbers) for each in ("arc", "flow"))
            tails, heads = (self._sheet.names(self._cells(block, each)) for each in ("from", "to"))
            entries = zip(block.numbers, arcs, tails, heads, amounts, strict=True)
            for row, arc, tail, head, amount in entries:
                if math.isnan(amount):  # An empty row, or an arc that carries nothing.
                    continue
                try:
                    flows.add(None if math.isnan(arc) else arc, tail or None, head or None, amount)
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
