"""What a plan assumes of the future, and what guarding against the worst of it costs, in words."""

from collections.abc import Iterator

from hedgeplan.reports.figures import money, percent
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.risk import RiskResult
from hedgeplan.wording import some_of


def assumptions(request: PlanRequest) -> Iterator[str]:
    if scenarios := request.scenarios:
        named = some_of([f"{each.name} ({_share(each.probability)})" for each in scenarios])
        yield f"Demand follows your scenario{'s' * (len(scenarios) > 1)}: {named}."
    if lasting := [each for each in request.products if each.persistence]:
        shares = some_of([f"{_share(each.persistence)} for {each.id}" for each in lasting])
        yield f"Part of each surprise in demand lasts (persistence): {shares}."
    matrix, count = request.uncertainty.correlation_matrix, len(request.products)
    pairs = [
        matrix[i][j] if matrix else request.uncertainty.correlation
        for i in range(count)
        for j in range(i)
    ]
    if any(pairs):
        low, high = (f"{each:.2g}" for each in (min(pairs), max(pairs)))
        size = low if low == high else f"{low} to {high}"
        yield f"The products' demands have a correlation of {size}."


def worst_share(risk: RiskResult) -> str:
    return f"worst {_share(1 - risk.level)} of futures"


def as_read(value: float, priced: bool) -> float:
    """Risk counts cost less revenue. Where there are prices, people read it as a profit."""
    return 0.0 - value if priced else value


def protection(result: PlanResult) -> Iterator[str]:
    if (risk := result.risk) is None:
        return
    priced, worst = result.expected_profit is not None, worst_share(risk)
    if bought := risk.protection:
        if not any(round(each.value, 2) for each in (bought.cost, bought.saving)):
            yield f"Guarding against the {worst} changes nothing: it costs and saves nothing."
        else:
            cost = _move(bought.cost, "costs", "saves")
            saving = _move(bought.saving, "saves", "costs")
            yield (
                f"Against a plan that minds only the average, the protection {cost} on average, "
                f"and {saving} in the {worst}."
            )
            if not bought.saving.exact and bought.saving.low <= 0:
                yield "The simulation cannot tell that saving from none."
    elif risk.weight:
        yield "What the protection costs and saves was not worked out; see the warnings."
    mean, cvar = (money(as_read(each, priced)) for each in (risk.mean, risk.cvar))
    yield (
        f"The plan {'makes a profit of' if priced else 'costs'} {mean} on average, and {cvar} in "
        f"the {worst} (CVaR). It weighs the first at {_share(1 - risk.weight)} and the second at "
        f"{_share(risk.weight)}."
    )


def proof(result: PlanResult) -> str:
    if result.gap is None:
        return "with no bound on how far from the best"
    if not result.gap:
        return "the proven optimum"
    return f"within {percent(result.gap, 2)} of the best possible"


def _move(estimate: Estimate, rising: str, falling: str) -> str:
    verb, about = rising if estimate.value >= 0 else falling, "" if estimate.exact else "about "
    return f"{verb} {about}{money(abs(estimate.value))}"


def _share(value: float) -> str:
    return f"{100 * value:.3g}%"
