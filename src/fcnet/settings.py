"""Validators for the fields of attrs parts. An error names the field and the value.

>>> import attrs
>>> @attrs.frozen(kw_only=True)
... class Tabu:
...     tenure: int = attrs.field(default=7, validator=whole(least=1))
>>> Tabu(tenure=0)
Traceback (most recent call last):
fcnet.errors.InputError: tenure must be a whole number of at least 1, not 0
"""

import math
from collections.abc import Callable
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any

from fcnet.errors import InputError

__all__ = ["DEFAULT_SOLVER", "choice", "flag", "number", "several", "whole"]

_Validator = Callable[[Any, Any, Any], None]


class DefaultName(str):
    """The name of a part that nobody chose, which gives way to the choice of an outer method."""

    __slots__ = ()


# The default for a method's `solver`: the solver of the method that runs it, or else the simplex.
DEFAULT_SOLVER = DefaultName("simplex")


def _validator(test: Callable[[Any], bool], wanted: str, optional: bool = False) -> _Validator:
    def validate(_part: Any, field: Any, value: Any) -> None:
        if not (optional and value is None) and not test(value):
            raise InputError(f"{field.name} must be {wanted}, not {value!r}")

    return validate


def _within(kind: type, noun: str, least: float, most: float, optional: bool) -> _Validator:
    def test(value: Any) -> bool:
        is_kind = isinstance(value, kind) and not isinstance(value, bool)
        return is_kind and least <= value <= most and abs(value) != math.inf

    if most < math.inf:
        noun += f" from {least:g} to {most:g}"
    elif least > -math.inf:
        noun += f" of at least {least:g}"
    return _validator(test, noun, optional)


def whole(least: int = 0, most: float = math.inf, *, optional: bool = False) -> _Validator:
    """Accept a whole number in a range.

    Parameters
    ----------
    least, most
        The range, with both ends.
    optional
        Accept None too.

    Returns
    -------
    callable
        An attrs validator, which raises `InputError` for any other value.
    """
    return _within(Integral, "a whole number", least, most, optional)


def number(least: float = 0, most: float = math.inf, *, optional: bool = False) -> _Validator:
    """Accept a finite number in a range.

    Parameters
    ----------
    least, most
        The range, with both ends.
    optional
        Accept None too.

    Returns
    -------
    callable
        An attrs validator, which raises `InputError` for any other value.
    """
    return _within(Real, "a finite number", least, most, optional)


def flag() -> _Validator:
    """Accept True or False."""
    return _validator(lambda value: isinstance(value, bool), "true or false")


def choice(*options: str) -> _Validator:
    """Accept one of a few words.

    Parameters
    ----------
    *options
        The words.

    Returns
    -------
    callable
        An attrs validator, which raises `InputError` for any other value.
    """
    return _validator(lambda value: value in options, f"one of {', '.join(options)}")


def validate(validator: _Validator, /, **arguments: object) -> None:
    """Apply a validator to a function's arguments, so that an error names the one at fault."""
    for name, value in arguments.items():
        validator(None, SimpleNamespace(name=name), value)


def several(parts: Any) -> tuple[Any, ...]:
    """Convert the value of a field that holds several parts.

    Parameters
    ----------
    parts
        A list or tuple of parts, one part, or names joined by commas.

    Returns
    -------
    tuple
        The parts and names.
    """
    if isinstance(parts, str):
        return tuple(name.strip() for name in parts.split(",") if name.strip())
    return tuple(parts) if isinstance(parts, list | tuple) else (parts,)
