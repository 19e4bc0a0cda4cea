"""The step that replaces defined variables, such as a total cost or a subtotal, by their terms."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.recognition.draft import NOISE, Draft, at_least
from fcnet.formats.mip.recognition.links import find_links
from fcnet.network.model_formulas import Formula


def bound_defined_columns(draft: Draft) -> None:
    """Give a bound of 0 to each column that has none, but that an equality keeps from passing 0."""
    while (draft.lower < 0).any():
        is_equality = draft.row_lower == draft.row_upper
        entries = np.flatnonzero(is_equality[draft.row] & (draft.lower < 0)[draft.column])
        least = _defined_ranges(draft, entries, _level(draft, entries))[0]
        columns = draft.column[entries[least >= 0]]
        if not len(columns := columns[draft.upper[columns] >= 0]):
            return
        draft.lower[columns] = 0.0


def substitute_definitions(draft: Draft, is_thorough: bool) -> None:
    """Eliminate each column that a row defines, where that row would otherwise be in the way.

    Unless `is_thorough`, a sum that feeds another row stays, as it may well be a
    depot's only lane in.
    """
    while len(entries := _independent(draft, _definitions(draft, is_thorough))):
        _substitute(draft, entries)


def _definitions(draft: Draft, is_thorough: bool) -> Ints:
    """Return the entries whose row defines their column, the best to eliminate first."""
    entries, level = _tight_entries(draft)
    if not len(entries):
        return entries
    least = _defined_ranges(draft, entries, level)[0]
    column = draft.column[entries]
    is_equality = (draft.row_lower == draft.row_upper)[draft.row[entries]]
    # A defined variable follows its terms. In a balance, a flow's own bound holds the others back.
    floor = np.where(is_equality, np.minimum(draft.lower[column], 0), draft.lower[column])
    is_slack = (draft.per_column() == 1)[column] if is_thorough else _is_slack(draft, entries)
    is_defined = at_least(least, floor) | (is_equality & is_slack & ~draft.is_binary[column])
    entries, level = entries[is_defined], level[is_defined]
    if not len(entries):
        return np.asarray(entries)
    is_sound = _stays_whole(draft, entries, level)
    return _in_the_way(draft, entries[is_sound], level[is_sound], is_thorough)


def _tight_entries(draft: Draft) -> tuple[Ints, Floats]:
    """Return the entries whose row is at one level in some optimal solution, and that level.

    An inequality is, if it alone keeps a total cost from falling, or a profit from rising.
    """
    is_equality = draft.row_lower == draft.row_upper
    is_pushed = (draft.cost != 0) & (draft.upper == np.inf) & (draft.per_column() == 1)
    entries = np.flatnonzero(is_equality[draft.row] | is_pushed[draft.column])
    level = _level(draft, entries)
    return entries[np.isfinite(level)], level[np.isfinite(level)]


def _level(draft: Draft, entries: Ints) -> Floats:
    """Return the limit of each entry's row that its column's cost pushes against."""
    rows, is_down = draft.row[entries], draft.value[entries] * draft.cost[draft.column[entries]] > 0
    return np.where(is_down, draft.row_lower[rows], draft.row_upper[rows])


def _defined_ranges(draft: Draft, entries: Ints, level: Floats) -> tuple[Floats, Floats]:
    """Return the least and the most that the rest of its row lets each entry's column be."""
    least, most = draft.term_ranges()
    rest = np.array(
        [_others(draft, entries, least, -np.inf), _others(draft, entries, most, np.inf)]
    )
    ends = (level - rest) / draft.value[entries]
    return ends.min(axis=0), ends.max(axis=0)


def _others(draft: Draft, entries: Ints, terms: Floats, infinity: float) -> Floats:
    """Return, for each of some entries, the sum of the other terms in its row."""
    is_infinite, rows = np.isinf(terms), draft.row[entries]
    finite = np.where(is_infinite, 0.0, terms)
    sums = sum_by(draft.row, finite, len(draft.row_lower))[rows] - finite[entries]
    return np.where(draft.per_row(is_infinite)[rows] > is_infinite[entries], infinity, sums)


def _is_slack(draft: Draft, entries: Ints) -> Bools:
    """Whether each entry is the whole objective, or the slack of a link that is an equality."""
    column, rows = draft.column[entries], draft.row[entries]
    is_slack = (draft.per_column() == 1)[column] & (draft.row_upper[rows] == 0)
    if is_slack.any():
        is_slack &= draft.per_row(draft.is_binary[draft.column])[rows] == 1
    return np.asarray(is_slack | ((draft.cost[column] != 0) & (np.count_nonzero(draft.cost) == 1)))


def _stays_whole(draft: Draft, entries: Ints, level: Floats) -> Bools:
    """Whether each entry's column is continuous, or a whole combination of integer columns."""
    is_sound = ~draft.is_integer[draft.column[entries]]
    smallest = np.full(len(draft.row_lower), np.inf)
    np.minimum.at(smallest, draft.row, np.abs(draft.value))
    is_odd = ~draft.is_integer[draft.column] | ~_is_whole(draft.value / smallest[draft.row])
    rows, size = draft.row[entries], np.abs(draft.value[entries])
    is_unit = at_least(smallest[rows], size) & _is_whole(level / size)
    return np.asarray(is_sound | (is_unit & (draft.per_row(is_odd)[rows] == 0)))


def _is_whole(values: Floats) -> Bools:
    return np.abs(values - np.rint(values)) <= NOISE * np.abs(values)


