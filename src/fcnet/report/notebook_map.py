"""The report's map, with its panning, zooming and filters, in a notebook."""

from __future__ import annotations

import html

import attrs

from fcnet.errors import InputError
from fcnet.report.maps.drawing import draw_map
from fcnet.report.templating import render
from fcnet.result.result import Result, breakdown_of

_CONTROLS_HEIGHT = 140


@attrs.frozen
class _Frame:
    page: str = attrs.field(repr=False)
    height: float

    def _repr_html_(self) -> str:
        # The sandbox keeps the page's script and styles apart from the notebook's.
        return (
            f'<iframe title="Map" sandbox="allow-scripts" srcdoc="{html.escape(self.page)}"'
            f' style="width: 100%; height: {self.height}px; border: 0"></iframe>'
        )


def interactive_map(result: Result) -> object:
    """Return the report's map, for a notebook to show as the value of a cell.

    A notebook shows a `Result` itself with a map that stands still. This one pans, zooms
    and filters, so the notebook must be one that is trusted to run scripts.

    Parameters
    ----------
    result
        What `fcnet.solve` returned.

    Returns
    -------
    object
        Something with the method ``_repr_html_``.

    Raises
    ------
    InputError
        If the result holds no solution, or its nodes have no coordinates.
    """
    if not (breakdown := breakdown_of(result)):
        raise InputError(f"there is no solution to map: the status is {result.status}")
    if not (drawn := draw_map(breakdown)):
        raise InputError("a map needs the nodes' latitude and longitude, or their x and y")
    return _Frame(render("map_page.html", title="Map", map=drawn), drawn.height + _CONTROLS_HEIGHT)
