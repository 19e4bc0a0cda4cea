"""`Basis.load` takes near-linear work on deep trees, and a long one can be stopped."""

import attrs
import numpy as np
import pytest

import fcnet
from oracles import problem_of

NODES = 40_000


def network_with_flow(tail, head, flow, gain=1.0):
    """Return a network whose supplies the flow meets."""
    tail, head, flow = np.array(tail), np.array(head), np.array(flow, dtype=float)
    nodes = max(tail.max(), head.max()) + 1
    supply = np.bincount(tail, flow, nodes) - np.bincount(head, gain * flow, nodes)
    cost = np.random.default_rng(0).integers(1, 9, len(tail))
    return fcnet.Network.from_arrays(tail, head, supply, cost=cost, fixed=3, gain=gain), flow


def chain(nodes=NODES, gain=1.0):
    steps = np.arange(nodes - 1)
    return network_with_flow(steps, steps + 1, nodes - steps, gain)


def doubled_chain():
    steps = np.tile(np.arange(NODES - 1), 2)
    return network_with_flow(steps, steps + 1, np.random.default_rng(1).integers(1, 99, len(steps)))


def chain_with_leaves(carries):
    """Half of the nodes form a chain, and the others hang from its two ends."""
    half, head = NODES // 2, np.arange(1, NODES)
    tail = np.where(head < half, head - 1, (half - 1) * (head % 2))
    return network_with_flow(tail, head, np.where(head < half, NODES - head, carries))


def chain_with_chords():
    """Each chord is dear, and is emptied round a long cycle, so no order of the arcs is quick."""
    steps = np.arange(NODES - 1)
    chords = np.sort(np.random.default_rng(2).integers(NODES, size=(2, 3 * NODES)), axis=0)
    tail, head = np.append(steps, chords[0]), np.append(steps + 1, chords[1])
    is_step = np.arange(len(tail)) < len(steps)
    network, flow = network_with_flow(tail, head, np.where(is_step, 1e7 - tail, 1))
    return attrs.evolve(network, cost=np.where(is_step, 1, 1e6)), flow


def ladder():
    steps = np.arange(NODES - 2)
    tail, head = np.append(steps, steps[::2]), np.append(steps + 2, steps[::2] + 1)
    return network_with_flow(tail, head, NODES - tail)


SHAPES = {
    "chain": chain,
    "lossy chain": lambda: chain(gain=0.99999),
    "doubled chain": doubled_chain,
    "ladder": ladder,
    "leaves": lambda: chain_with_leaves(1),
    "empty leaves": lambda: chain_with_leaves(0),
    "empty chain": lambda: network_with_flow(range(NODES), range(1, NODES + 1), np.zeros(NODES)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_deep_trees_load_in_near_linear_work(shape):
    network, flow = SHAPES[shape]()
    problem = problem_of(network)
    basis, arcs = fcnet.Basis(problem), np.arange(problem.num_arcs)
    assert basis.load(flow, prefer=arcs)
    assert basis.work < NODES**2 / 16  # The arcs' own order takes about NODES**2.
    assert problem.incidence @ basis.flow == pytest.approx(problem.supply, abs=1e-5)
    assert basis.objective <= problem.objective(flow) * (1 + 1e-12)
    # The network is connected, so the preferred arcs leave one artificial arc.
    assert np.count_nonzero(basis.basic_arcs() >= problem.num_arcs) == 1
    if problem.num_arcs < problem.num_nodes:
        assert basis.flow == pytest.approx(flow)


def interrupt():
    raise KeyboardInterrupt


def test_a_stopped_load_leaves_the_basis_as_it_was():
    network, flow = chain_with_chords()
    basis = fcnet.Basis(problem_of(network), should_stop=lambda: True)
    tree = basis.basic_arcs()
    assert not basis.copy().load(flow)
    basis.should_stop = interrupt
    with pytest.raises(KeyboardInterrupt):
        basis.load(flow)
    assert (basis.basic_arcs() == tree).all()
    assert not basis.flow.any()


def test_the_time_limit_stops_the_load_of_a_start_and_keeps_the_start(monkeypatch):
    network, flow = chain_with_chords()
    load, outcomes = fcnet.Basis.load, []
    monkeypatch.setattr(fcnet.Basis, "load", lambda *arguments: outcomes.append(load(*arguments)))
    result = fcnet.solve(network, start=flow, time_limit=0)
    assert outcomes == [False]
    assert (result.flow == flow).all()
