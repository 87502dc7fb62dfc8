"""Pinned figures: a period's least and most set to one value, and the limits that they replace."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import BaseModel

from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.figures import counted, named_period, period_label, word_of
from hedgeplan.schemas.by_period import entries
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.run_view import PinnedFigure
from hedgeplan.schemas.sheets import CellEdit
from hedgeplan.schemas.sources import is_made
from hedgeplan.wording import amount
from hedgeplan.workspace.revising import refusal, revised, trimmed

WORKFORCE = "The workforce"
LIMITS = {"production": ("min_production", "max_production"), "workers": ("minimum", "maximum")}
"""By the id of the schedule's sheet."""


class Pin(BaseModel):
    measure: str
    subject: str
    period: str
    """Its label, so that it stays on its date when the plan moves on."""
    value: float
    replaced: list[float | None]


class Pins(BaseModel):
    format: Literal[1] = 1
    pins: list[Pin] = []


class Pinboard:
    """A saved plan's pins. One whose period is over, or whose limits were edited, is none."""

    def __init__(self, state: Rolling, stored: str) -> None:
        plan = state.plan
        self._state, self._owners = state, dict(_owners(plan))
        self._periods = {str(t + 1): t for t in range(plan.periods)}
        self._periods |= {period_label(plan, t + 1): t for t in range(plan.periods)}
        self.pins: dict[tuple[str, str, int], Pin] = {}
        for pin in Pins.model_validate_json(stored or "{}").pins:
            t = self._periods.get(pin.period)
            _, part = self._owners.get((pin.measure, pin.subject), ("", None))
            if t is not None and part:
                limits = (entries(part, name)[t : t + 1] for name in LIMITS[pin.measure])
                if all(each == [pin.value] for each in limits):
                    self.pins[pin.measure, pin.subject, t] = pin

    def listed(self) -> list[PinnedFigure]:
        plan = self._state.plan
        return [
            PinnedFigure(
                label=f"{subject}, {named_period(plan, t + 1)}: "
                + (f"{amount(pin.value)} at work" if measure == "workers" else amount(pin.value)),
                removal=CellEdit(sheet=measure, row=[subject], column=period_label(plan, t + 1)),
            )
            for (measure, subject, t), pin in self.pins.items()
        ]

    def cleared(self) -> Rolling:
        return self.edited([each.removal for each in self.listed()])[0]

    def edited(self, edits: Sequence[CellEdit]) -> tuple[Rolling, str]:
        """The plan, and the pins to store. Raises InvalidInput."""
        pins, lists = dict(self.pins), dict[str, list[float | None]]()
        for edit in edits:
            key, value = self._place(edit), self._value(edit)
            (measure, subject, t), limits = key, []
            at, part = self._owners[measure, subject]
            for name in LIMITS[measure]:
                listed = lists.setdefault(f"{at}/by_period/{name}", list(entries(part, name)))
                listed += [None] * (t + 1 - len(listed))
                limits.append(listed)
            old = pins.pop(key).replaced if key in pins else [each[t] for each in limits]
            for listed, before in zip(limits, old, strict=True):
                listed[t] = before if value is None else value
            if value is not None:
                when = period_label(self._state.plan, t + 1)
                pins[key] = Pin(
                    measure=measure, subject=subject, period=when, value=value, replaced=old
                )
        state = revised(self._state, ((at, trimmed(each) or None) for at, each in lists.items()))
        return state, Pins(pins=list(pins.values())).model_dump_json() if pins else ""

    def _place(self, edit: CellEdit) -> tuple[str, str, int]:
        subject, word = "".join(edit.row[:1]), word_of(self._state.plan)
        if (edit.sheet, subject) not in self._owners:
            raise refusal(
                f"{subject!r} cannot be pinned. Pin what the factory makes, or its people at work."
            )
        if (t := self._periods.get(edit.column or "")) is None:
            raise refusal(f"That {word} is not in the plan any more. Solve again, and pin there.")
        frozen = self._state.frozen_periods
        if edit.sheet == "production" and t < frozen and edit.value is not None:
            raise refusal(
                f"Production is frozen for {counted(frozen, word)}. Pin a later {word}, or freeze "
                "fewer in the factory's settings."
            )
        return edit.sheet, subject, t

    def _value(self, edit: CellEdit) -> float | None:
        if edit.value in (None, ""):
            return None
        if isinstance(edit.value, bool | str) or edit.value is None or edit.value < 0:
            raise refusal("Type a number, 0 or more, to pin it. Empty the cell to remove a pin.")
        if edit.sheet == "production" and self._state.plan.whole_units and edit.value % 1:
            raise refusal("This plan counts whole units. Type a whole number.")
        return float(edit.value)


def _owners(plan: PlanRequest) -> Iterator[tuple[tuple[str, str], tuple[str, BaseModel]]]:
    for index, product in enumerate(plan.products):
        if is_made(product):
            yield ("production", product.id), (f"/products/{index}", product)
    if plan.workforce:
        yield ("workers", WORKFORCE), ("/workforce", plan.workforce)
    for index, crew in enumerate(plan.crews):
        yield ("workers", crew.id), (f"/crews/{index}", crew)
