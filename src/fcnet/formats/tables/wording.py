"""Break a heading into English words and a unit."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Iterator

import attrs

from fcnet.formats.tables.numbers import CURRENCY_CODES
from fcnet.formats.tables.spellings import AMOUNTS, CURRENCIES, ENDS, PERIODS, WORDS, word_set

# The amount that goes with any other.
ANY_AMOUNT = "units"
_PHRASES = {
    r"\bline ?haul\b": "freight",
    r"\bpick (and )?pack\b": "handling",
    r"\b(to )?(keep|stay|remain)(ing)? open\b": "opening",
    r"\bto use\b": "using",
    r"\bcogs\b|\bcost of goods( sold)?\b": "production cost",
    r"\bo (and )?m\b": "opex",
    r"(?<=demand) to (be )?(met|meet|served?|satisfied|satisfy|covered|cover)\b(?!.*%)": "",
    r"\b(annual|annuali[sz]ed|yearly) (capex|investment)\b": "annual overhead",
    r"\b(quantity|qty|amount|volume|units) to (deliver|be delivered)\b": r"\1 required",
    r"\bmarginal (?=cost)": "variable ",
    r"\bex works\b": "purchase",
    r"^(?!(days|weeks|months)\b)(.*?)\bon hand\b": r"\2 stock",
    r"\b(can|able to) (make|produce|supply|provide)\b": "max supply",
    r"\b(can|able to) (handle|process)\b": "max throughput",
    r"\b(open|firm|confirmed) orders?\b|\bcall offs?\b": "order",
    r"\bstuck(kosten|preis)\b": "unit cost",
    r"\bset up\b": "setup",
    r"\bstart up\b": "startup",
    r"\b(p a|per annum)\b": "per year",
    r"\b(two|2|both) (ways?|directions?)\b|\bbi directional\b": "bidirectional",
    r"\bper cent\b": "%",
    r"\b(cent|ct|cts|[cp](?= per))\b": "cents",
    r"\b(lakh|crore)s\b": r"\1",
    r"\bbillions?\b": "bn",
    r"\b(x|in) (1000|1000000)\b": r"( \2 )",
    r"\b(last|first) mile\b": "delivery",
    r"\bone way\b": "oneway",
    r"\bone (off|time)\b|\blump sum\b": "setup",
    r"\bfy \d+\b": "",
    r"\b(distribution|fulfil+ment) cent(er|re)s?\b": "depot",
    r"\bus \$": "$",
    r"\b[kt](eur|usd|gbp|chf)\b": r"k \1",
    r"\bm(eur|usd|gbp|chf)\b": r"m \1",
}
_SCALES = dict.fromkeys(
    ("thousand", "thousands", "000", "000s", "1000s", "tsd"), 1e3
) | dict.fromkeys(("million", "millions", "mio", "mn", "mln"), 1e6)
_SCALES |= {"cents": 0.01, "pence": 0.01, "hundreds": 100.0, "lakh": 1e5, "crore": 1e7, "bn": 1e9}
_SCALES |= {"dozen": 12.0, "dozens": 12.0, "hundred": 100.0}
_SHORT_SCALES = {"k": 1e3, "m": 1e6, "mm": 1e6, "1000": 1e3, "1000000": 1e6, "100": 100.0}
# A price for one of these is neither for each unit nor paid once.
_DISTANCES = re.compile(r"t?km|kilomet\w+|miles?|mi|m|m2|sq\w*|square")
_LOADS = word_set("truck trip load shipment container order delivery batch ftl")
_PAID_ONCE = {"lane", "site", "plant", "depot", "facility", "location", "node"}
_HEADS = "kosten", "bedarf", "kapazitat", "nachfrage", "menge", "miete", "preis", "satz"
_TOKEN = re.compile(r"\b(?:m2|m3|co2)\b|[^\W\d_]+|\d+s?\b|\d+|[()%€$£¥₹]")
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\d\s.,'][^\d]*[23]?)", re.DOTALL)
_STANDALONE = word_set(
    "from to net tail multiplier bound lower upper id ship target exact gain factor setup shipping"
    " open single"
)


@attrs.frozen
class Unit:
    """What a heading says of its numbers. What it does not say is empty, or 1."""

    currency: str = ""
    amount: str = ""  # What is counted, or what a price is for.
    period: str = ""
    scale: float = 1.0  # As in "k€" or "000 t".
    per_scale: float = 1.0  # As in "per 100 kg".
    basis: str = ""  # What a price is paid for: "unit", "once", "load" or "distance".


@attrs.frozen
class Wording:
    """A heading's words outside its brackets and within them, and its unit."""

    words: tuple[str, ...]
    asides: tuple[str, ...]
    unit: Unit


