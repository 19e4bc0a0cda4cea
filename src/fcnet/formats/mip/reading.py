"""Read a model through HiGHS, which must neither drop nor guess at anything."""

from __future__ import annotations

import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fcnet.errors import InputError
from fcnet.formats import limits, notices
from fcnet.formats.mip.free_mps import BACK_TO_NAMES, as_free_format
from fcnet.formats.mip.lp_text import (
    BACK_TO_BRACKETS,
    binary_names,
    with_plain_rows,
    without_brackets,
)
from fcnet.formats.mip.program import ROWS_ARE_OUTFLOW, Program
from fcnet.formats.mip.recognition import recognise_network
from fcnet.formats.names import names_in_comments
from fcnet.network.network import Network

_START = 100_000
_COMPLAINT = re.compile(r"^(ERROR|WARNING): +(.*)(?:\n *--> .*:(\d+):(\d+))?", re.MULTILINE)
# HiGHS keeps an integer's bound that it calls fractional, such as the 10E20 that Pyomo writes.
_LOSS = re.compile(r"(?!.*ignored 0 duplicate values and).*(ignored|same name|duplicate)", re.I)
# Modelling tools hold the objective's constant in one of these, even when it is 0.
_CONSTANT_COLUMNS = "ONE_VAR_CONSTANT", "Constant", "__dummy"


def recognise_mps(text: str) -> bool:
    """Whether a text has the section that lists an MPS file's rows."""
    return re.search(r"^ROWS[^\S\n]*\n", text[:_START], re.MULTILINE | re.IGNORECASE) is not None


def recognise_lp(text: str) -> bool:
    """Whether a text opens with an objective, after any comments."""
    pattern = r"(\s|\\[^\n]*+)*+(min|max)(imi[sz]e|imum)?\s"
    return re.match(pattern, text[:_START], re.IGNORECASE) is not None


def parse_mps(text: str) -> Network:
    """Return the network inside the model that an MPS text describes."""
    free = as_free_format(text)
    program = _renamed(_program(free.text, "mps"), BACK_TO_NAMES)
    if free.spare_rows:
        notices.log.info(
            "the objective is the row %r, and other rows of type N, such as %r, are left out",
            *_respelt([free.objective, free.spare_rows[0]], BACK_TO_NAMES),
        )
    return _network(attrs.evolve(program, maximises=free.maximises), text, "*")


def parse_lp(text: str) -> Network:
    """Return the network inside the model that an LP text describes."""
    plain = without_brackets(text)
    try:
        program = _program(plain, "lp")
    except InputError:
        # Few files need this, and looking for it takes as long as reading them.
        if (mended := with_plain_rows(plain)) == plain:
            raise
        program = _program(mended, "lp")
    program = _with_free_binaries_bounded(program, plain)
    if plain is not text:
        program = _renamed(program, BACK_TO_BRACKETS)
    _check_unused_columns(program)
    return _network(program, text, "\\")


def _with_free_binaries_bounded(program: Program, text: str) -> Program:
    """Keep a binary from being negative. JuMP has also declared them free, and HiGHS obeys that."""
    is_free = program.is_integer & (program.lower == -np.inf)
    if not is_free.any():
        return program
    binaries = binary_names(text)
    is_free &= np.array([name in binaries for name in program.column_names])
    return attrs.evolve(program, lower=np.where(is_free, 0.0, program.lower))


def _check_unused_columns(program: Program) -> None:
    """Look for a misspelt name among an LP file's bounds, where it declares a new column."""
    is_unused = np.bincount(program.entry_column, minlength=len(program.cost)) == 0
    is_unused &= program.cost == 0
    has_bound = (program.lower != 0) | (program.upper < np.inf) | program.is_integer
    names = program.column_names
    suspects = [names[column] for column in np.flatnonzero(is_unused & has_bound)]
    suspects = [name for name in suspects if name not in _CONSTANT_COLUMNS]
    if not suspects:
        return
    used = {names[column].casefold(): names[column] for column in np.flatnonzero(~is_unused)}
    for name in suspects:
        if meant := used.get(name.casefold()):
            raise InputError(
                f"the column {name!r} has a bound or a type, but is in no row and has no cost;"
                f" did you mean {meant!r}?"
            )
    notices.log.warning(
        "the column %r has a bound or a type, but is in no row and has no cost; is it misspelt?",
        suspects[0],
    )


