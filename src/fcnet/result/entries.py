"""Name arcs as the user knows them: by their ends, their number and their model's column."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fcnet.arrays import Floats, Ints, plain_number, runs
from fcnet.network.network import Network


def arc_entries(
    network: Network, arcs: Ints, amounts: Floats | None = None
) -> Iterator[dict[str, Any]]:
    """Yield a JSON object for each of `arcs`, without making them all at once."""
    names = network.names
    columns = network.model.arc_names() if network.model else None
    for run in runs(len(arcs)):
        part, start = arcs[run], run.start
        ends = zip(network.tail[part].tolist(), network.head[part].tolist(), strict=True)
        for place, (arc, (tail, head)) in enumerate(zip(part.tolist(), ends, strict=True), start):
            entry = {"arc": arc, "from": names[tail], "to": names[head]}
            if columns is not None and columns[arc]:
                entry["column"] = str(columns[arc])
            if amounts is not None:
                entry["flow"] = plain_number(amounts[place])
            yield entry


def arc_labels(network: Network, arcs: Ints) -> list[str]:
    """Return a label such as ``Oslo -> Lyon (arc 17)`` for each of a few arcs."""
    return [
        "{from} -> {to} ({known_as})".format(
            known_as=entry.get("column") or f"arc {entry['arc']}", **entry
        )
        for entry in arc_entries(network, arcs)
    ]
