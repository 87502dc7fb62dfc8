"""A small factory with a machine and no workforce, whose optima can be worked out on paper."""


def workshop(product=None, resource=None, **top):
    """The press makes 50 a period. So 20 of the last period's 70 are made in the one before."""
    press = {"id": "press", "capacity": [100]} | (resource or {})
    bracket = {"id": "bracket", "demand": [30, 30, 70], "unit_cost": 4, "holding_cost": 1}
    bracket |= {"uses": {press["id"]: 2}} | (product or {})
    return {"periods": 3, "resources": [press], "products": [bracket]} | top


def kiosk(product=None, **top):
    """Ordering 50 more for the boom costs 70 whatever comes. Without: 20, or 170 in a boom."""
    paper = {"id": "paper", "demand": [0], "unit_cost": 1, "holding_cost": 0, "lost_sale_cost": 3}
    scenarios = [
        {"name": "slow", "probability": 0.8, "demand": {"paper": [10, 10]}},
        {"name": "<b>boom", "probability": 0.2, "demand": {"paper": [10, 60]}},
    ]
    request = {"periods": 2, "production_timing": "before_demand", "scenarios": scenarios}
    return request | {"products": [paper | (product or {})]} | top
