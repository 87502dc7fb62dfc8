"""The ERPs that a sync can talk to."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from hedgeplan.connectors.erp import Erp
from hedgeplan.connectors.erpnext import ErpNext
from hedgeplan.connectors.errors import BadMapping
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.odoo import Odoo
from hedgeplan.connectors.tryton import Tryton
from hedgeplan.connectors.web import ERP_SECRET, Site, secret

_SYSTEMS: dict[str, tuple[str, Callable[[Site, Mapping, str], Erp], str]] = {
    "tryton": ("Tryton", Tryton, "the user's password"),
    "odoo": ("Odoo", Odoo, "an API key"),
    "erpnext": ("ERPNext", ErpNext, "KEY:SECRET"),
}


@contextmanager
def connected(system: str, mapping: Mapping) -> Iterator[Erp]:
    name, connect, what = _SYSTEMS[system]
    if not (given := secret(ERP_SECRET)):
        raise BadMapping(f"Set {ERP_SECRET} to {what}, or {ERP_SECRET}_FILE to a file with it.")
    with closing(Site(name, mapping.url)) as site, closing(connect(site, mapping, given)) as erp:
        yield erp
