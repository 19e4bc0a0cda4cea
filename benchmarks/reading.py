"""Time the readers beside numpy.loadtxt on the same numbers, and measure their peak memory.

    python benchmarks/reading.py [--arcs 1000000] [--repeats 3] [CASE ...]

Each case runs in a process of its own, which alternates the two readers and keeps the least
processor time of each. The peak is the growth in resident memory during the first read.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import fcnet

ARCS_PER_NODE = 8


def sparse_numbers(arcs):
    """Return each node's supply, and each arc's tail, head, lower, capacity, cost and charge."""
    rng = np.random.default_rng(1)
    nodes = arcs // ARCS_PER_NODE
    supply = np.zeros(nodes, dtype=int)
    supply[: nodes // 10] = rng.integers(1, 500, nodes // 10)
    supply[-(nodes // 10) :] = -supply[: nodes // 10]
    ranges = (1, nodes + 1), (1, nodes + 1), (0, 1), (1, 1000), (1, 100), (1, 5000)
    return supply, np.column_stack([rng.integers(*each, arcs) for each in ranges])


def write_dimacs(folder, arcs):
    supply, table = sparse_numbers(arcs)
    with (folder / "network.fcn").open("w") as file:
        file.write(f"p min {len(supply)} {arcs}\n")
        file.writelines(f"n {node + 1} {supply[node]}\n" for node in np.flatnonzero(supply))
        np.savetxt(file, table, fmt="a" + " %d" * 6)
    return "network.fcn", table


def write_tables(folder, arcs, name="%d", separator=",", decimals=False, gaps=False):
    supply, table = sparse_numbers(arcs)
    table = table[:, [0, 1, 3, 4, 5]] / [1, 1, 1, 4 if decimals else 1, 1]
    pattern = f"{name},{name},%d,%g,%d\n"
    lines = [pattern % tuple(row) for row in table.tolist()]
    if gaps:
        lines[::2] = [f"{name},{name},,%g,%d\n" % (*row[:2], *row[3:]) for row in table[::2]]
    nodes = [
        f"{name % (node + 1)},{max(amount, 0) or ''},{max(-amount, 0) or ''}\n"
        for node, amount in enumerate(supply.tolist())
    ]
    for file, text in (
        ("arcs.csv", "from,to,capacity,cost,fixed\n" + "".join(lines)),
        ("nodes.csv", "name,supply,demand\n" + "".join(nodes)),
    ):
        european = text.replace(",", ";").replace(".", ",")
        (folder / file).write_text(european if separator == ";" else text)
    return ".", table


def write_json(folder, arcs):
    name, table = write_dimacs(folder, arcs)
    fcnet.write(fcnet.read(folder / name), folder / "network.json")
    return "network.json", table[:, [0, 1, 3, 4, 5]]


def write_fctp(folder, arcs):
    side = math.isqrt(arcs)
    table = np.random.default_rng(1).integers(1, 5000, (2 + 2 * side, side))
    np.savetxt(folder / "network.fctp", table, fmt="%d", header=f"{side} {side}", comments="")
    return "network.fctp", table


CASES = {
    "dimacs": write_dimacs,
    "csv": write_tables,
    "csv-names": lambda *given: write_tables(*given, name="Depot %d", decimals=True),
    "csv-gaps": lambda *given: write_tables(*given, name="Depot %d", decimals=True, gaps=True),
    "csv-semicolons": lambda *given: write_tables(*given, "Depot %d", ";", decimals=True),
    "fctp": write_fctp,
    "json": write_json,
}


def peak_bytes():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage starts from the peak of the parent process.
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(path, numbers, repeats):
    fcnet.read(Path(__file__).parent.parent / "examples" / "depots.json")  # Loads the plugins.
    before = peak_bytes()
    arcs = fcnet.read(path).num_arcs
    peak = (peak_bytes() - before) / arcs
    pairs = [
        (seconds(lambda: fcnet.read(path)), seconds(lambda: np.loadtxt(numbers)))
        for _ in range(repeats)
    ]
    print(json.dumps([*np.min(pairs, axis=0), peak]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--arcs", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(*options.measure, options.repeats)
        return
    print("| File | fcnet, s | loadtxt, s | Ratio | Peak, bytes an arc |")
    print("| --- | --- | --- | --- | --- |")
    for case in options.cases or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            name, table = CASES[case](Path(scratch), options.arcs)
            paths = Path(scratch, name), Path(scratch, "numbers.txt")
            np.savetxt(paths[1], table, fmt="%.10g")
            command = [
                sys.executable,
                __file__,
                f"--repeats={options.repeats}",
                "--measure",
                *paths,
            ]
            ours, peer, peak = json.loads(subprocess.check_output(command))
        print(f"| {case} | {ours:.2f} | {peer:.2f} | {ours / peer:.1f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
