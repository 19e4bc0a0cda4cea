"""The phases of the simplex, and its two pricing rules."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Context, LinearStatus, Problem, Routing
from fcnet.kernels import Bools, Floats
from fcnet.settings import choice, whole
from fcnet_plugins.solvers.limits import LoadLimits
from fcnet_plugins.solvers.routing import RoutingSolver
from fcnet_plugins.solvers.simplex import pivoting
from fcnet_plugins.solvers.simplex.one_product import PlainNetwork, is_network
from fcnet_plugins.solvers.simplex.pivoting import LARGEST, NEXT_PASS, NOISE, STALE, STREAK
from fcnet_plugins.solvers.simplex.shortlist import new_shortlist

_NOISE = 1e-13
_SECONDS_PER_STEP = 5e-9
_FIRST_PRICE, _PRICE_GROWTH = 0.1, 3.0  # Of the artificial arcs, beside the median cost.
_PROHIBITIVE = 1e4  # An empty arc this much dearer than all used arcs blurs their prices.


class _Workspace:
    """The arrays that one worker's solves reuse."""

    def __init__(self, problem: Problem) -> None:
        self.prices = np.empty(problem.num_arcs + problem.num_nodes)
        self.limits = np.empty(problem.num_arcs + problem.num_nodes)
        self.potentials = np.empty(problem.num_nodes + 1)
        self.tally = np.zeros(pivoting.TALLY_SIZE)
        self.arrays = self.prices, self.limits, self.potentials, self.tally
        self.listed = new_shortlist(problem)
        self._arcs = problem.num_arcs
        # Reduced costs multiply the potentials, and their rounding, by the multipliers.
        self.noise = _NOISE
        if not problem.is_pure:
            largest = max(np.abs(problem.gain).max(), np.abs(problem.tail_multiplier).max())
            self.noise *= min(max(largest, 1.0), 1e3)

    def start_phase(
        self, basis: Basis, costs: Floats, closed: Bools, weight: float, penalty: float
    ) -> None:
        """Price the arcs at `weight` times their costs, and flow on barred arcs at `penalty`."""
        capacity, tally = basis.problem.capacity, self.tally
        pivoting.start_phase(
            basis.handle, costs, closed, capacity, weight, penalty, self.prices, self.limits
        )
        tally[NOISE], tally[STREAK], tally[STALE], tally[NEXT_PASS] = self.noise, 0, np.inf, 0

    def price_artificials(self, price: float) -> None:
        """Change the penalty of the artificial arcs. The shortlist holds none, so it stays."""
        self.prices[self._arcs :] = price
        self.tally[STALE] = np.inf


