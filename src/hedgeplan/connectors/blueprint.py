"""An ERP's items, bills of materials, routings and suppliers as the figures of a plan.

What the ERP lacks is invented, so that it does not steer the plan, and is marked as a placeholder.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from hedgeplan.connectors.books import first_day
from hedgeplan.connectors.erp import Product
from hedgeplan.connectors.errors import BadMapping
from hedgeplan.connectors.factory import Centre, Factory, Item, Key, Offer, Recipe, Step
from hedgeplan.connectors.figures import Tree, invented
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength, period_label
from hedgeplan.wording import some_of

_SECONDS, _SECONDS_AN_ITEM = 60, 0.12
_VALUE, _HOURS = 1.0, 0.01
_OWN = "own production"
_IN_A_ROUTE = {"cost": "unit_cost", "min_order": "min_batch", "order_multiple": "batch_multiple"}
_CARRYING = 0.2
"""Of an item's value, for a year in stock."""
_GOODWILL = 0.25
"""Of an item's value, for a lost sale on top of its margin."""


@dataclass(frozen=True)
class Blueprint:
    figures: Tree
    keys: dict[str, Key]
    """Of the products, by their ids in the plan."""
    centres: dict[str, Centre]
    notices: list[str]


def settings_for(items: int) -> Tree:
    """Of a new template. They are the planner's from then on."""
    seconds = max(_SECONDS, round(_SECONDS_AN_ITEM * items))
    return {
        "whole_units": False,  # Drafts are rounded, each in its own unit.
        "production_timing": "before_demand",
        "solver": {"time_limit_seconds": seconds, "relative_gap": 0.01},
    }


def blueprint_of(
    factory: Factory,
    products: Mapping[Key, Product],
    wanted: Collection[Key],
    length: PeriodLength,
    periods: range,
) -> Blueprint:
    """Of the `wanted` items and all that goes into them, as far as it is among `products`."""
    items = _Items(factory, products, length)
    keys = items.with_parts(wanted)
    if not keys:
        raise BadMapping("The ERP has no item in use that is sold or made. Check company.")
    if len(keys) > limits.PRODUCTS:
        raise BadMapping(
            f"The ERP has {len(keys):,} items to plan, and a plan takes {limits.PRODUCTS:,}. "
            "Choose some with categories or exclude in the mapping."
        )
    ids = _named({key: products[key].code for key in keys})
    used = Counter(
        s.centre for key in keys for s in items.steps(key) if s.centre in factory.centres
    )
    names = _named(
        {key: factory.centres[key].name for key, _ in used.most_common(limits.RESOURCES)}
    )
    centres = {names[key]: factory.centres[key] for key in sorted(names, key=names.__getitem__)}
    figures = {
        "products": {ids[key]: items.figures(key, ids, names, key in wanted) for key in keys},
        "resources": {
            name: {"capacity": _capacity(each, length, periods)} for name, each in centres.items()
        },
    } | ({"currency": factory.currency} if factory.currency else {})
    notices = list(factory.notices)
    if others := [repr(factory.centres[key].name) for key in used if key not in names]:
        notices.append(
            f"A plan takes {limits.RESOURCES} work centres, so it leaves out the least used: "
            f"{some_of(others)}."
        )
    return Blueprint(figures, {ids[key]: key for key in keys}, centres, notices)


def hours_between(centre: Centre | None, first: date, end: date) -> float:
    """Without a calendar, every hour counts."""
    days = [first + timedelta(each) for each in range((end - first).days)]
    closed = centre.closed if centre else ()
    week = (centre and centre.hours) or [24.0] * 7
    return _tidy(sum(week[day.weekday()] for day in days if day not in closed))


def _capacity(centre: Centre, length: PeriodLength, periods: range) -> Tree:
    if not centre.hours:
        usual = invented(round(24 * 365.25 / IN_A_YEAR[length]))
        return {period_label(t, length): usual for t in periods}
    return {
        period_label(t, length): hours_between(
            centre, first_day(t, length), first_day(t + 1, length)
        )
        for t in periods
    }


