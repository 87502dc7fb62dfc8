"""Bringing a template's drafts in the ERP into line with its plan.

The marks on the drafts are all that a sync remembers, and each change is one transaction. So a run
may die at any point, and the next one sees how far it came.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from hedgeplan.connectors.erp import MARK, Draft, Erp, Key, Order
from hedgeplan.connectors.errors import DraftChanged, SyncError

_ROUNDS = 5


@dataclass(frozen=True)
class Change:
    draft: Draft | None
    order: Order | None

    @property
    def action(self) -> Literal["create", "update", "keep", "remove"]:
        if not self.draft or not self.order:
            return "create" if self.order else "remove"
        same = abs(self.draft.quantity - self.order.quantity) < self.order.product.unit.step / 2
        return "keep" if same else "update"


def mark_of(template: str, period: str) -> str:
    return f"{MARK}{template}:{period}"


def changes_for(erp: Erp, template: str, orders: Callable[[], Iterable[Order]]) -> list[Change]:
    """`orders` reads what is confirmed after the drafts are read. A draft that someone confirms in
    between is then seen twice, and its change is refused; the other way round it would be doubled.
    """
    own: dict[tuple[str, Key], Draft] = {}
    doubles = []
    # In one order for every run, so that two runs at once agree on which of two drafts stays.
    for draft in sorted(erp.drafts(), key=lambda each: each.key):
        is_own = draft.mark.startswith(mark_of(template, ""))
        if is_own and own.setdefault((draft.mark, draft.product), draft) is not draft:
            doubles.append(draft)
    wanted = [Change(own.pop((each.mark, each.product.key), None), each) for each in orders()]
    return wanted + [Change(draft, None) for draft in (*own.values(), *doubles)]


def write(erp: Erp, template: str, orders: Callable[[], Iterable[Order]]) -> list[Change]:
    """Looks again after writing, which finds what a person or a second run did meanwhile.

    Returns the drafts that stay, each with its last change, and those that were removed.
    """
    made: list[Change] = []
    for _ in range(_ROUNDS):
        changes = changes_for(erp, template, orders)
        if all(each.action == "keep" for each in changes):
            last = {(c.order.mark, c.order.product): c for c in made if c.order}
            stay = [last.get((c.order.mark, c.order.product), c) for c in changes if c.order]
            return stay + [each for each in made if not each.order]
        made += _apply(erp, changes)
    raise SyncError(
        f"The drafts of {template!r} keep changing. Is another sync of it running? Run this one "
        "again afterwards."
    )


def _apply(erp: Erp, changes: Sequence[Change]) -> list[Change]:
    """Removals come first, so that a run that dies leaves too few drafts and not too many."""
    made = []
    for each in sorted(changes, key=lambda change: (bool(change.order), not change.draft)):
        with suppress(DraftChanged):
            if each.draft and each.order:
                if each.action == "keep":
                    continue
                erp.update(each.draft, each.order)
            elif each.draft:
                erp.remove(each.draft)
            elif each.order:
                erp.create(each.order)
            made.append(each)
    return made
