"""The big-M formulation, which the exact parts, the peers and the MPS and LP writers share.

Its columns are a flow for each arc, and then a binary switch for each charged arc.
Its rows are a balance for each node, and then the links ``flow <= M * switch``.
`RoutingFormulation` widens it to products and rules.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints
from fcnet.mip.linear_model import LinearModel

if TYPE_CHECKING:
    from fcnet.network.network import Network
    from fcnet.transform.problem import Problem
    from fcnet.transform.problem_data import ProblemData


class Cuts(NamedTuple):
    """Rows that each hold a weighted sum of flows and switches to at least 1, entry by entry.

    Attributes
    ----------
    cut, arc
        The entry's row, from 0, and its arc in the problem. A row has an arc at most once.
    on_switch, weight
        Whether the entry is the arc's switch or else its flow, and its positive weight.
    """

    cut: Ints
    arc: Ints
    on_switch: Bools
    weight: Floats


def balance_entries(
    graph: ProblemData | Network, arcs: Ints, row_of: Ints
) -> tuple[Ints, Ints, Floats]:
    """Return each entry's row, place in `arcs` and value. A node with no row has -1."""
    tail, head, gain = graph.tail[arcs], graph.head[arcs], graph.gain[arcs]
    is_loop = tail == head  # Its two ends make one entry.
    at_tail = graph.tail_multiplier[arcs] - np.where(is_loop, gain, 0.0)
    values = np.append(at_tail, np.where(is_loop, 0.0, -gain))
    rows = np.append(row_of[tail], row_of[head])
    kept = np.flatnonzero((rows >= 0) & (values != 0))
    return rows[kept], kept % max(len(arcs), 1), values[kept]


class Formulation:
    """A model of the flows on some arcs, to which balances and charges are then added.

    Every array by arc, and every arc's number in a call, goes by the place in `arcs`.

    Attributes
    ----------
    model
        What has been stated so far.
    switch
        The column of each arc's switch, or -1.
    """

    def __init__(
        self, graph: Problem | Network, arcs: Ints, lower: ArrayLike, upper: Floats
    ) -> None:
        self.graph, self.arcs = graph, arcs
        self.model = LinearModel()
        self.model.add_columns(graph.cost[arcs], lower, upper)
        self.switch: Ints = np.full(len(arcs), -1)

    def add_balances(self, nodes: Ints, min_net: Floats, max_net: Floats) -> Ints:
        """Bound the outflow less the inflow of each of `nodes`, and return their rows."""
        graph, arcs = self.graph, self.arcs
        row_of = np.full(graph.num_nodes + 1, -1, dtype=np.int32)
        row_of[nodes] = self.model.add_rows(min_net, max_net)
        self.model.add_entries(*balance_entries(graph, arcs, row_of))
        return row_of[nodes]

    def add_charges(self, fixed: Floats, big_m: Floats, is_paid: Bools | bool = False) -> None:
        """Give each charged arc a switch. That of a paid arc is fixed at 1, and has no link."""
        is_charged, is_paid = fixed > 0, np.broadcast_to(is_paid, len(fixed))
        is_on = is_paid[is_charged]
        self.switch[is_charged] = self.model.add_columns(fixed[is_charged], is_on, 1.0, ~is_on)
        linked = np.flatnonzero(is_charged & ~is_paid)
        self.add_links(linked, linked, big_m[linked])

    def add_links(self, arcs: Ints, gates: Ints, big_m: Floats) -> None:
        """Let each of `arcs` carry flow only if the switch of its arc in `gates` is on."""
        rows = self.model.add_rows(np.full(len(arcs), -np.inf), 0.0)
        self.model.add_entries(rows, arcs, 1.0)
        self.model.add_entries(rows, self.switch[gates], -big_m)

    def add_cuts(self, cuts: Cuts) -> None:
        """Add cuts, in which an arc that is left out is closed, and one with no switch is open."""
        place = np.full(self.graph.num_arcs, -1)
        place[self.arcs] = np.arange(len(self.arcs))
        flows = place[cuts.arc]
        columns = np.where(cuts.on_switch & (flows >= 0), self.switch[flows], flows)
        constants = np.bincount(cuts.cut, cuts.weight * ((flows >= 0) & (columns < 0)))
        rows, kept = self.model.add_rows(1 - constants.astype(float), np.inf), columns >= 0
        self.model.add_entries(rows[cuts.cut[kept]], columns[kept], cuts.weight[kept])

    def values_of(self, flow: Floats) -> Floats:
        """Return the value of each column, for a flow on every arc of the graph."""
        amounts = flow[self.arcs]
        return np.append(amounts, amounts[self.switch >= 0] > 0)

    def flow_of(self, values: Floats, tolerance: float) -> tuple[Floats, Ints]:
        """Return the flow on every arc of the graph, and the arcs that leak.

        An arc leaks if it carries flow though its switch is off. A leak within
        `tolerance` is left out of the flow.
        """
        amounts = values[: len(self.arcs)]
        is_off = (self.switch >= 0) & (values[self.switch] < 0.5)
        flow = np.zeros(self.graph.num_arcs)
        flow[self.arcs] = np.where(amounts > np.where(is_off, tolerance, 0), amounts, 0)
        return flow, self.arcs[is_off & (amounts > 0)]


def formulate(problem: Problem, arcs: Ints, fixed: Floats, start: Floats | None) -> Formulation:
    """State a problem on `arcs`, with the charges `fixed`, so that `start` stays feasible."""
    # A switch needs a finite M. Where no bound is known, the estimate makes this a heuristic.
    upper = np.where(fixed > 0, problem.useful_flow[arcs], problem.max_flow[arcs])
    if start is not None:
        upper = np.maximum(upper, start[arcs])
    formulation = Formulation(problem, arcs, 0.0, upper)
    formulation.add_balances(np.arange(problem.num_nodes), problem.supply, problem.supply)
    formulation.add_charges(fixed, upper)
    return formulation
