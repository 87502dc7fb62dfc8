"""The words that exports use in their headings, in lower case and without accents."""


def _any(words: str) -> str:
    return "|".join(words.split())


YEAR = _any("year yr jahr annee ano anno jaar rok ar yil vuosi год 年")
MONTH = _any("month mon monat mois mes mese maand miesiac mesic manad maned ay kuukausi месяц 月")
DAY = _any("day tag jour dia giorno dag dzien den gun день 日")
WEEK = _any("w wk week cw kw woche kalenderwoche semaine semana settimana tydzien vecka uge uke")
QUARTER = _any("q qtr quarter quartal trimestre kwartaal kwartal kvartal")
PERIOD = _any("period periode periodo")
DATE = _any("date datum fecha data dato tarih дата 日期 日付")
FISCAL = _any(
    "fiscal financial fy gj geschaftsjahr geschaeftsjahr wirtschaftsjahr exercice ejercicio "
    "exercicio esercizio boekjaar fiscale"
)
_TIME = _any(
    "hour hr minute second time weekday dow doy dayofweek weekend holiday workday season stunde "
    "uhrzeit wochentag feiertag heure hora ora uur weekdag feriado festivo"
)
CALENDAR = "|".join((YEAR, MONTH, DAY, WEEK, QUARTER, PERIOD, _TIME))

QUANTITY = _any(
    "quantity quantities qty qnty units pieces pcs demand volume sold menge anzahl stuck stueck "
    "stuckzahl stk cantidad cant unidades uds piezas quantite quantites qte unites quantita qta "
    "pezzi quantidade qtd qtde quant aantal stuks hoeveelheid ilosc sztuk mnozstvi pocet antal "
    "antall kvantitet mangd maara kpl miktar adet mennyiseg cantitate kolicina jumlah количество "
    "数量 销量 수량"
)
SOLD = _any(
    "sold sales verkauft verkaufte verkauf absatz vendu vendue vendus vendues vendida vendidas "
    "vendido vendidos venduta venduti verkocht sprzedana sprzedaz"
)
SALES = _any(
    "sales production productivity output capacity absatz ventes ventas orders vendas vendite "
    "verkauf verkoop sprzedaz shipments продажи"
)
SENT = _any("delivered billed invoiced confirmed geliefert livree entregada fakturiert")
VALUE = _any("value amount valor valore valeur wert waarde total")
REVENUE = _any(
    "revenue revenues turnover income umsatz erlos erlose betrag montant chiffre importe ingresos "
    "facturacion receita faturamento fatturato importo ricavi omzet bedrag wartosc przychod kwota "
    "belopp omsattning tutar сумма выручка 金额 金額"
)
CURRENCY = _any("eur euro euros usd gbp chf cad aud jpy cny inr brl mxn pln sek nok dkk czk")
PRICE = _any(
    "price cost costs cogs profit margin tax vat discount freight msrp preis kosten rabatt mwst "
    "gewinn prix cout remise tva precio coste costo descuento iva preco custo desconto prezzo "
    "sconto prijs korting btw cena pris fiyat цена 单价 単価"
)
STOCK = _any(
    "stock stocks inventory hand onhand soh available balance reorder opening closing bestand "
    "lager vorrat inventaire existencia existencias inventario estoque saldo giacenza scorta "
    "magazzino voorraad zapas остаток 库存"
)
PLANNED = _any(
    "budget budgeted bud bu forecast forecasted fcst fc plan planned target goal projected "
    "projection estimate estimated outlook predicted soll prognose planung ziel prevision "
    "previsions prevu prevue objectif presupuesto pronostico previsto prevista objetivo meta "
    "orcamento orcado previsao previsione preventivo begroting budzet prognoza prognos план"
)
ACTUAL = _any(
    "actual actuals act ac ist real reel reelle realise realized realised realizado reale "
    "consuntivo effettivo werkelijk realisatie history historical utfall wykonanie факт"
)
ASIDE = _any(
    "returned returns return retoure retouren retour devoluciones cancelled canceled backorder "
    "backordered open remaining received purchased scrap min minimum max maximum cumulative ytd "
    "previous prior weight gewicht poids peso temperature temp promo promotion percent pct age "
    "rating zip postal postcode phone pack per"
)
IDENTIFIER = _any("id no nr num number nummer numero code codigo codice cod key ref reference")
ORDER = _any(
    "order invoice document receipt transaction voucher so auftrag bestellung beleg rechnung "
    "commande facture pedido factura fatura ordine fattura factuur zamowienie faktura"
)
PRODUCT = _any(
    "product produkt produit producto produto prodotto material sku article artikel articulo "
    "artigo articolo towar vare vara tuote urun товар продукт 产品 商品"
)
DESCRIPTION = _any(
    "description desc model bezeichnung beschreibung designation libelle descripcion descricao "
    "descrizione omschrijving opis modell modelo"
)
NAME = _any("name nom nombre nome naam nazwa")
FAMILY = _any(
    "family group category subcategory class type brand series gruppe warengruppe kategorie "
    "familie famille categorie gamme familia grupo categoria famiglia gruppo groep"
)
PARTY = _any(
    "customer cust client account buyer store shop branch outlet location site plant warehouse "
    "region country city state territory market channel segment rep salesperson seller employee "
    "manager vendor supplier company dealer distributor kunde filiale laden land stadt verkaufer "
    "lieferant magasin pays ville vendeur cliente tienda sucursal pais ciudad vendedor loja filial "
    "regiao cidade negozio regione klant winkel regio klient sklep kund"
)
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
