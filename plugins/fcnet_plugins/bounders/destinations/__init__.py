"""Bounds that treat the flow to each destination as a product of its own."""

from __future__ import annotations

import attrs

from fcnet import Basis, Bound, Improver, Problem, Search
from fcnet.settings import several, whole
from fcnet.toolkit import RootedNetwork
from fcnet_plugins.bounders.destinations.phases import AscentPhase, VolumePhase

_SETUP_SECONDS_PER_ARC = 2e-6  # What a first call takes before it can be stopped.
# A stage may take a while to pass the best bound, and a loop soon gives up on calls that gain
# nothing. So a call goes on for up to this many slices.
_MOST_SLICES = 12
_LATEST_TREE = 0.6  # The share of the budget after which the first tree waits no longer.


@attrs.frozen(kw_only=True)
class DualAscent:
    """Pay off the charges round each destination, until paid arcs lead to all of them.

    It takes milliseconds, and ignores capacities. So it is strong where there is one source
    or one destination and no capacity binds, and weak elsewhere.

    Parameters
    ----------
    min_depth
        It declines a network in which no path has this many arcs. Transportation has one or
        two, and so has location with one layer of sites.
    """

    min_depth: int = attrs.field(default=1, validator=whole(1))

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is pure, deep enough, and has no negative cost."""
        if not problem.is_plain:
            return False
        return RootedNetwork.fits(problem, self.min_depth)

    def bound(self, basis: Basis, search: Search) -> Bound | None:
        """Go on with the ascent."""
        if search.seconds_left < _SETUP_SECONDS_PER_ARC * search.problem.num_arcs:
            return None
        return AscentPhase.of(search).advance(search)


@attrs.frozen(kw_only=True)
class Destinations(DualAscent):
    """Start with `DualAscent`, and then move its prices by the volume algorithm.

    An arc may carry a destination's flow only up to that demand times the arc's openness, and
    all flows only up to its capacity times that. A destination has prices only at the nodes
    near it, and these sets grow in stages, wherever prices have risen.

    Parameters
    ----------
    min_depth
        As in `DualAscent`.
    max_pairs
        The sets stop growing at about this many pairs of a destination and an arc into its set.
    stage_steps
        The most steps between one growth and the next.
    tree_improvers, improvers
        Between stages, the first of all these that supports the problem turns the design into
        a solution. One of `tree_improvers` also follows the dual ascent at once, and the two
        then come before all else in `auto`, as they need no linear solve.
    """

    max_pairs: int = attrs.field(default=600_000, validator=whole(1))
    stage_steps: int = attrs.field(default=600, validator=whole(1))
    tree_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)

    def opening_share(self, search: Search) -> float:
        """Ask to be called at once, until a tree improver has had its first turn."""
        return float(search.memory(_Opening, lambda: _Opening(self, search)).is_pending)

    def bound(self, basis: Basis, search: Search) -> Bound | None:
        """Go on with the dual ascent, or else take some steps."""
        if search.seconds_left < _SETUP_SECONDS_PER_ARC * search.problem.num_arcs:
            return None
        ascent = AscentPhase.of(search)
        opening = search.memory(_Opening, lambda: _Opening(self, search))
        is_ready = ascent.ascent.is_done or (
            ascent.ascent.value > 0 and search.progress > _LATEST_TREE
        )
        if opening.is_pending and is_ready:
            opening.is_pending = False
            self._improve_best(basis, search)
            return Bound(ascent.bounds.value, can_improve=True)
        if not ascent.ascent.is_done:
            return attrs.evolve(ascent.advance(search), can_improve=True)
        volume = search.memory(self, lambda: VolumePhase(ascent, self.max_pairs, self.stage_steps))
        before, has_rounded = ascent.bounds.value, False
        for _ in range(_MOST_SLICES):
            if volume.is_between_stages and not has_rounded:
                self._improve_best(basis, search)
                has_rounded = True
            bound = volume.advance(search)
            if bound.value > before or not bound.can_improve or search.stopped:
                break
        return bound

    def _improve_best(self, basis: Basis, search: Search) -> None:
        improvers = filter(search.supports, (*self.tree_improvers, *self.improvers))
        if search.has_solution and (improver := next(improvers, None)):
            basis.restore(search.best)
            search.improve(improver, basis)


class _Opening:
    """Whether the first tree is still to be built."""

    def __init__(self, bounder: Destinations, search: Search) -> None:
        self.is_pending = any(map(search.supports, bounder.tree_improvers))
