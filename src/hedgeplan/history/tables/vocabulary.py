"""The words that exports use in headings, and finding them where they run together: OrderQty."""

import re
from functools import lru_cache

from hedgeplan.history.files.sheet import Cell, as_text, folded


def _any(words: str) -> str:
    return "|".join(folded(words).split())


YEAR = _any("year yr jahr annee ano anno jaar rok ar yil tahun vuosi год 年")
MONTH = _any(
    "month mon monat mois mes mese maand miesiac mesic manad maned ay kuukausi bulan "
    "месяц 月 月份 年月"
)
DAY = _any("day tag jour dia giorno dag dzien den gun день 日")
WEEK = _any(
    "w wk week cw kw woche kalenderwoche semaine semana settimana tydzien vecka uge uke viikko "
    "tyden hafta неделя 周 週"
)
QUARTER = _any(
    "q qtr quarter quartal trimestre kwartaal kwartal kvartal trim ceyrek квартал 季度 四半期"
)
PERIOD = _any("period periode periodo")
DATE = _any("date datum fecha data dato tarih tanggal tgl дата 日期 日付")
FISCAL = _any(
    "fiscal financial fy gj geschaftsjahr geschaeftsjahr wirtschaftsjahr exercice ejercicio "
    "exercicio esercizio boekjaar fiscale season saison 年度"
)
_TIME = _any(
    "hour hr minute second time weekday dow doy dayofweek weekend holiday workday season stunde "
    "uhrzeit wochentag feiertag heure hora ora uur weekdag feriado festivo shift schicht turno "
    "saat godzina timme час время 时间 時間 星期 曜日"
)
CALENDAR = "|".join((YEAR, MONTH, DAY, WEEK, QUARTER, PERIOD, _TIME))

