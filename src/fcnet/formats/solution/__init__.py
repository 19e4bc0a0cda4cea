"""Write a solution in the format that a file's name calls for, and read any of them back."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

from fcnet.arrays import Floats
from fcnet.errors import InputError
from fcnet.formats.solution import geojson, json_file, model_file, table_writing
from fcnet.formats.solution.flows import Collector, Flows, StoredSolution
from fcnet.formats.text import OLE, ZIP, PathLike, decode, ending, naming, read_bytes
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.result.result import Result

_Writer = Callable[[Result, PathLike], None]
_WRITERS: dict[str, _Writer] = {
    ".json": json_file.write,
    ".csv": table_writing.write_text_table,
    ".tsv": table_writing.write_text_table,
    ".xlsx": table_writing.write_sheets,
    ".sol": model_file.write,
    ".geojson": geojson.write,
}
# A file with such a name that held JSON would mislead whatever opens it.
_OTHER_FORMATS = re.compile(r"\.(html?|xls[mb]?|ods|mst|mps|lp|gz|zip|parquet|xml)")


def write_solution(result: Result, path: PathLike) -> None:
    """Write a result, so that the file is either complete or as it was.

    The extension picks the format: ``.csv`` or ``.tsv`` for a table of flows, ``.xlsx``
    for a workbook, ``.sol`` for a start that HiGHS takes with the MPS or LP model that
    the network came from, ``.geojson`` for a map, and otherwise JSON. `read_solution` reads
    all but the map.

    Parameters
    ----------
    result
        What `solve` returned, with a solution or without.
    path
        The file to write.

    Raises
    ------
    InputError
        If the file cannot be written, or not in that format.
    """
    writer_for(path, result.network)(result, path)


def solution_text(result: Result) -> str:
    """Return a result as the JSON of a solution file."""
    return "".join(json_file.pieces(result))


def writer_for(path: PathLike, network: Network | None = None) -> _Writer:
    """Return the writer for a path, or raise `InputError` if it cannot serve."""
    extension = Path(path).suffix.lower()
    with naming(path):
        if _OTHER_FORMATS.fullmatch(extension):
            hint = "; --report writes HTML" if extension.startswith(".htm") else ""
            raise InputError(f"a solution is written as {', '.join(_WRITERS)}{hint}")
        if extension == ".sol" and network is not None:
            model_file.model_of(network)
        if extension == ".geojson" and network is not None:
            geojson.places_of(network)
    return _WRITERS.get(extension, json_file.write)


def read_solution(path: PathLike, network: Network) -> Floats | Plan:
    """Read a solution file, for `check` or for `solve`'s `start`.

    Parameters
    ----------
    path
        A file that `write_solution` wrote, a table of flows, or a MIP solver's solution.
    network
        The network that the solution is for.

    Returns
    -------
    numpy.ndarray or Plan
        The flow on each arc, or a `Plan` if the network has rules or products. It has
        not been checked.

    Raises
    ------
    InputError
        If the file is malformed, is for another network, or holds no solution.
    """
    flow = load(path, network).flow
    if flow is None:
        with naming(path):
            raise InputError("the file holds no solution")
    return flow


def load(path: PathLike, network: Network, collect: Collector = Flows) -> StoredSolution:
    """Read a solution file. Its content tells its format, and its extension settles doubt."""
    from fcnet.formats.solution import table_reading  # noqa: PLC0415 - few solves read one

    extension, label = ending(path), os.fspath(path)
    with naming(path):
        if extension == ".geojson":
            raise InputError("GeoJSON is only for maps; give the plan as .json, .csv or .xlsx")
        data = read_bytes(path)
        if data.startswith((ZIP, OLE)) or extension == ".xlsx":
            return table_reading.parse_workbook(data, label, network, collect)
        text = decode(data, None, path)
        del data
        if extension == ".json" or text[:1000].lstrip().startswith(("{", "[")):
            return json_file.parse(text, network, collect)
        if extension in (".sol", ".mst") or model_file.is_recognised(text):
            return model_file.parse(text, network)
        return table_reading.parse_text_table(text, label, network, collect)
