"""The textbook tableau: origins down the side, destinations across the top."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fcnet.arrays import Floats, plain_number
from fcnet.formats.notices import Notices
from fcnet.formats.tables.assembly import Reading, settle
from fcnet.formats.tables.grid import DEMAND, SUPPLY, Grid
from fcnet.formats.tables.sheet import Sheet
from fcnet.network.network import Network
from fcnet.network.validation import FieldError


def read_tableau(cost: Sheet, fixed: Sheet | None, decimal: str | None) -> Network:
    """Return the transportation problem in a sheet of unit costs and a sheet of charges."""

    def read(reading: Reading) -> Callable[[], Network]:
        costs = Grid(cost, reading.numbers(cost), None)
        charges = Grid(fixed, reading.numbers(fixed), costs) if fixed else None
        return lambda: _network(costs, charges, reading.notices)

    return settle(read, decimal)


def _amounts(costs: Grid, notices: Notices) -> tuple[Floats, Floats]:
    """Return the supplies and the demands, each of which must be given."""
    origins, destinations = costs.origins.names, costs.destinations.names
    if not (origins and destinations):
        raise costs.sheet.error("a tableau ends in a column of supplies and a row of demands")
    for side, words, line, what in (
        (costs.destinations, SUPPLY, "column", "supply"),
        (costs.origins, DEMAND, "row", "demand"),
    ):
        if not words.search(side.margin or ""):
            notice = f"{costs.sheet.label}: the last {line}, {side.margin!r}, is read as the {what}"
            notices.warn(costs.sheet.label, what, notice)
    is_wrong = ~(costs.values >= 0)
    is_wrong[:-1, :-1] = is_wrong[-1, -1] = False
    for row, column in np.argwhere(is_wrong)[:1]:
        is_demand, value = row == len(origins), costs.values[row, column]
        what = f"demand of {destinations[column]!r}" if is_demand else f"supply of {origins[row]!r}"
        cause = "is missing" if np.isnan(value) else f"must be 0 or more, not {plain_number(value)}"
        raise costs.error(f"the {what} {cause}", row, column)
    return costs.values[:-1, -1], costs.values[-1, :-1]


def _charges(costs: Grid, charges: Grid, notices: Notices) -> Floats:
    """Return the charges in the order of the costs, having compared all that both sheets give."""
    down, across = charges.order(costs)
    values = charges.values[np.ix_(down, across)]
    differs = ~np.isnan(values) & (values != costs.values)
    differs[:-1, :-1] = differs[-1, -1] = False
    for row, column in np.argwhere(differs)[:1]:
        ours, theirs = plain_number(values[row, column]), plain_number(costs.values[row, column])
        cause = f"this says {ours}, but the sheet of costs says {theirs}"
        raise charges.error(cause, down[row], across[column])
    for row, column in np.argwhere(((values > 0) & np.isnan(costs.values))[:-1, :-1])[:1]:
        place = charges.place(down[row], across[column])
        notices.warn(
            charges.sheet.label, "lane", f"{place}: without a unit cost, this lane is left out"
        )
    return np.where(np.isnan(values), 0.0, values)


def _network(costs: Grid, charges: Grid | None, notices: Notices) -> Network:
    supply, demand = _amounts(costs, notices)
    tail, head = np.nonzero(~np.isnan(costs.values[:-1, :-1]))
    origins = set(costs.origins.names)
    # A town with a plant and a market is two nodes, or the plant would serve it for nothing.
    destinations = [f"{n} (destination)" if n in origins else n for n in costs.destinations.names]
    try:
        return Network(
            tail=tail,
            head=head + len(supply),
            min_net=np.concatenate([np.zeros(len(supply)), 0.0 - demand]),
            max_net=np.concatenate([supply, 0.0 - demand]),
            cost=costs.values[tail, head],
            fixed=_charges(costs, charges, notices)[tail, head] if charges else 0.0,
            names=costs.origins.names + destinations,
        )
    except FieldError as error:
        if error.arc is None:
            raise costs.sheet.error(error) from None
        row, column = tail[error.arc], head[error.arc]
        if charges and error.field == "fixed":
            down, across = charges.order(costs)
            raise charges.error(error, down[row], across[column]) from None
        raise costs.error(error, row, column) from None
