"""A solution in the user's terms."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, compact, read_only, sum_by
from fcnet.errors import InputError
from fcnet.network import columns
from fcnet.network.network import Network


@attrs.frozen(init=False, eq=False, repr=False)
class Plan:
    """A whole solution: what flows where, and what is open though nothing flows.

    Parameters
    ----------
    arc, amount
        A row for each flow: the arc's number, and how much it carries.
    product, reverse
        For each row or for all, the product's number, and whether the flow runs against a
        two-way arc.
    idle_arcs, idle_sites
        The arcs and nodes that are opened without flow, as a `min_open` may demand.

    Raises
    ------
    InputError
        If the columns differ in length, or hold what they cannot.
    """

    arc: Ints
    amount: Floats
    product: Ints
    reverse: Bools
    idle_arcs: Ints
    idle_sites: Ints

    def __init__(
        self,
        arc: ArrayLike,
        amount: ArrayLike,
        *,
        product: ArrayLike = 0,
        reverse: ArrayLike = False,
        idle_arcs: ArrayLike = (),
        idle_sites: ArrayLike = (),
    ) -> None:
        rows = columns.length("arc", arc)
        self.__attrs_init__(
            arc=columns.indices("arc", arc, rows),
            amount=columns.numbers("amount", amount, rows),
            product=columns.indices("product", product, rows),
            reverse=columns.flags("reverse", reverse, rows),
            idle_arcs=_index_set("idle_arcs", idle_arcs),
            idle_sites=_index_set("idle_sites", idle_sites),
        )

    def flow(self, network: Network) -> Floats:
        """Return what each arc carries in all. It is negative if more runs against the arc."""
        flow = sum_by(self.arc, self.amount, network.num_arcs)
        if self.reverse.any():
            against = sum_by(self.arc, self.amount * self.reverse, network.num_arcs)
            flow[2 * against > flow] *= -1
        return flow

    def __repr__(self) -> str:
        return f"<Plan: {len(self.arc)} flows>"


def _index_set(field: str, values: ArrayLike) -> Ints:
    return read_only(np.unique(columns.indices(field, values, columns.length(field, values))))


def as_plan(network: Network, solution: Plan | ArrayLike, label: str = "flow") -> Plan:
    """Return a plan that fits the network, from a plan or from one flow for each arc.

    A negative flow on a two-way arc runs against it.
    """
    if isinstance(solution, Plan):
        for kind, numbers, size in (
            ("arc", solution.arc, network.num_arcs),
            ("arc", solution.idle_arcs, network.num_arcs),
            ("node", solution.idle_sites, network.num_nodes),
            ("product", solution.product, network.num_products),
        ):
            if numbers.max(initial=-1) >= size:
                raise InputError(f"the plan names {kind} {numbers.max()}, but there are {size}")
        return solution
    if network.num_products > 1:
        raise InputError(
            f"{label} does not tell the products apart; give a Plan, as Result.plan is"
        )
    flow = columns.numbers(label, solution, network.num_arcs)
    used = np.flatnonzero(flow != 0)
    if not compact(network.two_way).any():
        return Plan(used, flow[used])
    reverse = network.two_way[used] & (flow[used] < 0)
    return Plan(used, np.where(reverse, -flow[used], flow[used]), reverse=reverse)
