"""``fcnet check``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fcnet
from fcnet.cli import options, output
from fcnet.words import figure, printable

if TYPE_CHECKING:
    from fcnet.formats.solution.flows import StoredSolution


@options.with_reading_options
def command(
    reading: options.Reading,
    file: options.ProblemFile,
    solution: Annotated[
        Path, typer.Argument(metavar="SOLUTION", help="A solution: .json, .csv, .xlsx or .sol.")
    ],
    nodes: options.NodesFile = None,
) -> None:
    """Check a solution and its cost. Exits with 0 if it is right, and 1 if not."""
    from fcnet.formats.solution import load
    from fcnet.result.summary import cost_line

    with output.showing_notices():
        network = fcnet.read(file, nodes=nodes, **reading)
        stored = load(solution, network)
    if stored.flow is None:
        faults = ["the file holds no solution"]
    else:
        verdict = fcnet.check(network, stored.flow)
        faults = [
            *(verdict.violations or stored.violations),
            *_false_claims(network, stored, verdict),
        ]
    if faults:
        print("The solution is wrong:", *map(printable, faults), sep="\n  ")
        raise typer.Exit(output.NO_SOLUTION)
    print(f"The solution is feasible. Objective: {cost_line(network, verdict)}")


def _false_claims(
    network: "fcnet.Network", stored: "StoredSolution", verdict: "fcnet.Check"
) -> list[str]:
    from fcnet.network.usage import TOLERANCE

    if stored.objective is None:
        return []
    margin = TOLERANCE * (abs(verdict.variable_cost) + verdict.fixed_cost + verdict.shortage_cost)
    excess = stored.objective - verdict.objective
    if abs(excess) <= margin or (stored.may_overpay and excess > 0):
        return []
    costs = stored.objective, verdict.objective
    claimed, true = (figure(network.model.objective(c) if network.model else c) for c in costs)
    return [f"the file's objective is {claimed}, but its flows cost {true}"]
