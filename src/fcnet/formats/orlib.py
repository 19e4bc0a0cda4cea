"""OR-Library's capacitated warehouse location files."""

from __future__ import annotations

from functools import partial

import numpy as np

from fcnet.errors import InputError
from fcnet.formats.words import NumberStream
from fcnet.network.network import Network


def recognise(text: str) -> bool:
    """Whether a text has just as many words as its first two call for."""
    return NumberStream(text).has_length(_length)


def _length(warehouses: int, customers: int) -> int:
    return 2 + 2 * warehouses + customers * (1 + warehouses)


def parse(text: str) -> Network:
    """Return warehouses W1, W2, ... with an arc to each customer C1, C2, ..., in that order."""
    stream = NumberStream(text)
    sites, customers = stream.shape("warehouses", "customers")
    line, word = stream.find(2)
    if word.lower() == "capacity":  # The library's three largest files leave it to the user.
        raise InputError(f"line {line}: replace each word 'capacity' by the capacity that you want")
    values = stream.values(_length(sites, customers), partial(_meaning, sites), slice(0))
    capacity, charge = values[2 : 2 + 2 * sites].reshape(sites, 2).T
    rest = values[2 + 2 * sites :].reshape(customers, 1 + sites)
    demand, whole_cost = rest[:, 0], rest[:, 1:].T
    with np.errstate(over="ignore"):
        unit_cost = whole_cost / np.where(demand > 0, demand, 1.0)
    return Network.from_transportation(
        capacity,
        demand,
        unit_cost,
        node_fixed=np.concatenate([charge, np.zeros(customers)]),
        names=[f"W{i + 1}" for i in range(sites)] + [f"C{j + 1}" for j in range(customers)],
    )


def _meaning(sites: int, index: int) -> str:
    """Say what the number at some place in the file stands for."""
    if index < 2:
        return "the number of customers"
    if index < 2 + 2 * sites:
        return f"the {'fixed charge' if index % 2 else 'capacity'} of W{index // 2}"
    customer, site = divmod(index - 2 - 2 * sites, 1 + sites)
    return f"the cost of W{site} -> C{customer + 1}" if site else f"the demand of C{customer + 1}"
