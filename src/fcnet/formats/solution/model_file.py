"""A solution as the values of a model's columns, in the form that HiGHS writes and reads."""

from __future__ import annotations

import re
from collections.abc import Iterator

import attrs
import numpy as np

from fcnet.arrays import plain_number, runs
from fcnet.errors import InputError, unknown
from fcnet.formats.solution.flows import StoredSolution
from fcnet.formats.text import PathLike, write_pieces
from fcnet.formats.words import parse_number
from fcnet.network.check import check
from fcnet.network.model import Model
from fcnet.network.model_check import is_as_read, plan_for
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.result.result import Result

_STATUSES = {"optimal": "Optimal", "infeasible": "Infeasible", "unbounded": "Unbounded"}
_RESIDUE = 1e-12  # Of the largest flow.
_HIGHS_COLUMNS = re.compile(r"^# Columns +(-?\d{1,12}).*\n?", re.M | re.A)
_HIGHS_OBJECTIVE = re.compile(r"^Objective +(\S+)", re.M)
_PLAIN_OBJECTIVE = "=obj="


def model_of(network: Network) -> Model:
    """Return the model that a network came from."""
    if network.model is None:
        raise InputError(
            "a .sol file holds the columns of an MPS or LP model, and this network was not read"
            " from one; `fcnet convert` writes such a model"
        )
    return network.model


def write(result: Result, path: PathLike) -> None:
    """Write the value of every column."""
    write_pieces(path, _lines(result, model_of(result.network)))


def _lines(result: Result, model: Model) -> Iterator[str]:
    yield f"Model status\n{_STATUSES.get(result.status, 'Unknown')}\n\n# Primal solution values\n"
    if result.flow is None or result.objective is None:
        yield "None\n"
        return
    values = model.column_values(result.plan or result.flow)
    yield f"Feasible\nObjective {plain_number(model.objective(result.objective))}\n"
    yield f"# Columns {len(values)}\n"
    for part in runs(len(values)):
        numbers = map(plain_number, values[part].tolist())
        names = map(_as_one_word, model.column_names[part].tolist())
        yield "".join(map("{} {}\n".format, names, numbers))


def _as_one_word(name: str) -> str:
    """Spell a name as HiGHS does. Fixed-format MPS allows spaces in it, and this file does not."""
    return name.replace(" ", "_")


def is_recognised(text: str) -> bool:
    """Whether text begins as a solver's solution file does."""
    return text.startswith(("Model status", _PLAIN_OBJECTIVE))


def parse(text: str, network: Network) -> StoredSolution:
    """Read HiGHS's dense or sparse form, or plain lines of a name and a value."""
    model_of(network)
    if not text.startswith("Model status"):
        return _stored(text.split("\n"), 1, network, None)
    if not (heading := _HIGHS_COLUMNS.search(text)):
        if "# Primal solution values\nNone" in text:
            return StoredSolution(None)
        raise InputError("the line '# Columns' is missing; is the file cut off?")
    count, before = int(heading[1]), text[: heading.end()]
    lines = text[heading.end() :].rstrip().split("\n")[: abs(count)]
    if len(lines) < abs(count):
        raise InputError(f"it lists {len(lines)} of {abs(count)} columns; is it cut off?")
    if count < 0:  # The sparse form adds each column's index.
        lines = [line.rstrip().rpartition(" ")[0] for line in lines]
    claim = _HIGHS_OBJECTIVE.search(before)
    claimed = parse_number(claim[1], "the objective") if claim else None
    return _stored(lines, before.count("\n") + 1, network, claimed)


def _stored(
    lines: list[str], first: int, network: Network, claimed: float | None
) -> StoredSolution:
    model = model_of(network)
    names = model.column_names.tolist()
    places = {_as_one_word(name): place for place, name in enumerate(names) if " " in name}
    places.update(zip(names, range(len(names)), strict=True))
    values, is_listed = np.zeros(len(names)), np.zeros(len(names), dtype=bool)
    for number, line in enumerate(lines, first):
        name, _, word = line.strip().replace("\t", " ").rpartition(" ")
        name = name.rstrip()
        if not word or (line.lstrip().startswith("#") and name not in places):
            continue
        try:
            if not name:
                raise InputError("expected a column's name and its value")
            value = parse_number(word, f"the value of {name[:40]!r}")
            if name == _PLAIN_OBJECTIVE:
                claimed = value
                continue
            if name not in places:
                raise InputError(unknown("column", name, places))
            if is_listed[places[name]]:
                raise InputError(f"the column {name!r} is listed twice")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        values[places[name]], is_listed[places[name]] = value, True
    cost = None if claimed is None else model.objective(claimed)
    plan = _without_residue(plan_for(model, values), network)
    solution = plan if network.rules_in_use else plan.flow(network)
    if not (np.isfinite(plan.amount).all() and is_as_read(network)):
        return StoredSolution(solution, cost, may_overpay=True)
    # A file may list only the flows, and leave the binaries and totals to follow from them.
    faults = model.violations(np.where(is_listed, values, model.column_values(plan)))
    return StoredSolution(solution, cost, may_overpay=True, violations=faults)


def _without_residue(plan: Plan, network: Network) -> Plan:
    """Drop the residue that a MIP solver leaves on closed arcs, unless a balance needs it."""
    size = np.abs(plan.amount)
    amount = np.where(size < _RESIDUE * size.max(initial=0), 0.0, plan.amount)
    clean = attrs.evolve(plan, amount=np.where(network.whole[plan.arc], np.rint(amount), amount))
    return clean if check(network, clean).feasible else plan
