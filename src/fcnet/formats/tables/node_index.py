"""Look up the nodes that a table names, a whole block at a time."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from fcnet.arrays import Ints
from fcnet.formats.names import composed
from fcnet.formats.tables.sheet import Cell, Cells, as_list, as_text

MISSING = -1

_WIDEST = 128
_MOST_PROBES = 12
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class NodeIndex:
    """The nodes by name.

    Among a million arcs a dict misses the cache several times for each name. So names
    that come as an array of bytes go through a hash table in NumPy, which may pass some
    over, and only those go through the dict.
    """

    def __init__(self, names: Sequence[str], name_in: Callable[[Cell], str]) -> None:
        self.names = names
        self._name_in = name_in
        encoded = [name.encode(errors="surrogatepass") for name in names]
        longest = max(map(len, encoded), default=0)
        # Room for stray spaces, and a byte to spare, which shows that nothing was cut off.
        self.width = (longest + 2) // 8 * 8 + 8 if longest < _WIDEST else 0
        if self.width:
            self._words = self._as_words(np.array([*encoded, b""], dtype=f"S{self.width}"))
            self._bits = (4 * len(names)).bit_length() + 1
            self._slots = self._hash_table()

    def find(self, cells: Cells) -> Ints:
        """Return the node that each cell names, or `MISSING`."""
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "S":
            found = self._find_bytes(cells)
        else:
            found = np.fromiter(map(self._exact.get, as_list(cells), repeat(MISSING)), np.int32)
        missed = np.flatnonzero(found == MISSING)
        if len(missed):
            rest = (
                cells[missed]
                if isinstance(cells, np.ndarray)
                else [cells[k] for k in missed.tolist()]
            )
            found[missed] = list(map(self._find_one, as_list(rest)))
        return found

    def _find_one(self, cell: Cell) -> int:
        name = self._name_in(cell)
        if not (name or as_text(cell)):
            return MISSING
        if name in self._by_name:
            return self._by_name[name]
        return self._composed.get(composed(name), MISSING)

    @functools.cached_property
    def _by_name(self) -> dict[Cell, int]:
        return {name: node for node, name in enumerate(self.names)}

    @functools.cached_property
    def _exact(self) -> dict[Cell, int]:
        """The names that a cell holds just as they are."""
        return {
            name: node
            for node, name in enumerate(self.names)
            if name[:1].isalnum() and name[-1].isalnum()
        }

    @functools.cached_property
    def _composed(self) -> dict[str, int]:
        """An accent may be part of its letter in one table, and follow it in the other."""
        return {composed(name): node for node, name in enumerate(self.names)}

    def _as_words(self, texts: NDArray[np.bytes_]) -> NDArray[np.uint64]:
        return np.ascontiguousarray(texts).view(np.uint64).reshape(len(texts), self.width // 8)

    def _homes(self, words: NDArray[np.uint64]) -> Ints:
        mixed = np.zeros(len(words), dtype=np.uint64)
        for word in words.T:
            mixed = (mixed ^ word) * _MIXER
            mixed ^= mixed >> np.uint64(29)
        return (mixed * _MIXER >> np.uint64(64 - self._bits)).astype(np.intp)

    def _hash_table(self) -> Ints:
        slots = np.full(2**self._bits + _MOST_PROBES, MISSING, dtype=np.int32)
        # An empty cell, or one that starts with an apostrophe, may not mean what it says.
        first_bytes = self._words.view(np.uint8)[:, 0]
        waiting = np.flatnonzero((first_bytes != 0) & (first_bytes != ord("'")))
        homes = self._homes(self._words)
        for probe in range(_MOST_PROBES):
            wanted = homes[waiting] + probe
            is_free = slots[wanted] == MISSING
            slots[wanted[is_free]] = waiting[is_free]
            waiting = waiting[slots[wanted] != waiting]
        return slots

    def _find_bytes(self, texts: NDArray[np.bytes_]) -> Ints:
        words = self._as_words(np.strings.strip(texts))
        found = np.full(len(texts), MISSING, dtype=np.int32)
        waiting, homes = np.arange(len(texts)), self._homes(words)
        for probe in range(_MOST_PROBES):
            nodes = self._slots[homes + probe]
            differs = np.zeros(len(nodes), dtype=bool)
            for theirs, ours in zip(self._words.take(nodes, axis=0).T, words.T, strict=True):
                differs |= theirs != ours
            found[waiting] = np.where(differs, MISSING, nodes)
            again = np.flatnonzero(differs & (nodes != MISSING))
            if not len(again):
                break
            waiting, homes, words = waiting[again], homes[again], words[again]
        return found
