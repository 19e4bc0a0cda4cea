"""The files that a solve writes: checked before the search, and written after it."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

import fcnet
from fcnet.cli import output
from fcnet.errors import InputError
from fcnet.formats.solution import writer_for
from fcnet.formats.text import check_writable, naming

if TYPE_CHECKING:
    from fcnet import Network, Result
    from fcnet.formats.study.writing import Study


@attrs.frozen
class Destinations:
    """The solution files, and the report with its title."""

    solutions: list[Path]
    report: Path | None
    title: str

    def check(
        self,
        problem: Path,
        nodes: Path | None,
        config: Path | None,
        start: Path | None,
        scenarios: Path | None,
    ) -> None:
        """Raise `InputError` if a file cannot be written, or would take the place of another.

        A solution may replace the start, so that a search can be run again to go on.
        """
        if not (self.solutions or self.report):
            return
        taken = _inputs("the problem", problem, nodes, scenarios)
        taken |= {config: "the config"} if config else {}
        for path in self.solutions:
            writer_for(path)
            _reserve(path, "the solution", taken)
        if self.report:
            _reserve(self.report, "the report", {start: "the start", **taken} if start else taken)

    def check_formats(self, network: Network) -> None:
        """Raise `InputError` if a format cannot hold a solution of this network."""
        for path in self.solutions:
            writer_for(path, network)

    def write(self, result: Result) -> None:
        """Write every file that can be written, and then raise `InputError` for the others."""
        faults = []
        for path in self.solutions:
            try:
                fcnet.write_solution(result, path)
            except InputError as error:
                faults.append(str(error))
        if faults and len(faults) == len(self.solutions) and result.flow is not None:
            faults += _save_elsewhere(result)
        if self.report:
            try:
                fcnet.report.write_report(result, self.report, title=self.title)
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError("; ".join(faults))


@attrs.frozen
class StudyDestinations:
    """The files for the tables of a comparison or of scenarios, and the report with its title."""

    tables: list[Path]
    report: Path | None
    title: str

    def check(self, problem: Path, *other_inputs: Path | None) -> None:
        """Raise `InputError` if a file cannot be written, or would take the place of another."""
        from fcnet.formats.study.writing import check_ending

        taken = _inputs("an input", problem, *other_inputs)
        for path in self.tables:
            check_ending(path)
            _reserve(path, "the table", taken)
        if self.report:
            _reserve(self.report, "the report", taken)

    def write_and_print(self, study: Study, as_json: bool) -> None:
        """Write the files, and print the answer even if that fails."""
        from fcnet.formats.study.writing import study_json, write_tables

        try:
            for path in self.tables:
                write_tables(study, path)
            if self.report:
                fcnet.report.write_report(study, self.report, title=self.title)
        finally:
            output.answer([study_json(study)] if as_json else [study.summary(), "\n"])


def _inputs(what: str, problem: Path, *others: Path | None) -> dict[Path, str]:
    from fcnet.formats.table_files import files_of

    with naming(problem):
        return dict.fromkeys([*files_of(problem), *filter(None, others)], what)


def _reserve(path: Path, what: str, taken: dict[Path, str]) -> None:
    check_writable(path)
    for other, holder in taken.items():
        if _would_replace(path, other):
            raise InputError(f"{path}: {what} would overwrite {holder}")
    taken[path] = what


def _would_replace(path: Path, other: Path) -> bool:
    if not path.exists():
        return path.resolve() == other.resolve()
    return path.is_file() and other.exists() and path.samefile(other)


def _save_elsewhere(result: Result) -> list[str]:
    """Keep the outcome of a long search, when a disk has filled up or a folder has gone."""
    try:
        path = Path(tempfile.mkdtemp(prefix="fcnet-")) / "solution.json"
        fcnet.write_solution(result, path)
    except (InputError, OSError):
        return []
    return [f"the solution is saved as {path}"]
