"""The rules of a `RoutingProblem` that tie several arcs together."""

from __future__ import annotations

import enum
from typing import NamedTuple

from fcnet.arrays import Floats, Ints


class Term(enum.IntEnum):
    """What a row counts of an arc: its load, 1 if it is open, or how often it pays its charge."""

    LOAD = 0
    OPEN = 1
    CHARGES = 2


class SideRows(NamedTuple):
    """Linear rows, which stand for the counts, budgets and capacities of groups and for limits.

    Attributes
    ----------
    lower, upper
        The range of each row's sum.
    row, arc, term, weight
        The entries, in the order of the rows. Each adds `weight` times the `Term` of an arc
        that is its own holder. A row may list an arc more than once.
    """

    lower: Floats
    upper: Floats
    row: Ints
    arc: Ints
    term: Ints
    weight: Floats


class SharedCharges(NamedTuple):
    """Charges that are each paid once if any of some arcs is open.

    Attributes
    ----------
    fixed
        Each charge.
    charge, arc
        The entries, in the order of the charges. Each arc is its own holder.
    """

    fixed: Floats
    charge: Ints
    arc: Ints
