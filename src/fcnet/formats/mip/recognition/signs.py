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
        # Failing that, it runs out of the sites.
        votes += np.sign(_site_votes(draft, incidence, signs, group)) / 2
    return np.where((votes < 0)[group], -signs, signs)


def _site_votes(draft: Draft, incidence: Incidence, signs: Floats, group: Ints) -> Floats:
    """Count for each group whether the flows that one binary opens leave the node they share."""
    ends, count = incidence.ends[:, draft.switched], int(group.max()) + 1
    taken = np.sign(incidence.entries[:, draft.switched]) * np.append(signs, 0.0)[ends]
    taken[1] = np.where(taken[1] == 0, -taken[0], taken[1])
    # The pairs are sorted by binary, so each flow is compared with its neighbours.
    is_shared = np.zeros(ends.shape, dtype=bool)
    for step in 1, -1:
        others, is_sibling = (
            np.roll(ends, step, axis=1),
            np.roll(draft.switch, step) == draft.switch,
        )
        is_shared |= is_sibling & ((ends == others[0]) | (ends == others[1]))
    owner = np.append(group, count)[ends[0]]
    return sum_by(owner, (taken * is_shared).sum(axis=0), count + 1)[:count]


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
