"""Choose what the picture of a solution shows."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.entries import arc_labels
from fcnet.result.summary import largest
from fcnet.words import counted, figure, rounded

_ALL_NODES_UP_TO, _ALL_ARCS_UP_TO = 400, 450
_EXCERPT_NODES, _EXCERPT_ARCS = 150, 200
_MOST_BRANCHES = 6  # Of one node in an excerpt, so that a hub does not take the whole picture.
_MOST_UNSERVED = 30
_ROLES = "supply", "transit", "demand"


@attrs.frozen(kw_only=True)
class Node:
    """A node of a picture. `role` is supply, transit or demand."""

    name: str
    tip: str
    role: str
    is_site: bool = False
    is_short: bool = False


@attrs.frozen(kw_only=True)
class Arc:
    """An arc of a picture, between its nodes by their numbers."""

    tail: int
    head: int
    amount: float
    tip: str
    is_full: bool = False


@attrs.frozen
class Scene:
    """Nodes and arcs, with a sentence on what they leave out."""

    nodes: list[Node]
    arcs: list[Arc]
    caption: str = ""
    is_partial: bool = False


def flow_scene(breakdown: CostBreakdown) -> Scene:
    """Show every flow or, if they are too many, the largest that are connected."""
    network, flow = breakdown.network, breakdown.usage.carried
    arcs = np.flatnonzero(flow > 0)
    if len(arcs) > _ALL_ARCS_UP_TO or len(_ends(network, arcs)) > _ALL_NODES_UP_TO:
        excerpt = _largest_connected(breakdown, arcs)
        caption = (
            f"{len(excerpt)} of the {len(arcs):,} flows: the largest ones that connect."
            f" They carry {100 * flow[excerpt].sum() / flow.sum():.3g}% of all flow."
        )
        return Scene(*_shown(breakdown, excerpt, _ends(network, excerpt)), caption, is_partial=True)
    unserved = largest(np.where(breakdown.received > 0, 0, breakdown.unmet), _MOST_UNSERVED)
    nodes = np.union1d(_ends(network, arcs), unserved)
    idle = network.num_nodes - len(nodes)
    caption = f"Not drawn: {counted(idle, 'node')} without flow." if idle else ""
    return Scene(*_shown(breakdown, arcs, nodes), caption)


def cycle_scene(network: Network, arcs: Ints, amounts: Floats) -> Scene:
    """Show a cycle that earns without limit, or its beginning."""
    flow = np.zeros(network.num_arcs)
    flow[arcs] = amounts
    excerpt = arcs[:_EXCERPT_ARCS]
    rows = np.flatnonzero(flow)
    breakdown = CostBreakdown(network, Plan(rows, np.abs(flow[rows]), reverse=flow[rows] < 0))
    drawn_nodes, drawn_arcs = _shown(breakdown, excerpt, _ends(network, excerpt))
    return Scene(
        [attrs.evolve(node, tip=node.name, is_short=False, is_site=False) for node in drawn_nodes],
        drawn_arcs,
        f"The first {len(excerpt)} of its {len(arcs):,} arcs." if len(excerpt) < len(arcs) else "",
    )


def overview_scene(breakdown: CostBreakdown) -> Scene:
    """Show the net flow between roles, with the nodes of each taken together."""
    network, role, count = breakdown.network, _roles(breakdown), len(_ROLES)
    usage = breakdown.usage
    arcs = np.flatnonzero(usage.carried > 0)
    pairs = role[usage.origin] * count + role[usage.destination]
    totals = sum_by(pairs, breakdown.plan.amount, count**2).reshape(count, count)
    present, sizes = np.unique(role[_ends(network, arcs)], return_counts=True)
    net = (totals - totals.T)[np.ix_(present, present)]
    drawn_nodes = [
        Node(name=(name := counted(size, f"{_ROLES[each]} node")), tip=name, role=_ROLES[each])
        for each, size in zip(present.tolist(), sizes.tolist(), strict=True)
    ]
    drawn_arcs = [
        Arc(tail=tail, head=head, amount=float(net[tail, head]), tip=rounded(net[tail, head]))
        for tail, head in np.argwhere(net > 0).tolist()
    ]
    return Scene(drawn_nodes, drawn_arcs, "The net flow between the kinds of node.")


def _ends(network: Network, arcs: Ints) -> Ints:
    is_end = np.zeros(network.num_nodes, dtype=bool)
    is_end[network.tail[arcs]] = is_end[network.head[arcs]] = True
    return np.flatnonzero(is_end)


def _roles(breakdown: CostBreakdown) -> Ints:
    """Return each node's place in `_ROLES`. One that may either give or take is what it does."""
    gives, takes = breakdown.network.max_net > 0, breakdown.network.min_net < 0
    return np.where(
        takes & ~(gives & (breakdown.sent > breakdown.received)), 2, np.where(gives, 0, 1)
    )


