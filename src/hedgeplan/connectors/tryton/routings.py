"""Tryton's routings and work centres.

An operation names a category of work centres, and Tryton gives it to any centre of that category
below the production's own. So a category is planned as one centre.
"""

from collections import defaultdict
from datetime import date, timedelta
from functools import cached_property
from statistics import fmean

from hedgeplan.connectors.factory import Centre, Key, Step
from hedgeplan.connectors.tryton.company import Company
from hedgeplan.connectors.tryton_rpc import days, encoded, in_sequence, number
from hedgeplan.connectors.web import Row

Times = dict[tuple[Key, int], float]
"""The hours for one unit, by product and operation."""


class Routings:
    def __init__(self, erp: Company) -> None:
        self._erp = erp

    def for_production(self, routing: int) -> Row:
        """With the module production_work, Tryton takes no routing without a work centre."""
        if routing not in self._operations:
            return {}
        if not self.has_centres:
            return {"routing": routing}
        top = self._top(routing)
        return {"routing": routing, "work_center": top} if top else {}

    @property
    def has_centres(self) -> bool:
        return "work_center" in self._erp.rpc.fields("production")

    def is_stranded(self, routing: int) -> bool:
        """Whether it is in use, and yet the warehouse has no centre that could work it."""
        return routing in self._operations and not self._top(routing)

    def steps(self, product: Key, routing: int, times: Times) -> list[Step]:
        if routing not in self._operations or not (top := self._top(routing)):
            return []
        # An operation that comes twice was timed as one.
        categories = {op["id"]: op["work_center_category"] for op in self._operations[routing]}
        return [
            Step(f"category-{kind}" if kind else f"centre-{top}", times.get((product, operation)))
            for operation, kind in categories.items()
        ]

    def centres(self) -> dict[Key, Centre]:
        pools: dict[tuple[str, str], list[float]] = defaultdict(list)
        for key, row in self._centres.items():
            hourly = number(row["cost_price"]) if row["cost_method"] == "hour" else 0
            pools[f"centre-{key}", row["name"]].append(hourly)
            if kind := row["category."]:
                pools[f"category-{kind['id']}", kind["name"]].append(hourly)
        return {
            key: Centre(name, fmean(filter(None, costs)) if any(costs) else None)
            for (key, name), costs in pools.items()
        }

    def times(self, today: date) -> Times:
        """A routing has no times, so these are what the last year's productions took."""
        domain = [
            ["company", "=", self._erp.company],
            ["production.state", "=", "done"],
            ["production.type", "=", "assembly"],
            ["production.effective_date", ">=", encoded(today - timedelta(days=365))],
        ]
        fields = ["operation", "cycles.state", "cycles.duration"]
        fields += ["production.product", "production.unit", "production.quantity"]
        hours: Times = defaultdict(float)
        made: dict[tuple[Key, int], dict[int, float]] = defaultdict(dict)
        for work in self._erp.rpc.search("production.work", domain, fields):
            production = work["production."]
            took = sum(days(c["duration"]) or 0 for c in work["cycles."] if c["state"] == "done")
            if took and (quantity := self._erp.own(production, production["quantity"])) > 0:
                key = production["product"], work["operation"]
                hours[key] += 24 * took
                made[key][production["id"]] = quantity
        return {key: total / sum(made[key].values()) for key, total in hours.items()}

    def _top(self, routing: int) -> int | None:
        """The first of the top centres that has every category that the routing needs."""
        needed = {each["work_center_category"] for each in self._operations[routing]} - {None}
        return next((top for top, has in self._categories.items() if needed <= has), None)

    @cached_property
    def _operations(self) -> dict[int, list[Row]]:
        of_step = "work_center_category" if self.has_centres else "name"
        fields = ["steps.sequence", f"steps.operation.{of_step}"]
        rows = self._erp.rpc.search("production.routing", [["active", "=", True]], fields)
        return {r["id"]: [step["operation."] for step in in_sequence(r["steps."])] for r in rows}

    @cached_property
    def _centres(self) -> dict[int, Row]:
        erp = self._erp
        domain = [
            ["company", "=", erp.company],
            ["warehouse", "=", erp.warehouse["id"]],
            ["active", "=", True],
        ]
        fields = ["name", "parent", "category.name", "cost_price", "cost_method"]
        return {row["id"]: row for row in erp.rpc.search("production.work.center", domain, fields)}

    @cached_property
    def _categories(self) -> dict[int, set[int | None]]:
        """Those at and below each top centre. Tryton allows no cycle of parents."""
        found = defaultdict(set)
        for top, row in self._centres.items():
            while self._centres[top]["parent"] in self._centres:
                top = self._centres[top]["parent"]
            found[top].add(row["category."] and row["category."]["id"])
        return found
