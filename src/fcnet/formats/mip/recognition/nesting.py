"""The step for a row that repeats part of another, as a depot's limit repeats its outflow.

The repeated terms get a column for their total. The inner row then defines that total, and
the outer rows have it in place of the terms. So each term is in fewer rows, and the total
becomes an arc between the two.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from fcnet.formats.mip.recognition.draft import NOISE, Draft, total_formula
from fcnet.formats.mip.recognition.redundancy import implied_by_bounds

_Terms = dict[int, float]


def nest_rows(draft: Draft, most_rows: int) -> None:
    """Nest or merge the rows of each column that is in more than `most_rows`."""
    if not (draft.per_column() > most_rows).any():
        return
    nesting = _Nesting(draft, most_rows)
    # An outer row that the totals' bounds imply, such as the sum of all demands, needs no totals.
    trial = draft.copy()
    nesting.apply(trial)
    is_needless = implied_by_bounds(trial) & nesting.is_only_outer
    if is_needless.any():
        draft.drop_rows(is_needless)
        nesting = _Nesting(draft, most_rows)
    nesting.apply(draft)


class _Nesting:
    """The rows that have a crowded column, rewritten one by one from the shortest."""

    def __init__(self, draft: Draft, most_rows: int) -> None:
        counts = draft.per_column()
        self._is_involved = draft.per_row((counts > most_rows)[draft.column]) > 0
        self._low, self._high = draft.row_lower.copy(), draft.row_upper.copy()
        self._lower: list[float] = draft.lower.tolist()
        self._totals: list[tuple[int, _Terms, float, float]] = []
        self._terms: defaultdict[int, _Terms] = defaultdict(dict)
        self._rows_of: defaultdict[int, set[int]] = defaultdict(set)
        self.is_only_outer = np.zeros(len(self._low), dtype=bool)
        entries = self._is_involved[draft.row]
        triples = (each[entries].tolist() for each in (draft.row, draft.column, draft.value))
        for row, column, value in zip(*triples, strict=True):
            self._put(row, column, value)
        # Equalities go first, as they leave the outer rows and need no total.
        is_range = (self._low != self._high).tolist()
        for row in sorted(self._terms, key=lambda row: (is_range[row], len(self._terms[row]))):
            terms = self._terms[row]
            crowded = (column for column in terms if len(self._rows_of[column]) > most_rows)
            if len(terms) > 1 and (column := next(crowded, None)) is not None:
                self._nest(row, sorted(self._rows_of[column] - {row}))

    def _put(self, row: int, column: int, value: float) -> None:
        self._terms[row][column] = value
        self._rows_of[column].add(row)

    def _nest(self, inner: int, candidates: list[int]) -> None:
        terms, factors = self._terms[inner], {}
        for outer in candidates:
            if factor := _multiple(terms, self._terms[outer]):
                self.is_only_outer[inner] = False
                for column in terms:
                    del self._terms[outer][column]
                    self._rows_of[column].remove(outer)
                if self._terms[outer] or not self._merge(inner, outer, factor):
                    factors[outer] = factor
        if not factors:
            return
        self.is_only_outer[list(factors)] = True
        if self._low[inner] == self._high[inner]:
            for outer, factor in factors.items():
                self._shift(outer, factor * self._low[inner])
        else:
            self._add_total(inner, factors)

    def _merge(self, inner: int, outer: int, factor: float) -> bool:
        """Give a row the limits of its multiple too, unless they contradict its own."""
        low, high = sorted([self._low[outer] / factor, self._high[outer] / factor])
        low, high = max(low, self._low[inner]), min(high, self._high[inner])
        if math.isclose(low, high, rel_tol=NOISE):
            low = high
        if low > high:
            return False
        self._low[inner], self._high[inner] = low, high
        self._low[outer], self._high[outer] = -np.inf, np.inf
        return True

    def _shift(self, row: int, amount: float) -> None:
        for limits in self._low, self._high:
            is_noise = math.isclose(limits[row], amount, rel_tol=NOISE)
            limits[row] = 0.0 if is_noise else limits[row] - amount

    def _add_total(self, inner: int, factors: dict[int, float]) -> None:
        terms, total = self._terms[inner], len(self._lower)
        sign = math.copysign(1.0, sum(terms.values()))
        signed = {column: sign * value for column, value in terms.items()}
        low, high = sorted([sign * self._low[inner], sign * self._high[inner]])
        if all(value > 0 and self._lower[column] >= 0 for column, value in signed.items()):
            low = max(low, min(high, 0.0))
        self._totals.append((inner, signed, low, high))
        self._lower.append(low)
        self._low[inner] = self._high[inner] = 0.0
        self._put(inner, total, -sign)
        for outer, factor in factors.items():
            self._put(outer, total, sign * factor)

    def apply(self, draft: Draft) -> None:
        """Put the rewritten rows and the totals into the draft."""
        for total, (_, terms, _, _) in enumerate(self._totals, len(draft.cost)):
            factors = np.array(list(terms.values()))
            draft.inward.append(total_formula(total, np.array(list(terms)), factors))
        draft.add_columns(
            [f"total of {draft.row_names[row]}" for row, *_ in self._totals],
            lower=np.array([low for _, _, low, _ in self._totals]),
            upper=np.array([high for _, _, _, high in self._totals]),
        )
        draft.row_lower, draft.row_upper = self._low.copy(), self._high.copy()
        draft.keep_entries(~self._is_involved[draft.row])
        rows = self._terms.values()
        draft.add_entries(
            np.repeat(list(self._terms), [len(terms) for terms in rows]).astype(np.intp),
            np.array([column for terms in rows for column in terms], dtype=np.intp),
            np.array([value for terms in rows for value in terms.values()]),
        )


def _multiple(inner: _Terms, outer: _Terms) -> float:
    """Return the factor by which `outer` has all the terms of `inner`, or 0."""
    factor = 0.0
    for column, value in inner.items():
        if column not in outer:
            return 0.0
        factor = factor or outer[column] / value
        if not math.isclose(outer[column], factor * value, rel_tol=NOISE):
            return 0.0
    return factor
