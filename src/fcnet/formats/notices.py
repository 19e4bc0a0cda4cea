"""What a reader has to tell beside the network.

A notice says how something ordinary was read, such as a totals row. It is logged as INFO,
so the library stays silent. A warning says that the problem may not be the one that was meant.
"""

import logging

import numpy as np

from fcnet.errors import unknown
from fcnet.network.products import Products

log = logging.getLogger("fcnet.reading")
# It gets the overview of every reading of tables, as INFO.
overview_log = logging.getLogger("fcnet.understood")
_MOST_COMPARED = 500


def stray_product(products: Products | None) -> str:
    """Point out a product that has a price but no supply or demand, as a misspelt one has."""
    if not products:
        return ""
    has_amount = np.zeros(len(products), dtype=bool)
    has_amount[products.min_net.product] = has_amount[products.max_net.product] = True
    if has_amount.all():
        return ""
    known = [products.names[each] for each in np.flatnonzero(has_amount)[:_MOST_COMPARED]]
    cause = unknown("product", products.names[has_amount.argmin()], known)
    return f"a cost is for a product that no node supplies or demands: {cause}"


class Notices:
    """The lines of one reading of tables."""

    def __init__(self) -> None:
        self._lines: dict[tuple[str, str], tuple[int, str]] = {}

    def note(self, label: str, kind: str, line: str) -> None:
        """Keep a notice, if it is the first of its kind for the sheet with this label."""
        self._lines.setdefault((label, kind), (logging.INFO, line))

    def warn(self, label: str, kind: str, line: str) -> None:
        """Keep a warning, on the same terms."""
        self._lines.setdefault((label, kind), (logging.WARNING, line))

    def drop(self, label: str, kind: str) -> None:
        """Forget a line that an error is about to replace."""
        self._lines.pop((label, kind), None)

    def lines(self, level: int) -> tuple[str, ...]:
        """Return the notices, which are INFO, or the warnings."""
        return tuple(line for own, line in self._lines.values() if own == level)

    def log(self) -> None:
        """Send the lines to the log."""
        for level, line in self._lines.values():
            log.log(level, "%s", line)
