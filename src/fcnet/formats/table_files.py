"""Tables as files: two CSV files, a folder that holds them, or a workbook."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from fcnet.errors import InputError
from fcnet.formats import fields, sheet_writing
from fcnet.formats.notices import Notices
from fcnet.formats.study.lane_making import LaneMaker
from fcnet.formats.tables import roles, version_1
from fcnet.formats.tables.assembly import assemble, two_lists
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.delimited import Delimited
from fcnet.formats.tables.doubts import as_extra_heading
from fcnet.formats.tables.numbers import decimal_mark
from fcnet.formats.tables.regions import tables_on
from fcnet.formats.tables.sheet import Sheet, wrap
from fcnet.formats.tables.vocabulary import ARCS, NODES, Kind
from fcnet.formats.tables.workbook import open_workbook
from fcnet.formats.text import (
    OLE,
    ZIP,
    PathLike,
    decode,
    ending,
    is_folder,
    naming,
    read_bytes,
    replacing,
)
from fcnet.network.columns import Column
from fcnet.network.network import Network
from fcnet.plugin.hookspecs import Source

_ENDINGS = ".csv", ".tsv", ".txt", ".xlsx"
# Text of more bytes than this is one list, and is not searched for other tables.
_LONGEST_SEARCHED = 2**18


def recognise(text: str) -> bool:
    """Whether a text has the header of an arcs table."""
    if text[:1000].lstrip().startswith("{"):
        return False
    chosen = Choices({})
    try:
        return roles.holds_lanes(Delimited(text, "", chosen), chosen)
    except InputError:
        return False


def holds_tables(folder: PathLike) -> bool:
    """Whether a folder has an arcs table and a nodes table."""
    return Path(folder).is_dir() and all(
        _tables_in(Path(folder), stem) for stem in ("arcs", "nodes")
    )


def files_of(path: Path) -> list[Path]:
    """Return the files that reading or writing a path may touch."""
    if path.is_dir():
        return [*_tables_in(path, "arcs"), *_tables_in(path, "nodes")]
    return [path, _beside(path)] if ending(path) in _ENDINGS[:3] else [path]


def _tables_in(folder: Path, stem: str) -> list[Path]:
    names = {stem + each + packed for each in _ENDINGS for packed in ("", ".gz")}
    return sorted(path for path in folder.iterdir() if path.name.lower() in names)


def _only_table(folder: Path, stem: str) -> Path:
    found = _tables_in(folder, stem)
    if not found:
        raise InputError(
            f"it is a folder without {stem}.csv; a folder holds arcs.csv and nodes.csv"
        )
    if len(found) > 1:
        raise InputError(
            f"it has both {found[0].name} and {found[1].name}; name the files, with --nodes"
        )
    return found[0]


def _beside(arcs: Path) -> Path:
    """Return the nodes file that goes with an arcs file: plan.nodes.csv for plan.csv."""
    if arcs.suffix.lower() == ".gz":
        return Path(f"{_beside(arcs.with_suffix(''))}{arcs.suffix}")
    return arcs.with_name(f"{arcs.stem}.nodes{arcs.suffix}")


def load(source: Source, is_workbook: bool = False) -> Network:
    """Read tables from a file or a folder."""
    chosen = Choices(source.columns, source.sheets)
    path, data, nodes = source.path, source.data, source.nodes
    if path.is_dir():
        path, nodes = _only_table(path, "arcs"), nodes or _only_table(path, "nodes")
        with naming(path):
            data, is_workbook = read_bytes(path), False
    with naming(path):
        sheets = _sheets(path, data, source, chosen, is_workbook)
        if sheets[:1] and sheets[0].separator and not nodes and _beside(path).is_file():
            nodes = _beside(path)
        node_sheets, is_long = None, len(data) > _LONGEST_SEARCHED
        if nodes:
            with naming(nodes):
                data = read_bytes(nodes)
                node_sheets = _sheets(nodes, data, source, chosen)
        is_long = is_long or len(data) > _LONGEST_SEARCHED

        def find(notices: Notices) -> roles.Tables:
            both = [*sheets, *(node_sheets or ())]
            is_list = bool(sheets and sheets[0].separator) and roles.holds_lanes(sheets[0], chosen)
            needs_nodes = is_list and not nodes and not roles.holds_demands(sheets[0], chosen)
            if needs_nodes and (is_long or len(tables_on(sheets[0])) == 1):
                near = _tables_in(path.parent, "nodes")
                hint = near[0] if near else "FILE"
                raise InputError(f"an arcs table needs its nodes table: give --nodes {hint}")
            if (
                len(both) == 2
                and not source.sheets
                and source.rate is None
                and ((is_list and is_long) or version_1.wrote(*both))
            ):
                return two_lists(both[0], both[1], chosen, notices)
            maker = LaneMaker(source.rate, source.nearest, decimal_mark(source.decimal))
            return roles.find_tables(sheets, node_sheets, chosen, notices, maker)

        return assemble(find, chosen, source.decimal)


def load_workbook(source: Source) -> Network:
    """Read the tables in a workbook."""
    return load(source, is_workbook=True)


def _sheets(
    path: Path, data: bytes, source: Source, chosen: Choices, is_workbook: bool = False
) -> Sequence[Sheet]:
    if is_workbook or data.startswith((ZIP, OLE)):
        return open_workbook(data, os.fspath(path))
    return [Delimited(decode(data, source.encoding, path), os.fspath(path), chosen)]


def save_text(network: Network, path: Path, separator: str) -> None:
    """Write both tables, and put neither in place until both are complete."""
    tables = _tables(network)
    paths = [path, _beside(path)]
    if is_folder(path):
        paths = [path / f"{stem}.{'csv' if separator == ',' else 'tsv'}" for stem in tables]
        path.mkdir(exist_ok=True)
    with ExitStack() as stack:
        for target, table in zip(paths, tables.values(), strict=True):
            scratch = stack.enter_context(replacing(target))
            with scratch.open("w", encoding="utf-8", newline="") as file:
                sheet_writing.print_csv(file, table, separator)


def save_workbook(network: Network, path: Path) -> None:
    """Write a sheet of arcs and a sheet of nodes."""
    sheet_writing.write_workbook(path, _tables(network))


def _tables(network: Network) -> dict[str, dict[str, Column]]:
    names = _as_cells(np.array(network.names, dtype=object))
    arcs = fields.arc_fields(network) | {"from": names[network.tail], "to": names[network.head]}
    arcs["cost"] = network.cost  # A blank among unit costs would get a warning.
    nodes = fields.table_node_fields(network) | {"name": names}
    # A cost after supply and demand would read back as an extra: see `tables.version_1`.
    first = ("cost", "supply", "demand") if "cost" in nodes else ("supply", "demand")
    return {
        "arcs": _table(arcs, ("cost", "fixed"), network.arc_extras, ARCS),
        "nodes": _table(nodes, first, network.node_extras, NODES),
    }


def _table(
    own: dict[str, Column],
    always: tuple[str, ...],
    extras: Mapping[str, Column],
    kind: Kind,
) -> dict[str, Column]:
    gaps = np.broadcast_to(np.nan, len(own[kind.required[0]]))
    table = dict.fromkeys((*kind.required, *always), gaps) | own
    for heading, cells in extras.items():
        kept = cells if cells.dtype == np.float64 else np.where(cells == "", "", _as_cells(cells))
        table[_as_cell(as_extra_heading(heading, cells, kind))] = kept
    return table


def _as_cells(texts: Column) -> Column:
    return np.array(list(map(_as_cell, texts.tolist())), dtype=object)


def _as_cell(text: str) -> str:
    if sheet_writing.UNWRITABLE.search(text) or "_x000D_" in text:
        raise InputError(f"a table cannot hold the control character in {text[:40]!r}; JSON can")
    if len(text) > sheet_writing.LONGEST_CELL - 3:
        raise InputError(f"a table's cell cannot hold text as long as {text[:40]!r}...; JSON can")
    return wrap(text)
