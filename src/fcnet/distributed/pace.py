"""Keep one time across machines, and decide when islands report and trade."""

from fcnet.search.clock import Clock
from fcnet.search.team import ITERATIONS_PER_ROUND

_LONGEST_ROUND = 200


class SharedClock(Clock):
    """A clock that can be put forward to another's reading.

    Each machine stops its own clock while it compiles. The solve's time is that of the
    island that is furthest on, so no two machines' wall clocks are ever compared.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lead = 0.0

    def seconds(self) -> float:
        """Return the solve's time, as far as it is known here."""
        return super().seconds() + self._lead

    def catch_up(self, seconds: float) -> None:
        """Go forward to `seconds`, if that is later. Only one thread may call this."""
        self._lead += max(seconds - self.seconds(), 0.0)

    @property
    def is_paused(self) -> bool:
        """Whether the clock stands still."""
        return bool(self._pauses)


def beat_seconds(islands: int) -> float:
    """Return the time between an island's reports. It grows, so that their total rate does not."""
    return max(0.2, islands / 100)


def next_trade(iteration: int) -> int:
    """Return the iteration of the trade after the one at `iteration`.

    A trade waits for the slowest island, so rounds should be long. But a proof or a
    target on one island stops the others only at a trade, so rounds start short.
    """
    return iteration + min(max(iteration // 4, ITERATIONS_PER_ROUND), _LONGEST_ROUND)
