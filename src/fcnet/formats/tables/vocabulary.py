"""The fields that a table may have, each with the words that head it.

A pattern is a few words that must all be in a heading, in any order, with ``|`` between
alternatives. A unit adds words of its own: MONEY for a currency, PERIODIC for "per year",
``unit`` for "per tonne", ``fixed`` for "per lane", and RATED for "per km" or "per truck".
`claims` matches headings against them.
"""

from __future__ import annotations

import functools
from enum import IntEnum
from typing import Literal

import attrs

from fcnet.formats import fields

EXTRA = "extra"
# A heading that ends so is the user's own column, whatever else it says.
MARKED_EXTRA = " (extra)"
LONGEST_HEADING = 80

Content = Literal["name", "word", "price", "charge", "amount", "ratio", "count", "weight", "label"]


class Rank(IntEnum):
    """How sure a heading's meaning is. The lowest takes a field that several claim."""

    CHOSEN = 0
    CLEAR = 1
    VAGUE = 2
    DOUBTFUL = 3  # Never used unless the user says so.


@attrs.frozen
class Field:
    """What a column may hold.

    A field that is not `is_honoured` cannot be read from such a column, which is refused, and
    its description ends in the remedy. Labels count only where other tables give them a meaning.
    """

    name: str
    content: Content
    description: str
    clear: str
    vague: str = ""
    doubtful: str = ""
    is_honoured: bool = True

    @property
    def is_numeric(self) -> bool:
        """Whether its cells are numbers."""
        return self.content not in ("name", "word", "label")


@attrs.frozen(eq=False)
class Kind:
    """A kind of table."""

    noun: str
    required: tuple[str, ...]
    _fields: tuple[Field, ...]

    @functools.cached_property
    def fields(self) -> dict[str, Field]:
        """The fields by name."""
        return {field.name: field for field in self._fields}

    @functools.cached_property
    def patterns(self) -> list[tuple[Field, Rank, list[set[str]]]]:
        """Each pattern, as a set of alternatives for each of its words."""
        return [
            (field, rank, [set(slot.split("|")) for slot in pattern.split()])
            for field in self._fields
            for rank, text in (
                (Rank.CLEAR, field.clear),
                (Rank.VAGUE, field.vague),
                (Rank.DOUBTFUL, field.doubtful),
            )
            for pattern in text.split(",")
            if pattern
        ]

    @functools.cached_property
    def words(self) -> set[str]:
        """Every word of a pattern."""
        return {word for _, _, slots in self.patterns for slot in slots for word in slot}


# Kinds of site, in the order in which goods pass through them.
TIERS = "supplier", "plant", "depot", "customer"
ANY_SITE = "|".join((*TIERS, "node", "site", "location", "facility", "city"))
_PAID = "cost|charge|price|rate|MONEY"
_ONCE = (
    "setup|opening|open|startup|activation|build|building|construction|installation|investment"
    "|establishment|standing|contract|flat|design|commissioning|launch"
)
_FIXED = f"fixed, setup, rent, overhead, fixed|rent|overhead|{_ONCE} {_PAID}"
_FIXED += f", if|when used|opened|built|selected|chosen {_PAID}, using {_PAID}"
# These are sums of money, so a period or a unit tells which kind they are.
_SPENDING = "opex|upkeep|depreciation|insurance|salaries|payroll|royalty|expenditure|outlay"
_RUNNING = f"{_SPENDING}|maintenance|wages|labour|labor"
_AGREED = f"contract|flat unit {_PAID}"
_CAPACITY = "capacity, upper, upper bound|limit, max capacity|flow|quantity|throughput|load"
_RULES = (
    Field(
        "product",
        "label",
        "the product that a row is for",
        "product, product name|id|code",
        vague="item, material, grade, product type|group|family",
    ),
    Field("groups", "label", "the groups that it belongs to", "group, group name|id, member of"),
    Field("weights", "weight", "what each unit adds to a limit's sum", ""),
    Field("open_weights", "weight", "what being open adds to a limit's sum", ""),
    Field(
        "period",
        "label",
        "several periods, which need a node for each site and period",
        "scenario, season",
        "PERIODIC",
        is_honoured=False,
    ),
    Field(
        "group_limit",
        "amount",
        "a limit on several sites or lanes, which needs a table of groups, or --max-sites",
        "budget, max|min|most|least|limit open|opened, max|min number|no|count,"
        f" number open|{ANY_SITE} max|min|open|opened,"
        " exclusive, group max|min|limit|capacity",
        is_honoured=False,
    ),
    Field(
        "discount",
        "amount",
        "a price that depends on the quantity, which needs a lane for each price",
        "discount, breakpoint, price|quantity break|tier",
        is_honoured=False,
    ),
    Field(
        "loss",
        "ratio",
        "a loss, which has to be given as a lane's gain",
        "loss, shrinkage",
        is_honoured=False,
    ),
    Field(
        "profit",
        "amount",
        "a profit to maximise, which has to be given as a negative cost",
        f"profit, profit {_PAID}, profit unit {_PAID}",
        is_honoured=False,
    ),
    Field(
        "units",
        "label",
        "numbers in several units, which have to be brought to one",
        "unit, uom, currency",
        is_honoured=False,
    ),
)
_MIN_IF_OPEN = (
    "moq, min order|lot|batch|load|shipment|run|purchase|commitment, min if|when,"
    " min order|lot|batch|shipment quantity|size, min if|when used|open|opened"
)

