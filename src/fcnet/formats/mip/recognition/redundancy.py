"""Steps that drop rows, each only with a proof that it follows from those that stay."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, cast

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.recognition.draft import NOISE, Draft, at_least
from fcnet.formats.mip.recognition.links import Links, as_upper_limits, find_links, side_rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TOLERANCE = 1e-8
# The search for redundant rows may solve linear programs with this many entries in all.
_MOST_WORK, _LEAST_WORK = 2_000_000, 1_000
# A row that holds only because of integrality is proved by branching, in a small model.
_MOST_ENTRIES_TO_BRANCH, _MOST_NODES = 20_000, 500
# The links of single lanes make a linear program slow, so a large one uses only those of sites.
_MOST_ENTRIES_WITH_LANES = 100_000
_MOST_SECONDS = 30.0
_MOST_BRANCHING_WORK = 4_000_000  # Simplex iterations times entries, over all rows.


def implied_by_bounds(draft: Draft) -> Bools:
    """Return whether each row holds for all values within the columns' bounds."""
    least, most = draft.row_ranges()
    return at_least(least, draft.row_lower) & at_least(draft.row_upper, most) & draft.is_row


def drop_idle_limits(draft: Draft) -> None:
    """Drop each limit of a range that the columns' bounds imply, so that a link shows as one."""
    low, high = draft.row_lower, draft.row_upper
    is_range = np.isfinite(low) & np.isfinite(high) & (low < high)
    if is_range.any():
        least, most = draft.row_ranges()
        is_idle = is_range & at_least(least, low) & (low != 0)
        low[is_idle] = -np.inf
        high[is_range & ~is_idle & at_least(high, most)] = np.inf


def drop_rows_implied_by_bounds(draft: Draft, most_rows: int) -> None:
    """Drop such rows, unless they can be nodes: some column of theirs has `most_rows` or fewer."""
    has_room = (draft.per_column() <= most_rows)[draft.column]
    is_needless = (draft.per_row(has_room) == 0) & draft.is_row
    if is_needless.any():
        draft.drop_rows(is_needless & implied_by_bounds(draft))


def drop_rows_implied_by_demands(draft: Draft) -> None:
    """Drop the rows in the way that hold once each flow is within what its other rows allow.

    Such is a link that counts a site's customers, beside a capacity that weighs them.
    """
    is_candidate = draft.per_row((draft.per_column() > 2)[draft.column]) > 0
    if not is_candidate.any():
        return
    trial = draft.copy()
    trial.upper = implied_upper(draft, draft.is_row)
    is_candidate &= implied_by_bounds(trial)
    # The candidates may rest on each other, so the proof has to do without them.
    trial.upper = implied_upper(draft, ~is_candidate)
    draft.drop_rows(is_candidate & implied_by_bounds(trial))


def implied_upper(draft: Draft, rows: Bools) -> Floats:
    """Return the upper bounds, lowered by those of the rows that only add up flows."""
    is_flow, upper = (draft.lower >= 0)[draft.column], draft.upper.copy()
    for sign, limit in (1, draft.row_upper), (-1, draft.row_lower):
        is_sum = rows & (draft.per_row(~is_flow | (sign * draft.value < 0)) == 0)
        entries = np.flatnonzero(is_sum[draft.row])
        np.minimum.at(
            upper, draft.column[entries], limit[draft.row[entries]] / draft.value[entries]
        )
    return np.maximum(upper, draft.lower)


