"""Steps that state a graph's capacities as a planner would."""

from __future__ import annotations

import numpy as np

from fcnet.formats.mip.recognition.graph import Graph


def drop_idle_capacities(graph: Graph) -> None:
    """Drop each capacity that is at least all that its source has, or all that its sink takes."""
    sent, received = graph.degrees()
    most_out = np.where(received == 0, graph.max_net, np.inf)[graph.tail]
    most_in = np.where(sent == 0, -graph.min_net, np.inf)[graph.head]
    is_idle = (graph.tail_multiplier > 0) & (graph.capacity * graph.tail_multiplier >= most_out)
    is_idle |= (graph.gain > 0) & (graph.capacity * graph.gain >= most_in)
    graph.capacity[is_idle] = np.inf


def merge_throughputs(graph: Graph, first_total: int) -> None:
    """Where a total carries all that a node sends, give the node its capacity and drop it.

    Columns from `first_total` on are the totals that nesting added.
    """
    if not (is_total := graph.column >= first_total).any():
        return
    sent, received = graph.degrees()
    passes_all = (graph.min_net == 0) & (graph.max_net == 0) & (received == 1)
    is_total &= (graph.tail_multiplier == 1) & (graph.gain == 1) & (graph.lower == 0)
    is_total &= (sent[graph.tail] == 1) & passes_all[graph.head] & (graph.tail != graph.outside)
    # Such arcs form paths, and each path shrinks to its first node.
    merged = np.arange(len(graph.names))
    for arc in np.flatnonzero(is_total).tolist():
        tail, head = graph.tail[arc], graph.head[arc]
        while merged[tail] != tail:
            tail = merged[tail]
        if tail == head:
            is_total[arc] = False
            continue
        merged[head] = tail
        limits = graph.capacity[arc], graph.node_capacity[tail], graph.node_capacity[head]
        graph.node_capacity[tail] = min(limits)
    while (merged != merged[merged]).any():
        merged = merged[merged]
    graph.tail, graph.head = merged[graph.tail], merged[graph.head]
    graph.keep_arcs(np.flatnonzero(~is_total))
    graph.keep_nodes(np.unique(merged))
