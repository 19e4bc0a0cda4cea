"""Tell which sheets of a workbook hold the network."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import islice

from fcnet.errors import InputError, unknown
from fcnet.formats.notices import Notices
from fcnet.formats.tables import headings
from fcnet.formats.tables.grid import is_tableau
from fcnet.formats.tables.workbook.worksheet import Worksheet

_TITLES = {
    "arcs": r"\b(arcs?|lanes?|edges?|routes?|links?)\b",
    "nodes": r"\b(nodes?|sites?|locations?)\b",
    "fixed": r"fix|charge|set[- ]?up|opening",
    "cost": r"unit|variable|^(?!.*(fix|charge|set[- ]?up|opening)).*(cost|rate|price|freight)",
}


def find_roles(
    sheets: list[Worksheet], given: Mapping[str, str], chosen: headings.Choices, needs_nodes: bool
) -> dict[str, Worksheet]:
    """Return the sheets for "arcs" and "nodes", or else for a tableau's "cost" and "fixed"."""
    roles = _given_roles(sheets, given)
    if not roles.keys() & {"cost", "fixed"}:
        _add(roles, "arcs", [s for s in _free(sheets, roles) if _holds("arcs", s, chosen)])
    if roles.keys() & {"arcs", "nodes"}:
        if needs_nodes:
            _add(roles, "nodes", _node_sheets(_free(sheets, roles), chosen))
        return _complete(roles, sheets, ("arcs", "nodes") if needs_nodes else ("arcs",))
    _add_tableau(roles, sheets)
    if not roles:
        # Reading such a sheet as the arcs gives the clearest error.
        titled = [sheet for sheet in sheets if _is_titled("arcs", sheet.title)]
        if titled:
            headings.read_header(titled[0], headings.ARCS, chosen, Notices())
        raise InputError(
            f"none of its sheets ({_titles(sheets)}) is an arcs table, with columns 'from' and"
            " 'to', or a tableau, with a supply column and a demand row; --sheet and --column"
            " name them"
        )
    # Charges may be absent, but not in a sheet that went unrecognised.
    others = _in_use(_free(sheets, roles))
    may_hide_charges = any(map(is_tableau, others)) if "cost" in given.values() else bool(others)
    return _complete(roles, sheets, ("cost", "fixed") if may_hide_charges else ("cost",))


def only_nodes(
    sheets: list[Worksheet], given: Mapping[str, str], chosen: headings.Choices
) -> Worksheet:
    """Return the nodes table of a workbook that ``--nodes`` names."""
    roles = _given_roles(sheets, {title: role for title, role in given.items() if role == "nodes"})
    _add(roles, "nodes", _node_sheets(sheets, chosen) or sheets)
    return _complete(roles, sheets, ("nodes",))["nodes"]


def _given_roles(sheets: list[Worksheet], given: Mapping[str, str]) -> dict[str, Worksheet]:
    by_title = {sheet.title.strip().casefold(): sheet for sheet in sheets}
    roles: dict[str, Worksheet] = {}
    for title, role in given.items():
        if role not in _TITLES:
            raise InputError(f"--sheet {title}: {unknown('role', role, _TITLES)}")
        if title.strip().casefold() not in by_title:
            raise InputError(unknown("sheet", title, [sheet.title for sheet in sheets]))
        if role in roles:
            raise InputError(f"--sheet names two sheets for the {role}")
        roles[role] = by_title[title.strip().casefold()]
    return roles


def _free(sheets: list[Worksheet], roles: dict[str, Worksheet]) -> list[Worksheet]:
    return [sheet for sheet in sheets if sheet not in roles.values()]


def _in_use(sheets: list[Worksheet]) -> list[Worksheet]:
    """Return the sheets that have more than notes on them."""
    return [
        s
        for s in sheets
        if any(len(row) > 2 for _, row in islice(s.rows(), headings.ROWS_SEARCHED))
    ]


def _holds(role: str, sheet: Worksheet, chosen: headings.Choices) -> bool:
    if role == "arcs":
        fields = headings.find_header(sheet, headings.ARCS, chosen)[1]
        # A tableau may have "From" above its origins and "To" above its destinations.
        return fields >= {"from", "to"} and (len(fields) > 2 or not is_tableau(sheet))
    fields = headings.find_header(sheet, headings.NODES, chosen)[1]
    return bool(fields & {"supply", "demand", "min_net", "max_net"})


def _node_sheets(sheets: list[Worksheet], chosen: headings.Choices) -> list[Worksheet]:
    found = [sheet for sheet in sheets if _holds("nodes", sheet, chosen)]
    return found or [sheet for sheet in sheets if _is_titled("nodes", sheet.title)]


def _add_tableau(roles: dict[str, Worksheet], sheets: list[Worksheet]) -> None:
    for role in "fixed", "cost":
        titled = [s for s in _free(sheets, roles) if _is_titled(role, s.title)]
        if not titled:
            titled = [s for s in _in_use(_free(sheets, roles)) if _has_caption(role, s)]
        _add(roles, role, titled)
    if "cost" in roles and "fixed" in roles:
        return
    rest = [sheet for sheet in _free(sheets, roles) if is_tableau(sheet)]
    if not roles and len(rest) > 1:
        raise InputError(
            f"cannot tell which of the sheets {_titles(rest)} has the unit costs and which the"
            f' charges; give --sheet "{rest[0].title}=cost" --sheet "{rest[1].title}=fixed",'
            " or the reverse"
        )
    if "cost" not in roles:
        _add(roles, "cost", rest)
    elif not roles.keys() - {"cost"} and not rest and not is_tableau(roles["cost"]):
        roles.clear()


def _is_titled(role: str, title: str) -> bool:
    return re.search(_TITLES[role], title.replace("_", " "), re.IGNORECASE) is not None


def _has_caption(role: str, sheet: Worksheet) -> bool:
    firsts = [cells[0] for _, cells in islice(sheet.rows(), 1)]
    return any(isinstance(cell, str) and _is_titled(role, cell[:200]) for cell in firsts)


def _add(roles: dict[str, Worksheet], role: str, candidates: list[Worksheet]) -> None:
    """Give a role to its one candidate, or to the one that is titled just so."""
    if role in roles or not candidates:
        return
    if len(candidates) > 1:
        titled = [s for s in candidates if re.fullmatch(_TITLES[role], s.title.strip(), re.I)]
        if len(titled) != 1:
            raise InputError(
                f"each of the sheets {_titles(candidates)} could hold the {role};"
                f' choose one, as in --sheet "{candidates[0].title}={role}"'
            )
        candidates = titled
    roles[role] = candidates[0]


def _complete(
    roles: dict[str, Worksheet], sheets: list[Worksheet], needed: tuple[str, ...]
) -> dict[str, Worksheet]:
    for role in needed:
        if role not in roles:
            other = ", or give --nodes FILE" if role == "nodes" else ""
            raise InputError(
                f"none of its sheets ({_titles(sheets)}) seems to hold the {role};"
                f' name one with --sheet "TITLE={role}"{other}'
            )
    return roles


def _titles(sheets: list[Worksheet]) -> str:
    return ", ".join(repr(sheet.title) for sheet in sheets[:12])
