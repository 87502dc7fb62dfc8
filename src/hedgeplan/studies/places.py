"""Where in a request each parameter of a study is."""

from dataclasses import dataclass
from typing import Literal

from hedgeplan.schemas.studies import Parameter


@dataclass(frozen=True)
class Place:
    owner: Literal["plan", "workforce", "product", "resource"]
    field: str
    within: str | None = None
    """The object inside the owner that has the field."""
    moment: Literal["mean", "std"] | None = None
    """Set if the field is a list of distributions."""
    zero_shuts: bool = False
    """A period in which this limit is 0 is a shutdown, which no setting undoes."""

    @property
    def of_products(self) -> bool:
        return self.owner == "product"

    @property
    def of_resources(self) -> bool:
        return self.owner == "resource" or self.field == "uses"


PLACES: dict[Parameter, Place] = {
    "periods": Place("plan", "periods"),
    "seed": Place("plan", "seed", "uncertainty"),
    "correlation": Place("plan", "correlation", "uncertainty"),
    "risk_weight": Place("plan", "weight", "risk"),
    "risk_level": Place("plan", "level", "risk"),
    "storage_capacity": Place("plan", "storage_capacity", zero_shuts=True),
    "wage": Place("workforce", "wage"),
    "hire_cost": Place("workforce", "hire_cost"),
    "fire_cost": Place("workforce", "fire_cost"),
    "attrition": Place("workforce", "attrition"),
    "training_use": Place("workforce", "training_use"),
    "capacity_mean": Place("workforce", "capacity", moment="mean"),
    "capacity_std": Place("workforce", "capacity", moment="std"),
    "overtime_cost": Place("workforce", "cost", "overtime"),
    "overtime_max_per_worker": Place("workforce", "max_per_worker", "overtime", zero_shuts=True),
    "demand_mean": Place("product", "demand", moment="mean"),
    "demand_std": Place("product", "demand", moment="std"),
    "persistence": Place("product", "persistence"),
    "unit_cost": Place("product", "unit_cost"),
    "holding_cost": Place("product", "holding_cost"),
    "backlog_cost": Place("product", "backlog_cost"),
    "lost_sale_cost": Place("product", "lost_sale_cost"),
    "service_level": Place("product", "service_level"),
    "price": Place("product", "price"),
    "salvage_value": Place("product", "salvage_value"),
    "min_batch": Place("product", "min_batch"),
    "min_production": Place("product", "min_production"),
    "max_production": Place("product", "max_production", zero_shuts=True),
    "uses": Place("product", "uses"),
    "subcontract_cost": Place("product", "cost", "subcontract"),
    "subcontract_max": Place("product", "max", "subcontract", zero_shuts=True),
    "setup_cost": Place("product", "cost", "setup"),
    "setup_capacity_use": Place("product", "capacity_use", "setup"),
    "setup_uses": Place("product", "uses", "setup"),
    "resource_capacity": Place("resource", "capacity", moment="mean", zero_shuts=True),
    "resource_capacity_std": Place("resource", "capacity", moment="std", zero_shuts=True),
    "resource_overtime_cost": Place("resource", "cost", "overtime"),
    "resource_overtime_max": Place("resource", "max", "overtime", zero_shuts=True),
}
