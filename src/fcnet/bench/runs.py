"""A run, and the folder that keeps each one as a file of its own."""

from __future__ import annotations

import json
import logging
import re
from pathlib import Path
from typing import Any

import attrs
from attrs.validators import instance_of

from fcnet.bench.fingerprints import json_digest
from fcnet.bench.upgrades import are_same_choices
from fcnet.errors import InputError
from fcnet.formats.text import PathLike, check_writable, naming, write_text
from fcnet.settings import choice, number, whole

RUN_VERSION = 1
FAILED = "failed"

_log = logging.getLogger("fcnet")
_STATUS = choice("optimal", "feasible", "infeasible", "unbounded", "unknown", FAILED)
_COST = number(least=-float("inf"), optional=True)


def _as_history(pairs: Any) -> tuple[tuple[float, float], ...]:
    return tuple((float(seconds), float(objective)) for seconds, objective in pairs)


@attrs.frozen(kw_only=True)
class Run:
    """One method on one instance with one seed: what was asked, and what came of it.

    Attributes
    ----------
    instance, data, arcs
        The instance's name, a hash of its numbers, and its size.
    method, settings
        The method's label, and every setting of it and of its parts.
    seed, time_limit, max_iterations, workers
        What `fcnet.solve` was given.
    status, objective, lower_bound, seconds, iterations, stop_reason
        As in a `fcnet.Result`. The status may also be ``failed``.
    error
        Why the run failed.
    history
        The seconds and the cost of each new best.
    versions, hardware, finished
        What the run was made with, and when it ended, in UTC.
    """

    instance: str
    data: str = attrs.field(repr=False)
    arcs: int | None = None
    method: str
    settings: dict[str, Any] = attrs.field(repr=False, hash=False)
    seed: int = attrs.field(validator=whole())
    time_limit: float | None
    max_iterations: int | None
    workers: int
    status: str = attrs.field(default="unknown", validator=_STATUS)
    objective: float | None = attrs.field(default=None, validator=_COST)
    lower_bound: float | None = attrs.field(default=None, validator=_COST)
    seconds: float | None = attrs.field(default=None, validator=number(optional=True))
    iterations: int | None = None
    stop_reason: str | None = None
    error: str | None = None
    history: tuple[tuple[float, float], ...] = attrs.field(
        default=(), converter=_as_history, repr=False
    )
    versions: dict[str, str] = attrs.field(
        factory=dict, validator=instance_of(dict), repr=False, hash=False
    )
    hardware: dict[str, Any] = attrs.field(
        factory=dict, validator=instance_of(dict), repr=False, hash=False
    )
    finished: str | None = None

    @property
    def file_name(self) -> str:
        """The run's file in a results folder's ``runs``, and its flows' in ``solutions``."""
        task = self.instance, self.data, self.method, self.settings, self.seed
        key = json_digest([*task, self.time_limit, self.max_iterations, self.workers])
        words = (re.sub(r"[^A-Za-z0-9]+", "_", each)[:40] for each in (self.instance, self.method))
        return f"{'-'.join(words)}-{self.seed}-{key}.json"


class Store:
    """A results folder. Each file is written whole or not at all, so a kill damages none."""

    def __init__(self, folder: PathLike) -> None:
        self._runs, self._solutions = Path(folder, "runs"), Path(folder, "solutions")
        if Path(folder).is_file():
            raise InputError(f"{folder}: the results need a folder, and this is a file")
        for each in self._runs, self._solutions:
            with naming(each):
                each.mkdir(parents=True, exist_ok=True)
        check_writable(self._runs / "run.json")
        self._by_label: dict[str, list[Path]] = {}
        for path in sorted(self._runs.glob("*.json")):
            self._by_label.setdefault(_label(path), []).append(path)

    def find(self, wanted: Run) -> Run | None:
        """Return the stored run that had the same data, method, seed and limits."""
        path = self._runs / wanted.file_name
        paths = [path] if path.exists() else self._by_label.get(_label(path), [])
        return next((run for run in map(_read, paths) if run and _is_same(run, wanted)), None)

    def add(self, run: Run, solution: str | None) -> None:
        """Keep a run, and the text of its solution file."""
        if solution:  # First, so that no stored run lacks its flows.
            write_text(self._solutions / run.file_name, solution)
        entries = {"version": RUN_VERSION, **attrs.asdict(run)}.items()
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
        write_text(self._runs / run.file_name, "{\n" + ",\n".join(lines) + "\n}\n")


def _label(path: Path) -> str:
    """Return the part of a run's file name that tells its instance, method and seed."""
    return path.name.rpartition("-")[0]


def _is_same(stored: Run, wanted: Run) -> bool:
    is_upgraded = stored.versions.get("fcnet source") != wanted.versions["fcnet source"]
    if is_upgraded and are_same_choices(stored.settings, wanted.settings):
        stored = attrs.evolve(stored, settings=wanted.settings)
    return stored.file_name == wanted.file_name


def read_runs(results: PathLike) -> list[Run]:
    """Return every run in a results folder, whatever its data and settings.

    Parameters
    ----------
    results
        The folder that `compare` was given.

    Returns
    -------
    list of Run
        The runs, by file name. A damaged one is left out with a warning.

    Raises
    ------
    InputError
        If it is no results folder, or a newer fcnet wrote one of its runs.
    """
    if not Path(results, "runs").is_dir():
        raise InputError(f"{results}: this is no results folder: it has no folder 'runs'")
    return [run for path in sorted(Path(results, "runs").glob("*.json")) if (run := _read(path))]


def _read(path: Path) -> Run | None:
    """Read a run. A damaged one gives None. A newer one is an error, so that it is not replaced."""
    with naming(path):
        data = path.read_bytes()
    try:
        document = dict(json.loads(data))
        if (version := document.pop("version")) <= RUN_VERSION:
            return Run(**{field: document[field] for field in attrs.fields_dict(Run)})
    except (ValueError, TypeError, KeyError, RecursionError):
        _log.warning("%s is damaged, and does not count as a run", path)
        return None
    raise InputError(
        f"{path}: the run has version {version}, but this fcnet reads up to {RUN_VERSION};"
        " upgrade fcnet, or use another results folder"
    )
