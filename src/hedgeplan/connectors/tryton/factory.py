"""The factory as Tryton describes it, whichever of the optional modules it has."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

from hedgeplan.connectors.errors import MissingModule
from hedgeplan.connectors.factory import Centre, Factory, Item, Key, Offer, Recipe
from hedgeplan.connectors.tryton.company import GOODS, Company
from hedgeplan.connectors.tryton.recipes import Boms, chosen_boms, lead_days
from hedgeplan.connectors.tryton.routings import Routings, Times
from hedgeplan.connectors.tryton.suppliers import offers_of
from hedgeplan.connectors.tryton_rpc import Denied, number
from hedgeplan.connectors.web import Row

_LIVES = ("shelf_life", "expiration")
_NAMED = 5


def factory_of(erp: Company, today: date) -> Factory:
    reader = _Reader(erp, today)
    recipes: dict[Key, Recipe] = {}
    centres: dict[Key, Centre] = {}
    offers: dict[Key, list[Offer]] = {}
    with reader.optional("Bills of materials"):
        chosen = chosen_boms(erp)
        recipes = reader.recipes(chosen)
        with reader.optional("Routings and work centres"):
            centres = reader.route(recipes, chosen)
    with reader.optional("Suppliers"):
        offers = offers_of(erp, today, reader.notices)
    items = {
        row["id"]: Item(
            cost=number(row.get("cost_price")) or None,
            price=number(row.get("list_price_used")) or None,
            shelf_life_days=_life(row),
            recipe=recipes.get(row["id"]),
            offers=offers.get(row["id"], ()),
        )
        for row in reader.goods()
    }
    (currency,) = erp.rpc.call("currency.currency", "read", [erp.currency], ["code"])
    return Factory(items, centres, currency["code"], reader.notices)


class _Reader:
    def __init__(self, erp: Company, today: date) -> None:
        self._erp, self._today = erp, today
        self.notices: list[str] = []

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        try:
            yield
        except (MissingModule, Denied) as error:
            self.notices.append(f"{what} are not read. {error}")

    def goods(self) -> Iterator[Row]:
        known = self._erp.rpc.fields("product.product")
        fields = []
        for names, notice in (
            (["cost_price"], "Costs are not read. Let this user read a product's cost price."),
            (
                ["list_price_used"],
                "Prices are not read. Let this user read a product's list price.",
            ),
            (
                [f"{life}_{part}" for life in _LIVES for part in ("state", "time")],
                "Shelf lives are not read. They need Tryton's module stock_lot_sled.",
            ),
        ):
            if all(name in known for name in names):
                fields += names
            else:
                self.notices.append(notice)
        rows = self._erp.rpc.search("product.product", [*GOODS, ["active", "=", True]], fields)
        return (row for row in rows if row["id"] in self._erp.products)

    def recipes(self, chosen: dict[Key, Row]) -> dict[Key, Recipe]:
        products, boms, leads = self._erp.products, Boms(self._erp), lead_days(self._erp, chosen)
        found, barren, by_products, assets = {}, [], [], []
        for key in (key for key, product in products.items() if product.makeable):
            if key not in chosen:  # Tryton makes it all the same, from nothing.
                found[key] = Recipe({}, lead_days=leads.get(key))
                continue
            inputs, outputs = (boms.totals(chosen[key]["bom"], s) for s in ("inputs", "outputs"))
            if not (batch := outputs.pop(key, 0)):
                barren.append(key)
                continue
            components = {part: each / batch for part, each in inputs.items() if part in products}
            by_products += [key] * bool(outputs)
            assets += [key] * (len(components) < len(inputs))
            found[key] = Recipe(components, lead_days=leads.get(key))
        self._tell("The bill of materials of {} yields none of it, and is left out.", barren)
        self._tell("The by-products of {} are not planned.", by_products)
        self._tell("The components of {} that are not goods are not planned.", assets)
        return found

    def route(self, recipes: dict[Key, Recipe], chosen: dict[Key, Row]) -> dict[Key, Centre]:
        """Gives the recipes their steps, and returns the centres of those."""
        routings = Routings(self._erp)
        if not routings.has_centres:
            raise MissingModule("They need Tryton's module production_work.")
        centres = routings.centres()
        times: Times = {}
        with self.optional("The times of operations"):
            times = routings.times(self._today)
        routed = {key: chosen[key]["routing"] for key in recipes if key in chosen}
        for key, routing in routed.items():
            recipes[key] = replace(recipes[key], steps=routings.steps(key, routing, times))
        self._tell(
            "The routing of {} is left out: no work centre of the warehouse has all the categories "
            "that it needs below it.",
            [key for key, routing in routed.items() if routings.is_stranded(routing)],
        )
        used = {step.centre for recipe in recipes.values() for step in recipe.steps}
        return {key: centre for key, centre in centres.items() if key in used}

    def _tell(self, notice: str, products: Sequence[Key]) -> None:
        if products:
            codes = ", ".join(self._erp.products[key].code for key in products[:_NAMED])
            more = f" and {len(products) - _NAMED} more" if len(products) > _NAMED else ""
            self.notices.append(notice.format(codes + more))


def _life(row: Row) -> float | None:
    """The shorter of the two times that a lot may have."""
    used = (life for life in _LIVES if row.get(f"{life}_state") not in (None, "none"))
    return min(filter(None, (row[f"{life}_time"] for life in used)), default=None)