def _largest_connected(breakdown: CostBreakdown, arcs: Ints) -> Ints:
    """Grow a graph from the largest flow, always along the largest flow that touches it."""
    network = breakdown.network
    arcs = arcs[np.argsort(-breakdown.usage.carried[arcs], kind="stable")]
    ends = np.column_stack([network.tail[arcs], network.head[arcs]]).ravel()
    by_node = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[by_node], np.arange(network.num_nodes + 1))
    chosen: set[int] = set()
    reached: set[int] = set()
    waiting: list[int] = []
    fresh = (rank for rank in range(len(arcs)) if rank not in chosen)
    while len(reached) < _EXCERPT_NODES and len(chosen) < min(_EXCERPT_ARCS, len(arcs)):
        rank = heapq.heappop(waiting) if waiting else next(fresh)
        chosen.add(rank)
        for node in set(ends[2 * rank : 2 * rank + 2].tolist()) - reached:
            reached.add(node)
            for end in by_node[starts[node] : starts[node + 1]][:_MOST_BRANCHES].tolist():
                heapq.heappush(waiting, end // 2)
    return np.sort(arcs[list(chosen)])


def _shown(breakdown: CostBreakdown, arcs: Ints, nodes: Ints) -> tuple[list[Node], list[Arc]]:
    network, role = breakdown.network, _roles(breakdown)
    drawn_nodes = [
        Node(
            name=network.names[node],
            tip=_node_tip(breakdown, node),
            role=_ROLES[role[node]],
            is_site=bool(is_site),
            is_short=bool(breakdown.unmet[node]),
        )
        for node, is_site in zip(nodes, np.isin(nodes, breakdown.open_sites), strict=True)
    ]
    tails, heads = (np.searchsorted(nodes, each).tolist() for each in breakdown.ends(arcs))
    carried = breakdown.usage.carried
    drawn_arcs = [
        Arc(
            tail=tail,
            head=head,
            amount=float(carried[arc]),
            tip=tip,
            is_full=bool(carried[arc] >= network.capacity[arc] * (1 - 1e-9)),
        )
        for arc, tail, head, tip in zip(arcs, tails, heads, _arc_tips(breakdown, arcs), strict=True)
    ]
    return drawn_nodes, drawn_arcs


def _node_tip(breakdown: CostBreakdown, node: int) -> str:
    amounts = {
        "receives": breakdown.received,
        "sends": breakdown.sent,
        "leaves unused": breakdown.unused,
        "lacks": breakdown.unmet,
    }
    parts = [f"{verb} {rounded(each[node])}" for verb, each in amounts.items() if each[node]]
    return f"{breakdown.network.names[node]}: {', '.join(parts)}"


def _arc_tips(breakdown: CostBreakdown, arcs: Ints) -> Iterator[str]:
    network = breakdown.network
    costs = breakdown.arc_costs(arcs)
    for arc, label, variable, fixed in zip(arcs, arc_labels(network, arcs), *costs, strict=True):
        carried = breakdown.usage.carried[arc]
        tip = f"{label}: {rounded(carried)}"
        if np.isfinite(network.capacity[arc]):
            tip += f" of {figure(network.capacity[arc])}"
        if breakdown.flow[arc] < 0:
            tip += ", against the arc"
        if network.gain[arc] != 1:
            tip += f", arriving as {rounded(carried * network.gain[arc])}"
        yield f"{tip}; variable {rounded(variable)}, fixed {figure(fixed)}"
