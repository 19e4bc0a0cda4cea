"""Draw the README's picture again: ``python docs/images/draw.py``."""

import re
from pathlib import Path

import fcnet

HERE = Path(__file__).parent


def depots_svg() -> str:
    """Return the picture of the example's optimum, as a notebook shows it."""
    result = fcnet.solve(fcnet.read(HERE.parent.parent / "examples" / "depots.json"))
    (picture,) = re.findall(r"<svg xmlns.*?</svg>\n", result._repr_html_(), re.DOTALL)
    return picture


if __name__ == "__main__":
    (HERE / "depots.svg").write_text(depots_svg(), encoding="utf-8")