@attrs.frozen(kw_only=True)
class NetworkSimplex:
    """The primal network simplex, on trees and one-cycle quasi-trees.

    Parameters
    ----------
    pricing
        ``block`` scans a shortlist of arcs in compiled code, a block for each pivot.
        ``numpy`` prices all arcs at once through the sparse incidence matrix, and
        pivots on a block of the best while they still save something.
    block_size
        The arcs in a block. By default, it grows with the square root of their number.
    on_routing
        Solves for a routing that has several products, or rows on loads. Any other is a plain
        network, which this solver takes itself.
    """

    pricing: str = attrs.field(default="block", validator=choice("block", "numpy"))
    block_size: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    on_routing: RoutingSolver = attrs.field(
        default=RoutingSolver(), validator=attrs.validators.instance_of(RoutingSolver)
    )

    def supports(self, problem: Problem) -> bool:
        """Say that it takes any problem."""
        return True

    def solve(
        self, basis: Basis | Routing, costs: Floats, closed: Bools, search: Context
    ) -> LinearStatus:
        """Move the basis to the optimum of `costs`."""
        if isinstance(basis, Routing):
            limits = LoadLimits.relaxing(basis.problem, closed)
            return self.solve_within(basis, costs, limits, search)
        space = search.memory(self, lambda: _Workspace(basis.problem))
        return self._solve(basis, costs, closed, space, search)

    def solve_within(
        self, routing: Routing, costs: Floats, limits: LoadLimits, search: Context
    ) -> LinearStatus:
        """Move a routing to the optimum of `costs` within any `LoadLimits`."""
        if not is_network(routing.problem, limits):
            return self.on_routing.solve_within(routing, costs, limits, search)
        kept: list[tuple[PlainNetwork, _Workspace]] = search.memory(self, list)
        is_alike = bool(kept) and kept[0][0].has_ranges_of(limits)
        left_out = limits.barred & kept[0][0].left_out if is_alike else limits.barred
        if not (is_alike and np.array_equal(left_out, kept[0][0].left_out)):
            network = PlainNetwork(routing.problem, limits, left_out)
            kept[:] = [(network, _Workspace(network.basis.problem))]
        network, space = kept[0]
        basis, work = network.basis, network.basis.work
        status = self._solve(basis, *network.restated(costs, limits), space, search)
        search.add_work(_SECONDS_PER_STEP * (basis.work - work))
        if status is LinearStatus.OPTIMAL:
            routing.load(network.flows())
        return status

    def _solve(
        self, basis: Basis, costs: Floats, closed: Bools, space: _Workspace, search: Context
    ) -> LinearStatus:
        nodes = basis.problem.num_nodes
        if pivoting.must_drain(basis.handle, closed, nodes):
            status = self._drain(basis, costs, closed, space, search)
            if status is not LinearStatus.OPTIMAL:
                return status
        while True:
            space.start_phase(basis, costs, closed, 1.0, 0.0)
            status = self._pivot(basis, closed, space, search)
            used, idle = pivoting.dearest_basic(basis.handle, costs, closed, nodes)
            if idle and not used:
                used = np.abs(costs[costs != 0]).min()
            if status is not LinearStatus.OPTIMAL or idle <= _PROHIBITIVE * used:
                return status
            # The dearest arcs were priced accurately and are not needed. Without them
            # in the potentials, the small differences between the others show.
            closed = closed | ((costs >= 1e-3 * idle) & (basis.flow == 0))
            closed.flags.writeable = False

    def _drain(
        self, basis: Basis, costs: Floats, closed: Bools, space: _Workspace, search: Context
    ) -> LinearStatus:
        """Empty the closed and the artificial arcs."""
        # A penalty above any path's cost reaches feasibility and nearly the optimum at
        # once. Gains can outweigh any penalty, so only a phase without costs is proof.
        nodes = basis.problem.num_nodes
        penalty = (max(costs.max(initial=0.0), -costs.min(initial=0.0)) or 1.0) * (nodes + 1)
        for weight, price in (1.0, penalty), (0.0, 1.0):
            space.start_phase(basis, costs, closed, weight, price)
            if weight and not basis.is_feasible and self.pricing == "block":
                self._ramp_up(basis, costs, closed, penalty, space, search)
                if not pivoting.must_drain(basis.handle, closed, nodes):
                    return LinearStatus.OPTIMAL
            if self._pivot(basis, closed, space, search) is LinearStatus.STOPPED:
                return LinearStatus.STOPPED
            if not pivoting.must_drain(basis.handle, closed, nodes):
                return LinearStatus.OPTIMAL
        return LinearStatus.INFEASIBLE

    def _ramp_up(
        self,
        basis: Basis,
        costs: Floats,
        closed: Bools,
        penalty: float,
        space: _Workspace,
        search: Context,
    ) -> None:
        """Raise the artificial arcs' price to `penalty` in stages, or until they are empty.

        The short routes are then laid first, and the potentials never have far to jump.
        """
        sample = np.abs(costs[:: len(costs) // 101 + 1])
        median = np.sort(sample)[len(sample) // 2] if len(sample) else 0.0
        price = max(_FIRST_PRICE * median, 1e-9 * penalty) if median else penalty
        while price < penalty and not basis.is_feasible:
            space.price_artificials(price)
            if self._pivot(basis, closed, space, search, is_rough=True) is LinearStatus.STOPPED:
                break
            price *= _PRICE_GROWTH
        space.price_artificials(penalty)

    def _pivot(
        self,
        basis: Basis,
        closed: Bools,
        space: _Workspace,
        search: Context,
        is_rough: bool = False,
    ) -> LinearStatus:
        """Pivot to the optimum of the phase that has been started."""
        patience, first_pivot = 200 * len(space.prices), basis.pivots
        while (outcome := self._slice(basis, closed, space, search, is_rough)) == pivoting.PAUSED:
            if search.stopped:
                return LinearStatus.STOPPED
            if basis.pivots - first_pivot > patience:
                # Only rounding can keep a simplex going for this long. A tolerance
                # that keeps widening must come to exceed it.
                first_pivot = basis.pivots
                space.tally[NOISE] *= 10
        if not basis.problem.is_integral:
            basis.settle()
        return LinearStatus.OPTIMAL if outcome == pivoting.OPTIMAL else LinearStatus.UNBOUNDED

    def _slice(
        self, basis: Basis, closed: Bools, space: _Workspace, search: Context, is_rough: bool
    ) -> int:
        if self.pricing == "block":
            return pivoting.pivot_by_blocks(
                basis.handle, closed, *space.arrays, space.listed, self.block_size or 0, is_rough
            )
        arcs, tally = len(closed), space.tally
        pivoting.refresh(basis.handle, space.prices, space.potentials, tally)
        with search.paused():  # The first use imports scipy.
            import scipy.sparse  # noqa: F401, PLC0415
        reduced = space.prices[:arcs] - basis.problem.incidence.T @ space.potentials[:-1]
        slopes = np.where(basis.direction < 0, -reduced, reduced)
        saving = np.flatnonzero((slopes < -tally[NOISE] * tally[LARGEST]) & (basis.direction != 0))
        if len(saving) > (block := self.block_size or max(math.isqrt(arcs), 10)):
            saving = saving[np.argpartition(slopes[saving], block)[:block]]
        best_first = saving[np.argsort(slopes[saving], kind="stable")]
        return pivoting.pivot_among(basis.handle, closed, *space.arrays, best_first)
