"""Seeded small requests with any mix of a real factory's options. Some are infeasible."""

import random

from hedgeplan.planning.sizing import choose_engine
from hedgeplan.schemas.problems import InvalidInput
from tests.cases import discrete, problem_of
from tests.random_requests import random_request


def _dated(dice, request, part, **choices):
    for name, values in choices.items():
        if part is not None and dice.random() < 0.5:
            length = dice.randint(1, request["periods"] + 1)
            listed = [dice.choice([None, *values]) for _ in range(length)]
            part.setdefault("by_period", {})[name] = listed


def _products(dice, request):
    """At least one."""
    first, *others = dice.sample(request["products"], len(request["products"]))
    return [first, *(each for each in others if dice.random() < 0.6)]


def costs_by_period(dice, request):
    workforce = request.get("workforce")
    _dated(dice, request, workforce, wage=[10, 80], hire_cost=[0, 90], fire_cost=[0, 60])
    _dated(dice, request, (workforce or {}).get("overtime"), cost=[2, 40])
    for each in request["products"]:
        _dated(dice, request, each, unit_cost=[1, 15], holding_cost=[0, 4])
        _dated(dice, request, each, backlog_cost=[2, 30], lost_sale_cost=[10, 70])
        _dated(dice, request, each.get("subcontract"), cost=[5, 50])
        _dated(dice, request, each.get("setup"), cost=[0, 120])


def limits_by_period(dice, request):
    workforce = request.get("workforce")
    _dated(dice, request, workforce, minimum=[0, 2], maximum=[4, 12])
    _dated(dice, request, workforce, max_hires=[0, 4], max_fires=[0, 4])
    _dated(dice, request, (workforce or {}).get("overtime"), max_per_worker=[0, 3])
    _dated(dice, request, request, storage_capacity=[40, 70])
    for each in request["products"]:
        _dated(dice, request, each, min_inventory=[0, 6], max_inventory=[12, 40])
        _dated(dice, request, each, service_level=[0.5, 1])
        _dated(dice, request, each.get("subcontract"), max=[0, 12])


def no_workforce(dice, request):
    del request["workforce"]


def resources(dice, request):
    count, request["resources"] = len(request["products"]), []
    for name in ("press", "oven")[: dice.randint(1, 2)]:
        size = dice.choice([15, 25, 45]) * count
        capacity = dice.choice(
            [[size], discrete([size, size * 0.7]), [size, 0, *[size] * 60][: request["periods"]]]
        )
        overtime = {"cost": dice.choice([2, 20]), "max": dice.choice([None, 4, 11])}
        _dated(dice, request, overtime, cost=[1, 9], max=[0, 6])
        request["resources"].append(
            {"id": name, "capacity": capacity, "overtime": dice.choice([None, overtime])}
        )
        for each in _products(dice, request):
            each.setdefault("uses", {})[name] = dice.choice([0.5, 1, 1.3])
            if "setup" in each and dice.random() < 0.6:
                each["setup"].setdefault("uses", {})[name] = dice.choice([2, 4.5])


def before_demand(dice, request):
    request["production_timing"] = "before_demand"


def attrition(dice, request):
    request.get("workforce", {})["attrition"] = dice.choice([0.1, 0.25, 0.5, 1])


def training(dice, request):
    request.get("workforce", {})["training_use"] = dice.choice([0.5, 2, 5])


def setups(dice, request):
    for each in _products(dice, request):
        each["setup"] = {
            "cost": dice.choice([0, 30, 200]),
            "capacity_use": dice.choice([0, 3, 4.5]),
        }


def min_batch(dice, request):
    for each in _products(dice, request):
        each["min_batch"] = dice.choice([6, 14, 35])
        _dated(dice, request, each, min_batch=[0, 10])


def production_limits(dice, request):
    for each in _products(dice, request):
        each["min_production"] = dice.choice([0, 0, 3])
        each["max_production"] = dice.choice([None, 15, 40])
        _dated(dice, request, each, min_production=[0, 5], max_production=[5, 36])


def receipts(dice, request):
    for each in _products(dice, request):
        each["receipts"] = [dice.choice([0, 4, 12]) for _ in range(dice.randint(1, 4))]


def prices(dice, request):
    for each in _products(dice, request):
        each["price"] = dice.choice([8, 40])
        _dated(dice, request, each, price=[5, 60])


def salvage(dice, request):
    for each in _products(dice, request):
        each["salvage_value"] = dice.choice([1, each["unit_cost"] + 3, each["unit_cost"] + 11, 40])


OPTIONS = [
    no_workforce,
    setups,
    resources,
    before_demand,
    attrition,
    training,
    min_batch,
    production_limits,
    receipts,
    prices,
    salvage,
    costs_by_period,
    limits_by_period,
]


def persistence(dice, request):
    for each in _products(dice, request):
        each["persistence"] = dice.choice([0.2, 0.6, 1])


def correlation(dice, request):
    request["uncertainty"]["correlation"] = dice.choice([-1, -0.4, 0.7, 1])


def scenarios(dice, request):
    named = [each["id"] for each in _products(dice, request)]
    request["scenarios"] = []
    for index, chance in enumerate(dice.choice([[0.5, 0.5], [0.1, 0.6, 0.3], [1, 0]])):
        names = named[: len(named) - (dice.random() < 0.15)]
        demand = {
            name: [dice.choice([8, 8, 21]) for _ in range(request["periods"])] for name in names
        }
        request["scenarios"].append({"name": str(index), "probability": chance, "demand": demand})


