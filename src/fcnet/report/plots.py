"""Matplotlib plots of a result."""

from __future__ import annotations

from typing import Any

from fcnet.errors import InputError, require
from fcnet.report.chart import COLOURS
from fcnet.report.convergence import convergence
from fcnet.report.picture import BOX_HEIGHT, FONT_SIZE, INK, Box, Curve, Style, draw
from fcnet.report.scene import flow_scene
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.result import Result, breakdown_of

_UNITS_PER_INCH = 96
_LEGEND_INCHES = 0.6
_LETTER_SIZE = 0.88 * FONT_SIZE  # Matplotlib's own font is wider than a browser's.


def plot_convergence(result: Result, ax: Any = None) -> Any:
    """Plot the best cost and the bound against time.

    Parameters
    ----------
    result
        What `fcnet.solve` returned.
    ax
        Matplotlib axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the result holds no solution, or Matplotlib is not installed.
    """
    _solution_of(result)
    ax = ax or _matplotlib("pyplot").subplots(layout="constrained")[1]
    curves = convergence(result)
    for curve, colour, style in (curves.best, COLOURS[0], "-"), (curves.bound, COLOURS[1], "--"):
        ax.step(curve.x, curve.y, where="post", color=colour, linestyle=style, label=curve.name)
    ax.set(xlabel="seconds", ylabel=curves.y_label, xscale="log" if curves.log_x else "linear")
    ax.ticklabel_format(axis="y", style="plain", useOffset=False)
    ax.legend(frameon=False)
    return ax


def plot_flows(result: Result, ax: Any = None) -> Any:
    """Draw the report's picture of the flows.

    Parameters
    ----------
    result
        What `fcnet.solve` returned.
    ax
        Matplotlib axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the result holds no solution, or Matplotlib is not installed.
    """
    picture = draw(flow_scene(_solution_of(result)))
    left, top, width, height = picture.view
    if ax is None:
        across, down = (each * picture.zoom / _UNITS_PER_INCH for each in (width, height))
        size = max(across, 6), down + _LEGEND_INCHES
        ax = _matplotlib("pyplot").figure(figsize=size).add_axes((0, 0, 1, down / size[1]))
    ax.set(xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    points_per_unit = 72 * ax.bbox.width / ax.figure.dpi / width
    for curve in picture.curves:
        _draw_curve(ax, curve, points_per_unit)
    for box in picture.boxes:
        _draw_box(ax, box, points_per_unit)
    ax.legend(
        handles=list(map(_handle, picture.legend)),
        title=picture.caption or None,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=max(len(picture.legend), 1),
        frameon=False,
        fontsize=8,
        title_fontsize=8,
    )
    return ax


def _solution_of(result: Result) -> CostBreakdown:
    if not (breakdown := breakdown_of(result)):
        raise InputError(f"there is no solution to plot: the status is {result.status}")
    return breakdown


def _matplotlib(part: str) -> Any:
    return require(f"matplotlib.{part}", "plots")


def _draw_curve(ax: Any, curve: Curve, scale: float) -> None:
    patches, path = _matplotlib("patches"), _matplotlib("path").Path
    way = path(curve.points, [path.MOVETO] + [path.CURVE4] * (len(curve.points) - 1))
    stroke = {"edgecolor": curve.style.stroke, "linewidth": curve.width * scale, "capstyle": "butt"}
    ax.add_artist(patches.PathPatch(way, fill=False, alpha=0.7, **stroke))
    ax.add_artist(patches.Polygon(curve.arrow, facecolor=curve.style.stroke, linewidth=0))
    if curve.label:
        backing = {"facecolor": "white", "linewidth": 0, "pad": 0.6, "alpha": 0.85}
        _write(ax, curve.label_at, curve.label, 0.9 * scale, bbox=backing)


def _draw_box(ax: Any, box: Box, scale: float) -> None:
    corner = box.x - box.width / 2, box.y - BOX_HEIGHT / 2
    look = _patch_look(box.style, scale) | {"boxstyle": "round,pad=0,rounding_size=4"}
    ax.add_artist(_matplotlib("patches").FancyBboxPatch(corner, box.width, BOX_HEIGHT, **look))
    _write(ax, (box.x, box.y), box.label, scale)


def _write(ax: Any, middle: tuple[float, float], text: str, scale: float, **look: Any) -> None:
    # A name with dollar signs is no formula.
    look |= {"parse_math": False, "usetex": False, "color": INK, "size": _LETTER_SIZE * scale}
    ax.text(*middle, text, ha="center", va="center_baseline", **look)


def _patch_look(style: Style, scale: float = 1.0) -> dict[str, Any]:
    return {"fc": style.fill, "ec": style.stroke, "linewidth": style.stroke_width * scale}


def _handle(key: Style) -> Any:
    if key.fill is None:
        return _matplotlib("lines").Line2D([], [], color=key.stroke, linewidth=2, label=key.text)
    return _matplotlib("patches").Patch(label=key.text, **_patch_look(key))
