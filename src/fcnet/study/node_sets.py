"""Tell which nodes a word stands for: a name, a type of site, a role or a pattern."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from fnmatch import translate
from functools import cached_property

import attrs
import numpy as np

from fcnet.arrays import Bools, plain_number
from fcnet.network.columns import TEXT, Column
from fcnet.network.network import Network

TYPE_HEADING = re.compile(
    r"(?i)((site|node|location|facility)[ _]?)?(type|kind|role|category|tier|echelon|typ|art)"
)
_EVERY_NODE = "*", "node", "any", "all"
_MOST_TYPES = 50


def folded(text: str) -> str:
    """Return a name without the differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def singular(text: str) -> str:
    """Return a folded word without the ending of an English plural."""
    return re.sub(r"ies$", "y", folded(text)).removesuffix("s")


@attrs.frozen(eq=False, slots=False)
class NodeSets:
    """The nodes of a network that may not be complete yet.

    `supplies` and `customers` mark the nodes that have a supply and a demand, and every
    other node is a depot. `named` has further sets, such as the sheets that list the nodes.
    """

    names: Sequence[str]
    extras: Mapping[str, Column]
    supplies: Bools
    customers: Bools
    named: Mapping[str, Bools] = attrs.Factory(dict)

    @classmethod
    def of(cls, network: Network) -> NodeSets:
        """Return the sets of a network's nodes."""
        supplies, customers = network.max_net > 0, network.max_net < 0
        if network.products:
            amounts = network.products.max_net
            supplies[amounts.index[amounts.value > 0]] = True
            customers[amounts.index[amounts.value < 0]] = True
        sites = network.is_site
        named = {"sites": sites if sites.any() else ~customers}
        return cls(network.names, network.node_extras, supplies, customers, named)

    @property
    def depots(self) -> Bools:
        """Marks the nodes that only pass goods on."""
        return ~self.supplies & ~self.customers

    def find(self, text: str) -> Bools | None:
        """Return the nodes that a text stands for, or None if it stands for none."""
        for way in self._by_name, self._by_type, self._by_column, self._by_role, self._by_pattern:
            if (found := way(text)) is not None and found.any():
                return found
        return None

    def words(self) -> list[str]:
        """Return the types and roles that `find` knows, for a suggestion."""
        types = [text for cells in self._types for text in dict.fromkeys(cells.tolist()) if text]
        roles = (word for word in ("supplies", "depots", "customers") if self._roles[word].any())
        return list(dict.fromkeys([*types[:_MOST_TYPES], *self.named, *roles]))

    @cached_property
    def _folded_names(self) -> list[str]:
        return list(map(folded, self.names))

    @cached_property
    def _types(self) -> list[Column]:
        columns = self.extras.items()
        return [_as_text(cells) for heading, cells in columns if TYPE_HEADING.fullmatch(heading)]

    @cached_property
    def _roles(self) -> dict[str, Bools]:
        return {
            **dict.fromkeys(("supplies", "suppliers", "plants", "sources"), self.supplies),
            **dict.fromkeys(("depots", "warehouses", "dcs", "hubs"), self.depots),
            **dict.fromkeys(("customers", "demands"), self.customers),
            **dict.fromkeys(_EVERY_NODE, np.ones(len(self.names), dtype=bool)),
            **self.named,
        }

    def _by_name(self, text: str) -> Bools | None:
        for names, wanted in (self.names, text), (self._folded_names, folded(text)):
            if names.count(wanted) == 1:
                return np.asarray(np.arange(len(names)) == names.index(wanted))
        return None

    def _by_type(self, text: str) -> Bools | None:
        found = [cells_saying(cells, text) for cells in self._types]
        return np.logical_or.reduce(found) if found else None

    def _by_column(self, text: str) -> Bools | None:
        return rows_saying(self.extras, text)

    def _by_role(self, text: str) -> Bools | None:
        return {singular(word): nodes for word, nodes in self._roles.items()}.get(singular(text))

    def _by_pattern(self, text: str) -> Bools | None:
        if "*" not in text:
            return None
        pattern = re.compile(translate(re.sub(r"[\[?]", r"[\g<0>]", folded(text))))
        return np.array([bool(pattern.match(name)) for name in self._folded_names], dtype=bool)


def rows_saying(extras: Mapping[str, Column], text: str) -> Bools | None:
    """Return the rows that a text such as ``Region:North`` picks by one of the user's columns."""
    heading, _, value = text.partition(":")
    columns = [cells for key, cells in extras.items() if folded(key) == folded(heading)]
    return cells_saying(_as_text(columns[0]), value) if columns and value else None


def cells_saying(cells: Column, text: str) -> Bools:
    """Mark the cells that hold a text, or failing that its singular or plural."""
    texts: list[str] = cells.tolist()
    for form in folded, singular:
        if alike := {each for each in set(texts) if each and form(each) == form(text)}:
            break
    return np.fromiter(map(alike.__contains__, texts), bool, len(texts))


def _as_text(cells: Column) -> Column:
    if cells.dtype == TEXT:
        return cells
    return np.array(["" if np.isnan(each) else str(plain_number(each)) for each in cells], TEXT)
