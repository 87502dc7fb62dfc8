"""A saved plan while it is edited: plain values, found by name and never by index.

A list of products, routes and the like is a dictionary by name, so a field's path with names in
its open steps leads to its value. A forecast is a list if it is by period, and a bare
distribution if it holds for all. Nothing here has to be valid until `state` is called.
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.rolling import CAPACITY, Rolling
from hedgeplan.replanning.saving import whole_plan
from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.distributions import Discrete, Fixed, Normal
from hedgeplan.schemas.placeholders import followed, placeholders_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput, pointer
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.uncertainty import Scenario
from hedgeplan.wording import some_of
from hedgeplan.workbook.fields import BY_ID, EACH, FIELDS, Field

OPEN = (EACH, BY_ID)
NAMED_BY = {"scenarios": "name", "adjustments": "from"}
"""The entries of any other list are named by their `id`."""
MATRIX = ("uncertainty", "correlation_matrix")
CATALOGUE = tuple(
    dataclasses.replace(each, path=(*each.path, BY_ID, BY_ID)) if each.shape == "matrix" else each
    for each in FIELDS
    if each.path[-2:-1] != (EACH,) or each.path[-1] != NAMED_BY.get(each.path[-3], "id")
)
"""Without the fields that name a row."""
FORECASTS = tuple(each for each in CATALOGUE if each.shape == "forecast")
_SCENARIO_DEMAND = ("scenarios", EACH, "demand", BY_ID)
_TREE: dict[str, Any] = {}
for _field in CATALOGUE:
    _node = _TREE
    for _step in _field.path[:-1]:
        _node = _node.setdefault(_step, {})
    _node[_field.path[-1]] = _field

Check = Callable[[PlanRequest], None]
"""Raises InvalidInput for what a service does not allow."""


def field_at(path: Location) -> tuple[Field, tuple[str, ...], int | None] | None:
    """The field that a path leads into, the names in its open steps, and the period."""
    node: Any = _TREE
    names = []
    for depth, step in enumerate(path, 1):
        if inner := node.get(EACH) or node.get(BY_ID):
            names.append(str(step))
        if (node := inner or node.get(step)) is None:
            break
        if isinstance(node, Field):
            period = next(iter(path[depth:]), None)
            return node, tuple(names), period if isinstance(period, int) else None
    return None


def numbered(name: str, taken: Mapping[str, object]) -> str:
    """Adjustments from one period are `2027-03`, `2027-03 (2)` and so on."""
    tries = (f"{name} ({n})" if n > 1 else name for n in range(1, len(taken) + 2))
    return next(each for each in tries if each not in taken)


class Draft:
    def __init__(self, state: Rolling) -> None:
        plan = whole_plan(state)
        if state.scenarios:
            plan = plan.model_copy(update={"scenarios": state.scenarios})
        self.origin, self.horizon = state, state.horizon
        self.data: dict[str, Any] = _thawed(plan)
        self.data.pop("placeholders", None)
        self.notes: list[str] = []
        """What the edits did besides the obvious."""
        self._removed: set[tuple[str, str]] = set()
        for path, forecast in self.forecasts():
            if len(forecast) == 1 and _dated_name(path) not in self._dated(state, path):
                self.put(path, forecast[0])
        if matrix := self.get(MATRIX):
            ids = self.names("products")
            rows = (dict(zip(ids, row, strict=True)) for row in matrix)
            self.put(MATRIX, dict(zip(ids, rows, strict=True)))
        listed: dict[Location, list[str]] = {}
        self.placeholders: dict[Location, None] = dict.fromkeys(
            cell
            for where in placeholders_of(plan)
            for cell in self._cells_within(self.by_name(where, listed))
        )

    @property
    def start(self) -> str | None:
        return self.data.get("start")

    @property
    def length(self) -> PeriodLength:
        length: PeriodLength = self.data.get("period_length", "month")
        return length

    @property
    def periods(self) -> int:
        """The horizon, unless a forecast ends before that."""
        lists = (*self.forecasts(), *self.find(_SCENARIO_DEMAND))
        return min([self.horizon, *(len(each) for _, each in lists if isinstance(each, list))])

    def names(self, *path: str) -> list[str]:
        return list(self.get(path) or ())

    def get(self, path: Location) -> Any:
        node: Any = self.data
        for step in path:
            if (node := node.get(step)) is None:
                break
        return node

    def put(self, path: Location, value: object) -> None:
        node: Any = self.data
        for step in path[:-1]:
            node = node.setdefault(step, {})
        node[path[-1]] = value

    def clear(self, field: Field, names: tuple[str, ...]) -> None:
        """A part that is left empty goes too, but not a row."""
        path = field.at(*names)
        for depth in reversed(range(len(path))):
            holder = self.get(path[:depth]) or {}
            if depth < len(path) - 1 and (holder.get(path[depth]) or field.path[depth] == EACH):
                break
            holder.pop(path[depth], None)

    def find(self, pattern: Location) -> list[tuple[Location, Any]]:
        """Every value that is given at a path with open steps."""
        found: list[tuple[Location, Any]] = [((), self.data)]
        for step in pattern:
            if step in OPEN:
                found = [((*at, name), v) for at, node in found for name, v in node.items()]
            else:
                found = [((*at, step), node[step]) for at, node in found if step in node]
        return found

    def forecasts(self) -> list[tuple[Location, Any]]:
        return [each for field in FORECASTS for each in self.find(field.path)]

    def mark(self, path: Location) -> None:
        self.placeholders[path] = None

    def remove(self, path: Location, kind: str) -> None:
        """What refers to the row stays until `sweep`, which is quicker for many at once."""
        self.get(path[:-1]).pop(path[-1])
        if kind in ("routes", "suppliers"):
            (self.get(("own_plan", kind, path[1])) or {}).pop(path[-1], None)
        elif len(path) == 2:
            self._removed.add((kind, str(path[-1])))

    def sweep(self) -> None:
        if not self._removed:
            return
        parts = (
            at for each in CATALOGUE if "components" in each.path for at in self.find(each.path)
        )
        if used := {repr(at[-1]): 0 for at, _ in parts if ("products", at[-1]) in self._removed}:
            self.notes.append(f"The products that had {some_of([*used])} as a part now do without.")
        for kind in {kind for kind, _ in self._removed}:
            self.rename(kind, {name: None for of, name in self._removed if of == kind})
        self._removed.clear()

    def rename(self, kind: str, new: Mapping[str, str | None], product: str | None = None) -> None:
        """Wherever the names are used. None takes one out. A route's are within its `product`."""
        kinds = ("resources", "crews") if kind in ("resources", "crews") else (kind,)

        def steps(field: Field) -> list[int]:
            opened = (i for i, step in enumerate(field.path) if step in OPEN)
            return [i for i, of in zip(opened, field.kinds, strict=True) if of in kinds]

        def mine(field: Field, path: Location) -> bool:
            first = next(i for i, step in enumerate(field.path) if step in OPEN)
            return product is None or path[first] == product

        holders = {field.path[:i]: field for field in CATALOGUE for i in steps(field)}
        for pattern, field in holders.items():
            for at, entries in self.find(pattern):
                if mine(field, at) and any(name in new for name in entries):
                    renamed = ((new.get(name, name), each) for name, each in entries.items())
                    self.put(at, {name: each for name, each in renamed if name is not None})
        if kind == "products":
            for at, name in self.find(("products", EACH, "like", "product")):
                self.put(at, new.get(name) or name)
        marked, self.placeholders = self.placeholders, {}
        within = {field: steps(field) for field in CATALOGUE}
        for path in marked:
            moved: list[Any] = list(path)
            if (found := field_at(path)) and within[found[0]] and mine(found[0], path):
                for i in within[found[0]]:
                    moved[i] = new.get(moved[i], moved[i])
            if None not in moved:
                self.mark(tuple(moved))

    def by_name(self, where: Location, listed: dict[Location, list[str]]) -> Location:
        """Of a place in the request. `listed` keeps the lists of names between calls."""
        path: Location = ()
        node: Any = self.data
        for step in where:
            if isinstance(step, int) and isinstance(node, dict):
                at = ("products",) if path[:2] == MATRIX else path
                if at not in listed:
                    listed[at] = list(self.get(at))
                step = listed[at][step] if step < len(listed[at]) else step
            elif isinstance(node, Fixed | Normal | Discrete):
                break
            path = (*path, step)
            node = node.get(step) if isinstance(node, dict) else None
        return path

    def state(self, check: Check | None = None) -> Rolling:
        """Raises InvalidInput, whose faults are at paths by name."""
        periods = self.periods
        request = _frozen(self.data, _TREE) | {"periods": periods}
        whole = request.get("scenarios", [])
        if whole:
            request["scenarios"] = [
                each | {"demand": {k: v[:periods] for k, v in each.get("demand", {}).items()}}
                for each in whole
            ]
        self._complete(request)
        try:
            plan = validate(PlanRequest, request, limits.PLACEHOLDERS)
            check_plan(plan)
            if check:
                check(plan)
        except InvalidInput as error:
            listed: dict[Location, list[str]] = {}
            raise InvalidInput(
                (self.by_name(where, listed), text) for where, text in error.faults
            ) from None
        if marked := [each for each in self._pointers() if followed(plan, each)]:
            plan = plan.model_copy(update={"placeholders": marked[: limits.PLACEHOLDERS]})
        scenarios = [validate(Scenario, {"demand": {}} | each) for each in whole]
        changes = {"plan": plan, "horizon": self.horizon, "scenarios": scenarios}
        state = self.origin.model_copy(update=changes | {"dated": {}, "dated_resources": {}})
        for path, forecast in self.forecasts():
            if isinstance(forecast, list):
                self._dated(state, path)[_dated_name(path)] = forecast
        return state

    def _complete(self, request: dict[str, Any]) -> None:
        """With what the sheets leave unsaid."""
        products = self.data.get("products", {})
        if (pairs := self.get(MATRIX)) is not None:
            matrix = [[pairs.get(a, {}).get(b, float(a == b)) for b in products] for a in products]
            request["uncertainty"][MATRIX[1]] = matrix
        if own := request.get("own_plan"):
            made = (n for n, each in products.items() if "unit_cost" in each or each.get("routes"))
            unsaid = {name: [0] for name in made if name not in own.get("routes", {})}
            own["production"] = unsaid | own.get("production", {})

    @staticmethod
    def _dated(state: Rolling, path: Location) -> dict[str, Any]:
        return state.dated if path[0] in ("products", "workforce") else state.dated_resources

    def _cells_within(self, path: Location) -> Iterator[Location]:
        if found := field_at(path):
            field, names, period = found
            yield field.at(*names) if period is None else (*field.at(*names), period)
        elif isinstance(part := self.get(path), dict):
            for step in part:
                yield from self._cells_within((*path, step))

    def _pointers(self) -> Iterator[str]:
        places: dict[Location, dict[str | int, int]] = {}
        for path in self.placeholders:
            if not (found := field_at(path)):
                continue
            where = list(path)
            for i, step in enumerate(found[0].path):
                if step == EACH or (step == BY_ID and path[:2] == MATRIX):
                    at = path[:i] if step == EACH else ("products",)
                    if at not in places:
                        places[at] = {name: n for n, name in enumerate(self.get(at) or ())}
                    where[i] = places[at].get(path[i], -1)
            yield pointer(tuple(where))


