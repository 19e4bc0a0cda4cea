"""Find the nodes, lanes, groups or limits that a change is about."""

from __future__ import annotations

import difflib
import heapq
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fcnet.arrays import Bools, Ints
from fcnet.errors import InputError
from fcnet.network.columns import TEXT
from fcnet.study.draft import Draft
from fcnet.study.fields import FIELDS, GROUP, LANE, LIMIT, NODE
from fcnet.study.node_sets import NodeSets, folded, rows_saying

_ARROW = re.compile(r"\s*(?:->|→)\s*")
_NUMBERED = re.compile(r"(?i)(?:arc|lane) ?(\d{1,12})")
_ALL = {"lanes": LANE, "arcs": LANE, "groups": GROUP, "limits": LIMIT}
_MOST_COMPARED = 300


class Selection(NamedTuple):
    """Some things of one kind, by number. `is_named` if the user picked out just these."""

    kind: str
    numbers: Ints
    is_named: bool = False


class NearMissError(InputError):
    """A part of a change is wrong. `better` has the fields of `Change` that would mend it."""

    def __init__(self, message: str, **better: str | None) -> None:
        super().__init__(message)
        self.better = {field: text for field, text in better.items() if text is not None}


def nearest(text: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """Return the known text that is most like another, quickly even among very many."""
    wanted = folded(text)[:200]
    pairs = {wanted[start : start + 2] for start in range(len(wanted))}

    def shared_pairs(other: str) -> tuple[int, int]:
        return sum(map(other.casefold().__contains__, pairs)), -abs(len(other) - len(text))

    def likeness(other: str) -> float:
        return difflib.SequenceMatcher(None, wanted, folded(other)[:200]).ratio()

    best = max(heapq.nlargest(_MOST_COMPARED, known, key=shared_pairs), key=likeness, default=None)
    return best if best is not None and likeness(best) >= cutoff else None


class Targets:
    """What the names in changes stand for. Sets are those of the network before any change."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._network = draft, draft.network
        self.nodes = NodeSets.of(draft.network)

    def select(self, target: str, field: str) -> list[Selection]:
        """Return what a target stands for. The field settles which of two namesakes it is."""
        if not target:
            return [self._all(kind) for kind, fields in FIELDS.items() if field in fields]
        return (
            self._by_name(target, field)
            or self._by_prefix(target)
            or self._nodes(target)
            or self._lanes(target)
            or self._refuse(target)
        )

    def _all(self, kind: str) -> Selection:
        count = self._network.num_arcs if kind == LANE else len(self._draft.names(kind))
        return Selection(kind, np.arange(count))

    def _named(self, kind: str, name: str) -> list[Selection]:
        names = self._draft.names(kind)
        found = [names.index(name)] if name in names else []
        if kind != NODE:
            found = found or [k for k, each in enumerate(names) if folded(each) == folded(name)]
        return [Selection(kind, np.array(found), is_named=True)] if len(found) == 1 else []

    def _by_name(self, name: str, field: str) -> list[Selection]:
        found = [each for kind in (NODE, GROUP, LIMIT) for each in self._named(kind, name)]
        fitting = [each for each in found if field in FIELDS[each.kind]]
        if len(fitting) > 1:
            cause = f"both a {fitting[0].kind} and a {fitting[1].kind} have this name"
            raise NearMissError(cause, target=f"{fitting[0].kind}:{name}")
        if not fitting and found and found[0].kind == GROUP:
            return self._members(found[0])
        return fitting or found[:1]

    def _by_prefix(self, target: str) -> list[Selection]:
        prefix, colon, name = (part.strip() for part in target.partition(":"))
        if colon and prefix == "members":
            return [each for group in self._named(GROUP, name) for each in self._members(group)]
        if colon and prefix in (NODE, GROUP, LIMIT):
            return self._named(prefix, name)
        return [self._all(_ALL[folded(target)])] if folded(target) in _ALL else []

    def _members(self, group: Selection) -> list[Selection]:
        parts = ((kind, self._draft.members(int(group.numbers[0]), kind)) for kind in (NODE, LANE))
        return [Selection(kind, numbers) for kind, numbers in parts if len(numbers)]

    def _nodes(self, target: str) -> list[Selection]:
        if (found := self.nodes.find(target)) is None:
            return []
        numbers = np.flatnonzero(found)
        return [Selection(NODE, numbers, folded(self.nodes.names[numbers[0]]) == folded(target))]

    def _lanes(self, target: str) -> list[Selection]:
        network = self._network
        if numbered := _NUMBERED.fullmatch(target):
            network.describe_arc(int(numbered[1]))  # It refuses a number that is too high.
            return [Selection(LANE, np.array([int(numbered[1])]), is_named=True)]
        if (rows := rows_saying(network.arc_extras, target)) is not None and rows.any():
            return [Selection(LANE, np.flatnonzero(rows))]
        for start, end in _ends(target):
            tails, heads = self._end(start), self._end(end)
            if tails is None or heads is None:
                continue
            found = tails[network.tail] & heads[network.head]
            found |= network.two_way & heads[network.tail] & tails[network.head]
            if not found.any():
                cause = f"no lane leads from {start!r} to {end!r}"
                raise NearMissError(cause, target=self._nearest_lane(tails, heads, target))
            return [Selection(LANE, np.flatnonzero(found), tails.sum() == heads.sum() == 1)]
        return []

    def _end(self, text: str) -> Bools | None:
        groups = [] if text in self.nodes.names else self._named(GROUP, text)
        if not groups:
            return self.nodes.find(text)
        members = self._draft.members(int(groups[0].numbers[0]), NODE)
        return np.isin(np.arange(self._network.num_nodes), members)

    def _nearest_lane(self, tails: Bools, heads: Bools, target: str) -> str | None:
        network, names = self._network, self._network.names
        arcs = np.flatnonzero(heads[network.tail] & tails[network.head])
        if not len(arcs):
            arcs = np.flatnonzero(tails[network.tail] | heads[network.head])
        ends = zip(network.tail[arcs[:10_000]], network.head[arcs[:10_000]], strict=True)
        return nearest(target, (f"{names[tail]} -> {names[head]}" for tail, head in ends))

    def _refuse(self, target: str) -> list[Selection]:
        nodes = [*self.nodes.names, *self.nodes.words(), *self._draft.names(GROUP)]
        for ends in _ends(target)[:1]:
            is_known = [self._end(end) is not None for end in ends]
            better = (e if ok else nearest(e, nodes) for e, ok in zip(ends, is_known, strict=True))
            cause = f"there is no node {ends[is_known[0]]!r}"
            raise NearMissError(cause, target=" -> ".join(map(str, better)))
        known = [*nodes, *self._draft.names(LIMIT), "nodes", *_ALL]
        if ":" in target:
            known += [f"members:{name}" for name in self._draft.names(GROUP)]
            for heading, cells in {**self._network.node_extras, **self._network.arc_extras}.items():
                values = dict.fromkeys(cells[:100_000].tolist()) if cells.dtype == TEXT else ()
                known += [f"{heading}:{value}" for value in values if value]
        raise NearMissError(f"nothing is called {target!r}", target=nearest(target, known))


def _ends(target: str) -> list[tuple[str, str]]:
    """Return the ways to read a text as ``A -> B``, of which a name with an arrow gives several."""
    return [(target[: each.start()], target[each.end() :]) for each in _ARROW.finditer(target)]
