"""The fields that a table may have, each with the words that head it.

A pattern is a few words that must all be in a heading, in any order, with ``|`` between
alternatives. A unit adds words of its own: MONEY for a currency, PERIODIC for "per year",
``unit`` for "per tonne", ``fixed`` for "per lane", and RATED for "per km" or "per truck".
The field whose patterns cover most of a heading's words takes it. A tie is a question.
"""

from __future__ import annotations

import difflib
import functools
import re
from enum import IntEnum
from typing import Literal

import attrs

from fcnet.formats.tables import wording
from fcnet.formats.tables.spellings import word_set

EXTRA = "extra"
# A heading that ends so is the user's own column, whatever else it says.
MARKED_EXTRA = " (extra)"
LONGEST_HEADING = 80

Content = Literal["name", "word", "price", "charge", "amount", "ratio", "label"]


class Rank(IntEnum):
    """How sure a heading's meaning is. The lowest takes a field that several claim."""

    CHOSEN = 0
    CLEAR = 1
    VAGUE = 2
    DOUBTFUL = 3  # Never used unless the user says so.


@attrs.frozen
class Field:
    """What a column may hold.

    A field that is not `is_honoured` is a rule that fcnet cannot obey, so it is refused.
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
_SITE = "|".join((*TIERS, "node", "site", "location", "facility", "city"))
_PAID = "cost|charge|price|rate|MONEY"
_ONCE = (
    "setup|opening|open|startup|activation|build|building|construction|installation|investment"
    "|establishment|standing|contract|flat"
)
_FIXED = f"fixed, setup, rent, overhead, fixed|rent|overhead|{_ONCE} {_PAID}"
_RUNNING = "opex|upkeep|maintenance|depreciation|insurance|wages|labour|labor|expenditure|outlay"
_CAPACITY = "capacity, upper, upper bound|limit, max capacity|flow|quantity|throughput|load"
_RULES = (
    Field(
        "product",
        "label",
        "several products",
        "product, product name|id|code|type|group|family",
        vague="item, material, grade",
        is_honoured=False,
    ),
    Field("period", "label", "several periods", "scenario, season", "PERIODIC", is_honoured=False),
    Field(
        "groups",
        "amount",
        "a limit on a group of sites or lanes",
        "budget, max|min|most|least|limit open|opened, max|min number|no|count,"
        f" number open|{_SITE} max|min|open|opened,"
        " exclusive, group max|min|limit|capacity",
        is_honoured=False,
    ),
    Field(
        "discount",
        "amount",
        "a price that depends on the quantity",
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
        "a profit to maximise",
        f"profit, profit {_PAID}, profit unit {_PAID}",
        is_honoured=False,
    ),
    Field("units", "label", "numbers in several units", "unit, uom, currency", is_honoured=False),
)
_MIN_IF_OPEN = (
    "moq, min order|lot|batch|load|shipment|run|purchase|commitment, min if|when,"
    " min order|lot|batch|shipment quantity|size, min if|when used|open|opened"
)

ARCS = Kind(
    "arcs",
    ("from", "to"),
    (
        Field("from", "name", "where a lane starts", "from, origin, tail, src", "source, start"),
        Field("to", "name", "where a lane ends", "to, destination, head", "target, sink, end"),
        Field(
            "cost",
            "price",
            "a cost for each unit",
            f"cost, unit|variable {_PAID}|toll|freight, freight|shipping|transport|haulage|delivery"
            " cost|charge|price|rate|MONEY, toll|duty|surcharge",
            vague="price, rate, freight, variable, haulage",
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
            is_honoured=False,
        ),
        Field(
            "fixed_per",
            "amount",
            "a charge for each load",
            "fixed per, truck|container|load|batch|lot size|capacity, payload,"
            f" fixed RATED, fixed RATED {_PAID}, quantity RATED",
            is_honoured=False,
        ),
        Field(
            "two_way",
            "word",
            "lanes that run both ways",
            "bidirectional, undirected, reversible, symmetric, duplex, twoway, either direction,"
            " reverse|return|backward allowed|possible|permitted",
            vague="direction, directed, oneway, reverse",
            is_honoured=False,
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
            f"id, code, {_SITE}, origin, destination, source",
        ),
        Field(
            "supply",
            "amount",
            "the most that a site can supply",
            "supply, max|available supply, supply capacity|limit",
            "available, stock, inventory, output, production, max production|output,"
            " available|stock|output|production quantity",
        ),
        Field(
            "demand",
            "amount",
            "what a site must receive",
            "demand, demand requirement",
            "requirement, order, order|requirement|sales|forecast quantity,"
            " sales, forecast, consumption, offtake",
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
            f"|purchasing|procurement|supply|throughput|picking|material {_PAID}",
            vague="variable, handling",
            doubtful=f"{_RUNNING}, price, rate, RATED {_PAID}, selling|sales|sale price,"
            f" selling|sales|sale unit {_PAID}",
        ),
        Field(
            "fixed",
            "charge",
            "a charge for using the site at all",
            f"cost, {_FIXED}, PERIODIC cost|charge|MONEY",
            "charge",
            doubtful=f"{_RUNNING}, capex, investment",
        ),
        Field(
            "capacity",
            "amount",
            "the most that a site may send",
            f"{_CAPACITY}, throughput, production|handling|throughput capacity|limit",
            "max, limit, ub",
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
            f"{_MIN_IF_OPEN}, min, min throughput|production|output|quantity|capacity|supply"
            "|utilisation|utilization|flow",
            is_honoured=False,
        ),
        Field(
            "single_source",
            "word",
            "a customer that only one site may serve",
            "single|sole|one source|sourcing|sourced|supplier|depot|plant, singlesource,"
            " unsplittable, no split, split allowed|deliveries|delivery|demand",
            vague="split",
            is_honoured=False,
        ),
        *_RULES,
    ),
)

_SITES = frozenset(_SITE.split("|"))
# Words that change nothing, before or after a field's own.
_NEUTRAL = _SITES | word_set(
    "MONEY PERIODIC unit quantity lane of the for in at each a an to from per de del du by % and or"
    " forecast planned expected estimated average avg mean net max ship shipped"
)
_BESIDE_A_NAME = _SITES | word_set(
    "name id code no number ship point port from to origin destination source"
)
# With one of these a column is about a field, or is an outcome, and is not the field itself.
_ABOUT = word_set(
    "centre type id code zone region class category group name point note notes comment date time"
    " used utilisation utilization share met satisfied served delivered received remaining unused"
    " slack left spare std sd deviation variance growth index rank shadow reduced saving savings"
    " co2 emission emissions temperature speed tax"
)
_DESCRIPTIVE = _ABOUT | word_set(
    "x lat latitude lon lng long longitude easting northing breite lange zip postcode postal plz"
    " phone no nr number distance km miles mile population priority staff"
    " employees headcount area m2 sqm sqft rating score row flow ship shipped"
)
# With one of these a column may be for another time, or for a part of the whole.
_PAST = word_set(
    "last previous prior old current actual baseline peak extra additional expansion safety"
)


@attrs.frozen
class Claim:
    """The fields that a heading may stand for. Several are a tie."""

    fields: tuple[Field, ...]
    rank: Rank
    is_plain: bool = True  # Whether every word was understood.

    @property
    def field(self) -> Field | None:
        """The field, if it can be used without asking."""
        is_sure = len(self.fields) == 1 and self.rank < Rank.DOUBTFUL
        return self.fields[0] if is_sure and self.fields[0].is_honoured else None


def words_of(heading: str, kind: Kind) -> list[str]:
    """Return the words that patterns are matched against. The heading's own come last."""
    parsed = wording.parse(heading)
    unit = parsed.unit
    implied = {
        "MONEY": unit.currency,
        "PERIODIC": unit.period and unit.basis != "unit",
        "unit": unit.basis == "unit",
        "fixed": unit.basis == "once" and (unit.currency or "cost" in parsed.words),
        "RATED": unit.basis in ("distance", "load"),
    }
    asides = [w for w in parsed.asides if w in kind.words | _PAST and w not in ("lb", "quantity")]
    if "min" in asides and kind.words.isdisjoint(parsed.words):
        asides.remove("min")  # Minutes.
    if not (parsed.words or parsed.asides or unit.currency) and unit.basis == "unit":
        asides.append("cost")  # "Per tonne", under a heading for several costs.
    if not parsed.words and "quantity" in parsed.asides:
        asides.append("quantity")
    return [*(word for word, holds in implied.items() if holds), *asides, *parsed.words]


