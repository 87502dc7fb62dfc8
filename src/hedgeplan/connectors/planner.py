"""The Hedgeplan service, as a sync uses it."""

import time
from datetime import date
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from hedgeplan.connectors.errors import NoPlan, SyncError
from hedgeplan.connectors.web import SERVICE_KEY, Site, Unreachable, for_header
from hedgeplan.replanning.handover import LastPlan, handed_over
from hedgeplan.replanning.opening import despite_opening_stock
from hedgeplan.replanning.rolling import roll, rolling_notices
from hedgeplan.replanning.saving import saved_state
from hedgeplan.schemas.calendar import length_of
from hedgeplan.schemas.jobs import PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.templates import Position, SyncMemory, Template, TemplateRequest

Document = TypeVar("Document", bound=BaseModel)

_QUEUE_SECONDS = 900
"""How much longer than its own time limit a plan is waited for."""
_OUTAGE_SECONDS = 60


class Planner:
    def __init__(self, url: str, key: str | None) -> None:
        self._site = Site("Hedgeplan", url, "service")
        self._tags: dict[str, str] = {}
        if key:
            self._site.authorize("Bearer", for_header(key, SERVICE_KEY))

    def template(self, name: str) -> Template:
        missing = f"Hedgeplan has no template {name!r}. Save it with PUT /v1/templates/{name}."
        return self._ask(Template, "GET", f"/v1/templates/{name}", missing=missing)

    def has(self, name: str) -> bool:
        return self._site.send("HEAD", f"/v1/templates/{name}").status != 404

    def memory(self, name: str) -> str:
        missing = "This Hedgeplan service is too old to plan an ERP's items. Upgrade it."
        return self._ask(
            SyncMemory, "GET", f"/v1/templates/{name}/sync-memory", missing=missing
        ).text

    def save(self, name: str, plan: PlanRequest, memory: str, over: Template | None) -> Template:
        """Only if nobody has changed it since it was read."""
        body = {"plan": plan.model_dump(mode="json", exclude_unset=True), "sync_memory": memory}
        if over and over.schedule:
            body["schedule"] = over.schedule.model_dump()
        return self._ask(Template, "PUT", f"/v1/templates/{name}", body)

    def current_plan(self, template: Template) -> PlanJob | None:
        """Its newest, if that has a schedule and nothing has changed since."""
        answer = self._site.send("GET", f"/v1/templates/{template.name}/latest")
        job = PlanJob.model_validate(answer.body) if answer.status == 200 else None
        fresh = job and job.created_at >= template.updated_at and job.result and job.result.schedule
        return job if fresh else None

    def replan(self, template: Template, position: Position) -> PlanJob:
        """Moves the template to the position."""
        # A service of an earlier release would refuse these, even empty.
        unused = {
            n for n in ("crews", "add_products", "retire_products") if not getattr(position, n)
        }
        body = position.model_dump(mode="json", exclude_none=True, exclude=unused)
        job = self._ask(PlanJob, "POST", f"/v1/templates/{template.name}/replan", body)
        return _with_a_plan(self._finished(job, template))

    def rehearse(self, template: Template, position: Position, today: date) -> PlanJob:
        """Solves the same request as a plan of its own, which moves nothing and calls nobody."""
        kept = ("plan", "horizon", "remainder", "stable", "frozen_periods")
        copy = TemplateRequest(**{name: getattr(template, name) for name in kept})
        try:
            before = saved_state(copy, None, None)
            after = roll(before, position)
        except InvalidInput as error:
            raise SyncError(f"Hedgeplan refuses the position: {error.faults[0][1]}") from None
        handover, jobs = handed_over(after, self._last_plan(template), position), list[PlanJob]()

        def solve(request: PlanRequest) -> PlanResult:
            body = request.model_dump(mode="json", exclude_unset=True, exclude={"callback_url"})
            jobs.append(self._finished(self._ask(PlanJob, "POST", "/v1/plans", body), template))
            assert jobs[-1].result
            return jobs[-1].result

        result = despite_opening_stock(handover.request, solve)
        result.warnings[:0] = [*rolling_notices(before, position, after, today), *handover.notices]
        return _with_a_plan(jobs[-1])

    def report_url(self, job: PlanJob) -> str:
        return f"{self._site.url}/v1/plans/{job.id}/report"

    def close(self) -> None:
        self._site.close()

    def _finished(self, job: PlanJob, template: Template) -> PlanJob:
        heard, pause = time.monotonic(), 0.02
        deadline = heard + template.plan.solver.time_limit_seconds + _QUEUE_SECONDS
        # A trigger that joins a finished job is answered without the result.
        while job.status in ("queued", "running") or (job.status == "succeeded" and not job.result):
            if time.monotonic() > deadline:
                raise SyncError(
                    f"The plan {job.id} is still {job.status}. Check Hedgeplan's workers."
                )
            time.sleep(pause := min(1, pause * 1.3))
            try:
                job, heard = self._ask(PlanJob, "GET", f"/v1/plans/{job.id}"), time.monotonic()
            except Unreachable:
                if time.monotonic() > heard + _OUTAGE_SECONDS:
                    raise
        if job.status != "succeeded" or not job.result:
            cause = f": {job.error.message}" if job.error else "."
            raise SyncError(f"The plan {job.id} ended as {job.status}{cause}")
        return job

    def _last_plan(self, template: Template) -> LastPlan | None:
        answer = self._site.send("GET", f"/v1/templates/{template.name}/latest", None)
        result = answer.body.get("result") if isinstance(answer.body, dict) else None
        if not (schedule := result and result.get("schedule")):
            return None
        label = schedule[0]["label"]
        dated = {"start": label, "period_length": length_of(label)} if "-" in label else {}
        return LastPlan.model_validate(dated | {"schedule": schedule})

    def _ask(
        self, kind: type[Document], method: str, path: str, body: object = None, missing: str = ""
    ) -> Document:
        tag = self._tags.get(path) if method == "PUT" else None
        answer = self._site.send(method, path, body, {"If-Match": tag} if tag else None)
        if answer.status == 412:
            raise SyncError("Someone changed the template while the ERP was read. Run this again.")
        if answer.status < 300:
            if answer.tag:
                self._tags[path] = answer.tag
            try:
                return kind.model_validate(answer.body)
            except ValidationError:
                raise self._site.stranger(answer.status) from None
        if not (isinstance(answer.body, dict) and answer.body.keys() >= {"title", "detail"}):
            raise self._site.stranger(answer.status)
        if answer.status == 401:
            raise SyncError(f"Hedgeplan wants one of its API keys. Set {SERVICE_KEY} to it.")
        if answer.status == 404 and missing:
            raise SyncError(missing)
        raise SyncError(f"Hedgeplan refuses: {self._site.quote(answer.body['detail'])}.")


def _with_a_plan(job: PlanJob) -> PlanJob:
    if job.result and not job.result.decision:
        why = job.result.infeasibility
        cause = why.message if why else "None was found within the template's time limit."
        raise NoPlan(f"There is no plan, so no draft was changed. {cause}")
    return job
