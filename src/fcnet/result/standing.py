"""How a solution stands against the bounds of each group and limit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Literal

import attrs
import numpy as np

from fcnet.arrays import sum_by
from fcnet.network.usage import Usage

_TIGHT = 1e-7


@attrs.frozen
class Standing:
    """One sum of a group or a limit, and the range that it must keep to."""

    name: str
    measure: Literal["open", "charges", "flow", "shared charge", "sum"]
    value: float
    at_least: float = -math.inf
    at_most: float = math.inf

    @property
    def is_tight(self) -> bool:
        """Whether the sum is at an end of its range."""
        ends = self.at_least, self.at_most
        return any(math.isclose(self.value, end, rel_tol=_TIGHT) for end in ends)

    def allowed(self, written: Callable[[float], str]) -> str:
        """Put the range into words, with its numbers as `written` gives them."""
        least, most = self.at_least, self.at_most
        if math.isinf(least):
            return f"at most {written(most)}" if math.isfinite(most) else ""
        if math.isinf(most):
            return f"at least {written(least)}"
        return (
            f"exactly {written(most)}" if least == most else f"{written(least)} to {written(most)}"
        )


def standings(usage: Usage) -> list[Standing]:
    """Return a standing for each bound or charge of each group, and for each limit."""
    return [*_of_groups(usage), *_of_limits(usage)]


def _of_groups(usage: Usage) -> Iterator[Standing]:
    groups, (moved, opened, charges) = usage.network.groups, usage.group_totals
    for group, name in enumerate(groups.names):
        least, most = groups.min_open[group] or -math.inf, groups.max_open[group]
        if math.isfinite(least) or math.isfinite(most):
            yield Standing(name, "open", opened[group], least, most)
        if math.isfinite(budget := groups.budget[group]):
            yield Standing(name, "charges", charges[group], at_most=budget)
        if math.isfinite(capacity := groups.capacity[group]):
            yield Standing(name, "flow", moved[group], at_most=capacity)
        if charge := groups.fixed[group]:
            yield Standing(name, "shared charge", charge if opened[group] else 0.0)


def _of_limits(usage: Usage) -> Iterator[Standing]:
    if limits := usage.network.limits:
        totals = sum_by(limits.limit, usage.limit_terms(), len(limits))
        figures = np.column_stack([totals, limits.at_least, limits.at_most]).tolist()
        for name, each in zip(limits.names, figures, strict=True):
            yield Standing(name, "sum", *each)
