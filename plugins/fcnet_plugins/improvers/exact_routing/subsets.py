"""Choose the part of a routing that an exact search may change."""

from __future__ import annotations

import numpy as np

from fcnet import RoutingProblem, RoutingSnapshot, Search
from fcnet.kernels import Bools, Floats, Ints
from fcnet.mip import Pairs
from fcnet_plugins.improvers.exact_routing.decisions import Decisions, nearness
from fcnet_plugins.improvers.exact_routing.routes import Routes, connected

_CLOSING_SHARES = 0.3, 0.6  # The range of the share of a subset's arcs that are open now.
_SINKS_PER_DECISION = 10  # With no more than so many, all demands may be rerouted.
_WIDTHS = 3, 6  # The range of the pairs on offer for each one in use, which grows with the size.
_USUAL_SIZE, _WIDENING = 10, 0.5
_MOST_CANDIDATES = 400_000  # The pairs among which routes are looked for.
_SECONDS_PER_CANDIDATE = 5e-7


class Subset:
    """Chooses the pairs whose flows may change, and the open arcs that may close."""

    def __init__(
        self,
        problem: RoutingProblem,
        own: RoutingSnapshot,
        others: list[RoutingSnapshot],
        search: Search,
    ) -> None:
        self._problem, self._flows, self._search = problem, own.flows, search
        self._others = [other.flows for other in others]
        self._kinds = search.memory(Decisions, lambda: Decisions(problem))
        self.is_open = problem.times_charged(own.flows) > 0
        self._is_allowed = (~search.closed_arcs() & (problem.capacity > 0)) | self.is_open
        self.count = 0  # The decisions that were chosen.

    def disputes(self) -> Floats:
        """Return how far the guide's design is from opening each arc as the solution does."""
        guide = self._search.guide
        if guide is None or guide.design is None:
            return np.zeros(len(self.is_open))
        return np.abs(guide.design - self.is_open)

    def with_all_flows(self, priority: Floats | None, size: int) -> tuple[Pairs, Bools] | None:
        """Return the pairs and free arcs for which all other decisions stay as they are."""
        problem, rng = self._problem, self._search.rng
        is_decided = self._kinds.is_any
        if not len(arcs := np.flatnonzero(is_decided & self._is_allowed)):
            return None
        if priority is None:
            centre = rng.choice(arcs[self.is_open[arcs]] if self.is_open[arcs].any() else arcs)
            priority = 1 / (1 + nearness(self._search, problem, int(centre))) + 1e-12
        else:
            priority = priority * rng.uniform(0.2, 1, len(priority))
        is_free = self._first(arcs, priority, size)
        is_usable = is_free | (~is_decided & self._is_allowed) | (self.is_open & ~problem.is_whole)
        pairs = Pairs.on(problem, np.flatnonzero(is_usable[problem.holder]))
        return (pairs, is_free) if self.count else None

    def with_routes(self, priority: Floats | None, size: int) -> tuple[Pairs, Bools] | None:
        """Return the pairs and free arcs for which the demands concerned can be rerouted."""
        problem, rng, is_open = self._problem, self._search.rng, self.is_open
        is_peer, centre = self._peers(priority)
        if centre is None:
            return None
        lengths = np.where(
            is_peer, problem.fixed / problem.load_size, problem.relaxed_cost - problem.cost
        )
        lengths = problem.cost + lengths[problem.holder]
        is_barred = ~self._is_allowed | (
            ~is_open & (is_peer | self._kinds.is_site) & self._kinds.is_switched
        )
        arcs = np.flatnonzero(is_peer & self._is_allowed)
        if priority is None:
            priority = self._closeness(centre, lengths, is_barred & ~is_peer)
        else:
            priority = priority * rng.uniform(0.2, 1, len(priority))
        closing = int(np.ceil(size * rng.uniform(*_CLOSING_SHARES)))
        is_closing = self._first(arcs[is_open[arcs]], priority, closing)
        is_opening = self._first(arcs[~is_open[arcs]], priority, size - self.count)
        routes = self._routes(is_barred & ~is_opening, lengths, is_closing)
        is_closing, is_opening = is_closing[problem.holder], is_opening[problem.holder]
        is_wanted = routes.is_served_by(is_closing) | routes.gains_by(is_opening)
        is_wanted |= len(routes.sinks) <= _SINKS_PER_DECISION * size
        if not is_wanted.any():
            return None
        width = rng.uniform(*_WIDTHS) * max(size / _USUAL_SIZE, 1) ** _WIDENING
        pairs = routes.near_best(is_wanted, is_closing, width, self._others, rng)
        return pairs, is_closing | ~(is_peer | self._kinds.is_site)

    def _peers(self, priority: Floats | None) -> tuple[Bools, int | None]:
        """Draw an arc, the likelier the higher its charge, and return it with those of its kind."""
        kinds, fixed = self._kinds, self._problem.fixed
        weights = self.is_open * 1.0 if priority is None else priority
        for is_kind in kinds.is_site | kinds.is_trunk, kinds.is_any, self._is_allowed:
            if len(arcs := np.flatnonzero(is_kind & (weights > 0))):
                chances = weights[arcs] * (fixed[arcs] + (0.1 * fixed[arcs].mean() or 1))
                centre = int(self._search.rng.choice(arcs, p=chances / chances.sum()))
                own = (each for each in (kinds.is_site, kinds.is_trunk) if each[centre])
                return next(own, is_kind), centre
        return kinds.is_any, None

    def _closeness(self, centre: int, lengths: Floats, is_barred: Bools) -> Floats:
        """Return higher values for the arcs that could better serve what one arc serves."""
        problem, rng = self._problem, self._search.rng
        is_centre = problem.holder == centre
        lengths = lengths * rng.uniform(0.8, 1.25, len(lengths))
        routes = self._routes(is_barred, lengths, is_centre, is_narrow=True)
        detours = routes.detours(routes.is_served_by(is_centre), routes.allowances(is_barred))
        least = np.full(problem.num_arcs, np.inf)
        np.minimum.at(least, problem.holder[routes.pairs.arc], detours)
        least -= min(detours.min(initial=0.0), 0.0)
        return np.where(is_centre, np.inf, 1 / (1 + least) + 1e-15 * rng.random(len(least)))

    def _routes(
        self, is_barred: Bools, lengths: Floats, is_changing: Bools, is_narrow: bool = False
    ) -> Routes:
        """Return the routes to all demands or, if those are many, to those that some arcs serve."""
        problem, flows, is_usable = self._problem, self._flows, ~is_barred[self._problem.holder]
        products = np.arange(problem.num_products)
        ends = np.append(problem.balances.index[problem.balances.value < 0], problem.num_nodes + 1)
        arcs = connected(problem, is_usable, ends)
        if is_narrow or len(arcs) * len(products) > _MOST_CANDIDATES:
            used = Routes(problem, Pairs(flows.arc, flows.product), lengths, flows)
            sinks = used.sinks[used.is_served_by(is_changing[problem.holder])]
            arcs = connected(problem, is_usable, used.node[sinks])
            most = _MOST_CANDIDATES // (8 if is_narrow else 1) // (len(arcs) + 1) + 1
            products = self._search.rng.permutation(np.unique(used.product[sinks]))[:most]
        pairs = Pairs.on(problem, arcs, products)
        self._search.add_work(_SECONDS_PER_CANDIDATE * len(pairs.arc))
        return Routes(problem, pairs, lengths, flows)

    def _first(self, arcs: Ints, priority: Floats, size: int) -> Bools:
        """Mark and count up to `size` of some arcs, those of the highest positive priority."""
        arcs = arcs[priority[arcs] > 0]
        is_chosen = np.zeros(len(priority), dtype=bool)
        is_chosen[arcs[np.argsort(-priority[arcs], kind="stable")[: max(size, 0)]]] = True
        self.count += int(np.count_nonzero(is_chosen))
        return is_chosen
