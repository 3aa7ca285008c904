"""The page at `/`: static files that use the public API like any other client."""

import json
from dataclasses import asdict
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response

from cedant.datasets.plan import COLUMN_ROLES, ROW_KINDS
from cedant.measures.catalogue import MEASURES
from cedant.presentation.html import STYLES
from cedant.presentation.phrases import BADGES

STATIC = Path(__file__).parent / "static"
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
FILES = {path.name: path for path in STATIC.iterdir() if path.suffix in MEDIA_TYPES}
HEADERS = {
    # A report opened from the page inherits this policy, and its styles are inline.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}

router = APIRouter(include_in_schema=False)


@router.get("/")
def page() -> Response:
    return page_file("index.html")


@router.get("/page/catalogue.js")
def catalogue() -> Response:
    """By type, each measure's label and parameters. A parameter has a label, a first value and a hint."""
    menu = {}
    for measure in MEASURES:
        fields = measure.model_fields
        parameters = {
            name: [name.capitalize(), field.examples[0], field.description]
            for name, field in fields.items()
            if field.examples
        }
        if parameters:
            menu[fields["type"].default] = [measure.label, parameters]
    return _module(menu)


@router.get("/page/badges.js")
def badges() -> Response:
    return _module({status: asdict(badge) for status, badge in BADGES.items()})


@router.get("/page/plan-words.js")
def plan_words() -> Response:
    return _module({"rows": ROW_KINDS, "roles": COLUMN_ROLES})


def _module(value: object) -> Response:
    return Response(f"export default {json.dumps(value)};", media_type=MEDIA_TYPES[".js"], headers=HEADERS)


@router.get("/page/summary.css")
def summary_styles() -> Response:
    return Response(STYLES, media_type=MEDIA_TYPES[".css"], headers=HEADERS)


@router.get("/page/{name}")
def page_file(name: str) -> Response:
    if name not in FILES:
        raise HTTPException(404, "The page has no such file.")
    return Response(FILES[name].read_bytes(), media_type=MEDIA_TYPES[FILES[name].suffix], headers=HEADERS)
