"""Tell from a caption or a title what a matrix holds."""

from __future__ import annotations

from collections.abc import Sequence

from fcnet.formats.tables import wording
from fcnet.formats.tables.spellings import word_set

_LONGEST = 200
# The first role that has one of a caption's words counts. Some words count only beside money.
_ROLES = [
    ("profit", "profit", ""),
    ("other", "co2 emission emissions carbon", ""),
    ("cost", "", "unit variable"),
    ("fixed", "fixed setup opening rent", ""),
    ("total", "", "total assignment assigning serve serving"),
    ("charge", "charge", ""),
    ("cost", "cost rate price freight", ""),
    ("rule", "min moq allowed", ""),
    ("capacity", "capacity limit max upper", ""),
    ("distance", "distance km mile miles time times", ""),
    ("plan", "ship shipment shipped flow quantity plan decision solution result results", ""),
]
_MONEY = word_set("cost rate price freight charge")


def role_in(caption: str) -> str:
    """Return a field of the lanes, or another of the `_ROLES`, or nothing if no word tells."""
    parsed = wording.parse(caption[:_LONGEST])
    words, unit = {*parsed.words, *parsed.asides}, parsed.unit
    if unit.currency or parsed.words in (("unit",), ("variable",)):
        words.add("cost")
    is_money = not _MONEY.isdisjoint(words)
    if is_money and unit.basis in ("distance", "load") and "distance" not in words:
        return "total"
    words |= {"unit": {"unit"}, "once": {"fixed"}}.get(unit.basis, set()) if is_money else set()
    if words & {"problem", "model", "example"}:  # As in "Fixed charge transportation problem".
        words -= {"fixed", "charge"}
    role = next(
        (r for r, alone, priced in _ROLES if words & word_set(f"{alone} {priced * is_money}")), ""
    )
    if role == "charge":  # "Delivery charges" may be of either kind.
        return "" if words & {"freight", "shipping", "transport", "delivery"} else "fixed"
    return "cost" if role == "other" and is_money else role


def role_of(title: str, captions: Sequence[str]) -> tuple[str, str]:
    """Return a matrix's role and the words that gave it. The `captions` come nearest first.

    A title speaks only for a sheet's only table, and then "Fixed costs" outweighs a caption.
    """
    texts = [*captions] if ":" in title else [*captions, title]
    found = [(role, text) for text in texts if (role := role_in(text))]
    if ("fixed", title) in found and found[0][0] != "fixed":
        return "fixed", title
    return found[0] if found else ("", title)
