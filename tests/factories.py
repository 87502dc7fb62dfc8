"""Seeded factories of any size."""

import math
import random


def factory(products, periods, seed=0, hard=False, **top):
    """Seasonal products on one workforce. A `hard` one loses no sales and hires slowly."""
    dice, items, hours = random.Random(seed), [], 0
    for index in range(products):
        use, peak = dice.choice([1.8, 2.5, 7, 9, 12]), dice.randrange(12)
        level, cost = dice.uniform(2_000, 6_000) / use, round(use * dice.uniform(14, 20))
        means = [level * (1 + 0.35 * math.cos((t - peak) * math.pi / 6)) for t in range(periods)]
        hours += use * level
        item = {
            "id": f"family {index + 1}",
            "demand": [{"kind": "normal", "mean": round(m), "std": round(0.15 * m)} for m in means],
            "capacity_use": use,
            "unit_cost": cost,
            "holding_cost": round(0.04 * cost, 2),
            "backlog_cost": round(0.3 * cost, 2),
            "initial_inventory": round(means[0] / 2),
            "min_inventory": round(level / 10),
            "service_level": 0.95,
        }
        if not hard:
            item["lost_sale_cost"] = 6 * cost
        if index % 3 == 0:
            item["subcontract"] = {"cost": 3 * cost, "max": round(level / 5)}
        items.append(item)
    workers = round(hours / 160) + 1
    workforce = {
        "initial": workers,
        "wage": 3000,
        "hire_cost": 2500,
        "fire_cost": 6000,
        "capacity": [{"kind": "normal", "mean": 165, "std": 8}],
        "overtime": {"max_per_worker": 20, "cost": 28},
        **({"max_hires": workers // 20 + 1} if hard else {}),
    }
    uncertainty = {"max_outcomes": 20}
    return {
        "periods": periods,
        "workforce": workforce,
        "products": items,
        "uncertainty": uncertainty,
    } | top


def with_setups(request, cycle=2):
    """Each product's economic batch then lasts about that many periods."""
    for each in request["products"]:
        mean = each["demand"][0]["mean"]
        each["setup"] = {
            "cost": round(cycle**2 * each["holding_cost"] * mean / 2),
            "capacity_use": 8,
        }
    return request


def in_currency(node, rate, is_money=False):
    """The same request with every price multiplied."""
    if isinstance(node, dict):
        return {k: in_currency(v, rate, k.endswith(("cost", "wage"))) for k, v in node.items()}
    if isinstance(node, list):
        return [in_currency(each, rate) for each in node]
    return node * rate if is_money else node
