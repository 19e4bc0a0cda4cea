"""Write a comparison or solved scenarios as JSON, as a table or as a workbook."""

from __future__ import annotations

import json
from pathlib import Path

from fcnet.errors import InputError
from fcnet.formats.sheet_writing import Table, write_csv, write_workbook
from fcnet.formats.solution.decision import Decision
from fcnet.formats.solution.sections import as_table, measured
from fcnet.formats.study import comparison_sections, scenario_sections
from fcnet.formats.text import PathLike, naming, write_text
from fcnet.study.comparison import Comparison
from fcnet.study.scenarios import Scenarios

Study = Comparison | Scenarios
_ENDINGS = ".json", ".csv", ".tsv", ".xlsx"


def summed_up(study: Study) -> tuple[Decision, list[str]]:
    """Return what every output of a study shows, and its warnings."""
    if isinstance(study, Comparison):
        return comparison_sections.comparison_decision(study), [
            *comparison_sections.warnings_of(study)
        ]
    return scenario_sections.scenarios_decision(study), [*scenario_sections.warnings_of(study)]


def study_json(study: Study) -> str:
    """Return the text of a study's JSON object."""
    return json.dumps(study.to_dict(), allow_nan=False) + "\n"


def check_ending(path: PathLike) -> str:
    """Return the ending that picks a file's format, or raise `InputError`."""
    if (ending := Path(path).suffix.lower()) not in _ENDINGS:
        with naming(path):
            hint = "; --report writes HTML" * ending.startswith(".htm")
            raise InputError(f"this table is written as {', '.join(_ENDINGS)}{hint}")
    return ending


def write_tables(study: Study, path: PathLike) -> None:
    """Write a comparison or solved scenarios, so that the file is either complete or as it was.

    Parameters
    ----------
    study
        What `fcnet.study.compare` or `fcnet.study.solve_scenarios` returned.
    path
        With ``.xlsx`` each table gets a sheet, ``.csv`` and ``.tsv`` hold the first table,
        and ``.json`` holds everything.

    Raises
    ------
    InputError
        If the file cannot be written, or has another ending.
    """
    if (ending := check_ending(path)) == ".json":
        write_text(path, study_json(study))
        return
    decided, warnings = summed_up(study)
    sections = decided.sections.values()
    sheets: dict[str, Table] = {each.key.capitalize(): as_table(each) for each in sections}
    if ending != ".xlsx":
        write_csv(path, next(iter(sheets.values())))
        return
    notes = [f"{decided.label}: {decided.headline}", decided.certainty]
    notes += [f"Warning: {line}" for line in warnings]
    notes += [f"{each.key.capitalize()}: {each.note}" for each in sections if each.note]
    write_workbook(path, {**sheets, "Notes": {"Notes": notes}}, measured(sections))
