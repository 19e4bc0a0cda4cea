"""Refuse a network that lacks what a left-out column plainly held, and point out blanks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import IGNORE, Choices, one_of, sheet_option
from fcnet.formats.tables.doubts import Doubts
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.joining import Joined
from fcnet.formats.tables.lists import LaneList
from fcnet.formats.tables.matrix import Margins, MatrixCells
from fcnet.formats.tables.sites import Sites
from fcnet.formats.tables.towns import SECOND
from fcnet.formats.tables.vocabulary import ARCS, NODES
from fcnet.network.builder import unknown_node
from fcnet.words import counted

_MOST_OFFERED = 4


def check_costs(doubts: Doubts, has_costs: bool, others_have: bool, notices: Notices) -> None:
    """Ask about a list of lanes that has no unit costs, but has numbers that are left out."""
    header, sheet = doubts.header, doubts.header.sheet
    if has_costs or header.is_version_1:
        return
    has_charges = "fixed" in header.fields
    distances = [
        k
        for k in doubts.undecided()
        if header.has_numbers(k)
        and {"distance", "km", "miles"} & set(wording.tokens(header.key(k)))
    ]
    if columns := doubts.unexplained()[:_MOST_OFFERED]:
        fields = [ARCS.fields[name] for name in ("cost", "fixed") if name not in header.fields]
        raise doubts.error(None, "no column holds the unit cost", doubts.offers(columns, fields))
    for column in distances[:1]:
        offers = doubts.offers([column], [ARCS.fields["cost"]])
        rate = offers[0].partition(" if it is")[0].replace("=cost", "=cost*RATE")
        offers.insert(1, f"{rate} with the cost of a unit over a distance of 1")
        if not has_charges:
            raise doubts.error(None, "no column holds the unit cost", offers)
        notices.warn(
            sheet.title, "absent", f"{sheet.label}: no column holds the unit cost; {one_of(offers)}"
        )
    if others_have or not has_charges:
        line = 'no column holds the unit cost; --column "HEADING=cost" names one'
        notices.warn(sheet.title, "absent", f"{sheet.place(header.row)}: {line}")


def check_amounts(
    sites: Sites, doubts: Sequence[Doubts], is_driven: bool, notices: Notices
) -> None:
    """Ask if there is no demand or no supply, or if a list of sites has told us nothing.

    `is_driven` says that lanes have reasons of their own to carry flow.
    """
    joined, sheet = sites.joined, doubts[0].header.sheet
    given = {field for each in doubts for field in each.header.fields}
    if doubts[0].header.is_version_1:
        return
    has_demand = (joined.get("demand") > 0).any() or given & {"min_net", "max_net"}
    idle = sites.has_no_amount()
    is_sink = sites.is_fed & ~sites.sends
    for field, is_lacking, which in (
        ("demand", not has_demand, is_sink & idle),
        ("supply", not sites.has_supply(), sites.is_source & idle),
    ):
        for each, table in zip(doubts, joined.tables, strict=True):
            entries = joined.entries(table)
            is_concerned = which[entries].any() and (is_lacking or which[entries].all())
            is_own = each.header.headings[:1] == ["name"] and field in each.header.headings
            if is_concerned and not is_own and (columns := each.unexplained()[:_MOST_OFFERED]):
                offers = each.offers(columns, [NODES.fields[field]])
                raise each.error(
                    None, f"no column holds the {field} of {sites.some(which)}", offers
                )
    for each in doubts:
        if len(each.header.fields) == 1 and len(doubts) > 1 and (columns := each.unexplained()):
            fields = [NODES.fields[name] for name in ("fixed", "cost", "capacity")]
            offers = each.offers(columns[:2], fields)
            offers.append(f"{sheet_option(each.header.sheet.title, IGNORE)} to leave the table out")
            raise each.error(
                None, "this has numbers for known sites, but no heading says what they are", offers
            )
    # A bare list of names is for a network that only has to balance.
    is_bare = len(doubts) == 1 and len(given) == 1
    if not (has_demand or "demand" in given or is_bare or is_driven):
        raise InputError(
            "no table gives a demand, so nothing would be sent; add a column or a row 'Demand',"
            ' or name one with --column "HEADING=demand"'
        )
    if not has_demand:
        notices.warn("", "demand", f"{sheet.label}: no site has a demand")
    elif not given & {"supply", "min_net", "max_net", "amount"} and not sites.has_supply():
        which = sites.is_source & idle
        sites.put("supply", which, np.inf)
        where = (
            f"so it is unlimited at {sites.some(which)}"
            if which.any()
            else "and lanes feed every site"
        )
        notices.warn("", "supply", f"{sheet.label}: no table gives a supply or a capacity, {where}")


def check_unknown_columns(
    sites: Sites, lanes: Joined[LaneList], doubts: Mapping[Header, Doubts]
) -> None:
    """Ask about numbers of unknown meaning, if they may be a charge or a limit that is missing."""
    get = sites.joined.get
    lacks = {
        "fixed": np.isnan(get("fixed")),
        "capacity": ~np.isfinite(get("capacity")) & ~np.isfinite(get("supply")),
    }
    missing: dict[Header, list[str]] = {}
    for table in sites.joined.tables:
        entries = sites.joined.entries(table)
        kinds = [entries[kind[entries]] for kind in (sites.is_source, sites.sends & sites.is_fed)]
        missing[table.header] = [
            field for field, gap in lacks.items() if any(len(k) and gap[k].all() for k in kinds)
        ]
    if lacks["fixed"].all() and "fixed" not in lanes.values:
        missing |= {table.header: ["fixed"] for table in lanes.tables}
    for header, fields in missing.items():
        for column in doubts[header].unknown()[:1] if fields else ():
            names = dict.fromkeys([*fields, "capacity", "cost"])
            offers = doubts[header].offers([column], [header.kind.fields[name] for name in names])
            cause = f"{header.key(column)!r} has numbers, but its heading is not understood"
            raise doubts[header].error(column, cause, offers)


def check_matrix_sites(sites: Sites, chosen: Choices) -> None:
    """Refuse a line of a matrix that can carry nothing, as it may be a margin or be misspelt."""
    idle = sites.has_no_amount()
    for table in sites.joined.tables:
        sheet, entries = table.header.sheet, sites.joined.entries(table)
        for field, is_end in ("demand", sites.is_fed & ~sites.sends), ("supply", sites.is_source):
            if not (isinstance(sheet, Margins) and (sites.joined.get(field) > 0).any()):
                continue
            for index in np.flatnonzero((idle & is_end)[entries])[:1]:
                name = sites.names[entries[index]]
                label = name.removesuffix(SECOND)
                other = "supply" if field == "demand" else "demand"
                offers = [
                    f"{chosen.column_option(sheet.title, label, meaning)} {effect}"
                    for meaning, effect in (
                        ("fixed", "if this line holds charges"),
                        (other, f"if it holds the {other}"),
                        ("extra", "to leave it out"),
                    )
                ]
                cause = f"the {field} of {name!r} is missing; write it in, or {one_of(offers)}"
                raise table.error(cause, index, field if field in table.header.fields else "name")


def check_strays(sites: Sites) -> None:
    """Refuse a name without lanes in a list that adds to others, as it is probably misspelt."""
    joined = sites.joined
    counts = np.bincount(
        np.concatenate([joined.entries(t) for t in joined.tables]), minlength=joined.length
    )
    is_stray = ~sites.sends & ~sites.is_fed & (counts == 1)
    for table in joined.tables:
        entries = joined.entries(table)
        if (counts[entries] > 1).any() and not isinstance(table.header.sheet, Margins):
            for index in np.flatnonzero(is_stray[entries])[:1]:
                known = [
                    name for name, stray in zip(sites.names, is_stray, strict=True) if not stray
                ]
                cause = unknown_node(sites.names[entries[index]], known)
                raise table.error(f"no lane has this site: {cause}", index, "name")


def point_out_site_blanks(sites: Sites, notices: Notices) -> None:
    """Warn of a site without a value that others of its kind have, and of values without effect."""
    joined = sites.joined
    if len(joined.tables) == 1 and joined.tables[0].header.headings[:1] == ["name"]:
        keep = notices.note  # fcnet itself leaves a 0 out.
    else:
        keep = notices.warn
    for field in "cost", "fixed":
        is_given = ~np.isnan(joined.get(field))
        for kind in sites.is_source, sites.sends & sites.is_fed & ~(joined.get("demand") > 0):
            if (kind & is_given).any() and (blank := kind & ~is_given).any():
                table = joined.source(int((kind & is_given).argmax()), field)[0]
                heading = table.header.key(table.header.fields[field])
                line = f"{heading!r} is blank for {sites.some(blank)}, and counts as 0"
                keep(table.header.sheet.title, line, f"{table.header.sheet.label}: {line}")
    for field in "cost", "fixed", "capacity", "min_if_open":
        if (idle := (joined.get(field) > 0) & sites.is_fed & ~sites.sends).any():
            line = f"this applies to what a site sends, and no lane leaves {sites.some(idle)}"
            keep("", f"idle {field}", f"{joined.place(int(idle.argmax()), field)}: {line}")
    idle = sites.has_no_amount()
    for field, which in ("demand", sites.is_fed & ~sites.sends), ("supply", sites.is_source):
        if (which & idle).any() and (joined.get(field) > 0).any():
            line = (
                f"no {field} is given for {sites.some(which & idle)}, so their lanes are of no use"
            )
            keep("", f"no {field}", f"{joined.place(int((which & idle).argmax()), field)}: {line}")


def point_out_lane_blanks(lanes: Joined[LaneList], notices: Notices) -> None:
    """Say where a list of lanes has a blank in a column of costs."""
    for table in lanes.tables:
        header = table.header
        if not table.length and not isinstance(header.sheet, MatrixCells):
            notices.warn(
                header.sheet.title, "empty", f"{header.sheet.label}: the table has no rows"
            )
        if (column := header.fields.get("fixed_per")) is not None:
            is_charged = "fixed" in lanes.values
            line = "a lane's charge is paid for each started load of this size"
            line += "" if is_charged else ", but no column gives a charge"
            keep = notices.note if is_charged else notices.warn
            keep(header.sheet.title, "loads", f"{header.sheet.place(header.row, column)}: {line}")
        for field, keep in ("cost", notices.warn), ("fixed", notices.note):
            if field in header.fields and (count := int(np.isnan(table.field(field)).sum())):
                first = int(np.isnan(table.field(field)).argmax())
                line = f"a blank counts as 0, here and in {counted(count - 1, 'other row')}"
                error = table.error(line if count > 1 else "this blank counts as 0", first, field)
                keep(header.sheet.title, f"blank {field}", str(error))
