"""A small factory with a machine and no workforce, whose optima can be worked out on paper."""


def workshop(product=None, resource=None, **top):
    """The press makes 50 a period. So 20 of the last period's 70 are made in the one before."""
    press = {"id": "press", "capacity": [100]} | (resource or {})
    bracket = {"id": "bracket", "demand": [30, 30, 70], "unit_cost": 4, "holding_cost": 1}
    bracket |= {"uses": {press["id"]: 2}} | (product or {})
    return {"periods": 3, "resources": [press], "products": [bracket]} | top
