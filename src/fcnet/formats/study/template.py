"""The workbook to start from: a small depot study that solves as it is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fcnet.errors import InputError
from fcnet.formats.sheet_writing import write_workbook
from fcnet.formats.text import PathLike, naming

# Each column has its heading, its width, and the format of its numbers if it has any.
_Columns = Sequence[tuple[str, int, str]]
_Rows = Sequence[Sequence[str | float | None]]
_DEGREES, _WHOLE, _CENTS = "0.00", "#,##0", "#,##0.00"
_SPARE_ROWS = 500

_SITE_COLUMNS = (
    *(("Site", 22, ""), ("Type", 12, ""), ("Latitude", 11, _DEGREES), ("Longitude", 11, _DEGREES)),
    *(("Supply (t)", 12, _WHOLE), ("Demand (t)", 12, _WHOLE), ("Capacity (t)", 13, _WHOLE)),
    *(("Fixed cost (€)", 15, _WHOLE), ("Unit cost (€/t)", 15, _CENTS), ("State", 10, "")),
)
_PLANTS = ("Lille", 50.63, 3.06, 9000, 40), ("Lyon", 45.76, 4.84, 8000, 42)
_DEPOTS = (
    ("Avignon", 43.95, 4.81, 5000, 70_000, 4.0),
    ("Bordeaux", 44.84, -0.58, 4000, 60_000, 4.0),
    ("Metz", 49.12, 6.18, 4000, 55_000, 3.5),
    ("Orléans", 47.90, 1.91, 7000, 90_000, 4.5),
    ("Rennes", 48.11, -1.68, 4000, 60_000, 3.5),
    ("Toulouse", 43.60, 1.44, 4000, 65_000, 4.0),
)
_CUSTOMERS = (
    ("Bayonne", 43.49, -1.47, 400),
    ("Brest", 48.39, -4.49, 450),
    ("Caen", 49.18, -0.37, 500),
    ("Clermont-Ferrand", 45.78, 3.08, 450),
    ("Dijon", 47.32, 5.04, 550),
    ("Grenoble", 45.19, 5.72, 700),
    ("La Rochelle", 46.16, -1.15, 350),
    ("Limoges", 45.83, 1.26, 300),
    ("Marseille", 43.30, 5.37, 1400),
    ("Montpellier", 43.61, 3.88, 750),
    ("Nantes", 47.22, -1.55, 950),
    ("Nice", 43.70, 7.27, 800),
    ("Paris", 48.86, 2.35, 3000),
    ("Perpignan", 42.70, 2.90, 350),
    ("Reims", 49.26, 4.03, 450),
    ("Rouen", 49.44, 1.10, 650),
    ("Strasbourg", 48.57, 7.75, 850),
    ("Tours", 47.39, 0.69, 500),
)
_RATE_COLUMNS = (
    *(("From type", 14, ""), ("To type", 14, ""), ("Rate (€ per t and km)", 22, "0.000")),
    *(("Lane charge (€)", 17, _WHOLE), ("Detour factor", 15, _CENTS)),
    *(("Longest distance (km)", 22, _WHOLE), ("Note", 36, "")),
)
_RATES = (
    ("Plant", "Depot", 0.06, 5000, 1.2, None, "Full trucks"),
    ("Depot", "Customer", 0.22, 0, 1.3, 700, "Delivery rounds"),
)
_LANE_COLUMNS = (
    *(("From", 22, ""), ("To", 22, ""), ("Unit cost (€/t)", 15, _CENTS)),
    *(("Fixed cost (€)", 15, _WHOLE), ("Capacity (t)", 13, _WHOLE), ("Note", 36, "")),
)
_LANES = (("Plant Lyon", "Depot Avignon", 9.5, 8000, 4000, "A contract for barges on the Rhône"),)
_SCENARIO_COLUMNS = ("Scenario", 24, ""), ("Change", 38, ""), ("Note", 56, "")
_SCENARIOS = (
    ("Growth", "demand*=1.2", "Every customer orders a fifth more"),
    ("Without Orléans", "Depot Orléans.state=closed", "The lease is not renewed"),
    ("Dearer transport", "lanes.cost*=1.25", "Freight rises by a quarter"),
    ("Three depots", "Depot.max_open=3", "Depot is a type on the sheet Sites"),
    ("Lille cut back", "Plant Lille.supply=5000", "A row without a name continues the scenario"),
    (None, "Plant Lyon.supply+=2000", None),
)
_GUIDE = (
    (
        "What this is",
        "A made-up study of which depots to open in France. It solves as it is. Put your own"
        " data in place of the sample, and keep the headings.",
    ),
    (
        "Sites",
        "Each place has a row. A plant has a supply and a customer has a demand. A depot has"
        " neither, and passes goods on up to its capacity. A site pays its fixed cost if it is"
        " used, and its unit cost for all that it sends. Leave State empty to let fcnet decide,"
        " or choose open or closed.",
    ),
    (
        "Rates",
        "Each row makes a lane from every site of one type to every site of another. The distance"
        " is the straight line times the detour factor. A lane pays its charge if it is used.",
    ),
    (
        "Lanes",
        "List the exceptions here. A listed lane takes the place of the one that the rates would"
        " make, and they give any cost that you leave empty.",
    ),
    (
        "Scenarios",
        "Each row is a question of the form 'what if'. A change has a name, a dot, a field and a"
        " new value. Without a name it applies to all that have the field.",
    ),
    ("To get a plan", "fcnet solve {} --output plan.xlsx --report plan.html"),
    ("To ask why", "fcnet solve {} --why --report plan.html"),
    ("To run the scenarios", "fcnet scenarios {} --report scenarios.html"),
)


def write_template(path: PathLike) -> None:
    """Write a small workbook with sites, rates, scenarios and a page of guidance.

    Parameters
    ----------
    path
        The file to write, which must end in ``.xlsx``.

    Raises
    ------
    InputError
        If the file cannot be written, or has another ending.
    """
    if Path(path).suffix.lower() != ".xlsx":
        with naming(path):
            raise InputError("the template is a workbook, so its name must end in .xlsx")
    sites: list[Sequence[Any]] = [
        *((f"Plant {n}", "Plant", y, x, s, None, None, None, c) for n, y, x, s, c in _PLANTS),
        *((f"Depot {n}", "Depot", y, x, None, None, *rest) for n, y, x, *rest in _DEPOTS),
        *((name, "Customer", y, x, None, demand) for name, y, x, demand in _CUSTOMERS),
    ]
    sheets = {
        "Guide": partial(_fill_guide, Path(path).name),
        "Sites": partial(_fill_table, _SITE_COLUMNS, sites),
        "Rates": partial(_fill_table, _RATE_COLUMNS, _RATES),
        "Lanes": partial(_fill_table, _LANE_COLUMNS, _LANES),
        "Scenarios": partial(_fill_table, _SCENARIO_COLUMNS, _SCENARIOS),
    }
    write_workbook(path, sheets)


def _fill_guide(name: str, sheet: Any) -> None:
    from openpyxl.styles import Alignment  # noqa: PLC0415

    from fcnet.formats import sheet_style as style  # noqa: PLC0415

    width, wrapped = 92, Alignment(vertical="top", wrap_text=True)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 24, width
    sheet.sheet_view.showGridLines = False
    style.fit_to_paper(sheet, is_landscape=True)
    sheet.row_dimensions[1].height = 40
    sheet.append(
        [
            style.styled(
                sheet,
                "A depot study",
                font=style.font(size=20, bold=True),
                alignment=Alignment(vertical="top"),
            )
        ]
    )
    shown = name if name.replace(".", "_").replace("-", "_").isidentifier() else "FILE.xlsx"
    for row, (label, text) in enumerate(_GUIDE, start=2):
        sheet.row_dimensions[row].height = 15 * math.ceil(len(text) / width) + 10
        looks = style.font(style.ACCENT, bold=True), style.font()
        cells = zip((label, text.format(shown)), looks, strict=True)
        sheet.append(
            [style.styled(sheet, each, font=font, alignment=wrapped) for each, font in cells]
        )


def _fill_table(columns: _Columns, rows: _Rows, sheet: Any) -> None:
    from openpyxl.styles import Alignment  # noqa: PLC0415
    from openpyxl.utils import get_column_letter  # noqa: PLC0415
    from openpyxl.worksheet.datavalidation import DataValidation  # noqa: PLC0415

    from fcnet.formats import sheet_style as style  # noqa: PLC0415

    sheet.freeze_panes = "B2"
    style.fit_to_paper(sheet, is_landscape=True)
    headings, looks = [], []
    for number, (heading, width, digits) in enumerate(columns, start=1):
        letter = get_column_letter(number)
        sheet.column_dimensions[letter].width = width
        headings.append(style.heading_cell(sheet, heading, is_numeric=bool(digits)))
        looks.append(
            {"number_format": digits} if digits else {"alignment": Alignment("left", indent=1)}
        )
        if not digits:
            headings[-1].alignment = looks[-1]["alignment"]
        if heading == "State":
            choice = DataValidation("list", formula1='"open,closed"', allow_blank=True)
            choice.add(f"{letter}2:{letter}{_SPARE_ROWS}")
            sheet.data_validations.append(choice)
    sheet.append(headings)
    for row in rows:
        sheet.append(
            [style.styled(sheet, value, **look) for value, look in zip(row, looks, strict=False)]
        )
