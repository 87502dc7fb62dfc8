"""Odoo 17 to 20. Its drafts are manufacturing orders and requests for quotation."""

from datetime import date

from hedgeplan.connectors.factory import Factory
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.odoo.books import OdooBooks
from hedgeplan.connectors.odoo.catalogue import Catalogue
from hedgeplan.connectors.odoo.drafts import OdooDrafts
from hedgeplan.connectors.odoo.factory import read_factory
from hedgeplan.connectors.odoo.session import Session
from hedgeplan.connectors.web import Site


class Odoo(OdooBooks, OdooDrafts):
    def __init__(self, site: Site, mapping: Mapping, key: str) -> None:
        self._session = Session(site, mapping, key)
        self._catalogue = Catalogue(self._session, mapping.warehouse)

    def factory(self, today: date, until: date) -> Factory:
        return read_factory(self._session, self._catalogue, today, until)

    def close(self) -> None:
        """A key opens no session."""
