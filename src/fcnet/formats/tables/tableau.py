"""The textbook tableau: origins down the side, destinations across the top."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from fcnet.arrays import Floats, Ints, plain_number
from fcnet.formats.tables.assembly import Reading, settle
from fcnet.formats.tables.headings import ROWS_SEARCHED
from fcnet.formats.tables.sheet import Cell, Row, Sheet, as_text, is_blank, says_total
from fcnet.network.builder import unknown_node
from fcnet.network.network import Network
from fcnet.network.validation import FieldError

_SUPPLY = re.compile(r"\b(supply|supplies|capacity|available|availability)\b", re.IGNORECASE)
_DEMAND = re.compile(r"\b(demands?|requirements?|required)\b", re.IGNORECASE)


def is_tableau(sheet: Sheet) -> bool:
    """Whether a sheet has a supply column after its destinations, and a demand row below."""
    top = islice(sheet.rows(), ROWS_SEARCHED)
    if not any(_says(_SUPPLY, _without_total(cells)[-1]) for _, cells in top if len(cells) > 2):
        return False
    return any(_says(_DEMAND, _label(cells)) for _, cells in islice(sheet.rows(), 1, None))


def read_tableau(cost: Sheet, fixed: Sheet | None, decimal: str | None) -> Network:
    """Return the transportation problem in a sheet of unit costs and a sheet of charges."""

    def read(reading: Reading) -> Callable[[], Network]:
        costs = _Grid(cost, reading, None)
        charges = _Grid(fixed, reading, costs) if fixed else None
        return lambda: _network(costs, charges, reading)

    return settle(read, decimal)


def _says(words: re.Pattern[str], cell: Cell) -> bool:
    return words.search(as_text(cell)) is not None


def _label(cells: list[Cell]) -> Cell:
    return next((cell for cell in cells if as_text(cell)), "")


def _without_total(cells: list[Cell]) -> list[Cell]:
    is_sum = says_total(cells[-1]) and _says(_SUPPLY, cells[-2]) and not _says(_SUPPLY, cells[-1])
    return cells[:-1] if is_sum else cells


class _Grid:
    """One sheet's numbers, with NaN for a gap. The last column is supply, the last row demand."""

    def __init__(self, sheet: Sheet, reading: Reading, costs: _Grid | None) -> None:
        self.sheet = sheet
        (self.header, top), *body = self._table(sheet)
        side = min(next(k for k, cell in enumerate(cells) if as_text(cell)) for _, cells in body)
        width = max(len(top), *(len(cells) for _, cells in body))
        top = top + [""] * (width - len(top))
        body = [(number, cells + [""] * (width - len(cells))) for number, cells in body]
        across = self._kept(top[side + 1 :], _SUPPLY, [cells[side + 1 :] for _, cells in body])
        down = self._kept([cells[side] for _, cells in body], _DEMAND, None)
        self.columns, self.rows = [side + 1 + k for k in across], [body[k][0] for k in down]
        self.side = side
        self.origins = [sheet.name(body[k][1][side]) for k in down]
        self.destinations = [sheet.name(top[k]) for k in self.columns]
        self.values = np.full((len(self.rows) + 1, len(self.columns) + 1), np.nan)
        # The sheet of charges may leave out the supplies and the demands.
        has_supply = not costs or _is_margin(self.destinations, _SUPPLY, costs.destinations)
        has_demand = not costs or _is_margin(self.origins, _DEMAND, costs.origins)
        numbers = reading.numbers(sheet)
        for index, row in enumerate(down):
            number, cells = body[row]
            wanted = (
                self.columns[:-1] if has_supply and has_demand and row == down[-1] else self.columns
            )
            self.values[index, : len(wanted)] = numbers.column(
                [cells[k] for k in wanted],
                sheet,
                lambda k, number=number: sheet.place(number, self.columns[k]),  # type: ignore[misc]
            )
        self.origins = self.origins[: len(self.origins) - has_demand]
        self.destinations = self.destinations[: len(self.destinations) - has_supply]
        self.values = self.values[: len(self.origins) + 1, : len(self.destinations) + 1]
        self._check_names()

    @staticmethod
    def _table(sheet: Sheet) -> list[Row]:
        """Return the header and the rows below it, without titles above or notes below."""
        rows = [row for row in sheet.rows() if not is_blank(row[1])]
        # A title is shorter than the table, whose rows reach about as far as its header.
        reach = max((len(cells) for _, cells in rows), default=0)
        start = next(
            (k for k, (_, cells) in enumerate(rows) if _is_header(cells, reach)), len(rows)
        )
        if len(rows) - start < 2:
            raise sheet.error("a tableau needs a row of destinations, and below it the origins")
        ends = [k for k in range(start + 1, len(rows)) if _says(_DEMAND, _label(rows[k][1]))]
        last = ends[-1] + 1 if ends else len(rows)
        for number, cells in rows[last:]:
            if sum(map(bool, map(as_text, cells))) > 1 and not says_total(_label(cells)):
                raise sheet.error("the demand row must be the tableau's last", number)
        return rows[start:last]

    @staticmethod
    def _kept(
        labels: list[Cell], margin: re.Pattern[str], rows: list[list[Cell]] | None
    ) -> list[int]:
        """Return the rows or columns that are neither empty nor sums."""
        kept = [
            k
            for k, label in enumerate(labels)
            if as_text(label) or rows is None or not is_blank(cells[k] for cells in rows)
        ]
        if len(kept) > 2:
            before, last = labels[kept[-2]], labels[kept[-1]]
            if says_total(last) and _says(margin, before) and not _says(margin, last):
                del kept[-1]
            elif says_total(before) and _says(margin, last) and len(as_text(before).split()) == 1:
                del kept[-2]
        return kept

    def _check_names(self) -> None:
        for names, places in self._sides():
            seen = set()
            for name, place in zip(names, places, strict=False):
                if not name or name in seen:
                    cause = f"{name!r} is there twice" if name else "the node's name is missing"
                    raise self.sheet.error(cause, *place)
                seen.add(name)

    def _sides(self) -> Iterator[tuple[list[str], list[tuple[int, int]]]]:
        yield self.origins, [(row, self.side) for row in self.rows]
        yield self.destinations, [(self.header, column) for column in self.columns]

    def order(self, costs: _Grid) -> Iterator[Ints]:
        """Yield where this sheet has each origin of the costs, and then each destination."""
        for (names, places), wanted in zip(
            self._sides(), (costs.origins, costs.destinations), strict=True
        ):
            index = {_composed(name): k for k, name in enumerate(names)}
            known = set(map(_composed, wanted))
            for name, place in zip(names, places, strict=False):
                if _composed(name) not in known:
                    raise self.sheet.error(unknown_node(name, wanted), *place)
            for name in wanted:
                if _composed(name) not in index:
                    raise self.sheet.error(f"{name!r} is missing, though the sheet of costs has it")
            yield np.array([*(index[_composed(name)] for name in wanted), len(names)])


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _is_header(cells: list[Cell], reach: int) -> bool:
    filled = sum(map(bool, map(as_text, cells)))
    return (
        len(cells) > 1
        and len(cells) >= reach - 1
        and (filled > 1 or reach == 2)
        and (filled > 2 or reach <= 4)
    )


