"""Tell from a heading's words which field it stands for.

The field whose patterns cover most of the words takes the heading. A tie is a question.
"""

from __future__ import annotations

import difflib
import functools
import re

import attrs

from fcnet.formats.tables import wording
from fcnet.formats.tables.spellings import word_set
from fcnet.formats.tables.vocabulary import (
    ANY_SITE,
    ARCS,
    LONGEST_HEADING,
    MARKED_EXTRA,
    TIERS,
    Field,
    Kind,
    Rank,
)
from fcnet.network.places import axis_of

_SITES = frozenset(ANY_SITE.split("|"))
# Words that change nothing, before or after a field's own.
_NEUTRAL = _SITES | word_set(
    "MONEY PERIODIC unit quantity lane of the for in at each a an to from per de del du by % and or"
    " forecast planned expected estimated average avg mean net max ship shipped handled produced"
    " available est rated nominal"
)
_BESIDE_A_NAME = _SITES | word_set(
    "name id code no number ship shipped shipping deliver delivered delivery sent point port"
    " from to origin destination source"
)
# With one of these a column is about a field, or is an outcome, and is not the field itself.
_ABOUT = word_set(
    "centre type id code zone region class category group name point note notes comment date time"
    " used utilisation utilization share met satisfied served delivered received remaining unused"
    " slack left spare std sd deviation variance growth index rank shadow reduced saving savings"
    " co2 emission emissions temperature speed tax"
)
# These only narrow a field that follows them, as in "Zone rate".
_NARROWING = word_set("zone region point remaining spare")
# And these only say that or when money is paid, as in "Fixed cost if used".
_WHEN_PAID = word_set("if when used delivered received served payment")
_PREPOSITIONS = word_set("for of to at if when from incl including")
_DESCRIPTIVE = _ABOUT | word_set(
    "x lat latitude lon lng long longitude easting northing breite lange zip postcode postal plz"
    " phone no nr number distance km miles mile population priority"
    " employees headcount area m2 sqm sqft rating score row weight age built"
    " doors docks level reliability risk"
)
# A heading of these words alone is for a plan that the table already has.
_PLANNED = word_set("flow ship shipped quantity total to out in net optimal")
_DESCRIBING = re.compile(r"(?i)^(y|year|staff)$|\b(weeks|days|hours)\W*$")
_NO_SUM = re.compile(r"(?i)%|(?<![\d ])[ (_]+(years|yrs|months|weeks|days|hours)\W*$")
# With one of these a column may be for another time, or for a part of the whole.
_PAST = word_set(
    "last previous prior old current actual baseline peak extra additional expansion safety"
    " remaining spare"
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
        is_usable = self.fields[0].is_honoured and self.fields[0].content != "label"
        return self.fields[0] if is_sure and is_usable else None


def _words_of(heading: str, kind: Kind) -> list[str]:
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
    if len(heading) > LONGEST_HEADING or heading.endswith(MARKED_EXTRA) or axis_of(heading):
        return None
    words = _words_of(heading, kind)
    found = _claim_of(words, kind)
    is_charge = found and found.fields[0].content == "charge"
    if found and is_charge and "MONEY" not in words and _NO_SUM.search(heading):
        return Claim(found.fields, Rank.DOUBTFUL, False)  # "Lease (years)" is no rent.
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
    is_described |= axis_of(heading) is not None
    words = set(parsed.words)
    is_described |= words <= _PLANNED and bool(words & {"flow", "ship", "shipped"})
    return not parsed.unit.currency and (is_described or _DESCRIBING.search(heading) is not None)


def counts_goods(heading: str) -> bool:
    """Whether a heading's unit is an amount, such as tonnes, and nothing puts it in doubt."""
    unit = wording.parse(heading[:LONGEST_HEADING]).unit
    return bool(unit.amount) and not (unit.currency or unit.basis or is_of_another_plan(heading))


def is_of_another_plan(heading: str) -> bool:
    """Whether a heading is for a sum, or for another time, as "Last year's rent" is."""
    return not (_PAST - {"extra", "additional"} | {"total"}).isdisjoint(wording.tokens(heading))


def misspelt(heading: str, kind: Kind) -> Field | None:
    """Return the field that a heading would name, but for a slip of the keys."""
    found = _claim_of([_nearest(word, kind) for word in _words_of(heading, kind)], kind)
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


def _main_part(words: list[str], own: set[str]) -> list[str]:
    """Drop the end of "Fixed charge for operating". After a bare "Cost" it tells which kind."""
    for index, word in enumerate(words):
        if word in _PREPOSITIONS and own <= set(words[:index]) and own - {"cost", "MONEY"}:
            return words[:index]
    return words


def _qualified(
    fields: tuple[Field, ...], rank: Rank, words: list[str], own: set[str]
) -> Claim | None:
    """Weigh the words of a heading that its field's patterns do not cover."""
    field = fields[0]
    if field.content in ("name", "label") or not field.is_honoured:
        return Claim(fields, rank)
    rest = {w for w in set(words) - own - _NEUTRAL if not (len(w) == 4 and w.isdigit())}
    is_money = field.content in ("price", "charge")
    if not is_money or own & {"fixed", "unit"}:
        rest.discard("total")
    rest -= _WHEN_PAID if is_money else set()
    # In "kiln capacity" an unknown word only narrows the last. In "capacity factor" it leads.
    last = next((word for word in reversed(_main_part(words, own)) if word in own | rest), "")
    about = rest & _ABOUT - (_NARROWING - {last})
    if about - ({"co2", "emission", "tax"} if is_money else set()):
        return None
    if rest and rank == Rank.VAGUE and not (is_money or own & {"min", "max", "limit"}):
        return None
    is_other = rest & (_PAST | {"total", "RATED"})
    if field is ARCS.fields["cost"] and own == {"unit", "MONEY"} and rest and not is_other:
        return Claim(fields, Rank.VAGUE, False)  # On a lane, the unit of "Barge (€/t)" is enough.
    is_doubtful = (
        last in rest
        or is_other
        or (rest and rank == Rank.VAGUE)
        or ("MONEY" in words and not is_money)
    )
    return Claim(fields, Rank.DOUBTFUL if is_doubtful else rank, not rest)
