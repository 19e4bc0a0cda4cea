"""Measure what islands cost in coordination, and print the tables of docs/clusters.md.

python benchmarks/cluster.py [TABLE ...]

It starts a scheduler and two workers on 127.0.0.1, and needs the extra `test`.
"""

import functools
import statistics
import sys
import time
from pathlib import Path

import numpy as np
import psutil

import fcnet
from fcnet.bench import generate
from fcnet.distributed.connection import connect
from fcnet.distributed.messages import MOST_SHARED_SOLUTIONS
from fcnet.distributed.pace import heartbeat_seconds, next_trade
from tables import choose_tables, print_table

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from loopback import running_cluster

ISLANDS = 2, 8, 32
NETWORK = generate("sun-g", (50, 100))


class Idle:
    """Shares as much as any method can and computes nothing, so that all its cost is overhead."""

    parallel = True

    def __init__(self, nap=0.0):
        self.nap = nap

    def run(self, basis, search):
        solutions, trade = [], next_trade(0)
        while len({each.objective for each in solutions}) < MOST_SHARED_SOLUTIONS:
            arc = search.rng.choice(basis.nonbasic())
            basis.pivot(arc)
            solutions.append(basis.snapshot())
        while search.next_iteration():
            if self.nap or search.iteration + 1 >= trade:
                trade = next_trade(trade)
                for solution in solutions:
                    search.share(solution)
            if self.nap:
                time.sleep(self.nap)
            search.receive()


def timed(network, method, **options):
    began = time.perf_counter()
    result = fcnet.solve(network, method, **options)
    return time.perf_counter() - began, result


def start(client, cluster):
    """A solve that has nothing to do, in seconds: the least of 5."""
    yield "Arcs", "Here", "On an island", "Added"
    for shape in (50, 100), (300, 300), (1000, 1000):
        network = generate("sun-g", shape)
        here, there = (
            min(timed(network, "linear", client=each)[0] for _ in range(5))
            for each in (None, client)
        )
        yield f"{network.num_arcs:,}", f"{here:.3f}", f"{there:.3f}", f"{there - here:.3f}"


def spent(cluster, action):
    """Return the processor seconds that the caller, the scheduler and the workers spend."""
    scheduler, *workers = (psutil.Process(each.pid) for each in cluster.processes)
    groups = [psutil.Process()], [scheduler], workers

    def read():
        return np.array([sum(sum(each.cpu_times()[:2]) for each in group) for group in groups])

    before, began = read(), time.perf_counter()
    action()
    return read() - before, time.perf_counter() - began


def overhead(client, cluster):
    """Milliseconds of processor time for one island's message and its answer."""
    yield "Message", "Islands", "Caller", "Scheduler", "Worker"
    upkeep = np.divide(*spent(cluster, lambda: time.sleep(5)))  # What an idle Dask spends.

    def cost(method, islands, **limit):
        options = {"workers": islands, "client": client, **limit}
        used, seconds = spent(cluster, lambda: fcnet.solve(NETWORK, method, **options))
        return used - upkeep * seconds

    def row(name, islands, used, rounds):
        return name, islands, *(f"{each:.1f}" for each in 1000 * used / (rounds * islands))

    # The difference between a short and a long run leaves out the start and the end.
    for islands in ISLANDS:
        short, long = (cost(Idle(nap=0.1), islands, time_limit=each) for each in (2, 10))
        yield row("Report", islands, long - short, 8 / heartbeat_seconds(islands))
    for islands in ISLANDS:
        rounds = 320 // islands + 10
        short, long = (cost(Idle(), islands, iterations=at_trade(each)) for each in (2, 2 + rounds))
        yield row("Trade", islands, long - short, rounds)


def at_trade(number):
    return functools.reduce(lambda iteration, _: next_trade(iteration), range(number), 0)


def latency(client, cluster):
    """Seconds with two islands: the median from trade to trade, and the most past a time limit."""
    moments = []

    def note(event):
        if event.kind == "iteration":
            moments.append(time.perf_counter())

    fcnet.solve(NETWORK, Idle(), iterations=at_trade(60), client=client, callback=note)
    late = [timed(NETWORK, "population", time_limit=1, client=client) for _ in range(5)]
    yield "A trade", "Past a limit of 1 s", "The same, by the wall clock"
    yield (
        f"{np.median(np.diff(moments)):.3f}",
        f"{max(result.seconds for _, result in late) - 1:.3f}",
        f"{max(wall for wall, _ in late) - 1:.3f}",
    )


def quality(client, cluster):
    """Mean gap to the best run, on 6 networks of 30 x 60, at 400 iterations for each worker."""
    networks = [generate(f"sun-{kind}", (30, 60), seed=n) for kind in "fh" for n in range(3)]
    setups = [(1, None), (2, None), (2, client), (8, None), (8, client)]
    costs = [
        [
            fcnet.solve(each, "population", iterations=400, workers=workers, client=where).objective
            for each in networks
        ]
        for workers, where in setups
    ]
    best = [min(each) for each in zip(*costs, strict=True)]
    yield "Workers", "Gap"
    for (workers, where), found in zip(setups, costs, strict=True):
        gap = statistics.mean(a / b - 1 for a, b in zip(found, best, strict=True))
        yield f"{workers} {'islands' if where else 'here'}", f"{gap:.2%}"


def main():
    chosen = choose_tables((start, overhead, latency, quality), __doc__)
    with running_cluster(workers=2) as cluster, connect(cluster.address) as client:
        for method in "population", Idle():  # Every process loads its kernels.
            fcnet.solve(NETWORK, method, iterations=8)
            fcnet.solve(NETWORK, method, iterations=8, client=client)
        for table in chosen:
            print_table(table, client, cluster)


if __name__ == "__main__":
    main()
