"""Collect groups, limits and products by name, until a network is built from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from fcnet.errors import InputError, unknown
from fcnet.network.products import ByProduct, Products
from fcnet.network.ranges import net_range
from fcnet.network.rules import Groups, Limits

Amounts = float | Mapping[str, float]
_RANGE_WORDS = "supply", "demand", "min_net", "max_net"


class RulesDraft:
    """Groups and limits, which their members may name before they are declared."""

    def __init__(self) -> None:
        self._declared: dict[str, dict[str, dict[str, float]]] = {"group": {}, "limit": {}}
        self._entries: dict[str, list[tuple[Any, ...]]] = {"group": [], "limit": []}

    def declare(self, kind: str, name: str, **settings: float) -> None:
        """Note a group or a limit."""
        if str(name) in self._declared[kind]:
            raise InputError(f"there is already a {kind} named {str(name)!r}")
        self._declared[kind][str(name)] = settings

    def add_member(
        self,
        member: int,
        is_node: bool,
        groups: Iterable[str],
        weights: Mapping[str, float] | None,
        open_weights: Mapping[str, float] | None,
    ) -> None:
        """Note the groups and limits that an arc or a node names."""
        if groups:
            for name in dict.fromkeys([groups] if isinstance(groups, str) else map(str, groups)):
                self._entries["group"].append((name, member, is_node))
        for on_open, terms in (False, weights), (True, open_weights):
            for name, weight in terms.items() if terms else ():
                self._entries["limit"].append((str(name), member, is_node, weight, on_open))

    def build(self, describe: Callable[[int, bool], str]) -> tuple[Groups, Limits]:
        """Return the groups and the limits. `describe` names a member for an error."""
        return (
            Groups(**self._columns("group", (), describe)),
            Limits(**self._columns("limit", ("weight", "on_open"), describe)),
        )

    def _columns(
        self, kind: str, more: tuple[str, ...], describe: Callable[[int, bool], str]
    ) -> dict[str, Any]:
        declared, columns = self._declared[kind], defaultdict(list)
        numbers = {name: number for number, name in enumerate(declared)}
        for settings in declared.values():
            for field, value in settings.items():
                columns[field].append(value)
        for name, member, is_node, *rest in self._entries[kind]:
            if name not in numbers:
                cause = f"{describe(member, is_node)}: {unknown(kind, name, declared)}"
                raise InputError(cause, node=member) if is_node else InputError(cause, arc=member)
            entry = numbers[name], member, is_node, *rest
            for field, value in zip((kind, "member", "is_node", *more), entry, strict=True):
                columns[field].append(value)
        return {"names": list(declared), **columns}


class ProductsDraft:
    """Amounts and prices by product. Products are numbered as they are first named."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._tables: defaultdict[str, list[tuple[int, int, float]]] = defaultdict(list)
        self._unnamed: int | None = None  # A node with an amount that names no product.

    def add_range(self, node: int, exact: bool, *given: Amounts | None) -> tuple[float, float]:
        """Note a node's supply, demand, min_net and max_net, and return its whole range."""
        words: dict[str, Any] = dict(zip(_RANGE_WORDS, given, strict=True))
        named = {word: each for word, each in words.items() if isinstance(each, Mapping)}
        if not named:
            low, high = net_range(exact=exact, **words)
            if (low or high) and self._unnamed is None:
                self._unnamed = node
            return low, high
        for word in words.keys() - named.keys():
            if words[word]:
                raise InputError(f"its {word} names no product, but its {next(iter(named))} does")
        ranges = {}
        for product in dict.fromkeys(key for each in named.values() for key in each):
            try:
                amounts = {word: each.get(product) for word, each in named.items()}
                ranges[product] = net_range(exact=exact, **amounts)
            except InputError as error:
                raise InputError(f"product {product!r}: {error}") from None
        lows, highs = ({key: each[side] for key, each in ranges.items()} for side in (0, 1))
        self.add_price("min_net", node, lows, 0.0)
        self.add_price("max_net", node, highs, 0.0)
        return sum(lows.values()), sum(highs.values())

    def add_price(self, table: str, index: int, given: Amounts, blank: float) -> float:
        """Return a plain number as it is. Note a mapping in `table`, and return `blank`."""
        if isinstance(given, int | float) or not isinstance(given, Mapping):
            return given
        for name, value in given.items():
            product = self._numbers.setdefault(str(name), len(self._numbers))
            self._tables[table].append((index, product, value))
        return blank

    def build(self, node_names: Sequence[str]) -> Products | None:
        """Return the products, if any has been named."""
        if not self._numbers:
            return None
        if (node := self._unnamed) is not None:
            cause = "its supply or demand names no product, but the network has products"
            raise InputError(f"node {node_names[node]!r}: {cause}", node=node)
        tables = {name: ByProduct(*zip(*rows, strict=True)) for name, rows in self._tables.items()}
        return Products(names=list(self._numbers), **tables)
