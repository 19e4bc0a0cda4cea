"""Time fcnet beside its peers, and print the tables of docs/speed.md.

python benchmarks/speed.py [TABLE ...]

It needs the extra `speed`, and a machine with nothing else to do.
"""

from tables import choose_tables, print_table
from timing import commands, large, linear, throughput

TABLES = (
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

if __name__ == "__main__":
    for table in choose_tables(TABLES, __doc__):
        print_table(table)
