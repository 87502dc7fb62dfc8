"""The sheets, in the order in which a planner needs them, and which fields each has.

A sheet names the fields that it shows first. Any other field goes to the sheet that takes the
rest of its shape and owners, so a new field needs nothing here.
"""

from hedgeplan.workbook.fields import Field
from hedgeplan.workspace.draft import CATALOGUE
from hedgeplan.workspace.layouts import Cross, Figures, Form, Layout, Periods, Records

_PRODUCT, _ROUTE, _FIGURE = ("Product",), ("Product", "Route"), ("For", "Figure")
_PLAIN = {each.name: each for each in CATALOGUE if "by_period" not in each.path}


def _named(owner: str, names: str) -> list[Field]:
    return [_PLAIN[f"{owner}.{name}".strip(".")] for name in names.split()]


def _products(names: str) -> list[Field]:
    return _named("products", names)


_CREW = "initial wage capacity hire_cost fire_cost overtime.cost overtime.max_per_worker"
_CAPACITIES = _named("", "workforce.capacity resources.capacity crews.capacity")
# fmt: off
_SHEETS: list[Layout] = [
    Form("settings", "Settings", "Plan", "The calendar, and how the plan is made.", ("Setting",),
         _named("", "name currency start periods period_length production_timing whole_units "
                "whole_workers storage_capacity uncertainty.correlation risk.weight risk.level "
                "solver.time_limit_seconds solver.relative_gap")),
    Records("products", "Products", "Products", "What each product costs and earns, and its "
            "stock today.", _PRODUCT, _products("unit_cost price holding_cost lost_sale_cost "
            "initial_inventory backlog_cost family unit"), True),
    Records("stock", "Stock rules", "Products", "How much to keep, and for how long it lasts.",
            _PRODUCT, _products("min_inventory max_inventory final_inventory stock_target.minimum "
            "stock_target.maximum stock_target.cost salvage_value storage_use shelf_life "
            "waste_cost")),
    Records("making", "Batches and setups", "Products", "What making each product takes, and its "
            "limits.", _PRODUCT, _products("capacity_use setup.cost setup.capacity_use min_batch "
            "batch_multiple lead_periods min_production max_production subcontract.cost "
            "subcontract.max change_cost")),
    Records("service", "Service and more", "Products", "What you promise, what you owe today, and "
            "how demand behaves.", _PRODUCT, _products("fill_rate service_level")),
    Figures("product_dates", "Costs by period", "Products", "Prices, costs and limits that differ "
            "in some periods. Add a row for each. An empty cell takes the usual figure.",
            ("Product", "Figure"), [], True),
    Records("resources", "Machines", "Capacity", "Machines, lines and materials that limit "
            "production. Say what each product takes under Machine use.", ("Machine",),
            _named("resources", "capacity"), True),
    Cross("uses", "Machine use", "Capacity", "How much of each machine or crew making one unit "
          "takes.", _PRODUCT, _products("uses")),
    Cross("setup_uses", "Setup times", "Capacity", "How much of each machine or crew a setup "
          "takes. Its cost is under Batches and setups.", _PRODUCT, _products("setup.uses")),
    Form("workforce", "Workforce", "Capacity", "The people who make all products. Leave it empty "
         "to plan without labour.", ("Figure",), _named("workforce", _CREW)),
    Records("crews", "Crews", "Capacity", "People beside the workforce, on their own terms.",
            ("Crew",), _named("crews", _CREW), True),
    Figures("capacity", "Capacity by period", "Capacity", "Shutdowns, holidays and extra shifts.",
            _FIGURE, _CAPACITIES),
    Figures("capacity_dates", "Limits by period", "Capacity", "Wages, overtime and limits that "
            "differ in some periods. An empty cell takes the usual figure.", _FIGURE),
    Periods("demand", "Demand", "Demand", "What you expect to sell. A figure typed over a forecast "
            "is kept as an adjustment, so it outlives the next one.", _PRODUCT,
            _products("demand")),
    Periods("orders", "Confirmed orders", "Demand", "Demand that is promised. It consumes the "
            "forecast, and is never turned away.", _PRODUCT, _products("orders")),
    Records("adjustments", "Adjustments", "Demand", "Dated changes to the forecast, such as a "
            "promotion. A second from the same period is written 2027-03 (2).",
            ("Product", "From"), _products("adjustments.to"), True),
    Periods("receipts", "On its way", "Supply", "Units that are already ordered or started, by "
            "the period in which they arrive.", _PRODUCT, _products("receipts")),
    Records("parts", "Parts", "Supply", "The bill of materials. A part is a product too.",
            ("Product", "Part"), _products("components"), True),
    Records("suppliers", "Suppliers", "Supply", "Who sells you a product or part.",
            ("Product", "Supplier"), _products("suppliers.cost suppliers.lead_periods"), True),
    Periods("expiries", "Expiring stock", "Supply", "Opening stock, by the period at whose end it "
            "expires.", _PRODUCT, _products("initial_expiries")),
    Records("routes", "Routes", "Supply", "Other ways to make a product. An empty cell takes the "
            "product's figure.", _ROUTE, _products("routes.unit_cost"), True),
    Cross("route_uses", "Machine use by route", "Supply", "A row with any figure replaces all of "
          "the product's machine use.", _ROUTE, _products("routes.uses")),
    Cross("route_setup_uses", "Setup times by route", "Supply", "For a route with a setup cost of "
          "its own.", _ROUTE, _products("routes.setup.uses")),
    Records("route_parts", "Parts by route", "Supply", "These replace all of the product's parts "
            "on that route.", (*_ROUTE, "Part"), _products("routes.components"), True),
    Periods("spread", "Demand spread", "Uncertainty", "The standard deviation of demand. At 0, "
            "demand is sure.", _PRODUCT, _products("demand"), spread=True),
    Figures("capacity_spread", "Capacity spread", "Uncertainty", "The standard deviation of "
            "capacity, as from breakdowns or absence.", _FIGURE, _CAPACITIES, spread=True),
    Records("scenarios", "Scenarios", "Uncertainty", "Futures of your own. Their probabilities "
            "add up to 100%.", ("Scenario",), _named("scenarios", "probability"), True),
    Periods("scenario_demand", "Scenario demand", "Uncertainty", "Demand in each scenario. Other "
            "products keep their forecasts.", ("Scenario", "Product"),
            _named("scenarios", "demand"), True),
    Cross("correlations", "Correlations", "Uncertainty", "How far two demands move together, from "
          "-1 to 1. With over 500 products, give one for all under Settings.", _PRODUCT,
          _named("uncertainty", "correlation_matrix")),
    Figures("own_plan", "Your own plan", "Compare", "Your figures, to be costed beside "
            "Hedgeplan's. An empty row is none.", _FIGURE),
    Periods("previous", "Last plan", "Compare", "What the last plan was to make, for the next to "
            "stay near. If empty, the last run's figures count.", _PRODUCT,
            _products("previous_production")),
]
# fmt: on
SHEETS = {each.id: each for each in _SHEETS}


def _home(field: Field) -> str:
    """For a field that no sheet names."""
    first = field.path[0]
    if first == "own_plan":
        return first
    if field.shape != "single":
        return "product_dates" if first == "products" else "capacity_dates"
    if not field.kinds:
        return "workforce" if first == "workforce" else "settings"
    return "service" if field.kinds == ("products",) else field.kinds[-1]


_listed = {field for sheet in _SHEETS for field in sheet.fields}
for _field in CATALOGUE:
    if _field not in _listed:
        SHEETS[_home(_field)].fields.append(_field)


def sheet_of(field: Field, by_period: bool) -> Layout:
    """A capacity is in two: by period, and as one figure for all."""
    return _HOMES.get((field, by_period)) or _HOMES[field, not by_period]


_HOMES = {(f, isinstance(s, Periods)): s for s in reversed(_SHEETS) for f in s.fields}
