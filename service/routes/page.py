"""The web page: scripts that call the public API, and the template of its first forms."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, HTMLResponse
from jinja2 import Template

from wearout.documents.controls import READING, label_of
from wearout.estimation.presets import PRESETS
from wearout.inference.facts import family_name
from wearout.models import DEFAULT_FAMILY, FAMILIES

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "web"
_PAGE = Template((_FOLDER / "index.html").read_text("utf-8"), autoescape=True)
# Not left to the system's table, which on some machines calls a script plain text.
_MEDIA_TYPES = {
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


def model_menu() -> dict[str, str]:
    """The default family's usual sizes come before every other family."""
    menu = {"": "Let the data choose", "compare": "Compare several, and rank them"}
    menu |= {f"{DEFAULT_FAMILY}:{size}": family_name(DEFAULT_FAMILY, size) for size in (1, 2, 3)}
    menu["fixed_shape"] = f"{family_name(DEFAULT_FAMILY)} with a fixed shape"
    return menu | {name: family_name(name) for name in FAMILIES if name != DEFAULT_FAMILY}


@cache
def _page() -> str:
    presets = {"": "None"} | {name: preset.title for name, preset in PRESETS.items()}
    return _PAGE.render(models=model_menu(), presets=presets, reading=READING, label_of=label_of)


@router.api_route("/", methods=["GET", "HEAD"])
async def get_page() -> HTMLResponse:
    return HTMLResponse(_page(), headers=_HEADERS)


@router.get("/web/{name:path}")
async def get_page_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404)
    path = _FILES[name]
    return FileResponse(path, headers=_HEADERS, media_type=_MEDIA_TYPES[path.suffix])
