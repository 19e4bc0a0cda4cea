"""The routing, as Python sees it."""

from __future__ import annotations

from collections.abc import Callable

from fcnet.arrays import Floats
from fcnet.basis.basis import Snapshot
from fcnet.errors import InputError
from fcnet.routing.snapshot import RoutingSnapshot
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.routing_problem import RoutingProblem


class Routing:
    """A solution of a `RoutingProblem`, which parts get in place of a `Basis`.

    A new routing is empty, and not feasible.

    Parameters
    ----------
    problem, should_stop
        As in `Basis`.
    """

    def __init__(
        self, problem: RoutingProblem, should_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self.problem, self.should_stop = problem, should_stop
        self._held, self.is_feasible = RoutingSnapshot.of(problem, ProductFlows()), False
        self.work = 0

    @property
    def objective(self) -> float:
        """The true cost of the solution."""
        return self._held.objective

    @property
    def flow(self) -> Floats:
        """The load of each arc."""
        return self._held.flow

    def load(self, flows: ProductFlows) -> bool:
        """Move to just these flows, whatever their shape, and say whether they are feasible."""
        self.restore(RoutingSnapshot.of(self.problem, flows))
        return self.is_feasible

    def settle(self) -> bool:
        """Clear the rounding that moves have built up, and say whether that succeeded."""
        return True

    def snapshot(self) -> RoutingSnapshot:
        """Return the solution in a form that `restore` takes."""
        return self._held

    def restore(self, snapshot: Snapshot) -> None:
        """Move to a stored solution of the same problem."""
        if not isinstance(snapshot, RoutingSnapshot):
            raise InputError("the snapshot is of a basis, not of a routing")
        self._held, self.is_feasible = (
            snapshot,
            len(snapshot.flows.arc) > 0 or not self.problem.balances,
        )

    def copy(self) -> Routing:
        """Return an independent routing at the same solution."""
        other = Routing(self.problem, self.should_stop)
        other._held, other.is_feasible = self._held, self.is_feasible
        return other
