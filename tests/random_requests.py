"""Seeded small requests that between them use every option. Some are infeasible."""

import random


def random_request(seed, products=None, whole=None, periods=None, soft=False):
    """`soft` allows lost sales and leaves out the limits that could make it infeasible."""
    dice = random.Random(seed)
    periods = periods or dice.randint(1, 3)
    count = products or dice.randint(1, 2)

    def sometimes(chance, **fields):
        return fields if dice.random() < chance else {}

    def hard(chance, **fields):
        return sometimes(0 if soft else chance, **fields)

    def distribution(choices):
        size = dice.choice([1, 2, 2])
        if size == 1:
            return {"kind": "fixed", "value": dice.choice(choices)}
        if dice.random() < 0.15:
            return {"kind": "normal", "mean": choices[-2], "std": 1.3, "points": 2}
        chance = dice.choice([0.2, 0.5, 0.7])
        values = dice.sample(choices, 2)
        return {"kind": "discrete", "values": values, "probabilities": [chance, 1 - chance]}

    def forecast(choices):
        return [distribution(choices) for _ in range(dice.choice([1, periods]))]

    def product(index):
        return {
            "id": f"p{index}",
            "demand": forecast(range(0, 31, dice.choice([1, 5]))),
            "unit_cost": dice.randint(0, 12),
            "holding_cost": dice.choice([0, 0.5, 2, 9]),
            **sometimes(0.7, backlog_cost=dice.choice([0, 1, 6, 25])),
            **sometimes(1 if soft else 0.35, lost_sale_cost=dice.choice([4, 30, 90])),
            **sometimes(
                0.35,
                subcontract={
                    "cost": dice.choice([3, 25, 60]),
                    **sometimes(0.7, max=dice.randint(0, 9)),
                },
            ),
            **sometimes(0.5, capacity_use=dice.choice([0.5, 0.7, 1.5, 2, 3])),
            **sometimes(0.3, storage_use=dice.choice([0, 0.5, 2])),
            **sometimes(0.6, initial_inventory=dice.randint(0, 25)),
            **hard(0.2, initial_backlog=dice.randint(0, 8)),
            **hard(0.35, min_inventory=dice.randint(0, 5)),
            **hard(0.25, max_inventory=dice.randint(8, 25)),
            **hard(0.25, final_inventory=dice.randint(0, 8)),
            **hard(0.5, service_level=dice.choice([0, 0.5, 0.8, 0.9, 1])),
            **sometimes(1 if soft else 0.5, allow_final_backlog=True),
        }

    workforce = {
        "wage": dice.choice([0, 20, 55, 100]),
        "hire_cost": dice.choice([0, 15, 70]),
        "fire_cost": dice.choice([0, 25, 140]),
        "capacity": forecast([0, 3, 4, 4.5, 5, 6, 7.3, 8] if dice.random() < 0.2 else [4, 5, 6, 7]),
        "hire_lead_periods": dice.randint(0, 1),
        **sometimes(0.6, initial=dice.randint(1, 8 * count)),
        **hard(0.2, minimum=dice.randint(0, 3)),
        **hard(0.3, maximum=dice.randint(3, 8 * count)),
        **sometimes(0.3, max_hires=dice.randint(0, 3)),
        **sometimes(0.3, max_fires=dice.randint(0, 3)),
        **sometimes(
            0.4, overtime={"max_per_worker": dice.choice([0.5, 2]), "cost": dice.choice([0, 8, 30])}
        ),
    }
    return {
        "periods": periods,
        "workforce": workforce,
        "products": [product(index) for index in range(count)],
        "whole_workers": dice.random() < 0.8 if whole is None else whole,
        "whole_units": dice.random() < 0.7 if whole is None else whole,
        "uncertainty": {"seed": seed, "max_outcomes": 4},
        **hard(0.25, storage_capacity=dice.randint(16 * count, 30 * count)),
    }
