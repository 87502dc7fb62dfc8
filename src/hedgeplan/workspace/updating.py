"""New sales, orders and stock as one move of a saved plan, and what that move does."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from statistics import median_low
from typing import Any

from hedgeplan.replanning.lists import combined, matched
from hedgeplan.replanning.rolling import CAPACITY, Forecasts, Rolling, roll
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.adjusting import mean_of
from hedgeplan.schemas.calendar import (
    IN_A_YEAR,
    add_periods,
    length_of,
    period_of,
    periods_between,
)
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.forecasts import ForecastResult, ProductPart
from hedgeplan.schemas.intake import ExportKind, PlanUpdate, Staffing, TakenExport, UpdatePreview
from hedgeplan.schemas.lists import ListResult, OrdersResult
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.problems import InvalidInput, pointer
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.templates import Position
from hedgeplan.wording import amount, some_of
from hedgeplan.workbook.overrides import pinned, set_periods
from hedgeplan.workbook.refreshing import for_sale, from_its_start, together
from hedgeplan.workbook.starters import invented_costs, part_of
from hedgeplan.workspace.draft import Draft
from hedgeplan.workspace.exports import Result, counted, plainly, when
from hedgeplan.workspace.matching import certain, described, matches_of, same_sales
from hedgeplan.workspace.moves import cautions_of, changes_of, names
from hedgeplan.workspace.sales import Kept, Matches

_FILES: dict[ExportKind, str] = {
    "sales": "sales export",
    "orders": "list of orders",
    "stock": "stock list",
}


@dataclass(frozen=True)
class Read:
    """A job's options and its result."""

    options: dict[str, Any]
    result: Result


@dataclass
class Updated:
    """Built up step by step. If the preview has a refusal, the rest is not to be saved."""

    state: Rolling
    kept: Kept
    preview: UpdatePreview
    news: list[Position] = field(default_factory=list)


def updated(
    state: Rolling, kept: Kept, update: PlanUpdate, files: Mapping[ExportKind, Read], today: date
) -> Updated:
    plan = state.plan
    sales = files["sales"].result if "sales" in files else None
    preview = _dates(
        plan, update, sales.start if isinstance(sales, ForecastResult) else None, today
    )
    preview.staff = [Staffing(crew=each.id, workers=each.initial) for each in plan.crews]
    if plan.workforce:
        preview.staff.insert(0, Staffing(crew=None, workers=plan.workforce.initial))
    preview.frozen_periods = state.frozen_periods
    own = {"options": dict(kept.options), "matches": dict(kept.matches)}
    done = Updated(state, kept.model_copy(update=own), preview)
    try:
        if preview.start not in (None, *preview.starts) or (update.advance and not preview.start):
            first = when(preview.starts[0])
            raise _refusal(f"Choose the first {plan.period_length} to plan, from {first} on.")
        for kind, read in files.items():
            taken: TakenExport = getattr(update, kind)
            done.kept.options[kind] = read.options
            if isinstance(read.result, ForecastResult):
                _take_sales(done, taken, read.result, update.retire)
            else:
                _take_list(done, kind, taken, read.result, update.retire)
        _move(done, update, today)
    except InvalidInput as error:
        detail = error.faults[0][1].partition(" The template stays")[0]
        preview.refusal = in_words(detail, done.state.plan).replace("template", "plan")
    return done


def _dates(plan: PlanRequest, update: PlanUpdate, sold: str | None, today: date) -> UpdatePreview:
    """The plan never moves back, and never plans a period that the sales already cover."""
    year, start = IN_A_YEAR[plan.period_length], plan.start
    if sold and length_of(sold) == plan.period_length:
        start = max(start or sold, sold)
    first = start or add_periods(period_of(today, plan.period_length), -year)
    starts = [add_periods(first, t) for t in range(3 * year)]
    if update.advance and start and start == plan.start:
        start = starts[1]
    if update.start and (update.start > first or not sold):
        start = update.start
    elif update.start:
        start = first
    return UpdatePreview(start=start, starts=starts)


