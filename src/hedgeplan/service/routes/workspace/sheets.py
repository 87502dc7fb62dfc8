"""A saved plan as sheets, and edits to their cells."""

from fastapi import APIRouter

router = APIRouter(tags=["workspace"])
