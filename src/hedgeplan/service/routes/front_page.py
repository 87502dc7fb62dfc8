"""The workspace, as built from `web/`. It uses the API as any other client does."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse, HTMLResponse

from hedgeplan.service.context import TheAddress

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parent.parent / "static"
_PAGE = (_FOLDER / "index.html").read_text(encoding="utf-8")
# Named here, since a system's own table may call a script plain text, which browsers will not run.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".woff2": "font/woff2", ".md": "text/plain"}
_ASSETS = {path.name: path for path in _FOLDER.iterdir() if path.suffix in _TYPES}
_HEADERS = {
    # The component library and the grid write styles of their own.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:",
    "Cache-Control": "no-cache",
}


@router.get("/")
def get_front_page(address: TheAddress) -> Response:
    # A proxy may serve the page at its prefix without a final slash, where relative links miss.
    base = f'<base href="{address.prefix}/">\n' if address.prefix else ""
    return HTMLResponse(_PAGE.replace("<title>", f"{base}<title>", 1), headers=_HEADERS)


@router.get("/static/{name}")
def get_asset(name: str) -> Response:
    if (path := _ASSETS.get(name)) is None:
        raise HTTPException(404, "The workspace has no such file.")
    return FileResponse(path, headers=_HEADERS, media_type=_TYPES[path.suffix])
