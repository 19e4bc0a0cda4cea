"""SteinLib's STP files, which hold Steiner tree problems."""

from __future__ import annotations

import math
import re
from array import array

import numpy as np

from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.words import parse_count, parse_number
from fcnet.network.network import Network

# These describe or draw the problem, or solve it. Any other section may change it.
_PASSED_OVER = "comment", "comments", "coordinates", "solution", "tree decomposition"
_LINES = {
    "graph": {
        "nodes": "Nodes COUNT",
        "edges": "Edges COUNT",
        "arcs": "Arcs COUNT",
        "e": "E NODE NODE WEIGHT",
        "a": "A TAIL HEAD WEIGHT",
    },
    "terminals": {"terminals": "Terminals COUNT", "t": "T NODE", "root": "Root NODE"},
}
_ONLY_PLAIN = "fcnet reads only plain Steiner tree problems, directed or not"
_MAGIC = "33d32945"


def recognise(text: str) -> bool:
    """Whether a text starts with the format's magic number, or with a section."""
    return re.match(rf"\s*({_MAGIC}|section\s+(comment|graph))\b", text, re.IGNORECASE) is not None


def parse(text: str) -> Network:
    """Return a network in which the root supplies one unit to each other terminal."""
    reader = _Reader(len(text))
    for number, line in enumerate(re.finditer(r"^.*", text, re.MULTILINE), start=1):
        if words := line[0].partition("#")[0].split():
            try:
                reader.take(words)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
    return reader.network()


class _Reader:
    """Collects the lines of one file."""

    def __init__(self, characters: int) -> None:
        self._characters = characters
        self._section: str | None = None
        self._has_ended = False
        self._stated: dict[str, int] = {}  # By keyword: the counts, and the root.
        self._found = {"e": 0, "a": 0}
        self._ends, self._weights, self._is_edge = array("i"), array("d"), array("b")
        self._terminals: dict[int, None] = {}  # A set that keeps its order.

    def take(self, words: list[str]) -> None:
        keyword = words[0].lower()
        if self._has_ended:
            raise InputError(f"{words[0][:40]!r} follows EOF; a file holds one problem")
        if self._section is None:
            self._take_between_sections(keyword, words)
        elif keyword == "end":
            self._section = None
        elif keyword in ("section", "eof"):
            raise InputError(f"the section {self._section.title()} has no END")
        elif self._section in _LINES:
            self._take_in_section(keyword, words, _LINES[self._section])

    def _take_between_sections(self, keyword: str, words: list[str]) -> None:
        if keyword == "section":
            name = " ".join(words[1:])
            if name.lower() not in (*_LINES, *_PASSED_OVER):
                raise InputError(f"the section {name[:40]!r} may change the problem; {_ONLY_PLAIN}")
            self._section = name.lower()
        elif keyword == "eof":
            self._has_ended = True
        elif keyword != _MAGIC:
            raise InputError(f"expected SECTION or EOF, not {words[0][:40]!r}")

    def _take_in_section(self, keyword: str, words: list[str], forms: dict[str, str]) -> None:
        if keyword not in forms:
            known = ", ".join(form.split()[0] for form in forms.values())
            raise InputError(f"expected {known} or END, not {words[0][:40]!r}; {_ONLY_PLAIN}")
        if len(words) != forms[keyword].count(" ") + 1:
            raise InputError(f"expected {forms[keyword]!r}, not {' '.join(words)[:60]!r}")
        if keyword in self._stated:
            raise InputError(f"this is a second {keyword.title()} line")
        if keyword in self._found:
            self._take_link(keyword, words)
        elif keyword == "t":
            if (node := self._node(words[1])) in self._terminals:
                raise InputError(f"node {node + 1} is a terminal already")
            self._terminals[node] = None
        elif keyword == "root":
            self._stated[keyword] = self._node(words[1])
        else:
            self._take_count(keyword, words[1])

    def _take_count(self, things: str, word: str) -> None:
        most = limits.MOST_ARCS if things in ("edges", "arcs") else limits.MOST_NODES
        count = parse_count(word, f"the number of {things}", most)
        if things == "nodes":
            limits.check_unlisted_nodes(count, self._characters)
        self._stated[things] = count

    def _take_link(self, keyword: str, words: list[str]) -> None:
        ends = self._node(words[1]), self._node(words[2])
        weight = parse_number(words[3], "the weight")
        if not 0 <= weight < math.inf:
            raise InputError(f"the weight must be finite and 0 or more, not {words[3][:40]}")
        self._found[keyword] += 1
        self._ends.extend(ends)
        self._weights.append(weight)
        self._is_edge.append(keyword == "e")
        limits.check_count(len(self._weights), "arcs", limits.MOST_ARCS)

    def _node(self, word: str) -> int:
        if "nodes" not in self._stated:
            raise InputError("the line 'Nodes COUNT' must come first")
        value, nodes = parse_number(word, "a node"), self._stated["nodes"]
        if not (1 <= value <= nodes and value.is_integer()):
            raise InputError(f"unknown node {word[:40]}: the nodes are 1 to {nodes}")
        return int(value) - 1

    def _check_complete(self) -> None:
        if not self._has_ended:
            raise InputError("the file ends before EOF; is it cut off?")
        for things in "nodes", "terminals":
            if things not in self._stated:
                raise InputError(f"there is no line '{things.title()} COUNT'")
        # Some directed files count their arcs on the Edges line.
        links = sum(self._stated.get(things, 0) for things in ("edges", "arcs"))
        for things, stated, found in (
            ("edges and arcs", links, sum(self._found.values())),
            ("terminals", self._stated["terminals"], len(self._terminals)),
        ):
            if stated != found:
                raise InputError(f"it promises {stated} {things}, but lists {found}")
        if self._found["a"] and "root" not in self._stated:
            raise InputError("it has arcs, so it needs a line 'Root NODE' among its terminals")

    def network(self) -> Network:
        self._check_complete()
        nodes, terminals = self._stated["nodes"], list(self._terminals)
        supply = np.zeros(nodes)
        if terminals:
            supply[terminals] = -1.0
            supply[self._stated.get("root", terminals[0])] -= supply.sum()
        tail, head = np.array(self._ends).reshape(-1, 2).T
        names = list(map(str, range(1, nodes + 1)))
        return Network.from_arrays(
            tail, head, supply, fixed=self._weights, two_way=self._is_edge, names=names
        )
