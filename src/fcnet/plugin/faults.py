"""Turn what goes wrong inside a plugin into an error that names it.

Nothing here runs until something has gone wrong, so it may be slow.
"""

from __future__ import annotations

import traceback
from pathlib import Path

from fcnet.errors import FcnetError, InputError, NumericalError, PluginError

_CORE = Path(__file__).parent.parent


def fault(culprit: str, deed: str) -> PluginError:
    """Return the error for a broken contract, as in ``solver 'x'`` ``returned None``."""
    error = PluginError(f"{culprit} {deed}")
    error.culprit = culprit
    return error


def blame(culprit: str, error: BaseException) -> FcnetError:
    """Return the error for an exception that came out of a plugin.

    Parts call each other, and the innermost one keeps the blame.
    """
    if isinstance(error, FcnetError) and error.culprit:
        return error
    named: FcnetError
    if isinstance(error, NumericalError):  # The data are at fault, and callers catch this type.
        named = NumericalError(f"{culprit}: {error}")
        named.culprit = culprit
    elif is_refusal(error):
        named = fault(culprit, f"refused: {error}")
    else:
        named = fault(culprit, f"raised {summarise(error)}")
    named.__cause__ = error
    return named


def is_refusal(error: BaseException | None) -> bool:
    """Say whether a plugin raised `InputError` on purpose, rather than by misusing the core."""
    frames = traceback.extract_tb(error.__traceback__) if isinstance(error, InputError) else None
    return bool(frames and not Path(frames[-1].filename).is_relative_to(_CORE))


def summarise(error: BaseException) -> str:
    """Return an exception's type and message, and the last line that it left outside fcnet."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        is_import = frame.filename.startswith("<frozen") or "importlib" in path.parts
        if not (is_import or path.is_relative_to(_CORE)):
            return f"{text} ({path}, line {frame.lineno})"
    return text