def _network(program: Program, text: str, comment: str) -> Network:
    names = program.row_names
    if true_names := names_in_comments(text, comment):
        names = [true_names.get(name, name) for name in names]
    program = attrs.evolve(program, row_names=_distinct(names))
    network = recognise_network(program, is_oriented=ROWS_ARE_OUTFLOW in text[:_START])
    if program.maximises:
        notices.log.info("the model maximises, so each cost is the negative of its objective")
    return network


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) == len(names):
        return names
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} (row {k + 1})" for k, name in enumerate(names)]


def _renamed(program: Program, letters: dict[str, str]) -> Program:
    return attrs.evolve(
        program,
        column_names=_respelt(program.column_names, letters),
        row_names=_respelt(program.row_names, letters),
    )


def _respelt(names: list[str], letters: dict[str, str]) -> list[str]:
    joined = "\n".join(names)
    if not any(letter in joined for letter in letters):
        return names
    for letter, replacement in letters.items():
        joined = joined.replace(letter, replacement)
    return joined.split("\n")


def _program(text: str, ending: str) -> Program:
    import highspy  # noqa: PLC0415

    highs = highspy.Highs()
    # HiGHS goes by the extension and knows one encoding, so it gets a clean copy.
    with tempfile.TemporaryDirectory(prefix="fcnet-") as folder:
        model, log = Path(folder, f"model.{ending}"), Path(folder, "log")
        model.write_text(text if text.endswith("\n") else text + "\n", "utf-8", "replace")
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("large_matrix_value", np.inf)
        status = highs.readModel(str(model))
        highs.setOptionValue("log_file", "")
        said = log.read_text("utf-8", "replace").replace(str(model), "the file")
    _refuse_complaints(said, ending, has_failed=status == highspy.HighsStatus.kError)
    limits.check_count(highs.getNumRow(), "rows", limits.MOST_ARCS)
    limits.check_count(highs.getNumCol(), "columns", limits.MOST_ARCS)
    if highs.getHessianNumNz():
        raise InputError("the model is not linear: its objective is quadratic")
    return _arrays(highs.getLp())


def _refuse_complaints(log: str, ending: str, has_failed: bool) -> None:
    complaints = _COMPLAINT.finditer(log)
    first = next((c for c in complaints if c[1] == "ERROR" or _LOSS.match(c[2])), None)
    if not (first or has_failed):
        return
    place = f"line {first[3]}, column {first[4]}: " if first and first[3] else ""
    cause = first[2][:300] if first else "HiGHS gives no reason"
    raise InputError(f"{place}it is not a sound {ending.upper()} file: {cause}")


def _arrays(lp: Any) -> Program:
    import highspy  # noqa: PLC0415

    names, rows = lp.col_names_, lp.row_names_
    if len(names) != lp.num_col_ or len(rows) != lp.num_row_:
        raise InputError("its rows or columns do not have distinct names")
    kinds = _array(lp.integrality_ or [0] * len(names), np.int8)
    kind = highspy.HighsVarType
    counts = np.diff(_array(lp.a_matrix_.start_, np.intp))
    return Program(
        column_names=names,
        cost=np.array(lp.col_cost_, dtype=np.float64),
        lower=_array(lp.col_lower_),
        upper=_array(lp.col_upper_),
        is_integer=np.isin(kinds, [int(kind.kInteger), int(kind.kSemiInteger)]),
        is_semi=np.isin(kinds, [int(kind.kSemiContinuous), int(kind.kSemiInteger)]),
        row_names=rows,
        row_lower=_array(lp.row_lower_),
        row_upper=_array(lp.row_upper_),
        entry_column=np.repeat(np.arange(len(counts)), counts),
        entry_row=_array(lp.a_matrix_.index_, np.intp)[: counts.sum()],
        entry_value=_array(lp.a_matrix_.value_)[: counts.sum()],
        constant=float(lp.offset_),
        maximises=lp.sense_ == highspy.ObjSense.kMaximize,
    )


def _array(values: list[Any], kind: type = np.float64) -> Any:
    return np.fromiter(values, kind, len(values))
