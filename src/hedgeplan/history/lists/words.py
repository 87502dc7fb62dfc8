"""What a heading says in a list of orders or stock. Ratings are as in `columns.headings`."""

from hedgeplan.history.columns import headings
from hedgeplan.history.files.sheet import Cell
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.vocabulary import says

AVAILABLE, OPEN = 1, 4
ORDER_DATE = -1

_NO_COUNT = (
    rf"{v.PRICE}|{v.CURRENCY}|\w*(wert|preis|waarde)|value|valuation|valor|valore|valeur|rate|"
    "weight|gewicht|poids|peso|days|weeks|tage|age|percent|pct|per|factor|size"
)
_NAMING = (
    rf"{v.IDENTIFIER}|{v.DATE}|\w*nummer|position|pos|ean|gtin|barcode|status|"
    "(location|bin|lot|batch|line|item|plant|lagerort|lagerplatz|charge|werk|year)$"
)
_HELD_BACK = r"transit\w*|blocked|(ge)?sperr\w*|quality|inspection|quarantine\w*|damaged|restricted"
_NOT_ON_HAND = (
    r"reserv\w*|allocated|committed|min|minimum|max|maximum|mindest\w*|melde\w*|hochst\w*|safety|"
    r"sicherheit\w*|minim[oa]|maxim[oa]|securite|seguridad|reorder|order|ordered|orders|bestell\w*|"
    rf"incoming|outgoing|{_HELD_BACK}|"
    r"opening|beginning|anfang\w*|initial|inicial|received|issued|zugang|abgang|sold|"
    rf"sales|requested|required|virtual|difference|returns|^(in|out) ({v.QUANTITY})$|"
    rf"^({v.QUANTITY}) (in|out)$|{v.PLANNED}"
)
_FREE = r"available|avail|free|atp|disponib\w+|disponivel|verfugbar\w*|beschikba\w+|dostepn\w+"
_ON_HAND = (
    r"on ?hand|soh|qoh|physical|physique|fisic[oa]|actual|closing|ending|unrestricted|balance|bal|"
    r"frei verwendbar\w*|labst|(ist|end|lager)bestand"
)
_OPEN = (
    r"open|remaining|remainder|outstanding|pending|backlog|backorder(ed)?|balance|unshipped|due|"
    r"undelivered|unfulfilled|(to|not|not yet|to be) (deliver|ship)\w*|offen\w*|rest\w*|"
    r"ruckstand\w*|zu liefern\w*|reliquat|a livrer|pendientes?|pendente|por entregar|a entregar|"
    r"saldo|residu[oa]|da (evadere|consegnare)|openstaand\w*|te leveren|pozosta\w+|остаток"
)
_ORDERED = r"ordered|bestellt\w*|commandee?s?|pedid[oa]s?|ordinat[oa]|besteld\w*|zamowion\w+"
_GONE = (
    r"delivered|shipped|fulfilled|dispatched|despatched|(aus)?geliefert\w*|livree?s?|expediee?s?|"
    r"entregad[oa]s?|servid[oa]s?|entregues?|consegnat[oa]|evas[oa]|geleverd\w*|dostarczon\w+"
)
_DELIVERY = (
    r"liefermenge|(delivery|ship|done|issued|sent) (quantity|qty)|(quantity|qty) (done|issued|sent)"
    r"|(已发货|已交|出荷済)\w*"
)
"""What has been delivered, or in a list without another quantity what is to be."""
_BILLING = (
    r"bill|billed|billing|invoiced?|invoicing|payment|paid|fakturiert\w*|rechnung\w*|zahlung\w*|"
    r"factur\w+|fattur\w+"
)
_DUE = (
    r"due|deliver|delivery|deliv|dlv|ship|shipping|shipment|dispatch|requested|required|request|"
    r"req|need|needed|expected|scheduled|planned|deadline|eta|etd|\w*liefer\w*|\w*termin|fallig\w*|"
    r"livraison|echeance|delai|entrega|consegna|scadenza|lever\w*|dostawy|отгрузки|поставки|"
    r"\w*(納期|交货|交期)\w*"
)
_PROMISED = r"confirmed|promised?|committed|commitment|bestatigt\w*|confirmee|confirmada|confermata"
_PLACED = (
    rf"{v.ORDER}|ordered|created?|creation|entry|entered|posting|modified|updated|confirmation|po|"
    r"(auftrag|bestell|beleg|erfass|angelegt)\w*|order(datum|dato)"
)
_FINISHED = (
    rf"^(fully |completely |vollstandig |komplett )?({_GONE}|closed|complete|completed|done|"
    r"rejected|void|voided|abgeschlossen|erledigt|geschlossen|abgesagt|soldee?|cloturee?|"
    r"cerrad[oa]|chiuso|gesloten)$"
)
_UNCONFIRMED = "draft|quote|quotation|entwurf|angebot|brouillon|devis|borrador|presupuesto|offerte"


