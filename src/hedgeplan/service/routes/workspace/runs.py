"""What a run says to do, and changing the plan from there."""

from fastapi import APIRouter

router = APIRouter(tags=["workspace"])