ARCS = Kind(
    "arcs",
    ("from", "to"),
    (
        Field(
            "from",
            "name",
            "where a lane starts",
            "from, origin, tail, src, shipper",
            "source, start",
        ),
        Field(
            "to",
            "name",
            "where a lane ends",
            "to, destination, head, consignee",
            "target, sink, end",
        ),
        Field(
            "cost",
            "price",
            "a cost for each unit",
            f"cost, unit|variable {_PAID}|toll|freight, freight|shipping|transport|haulage|delivery"
            " cost|charge|price|rate|MONEY, toll|duty|surcharge,"
            f" {_AGREED}",
            vague="price, rate, freight, variable, haulage,"
            " shipping|transport|delivery|trucking unit, spot|carrier|trucking|rail|road|sea rate",
            doubtful=f"RATED {_PAID}, cost PERIODIC",
        ),
        Field(
            "fixed",
            "charge",
            "a charge for using the lane at all",
            f"{_FIXED}, toll|duty|surcharge",
            "charge",
            doubtful="cost PERIODIC",
        ),
        Field(
            "lower",
            "amount",
            "the least that the lane must carry in every plan",
            "lower, lower bound|limit, min flow",
            "min, lb",
            doubtful="min quantity, committed",
        ),
        Field(
            "capacity", "amount", "the most that the lane may carry", _CAPACITY, "max, limit, ub"
        ),
        Field(
            "gain",
            "ratio",
            "the share that arrives",
            "gain, gain factor",
            "multiplier, yield, efficiency",
        ),
        Field("tail_multiplier", "ratio", "what a unit takes from its origin", "tail multiplier"),
        Field(
            "state",
            "word",
            "open, closed or free",
            "state",
            doubtful="status, active, allowed, enabled, available, open, closed, forbidden",
        ),
        Field(
            "min_if_open",
            "amount",
            "a minimum for a lane that is used",
            _MIN_IF_OPEN,
        ),
        Field(
            "fixed_per",
            "amount",
            "the size of a load, for each of which the charge is paid",
            "fixed per, truck|container|load|batch size|capacity, payload, truck load|payload,"
            " quantity|capacity RATED",
            doubtful="lot size|capacity",
        ),
        Field(
            "two_way",
            "word",
            "whether a lane runs both ways",
            "bidirectional, undirected, reversible, symmetric, duplex, twoway, either direction,"
            " reverse|return|backward allowed|possible|permitted",
            vague="direction, directed, oneway",
            doubtful="reverse",
        ),
        Field(
            "whole",
            "word",
            "whether a lane carries whole units only",
            "whole, integer, whole|integer quantity|numbers|flow|only, whole quantity only",
        ),
        *_RULES,
    ),
)
NODES = Kind(
    "nodes",
    ("name",),
    (
        Field(
            "name",
            "name",
            "the site's name",
            "name, node",
            f"id, code, {ANY_SITE}, origin, destination, source",
        ),
        Field(
            "supply",
            "amount",
            "the most that a site can supply",
            "supply, max|available supply, supply capacity|limit",
            "available, stock, inventory, output, production, max|limit production|output,"
            " available|stock|output|production quantity",
        ),
        Field(
            "demand",
            "amount",
            "what a site must receive",
            "demand, demand requirement",
            "requirement, order, order|requirement|sales|forecast quantity,"
            " sales, forecast, consumption, usage, offtake, customer size, must receive,"
            " order size, sales plan|target, delivery requirement",
            doubtful="min|max demand",
        ),
        Field(
            "amount",
            "amount",
            "supply and demand in one column",
            "supply demand, net supply|demand|requirement, net supply demand",
            "quantity, balance, net, net flow|outflow",
        ),
        Field("exact", "word", "whether all of the supply must leave", "exact, exact supply"),
        Field("min_net", "amount", "the least net outflow", "min net"),
        Field("max_net", "amount", "the greatest net outflow", "max net"),
        Field(
            "cost",
            "price",
            "a cost for each unit that a site sends",
            f"cost, unit|variable {_PAID}, production|handling|processing|making|purchase"
            f"|purchasing|procurement|supply|throughput|picking|material|conversion|sourcing"
            f"|packing {_PAID}, {_AGREED}, unit {_SPENDING}",
            vague="variable, handling",
            doubtful=f"{_RUNNING}, price, rate, RATED {_PAID}, selling|sales|sale price,"
            f" selling|sales|sale unit {_PAID}",
        ),
        Field(
            "fixed",
            "charge",
            "a charge for using the site at all",
            f"cost, {_FIXED}, PERIODIC cost|charge|MONEY|{_SPENDING}, investment requirement",
            "charge",
            doubtful=f"{_RUNNING}, capex, investment",
        ),
        Field(
            "capacity",
            "amount",
            "the most that a site may send",
            f"{_CAPACITY}, throughput, production|handling|throughput capacity|limit,"
            " max order size",
            "max, limit, ub",
            doubtful="size, space, storage, positions, slots",
        ),
        Field(
            "shortage_cost",
            "price",
            "a cost for each unit of unmet demand",
            f"shortage|penalty|stockout|unmet|unserved|lost|backorder {_PAID}|penalty,"
            f" shortage|penalty|stockout|unmet|unserved|lost unit {_PAID}|penalty,"
            f" unmet|unserved|lost demand|sales {_PAID}|penalty",
            vague="shortage, penalty",
        ),
        Field(
            "state",
            "word",
            "open, closed or free",
            "state",
            doubtful="status, active, enabled, open, closed, mandatory, must|force|forced open",
        ),
        Field(
            "min_if_open",
            "amount",
            "a minimum for a site that is used",
            f"{_MIN_IF_OPEN}, min throughput",
            vague="min, min production|output|quantity|capacity|supply|flow",
        ),
        Field(
            "single_source",
            "word",
            "whether only one lane may serve a site",
            "single|sole|one source|sourcing|sourced|supplier|depot|plant, singlesource,"
            " unsplittable, no split, split allowed|deliveries|delivery|demand,"
            " split delivery allowed, multi|multiple source|sourcing",
            vague="split, sourcing",
        ),
        Field(
            "utilisation",
            "ratio",
            "a least share of the capacity, which has to be given as an amount",
            "min utilisation|utilization",
            is_honoured=False,
        ),
        *_RULES,
    ),
)
# The fields that a table may give product by product.
BY_PRODUCT = {NODES: (*fields.BY_PRODUCT, "amount", "capacity"), ARCS: ("cost",)}
