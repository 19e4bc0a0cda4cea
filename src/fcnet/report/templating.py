"""Fill in the templates of self-contained HTML pages."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import jinja2
from markupsafe import Markup

from fcnet.words import figure, printable


@attrs.frozen
class Cell:
    """What a table shows, with the number that it sorts by and a class from the stylesheet."""

    text: str
    value: float | None = None
    style: str = ""


@attrs.frozen
class Table:
    """Rows that a click on a heading sorts. A cell is text, a number, None or a `Cell`."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @property
    def cells(self) -> list[list[Cell]]:
        """The rows, with each entry as a `Cell`."""
        return [[_as_cell(entry) for entry in row] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds numbers, and so is set flush right."""
        return any(_as_cell(row[column]).value is not None for row in self.rows)


def render(template: str, package: str = "fcnet.report", /, **values: Any) -> str:
    """Fill in a template from a package's ``templates`` folder. It may extend ``base.html``."""
    return _environment(package).get_template(template).render(values)


def _as_cell(entry: Any) -> Cell:
    if isinstance(entry, Cell):
        return entry
    if entry is None or isinstance(entry, str):
        return Cell(entry or "")
    return Cell(figure(entry), float(entry))


def _without_controls(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@functools.cache
def _environment(package: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(each) for each in (package, "fcnet.report")]
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        finalize=_without_controls,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
