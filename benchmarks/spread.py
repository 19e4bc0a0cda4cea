"""Measure what a bench spends on each run beyond the solve, here and on a loopback cluster.

Usage: python benchmarks/spread.py

The runs are of `linear`, one at a time. The bench's own process and the scheduler
handle every run in turn, so their processor time is what limits a cluster.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from fcnet.bench import compare, generate
from fcnet.distributed.connection import connect

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from loopback import running_cluster

RUNS_BY_ARCS = {5000: 100, 100_000: 20, 1_000_000: 6}


def overheads(arcs, runs, client=None, scheduler=None):
    """Return the seconds for each run: waited beyond the solve, and used by bench and scheduler."""
    marks = []

    def mark(run, _done, _total):
        used = sum(scheduler.cpu_times()[:2]) if scheduler else 0
        marks.append([run.seconds, time.perf_counter(), time.process_time(), used])

    with tempfile.TemporaryDirectory() as results:
        network = {"network": generate("sun-d", arcs)}
        compare(network, "linear", results=results, seeds=runs, client=client, callback=mark)
    # The first run, which starts a process, is the zero of the clocks.
    solving, clocks = np.array(marks)[1:, 0], np.diff(np.array(marks)[:, 1:], axis=0)
    return np.median(clocks[:, 0] - solving), *clocks[:, 1:].mean(axis=0)


def main():
    print("| Arcs | Where | Beyond the solve | The bench's CPU | The scheduler's CPU |")
    print("|" + " --- |" * 5)
    with running_cluster(workers=1) as cluster, connect(cluster.address) as client:
        places = {"local": (), "cluster": (client, psutil.Process(cluster.processes[0].pid))}
        for arcs, runs in RUNS_BY_ARCS.items():
            for place, where in places.items():
                cells = (f"{1000 * each:.0f} ms" for each in overheads(arcs, runs, *where))
                print(f"| {arcs:,} | {place} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
