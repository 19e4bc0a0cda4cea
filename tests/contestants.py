"""Methods that misbehave, in a module that a bench's processes can import."""

import os
import signal
import time
from pathlib import Path

import attrs


class Raises:
    def run(self, basis, search):
        raise ZeroDivisionError("a slip")


class Crashes:
    def run(self, basis, search):
        os.kill(os.getpid(), signal.SIGKILL)


class Hangs:
    def run(self, basis, search):
        time.sleep(1000)


class Prints:
    def run(self, basis, search):
        print("chatter")
        os.write(1, b"more chatter\n")


@attrs.frozen
class Gated:
    """Leaves a mark for each run that it begins. After `free` runs, it waits for a file `open`."""

    folder: str
    free: int

    def run(self, basis, search):
        folder = Path(self.folder)
        (folder / f"{os.getpid()}-{os.getppid()}-{time.monotonic_ns()}.mark").touch()
        while len(marks(folder)) > self.free and not (folder / "open").exists():
            time.sleep(0.02)


def marks(folder):
    """Return the process, and its parent, of each run that `Gated` has begun, oldest first."""
    found = [tuple(map(int, path.stem.split("-"))) for path in folder.glob("*.mark")]
    return [mark[:2] for mark in sorted(found, key=lambda mark: mark[2])]


def wait_until(condition, seconds=300):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "it did not happen in time"
        time.sleep(0.02)


def has_ended(pid):
    """An orphan may stay a zombie, where nothing reaps it."""
    try:
        os.kill(pid, 0)
        stat = Path(f"/proc/{pid}/stat")
        return stat.exists() and stat.read_text().rpartition(")")[2].split()[0] == "Z"
    except (ProcessLookupError, FileNotFoundError):
        return True
