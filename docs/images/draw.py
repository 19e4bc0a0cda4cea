"""Draw the manual's pictures again: ``python docs/images/draw.py``. The map needs Chromium."""

import io
import re
import shutil
import tempfile
from pathlib import Path

import fcnet

HERE = Path(__file__).parent


def depots_svg() -> str:
    """Return the picture of the example's optimum, as a notebook shows it."""
    result = fcnet.solve(fcnet.read(HERE.parent.parent / "examples" / "depots.json"))
    (picture,) = re.findall(r"<svg xmlns.*?</svg>\n", result._repr_html_(), re.DOTALL)
    return picture


def draw_map(target: Path) -> None:
    """Photograph the map in the report of a study."""
    from PIL import Image  # noqa: PLC0415
    from playwright.sync_api import sync_playwright  # noqa: PLC0415

    result = fcnet.solve(fcnet.read(HERE.parent.parent / "tests" / "inputs" / "study.xlsx"))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        fcnet.report.write_report(result, report := Path(folder) / "report.html")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 860, "height": 900}, offline=True)
        page.goto(report.as_uri())
        hidden = ".map-filters, .map-buttons { display: none } #map { padding: 2px }"
        photograph = Image.open(io.BytesIO(page.locator("#map").screenshot(style=hidden)))
    photograph.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(target, optimize=True)


if __name__ == "__main__":
    draw_map(HERE / "map.png")
    (HERE / "depots.svg").write_text(depots_svg(), encoding="utf-8")
