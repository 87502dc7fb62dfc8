"""Tryton 8. Its drafts are productions and purchases, marked in `reference`."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from hedgeplan.connectors.erp import Draft, Order
from hedgeplan.connectors.factory import Factory
from hedgeplan.connectors.tryton.books import Books
from hedgeplan.connectors.tryton.factory import factory_of
from hedgeplan.connectors.tryton.productions import Productions
from hedgeplan.connectors.tryton.purchases import Purchases


class Tryton(Books):
    def factory(self, today: date, until: date) -> Factory:
        """Tryton has no calendars, so no centre is closed."""
        return factory_of(self, today)

    def drafts(self) -> Iterator[Draft]:
        yield from self._productions.drafts()
        yield from self._purchases.drafts()

    def create(self, order: Order) -> None:
        (self._purchases if order.offer else self._productions).create(order)

    def update(self, draft: Draft, order: Order) -> None:
        self._kind_of(draft).update(draft, order)

    def remove(self, draft: Draft) -> None:
        self._kind_of(draft).remove(draft)

    def _kind_of(self, draft: Draft) -> Productions | Purchases:
        return self._productions if draft.supplier is None else self._purchases

    @cached_property
    def _productions(self) -> Productions:
        return Productions(self)

    @cached_property
    def _purchases(self) -> Purchases:
        return Purchases(self)
