"""One change to a network, and the text that states it."""

from __future__ import annotations

import math
import re

import attrs
import numpy as np

from fcnet.arrays import Floats, plain_number
from fcnet.errors import InputError, unknown

OPERATORS = "=", "*=", "/=", "+=", "-="
UNLIMITED = "inf", "infinity", "unlimited", "none", "no limit"
_LONGEST = 2000
_FORM = "write it as NAME.FIELD=VALUE, as in 'Oslo.state=closed' or 'demand*=1.1'"
_LEFT_SIDE = re.compile(r"(?:(.*?)\.)?\s*([^.\[\]]+?)\s*(?:\[(.+)\])?", re.DOTALL)


@attrs.frozen
class Change:
    """A new value for one field of some nodes, lanes, groups or limits.

    ``Change("Oslo", "cost", 1.1, operator="*=", key="steel")`` is the text
    ``Oslo.cost[steel]*=1.1``. Printing a change gives its text.

    Parameters
    ----------
    target
        A name, ``A -> B`` for lanes, or a set such as ``sites`` or ``Region:North``.
        If it is empty, the change is to all that have the field.
    field
        A key of the JSON format, such as ``demand``, ``fixed`` or ``state``.
    value
        A number, a truth value, or a word such as ``closed`` or ``10%``.
    operator
        ``=``, ``*=``, ``/=``, ``+=`` or ``-=``.
    key
        The product that the change is for, or the limit that a weight counts in.
    """

    target: str = attrs.field(converter=str)
    field: str = attrs.field(converter=str)
    value: float | bool | str
    operator: str = attrs.field(default="=", kw_only=True)
    key: str | None = attrs.field(default=None, kw_only=True)

    @operator.validator
    def _is_known(self, _attribute: object, operator: str) -> None:
        if operator not in OPERATORS:
            raise InputError(unknown("operator", operator, OPERATORS))

    def __str__(self) -> str:
        target, key = f"{self.target}." * bool(self.target), f"[{self.key}]" * bool(self.key)
        value = plain_number(self.value) if isinstance(self.value, float) else self.value
        return f"{target}{self.field}{key}{self.operator}{value}"


def as_change(given: Change | str) -> Change:
    """Return the change that a text states. Names may hold any character, dots included."""
    if isinstance(given, Change):
        return given
    if not isinstance(given, str):
        raise InputError(f"a change is a text or a Change, not {given!r}")
    if len(given) > _LONGEST:
        raise InputError(f"change {given[:40]!r}...: it has more than {_LONGEST:,} characters")
    left, equals, value = given.rpartition("=")
    operator = left[-1] + "=" if left.endswith(tuple("*/+-")) else "="
    found = _LEFT_SIDE.fullmatch(left.removesuffix(operator[:-1]).strip())
    if not (found and equals and value.strip()):
        raise InputError(f"change {given!r}: {_FORM}")
    target, field, key = (part.strip() for part in found.groups(""))
    return Change(target, field, value.strip(), operator=operator, key=key or None)


def split_changes(text: str) -> list[str]:
    """Part several changes at line ends and at semicolons, but not at one within a name."""
    parts = re.sub(r"(=[^=;\n]*);", "\\1\n", text).splitlines()
    return [part.strip() for part in parts if part.strip()]


@attrs.frozen
class Operation:
    """The arithmetic of a change. With ``+=`` or ``-=``, a percentage is one of the old value."""

    operator: str
    number: float

    @classmethod
    def of(cls, change: Change) -> Operation:
        """Return the operation, which is ``=``, ``*=`` or ``+=``."""
        text, operator = str(change.value).strip().lower(), change.operator
        number = _number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if operator != "=" and math.isinf(number):
            raise InputError(f"{text!r} goes only with =")
        if operator == "/=":
            if not number:
                raise InputError("it divides by 0")
            return cls("*=", 1 / number)
        number = -number if operator == "-=" else number
        if operator in ("+=", "-="):
            return cls("*=", 1 + number) if text.endswith("%") else cls("+=", number)
        if operator == "=" and text.startswith(("+", "-")) and text.endswith("%"):
            raise InputError(f"to change it by {text[1:]}, write {text[0]}={text[1:]}")
        return cls(operator, number)

    def __call__(self, old: Floats) -> Floats:
        """Return the new values. What has no limit keeps none, unless it is given one."""
        if self.operator == "=":
            return np.full(len(old), self.number)
        with np.errstate(all="ignore"):
            new = old * self.number if self.operator == "*=" else old + self.number
            # 110 * 1.1 is 121.00000000000001, which would no longer fit a capacity of 121.
            tidy = np.round(new, 9)
            new = np.where(np.abs(tidy - new) <= 1e-15 * np.abs(new), tidy, new)
        return np.where(np.isinf(old), old, new)


def _number(text: str) -> float:
    try:
        number = math.inf if text in UNLIMITED else float(text.replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    if math.isnan(number):
        hint = "; write decimals with a point, and no separators" * bool(re.search(r"\d.\d", text))
        raise InputError(f"expected a number, not {text!r}{hint}")
    return number
