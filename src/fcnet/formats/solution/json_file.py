"""A solution as JSON: the object of `Result.to_dict`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from fcnet.errors import InputError
from fcnet.formats.json_values import as_list, as_name, as_number, as_record, load_object
from fcnet.formats.solution.flows import WITHOUT_SOLUTION, Flows, StoredSolution
from fcnet.formats.text import PathLike, write_pieces
from fcnet.network.network import Network
from fcnet.result.result import SOLUTION_VERSION, Result, all_but_flows, flow_entries

_FLOWS_AT_ONCE = 10_000


def pieces(result: Result) -> Iterator[str]:
    """Yield a result as JSON, a part at a time, with a line for each flow."""
    yield f'{json.dumps(all_but_flows(result), allow_nan=False)[:-1]},\n "flows": ['
    entries, joint = flow_entries(result), "\n  "
    while part := list(islice(entries, _FLOWS_AT_ONCE)):
        # No name can hold this seam, as a quotation mark in a name is escaped.
        yield joint + json.dumps(part)[1:-1].replace('}, {"arc": ', '},\n  {"arc": ')
        joint = ",\n  "
    yield "]}\n"


def write(result: Result, path: PathLike) -> None:
    """Write a result as JSON."""
    write_pieces(path, pieces(result))


def parse(text: str, network: Network) -> StoredSolution:
    """Read the JSON of a solution."""
    document = load_object(text, SOLUTION_VERSION)
    if "flows" not in document:
        raise InputError("this is no solution file: the key 'flows' is missing")
    if document.get("status") in WITHOUT_SOLUTION and not document["flows"]:
        return StoredSolution(None)
    flows = Flows(network)
    for index, item in enumerate(as_list("flows", document["flows"])):
        try:
            _add(item, flows)
        except InputError as error:
            raise InputError(f"flows[{index}]: {error}") from None
    claimed = document.get("objective")
    return StoredSolution(flows.flow, None if claimed is None else as_number("objective", claimed))


def _add(item: Any, flows: Flows) -> None:
    entry = as_record(item, ("arc", "from", "to", "column", "flow"), ("flow",))
    number = as_number("arc", entry["arc"]) if "arc" in entry else None
    tail, head = (as_name(key, entry[key]) if key in entry else None for key in ("from", "to"))
    flows.add(number, tail, head, as_number("flow", entry["flow"]))
