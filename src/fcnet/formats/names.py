"""Keep names as they are, in formats that would change or run them."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator

from fcnet.errors import InputError

# Apostrophes count too, so that a name that looks guarded already still comes back whole.
_FORMULA = re.compile(r"'*+\s*+[=+\-@]")
_NAME_COMMENT = "fcnet-name"


def composed(name: str) -> str:
    """Return a name with each accent as part of its letter, which is how names are matched."""
    return unicodedata.normalize("NFC", name)


def guard(text: str) -> str:
    """Put an apostrophe before CSV text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def name_comments(mark: str, labels: Iterable[str], names: Iterable[str]) -> Iterator[str]:
    """Yield a comment line for each node that a file has to call by a label, not its name."""
    for label, name in zip(labels, names, strict=True):
        if label != name:
            yield f"{mark} {_NAME_COMMENT} {label} {json.dumps(name)}\n"


def names_in_comments(text: str, mark: str) -> dict[str, str]:
    """Return the names that `name_comments` wrote, by label."""
    names: dict[str, str] = {}
    if _NAME_COMMENT not in text:
        return names
    for found in re.finditer(rf'^{re.escape(mark)} {_NAME_COMMENT} (\S+) (".*)', text, re.M):
        try:
            names[found[1]] = json.loads(found[2])
        except ValueError:
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"line {line}: the name must be one JSON string") from None
    return names
