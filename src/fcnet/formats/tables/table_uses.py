"""Say what each table and each of its columns is read as."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from fcnet.formats.tables.columns import Columns
from fcnet.formats.tables.headings import Header, Use
from fcnet.formats.tables.matrix import Margins, MatrixCells
from fcnet.formats.tables.vocabulary import ARCS, BY_PRODUCT, NODES
from fcnet.network.interpretation import TableUse
from fcnet.words import counted


def table_uses(tables: Iterable[Columns]) -> list[TableUse]:
    """Return an entry for each table. The parts of a matrix share one."""
    uses: dict[str, TableUse] = {}
    for table in tables:
        use = _use_of(table)
        if isinstance(table.header.sheet, Margins) and (matrix := uses.get(use.name)):
            columns, left_out = matrix.columns + use.columns, matrix.left_out + use.left_out
            uses[use.name] = attrs.evolve(matrix, columns=columns, left_out=left_out)
        else:
            uses[use.name + " " * len(uses) * (use.name in uses)] = use
    return list(uses.values())


def _meaning(use: Use, header: Header) -> str:
    """Say what a column holds, as ``--column`` would."""
    is_for_product = use.of and use.field.name in BY_PRODUCT.get(header.kind, ())
    factor = f"*{use.factor:.15g}" if use.factor else ""
    return f"{use.field.name}:{use.of}{factor}" if is_for_product else use.field.name + factor


def _use_of(table: Columns) -> TableUse:
    header: Header = table.header
    noun = {ARCS: "lane", NODES: "site"}.get(header.kind, header.kind.noun.removesuffix("s"))
    role = counted(table.length, noun)
    if "product" in header.fields:
        role = f"{counted(table.length, 'row')} by {noun} and product"
    columns = [(header.key(k), _meaning(use, header)) for k, use in sorted(header.uses.items())]
    if isinstance(header.sheet, MatrixCells):
        role, columns = (
            f"a matrix of {role}, from its {columns[0][0]} to its {columns[1][0]}",
            columns[2:],
        )
    elif isinstance(header.sheet, Margins):
        role, columns = "data for sites", columns[1:]
    left_out = tuple(map(header.key, table.own_columns()))
    return TableUse(name=header.sheet.title, role=role, columns=tuple(columns), left_out=left_out)
