"""Read a model through HiGHS, which must neither drop nor guess at anything."""

from __future__ import annotations

import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Ints
from fcnet.errors import InputError
from fcnet.formats import limits, notices
from fcnet.formats.mip.free_mps import SPACE, as_free_format
from fcnet.formats.mip.program import ROWS_ARE_OUTFLOW, Program
from fcnet.formats.mip.recognition import not_a_network, recognise_network
from fcnet.formats.names import names_in_comments
from fcnet.network.network import Network

_START = 100_000
_COMPLAINT = re.compile(r"^(ERROR|WARNING): +(.*)(?:\n *--> .*:(\d+):(\d+))?", re.MULTILINE)
_LOSS = re.compile(r"ignored|same name|duplicate", re.IGNORECASE)
# Gurobi writes x[1,2], where HiGHS takes a bracket for the start of a quadratic term.
_INDEX = re.compile(r"(?<=\w)\[([^\s\[\]]*)\]")
_BACK_TO_BRACKETS = str.maketrans("{}", "[]")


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
    program = _program(free, "mps")
    if free is not text:
        program = _renamed(program, {ord(SPACE): ord(" ")})
    if text.startswith("*SENSE:Maximize"):  # PuLP says so only in this comment.
        program = attrs.evolve(program, maximises=True)
    return _network(program, text, "*")


def parse_lp(text: str) -> Network:
    """Return the network inside the model that an LP text describes."""
    if "{" in text or not _INDEX.search(text):
        return _network(_program(text, "lp"), text, "\\")
    program = _program(_INDEX.sub(r"{\1}", text), "lp")
    return _network(_renamed(program, _BACK_TO_BRACKETS), text, "\\")


def _network(program: Program, text: str, comment: str) -> Network:
    true_names = names_in_comments(text, comment)
    program.row_names[:] = _distinct([true_names.get(name, name) for name in program.row_names])
    network = recognise_network(program, is_oriented=ROWS_ARE_OUTFLOW in text[:_START])
    if program.maximises:
        notices.log.info("the model maximises, so each cost is the negative of its objective")
    return network


def _distinct(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} (row {k + 1})" for k, name in enumerate(names)]


def _renamed(program: Program, letters: dict[int, int]) -> Program:
    return attrs.evolve(
        program,
        column_names=[name.translate(letters) for name in program.column_names],
        row_names=[name.translate(letters) for name in program.row_names],
    )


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
        raise not_a_network("its objective is quadratic")
    return _arrays(highs.getLp())


def _refuse_complaints(log: str, ending: str, has_failed: bool) -> None:
    complaints = _COMPLAINT.finditer(log)
    first = next((c for c in complaints if c[1] == "ERROR" or _LOSS.search(c[2])), None)
    if not (first or has_failed):
        return
    place = f"line {first[3]}, column {first[4]}: " if first and first[3] else ""
    cause = first[2][:300] if first else "HiGHS gives no reason"
    raise InputError(f"{place}it is not a sound {ending.upper()} file: {cause}")


def _arrays(lp: Any) -> Program:
    import highspy  # noqa: PLC0415

    kinds = np.array(list(map(int, lp.integrality_)) or [0] * lp.num_col_, dtype=np.int8)
    names, rows = list(lp.col_names_), list(lp.row_names_)
    if len(names) != lp.num_col_ or len(rows) != lp.num_row_:
        raise InputError("its rows or columns do not have distinct names")
    is_integer = kinds == int(highspy.HighsVarType.kInteger)
    for column in np.flatnonzero(~is_integer & (kinds != 0))[:1]:
        raise not_a_network(f"column {names[column]!r} is semi-continuous")
    starts: Ints = np.array(lp.a_matrix_.start_, dtype=np.intp)
    counts = starts[1:] - starts[:-1]
    return Program(
        column_names=names,
        cost=np.array(lp.col_cost_, dtype=np.float64),
        lower=np.array(lp.col_lower_, dtype=np.float64),
        upper=np.array(lp.col_upper_, dtype=np.float64),
        is_integer=is_integer,
        row_names=rows,
        row_lower=np.array(lp.row_lower_, dtype=np.float64),
        row_upper=np.array(lp.row_upper_, dtype=np.float64),
        entry_column=np.repeat(np.arange(len(counts)), counts),
        entry_row=np.array(lp.a_matrix_.index_, dtype=np.intp)[: counts.sum()],
        entry_value=np.array(lp.a_matrix_.value_, dtype=np.float64)[: counts.sum()],
        constant=float(lp.offset_),
        maximises=lp.sense_ == highspy.ObjSense.kMaximize,
    )
