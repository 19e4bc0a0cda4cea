"""Test a flow against the MPS or LP model that its network was read from."""

import zlib

import numpy as np

from fcnet.network.network import Network
from fcnet.network.plan import Plan

_ARC_LIMITS = "tail", "head", "lower", "capacity", "gain", "tail_multiplier", "state"
_NODE_LIMITS = "min_net", "max_net", "node_capacity", "node_state", "shortage_cost"


def limits_checksum(network: Network) -> int:
    """Return a checksum of all that decides which flows a network allows."""
    checksum = 0
    for field in (*_ARC_LIMITS, *_NODE_LIMITS):
        checksum = zlib.crc32(np.ascontiguousarray(getattr(network, field)).data, checksum)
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
    faults = model.violations(model.column_values(plan.flow(network)))
    return faults if faults and is_as_read(network) else ()
