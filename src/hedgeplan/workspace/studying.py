"""A study of a saved plan: what it can vary, and what came of it, in a planner's words."""

from collections import defaultdict
from collections.abc import Iterator

from hedgeplan.planning.uncertainty.process import is_deterministic
from hedgeplan.reports.cases import named
from hedgeplan.reports.words import in_words, to_act_on
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.studies import Parameter, StudyCase, StudyRequest, StudyResult, Variation
from hedgeplan.schemas.what_if import StudyOutcome, StudyParameter, StudyRow, StudySubject
from hedgeplan.studies.cases import check_study
from hedgeplan.studies.parameters import current, values_in
from hedgeplan.studies.places import PLACES, SUBJECTS, holders
from hedgeplan.wording import amount
from hedgeplan.workspace.differences import SHARES, figure_label

_GROUPS = {
    "product": ("Products", "products"),
    "workforce": ("People", "workforce"),
    "resource": ("Machines and materials", "resources"),
    "supplier": ("Suppliers", "products.suppliers"),
    "plan": ("The whole plan", ""),
}
"""By owner: its heading, and the path of its fields."""


def _field(parameter: Parameter) -> str:
    place = PLACES[parameter]
    return ".".join(filter(None, (_GROUPS[place.owner][1], place.within, place.field)))


def _label(parameter: Parameter) -> str:
    label = figure_label(_field(parameter))
    return f"{label}: its uncertainty (±)" if PLACES[parameter].moment == "std" else label


def _setting(parameter: Parameter, value: float) -> str:
    return f"{amount(100 * value)}%" if _field(parameter) in SHARES else amount(value)


def parameters_of(plan: PlanRequest) -> list[StudyParameter]:
    """Those that the plan has a place for, and that could change its result."""
    uncertain, products = not is_deterministic(plan), plan.products
    matters = {
        "seed": False,
        "correlation": uncertain and len(products) > 1,
        "persistence": uncertain,
        "risk_weight": uncertain,
        "change_cost": any(each.previous_production for each in products),
        "late_order_cost": any(each.orders or each.initial_late_orders for each in products),
        "uses": any(each.uses for each in products),
        "setup_uses": any(each.setup and each.setup.uses for each in products),
    }
    return [
        StudyParameter(
            parameter=name, label=_label(name), group=group, share=_field(name) in SHARES
        )
        for owner, (group, _) in _GROUPS.items()
        for name, place in PLACES.items()
        if place.owner == owner and matters.get(name, True)
        if holders(plan, Variation(parameter=name, values=[0]))
    ]


def subjects_of(plan: PlanRequest, parameter: Parameter) -> list[StudySubject]:
    """All that it reaches first, and then each one alone."""
    variation = Variation(parameter=parameter, values=[0])
    values = defaultdict[tuple[str, str], list[float]](list)
    for at, holder in holders(plan, variation).items():
        own = values_in(plan, holder, variation)
        for named_one in _owners(plan, at):
            values[named_one] += own
        if PLACES[parameter].field == "uses":
            crews = {each.id for each in plan.crews}
            for name, use in dict(holder)["uses"].items():
                values["crew" if name in crews else "resource", name].append(use)

    def subject(names: dict[str, str], label: str, now: list[float]) -> StudySubject:
        ends = dict.fromkeys(_setting(parameter, end(now)) for end in (min, max)) if now else ()
        said = " to ".join(ends) or "not set"
        said += " on average" * bool(PLACES[parameter].moment)
        return StudySubject(names=names, label=label, now=said, scalable=any(now))

    owner = PLACES[parameter].owner
    if owner == "workforce" and plan.workforce:
        for crew in plan.crews:  # A variation reaches these only by name.
            values["crew", crew.id] = current(plan, variation.model_copy(update={"crew": crew.id}))
    everything = {"plan": "The whole plan", "workforce": "The workforce"}.get(
        owner, f"All {owner}s"
    )
    return [subject({}, everything, current(plan, variation))] + [
        subject({kind: name}, name if kind == owner else f"{kind.capitalize()} {name}", now)
        for (kind, name), now in values.items()
    ]


def _owners(plan: PlanRequest, at: Location) -> Iterator[tuple[str, str]]:
    part: object = plan
    for kinds, index in zip(at[::2], at[1::2], strict=False):
        if isinstance(index, int):
            part = getattr(part, str(kinds))[index]
            yield str(kinds).removesuffix("s"), vars(part)["id"]


def study_of(plan: PlanRequest, variation: Variation) -> StudyRequest:
    """Raises InvalidInput."""
    subjects = ", ".join(filter(None, (getattr(variation, kind) for kind in SUBJECTS)))
    name = f"{_label(variation.parameter)}{f' of {subjects}' * bool(subjects)}"[:200]
    try:
        study = validate(StudyRequest, {"plan": plan, "vary": [variation], "name": name})
        check_study(study)
    except InvalidInput as error:
        raise InvalidInput(((), in_words(text, plan)) for _, text in error.faults) from None
    return study


def outcome_of(study: StudyRequest, result: StudyResult) -> StudyOutcome:
    base, variation = result.base, study.vary[0]
    by_profit, now = base.expected_profit is not None, set(current(study.plan, variation))

    def measure(case: StudyCase) -> float | None:
        return case.expected_profit if by_profit else case.expected_cost

    def place(case: StudyCase) -> float:
        if case is base:
            return 1 if variation.factors else min(now) if len(now) == 1 else -2
        return (case.factor if variation.factors else case.value) or 0

    def row(case: StudyCase) -> StudyRow:
        value, before = measure(case), measure(base)
        change = None if case is base or value is None or before is None else value - before
        note = case.infeasibility.message if case.infeasibility else case.error or ""
        slack = max((each.gap or 0) * abs(each.expected_cost or 0) for each in (case, base))
        if change and round(change, 2) and abs(change) <= slack:
            note = "Within the gap, so it may be no real change."
        if case is base:
            setting = "As planned"
        elif case.factor is None:
            setting = _setting(variation.parameter, place(case))
        else:
            setting = f"{100 * (case.factor - 1):+.6g}%"
        return StudyRow(
            setting=setting,
            base=case is base,
            cost=case.expected_cost,
            profit=case.expected_profit,
            change=change,
            note=in_words(note, study.plan) or "No plan was found." * (case.expected_cost is None),
        )

    return StudyOutcome(
        measure="profit" if by_profit else "cost",
        rows=[row(each) for each in sorted([base, *result.cases], key=place)],
        warnings=named(study, result, to_act_on),
    )