QUANTITY = _any(
    "quantity quantities qty qnty units pieces pcs demand volume sold menge anzahl stuck stueck "
    "stuckzahl stk cantidad cant unidades uds piezas quantite quantites qte unites quantita qta "
    "pezzi quantidade qtd qtde quant aantal stuks hoeveelheid ilosc sztuk mnozstvi pocet antal "
    "antall kvantitet mangd maara kpl miktar adet mennyiseg cantitate kolicina jumlah количество "
    "数量 销量 수량 afzet adedi darab ποσοτητα кол шт 個数 販売数 판매량"
)
UNITS = _any(
    "cases boxes cartons crates bags bottles packs pallets pairs dozens count kg kgs kilos lbs "
    "tons tonnes litres liters gallons metres meters m2 m3 hl kisten kartons paletten tonnen "
    "nombre colis caisses cajas caixas toneladas litros colli dozen"
)
"""Any of these may also be a product."""
SOLD = _any(
    "sold sales verkauft verkaufte verkauf absatz vendu vendue vendus vendues vendida vendidas "
    "vendido vendidos venduta venduti verkocht sprzedana sprzedaz salda solgt myyty prodano satis "
    "terjual продано 销售 販売"
)
SALES = _any(
    "sales production productivity output capacity absatz ventes ventas orders vendas vendite "
    "verkauf verkoop sprzedaz shipments продажи sale salidas saidas sorties abgang forsaljning "
    "penjualan"
)
SENT = _any("delivered billed invoiced confirmed geliefert livree entregada fakturiert")
VALUE = _any("value amount valor valore valeur wert waarde total")
REVENUE = _any(
    "revenue revenues turnover income umsatz erlos erlose betrag montant chiffre importe ingresos "
    "facturacion receita faturamento fatturato importo ricavi omzet bedrag wartosc przychod kwota "
    "belopp omsattning tutar сумма выручка 金额 金額 takings ht ttc imponibile ciro arbevetel "
    "стоимость 销售额 収入 收入 売上高 매출액"
)
CURRENCY = _any(
    "eur euro euros usd gbp chf cad aud jpy cny inr brl mxn pln sek nok dkk czk dollar dollars"
)
PRICE = _any(
    "price cost costs cogs profit margin tax vat discount freight msrp preis kosten rabatt mwst "
    "gewinn prix cout remise tva precio coste costo descuento iva preco custo desconto prezzo "
    "sconto prijs korting btw cena pris fiyat harga diskon frete цена 单价 単価"
)
STOCK = _any(
    "stock stocks inventory hand onhand soh available balance reorder opening closing bestand "
    "lager vorrat inventaire existencia existencias inventario estoque saldo giacenza scorta "
    "magazzino voorraad zapas остаток 库存 disponible disponivel disponibile verfugbar varasto "
    "magazynie sklad skladem stok keszlet склад складе остатки 在庫 재고"
)
PLANNED = _any(
    "budget budgeted bud bu forecast forecasted fcst fc plan planned target goal projected "
    "projection estimate estimated outlook predicted soll prognose planung ziel prevision "
    "previsions prevu prevue objectif presupuesto pronostico previsto prevista objetivo meta "
    "orcamento orcado previsao previsione preventivo begroting budzet prognoza prognos план aop "
    "quota quote quotation butce tahmin budjetti ennuste budsjett rozpocet бюджет прогноз 预算 "
    "计划 预测 予算 計画 予測 예산"
)
ACTUAL = _any(
    "actual actuals act ac ist real reel reelle realise realized realised realizado reale "
    "consuntivo effettivo werkelijk realisatie history historical utfall wykonanie факт reales "
    "gerceklesen fiili toteuma faktisk skutecnost 实际 実績 실적"
)
ASIDE = _any(
    "returned returns return retoure retouren retour devoluciones cancelled canceled backorder "
    "backordered open remaining received purchased scrap min minimum max maximum cumulative ytd "
    "previous prior weight gewicht poids peso temperature temp promo promotion percent pct age "
    "rating zip postal postcode phone pack per ly py vorjahr plz cep zipcode pincode avaliacao "
    "installments parcelas cuotas lat lon lng latitude longitude"
)
IDENTIFIER = _any("id no nr num number nummer numero code codigo codice cod key ref reference")
ORDER = _any(
    "order invoice document receipt transaction voucher so auftrag bestellung beleg rechnung "
    "commande facture pedido factura fatura ordine fattura factuur zamowienie faktura "
    "ticket bill bon kassenbon recibo boleta folio cupom scontrino transaccion transacao faktur "
    "transaksi nota struk pesanan чек заказ"
)
PRODUCT = _any(
    "product produkt produit producto produto prodotto material sku article artikel articulo "
    "artigo articolo towar vare vara tuote urun товар продукт 产品 商品 goods ean gtin upc asin "
    "barang produk matnr termek προιον номенклатура 品目 品名 物料 품목"
)
DESCRIPTION = _any(
    "description desc model bezeichnung beschreibung designation libelle descripcion descricao "
    "descrizione omschrijving opis modell modelo style variant title concepto наименование"
)
NAME = _any("name nom nombre nome naam nazwa nama 名称 名")
FAMILY = _any(
    "family group category subcategory class type brand series gruppe warengruppe kategorie "
    "familie famille categorie gamme familia grupo categoria famiglia gruppo groep kategori"
)
PARTY = _any(
    "customer cust client account buyer store shop branch outlet location site plant warehouse "
    "region country city state territory market channel segment rep salesperson seller employee "
    "manager vendor supplier company dealer distributor kunde filiale laden land stadt verkaufer "
    "lieferant magasin pays ville vendeur cliente tienda sucursal pais ciudad vendedor loja filial "
    "regiao cidade negozio regione klant winkel regio klient sklep kund retailer reseller "
    "wholesaler restaurant depot debtor debitor contact partner payer consignee agent person "
    "salesman office district province kunden musteri asiakas клиент покупатель контрагент магазин "
    "member pelanggan cabang toko kota agen регион 客户 门店 地区 顧客 得意先 店舗"
)
STATUS = _any(
    "status state estado estatus situacao situacion statut etat stato stan durum статус 状态"
)
CANCELED = _any(
    "canceled cancelled voided storniert storno cancelado cancelada cancelados canceladas anulado "
    "anulada annule annulee annullato annullata geannuleerd anulowane anulowano anulowany "
    "makulerad annulleret kansellert peruttu zruseno iptal batal dibatalkan отменен отменена "
    "отменено 取消 已取消 キャンセル 취소"
)
PAYMENT = _any("payment pay paid tender zahlung zahlungsart paiement pago pagamento pembayaran")
UNIT_OF_MEASURE = _any("uom einheit unidad unidade unite unita satuan")
SCENARIO = _any("scenario szenario escenario cenario")
MEASURE = _any("measure metric kennzahl figure kpi indicator version werttyp datenart")
_JOINING = _any(
    "of the in on is at to de del du da do di la en iso calendar item items part unit line lines "
    "net gross netto brutto each ordered ship shipped delivery due start starting end ending "
    "level status safety last size actual"
)

