"""One island: a worker whose team is on other machines."""

from __future__ import annotations

import contextlib
import queue
import threading
import traceback
from concurrent.futures import CancelledError
from typing import Any

import attrs

from fcnet.basis.basis import Snapshot
from fcnet.distributed.connection import pack
from fcnet.distributed.messages import Assignment, Report, ReportKind, SharedItems, Update
from fcnet.distributed.pace import heartbeat_seconds, next_trade
from fcnet.distributed.task import Channel
from fcnet.errors import FcnetError
from fcnet.plugin import faults
from fcnet.plugin.events import EventKind
from fcnet.search.clock import Clock
from fcnet.search.states import new_state
from fcnet.search.team import Findings, Team
from fcnet.search.worker import Worker


def run(job: Assignment, number: int, channel: Channel) -> None:
    """Run the method, and exchange messages with the coordinator until that says to stop."""
    team = _IslandTeam(job, number, channel)
    channel.send(pack(Report(kind="hello", update=Update(None))))
    if (first := channel.receive()) is None or first.stop:
        return
    team.clock.catch_up(first.seconds)
    listener = threading.Thread(target=team.listen, daemon=True)
    threading.Thread(target=team.send_heartbeats, daemon=True).start()
    try:
        with team.clock.sparing_numba():
            team.start_from(*first.updates)
            listener.start()
            basis = new_state(job.job.reduction.problem)
            basis.restore(job.linear_optimum)
            reason = Worker(team, number, basis).run()
        team.send_report("end", reason)
    finally:
        team.has_ended.set()
    listener.join()


class _IslandTeam(Team):
    """Stands in for the other islands. The search, replies and heartbeats each have a thread."""

    def __init__(self, job: Assignment, number: int, channel: Channel) -> None:
        super().__init__(job.job, job.islands, Clock())
        self.lockstep, self.views = False, [self.findings] * job.islands
        self.has_ended = threading.Event()
        self._job, self._number, self._channel = job, number, channel
        self._unreported: Snapshot | None = None
        self._shared = SharedItems()
        self._sending = threading.Lock()  # Reports must arrive in the order that they are made.
        self._updates: queue.SimpleQueue[Update | None] = queue.SimpleQueue()
        self._next_trade, self._trades_to_replay = next_trade(0), 0

    def start_from(self, first: Update, *past_trades: Update) -> None:
        """Take in the starting solution, and the trades that this island made on a lost worker."""
        self._apply(first)
        self._trades_to_replay = len(past_trades)
        for update in past_trades:
            self._updates.put(update)

    def report(self, worker: int, findings: Findings) -> None:
        """Keep a finding, here and for the next report."""
        with self._lock:
            self.publish(findings)
            self._unreported = findings.snapshot or self._unreported

    def send(self, worker: int, item: object) -> None:
        """Keep an item for the next trade."""
        with self._lock:
            self._shared.add([item])

    def end_iteration(self, worker: int, completed: int) -> None:
        """Count an iteration, and in lockstep wait for a trade if one is due."""
        self.iterations[worker] = completed
        if not self._job.lockstep or completed < self._next_trade or self.stop_reason:
            return
        self._next_trade = next_trade(completed)
        if self._trades_to_replay:  # The others got these items before the worker was lost.
            self._trades_to_replay -= 1
            self._shared.take_all()
        else:
            self.send_report("trade")
        if update := self._updates.get():
            self._apply(update)

    def announce(self, kind: EventKind, **details: Any) -> None:
        """Leave the events to the coordinator."""

    def send_report(self, kind: ReportKind, reason: str | None = None) -> None:
        """Report to the coordinator."""
        with self._sending:
            if self.has_ended.is_set():
                return
            if kind == "end":
                self.has_ended.set()
            self._channel.send(self._packed(self._report(kind, reason)))

    def send_heartbeats(self) -> None:
        """Report at intervals, so that little is lost with this machine."""
        with contextlib.suppress(Exception):  # `listen` notices a lost scheduler.
            while not self.has_ended.wait(heartbeat_seconds(self._job.islands)):
                self.send_report("heartbeat")

    def listen(self) -> None:
        """Apply the coordinator's replies, and halt the search when they end."""
        reason = "abandoned"
        try:
            with contextlib.suppress(OSError, CancelledError):
                while (reply := self._channel.receive()) and not reply.stop:
                    self.clock.catch_up(reply.seconds)
                    for update in reply.updates:
                        (self._updates.put if self._job.lockstep else self._apply)(update)
                reason = "finished" if reply else reason
        finally:
            self.halt(self.stop_reason or reason)
            self._updates.put(None)

    def _report(self, kind: ReportKind, reason: str | None) -> Report:
        with self._lock:
            best, self._unreported = self._unreported, None
            shared = () if self._job.lockstep and kind == "heartbeat" else self._shared.take_all()
        if kind == "end" and self.failure:  # Pickling drops the traceback.
            channels = traceback.format_exception(self.failure.__cause__ or self.failure)
            self.failure.add_note(f"On island {self._number}:\n{''.join(channels)}")
        return Report(
            kind=kind,
            update=Update(best, self.findings.proof, shared),
            seconds=self.clock.seconds(),
            is_paused=self.clock.is_paused,
            iterations=self.iterations[self._number],
            reason=reason,
            failure=self.failure if kind == "end" else None,
            statistics=self.statistics[0] if kind == "end" else [],
        )

    def _packed(self, report: Report) -> bytes:
        try:
            return pack(report)
        except Exception as error:
            cause = faults.summarise(error)
            self.fail(FcnetError(f"what the method shares cannot be sent to an island: {cause}"))
            bare = attrs.evolve(report.update, shared=())
            return pack(attrs.evolve(report, update=bare, failure=self.failure))

    def _apply(self, update: Update) -> None:
        self.publish(update.findings(self.job.reduction, self.findings))
        self.inboxes[self._number].extend(update.shared)
