"""Read a warehouse location instance as a model in the strong form, and solve it both ways.

    python benchmarks/models.py FILE [--seconds 20]

FILE is in OR-Library's warehouse format. PuLP writes it as LP and as MPS, with flows as amounts
and as shares of a demand, a capacity row for each site and a linking row for each lane. The exit
status is 1 if fcnet takes over three times as long as HiGHS to read one, or finds another problem.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np
import pulp

import fcnet
from fcnet.transform.reduction import Reduction

MOST_RATIO = 3.0
REPEATS = 5
SOLVER_ARRAYS = "tail", "head", "cost", "fixed", "capacity", "supply"


def strong_form(network, as_shares):
    sites = int(network.tail.max()) + 1
    demand = (-network.max_net[sites:]).tolist()
    cost = network.cost.reshape(sites, -1).tolist()
    # One unit of a column is `size` units of flow, and a customer needs `need` of them.
    size, need = (demand, [1] * len(demand)) if as_shares else ([1] * len(demand), demand)
    model, customers = pulp.LpProblem("location"), range(len(demand))
    is_open = [model.add_variable(f"open_{i:04}", cat="Binary") for i in range(sites)]
    ship = [[model.add_variable(f"x_{i:04}_{j:04}", 0) for j in customers] for i in range(sites)]
    model += pulp.lpSum(
        [cost[i][j] * size[j] * ship[i][j] for i in range(sites) for j in customers]
        + [float(network.node_fixed[i]) * is_open[i] for i in range(sites)]
    )
    for j in customers:
        model += pulp.lpSum(row[j] for row in ship) == need[j], f"demand_{j:04}"
    for i in range(sites):
        sent = pulp.lpSum(size[j] * ship[i][j] for j in customers)
        model += sent <= float(network.max_net[i]) * is_open[i], f"capacity_{i:04}"
        for j in customers:
            model += ship[i][j] <= need[j] * is_open[i], f"link_{i}_{j}"
    return model


def read_with_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))


def reading_seconds(path):
    """Return the least CPU time of HiGHS and of fcnet, which take turns."""
    times = np.zeros((REPEATS, 2))
    for repeat in range(REPEATS):
        for place, read in enumerate((read_with_highs, fcnet.read)):
            start = time.process_time()
            read(path)
            times[repeat, place] = time.process_time() - start
    return times.min(axis=0)


def is_same_problem(network, other):
    """Whether the solver gets the same arcs in the same order, to the digits that PuLP writes."""
    first, second = Reduction(network).problem, Reduction(other).problem
    pairs = [(getattr(first, name), getattr(second, name)) for name in SOLVER_ARRAYS]
    return all(a.shape == b.shape and np.allclose(a, b, rtol=1e-10, atol=0) for a, b in pairs)


def objective(network, seconds):
    if not seconds:
        return ""
    return f"{fcnet.solve(network, time_limit=seconds, seed=1).objective:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--seconds", type=float, default=20, help="for each solve; 0 for none")
    options = parser.parse_args()
    original, is_met = fcnet.read(options.file, format="orlib-cap"), True
    print(
        "| File | HiGHS, s | fcnet, s | Ratio | Same problem | Objective |\n" + "| --- " * 6 + "|"
    )
    print(f"| orlib-cap | | | | | {objective(original, options.seconds)} |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for style in "amounts", "shares":
            model = strong_form(original, as_shares=style == "shares")
            for ending, write in ("lp", model.writeLP), ("mps", model.writeMPS):
                path = Path(folder, f"{style}.{ending}")
                write(str(path))
                theirs, ours = reading_seconds(path)
                network = fcnet.read(path)
                is_same = is_same_problem(network, original)
                is_met &= is_same and ours <= MOST_RATIO * theirs
                print(
                    f"| {path.name} | {theirs:.2f} | {ours:.2f} | {ours / theirs:.1f} |"
                    f" {'yes' if is_same else 'NO'} | {objective(network, options.seconds)} |",
                    flush=True,
                )
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
