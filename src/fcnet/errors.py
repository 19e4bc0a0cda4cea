"""The errors that fcnet raises on purpose, and those that many modules word alike."""

import difflib
from collections.abc import Iterable
from importlib import import_module
from typing import Any


class FcnetError(Exception):
    """The base of every error below. Its message is written for the user.

    Attributes
    ----------
    result
        If the error ended a search, the `Result` with the best solution so far.
    culprit
        If a plugin is at fault, how the message names it.
    """

    result: Any = None
    culprit: str | None = None


class InputError(FcnetError, ValueError):
    """The data, a setting or a name is wrong.

    `arc` or `node` is the index at fault, when there is one, so that a reader
    can add the line that it came from.
    """

    def __init__(self, message: str, *, arc: int | None = None, node: int | None = None) -> None:
        super().__init__(message)
        self.arc = arc
        self.node = node


class PluginError(FcnetError):
    """A plugin could not be loaded, raised, or broke its contract."""


class NumericalError(FcnetError):
    """The numbers span too wide a range for any solution to pass the check."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and suggest what was probably meant."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {by_lower_case[nearest[0]]!r}?"
    if 0 < len(choices) <= 16:
        shown = (choice if choice.isprintable() else repr(choice) for choice in choices)
        return f"unknown {kind} {name!r}; choose from {', '.join(shown)}"
    return f"unknown {kind} {name!r}"


def require(module: str, extra: str | None = None) -> Any:
    """Return a module that comes with one of fcnet's extras, or say how to install that."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module.partition('.')[0]}:"
            f' in fcnet\'s folder, run pip install ".[{extra or module}]"'
        ) from None