@functools.lru_cache(maxsize=4096)
def claim(heading: str, kind: Kind) -> Claim | None:
    """Return what a heading's words say that it holds, if anything."""
    if len(heading) > LONGEST_HEADING or heading.endswith(MARKED_EXTRA):
        return None
    words = words_of(heading, kind)
    found = _claim_of(words, kind)
    if found and not found.is_plain:
        # "Fixd cost" must not pass for some kind of unit cost.
        mended = _claim_of([_nearest(word, kind) for word in words], kind)
        if mended and mended.fields != found.fields:
            return Claim(tuple(dict.fromkeys(mended.fields + found.fields)), Rank.DOUBTFUL, False)
    return found


def only_describes(heading: str) -> bool:
    """Whether a heading is of a kind that holds numbers but no part of a problem."""
    parsed = wording.parse(heading[:LONGEST_HEADING])
    is_described = not _DESCRIPTIVE.isdisjoint((*parsed.words, *parsed.asides))
    return (
        is_described or re.search(r"(?i)^(y|year)$|\b(weeks|days|hours)\W*$", heading) is not None
    )


def misspelt(heading: str, kind: Kind) -> Field | None:
    """Return the field that a heading would name, but for a slip of the keys."""
    found = _claim_of([_nearest(word, kind) for word in words_of(heading, kind)], kind)
    return found.field if found and found.is_plain and found.rank == Rank.CLEAR else None