def _in_the_way(draft: Draft, entries: Ints, level: Floats, is_thorough: bool) -> Ints:
    """Return those of the defining entries that are to be eliminated next."""
    links = find_links(draft, any_sign=True)
    is_wide = draft.per_row() - links.is_link > 1
    counts = draft.per_column(is_wide[draft.row])
    rows, column = draft.row[entries], draft.column[entries]
    is_linked = (draft.per_column(links.is_opened) > 0)[column]
    # A constant in a link would hide that it is one.
    is_allowed = ((level == 0) | ~(is_linked | links.is_switch[column])) & is_wide[rows]
    is_alone = counts[column] == 1
    has_switch = (draft.per_row(links.is_switch[draft.column]) > 0)[rows]
    is_crowded = (draft.per_row((counts > 2)[draft.column]) > 0)[rows]
    is_weighted = np.isnan(draft.common_size())[rows]
    is_signed = is_linked & (draft.lower[column] < 0)
    # An amount that is a multiple of a binary, as in single sourcing, adds nothing to that binary.
    has_binary = draft.per_row(draft.is_binary[draft.column])[rows] == 1
    is_multiple = (
        has_binary & (draft.per_row()[rows] == 2) & ~draft.is_binary[column] & (level == 0)
    )
    for is_due in (
        has_switch | is_signed | is_multiple | (is_alone & ((level == 0) | is_weighted)),
        is_crowded & (is_alone | is_thorough),
    ):
        if len(due := np.flatnonzero(is_due & is_allowed)):
            if not (is_alone | has_switch | is_signed | is_multiple)[due].any():
                # Eliminating the longest, such as a cost, may clear the way for all others.
                sizes = draft.per_row()[rows[due]]
                due = due[2 * sizes > sizes.max()]
            return entries[due[np.argsort(counts[column[due]], kind="stable")]]
    return entries[:0]


def _independent(draft: Draft, entries: Ints) -> Ints:
    """Choose entries so that no chosen row has another chosen column."""
    for owners in draft.row, draft.column:
        entries = entries[np.sort(np.unique(owners[entries], return_index=True)[1])]
    if len(entries) < 2:
        return entries
    is_chosen = np.zeros(len(draft.cost), dtype=bool)
    is_chosen[draft.column[entries]] = True
    is_clear = draft.per_row(is_chosen[draft.column])[draft.row[entries]] == 1
    return entries[is_clear] if is_clear.any() else entries[:1]


def _substitute(draft: Draft, entries: Ints) -> None:
    """Eliminate these entries' columns. Each row stays only to hold its column's bounds."""
    rows, targets, pivots = draft.row[entries], draft.column[entries], draft.value[entries]
    level = _level(draft, entries)
    least, most = _defined_ranges(draft, entries, level)
    place = np.full(len(draft.row_lower), -1)
    place[rows] = np.arange(len(rows))
    is_term = place[draft.row] >= 0
    is_term[entries] = False
    owner = place[draft.row[is_term]]
    formula = Formula(
        targets=targets,
        constant=level / pivots,
        term_target=owner,
        term_column=draft.column[is_term],
        term_factor=-draft.value[is_term] / pivots[owner],
    )
    lower, upper = draft.lower[targets], draft.upper[targets]
    draft.drop_rows(rows)
    draft.row_lower[rows] = np.where(at_least(least, lower), -np.inf, lower)
    draft.row_upper[rows] = np.where(at_least(upper, most), np.inf, upper)
    stays = draft.is_row[rows]
    draft.add_entries(rows[stays], targets[stays], np.ones(stays.sum()))
    _expand_entries(draft, formula)
    prices = draft.cost[targets]
    draft.constant += float(prices @ formula.constant)
    added = prices[owner] * formula.term_factor
    draft.cost += sum_by(formula.term_column, added, len(draft.cost))
    # Costs that cancel leave noise behind.
    sizes = sum_by(formula.term_column, np.abs(added), len(draft.cost))
    draft.cost[np.abs(draft.cost) <= NOISE * sizes] = 0.0
    draft.cost[targets], draft.is_flow[targets] = 0.0, False
    draft.outward.append(formula)


def _expand_entries(draft: Draft, formula: Formula) -> None:
    """Replace each entry of a formula's targets by the formula's terms."""
    from scipy.sparse import csr_array  # noqa: PLC0415

    rows, columns, targets = len(draft.row_lower), len(draft.cost), len(formula.targets)
    place = np.full(columns, -1)
    place[formula.targets] = np.arange(targets)
    is_use = place[draft.column] >= 0
    if not is_use.any():
        return
    row, target, factor = draft.row[is_use], place[draft.column[is_use]], draft.value[is_use]
    draft.add_to_rows(row, factor * formula.constant[target])
    draft.keep_entries(~is_use)
    uses = csr_array((factor, (row, target)), (rows, targets))
    terms = csr_array(
        (formula.term_factor, (formula.term_target, formula.term_column)), (targets, columns)
    )
    matrix = csr_array((draft.value, (draft.row, draft.column)), (rows, columns)) + uses @ terms
    # Terms that cancel leave noise behind.
    kept = matrix.multiply(abs(matrix) > NOISE * (abs(uses) @ abs(terms))).tocoo()
    draft.row, draft.column = kept.row.astype(np.intp), kept.col.astype(np.intp)
    draft.value = kept.data
    draft.keep_entries(draft.value != 0)