def _matched(
    done: Updated, kind: ExportKind, taken: TakenExport, result: Result, listed: list[str]
) -> Matches:
    """It also renames the products that the same sales, read by another column, call otherwise."""
    kept, paired = done.kept, dict[str, str]()
    if isinstance(result, ForecastResult) and result.reading.product_column != kept.product_column:
        ids = {each.id for each in done.state.plan.products}
        pairs = certain(same_sales(kept, result, matches_of(listed, ids, {}, taken.matches)))
        paired = _renamed(done, {name: old for name, old in pairs.items() if old in ids})
    plan = done.state.plan
    ids = {each.id for each in plan.products}
    # A name that the sales have explained means the same in the lists.
    known: Matches = {name: own for name, own in kept.matches.get("sales", {}).items() if own}
    found = matches_of(listed, ids, known | kept.matches.get(kind, {}) | paired, taken.matches)
    if result.reading.product_column is None and len(listed) == len(sold := for_sale(plan)) == 1:
        found.setdefault(listed[0], sold[0])
    alike = same_sales(kept, result, found) if isinstance(result, ForecastResult) else {}
    expected = [each.id for each in plan.products] if kind == "stock" else for_sale(plan)
    done.preview.files.append(described(kind, listed, found, ids, expected, alike))
    for name, product in found.items():
        if product and product not in ids and (kind, product) != ("sales", name):
            raise _refusal(f"The plan has no product {product!r}. Choose another for {name!r}.")
    for product, count in Counter(filter(None, found.values())).most_common(1):
        if count > 1:
            both = [name for name, own in found.items() if own == product]
            raise _refusal(f"{names(both)} are all matched with {product!r}. Leave only one.")
    if listed and not any(found.values()):
        done.preview.unrelated = kind == "sales"
        raise _refusal(
            f"This {_FILES[kind]} has none of the plan's products. It has {names(listed)}, and the "
            f"plan has {names(expected)}. Read another column as the product, or match the names."
        )
    remembered = kept.matches.get(kind, {}) | found
    kept.matches[kind] = {name: own for name, own in remembered.items() if name != own}
    if unsettled := [name for name in listed if name not in found]:
        done.preview.cautions.append(
            f"The {_FILES[kind]} also has {names(unsettled)}, which the plan does not. That is "
            "left out unless you match it."
        )
    return found


def _renamed(done: Updated, pairs: dict[str, str]) -> dict[str, str]:
    """`pairs` have the plan's product by its new name. One that the planner named keeps that."""
    kept = done.kept
    renamed = {old: new for new, old in pairs.items() if kept.sold[old].name == old}
    if not renamed:
        return pairs
    draft = Draft(done.state)
    draft.rename("products", renamed)
    done.state = draft.state()
    kept.sold = {renamed.get(name, name): each for name, each in kept.sold.items()}
    kept.matches = {
        kind: {name: own and renamed.get(own, own) for name, own in matches.items()}
        for kind, matches in kept.matches.items()
    }
    kept.matches["sales"] = kept.matches.get("sales", {}) | renamed
    options = kept.options["sales"] = dict(kept.options["sales"])
    for option in options.keys() & ("keep", "set_aside"):
        marks = (each.partition(":") for each in options[option] or ())
        options[option] = [t + colon + renamed.get(name, name) for t, colon, name in marks]
    examples = some_of([f"{old!r} becomes {new!r}" for old, new in renamed.items()])
    done.preview.changes.append(
        f"{counted(len(renamed), 'product')} renamed, with all costs and limits kept: {examples}."
    )
    return {new: renamed.get(old, old) for new, old in pairs.items()}


def _take_sales(
    done: Updated, taken: TakenExport, result: ForecastResult, retired: list[str]
) -> None:
    part, preview, length = part_of(result), done.preview, done.state.plan.period_length
    if part.period_length != length:
        preview.unrelated = True
        raise _refusal(
            f"The plan's costs and capacities are per {length}, and these sales were read by "
            f"{part.period_length}. Read them by {length}, or start a new plan."
        )
    found = _matched(done, "sales", taken, result, [each.id for each in part.products])
    skipped = periods_between(part.start, preview.start)
    if len(part.products[0].demand) - skipped < (1 if done.state.horizon == 1 else 2):
        raise _refusal(
            f"These sales end too long before {when(str(preview.start))}, where the plan starts. "
            "Export newer ones."
        )
    rows = {
        product: row
        for row, each in enumerate(part.products)
        if (product := found.get(each.id)) and product not in retired
    }
    _keep_typed(done, {name: part.products[row] for name, row in rows.items()})
    ids = {each.id for each in done.state.plan.products}
    if new := [part.products[row] for name, row in rows.items() if name not in ids]:
        done.state = _with_products(done.state, new)
        preview.changes.append(
            f"New in the plan: {names([each.id for each in new])}, with placeholder costs."
        )
    plan = done.state.plan
    plan = plan.model_copy(update={"products": [p for p in plan.products if p.id not in retired]})
    sent = [
        dict(part.products[row]) | {"id": name, "demand": part.products[row].demand[skipped:]}
        for name, row in rows.items()
    ]
    news = {"products": sent, "uncertainty": together(plan, part, rows)}
    done.news.append(validate(Position, news))
    done.kept = done.kept.with_sales(result, found, taken.file_name)
    preview.changes.append(f"A new forecast for {counted(len(rows), 'product')}.")
    liked = {each.id for each in plan.products if each.like}
    if gone := [name for name in for_sale(plan) if name not in rows and name not in liked]:
        preview.cautions.append(f"No sales are read for {names(gone)}, whose demand is as it was.")


