"""The command with a small template and a mapping for the company."""

import json
from types import SimpleNamespace
from uuid import uuid4

from hedgeplan.cli.sync import run

FAMILIES = """
[families.chair]
categories = ["Furniture / Chairs"]

[families.wax]
categories = ["Waxes"]
factors = {WAX-FINE = 0.001}
"""


def small_plan(**changes):
    costs = {"unit_cost": 10, "holding_cost": 1, "backlog_cost": 8, "lost_sale_cost": 60}
    workforce = {"wage": 100, "hire_cost": 500, "fire_cost": 5000, "capacity": [900], "initial": 1}
    return {
        "periods": 2,
        "whole_units": False,
        "workforce": workforce,
        "products": [
            {"id": "chair", "demand": [500], **costs},
            {"id": "wax", "demand": [40], **costs},
        ],
        "uncertainty": {"max_outcomes": 2, "first_period_outcomes": 2},
    } | changes


def save(client, plan):
    name = uuid4().hex
    response = client.put(f"/v1/templates/{name}", json={"plan": plan})
    assert response.is_success, response.text
    return name


def mapping_file(folder, settings, families=FAMILIES):
    lines = (f"{name} = {json.dumps(value)}\n" for name, value in settings.items())
    (path := folder / "mapping.toml").write_text("".join(lines) + families)
    return path


def sync(capsys, system, path, write=False, propose=False, **options):
    status = run(system, path, options, write, propose)
    out, err = capsys.readouterr()
    return SimpleNamespace(status=status, out=out, err=err)
