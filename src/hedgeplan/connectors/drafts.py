"""Bringing a template's drafts in the ERP into line with its plan.

The marks on the drafts are all that a sync remembers, and each change is one transaction. So a run
may die at any point, and the next one sees how far it came.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from hedgeplan.connectors.erp import MARK, Draft, Erp, Key, Order
from hedgeplan.connectors.errors import DraftChanged, Refused, SyncError

_ROUNDS = 5

_Slot = tuple[str, Key, Key | None]
"""A mark, a product and a supplier, for which there is one draft."""


@dataclass(frozen=True)
class Change:
    draft: Draft | None
    order: Order | None
    refusal: str | None = None
    """The ERP's reason, if it would not make the change."""

    @property
    def action(self) -> Literal["create", "update", "keep", "remove"]:
        draft, order = self.draft, self.order
        if not draft or not order:
            return "create" if order else "remove"
        same = abs(draft.quantity - order.quantity) < order.product.unit.step / 2
        if order.needed and draft.due:
            same &= order.needed <= draft.due <= order.due
        return "keep" if same else "update"


def mark_of(template: str, period: str) -> str:
    return f"{MARK}{template}:{period}"


def changes_for(erp: Erp, template: str, orders: Callable[[], Iterable[Order]]) -> list[Change]:
    """`orders` reads what is confirmed after the drafts are read. A draft that someone confirms in
    between is then seen twice, and its change is refused; the other way round it would be doubled.
    """
    own: dict[_Slot, Draft] = {}
    theirs = defaultdict[_Slot, float](float)
    doubles, wanted = [], []
    # In one order for every run, so that two runs at once agree on which of two drafts stays.
    for draft in sorted(erp.drafts(), key=lambda each: each.key):
        if not draft.mark.startswith(mark_of(template, "")):
            continue
        slot = draft.mark, draft.product, draft.supplier
        if draft.split:
            theirs[slot] += draft.quantity
        elif own.setdefault(slot, draft) is not draft:
            doubles.append(draft)
    for order in orders():
        if (slot := _slot(order)) in theirs:
            step = order.product.unit.step
            steps = math.ceil((order.quantity - theirs[slot]) / step - 1e-6)
            if steps <= 0:
                continue
            order = replace(order, quantity=round(steps * step, 9))
        wanted.append(Change(own.pop(slot, None), order))
    return wanted + [Change(draft, None) for draft in (*own.values(), *doubles)]


def write(erp: Erp, template: str, orders: Callable[[], Iterable[Order]]) -> list[Change]:
    """Looks again after writing, which finds what a person or a second run did meanwhile.

    Returns the drafts that stay, each with its last change, those that were removed, and the
    changes that the ERP refused.
    """
    last: dict[_Slot | Key, Change] = {}
    for _ in range(_ROUNDS):
        changes = changes_for(erp, template, orders)
        refused = {subject for subject, each in last.items() if each.refusal is not None}
        due = [each for each in changes if each.action != "keep" and _subject(each) not in refused]
        if not due:
            stay = [last.get(_subject(each), each) for each in changes if each.order]
            return stay + [each for each in last.values() if not each.order]
        last |= {_subject(each): each for each in _apply(erp, due)}
    raise SyncError(
        f"The drafts of {template!r} keep changing. Is another sync of it running? Run this one "
        "again afterwards."
    )


def _slot(order: Order) -> _Slot:
    return order.mark, order.product.key, order.offer.supplier if order.offer else None


def _subject(change: Change) -> _Slot | Key:
    if change.order:
        return _slot(change.order)
    assert change.draft
    return change.draft.key


def _apply(erp: Erp, changes: Sequence[Change]) -> list[Change]:
    """Removals come first, so that a run that dies leaves too few drafts and not too many."""
    made = []
    for each in sorted(changes, key=lambda change: (bool(change.order), not change.draft)):
        try:
            if each.draft and each.order:
                erp.update(each.draft, each.order)
            elif each.draft:
                erp.remove(each.draft)
            elif each.order:
                erp.create(each.order)
        except DraftChanged:
            continue
        except Refused as error:
            made.append(replace(each, refusal=str(error)))
        else:
            made.append(each)
    return made
