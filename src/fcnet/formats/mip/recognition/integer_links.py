"""Steps that restate semi-continuous columns, size options and trucks, so that links show."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.recognition.bounds import settle_bounds
from fcnet.formats.mip.recognition.draft import NOISE, Draft, at_least
from fcnet.formats.mip.recognition.links import as_upper_limits, find_links
from fcnet.formats.mip.recognition.redundancy import implied_upper, pattern
from fcnet.network.model_formulas import Formula, Shares, Steps


def switch_semi_continuous(draft: Draft, is_semi: Bools) -> None:
    """Give each column that is 0 or within its bounds an integer n: ``near n <= x <= far n``.

    With a far bound, n is a binary. Without one, the ranges from ``near n`` to ``2 near n``
    cover all the values from `near` on.
    """
    is_empty = is_semi & (draft.lower > draft.upper)
    draft.lower[is_empty] = draft.upper[is_empty] = 0.0
    if not len(columns := np.flatnonzero(is_semi & ((draft.lower > 0) | (draft.upper < 0)))):
        return
    sign, ends = np.sign(draft.lower[columns]), np.abs([draft.lower, draft.upper])[:, columns]
    near, is_endless = ends.min(axis=0), ends.max(axis=0) == np.inf
    far = np.where(is_endless, 2 * near, ends.max(axis=0))
    names = [f"{draft.column_names[column]} is used" for column in columns.tolist()]
    steps = draft.add_columns(names, is_integer=True, upper=np.where(is_endless, np.inf, 1))
    for size, low, high in (near, 0, np.inf), (far, -np.inf, 0):
        rows = draft.add_rows([draft.column_names[each] for each in columns.tolist()], low, high)
        draft.add_entries(np.tile(rows, 2), np.append(columns, steps), np.append(sign, -size))
    draft.lower[columns] = np.minimum(draft.lower[columns], 0)
    draft.upper[columns] = np.maximum(draft.upper[columns], 0)
    draft.inward.append(Steps(targets=steps, columns=columns, size=sign * far))


def split_options(draft: Draft) -> None:
    """Turn ``flows <= a * small + b * large`` into a flow for each option, with its own link."""
    value, limit = as_upper_limits(draft)
    is_option = (value < 0) & draft.is_integer[draft.column] & (draft.lower == 0)[draft.column]
    is_flow = (value > 0) & (draft.lower >= 0)[draft.column]
    is_flow &= ~find_links(draft).is_switch[draft.column]
    options, flows = draft.per_row(is_option), draft.per_row(is_flow)
    is_link = (limit == 0) & (options > 0) & (flows > 0) & (options + flows == draft.per_row())
    counts_loads = draft.per_row(is_option & ~draft.is_binary[draft.column]) > 0
    is_wanted = is_link & ((options > 1) | (counts_loads & (flows > 1)))
    is_wanted &= np.isnan(draft.common_size())
    if not is_wanted.any():
        return
    is_main = _longest(draft, is_wanted, value)
    outer, factor = _outer_rows(draft, is_main[draft.row] & is_flow, value, ~is_wanted)
    # Without an outer row the row becomes a further node for its flows, so they must have room.
    is_node = ~is_link & (draft.per_row() > 1)
    is_node &= ~np.isnan(draft.common_size()) | np.isnan(limit)
    is_full = (draft.per_column(is_node[draft.row]) > 1)[draft.column] & is_flow
    is_main &= (outer >= 0) | (draft.per_row(is_full) == 0)
    if is_main.any():
        is_needless = _follows_from_main(draft, is_wanted & ~is_main, is_main, value)
        _add_option_flows(draft, is_main, outer, factor)
        draft.drop_rows(np.flatnonzero(is_needless))


def _longest(draft: Draft, is_wanted: Bools, value: Floats) -> Bools:
    """Mark those of some rows that are the longest, then the tightest, for all their columns."""
    rows = len(is_wanted)
    gives, takes = (sum_by(draft.row, np.maximum(s * value, 0), rows) for s in (-1, 1))
    rank = np.argsort(np.lexsort((takes / np.maximum(gives, NOISE), draft.per_row())))
    entries, best = is_wanted[draft.row], np.full(len(draft.cost), -1)
    np.maximum.at(best, draft.column[entries], rank[draft.row[entries]])
    return np.asarray(is_wanted & (draft.per_row(best[draft.column] != rank[draft.row]) == 0))


def _outer_rows(draft: Draft, flows: Bools, value: Floats, may_be: Bools) -> tuple[Ints, Floats]:
    """Return for each row a balance that has a multiple of its flows, or -1, and that multiple."""
    rows = len(may_be)
    is_mixed = (draft.per_row(value > 0) > 0) & (draft.per_row(value < 0) > 0)
    is_balance = may_be & ~find_links(draft).is_link
    is_balance &= (draft.row_lower == draft.row_upper) | is_mixed
    is_balance &= draft.per_row(find_links(draft).is_switch[draft.column]) == 0
    owner, weight = np.full(len(draft.cost), -1), np.ones(len(draft.cost))
    owner[draft.column[flows]], weight[draft.column[flows]] = draft.row[flows], value[flows]
    entries = np.flatnonzero(is_balance[draft.row] & (owner[draft.column] >= 0))
    keys = owner[draft.column[entries]] * rows + draft.row[entries]
    pairs, first, place = np.unique(keys, return_index=True, return_inverse=True)
    ratio = draft.value[entries] / weight[draft.column[entries]]
    agrees = np.isclose(ratio, ratio[first][place], rtol=NOISE, atol=0)
    inner, other = np.divmod(pairs, rows)
    fits = np.flatnonzero(np.bincount(place, agrees, len(pairs)) == draft.per_row(flows)[inner])
    fits = fits[np.unique(inner[fits], return_index=True)[1]]
    outer, factor = np.full(rows, -1), np.zeros(rows)
    outer[inner[fits]], factor[inner[fits]] = other[fits], ratio[first[fits]]
    return outer, factor


def _follows_from_main(draft: Draft, is_other: Bools, is_main: Bools, value: Floats) -> Bools:
    """Whether each other row links some flows of a main row to all its options, and no tighter."""
    rows, own = len(is_main), is_main[draft.row]
    weight = np.full(len(draft.cost), np.nan)
    weight[draft.column[own]] = value[own]
    shared = (pattern(draft, is_other[draft.row]) @ pattern(draft, own).T).tocoo()
    options = draft.per_row(value < 0)
    is_part = (shared.data == draft.per_row()[shared.row]) & (
        options[shared.row] == options[shared.col]
    )
    ratio, is_flow = value / weight[draft.column], value > 0
    steepest = np.zeros(rows)
    np.fmax.at(steepest, draft.row[is_flow], ratio[is_flow])
    upper = implied_upper(draft, ~is_other)[draft.column[is_flow]]
    most = sum_by(draft.row[is_flow], value[is_flow] * upper, rows)
    is_loose = is_flow | at_least(ratio, steepest[draft.row]) | at_least(-value, most[draft.row])
    is_loose &= ratio > 0
    return np.asarray(
        (np.bincount(shared.row[is_part], minlength=rows) > 0) & (draft.per_row(~is_loose) == 0)
    )


def _add_option_flows(draft: Draft, is_main: Bools, outer: Ints, factor: Floats) -> None:
    value, _ = as_upper_limits(draft)
    options, flows = (np.flatnonzero(is_main[draft.row] & (s * value > 0)) for s in (-1, 1))
    row, opener, size = draft.row[options], draft.column[options], -value[options]
    names = [draft.column_names[column] for column in opener.tolist()]
    shares = draft.add_columns([f"flow of {name}" for name in names])
    # Each option's flow is first the whole sum, and then its share of that.
    terms = pattern(draft, is_main[draft.row] & (value > 0))[row].tocoo()
    weight = np.zeros(len(draft.cost))
    weight[draft.column[flows]] = value[flows]
    draft.inward += [
        Formula(
            targets=shares,
            constant=np.zeros(len(shares)),
            term_target=terms.row,
            term_column=terms.col,
            term_factor=weight[terms.col],
        ),
        Shares(targets=shares, total=row, size=size, columns=opener),
    ]
    replaced_in = np.full(len(draft.cost), -1)
    replaced_in[draft.column[flows]] = outer[draft.row[flows]]
    is_kept = draft.row != replaced_in[draft.column]
    is_kept[options] = False
    draft.value = np.where(is_main[draft.row], value, draft.value)
    draft.keep_entries(is_kept)
    draft.row_lower[is_main] = draft.row_upper[is_main] = 0.0
    links = draft.add_rows([draft.row_names[each] for each in row.tolist()], -np.inf, 0.0)
    has_outer, ones = outer[row] >= 0, np.ones(len(row))
    draft.add_entries(
        np.concatenate([row, links, links, outer[row][has_outer]]),
        np.concatenate([shares, shares, opener, shares[has_outer]]),
        np.concatenate([-ones, ones, -size, factor[row][has_outer]]),
    )


def mark_counters(draft: Draft) -> None:
    """Mark each integer n that has a price and gives capacity in one row, ``flows <= 9 * n``."""
    draft.is_counter = draft.is_integer & (draft.lower == 0) & (draft.upper > 1) & (draft.cost > 0)
    if not draft.is_counter.any():
        return
    links, (value, _) = find_links(draft), as_upper_limits(draft)
    has_flows = draft.per_row(links.is_opened & ~links.is_switch[draft.column]) > 0
    has_size = has_flows & np.isnan(draft.common_size())
    draft.is_counter &= draft.per_column(links.is_opener & has_flows[draft.row]) == 1
    draft.is_counter &= draft.per_column(links.is_opener & has_size[draft.row]) == 1
    # A link n <= M * binary is also a bound.
    most = np.full(len(has_flows), np.inf)
    is_binary = links.is_opener & draft.is_binary[draft.column]
    most[draft.row[is_binary]] = -value[is_binary]
    entries = np.flatnonzero(links.is_opened & draft.is_counter[draft.column])
    np.minimum.at(draft.upper, draft.column[entries], most[draft.row[entries]] / value[entries])
    settle_bounds(draft)
    draft.is_counter &= draft.upper > 1


def split_choices(draft: Draft) -> None:
    """Turn ``small + large <= site`` into ``small + large <= 1`` and a link that limits nothing."""
    links, (value, _) = find_links(draft), as_upper_limits(draft)
    is_choice = (links.is_switch & draft.is_binary & (draft.cost >= 0))[draft.column]
    rows = len(links.is_link)
    is_wanted = links.is_link & (draft.per_row(~is_choice & links.is_opened) == 0)
    is_wanted &= draft.per_row(links.is_opener & draft.is_counter[draft.column]) == 0
    is_wanted &= sum_by(draft.row, value - NOISE * np.abs(value), rows) > 0
    if not is_wanted.any():
        return
    opener, opened = (
        np.flatnonzero(each & is_wanted[draft.row]) for each in (links.is_opener, links.is_opened)
    )
    names = [draft.row_names[row] for row in draft.row[opener].tolist()]
    added = np.full(rows, -1)
    added[draft.row[opener]] = draft.add_rows(names, -np.inf, 0.0)
    draft.row_upper[added[draft.row[opener]]] = -value[opener]
    draft.value = draft.value.copy()
    draft.value[opener] = -sum_by(draft.row[opened], draft.value[opened], rows)[draft.row[opener]]
    draft.add_entries(added[draft.row[opened]], draft.column[opened], value[opened])
