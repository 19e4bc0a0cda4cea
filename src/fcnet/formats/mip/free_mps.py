"""Check an MPS text line by line, and put it in the one dialect that HiGHS reads faithfully.

HiGHS guesses where a line is odd. It takes a missing value for none, a bound on a misspelt column
for a new column, and a column called NAME for a heading, and it passes over OBJNAME. When a name
seems to have spaces it turns to a parser for fixed columns, which loses BV bounds and can crash.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import filterfalse

import attrs

from fcnet.errors import InputError, unknown

# One stands in for a space inside a name, and the other keeps a name from being a heading.
_SPACE, _GUARD = "\N{OPEN BOX}", "\x01"
BACK_TO_NAMES = {_SPACE: " ", _GUARD: ""}
_SET = f" {_GUARD}"  # The name of every set of values, which no row or column has.

_NAME_FIELDS = (4, 12), (14, 22), (39, 47)
_SENSE_HEADINGS = {"OBJSENSE", "OBJSENS", "OBJSEN"}
_SETTINGS = _SENSE_HEADINGS | {"OBJNAME"}
_ROW_HEADINGS = {"ROWS", "LAZYCONS", "USERCUTS"}
_FOREIGN_WITH_WORDS = {"QSECTION", "QCMATRIX", "CSECTION"}
_FOREIGN = _FOREIGN_WITH_WORDS | {
    *("QUADOBJ", "QMATRIX", "SOS", "SETS", "INDICATORS", "GENCONS", "DELAYEDROWS", "MODELCUTS"),
    *("PWLOBJ", "PWLNAM", "PWLCON"),
}
_HEADINGS = {"NAME", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_HEADINGS |= _SETTINGS | _ROW_HEADINGS | _FOREIGN
_BOUNDS_WITH_VALUE = {"UP", "LO", "FX", "LI", "UI", "SC", "SI"}
_BOUNDS_WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}
_SENSE = re.compile(r"(MIN|MAX)(IMI[SZ]E|IMUM)?", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.I | re.A)
# Python splits at these, and HiGHS does not.
_ODD_SPACE, _ODD_ASCII_SPACES = re.compile(r"[^\S\n]"), "\x1c\x1d\x1e\x1f"


@attrs.frozen
class FreeMps:
    """A text for HiGHS, with the lines where they were, and what was taken out of it.

    Attributes
    ----------
    text
        It minimises. `BACK_TO_NAMES` has the letters that were put into its names.
    objective, spare_rows
        The name of the objective's row, and those of the other rows of type N.
    """

    text: str
    maximises: bool
    objective: str
    spare_rows: list[str]


class _LineError(Exception):
    """What is wrong with the line that is being read."""


def as_free_format(text: str) -> FreeMps:
    """Return an MPS text, free or fixed, as HiGHS should get it.

    Raises
    ------
    InputError
        Naming the first line that is not sound.
    """
    if _GUARD in text:
        line = text.count("\n", 0, text.index(_GUARD)) + 1
        raise InputError(f"line {line}: it is not a sound MPS file: it has a control character")
    if not text.isascii() or any(space in text for space in _ODD_ASCII_SPACES):
        text = _ODD_SPACE.sub(" ", text)
    faults = []
    for is_fixed in False, True:
        lines = text.split("\n")
        checker = _Checker(list(map(_without_spaces, lines)) if is_fixed else lines)
        try:
            return checker.run()
        except _LineError as error:
            faults.append((checker.place + 1, str(error).replace(_SPACE, " ")))
    # The reading that gets further is more likely the right one.
    number, cause = max(faults, key=lambda fault: fault[0])
    raise InputError(f"line {number}: it is not a sound MPS file: {cause}")


def _without_spaces(line: str) -> str:
    for start, end in _NAME_FIELDS if line.startswith(" ") else ():
        if name := line[start:end].strip():
            line = line[:start] + line[start:].replace(name, name.replace(" ", _SPACE), 1)
    return line


def _shown(words: list[str]) -> str:
    return repr(" ".join(words)[:60])


class _Checker:
    """Goes through the lines once, and rewrites in place those that HiGHS might misread."""

    def __init__(self, lines: list[str]) -> None:
        self.place = 0
        self._lines, self._section = lines, ""
        self._read: Callable[[list[str]], None] = self._read_stray
        self._settings: dict[str, tuple[str, int]] = {}
        self._rows: set[str] = set()
        self._free_rows: dict[str, int] = {}
        self._objective, self._column = "", ""
        self._columns: dict[str, str] = {}  # Each with its name for HiGHS.
        self._plain_column = ""  # The column that is being read, if its lines need no change.
        self._values: dict[str, int] = {}  # Each with a line that has it.
        self._set_names: dict[str, str] = {}

    def run(self) -> FreeMps:
        rows, values = self._rows, self._values
        for place, line in enumerate(self._lines):
            words = line.split()
            # Most lines go on with the column before them, so they are tested without a call.
            if len(words) in (3, 5) and words[0] == self._plain_column:
                if words[1] in rows and words[-2] in rows:
                    values[words[2]] = values[words[-1]] = place
                    continue
            elif not words:
                continue
            self.place = place
            if line[0] == "*":
                continue
            if words[0].upper() not in _HEADINGS or not self._is_heading(words, line[0].isspace()):
                self._read(words)
            elif self._start(words) == "ENDATA":
                return self._result()
        raise _LineError("there is no ENDATA; is it cut off?")

    def _result(self) -> FreeMps:
        self._check_values()
        if "OBJSENSE" in self._settings:
            maximises = self._settings["OBJSENSE"][0] == "MAX"
        else:  # PuLP says so only in a comment.
            maximises = any(line.startswith("*SENSE:Maximize") for line in self._lines[:10])
        spare = [row for row in self._free_rows if row != self._objective]
        text = "\n".join([*self._lines[: self.place], "ENDATA\n"])
        return FreeMps(text, maximises, self._objective, spare)

    def _is_heading(self, words: list[str], is_indented: bool) -> bool:
        """Whether a line that begins with a heading's word is one, and not a name's."""
        first = words[0].upper()
        if len(words) == 1:
            return not (is_indented and self._awaits_setting())
        if first == "NAME":
            return not self._rows
        # Lines of values have an odd number of words, unless they begin with a row.
        takes_words = first in _SETTINGS or (first in _FOREIGN_WITH_WORDS and not is_indented)
        return takes_words and len(words) % 2 == 0 and words[0] not in self._rows

    def _awaits_setting(self) -> bool:
        return self._section in _SETTINGS and self._section not in self._settings

    def _start(self, words: list[str]) -> str:
        """Begin the section with this heading, and return its name."""
        if self._awaits_setting():
            raise _LineError(f"{self._section} has no value")
        heading = words[0].upper()
        section = "OBJSENSE" if heading in _SENSE_HEADINGS else heading
        section = "ROWS" if heading in _ROW_HEADINGS else section
        if section in ("ROWS", "OBJNAME") and self._columns:
            raise _LineError(f"{heading} must come before COLUMNS")
        is_kept = section in ("COLUMNS", "RHS", "RANGES", "BOUNDS")
        is_kept |= section == "ROWS" and not self._rows
        self._lines[self.place] = section if is_kept else ""
        self._section, self._plain_column = section, ""
        self._read = {
            "OBJSENSE": self._read_setting,
            "OBJNAME": self._read_setting,
            "ROWS": self._read_row,
            "COLUMNS": self._read_entries,
            "RHS": self._read_limits,
            "RANGES": self._read_limits,
            "BOUNDS": self._read_bound,
        }.get(section, self._read_stray)
        if section in _SETTINGS and len(words) > 1:
            self._read_setting(words[1:])
        if section == "COLUMNS":
            self._choose_objective()
        return section

    def _read_stray(self, words: list[str]) -> None:
        if self._section in _FOREIGN:
            kind = "quadratic terms" if self._section[0] == "Q" else "more than linear rows"
            raise _LineError(
                f"the section {self._section} holds {kind}, and fcnet solves only linear models"
            )
        if self._section != "NAME" or not self._lines[self.place][0].isspace():
            raise _LineError(f"expected a section such as ROWS, not {_shown(words)}")
        if len(words) > 1 or _SENSE.fullmatch(words[0]):
            raise _LineError(f"{_shown(words)} stands in no section")
        self._lines[self.place] = ""  # The model's name, on a line of its own.

    def _read_setting(self, words: list[str]) -> None:
        value = words[0]
        if len(words) > 1 or self._section in self._settings:
            raise _LineError(f"{self._section} takes one value, but {_shown(words)} follows")
        if self._section == "OBJSENSE":
            if not _SENSE.fullmatch(value):
                raise _LineError(f"the objective's sense must be MIN or MAX, not {_shown(words)}")
            value = value[:3].upper()
        self._settings[self._section] = value, self.place
        self._lines[self.place] = ""

    def _read_row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0] not in ("N", "E", "L", "G"):
            raise _LineError(f"expected a row's type (N, E, L or G) and name, not {_shown(words)}")
        if words[1] in self._rows:
            raise _LineError(f"there are two rows called {words[1]!r}")
        self._rows.add(words[1])
        if words[0] == "N":
            self._free_rows[words[1]] = self.place

    def _choose_objective(self) -> None:
        """Make the row that OBJNAME names the first of type N, which is the one HiGHS takes."""
        first = next(iter(self._free_rows), "")
        self._objective, place = self._settings.get("OBJNAME", (first, 0))
        if self._objective == first:
            return
        if self._objective not in self._free_rows:
            self.place = place
            raise _LineError(f"OBJNAME: {unknown('N row', self._objective, self._free_rows)}")
        self._lines[self._free_rows[first]] = f" N {self._objective}"
        self._lines[self._free_rows[self._objective]] = f" N {first}"

    def _read_entries(self, words: list[str]) -> None:
        if not self._has_name_and_pairs(words):
            if len(words) == 3 and words[1] == "'MARKER'":
                self._read_marker(words[2])
                return
            raise self._broken_pairs(words[1:], words)
        name = words[0]
        if name in self._columns and name != self._column:
            raise _LineError(f"the lines of column {name!r} do not stand together")
        self._column = self._plain_column = self._columns[name] = name
        if name.upper() in _HEADINGS:
            self._plain_column, self._columns[name] = "", _GUARD + name
            self._lines[self.place] = f" {_GUARD}{' '.join(words)}"

    def _read_marker(self, kind: str) -> None:
        if kind not in ("'INTORG'", "'INTEND'"):
            raise _LineError(f"a marker must be 'INTORG' or 'INTEND', not {kind[:60]}")
        self._lines[self.place] = f" M 'MARKER' {kind}"

    def _has_name_and_pairs(self, words: list[str]) -> bool:
        """Whether a name is followed by one or two rows with values, which are checked later."""
        if len(words) in (3, 5) and words[1] in self._rows and words[-2] in self._rows:
            self._values[words[2]] = self._values[words[-1]] = self.place
            return True
        return False

    def _broken_pairs(self, pairs: list[str], words: list[str]) -> _LineError:
        for row in pairs[::2]:
            if row not in self._rows:
                return _LineError(unknown("row", row, self._rows))
        if len(pairs) % 2:
            return _LineError(f"the row {pairs[-1]!r} has no value after it")
        owner = "column" if self._section == "COLUMNS" else "name"
        return _LineError(
            f"expected a {owner} and one or two rows with values, not {_shown(words)}"
        )

    def _check_values(self) -> None:
        for word in filterfalse(_NUMBER.fullmatch, self._values):
            self.place = self._values[word]
            raise _LineError(f"expected a number, not {word[:60]!r}")

    def _check_set(self, name: str) -> None:
        """Refuse a second set of values. Some solvers use only the first, and others use all."""
        if name != (first := self._set_names.setdefault(self._section, name)):
            raise _LineError(
                f"{self._section} has a second set, {name!r} after {first!r}; keep one"
            )

    def _read_limits(self, words: list[str]) -> None:
        if self._has_name_and_pairs(words):
            self._check_set(words[0])
        elif self._has_name_and_pairs(["", *words]):  # The set's name may be left out.
            words = ["", *words]
        else:
            has_set = words[0] not in self._rows and (len(words) % 2 or words[1] in self._rows)
            raise self._broken_pairs(words[1:] if has_set else words, words)
        if len(self._free_rows) > 1:
            # HiGHS would take a value on any row of type N for the objective's constant.
            for place in range(len(words) - 2, 0, -2):
                if words[place] in self._free_rows and words[place] != self._objective:
                    del words[place : place + 2]
        words[0] = _SET
        self._lines[self.place] = " ".join(words) if len(words) > 1 else ""

    def _read_bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        needs_value = kind in _BOUNDS_WITH_VALUE
        if not (needs_value or kind in _BOUNDS_WITHOUT_VALUE) or not 1 <= len(rest) <= 3:
            raise _LineError(f"expected a bound's type, column and value, not {_shown(words)}")
        if len(rest) == 3 or (len(rest) == 2 and self._starts_with_set(rest, needs_value)):
            self._check_set(rest.pop(0))
        column, *value = rest
        if column not in self._columns:
            raise _LineError(f"a bound is on an {unknown('column', column, self._columns)}")
        if value:
            self._values[value[0]] = self.place
        elif needs_value:
            raise _LineError(f"the bound on {column!r} has no value")
        self._lines[self.place] = f" {kind}{_SET} {self._columns[column]} {''.join(value)}"

    def _starts_with_set(self, words: list[str], needs_value: bool) -> bool:
        """Whether two words are a set and a column, and not a column and a value."""
        if not _NUMBER.fullmatch(words[1]):
            return words[1] in self._columns or words[0] not in self._columns
        is_set = words[0] == self._set_names.get("BOUNDS")
        return is_set or (not needs_value and words[1] in self._columns)
