"""One run on the ERP's own items: read its factory, refresh the template, plan, and draft."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import BaseModel

from hedgeplan.connectors import drafts, figures
from hedgeplan.connectors.blueprint import Blueprint, blueprint_of, settings_for
from hedgeplan.connectors.books import Books, first_day, number_of, read_books, within
from hedgeplan.connectors.demand import forecast_families
from hedgeplan.connectors.erp import Erp, Order, Product, Work
from hedgeplan.connectors.errors import BadMapping, NoPlan, SyncError
from hedgeplan.connectors.factory import Factory, Key
from hedgeplan.connectors.families import Family, category_names
from hedgeplan.connectors.figures import Tree
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.ordering import orders_of
from hedgeplan.connectors.planner import Planner
from hedgeplan.connectors.refreshing import news_of, refreshed
from hedgeplan.connectors.staff import staff_of
from hedgeplan.connectors.today import Override, Today, restore
from hedgeplan.schemas.calendar import IN_A_YEAR, period_label, period_number
from hedgeplan.schemas.forecasts import RequestPart, mean_correlation
from hedgeplan.schemas.jobs import PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.templates import Position, Template
from hedgeplan.wording import nearest

_FORMAT = 1
_HORIZON = {"week": 13, "month": 12, "quarter": 4}
_PASSED_ON = ("periods_set_aside", "discontinued")
_NOT_FIXED = (
    "No plan can make all of the confirmed production on its dates, for lack of parts or because "
    "of your own limits. It counts as arriving anyway, and its parts as orders."
)


class _Memory(BaseModel):
    """Kept with the template, to tell the planner's changes from the ERP's."""

    format: int = _FORMAT
    figures: Tree = {}
    overrides: list[Override] = []


@dataclass(frozen=True)
class ItemsSynced:
    lines: int
    plan: PlanRequest
    result: PlanResult
    report_url: str
    changes: list[drafts.Change]
    notices: list[str]
    """Of the sync itself. The plan's are in `result`."""
    refreshed: list[str]
    """What has changed in the ERP's factory since the last sync."""


@dataclass(frozen=True)
class _Version:
    plan: PlanRequest
    memory: _Memory
    today: Today


def sync_items(
    erp: Erp, planner: Planner, mapping: Mapping, today: date, write: bool, create: bool = False
) -> ItemsSynced:
    """`create` saves a new template, also without `write`."""
    template, memory = (None, _Memory()) if create else _saved(planner, mapping.template)
    length = template.plan.period_length if template else mapping.period_length
    start = number_of(today, length)
    if template and template.plan.start:
        start = max(start, period_number(template.plan.start))
    count = template.horizon if template else mapping.periods or _HORIZON[length]
    periods = range(start, start + count)
    labels = [period_label(each, length) for each in periods]

    factory = erp.factory(today, first_day(periods.stop, length))
    parts = (
        key for each in factory.items.values() if each.recipe for key in each.recipe.components
    )
    books = read_books(erp, length, today, mapping.history_years, {}, parts)
    work = list(erp.in_production(today))
    products = _chosen(erp, mapping)
    wanted = set(_wanted(factory, products, books, work, mapping))
    blueprint = blueprint_of(factory, products, wanted, length, periods)
    notices = [*books.notices, *blueprint.notices]
    part = _forecast(books, blueprint, products, periods, notices)

    if template:
        tree, carried = figures.tree_of(template.plan, labels)
        _staff(erp, mapping, template.plan, max(today, first_day(start, length)), tree, notices)
    else:
        named = {"name": mapping.template, "period_length": length, "crews": {}}
        tree, carried = settings_for(len(blueprint.keys)) | named, set()
    typed = restore(tree, memory.overrides)
    if part and not figures.at(tree, ("uncertainty", "correlation_matrix")):
        together = round(max(0, mean_correlation(part.uncertainty)), 2)
        blueprint.figures["uncertainty"] = {"correlation": together}
    tree = refreshed(memory.figures, blueprint.figures, tree, carried, notices)
    if start > books.current:
        notices.append(f"The template starts in {labels[0]}, but from today's stock and orders.")

    def version(fixed: bool) -> _Version:
        now = Today(
            copy.deepcopy(tree),
            blueprint,
            books,
            today,
            periods,
            typed,
            erp.dates_productions_by_start,
        )
        now.write(part, work, fixed)
        now.notices += [_NOT_FIXED] * (not fixed)
        plan = _checked(figures.request_of(copy.deepcopy(now.tree), labels))
        return _Version(plan, _Memory(figures=blueprint.figures, overrides=now.overrides), now)

    versions = []
    with suppress(SyncError):
        versions.append(version(fixed=True))
    if not versions or versions[0].today.confirmed:
        versions.append(version(fixed=False))
    used, job = _solved(planner, mapping.template, template, versions, today, write or create)
    assert job.result
    result, told = job.result, list[str]()

    def orders() -> list[Order]:
        # Read anew each time, since people go on confirming while the plan is solved.
        confirmed = used.today.confirmed_since(work, list(erp.in_production(today)))
        found, told[:] = orders_of(
            erp,
            factory,
            blueprint.keys,
            used.plan,
            result,
            confirmed,
            mapping.template,
            mapping.draft_periods,
            today,
        )
        return found

    changes = (drafts.write if write else drafts.changes_for)(erp, mapping.template, orders)
    notices += [*used.today.notices, *told]
    news = list(news_of(memory.figures, blueprint.figures))
    return ItemsSynced(
        books.lines, used.plan, result, planner.report_url(job), changes, notices, news
    )


