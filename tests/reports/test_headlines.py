import pytest

import hedgeplan
from hedgeplan.reports.headlines import headlines
from hedgeplan.schemas.plan import PlanRequest


@pytest.mark.parametrize(("price", "words"), [(9, "all demand"), (None, "missing for 1 of 2")])
def test_a_profit_says_when_prices_are_missing(price, words):
    costs = {"demand": [10], "unit_cost": 4, "holding_cost": 1}
    products = [{"id": "a", "price": 9} | costs, {"id": "b", "price": price} | costs]
    request = PlanRequest.model_validate({"periods": 2, "products": products})
    assert words in next(headlines(request, hedgeplan.solve(request))).note
