"""The records that the kernels work on.

Node 0 is the outside, and the customers are the last nodes. The arcs into customers are the
lanes. All others are upstream, and come first. A node's incoming arcs stand together.
"""

from typing import Annotated, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Ints, inline

OUTSIDE = 0
# numba would compile a helper again for each literal that it is called with.
YES, NO = cast("bool", np.True_), cast("bool", np.False_)


def _record(*, floats: str = "", longs: str = "", ints: str = "", flags: str = "") -> np.dtype[Any]:
    kinds = (floats, np.float64), (longs, np.int64), (ints, np.int32), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `unit` is the linear cost; a lane's includes its charges, spread over the most that it carries.
# `key` adds the tail's `base`, and rises along a customer's lanes. `kept` is the flow at the last
# commit, or -1 if it has not changed. The arc's entries run from `first` to `end`.
ARC = _record(floats="flow unit key kept", ints="tail head first end")
# An arc's true cost and limits.
TERMS = _record(floats="cost fixed size minimum capacity", flags="is_sole is_forced")
# `low` is the marginal cost of the cheapest open path, whose last arc is `source`, and `high` and
# `drain` are those of the dearest path in use. `base` is a fixed estimate of `low`, and `label`
# one that may open arcs. No lane from `reach` on is in use, and `soles` counts the sole ones that
# are.
NODE = _record(
    floats="low high base label demand",
    ints="first end source drain reach soles",
    flags="has_lanes is_alive",
)
# A range holds a weighted sum of flows. Range `i` is that of upstream arc `i`, and then come the
# rows. At a distance d of `sum + offset` from the range, the penalty is weight * d + stiffness *
# d**2 / 2, less a constant. The multiplier of the augmented Lagrangian is stiffness * offset.
# `scale` turns a price for a unit of flow into one for a unit of the sum.
RANGE = _record(
    floats="sum lower upper offset kept_offset stiffness weight penalty price scale tolerance"
    " least_on_lanes most_on_lanes",
    flags="is_closed is_violated",
)
ENTRY = _record(floats="weight", ints="index", flags="per_load")
# How often an upstream arc pays its charge: now, at the last commit, at best, at least and at
# most. It adds `key` times that to the hash of the design. Its entries in the rules run from
# `first` to `end`.
SWITCH = _record(longs="key", ints="count kept best least most first end")
# A row's terms for open arcs and charges. Its `charge` is paid if their sum is positive. If the
# row has loads too, its range holds the rest. Its members run from `first` to `end`. A row
# that the flows imply is no reason to keep an empty arc open.
RULE = _record(
    floats="sum lower upper charge scale", ints="first end", flags="has_loads is_implied"
)
CHANGE = _record(floats="flow", longs="arc")
# `premium` is what the lanes truly cost beyond `unit`, and is kept only if `is_exact`.
# Steps are multiples of `quantum`, and a flow below `residue` is rounding. No multiplier passes
# `dearest`. `violated` counts ranges, and `broken` the lanes and customers that break a rule.
# A trial is dropped unless it could save a random share of `ambition`.
TOTALS = _record(
    floats="cost premium penalty charges prohibitive quantum residue tolerance regret"
    " usual_load usual_demand dearest ambition",
    longs="design customers_from violated broken logged touched active work seed",
    flags="is_exact has_cycles may_trim",
)


class State(NamedTuple):
    """A flow and a design. `log` can undo one move, and `touched` all since the last commit."""

    totals: Annotated[NDArray[Any], TOTALS]
    arcs: Annotated[NDArray[Any], ARC]
    terms: Annotated[NDArray[Any], TERMS]
    nodes: Annotated[NDArray[Any], NODE]
    ranges: Annotated[NDArray[Any], RANGE]
    entries: Annotated[NDArray[Any], ENTRY]
    switches: Annotated[NDArray[Any], SWITCH]
    log: Annotated[NDArray[Any], CHANGE]
    touched: Ints
    active: Ints  # The upstream arcs that are in use or could be.


class Rules(NamedTuple):
    """The rows and shared charges, their entries by arc, and their arcs by row."""

    rows: Annotated[NDArray[Any], RULE]
    entries: Annotated[NDArray[Any], ENTRY]
    members: Annotated[NDArray[Any], ENTRY]


def filled(kind: np.dtype[Any], size: int, **columns: Any) -> NDArray[Any]:
    """Return records that have some columns, and 0 in the others."""
    table = np.zeros(size, dtype=kind)
    for name, values in columns.items():
        table[name] = values
    return table


@inline
def random(state: State) -> float:
    """Return a number in [0, 1), from the upper bits of a linear congruential generator."""
    totals = state.totals[0]
    totals.seed = np.uint64(totals.seed) * np.uint64(6364136223846793005) + np.uint64(1)
    return float((totals.seed >> 24) & (2**40 - 1)) / 2.0**40


@inline
def pick(state: State, first: int, end: int) -> int:
    """Return a random number of ``range(first, end)``."""
    return first + int(random(state) * (end - first))
