"""Compare the methods on small generated instances, and fail if one has got worse.

Usage: python benchmarks/quick.py [--seeds N] [--results DIR]

Budgets are in iterations, so a busy machine changes nothing. Another processor, or
a harmless change of the code, may send a search down another path, as another seed
would. So the limits are on mean gaps to HiGHS's values, and leave room for that.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from fcnet._process import available_cores
from fcnet.bench import compare, generate
from fcnet.cli.choosing import choose_method

# By family: the size, then HiGHS 1.16's best cost and its lower bound, for seed 1.
# They come from the method `highs` with a time limit of 25 seconds.
INSTANCES = {
    "sun-a": ((15, 30), 55898, 55898),
    "sun-d": ((12, 24), 69212, 67627),
    "sun-h": ((12, 24), 358837, 315453),
    "small-supply": ((12, 12), 6961, 6961),
    "capacitated": ((16, 32), 40158, 40158),
    "generalized": ((12, 24), 15255.23283, 15255.23283),
    "plant-location": ((25, 60), 9491.7, 9491.7),
    "lot-sizing": ((8, 16), 74771, 74247),
    "transshipment": (480, 15164, 14281),
    "roads": (640, 20815, 19818),
    "leaky-roads": (480, 20754.64964, 19962.00385),
}

# By method: its iterations, and the largest mean gap in percent that passes. Under an
# iteration budget, the runs of HiGHS inside `auto` would take nearly all of the time.
LIMITS = {
    "auto auto.highs=false": (20, -0.25),
    "population": (20, 0.3),
    "gip": (200, 1.8),
    "tabu": (2, 4.5),
    "slope-scaling": (30, 8.5),
}
_ROUNDING = 1e-7


def faults(comparison, limit):
    for run in comparison.runs:
        _, best, bound = INSTANCES[run.instance]
        where = f"{run.method} on {run.instance}, seed {run.seed}"
        if run.objective is None:
            yield f"{where}: {run.error or run.status}"
        elif run.objective < bound * (1 - _ROUNDING):
            yield f"{where}: the cost {run.objective} is below HiGHS's bound {bound}"
        elif run.lower_bound > best * (1 + _ROUNDING):
            yield f"{where}: the bound {run.lower_bound} is above HiGHS's cost {best}"
    for each in comparison.standings.values():
        if each.solved and 100 * each.mean_gap > limit:
            yield f"{each.method}: the mean gap of {each.mean_gap:.3%} is above {limit}%"


def measure(results, seeds):
    networks = {name: generate(name, size, seed=1) for name, (size, *_) in INSTANCES.items()}
    reference = {name: best for name, (_, best, _) in INSTANCES.items()}
    print("| Method | Iterations | Mean gap | Limit | Worst gap |\n|" + " --- |" * 5)
    for method, (iterations, limit) in LIMITS.items():
        name, *settings = method.split()
        comparison = compare(
            networks,
            {name: choose_method(name, None, settings)[1]},
            results=results / name,
            seeds=seeds,
            iterations=iterations,
            reference=reference,
            jobs=min(available_cores(), 4),
        )
        if (standing := comparison.standings[name]).solved:
            gaps = f"{standing.mean_gap:.2%} | {limit}% | {standing.worst_gap:.2%}"
            print(f"| `{method}` | {iterations} | {gaps} |", flush=True)
        yield from faults(comparison, limit)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--results", type=Path, help="keep the runs and reports, in a new folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        found = list(measure(options.results or Path(scratch), options.seeds))
    sys.exit("\n".join(found) or 0)


if __name__ == "__main__":
    main()
