"""Decide when islands report and trade."""

from fcnet.search.team import ITERATIONS_PER_ROUND

_LONGEST_ROUND = 200


def heartbeat_seconds(islands: int) -> float:
    """Return the time between an island's reports. Together they send at most 100 a second."""
    return max(0.2, islands / 100)


def next_trade(iteration: int) -> int:
    """Return the iteration of the trade after the one at `iteration`.

    A trade waits for the slowest island, so rounds should be long. But a proof or a
    target on one island stops the others only at a trade, so rounds start short.
    """
    return iteration + min(max(iteration // 4, ITERATIONS_PER_ROUND), _LONGEST_ROUND)
