"""Write MPS and LP. HiGHS's writers would round the numbers, and reorder an LP file's columns."""

from __future__ import annotations

import math
import re
from collections.abc import Generator, Iterator

import attrs
import numpy as np

from fcnet.arrays import plain_number
from fcnet.formats.mip.formulation import distinct, formulate
from fcnet.formats.mip.program import ROWS_ARE_OUTFLOW, Program
from fcnet.formats.names import name_comments
from fcnet.network.network import Network

_OBJECTIVE = "total_cost"
_LONGEST_NAME = 80
_TERMS_ON_A_LINE = 3
_RESERVED = re.compile(
    r"(?:(min|max)(imi[sz]e|imum)?|subject|such|st|s\.t\.|st\.|bounds?|free|bin|binary|binaries|gen"
    r"|generals?|integers?|semis?|sos\d?|end|name|objsense|rows|columns|rhs|ranges|endata|marker|bound"
    r"|qsection|qmatrix|quadobj|qcmatrix|csection|delayedrows|modelcuts|usercuts|indicators|sets"
    r"|gencons|pwlobj|pwlnam|pwlcon|objname)$|inf|nan|e(\d|e|$)|[^a-z_]|$",
    re.IGNORECASE,
)
_FORBIDDEN_IN_LP = re.compile(r"[^\w.(),#$%&@]", re.ASCII)
_FORBIDDEN_IN_MPS = re.compile(r"[^!#-&(-~]")


def render_mps(network: Network) -> Iterator[str]:
    """Yield the lines of a free-format MPS file."""
    program = yield from _labelled(network, "*", _FORBIDDEN_IN_MPS)
    rows = program.row_names
    senses = [_sense(*ends) for ends in zip(program.row_lower, program.row_upper, strict=True)]
    yield "NAME fcnet\nOBJSENSE\n    MAX\n" if program.maximises else "NAME fcnet\n"
    yield f"ROWS\n N  {_OBJECTIVE}\n"
    for name, (letter, _, _) in zip(rows, senses, strict=True):
        yield f" {letter}  {name}\n"
    yield "COLUMNS\n"
    starts = np.searchsorted(program.entry_column, np.arange(len(program.cost) + 1))
    changes = np.diff(program.is_integer.astype(int), prepend=0, append=0)
    for column, name in enumerate(program.column_names):
        if changes[column] > 0:
            yield "    MARKER  'MARKER'  'INTORG'\n"
        yield f"    {name}  {_OBJECTIVE}  {plain_number(program.cost[column])}\n"
        for entry in range(starts[column], starts[column + 1]):
            value = plain_number(program.entry_value[entry])
            yield f"    {name}  {rows[program.entry_row[entry]]}  {value}\n"
        if changes[column + 1] < 0:
            yield "    MARKER  'MARKER'  'INTEND'\n"
    yield "RHS\n"
    for name, (_, _, amount) in zip(rows, senses, strict=True):
        if amount:
            yield f"    RHS  {name}  {amount}\n"
    yield "BOUNDS\n"
    for name, low, high in _bounds(program):
        if low == high:
            yield f" FX BOUND  {name}  {low}\n"
            continue
        if low:
            yield f" MI BOUND  {name}\n" if low == -math.inf else f" LO BOUND  {name}  {low}\n"
        yield f" PL BOUND  {name}\n" if high == math.inf else f" UP BOUND  {name}  {high}\n"
    yield "ENDATA\n"


def render_lp(network: Network) -> Iterator[str]:
    """Yield the lines of an LP file. The objective lists every column, which fixes their order."""
    program = yield from _labelled(network, "\\", _FORBIDDEN_IN_LP)
    names = program.column_names
    yield f"{'Maximize' if program.maximises else 'Minimize'}\n {_OBJECTIVE}:"
    yield from _terms(program.cost.tolist(), names)
    yield "\nSubject To\n"
    order = np.argsort(program.entry_row, kind="stable")
    starts = np.searchsorted(program.entry_row[order], np.arange(len(program.row_names) + 1))
    for row, name in enumerate(program.row_names):
        entries = order[starts[row] : starts[row + 1]]
        columns = [names[column] for column in program.entry_column[entries]]
        yield f" {name}:"
        yield from _terms(program.entry_value[entries].tolist() or [0.0], columns or names[:1])
        _, relation, amount = _sense(program.row_lower[row], program.row_upper[row])
        yield f" {relation} {amount}\n"
    yield "Bounds\n"
    binaries = dict.fromkeys(names[column] for column in np.flatnonzero(program.is_integer))
    for name, low, high in _bounds(program):
        if name not in binaries:
            yield f" {low} <= {name} <= {'+inf' if high == math.inf else high}\n"
    if binaries:
        yield "Binaries\n"
        yield from (f" {name}\n" for name in binaries)
    yield "End\n"


def _labelled(
    network: Network, comment: str, forbidden: re.Pattern[str]
) -> Generator[str, None, Program]:
    """Yield the opening comments, and return the model under names that its file can hold."""
    program = formulate(network)

    def label(name: str) -> str:
        text = forbidden.sub("_", name[:_LONGEST_NAME])
        return f"_{text}" if _RESERVED.match(text) else text

    rows = distinct([_OBJECTIVE, *map(label, program.row_names)])[1:]
    nodes = len(set(network.names).intersection(program.row_names[: network.num_nodes]))
    yield f"{comment} {ROWS_ARE_OUTFLOW}\n"
    yield from name_comments(comment, rows[:nodes], program.row_names[:nodes])
    columns = distinct(list(map(label, program.column_names)))
    return attrs.evolve(program, row_names=rows, column_names=columns)


def _sense(low: float, high: float) -> tuple[str, str, float]:
    if low == high:
        return "E", "=", plain_number(low)
    return ("L", "<=", plain_number(high)) if low == -math.inf else ("G", ">=", plain_number(low))


def _bounds(program: Program) -> Iterator[tuple[str, float, float]]:
    for column in np.flatnonzero((program.lower != 0) | (program.upper < np.inf)).tolist():
        low, high = plain_number(program.lower[column]), plain_number(program.upper[column])
        yield program.column_names[column], low, high


def _terms(values: list[float], names: list[str]) -> Iterator[str]:
    for index, (value, name) in enumerate(zip(values, names, strict=False)):
        gap = "\n   " if index and index % _TERMS_ON_A_LINE == 0 else ""
        yield f"{gap} {'-' if value < 0 else '+'} {plain_number(abs(value))} {name}"
