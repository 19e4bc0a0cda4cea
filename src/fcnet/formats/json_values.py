"""Strict reading of JSON values, for the problem format and the solution format."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

from fcnet.errors import InputError, unknown

_Pairs = list[tuple[str, Any]]


def load_object(
    text: str, version: int, make_object: Callable[[_Pairs], Any] | None = None
) -> dict[str, Any]:
    """Parse a JSON object whose optional ``version`` is no newer than `version`."""
    try:
        document = json.loads(text, object_pairs_hook=make_object or without_repeats)
    except json.JSONDecodeError as error:
        ends_early = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
        cause = "the JSON ends early; is it cut off?" if ends_early else f"bad JSON: {error.msg}"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None
    if not isinstance(document, dict):
        raise InputError(f"expected a JSON object, not {show(document)}")
    found = document.get("version", version)
    if as_number("version", found) not in range(1, version + 1):
        known = "version 1" if version == 1 else f"versions 1 to {version}"
        raise InputError(f"its version is {show(found)}, but this fcnet reads {known}")
    return document


def without_repeats(pairs: _Pairs) -> dict[str, Any]:
    """Return an object whose keys must be distinct."""
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {key!r} is given twice in {show(result)}")
    return result


def show(value: Any) -> str:
    """Return the start of a value, as the file has it."""
    text = ""
    for piece in json.JSONEncoder().iterencode(value):  # It may be huge, or nested deeply.
        text += piece
        if len(text) > 60:
            return f"{text[:57]}..."
    return text


def as_record(
    value: Any, known: Collection[str], required: Collection[str], nullable: Collection[str] = ()
) -> dict[str, Any]:
    """Return an object, having checked its keys. A `nullable` key that is null is left out."""
    if not isinstance(value, dict):
        raise InputError(f"expected an object, not {show(value)}")
    for key in value:
        if key not in known:
            raise InputError(unknown("key", key, known))
    record = {key: item for key, item in value.items() if item is not None or key not in nullable}
    for key in required:
        if key not in record:
            raise InputError(f"the key {key!r} is missing")
    return record


def as_list(key: str, value: Any) -> list[Any]:
    """Return a value that must be a list."""
    if not isinstance(value, list):
        raise InputError(f"{key} must be a list, not {show(value)}")
    return value


def as_number(key: str, value: Any) -> float:
    """Return a value that must be a number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{key} must be a number, not {show(value)}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{key} is too large: {show(value)}") from None


def as_name(key: str, value: Any) -> str:
    """Return a value that must be text, or a whole number that serves as a name."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{key} must be text, not {show(value)}")
    return str(value)


def as_flag(key: str, value: Any) -> bool:
    """Return a value that must be true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {show(value)}")
    return value
