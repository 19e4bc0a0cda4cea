"""Run the islands of a solve, and pass on what they find.

Under a time limit each report is answered at once with what is new. Without one, islands
trade in lockstep, and the trades are kept: an island that Dask starts again after its
worker died replays them, and so comes to the state that was lost.
"""

from __future__ import annotations

import contextlib
import logging
import time
from typing import Any

import attrs

from fcnet.basis.basis import Snapshot
from fcnet.distributed.messages import Assignment, Reply, Report, SharedItems, Update
from fcnet.distributed.pace import heartbeat_seconds
from fcnet.distributed.task import LEASE_SECONDS
from fcnet.distributed.transport import Envelope, Transport
from fcnet.errors import FcnetError
from fcnet.search.bounds import Proof
from fcnet.search.team import Findings
from fcnet.search.worker import Worker

_POLL_SECONDS = 0.02
_LATE_SECONDS = 0.1  # How late a report may be before the clock goes on without it.
_FINAL_REPORT_SECONDS = 0.6  # The wait for the final reports of stopped islands,
_OVERRUN_SECONDS, _OVERRUN_SHARE = 0.08, 0.03  # but at most this far past the time limit.
_CLOSING_SECONDS = 0.03  # The wait for the last replies to leave, even after that.
_COMPILING_HEARTBEATS = 10  # Loading cached kernels pauses a clock for fewer in a row.
_log = logging.getLogger("fcnet")


@attrs.define
class _Island:
    """What the coordinator knows of an island."""

    channel: str | None = None  # None until it starts, and once it has been told to stop.
    iterations: int = 0
    best: Snapshot | None = None
    proof: Proof = attrs.Factory(Proof)
    undelivered: SharedItems = attrs.Factory(SharedItems)
    known_best: Snapshot | None = None  # The last best solution that it is known to have.
    trades: list[Update] = attrs.Factory(list)
    waiting_report: Report | None = None  # The trade that it waits on, or its end.
    due: float = 0.0  # When its next report should have come.
    is_searching: bool = False
    paused_heartbeats: int = 0

    @property
    def has_ended(self) -> bool:
        return self.waiting_report is not None and self.waiting_report.kind == "end"


