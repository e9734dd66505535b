"""The web page: static files that call the public API."""

from html import escape
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, HTMLResponse
from pydantic_core import to_json

from wearout.documents.controls import READING
from wearout.estimation.presets import PRESETS
from wearout.inference.facts import family_name
from wearout.models import DEFAULT_FAMILY, FAMILIES

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "web"
# Not left to the system's table, which on some machines calls a script plain text.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
}
# Only these are ever served, so no path can lead out of the folder.
_FILES = {
    path.relative_to(_FOLDER).as_posix(): path
    for path in _FOLDER.rglob("*")
    if path.suffix in _MEDIA_TYPES
}
_HEADERS = {
    # Trusted types make the browser refuse any string that a script would parse as markup.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def model_menu() -> str:
    """The options of the page's menu: the default family's usual sizes, then every other."""
    menu = {f"{DEFAULT_FAMILY}:{size}": family_name(DEFAULT_FAMILY, size) for size in (1, 2, 3)}
    menu["fixed_shape"] = f"{family_name(DEFAULT_FAMILY)} with a fixed shape"
    menu |= {name: family_name(name) for name in FAMILIES if name != DEFAULT_FAMILY}
    return _options(menu)


def _reading_options() -> str:
    return f'<meta name="reading" content="{escape(to_json(READING).decode())}">'


def _options(menu: dict[str, str]) -> str:
    return "".join(f'<option value="{escape(k)}">{escape(v)}</option>' for k, v in menu.items())


@router.api_route("/", methods=["GET", "HEAD"])
async def get_page() -> HTMLResponse:
    page = _FILES["index.html"].read_text("utf-8").replace("<!-- families -->", model_menu())
    page = page.replace("<!-- presets -->", _options({k: v.title for k, v in PRESETS.items()}))
    page = page.replace("<!-- reading options -->", _reading_options())
    return HTMLResponse(page, headers=_HEADERS)


@router.get("/web/{name:path}")
async def get_page_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404)
    path = _FILES[name]
    return FileResponse(path, headers=_HEADERS, media_type=_MEDIA_TYPES[path.suffix])
