"""The steps that set aside the rows which cannot be nodes. Those become rules and limits."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.links import Links, find_links, side_rows

# The kinds of row, from the likeliest node to the least likely. The first three are balances.
_EXACT, _WEIGHTED_EXACT, _IN_AND_OUT, _SUM, _WEIGHTED_IN_AND_OUT, _LINK, _WEIGHTED_SUM = range(7)


@attrs.frozen(eq=False)
class Rows:
    """Some rows of a draft as they stood, numbered from 0."""

    names: list[str]
    lower: Floats
    upper: Floats
    row: Ints
    column: Ints
    value: Floats

    @classmethod
    def of(cls, draft: Draft, chosen: Bools) -> Rows:
        """Copy the rows that are marked."""
        every = draft.row_lower, draft.row_upper, draft.row, draft.column, draft.value
        return cls(draft.row_names, *every).select(chosen)

    def select(self, chosen: Bools) -> Rows:
        """Return the rows that are marked."""
        entries = np.flatnonzero(chosen[self.row])
        return Rows(
            [self.names[row] for row in np.flatnonzero(chosen).tolist()],
            self.lower[chosen],
            self.upper[chosen],
            (np.cumsum(chosen) - 1)[self.row[entries]],
            self.column[entries],
            self.value[entries],
        )

    def having(self, entries: Bools) -> Bools:
        """Return whether each row has any of some entries."""
        return np.bincount(self.row[entries], minlength=len(self.names)) > 0

    @property
    def asks_for_more(self) -> Bools:
        """Whether each entry's row could be broken by lowering its column."""
        return np.isfinite(np.where(self.value > 0, self.lower[self.row], self.upper[self.row]))

    def __add__(self, other: Rows) -> Rows:
        return Rows(
            self.names + other.names,
            np.append(self.lower, other.lower),
            np.append(self.upper, other.upper),
            np.append(self.row, other.row + len(self.names)),
            np.append(self.column, other.column),
            np.append(self.value, other.value),
        )

    def __len__(self) -> int:
        return len(self.names)


def set_aside(draft: Draft, chosen: Bools) -> Rows:
    """Take rows out of the draft, and return them."""
    rows = Rows.of(draft, chosen)
    draft.is_held[rows.column] = True
    draft.drop_rows(chosen)
    return rows


def set_aside_rules(draft: Draft) -> tuple[Rows, Links]:
    """Set aside what rows say of the links' binaries beyond the links, and return those too."""
    rows = Rows.of(draft, np.zeros(len(draft.row_lower), dtype=bool))
    while (is_side := side_rows(draft, links := find_links(draft))).any():
        rows += set_aside(draft, is_side)
    return rows, links


def set_aside_crowding(draft: Draft, was_link: Bools) -> Rows:
    """Give each column to the two rows that are the likeliest nodes, and set the others aside."""
    kind, sizes = _kinds(draft, was_link), draft.per_row()
    order = np.lexsort((sizes, kind))
    order = order[sizes[order] > 0]
    by_row = np.argsort(draft.row, kind="stable")
    columns, ends = draft.column[by_row].tolist(), np.cumsum(sizes).tolist()
    room, is_node = [2] * len(draft.cost), sizes == 0

    def admit(rows: Ints) -> None:
        for row, size in zip(rows.tolist(), sizes[rows].tolist(), strict=True):
            own = columns[ends[row] - size : ends[row]]
            if all(room[column] for column in own):
                is_node[row] = True
                for column in own:
                    room[column] -= 1

    admit(order[kind[order] < _SUM])
    is_shared = _joins_networks(draft, is_node)
    admit(order[(kind[order] >= _SUM) & ~is_shared[order]])
    return set_aside(draft, ~is_node)


def _kinds(draft: Draft, was_link: Bools) -> Ints:
    low, high = draft.row_lower, draft.row_upper
    is_weighted = np.isnan(draft.common_size())
    is_exact = (low == high) | (low > 0) | (high < 0)
    is_mixed = (draft.per_row(draft.value > 0) > 0) & (draft.per_row(draft.value < 0) > 0)
    return np.select(
        [is_exact, is_mixed, was_link],
        [
            np.where(is_weighted, _WEIGHTED_EXACT, _EXACT),
            np.where(is_weighted, _WEIGHTED_IN_AND_OUT, _IN_AND_OUT),
            _LINK,
        ],
        np.where(is_weighted, _WEIGHTED_SUM, _SUM),
    )


def _joins_networks(draft: Draft, is_node: Bools) -> Bools:
    """Whether each row has columns of several networks that the nodes form, as products do."""
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    rows, at_node = len(is_node), is_node[draft.row]
    ends = draft.row[at_node], rows + draft.column[at_node]
    links = coo_array((np.ones(len(ends[0])), ends), shape=(rows + len(draft.cost),) * 2)
    label = csgraph.connected_components(links, directed=False)[1]
    network = label[rows + draft.column]
    counts = np.bincount(label[:rows], minlength=len(label))[network] > 1
    least, most = np.full(rows, len(label)), np.full(rows, -1)
    np.minimum.at(least, draft.row[counts], network[counts])
    np.maximum.at(most, draft.row[counts], network[counts])
    return least < most
