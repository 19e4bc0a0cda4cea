"""Bounds that treat the flow to each destination as a product of its own."""

from __future__ import annotations

import attrs

from fcnet import Basis, Bound, Problem, Search
from fcnet.settings import whole
from fcnet.toolkit import RootedNetwork
from fcnet_plugins.bounders.destinations.phases import AscentPhase, VolumePhase

_SETUP_SECONDS_PER_ARC = 2e-6  # What a first call takes before it can be stopped.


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
    """

    max_pairs: int = attrs.field(default=600_000, validator=whole(1))
    stage_steps: int = attrs.field(default=600, validator=whole(1))

    def bound(self, basis: Basis, search: Search) -> Bound | None:
        """Go on with the dual ascent, or else take some steps."""
        if search.seconds_left < _SETUP_SECONDS_PER_ARC * search.problem.num_arcs:
            return None
        ascent = AscentPhase.of(search)
        if not ascent.ascent.is_done:
            return attrs.evolve(ascent.advance(search), can_improve=True)
        volume = search.memory(self, lambda: VolumePhase(ascent, self.max_pairs, self.stage_steps))
        return volume.advance(search)