def _keep_typed(done: Updated, renewed: Mapping[str, ProductPart]) -> None:
    """Figures typed over a forecast, or for a product before it sold, become adjustments.

    Where every figure differs, another forecast has been there, such as that of an ERP's sync.
    """
    plan, kept = done.state.plan, done.kept
    products, lasting, replaced = list(plan.products), list[str](), list[str]()
    for index, product in enumerate(plan.products):
        means = [mean_of(each) for each in product.demand]
        means = means * plan.periods if len(means) == 1 else means[: plan.periods]
        sold = kept.sold.get(product.id) if kept.fits(plan) else None
        if product.id not in renewed or not any(means):
            continue
        was = dict(enumerate(sold.means, periods_between(plan.start, kept.start))) if sold else {}
        typed = {t: m for t, m in enumerate(means) if not math.isclose(m, was.get(t, -1))}
        launch = not sold and renewed[product.id].provisional and not product.provisional
        if plan.start and typed and (launch or len(typed) < len(means)):
            settled = set_periods(product, plan)
            typed = {t: m for t, m in typed.items() if t not in settled and (launch or t in was)}
            products[index] = pinned(product, typed, plan.start)
            lasting += [product.id] * bool(typed)
        elif typed:
            replaced.append(product.id)
    if lasting:
        plan = plan.model_copy(update={"products": products})
        done.state = done.state.model_copy(update={"plan": plan})
        done.preview.changes.append(
            f"The demand that you typed for {names(lasting)} is kept on its dates, as adjustments."
        )
    if replaced:
        done.preview.cautions.append(
            f"The forecast replaces the demand that was entered for {names(replaced)}."
        )


def _with_products(state: Rolling, new: list[ProductPart]) -> Rolling:
    """Each loads the machines as the first of its family does, until the planner knows better."""
    plan, sold = state.plan, set(for_sale(state.plan))
    models = [each for each in reversed(plan.products) if each.id in sold]
    uses = {each.family: each.uses for each in models} | {None: models[-1].uses if models else {}}
    added, invented = list[Product](), list[str]()
    for index, each in enumerate(new, len(plan.products)):
        costs, used = invented_costs(plan.period_length), uses.get(each.family, uses[None])
        added.append(validate(Product, {"id": each.id, "uses": used, **costs}))
        invented += [pointer(("products", index, name)) for name in costs]
        invented += [pointer(("products", index, "uses", name)) for name in used]
    # The old correlation may be impossible for more products, and the forecast's replaces it.
    news = {"add_products": added, "uncertainty": {"correlation": 0}}
    state = roll(state, validate(Position, news))
    plan = state.plan.model_copy(update={"placeholders": [*state.plan.placeholders, *invented]})
    return state.model_copy(update={"plan": plan})


