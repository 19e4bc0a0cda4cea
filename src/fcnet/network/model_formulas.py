"""The steps that lead between a model's columns and those that its network's arcs stand for."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints, sum_by

_ROUNDING = 1e-9


@attrs.frozen(kw_only=True, eq=False)
class Formula:
    """Some columns, each as a constant plus multiples of other columns."""

    targets: Ints
    constant: Floats
    # For each term: the place of its target in `targets`, its column and its factor.
    term_target: Ints
    term_column: Ints
    term_factor: Floats

    def apply(self, values: Floats) -> None:
        """Overwrite the targets' values."""
        terms = self.term_factor * values[self.term_column]
        values[self.targets] = self.constant + sum_by(self.term_target, terms, len(self.targets))


@attrs.frozen(kw_only=True, eq=False)
class Steps:
    """Some columns, each as the fewest steps of some size that reach another column."""

    targets: Ints
    columns: Ints
    size: Floats

    def apply(self, values: Floats) -> None:
        """Overwrite the targets' values."""
        values[self.targets] = np.ceil(values[self.columns] / self.size - _ROUNDING)


@attrs.frozen(kw_only=True, eq=False)
class Shares:
    """Columns that each hold a total, and are to share it by the capacity that each is given."""

    targets: Ints
    # For each target: the number of its total, and its capacity for each unit of a column.
    total: Ints
    size: Floats
    columns: Ints

    def apply(self, values: Floats) -> None:
        """Overwrite the targets' values. Where nothing gives capacity, the sizes decide."""
        room = self.size * np.rint(values[self.columns])
        room = np.where(np.bincount(self.total, room)[self.total] > 0, room, self.size)
        values[self.targets] *= room / np.bincount(self.total, room)[self.total]


Step = Formula | Steps | Shares
