"""Tables as files: two CSV files, a folder that holds them, or a workbook."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from fcnet.errors import InputError
from fcnet.formats import fields, sheet_writing
from fcnet.formats.notices import Notices
from fcnet.formats.table_layout import tables_of
from fcnet.formats.tables import roles, version_1
from fcnet.formats.tables.assembly import assemble, two_lists
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.delimited import Delimited
from fcnet.formats.tables.lane_making import LaneMaker
from fcnet.formats.tables.numbers import decimal_mark
from fcnet.formats.tables.regions import tables_on
from fcnet.formats.tables.sheet import Sheet, wrap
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
from fcnet.network.network import Network
from fcnet.plugin.hookspecs import Source

_ENDINGS = ".csv", ".tsv", ".txt", ".xlsx"
_BESIDE = "nodes", *fields.LISTS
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
        return [each for stem in ("arcs", *_BESIDE) for each in _tables_in(path, stem)]
    return [path, *(_beside(path, stem) for stem in _BESIDE if ending(path) in _ENDINGS[:3])]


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


def _beside(arcs: Path, stem: str = "nodes") -> Path:
    """Return a file that goes with an arcs file, as plan.nodes.csv does with plan.csv."""
    if arcs.suffix.lower() == ".gz":
        return Path(f"{_beside(arcs.with_suffix(''), stem)}{arcs.suffix}")
    return arcs.with_name(f"{arcs.stem}.{stem}{arcs.suffix}")


def _rule_files(arcs: Path) -> list[Path]:
    """Return the files of groups and of limits that go with an arcs file."""
    is_in_folder = arcs.name.lower().startswith("arcs.")
    found = [
        each for stem in fields.LISTS if is_in_folder for each in _tables_in(arcs.parent, stem)
    ]
    return found + [each for stem in fields.LISTS if (each := _beside(arcs, stem)).is_file()]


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
        others: list[Sheet] = []
        for file in _rule_files(path):
            with naming(file):
                others += _sheets(file, read_bytes(file), source, chosen)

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
                return two_lists(both[0], both[1], chosen, notices, others)
            maker = LaneMaker(source.rate, source.nearest, decimal_mark(source.decimal))
            return roles.find_tables([*sheets, *others], node_sheets, chosen, notices, maker)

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
    """Write the tables, and put none in place until all are complete."""
    tables = tables_of(network, _as_cell)
    paths = {"arcs": path, **{stem: _beside(path, stem) for stem in _BESIDE}}
    if is_folder(path):
        paths = {stem: path / f"{stem}.{'csv' if separator == ',' else 'tsv'}" for stem in paths}
        path.mkdir(exist_ok=True)
    for stem in paths.keys() - tables.keys():
        if paths[stem].is_file():
            raise InputError(
                f"{paths[stem]} would be read with it, but this network has no {stem};"
                " remove that file, or choose another name"
            )
    with ExitStack() as stack:
        for stem, table in tables.items():
            scratch = stack.enter_context(replacing(paths[stem]))
            with scratch.open("w", encoding="utf-8", newline="") as file:
                sheet_writing.print_csv(file, table, separator)


def save_workbook(network: Network, path: Path) -> None:
    """Write a sheet of arcs and a sheet of nodes, and any of groups and of limits."""
    sheet_writing.write_workbook(path, tables_of(network, _as_cell))


def _as_cell(text: str) -> str:
    if sheet_writing.UNWRITABLE.search(text) or "_x000D_" in text:
        raise InputError(f"a table cannot hold the control character in {text[:40]!r}; JSON can")
    if len(text) > sheet_writing.LONGEST_CELL - 3:
        raise InputError(f"a table's cell cannot hold text as long as {text[:40]!r}...; JSON can")
    return wrap(text)
