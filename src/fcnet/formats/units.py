"""Write numbers for people, in the units that the input's headings give."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from fcnet.formats.tables import wording
from fcnet.network.network import Network
from fcnet.words import grouped

_PRICES = {"cost", "shortage_cost"}
_CHARGES = {"fixed", "budget"}
_AMOUNTS = {"supply", "demand", "capacity", "lower", "min_net", "max_net", "min_if_open"}
# The columns of a solution's tables that hold a cost or an amount.
_MONEY_COLUMNS = "variable_cost", "fixed_cost", "total_cost", "shortage_cost"
_AMOUNT_COLUMNS = (
    *("flow", "leaves", "arrives", "capacity", "supply", "demand", "sent", "received"),
    *("unused_supply", "unmet_demand", "amount"),
)
MEASURED = frozenset({*_MONEY_COLUMNS, *_AMOUNT_COLUMNS, "unit_cost"})
_SYMBOLS = "€$£¥₹"
_SCALES = {1.0: "", 1e3: "thousand", 1e6: "million", 1e9: "billion"}
_LONGEST_HEADING = 200
_SPELLINGS = {"kwh": "kWh", "mwh": "MWh", "gwh": "GWh", "mw": "MW", "m3": "m³", "teu": "TEU"}


@attrs.frozen
class Units:
    """The units of a network's costs and amounts. One that is not known is empty."""

    currency: str = ""
    quantity: str = ""

    @classmethod
    def of(cls, network: Network) -> Units:
        """Read the units from the headings. Where headings disagree, no unit is claimed."""
        tables = network.interpretation.tables if network.interpretation else ()
        columns = [
            (heading, field, wording.parse(heading[:_LONGEST_HEADING]).unit)
            for table in tables
            for heading, field in table.columns
        ]
        costs = [(heading, unit) for heading, field, unit in columns if field in _PRICES | _CHARGES]
        currency = _agreed((unit.currency, unit.scale) for _, unit in costs).split(" ")
        symbols = {sign for heading, _ in costs for sign in _SYMBOLS if sign in heading}
        if currency[-1]:
            currency[-1] = symbols.pop() if len(symbols) == 1 else currency[-1].upper()
        amounts = [(unit.amount, unit.scale) for _, field, unit in columns if field in _AMOUNTS]
        return cls(" ".join(currency), _agreed(amounts))

    def headed(self, heading: str, column: str) -> str:
        """Add to a heading the unit of one of the `MEASURED` columns, if it is known."""
        unit = self.currency if column in _MONEY_COLUMNS else ""
        if column in _AMOUNT_COLUMNS:
            unit = self.quantity
        elif column == "unit_cost" and self.currency and self.quantity:
            unit = f"{self.currency}/{self.quantity}"
        return with_unit(heading, unit)

    def money(self, value: float, decimals: int | None = None) -> str:
        """Write a cost, as in ``8,089,413 €``."""
        return _spaced(grouped(value, decimals), self.currency)

    def amount(self, value: float) -> str:
        """Write an amount, as in ``26,800 t``."""
        return _spaced(grouped(value), self.quantity)


def with_unit(heading: str, unit: str) -> str:
    """Return a heading such as ``Flow (t)``."""
    return f"{heading} ({unit})" if unit else heading


def _agreed(units: Iterable[tuple[str, float]]) -> str:
    """Return the one unit that some columns name, with their one scale before it."""
    units = list(units)
    names, scales = {name for name, _ in units if name}, {scale for _, scale in units}
    if len(names) != 1 or len(scales) != 1 or (scale := scales.pop()) not in _SCALES:
        return ""
    name = names.pop()
    return f"{_SCALES[scale]} {_SPELLINGS.get(name, name)}".strip()


def _spaced(number: str, unit: str) -> str:
    return f"{number}\N{NO-BREAK SPACE}{unit}" if unit else number
