"""Put names and numbers into words. The command line loads this without NumPy."""

import math
import re
from collections.abc import Iterable, Sequence

# Controls, line separators, what reorders the text around it, and what UTF-8 or XML cannot hold.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Escape control characters, so that a name in a file cannot steer what shows it."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def figure(value: float) -> str:
    """Format a cost or an amount."""
    value = float(value) + 0.0  # Adding zero drops the sign of -0.0.
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e16 else f"{value:.12g}"


def rounded(value: float) -> str:
    """Format an amount for a glance: to six digits, or to a whole number if that is longer."""
    return figure(round(value) if 1e5 <= abs(value) < 1e16 else float(f"{value:.6g}"))


def decimals_for(values: Iterable[float]) -> int:
    """Return how many decimals some numbers need, to be read side by side."""
    finite = [abs(value) for value in values if math.isfinite(value)]
    largest = max(finite, default=0)
    if largest >= 1e4 or not largest:
        return 0
    most = 2 if largest >= 10 else min(3 - math.floor(math.log10(largest)), 12)
    for decimals in range(most):
        if all(round(value, decimals) == round(value, most) for value in finite):
            return decimals
    return most


def grouped(value: float, decimals: int | None = None) -> str:
    """Format a number for a reader, as in ``8,089,413``. Only zero reads as zero."""
    value = float(value) + 0.0
    if math.isinf(value):
        return "unlimited" if value > 0 else "-unlimited"
    decimals = decimals_for([value]) if decimals is None else decimals
    if abs(value) >= 1e16 or (value and not round(value, decimals)):
        return f"{value:.3g}"
    return f"{value:,.{decimals}f}"


def percent(share: float) -> str:
    """Format a gap, so that a small one does not read as none."""
    return "under 0.01%" if 1e-9 < share < 5e-5 else f"{share:.2%}"


def counted(count: int, noun: str) -> str:
    """Return ``1 arc`` or ``2 arcs``."""
    return f"{count} {noun}" + ("" if count == 1 else "s")


def listed(first: Sequence[str], count: int) -> str:
    """Join the `first` few of `count` things, as in ``A, B and 7 more``."""
    *most, last = [*first, f"{count - len(first)} more"] if count > len(first) else first
    return f"{', '.join(most)} and {last}" if most else last
