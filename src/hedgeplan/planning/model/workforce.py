"""People are hired, let go and paid, and some leave of their own accord."""

from collections.abc import Callable, Iterator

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
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Term


def _staff(block: Block) -> None:
    problem, labour, t = block.problem, block.problem.labour, block.period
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
            (HIRES, labour.max_hires, labour.hire_cost, _may_hire(problem, t)),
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
    if t == 0 and (first := problem.first):
        for name, count in ((WORKERS, first.workers), (HEADCOUNT, first.carried)):
            block.require(f"given {name}", block.state[name], lower=count, upper=count)


def _may_hire(problem: Problem, period: int) -> bool:
    labour = problem.labour
    if labour.lead:
        return period + 1 < problem.periods
    return period > 0 or labour.initial is not None


def staffing(
    problem: Problem, period: int, opening: Floats, hires: Floats, fires: Floats
) -> Staffing:
    labour = problem.labour
    if labour.lead == 0:
        hires, fires = np.maximum(0, hires - fires), np.maximum(0, fires - hires)
    workers = np.maximum(0, opening - fires + (0 if labour.lead else hires))
    carried = workers * (1 - labour.attrition[period]) + (hires if labour.lead else 0)
    return Staffing(opening, hires, fires, workers, carried)


def staffing_between(
    problem: Problem, period: int, opening: Floats, workers: Floats, carried: Floats
) -> Staffing:
    """The one that has these people at work, and carries those on."""
    labour = problem.labour
    joining = carried - workers * (1 - labour.attrition[period])
    moves = np.maximum(0, [joining if labour.lead else workers - opening, opening - workers])
    return staffing(
        problem, period, opening, *(round_nearest(moves) if problem.whole_workers else moves)
    )


def read_staffing(
    problem: Problem, period: int, opening: Floats | None, read: Callable[[str], Floats]
) -> Staffing:
    """From a solution in whole people. `read` gives a variable's values by its name."""
    counts = np.maximum(0, [read(HIRES), read("fires"), read(WORKERS)])
    hires, fires, workers = round_nearest(counts) if problem.whole_workers else counts
    if opening is None:
        initial = problem.labour.initial
        opening = workers if initial is None else np.array([initial])
    if problem.labour.lead == 0:  # A solver may both hire and fire where that costs nothing.
        hires, fires = counts[0] - counts[1], counts[1] - counts[0]
        moves = np.maximum(0, [hires, fires])
        hires, fires = round_nearest(moves) if problem.whole_workers else moves
    return staffing(problem, period, opening, hires, fires)


def whole_variables(block: Block) -> Indices:
    """Those of a staffing block on which it depends that people come whole."""
    labour, names = block.problem.labour, [WORKERS, HEADCOUNT]
    if not labour.whole_headcounts:
        names = [HIRES, "fires"] if labour.lead else ["change"]
        names += ["opening"] * (labour.initial is None)
    variables = np.concatenate([block.find(name) for name in names])
    return variables[(variables >= 0) & block.problem.whole_workers]


def most_workers(problem: Problem) -> Floats:
    """The largest workforce that each period can have."""
    labour, most = problem.labour, np.empty(problem.periods)
    headcount = np.inf if labour.initial is None else labour.initial
    for t, hires in enumerate(labour.max_hires):
        most[t] = min(labour.maximum[t], headcount + (0 if labour.lead else hires))
        staying = most[t] * (1 - labour.attrition[t]) if labour.attrition[t] < 1 else 0
        headcount = staying + (hires if labour.lead else 0)
        if t == 0 and problem.first:
            most[0], headcount = problem.first.workers, problem.first.carried
    return most


def staffing_costs(problem: Problem, period: int, staff: Staffing) -> dict[str, Floats]:
    labour = problem.labour
    return {
        "wages": labour.wage[period] * staff.workers,
        "hiring": labour.hire_cost[period] * staff.hires,
        "firing": labour.fire_cost[period] * staff.fires,
    }


def _limits(accounts: Accounts) -> Iterator[Limit]:
    problem, t, staff = accounts.problem, accounts.period, accounts.staffing
    labour, workers = problem.labour, staff.workers
    yield Limit("minimum", -workers, -labour.minimum[t], "The crew is {gap} below its minimum")
    yield Limit("maximum", workers, labour.maximum[t], "The crew is {gap} above its maximum")
    yield Limit("max_hires", staff.hires, labour.max_hires[t], "Hiring is {gap} above its maximum")
    words = "Dismissals are {gap} above their maximum"
    yield Limit("max_fires", staff.fires, labour.max_fires[t], words)
    words = "The crew is {gap} above today's, though hires take a period to start"
    yield Limit(
        "hire_lead_periods", workers, staff.opening + (1 - labour.lead) * staff.hires, words
    )
    yield proper("moves", np.column_stack([staff.hires, staff.fires]), problem.whole_workers)


def _costs(accounts: Accounts) -> dict[str, Floats]:
    return staffing_costs(accounts.problem, accounts.period, accounts.staffing)


RULE = Rule(
    applies=lambda problem: problem.labour.present,
    staff=_staff,
    costs=_costs,
    limits=_limits,
)