def is_no_count(heading: Cell) -> bool:
    """Money, a share or a number that names something."""
    if says(heading, _NO_COUNT) or headings.is_money(heading) or "%" in str(heading):
        return True
    return not _counts(heading) and says(heading, f"{_NAMING}|amount|^({v.ORDER}|{v.PARTY})$")


def _counts(heading: Cell) -> bool:
    return says(heading, rf"{v.QUANTITY}|\w*menge|^({v.UNITS}|amount)$")


def stock_rating(heading: Cell) -> int:
    """What is available has had the orders taken off, which a plan would then count twice."""
    if is_no_count(heading) or says(heading, _NOT_ON_HAND):
        return -1
    if says(heading, _ON_HAND):
        rating = 7
    elif says(heading, _FREE):
        return AVAILABLE
    else:
        rating = 5 if says(heading, rf"{v.STOCK}|\w*bestand") else 3 * _counts(heading)
    return rating + says(heading, r"total|gesamt\w*") if rating else 2 * headings.is_total(heading)


def order_rating(heading: Cell) -> int:
    if is_no_count(heading) or says(heading, _BILLING):
        return -1
    if says(heading, _OPEN) and not says(heading, "stock|inventory|hand"):
        return OPEN
    if says(heading, _DELIVERY):
        return 1
    if is_gone(heading) or says(heading, rf"{v.STOCK}|reserv\w*|allocated|picked|{v.PLANNED}"):
        return -1
    if says(heading, _ORDERED) or (_counts(heading) and says(heading, rf"{v.ORDER}|bestell\w*")):
        return 3
    return 2 * _counts(heading)


def is_gone(heading: Cell) -> bool:
    """Whether it counts what has been delivered or canceled."""
    return says(heading, f"{_GONE}|{v.CANCELED}|{_DELIVERY}") and not (
        is_no_count(heading) or says(heading, f"{_OPEN}|{_BILLING}")
    )


def due_rating(heading: Cell) -> int:
    if says(heading, f"{_BILLING}|{_GONE}|actual|last|valid|expiry"):
        return ORDER_DATE - 1
    if says(heading, _PROMISED) and not says(heading, "on|am"):
        return 2
    return 1 if says(heading, _DUE) else ORDER_DATE * says(heading, _PLACED)


def is_status(heading: Cell) -> bool:
    named = says(heading, rf"{v.STATUS}|\w*status")
    return named and not says(heading, _BILLING)


def tells_if_open(heading: Cell) -> bool:
    return is_status(heading) or says(heading, f"{_FINISHED}|^(is )?open$")


def not_open(heading: str, status: Cell) -> str | None:
    """Why a line is no open order, by its status or by a yes under a heading such as "Closed"."""
    if not is_status(heading):
        closed = "^(no|false|nein|non)$" if says(heading, "open") else "^(yes|true|x|ja|oui|si)$"
        return "a closed order" if says(status, closed) else None
    if says(status, _FINISHED):
        return "a closed order"
    return "an order that is not confirmed" if says(status, _UNCONFIRMED) else None


def is_unusable(status: Cell) -> bool:
    return says(status, rf"{_HELD_BACK}|expired|hold|scrap\w*|rejected")
