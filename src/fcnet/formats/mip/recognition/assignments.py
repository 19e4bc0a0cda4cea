"""The step for a binary that assigns a customer, and also stands for what that customer gets.

With several products such a binary is in a balance of each. It gets a flow for each balance,
which it opens, and those flows take its place in every row but the one that makes the choice.
"""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.recognition.draft import NOISE, Draft
from fcnet.formats.mip.recognition.links import find_links
from fcnet.formats.mip.recognition.terms import common_value
from fcnet.network.model_formulas import Formula


def split_assignments(draft: Draft) -> None:
    """Give flows of their own to the binaries that could not be arcs as they are."""
    is_choice, choice = _choices(draft)
    if not is_choice.any():
        return
    links, is_member = find_links(draft), (choice >= 0)[draft.column]
    is_balance = (draft.row_lower == draft.row_upper) & ~is_choice
    is_balance &= draft.per_row(~draft.is_integer[draft.column]) > 0
    entries = np.flatnonzero(is_member & is_balance[draft.row])
    column, size = draft.column[entries], np.abs(draft.value[entries])
    counts = np.bincount(column, minlength=len(choice))
    # A minimum on its lane reads as if the binary opened that lane's own.
    has_flows = draft.per_row(links.is_opened & ~links.is_switch[draft.column]) > 0
    opens_flows = draft.per_column(links.is_opener & has_flows[draft.row]) > 0
    is_odd = links.is_switch & (draft.per_column(links.is_opened) > 0)
    is_odd |= (counts > 0) & (counts.max() > 1)
    is_wanted = np.isin(np.arange(len(is_choice)), choice[is_odd])
    is_wanted[choice[opens_flows & (choice >= 0)]] = False
    if not is_wanted.any():
        return

    # A binary that is in no balance gets one flow, which is its own value.
    bare = np.flatnonzero((choice >= 0) & (counts == 0))
    product = np.append(1 + _networks(draft, is_balance)[draft.row[entries]], np.zeros_like(bare))
    column, size = np.append(column, bare), np.append(size, np.ones(len(bare)))
    width = product.max() + 1
    keys, demand = np.unique(choice[column] * width + product, return_inverse=True)
    # All of a choice must bring the same amounts, once each.
    amount, owner = common_value(demand, size, len(keys)), keys // width
    is_unlike = np.isnan(amount) | (np.bincount(demand) != draft.per_row()[owner])
    pairs = np.unique(demand * len(choice) + column) // len(choice)
    is_wanted[owner[is_unlike | (np.bincount(pairs) != np.bincount(demand))]] = False
    kept = is_wanted[choice[column]]
    if kept.any():
        demands, demand = np.unique(demand[kept], return_inverse=True)
        entry = np.append(entries, np.full(len(bare), -1))[kept]
        _add_flows(draft, is_choice, column[kept], entry, demand, amount[demands], owner[demands])


def _choices(draft: Draft) -> tuple[Bools, Ints]:
    """Mark the rows that choose one binary, and return the only such row of each column, or -1."""
    size, limit = draft.common_size(), draft.row_upper
    is_free = (draft.is_binary & (draft.lower < draft.upper))[draft.column]
    is_choice = (draft.row_lower == limit) & (np.abs(np.abs(limit) - size) <= NOISE * size)
    is_choice &= draft.per_row(~is_free | ((draft.value > 0) != (limit > 0)[draft.row])) == 0
    is_shared = draft.per_column(is_choice[draft.row]) > 1
    is_choice &= draft.per_row(is_shared[draft.column]) == 0
    choice, entries = np.full(len(draft.cost), -1), is_choice[draft.row]
    choice[draft.column[entries]] = draft.row[entries]
    return is_choice, choice


def _networks(draft: Draft, is_balance: Bools) -> Ints:
    """Number the rows so that those which one product's flows connect have the same number."""
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    rows, is_flow = len(is_balance), ~draft.is_integer[draft.column]
    # A row of supplies connects too, but not one that a flow's two balances leave no room for.
    has_room = (draft.per_column(is_balance[draft.row]) < 2)[draft.column]
    is_node = is_balance | ((draft.per_row(~(is_flow & has_room)) == 0) & (draft.common_size() > 0))
    used = is_flow & is_node[draft.row]
    ends = draft.row[used], rows + draft.column[used]
    links = coo_array((np.ones(len(ends[0])), ends), shape=(rows + len(draft.cost),) * 2)
    return np.asarray(csgraph.connected_components(links, directed=False)[1][:rows], dtype=np.intp)


def _add_flows(
    draft: Draft,
    is_choice: Bools,
    binary: Ints,
    entry: Ints,
    demand: Ints,
    amount: Floats,
    choice: Ints,
) -> None:
    """Add a flow for each `binary` and `demand`, in place of an `entry` of the draft or of none.

    `amount` and `choice` are by demand.
    """
    from scipy.sparse import csr_array  # noqa: PLC0415

    size, count, columns = amount[demand], len(binary), len(draft.cost)
    total = sum_by(binary, size, columns)
    names = [draft.column_names[each] for each in binary.tolist()]
    flows = draft.add_columns(names, cost=draft.cost[binary] / total[binary])
    draft.cost[binary] = 0.0
    draft.inward.append(
        Formula(
            targets=flows,
            constant=np.zeros(count),
            term_target=np.arange(count),
            term_column=binary,
            term_factor=size,
        )
    )
    own = entry >= 0
    in_balances = draft.row[entry[own]], flows[own], np.sign(draft.value[entry[own]])
    is_replaced = (total > 0)[draft.column] & ~is_choice[draft.row]
    is_spread = is_replaced.copy()
    is_spread[entry[own]] = False
    places = draft.row[is_spread], draft.column[is_spread]
    uses = csr_array((draft.value[is_spread], places), (len(is_choice), columns))
    shares = csr_array((1 / total[binary], (binary, flows)), (columns, len(draft.cost)))
    spread = (uses @ shares).tocoo()
    draft.keep_entries(~is_replaced)
    draft.add_entries(*in_balances)
    draft.add_entries(spread.row, spread.col, spread.data)
    needs = draft.add_rows([draft.row_names[row] for row in choice.tolist()], amount, amount)
    links, ones = draft.add_rows(names, -np.inf, 0.0), np.ones(count)
    draft.add_entries(
        np.concatenate([needs[demand], links, links]),
        np.concatenate([flows, flows, binary]),
        np.concatenate([ones, ones, -size]),
    )
