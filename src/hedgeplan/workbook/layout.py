"""The sheets, and which fields each holds. A new field joins the first sheet that suits it."""

from collections.abc import Callable

from hedgeplan.workbook.fields import BY_ID, EACH, FIELDS, Field, Shape
from hedgeplan.workbook.page import Sheet
from hedgeplan.workbook.sheets.adjustments import Adjustments
from hedgeplan.workbook.sheets.demand import Demand, Outcomes
from hedgeplan.workbook.sheets.forecasts import Forecasts
from hedgeplan.workbook.sheets.matrices import Components, Correlations, Uses
from hedgeplan.workbook.sheets.parts import Parts, without
from hedgeplan.workbook.sheets.series import Series
from hedgeplan.workbook.sheets.settings import Settings

_FIRST = ["name", "id", "unit_cost", "holding_cost", "price", "lost_sale_cost", "backlog_cost"]
_FIRST += ["initial_inventory", "capacity_use"]
_left = list(FIELDS)


def _take(shape: Shape, owner: str | None, test: Callable[[Field], bool] = bool) -> list[Field]:
    taken = [f for f in _left if f.shape == shape and owner in (None, f.path[0]) and test(f)]
    _left[:] = [each for each in _left if each not in taken]
    return sorted(taken, key=_rank)


def _rank(field: Field) -> int:
    name = "id" if field.path[-1] == "id" else field.name.removeprefix("products.")
    return _FIRST.index(name) if name in _FIRST else len(_FIRST) + (name == "currency")


def _of(*kinds: str) -> Callable[[Field], bool]:
    return lambda field: field.kinds == kinds and BY_ID not in field.path


_COMPONENTS = _take("single", "products", lambda f: "components" in f.path)
_USES = _take("single", "products", lambda f: "uses" in f.path)
_WITHOUT = [
    without(field, sheet)
    for fields, sheet in ((_COMPONENTS, "Components"), (_USES, "Resource use"))
    for field in fields
    if "routes" in field.path and "setup" not in field.path
]

DEMAND = Demand(
    "Demand",
    "Units that customers want. Type a launch or a promotion in the adjustment row: it outlives a "
    "new forecast. A part needs no row.",
    _take("forecast", "products"),
)
SHEETS: list[Sheet] = [
    Settings(
        "Plan",
        "The horizon, and rules for the whole factory.",
        _take("single", None, lambda f: len(f.path) == 1 and f.name != "callback_url"),
    ),
    Parts(
        "Products",
        "One row for each product and part. Each needs a holding cost, and a unit cost if you "
        "make it.",
        _take("single", "products", _of("products")),
    ),
    DEMAND,
    Adjustments(
        "Adjustments",
        "Optional: changes to demand with a note, or with dates beyond the plan. They apply from "
        "the top, and before those on the sheet Demand.",
        _take("single", "products", _of("products", "adjustments")),
    ),
    Components(
        "Components",
        "Optional: the bill of materials, with one row for each parent and component.",
        _COMPONENTS,
    ),
    Parts(
        "Routes",
        "Optional: the ways to make a product, if it has several. An empty cell keeps the "
        "product's value.",
        _take("single", "products", _of("products", "routes")) + _WITHOUT,
    ),
    Parts(
        "Suppliers",
        "Optional: who sells you each product or part, with one row for each offer.",
        _take("single", "products", _of("products", "suppliers")),
    ),
    Settings(
        "Workforce",
        "The people who make the products. Leave this sheet and the next empty if labour is no "
        "limit.",
        _take("single", "workforce"),
    ),
    Forecasts(
        "Worker capacity",
        "What one worker can do in a period, in the unit of 'Labour per unit', such as hours.",
        _take("forecast", "workforce"),
    ),
    Parts(
        "Crews",
        "Optional: people beside the workforce, or the shifts of a line. Their work is on the "
        "sheet Resource use.",
        _take("single", "crews"),
    ),
    Forecasts(
        "Crew capacity",
        "What one member of each crew can do in a period, such as hours.",
        _take("forecast", "crews"),
    ),
    Parts(
        "Resources",
        "Machines, lines and materials that limit production, if any.",
        _take("single", "resources"),
    ),
    Forecasts(
        "Resource capacity",
        "How much of each resource a period has, such as hours or tonnes.",
        _take("forecast", "resources"),
    ),
    Uses(
        "Resource use",
        "How much of each resource or crew a product takes. Head one column with each one's name.",
        _USES,
    ),
    Series(
        "By period",
        "Confirmed orders, receipts, expiries, and costs or limits that differ in some periods. An "
        "empty cell keeps the usual value.",
        _take("series", None, lambda f: BY_ID not in f.path and f.path[0] != "own_plan"),
        ("Product or resource",),
    ),
    Series(
        "Your plan",
        "Optional: your own figures, to be costed beside Hedgeplan's plan. A row's last figure "
        "holds to the end.",
        _take("series", "own_plan"),
        ("Product",),
        prompted=tuple(
            f"own_plan.{each}" for each in ("workers", "production", "routes", "suppliers", "crews")
        ),
    ),
    Parts(
        "Scenarios",
        "Optional: futures of your own. Their probabilities sum to 1.",
        _take("single", "scenarios"),
    ),
    Series(
        "Scenario demand",
        "Units wanted in each scenario. A product without a row keeps its usual demand.",
        _take("series", "scenarios"),
        ("Scenario", "Product"),
        ends_with_horizon=True,
    ),
    Correlations(
        "Correlations",
        "Optional: how demands move together, from -1 to 1. Half the table is enough; an empty "
        "pair is 0.",
        _take("matrix", "uncertainty"),
    ),
    Outcomes(
        "Demand outcomes",
        "Optional: the quantities that a slow mover may sell, and their chances. They are scaled "
        "to its Expected on the sheet Demand.",
        DEMAND.fields,
    ),
    Settings(
        "Settings",
        "Sampling, risk and the solver. Most plans need no change here.",
        _take("single", None, lambda f: EACH not in f.path and BY_ID not in f.path),
    ),
]
GUIDE = "Start here"
CHECK = "Check"
"""Heads a remark in the guide."""
STAMP = "Hedgeplan"
"""The name of a property of the file."""
REQUIRED = ("Plan", "Products", "Demand")
LATER: tuple[str, ...] = ("Components", "Routes", "Suppliers", "Crews", "Crew capacity")
LATER += ("Adjustments", "Demand outcomes")
"""Not in the first workbooks, where a sheet of such a name may be the user's own."""

if _left:
    raise NotImplementedError(f"No sheet holds {_left[0].name}. Give it one in {__name__}.")
