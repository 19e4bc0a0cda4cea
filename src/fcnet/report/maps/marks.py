"""The nodes of a map: symbols for sources and sites, and dots for the others."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.units import Units
from fcnet.report.maps.labels import Label, place_labels
from fcnet.result.breakdown import CostBreakdown

_MOST_LABELS, _ALL_LABELLED_UP_TO = 500, 40
_SQUARE, _TRIANGLE = "M-.8-.8h1.6v1.6h-1.6z", "M0-1.2L1.15.8h-2.3z"


@attrs.frozen
class Kind:
    """How a kind of node looks. One with no `shape` is a dot. `layer` names its filter."""

    text: str
    layer: str
    fill: str
    shape: str = ""
    stroke: str = "#ffffff"


# In the order of their importance: the first are drawn on top, and labelled first.
KINDS = (
    Kind("Open site", "open", "#d9480f", _TRIANGLE),
    Kind("Open source", "open", "#14315c", _SQUARE),
    Kind("Source", "open", "#14315c", _SQUARE),
    Kind("Depot", "open", "#d9480f", _TRIANGLE),
    Kind("Closed site", "closed", "#ffffff", _TRIANGLE, "#6b7684"),
    Kind("Closed source", "closed", "#ffffff", _SQUARE, "#6b7684"),
    Kind("Customer with unmet demand", "customers", "#d6002a"),
    Kind("Customer", "customers", "#2b4a5e"),
    Kind("Junction", "junctions", "#9aa4b0"),
)
_SYMBOLS = sum(bool(kind.shape) for kind in KINDS)


@attrs.frozen(kw_only=True)
class Mark:
    """A node on a map. Its `radius` is in pixels, at any zoom."""

    node: int
    name: str
    kind: Kind
    x: float
    y: float
    radius: float
    tip: str
    label: Label | None


def by_importance(breakdown: CostBreakdown, nodes: Ints) -> Ints:
    """Sort some nodes by their kind, and then by what passes through them."""
    return nodes[np.lexsort((-_sizes(breakdown)[nodes], _kinds(breakdown)[nodes]))]


def marks(breakdown: CostBreakdown, nodes: Ints, points: Floats, units: Units) -> list[Mark]:
    """Return a mark for each of some nodes, which are in the order of their importance."""
    kinds, sizes = _kinds(breakdown)[nodes], _sizes(breakdown)[nodes]
    is_symbol = kinds < _SYMBOLS
    radii = np.where(
        is_symbol, _radii(sizes, is_symbol, 9.0, 75.0), _radii(sizes, ~is_symbol, 5.5, 48.0)
    )
    names = [breakdown.network.names[node] for node in nodes]
    # On a busy map the names of customers wait for a closer look, even where they have room.
    least_zoom = np.where(is_symbol | (len(nodes) <= _ALL_LABELLED_UP_TO), 0.0, 2.0)
    if is_symbol.sum() > _ALL_LABELLED_UP_TO:
        least_zoom[[KINDS[kind].layer == "closed" for kind in kinds]] = 2.0
    named = slice(
        _MOST_LABELS if len(nodes) <= _MOST_LABELS else min(int(is_symbol.sum()), _MOST_LABELS)
    )
    labels = place_labels(
        names[named], points[named], radii[named], least_zoom[named], is_symbol[named]
    )
    limits = breakdown.sending_limits()
    return [
        Mark(
            node=node,
            name=names[place],
            kind=(kind := KINDS[kinds[place]]),
            x=round(x, 2),
            y=round(y, 2),
            radius=round(float(radii[place]), 1),
            tip=f"{names[place]}: {_details(breakdown, node, kind, limits[node], units)}",
            label=labels[place] if place < len(labels) else None,
        )
        for place, (node, (x, y)) in enumerate(zip(nodes.tolist(), points.tolist(), strict=True))
    ]


def _kinds(breakdown: CostBreakdown) -> Ints:
    """Return each node's place in `KINDS`."""
    network, is_open = breakdown.network, breakdown.usage.is_open_node
    is_site, is_source = network.is_site, breakdown.supply > breakdown.demand
    is_customer = (breakdown.demand > 0) | (network.min_net < 0)
    tests = [
        is_site & is_open & ~is_source,
        is_site & is_open,
        ~is_site & is_source,
        ~is_site & ~is_customer & np.isfinite(network.node_capacity),
        is_site & ~is_source,
        is_site,
        breakdown.unmet > 0,
        is_customer,
    ]
    return np.select(tests, list(range(len(tests))), len(tests))


def _sizes(breakdown: CostBreakdown) -> Floats:
    return np.maximum(breakdown.sent, breakdown.received + breakdown.unmet)


def _radii(sizes: Floats, among: Bools, largest: float, room: float) -> Floats:
    """Return radii that grow with the root of the size, and shrink as more marks share the map."""
    most = np.clip(room / np.sqrt(max(int(among.sum()), 1)), largest * 0.3, largest)
    shares = np.minimum(sizes / (sizes[among].max(initial=0) or 1), 1)
    return np.asarray(most * (0.55 + 0.45 * np.sqrt(shares)))


def _details(breakdown: CostBreakdown, node: int, kind: Kind, limit: float, units: Units) -> str:
    parts = [kind.text.lower()] if kind.shape else []
    if charge := breakdown.network.node_fixed[node]:
        parts.append(f"charge {units.money(charge)}" + " if opened" * (kind.layer == "closed"))
    if received := breakdown.received[node]:
        parts.append(f"receives {units.amount(received)}")
    if sent := breakdown.sent[node]:
        share = f" ({sent / limit:.0%} of its capacity)" if 0 < limit < np.inf else ""
        parts.append(f"sends {units.amount(sent)}{share}")
    if unmet := breakdown.unmet[node]:
        parts.append(f"lacks {units.amount(unmet)}")
    return ", ".join(parts) or "no flow"
