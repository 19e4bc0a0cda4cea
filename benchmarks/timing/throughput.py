"""How much searching `auto` gets done in a second."""

from time import perf_counter
from unittest import mock

import attrs
import numpy as np

import fcnet
from fcnet_plugins.candidate_lists import elite
from fcnet_plugins.improvers.annealing import walk
from fcnet_plugins.methods import Auto, Regional
from timing import networks, plain_walk
from timing.peers import fastest

_SECONDS = 3


@attrs.frozen(eq=False)
class _Scan:
    """A method that times a scan of the start's non-basic arcs: plainly, and as descent does."""

    rates: list

    def run(self, basis, search):
        problem = search.problem
        basis.load(search.best.flow, prefer=np.argsort(problem.fixed))
        arcs = np.tile(basis.nonbasic(), 20)
        # In random order, or the processor would learn the branches of the repeated walks.
        drawn, changes = search.rng.permutation(arcs), np.empty(len(arcs))
        ends = problem.tail[drawn].astype(np.uint32), problem.head[drawn].astype(np.uint32)
        columns = *ends, problem.cost[drawn], problem.fixed[drawn], plain_walk.tree_of(basis)
        plain_walk.evaluate(*columns, changes)
        np.testing.assert_allclose(changes, basis.evaluate(drawn), atol=1e-6)
        calls = (
            lambda: plain_walk.evaluate(*columns, changes),
            lambda: basis.evaluate(arcs, below=0.0),
            lambda: basis.evaluate(drawn, below=0.0),
        )
        self.rates[:] = (len(arcs) / fastest(_timed, call, seconds=0.3)[0] for call in calls)


def _timed(call):
    began = perf_counter()
    call()
    return (perf_counter() - began,)


def _counted_solve(network, method="auto", size=1):
    """Return a solve's result, and how many pivots its annealing and its descents looked at."""
    counts, real_walk, real_scan = [], walk.walk, elite._next_list

    def counted_walk(*arguments):
        answer = real_walk(*arguments)
        counts.append(answer[0])
        return answer

    def counted_scan(handle, arcs, cursor, unseen, *arguments):
        answer = real_scan(handle, arcs, cursor, unseen, *arguments)
        counts.append(unseen - answer[2])
        return answer

    with (
        mock.patch.object(walk, "walk", counted_walk),
        mock.patch.object(elite, "_next_list", counted_scan),
    ):
        result = fcnet.solve(network, method, time_limit=_SECONDS, workers=size, seed=1)
    return result, sum(counts)


def evaluations():
    """Pivots evaluated in a second on 50 x 100, as multiples of a plain walk."""
    yield "Network", "Plain walk, millions", "Scan in order", "Random arcs"
    for family in "sun-a", "sun-d", "sun-h":
        network, scan = fcnet.bench.generate(family, (50, 100), seed=1), _Scan([])
        result, _ = _counted_solve(network)
        fcnet.solve(network, scan, iterations=1, start=result)
        plain, *ours = scan.rates
        yield family, f"{plain / 1e6:.1f}", *(f"{rate / plain:.1f}" for rate in ours)


def workers():
    """Pivots evaluated by two workers, as a multiple of one's."""
    yield "Network", "Two workers"
    # HiGHS is left out, as its work is not counted. A regional search keeps to one kind of visit.
    breeding, visiting = Auto(highs=False), Regional(visits=Regional().visits[:1], surveys=())
    for name, network, method in (
        ("sun-h, 50 x 100", fcnet.bench.generate("sun-h", (50, 100), seed=1), breeding),
        ("charged_dense, 50,000 arcs", networks.build("charged_dense", 50_000), breeding),
        ("charged_roads, 50,000 arcs", networks.build("charged_roads", 50_000), visiting),
    ):
        fcnet.solve(network, method, iterations=25)
        counts = [[_counted_solve(network, method, size)[1] for size in (1, 2)] for _ in range(4)]
        one, two = np.sum(counts, axis=0)
        yield name, f"{two / one:.2f}"
