"""Measure the figures of docs/benchmarks.md, and print them as its tables.

Usage: python benchmarks/run.py INSTANCES [SUITE ...] [--results DIR] [--jobs N]

Each finished run is stored at once, and the same command resumes. Use a new results
folder after any change to the code.
"""

import argparse
import sys
from pathlib import Path

import fcnet
from runs import Bench
from suites import SUITES, Instances


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "instances", type=Path, help="the folder that holds sun/ and the others, or sun/ itself"
    )
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; by default all")
    parser.add_argument("--results", type=Path, default=Path("results"))
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, one core each")
    options = parser.parse_intermixed_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"unknown suite {unknown.pop()!r}; choose from {', '.join(SUITES)}")

    instances = Instances(Bench(options.instances, options.results, options.jobs))
    for name in options.suites or SUITES:
        print(f"\n## {name}\n")
        for line in SUITES[name](instances):
            print(
                line if isinstance(line, str) else f"| {' | '.join(map(str, line))} |", flush=True
            )


if __name__ == "__main__":
    try:
        main()
    except fcnet.FcnetError as error:
        sys.exit(f"error: {error}")
