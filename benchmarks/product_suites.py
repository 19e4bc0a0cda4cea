"""The suites for networks with several products. HiGHS has suites of its own."""

import json
import subprocess
import sys

import numpy as np

import fcnet
from fcnet.bench import generate
from fcnet_plugins.improvers import RouteAnnealing

SAME = 1e-6  # A gap, in percent, that is only the rounding of a published value.
TUNED_ON = "c36", "c37", "c40", "c48", "c52", "c56", "c57", "c64"
PEERS = "highs", "highs method.strong=true"
STUDIES = {"50 depots, 1,000 customers": (50, 1000), "50 depots, 10,000 customers": (50, 10_000)}
HELD_OUT_SEED = 7

# A process of its own has its own peak of memory. Linux counts that in kilobytes.
_STUDY_RUN = """
import json, resource, sys, fcnet, fcnet.bench
size, rules, seed, seconds = json.loads(sys.argv[1])
network = fcnet.bench.generate("study", tuple(size), rules=rules, products=20, seed=seed)
result = fcnet.solve(network, time_limit=seconds)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
print(json.dumps([result.objective, result.lower_bound, result.seconds, peak]))
"""


def _heading(*titles):
    yield titles
    yield ["---"] * len(titles)


def _canad_groups(data):
    names = list(data.known("canad"))
    classic = [name for name in names if name[1:].isdigit()]
    return {
        "c33 to c64": classic,
        "Those of them not used for tuning": [name for name in classic if name not in TUNED_ON],
        "The others": [name for name in names if name not in classic],
    }


def _canad(data, seconds):
    yield from _heading(f"{seconds} s", "Instances", "Mean gap", "Worst", "Bound below by")
    for label, names in _canad_groups(data).items():
        gaps = data.gaps("canad", names, "auto", seconds)
        below = data.shortfalls("canad", names, data.measure("canad", names, "auto", seconds))
        yield label, len(names), f"{gaps.mean():.2f}", f"{gaps.max():.2f}", f"{below.mean():.2f}"


def canad(data):
    return _canad(data, 10)


def canad_long(data):
    return _canad(data, 60)


def _peer_gap(data, name, peer):
    try:
        return data.gaps("canad", [name], peer, 60)[0]
    except fcnet.FcnetError:  # It found no solution.
        return np.inf


def canad_peers(data):
    names = list(data.known("canad"))
    ours = data.gaps("canad", names, "auto", 10)
    theirs = np.array([[_peer_gap(data, name, peer) for peer in PEERS] for name in names])
    yield from _heading("Instance", "`auto`, 10 s", "HiGHS, weak, 60 s", "HiGHS, strong, 60 s")
    for name, *gaps in zip(names, ours, *theirs.T, strict=True):
        yield name, *(f"{gap:.2f}" for gap in gaps)
    wins = (ours <= theirs.min(axis=1) + SAME).sum()
    yield f"\n`auto` is at least as good as the better model on {wins} of {len(names)}."


def product_studies(data):
    yield from _heading("20 products, 60 s", "Single source", "Reported gap", "Seconds", "GB")
    for label, size in STUDIES.items():
        for rules in "", "single-source":
            request = json.dumps([size, rules.split(), HELD_OUT_SEED, 60])
            output = subprocess.check_output([sys.executable, "-c", _STUDY_RUN, request])
            cost, bound, seconds, peak = json.loads(output)
            gap = "none" if None in (cost, bound) else f"{100 * (1 - bound / cost):.2f}"
            yield label, "yes" if rules else "no", gap, f"{seconds:.1f}", f"{peak:.2f}"


class _Walks:
    """Walks again and again on every worker, and adds up their work."""

    parallel = True

    def __init__(self):
        self.work = []

    def supports(self, problem):
        return True

    def run(self, routing, search):
        improver = RouteAnnealing()
        while search.next_iteration():
            search.improve(improver, routing)
        self.work.append(routing.work)


def product_workers(data):
    network, totals = generate("study", (20, 200), products=10, seed=HELD_OUT_SEED), []
    for workers in 1, 2:
        fcnet.solve(network, method := _Walks(), time_limit=10, workers=workers)
        totals.append(sum(method.work))
    yield f"Two workers make {totals[1] / totals[0]:.2f} times the moves of one."


SUITES = canad, canad_long, canad_peers, product_studies, product_workers
