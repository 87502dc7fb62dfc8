"""The front page. It is plain files, and uses the API as any other client does."""

from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parent.parent / "static"
_HEADERS = {
    # Inline styles are for a report that is opened from the page, since it inherits this policy.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:",
    "Cache-Control": "no-cache",
}


@router.get("/")
def get_front_page() -> Response:
    return FileResponse(_FOLDER / "index.html", headers=_HEADERS)


@router.get("/static/{name}")
def get_asset(name: Literal["page.css", "page.js", "api.js"]) -> Response:
    return FileResponse(_FOLDER / name, headers=_HEADERS)
