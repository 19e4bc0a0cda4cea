"""Plans for a network that was read from an MPS or LP model: making them, and testing them."""

import zlib
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.network.model import Model
from fcnet.network.network import ARC_RULES, NODE_RULES, Network
from fcnet.network.plan import Plan

_ARC_LIMITS = "tail", "head", "lower", "capacity", "gain", "tail_multiplier", "state"
_NODE_LIMITS = "min_net", "max_net", "node_capacity", "node_state", "shortage_cost"


def limits_checksum(network: Network) -> int:
    """Return a checksum of all that decides which flows a network allows."""
    arrays = [getattr(network, field) for field in (*_ARC_LIMITS, *_NODE_LIMITS)]
    if network.rules_in_use:
        arrays += [getattr(network, field) for field in (*ARC_RULES, *NODE_RULES)]
        ranges = (network.products.min_net, network.products.max_net) if network.products else ()
        tables: tuple[Any, ...] = network.groups, network.limits, *ranges
        for table in tables:
            cells = attrs.astuple(table, recurse=False)
            arrays += [each for each in cells if isinstance(each, np.ndarray)]
    checksum = 0
    for array in arrays:
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum


def is_as_read(network: Network) -> bool:
    """Whether a network has a model, and still allows just the flows that the model does.

    A copy with other demands or capacities keeps the model for the sake of its names.
    """
    return network.model is not None and network.model._checksum == limits_checksum(network)


def model_violations(network: Network, plan: Plan) -> tuple[str, ...]:
    """Return a line for each row, bound or integer column of the model that a plan breaks."""
    model = network.model
    if model is None or len(model._arc_column) != network.num_arcs:
        return ()
    faults = model.violations(model.column_values(plan))
    return faults if faults and is_as_read(network) else ()


def plan_for(model: Model, values: ArrayLike) -> Plan:
    """Return the plan for a value of every column. It opens idle only what a row may need."""
    given, own, others = model._amounts(values)
    shared, idle, used = model._shared, model._idle, np.flatnonzero(own)
    product = np.zeros_like(used) if model._arc_product is None else model._arc_product[used]
    arc, amount = np.append(used, shared.arc), np.append(own[used], others)
    has_flow = model._switch[np.append(own, others)[model._switched_arc] > 0]
    is_idle = idle.is_needed & (given[idle.column] > 0.5) & ~np.isin(idle.column, has_flow)
    rows = np.flatnonzero(amount)
    rows = rows[np.argsort(arc[rows], kind="stable")]
    return Plan(
        arc[rows],
        amount[rows],
        product=np.append(product, shared.product)[rows],
        reverse=np.append(np.zeros(len(used), dtype=bool), shared.reverse)[rows],
        idle_arcs=idle.member[is_idle & ~idle.is_node],
        idle_sites=idle.member[is_idle & idle.is_node],
    )
