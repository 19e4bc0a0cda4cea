"""The network as the search sees it: nothing but arcs and exact balances."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from fcnet.arrays import Floats, read_only
from fcnet.transform import flow_bounds
from fcnet.transform.problem_data import ProblemData

if TYPE_CHECKING:
    from scipy.sparse import csc_array


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Problem(ProblemData):
    """Minimise ``offset + cost @ x + fixed[x > 0].sum()``.

    The constraints are ``incidence @ x == supply`` and ``0 <= x <= capacity``.
    The user's arcs come first and keep their numbers. After them come the arcs
    that stand for node ranges, node charges and shortages. Lower bounds are
    shifted out, and decimal amounts are scaled to whole numbers, so flows here
    are not in the user's units. Costs are: a solution's objective is the same
    in both. Every array is read-only.

    Attributes
    ----------
    tail, head
        Each arc's nodes. The number `num_nodes` stands for the outside, which
        has no balance to keep.
    is_pure
        Whether every multiplier is 1.
    is_integral
        Whether every basic solution has whole flows, so that pivots are exact.
    is_plain
        Whether there is one product and no rule, so that the search's state is a `Basis`.
        Otherwise this is a `RoutingProblem`, and the state is a `Routing`.
    """

    is_plain: ClassVar[bool] = True

    @cached_property
    def num_charges(self) -> int:
        """The number of arcs that have a charge and can carry flow."""
        return int(np.count_nonzero(self.fixed[self.capacity > 0]))

    @cached_property
    def max_flow(self) -> Floats:
        """A bound on each flow that some optimal solution obeys. It may be infinite."""
        return read_only(flow_bounds.max_flow(self))

    @cached_property
    def useful_flow(self) -> Floats:
        """`max_flow`, with an estimate where that is infinite. It is always finite."""
        return read_only(flow_bounds.useful_flow(self, self.max_flow))

    @cached_property
    def incidence(self) -> csc_array:
        """The sparse node-arc matrix, whose product with a flow is each node's net outflow."""
        from scipy.sparse import csc_array  # noqa: PLC0415 - slow to import, and seldom needed

        rows = np.concatenate([self.tail, self.head])
        arcs = np.tile(np.arange(self.num_arcs, dtype=np.int32), 2)
        values = np.concatenate([self.tail_multiplier, -self.gain])
        inside = rows < self.num_nodes
        shape = self.num_nodes, self.num_arcs
        matrix = csc_array((values[inside], (rows[inside], arcs[inside])), shape=shape)
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def relaxed_cost(self) -> Floats:
        """Unit costs that spread each charge over `max_flow`. Their optimum is a lower bound."""
        spread = np.zeros(self.num_arcs)
        np.divide(self.fixed, self.max_flow, out=spread, where=self.max_flow > 0)
        return read_only(self.cost + spread)

    def ghost_cost(self, v: Floats) -> Floats:
        """Return the unit costs ``cost + fixed / v``, in which a `v` of 0 is prohibitive."""
        costs: Floats = np.maximum(v, self._negligible_flow, out=np.empty(self.num_arcs))
        np.divide(self.fixed, costs, out=costs)
        costs += self.cost
        return costs

    @cached_property
    def _negligible_flow(self) -> float:
        amounts = np.concatenate([np.abs(self.supply), self.useful_flow])
        return 1e-3 * float(amounts[amounts > 0].min() if amounts.any() else 1.0)

    def objective(self, flow: Floats) -> float:
        """Return the true cost of a flow."""
        used = np.flatnonzero(flow > 0)
        return self.offset + float((self.cost[used] * flow[used] + self.fixed[used]).sum())

    def __repr__(self) -> str:
        return f"<Problem: {self.num_nodes} nodes, {self.num_arcs} arcs>"