def risk(dice, request):
    request["risk"] = {"level": dice.choice([0, 0.5, 0.9]), "weight": dice.choice([0, 0.4, 1])}


FUTURES = [persistence, correlation, scenarios, risk]


def _part(dice, request, name):
    supplier = {"id": "usual", "cost": dice.choice([1, 4]), "lead_periods": dice.choice([0, 0, 1])}
    part = {"id": name, "holding_cost": dice.choice([0, 0.5, 6]), "suppliers": [supplier]}
    part["initial_inventory"] = dice.choice([0, 25, 70]) + 30 * supplier["lead_periods"]
    request["products"].append(part)
    return part


def _made(dice, request):
    made = [each for each in request["products"] if "unit_cost" in each]
    return _products(dice, {"products": made})


def components(dice, request):
    parents = _made(dice, request)
    part = _part(dice, request, "part")
    for each in parents:
        each["components"] = {"part": dice.choice([1, 2, 0.5])}
    if dice.random() < 0.4:
        del part["suppliers"]
        part |= {"unit_cost": 2, "capacity_use": dice.choice([0, 0.5]), "components": {"ore": 1}}
        _part(dice, request, "ore")
    if dice.random() < 0.4:
        part |= {"demand": discrete([0, 6]), "backlog_cost": 3, "allow_final_backlog": True}
    part |= dice.choice([{}, {}, {"max_inventory": 40}, {"min_inventory": 5}, {"salvage_value": 1}])


def lead_times(dice, request):
    for each in _made(dice, request):
        each["lead_periods"] = dice.choice([1, 1, 2])
        each["receipts"] = [dice.choice([10, 25]) for _ in range(each["lead_periods"])]


def multiples(dice, request):
    for each in _made(dice, request):
        each["batch_multiple"] = dice.choice([4, 10, 2.5])


def routes(dice, request):
    for each in _made(dice, request):
        other = {
            "id": "other",
            "unit_cost": dice.choice([1, 12]),
            "capacity_use": dice.choice([0, 2]),
        }
        other |= dice.choice([{"max_production": 8}, {"setup": {"cost": 40}}, {"min_batch": 9}])
        other |= dice.choice([{}, {"components": {}}, {"lead_periods": 1}])
        each["routes"] = [{"id": "usual"}, other]


def suppliers(dice, request):
    for each in _products(dice, request):
        offer = {"id": "far", "cost": dice.choice([3, 20]), "lead_periods": dice.choice([0, 1])}
        for name, values in {
            "order_cost": [35],
            "min_order": [12],
            "order_multiple": [5],
            "max": [15],
        }.items():
            offer |= {name: dice.choice(values)} if dice.random() < 0.4 else {}
        _dated(dice, request, offer, cost=[2, 9], max=[0, 30])
        each.setdefault("suppliers", []).append(offer)


def shelf_life(dice, request):
    for each in _products(dice, request):
        each |= {"shelf_life": dice.choice([1, 2, 2, 3]), "waste_cost": dice.choice([0, 4])}
        each["initial_expiries"] = [each.get("initial_inventory", 0) // 2] * dice.randint(0, 1)
        if each["shelf_life"] == 1:
            each |= {"min_inventory": 0, "final_inventory": 0}


def crews(dice, request):
    crew = {"id": "welders", "wage": 25, "hire_cost": dice.choice([0, 30]), "fire_cost": 20}
    crew |= {
        "capacity": dice.choice([[12], discrete([9, 14])]),
        "hire_lead_periods": dice.randint(0, 1),
    }
    for name, value in {"initial": 2, "maximum": 4, "attrition": 0.25, "training_use": 2}.items():
        crew |= {name: value} if dice.random() < 0.4 else {}
    crew |= dice.choice([{}, {"overtime": {"max_per_worker": 3, "cost": 4}}])
    request["crews"] = [crew]
    for each in _made(dice, request):
        each.setdefault("uses", {})["welders"] = dice.choice([0.5, 1])


NETWORKS = [components, lead_times, multiples, routes, suppliers, shelf_life, crews]


def orders(dice, request):
    for each in (each for each in _products(dice, request) if "demand" in each):
        each["orders"] = [dice.choice([0, 4, 12, 28]) for _ in range(dice.randint(1, 3))]
        each |= dice.choice([{}, {"late_order_cost": 3}, {"late_order_cost": 150}])
        each |= dice.choice([{}, {}, {"initial_late_orders": 5}])


def stock_targets(dice, request):
    for each in _products(dice, request):
        band = dice.choice([{"minimum": 14}, {"maximum": 3}, {"minimum": 5, "maximum": 9}])
        each["stock_target"] = band | dice.choice([{}, {"cost": 2}, {"cost": 40}])


def changes(dice, request):
    for each in _made(dice, request):
        each["previous_production"] = [dice.choice([0, 9, 45]) for _ in range(dice.randint(1, 3))]
        each["change_cost"] = dice.choice([0.5, 30])


CYCLE = [orders, stock_targets, changes]


def random_factory(seed, options=None, **basic):
    """Valid, and with those of `OPTIONS`, or with a random choice of them."""
    dice = random.Random(seed)
    if options is None:
        options = [each for each in OPTIONS if dice.random() < 0.3]
    while True:
        request = random_request(dice.randrange(10**6), **basic)
        for option in sorted(options, key=[*OPTIONS, *FUTURES, *NETWORKS, *CYCLE].index):
            option(dice, request)
        try:
            choose_engine(problem_of(request))
        except (InvalidInput, ValueError):
            continue
        return request
