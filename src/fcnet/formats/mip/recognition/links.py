"""Steps for the rows ``flows <= M * binary``, which tie flows to the binary that opens them.

Such a link says two things. The binary is 1 if any of the flows is positive, which becomes a
charge. And the flows stay within M, which is an ordinary row or a bound.
"""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.recognition.bounds import take_bounds
from fcnet.formats.mip.recognition.draft import NOISE, Draft


@attrs.frozen(eq=False)
class Links:
    """The links of a draft, as it stands.

    Attributes
    ----------
    is_link
        Whether each row is one.
    is_opener, is_opened
        Whether each entry is the binary of a link, or one of its other terms.
    is_switch
        Whether each column is the binary of some link.
    """

    is_link: Bools
    is_opener: Bools
    is_opened: Bools
    is_switch: Bools


def as_upper_limits(draft: Draft) -> tuple[Floats, Floats]:
    """Return each entry's value and each row's limit, once rows with one limit read "at most".

    The limit of any other row is NaN.
    """
    has_lower, has_upper = draft.row_lower > -np.inf, draft.row_upper < np.inf
    limit = np.where(has_upper, draft.row_upper, -draft.row_lower)
    limit[has_lower == has_upper] = np.nan
    return draft.value * np.where(has_upper, 1.0, -1.0)[draft.row], limit


def find_links(draft: Draft, any_sign: bool = False) -> Links:
    """Find the links. Several flows in one must not be negative, unless `any_sign`."""
    value, limit = as_upper_limits(draft)
    is_negative, sizes = value < 0, draft.per_row()
    negatives = np.flatnonzero(is_negative)
    is_link = (limit == 0) & (sizes > 1) & (draft.per_row(is_negative) == 1)
    can_open = draft.is_binary | draft.is_counter
    is_link[draft.row[negatives[~can_open[draft.column[negatives]]]]] = False
    if not any_sign and (draft.lower < 0).any():
        is_link &= (sizes == 2) | (draft.per_row((draft.lower < 0)[draft.column]) == 0)
    in_link = is_link[draft.row]
    is_opener = in_link & is_negative
    return Links(is_link, is_opener, in_link & ~is_negative, draft.per_column(is_opener) > 0)


def complement_closing_binaries(draft: Draft) -> None:
    """Replace y by ``1 - y`` where rows read ``flows <= M * (1 - y)``."""
    value, limit = as_upper_limits(draft)
    entries = np.flatnonzero((limit > 0)[draft.row] & draft.is_binary[draft.column])
    entries = entries[np.abs(value[entries] - limit[draft.row[entries]]) <= NOISE * value[entries]]
    if not len(entries):
        return
    # A binary that opens something is right as it is, and one that a row asks for is a flow.
    is_asked_for = (value < 0) | (draft.row_lower == draft.row_upper)[draft.row]
    entries = entries[draft.per_column(is_asked_for)[draft.column[entries]] == 0]
    rows = draft.row[entries]
    is_closing = (np.bincount(rows)[rows] == 1) & (draft.per_row(value < 0)[rows] == 0)
    draft.reflect(np.unique(draft.column[entries[is_closing]]), 1.0)


def substitute_fixed_binaries(draft: Draft) -> None:
    """Put their values in place of fixed binaries, except in links. Binary flows stay."""
    is_fixed = draft.is_binary & (draft.lower == draft.upper)
    if is_fixed.any():
        links = find_links(draft)
        is_fixed &= links.is_switch | (draft.per_column(links.is_opened) == 0)
        draft.make_constant(is_fixed[draft.column] & ~links.is_link[draft.row], draft.lower)


def side_rows(draft: Draft, links: Links) -> Bools:
    """Return whether each row says something of the links' binaries that charges cannot."""
    is_stray = links.is_switch[draft.column] & ~links.is_opener
    is_side = draft.per_row(is_stray) > 0
    if (is_side & links.is_link).any():
        is_side &= ~_only_implies(draft, links)
    return is_side


def _only_implies(draft: Draft, links: Links) -> Bools:
    """Whether each row only says that some binaries need another, as a lane needs its site.

    None of them may be worth setting to 1 for its own sake.
    """
    value, _ = as_upper_limits(draft)
    is_charge = links.is_switch & ((draft.cost >= 0) | (draft.lower == draft.upper))
    has_others = draft.per_row(links.is_opened & ~is_charge[draft.column]) > 0
    most = value * np.where(
        links.is_opened & draft.is_counter[draft.column], draft.upper[draft.column], 1
    )
    excess = np.bincount(draft.row, most * (1 - NOISE * np.sign(most)), len(has_others))
    return links.is_link & ~has_others & (excess <= 0)


def take_links(draft: Draft, links: Links) -> None:
    """Record which flows each binary opens, and leave the links as limits on those flows."""
    opener = np.zeros(len(links.is_link), dtype=np.intp)
    opener[draft.row[links.is_opener]] = draft.column[links.is_opener]
    rows, opened = draft.row[links.is_opened], draft.column[links.is_opened]
    is_implication = np.zeros(len(opener), dtype=bool)
    is_implication[rows[links.is_switch[opened]]] = True
    _record(draft, opener[rows], opened, links.is_switch)
    is_single = links.is_link & (draft.per_row() == 2)
    most = np.where(draft.is_counter, draft.upper, 1.0)
    is_endless = links.is_link & (most[opener] == np.inf)
    draft.make_constant(links.is_opener & ~is_endless[draft.row], most)
    draft.is_flow &= ~links.is_switch
    draft.drop_rows(is_implication | is_endless)
    take_bounds(draft, draft.is_flow, among=is_single)


def _record(draft: Draft, switch: Ints, opened: Ints, is_switch: Bools) -> None:
    """Store each pair of a binary and a flow once, sorted by binary."""
    is_flow = ~is_switch[opened]
    needed, needing = switch[~is_flow], opened[~is_flow]
    pairs = _distinct_pairs(switch[is_flow], opened[is_flow])
    # A binary also opens whatever is opened by the binaries that need it.
    while len(needed):
        switch, opened = pairs
        starts = np.searchsorted(switch, needing)
        counts = np.searchsorted(switch, needing, side="right") - starts
        taken = np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        pairs = _distinct_pairs(
            np.append(switch, np.repeat(needed, counts)), np.append(opened, opened[taken])
        )
        if len(pairs[0]) == len(switch):
            break
    draft.switch, draft.switched = pairs


def _distinct_pairs(switch: Ints, opened: Ints) -> tuple[Ints, Ints]:
    keys = switch.astype(np.int64) * (opened.max(initial=0) + 1) + opened
    order = np.argsort(keys, kind="stable")
    order = order[np.diff(keys[order], prepend=-1) != 0]
    return switch[order], opened[order]
