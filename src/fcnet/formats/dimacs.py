"""DIMACS minimum-cost flow, with optional columns for a charge and a gain."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from fcnet.arrays import Floats
from fcnet.errors import InputError
from fcnet.formats.limits import MOST_ARCS, MOST_NODES, check_unlisted_nodes
from fcnet.formats.names import names_in_comments
from fcnet.formats.words import PIECE, parse_count, parse_line, parse_number
from fcnet.network.columns import collapse
from fcnet.network.network import Network

_ARC_FIELDS = "TAIL", "HEAD", "LOWER", "CAPACITY", "COST", "FIXED", "GAIN"
_DEFAULTS = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0
_SHORTEST_ARC_LINE = len("a 1 1 0 0 0")
_BLANK_OR_COMMENT = re.compile(r"\n *(c[^\n]*)?(?=\n|\Z)")


def recognise(text: str) -> bool:
    """Whether a text has the problem line of this format."""
    return re.search(r"^[^\S\n]*p[^\S\n]+min\s", text, re.MULTILINE | re.IGNORECASE) is not None


def parse(text: str) -> Network:
    """Return the network that a DIMACS text describes."""
    reader, start, line = _Reader(text), 0, 1
    while start < len(text):
        end = text.find("\n", start + PIECE)
        piece = text[start : end if end >= 0 else None]
        if not reader.take_at_once(piece):
            reader.take_line_by_line(piece, line)
        start, line = start + len(piece) + 1, line + piece.count("\n") + 1
    return reader.network()


class _Reader:
    """Collects the lines of one file."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._nodes = self._arcs = -1
        self._arcs_read = 0
        self._supply = np.zeros(0)
        self._has_supply = np.zeros(0, dtype=bool)
        self._columns = np.zeros((len(_ARC_FIELDS), 0))

    def take_at_once(self, piece: str) -> bool:
        """Take a run of faultless arc lines, or node lines. Leave all else untouched."""
        piece = "\n" + piece.replace("\t", " ")
        if "\nc" in piece or "\n\n" in piece or piece.endswith("\n"):
            piece = _BLANK_OR_COMMENT.sub("", piece)
        kind = piece[1:2]
        # With a NaN in place of each line's letter, all the lines parse as one.
        joined = piece.replace(f"\n{kind} ", " nan ")
        if self._nodes < 0 or kind not in ("a", "n") or "\n" in joined:
            return False
        values = parse_line(joined)
        if values is None:
            return False
        starts = np.flatnonzero(np.isnan(values)) + 1
        if len(starts) != piece.count("\n"):
            return False
        lengths = np.diff(starts, append=len(values) + 1) - 1
        return (self._take_arcs if kind == "a" else self._take_nodes)(values, starts, lengths)

    def _take_arcs(self, values: Floats, starts: np.ndarray, lengths: np.ndarray) -> bool:
        end = self._arcs_read + len(starts)
        if end > self._arcs or lengths.min() < 5 or lengths.max() > 7:
            return False
        if not (self._are_nodes(values[starts]) and self._are_nodes(values[starts + 1])):
            return False
        for field, column in enumerate(self._columns[:, self._arcs_read : end]):
            given = values.take(starts + field, mode="clip")
            column[:] = np.where(lengths > field, given, _DEFAULTS[field])
        self._arcs_read = end
        return True

    def _take_nodes(self, values: Floats, starts: np.ndarray, lengths: np.ndarray) -> bool:
        if (lengths != 2).any() or not self._are_nodes(values[starts]):
            return False
        nodes = values[starts].astype(np.intp) - 1
        if self._has_supply[nodes].any() or not np.diff(np.sort(nodes)).all():
            return False
        self._supply[nodes], self._has_supply[nodes] = values[starts + 1], True
        return True

    def _are_nodes(self, values: Floats) -> bool:
        return bool(((values >= 1) & (values <= self._nodes) & (values == np.floor(values))).all())

    def take_line_by_line(self, piece: str, first_line: int) -> None:
        for number, line in enumerate(piece.split("\n"), start=first_line):
            words = line.split()
            if words and words[0][0] not in "cC":
                try:
                    self._take_line(words)
                except InputError as error:
                    raise InputError(f"line {number}: {error}") from None

    def _take_line(self, words: list[str]) -> None:
        kind = words[0].lower()
        if kind == "p":
            self._take_problem(words)
        elif kind not in ("n", "a"):
            raise InputError(f"a line starts with c, p, n or a, not {words[0][:40]!r}")
        elif self._nodes < 0:
            raise InputError("the line 'p min NODES ARCS' must come first")
        elif kind == "n":
            self._take_node(words)
        else:
            self._take_arc(words[1:])

    def _take_problem(self, words: list[str]) -> None:
        if self._nodes >= 0:
            raise InputError("this is a second problem line")
        if len(words) != 4 or words[1].lower() != "min":
            raise InputError(f"expected 'p min NODES ARCS', not {' '.join(words)[:60]!r}")
        self._nodes = parse_count(words[2], "the number of nodes", MOST_NODES)
        self._arcs = parse_count(words[3], "the number of arcs", MOST_ARCS)
        check_unlisted_nodes(self._nodes, len(self._text))
        self._supply, self._has_supply = np.zeros(self._nodes), np.zeros(self._nodes, dtype=bool)
        room = min(self._arcs, len(self._text) // _SHORTEST_ARC_LINE)
        self._columns = np.empty((len(_ARC_FIELDS), room))

    def _take_node(self, words: list[str]) -> None:
        if len(words) != 3:
            raise InputError(f"expected 'n ID FLOW', not {' '.join(words)[:60]!r}")
        node = self._node(parse_number(words[1], "ID"), words[1]) - 1
        if self._has_supply[node]:
            raise InputError(f"node {words[1]} was given on line {self._node_line(node)} already")
        self._supply[node], self._has_supply[node] = parse_number(words[2], "FLOW"), True

    def _take_arc(self, words: list[str]) -> None:
        if not 5 <= len(words) <= 7:
            raise InputError(
                "expected 'a TAIL HEAD LOWER CAPACITY COST [FIXED [GAIN]]',"
                f" but the line has {len(words)} numbers"
            )
        if self._arcs_read == self._arcs:
            raise InputError(f"the problem line promises only {self._arcs} arcs")
        values = list(map(parse_number, words, _ARC_FIELDS))
        values[:2] = self._node(values[0], words[0]), self._node(values[1], words[1])
        self._columns[:, self._arcs_read] = *values, *_DEFAULTS[len(values) :]
        self._arcs_read += 1

    def _node(self, value: float, word: str) -> int:
        if not (1 <= value <= self._nodes and value.is_integer()):
            raise InputError(f"unknown node {word[:40]}: the nodes are 1 to {self._nodes}")
        return int(value)

    def _lines(self, kind: str) -> Iterator[tuple[int, str]]:
        """Yield the number and first value of each line of a kind. Only errors need them."""
        line, counted = 1, 0
        for found in re.finditer(rf"^[^\S\n]*{kind}\s+(\S+)", self._text, re.M | re.I):
            line, counted = line + self._text.count("\n", counted, found.start()), found.start()
            yield line, found[1]

    def _node_line(self, node: int) -> int:
        return next(line for line, word in self._lines("n") if float(word) == node + 1)

    def network(self) -> Network:
        if self._nodes < 0:
            raise InputError("there is no line 'p min NODES ARCS'")
        if self._arcs_read < self._arcs:
            raise InputError(
                f"the file ends after {self._arcs_read} of its {self._arcs} arcs; is it cut off?"
            )
        self._columns[:2] -= 1
        tail, head, *rest = self._columns
        fields = zip(
            ("lower", "capacity", "cost", "fixed", "gain"), map(collapse, rest), strict=True
        )
        names = list(map(str, range(1, self._nodes + 1)))
        if given := names_in_comments(self._text, "c"):
            names = [given.get(name, name) for name in names]
        try:
            return Network.from_arrays(tail, head, self._supply, names=names, **dict(fields))
        except InputError as error:
            if error.arc is not None:
                line = next(islice(self._lines("a"), error.arc, None))[0]
                raise InputError(f"line {line}: {error}") from None
            if error.node is not None:
                raise InputError(f"line {self._node_line(error.node)}: {error}") from None
            raise
