"""The causes that a `Result` carries, and their wording."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from enum import IntEnum
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints, plain_number
from fcnet.network.network import Network
from fcnet.result.entries import arc_entries, arc_labels
from fcnet.words import counted, figure, listed, printable, rounded

_NAMES_IN_MESSAGE = 4
_ARCS_IN_MESSAGE = 12
_LINES_OF_A_KIND = 8


class Cause(ABC):
    """A reason why a network is infeasible or unbounded. ``str`` tells it in a few lines.

    Attributes
    ----------
    kind
        ``shortage``, ``surplus``, ``cycle`` or ``rules``.
    """

    kind: str

    @property
    @abstractmethod
    def message(self) -> str:
        """The cause in one sentence."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Convert the cause to plain values.

        Returns
        -------
        dict
            The JSON object, which lists every node and arc that has a part in the cause.
        """

    @abstractmethod
    def _details(self) -> list[str]:
        """Return a line for each of the largest parts."""

    def __str__(self) -> str:
        return "\n  ".join(map(printable, [self.message, *self._details()]))

    def __repr__(self) -> str:
        return f"<Cause: {printable(self.message)}>"


class Kind(IntEnum):
    """A bound in the user's data. Those of arcs come last."""

    DEMAND, MUST_SEND, SUPPLY, INTAKE, NODE_CAPACITY, CLOSED_NODE = range(6)
    LOWER, CAPACITY, CLOSED_ARC = range(6, 9)


_PHRASES = {
    Kind.DEMAND: "{} needs {}",
    Kind.MUST_SEND: "{} must send {}",
    Kind.SUPPLY: "{} has used up its supply of {}",
    Kind.INTAKE: "{} can take only {}",
    Kind.NODE_CAPACITY: "{} is full at its capacity of {}",
    Kind.CLOSED_NODE: "{} is closed",
    Kind.LOWER: "{} must carry {}",
    Kind.CAPACITY: "{} is full at its capacity of {}",
    Kind.CLOSED_ARC: "{} is closed",
}


@attrs.frozen(eq=False)
class Terms:
    """Bounds of nodes and arcs. Each counts as its amount times its weight."""

    kind: Ints
    index: Ints
    amount: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: Any) -> Terms:
        return Terms(*(column[chosen] for column in attrs.astuple(self, recurse=False)))

    @property
    def total(self) -> float:
        """What they count as together."""
        return math.fsum(self.amount * self.weight)

    def labels(self, network: Network) -> list[str]:
        """Return the name of each one's node or arc."""
        on_arc = self.kind >= Kind.LOWER
        arcs = iter(arc_labels(network, self.index[on_arc]))
        pairs = zip(on_arc, self.index, strict=True)
        return [next(arcs) if is_arc else network.names[index] for is_arc, index in pairs]

    def entries(self, network: Network) -> list[dict[str, Any]]:
        """Return a JSON object for each."""
        arcs = arc_entries(network, self.index[self.kind >= Kind.LOWER])
        columns = (column.tolist() for column in attrs.astuple(self, recurse=False))
        return [
            {
                "kind": Kind(kind).name.lower(),
                **(next(arcs) if kind >= Kind.LOWER else {"node": network.names[index]}),
                "amount": plain_number(amount),
                "weight": plain_number(weight),
            }
            for kind, index, amount, weight in zip(*columns, strict=True)
        ]


