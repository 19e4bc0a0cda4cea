"""Compare this install with another, with nothing compiled and with everything.

python benchmarks/first_run.py OTHER_PYTHON [cold] [warm]

OTHER_PYTHON is the interpreter of an environment that has another version of fcnet.
Give it the same versions of Python and numba, and two cores with nothing else to do.
"""

import argparse
import os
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


def environment(folder, cache):
    """Keep kernels in `cache`, and let both installs keep Python's bytecode, as pip does."""
    variables = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPYCACHEPREFIX": str(folder)}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    return variables


def solve_seconds(python, arguments, folder, cache):
    began = perf_counter()
    command = [python, "-m", "fcnet", "solve", *arguments]
    subprocess.run(command, env=environment(folder, cache), check=True, capture_output=True)
    return perf_counter() - began


def report(label, ours, theirs):
    print(f"| {label} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |", flush=True)


def cold(pythons, folder, repeats):
    """Print the fastest wall times of the command line with an empty cache."""
    inputs = {"`examples/depots.json`": [_DEPOTS]}
    for name in "dense", "gains", "roads":
        inputs[f"`{name}`, 2 iterations"] = [folder / f"{name}.json", "--iterations", "2"]
    for label, arguments in inputs.items():
        times = [
            [
                solve_seconds(each, arguments, folder, tempfile.mkdtemp(dir=folder))
                for each in pythons
            ]
            for _ in range(repeats)
        ]
        report(f"Cold: {label}", *np.min(times, axis=0))


def warm(pythons, folder, repeats):
    """Print the least CPU times of seeded solves, which the two installs take in turn."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    options["env"] = environment(folder, folder / "kept")
    with (
        subprocess.Popen([pythons[0], "-c", _WARM_SERVER], **options) as ours,
        subprocess.Popen([pythons[1], "-c", _WARM_SERVER], **options) as theirs,
    ):
        for name, improver, iterations in _WARM_CASES:
            request = f"{folder / name}.json {improver} {iterations}"
            answers = [[ask(each, request) for each in (ours, theirs)] for _ in range(10 * repeats)]
            times, objectives = np.min(answers, axis=0).T
            note = "" if objectives[0] == objectives[1] else " (the answers differ)"
            report(f"Warm: `{name}`, improver `{improver}`{note}", *times)


def ask(server, request):
    print(request, file=server.stdin)
    return [float(word) for word in server.stdout.readline().split()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other_python")
    parser.add_argument("tables", nargs="*", metavar="cold|warm", default=["cold", "warm"])
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    pythons = sys.executable, arguments.other_python
    print("| Run | This install, s | The other, s | Ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_networks(folder)
        times = [
            [solve_seconds(each, [_DEPOTS], folder, folder / "kept") for each in pythons]
            for _ in range(1 + 3 * arguments.repeats)
        ]
        report("Warm: `examples/depots.json`, wall time", *np.min(times, axis=0))
        for table in cold, warm:
            if table.__name__ in arguments.tables:
                table(pythons, folder, arguments.repeats)


if __name__ == "__main__":
    main()
