"""The routing, as Python sees it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints, read_only
from fcnet.basis.basis import Snapshot
from fcnet.errors import InputError
from fcnet.routing.snapshot import RoutingSnapshot
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.routing_problem import RoutingProblem

if TYPE_CHECKING:
    from fcnet.routing.handle import RoutingHandle

MOST_BALANCES = 5_000_000
_STEPS_PER_WORK = 5  # What the handle counts takes as long as so many steps of a basis.


class Demands(NamedTuple):
    """The node, product and amount of each demand. Those at the outside are optional."""

    node: Ints
    product: Ints
    amount: Floats


class Routing:
    """A solution of a `RoutingProblem`, which parts get in place of a `Basis`.

    A *demand* is what one node must get of one product, and is served by a few paths from exact
    supplies or from the outside. A product that may leave for the outside has an optional demand
    there too. Flow that is no such path, such as a cycle, is held as *background*, which no move
    changes. A new routing has no flow. One routing must not be used by two threads at once.

    Every method that takes demands or arcs takes one number or several, and raises `InputError`
    for one that is out of range. A reverse stands for its holder.

    Parameters
    ----------
    problem, should_stop
        As in `Basis`.

    Raises
    ------
    InputError
        If the problem has more than 5 million supplies and demands.
    """

    def __init__(
        self, problem: RoutingProblem, should_stop: Callable[[], bool] = lambda: False
    ) -> None:
        if len(problem.balances) > MOST_BALANCES:
            raise InputError(
                f"the network has {len(problem.balances):,} supplies and demands, counted for each"
                f" product, and at most {MOST_BALANCES:,} can be routed"
            )
        from fcnet.routing import calls  # noqa: PLC0415 - plain problems need none of the kernels

        self.problem, self.should_stop, self._calls = problem, should_stop, calls
        self._handle = calls.new_handle(problem)
        calls.set_first_penalties(self._handle, problem)
        self.load(ProductFlows())

    @property
    def handle(self) -> RoutingHandle:
        """What `fcnet.routing_kernels` take. Read it for each call: that makes room for paths."""
        if not self._handle.estimate_rows:
            self._calls.share_estimates(self._handle, self.problem)
        self._calls.make_room(self._handle)
        return self._handle

    @property
    def objective(self) -> float:
        """The true cost of the flows, whether or not they are feasible."""
        return self.problem.offset + self._handle.cost

    @property
    def is_feasible(self) -> bool:
        """Whether every balance, capacity and rule holds."""
        return not (self._handle.faults or self._handle.overloads)

    @property
    def is_balanced(self) -> bool:
        """Whether the background leaves a way to meet every balance by routing demands."""
        unmet, supply_left, stray_flow = self._background
        return not (stray_flow or (unmet < 0).any() or (supply_left < 0).any())

    @property
    def flow(self) -> Floats:
        """The load of each arc, as a read-only view that follows the routing."""
        return read_only(self._handle.load)

    @property
    def demands(self) -> Demands:
        """The arrays `node`, `product` and `amount`, with an entry for each demand."""
        handle = self._handle
        columns = handle.demand_node, handle.demand_product, handle.demand_amount
        return Demands(*map(read_only, columns))

    @property
    def unmet(self) -> Floats:
        """What each demand lacks, as a read-only view that follows the routing."""
        return read_only(self._handle.unmet)

    @property
    def prices(self) -> Floats:
        """A toll for each unit of each arc's load, which steers `route`."""
        return read_only(self._handle.price)

    @property
    def work(self) -> int:
        """A count of the steps that kernels have made, which stands in for time."""
        return _STEPS_PER_WORK * self._handle.work

    def demands_on(self, arc: int) -> Ints:
        """Return the demands that have a path over an arc, in rising order."""
        holder = int(self._holders(arc)[0])
        demands = np.empty(self._handle.users[holder], dtype=np.int64)
        self._calls.list_demands(self._handle, holder, demands)
        return np.unique(demands[demands >= 0])

    def take_out(self, demands: ArrayLike) -> None:
        """Remove all paths of some demands."""
        self._calls.take_out(self._handle, _indices("demand", demands, self._handle.num_demands))

    def route(self, demands: ArrayLike, spread: float = 0.0) -> bool:
        """Send what some demands lack, one after another, by the paths of least marginal cost.

        A path never passes a capacity or gives a node a second single source. Other rules count
        as penalties, so look at `is_feasible` afterwards.

        Parameters
        ----------
        demands
            The demands, in the order in which they choose.
        spread
            The flow that is expected to share the charge of an arc that a path opens. It is at
            least the demand's own.

        Returns
        -------
        bool
            Whether all of them are met.
        """
        demands = _indices("demand", demands, self._handle.num_demands)
        self._handle.price_share = 1.0
        while True:
            are_met = self._calls.route(self.handle, demands, float(spread))
            if not self._handle.ran_out:
                return are_met

    def close(self, arcs: ArrayLike) -> None:
        """Bar some arcs to new paths until `keep` or `undo`, and end their idle openings."""
        self._calls.close(self._handle, self._holders(arcs))

    def offer(self, arcs: ArrayLike) -> None:
        """Let new paths take some arcs as if they were open already, until `keep` or `undo`."""
        self._calls.offer(self._handle, self._holders(arcs))

    def open_idle(self, arcs: ArrayLike) -> None:
        """Keep some arcs open whether or not they have a load."""
        for arc in self._holders(arcs):
            self._calls.make_room(self._handle)
            self._calls.open_idle(self._handle, arc)

    def set_prices(self, prices: ArrayLike) -> None:
        """Keep the solution, and set `prices`, which must be finite and not negative."""
        prices = np.broadcast_to(np.asarray(prices, dtype=np.float64), self.problem.num_arcs)
        if not ((prices >= 0) & (prices < np.inf)).all():
            raise InputError("prices must be finite and not negative")
        self._handle.price[:], self._settled_at = prices, -1
        self.settle()

    def soften(self, stiffness: float, step: float = 0.2) -> None:
        """Keep the solution, and let routes overfill arcs at a price. Loading flows ends this.

        Parameters
        ----------
        stiffness
            One more unit on a full arc costs its entry in `prices`. That rises by `stiffness` as
            the load rises by the whole capacity, and falls likewise. With 0, capacities are hard.
        step
            The share of its capacity that a full arc takes before a demand chooses again.
        """
        if not (0 <= stiffness < np.inf and 0 < step <= 1):
            raise InputError("the stiffness must be 0 or more, and the step above 0 and at most 1")
        if self._handle.stiffness != stiffness:
            self._handle.stiffness, self._settled_at = stiffness, -1
        self._handle.step_share = step
        self.settle()

    def keep(self) -> None:
        """End a move, and make its outcome the solution that `undo` returns to."""
        self._calls.keep(self._handle, False)

    def undo(self) -> None:
        """End a move, and return to the last solution that was kept, loaded or settled."""
        self._calls.go_back(self._handle, False)

    def remember(self) -> None:
        """Keep the solution, and make it the one that `recall` returns to."""
        self._calls.keep(self._handle, True)

    def recall(self) -> None:
        """Return to the last solution that was remembered, loaded or restored."""
        self._calls.go_back(self._handle, True)

    def load(self, flows: ProductFlows) -> bool:
        """Move to just these flows, whatever their shape, and say whether they are feasible.

        Raises
        ------
        InputError
            If they name an arc or product that the problem lacks, or put a product on an arc
            that does not carry it.
        """
        _refuse_misfit(self.problem, flows)
        handle = self._handle
        handle.stiffness = 0.0
        self._background = self._calls.load(handle, self.problem, flows)
        self._settled_at = -1
        self.settle()
        handle.epoch += 1
        self._flows: ProductFlows | RoutingSnapshot = flows
        self._flows_at = handle.changes
        return self.is_feasible

    def settle(self) -> bool:
        """Keep the solution, clear the rounding that moves have built up, and return True."""
        if self._settled_at != self._handle.changes:
            self._calls.recount(self._handle, self._background)
            self._settled_at = self._handle.changes
        else:
            self.keep()
        return True

    def snapshot(self) -> RoutingSnapshot:
        """Return the solution in a form that `restore` takes."""
        if self._flows_at != self._handle.changes:
            self._flows, self._flows_at = self._calls.flows_of(self._handle), self._handle.changes
        if isinstance(self._flows, ProductFlows):
            self._flows = RoutingSnapshot.of(self.problem, self._flows)
        return self._flows

    def restore(self, snapshot: Snapshot) -> None:
        """Move to a stored solution of the same problem."""
        if not isinstance(snapshot, RoutingSnapshot):
            raise InputError("the snapshot is of a basis, not of a routing")
        if snapshot is self._flows and self._flows_at == self._handle.changes:
            self.remember()
        else:
            self.load(snapshot.flows)
            self._flows = snapshot

    def copy(self) -> Routing:
        """Return an independent routing at the same solution."""
        other = Routing(self.problem, self.should_stop)
        other.restore(self.snapshot())
        other.set_prices(self.prices)
        return other

    def _holders(self, arcs: ArrayLike) -> Ints:
        return self._handle.holder[_indices("arc", arcs, self.problem.num_arcs)]

    def __repr__(self) -> str:
        return f"<Routing: objective {self.objective}, {'' if self.is_feasible else 'in'}feasible>"


def _indices(noun: str, numbers: ArrayLike, count: int) -> Ints:
    array = np.ravel(numbers)
    if len(array) and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count):
        raise InputError(f"each {noun} must be a whole number from 0 to {count - 1}")
    return array.astype(np.int64)


def _refuse_misfit(problem: RoutingProblem, flows: ProductFlows) -> None:
    _indices("arc", np.append(flows.arc, flows.idle), problem.num_arcs)
    _indices("product", flows.product, problem.num_products)
    named = problem.product_costs
    unnamed = flows.arc[np.isnan(named.get(flows.arc, flows.product, np.nan))]
    if len(barred := unnamed[np.isin(unnamed, named.index)]):
        raise InputError(f"arc {barred[0]} is given a product that it does not carry")
    if not np.isfinite(flows.amount).all():
        raise InputError("each amount must be finite")
