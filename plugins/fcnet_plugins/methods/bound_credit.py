"""Give bounders their share of the time in a loop whose other steps are long."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

import attrs

from fcnet import Bounder, Routing, Search

# A bounder's share of the time, by how many times its pace would close the gap in the whole budget.
_SHARES = (8.0, 0.6), (0.7, 0.3), (1e-3, 0.1), (-math.inf, 0.02)
_MOST_SHARE = 0.9
_PACE_CALLS, _PACE_SHARE = 4, 0.03  # A pace is taken over so many calls, and so much of the budget.
_WIDEST_GAP = 0.05  # A wider one is the fault of the solution.
_LEAST_SECONDS = 1e-3  # Without a time limit, the work of plain Python is not counted.
_USUAL_SECONDS = 10.0  # Stands for the budget of a run that has none.


@attrs.define(eq=False)
class _Account:
    bounder: Bounder | str
    credit: float
    spent: float = 0.0
    share: float = _SHARES[0][1]
    values: deque[tuple[float, float]] = attrs.Factory(deque)  # Each with the time spent by then.


class BoundCredit:
    """Lets each bounder save up its share of the time, and spend it in a row of calls.

    The share follows the pace at which its bound has lately risen. Bounders start with `opening`
    of the budget between them, and keep that only while they gain well. Only the last worker calls
    them, and it has the shares of all workers.
    """

    def __init__(
        self, bounders: Iterable[Bounder | str], opening: float, routing: Routing, search: Search
    ) -> None:
        self._routing, self._search, self._paid_until = routing, search, search.elapsed
        left = search.seconds_left
        self._budget = search.elapsed + left if left < math.inf else _USUAL_SECONDS
        bounders = list(bounders) if search.worker == search.workers - 1 else []
        credit = opening * self._budget / max(len(bounders), 1)
        self._accounts = [_Account(each, credit) for each in bounders]

    def run_due(self) -> bool:
        """Call the bounder with the most credit, if any has some, and say whether one had."""
        search, accounts = self._search, self._accounts
        seconds, self._paid_until = search.elapsed - self._paid_until, search.elapsed
        shares = [each.share * search.workers for each in accounts]
        for account, share in zip(accounts, shares, strict=True):
            scale = min(_MOST_SHARE / sum(shares), 1.0)
            account.credit += seconds * share * scale / (1 - scale * sum(shares))
        due = max(accounts, key=lambda each: (not each.spent, each.credit), default=None)
        if due is None or due.credit < 0:
            return False
        bound = search.bound(due.bounder, self._routing)
        seconds = max(search.elapsed - self._paid_until, _LEAST_SECONDS)
        self._paid_until, due.spent, due.credit = (
            search.elapsed,
            due.spent + seconds,
            due.credit - seconds,
        )
        if bound and bound.can_improve:
            self._judge(due, bound.value)
        else:
            accounts.remove(due)
        return True

    def _judge(self, account: _Account, value: float) -> None:
        search, values = self._search, account.values
        if value > -math.inf:
            values.append((account.spent, value))
        since = account.spent - _PACE_SHARE * self._budget
        while len(values) > _PACE_CALLS and values[1][0] <= since:
            values.popleft()
        if len(values) < _PACE_CALLS or values[0][0] > since:
            return
        reach = (value - values[0][1]) / (account.spent - values[0][0]) * self._budget
        gap = min(search.upper_bound - search.lower_bound, _WIDEST_GAP * abs(value))
        reach -= search.lower_bound - value  # It must first catch up with the best bound.
        account.share = next(share for pace, share in _SHARES if reach >= pace * gap or pace < 0)
        if account.share < _SHARES[1][1]:
            account.credit = min(account.credit, 0.0)
