"""Ordinary requests that are easy to answer poorly."""

from tests.cases import discrete, normal


def _crew(**changes):
    return {"wage": 3000, "hire_cost": 1000, "fire_cost": 2000, "capacity": [100]} | changes


def almost_never(price):
    """A high price on lost sales."""
    product = {"demand": normal(500, 50), "unit_cost": 10, "holding_cost": 2}
    product |= {"initial_inventory": 200, "lost_sale_cost": price}
    crew = _crew(initial=10, overtime={"max_per_worker": 20, "cost": 45})
    return {"periods": 12, "workforce": crew, "products": [{"id": n, **product} for n in "ab"]}


RARE_ORDER_OPTIMUM = 144_994.09


def rare_order(seed=0, periods=8, chance=0.002):
    demand = discrete([90, 110, 400], [0.5, 0.5 - chance, chance])
    product = {"id": "a", "demand": demand, "unit_cost": 10, "holding_cost": 30}
    return {
        "periods": periods,
        "whole_workers": False,
        "whole_units": False,
        "uncertainty": {"seed": seed},
        "workforce": _crew(wage=300, hire_cost=100, fire_cost=200, capacity=[2], initial=50),
        "products": [product | {"backlog_cost": 400, "lost_sale_cost": 1500}],
    }


def slow_movers(demand, count=1, periods=6):
    product = {"demand": demand, "unit_cost": 5000, "holding_cost": 100, "backlog_cost": 800}
    products = [{"id": f"kiln {i}", "lost_sale_cost": 30_000, **product} for i in range(count)]
    return {"periods": periods, "workforce": _crew(capacity=[1], initial=2), "products": products}


def small_shop(lead=0):
    shared = {"holding_cost": 2, "backlog_cost": 15, "lost_sale_cost": 120}
    return {
        "periods": 6,
        "workforce": _crew(hire_cost=2000, fire_cost=3000, initial=1, hire_lead_periods=lead),
        "products": [
            {"id": "a", "demand": discrete([40, 80]), "unit_cost": 10, **shared},
            {"id": "b", "demand": discrete([35, 75]), "unit_cost": 12, **shared},
        ],
    }


def shutdown(**overtime):
    overtime = {"max_per_worker": 20, "cost": 31} | overtime
    return {
        "periods": 3,
        "start": "2027-07",
        "workforce": _crew(capacity=[100, 0, 100], initial=5, overtime=overtime),
        "products": [{"id": "a", "demand": [400], "unit_cost": 10, "holding_cost": 20}],
    }
