"""Respell what Gurobi, CPLEX and JuMP write in LP files and HiGHS does not read.

Every line keeps its number, unless a row has two limits.
"""

import re

_INDEX = re.compile(r"\[(?<=[\w\]]\[)([^\s\[\]]*)\]")
_OTHER_BRACKET = re.compile(r"\[(?<![\w\]]\[)")
BACK_TO_BRACKETS = {"{": "[", "}": "]"}

_MORE_ROWS = re.compile(r"^[ \t]*(lazy +constraints|user +cuts)[ \t]*$", re.I | re.M)
_LIMIT = r"[+-]?[ \t]*+(?:[\d.]++(?:e[+-]?\d++)?|inf(?:inity)?)"
_RANGE = re.compile(
    rf"^[ \t]*+([^\s:\\]++)[ \t]*+:[ \t]*+({_LIMIT})[ \t]*+<=([^<>=:\\]++)<=[ \t]*+({_LIMIT})",
    re.I | re.M,
)
_BINARIES = re.compile(
    r"^[ \t]*bin(?:ary|aries)?\s(.*?)^[ \t]*(?:gen(?:erals?)?|integers?|bounds?|semi\S*|sos|end)\s",
    re.I | re.M | re.S,
)


def without_brackets(text: str) -> str:
    """Turn ``x[1,2]`` into ``x{1,2}``, as HiGHS takes a bracket for a quadratic term.

    The same object comes back if there is nothing to turn, or if braces are in use.
    """
    if "[" not in text or "{" in text:
        return text
    if _OTHER_BRACKET.search(text):
        return _INDEX.sub(r"{\1}", text)
    return text.replace("[", "{").replace("]", "}")


def with_plain_rows(text: str) -> str:
    """Make ordinary rows of lazy rows and cuts, and two rows of ``name: 2 <= x + y <= 5``."""
    text = _MORE_ROWS.sub("Subject To", text)
    return _RANGE.sub(r" \1: \3 >= \2\n \1: \3 <= \4", text)


def binary_names(text: str) -> set[str]:
    """Return the words in the sections of binaries."""
    sections = (re.sub(r"\\.*", "", section) for section in _BINARIES.findall(text + "\n"))
    return {name for section in sections for name in section.split()}
