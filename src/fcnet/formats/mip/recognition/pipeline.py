"""The order of the steps."""

from __future__ import annotations

import enum

import attrs
import numpy as np

from fcnet.errors import InputError
from fcnet.formats.mip.program import Program
from fcnet.formats.mip.recognition import bounds, capacities, links, redundancy, scaling
from fcnet.formats.mip.recognition.charges import place_charges
from fcnet.formats.mip.recognition.definitions import bound_defined_columns, substitute_definitions
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.graph import Graph, Incidence
from fcnet.formats.mip.recognition.integrality import require_whole_vertices
from fcnet.formats.mip.recognition.nesting import nest_rows
from fcnet.formats.mip.recognition.refusals import ShapeError, near_link_cause, not_a_network
from fcnet.formats.mip.recognition.signs import row_signs
from fcnet.network.columns import TEXT
from fcnet.network.model import Model
from fcnet.network.model_check import limits_checksum
from fcnet.network.model_constraints import Constraints
from fcnet.network.network import Network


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


def recognise_network(program: Program, is_oriented: bool) -> Network:
    """Return the network whose cost is the model's objective, negated if that is maximised.

    If `is_oriented`, the rows are known to read as outflow less inflow.

    Raises
    ------
    InputError
        Naming a row or a column that keeps the model from being a network.
    """
    for column in np.flatnonzero(~np.isfinite(program.cost))[:1]:
        raise InputError(f"the cost of column {program.column_names[column]!r} is not finite")
    draft = Draft(program)
    bounds.take_bounds(draft, draft.is_integer)
    if found := _plain_links(draft):
        return _network(program, draft, _plain_graph(draft, found, is_oriented))
    likelier, tried = None, set()
    for effort, substitutes_all in _ATTEMPTS:
        draft = Draft(program)
        _eliminate(draft, effort, substitutes_all)
        if (attempt := (effort, draft.is_flow.tobytes())) in tried:
            continue
        tried.add(attempt)
        try:
            _rewrite(draft, effort)
            return _network(program, draft, _graph(draft, len(program.cost)))
        except ShapeError as error:
            cause, likelier = str(error), likelier or near_link_cause(draft, Draft(program))
    raise not_a_network(likelier or cause)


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


def _plain_graph(draft: Draft, found: links.Links, is_oriented: bool) -> Graph:
    """Take a plain model as it stands: its columns are the arcs, in their own order and units.

    Solution files number the arcs, so this must give the same network in every version.
    """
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
    place_charges(draft, graph)
    return graph


def _eliminate(draft: Draft, effort: _Effort, substitutes_all: bool) -> None:
    """Take out the rows that are bounds, and the columns that are defined by others."""
    bounds.take_bounds(draft, draft.is_flow, spare_demands=effort == _Effort.GENTLE)
    bounds.negate_negative_columns(draft)
    bound_defined_columns(draft)
    redundancy.drop_idle_limits(draft)
    substitute_definitions(draft, is_thorough=substitutes_all)


def _rewrite(draft: Draft, effort: _Effort) -> None:
    """Take out the binaries that open flows, and leave each flow in as few rows as possible."""
    is_gentle = effort == _Effort.GENTLE
    bounds.take_bounds(draft, draft.is_binary)
    links.complement_closing_binaries(draft)
    bounds.fix_forced_binaries(draft)
    links.substitute_fixed_binaries(draft)
    links.take_links(draft, redundancy.drop_side_rows(draft))

    most_rows = 2 if is_gentle else 1
    bounds.take_bounds(draft, draft.per_column() > (2 if is_gentle else 0))
    bounds.fix_constant_columns(draft, 2 if is_gentle else 0)
    bounds.round_integer_rows(draft)
    redundancy.drop_rows_implied_by_bounds(draft, 2 if is_gentle else 0)
    if not is_gentle:
        redundancy.drop_rows_implied_by_demands(draft)
    if effort == _Effort.PROVING:
        redundancy.drop_rows_implied_by_others(draft)
    nest_rows(draft, most_rows)
    bounds.take_bounds(draft, draft.per_column() > most_rows)


def _graph(draft: Draft, own_columns: int) -> Graph:
    incidence = Incidence.of(draft)
    graph = Graph(draft, incidence, row_signs(draft, incidence, trusts_order=False))
    groups = scaling.components(graph)
    scaling.rescale(graph, draft.is_integer[graph.column], *groups)
    capacities.drop_idle_capacities(graph)
    require_whole_vertices(draft, graph, *groups)
    capacities.merge_throughputs(graph, own_columns)
    place_charges(draft, graph)
    graph.sort()
    return graph


def _network(program: Program, draft: Draft, graph: Graph) -> Network:
    """Return the graph as a network with its model. A last loop carries any constant cost."""
    if draft.constant:
        outside = graph.outside
        graph.add_arc(tail=outside, head=outside, cost=draft.constant, lower=1, capacity=1)
    network = graph.network()
    arcs = graph.arc_of(draft.switched)
    stated = {field.name: getattr(program, field.name) for field in attrs.fields(Constraints)}
    model = Model(
        column_names=np.array(program.column_names, dtype=TEXT),
        maximises=program.maximises,
        constraints=Constraints(**stated),
        arc_column=graph.column,
        is_reversed=graph.is_reversed,
        arc_scale=graph.scale,
        switch=draft.switch[arcs >= 0],
        switched_arc=arcs[arcs >= 0],
        resting_value=draft.resting,
        inward=tuple(draft.inward),
        outward=tuple(reversed(draft.outward)),
        checksum=limits_checksum(network),
    )
    return attrs.evolve(network, model=model)
