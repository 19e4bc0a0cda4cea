"""The spellings of the words that headings use.

They are plurals and abbreviations, and German, French, Spanish, Italian, Portuguese and
Dutch words, in lower case and without accents. Each line stands for its first word.
"""


def word_set(text: str) -> frozenset[str]:
    """Return the words of a list that is written as text."""
    return frozenset(text.split())


def _by_spelling(text: str) -> dict[str, str]:
    groups = [line.split() for line in text.splitlines()]
    return {word: group[0] for group in groups for word in group}


WORDS = _by_spelling("""
    cost costs expense expenses kosten cout couts frais costo costos coste costes costi custo custos
    charge charges fee fees gebuhr gebuhren
    price prices preis prix precio prezzo preco prijs
    rate rates tariff tariffs tarif tarifa tariffa tarief satz
    toll tolls maut peage peaje
    fixed fix fixe fixes fijo fijos fisso fissi fixo fixos vast vaste
    rent rents rental rentals lease leases leasing mortgage
    rent miete loyer alquiler affitto aluguel huur
    overhead overheads retainer gemeinkosten
    variable variables var variabel variabele variabile variavel
    unit unitaire unitaires unitario unitarios einheit
    freight carriage cartage drayage fracht fret flete frete vracht
    transport transportation transp transporte trasporto
    shipping versand envio expedition
    delivery deliveries livraison entrega
    production produces manufacturing mfg produktion herstell herstellung fertigung fabrication
    production produccion fabricacion produzione producao productie
    purchase buying einkauf achat compra
    handling umschlag manutention manipulacion
    opening apertura ouverture eroffnung
    supply supplies supplied offered angebot offre oferta offerta aanbod
    payment payments
    stock stocks vorrat bestand existencias
    sales absatz ventes ventas
    consumption consumes verbrauch consommation consumo
    forecast forecasts forecasted fcst projected prognose prevision previsions
    available avail availability disponible disponibilite disponibilidad verfugbar
    demand demands demanded dem bedarf nachfrage demanda demandada domanda vraag
    demand demande demandes demandee besoin besoins
    requirement requirements required req reqd need needs needed wanted requested
    requirement benotigt benotigte requis requise requerida requerido necesidad necesidades
    order orders ordered bestell bestellung commande commandes pedido pedidos
    capacity capacities cap kapazitat kapazitaet capacite capacidad capacita capacidade capaciteit
    throughput thruput durchsatz
    limit limits ceiling
    max maximum maximal maximale maxima maximo massima largest
    min minimum minimal minimale minima minimo mindest smallest
    quantity quantities qty amount amounts volume volumes tonnage menge quantite cantidad quantita
    origin origins origen origine origem quelle herkunft
    destination destinations dest dst destino destinazione ziel bestemming
    source sources
    name names nom nombre nome naam
    node nodes knoten
    site sites standort standorte
    location locations ort lieu
    facility facilities
    city cities town towns stadt ville ciudad
    supplier suppliers vendor vendors lieferant fournisseur proveedor
    plant plants factory factories mill mills werk werke usine usines planta plantas fabrica fabriek
    depot depots warehouse warehouses dc dcs hub hubs lager entrepot almacen deposito magazzino
    customer customers client clients market markets store stores shop shops retailer retailers
    customer kunde kunden cliente clientes klant klanten
    lane lanes arc arcs route routes link links edge edges pipeline pipe corridor connection
    product products sku skus commodity commodities goods
    product produkt artikel produit producto prodotto produto
    distance distances mileage entfernung distanz distancia distanza afstand
    shortage shortfall fehlmenge
    penalty penalties
    loss losses verlust perte
    total gesamt
    group groups gruppe gruppen groupe groupes grupo grupos gruppo groep
    centre center
    truck trucks truckload vehicle vehicles lkw camion
    shipment shipments
    flow flows
    profit profits margin revenue revenues umsatz
    per pro par por je
""")
# These are words for an end of a lane only when they stand alone.
ENDS = _by_spelling("""
    from von de desde da van depuis
    to nach vers a hasta hacia naar para
""")
CURRENCIES = _by_spelling("""
    eur € euro euros
    usd $ dollar dollars
    gbp £
    inr ₹ rs rupees
    jpy ¥
""")
AMOUNTS = _by_spelling("""
    t ton tons tonne tonnes tonnen tonelada toneladas mt
    kg kgs kilo kilos kilograms
    kt
    lb lbs
    cwt
    pallet pallets palette paletten palettes plt
    case cases
    l litre litres liter liters
    hl
    m3 cbm
    gallon gallons gal
    barrel barrels bbl
    kwh
    mwh
    gwh
    units items piece pieces pcs pc stuck stk unite unites unidad unidades
""")
PERIODS = _by_spelling("""
    year years yr y annual annually yearly jahr jahres jahrlich jaar
    year annualised annualized jahrliche an annuel annuels annuelle annuelles
    year ano anual anuales anno annuo annua
    quarter quarterly
    month months mo monthly monat monats monatliche mois mensuel mensuels mensuelle mes mensual
    week weeks wk weekly woche semaine semana
    day days daily tag jour dia
    hour hours hr h hourly
    period
""")
