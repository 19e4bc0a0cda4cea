"""Choose and print tables. A table is a function that yields its header, and then its rows."""

import argparse


def choose_tables(tables, description):
    """Return the tables that the command line names, or all of them."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of: {', '.join(by_name)}")
    chosen = parser.parse_args().tables or by_name
    if unknown := set(chosen) - set(by_name):
        parser.error(f"unknown tables: {', '.join(sorted(unknown))}")
    return [by_name[name] for name in chosen]


def print_table(table, *arguments):
    """Print a table in Markdown under its docstring, each row as soon as it is measured."""
    print(f"\n{table.__doc__}\n")
    for number, row in enumerate(table(*arguments)):
        rule = f"\n|{' --- |' * len(row)}" if number == 0 else ""
        print(f"| {' | '.join(map(str, row))} |{rule}", flush=True)
