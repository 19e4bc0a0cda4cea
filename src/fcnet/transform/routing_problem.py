"""A network with rules or products, as the search sees it."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints, read_only, sum_by
from fcnet.network.products import ByProduct
from fcnet.transform import flow_bounds
from fcnet.transform.problem import Problem
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.side_rules import SharedCharges, SideRows, Term

_LOAD_TOLERANCE = 1e-9  # A load that is overfilled by this share is rounding, as in the check.


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class RoutingProblem(Problem):
    """A `Problem` with rules or several products. Its solutions are `ProductFlows`.

    An arc's *load* is what all products carry on it, and on the arc that stands for its
    other direction if it is two-way. Capacities, minimums and charges go by the load. An arc is
    *open* if it has a load, is forced open, or is opened idle. A site is an arc here too.
    Amounts are in the user's units, and `supply` is the total of `balances`.

    Attributes
    ----------
    num_products
        How many products there are. It may be 1.
    balances
        The exact net outflow of a product at a node, where it is not 0.
    product_costs
        By arc, a price that is added to its `cost`. An arc that has any entry carries only
        the products for which it has one.
    holder
        The arc in whose load each arc's flow counts: itself, or for the reverse of a two-way
        arc the forward one. A reverse repeats its holder's `capacity`, and has no charge or rule
        of its own but `sole_inflow`.
    minimum
        The least load of an open arc.
    load_size
        The charge is paid for each started load of this size, and at least once if the arc is
        open. It is infinite for a charge that is paid once.
    is_forced, is_whole
        Whether the arc is open in every solution, and whether its load is a whole number.
        The charge of a forced arc is not in `offset`.
    sole_inflow
        A node's number, or -1. At most one of the arcs that have the same number carries flow.
    rows, shared_charges
        The `SideRows` and the `SharedCharges`.
    is_integral
        Whether some optimal solution has whole flows.
    """

    is_plain: ClassVar[bool] = False

    num_products: int
    balances: ByProduct
    product_costs: ByProduct
    holder: Ints
    minimum: Floats
    load_size: Floats
    is_forced: Bools
    is_whole: Bools
    sole_inflow: Ints
    rows: SideRows
    shared_charges: SharedCharges

    @classmethod
    def of(cls, problem: Problem) -> RoutingProblem:
        """Return any problem as one of this kind, with the same arcs."""
        if isinstance(problem, RoutingProblem):
            return problem
        count, nodes = problem.num_arcs, np.flatnonzero(problem.supply)
        never, indices, numbers = np.broadcast_to(False, count), nodes[:0], problem.supply[:0]
        return cls(
            **{name: getattr(problem, name) for name in attrs.fields_dict(Problem)},
            num_products=1,
            balances=ByProduct(nodes, 0, problem.supply[nodes]),
            product_costs=ByProduct(),
            holder=read_only(np.arange(count, dtype=np.int32)),
            minimum=np.broadcast_to(0.0, count),
            load_size=np.broadcast_to(np.inf, count),
            is_forced=never,
            is_whole=never,
            sole_inflow=np.broadcast_to(np.int32(-1), count),
            rows=SideRows(numbers, numbers, indices, indices, indices, numbers),
            shared_charges=SharedCharges(numbers, indices, indices),
        )

    @cached_property
    def least_cost(self) -> Floats:
        """The lowest unit cost that any product has on each arc."""
        extra = np.full(self.num_arcs, np.inf)
        np.minimum.at(extra, self.product_costs.index, self.product_costs.value)
        return read_only(self.cost + np.where(extra < np.inf, extra, 0.0))

    @cached_property
    def max_flow(self) -> Floats:
        """A bound on each arc's load that some optimal solution obeys. It may be infinite.

        A reverse repeats its holder's.
        """
        most = np.minimum(self._total_load(), self._most_by_rows())[self.holder]
        each_way = flow_bounds.max_flow(self, most)
        both_ways = sum_by(self.holder, each_way, self.num_arcs)[self.holder]
        return read_only(np.minimum(both_ways, np.minimum(most, self.capacity)))

    @cached_property
    def relaxed_cost(self) -> Floats:
        """Unit costs, without `product_costs`, that spread each charge over what it pays for."""
        spread, most = np.zeros(self.num_arcs), np.minimum(self.max_flow, self.load_size)
        np.divide(self.fixed, most, out=spread, where=most > 0)
        return read_only(self.cost + spread[self.holder])

    def ghost_cost(self, v: Floats) -> Floats:
        """Return ``cost + fixed / v``, without `product_costs`. A reverse follows its holder."""
        spread = super().ghost_cost(np.minimum(v, self.load_size)) - self.cost
        return np.asarray(self.cost + spread[self.holder])

    def loads(self, flows: ProductFlows) -> Floats:
        """Return the load of each arc. That of a reverse is 0."""
        return sum_by(self.holder[flows.arc], flows.amount, self.num_arcs)

    def times_charged(self, flows: ProductFlows) -> Floats:
        """Return how often each arc pays its charge, which is 0 just if it is not open."""
        load = self.loads(flows)
        is_open = (load > 0) | self.is_forced
        is_open[flows.idle] = True
        return np.maximum(np.ceil(load / self.load_size * (1 - _LOAD_TOLERANCE)), is_open)

    def row_sums(self, flows: ProductFlows) -> Floats:
        """Return the sum of each of `rows`."""
        rows, times = self.rows, self.times_charged(flows)[self.rows.arc]
        terms = np.choose(rows.term, [self.loads(flows)[rows.arc], times > 0, times])
        return sum_by(rows.row, rows.weight * terms, len(rows.lower))

    def objective(self, flow: Floats | ProductFlows) -> float:
        """Return the true cost of a solution. With one product, it may be a flow for each arc."""
        if not isinstance(flow, ProductFlows):
            flow = ProductFlows(np.flatnonzero(flow), 0, flow[flow != 0])
        unit_cost = self.cost[flow.arc] + self.product_costs.get(flow.arc, flow.product)
        times, shared = self.times_charged(flow), self.shared_charges
        is_paid = sum_by(shared.charge, times[shared.arc], len(shared.fixed)) > 0
        charges = (self.fixed * times).sum() + shared.fixed[is_paid].sum()
        return self.offset + float((unit_cost * flow.amount).sum() + charges)

    def _total_load(self) -> float:
        """Bound any load by all that the balances and the minimums can call for.

        A flow is a sum of paths and cycles. A cycle that earns nothing can be shrunk until
        some arc on it is at its minimum, unless a row or a whole load needs it.
        """
        rows = self.rows
        on_load = rows.term == Term.LOAD
        side = np.where(rows.weight > 0, rows.lower[rows.row], rows.upper[rows.row])
        if (on_load & np.isfinite(side)).any() or self.is_whole.any():
            return np.inf
        if not self.is_pure:
            is_free = not self.minimum.any() and (self.balances.value <= 0).all()
            cheapest = attrs.evolve(self, cost=self.least_cost)
            return float(np.max(flow_bounds.total_flow(cheapest))) if is_free else np.inf
        amounts, product, count = self.balances.value, self.balances.product, self.num_products
        supplied, demanded = (sum_by(product, np.maximum(s * amounts, 0), count) for s in (1, -1))
        cycles = self.minimum.sum() + self.capacity[self.least_cost < 0].sum()
        crossings = 1 + (self.holder != np.arange(self.num_arcs)).any()
        total = np.maximum(supplied, demanded).sum() + crossings * cycles
        return float(total) * (1 if self.is_integral else 1 + 1e-13)

    def _most_by_rows(self) -> Floats:
        """Bound loads by the rows in which no weight is negative."""
        rows, most = self.rows, np.full(self.num_arcs, np.inf)
        has_negative = np.bincount(rows.row[rows.weight < 0], minlength=len(rows.upper)) > 0
        usable = (rows.term == Term.LOAD) & (rows.weight > 0) & ~has_negative[rows.row]
        allowed = np.maximum(rows.upper[rows.row[usable]], 0) / rows.weight[usable]
        np.minimum.at(most, rows.arc[usable], allowed)
        return most

    def __repr__(self) -> str:
        size = f"{self.num_nodes} nodes, {self.num_arcs} arcs, {self.num_products} products"
        return f"<RoutingProblem: {size}>"