@attrs.frozen(eq=False, repr=False)
class Bottleneck(Cause):
    """Needs that add up to more than the limits on them, each with the largest first.

    They contradict each other even if every other bound in the network is dropped.
    """

    kind: str
    network: Network
    needs: Terms
    limits: Terms

    @property
    def message(self) -> str:
        """Who needs how much, and how much is possible."""
        first = self.needs[:_NAMES_IN_MESSAGE]
        subjects = [
            f"the lower bound on {label}" if kind == Kind.LOWER else label
            for kind, label in zip(first.kind, first.labels(self.network), strict=True)
        ]
        needed, possible = self.needs.total, self.limits.total
        if self.kind == "shortage":
            verb, outcome = "needs" if len(self.needs) == 1 else "need", "can get there"
        else:
            verb, outcome = "must send", "can be carried away"
        show = rounded if self._is_weighted and needed > 1.001 * possible else figure
        amount = show(needed)
        if (self.needs.weight != 1).any():
            amount = f"{figure(math.fsum(self.needs.amount))}, which counts as {amount}"
        start = f"{listed(subjects, len(self.needs))} {verb} {amount}, but"
        if not possible:
            return f"{start} nothing {outcome}"
        return f"{start} at most {show(possible)} {outcome}: a {self.kind} of {rounded(self.gap)}"

    @property
    def gap(self) -> float:
        """How far the needs exceed the limits."""
        return self.needs.total - self.limits.total

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON object, with every need and limit."""
        return {
            "kind": self.kind,
            "message": self.message,
            "needed": plain_number(self.needs.total),
            "possible": plain_number(self.limits.total),
            "needs": self.needs.entries(self.network),
            "limits": self.limits.entries(self.network),
        }

    @property
    def _is_weighted(self) -> bool:
        return bool((self.needs.weight != 1).any() or (self.limits.weight != 1).any())

    def _details(self) -> list[str]:
        lines = self._lines(self.needs, "needs") if len(self.needs) > 1 else []
        lines += self._lines(self.limits, "limits")
        if not len(self.limits):
            way = "there from a supply" if self.kind == "shortage" else "from there to a demand"
            lines.append(f"no route leads {way}")
        if self._is_weighted:
            place = self.needs[:1].labels(self.network)[0]
            lines.append(f"through gains and losses, amounts are counted as at {place}")
        return lines

    def _lines(self, terms: Terms, noun: str) -> list[str]:
        count = len(terms) if len(terms) <= _LINES_OF_A_KIND else _LINES_OF_A_KIND - 1
        shown, rest = terms[:count], terms[count:]
        lines = [
            _PHRASES[kind].format(label, figure(amount))
            + (f", which counts as {rounded(amount * weight)}" if amount and weight != 1 else "")
            for kind, label, amount, weight in zip(
                shown.kind, shown.labels(self.network), shown.amount, shown.weight, strict=True
            )
        ]
        if len(rest):
            lines.append(f"and {len(rest)} more {noun}, of {rounded(rest.total)} in all")
        return lines


@attrs.frozen(eq=False, repr=False)
class Cycle(Cause):
    """Amounts, on arcs in walking order, that can be added to any solution again and again."""

    network: Network
    arcs: Ints
    amounts: Floats
    kind: str = "cycle"

    @property
    def cost(self) -> float:
        """What adding the amounts once costs. It is negative."""
        return math.fsum(self._unit_costs() * self.amounts)

    @property
    def message(self) -> str:
        """The way round, and what it earns."""
        names, tail, head = self.network.names, *self._ends()
        way = names[tail[0]]
        for step in range(min(len(tail), _ARCS_IN_MESSAGE)):
            if step and tail[step] != head[step - 1]:
                way += f", with {names[tail[step]]}"
            way += f" -> {names[head[step]]}"
        if len(tail) > _ARCS_IN_MESSAGE:
            way += f" -> ... ({len(tail)} arcs)"
        shape = "cycle" if np.array_equal(np.roll(head, 1), tail) else "route"
        return f"the {shape} {way} earns {rounded(-self.cost)} a unit, and no capacity limits it"

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON object, with every arc."""
        return {
            "kind": self.kind,
            "message": self.message,
            "cost": plain_number(self.cost),
            "flows": list(arc_entries(self.network, self.arcs, self.amounts)),
        }

    def _unit_costs(self) -> Floats:
        return self.network.cost_with_nodes()[self.arcs]

    def _ends(self) -> tuple[Ints, Ints]:
        return self.network.tail[self.arcs], self.network.head[self.arcs]

    def _details(self) -> list[str]:
        """List the arcs in walking order, or of a long cycle those that earn most."""
        costs = self._unit_costs()
        shown = np.sort(np.argsort(costs * self.amounts, kind="stable")[:_ARCS_IN_MESSAGE])
        labels = arc_labels(self.network, self.arcs[shown])
        lines = [
            f"{label} costs {figure(cost)} a unit"
            + ("" if (self.amounts == 1).all() else f", and carries {rounded(amount)}")
            for label, cost, amount in zip(labels, costs[shown], self.amounts[shown], strict=True)
        ]
        rest = len(self.arcs) - len(shown)
        return [*lines, f"and {counted(rest, 'more arc')}"] if rest else lines