def _is_margin(labels: list[str], words: re.Pattern[str], nodes: list[str]) -> bool:
    return (
        bool(labels)
        and labels[-1] not in nodes
        and (_says(words, labels[-1]) or len(labels) > len(nodes))
    )


def _amounts(costs: _Grid) -> tuple[Floats, Floats]:
    """Return the supplies and the demands, each of which must be given."""
    is_wrong = ~(costs.values >= 0)
    is_wrong[:-1, :-1] = is_wrong[-1, -1] = False
    for row, column in np.argwhere(is_wrong)[:1]:
        is_demand, value = row == len(costs.origins), costs.values[row, column]
        what = (
            f"demand of {costs.destinations[column]!r}"
            if is_demand
            else f"supply of {costs.origins[row]!r}"
        )
        cause = "is missing" if np.isnan(value) else f"must be 0 or more, not {plain_number(value)}"
        raise costs.sheet.error(f"the {what} {cause}", costs.rows[row], costs.columns[column])
    return costs.values[:-1, -1], costs.values[-1, :-1]


def _charges(costs: _Grid, charges: _Grid, down: Ints, across: Ints, reading: Reading) -> Floats:
    """Return the charges in the order of the costs, having compared all that both sheets give."""
    values = charges.values[np.ix_(down, across)]
    differs = ~np.isnan(values) & (values != costs.values)
    differs[:-1, :-1] = differs[-1, -1] = False
    for row, column in np.argwhere(differs)[:1]:
        ours, theirs = plain_number(values[row, column]), plain_number(costs.values[row, column])
        place = charges.rows[down[row]], charges.columns[across[column]]
        raise charges.sheet.error(f"this says {ours}, but the sheet of costs says {theirs}", *place)
    for row, column in np.argwhere((values > 0)[:-1, :-1] & np.isnan(costs.values[:-1, :-1]))[:1]:
        where = charges.sheet.place(charges.rows[down[row]], charges.columns[across[column]])
        line = f"{where}: this charge has no unit cost, so there is no such lane"
        reading.notices.add(charges.sheet, "no lane", line)
    return np.where(np.isnan(values), 0.0, values)[:-1, :-1]


def _network(costs: _Grid, charges: _Grid | None, reading: Reading) -> Network:
    if not (costs.origins and costs.destinations):
        raise costs.sheet.error("a tableau ends in a column of supplies and a row of demands")
    supply, demand = _amounts(costs)
    tail, head = np.nonzero(~np.isnan(costs.values[:-1, :-1]))
    down, across = charges.order(costs) if charges else (tail, head)
    origins = set(costs.origins)
    # A town with a plant and a market is two nodes, or the plant would serve it for nothing.
    destinations = [f"{n} (destination)" if n in origins else n for n in costs.destinations]
    try:
        return Network(
            tail=tail,
            head=head + len(supply),
            min_net=np.concatenate([np.zeros(len(supply)), 0.0 - demand]),
            max_net=np.concatenate([supply, 0.0 - demand]),
            cost=costs.values[tail, head],
            fixed=_charges(costs, charges, down, across, reading)[tail, head] if charges else 0.0,
            names=costs.origins + destinations,
        )
    except FieldError as error:
        if error.arc is None:
            raise costs.sheet.error(error) from None
        row, column = tail[error.arc], head[error.arc]
        if charges and error.field == "fixed":
            raise charges.sheet.error(
                error, charges.rows[down[row]], charges.columns[across[column]]
            ) from None
        raise costs.sheet.error(error, costs.rows[row], costs.columns[column]) from None
