"""Keep the basis tree and its indices up to date."""

from fcnet._jit.decorators import brief, helper, inline, wide
from fcnet._jit.simd import choose
from fcnet.basis.handle import Handle
from fcnet.basis.journal import note_node, undo


@inline
def far_end(handle: Handle, node: int) -> int:
    """Return the other end of a node's basic arc: its parent, unless the arc closes a cycle."""
    arc = handle.parent_arc[node]
    return wide(handle.tail[arc] + handle.head[arc] - node)


@inline
def closes_cycle(handle: Handle, node: int) -> bool:
    """Whether `node` is the top of a quasi-tree."""
    return far_end(handle, node) != wide(handle.parent[node])


@inline
def is_below(handle: Handle, node: int, top: int) -> bool:
    """Whether `node` is in the subtree of `top`."""
    while handle.size[node] < handle.size[top]:
        node = handle.parent[node]
    return node == top


@inline
def _set_multipliers(handle: Handle, node: int) -> None:
    arc = handle.parent_arc[node]
    leaves_node = handle.tail[arc] == node
    if not handle.generalized:
        handle.unit[node] = 1.0 if leaves_node else -1.0
    elif leaves_node:
        handle.unit[node] = 1.0 / handle.tail_multiplier[arc]
        handle.carry[node] = handle.gain[arc] / handle.tail_multiplier[arc]
    else:
        handle.unit[node] = -1.0 / handle.gain[arc]
        handle.carry[node] = handle.tail_multiplier[arc] / handle.gain[arc]


@helper
def rehang(handle: Handle, cut: int, new_top: int, new_parent: int, arc: int) -> None:
    """Cut off the subtree of `cut`, and hang it by its node `new_top` from `new_parent`.

    The stem, the path from `new_top` up to `cut`, turns upside down. No other
    node changes its parent.
    """
    _rethread(handle, cut, new_top, new_parent)
    moved = handle.size[cut]
    _move_size(handle, handle.parent[cut], new_parent, moved)
    node, parent, size = wide(new_top), wide(new_parent), moved
    while True:
        old_parent, old_arc = handle.parent[node], handle.parent_arc[node]
        old_size = handle.size[node]
        note_node(handle, node)
        handle.parent[node], handle.parent_arc[node], handle.size[node] = parent, arc, size
        _set_multipliers(handle, node)
        if node == cut:
            return
        node, parent, arc, size = old_parent, node, old_arc, moved - old_size


@inline
def _move_size(handle: Handle, shrinking: int, growing: int, moved: int) -> None:
    # The smaller of two subtrees cannot contain the other, so its top may step up.
    while shrinking != growing:
        shrinks = handle.size[shrinking] < handle.size[growing]
        handle.size[choose(shrinks, shrinking, growing)] += choose(shrinks, -moved, moved)
        shrinking = choose(shrinks, handle.parent[shrinking], shrinking)
        growing = choose(shrinks, growing, handle.parent[growing])


@inline
def _link(handle: Handle, first: int, second: int) -> None:
    handle.after[first] = second
    handle.before[second] = first


@inline
def _replace_last(handle: Handle, node: int, old: int, new: int) -> None:
    while node >= 0 and handle.last[node] == old:
        handle.last[node] = new
        node = handle.parent[node]


@inline
def _rethread(handle: Handle, cut: int, new_top: int, new_parent: int) -> None:
    # In the new preorder each stem node is followed by its old descendants, less the
    # run of its child on the stem. That leaves at most two runs of the ring to append.
    child = new_top
    child_before, child_last = wide(handle.before[child]), wide(handle.last[child])
    child_after, end = wide(handle.after[child_last]), child_last
    while child != cut:
        node = wide(handle.parent[child])
        node_before, node_last = wide(handle.before[node]), wide(handle.last[node])
        node_after = child_after if node_last == child_last else wide(handle.after[node_last])
        _link(handle, end, node)
        end = child_before
        if node_last != child_last:
            _link(handle, end, child_after)
            end = node_last
        child, child_before, child_last, child_after = node, node_before, node_last, node_after

    _link(handle, child_before, child_after)
    _replace_last(handle, wide(handle.parent[cut]), child_last, child_before)
    node = new_top
    while node != handle.parent[cut]:
        handle.last[node] = end
        node = handle.parent[node]
    _link(handle, end, wide(handle.after[new_parent]))
    _link(handle, new_parent, new_top)
    _replace_last(handle, new_parent, new_parent, end)


@brief
def reindex(handle: Handle, undo_journal: bool) -> None:
    """Rebuild everything that follows from `parent` and `parent_arc`."""
    if undo_journal:
        undo(handle)
    _count_subtrees(handle)
    # `path_node` now lists children before their parents. Going through it backwards,
    # give each node the next free run of places in its parent's share of the preorder.
    root, preorder, next_place = handle.root, handle.path_arc, handle.path_index
    preorder[0], next_place[root] = root, 1
    for entry in range(root - 1, -1, -1):
        node = handle.path_node[entry]
        place = next_place[handle.parent[node]]
        next_place[handle.parent[node]] += handle.size[node]
        preorder[place], next_place[node] = node, place + 1
        _set_multipliers(handle, wide(node))
    for place in range(root + 1):
        node = wide(preorder[place])
        _link(handle, node, wide(preorder[place + 1 if place < root else 0]))
        handle.last[node] = preorder[place + handle.size[node] - 1]
    handle.previewed = handle.bounded_tail = -1
    handle.filter_ready = 0
    handle.work += 4 * root


@inline
def _count_subtrees(handle: Handle) -> None:
    root, uncounted_children = handle.root, handle.path_index
    for node in range(root + 1):
        handle.size[node], uncounted_children[node] = 1, 0
    for node in range(root):
        uncounted_children[handle.parent[node]] += 1
    done = 0
    for start in range(root):
        node = start
        while node != root and uncounted_children[node] == 0:
            uncounted_children[node] = -1
            handle.path_node[done] = node
            done += 1
            handle.size[handle.parent[node]] += handle.size[node]
            node = handle.parent[node]
            uncounted_children[node] -= 1
