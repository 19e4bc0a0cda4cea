"""Work out what each site supplies and demands, from its columns and from its lanes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.errors import InputError
from fcnet.formats import fields
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import Choices, one_of
from fcnet.formats.tables.joining import Joined
from fcnet.formats.tables.lists import SiteList
from fcnet.formats.tables.vocabulary import Rank
from fcnet.network.ranges import net_range
from fcnet.words import listed


class Sites:
    """The nodes' fields. A node is *fed* if a lane from another leads to it.

    `ends` has the lanes as they are listed, and `turned` those that also run the other way.
    """

    def __init__(
        self,
        names: list[str],
        joined: Joined[SiteList],
        ends: Ints,
        turned: Ints,
        chosen: Choices,
        notices: Notices,
    ) -> None:
        self.names, self.joined, self._chosen, self._notices = names, joined, chosen, notices
        is_loop = ends[0] == ends[1]
        between = ends[:, ~is_loop] if is_loop.any() else ends
        self.sends, self.is_fed = (np.zeros(len(names), dtype=bool) for _ in range(2))
        self.sends[between[0]] = self.is_fed[between[1]] = True
        # A plant on a two-way lane is still a plant, so capacities go by how lanes are listed.
        self.is_destination = self.is_fed.copy()
        self.sends[turned[1]] = self.is_fed[turned[0]] = True
        self.is_source = self.sends & ~self.is_fed

    def some(self, which: Bools) -> str:
        """Name the first few of some nodes."""
        nodes = np.flatnonzero(which)
        return listed([repr(self.names[node]) for node in nodes[:3]], len(nodes))

    def has_no_amount(self) -> Bools:
        """Return whether each node has no supply, demand or range."""
        gaps = np.isnan([self.joined.get(f) for f in fields.NODE_AMOUNTS])
        return np.asarray(gaps.all(axis=0))

    def has_supply(self) -> bool:
        """Whether any node may send more than it receives."""
        get = self.joined.get
        is_open_ended = (
            ~np.isnan(get("min_net")) & np.isnan(get("max_net")) & np.isnan(get("demand"))
        )
        return bool(((get("supply") > 0) | (get("max_net") > 0) | is_open_ended).any())

    def put(self, field: str, which: Bools, values: Floats | float) -> None:
        """Give some nodes a field."""
        self.joined.values[field] = np.where(which, values, self.joined.get(field))

    def move_demands(self, seconds: dict[int, int]) -> None:
        """Move a town's demand to its second node, where one row gave both its sides."""
        for field in self.joined.values.keys() & {"demand", "shortage_cost", "single_source"}:
            values = self.joined.values[field]
            for first, second in seconds.items():
                if not np.isnan(values[first]):
                    values[second], values[first] = values[first], np.nan

    def split_amounts(self) -> None:
        """Part a column of both supplies and demands: by sign, or else by how lanes run."""
        amount = self.joined.get("amount")
        is_given = np.abs(amount) > 0
        if not is_given.any():
            return
        is_sink = self.is_fed & ~self.sends
        is_supply, is_unclear = self.is_source, is_given & ~self.is_source & ~is_sink
        if (amount < 0).any() and (amount > 0).any():
            votes = np.sign(np.where(is_given, amount, 0)) * (1.0 * self.is_source - is_sink)
            is_supply = amount < 0 if (votes < 0).any() else amount > 0
            is_unclear = is_given & ((votes > 0).any() == (votes < 0).any())
        for node in np.flatnonzero(is_unclear)[:1]:
            cause = (
                f"the lanes do not tell whether this is the supply or the demand of"
                f" {self.names[node]!r}; put supply and demand in columns of their own"
            )
            raise self.joined.error(cause, node, "amount")
        for field, which in ("supply", is_given & is_supply), ("demand", is_given & ~is_supply):
            for node in np.flatnonzero(
                which & (np.abs(self.joined.get(field) - np.abs(amount)) > 0)
            )[:1]:
                raise self._amount_error(int(node), field)
            self.put(field, which, np.abs(amount))
            if which.any():
                self._note(int(which.argmax()), "amount", f"is the {field} of {self.some(which)}")

    def _amount_error(self, node: int, field: str) -> InputError:
        header = self.joined.source(node, "amount")[0].header
        fixed, extra = (
            header.option(header.fields["amount"], each, self._chosen)
            for each in ("fixed", "extra")
        )
        offers = one_of([f"{fixed} if this one holds charges", f"{extra} to leave it out"])
        return self.joined.error(
            f"another column gives a different {field}; {offers}", node, "amount"
        )

    def supply_from_capacity(self) -> None:
        """Take a capacity for the supply of a site that nothing feeds, unless it is a depot."""
        columns = []
        for table in self.joined.tables:
            for column in table.header.columns("capacity"):
                has_it = np.zeros(len(self.names), dtype=bool)
                has_it[self.joined.entries(table)] = ~np.isnan(table.values(column))
                columns.append((bool((has_it & self.is_destination).any()), has_it, table, column))
        for is_mixed, has_it, table, column in sorted(columns, key=lambda each: each[0]):
            which = has_it & ~self.is_destination & self.has_no_amount()
            if not (which & self.sends).any():
                continue
            header, use = table.header, table.header.uses[column]
            words = wording.tokens(use.words)
            supply, limit = (header.option(column, f, self._chosen) for f in ("supply", "capacity"))
            if is_mixed and "production" in words and use.rank != Rank.CHOSEN:
                offers = [
                    f"{supply} if they make it themselves",
                    f"{limit} if they pass on what arrives",
                ]
                fed = self.some(has_it & self.is_destination)
                cause = f"lanes lead to {fed}, so {use.words!r} is unclear"
                raise header.sheet.error(f"{cause}; {one_of(offers)}", header.row, column)
            is_limit = (
                is_mixed
                or "throughput" in words
                or "depot" in wording.tokens(header.key(header.fields["name"]))
            )
            if header.is_version_1 or (self.has_supply() and (is_limit or use.rank == Rank.CHOSEN)):
                line = f"nothing feeds {self.some(which)}, so nothing can leave there"
                line += "" if is_mixed else f"; {supply} makes this a supply"
                self._notices.warn(
                    header.sheet.title, "unfed", f"{header.sheet.place(header.row, column)}: {line}"
                )
                continue
            self.put("supply", which, self.joined.get("capacity"))
            self.put("capacity", which, np.nan)
            self._note(
                int(which.argmax()),
                "capacity",
                f"is the supply of {self.some(which)}, which nothing feeds",
            )

    def _note(self, node: int, field: str, what: str) -> None:
        header = self.joined.source(node, field)[0].header
        line = f"{header.sheet.label}: {header.key(header.fields[field])!r} {what}"
        self._notices.note(header.sheet.title, what, line)

    def net_ranges(self) -> tuple[Floats, Floats]:
        """Return each node's least and greatest net outflow."""
        given = {field: self.joined.get(field) for field in (*fields.NODE_AMOUNTS, "exact")}
        supply, demand = (np.where(np.isnan(given[k]), 0.0, given[k]) for k in ("supply", "demand"))
        high = supply - np.where(supply == 0, demand, 0.0)
        low = np.where((demand > 0) | (given["exact"] == 1), high, 0.0)
        # That covers a plain source or sink. Any other row goes by the rules in full.
        is_plain = (
            (np.minimum(supply, demand) == 0)
            & np.isnan(given["min_net"])
            & np.isnan(given["max_net"])
        )
        for node in np.flatnonzero(~is_plain).tolist():
            row: dict[str, Any] = {
                k: float(v[node]) for k, v in given.items() if not math.isnan(v[node])
            }
            try:
                low[node], high[node] = net_range(**row)
            except InputError as error:
                raise self._range_error(error, node, row) from None
        return low, high

    def _range_error(self, error: InputError, node: int, row: dict[str, Any]) -> InputError:
        field = min(row.keys() - {"exact"}, key=row.__getitem__)
        cause = f"node {self.names[node]!r}: {error}"
        header = self.joined.source(node, field)[0].header
        if (
            row[field] < 0
            and len(header.fields.keys() & {"supply", "demand"}) == 1
            and field in header.fields
        ):
            option = header.option(header.fields[field], "amount", self._chosen)
            cause += f"; if the sign tells supply from demand, give {option}"
        return self.joined.error(cause, node, field)
