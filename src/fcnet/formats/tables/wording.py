"""Break a heading into English words and a unit."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterator

import attrs

from fcnet.formats.tables.numbers import CURRENCY_CODES


def word_set(text: str) -> frozenset[str]:
    """Return the words of a list that is written as text."""
    return frozenset(text.split())


def _by_spelling(text: str) -> dict[str, str]:
    """Turn ``a b c, d e`` into a map from each word to the first of its group."""
    groups = [group.split() for group in text.split(",")]
    return {word: group[0] for group in groups for word in group}


# Plurals, abbreviations, and German, French, Spanish, Italian, Portuguese and Dutch.
_WORDS = _by_spelling(
    "cost costs expense expenses kosten cout couts frais costo costos coste costes costi custo"
    " custos, charge charges fee fees gebuhr, price prices preis prix precio prezzo preco prijs,"
    " rate rates tariff tariffs tarif tarifa tariffa tarief satz, toll tolls maut peage peaje,"
    " fixed fix fixe fixes fijo fijos fisso fissi fixo fixos vast vaste, rent rental lease miete"
    " loyer alquiler affitto aluguel huur, overhead overheads, variable var variabel variabele"
    " variabile variavel variables, unit unitaire unitario einheit, freight fracht fret flete"
    " frete vracht, transport transportation transporte trasporto, production produktion"
    " produccion produzione producao productie manufacturing herstell, handling umschlag"
    " manutention, opening apertura ouverture eroffnung, supply supplies angebot offre oferta"
    " offerta aanbod, available availability disponible disponibilite disponibilidad verfugbar,"
    " demand demands bedarf nachfrage demande demanda domanda vraag besoin besoins,"
    " requirement requirements required need needs needed, order orders ordered bestell"
    " commande pedido, capacity capacities cap kapazitat kapazitaet capacite capacidad capacita"
    " capacidade capaciteit, throughput durchsatz, limit limits,"
    " max maximum maximal maximale maxima maximo"
    " massima, min minimum minimal minimale minima minimo mindest, quantity quantities qty menge"
    " quantite cantidad quantita quantidade amount amounts volume volumes, origin origins origen"
    " origine origem quelle herkunft, destination destinations dest dst destino destinazione ziel"
    " bestemming, source sources, name names nom nombre nome naam, node nodes knoten, site sites"
    " standort standorte, location locations ort lieu, facility facilities, city cities town"
    " stadt ville ciudad, supplier suppliers vendor vendors lieferant fournisseur proveedor,"
    " plant plants factory factories mill mills werk werke usine usines planta plantas fabrica"
    " stabilimento fabriek, depot depots warehouse warehouses dc dcs hub hubs lager entrepot"
    " almacen deposito magazzino magazijn, customer customers client clients market markets store"
    " stores shop shops retailer retailers kunde kunden cliente clientes klant klanten,"
    " lane lanes arc arcs route routes link links edge edges, product products sku skus commodity"
    " commodities produkt artikel produit producto prodotto produto, distance distances"
    " entfernung distanz distancia distanza afstand mileage, shortage shortfall fehlmenge,"
    " penalty penalties, loss losses verlust perte, total gesamt, centre center,"
    " truck trucks truckload lkw vehicle vehicles camion, shipment shipments, flow flows,"
    " profit profits margin revenue revenues, per pro par por je"
)
# These are words for an end only when they stand alone.
_ENDS = _by_spelling("from von de desde da van depuis, to nach vers a hasta hacia naar para")
_PHRASES = {
    r"\bset up\b": "setup",
    r"\bstart up\b": "startup",
    r"\b(p a|per annum)\b": "per year",
    r"\b(two|2|both) (ways?|directions?)\b|\bbi directional\b": "bidirectional",
    r"\bone way\b": "oneway",
    r"\b(distribution|fulfil+ment) cent(er|re)s?\b": "depot",
    r"\bus \$": "$",
    r"\b([ktm])(eur|usd|gbp|chf)\b": lambda found: f"{found[1].replace('t', 'k')} {found[2]}",
}
_CURRENCIES = {"€": "eur", "$": "usd", "£": "gbp"} | _by_spelling(
    "eur euro euros, usd dollar dollars, inr rs rupees"
)
_AMOUNTS = _by_spelling(
    "t ton tons tonne tonnes tonnen tonelada toneladas mt, kg kgs kilo kilos kilograms, kt,"
    " lb lbs, pallet pallets palette paletten palettes plt, case cases, l litre litres liter"
    " liters, hl, m3 cbm, gallon gallons gal, barrel barrels bbl, kwh, mwh, gwh, cwt,"
    " units item items piece pieces pcs pc stuck stk unite unites unidad unidades"
)
_PERIODS = _by_spelling(
    "year years yr y annual annually yearly jahr jahres jahrlich an annuel annuelle ano anual"
    " anno annuo annua jaar, quarter quarterly, month months mo monthly monat monats mois mensuel"
    " mes mensual, week weeks wk weekly woche semaine semana, day days daily tag jour dia,"
    " hour hours hr h hourly, period"
)
_SCALES = dict.fromkeys(
    ("thousand", "thousands", "000", "000s", "1000s", "tsd"), 1e3
) | dict.fromkeys(("million", "millions", "mio", "mn", "mln"), 1e6)
_SHORT_SCALES = {"k": 1e3, "m": 1e6, "mm": 1e6, "1000": 1e3, "1000000": 1e6, "100": 100.0}
# A price for one of these is neither for each unit nor paid once.
_OTHER_BASES = re.compile(
    r"t?km|kilomet\w+|miles?|mi|m|m2|sq\w*|square|truck|trip|load|shipment"
    r"|container|order|delivery|batch|ftl"
)
_PAID_ONCE = {"lane", "site", "plant", "depot", "facility", "location", "node"}
_HEADS = "kosten", "bedarf", "kapazitat", "nachfrage", "menge", "miete", "preis", "satz"
_TOKEN = re.compile(r"\b(?:m2|m3|co2)\b|[^\W\d_]+|\d+s?\b|\d+|[()%€$£¥₹]")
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
    basis: str = ""  # What a price is paid for: "unit", "once", or some "other" thing.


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
    text = " ".join(_TOKEN.findall(text.translate(str.maketrans("[]{}", "()()"))))
    if text in _ENDS:
        return [_ENDS[text]]
    for phrase, replacement in _PHRASES.items():
        text = re.sub(phrase, replacement, text)  # type: ignore[call-overload]
    return [_spelling(part) for word in text.split() for part in _parts(word)]


def _spelling(word: str) -> str:
    return (
        _WORDS.get(word) or _CURRENCIES.get(word) or _AMOUNTS.get(word) or _PERIODS.get(word, word)
    )


def _is_known(word: str) -> bool:
    is_listed = word in _WORDS or word in _PERIODS or word in ("stuck", "tonnen")
    return word in _STANDALONE or (is_listed and len(word) > 2 and word != "cap")


def _parts(word: str) -> Iterator[str]:
    """Split words that are run together, as in "unitcost" or "Produktionskosten"."""
    if not _is_known(word):
        for cut in range(2, len(word) - 1):
            first, rest = word[:cut], word[cut:]
            first = first if _is_known(first) else first.removesuffix("s")
            if rest in _HEADS or (_is_known(first) and (_is_known(rest) or rest.endswith(_HEADS))):
                yield first
                yield from _parts(rest)
                return
    yield word


def is_currency(token: str) -> bool:
    """Whether one of the `tokens` names a currency."""
    return token in CURRENCY_CODES or token in ("¥", "₹")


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
        is_by_unit = is_currency(before) or is_currency(after) or after in _AMOUNTS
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
        elif token in _PERIODS:
            unit["period"], is_per = token, False
        elif is_per:
            _add_basis(unit, token)
        elif token in _AMOUNTS and (is_aside or (token, index) != ("lb", 0)):
            unit["amount"] = token
            asides.append("quantity")
        else:
            (asides if is_aside else words).append(token)
    if unit.get("amount") == "units":
        del unit["amount"]
    return Wording(
        tuple(words), tuple(asides), Unit(scale=scales[False], per_scale=scales[True], **unit)
    )


def _add_basis(unit: dict[str, str], token: str) -> None:
    """Record a word that follows "per". The first tells, unless a distance follows it."""
    if _OTHER_BASES.fullmatch(token) and ("basis" not in unit or token.startswith(("k", "mi"))):
        unit["basis"] = "other"
    else:
        unit.setdefault("basis", "once" if token in _PAID_ONCE else "unit")
    if token in _AMOUNTS:
        unit["amount"] = token


def without_unit(cell: str, heading: str) -> str:
    """Return a cell such as ``26.800 t`` without its unit, if the heading has that unit."""
    number = re.fullmatch(r"(.*?\d)\s*([^\d\s.,'][^\d]*[23]?)", cell.strip()[:100], re.DOTALL)
    if not number or re.search(r"[-+()%]", number[2]):
        return cell
    given = [token for token in tokens(f"({number[2]})") if token not in ("(", ")")]
    rest = {token for token in given if not is_currency(token)}
    if not (rest and rest <= set(tokens(heading))):
        return cell
    return " ".join([number[1], *filter(is_currency, given)])
