"""People are hired, let go and paid, and some leave of their own accord."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_nearest
from hedgeplan.planning.model.accounts import (
    HEADCOUNT,
    HIRES,
    WORKERS,
    Accounts,
    Staffing,
)
from hedgeplan.planning.model.block import Block, negated
from hedgeplan.planning.model.rule import Limit, Rule, proper
from hedgeplan.planning.network import Labour
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, Term, values_of

_VARIABLES = ("opening", WORKERS, HEADCOUNT, HIRES, "fires", "change")


def _staff(block: Block) -> None:
    """Each crew on a block of its own, and then all side by side."""
    problem, count = block.problem, len(block.problem.crews)
    parts = [replace(block, state={}, variables={}, rows={}) for _ in problem.crews]
    for k, part in enumerate(parts):
        for before, factor in block.state.get(HEADCOUNT, ()):
            part.state[HEADCOUNT] = [(before[:, k], np.broadcast_to(factor, count)[k])]
        if problem.crews[k].present:
            _staff_one(part, k)
    absent = 0 * parts[-1].variables[WORKERS] + ABSENT
    for name in _VARIABLES:
        block.variables[name] = np.column_stack([p.variables.get(name, absent) for p in parts])
    for name in (WORKERS, HEADCOUNT):
        own = [p.state[name][0] if p.variables else (absent, 1.0) for p in parts]
        factors = np.array([factor for _, factor in own])
        joined = np.column_stack([variables for variables, _ in own])
        block.state[name] = [(joined, 1.0 if (factors == 1).all() else factors)]


def _staff_one(block: Block, crew: int) -> None:
    problem, labour, t = block.problem, block.problem.crews[crew], block.period
    # Differences of whole headcounts are whole, so only one of the two kinds is branched on.
    whole, whole_moves = labour.whole_headcounts, problem.whole_workers
    whole_moves &= not whole
    free = t == 0 and labour.initial is None
    if t == 0:
        low, high = (0, np.inf) if labour.initial is None else (labour.initial, labour.initial)
        opening = block.add("opening", lower=low, upper=high, integer=whole_moves and free)
        block.state[HEADCOUNT] = [(opening, 1.0)]
    workers = block.add(
        WORKERS,
        lower=labour.minimum[t],
        upper=labour.maximum[t],
        cost=labour.wage[t],
        integer=whole,
    )
    netted, apart = whole_moves and not labour.lead, whole_moves and labour.lead > 0
    fires, hires = (
        block.add(name, upper=most[t], cost=cost[t], integer=apart, where=allowed)
        for name, most, cost, allowed in (
            ("fires", labour.max_fires, labour.fire_cost, not free),
            (HIRES, labour.max_hires, labour.hire_cost, _may_hire(labour, t)),
        )
    )
    flow: list[Term] = [(workers, 1.0), (fires, 1.0), *negated(block.state[HEADCOUNT])]
    staying: list[Term] = [(workers, float(1 - labour.attrition[t]))]
    if labour.lead == 0:
        flow.append((hires, -1.0))
    if netted:
        # With both whole, and doing both free of charge, SCIP 10 has proven a wrong optimum.
        change = block.add("change", lower=-np.inf, integer=True)
        block.require("change", [(hires, 1.0), (fires, -1.0), (change, -1.0)], lower=0, upper=0)
    elif labour.lead and t + 1 < problem.periods:
        # Hiring people only to let them go before they start never pays.
        most = labour.maximum[t : t + 2].max() + (0 if whole else problem.whole_workers)
        most = np.inf if problem.feasibility_only else most
        carried = block.add(HEADCOUNT, upper=most, integer=whole)
        block.require("joining", [*staying, (hires, 1.0), (carried, -1.0)], lower=0, upper=0)
        staying = [(carried, 1.0)]
    block.require("flow", flow, lower=0, upper=0)
    block.state[WORKERS], block.state[HEADCOUNT] = [(workers, 1.0)], staying
    if t == 0 and (first := problem.first and problem.first.of(crew)):
        for name, count in ((WORKERS, first.workers), (HEADCOUNT, first.carried)):
            block.require(f"given {name}", block.state[name], lower=count, upper=count)


def _may_hire(labour: Labour, period: int) -> bool:
    if labour.lead:
        return period + 1 < len(labour.wage)
    return period > 0 or labour.initial is not None


def staffing(
    labour: Labour, period: int, opening: Floats, hires: Floats, fires: Floats
) -> Staffing:
    """Of one crew."""
    if labour.lead == 0:
        hires, fires = np.maximum(0, hires - fires), np.maximum(0, fires - hires)
    workers = np.maximum(0, opening - fires + (0 if labour.lead else hires))
    carried = workers * (1 - labour.attrition[period]) + (hires if labour.lead else 0)
    return Staffing(opening, hires, fires, workers, carried)


def staffing_between(
    problem: Problem, period: int, opening: Floats, workers: Floats, carried: Floats, crew: int = 0
) -> Staffing:
    """Of one crew: that which has these people at work, and carries those on."""
    labour = problem.crews[crew]
    joining = carried - workers * (1 - labour.attrition[period])
    moves = np.maximum(0, [joining if labour.lead else workers - opening, opening - workers])
    return staffing(
        labour, period, opening, *(round_nearest(moves) if problem.whole_workers else moves)
    )


def read_staffing(
    problem: Problem,
    period: int,
    opening: Floats | None,
    solution: Floats,
    variables: dict[str, Indices],
) -> Staffing:
    """From solutions in whole people."""
    whole, found = round_nearest if problem.whole_workers else np.asarray, []
    counts = np.maximum(0, [values_of(solution, variables[n]) for n in (HIRES, "fires", WORKERS)])
    for k, labour in enumerate(problem.crews):
        hires, fires, workers = counts[..., k]
        if labour.lead == 0:  # A solver may both hire and fire where that costs nothing.
            hires, fires = np.maximum(0, [hires - fires, fires - hires])
        start = whole(workers) if labour.initial is None else np.array([labour.initial])
        start = start if opening is None else opening[:, k]
        found.append(staffing(labour, period, start, whole(hires), whole(fires)))
    return Staffing.of(found)


def nobody(problem: Problem, cases: int = 1) -> Staffing:
    return Staffing(*np.zeros((5, cases, len(problem.crews))))


def whole_variables(block: Block) -> list[Indices]:
    """By crew, those of a staffing block on which it depends that people come whole."""
    found = []
    for k, labour in enumerate(block.problem.crews if block.problem.staffed else ()):
        names = [WORKERS, HEADCOUNT]
        if not labour.whole_headcounts:
            names = [HIRES, "fires"] if labour.lead else ["change"]
            names += ["opening"] * (labour.initial is None)
        variables = np.concatenate([block.variables[name][:, k] for name in names])
        found.append(variables[(variables >= 0) & block.problem.whole_workers])
    return found


def most_workers(problem: Problem, crew: int = 0) -> Floats:
    """The most people that each period can have at work."""
    labour, most = problem.crews[crew], np.empty(problem.periods)
    headcount = np.inf if labour.initial is None else labour.initial
    for t, hires in enumerate(labour.max_hires):
        most[t] = min(labour.maximum[t], headcount + (0 if labour.lead else hires))
        staying = most[t] * (1 - labour.attrition[t]) if labour.attrition[t] < 1 else 0
        headcount = staying + (hires if labour.lead else 0)
        if t == 0 and problem.first:
            most[0], headcount = problem.first.of(crew).workers, problem.first.of(crew).carried
    return most


def staffing_costs(problem: Problem, period: int, staff: Staffing) -> dict[str, Floats]:
    prices = np.array(
        [(c.wage[period], c.hire_cost[period], c.fire_cost[period]) for c in problem.crews]
    )
    return {
        "wages": staff.workers.dot(prices[:, 0]),
        "hiring": staff.hires.dot(prices[:, 1]),
        "firing": staff.fires.dot(prices[:, 2]),
    }


def _limits(accounts: Accounts) -> Iterator[Limit]:
    t = accounts.period
    for k, labour in enumerate(accounts.problem.crews):
        staff, own = accounts.staffing.crew(k), partial(Limit, subjects=[labour.id])
        crew, of = ("The crew {name}", " in {name}") if labour.id else ("The crew", "")
        yield own(
            "minimum", -staff.workers, -labour.minimum[t], crew + " is {gap} below its minimum"
        )
        yield own("maximum", staff.workers, labour.maximum[t], crew + " is {gap} above its maximum")
        words = "Hiring" + of + " is {gap} above its maximum"
        yield own("max_hires", staff.hires, labour.max_hires[t], words)
        words = "Dismissals" + of + " are {gap} above their maximum"
        yield own("max_fires", staff.fires, labour.max_fires[t], words)
        words = crew + " is {gap} above today's, though hires take a period to start"
        yield own(
            "hire_lead_periods",
            staff.workers,
            staff.opening + (1 - labour.lead) * staff.hires,
            words,
        )
    moves = np.hstack([accounts.staffing.hires, accounts.staffing.fires])
    yield proper("moves", moves, accounts.problem.whole_workers)


RULE = Rule(
    applies=lambda problem: problem.staffed,
    staff=_staff,
    costs=lambda accounts: staffing_costs(accounts.problem, accounts.period, accounts.staffing),
    limits=_limits,
)
