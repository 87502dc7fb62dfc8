"""What a planner reads in place of a field's name. A field without an entry keeps its own words."""

import re

LABELS = {
    "periods": "Periods to plan",
    "start": "First period",
    "name": "Plan name",
    "production_timing": "Production is decided",
    "callback_url": "Callback URL",
    "workforce.initial": "Workers today",
    "workforce.fire_cost": "Layoff cost",
    "workforce.capacity": "Capacity of one worker",
    "workforce.hire_lead_periods": "Hiring lead time",
    "workforce.minimum": "Min workers",
    "workforce.maximum": "Max workers",
    "workforce.max_fires": "Max layoffs",
    "workforce.overtime.max_per_worker": "Max overtime per worker",
    "workforce.training_use": "Training per hire",
    "products.id": "Product",
    "products.capacity_use": "Labour per unit",
    "products.storage_use": "Storage per unit",
    "products.initial_inventory": "Opening stock",
    "products.initial_backlog": "Opening backlog",
    "products.min_inventory": "Min stock",
    "products.max_inventory": "Max stock",
    "products.final_inventory": "Min closing stock",
    "products.subcontract.max": "Max subcontracted",
    "products.setup.capacity_use": "Labour per setup",
    "products.uses": "Unit made",
    "products.setup.uses": "Setup",
    "resources.id": "Resource",
    "resources.overtime.cost": "Resource overtime cost",
    "resources.overtime.max": "Max resource overtime",
    "scenarios.name": "Scenario",
    "uncertainty.seed": "Random seed",
    "solver.time_limit_seconds": "Time limit",
    "own_plan.workers": "Workers",
    "own_plan.production": "Production",
    "own_plan.subcontracted": "Subcontracted",
}
_OWN_SHEET = ("workforce", "products", "resources", "scenarios", "uncertainty")


def label_of(name: str) -> str:
    first, *rest = words = name.split(".")
    plain = " ".join(rest if first in _OWN_SHEET else words).replace("_", " ")
    return LABELS.get(name, plain.capitalize())


def key(heading: object) -> str:
    """What two spellings of one heading share: no unit, case, spaces or marks."""
    return re.sub(r"\([^()]*\)|[\W_]", "", str(heading)[:300]).casefold()