KNOWN = frozenset(
    word
    for words in (
        *(CALENDAR, DATE, FISCAL, QUANTITY, SOLD, SALES, SENT, VALUE, REVENUE, CURRENCY, PRICE),
        *(STOCK, PLANNED, ACTUAL, ASIDE, IDENTIFIER, ORDER, PRODUCT, DESCRIPTION, NAME, FAMILY),
        *(PARTY, SCENARIO, MEASURE, _JOINING),
    )
    for word in words.split("|")
)

_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SHORT_PARTS = {"id", "no", "nr", "on", "of", "in"}
_UNSPACED = re.compile(
    "|".join(sorted((w for w in KNOWN if "\u4e00" <= w[0] <= "\u9fff"), key=len, reverse=True))
)
"""Chinese and Japanese words."""


def plain_words(cell: Cell) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(as_text(cell)[:200])))


def says(heading: Cell, pattern: str) -> bool:
    words, phrases = _compiled(pattern)
    return any(
        not words.isdisjoint(each.split()) or (phrases and phrases.search(each))
        for each in _spellings(heading)
    )


def all_known(heading: Cell) -> bool:
    """Whether it is made only of words that describe data, as the name of a product seldom is."""
    return all(word in KNOWN or word.isdigit() for word in _spellings(heading)[-1].split())


@lru_cache(200)
def _compiled(pattern: str) -> tuple[frozenset[str], re.Pattern[str] | None]:
    """Most are plain lists of words, which take long to compile and need not be."""
    if pattern.replace("|", "").isalnum():
        return frozenset(pattern.split("|")), None
    return frozenset(), re.compile(rf"\b({pattern})\b")


@lru_cache(10_000)
def _spellings(heading: Cell) -> tuple[str, ...]:
    """As written, and taken apart if that differs."""
    spaced = _UNSPACED.sub(r" \g<0> ", _HUMP.sub(" ", as_text(heading)[:200]))
    words = plain_words(spaced).split()
    apart = " ".join(part for word in words for part in _parts(word) or [word])
    return tuple(dict.fromkeys((plain_words(heading), apart)))


@lru_cache(10_000)
def _parts(word: str) -> tuple[str, ...]:
    """Empty unless known words make up all of it."""
    if word in KNOWN:
        return (word,)
    for cut in range(len(word) - 2, 1, -1) if len(word) <= 40 else ():
        head, tail = word[:cut], word[cut:]
        if head not in KNOWN or (cut < 3 and head not in _SHORT_PARTS):
            continue
        # German joins words with an s or an n.
        for rest in (tail, tail[1:]) if tail[0] in "sn" else (tail,):
            if (len(rest) > 2 or rest in _SHORT_PARTS) and (parts := _parts(rest)):
                return (head, *parts)
    return ()
