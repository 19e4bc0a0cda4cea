"""Numbers in text that programs write: one at a time with a clear error, or many at once."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from fcnet.arrays import Floats, plain_number
from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.network.columns import Column

# Stricter than float(), which also takes 1_000 and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.I | re.A)
_SPACE = re.compile(r"\s")
# A piece this long spreads the cost of a NumPy call, and still fits the processor's cache.
PIECE = 2**16


def parse_number(word: str, what: str) -> float:
    """Return the value of a word that stands for `what`."""
    if not _NUMBER.fullmatch(word):
        hint = "; write decimals with a point, and no separators" if "," in word else ""
        raise InputError(f"{what} must be a number, not {word[:40]!r}{hint}")
    return float(word)


def parse_count(word: str, what: str, most: int) -> int:
    """Return the value of a word that says how many there are of something."""
    value = parse_number(word, what)
    if not (value >= 0 and value.is_integer()):
        raise InputError(f"{what} must be a whole number, 0 or more, not {word[:40]}")
    if value > most:
        raise InputError(f"{what} is {word[:40]}, but fcnet reads at most {most:,}")
    return int(value)


def parse_line(line: str) -> Floats | None:
    """Return the numbers on one line that is not blank, or None if it holds anything else."""
    try:
        return np.loadtxt([line], comments=None, ndmin=1)
    except ValueError:
        return None


def spell(values: Column) -> list[str]:
    """Return the shortest words that read back as exactly these numbers."""
    return [str(plain_number(value)) for value in values.tolist()]


class NumberStream:
    """A text that is nothing but numbers, separated by any white space."""

    def __init__(self, text: str) -> None:
        self._text = text

    def counts(self, most: Mapping[str, int]) -> list[int]:
        """Return the counts that the text starts with. `most` has the limit of each thing."""
        found = []
        for index, things in enumerate(most):
            (line, word), what = self.find(index), f"the number of {things}"
            try:
                if not word:
                    raise InputError(f"the file ends before {what}; is it cut off?")
                found.append(parse_count(word, what, most[things]))
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        return found

    def shape(self, rows: str, columns: str) -> tuple[int, int]:
        """Return the two counts that the text starts with, of a matrix whose cells are arcs."""
        height, width = self.counts(dict.fromkeys((rows, columns), limits.MOST_NODES))
        limits.check_count(height * width, "arcs", limits.MOST_ARCS)
        return height, width

    def has_length(self, length: Callable[[int, int], int]) -> bool:
        """Whether there are just as many words as the first two call for."""
        start = re.match(r"\s*(\d{1,18})\s+(\d{1,18})(\s|$)", self._text, re.ASCII)
        if not start:
            return False
        words = sum(len(piece.split()) for piece in self._pieces())
        return words == length(int(start[1]), int(start[2]))

    def values(self, length: int, meaning: Callable[[int], str], may_be_negative: slice) -> Floats:
        """Return all `length` numbers. `meaning` says what the one at an index stands for."""
        parts, count = [np.zeros(0)], 0
        for piece in self._pieces():
            part = parse_line(piece.replace("\n", " "))
            if part is None:
                part = self._word_by_word(piece.split(), count, length, meaning)
            parts.append(part)
            count += len(part)
            if count > length:
                line, word = self.find(length)
                raise InputError(
                    f"line {line}: {word[:40]!r} follows the last number, {meaning(length - 1)}"
                )
        if count < length:
            line = self.find(count)[0]
            raise InputError(f"line {line}: the file ends before {meaning(count)}; is it cut off?")
        values = np.concatenate(parts)
        wrong = values < 0
        wrong[may_be_negative] = False
        wrong |= ~np.isfinite(values)
        if wrong.any():
            index = int(wrong.argmax())
            line, word = self.find(index)
            wanted = "finite" if index in range(length)[may_be_negative] else "finite and 0 or more"
            raise InputError(f"line {line}: {meaning(index)} must be {wanted}, not {word[:40]}")
        return values

    def find(self, index: int) -> tuple[int, str]:
        """Return a word with its line. Past the end, that is the last line and no word."""
        for number, found in enumerate(re.finditer(r"\S+", self._text)):
            if number == index:
                return self._text.count("\n", 0, found.start()) + 1, found[0]
        return self._text.rstrip().count("\n") + 1, ""

    def _word_by_word(
        self, words: list[str], first: int, length: int, meaning: Callable[[int], str]
    ) -> Floats:
        values = np.zeros(len(words))
        for index, word in enumerate(words[: length - first], start=first):
            try:
                values[index - first] = parse_number(word, meaning(index))
            except InputError as error:
                raise InputError(f"line {self.find(index)[0]}: {error}") from None
        return values

    def _pieces(self) -> Iterator[str]:
        start = 0
        while start < len(self._text):
            space = _SPACE.search(self._text, start + PIECE)
            end = space.end() if space else len(self._text)
            if not (piece := self._text[start:end]).isspace():
                yield piece
            start = end
