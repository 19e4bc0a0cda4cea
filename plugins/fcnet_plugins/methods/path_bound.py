"""A bound that takes next to no time, for a search that may end before any bounder has a turn."""

from __future__ import annotations

import numpy as np

from fcnet import RoutingProblem

_MOST_PASSES = 8


def path_bound(problem: RoutingProblem) -> float:
    """Return what the demands would cost by their cheapest paths from any source, or less.

    Rules are dropped, and charges spread. It is minus infinity if an arc may earn without limit.
    """
    cost = problem.least_cost + (problem.relaxed_cost - problem.cost)
    earnings = float(cost[cost < 0] @ problem.max_flow[cost < 0])
    cost, balances = cost.clip(0), problem.balances
    # Prices rise from 0, so after any pass none exceeds that of a tail plus the arc's cost.
    price = np.zeros(problem.num_nodes + 1)
    for _ in range(_MOST_PASSES if problem.is_pure else 0):
        last, price = price, np.full(len(price), np.inf)
        np.minimum.at(price, problem.head, last[problem.tail] + cost)
        price[price == np.inf] = price[balances.index[balances.value > 0]] = price[-1] = 0.0
        if np.array_equal(price, last):
            break
    return problem.offset + earnings - float(price[:-1] @ problem.supply)
