"""Put a finished graph and its rules together as a network, with the way back to the model."""

from __future__ import annotations

from typing import Any, NamedTuple

import attrs
import numpy as np

from fcnet.arrays import Ints
from fcnet.formats.mip.program import Program
from fcnet.formats.mip.recognition.charges import Placement
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.graph import Graph, ProductRanges
from fcnet.formats.mip.recognition.rules import Rules
from fcnet.formats.mip.recognition.terms import common_value
from fcnet.network.columns import TEXT
from fcnet.network.model import IdleSwitches, LoadCounts, Model, SharedArcs
from fcnet.network.model_check import limits_checksum
from fcnet.network.model_constraints import Constraints
from fcnet.network.network import Network
from fcnet.network.products import ByProduct, Products


class Reading(NamedTuple):
    """A network, and for each kind of rule in it the rows or columns that state one."""

    network: Network
    origins: dict[str, list[str]]


def assemble(program: Program, draft: Draft, graph: Graph, placed: Placement) -> Reading:
    """Return the graph as a network with its model. A last loop carries any constant cost."""
    origins = _origins_in_graph(draft, graph)
    rules = Rules(draft, graph, placed)
    if draft.constant:
        outside = graph.outside
        graph.add_arcs(tail=outside, head=outside, cost=draft.constant, lower=1, capacity=1)
    holder, terms, shared = placed.holder, placed.terms, placed.shared
    graph.drop_unused_outside(
        (holder.number, holder.is_node), *((each.member, each.is_node) for each in (terms, shared))
    )
    fields: dict[str, Any] = graph.fields() | {"groups": rules.groups(), "limits": rules.limits()}
    if graph.ranges:
        fields |= _products(graph, graph.ranges)
    network = Network(**fields)
    model = _model(program, draft, graph, placed, limits_checksum(network))
    return Reading(attrs.evolve(network, model=model), rules.origins | origins)


def _origins_in_graph(draft: Draft, graph: Graph) -> dict[str, list[str]]:
    def columns(chosen: Ints) -> list[str]:
        return [draft.column_names[column] for column in chosen.tolist()]

    found = {
        "single sources": [graph.names[node] for node in np.flatnonzero(graph.single_source)],
        "two-way lanes": columns(graph.column[graph.two_way]),
        "products": graph.ranges.names if graph.ranges else [],
        "whole amounts": columns(graph.column[graph.whole | (graph.min_if_open > 0)]),
    }
    return {kind: names for kind, names in found.items() if names}


def _products(graph: Graph, ranges: ProductRanges) -> dict[str, Any]:
    """Return the network's fields that go by product."""
    count, nodes, riders = len(ranges.names), len(graph.names), graph.riders
    node_of = np.zeros(ranges.place.max() + 2, dtype=np.intp)
    node_of[graph.place[graph.place >= 0]] = np.flatnonzero(graph.place >= 0)
    others = np.flatnonzero(graph.place < 0)  # Such a node has its range for every product.
    node = np.append(node_of[ranges.place], np.repeat(others, count))
    product = np.append(ranges.product, np.tile(np.arange(count), len(others)))
    nets = {}
    for field in "min_net", "max_net":
        net = np.append(getattr(ranges, field), np.repeat(getattr(graph, field)[others], count))
        nets[field] = ByProduct(node[net != 0], product[net != 0], net[net != 0])

    arcs, onward = len(graph.tail), ~riders.reverse
    arc = np.append(np.arange(arcs), graph.arc_of(riders.column[onward]))
    product = np.append(np.maximum(graph.product, 0), riders.product[onward])
    cost = np.append(graph.cost, riders.cost[onward])
    # An arc that carries every product at one price needs no price by product.
    is_general = (np.bincount(arc) == count) & ~np.isnan(common_value(arc, cost, arcs))
    named = ~is_general[arc]
    prices = ByProduct(arc[named], product[named], cost[named])
    return {field: table.totals(nodes) for field, table in nets.items()} | {
        "cost": np.where(is_general, graph.cost, 0.0),
        "products": Products(names=tuple(ranges.names), arc_cost=prices, **nets),
    }


def _model(program: Program, draft: Draft, graph: Graph, placed: Placement, checksum: int) -> Model:
    riders, holder, shared = graph.riders, placed.holder, placed.shared
    arc = graph.arc_of(riders.column)
    order = np.lexsort((riders.reverse, riders.product, arc))
    sharing: tuple[Any, ...] = arc, riders.product, riders.reverse, riders.column, riders.scale
    # The flows are numbered as the arcs are, and those that share an arc come after them.
    flow = graph.arc_of(np.arange(len(draft.cost)))
    flow[riders.column[order]] = len(graph.tail) + np.arange(len(order))
    flow = flow[draft.switched]

    held = np.flatnonzero(holder.number >= 0)
    counters = held[draft.is_counter[held]]
    column = np.append(held, shared.row)
    idle: tuple[Any, ...] = (
        column,
        np.append(holder.number[held], shared.member),
        np.append(holder.is_node[held], shared.is_node),
        placed.is_eager[column],
    )
    stated = {field.name: getattr(program, field.name) for field in attrs.fields(Constraints)}
    return Model(
        column_names=np.array(program.column_names, dtype=TEXT),
        maximises=program.maximises,
        constraints=Constraints(**stated),
        arc_column=graph.column,
        is_reversed=graph.is_reversed,
        arc_scale=graph.scale,
        switch=draft.switch[flow >= 0],
        switched_arc=flow[flow >= 0],
        resting_value=draft.resting,
        inward=tuple(draft.inward),
        outward=tuple(reversed(draft.outward)),
        checksum=checksum,
        arc_product=np.maximum(graph.product, 0) if graph.ranges else None,
        shared=SharedArcs(*(each[order] for each in sharing)),
        idle=IdleSwitches(*(each[~placed.stays_off[column]] for each in idle)),
        counts=LoadCounts(
            counters, holder.number[counters], graph.fixed_per[holder.number[counters]]
        ),
    )
