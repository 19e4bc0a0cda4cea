"""Time fcnet beside its peers, and print the tables of docs/speed.md.

python benchmarks/speed.py [TABLE ...]

It needs the extra `speed`, and a machine with nothing else to do.
"""

import argparse

from timing import commands, large, linear, throughput

TABLES = {
    table.__name__: table
    for table in (
        linear.pure,
        linear.generalized,
        linear.warm,
        throughput.evaluations,
        throughput.workers,
        large.quality,
        large.limits,
        commands.memory,
        commands.start,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of: {', '.join(TABLES)}")
    chosen = parser.parse_args().tables or TABLES
    if unknown := set(chosen) - set(TABLES):
        parser.error(f"unknown tables: {', '.join(sorted(unknown))}")
    for name in chosen:
        rows = TABLES[name]()
        header = next(rows)
        print(f"\n## {TABLES[name].__doc__[:-1]}\n")
        print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