def _saved(planner: Planner, name: str) -> tuple[Template, _Memory]:
    template = planner.template(name)
    if not (text := planner.memory(name)):
        raise BadMapping(
            f"The mapping has no family, and {name!r} was not made from an ERP's items. Add a "
            f"table such as [families.{template.plan.products[0].id}], or use --create."
        )
    memory = _Memory.model_validate_json(text)
    if memory.format > _FORMAT:
        raise SyncError(f"A later release has synced {name!r}. Upgrade this one.")
    return template, memory


def _chosen(erp: Erp, mapping: Mapping) -> dict[Key, Product]:
    known = {
        "exclude": {each.code for each in erp.products.values()},
        "categories": {name for each in erp.products.values() for name in category_names(each)},
    }
    for setting, names in known.items():
        if (
            name := next((n for n in getattr(mapping, setting) if n not in names), None)
        ) is not None:
            raise BadMapping(f"{setting}: the ERP has no {name!r}. {nearest(name, names)}".rstrip())
    left_out = set(mapping.exclude)
    return {key: each for key, each in erp.products.items() if each.code not in left_out}


def _wanted(
    factory: Factory,
    products: dict[Key, Product],
    books: Books,
    work: Sequence[Work],
    mapping: Mapping,
) -> Iterator[Key]:
    """What is on order, was sold in the last two years, or can be made."""
    recent = range(books.current - 2 * IN_A_YEAR[books.length], books.current + 1)
    ordered = {*books.due, *books.overdue, *(each.product for each in work)}
    for key, product in products.items():
        item = factory.items.get(key)
        if item and not (
            mapping.categories and category_names(product).isdisjoint(mapping.categories)
        ):
            made = item.recipe and not item.recipe.phantom
            if made or key in ordered or within(books.sold.get(key, {}), recent) > 0:
                yield key


def _forecast(
    books: Books,
    blueprint: Blueprint,
    products: dict[Key, Product],
    periods: range,
    notices: list[str],
) -> RequestPart | None:
    alone = [Family(name, "", {products[key]: 1}) for name, key in blueprint.keys.items()]
    forecast = forecast_families(books, alone, periods.stop - books.current)
    if not forecast:
        notices.append(
            f"No whole {books.length} has sales yet, so only the open orders are planned."
        )
        return None
    notices += [each.message for each in forecast.warnings if each.code in _PASSED_ON]
    return forecast.request_part


def _staff(
    erp: Erp, mapping: Mapping, plan: PlanRequest, day: date, tree: Tree, notices: list[str]
) -> None:
    """For the workforce and the crews that a planner has added."""
    staff = staff_of(erp, day, mapping, plan)
    notices += staff.notices
    if staff.workers is not None:
        tree["workforce"]["initial"] = staff.workers
    for name, count in staff.crews.items():
        tree["crews"][name]["initial"] = count


def _checked(request: dict[str, Any]) -> PlanRequest:
    try:
        return validate(PlanRequest, request)
    except InvalidInput as error:
        where, text = error.faults[0]
        if len(where) > 1 and where[0] == "products":
            where = (repr(request["products"][where[1]]["id"]), *where[2:])
        raise SyncError(
            f"The ERP's figures give no plan: {'.'.join(map(str, where))}: {text} To leave an item "
            "out, list it under exclude in the mapping."
        ) from None


def _solved(
    planner: Planner,
    name: str,
    template: Template | None,
    versions: list[_Version],
    today: date,
    save: bool,
) -> tuple[_Version, PlanJob]:
    """The first version that has a plan. What was solved before is not solved again, since a search
    that is cut off by the clock may end elsewhere, and that would change the drafts."""
    if template:
        now = template.plan.model_dump()
        same = next((each for each in versions if each.plan.model_dump() == now), None)
        if same and (job := planner.current_plan(template)):
            return same, job
    for each in versions:
        try:
            if template and not save:
                trial = template.model_copy(update={"plan": each.plan, "remainder": None})
                return each, planner.rehearse(trial, Position(), today)
            template = planner.save(name, each.plan, each.memory.model_dump_json(), template)
            return each, planner.replan(template, Position())
        except NoPlan:
            if each is versions[-1]:
                raise
    raise AssertionError("There is always a version.")
