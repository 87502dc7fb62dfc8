import json
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.workbook.layout import SHEETS
from hedgeplan.workbook.reading import read_workbook
from tests.cases import discrete, fixed, normal
from tests.random_factories import FUTURES, OPTIONS, random_factory
from tests.workbook.edits import STARTER, STARTER_FILE, opened, saved, written

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.json"))
NAMES = [
    *("=1+1", "+A1", "-2", "@SUM(A1)", "{=A1}", "http://example.test", "#N/A", "#5", "Total"),
    *(
        "007",
        "7",
        "1e3",
        "2027-01",
        "TRUE",
        "Product",
        "Route",
        "Figure",
        "Period 1",
        "Stühle 椅子",
        "-",
    ),
    *("a", "A", " a", " ", "a\nb", "\x00", "_x000D_", "<r>x</r>", '"a\\n"', "'a", "x" * 200),
]


def dated(**plain):
    """With every value given by period too."""
    return plain | {"by_period": {name: [None, value, None] for name, value in plain.items()}}


def everything():
    """Each field away from its default, but for `correlation`, which excludes the matrix."""
    costs = dated(
        unit_cost=0.1 + 0.2,
        holding_cost=1e-7,
        backlog_cost=3,
        price=1e12,
        lost_sale_cost=0,
        salvage_value=0.01,
        service_level=0.9,
        min_inventory=1,
        max_inventory=90,
        final_inventory=2,
        min_batch=3,
        min_production=4,
        max_production=80,
        waste_cost=2,
        late_order_cost=40,
        change_cost=0.5,
    )
    own_way = dated(unit_cost=4, min_batch=0, max_production=70) | {
        "id": "own",
        "capacity_use": 0,
        "uses": {"welders": 0},
        "components": {"leg": 0.25},
        "lead_periods": 0,
        "batch_multiple": 1,
        "setup": dated(cost=1, capacity_use=2) | {"uses": {"welders": 3}},
    }
    bare = {"id": "bare", "uses": {}, "components": {}, "setup": {"cost": 0}}
    offer = dated(cost=1, max=50) | {"id": "own", "lead_periods": 1, "order_cost": 5}
    leg = {"id": "leg", "holding_cost": 0, "capacity_use": 0}
    leg["suppliers"] = [offer | {"min_order": 4, "order_multiple": 2}, {"id": "b", "cost": 0}]
    chair = costs | {
        "id": "chair",
        "demand": [
            *normal(10, 0, points=5, method="intervals"),
            *discrete([1, 2], [0.25, 0.75]),
            *discrete([3, 4, 5]),
            *fixed(0),
        ],
        "capacity_use": 3,
        "storage_use": 2,
        "initial_inventory": 5,
        "initial_backlog": 6,
        "allow_final_backlog": True,
        "persistence": 0.3,
        "receipts": [0, 7, 0],
        "uses": {"saw": 0.5, "welders": 1},
        "components": {"leg": 4, "saw": 0},
        "lead_periods": 1,
        "batch_multiple": 0.5,
        "shelf_life": 3,
        "initial_expiries": [0, 2, 0],
        "orders": [0, 3, 0],
        "initial_late_orders": 1,
        "previous_production": [4, 0],
        "fill_rate": 0.98,
        "stock_target": dated(minimum=1, maximum=8, cost=2),
        "adjustments": [
            {"from": "2026-W50", "to": "2027-W30", "factor": 1.5, "note": "=fair"},
            {"from": "2026-W52", "to": "2026-W52", "add": 0},
            {"from": "2026-W52", "add": -2},
            {"from": "2026-W53", "add": -2},
            {"from": "2026-W52", "to": "2026-W53", "set": 0},
            {"from": "2026-W53", "factor": 2},
        ],
        "like": {"product": "saw", "factor": 0.5},
        "provisional": True,
        "family": "007",
        "unit": "kg",
        "routes": [own_way, bare, {"id": "as usual"}],
        "subcontract": dated(cost=9, max=8),
        "setup": dated(cost=0, capacity_use=1) | {"uses": {"saw": 2}},
    }
    staff = dated(
        wage=1,
        hire_cost=2,
        fire_cost=3,
        minimum=1,
        maximum=9,
        max_hires=4,
        max_fires=0,
        attrition=0.1,
        training_use=2,
    )
    staff |= {"initial": 0, "hire_lead_periods": 0, "capacity": normal(160, 8)}
    staff["overtime"] = dated(max_per_worker=20, cost=28)
    return {
        **dated(storage_capacity=500),
        "name": "All",
        "currency": "EUR",
        "placeholders": [
            *("/products/0/holding_cost", "/products/0/demand/1", "/products/0/uses/saw"),
            *("/products/0/orders", "/resources/0/capacity/0/value", "/workforce", "/currency"),
            "/products/1/initial_inventory",
        ],
        "periods": 2,
        "period_length": "week",
        "start": "2026-W52",
        "production_timing": "before_demand",
        "whole_workers": False,
        "whole_units": False,
        "products": [chair, {"id": "saw", "demand": [1], "unit_cost": 1, "holding_cost": 1}, leg],
        "workforce": staff,
        "crews": [staff | {"id": "welders", "wage": 7, "capacity": [1, 2]}],
        "resources": [{"id": "saw", "capacity": [5, 6, 7], "overtime": dated(cost=1, max=2)}],
        "uncertainty": {"seed": 2**53, "max_outcomes": 5, "first_period_outcomes": 9}
        | {"correlation_matrix": [[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 1]]},
        "scenarios": [
            {"name": "low", "probability": 0.4, "demand": {"chair": [0, 2]}},
            {"name": "usual", "probability": 0.6, "demand": {}},
        ],
        "risk": {"level": 0.5, "weight": 0},
        "own_plan": {"workers": [3], "production": {"saw": [1, 0, 2]}}
        | {"subcontracted": {"chair": [1]}, "routes": {"chair": {"own": [0], "bare": [1, 2]}}}
        | {"suppliers": {"leg": {"own": [4, 0]}}, "crews": {"welders": [2]}},
        "solver": {"engine": "sddp", "backend": "cbc", "time_limit_seconds": 9, "relative_gap": 0},
        "callback_url": "https://erp.example.test/done?a=1&b=2",
    }


