"""A solution as JSON: the object of `Result.to_dict`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from fcnet.errors import InputError
from fcnet.formats.json_values import as_flag, as_list, as_name, as_number, as_record, load_object
from fcnet.formats.solution.flows import WITHOUT_SOLUTION, Collector, Entry, Flows, StoredSolution
from fcnet.formats.text import PathLike, write_pieces
from fcnet.network.network import Network
from fcnet.result.result import SOLUTION_VERSION, Result, all_but_flows, flow_entries

_FLOWS_AT_ONCE = 10_000
_ENTRY = {"arc": as_number, "from": as_name, "to": as_name, "product": as_name, "reverse": as_flag}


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


def parse(text: str, network: Network, collect: Collector) -> StoredSolution:
    """Read the JSON of a solution."""
    document = load_object(text, SOLUTION_VERSION)
    if "flows" not in document:
        raise InputError("this is no solution file: the key 'flows' is missing")
    if document.get("status") in WITHOUT_SOLUTION and not document["flows"]:
        return StoredSolution(None)
    flows = collect(network)
    sections = {"flows": _add_flow, "idle_arcs": _add_idle_arc}
    if network.rules_in_use:  # Without rules the flows alone tell which sites are open.
        sections["open_sites"] = _add_site
    for key, add in sections.items():
        is_left_out = key != "flows" and document.get(key) is None
        for index, item in enumerate([] if is_left_out else as_list(key, document[key])):
            try:
                add(item, flows)
            except InputError as error:
                raise InputError(f"{key}[{index}]: {error}") from None
    claimed = document.get("objective")
    objective = None if claimed is None else as_number("objective", claimed)
    bound = document.get("lower_bound")
    is_number = isinstance(bound, int | float) and abs(bound) < 1e300
    return StoredSolution(flows.solution(), objective, lower_bound=bound if is_number else None)


def _add_flow(item: Any, flows: Flows) -> None:
    record = as_record(item, (*_ENTRY, "column", "flow"), ("flow",), ("product", "reverse"))
    values = (read(key, record[key]) if key in record else None for key, read in _ENTRY.items())
    flows.add(Entry._make(values), as_number("flow", record["flow"]))


def _add_idle_arc(item: Any, flows: Flows) -> None:
    flows.open_arc(Entry(as_number("an arc", item), None, None))


def _add_site(item: Any, flows: Flows) -> None:
    flows.open_site(as_name("a site", item))
