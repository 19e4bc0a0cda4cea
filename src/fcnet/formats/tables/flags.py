"""Cells that say yes or no."""

from __future__ import annotations

import re

from fcnet.errors import InputError
from fcnet.formats.tables import wording
from fcnet.formats.tables.spellings import word_set

FLAGS = dict.fromkeys(word_set("true yes y x 1 wahr vrai ja j oui si sí sim ✓ ✔ ☑"), True)
FLAGS |= dict.fromkeys(word_set("false no n 0 falsch faux nein non nee não - \u2013 ☐"), False)
BOTH_WAYS = re.compile(
    r"both( ways| directions)?|(two|2)[- ]?way|bi-?directional|undirected|<-?>|↔"
)
# The words by which a cell says for itself that a rule holds, and that it does not.
_SAYINGS = {
    "two_way": (BOTH_WAYS, re.compile(r"(one|1)[- ]?way|(uni-?)?direct(ed|ional)|forward|-+>|→")),
    "single_source": (
        re.compile(r"(single|sole)([- ]sourc\w+)?"),
        re.compile(r"(multi(ple)?|dual)([- ]sourc\w+)?|split|any"),
    ),
}
# Under a heading with one of these, "yes" says that the rule does not hold.
_OPPOSITES = word_set("directed oneway direction split multi multiple")
_NEGATIONS = word_set("no not cannot either forbidden prohibited")


def read_flag(text: str) -> bool:
    """Return what a cell says."""
    if (flag := FLAGS.get(text.lower())) is None:
        raise InputError(f"expected true or false, not {text[:40]!r}")
    return flag


def rule_holds(field: str, heading: str, text: str) -> bool:
    """Return whether a cell turns a rule on, as "no" does under "Split deliveries"."""
    for holds, saying in zip((True, False), _SAYINGS.get(field, ()), strict=False):
        if saying.fullmatch(text.lower()):
            return holds
    words = set(wording.tokens(heading))
    return read_flag(text) != bool(words & _OPPOSITES and not words & _NEGATIONS)


def is_understood(field: str, text: str) -> bool:
    """Whether `rule_holds` can tell what a cell says."""
    return text.lower() in FLAGS or any(s.fullmatch(text.lower()) for s in _SAYINGS.get(field, ()))
