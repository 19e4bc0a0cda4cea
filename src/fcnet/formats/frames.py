"""To and from pandas data frames."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fcnet.arrays import runs
from fcnet.errors import InputError, require
from fcnet.formats import fields
from fcnet.formats.tables import headings
from fcnet.formats.tables.assembly import assemble, two_lists
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.doubts import as_extra_heading
from fcnet.formats.tables.sheet import Block, Cell, Cells, Row, Sheet, Wishes, as_text
from fcnet.formats.tables.vocabulary import ARCS, NODES, Kind
from fcnet.network.columns import TEXT, Column
from fcnet.network.network import Network

_HEADER = -1


def from_pandas(
    arcs: Any, nodes: Any, *, columns: Mapping[str, str] | None = None, decimal: str | None = None
) -> Network:
    """Make a network from a frame of arcs and a frame of nodes.

    Parameters
    ----------
    arcs, nodes
        Data frames with the columns of the CSV tables. A missing value means the default,
        and names may also be in the index.
    columns, decimal
        As for `read`.

    Returns
    -------
    Network
        The problem.

    Raises
    ------
    InputError
        Naming the frame, the row's label, the column and the cause.
    """
    chosen = Choices(columns or {})
    sheets = _Frame(arcs, ARCS, chosen), _Frame(nodes, NODES, chosen)
    return assemble(lambda notices: two_lists(*sheets, chosen, notices), chosen, decimal)


def to_pandas(network: Network) -> tuple[Any, Any]:
    """Make the two data frames that `from_pandas` turns back into the network.

    Parameters
    ----------
    network
        The problem. A field that it does not use is left out, except for costs, charges,
        supply and demand.

    Returns
    -------
    arcs, nodes : pandas.DataFrame
        In the network's order, so ``arcs["flow"] = result.flow`` adds a solution.

    Raises
    ------
    InputError
        If pandas is not installed.
    """
    pandas = require("pandas")
    arcs, nodes = fields.arc_fields(network), fields.table_node_fields(network)
    for field in fields.ARC_DEFAULTS:
        if field in arcs or field in ("cost", "fixed"):
            arcs[field] = getattr(network, field).copy()
    gaps = np.full(network.num_nodes, np.nan)
    nodes = {"name": nodes["name"], "supply": gaps, "demand": gaps} | nodes
    if "exact" in nodes:
        nodes["exact"] = nodes["exact"] != ""
    return (
        pandas.DataFrame(_with_extras(arcs, network.arc_extras, ARCS)),
        pandas.DataFrame(_with_extras(nodes, network.node_extras, NODES)),
    )


def _with_extras(
    own: dict[str, Column], extras: Mapping[str, Column], kind: Kind
) -> dict[str, Column]:
    table = own | {as_extra_heading(h, cells, kind): cells for h, cells in extras.items()}
    return {h: cells.astype(object) if cells.dtype == TEXT else cells for h, cells in table.items()}


class _Frame(Sheet):
    """A data frame. A row's number is its position."""

    is_typed = False

    def __init__(self, frame: Any, kind: Kind, chosen: Choices) -> None:
        super().__init__(f"the {kind.noun} frame", kind.noun)
        if not isinstance(frame, require("pandas").DataFrame):
            raise InputError(f"{kind.noun} must be a pandas DataFrame, not {type(frame).__name__}")
        self._labels = frame.index
        found = headings.fields_in(self.title, map(str, frame.columns), kind, chosen)
        if not found.issuperset(kind.required):
            if frame.index.nlevels == len(kind.required):
                frame = frame.reset_index(names=list(kind.required))
            elif any(frame.index.names):
                frame = frame.reset_index()
        self._frame = frame

    def rows(self) -> Iterator[Row]:
        yield _HEADER, list(map(str, self._frame.columns))
        for block in self.blocks(_HEADER, self._frame.shape[1], Wishes()):
            yield from ((number, block.row(k)) for k, number in enumerate(block.numbers))

    def blocks(self, header: int, width: int, wishes: Wishes) -> Iterator[Block]:
        for run in runs(len(self._frame)):
            columns = [_cells(self._frame.iloc[run, k]) for k in range(width)]
            yield Block(range(len(self._frame))[run], columns)

    def name(self, cell: Cell) -> str:
        return cell if isinstance(cell, str) else as_text(cell)

    def place(self, row: int | None = None, column: int | None = None, heading: str = "") -> str:
        parts = [] if row is None or row == _HEADER else [f"row {self._labels[row]}"]
        if column is not None:
            parts.append(f"column {self._frame.columns[column]!r}")
        return f"{self.label}: {', '.join(parts)}" if parts else self.label


def _cells(series: Any) -> Cells:
    if series.dtype.kind == "f":
        values: Column = series.to_numpy(dtype=np.float64, na_value=np.nan)
        return values
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return ["" if is_gap else _cell(value) for value, is_gap in pairs]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        return str(value)
    # A long code would lose its last digits as a float.
    is_long = isinstance(value, numbers.Integral) and not math.fabs(value) < 2**53
    return str(value) if is_long else float(value)
