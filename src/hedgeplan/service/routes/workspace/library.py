"""Saved plans: finding, starting and naming them."""

from fastapi import APIRouter

from hedgeplan.schemas.library import Overview
from hedgeplan.service.changing import ThePlan, state_of
from hedgeplan.service.context import TheStore
from hedgeplan.service.errors import problems

router = APIRouter(tags=["workspace"])


@router.get("/templates/{name}/overview", responses=problems(404))
def get_overview(store: TheStore, saved: ThePlan) -> Overview:
    """It is cheap, so ask again to learn whether anything has changed."""
    plan = state_of(saved).plan
    return Overview(
        name=saved.name,
        title=plan.name or saved.name,
        revision=saved.revision,
        start=plan.start,
        period_length=plan.period_length,
        periods=plan.periods,
        currency=plan.currency,
        products=len(plan.products),
        placeholders=len(plan.placeholders),
        unfinished=bool(store.templates.attachment(saved, "pending")),
    )
