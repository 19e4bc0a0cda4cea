"""Make MPS text that HiGHS reads with its free-format parser.

When a line looks as if it had a name with spaces, HiGHS turns to a parser for fixed
columns. That one passes over BV bounds without a word, and crashes or hangs on damaged files.
"""

from __future__ import annotations

from fcnet.errors import InputError

# Stands in for a space inside a name.
SPACE = "\N{OPEN BOX}"

_NAME_FIELDS = (4, 12), (14, 22), (39, 47)
_HEADINGS_WITH_WORDS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}
_HEADINGS = _HEADINGS_WITH_WORDS | {
    *("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"),
    *("QUADOBJ", "QMATRIX", "SOS", "SETS", "INDICATORS"),
}


def as_free_format(text: str) -> str:
    """Return the text, with `SPACE` inside its names if they have spaces."""
    lines = text.split("\n")
    fault = _first_fault(lines)
    if fault is None:
        return text
    mended = list(map(_without_spaces, lines))
    second_fault = _first_fault(mended)
    if second_fault is None:
        return "\n".join(mended)
    # The reading that gets further is more likely the right one.
    number, cause = second_fault if second_fault[0] > fault[0] else fault
    raise InputError(f"line {number}: it is not a sound MPS file: {cause.replace(SPACE, ' ')}")


def _first_fault(lines: list[str]) -> tuple[int, str] | None:
    section, rows = "", {"'MARKER'"}
    for number, line in enumerate(lines, start=1):
        words = line.split()
        if not words or line[0] == "*":
            continue
        first = words[0].upper()
        if first in _HEADINGS and (
            len(words) == 1 or (first in _HEADINGS_WITH_WORDS and line[0] != " ")
        ):
            if first == "ENDATA":
                return None
            section = first
        elif section == "ROWS":
            if len(words) != 2 or len(first) != 1:
                return number, f"expected a row's type and name, not {line.strip()[:60]!r}"
            rows.add(words[1])
        elif section == "COLUMNS" and (len(words) < 3 or words[1] not in rows):
            return number, f"expected a column, a known row and a value, not {line.strip()[:60]!r}"
    return len(lines), "there is no ENDATA; is it cut off?"


def _without_spaces(line: str) -> str:
    for start, end in _NAME_FIELDS if line.startswith(" ") else ():
        if name := line[start:end].strip():
            line = line[:start] + line[start:].replace(name, name.replace(" ", SPACE), 1)
    return line
