"""A plan with sure demand that is solved at once."""


def shop(**top):
    costs = {"holding_cost": 1, "uses": {"saw": 1}}
    return {
        "name": "Shop",
        "start": "2027-01",
        "periods": 3,
        "products": [
            {"id": "chair", "demand": [100, 120, 140], "unit_cost": 10, **costs},
            {"id": "table", "demand": [50], "unit_cost": 20, **costs},
        ],
        "resources": [{"id": "saw", "capacity": [500]}],
    } | top


def finished_run(client, name):
    """Starts one as a planner does, and returns its id."""
    return client.finished(client.submit(None, f"/v1/templates/{name}/runs"))["id"]
