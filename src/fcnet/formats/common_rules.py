"""Add the commonest rules to a network, whatever format it came from."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Bools
from fcnet.errors import InputError
from fcnet.formats.notices import log
from fcnet.network.network import Network
from fcnet.network.rules import Groups
from fcnet.settings import validate, whole
from fcnet.words import counted, listed

_MOST_NAMED = 3


def add_rules(
    network: Network,
    *,
    single_source: bool = False,
    min_sites: int | None = None,
    max_sites: int | None = None,
) -> Network:
    """Return a network with single sourcing, or with a limit on the number of open sites.

    A line in the log ``fcnet.reading`` says which nodes each rule was applied to.

    Parameters
    ----------
    network
        The problem, whose own rules stay.
    single_source
        Let only one arc feed each customer, which is a node with a demand.
    min_sites, max_sites
        How many sites are open. The sites are the nodes that can send, and that have a charge,
        a minimum or a group. Where there are none, or where every arc runs from a source to
        a customer, they are all the nodes that serve a customer directly.

    Returns
    -------
    Network
        The problem with the rules. The sites are the members of a new group, ``sites``.

    Raises
    ------
    InputError
        If the network has no customer or too few sites, or a number is nonsense.
    """
    validate(whole(optional=True), min_sites=min_sites, max_sites=max_sites)
    if single_source:
        network = _with_single_sources(network)
    if min_sites is not None or max_sites is not None:
        most = math.inf if max_sites is None else max_sites
        network = _with_site_count(network, min_sites or 0, most)
    return network


def _with_single_sources(network: Network) -> Network:
    if not (is_customer := _customers(network)).any():
        raise InputError("--single-source is for the nodes with a demand, and there are none")
    line = f"single sourcing applies to {_named(network, is_customer, 'customer')}"
    return _changed(network, line, single_source=network.single_source | is_customer)


def _with_site_count(network: Network, least: int, most: float) -> Network:
    if least > most:
        raise InputError(f"--min-sites {least} is above --max-sites {most}")
    if not (is_site := _sites(network)).any():
        raise InputError("there are no sites to count: no node has a charge or serves a customer")
    sites, members = _named(network, is_site, "site"), np.flatnonzero(is_site)
    if least > len(members):
        raise InputError(f"--min-sites is {least}, but there are only {sites}")
    bounds = [f"at least {least}"] * (least > 0) + [f"at most {most}"] * (most < math.inf)
    number = f"exactly {least}" if least == most else " and ".join(bounds) or "any number"
    old = network.groups
    names = ("sites" if each == 1 else f"sites {each}" for each in count(1))
    groups = Groups(
        names=[*old.names, next(name for name in names if name not in old.names)],
        group=np.append(old.group, np.full(len(members), len(old))),
        member=np.append(old.member, members),
        is_node=np.append(old.is_node, np.ones(len(members), dtype=bool)),
        min_open=np.append(old.min_open, least),
        max_open=np.append(old.max_open, min(most, len(members))),
        budget=np.append(old.budget, math.inf),
        capacity=np.append(old.capacity, math.inf),
        fixed=np.append(old.fixed, 0.0),
    )
    return _changed(network, f"{number} of {sites} will be open", groups=groups)


def _customers(network: Network) -> Bools:
    if not (products := network.products):
        return network.max_net < 0
    is_customer = np.zeros(network.num_nodes, dtype=bool)
    is_customer[products.max_net.index[products.max_net.value < 0]] = True
    return is_customer


def _sites(network: Network) -> Bools:
    sender = np.concatenate([network.tail, network.head[network.two_way]])
    receiver = np.concatenate([network.head, network.tail[network.two_way]])
    is_customer, nodes = _customers(network), network.num_nodes
    is_site = network.is_site & (np.bincount(sender, minlength=nodes) > 0)
    is_delivery = is_customer[receiver] & ~is_customer[sender]
    # In plant location, a plant that costs nothing to open is as much a site as the others.
    if is_delivery.all() or not is_site.any():
        is_site[sender[is_delivery]] = True
    return is_site


def _named(network: Network, is_meant: Bools, noun: str) -> str:
    nodes = np.flatnonzero(is_meant)
    names = listed([repr(network.names[node]) for node in nodes[:_MOST_NAMED]], len(nodes))
    return f"{counted(len(nodes), noun)} ({names})"


def _changed(network: Network, line: str, **fields: Any) -> Network:
    log.info("%s", line)
    if understood := network.interpretation:
        fields["interpretation"] = attrs.evolve(understood, notes=(*understood.notes, line))
    return attrs.evolve(network, **fields)