def named(names):
    product = {"demand": [1, 2], "unit_cost": 1, "holding_cost": 1, "receipts": [1]}
    matrix = [[1 if a == b else 0.1 for b in names] for a in names]
    return {
        "periods": 2,
        "name": names[0],
        "products": [product | {"id": name, "uses": {name: 1}} for name in names],
        "resources": [{"id": name, "capacity": [9]} for name in names],
        "scenarios": [
            {"name": name, "probability": 1 / len(names), "demand": {name: [3, 4]}}
            for name in names
        ],
        "uncertainty": {"correlation_matrix": matrix},
        "own_plan": {"production": {name: [1] for name in names}},
    }


def named_network(names):
    """Parts that only the bill of materials mentions, and sources and crews of the same names."""
    ways = [{"id": name, "components": {name: 2}, "uses": {name: 1}} for name in names]
    people = dated(wage=1) | {"hire_cost": 1, "fire_cost": 1, "capacity": [9]}
    top = {"id": "top", "demand": [1], "unit_cost": 1, "holding_cost": 1}
    top["routes"] = [way | dated(min_batch=1) for way in ways]
    top["suppliers"] = [dated(cost=2) | {"id": name} for name in names]
    each = {name: [1] for name in names}
    return {
        "periods": 2,
        "products": [top, *({"id": n, "holding_cost": 1, "initial_inventory": 1} for n in names)],
        "crews": [people | {"id": name} for name in names],
        "own_plan": {"routes": {"top": each}, "suppliers": {"top": each}, "crews": each},
    }


def assert_kept(request, raw=None):
    source = read_workbook(raw or written(request))
    assert source.request.model_dump() == PlanRequest.model_validate(request).model_dump()
    assert not source.unread


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for each in get_args(annotation):
        yield from models_in(each)


def fields_of(model):
    for name, field in model.model_fields.items():
        yield model.__name__, name
        for inner in models_in(field.annotation):
            yield from fields_of(inner)


def fields_used(part):
    for name, value in part:
        if value != type(part).model_fields[name].default:
            yield type(part).__name__, name
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, BaseModel):
                yield from fields_used(inner)


def test_every_field_of_the_schema_comes_back():
    """A new field fails here until `everything` has it and a sheet keeps it."""
    unused = {*fields_of(PlanRequest)} - {*fields_used(PlanRequest.model_validate(everything()))}
    assert unused == {("Uncertainty", "correlation")}
    assert_kept(everything())
    assert_kept(everything() | {"uncertainty": {"correlation": -0.25}})


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_the_examples_come_back(file):
    assert_kept(json.loads(file.read_text()))


@pytest.mark.parametrize("seed", range(8))
def test_random_requests_come_back(seed):
    options = [each for i, each in enumerate(OPTIONS + FUTURES) if (seed + 1) * (i + 3) % 17 < 9]
    assert_kept(random_factory(seed, options))


def test_any_name_comes_back_and_none_becomes_a_formula_or_a_link():
    assert_kept(named(NAMES), raw := written(named(NAMES)))
    cells = [cell for sheet in opened(raw).worksheets[1:] for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)


@pytest.mark.parametrize("first", range(0, len(NAMES), 8))
def test_any_name_of_a_part_route_supplier_or_crew_comes_back(first):
    assert_kept(named_network(NAMES[first : first + 8]))


def test_an_own_plan_that_does_nothing_comes_back():
    bought = {"id": "a", "holding_cost": 1, "suppliers": [{"id": "s", "cost": 1}]}
    made = {"id": "b", "holding_cost": 1, "routes": [{"id": "r", "unit_cost": 1}]}
    assert_kept({"periods": 1, "products": [bought], "own_plan": {}})
    nothing = {"routes": {"b": {}}, "suppliers": {"a": {}}}
    assert_kept({"periods": 1, "products": [bought, made], "own_plan": nothing})


def test_saved_again_by_openpyxl():
    request = everything()
    request["products"][0]["unit_cost"] = request["products"][0]["by_period"]["unit_cost"][1] = 0.3
    assert_kept(request, saved(opened(written(request))))


def test_saved_again_by_libreoffice():
    """The starter, through `soffice --convert-to xlsx`, with a VLOOKUP for the chair's cost."""
    raw = (Path(__file__).parent / "saved-by-libreoffice.xlsx").read_bytes()
    assert "VLOOKUP" in opened(raw)["Products"]["B5"].value
    assert_kept(STARTER, raw)


def test_each_input_has_a_label_of_its_own_and_a_note():
    for sheet in SHEETS:
        assert len({(each.label, each.kinds) for each in sheet.fields}) == len(sheet.fields)
    book = opened(STARTER_FILE)
    for name in ("Products", "Components", "Routes", "Suppliers", "Crews"):
        assert all(cell.comment.text for cell in book[name][4])
    assert all(note for *_, note in book["Settings"].iter_rows(min_row=5, values_only=True))
    lists = {
        str(each.sqref): each.formula1 for each in book["Plan"].data_validations.dataValidation
    }
    assert lists["B9"] == '"after demand,before demand"'