def _dated_name(path: Location) -> str:
    return CAPACITY if path[0] == "workforce" else str(path[1])


def _thawed(value: Any, name: str = "") -> Any:
    if isinstance(value, BaseModel):
        given = ((n, vars(value)[n]) for n in value.model_fields_set)
        # An adjustment's `from` is no name in Python.
        return {"from" if n == "first" else n: _thawed(v, n) for n, v in given if v is not None}
    if isinstance(value, dict):
        return {key: _thawed(each) for key, each in value.items()}
    if not isinstance(value, list):
        return value
    if not value:
        return {} if name in _LISTS else []
    if name not in _LISTS:
        return list(value)
    entries: dict[str, Any] = {}
    for each in map(_thawed, value):
        entries[numbered(each.pop(NAMED_BY.get(name, "id")), entries)] = each
    return entries


_LISTS = {f.path[i - 1] for f in CATALOGUE for i, step in enumerate(f.path) if step == EACH}


def _frozen(value: Any, node: Any, name: str = "") -> Any:
    if isinstance(node, Field):
        return [value] if node.shape == "forecast" and not isinstance(value, list) else value
    if EACH in node:
        return [
            _frozen(each, node[EACH])
            | {NAMED_BY.get(name, "id"): key.partition(" ")[0] if name == "adjustments" else key}
            for key, each in value.items()
        ]
    return {k: _frozen(v, node.get(BY_ID) or node[k], k) for k, v in value.items()}
