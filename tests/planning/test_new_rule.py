"""A rule that is added as docs/development.md says needs nothing else from the engines."""

import json
import re
import textwrap
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
from pytest import approx

from hedgeplan.examples import plan_examples
from hedgeplan.planning.model import activities, rules
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas.base import Amount, unit
from hedgeplan.schemas.plan import PlanRequest


@pytest.fixture
def solve(monkeypatch):
    page = (Path(__file__).parents[2] / "docs/development.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", page.split("## Adding a rule")[1], re.DOTALL)
    field, rule = map(textwrap.dedent, blocks)
    names = {"Annotated": Annotated, "Amount": Amount, "unit": unit, "PlanRequest": PlanRequest}
    exec("class Request(PlanRequest):\n" + textwrap.indent(field, "    ") + rule, names)
    listed = list(rules.RULES)
    listed.insert(listed.index(activities.RULE) + 1, names["RULE"])
    monkeypatch.setattr(rules, "RULES", tuple(listed))
    return lambda request: solve_plan(names["Request"].model_validate(request), brief=True)


def five_families(engine, **top):
    """The tree of the whole year is far too large, so `extensive` gets its first two months."""
    request = json.loads(json.dumps(plan_examples()["five-families"]))
    if engine == "extensive":
        request |= {"periods": 2, "uncertainty": {"max_outcomes": 6}}
    return request | {"solver": {"engine": engine}} | top


def quantities(result):
    steps = [*result.decision.outcomes, *result.most_likely_path]
    return np.array([[(p.production, p.subcontracted) for p in each.products] for each in steps])


@pytest.mark.parametrize("engine, gap", [("sddp", 0.002), ("extensive", 0.0001)])
def test_a_limit_that_never_binds_changes_nothing(solve, engine, gap):
    plain, ruled = (solve(five_families(engine, **top)) for top in ({}, {"max_purchases": 1e6}))
    assert (ruled.status, ruled.stats.engine) == (plain.status, engine)
    assert ruled.gap <= gap and ruled.expected_cost == approx(plain.expected_cost, rel=gap)
    assert (quantities(ruled) % 1 == 0).all()


@pytest.mark.parametrize("engine", ["sddp", "extensive"])
def test_a_limit_that_binds_is_kept_in_whole_units(solve, engine):
    request = five_families(engine, max_purchases=100.5)
    for product in request["products"]:
        product["subcontract"] = {"cost": product["unit_cost"]}
    result = solve(request)
    assert result.gap <= 0.005 and "first_plan" not in {each.code for each in result.warnings}
    assert (quantities(result) % 1 == 0).all()
    assert quantities(result)[..., 1].sum(axis=1).max() == 100
