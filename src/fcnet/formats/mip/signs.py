"""Choose each balance row's sign, so that it reads as a node's outflow less its inflow."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by


def row_signs(first: Ints, second: Ints, is_alike: Bools, low: Floats, high: Floats) -> Floats:
    """Return 1 or -1 for each row.

    `first` and `second` are the two rows of each column that has two, and `is_alike`
    says whether its entries have one sign. Then just one of the rows must be negated.
    Where no choice suits all columns, the rows stay, and some gains are negative.
    """
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    rows = len(low)
    # Each row is there twice, as written and negated, and joined to the versions that suit it.
    starts = np.concatenate([first, first + rows])
    ends = np.concatenate([second + rows * is_alike, second + rows * ~is_alike])
    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(2 * rows, 2 * rows))
    count, labels = csgraph.connected_components(graph, directed=False)
    written, negated = labels[:rows], labels[rows:]
    group = np.minimum(written, negated)
    leaders = np.full(count, rows)
    np.minimum.at(leaders, group, np.arange(rows))
    signs = np.where(written == written[leaders[group]], 1.0, -1.0)

    # A group may still be negated as a whole, which reverses its arcs and changes no cost.
    # Flow more likely runs to the many rows that need something than from them.
    needs = signs * ((high < 0).astype(np.float64) - (low > 0))
    is_backwards = sum_by(group, needs, count) < 0
    # But in a transportation model of equalities, the supplies usually come first.
    has_inequality = sum_by(group, (low != high).astype(np.float64), count) > 0
    is_as_written = sum_by(group, (signs < 0).astype(np.float64), count) == 0
    return np.where((is_backwards & (has_inequality | is_as_written))[group], -signs, signs)