def _nearest(word: str, kind: Kind) -> str:
    is_known = word in kind.words or word in _NEUTRAL or len(word) < 4
    return word if is_known else [*difflib.get_close_matches(word, kind.words, 1, 0.8), word][0]


def _claim_of(words: list[str], kind: Kind) -> Claim | None:
    present = set(words)
    covered: dict[Field, set[str]] = {}
    ranks: dict[Field, tuple[int, Rank]] = {}
    for field, rank, slots in kind.patterns:
        matched = {word for slot in slots for word in slot & present}
        if len(matched) < len(slots) or not all(slot & present for slot in slots):
            continue
        if field.content == "name" and present - matched - _BESIDE_A_NAME:
            continue
        if (field.content == "label" or (rank > Rank.CLEAR and field.content == "word")) and (
            present - matched - {*TIERS, "site", "lane", "is", "allowed"}
        ):
            continue
        covered.setdefault(field, set()).update(matched)
        ranks[field] = min(ranks.get(field, (0, rank)), (-len(slots), rank))
    if not covered:
        return None
    # A currency alone tells little, and one clear word says more than a vague one.
    scores = {
        field: (len(each - {"MONEY"}), ranks[field][1] != Rank.VAGUE, field.content != "name")
        for field, each in covered.items()
    }
    if "MONEY" in present and any(field.content in ("price", "charge") for field in scores):
        scores = {f: s for f, s in scores.items() if f.content != "amount" or not f.is_honoured}
    best = tuple(field for field, score in scores.items() if score == max(scores.values()))
    return _qualified(best, max(ranks[field][1] for field in best), words, covered[best[0]])


def _qualified(
    fields: tuple[Field, ...], rank: Rank, words: list[str], own: set[str]
) -> Claim | None:
    """Weigh the words of a heading that its field's patterns do not cover."""
    field = fields[0]
    if field.content == "name" or not field.is_honoured:
        return Claim(fields, rank)
    rest = {w for w in set(words) - own - _NEUTRAL if not (len(w) == 4 and w.isdigit())}
    is_money = field.content in ("price", "charge")
    if not is_money or own & {"fixed", "unit"}:
        rest.discard("total")
    if rest & _ABOUT and not (is_money and not rest & _ABOUT - {"co2", "emission", "tax"}):
        return None
    if rest and rank == Rank.VAGUE and not (is_money or own & {"min", "max", "limit"}):
        return None
    # In "kiln capacity" an unknown word only narrows the last. In "capacity factor" it leads.
    last = next((word for word in reversed(words) if word in own | rest), "")
    is_doubtful = (
        last in rest
        or rest & (_PAST | {"total", "RATED"})
        or (rest and rank == Rank.VAGUE)
        or ("MONEY" in words and not is_money)
    )
    return Claim(fields, Rank.DOUBTFUL if is_doubtful else rank, not rest)
