"""The example requests."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response
from fastapi.responses import JSONResponse

from hedgeplan.examples import plan_examples
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.service.errors import problems

router = APIRouter(tags=["examples"])


@router.get("/v1/examples")
async def list_examples() -> list[str]:
    """The names of the example plan requests."""
    return list(plan_examples())


@router.get("/v1/examples/{name}", response_model=PlanRequest, responses=problems(404, 422))
async def get_example(name: Annotated[str, Path(description="The example's name.")]) -> Response:
    """A plan request, ready to post."""
    examples = plan_examples()
    if name not in examples:
        raise HTTPException(404, f"The examples are {', '.join(examples)}.")
    return JSONResponse(examples[name])
