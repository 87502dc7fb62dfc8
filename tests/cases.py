"""Requests with known answers."""

import copy

from hedgeplan.examples import plan_examples
from hedgeplan.planning.control import Control
from hedgeplan.planning.model import tree
from hedgeplan.planning.problem import build_problem
from hedgeplan.planning.solve import solve_plan
from hedgeplan.planning.solvers import mip
from hedgeplan.schemas.plan import PlanRequest


def example(file, workforce=None, product=None, **top):
    request = copy.deepcopy(plan_examples()[file]) | top
    request["workforce"] |= workforce or {}
    request["products"][0] |= product or {}
    return request


def chair(periods=3, workforce=None, product=None, **top):
    """The paper's Model-II."""
    return example("paper-model-2", workforce, product, periods=periods, **top)


def scaled_chair(times, periods, workforce=None):
    """With that many times the demand and stock, and so the workforce."""
    demand = discrete([324 * times, 353 * times, 382 * times], [0.25, 0.5, 0.25])
    stock = {"initial_inventory": 200 * times, "min_inventory": 100 * times}
    return chair(periods, workforce, {"demand": demand, **stock})


def fixed(*values):
    return [{"kind": "fixed", "value": value} for value in values]


def discrete(values, probabilities=None):
    return [{"kind": "discrete", "values": values, "probabilities": probabilities}]


def normal(mean, std, **options):
    return [{"kind": "normal", "mean": mean, "std": std, **options}]


def many_outcomes(periods, products, scenarios):
    """The scenarios part in the first period, and each has 1,000 outcomes in every period."""
    costs = {"unit_cost": 10, "holding_cost": 1, "lost_sale_cost": 30}
    return {
        "periods": periods,
        "products": [{"id": f"p{i}", "demand": normal(80, 16), **costs} for i in range(products)],
        "scenarios": [
            {"name": str(k), "probability": 1 / scenarios, "demand": {"p0": [k] * periods}}
            for k in range(scenarios)
        ],
        "uncertainty": {"max_outcomes": 1000},
    }


def slow(backend="scip", **solver):
    """A request that keeps a solver busy for minutes."""
    options = {"engine": "extensive", "backend": backend, "relative_gap": 0, **solver}
    return chair(4, solver=options)


def problem_of(request):
    return build_problem(PlanRequest.model_validate(request))


def solve(request, brief=False, **solver):
    options = request.get("solver", {}) | solver
    return solve_plan(PlanRequest.model_validate(request | {"solver": options}), brief=brief)


def plain_optimum(problem):
    """The tree model straight to the solver: no cuts, no dive, no rounding."""
    answer = mip.solve(tree.build(problem).program, mip.Options(), Control())
    return answer.objective * problem.money_unit


def codes(result):
    return {warning.code for warning in result.warnings}


LOW_CAPACITY = {"capacity": discrete([8, 10, 12], [0.267, 0.466, 0.267])}

KNOWN = {
    "table 7, 2 periods": (
        chair(2),
        {"expected_cost": 564_043.0, "wait_and_see": 458_062.7, "evpi": 105_980.3},
    ),
    "table 7, 3 periods": (
        chair(3),
        {"expected_cost": 860_939.2, "wait_and_see": 739_893.8, "evpi": 121_045.4, "workers": 32},
    ),
    "table 11, 86%": (
        chair(product={"service_level": 0.86}),
        {"expected_cost": 847_369.6, "workers": 31},
    ),
    "table 11, 94%": (
        chair(product={"service_level": 0.94}),
        {"expected_cost": 878_711.8, "workers": 33},
    ),
    "table 15, case 4": (
        chair(workforce=LOW_CAPACITY),
        {"expected_cost": 1_025_240.95, "workers": 40},
    ),
    "red tomato, fractional": (
        example("red-tomato-tools", whole_workers=False),
        {"expected_cost": 422_275},
    ),
    "red tomato, whole": (example("red-tomato-tools"), {"expected_cost": 422_660}),
    "air conditioners": (example("air-conditioners"), {"expected_cost": 62_500}),
}
