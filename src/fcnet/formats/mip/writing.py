"""Write MPS and LP. HiGHS's writers would round the numbers, and reorder an LP file's columns."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Generator, Iterator

import numpy as np

from fcnet.arrays import plain_number
from fcnet.formats.mip.named_model import distinct, named_model
from fcnet.formats.mip.program import ROWS_ARE_OUTFLOW
from fcnet.formats.names import name_comments
from fcnet.mip.linear_model import LinearModel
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
    model, names, rows = yield from _labelled(network, "*", _FORBIDDEN_IN_MPS)
    senses = [_sense(*ends) for ends in zip(model.row_lower, model.row_upper, strict=True)]
    yield "NAME fcnet\nOBJSENSE\n    MAX\n" if _maximises(network) else "NAME fcnet\n"
    yield f"ROWS\n N  {_OBJECTIVE}\n"
    for name, (letter, _, _) in zip(rows, senses, strict=True):
        yield f" {letter}  {name}\n"
    yield "COLUMNS\n"
    starts, entry_rows, values = model.by_column()
    changes = np.diff(model.is_integer.astype(int), prepend=0, append=0)
    for column, name in enumerate(names):
        if changes[column] > 0:
            yield "    MARKER  'MARKER'  'INTORG'\n"
        yield f"    {name}  {_OBJECTIVE}  {plain_number(model.cost[column])}\n"
        for entry in range(starts[column], starts[column + 1]):
            yield f"    {name}  {rows[entry_rows[entry]]}  {plain_number(values[entry])}\n"
        if changes[column + 1] < 0:
            yield "    MARKER  'MARKER'  'INTEND'\n"
    yield "RHS\n"
    for name, (_, _, amount) in zip(rows, senses, strict=True):
        if amount:
            yield f"    RHS  {name}  {amount}\n"
    yield "BOUNDS\n"
    for name, low, high in _bounds(model, names):
        if low == high:
            yield f" FX BOUND  {name}  {low}\n"
            continue
        if low:
            yield f" MI BOUND  {name}\n" if low == -math.inf else f" LO BOUND  {name}  {low}\n"
        yield f" PL BOUND  {name}\n" if high == math.inf else f" UP BOUND  {name}  {high}\n"
    yield "ENDATA\n"


def render_lp(network: Network) -> Iterator[str]:
    """Yield the lines of an LP file. The objective lists every column, which fixes their order."""
    model, names, rows = yield from _labelled(network, "\\", _FORBIDDEN_IN_LP)
    yield f"{'Maximize' if _maximises(network) else 'Minimize'}\n {_OBJECTIVE}:"
    yield from _terms(model.cost.tolist(), names)
    yield "\nSubject To\n"
    for name, (columns, values, low, high) in zip(rows, model.rows(), strict=True):
        yield f" {name}:"
        yield from _terms(values or [0.0], [names[column] for column in columns] or names[:1])
        _, relation, amount = _sense(low, high)
        yield f" {relation} {amount}\n"
    yield "Bounds\n"
    is_binary = model.is_integer & (model.lower == 0) & (model.upper == 1)
    binaries, generals = (
        dict.fromkeys(names[column] for column in np.flatnonzero(chosen))
        for chosen in (is_binary, model.is_integer & ~is_binary)
    )
    for name, low, high in _bounds(model, names):
        if name not in binaries:
            yield f" {low} <= {name} <= {'+inf' if high == math.inf else high}\n"
    for heading, integers in ("Binaries", binaries), ("Generals", generals):
        if integers:
            yield f"{heading}\n"
            yield from (f" {name}\n" for name in integers)
    yield "End\n"


def _labelled(
    network: Network, comment: str, forbidden: re.Pattern[str]
) -> Generator[str, None, tuple[LinearModel, list[str], list[str]]]:
    """Yield the opening comments, and return the model with names that its file can hold."""
    model, column_names, row_names = named_model(network)
    if _maximises(network):
        model.cost = 0.0 - model.cost

    def label(name: str) -> str:
        text = forbidden.sub("_", name[:_LONGEST_NAME])
        return f"_{text}" if _RESERVED.match(text) else text

    rows = distinct([_OBJECTIVE, *map(label, row_names)])[1:]
    nodes = _leading_nodes(network, row_names)
    yield f"{comment} {ROWS_ARE_OUTFLOW}\n"
    yield from name_comments(comment, rows[:nodes], row_names[:nodes])
    return model, distinct(list(map(label, column_names))), rows


def _leading_nodes(network: Network, row_names: list[str]) -> int:
    """Count the first rows that are named after a node."""
    is_node = set(network.names).__contains__
    return len(list(itertools.takewhile(is_node, row_names[: network.num_nodes])))


def _maximises(network: Network) -> bool:
    return bool(network.model and network.model.maximises)


def _sense(low: float, high: float) -> tuple[str, str, float]:
    if low == high:
        return "E", "=", plain_number(low)
    return ("L", "<=", plain_number(high)) if low == -math.inf else ("G", ">=", plain_number(low))


def _bounds(model: LinearModel, names: list[str]) -> Iterator[tuple[str, float, float]]:
    # Some readers take an integer without bounds for a binary.
    has_bounds = (model.lower != 0) | (model.upper < np.inf) | model.is_integer
    for column in np.flatnonzero(has_bounds).tolist():
        low, high = plain_number(model.lower[column]), plain_number(model.upper[column])
        yield names[column], low, high


def _terms(values: list[float], names: list[str]) -> Iterator[str]:
    for index, (value, name) in enumerate(zip(values, names, strict=False)):
        gap = "\n   " if index and index % _TERMS_ON_A_LINE == 0 else ""
        yield f"{gap} {'-' if value < 0 else '+'} {plain_number(abs(value))} {name}"
