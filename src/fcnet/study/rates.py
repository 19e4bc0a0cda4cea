"""Make lanes between places, at a price for each unit and kilometre."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.errors import InputError
from fcnet.network.places import Places, places_in
from fcnet.network.products import pair_keys
from fcnet.network.validation import LARGEST
from fcnet.settings import number, validate, whole
from fcnet.study import place_checks
from fcnet.study.node_sets import NodeSets
from fcnet.study.place_checks import some
from fcnet.study.targets import nearest as nearest_word
from fcnet.words import counted, rounded

# A rate that would make more lanes than this makes only the nearest, unless told how many.
MANY_PAIRS = 1_000_000
MOST_LANES = 50_000_000
_FEWEST_KEPT = 5


@attrs.frozen
class Rate:
    """What the lanes from some nodes to others cost. Distances are in km, or in units of x and y.

    Parameters
    ----------
    rate
        The cost of a unit over a distance of 1.
    origin, destination
        Each is a type of site, a name, a pattern such as ``DC *``, or one of ``supplies``,
        ``depots`` and ``customers``. Without both, lanes lead from supplies to depots and from
        depots to customers, or straight to customers if there are no depots.
    cost
        What a unit costs besides, whatever the distance.
    fixed, fixed_per
        Each lane's charge, and the size of a load if the charge is paid for each.
    detour
        How many times as long the way is as the straight line.
    longest
        No lane is made that would be longer than this, detour included.
    """

    rate: float = attrs.field(validator=number(most=LARGEST))
    origin: str | None = None
    destination: str | None = None
    cost: float = attrs.field(default=0.0, kw_only=True, validator=number(-LARGEST, LARGEST))
    fixed: float = attrs.field(default=0.0, kw_only=True, validator=number(most=LARGEST))
    fixed_per: float = attrs.field(default=math.inf, kw_only=True)
    detour: float = attrs.field(default=1.0, kw_only=True, validator=number(1, LARGEST))
    longest: float = attrs.field(default=math.inf, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (self.origin is None) != (self.destination is None):
            raise InputError("a rate needs both an origin and a destination, or neither")
        for field in "fixed_per", "longest":
            if not (isinstance(value := getattr(self, field), int | float) and value > 0):
                raise InputError(f"{field} must be a number above 0, not {value!r}")


class RateError(InputError):
    """An error in the `field` of the rate with this `number`."""

    number, field = 0, ""


class MadeLanes:
    """The lanes that some rates make. Where rates overlap, the later one counts.

    `listed` are the tails and heads of the lanes that there are already.

    Attributes
    ----------
    ends, distance, rate
        For each lane that is not listed: its tail and head, its length, and its rate's number.
    listed_distance, listed_rate
        The same for each listed lane, with -1 if no rate covers it.
    notes, warnings, scope
        What to tell the user, and which lanes there are if some were left out for their number.
    """

    def __init__(
        self, nodes: NodeSets, rates: Sequence[Rate], nearest: int | None, listed: Ints
    ) -> None:
        validate(whole(1, optional=True), nearest=nearest)
        if (places := places_in(nodes.extras)) is None:
            raise InputError(
                "to make lanes, the sites need the columns Latitude and Longitude, or X and Y"
            )
        self.rates, self.places, self._nodes = rates, places, nodes
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.scope = ""
        self._legs = [leg for each in enumerate(rates) for leg in self._legs_of(*each)]
        self._check_places(listed)
        parts = [self._lanes(index, nearest) for index in range(len(self._legs))]
        ends = np.concatenate(parts, axis=1)
        self.ends: Ints = ends[:, ~np.isin(pair_keys(*ends), pair_keys(*listed))]
        self.distance, self.rate = self._measured(self.ends)
        self.listed_distance, self.listed_rate = self._measured(listed)
        self._tell(listed, overridden=ends.shape[1] - self.ends.shape[1])

    def column(self, field: str, rate: Ints) -> Floats:
        """Return a field of `Rate` for each of some rates' numbers."""
        return np.array([getattr(each, field) for each in self.rates], dtype=np.float64)[rate]

    def _legs_of(self, index: int, rate: Rate) -> Iterator[tuple[int, Bools, Bools, str]]:
        nodes = self._nodes
        if rate.origin is not None:
            tails, heads = (self._find(index, end) for end in ("origin", "destination"))
            yield index, tails, heads, f"from {rate.origin!r} to {rate.destination!r}"
            return
        for role, which in ("supply", nodes.supplies), ("demand", nodes.customers):
            if not which.any():
                raise InputError(f"no site has a {role}, so it is not clear where lanes should run")
        stages = [
            (nodes.supplies, "source"),
            (nodes.depots, "depot"),
            (nodes.customers, "customer"),
        ]
        stages = [(which, counted(int(which.sum()), noun)) for which, noun in stages if which.any()]
        for (tails, origin), (heads, destination) in zip(stages, stages[1:], strict=False):  # noqa: RUF007
            yield index, tails, heads, f"from {origin} to {destination}"

    def _find(self, index: int, end: str) -> Bools:
        word, nodes = getattr(self.rates[index], end), self._nodes
        if (found := nodes.find(word)) is not None:
            return found
        better = nearest_word(word, [*nodes.words(), *nodes.names])
        error = RateError(f"no site is of the type {word!r}; did you mean {better!r}?")
        error.number, error.field = index, end
        raise error

    def _check_places(self, listed: Ints) -> None:
        places, names = self.places, self._nodes.names
        is_used = np.logical_or.reduce([tails | heads for _, tails, heads, _ in self._legs])
        is_excused = (
            np.isnan(places.x) & np.isnan(places.y) & np.isin(np.arange(len(names)), listed)
        )
        place_checks.refuse_impossible(places, names, is_used & ~is_excused)
        self.warnings += place_checks.doubts(places, names)
        if (is_used & is_excused).any():
            which = some(names, is_used & is_excused)
            self.warnings.append(f"without coordinates, {which} can use only the listed lanes")

    def _lanes(self, leg: int, nearest: int | None) -> Ints:
        index, is_tail, is_head, words = self._legs[leg]
        rate, places = self.rates[index], self.places
        tails, heads = (np.flatnonzero(each & places.is_placed) for each in (is_tail, is_head))
        kept = nearest or max(MANY_PAIRS // max(len(heads), 1), _FEWEST_KEPT)
        if min(kept, len(tails)) * len(heads) > MOST_LANES:
            raise InputError(
                f"there would be more than {MOST_LANES:,} lanes {words}; give a smaller --nearest"
            )
        if kept < len(tails) and len(heads):
            ends, spare = _nearest_pairs(places, tails, heads, kept)
        else:
            ends = np.array([np.repeat(tails, len(heads)), np.tile(heads, len(tails))])
            spare = ends[:, :0]
        if (places.distances(*spare) * rate.detour <= rate.longest).any():
            self.scope = f"the lanes from each place's {kept} nearest origins"
            self.warnings.append(
                f"of the {len(tails) * len(heads):,} pairs {words}, each destination keeps its"
                f" {kept} nearest origins; the plan, the bound and any proof hold for these lanes"
                f" only, and --nearest {len(tails)} keeps them all"
            )
        is_kept = (ends[0] != ends[1]) & (places.distances(*ends) * rate.detour <= rate.longest)
        for _, later_tails, later_heads, _ in self._legs[leg + 1 :]:
            is_kept &= ~(later_tails[ends[0]] & later_heads[ends[1]])
        unit = "km" if places.is_geographic else "unit of distance"
        price = f"at {rounded(rate.rate)} for each unit and {unit}"
        self.notes.append(f"made {counted(int(is_kept.sum()), 'lane')} {words}, {price}")
        return np.asarray(ends[:, is_kept], dtype=np.int32)

    def _measured(self, ends: Ints) -> tuple[Floats, Ints]:
        rate, is_placed = np.full(ends.shape[1], -1), self.places.is_placed
        for index, tails, heads, _ in self._legs:
            rate[(tails & is_placed)[ends[0]] & (heads & is_placed)[ends[1]]] = index
        distance, is_covered = np.full(len(rate), np.nan), rate >= 0
        straight = self.places.distances(*ends[:, is_covered])
        distance[is_covered] = straight * self.column("detour", rate[is_covered])
        return distance, rate

    def _tell(self, listed: Ints, overridden: int) -> None:
        nodes = self._nodes
        if overridden:
            self.notes.append(f"listed lanes take the place of {overridden} of those")
        ends, every = np.append(self.ends, listed, axis=1), np.arange(len(nodes.names))
        sends, is_fed = (np.isin(every, each) for each in ends)
        for which, cause in (
            (~is_fed & ~nodes.supplies & (sends | nodes.customers), "leads to"),
            (~sends & ~nodes.customers, "leaves"),
        ):
            if which.any():
                self.warnings.append(f"with these rates no lane {cause} {some(nodes.names, which)}")


def _nearest_pairs(places: Places, tails: Ints, heads: Ints, kept: int) -> tuple[Ints, Ints]:
    """Return the pairs with each head's `kept` nearest tails, and those with the next one."""
    from scipy.spatial import KDTree  # noqa: PLC0415 - it is slow to import

    x, y = np.radians(places.x), np.radians(places.y)
    with np.errstate(invalid="ignore"):  # On a sphere, chords rise with the distance.
        on_globe = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    points = np.column_stack(on_globe if places.is_geographic else (places.x, places.y))
    _, found = KDTree(points[tails]).query(points[heads], k=min(kept + 2, len(tails)))
    origins = tails[found]
    is_other = origins != heads[:, None]
    rank = np.cumsum(is_other, axis=1) * is_other
    pairs = np.array([origins, np.broadcast_to(heads[:, None], origins.shape)])
    chosen = pairs[:, (rank > 0) & (rank <= kept)]
    return chosen[:, np.lexsort(chosen[::-1])], pairs[:, rank == kept + 1]
