"""Cells typed under the demand chart, as dated adjustments of products."""

import re
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.words import in_words
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import span_of
from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.calendar import add_periods
from hedgeplan.schemas.cycle import Adjustment
from hedgeplan.schemas.demand import DemandEdits
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.sheets import CellEdit
from hedgeplan.wording import amount
from hedgeplan.workspace.demand import ADJUSTMENT, NOTE, TOTAL, Figures, figures_of, labels_of
from hedgeplan.workspace.exports import when

_PERCENT = re.compile(r"\s*([+-]?[0-9]{1,6}(?:[.,][0-9]{1,6})?)\s*%\s*")
_Effect = dict[str, float]
_NOTHING: _Effect = {"add": 0}
"""What a note without a figure hangs on."""


def with_adjustments(state: Rolling, typed: DemandEdits) -> Rolling:
    """Raises InvalidInput, in a planner's words."""
    plan = state.plan
    if not plan.start:
        raise _refusal("Adjustments are dated. Give the plan its first period.")
    figures, labels = figures_of(plan, typed.product, typed.family), labels_of(plan)
    cells: dict[int, dict[str, CellEdit]] = {}
    for edit in typed.edits:
        if edit.column not in labels or edit.row not in ([ADJUSTMENT], [TOTAL], [NOTE]):
            raise _refusal(
                f"Type in the rows {ADJUSTMENT}, {TOTAL} and {NOTE}, from {when(labels[0])} to "
                f"{when(labels[-1])}."
            )
        cells.setdefault(labels.index(edit.column), {})[edit.row[0]] = edit
    lists = {each.product.id: each.product.adjustments for each in figures}
    try:
        for t, edits in cells.items():
            for each, effect in zip(figures, _effects(figures, edits, t), strict=True):
                name = each.product.id
                lists[name] = _changed(lists[name], effect, _note(each, edits, t), t, plan)
        if max(map(len, lists.values())) > limits.LISTED_PERIODS:
            raise _refusal("A product has too many adjustments. Remove some under Factory.")
        products = [
            p.model_copy(update={"adjustments": lists[p.id]}) if p.id in lists else p
            for p in plan.products
        ]
        after = validate(PlanRequest, given_fields(plan) | {"products": products})
        check_plan(after)
    except InvalidInput as error:
        raise _refusal(in_words(error.faults[0][1], plan)) from None
    return state.model_copy(update={"plan": after})


def _note(figures: Figures, edits: dict[str, CellEdit], t: int) -> str | None:
    if NOTE not in edits:
        return ", ".join(dict.fromkeys(figures.notes[t]))[:200] or None
    value = edits[NOTE].value
    note = "" if value is None else amount(value) if isinstance(value, float) else str(value)
    if len(note) > 200:
        raise _refusal("A note has room for 200 characters. Shorten it.")
    return note.strip() or None


def _effects(figures: list[Figures], edits: dict[str, CellEdit], t: int) -> list[_Effect | None]:
    """For each product. None keeps what its adjustments do, and an empty one clears them."""
    if (edit := edits.get(ADJUSTMENT) or edits.get(TOTAL)) is None:
        return [None] * len(figures)
    value, setting = edit.value, edit.row == [TOTAL]
    if value is None or value == "":
        return [{}] * len(figures)
    if isinstance(value, str) and not setting and (percent := _PERCENT.fullmatch(value)):
        return [{"factor": max(0, 1 + float(percent[1].replace(",", ".")) / 100)}] * len(figures)
    if not isinstance(value, float):
        advice = "Type a number" + ", or a share such as +10%" * (not setting)
        raise _refusal(f"{str(value)[:40]!r} is no number. {advice}.")
    forecast = sum(each.forecast[t] for each in figures)
    if not 0 <= (wanted := value if setting else forecast + value) + 0.5 <= limits.QUANTITY:
        raise _refusal(
            f"That makes the demand of {when(str(edit.column))} {amount(wanted)}. Keep it between "
            f"0 and {limits.QUANTITY:,.0f}."
        )
    # By their totals, so that what was typed for a single product keeps its weight.
    totals = [each.total[t] for each in figures]
    weights = next(filter(any, (totals, [sum(f.total) for f in figures], [1.0] * len(figures))))
    scale = max(0, wanted) / sum(weights)
    shares = [weight * scale for weight in weights]
    if setting:
        return [{"set": units} for units in _rounded(shares)]
    added = _rounded(
        [share - each.forecast[t] for share, each in zip(shares, figures, strict=True)]
    )
    return [{"add": units} if units else {} for units in added]


def _rounded(values: list[float]) -> list[float]:
    """To hundredths that add up to what the values do."""
    sums = (round(each, 2) for each in accumulate(values, initial=0.0))
    return [round(after - before, 2) for before, after in pairwise(sums)]


def _changed(
    old: list[Adjustment], effect: _Effect | None, note: str | None, t: int, plan: PlanRequest
) -> list[Adjustment]:
    """One period is cut out of the adjustments that span it, and gets its own."""
    label, others, own = add_periods(str(plan.start), t), list[Adjustment](), list[Any]()
    for each in old:
        if t in span_of(each, plan.start, plan.periods):
            others += _around(each, label)
            own.append(each.model_dump(include={"set", "add", "factor"}, exclude_none=True))
        else:
            others.append(each)
    effects = [each for each in (own if effect is None else [effect]) if each not in ({}, _NOTHING)]
    effects = effects or [_NOTHING] * bool(note)
    noted = {"note": note} if note else {}
    return others + [validate(Adjustment, {"from": label, **each, **noted}) for each in effects]


def _around(adjustment: Adjustment, label: str) -> Iterator[Adjustment]:
    if adjustment.first < label:
        yield adjustment.model_copy(update={"to": add_periods(label, -1)})
    if adjustment.to and adjustment.to > label:
        yield adjustment.model_copy(update={"first": add_periods(label, 1)})


def _refusal(detail: str) -> InvalidInput:
    return InvalidInput([((), detail)])
