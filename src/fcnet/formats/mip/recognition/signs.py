"""Choose each row's sign, so that it reads as a node's outflow less its inflow."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.graph import Incidence


def row_signs(draft: Draft, incidence: Incidence, trusts_order: bool) -> Floats:
    """Return 1 or -1 for each node's row.

    If `trusts_order`, the first row of a transportation model of equalities is a supply.
    """
    if not len(incidence.rows):
        return np.ones(0)
    signs, group = _consistent_signs(incidence)
    low, high = draft.row_lower[incidence.rows], draft.row_upper[incidence.rows]
    count = int(group.max()) + 1
    # A group may still be negated as a whole, which reverses its arcs and changes no cost.
    # Flow more likely runs to the many rows that need something than from them.
    votes = sum_by(group, signs * ((high < 0).astype(np.float64) - (low > 0)), count)
    if trusts_order:
        has_inequality = np.bincount(group[low != high], minlength=count) > 0
        is_as_written = np.bincount(group[signs < 0], minlength=count) == 0
        votes *= has_inequality | is_as_written
    else:
        # Failing that, it runs from the rows that were links.
        was_link = np.isin(incidence.rows, draft.link)
        weights = np.where(high < np.inf, signs, -signs) / (len(low) + 1)
        votes += sum_by(group[was_link], weights[was_link], count)
    return np.where((votes < 0)[group], -signs, signs)


def _consistent_signs(incidence: Incidence) -> tuple[Floats, Ints]:
    """Return signs that give each column one entry of each sign, and the rows' connected groups.

    Where no choice suits all columns, the rows stay, and some gains are negative.
    """
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    rows, has_two = len(incidence.rows), incidence.entries[1] != 0
    is_alike = np.equal(*(incidence.entries > 0))[has_two]
    first, second = incidence.ends[0][has_two], incidence.ends[1][has_two]
    # Each row is there twice, as written and negated, and joined to the versions that suit it.
    starts = np.concatenate([first, first + rows])
    ends = np.concatenate([second + rows * is_alike, second + rows * ~is_alike])
    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(2 * rows, 2 * rows))
    count, labels = csgraph.connected_components(graph, directed=False)
    written, negated = labels[:rows], labels[rows:]
    group = np.minimum(written, negated)
    leaders = np.full(count, rows)
    np.minimum.at(leaders, group, np.arange(rows))
    return np.where(written == written[leaders[group]], 1.0, -1.0), group
