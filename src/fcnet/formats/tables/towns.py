"""Part a name that stands for both an origin and a destination into two nodes.

A town may have a plant and a market. As one node, the plant would serve the market for nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fcnet.arrays import Bools
from fcnet.formats.notices import Notices
from fcnet.formats.tables.lists import LaneList, SiteList
from fcnet.formats.tables.matrix import Margins, MatrixCells

SECOND = " (destination)"
_SENDING = "supply", "capacity", "fixed"
_RECEIVING = {"name", "demand", "shortage_cost", "single_source", "product"}


def part_towns(
    names: list[str],
    sites: Sequence[SiteList],
    lanes: Sequence[LaneList],
    notices: Notices,
    makes_lanes: bool = False,
) -> dict[int, int]:
    """Add the second nodes to `names`, point the lists at them, and return them by the first."""
    both = [_on_both_sides(table, names) for table in lanes]
    # With products, one node may well supply some and demand others.
    has_products = any(table.header.has_products for table in sites)
    if has_products and not makes_lanes:
        return {}
    if len(sites) == 1 and not makes_lanes and not any(each.any() for each in both):
        return {}
    demands = {table: _positive(table, ["demand"], len(names)) for table in sites}
    sending = {table: _positive(table, _SENDING, len(names)) for table in sites}
    has_demand = np.logical_or.reduce(list(demands.values()))
    supplies = np.logical_or.reduce([_positive(t, ["supply"], len(names)) for t in sites])
    is_apart = has_demand & np.logical_or.reduce([sending[t] & ~demands[t] for t in sites])
    for table in sites if has_products else ():  # Demands by product move only with their list.
        is_apart &= ~demands[table] | (table.header.fields.keys() <= _RECEIVING)
    is_dual = has_demand & np.logical_or.reduce(list(sending.values()))
    is_dual &= is_apart | supplies | ~supplies.any()
    # In a matrix that has one such town, every name on both sides is two nodes.
    parted = [
        each & ((each & is_dual).any() or _has_local_costs(table))
        for each, table in zip(both, lanes, strict=True)
    ]
    in_matrices = np.logical_or.reduce(parted)
    if lanes:
        _check_sources(names, is_apart & ~in_matrices, sending, has_demand, lanes)
    is_parted = in_matrices | is_apart
    if makes_lanes and not has_products:  # Each town may be both a candidate and a customer.
        is_candidate = np.logical_or.reduce([_positive(t, ["fixed"], len(names)) for t in sites])
        is_apart |= has_demand & (is_candidate | supplies)
        is_parted |= is_apart
    second = np.where(is_parted, len(names) + np.cumsum(is_parted) - 1, np.arange(len(names)))
    for lane_list, own in zip(lanes, both, strict=True):
        heads = lane_list.ends[1]
        # A table that has the town only as a destination means its market, unless it is a depot.
        moved = (own & in_matrices) | (is_apart & ~in_matrices)
        moved |= is_parted & has_demand & supplies & ~own.any()
        heads[:] = np.where(moved[heads], second[heads], heads)
    for table in sites:
        if table.header.fields.keys() <= _RECEIVING and (
            demands[table].any() or _lists_heads(table, sites)
        ):
            table.nodes = second[table.nodes]
    firsts = np.flatnonzero(is_parted).tolist()
    if firsts:
        label, name = sites[0].header.sheet.label, names[firsts[0]]
        line = f"{label}: a name for both an origin and a destination is two nodes, as are {name!r}"
        notices.note("", "towns", f"{line} and {name + SECOND!r}")
    names += [names[node] + SECOND for node in firsts]
    return {node: int(second[node]) for node in firsts}


def _has_local_costs(table: LaneList) -> bool:
    """Whether a matrix prices a lane within a town, other than with 0 or a prohibitive cost."""
    if not (isinstance(table.header.sheet, MatrixCells) and "cost" in table.header.fields):
        return False
    costs = table.field("cost")
    local = costs[table.ends[0] == table.ends[1]]
    return bool(((local > 0) & (local < costs.max(initial=0))).any())


def _lists_heads(table: SiteList, sites: Sequence[SiteList]) -> bool:
    """Whether a list is the destinations of a matrix, which follow its origins."""
    before = sites[sites.index(table) - 1].header.sheet
    return (
        isinstance(before, Margins)
        and before.title == table.header.sheet.title
        and table is not sites[0]
    )


def _on_both_sides(table: LaneList, names: list[str]) -> Bools:
    sheet = table.header.sheet
    if isinstance(sheet, MatrixCells) and sheet.on_both_sides:
        return np.array([name in sheet.on_both_sides for name in names])
    return np.zeros(len(names), dtype=bool)


def _positive(table: SiteList, fields: Sequence[str], length: int) -> Bools:
    """Return whether a list gives each node more than 0 of one of some fields."""
    found = np.zeros(length, dtype=bool)
    for field in table.header.fields.keys() & set(fields):
        found[table.nodes] |= table.field(field) > 0
    return found


def _check_sources(
    names: list[str],
    is_parted: Bools,
    sending: dict[SiteList, Bools],
    has_demand: Bools,
    lanes: Sequence[LaneList],
) -> None:
    """Refuse a shared name if a lane to it could mean either site."""
    is_fed = np.zeros(len(names), dtype=bool)
    for lane_list in lanes:
        is_fed[lane_list.ends[1]] = True
    has_supply = any("supply" in table.header.fields for table in sending)
    for table, sends in sending.items():
        is_depots = (
            has_supply
            and "supply" not in table.header.fields
            and not any(
                "supply" in t.header.fields and (s & sends).any() for t, s in sending.items()
            )
        )
        if is_depots or (sends & is_fed & ~has_demand).any():
            for index in np.flatnonzero((is_parted & sends)[table.nodes])[:1]:
                raise table.error(
                    f"{names[table.nodes[index]]!r} also has a demand in another table, so a lane"
                    " to it is unclear; give two sites two names, or one site one row",
                    index,
                    "name",
                )
