"""Read a plan by its names, so that it serves after the network has changed."""

from __future__ import annotations

import math
from pathlib import Path

import attrs

from fcnet.errors import InputError
from fcnet.formats.solution import load
from fcnet.formats.solution.flows import Entry, Flows
from fcnet.formats.text import PathLike, naming
from fcnet.network.builder import unknown_node
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.study.comparison import Side
from fcnet.study.matching import Matching, NamedFlow
from fcnet.words import counted, grouped

_SAME_COST = 1e-7


class _FlowsByName(Flows):
    """Drops the entries for which the network has no lane, where `Flows` would refuse them."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.matching = Matching(network)
        self._site_names: list[str] = []

    def add(self, entry: Entry, amount: float) -> None:
        if not math.isfinite(amount):
            raise InputError("the flow is not finite")
        if entry.product is None and self.network.num_products > 1 and amount:
            raise InputError("'product' is missing, and the network has several")
        self.matching.add(self._named(entry, amount))

    def open_arc(self, entry: Entry) -> None:
        is_gone = entry.origin is None and (entry.arc or 0) >= self.network.num_arcs
        if not is_gone and (lane := self.matching.lane(self._named(entry, 0.0))):
            self._idle_arcs.append(lane[0])

    def open_site(self, name: str) -> None:
        self._site_names.append(self._spelt(name))

    def solution(self) -> Plan:
        return self.matching.plan(self._site_names, self._idle_arcs)

    def _spelt(self, name: str) -> str:
        return name if (node := self._nodes.find(name)) is None else self.network.names[node]

    def _named(self, entry: Entry, amount: float) -> NamedFlow:
        network, product = self.network, entry.product
        if network.products and (known := self._products.find(product or "")) is not None:
            product = network.products.names[known]
        elif network.products and product is None:
            product = network.products.names[0]
        if entry.origin is not None and entry.destination is not None:
            number = int(entry.arc) if entry.arc is not None and entry.arc.is_integer() else None
            ends = self._spelt(entry.origin), self._spelt(entry.destination)
            return NamedFlow(*ends, amount, product, number)
        arc, is_against = self._arc(entry)
        tail, head = network.names[network.tail[arc]], network.names[network.head[arc]]
        return NamedFlow(*((head, tail) if is_against else (tail, head)), amount, product, arc)


def read_plan(path: PathLike, network: Network) -> Side:
    """Read a solution file or a table of flows, which need not fit the network.

    Flows are matched by the names of their ends and products. Those for which the network has
    no lane are left out, with a remark.

    Parameters
    ----------
    path
        A file that `fcnet.write_solution` wrote, or a table with the columns From, To and Flow.
    network
        The network that prices the plan.

    Returns
    -------
    Side
        It has the file's name, and can go to `fcnet.study.compare`. Its `plan` can go to
        `fcnet.study.repair`.

    Raises
    ------
    InputError
        If the file is malformed, holds no solution, or has no flow that fits the network.
    """
    passes: list[_FlowsByName] = []  # A table is read twice if its decimal mark shows late.

    def collect(network: Network) -> Flows:
        passes.append(_FlowsByName(network))
        return passes[-1]

    stored = load(path, network, collect)
    dropped = passes[-1].matching.dropped if passes else []
    with naming(path):
        if stored.flow is None:
            raise InputError("the file holds no solution")
        plan = as_plan(network, stored.flow)
        if dropped and not plan.amount.any():
            raise InputError(f"none of its flows fits the network: {_fault(network, dropped[0])}")
    side = Side(Path(path).name, network, plan, remarks=_of_dropped(network, dropped))
    if stored.objective is None or stored.may_overpay:
        return side
    if math.isclose(stored.objective, side.verdict.objective, rel_tol=_SAME_COST):
        bound = -math.inf if stored.lower_bound is None else stored.lower_bound
        return attrs.evolve(side, lower_bound=bound)
    remark = (
        f"its file gives the cost {grouped(stored.objective)}, so it was made for other data,"
        " and its gap is not known"
    )
    return attrs.evolve(side, remarks=(*side.remarks, remark))


def _of_dropped(network: Network, dropped: list[NamedFlow]) -> tuple[str, ...]:
    if not dropped:
        return ()
    total = grouped(sum(flow.amount for flow in dropped))
    what = f"{counted(len(dropped), 'flow')} of {total} in all"
    return (f"{what} cannot be matched, and so cost nothing: {_fault(network, dropped[0])}",)


def _fault(network: Network, flow: NamedFlow) -> str:
    for name in flow.origin, flow.destination:
        if name not in network.names:
            return unknown_node(name, network.names)
    if network.products and flow.product not in network.products.names:
        return f"there is no product {flow.product!r}"
    return f"no lane leads from {flow.origin!r} to {flow.destination!r}"
