"""Solve the public MPS and warehouse files as a user would, and convert each to every format.

    python benchmarks/planners.py INSTANCES [--only solve | --only convert] [NAME ...]

INSTANCES holds the folders mps and orlib-cap, each with a reference.csv. The exit status is 1 if
a value is missed, a model that is no network is accepted, or a conversion changes an objective.
"""

import argparse
import csv
import json
import logging
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import fcnet

SECONDS = 10
WITH_RULES = ("modglob",)  # Not every format can hold these.
ALLOWED_GAP = {"n3700": 0.005}  # Its reference value is the best known, not an optimum.
ROUNDING = 1e-7  # The reference values are printed to about seven digits.
TARGETS = "a.json", "a.csv", "a.tsv", "a.xlsx", "folder", "a.fcn", "a.mps", "a.lp", "a.mps.gz"


def instances(root, names):
    for folder, ending in ("mps", ".mps"), ("orlib-cap", ".txt"):
        with (root / folder / "reference.csv").open(newline="") as file:
            for row in csv.DictReader(file):
                if not names or row["name"] in names:
                    yield root / folder / (row["name"] + ending), float(row["best_known"])


def solve(path, reference):
    """Run the command line, print a row of the table, and return whether it is as it should be."""
    target = reference * (1 + ALLOWED_GAP.get(path.stem, ROUNDING))
    options = f"--time-limit {SECONDS} --workers 1 --seed 1 --target {target!r} --json --quiet"
    command = [sys.executable, "-m", "fcnet", "solve", path, *options.split()]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode:
        reason = run.stderr.strip().partition(f"{path.name}: ")[2] or run.stderr.strip()
        print(f"| {path.stem} | exit {run.returncode}: {reason} | | | |", flush=True)
        return False
    result = json.loads(run.stdout)
    gap = result["objective"] / reference - 1
    is_met = (
        reference * (1 - ROUNDING - ALLOWED_GAP.get(path.stem, 0)) <= result["objective"] <= target
    )
    print(
        f"| {path.stem} | {result['objective']:.10g} | {gap:.4%} | {result['seconds']:.2f} |"
        f" {'met' if is_met else 'MISSED'} |",
        flush=True,
    )
    return is_met


def cost_of(network, flow):
    """Return the cost of a flow on a network's first arcs. MPS and LP add arcs after them."""
    added = np.arange(network.num_arcs) >= len(flow)
    padded = np.pad(flow, (0, added.sum()))
    taken = np.bincount(network.tail, padded, network.num_nodes)
    padded[added] = taken[network.head[added]]  # Each carries all that a warehouse sends.
    verdict = fcnet.check(network, padded)
    return verdict.objective if verdict.feasible else math.nan


def convert(path):
    """Compare the linear optimum, and the cost of a good solution, before and after each format."""
    network = fcnet.read(path)
    good = fcnet.solve(network, "slope-scaling", iterations=3)
    linear = fcnet.check(network, fcnet.solve(network, "linear").flow).variable_cost
    outcomes = {"same": [], "refused": [], "CHANGED": []}
    for name in TARGETS:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                fcnet.write(network, Path(scratch, name), drop_extras=name == "a.fcn")
            except fcnet.InputError:
                outcomes["refused"].append(name)
                continue
            back = fcnet.read(Path(scratch, name))
        ours = (
            cost_of(back, good.flow),
            fcnet.check(back, fcnet.solve(back, "linear").flow).variable_cost,
        )
        is_same = np.allclose(ours, (good.objective, linear), rtol=1e-9, atol=0)
        outcomes["same" if is_same else "CHANGED"].append(name)
    same, refused, changed = outcomes.values()
    print(f"| {path.stem} | {len(same)} | {' '.join(refused)} | {' '.join(changed)} |", flush=True)
    return not changed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--only", choices=["solve", "convert"])
    options = parser.parse_intermixed_args()
    logging.getLogger("fcnet").setLevel(logging.ERROR)
    found, outcomes = list(instances(options.instances, options.names)), []
    if options.only != "convert":
        print("| Instance | Objective | Gap | Seconds | Target |\n| --- | --- | --- | --- | --- |")
        outcomes += [solve(path, reference) for path, reference in found]
    if options.only != "solve":
        print("\n| Instance | Formats that agree | Refused | Changed |\n| --- | --- | --- | --- |")
        outcomes += [convert(path) for path, _ in found if path.stem not in WITH_RULES]
    print(f"\n{sum(outcomes)} of {len(outcomes)} are as they should be.")
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