def drop_rows_implied_by_others(draft: Draft) -> None:
    """Drop the rows that a linear program proves redundant, trying the likeliest first."""
    sizes = draft.per_row()
    crowded = draft.per_row((draft.per_column() > 2)[draft.column])
    order = np.argsort(-(crowded**2) / np.maximum(sizes, 1), kind="stable")
    trials = max(_MOST_WORK // max(len(draft.row), _LEAST_WORK), 1)
    prover, is_dropped = _Prover(draft, draft.is_row), np.zeros(len(sizes), dtype=bool)
    for row in order[sizes[order] > 1][:trials].tolist():
        prover.set_limits(row, -np.inf, np.inf)
        is_dropped[row] = prover.proves(row)
        if not is_dropped[row]:
            prover.set_limits(row, draft.row_lower[row], draft.row_upper[row])
    draft.drop_rows(is_dropped)


def drop_redundant_side_rows(draft: Draft, proofs: dict[bytes, bool]) -> None:
    """Drop the rows that limit the links' binaries, as far as they follow from the rest.

    Those that need a solver's proof go all together or not at all. A model that keeps some is no
    plain network anyway, and the others may be cuts that help to solve it. `proofs` keeps
    the verdicts, for other drafts of the same model.
    """
    links = find_links(draft)
    is_side = side_rows(draft, links)
    if not is_side.any():
        return
    draft.drop_rows(is_side & implied_by_bounds(draft))
    _drop_covers(draft, is_side)
    is_side &= draft.is_row
    links = find_links(draft)
    is_rule = is_side & (_fails_with_all_open(draft, links) | _sets_a_minimum(draft, links))
    is_rule |= draft.per_row(draft.is_counter[draft.column]) > 0
    if not len(rows := np.flatnonzero(is_side & ~is_rule)):
        return
    key = np.concatenate([is_side, is_rule, draft.is_flow]).tobytes()
    if key not in proofs:
        trial = draft.copy()
        _link_capacities(trial, links, is_side)
        proofs[key] = _are_proved(trial, find_links(trial), is_side, rows, not is_rule.any())
    if proofs[key]:
        draft.drop_rows(rows)


def _drop_covers(draft: Draft, is_side: Bools) -> None:
    """Drop each limit that only asks for one open site or lane, where a demand does so too."""
    asking = draft.copy()
    asks_above, asks_below = is_side & (draft.row_lower > 0), is_side & (draft.row_upper < 0)
    if not (asks_above | asks_below).any():
        return
    asking.row_upper[asks_above], asking.row_lower[asks_below] = np.inf, -np.inf
    rows = np.flatnonzero(asks_above | asks_below)
    rows = rows[_covers_a_demand(asking, find_links(asking), is_side, rows)]
    draft.row_lower[rows[asks_above[rows]]] = -np.inf
    draft.row_upper[rows[asks_below[rows]]] = np.inf
    draft.drop_rows(~draft.is_row)


def _sets_a_minimum(draft: Draft, links: Links) -> Bools:
    """Whether each row reads ``flows >= m * binary``."""
    value, limit = as_upper_limits(draft)
    is_switch = links.is_switch[draft.column]
    has_shape = (draft.per_row(is_switch) == 1) & (draft.per_row((value > 0) != is_switch) == 0)
    return np.asarray(has_shape & (limit == 0))


def _fails_with_all_open(draft: Draft, links: Links) -> Bools:
    """Whether each row has only the links' binaries, and forbids that all are 1, as links never do.

    A budget is thus known for a rule without a linear program.
    """
    is_switch = (links.is_switch & ~draft.is_counter)[draft.column]
    terms = draft.value * np.where(is_switch, draft.upper[draft.column], 0.0)
    level = sum_by(draft.row, terms, len(draft.row_lower))
    holds = at_least(level, draft.row_lower) & at_least(draft.row_upper, level)
    return np.asarray((draft.per_row(~is_switch) == 0) & ~holds)


def _covers_a_demand(draft: Draft, links: Links, is_side: Bools, rows: Ints) -> Bools:
    """Whether each row only asks for one open site, among all those that can meet some demand."""
    value, limit = as_upper_limits(draft)
    is_enough = links.is_switch[draft.column] & at_least(-value, -limit[draft.row]) & (value < 0)
    is_cover = (draft.per_row(~is_enough) == 0)[rows]
    if not is_cover.any():
        return np.asarray(is_cover)
    # A demand is a row that some flow has to be positive for.
    is_up, is_down = draft.row_lower > 0, draft.row_upper < 0
    helps = np.where(draft.value > 0, is_up[draft.row], is_down[draft.row])
    is_demand = (is_up | is_down) & ~is_side & (draft.per_row(draft.lower[draft.column] < 0) == 0)
    helps &= is_demand[draft.row]
    opens = _opened_flows(draft, links, is_side)
    opened = (pattern(draft, is_enough)[rows] @ opens).astype(bool).astype(np.float64)
    shared = (opened @ pattern(draft, helps).T).tocoo()
    is_met = shared.data == draft.per_row(helps)[shared.col]
    return np.asarray(is_cover & (np.bincount(shared.row[is_met], minlength=len(rows)) > 0))


def _link_capacities(draft: Draft, links: Links, is_side: Bools) -> None:
    """Turn ``flows <= 10`` into ``flows <= 10 * binary`` if that binary opens each of the flows.

    That changes no solution, and lets a linear program prove more.
    """
    value, limit = as_upper_limits(draft)
    is_flow = (value > 0) & (draft.lower >= 0)[draft.column]
    is_capacity = (limit > 0) & (draft.per_row(~is_flow) == 0) & ~is_side
    opens = _opened_flows(draft, links, is_side)
    shared = (pattern(draft, is_capacity[draft.row]) @ opens.T).tocoo()
    is_whole = shared.data == draft.per_row()[shared.row]
    rows, first = np.unique(shared.row[is_whole], return_index=True)
    level = np.where(draft.row_upper < np.inf, draft.row_upper, draft.row_lower)[rows]
    draft.add_entries(rows, shared.col[is_whole][first], -level)
    draft.add_to_rows(rows, level)


def _opened_flows(draft: Draft, links: Links, is_side: Bools) -> csr_array:
    """Return a matrix of columns by columns, with a 1 where a binary opens a flow."""
    opens = pattern(draft, links.is_opener & ~is_side[draft.row]).T @ pattern(
        draft, links.is_opened
    )
    return cast("csr_array", opens.astype(bool).astype(np.float64).tocsr())


def pattern(draft: Draft, entries: Bools) -> csr_array:
    """Return the matrix with a 1 for each marked entry."""
    from scipy.sparse import csr_array  # noqa: PLC0415

    places, shape = (
        (draft.row[entries], draft.column[entries]),
        (len(draft.row_lower), len(draft.cost)),
    )
    return csr_array((np.ones(len(places[0])), places), shape)


def _are_proved(draft: Draft, links: Links, is_side: Bools, rows: Ints, may_branch: bool) -> bool:
    """Whether all of some side rows are proved to follow from the rows that are none."""
    is_kept = draft.is_row & ~is_side
    is_lane_link = links.is_link & (draft.per_row() == 2)
    # Each prover is slower than the one before it, and is made only when it is needed.
    plans = []
    if (links.is_link & ~is_lane_link).any() and is_lane_link.any():
        plans.append((is_kept & ~is_lane_link, False))
    if not plans or len(draft.row) <= _MOST_ENTRIES_WITH_LANES:
        plans.append((is_kept, False))
    if may_branch and len(draft.row) <= _MOST_ENTRIES_TO_BRANCH:
        plans.append((is_kept, True))
    provers: dict[int, _Prover] = {}
    for row in rows.tolist():
        for index, plan in enumerate(plans):
            if index not in provers:
                provers[index] = _Prover(draft, *plan)
            if provers[index].work < _MOST_BRANCHING_WORK and provers[index].proves(row):
                break
        else:
            return False
    return True


class _Prover:
    """Finds how low and how high a row can be while the rows that are kept hold."""

    def __init__(self, draft: Draft, is_kept: Bools, branches: bool = False) -> None:
        import highspy  # noqa: PLC0415
        from scipy.sparse import csr_array  # noqa: PLC0415

        self._draft, self._branches, self.work = draft, branches, 0
        shape = len(is_kept), len(draft.cost)
        self._matrix = csr_array((draft.value, (draft.row, draft.column)), shape)
        self._place = np.cumsum(is_kept) - 1
        self._columns = np.arange(shape[1], dtype=np.int32)
        kept = self._matrix[np.flatnonzero(is_kept)]
        highs = self._highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("time_limit", _MOST_SECONDS)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.addVars(shape[1], draft.lower, draft.upper)
        limits = draft.row_lower[is_kept], draft.row_upper[is_kept]
        highs.addRows(kept.shape[0], *limits, kept.nnz, kept.indptr[:-1], kept.indices, kept.data)
        # HiGHS leaves out what it finds too small or too large, and then proves nothing for us.
        self._is_faithful = (highs.getNumRow(), highs.getNumNz()) == (kept.shape[0], kept.nnz)
        if branches:
            highs.changeColsIntegrality(shape[1], self._columns, draft.is_integer.astype(np.uint8))
            highs.setOptionValue("mip_max_nodes", _MOST_NODES)
            highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
            highs.setOptionValue("mip_rel_gap", 0.0)
            highs.setOptionValue("mip_abs_gap", 1e-9)

    def set_limits(self, row: int, low: float, high: float) -> None:
        """Change the limits of a row that is kept."""
        self._highs.changeRowBounds(int(self._place[row]), low, high)

    def proves(self, row: int) -> bool:
        """Whether the kept rows imply this one."""
        draft, terms = self._draft, slice(*self._matrix.indptr[row : row + 2])
        columns, values = self._matrix.indices[terms], self._matrix.data[terms]
        unit = np.abs(values).min() if len(values) else 1.0
        weights = np.zeros(len(self._columns))
        weights[columns] = values / unit
        is_whole = np.abs(weights - np.rint(weights)) <= NOISE * np.abs(weights)
        takes_whole_values = is_whole.all() and draft.is_integer[columns].all()
        for sign, limit in (1, draft.row_lower[row] / unit), (-1, -draft.row_upper[row] / unit):
            if limit == -np.inf:
                continue
            # Branching ends at the first solution that clearly breaks the row.
            self._highs.setOptionValue("objective_target", limit - 1e-4 * max(abs(limit), 1.0))
            least = self._least(sign * weights)
            if takes_whole_values and math.isfinite(least):
                least = math.ceil(least - 1e-6 * max(abs(least), 1.0))
            if least < limit - _TOLERANCE * max(abs(limit), 1.0):
                return False
        return self._is_faithful

    def _least(self, weights: Floats) -> float:
        """Return a lower bound on a weighted sum of the columns."""
        import highspy  # noqa: PLC0415

        highs = self._highs
        highs.changeColsCost(len(weights), self._columns, weights)
        highs.run()
        self.work += self._branches * highs.getInfo().simplex_iteration_count * highs.getNumNz()
        status, kinds = highs.getModelStatus(), highspy.HighsModelStatus
        if status == kinds.kInfeasible:
            return math.inf
        if self._branches and status in (kinds.kOptimal, kinds.kSolutionLimit):
            return float(highs.getInfo().mip_dual_bound)
        return float(highs.getObjectiveValue()) if status == kinds.kOptimal else -math.inf