def _named(names: Mapping[Key, str]) -> dict[Key, str]:
    """A name that two records share gets their keys."""
    count = Counter(each[:150] for each in names.values())
    return {
        k: n[:150] if n and count[n[:150]] == 1 else f"{n[:150]} ({k})"[:200]
        for k, n in names.items()
    }


def _tidy(value: float) -> float:
    return float(f"{value:.8g}")


class _Items:
    def __init__(
        self, factory: Factory, products: Mapping[Key, Product], length: PeriodLength
    ) -> None:
        self._factory, self._products, self._year = factory, products, IN_A_YEAR[length]
        self._recipes: dict[Key, Recipe | None] = {}
        self._values: dict[Key, float] = {}

    def of(self, key: Key) -> Item:
        return self._factory.items.get(key, Item())

    def recipe(self, key: Key) -> Recipe | None:
        """With its phantoms replaced by their own components and steps."""
        if key not in self._recipes:
            self._recipes[key] = None  # A phantom that goes into itself ends here.
            if recipe := self.of(key).recipe:
                self._recipes[key] = self._flattened(key, recipe)
        return self._recipes[key]

    def steps(self, key: Key) -> Sequence[Step]:
        return recipe.steps if (recipe := self.recipe(key)) else ()

    def _flattened(self, key: Key, recipe: Recipe) -> Recipe:
        parts, steps = defaultdict[Key, float](float), list(recipe.steps)
        for part, amount in recipe.components.items():
            if part == key or part not in self._products or amount <= 0:
                continue
            inner = self.of(part).recipe
            if inner and inner.phantom and (inner := self.recipe(part)):
                for each, more in inner.components.items():
                    parts[each] += amount * more
                steps += [
                    Step(s.centre, s.hours and s.hours * amount, s.setup_hours) for s in inner.steps
                ]
            else:
                parts[part] += amount
        return Recipe(parts, steps, recipe.lead_days, recipe.phantom)

    def with_parts(self, wanted: Collection[Key]) -> list[Key]:
        found, waiting = set(wanted), list(wanted)
        while waiting:
            recipe = self.recipe(key := waiting.pop())
            sent = (part for offer in self.of(key).offers for part in self._sent(key, offer))
            waiting += (new := {*(recipe.components if recipe else ()), *sent} - found)
            found |= new
        return sorted(found, key=lambda key: (self._products[key].code, str(key)))

    def figures(
        self, key: Key, ids: Mapping[Key, str], centres: Mapping[Key, str], sold: bool
    ) -> Tree:
        item, product, value = self.of(key), self._products[key], self._value(key)
        # Where the price does not cover the cost, the plan would otherwise make nothing.
        uncovered = max(0, value - item.price) if item.price else 2 * value
        figures: Tree = {
            "holding_cost": invented(_tidy(value * _CARRYING / self._year)),
            "lost_sale_cost": invented(_tidy(_GOODWILL * value + uncovered)) if sold else None,
            "price": item.price and _tidy(item.price),
            "unit": product.unit.name[:200] or None,
            "family": next((path[-1][:200] for path in product.categories if path), None),
            "shelf_life": item.shelf_life_days and max(1, self._periods(item.shelf_life_days)),
            "suppliers": dict(
                self._suppliers(
                    [o for o in item.offers if not self._sent(key, o)], item.cost, value
                )
            )
            or None,
        }
        if recipe := self.recipe(key):
            figures |= self._making(key, recipe, ids, centres)
        elif not item.offers:
            cost = item.cost or invented(_tidy(value))
            figures |= {"unit_cost": cost} if product.makeable else {"subcontract": {"cost": cost}}
        if routes := list(self._subcontracting(key, ids)):
            figures["routes"] = ([{"id": _OWN}] * bool(recipe) + routes)[: limits.ROUTES]
        return {name: each for name, each in figures.items() if each is not None}

    def _sent(self, key: Key, offer: Offer) -> Mapping[Key, float]:
        return self._flattened(key, Recipe(offer.components)).components

    def _subcontracting(self, key: Key, ids: Mapping[Key, str]) -> Iterator[Tree]:
        """A supplier who is sent parts is a route, since only those take components."""
        offers = {each.name: each for each in self.of(key).offers[::-1] if self._sent(key, each)}
        for name, terms in self._suppliers(list(offers.values())[::-1], None, _VALUE):
            parts = {ids[part]: _tidy(n) for part, n in self._sent(key, offers[name]).items()}
            route = {"id": name, "components": parts, "uses": {}, "capacity_use": 0}
            route |= {"setup": {"cost": 0}} if any(s.setup_hours for s in self.steps(key)) else {}
            yield route | {_IN_A_ROUTE.get(field, field): each for field, each in terms.items()}

    def _making(
        self, key: Key, recipe: Recipe, ids: Mapping[Key, str], centres: Mapping[Key, str]
    ) -> Tree:
        uses, setups = defaultdict[str, float](float), defaultdict[str, float](float)
        steps = [each for each in recipe.steps if each.centre in centres]
        for step in steps:
            uses[centres[step.centre]] += step.hours or 0
            setups[centres[step.centre]] += step.setup_hours
        unknown = {centres[each.centre] for each in steps if each.hours is None}
        added, known = self._added(key, recipe)
        setup = {name: _tidy(hours) for name, hours in setups.items() if hours}
        setup_cost = _tidy(sum(each.setup_hours * (self._rate(each) or 0) for each in steps))
        days = 0 if recipe.phantom else recipe.lead_days
        return {
            "unit_cost": _tidy(added) if known else invented(_tidy(added)),
            "components": {ids[part]: _tidy(n) for part, n in recipe.components.items()} or None,
            "uses": {
                n: invented(_tidy(h + _HOURS)) if n in unknown else _tidy(h)
                for n, h in uses.items()
            }
            or None,
            "setup": {"cost": setup_cost or invented(0), "uses": setup} if setup else None,
            "lead_periods": invented(0) if days is None else self._periods(days),
        }

    def _suppliers(
        self, offers: Sequence[Offer], cost: float | None, value: float
    ) -> Iterator[tuple[str, Tree]]:
        firsts: dict[str, Offer] = {}
        for each in offers:
            firsts.setdefault(each.name, each)
        for name, offer in list(firsts.items())[: limits.SUPPLIERS]:
            terms: Tree = {
                "cost": _tidy(offer.price) if offer.price else invented(_tidy(cost or value)),
                "lead_periods": invented(0)
                if offer.lead_days is None
                else self._periods(offer.lead_days),
            }
            terms |= {"min_order": _tidy(offer.minimum)} if offer.minimum > 0 else {}
            yield (
                name,
                terms | ({"order_multiple": _tidy(offer.multiple)} if offer.multiple > 0 else {}),
            )

    def _added(self, key: Key, recipe: Recipe) -> tuple[float, bool]:
        """What making it adds to the value of its parts, and whether the ERP says so."""
        rates = [
            each.hours and (rate := self._rate(each)) and each.hours * rate for each in recipe.steps
        ]
        if any(rates):
            return sum(each or 0 for each in rates), all(rates)
        if recipe.phantom:
            return 0, True
        parts, cost = self._parts_value(recipe), self.of(key).cost
        return (max(0, cost - parts), True) if cost else (0.1 * parts or _VALUE, False)

    def _rate(self, step: Step) -> float | None:
        centre = self._factory.centres.get(step.centre)
        return centre.cost_per_hour if centre else None

    def _parts_value(self, recipe: Recipe) -> float:
        return sum(self._value(part) * amount for part, amount in recipe.components.items())

    def _value(self, key: Key) -> float:
        """What one costs in all, as the plan counts it."""
        if key not in self._values:
            item, recipe = self.of(key), self.recipe(key)
            price = next((each.price for each in item.offers if each.price), None)
            self._values[key] = price or item.cost or (item.price or 2 * _VALUE) / 2
            if recipe:
                self._values[key] = (
                    self._parts_value(recipe) + self._added(key, recipe)[0] or _VALUE
                )
        return self._values[key]

    def _periods(self, days: float) -> int:
        return min(limits.LISTED_PERIODS, int(days * self._year / 365.25 + 0.5))
