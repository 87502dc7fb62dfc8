"""A saved plan's runs, side by side and shared; its studies and backtests."""

from fastapi import APIRouter

router = APIRouter(tags=["workspace"])
