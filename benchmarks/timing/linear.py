"""Linear solves, from scratch and warm."""

from time import perf_counter

import attrs
import numpy as np

import fcnet
from fcnet_plugins.updaters import UoUj
from timing import networks, peers
from timing.peers import agree, apart, fastest

_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies.


def _ours(network):
    result = fcnet.solve(network, "linear")
    return result.seconds, result.objective


def pure():
    """Linear solve from scratch, pure networks."""
    yield "Network", "Arcs", "fcnet, s", "Ratio to LEMON", "Ratio to OR-Tools"
    for family in "netgen", "transport", "transport_plane":
        for arcs in 2**15, 2**17, 2**19, 2**20:
            network = networks.build(family, arcs)
            ours, lemon = fastest(_ours, network), fastest(peers.lemon, network)
            ortools = apart(fastest, peers.ortools, network)
            agree(ours[1], lemon[1], ortools[1])
            ratios = (f"{ours[0] / peer[0]:.2f}" for peer in (lemon, ortools))
            yield family, f"{network.num_arcs:,}", f"{ours[0]:.3f}", *ratios


def generalized():
    """Linear solve from scratch, generalized networks."""
    yield "Network", "Arcs", "fcnet, s", "Times faster than HiGHS"
    for family in "netgen_gains", "transport_gains":
        for arcs in 10_000, 30_000, 100_000:
            network = networks.build(family, arcs)
            ours, highs = fastest(_ours, network), fastest(peers.highs, network)
            agree(ours[1], highs[1])
            yield family, f"{network.num_arcs:,}", f"{ours[0]:.3f}", f"{highs[0] / ours[0]:.1f}"


@attrs.frozen
class _Recorder:
    """The paper's updater, which also notes the costs of each LP(v)."""

    cost_vectors: list
    updater: UoUj = attrs.field(factory=UoUj)
    stages = UoUj().stages

    def update(self, seen, search):
        v = self.updater.update(seen, search)
        self.cost_vectors.append(search.problem.ghost_cost(v))
        return v


@attrs.frozen(eq=False)
class _Replay:
    """A method that only solves for each cost vector in turn."""

    cost_vectors: np.ndarray
    answer: list

    def run(self, basis, search):
        seconds = total = 0
        for cost in self.cost_vectors:
            began = perf_counter()
            search.solve_linear(basis, cost)
            seconds += perf_counter() - began
            total += (cost * basis.flow).sum()
        self.answer[:] = seconds, total


def _ours_warm(network, cost_vectors):
    replay = _Replay(cost_vectors, [])
    fcnet.solve(network, replay, iterations=1)
    return tuple(replay.answer)


def warm():
    """The run of warm LP(v) solves in `gip`."""
    yield "Network", "fcnet, ms a solve", "Times faster than HiGHS", "Ratio to LEMON"
    for family in "sun-a", "sun-d", "sun-h":
        network, recorder = fcnet.bench.generate(family, (50, 100), seed=1), _Recorder([])
        fcnet.solve(network, fcnet.GhostImage(updater=recorder), iterations=1100)
        # LEMON takes whole costs, so all three get them in thousandths.
        costs = np.rint(1000 * np.array(recorder.cost_vectors))
        ours, lemon = fastest(_ours_warm, network, costs), fastest(peers.lemon_warm, network, costs)
        highs = min(peers.highs_warm(network, costs, each) for each in (_DUAL, _PRIMAL))
        agree(ours[1], lemon[1], highs[1])
        ratios = f"{highs[0] / ours[0]:.1f}", f"{ours[0] / lemon[0]:.2f}"
        yield f"{family}, 50 x 100", f"{1000 * ours[0] / len(costs):.3f}", *ratios
