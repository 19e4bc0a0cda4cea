"""Compare this install with another, with nothing compiled and with everything.

python benchmarks/first_run.py OTHER_PYTHON

OTHER_PYTHON is the interpreter of an environment that has another version of fcnet.
Give it the same versions of Python and numba, and two cores with nothing else to do.
It takes under three minutes.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import attrs
import numpy as np

import fcnet
from timing import networks

_DEPOTS = Path(__file__).parents[1] / "examples" / "depots.json"
_COLD_REPEATS = 2
_SECONDS_PER_CASE = 3.5
# Each line that it reads is a file and an improver. It answers with the CPU seconds.
_WARM_SERVER = """
import functools, sys, time, fcnet
read = functools.cache(fcnet.read)
for line in sys.stdin:
    path, improver, iterations = line.rsplit(maxsplit=2)
    network = read(path)
    method = fcnet.GhostImage(improvers=[] if improver == "none" else [improver])
    began = time.process_time()
    result = fcnet.solve(network, method, iterations=int(iterations), seed=1, workers=1)
    print(time.process_time() - began, result.objective, flush=True)
"""
_WARM_CASES = (
    ("dense", "none", 300),
    ("dense", "descent", 40),
    ("dense", "annealing", 20),
    ("dense", "tabu", 1),
    ("gains", "none", 150),
    ("gains", "descent", 15),
    ("gains", "annealing", 15),
    ("roads", "none", 5),
    ("roads", "sweep", 2),
)


def write_networks(folder):
    gains = networks.build("transport_gains", 5000)
    charges = np.random.default_rng(1).integers(50, 900, gains.num_arcs)
    built = {
        "dense": networks.build("charged_dense", 5000),
        "gains": attrs.evolve(gains, fixed=charges.astype(float)),
        "roads": networks.build("charged_roads", 40_000),
    }
    for name, network in built.items():
        fcnet.write(network, folder / f"{name}.json")


def environment(folder):
    """Keep kernels in `folder`, and let both installs keep Python's bytecode, as pip does."""
    variables = os.environ | {
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
    }
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    return variables


def wall_seconds(folder, *command):
    began = perf_counter()
    subprocess.run(command, env=environment(folder), check=True, capture_output=True)
    return perf_counter() - began


def report(label, ours, theirs):
    print(f"| {label} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |", flush=True)


def command_line(pythons, folder):
    """Print the fastest wall times of `fcnet solve`, with an empty cache and with a full one."""

    def solve_with_each():
        return [wall_seconds(folder, each, "-m", "fcnet", "solve", _DEPOTS) for each in pythons]

    cold = []
    for _ in range(_COLD_REPEATS):  # The first also writes the bytecode.
        shutil.rmtree(folder / "kernels", ignore_errors=True)
        cold.append(solve_with_each())
    report("Cold: `fcnet solve examples/depots.json`", *np.min(cold, axis=0))
    report("The same again", *np.min([solve_with_each() for _ in range(3)], axis=0))


def warm(pythons, folder):
    """Print the least CPU times of seeded solves, which the two installs take in turn."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    options["env"] = environment(folder)
    ratios = []
    with (
        subprocess.Popen([pythons[0], "-c", _WARM_SERVER], **options) as ours,
        subprocess.Popen([pythons[1], "-c", _WARM_SERVER], **options) as theirs,
    ):
        for name, improver, iterations in _WARM_CASES:
            request = f"{folder / name}.json {improver} {iterations}"
            ask([ours, theirs], request)  # This compiles what is missing.
            answers, end = [], perf_counter() + _SECONDS_PER_CASE
            while perf_counter() < end:
                answers.append([*ask([ours], request), *ask([theirs], request)])
            times, objectives = np.min(answers, axis=0).T
            note = "" if objectives[0] == objectives[1] else " (the answers differ)"
            report(f"Warm: `{name}`, improver `{improver}`{note}", *times)
            ratios.append(times[0] / times[1])
    print(f"| Warm: the geometric mean | | | {statistics.geometric_mean(ratios):.3f} |")


def ask(servers, request):
    for server in servers:
        print(request, file=server.stdin)
    return [[float(word) for word in server.stdout.readline().split()] for server in servers]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other_python")
    pythons = sys.executable, parser.parse_args().other_python
    print("| Run | This install, s | The other, s | Ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_networks(folder)
        command_line(pythons, folder)
        warm(pythons, folder)


if __name__ == "__main__":
    main()
