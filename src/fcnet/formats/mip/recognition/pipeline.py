"""The order of the steps."""

from __future__ import annotations

import enum
import itertools
from collections.abc import Iterator

import numpy as np

from fcnet.errors import InputError
from fcnet.formats import notices
from fcnet.formats.mip.program import Program
from fcnet.formats.mip.recognition import (
    bounds,
    capacities,
    integer_links,
    links,
    redundancy,
    scaling,
)
from fcnet.formats.mip.recognition.assembly import Reading, assemble
from fcnet.formats.mip.recognition.assignments import split_assignments
from fcnet.formats.mip.recognition.charges import openings, place_charges
from fcnet.formats.mip.recognition.definitions import bound_defined_columns, substitute_definitions
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.graph import Graph, Incidence
from fcnet.formats.mip.recognition.integrality import keep_integers_whole
from fcnet.formats.mip.recognition.nesting import nest_rows
from fcnet.formats.mip.recognition.products import fold_products
from fcnet.formats.mip.recognition.side_rows import (
    Rows,
    set_aside,
    set_aside_crowding,
    set_aside_rules,
)
from fcnet.formats.mip.recognition.signs import row_signs
from fcnet.formats.mip.recognition.terms import flow_terms
from fcnet.network.network import Network
from fcnet.words import listed


class _Effort(enum.IntEnum):
    """How much to rewrite. Less keeps more of the model's rows as nodes, so it is tried first."""

    GENTLE = 0  # Only rows that are in the way.
    THOROUGH = 1  # Any row that the bounds imply, or that is part of another.
    PROVING = 2  # Also any row that a linear program proves redundant.


# Each effort, and whether to eliminate every defined column that is in the way.
_ATTEMPTS = (
    (_Effort.GENTLE, False),
    (_Effort.THOROUGH, False),
    (_Effort.THOROUGH, True),
    (_Effort.PROVING, False),
    (_Effort.PROVING, True),
)
# A model with more entries is not searched further for a plain network once its rules are known.
_MOST_ENTRIES_TO_PERSIST = 20_000
_MOST_LIMITS_TO_PROVE = 200
_MULTIPLIER_SPAN = 1e4
_MOST_NAMED = 3


def recognise_network(program: Program, is_oriented: bool) -> Network:
    """Return the network whose cost is the model's objective, negated if that is maximised.

    If `is_oriented`, the rows are known to read as outflow less inflow. A notice names the
    rows and columns that keep the network from being plain.
    """
    for column in np.flatnonzero(~np.isfinite(program.cost))[:1]:
        raise InputError(f"the cost of column {program.column_names[column]!r} is not finite")
    try:
        network, origins = min(_readings(program, is_oriented), key=_distance_from_plain)
    except bounds.CrossedBoundsError as error:
        notices.log.warning("the model has no solution: %s", error)
        return _contradiction(program, error)
    if network.rules_in_use:
        causes = (
            f"{kind} ({listed(list(map(repr, names[:_MOST_NAMED])), len(names))})"
            for kind, names in origins.items()
        )
        notices.log.info(
            "the model is more than a plain network, which is solved fastest; it has %s",
            "; ".join(causes),
        )
    return network


def _distance_from_plain(reading: Reading) -> tuple[int, bool]:
    """Count the terms that only a general solver can use, and say whether there is any rule."""
    network, groups = reading.network, reading.network.groups
    is_shared = (groups.capacity < np.inf) | (groups.fixed > 0)
    unusual = (
        len(network.limits.member),
        np.count_nonzero(is_shared[groups.group] & ~groups.is_node),
        np.count_nonzero(network.whole),
    )
    return int(np.sum(np.array(unusual))), bool(network.rules_in_use)


def _has_wild_multipliers(network: Network) -> bool:
    """Whether a MIP solver's bounds would be believed only if the nodes were limits too."""
    sizes = np.abs(np.concatenate([network.gain, network.tail_multiplier, [1.0]]))
    return bool(network.rules_in_use and sizes.max() > _MULTIPLIER_SPAN * sizes.min())


def _readings(program: Program, is_oriented: bool) -> Iterator[Reading]:
    """Yield the network that each attempt gives, for as long as a plainer one is likely."""
    start = Draft(program)
    integer_links.switch_semi_continuous(start, program.is_semi)
    draft = start.copy()
    bounds.take_bounds(draft, draft.is_integer)
    if found := _plain_links(draft):
        yield _plain_reading(program, draft, found, is_oriented)
        return
    persists, tried = len(start.row) <= _MOST_ENTRIES_TO_PERSIST, set()
    may_be_proved = persists
    proofs: dict[bytes, bool] = {}
    options = (True, False) if persists else (True,)
    for (effort, substitutes_all), finds_rules in itertools.product(_ATTEMPTS, options):
        draft = start.copy()
        _eliminate(draft, effort, substitutes_all)
        _expose_links(draft, finds_rules)
        attempt = effort, len(draft.row_lower), (draft.is_flow ^ draft.is_counter).tobytes()
        if attempt in tried or (effort == _Effort.PROVING and not may_be_proved):
            continue
        tried.add(attempt)
        redundancy.drop_redundant_side_rows(draft, proofs)
        rows, found = set_aside_rules(draft)
        if effort == _Effort.PROVING and (len(rows) or draft.is_counter.any()):
            continue
        reading = _reading(program, draft.copy(), rows, found, effort)
        if _has_wild_multipliers(reading.network):
            reading = _reading(program, draft, rows, found, effort, has_nodes=False)
        yield reading
        may_be_proved &= len(reading.network.limits) <= _MOST_LIMITS_TO_PROVE
        unusual, has_rules = _distance_from_plain(reading)
        if not has_rules or not (unusual or persists):
            return


