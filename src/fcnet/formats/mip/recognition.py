"""Find the network inside a model: rows are nodes, continuous columns arcs, binaries charges."""

from __future__ import annotations

import math

import numpy as np

from fcnet.arrays import Floats, Ints, plain_number
from fcnet.errors import InputError
from fcnet.formats.mip.pattern import Pattern
from fcnet.formats.mip.program import OUTSIDE, Program, senders_and_receivers
from fcnet.formats.mip.signs import row_signs
from fcnet.network.columns import TEXT, collapse
from fcnet.network.model import Model
from fcnet.network.network import Network


def recognise_network(program: Program, is_oriented: bool) -> Network:
    """Return the network whose cost is the model's objective, negated if that is maximised.

    The arcs are the continuous columns in order. Then comes a reverse arc for each
    that may be negative, and last, if the objective has a constant, a loop that carries it.
    """
    pattern = Pattern(program)
    cost = 0.0 - program.cost if program.maximises else program.cost
    charges = _Charges(program, pattern, cost)
    lower, upper = pattern.lower, charges.upper
    _check_bounds(program, lower, upper)
    nodes = _Nodes(program, pattern, is_oriented)

    forward = np.flatnonzero(~program.is_integer)
    column = np.concatenate([forward, forward[lower[forward] < 0]])
    is_reversed = np.arange(len(column)) >= len(forward)
    direction = np.where(is_reversed, -1.0, 1.0)
    ends, entries = nodes.ends[:, column], nodes.entries[:, column] * direction
    swap = (entries[0] < 0) & (entries[1] > 0)
    ends[:, swap], entries[:, swap] = ends[::-1, swap], entries[::-1, swap]
    arcs = {
        "tail": ends[0],
        "head": ends[1],
        "tail_multiplier": entries[0],
        "gain": -entries[1],
        "cost": cost[column] * direction + 0.0,
        "fixed": np.where(is_reversed, 0.0, charges.fixed[column]),
        "lower": np.maximum(np.where(is_reversed, -upper[column], lower[column]), 0.0),
        "capacity": np.maximum(np.where(is_reversed, -lower[column], upper[column]), 0.0),
    }
    if charges.constant:
        loop = nodes.outside, nodes.outside, 1, 1, charges.constant, 0, 1, 1
        arcs = {key: np.append(arcs[key], value) for key, value in zip(arcs, loop, strict=True)}
        column, is_reversed = np.append(column, -1), np.append(is_reversed, False)
    opened = np.full(len(cost), -1)
    opened[pattern.switches] = np.searchsorted(forward, pattern.switched)
    model = Model(
        column_names=np.array(program.column_names, dtype=TEXT),
        maximises=program.maximises,
        arc_column=column,
        is_reversed=is_reversed,
        opened_arc=opened,
        resting_value=charges.resting,
    )
    return nodes.network(arcs, model)


class _Charges:
    """What the binaries mean for the columns that they open."""

    def __init__(self, program: Program, pattern: Pattern, cost: Floats) -> None:
        # A binary is 1 whatever flows if it has to be, or if that pays.
        is_on = program.is_integer & ((pattern.lower > 0) | ((cost < 0) & (pattern.upper > 0)))
        self.resting = is_on.astype(np.float64)
        own = -program.constant if program.maximises else program.constant
        self.constant = math.fsum([own, *cost[is_on]])
        may_open = pattern.upper[pattern.switches] > 0
        self.fixed, self.upper = np.zeros(len(cost)), pattern.upper.copy()
        is_charged = may_open & ~is_on[pattern.switches]
        np.add.at(self.fixed, pattern.switched, np.where(is_charged, cost[pattern.switches], 0.0))
        np.minimum.at(self.upper, pattern.switched, np.where(may_open, pattern.limits, 0.0))


def _check_bounds(program: Program, lower: Floats, upper: Floats) -> None:
    for column in np.flatnonzero(lower > upper)[:1]:
        raise InputError(
            f"column {program.column_names[column]!r} must be at least"
            f" {plain_number(lower[column])}, but at most {plain_number(upper[column])}"
        )
    for column in np.flatnonzero(~np.isfinite(program.cost))[:1]:
        raise InputError(f"the cost of column {program.column_names[column]!r} is not finite")


class _Nodes:
    """The balance rows with their signs put right, and after them the outside.

    Attributes
    ----------
    ends, entries
        For each column, its two nodes and what it takes out of each.
    """

    def __init__(self, program: Program, pattern: Pattern, is_oriented: bool) -> None:
        rows = np.flatnonzero(pattern.is_balance)
        self.outside = len(rows)
        self._names = [program.row_names[row] for row in rows.tolist()]
        kept = pattern.is_balance[program.entry_row]
        column = program.entry_column[kept]
        places = (np.diff(column, prepend=-1) == 0).astype(np.intp), column
        self.ends: Ints = np.full((2, len(program.cost)), self.outside)
        self.entries: Floats = np.zeros(self.ends.shape)
        self.ends[places] = np.searchsorted(rows, program.entry_row[kept])
        self.entries[places] = program.entry_value[kept]

        low, high = program.row_lower[rows], program.row_upper[rows]
        signs = np.ones(len(rows))
        if len(rows) and not is_oriented:
            has_two = self.entries[1] != 0
            is_alike = np.equal(*(self.entries[:, has_two] > 0))
            first, second = self.ends[:, has_two]
            signs = row_signs(first, second, is_alike, low, high)
        self._low = np.append(np.where(signs > 0, low, -high), -np.inf) + 0.0
        self._high = np.append(np.where(signs > 0, high, -low), np.inf) + 0.0
        self.entries *= np.append(signs, 1.0)[self.ends]
        self.entries[0, self.entries[0] == 0] = 1.0
        self.entries[1] = np.where(self.entries[1] == 0, -np.sign(self.entries[0]), self.entries[1])

    def network(self, arcs: dict[str, np.ndarray], model: Model) -> Network:
        tail, head = arcs.pop("tail"), arcs.pop("head")
        taken = np.array([arcs["tail_multiplier"], -arcs["gain"]])
        sends, receives = senders_and_receivers(np.array([tail, head]), taken, self.outside + 1)
        # A row "at most 10" whose arcs all leave is a supply of 10, which the search can use.
        low = np.where(~receives & (self._low < 0) & (self._high >= 0), 0.0, self._low)
        high = np.where(~sends & (self._high > 0) & (low <= 0), 0.0, self._high)
        names = self._names
        if (tail == self.outside).any() or (head == self.outside).any():
            label, in_use = OUTSIDE, set(names)
            while label in in_use:
                label = f"({label})"
            names = [*names, label]
        return Network(
            tail=tail,
            head=head,
            min_net=low[: len(names)],
            max_net=high[: len(names)],
            names=names,
            model=model,
            **{field: collapse(values) for field, values in arcs.items()},  # type: ignore[arg-type]
        )
