"""Run the islands of a solve, and pass on what they find.

Under a time limit each report is answered at once with the news. Without one, islands
trade in lockstep, and the trades are kept: an island that Dask starts again after its
worker died replays them, and so comes to the very state that was lost.
"""

from __future__ import annotations

import contextlib
import logging
import time
from typing import Any

import attrs

from fcnet.basis.basis import Snapshot
from fcnet.distributed.link import Letter, Link
from fcnet.distributed.messages import Assignment, Hold, Orders, Parcel, Report
from fcnet.distributed.pace import beat_seconds
from fcnet.distributed.task import LEASE_SECONDS
from fcnet.errors import FcnetError
from fcnet.search.bounds import Proof
from fcnet.search.team import Findings, Team
from fcnet.search.worker import Worker

_POLL_SECONDS = 0.02
_LATE_SECONDS = 0.1  # How late a report may be before the clock goes on without it.
_LAST_WORD_SECONDS = 0.6  # The wait for what stopped islands still hold,
_OVERRUN_SECONDS, _OVERRUN_SHARE = 0.08, 0.03  # but at most this far past the time limit.
_CLOSING_SECONDS = 0.03
_COMPILING_BEATS = 10  # Loading cached kernels stops a clock for fewer reports in a row.
_log = logging.getLogger("fcnet")


@attrs.define
class _Island:
    """What the coordinator knows of an island."""

    line: str | None = None  # None until it starts, and once it has been told to stop.
    iterations: int = 0
    best: Snapshot | None = None
    proof: Proof = attrs.Factory(Proof)
    owed: Hold = attrs.Factory(Hold)
    told_of: Snapshot | None = None  # The last best solution that it is known to have.
    trades: list[Parcel] = attrs.Factory(list)
    standing: Report | None = None  # The trade that it waits on, or its end.
    due: float = 0.0  # When its next report should have come.
    is_searching: bool = False
    paused_beats: int = 0

    @property
    def has_ended(self) -> bool:
        return self.standing is not None and self.standing.kind == "end"


def run_on_islands(client: Any, leader: Worker) -> str:
    """Search on the cluster, publish to the leader's team what is found, and say why it ended."""
    team = leader.team
    job = Assignment(
        job=team.job, islands=team.size, lockstep=team.lockstep, outset=leader.basis.snapshot()
    )
    return _Coordinator(Link(client, job), job, team).run()


