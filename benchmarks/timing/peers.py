"""The linear solvers that fcnet is timed against. Each returns its seconds and its optimum.

A peer's time runs from arrays in its own types to an array of flows.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter

import numpy as np


def apart(function, *arguments):
    """Call a function in a new process. OR-Tools and highspy cannot share one."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def fastest(function, *arguments, seconds=1.0):
    """Repeat a timed call for a while, and return the answer that took least."""
    answers = [function(*arguments)]
    while sum(answer[0] for answer in answers) < seconds and len(answers) < 50:
        answers.append(function(*arguments))
    return min(answers)


def _whole(network):
    """Return a balanced pure network's tails, heads, capacities, costs and supplies."""
    supply = network.max_net.astype(np.int64)
    capacity = np.minimum(network.capacity, supply[supply > 0].sum()).astype(np.int64)
    ends = network.tail.astype(np.int32), network.head.astype(np.int32)
    return *ends, capacity, network.cost.astype(np.int64), supply


def _lemon_graph(tail, head, capacity, cost, supply):
    import pylmcf

    graph = pylmcf.Graph(len(supply), tail, head)
    graph.set_node_supply(supply)
    graph.set_edge_capacities(capacity)
    graph.set_edge_costs(cost)
    return graph


def lemon(network):
    import pylmcf  # noqa: F401 - off the clock

    arrays = _whole(network)
    began = perf_counter()
    graph = _lemon_graph(*arrays)
    graph.solve()
    graph.result()
    return perf_counter() - began, graph.total_cost()


def lemon_warm(network, cost_vectors):
    graph = _lemon_graph(*_whole(network))
    graph.solve()
    seconds = total = 0
    for cost in cost_vectors.astype(np.int64):
        began = perf_counter()
        graph.set_edge_costs(cost)
        graph.solve()
        seconds += perf_counter() - began
        total += graph.total_cost()
    if graph.cold_start_count():
        raise RuntimeError("LEMON did not restart warm")
    return seconds, total


def ortools(network):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    *arcs, supply = _whole(network)
    began = perf_counter()
    solver = SimpleMinCostFlow()
    indices = solver.add_arcs_with_capacity_and_unit_cost(*arcs)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    solver.solve()
    solver.flows(indices)
    return perf_counter() - began, solver.optimal_cost()


def _highs_model(network):
    import highspy
    from scipy import sparse

    arcs, short = np.arange(network.num_arcs), np.flatnonzero(np.isfinite(network.shortage_cost))
    short = short[network.max_net[short] < 0]
    values = np.concatenate([network.tail_multiplier, -network.gain, -np.ones(len(short))])
    rows = np.concatenate([network.tail, network.head, short])
    columns = np.concatenate([arcs, arcs, len(arcs) + np.arange(len(short))])
    matrix = sparse.csc_array((values, (rows, columns)))
    cost = np.append(network.cost, network.shortage_cost[short])
    upper = np.append(network.capacity, -network.max_net[short])
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.addRows(network.num_nodes, network.min_net, network.max_net, 0, [], [], [])
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    model.addCols(len(cost), cost, np.zeros(len(cost)), upper, *entries)
    return model


def highs(network):
    model = _highs_model(network)
    began = perf_counter()
    model.run()
    return perf_counter() - began, model.getObjectiveValue()


def highs_warm(network, cost_vectors, strategy):
    model, arcs = _highs_model(network), np.arange(network.num_arcs, dtype=np.int32)
    model.run()
    model.setOptionValue("simplex_strategy", strategy)
    seconds = total = 0
    for cost in cost_vectors:
        began = perf_counter()
        model.changeColsCost(len(arcs), arcs, cost)
        model.run()
        seconds += perf_counter() - began
        total += model.getObjectiveValue()
    return seconds, total


def agree(*values):
    """Stop the benchmark unless all solvers found the same optimum."""
    if not np.allclose(values, values[0], rtol=1e-7, atol=0):
        raise RuntimeError(f"the solvers disagree: {values}")
