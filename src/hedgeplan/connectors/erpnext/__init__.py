"""ERPNext."""

from datetime import date

from hedgeplan.connectors.erp import Key, Product, choose
from hedgeplan.connectors.erpnext.books import Books
from hedgeplan.connectors.erpnext.catalogue import Catalogue
from hedgeplan.connectors.erpnext.drafts import Drafts
from hedgeplan.connectors.erpnext.factory import read_factory
from hedgeplan.connectors.erpnext.session import Session
from hedgeplan.connectors.erpnext.trade import Trade
from hedgeplan.connectors.factory import Factory
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.web import Site


class ErpNext(Books, Drafts):
    def __init__(self, site: Site, mapping: Mapping, secret: str) -> None:
        self._session = Session(site, secret, mapping.company)
        self._catalogue = Catalogue(self._session)
        self._trade = Trade(self._session, self._catalogue, date.today())
        in_use = {name: name for name, row in self._catalogue.stores.items() if not row["disabled"]}
        self._warehouse = choose("warehouse", mapping.warehouse, in_use, "ERPNext")

    @property
    def products(self) -> dict[Key, Product]:
        return self._catalogue.products

    def factory(self, today: date, until: date) -> Factory:
        self._trade = Trade(self._session, self._catalogue, today)
        return read_factory(self._session, self._catalogue, self._trade, today, until)

    def close(self) -> None:
        """A token opens no session."""
