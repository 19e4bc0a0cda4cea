"""Lay out a line chart. The macro `line_chart` draws it as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
_DASHES = "none", "7 4", "2 3"
_HEIGHT = 320
_LETTER = 7  # The width of a digit in a tick's label.


@attrs.frozen(eq=False)
class Series:
    """A named curve, with `x` rising. Points that the axes cannot hold are left out."""

    name: str
    x: ArrayLike
    y: ArrayLike


@attrs.frozen
class Line:
    """A curve in the chart's pixels."""

    name: str
    path: str
    colour: str
    dashes: str


@attrs.frozen(kw_only=True)
class Chart:
    """Everything that the macro draws. A tick is its position and its label."""

    x_label: str
    y_label: str
    lines: list[Line]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    left: float
    right: float
    top: float
    bottom: float
    width: float
    height: float = _HEIGHT


@attrs.frozen
class _Axis:
    low: float
    high: float
    ticks: list[float]
    is_log: bool = False

    def place(self, values: ArrayLike, start: float, end: float) -> Floats:
        scaled = np.log10(values) if self.is_log else np.asarray(values, dtype=np.float64)
        return np.round(start + (scaled - self.low) / (self.high - self.low) * (end - start), 1)

    def labels(self) -> list[str]:
        return [f"{tick + 0.0:,.12g}" for tick in self.ticks]

    def marks(self, start: float, end: float) -> list[tuple[float, str]]:
        return list(zip(self.place(self.ticks, start, end).tolist(), self.labels(), strict=True))


def line_chart(
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    *,
    log_x: bool = False,
    y_range: tuple[float, float] | None = None,
    width: float = 760,
) -> Chart:
    """Lay out curves. A value holds until the next, and `y_range` cuts off the rest."""
    points = [_finite_points(each, log_x) for each in series]
    xs, ys = np.concatenate([np.empty((2, 0)), *points], axis=1)
    across = _log_axis(xs) if log_x else _linear_axis(xs, widen=False)
    up = _linear_axis(ys if y_range is None else np.array(y_range), widen=True)
    left = 34.0 + _LETTER * max(map(len, up.labels()))
    right, top, bottom = width - 24.0, 12.0, _HEIGHT - 46.0
    lines = [
        Line(
            each.name,
            _path(across.place(x, left, right), up.place(y, bottom, top)),
            COLOURS[index % len(COLOURS)],
            _DASHES[index % len(_DASHES)],
        )
        for index, (each, (x, y)) in enumerate(zip(series, points, strict=True))
    ]
    return Chart(
        x_label=x_label,
        y_label=y_label,
        lines=lines,
        x_ticks=across.marks(left, right),
        y_ticks=up.marks(bottom, top),
        left=left,
        right=right,
        top=top,
        bottom=bottom,
        width=width,
    )


def _finite_points(series: Series, log_x: bool) -> Floats:
    points = np.array([series.x, series.y], dtype=np.float64)
    return points[:, np.isfinite(points).all(axis=0) & ((points[0] > 0) | (not log_x))]


def _linear_axis(values: Floats, *, widen: bool) -> _Axis:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        margin = 0.05 * abs(high) or 1.0
        low, high = low - margin, high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(each * power for each in (1, 2, 5, 10, 20) if each * power * 6 >= high - low)
    if widen:
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    multiples = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return _Axis(low, high, [each * step for each in multiples])


def _log_axis(values: Floats) -> _Axis:
    low, high = np.log10([values.min(), values.max()]).tolist() if len(values) else (0.0, 1.0)
    high = max(high, low + 0.31)  # A factor of two.
    leads = (1,) if high - low > 3 else (1, 2, 5) if high - low > 1 else (1, 1.5, 2, 3, 5, 7)
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 7))
    ticks = [lead * 10.0**power for power in powers for lead in leads]
    inside = [tick for tick in ticks if low - 1e-9 <= math.log10(tick) <= high + 1e-9]
    return _Axis(low, high, inside, is_log=True)


def _path(x: Floats, y: Floats) -> str:
    """Join points. Of a run that shares a position across, only the ends can be seen."""
    if not len(x):
        return ""
    y = np.clip(y, -1e6, 1e6)  # Browsers drop a path that strays too far.
    moves = np.diff(x) != 0
    seen = np.append(True, moves) | np.append(moves, True)
    return f"M{x[0]} {y[0]}" + "".join(map("H{}V{}".format, x[seen].tolist(), y[seen].tolist()))
