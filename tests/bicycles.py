"""A small maker of bicycles from parts, whose optima can be worked out on paper."""


def bicycles(bike=None, frame=None, wheel=None, **top):
    """Ten bikes a period. The stock of frames lasts until the first order arrives."""
    products = [
        {"id": "bike", "demand": [10], "unit_cost": 20, "holding_cost": 9}
        | {"components": {"frame": 1, "wheel": 2}}
        | (bike or {}),
        {"id": "frame", "holding_cost": 2, "initial_inventory": 20}
        | {"suppliers": [{"id": "far", "cost": 50, "lead_periods": 2}]}
        | (frame or {}),
        {"id": "wheel", "holding_cost": 1, "unit_cost": 5} | (wheel or {}),
    ]
    return {"periods": 4, "products": products} | top


def welders(**fields):
    """Two of them, for 10 hours a period each."""
    costs = {"wage": 100, "hire_cost": 50, "fire_cost": 500}
    return {"id": "welders", "capacity": [10], "initial": 2} | costs | fields
