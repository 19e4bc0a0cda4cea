"""Copy a basic solution out of a handle, and put one in."""

from typing import NamedTuple

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.basis.handle import AT_UPPER, BASIC, Handle
from fcnet.basis.tree import reindex


class State(NamedTuple):
    """A tree, and the arcs that carry flow with their amounts, artificial arcs included."""

    parent: Ints
    parent_arc: Ints
    used: Ints
    amounts: Floats


def present_state(handle: Handle) -> State:
    """Return a copy of the solution."""
    used = (handle.flow > 0).nonzero()[0]
    return State(handle.parent.copy(), handle.parent_arc.copy(), used, handle.flow[used])


def marked_state(handle: Handle) -> State:
    """Return a copy of the solution at which the journal began."""
    flow, parent, parent_arc = handle.flow.copy(), handle.parent.copy(), handle.parent_arc.copy()
    arcs, nodes = handle.noted_arc[: handle.noted_arcs], handle.noted_node[: handle.noted_nodes]
    flow[arcs] = handle.old_flow[: len(arcs)]
    parent[nodes] = handle.old_parent[: len(nodes)]
    parent_arc[nodes] = handle.old_parent_arc[: len(nodes)]
    used = (flow > 0).nonzero()[0]
    return State(parent, parent_arc, used, flow[used])


def artificial_state(handle: Handle, used: Ints, amounts: Floats) -> State:
    """Return the tree of all artificial arcs, with the given flows."""
    parent = np.append(np.full(handle.root, handle.root), -1)
    return State(parent, handle.num_arcs + np.arange(handle.root + 1), used, amounts)


def set_state(handle: Handle, state: State) -> None:
    """Replace the solution. That ends the journal, which follows only pivots."""
    handle.journal_on = 0
    handle.parent[:], handle.parent_arc[:] = state.parent, state.parent_arc
    handle.flow[:], handle.direction[:] = 0.0, handle.direction_if_empty
    handle.flow[state.used], handle.direction[state.used] = state.amounts, AT_UPPER
    handle.direction[state.parent_arc[:-1]] = BASIC
    reindex(handle, False)
