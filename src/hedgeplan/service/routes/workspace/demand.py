"""A saved plan's sales history and forecast, and its move to the next period."""

from fastapi import APIRouter

router = APIRouter(tags=["workspace"])
