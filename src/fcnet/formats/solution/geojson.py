"""A solution as GeoJSON (RFC 7946), for a GIS or a web map. It is not read back."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fcnet.arrays import plain_number, runs
from fcnet.errors import InputError
from fcnet.formats.solution.columns import flow_table, node_table
from fcnet.formats.text import PathLike, write_pieces
from fcnet.network.columns import Column
from fcnet.network.network import Network
from fcnet.network.places import Places, places_in
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.result import Result, all_but_flows, breakdown_of

_VERSION = 1
_Position = list[float]  # A longitude and a latitude.


def places_of(network: Network) -> Places:
    """Return the nodes' places, or raise `InputError` if they are not on the globe."""
    places = places_in(network.node_extras)
    if places is None or not (places.is_geographic and places.is_placed.any()):
        found = "x and y" if places and not places.is_geographic else "none"
        raise InputError(f"GeoJSON needs the nodes' latitude and longitude, but they have {found}")
    return places


def write(result: Result, path: PathLike) -> None:
    """Write a point for each node and a line for each flow. Without a solution there are none."""
    write_pieces(path, _pieces(result, places_of(result.network)))


def _pieces(result: Result, places: Places) -> Iterator[str]:
    figures = all_but_flows(result)
    about = {key: figures[key] for key in ("status", "objective", "lower_bound", "gap")}
    head = {"type": "FeatureCollection", "fcnet": {"version": _VERSION, **about}}
    yield f'{json.dumps(head)[:-1]},\n "features": ['
    if breakdown := breakdown_of(result):
        for number, (geometry, properties) in enumerate(_features(breakdown, places)):
            feature = {"type": "Feature", "geometry": geometry, "properties": properties}
            yield f"{',' * bool(number)}\n  {json.dumps(feature, allow_nan=False)}"
    yield "]}\n"


def _features(breakdown: CostBreakdown, places: Places) -> Iterator[tuple[Any, dict[str, Any]]]:
    network = breakdown.network
    longitudes = np.where(places.x > 180, places.x - 360, places.x)
    points = np.column_stack([longitudes, places.y]).tolist()
    positions = {network.names[node]: points[node] for node in np.flatnonzero(places.is_placed)}
    for row in _rows("node", node_table(breakdown, np.arange(network.num_nodes))):
        position = positions.get(row["node"])
        yield position and {"type": "Point", "coordinates": position}, row
    for row in _rows("flow", flow_table(breakdown, breakdown.open_arcs)):
        start, end = positions.get(row["from"]), positions.get(row["to"])
        yield start and end and _line(start, end), row


def _rows(kind: str, table: Mapping[str, Column]) -> Iterator[dict[str, Any]]:
    headings = ["feature (input)" if heading == "feature" else heading for heading in table]
    for run in runs(max(map(len, table.values()))):
        for cells in zip(*(column[run].tolist() for column in table.values()), strict=True):
            yield {"feature": kind, **dict(zip(headings, map(_value, cells), strict=True))}


def _value(cell: Any) -> Any:
    if isinstance(cell, float):
        return plain_number(cell) if math.isfinite(cell) else None
    return cell


def _line(start: _Position, end: _Position) -> dict[str, Any]:
    """Join two positions the short way, in two parts if that crosses the date line."""
    (x0, y0), (x1, y1) = start, end
    # An end on the date line itself belongs to the side of the other end.
    if abs(x0) == 180:
        x0 = math.copysign(180, x1)
    if abs(x1) == 180:
        x1 = math.copysign(180, x0)
    if abs(x1 - x0) <= 180:
        return {"type": "LineString", "coordinates": [[x0, y0], [x1, y1]]}
    edge = math.copysign(180, x0)
    y = round(y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0), 6)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, y]], [[-edge, y], end]]}