def _take_list(
    done: Updated, kind: ExportKind, taken: TakenExport, result: ListResult, retired: list[str]
) -> None:
    preview, listed = done.preview, result.position.products
    found = _matched(done, kind, taken, result, [each.id for each in listed])
    if isinstance(result, OrdersResult) and result.position.start != preview.start:
        raise _refusal(
            "The orders were counted from another date than the plan's start. Choose the first "
            f"{done.state.plan.period_length}, and read them again."
        )
    own = [p.model_copy(update={"id": found[p.id]}) for p in listed if found.get(p.id)]
    position = result.position.model_copy(update={"products": own})
    news = matched(
        done.state.plan, result.model_copy(update={"position": position}), taken.unlisted
    )
    products = [each for each in news.position.products if each.id not in retired]
    done.news.append(news.position.model_copy(update={"products": products}))
    preview.cautions += [
        plainly(each.message)
        for each in news.warnings
        if each.severity == "action" and each.code != "unit_differs"
    ]
    late = sum(each.late_orders or 0 for each in products)
    units = late + sum((each.inventory or 0) + sum(each.orders or ()) for each in products)
    what = "Opening stock becomes" if kind == "stock" else "Confirmed orders become"
    preview.changes.append(
        f"{what} {amount(units)} units of {counted(len(own), 'product')}"
        + (f", of which {amount(late)} are overdue." if late else ".")
    )


def _move(done: Updated, update: PlanUpdate, today: date) -> None:
    preview, before = done.preview, done.state
    typed = {
        "start": preview.start,
        "workers": update.workers,
        "crews": [{"id": name, "workers": count} for name, count in update.crews.items()],
        "retire_products": update.retire,
        "frozen_periods": update.frozen_periods,
    }
    position = combined(*done.news, validate(Position, typed))
    # A correlation matrix follows the order of the position's products.
    order = {each.id: index for index, each in enumerate(before.plan.products)}
    products = sorted(position.products, key=lambda each: order[each.id])
    position = position.model_copy(update={"products": products})
    elapsed = periods_between(before.plan.start, preview.start)
    reach = elapsed + before.horizon
    renewed = {*update.retire, *(each.id for each in products if each.demand)}
    lists = {name: each for name, each in before.dated.items() if name not in renewed}
    dated, resources = (
        dict(_carried_on(each, reach, update.carry_on)) for each in (lists, before.dated_resources)
    )
    longer = {"dated": before.dated | dated, "dated_resources": before.dated_resources | resources}
    ends = [len(each) for each in (*(lists | dated).values(), *longer["dated_resources"].values())]
    preview.lost_periods = max(0, reach - min(ends, default=reach))
    if preview.lost_periods >= before.horizon:
        raise _refusal(
            f"Some demand or capacity of the plan ends before {when(str(preview.start))}. Carry it "
            "on, or add figures for later dates under Factory."
        )
    after = roll(before.model_copy(update=longer), position)
    plan = from_its_start(after.plan)
    if invented := list(_invented(before, plan, elapsed, dated, resources)):
        plan = plan.model_copy(update={"placeholders": [*plan.placeholders, *invented]})
    done.state = after.model_copy(update={"plan": plan})
    preview.changes[:0] = changes_of(before, position, done.state)
    if update.carry_on and (carried := [name or "the workforce" for name in (*dated, *resources)]):
        preview.cautions.append(
            f"Where the figures of {some_of(carried)} end, their median goes on. Check them under "
            "Factory, above all for holidays."
        )
    preview.cautions += cautions_of(before, position, done.state, today)


def _invented(
    before: Rolling, plan: PlanRequest, elapsed: int, own: Forecasts, resources: Forecasts
) -> Iterator[str]:
    """The figures that were carried on, unless they had never varied."""
    places = [("/workforce/capacity", CAPACITY, own, before.dated)]
    places += [
        (f"/products/{i}/demand", p.id, own, before.dated) for i, p in enumerate(plan.products)
    ]
    places += [
        (f"/{kind}/{index}/capacity", each.id, resources, before.dated_resources)
        for kind in ("resources", "crews")
        for index, each in enumerate(getattr(plan, kind))
    ]
    for place, name, carried, known in places:
        if name in carried and not _is_constant(known[name]):
            yield from (
                f"{place}/{t}" for t in range(max(0, len(known[name]) - elapsed), plan.periods)
            )


def _is_constant(entries: list[Distribution]) -> bool:
    return len(entries) > 1 and all(each == entries[0] for each in entries)


def _carried_on(lists: Forecasts, reach: int, all_of_them: bool) -> Iterator[tuple[str, Any]]:
    for name, entries in lists.items():
        if len(entries) < reach and (all_of_them or _is_constant(entries)):
            middle = median_low(map(mean_of, entries))
            usual = next(each for each in entries if mean_of(each) == middle)
            yield name, entries + [usual] * (reach - len(entries))


def _refusal(detail: str) -> InvalidInput:
    return InvalidInput([((), detail)])