class _Coordinator:
    def __init__(self, link: Link, job: Assignment, team: Team) -> None:
        self._link, self._job, self._reduction = link, job, team.job.reduction
        self._team, self._clock = team, team.clock
        self._islands = [_Island() for _ in range(job.islands)]
        self._outset = Parcel(team.findings.snapshot, team.findings.proof)
        self._held_since: float | None = None  # While the clock follows the islands' reports.
        self._has_told_of_compiling = False

    def run(self) -> str:
        try:
            while not (reason := self._stop_reason()):
                self._step()
        except FcnetError as error:
            self._team.fail(error)
            reason = "error"
        finally:
            self._wind_up()
        return reason

    def _step(self) -> None:
        letters = self._link.receive(_POLL_SECONDS)
        for letter in letters:
            self._read(letter)
        self._keep_time(heard=bool(letters))
        if not letters:
            self._link.check_tasks()
        elif not self._job.lockstep:
            self._collect()
        elif all(island.standing for island in self._islands):
            self._trade()
        for number, _, report in letters:
            if report and report.kind == "beat":
                island = self._islands[number]
                self._tell(island, () if self._job.lockstep else (self._news_for(island),))

    def _stop_reason(self) -> str | None:
        if self._team.stop_reason:
            return self._team.stop_reason
        if self._clock.seconds() >= self._team.job.rule.deadline:
            return "time_limit"
        standings = [island.standing for island in self._islands]
        if self._job.lockstep and not all(standings):
            return None
        ends = [each.reason for each in standings if each and each.kind == "end"]
        if decisive := [each for each in ends if each != "iterations"]:
            return decisive[0]
        # Each island is owed its iterations, unless it waits for a trade that cannot come.
        is_over = len(ends) == len(standings) or (self._job.lockstep and ends)
        return "iterations" if is_over else None

    def _read(self, letter: Letter) -> None:
        island, report = self._islands[letter.island], letter.report
        if report is None:
            self._meet(island, letter)
        elif report.kind == "hello":
            if letter.line == island.line:
                self._welcome(island)
        else:
            self._note_findings(island, report)
            if letter.line == island.line:
                self._note_state(island, report)

    def _meet(self, island: _Island, letter: Letter) -> None:
        """Hear that an island is starting, for the first time or after its worker died."""
        if island.has_ended:
            self._link.send(letter.line, Orders(0.0, stop="finished"))
            return
        if island.line:
            _log.warning("island %d lost its worker, and starts again on another", letter.island)
            self._dismiss(island)
        island.line, island.standing, island.is_searching = letter.line, None, False
        island.due = time.monotonic() + LEASE_SECONDS

    def _welcome(self, island: _Island) -> None:
        island.told_of, island.is_searching = None, True
        island.due = time.monotonic() + beat_seconds(self._job.islands) + _LATE_SECONDS
        if self._job.lockstep:
            self._tell(island, (self._outset, *island.trades))
        else:
            self._tell(island, (self._news_for(island),))

    def _note_findings(self, island: _Island, report: Report) -> None:
        best = report.parcel.best
        if best and (island.best is None or best.objective < island.best.objective):
            island.best = best
        island.proof = max(island.proof, report.parcel.proof, key=lambda each: each.value)
        if report.statistics:
            self._team.statistics.append(report.statistics)
        island.iterations = max(island.iterations, report.iterations)
        if report.failure:
            self._team.fail(report.failure)
        if report.reason == "abandoned":
            self._team.fail(FcnetError("the cluster failed: an island lost touch with its caller"))

    def _note_state(self, island: _Island, report: Report) -> None:
        self._clock.catch_up(report.seconds)
        wait = (
            LEASE_SECONDS if report.is_paused else beat_seconds(self._job.islands) + _LATE_SECONDS
        )
        island.due = time.monotonic() + wait
        island.paused_beats = island.paused_beats + 1 if report.is_paused else 0
        if island.paused_beats >= _COMPILING_BEATS and not self._has_told_of_compiling:
            self._has_told_of_compiling = True
            _log.info("a worker is compiling kernels; later runs reuse them")
        if report.kind != "beat":
            island.standing = report
        if report.kind == "end":
            self._dismiss(island)
        if not self._job.lockstep:
            self._spread(island, report.parcel.shared)

    def _spread(self, sender: _Island, shared: tuple[Any, ...]) -> None:
        for island in self._islands:
            if island is not sender and not island.has_ended:
                island.owed.add(shared)

    def _trade(self) -> None:
        """End a round. What each island gets depends on no message's time of arrival."""
        self._collect()
        if any(island.has_ended for island in self._islands):
            return
        for island in self._islands:
            assert island.standing
            self._spread(island, island.standing.parcel.shared)
        found = self._team.findings
        for island in self._islands:
            island.trades.append(Parcel(found.snapshot, found.proof, island.owed.unload()))
            island.standing = None
            self._tell(island, (island.trades[-1],))

    def _collect(self) -> None:
        """Publish the islands' findings. The cheapest goes first, and spares the rest the check."""
        team, before = self._team, max(self._team.iterations)
        team.iterations[:] = [island.iterations for island in self._islands]
        team.publish(Findings(proof=max((i.proof for i in self._islands), key=lambda p: p.value)))
        bests = [island.best for island in self._islands if island.best]
        for best in sorted(bests, key=lambda each: each.objective):
            team.publish(Parcel(best).findings(self._reduction, team.findings))
        if max(team.iterations) > before:
            team.announce("iteration")

    def _news_for(self, island: _Island) -> Parcel:
        found = self._team.findings
        is_new = found.snapshot is not island.told_of
        island.told_of = found.snapshot
        return Parcel(found.snapshot if is_new else None, found.proof, island.owed.unload())

    def _tell(self, island: _Island, parcels: tuple[Parcel, ...]) -> None:
        if island.line:
            self._link.send(island.line, Orders(self._clock.seconds(), parcels))

    def _dismiss(self, island: _Island) -> None:
        if island.line:
            self._link.send(island.line, Orders(0.0, stop="finished"))
        island.line, island.due = None, 0.0

    def _keep_time(self, heard: bool) -> None:
        """Follow the islands' clocks while they report, as only they know when they compile."""
        now = time.monotonic()
        is_in_touch = any(island.due > now for island in self._islands)
        if is_in_touch and self._held_since is None:
            self._clock.pause()
            self._held_since = now
        elif is_in_touch and heard:
            self._held_since = now
        elif not is_in_touch and self._held_since is not None:
            self._clock.resume()
            if not heard:
                self._clock.catch_up(self._clock.seconds() + now - self._held_since)
            self._held_since = None

    def _wind_up(self) -> None:
        """Stop the islands, and wait a moment for what they have found since they last spoke."""
        if self._held_since is not None:
            self._clock.resume()
        awaited = {each.line for each in self._islands if each.line and each.is_searching}
        for island in self._islands:
            self._dismiss(island)
        deadline = self._team.job.rule.deadline
        latest = deadline + max(_OVERRUN_SECONDS, _OVERRUN_SHARE * deadline)
        give_up = min(self._clock.seconds() + _LAST_WORD_SECONDS, latest)
        try:
            with contextlib.suppress(FcnetError):
                while awaited and self._clock.seconds() < give_up:
                    awaited -= self._last_words()
        finally:
            self._link.close(_CLOSING_SECONDS)
            self._collect()

    def _last_words(self) -> set[str]:
        """Read what has come, and return the lines of the islands that have ended."""
        ended = set()
        for number, line, report in self._link.receive(_POLL_SECONDS):
            if report is None:
                self._link.send(line, Orders(0.0, stop="finished"))
                continue
            self._note_findings(self._islands[number], report)
            if report.kind == "end":
                ended.add(line)
        return ended