def _plain_links(draft: Draft) -> links.Links | None:
    """Return the links if the model is plain, with a binary for each charged arc and no more."""
    if (draft.is_integer & ~draft.is_binary).any():
        return None
    on_binary = draft.is_integer[draft.column]
    if (draft.per_column(on_binary) > 1).any():
        return None
    found, sizes = links.find_links(draft), draft.per_row()
    if (on_binary != found.is_opener).any() or (sizes[found.is_link] > 2).any():
        return None
    is_balance = (sizes > 1) & ~found.is_link
    return None if (draft.per_column(is_balance[draft.row]) > 2).any() else found


def _plain_reading(
    program: Program, draft: Draft, found: links.Links, is_oriented: bool
) -> Reading:
    """Take a plain model as it stands: its columns are the arcs, in their own order and units.

    Solution files number the arcs, so this must give the same network in every version.
    """
    no_rows = Rows.of(draft, np.zeros_like(found.is_link))
    links.take_links(draft, found)
    # A row such as x <= 5 may be a node, but not if x has two already.
    bounds.take_bounds(draft, draft.per_column() > 2)
    draft.fix(draft.is_integer & draft.is_flow, np.where(draft.cost < 0, draft.upper, draft.lower))
    incidence = Incidence.of(draft)
    if is_oriented:
        signs = np.ones(len(incidence.rows))
    else:
        signs = row_signs(draft, incidence, trusts_order=True)
    graph = Graph(draft, incidence, signs)
    placed = place_charges(draft, graph, no_rows, no_rows, sorts=False)
    return assemble(program, draft, graph, placed)


def _eliminate(draft: Draft, effort: _Effort, substitutes_all: bool) -> None:
    """Take out the rows that are bounds, and the columns that are defined by others."""
    bounds.take_bounds(draft, draft.is_flow, spare_demands=effort == _Effort.GENTLE)
    bounds.negate_negative_columns(draft)
    bound_defined_columns(draft)
    redundancy.drop_idle_limits(draft)
    substitute_definitions(draft, is_thorough=substitutes_all)


def _expose_links(draft: Draft, finds_rules: bool) -> None:
    """Restate the rows in which integer columns give capacity, as links where possible."""
    bounds.take_bounds(draft, draft.is_binary)
    links.complement_closing_binaries(draft)
    if finds_rules:
        split_assignments(draft)
    bounds.fix_forced_binaries(draft)
    links.substitute_fixed_binaries(draft)
    if finds_rules:
        integer_links.split_options(draft)
        integer_links.mark_counters(draft)
        integer_links.split_choices(draft)


def _reading(
    program: Program,
    draft: Draft,
    rows: Rows,
    found: links.Links,
    effort: _Effort,
    has_nodes: bool = True,
) -> Reading:
    """Take out the binaries that open flows, and leave each flow in at most two rows."""
    stated_links, first_total = Rows.of(draft, found.is_link), len(draft.cost)
    links.take_links(draft, found)
    _drop_needless_rows(draft, effort)
    most_rows, nested = 2 if effort == _Effort.GENTLE else 1, draft.copy()
    nest_rows(nested, most_rows)
    bounds.take_bounds(nested, nested.per_column() > most_rows)
    if not has_nodes:
        rows += set_aside(draft, draft.is_row)
    elif (nested.per_column() <= 2).all():
        draft = nested
    else:
        rows += set_aside_crowding(draft, found.is_link)

    incidence = Incidence.of(draft)
    graph = Graph(draft, incidence, row_signs(draft, incidence, trusts_order=False))
    groups = scaling.components(graph)
    scaling.rescale(graph, draft.is_integer[graph.column], *groups)
    capacities.drop_idle_capacities(graph)
    counts_loads = stated_links.having(draft.is_counter[stated_links.column])
    on_loads = rows + stated_links.select(counts_loads)
    keep_integers_whole(draft, graph, on_loads, *groups)
    capacities.merge_throughputs(graph, first_total)
    has_integer_lanes = (draft.is_integer[graph.column] & (graph.tail != graph.head)).any()
    if len(draft.cost) == first_total and not has_integer_lanes:
        opened, matters = openings(draft, graph), (draft.cost > 0) | draft.is_held
        fold_products(graph, flow_terms(graph, on_loads), opened[matters[opened.row]])
    placed = place_charges(draft, graph, rows, stated_links, sorts=True)
    return assemble(program, draft, graph, placed)


def _drop_needless_rows(draft: Draft, effort: _Effort) -> None:
    most_rows = 2 if effort == _Effort.GENTLE else 0
    bounds.take_bounds(draft, draft.per_column() > most_rows)
    bounds.fix_constant_columns(draft, most_rows)
    bounds.round_integer_rows(draft)
    redundancy.drop_rows_implied_by_bounds(draft, most_rows)
    if effort != _Effort.GENTLE:
        redundancy.drop_rows_implied_by_demands(draft)
    if effort == _Effort.PROVING:
        redundancy.drop_rows_implied_by_others(draft)


def _contradiction(program: Program, error: bounds.CrossedBoundsError) -> Network:
    """Return a network that has no solution: one node, which lacks what the bounds do."""
    draft = Draft(program)
    draft.drop_rows(draft.is_row)
    draft.fix(draft.is_flow.copy(), np.zeros(len(draft.cost)))
    draft.add_rows([f"bounds of {error.name}"], -error.gap, -error.gap)
    return _plain_reading(program, draft, links.find_links(draft), is_oriented=True).network
