"""Note what pivots overwrite, so that a walk can return to its best solution.

Copying the basis at every new best would cost a pass over all arcs. The journal
costs no more than the pivots themselves.
"""

from fcnet._jit.decorators import brief, helper, inline
from fcnet.basis.handle import Handle


@inline
def note_arc(handle: Handle, arc: int) -> None:
    """Keep an arc's flow and direction, if this is their first change since `remember`."""
    if handle.journal_on and not handle.arc_is_noted[arc]:
        entry = handle.noted_arcs
        handle.arc_is_noted[arc] = 1
        handle.noted_arc[entry] = arc
        handle.old_flow[entry] = handle.flow[arc]
        handle.old_direction[entry] = handle.direction[arc]
        handle.noted_arcs = entry + 1


@inline
def note_node(handle: Handle, node: int) -> None:
    """Keep a node's place in the tree, if this is its first change since `remember`."""
    if handle.journal_on and not handle.node_is_noted[node]:
        entry = handle.noted_nodes
        handle.node_is_noted[node] = 1
        handle.noted_node[entry] = node
        handle.old_parent[entry] = handle.parent[node]
        handle.old_parent_arc[entry] = handle.parent_arc[node]
        handle.noted_nodes = entry + 1


@helper
def remember(handle: Handle) -> None:
    """Mark the present solution as the one that `Basis.recall` returns to."""
    for entry in range(handle.noted_arcs):
        handle.arc_is_noted[handle.noted_arc[entry]] = 0
    for entry in range(handle.noted_nodes):
        handle.node_is_noted[handle.noted_node[entry]] = 0
    handle.noted_arcs = 0
    handle.noted_nodes = 0
    handle.journal_on = 1


@brief
def begin(handle: Handle) -> None:
    """Let Python call `remember`."""
    remember(handle)


@helper
def undo(handle: Handle) -> None:
    """Put back all that was noted. The tree's indices must then be rebuilt."""
    for entry in range(handle.noted_arcs):
        handle.flow[handle.noted_arc[entry]] = handle.old_flow[entry]
        handle.direction[handle.noted_arc[entry]] = handle.old_direction[entry]
    for entry in range(handle.noted_nodes):
        handle.parent[handle.noted_node[entry]] = handle.old_parent[entry]
        handle.parent_arc[handle.noted_node[entry]] = handle.old_parent_arc[entry]
    remember(handle)