def tokens(text: str) -> list[str]:
    """Return the words, numbers, brackets and currency signs in a text, each in one spelling."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=\d)[,.' ](?=000)", "", text.casefold()).replace("/", " per ")
    text = text.replace("¢", " cents ")
    text = " ".join(_TOKEN.findall(text.translate(str.maketrans("[]{}", "()()"))))
    if text in ENDS:
        return [ENDS[text]]
    for phrase, replacement in _PHRASES.items():
        text = re.sub(phrase, replacement, text)
    return [_spelling(part) for word in text.split() for part in _parts(word)]


def _spelling(word: str) -> str:
    return WORDS.get(word) or CURRENCIES.get(word) or AMOUNTS.get(word) or PERIODS.get(word, word)


def _is_known(word: str) -> bool:
    is_listed = word in WORDS or word in PERIODS or word in ("stuck", "tonnen")
    return word in _STANDALONE or (is_listed and len(word) > 2 and word != "cap")


def _parts(word: str) -> Iterator[str]:
    """Split words that are run together, as in "unitcost" or "Produktionskosten"."""
    if not _is_known(word):
        for cut in range(len(word) - 2, 1, -1):  # "Produktion" goes before "Produkt".
            first, rest = word[:cut], word[cut:]
            first = first if _is_known(first) else first.removesuffix("s")
            is_compound = rest.endswith(_HEADS) and WORDS.get(first) != "per"  # Not "Pro-zess".
            if _is_known(first) and (_is_known(rest) or is_compound):
                yield first
                yield from _parts(rest)
                return
        for head in _HEADS:
            if word.endswith(head) and len(word) > len(head) + 1:
                yield from (word.removesuffix(head).removesuffix("s"), head)
                return
    yield word


def is_currency(token: str) -> bool:
    """Whether one of the `tokens` names a currency."""
    return token in CURRENCY_CODES


@functools.lru_cache(maxsize=4096)
def parse(heading: str) -> Wording:
    """Take the unit out of a heading, wherever it stands."""
    found = tokens(heading)
    words: list[str] = []
    asides: list[str] = []
    unit: dict[str, str] = {}
    scales = {False: 1.0, True: 1.0}
    is_aside = is_per = False
    for index, token in enumerate(found):
        before, after = found[max(index - 1, 0)], found[min(index + 1, len(found) - 1)]
        is_by_unit = is_currency(before) or is_currency(after) or after in AMOUNTS
        if token in ("(", ")"):
            is_aside, is_per = token == "(", False
        elif token == "per" and after not in (
            "per",
            "to",
            "from",
            "demand",
            "supply",
            "destination",
        ):
            is_per = True
        elif is_currency(token):
            unit["currency"], is_per = token, False
        elif token in _SCALES or (
            token in _SHORT_SCALES
            and (is_by_unit or (is_aside and not is_per) or (is_per and token.isdigit()))
        ):
            scales[is_per] = _SCALES.get(token) or _SHORT_SCALES[token]
        elif token in PERIODS:
            unit["period"], is_per = token, False
        elif is_per:
            _add_basis(unit, token)
        elif token in AMOUNTS and (is_aside or (token, index) != ("lb", 0)):
            unit["amount"] = token
            (asides if is_aside or before == "in" else words).append("quantity")
        else:
            (asides if is_aside or (before == "in" and index == len(found) - 1) else words).append(
                token
            )
    whole = Unit(scale=scales[False], per_scale=scales[True], **unit)
    return Wording(tuple(words), tuple(asides), whole)


def _add_basis(unit: dict[str, str], token: str) -> None:
    """Record a word that follows "per". The first tells, unless a distance follows it."""
    if _DISTANCES.fullmatch(token):
        unit["basis"] = "distance"
    else:
        others = "load" if token in _LOADS else "unit"
        unit.setdefault("basis", "once" if token in _PAID_ONCE else others)
    if token in AMOUNTS:
        unit["amount"] = token
    elif token == "unit":
        unit.setdefault("amount", ANY_AMOUNT)


def prices_a_load(heading: str) -> bool:
    """Whether a heading is money for each load, as "Cost per truck" and "Trip rate" are."""
    parsed = parse(heading)
    words = {*parsed.words, *parsed.asides}
    is_money = bool(parsed.unit.currency or words & {"cost", "charge", "rate", "price", "fixed"})
    is_named = not parsed.unit.basis and bool(words & _LOADS - {"delivery", "order", "shipment"})
    return is_money and (parsed.unit.basis == "load" or is_named)


def with_unit_of(heading: str, cells: Iterable[str]) -> str:
    """Return a heading with the unit that all of its cells have, as in ``5 t``, if it has none."""
    endings = {found[2] if (found := _WITH_UNIT.fullmatch(cell[:100])) else "" for cell in cells}
    if len(endings) != 1:
        return heading
    ending = f"({endings.pop()})"
    own, theirs = parse(heading[:100]).unit, parse(ending)
    is_unit = set(theirs.asides) <= {"quantity"} and theirs.unit.scale == 1
    is_new = not (own.amount or own.period or own.basis)
    is_more = attrs.evolve(theirs.unit, currency="") != Unit()
    return f"{heading} {ending}" if is_unit and is_new and is_more else heading


def without_unit(cell: str, heading: str) -> str:
    """Return a cell such as ``26.800 t`` without its unit, if the heading has that unit."""
    number = _WITH_UNIT.fullmatch(cell.strip()[:100])
    if not number or re.search(r"[-+()%]", number[2]):
        return cell
    given = [token for token in tokens(f"({number[2]})") if token not in ("(", ")")]
    rest = {token for token in given if not is_currency(token)}
    if not (rest and rest <= set(tokens(heading))):
        return cell
    return " ".join([number[1], *filter(is_currency, given)])
