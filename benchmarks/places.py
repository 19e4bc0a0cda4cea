"""Time a large study from a workbook of coordinates to a plan and its report.

python benchmarks/places.py [--sites 100] [--customers 5000] [--seeds 1]

Each case runs `fcnet solve` with no options but the rate and the outputs. It passes if the gap
is under 1%, within the default solve plus 10 seconds. It needs a machine with nothing else to
do, and kernels that `fcnet compile` has compiled.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import openpyxl

_MOST_SECONDS, _WIDEST_GAP = 20.0, 0.01
# The sites' capacity as a multiple of the demand, their usual charge, and the number of plants.
CASES = {
    "few sites pay": (None, 3_000_000, 0),
    "many sites pay": (None, 150_000, 0),
    "loose capacities": (6.0, 600_000, 0),
    "tight capacities": (2.0, 600_000, 0),
    "plants and depots": (5.0, 600_000, 5),
}


def write_study(path, case, sites, customers, seed):
    """Write places that cluster round 40 towns in an area the size of Europe."""
    rng, (room, charge, plants) = np.random.default_rng(seed), CASES[case]
    towns = rng.uniform((38, -5), (56, 25), (40, 2))

    def places(count):
        return (rng.normal(towns[rng.integers(len(towns), size=count)], 1.2)).round(4).tolist()

    demands = np.ceil(rng.lognormal(4.5, 0.9, customers))
    total, book = demands.sum(), openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Sites"
    sheet.append(["Site", "Latitude", "Longitude", "Supply", "Demand", "Capacity", "Fixed cost"])
    for k, point in enumerate(places(plants), 1):
        sheet.append([f"Plant {k}", *point, round(1.3 * total / plants)])
    for k, point in enumerate(places(sites), 1):
        size = round(rng.uniform(0.6, 1.4) * room * total / sites) if room else total
        amounts = [None, None, size] if plants else [size, None, None]
        sheet.append([f"Site {k}", *point, *amounts, round(rng.uniform(0.7, 1.3) * charge)])
    for k, (point, demand) in enumerate(zip(places(customers), demands, strict=True), 1):
        sheet.append([f"Customer {k}", *point, None, demand])
    book.save(path)


def run(folder):
    """Return the answer of a default solve, and the seconds of the whole command."""
    command = [sys.executable, "-m", "fcnet", "solve", "study.xlsx", "--rate", "0.15", "--json"]
    began = perf_counter()
    done = subprocess.run(
        [*command, "--report", "plan.html"], cwd=folder, capture_output=True, check=True
    )
    return json.loads(done.stdout), perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    for name, default in ("sites", 100), ("customers", 5000), ("seeds", 1):
        parser.add_argument(f"--{name}", type=int, default=default)
    options, misses = parser.parse_args(), 0
    print(
        "| Case | Seed | Sites open | Gap | Search (s) | In all (s) |", "|" + " --- |" * 6, sep="\n"
    )
    for case in CASES:
        for seed in range(1, options.seeds + 1):
            with tempfile.TemporaryDirectory() as folder:
                write_study(
                    Path(folder, "study.xlsx"), case, options.sites, options.customers, seed
                )
                answer, seconds = run(folder)
            misses += answer["gap"] >= _WIDEST_GAP or seconds > _MOST_SECONDS
            figures = f"{answer['gap']:.2%} | {answer['seconds']:.1f} | {seconds:.1f}"
            print(f"| {case} | {seed} | {len(answer['open_sites'])} | {figures} |", flush=True)
    sys.exit(f"{misses} of the runs missed the gap or the time" if misses else 0)


if __name__ == "__main__":
    main()
