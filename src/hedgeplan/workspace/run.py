"""What is kept of a finished run, and the words for one that is not finished."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.figures import word_of
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.causes import Remedy
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.run_view import RunOutcome, RunRemedy
from hedgeplan.workbook.page import reworded
from hedgeplan.workspace.outcome import outcome_of, own_plan_from
from hedgeplan.workspace.revising import guesses
from hedgeplan.workspace.schedule import Schedule

UNPIN, UNFREEZE = "unpin", "unfreeze"
_SEARCH = {
    "starting": "Getting ready",
    "solving": "Looking for the best plan",
    "explaining": "No plan keeps every limit. Finding out why, and what would help",
}
_ANALYSES = {
    "marginal_values": "Finding the bottleneck",
    "protection": "Working out what guarding against bad years costs",
    "stress_test": "Trying it on other futures",
    "wait_and_see": "Working out what a perfect forecast would be worth",
    "vss": "Comparing it with a plan made on averages",
}
_TRIED, _UNTRIED = "Checked: this alone gives a plan.", "This may be what is in the way."
_GUESSES = " Its cost is invented, and stays a placeholder until you enter your own."
_HELD = re.compile(r"/by_period(/(min_production|max_production|minimum|maximum))?$")


@dataclass(frozen=True)
class Run:
    outcome: RunOutcome
    schedule: Schedule | None
    own_plan: dict[str, Any]
    remedies: list[Remedy]
    start: str | None

    @classmethod
    def of(cls, request: PlanRequest, result: PlanResult) -> Self:
        outcome = outcome_of(request, result)
        if not result.decision:
            remedies = result.infeasibility.remedies if result.infeasibility else []
            return cls(outcome, None, {}, remedies, request.start)
        schedule = Schedule(request, result)
        outcome.measures = schedule.measures
        return cls(outcome, schedule, own_plan_from(request, result), [], request.start)

    def ways_out(self, state: Rolling, pinned: bool) -> Iterator[RunRemedy]:
        """Pins and frozen periods are limits too, but they are lifted as a whole."""
        if self.outcome.status != "infeasible":
            return
        if pinned:
            yield RunRemedy(id=UNPIN, label="Remove the pins", note=_UNTRIED)
        if state.frozen_periods:
            label = f"Plan the frozen {word_of(state.plan)}s again"
            yield RunRemedy(id=UNFREEZE, label=label, note=_UNTRIED)
        held = pinned or state.frozen_periods
        for index, remedy in enumerate(self.remedies):
            if not (held and any(_HELD.search(each.pointer) for each in remedy.changes)):
                label = in_words(reworded(remedy.message), state.plan)
                note = _TRIED + _GUESSES * bool(guesses(remedy))
                yield RunRemedy(id=str(index), label=label[0].upper() + label[1:], note=note)


def has_plan(job: Job) -> bool:
    progress = job.progress
    return bool(progress and (progress.upper_bound is not None or progress.stage in _ANALYSES))


def stage_of(job: Job) -> str:
    if job.error:
        return in_words(job.error.message)
    if job.status != "running":
        return {
            "queued": "Waiting for its turn",
            "canceled": "It was canceled, so it has no plan. Your inputs are as they were.",
        }.get(job.status, "Finished")
    stage = job.progress.stage if job.progress else "starting"
    if stage in _ANALYSES:
        return f"The plan is found. {_ANALYSES[stage]}"
    return _SEARCH.get(stage, _SEARCH["solving"])
