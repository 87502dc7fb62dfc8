"""Seeded factories of any size."""

import math
import random

import numpy as np

RESOURCES = ("press", "oven", "packing")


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


def assembler(items, periods, seed=0, **top):
    """Bicycles on two lines, from frames that take a period and parts that take up to three."""
    dice, count = random.Random(seed), max(1, items // 5)
    worth = {f"part {k}": dice.randint(4, 45) for k in range(items - 2 * count)}
    parts, products, usual = list(worth), [], {}

    def made(name, cost, components, **fields):
        worth[name] = cost + sum(worth[each] * n for each, n in components.items())
        products.append({"id": name, "unit_cost": cost, "components": components, **fields})

    def some(kinds):
        return {each: dice.choice([1, 1, 2]) for each in dice.sample(parts, min(kinds, len(parts)))}

    for k in range(count):
        made(f"frame {k}", 11, some(4), lead_periods=1, uses={"welders": 0.8})
    routes = [
        {"id": f"line {n}", "uses": {"fitters": 0.8 + n / 5, f"line {n}": 0.5}} for n in (1, 2)
    ]
    for k in range(count):
        level, peak, name = dice.uniform(100, 300), dice.randrange(12), f"bike {k}"
        means = [level * (1 + 0.25 * math.cos((t - peak) * math.pi / 6)) for t in range(periods)]
        demand = [{"kind": "normal", "mean": round(m, 1), "std": round(m / 5, 1)} for m in means]
        made(name, 12, some(4) | {f"frame {k}": 1}, demand=demand, routes=routes, persistence=0.2)
        products[-1] |= {"price": round(1.5 * worth[name] + 60), "lost_sale_cost": 0}
        usual[name] = level
    total = sum(usual.values())
    for each in reversed(products):
        for name, amount in each["components"].items():
            usual[name] = usual.get(name, 0) + amount * usual[each["id"]]
    for name in parts:
        supplier = {
            "id": "usual",
            "cost": worth[name],
            "lead_periods": dice.choice([0, 1, 1, 2, 3]),
        }
        receipts = [round(usual.get(name, 0))] * supplier["lead_periods"]
        products.append({"id": name, "suppliers": [supplier], "receipts": receipts})
    for each in products:
        each["holding_cost"] = round(0.02 * worth[each["id"]], 2)
        each["initial_inventory"] = round(
            usual.get(each["id"], 0) * (0.4 + each.get("lead_periods", 0))
        )
    crew = {"wage": 3000, "hire_cost": 2500, "fire_cost": 6000, "capacity": [150]}
    crew["overtime"] = {"max_per_worker": 20, "cost": 30}
    return {
        "periods": periods,
        "production_timing": "before_demand",
        "whole_units": False,
        "products": products,
        "crews": [
            {"id": n, "initial": math.ceil(total * h / 150), **crew}
            for n, h in (("fitters", 1), ("welders", 0.8))
        ],
        "resources": [
            {"id": f"line {n}", "capacity": [round(total * share)]}
            for n, share in ((1, 0.4), (2, 0.25))
        ],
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


def sales_export(products, months, seed=0):
    """A CSV file that ends with 2026. Products share a swing, and every fifth sells rarely."""
    dice, rows = random.Random(seed), ["Month,SKU,Quantity"]
    swings = [dice.gauss(0, 0.1) for _ in range(months)]
    for index in range(products):
        level = dice.uniform(20, 500)
        for month, swing in enumerate(swings, 2027 * 12 - months):
            sold = level * math.exp(swing + dice.gauss(0, 0.15) + 0.3 * math.sin(month / 1.91))
            sold *= index % 5 < 4 or dice.random() < 0.5
            rows.append(f"{month // 12}-{month % 12 + 1:02},SKU-{index},{sold:.0f}")
    return "\n".join(rows).encode()


def moulder(products, periods=12, seed=0, spread=0.25, volumes=(50, 3_000), **top):
    """Products with setups on two busy machines. No unit cost pads the gap."""
    dice, items, hours = random.Random(seed), [], [0, 0]
    for index in range(products):
        level, worth = math.exp(dice.uniform(*map(math.log, volumes))), dice.uniform(5, 50)
        peak, machine, use = dice.uniform(0, 3), index % 2, dice.uniform(5, 50) / level**0.7
        means = [level * (1 + 0.3 * math.sin((t + peak) * math.pi / 6)) for t in range(periods)]
        hours[machine] += use * level + 1
        items.append(
            {
                "id": f"part {index + 1}",
                "demand": [{"kind": "normal", "mean": m, "std": spread * m} for m in means],
                "unit_cost": 0,
                "holding_cost": round(0.02 * worth, 3),
                "lost_sale_cost": round(0.8 * worth, 2),
                "initial_inventory": round(level * dice.uniform(1, 3)),
                "uses": {f"press {machine}": use},
                "setup": {
                    "cost": round(0.02 * worth * level * dice.uniform(1, 5)),
                    "uses": {f"press {machine}": 2},
                },
            }
        )
    machines = [
        {"id": f"press {k}", "capacity": [round(h / 0.92)]} for k, h in enumerate(hours) if h
    ]
    return {
        "periods": periods,
        "production_timing": "before_demand",
        "products": items,
        "resources": machines,
    } | top


def lot_sizing(products, periods, seed, unit_cost=0):
    """An invented factory with sure, seasonal demand, which has to be met in time.

    Each product takes two of the three resources, for its units and for its setups. A unit cost
    adds the same to every plan, so it changes nothing but makes a relative gap easier to reach.
    """
    dice, items = random.Random(seed), []
    for index in range(products):
        level, peak = dice.uniform(50, 150), dice.randrange(12)
        seasons = [1 + 0.35 * math.cos((t - peak) * math.pi / 6) for t in range(periods)]
        demand = [round(level * season * dice.uniform(0.7, 1.3)) for season in seasons]
        route = [name for r, name in enumerate(RESOURCES) if r != index % len(RESOURCES)]
        uses = {name: dice.choice([0.5, 0.8, 1, 1.5]) for name in route}
        setup_uses = {name: dice.randint(10, 30) for name in route}
        holding, periods_a_lot = round(dice.uniform(1, 3), 2), dice.uniform(1.5, 3.5)
        setup = {"cost": round(holding * level * periods_a_lot**2 / 2), "uses": setup_uses}
        item = {"id": f"part {index + 1}", "demand": demand, "uses": uses, "setup": setup}
        items.append(item | {"unit_cost": unit_cost, "holding_cost": holding})
    sizes = zip(RESOURCES, tight_capacities(items).tolist(), strict=True)
    resources = [{"id": name, "capacity": [size]} for name, size in sizes]
    return {"periods": periods, "resources": resources, "products": items}


def tight_capacities(items):
    """Just enough for one plan: set up everything always, and make earlier what does not fit."""
    demand = np.array([each["demand"] for each in items]).T
    uses = np.array([[each["uses"].get(name, 0) for name in RESOURCES] for each in items])
    setups = [sum(each["setup"]["uses"].get(name, 0) for each in items) for name in RESOURCES]

    def suffices(room):
        earlier = 0
        for due in demand[::-1]:
            wanted = due + earlier
            earlier = wanted - np.floor(wanted * min(1, *room / (wanted @ uses)))
        return not earlier.any()

    room = (demand.cumsum(axis=0) @ uses / np.arange(1, len(demand) + 1)[:, None]).max(axis=0)
    while not suffices(room):
        room *= 1.002
    return np.ceil(room + setups)
