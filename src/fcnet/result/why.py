"""The reasons for a plan: what each site's decision and each further unit is worth."""

from __future__ import annotations

from typing import Any

import attrs


@attrs.frozen(kw_only=True)
class Reversal:
    """The best plan that was found with one site's decision reversed.

    Attributes
    ----------
    site, is_open
        The site, and whether the plan that is explained opens it.
    is_forced
        Whether the network's own `state` made that decision.
    status, objective, lower_bound
        As in `Result`, for the search with the decision reversed.
    difference
        What the reversal adds to the cost. It is None if no plan was found.
    is_within_gaps
        Whether the difference is smaller than the two searches' gaps together.
    opens, closes
        The other sites whose decision changes with it.
    """

    site: str
    is_open: bool
    is_forced: bool
    status: str
    objective: float | None = None
    lower_bound: float | None = None
    difference: float | None = None
    is_within_gaps: bool = False
    opens: tuple[str, ...] = ()
    closes: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
class UnitValue:
    """What one more unit of a demand, a capacity or a limit does to the cost.

    Attributes
    ----------
    field
        ``demand``, ``supply``, ``capacity``, ``at_least`` or ``at_most``.
    kind, name
        A ``node``, ``lane``, ``group`` or ``limit``, and its name. A lane's is ``A -> B``.
    product
        The product of a supply or a demand, if there are products.
    amount
        The present value of the field.
    cost_change
        What the unit adds to the cost, so a saving is negative. It is None if the open
        sites and lanes cannot take the unit.
    """

    field: str
    kind: str
    name: str
    product: str | None = None
    amount: float
    cost_change: float | None


@attrs.frozen(kw_only=True)
class Why:
    """What `fcnet.study.explain` adds to a result.

    Attributes
    ----------
    sites
        A `Reversal` for each site.
    units
        A `UnitValue` for each demand, and for each supply, capacity and limit that is in use.
    """

    sites: tuple[Reversal, ...] = ()
    units: tuple[UnitValue, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the object that a solution in JSON has under ``why``."""
        return {
            "sites": [attrs.asdict(each, value_serializer=_plain) for each in self.sites],
            "units": [attrs.asdict(each) for each in self.units],
        }


def _plain(_owner: object, _field: object, value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value
