"""The baseline for evaluating pivots: one plain walk round each cycle, in numba.

It shares no code with fcnet. It handles uncapacitated pure networks, and gives the
same change in true cost as `Basis.evaluate`.
"""

import numba
import numpy as np


def tree_of(basis):
    """Return each node's parent and depth, and the data of the arc to its parent."""
    problem, arcs = basis.problem, basis.basic_arcs()
    root, is_real = problem.num_nodes, arcs < problem.num_arcs
    own = np.where(is_real, arcs, 0)
    points_up = problem.tail[own] == np.arange(root)
    parent = np.where(is_real, np.where(points_up, problem.head[own], problem.tail[own]), root)
    depth = np.zeros(root + 1, dtype=np.uint32)
    for _ in range(root):
        depth[:root] = depth[parent] + 1
    columns = (is_real * each[own] for each in (basis.flow, problem.cost, problem.fixed))
    return parent.astype(np.uint32), depth, points_up, is_real, *columns


@numba.njit(error_model="numpy")
def evaluate(tails, heads, costs, charges, tree, changes):
    """Fill `changes` with what a pivot on each of these empty arcs would do to the true cost."""
    parent, depth, points_up, is_real, flow, cost, fixed = tree
    for index in range(len(tails)):
        source, target = tails[index], heads[index]
        step, slope, opened, emptied = np.inf, costs[index], charges[index], 0.0
        while source != target:
            if depth[source] > depth[target]:
                node, falls = source, points_up[source]
                source = parent[source]
            else:
                node, falls = target, not points_up[target]
                target = parent[target]
            if falls or not is_real[node]:
                slope -= cost[node]
                if flow[node] < step:
                    step, emptied = flow[node], fixed[node]
                elif flow[node] == step:
                    emptied += fixed[node]
            else:
                slope += cost[node]
                if flow[node] == 0:
                    opened += fixed[node]
        changes[index] = step * slope + opened - emptied if step > 0 else 0.0
