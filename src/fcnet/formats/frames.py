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
from fcnet.formats.table_layout import tables_of
from fcnet.formats.tables import headings
from fcnet.formats.tables.assembly import assemble, two_lists
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.rule_vocabulary import GROUPS, LIMITS
from fcnet.formats.tables.sheet import Block, Cell, Cells, Row, Sheet, Wishes, as_text
from fcnet.formats.tables.vocabulary import ARCS, NODES, Kind
from fcnet.network.columns import TEXT, Column
from fcnet.network.network import Network

_HEADER = -1


def from_pandas(
    arcs: Any,
    nodes: Any,
    groups: Any = None,
    limits: Any = None,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> Network:
    """Make a network from a frame of arcs and a frame of nodes.

    Parameters
    ----------
    arcs, nodes
        Data frames with the columns of the CSV tables. A missing value means the default,
        and names may also be in the index.
    groups, limits
        Data frames with the columns of those tables, if the network has any.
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
    given = {
        kind: frame for kind, frame in ((GROUPS, groups), (LIMITS, limits)) if frame is not None
    }
    chosen = Choices(columns or {}, {kind.noun: kind.noun for kind in given})
    sheets = _Frame(arcs, ARCS, chosen), _Frame(nodes, NODES, chosen)
    others = [_Frame(frame, kind, chosen) for kind, frame in given.items()]
    return assemble(lambda notices: two_lists(*sheets, chosen, notices, others), chosen, decimal)


def to_pandas(network: Network) -> tuple[Any, ...]:
    """Make the data frames that `from_pandas` turns back into the network.

    Parameters
    ----------
    network
        The problem. A field that it does not use is left out, except for costs, charges,
        supply and demand.

    Returns
    -------
    arcs, nodes : pandas.DataFrame
        In the network's order, so ``arcs["flow"] = result.flow`` adds a solution. With products,
        a node's own row is followed by a row for each of its products.
    groups, limits : pandas.DataFrame or None
        These two follow only if the network has groups or limits.

    Raises
    ------
    InputError
        If pandas is not installed, or a table cannot hold the network.
    """
    pandas = require("pandas")
    tables = tables_of(network)
    arcs, nodes = tables["arcs"], tables["nodes"]
    for field in arcs.keys() & fields.ARC_DEFAULTS.keys() - {"cost"}:
        arcs[field] = getattr(network, field)
    for field in nodes.keys() & set(fields.FLAGS):
        is_set = nodes[field] != ""
        # On a product's row, False would contradict the node's own row.
        nodes[field] = np.array([None, True])[1 * is_set] if network.products else is_set
    frames = {
        key: pandas.DataFrame(
            {
                h: cells.astype(object if cells.dtype == TEXT else cells.dtype)
                for h, cells in table.items()
            }
        )
        for key, table in tables.items()
    }
    keys = ["arcs", "nodes", *(fields.LISTS if len(frames) > 2 else ())]
    return tuple(map(frames.get, keys))


class _Frame(Sheet):
    """A data frame. A row's number is its position."""

    is_typed = False

    def __init__(self, frame: Any, kind: Kind, chosen: Choices) -> None:
        super().__init__(f"the {kind.noun} frame", kind.noun)
        if not isinstance(frame, require("pandas").DataFrame):
            raise InputError(f"{kind.noun} must be a pandas DataFrame, not {type(frame).__name__}")
        self._labels = frame.index
        found = headings.fields_in(self.title, map(str, frame.columns), kind, chosen)
        if kind in (GROUPS, LIMITS):  # Their first column has the names.
            frame = frame.reset_index() if frame.index.inferred_type == "string" else frame
        elif not found.issuperset(kind.required):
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