class Coordinator:
    """Runs the search of a leader's team on islands, and publishes to it what they find."""

    def __init__(self, client: Any, leader: Worker) -> None:
        self._team = team = leader.team
        self._clock, self._is_stopping = team.clock, False
        job = Assignment(team.job, team.size, team.lockstep, leader.basis.snapshot())
        self._transport = Transport(client, job)
        self._islands = [_Island() for _ in range(team.size)]
        self._interval = heartbeat_seconds(team.size) + _LATE_SECONDS
        self._first_update = Update(team.findings.snapshot, team.findings.proof)
        self._paused_since: float | None = None  # While the clock follows the islands' reports.
        self._has_logged_compiling = False

    def run(self) -> str:
        """Search until the solve is over, and return why it ended."""
        try:
            while not (reason := self._stop_reason()):
                self._step()
        except FcnetError as error:
            self._team.fail(error)
            reason = "error"
        finally:
            self._shut_down()
        return reason

    def _step(self) -> None:
        envelopes = self._transport.receive(_POLL_SECONDS)
        for envelope in envelopes:
            self._read(envelope)
        self._follow_island_clocks(heard=bool(envelopes))
        if not envelopes:
            self._transport.check_tasks()
        elif not self._team.lockstep:
            self._collect()
        elif all(island.waiting_report for island in self._islands):
            self._trade()
        for number, _, report in envelopes:
            if report and report.kind == "heartbeat":
                island = self._islands[number]
                self._reply(island, () if self._team.lockstep else (self._update_for(island),))

    def _stop_reason(self) -> str | None:
        if self._team.stop_reason:
            return self._team.stop_reason
        if self._clock.seconds() >= self._team.job.rule.deadline:
            return "time_limit"
        reports = [island.waiting_report for island in self._islands]
        if self._team.lockstep and not all(reports):
            return None
        ends = [each.reason for each in reports if each and each.kind == "end"]
        if decisive := [each for each in ends if each != "iterations"]:
            return decisive[0]
        # Each island completes its iterations, unless it waits for a trade that cannot come.
        is_over = len(ends) == len(reports) or (self._team.lockstep and ends)
        return "iterations" if is_over else None

    def _read(self, envelope: Envelope) -> None:
        island, report = self._islands[envelope.island], envelope.report
        is_current = envelope.channel == island.channel  # Otherwise its worker has been lost.
        if report is None:
            self._register(island, envelope)
            return
        self._note_findings(island, report)
        if is_current and report.kind == "hello":
            self._start(island)
        elif is_current:
            self._note_state(island, report)

    def _register(self, island: _Island, envelope: Envelope) -> None:
        """Note that an island is starting, for the first time or after its worker died."""
        if island.has_ended or self._is_stopping:
            self._transport.send(envelope.channel, Reply(0.0, stop=True))
            return
        if island.channel:
            _log.warning("island %d lost its worker, and starts again on another", envelope.island)
            self._stop(island)
        island.channel, island.waiting_report, island.is_searching = envelope.channel, None, False
        island.due = time.monotonic() + LEASE_SECONDS

    def _start(self, island: _Island) -> None:
        island.known_best, island.is_searching = None, True
        island.due = time.monotonic() + self._interval
        if self._team.lockstep:
            self._reply(island, (self._first_update, *island.trades))
        else:
            self._reply(island, (self._update_for(island),))

    def _note_findings(self, island: _Island, report: Report) -> None:
        best = report.update.best
        if best and (island.best is None or best.objective < island.best.objective):
            island.best = best
        island.proof = max(island.proof, report.update.proof, key=lambda each: each.value)
        if report.statistics:
            self._team.statistics.append(report.statistics)
        island.iterations = max(island.iterations, report.iterations)
        if report.failure:
            self._team.fail(report.failure)
        if report.reason == "abandoned":
            self._team.fail(FcnetError("the cluster failed: an island lost touch with its caller"))

    def _note_state(self, island: _Island, report: Report) -> None:
        self._clock.catch_up(report.seconds)
        island.due = time.monotonic() + (LEASE_SECONDS if report.is_paused else self._interval)
        island.paused_heartbeats = island.paused_heartbeats + 1 if report.is_paused else 0
        if island.paused_heartbeats >= _COMPILING_HEARTBEATS and not self._has_logged_compiling:
            self._has_logged_compiling = True
            _log.info("a worker is compiling kernels; later runs reuse them")
        if report.kind != "heartbeat":
            island.waiting_report = report
        if report.kind == "end":
            self._stop(island)
        if not self._team.lockstep:
            self._distribute(island, report.update.shared)

    def _distribute(self, sender: _Island, shared: tuple[Any, ...]) -> None:
        for island in self._islands:
            if island is not sender and not island.has_ended:
                island.undelivered.add(shared)

    def _trade(self) -> None:
        """End a round. What each island gets does not depend on when reports arrived."""
        self._collect()
        if any(island.has_ended for island in self._islands):
            return
        for island in self._islands:
            assert island.waiting_report
            self._distribute(island, island.waiting_report.update.shared)
        found = self._team.findings
        for island in self._islands:
            island.trades.append(Update(found.snapshot, found.proof, island.undelivered.take_all()))
            island.waiting_report = None
            self._reply(island, (island.trades[-1],))

    def _collect(self) -> None:
        """Publish the islands' findings. The cheapest goes first, so the rest need no check."""
        team, before = self._team, max(self._team.iterations)
        team.iterations[:] = [island.iterations for island in self._islands]
        team.publish(Findings(proof=max((i.proof for i in self._islands), key=lambda p: p.value)))
        bests = [island.best for island in self._islands if island.best]
        for best in sorted(bests, key=lambda each: each.objective):
            team.publish(Update(best).findings(team.job.reduction, team.findings))
        if max(team.iterations) > before:
            team.announce("iteration")

    def _update_for(self, island: _Island) -> Update:
        found = self._team.findings
        is_new = found.snapshot is not island.known_best
        island.known_best = found.snapshot
        return Update(
            found.snapshot if is_new else None, found.proof, island.undelivered.take_all()
        )

    def _reply(self, island: _Island, updates: tuple[Update, ...]) -> None:
        if island.channel:
            self._transport.send(island.channel, Reply(self._clock.seconds(), updates))

    def _stop(self, island: _Island) -> None:
        if island.channel:
            self._transport.send(island.channel, Reply(0.0, stop=True))
        island.channel, island.due = None, 0.0

    def _follow_island_clocks(self, heard: bool) -> None:
        """Follow the islands' clocks while they report, as only they know when they compile."""
        now = time.monotonic()
        is_report_due = any(island.due > now for island in self._islands)
        if is_report_due and self._paused_since is None:
            self._clock.pause()
            self._paused_since = now
        elif is_report_due and heard:
            self._paused_since = now
        elif not is_report_due and self._paused_since is not None:
            self._clock.resume()
            if not heard:
                self._clock.catch_up(self._clock.seconds() + now - self._paused_since)
            self._paused_since = None

    def _shut_down(self) -> None:
        """Stop the islands, and wait a moment for what they found since their last reports."""
        if self._paused_since is not None:
            self._clock.resume()
        self._is_stopping = True
        awaited = {each.channel for each in self._islands if each.channel and each.is_searching}
        for island in self._islands:
            self._stop(island)
        deadline = self._team.job.rule.deadline
        latest = deadline + max(_OVERRUN_SECONDS, _OVERRUN_SHARE * deadline)
        give_up = min(self._clock.seconds() + _FINAL_REPORT_SECONDS, latest)
        try:
            with contextlib.suppress(FcnetError):
                while awaited and self._clock.seconds() < give_up:
                    for envelope in self._transport.receive(_POLL_SECONDS):
                        self._read(envelope)
                        if envelope.report and envelope.report.kind == "end":
                            awaited.discard(envelope.channel)
        finally:
            self._transport.close(max(give_up - self._clock.seconds(), _CLOSING_SECONDS))
            self._collect()
