"""One island: a worker whose team is on other machines."""

from __future__ import annotations

import contextlib
import queue
import threading
import traceback
from typing import Any, Literal

import attrs

from fcnet.basis.basis import Basis, Snapshot
from fcnet.distributed.connection import pack
from fcnet.distributed.messages import Assignment, Hold, Orders, Parcel, Report
from fcnet.distributed.pace import beat_seconds, next_trade
from fcnet.distributed.task import Line
from fcnet.errors import FcnetError
from fcnet.plugin import faults
from fcnet.plugin.events import EventKind
from fcnet.search.clock import Clock
from fcnet.search.team import Findings, Team
from fcnet.search.worker import Worker


def live(job: Assignment, number: int, line: Line) -> None:
    """Run the method, in touch with the coordinator until that lets go."""
    team = _IslandTeam(job, number, line)
    line.send(pack(Report(kind="hello", parcel=Parcel(None))))
    if (welcome := line.receive()).stop:
        return
    team.clock.catch_up(welcome.seconds)
    listener = threading.Thread(target=team.listen, daemon=True)
    threading.Thread(target=team.beat, daemon=True).start()
    try:
        with team.clock.sparing_numba():
            team.settle_in(welcome)
            listener.start()
            reason = team.search()
        team.speak("end", reason)
    finally:
        team.has_ended.set()
    listener.join()


class _IslandTeam(Team):
    """Stands in for the other islands. The search, `listen` and `beat` each have a thread."""

    def __init__(self, job: Assignment, number: int, line: Line) -> None:
        super().__init__(job.job, job.islands, Clock())
        self.lockstep, self.views = False, [self.findings] * job.islands
        self.has_ended = threading.Event()
        self._job, self._number, self._line = job, number, line
        self._unreported: Snapshot | None = None
        self._hold = Hold()
        self._speaking = threading.Lock()  # Reports must arrive in the order that they are made.
        self._parcels: queue.SimpleQueue[Parcel | None] = queue.SimpleQueue()
        self._next_trade, self._trades_to_replay = next_trade(0), 0

    def settle_in(self, welcome: Orders) -> None:
        """Take in the starting solution, and the trades that a lost forerunner has made."""
        first, *made = welcome.parcels
        self._unpack(first)
        self._trades_to_replay = len(made)
        for parcel in made:
            self._parcels.put(parcel)

    def search(self) -> str:
        """Run the method, and return why it ended."""
        basis = Basis(self.job.reduction.problem)
        basis.restore(self._job.outset)
        return Worker(self, self._number, basis).run()

    def report(self, worker: int, findings: Findings) -> None:
        """Keep a finding, here and for the next report."""
        with self._lock:
            self.publish(findings)
            self._unreported = findings.snapshot or self._unreported

    def send(self, worker: int, item: object) -> None:
        """Keep an item for the next trade."""
        with self._lock:
            self._hold.add([item])

    def end_iteration(self, worker: int, completed: int) -> None:
        """Count an iteration, and in lockstep wait for a trade if one is due."""
        self.iterations[worker] = completed
        if not self._job.lockstep or completed < self._next_trade or self.stop_reason:
            return
        self._next_trade = next_trade(completed)
        if self._trades_to_replay:  # The others have had all this from the forerunner.
            self._trades_to_replay -= 1
            self._hold.unload()
        else:
            self.speak("trade")
        if parcel := self._parcels.get():
            self._unpack(parcel)

    def announce(self, kind: EventKind, **details: Any) -> None:
        """Leave the events to the coordinator."""

    def speak(self, kind: Literal["beat", "trade", "end"], reason: str | None = None) -> None:
        """Report to the coordinator."""
        with self._speaking:
            if self.has_ended.is_set():
                return
            if kind == "end":
                self.has_ended.set()
            self._line.send(self._packed(self._report(kind, reason)))

    def beat(self) -> None:
        """Report at intervals, so that little is lost with this machine."""
        with contextlib.suppress(Exception):  # If the line is dead, `listen` finds that out.
            while not self.has_ended.wait(beat_seconds(self._job.islands)):
                self.speak("beat")

    def listen(self) -> None:
        """Carry out orders, up to the one to stop."""
        reason = "abandoned"
        try:
            with contextlib.suppress(OSError):  # A timeout is one too.
                while not (orders := self._line.receive()).stop:
                    self.clock.catch_up(orders.seconds)
                    for parcel in orders.parcels:
                        (self._parcels.put if self._job.lockstep else self._unpack)(parcel)
                reason = orders.stop
        finally:
            self.halt(self.stop_reason or reason)
            self._parcels.put(None)

    def _report(self, kind: Literal["beat", "trade", "end"], reason: str | None) -> Report:
        with self._lock:
            best, self._unreported = self._unreported, None
            shared = () if self._job.lockstep and kind == "beat" else self._hold.unload()
        if kind == "end" and self.failure:  # Pickling drops the traceback.
            lines = traceback.format_exception(self.failure.__cause__ or self.failure)
            self.failure.add_note(f"On island {self._number}:\n{''.join(lines)}")
        return Report(
            kind=kind,
            parcel=Parcel(best, self.findings.proof, shared),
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
            bare = attrs.evolve(report.parcel, shared=())
            return pack(attrs.evolve(report, parcel=bare, failure=self.failure))

    def _unpack(self, parcel: Parcel) -> None:
        self.publish(parcel.findings(self.job.reduction, self.findings))
        self.inboxes[self._number].extend(parcel.shared)
