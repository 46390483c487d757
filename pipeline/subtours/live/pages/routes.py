"""Serves the drivers' and customers' pages, their scripts and their texts.

The files are the same for everyone and hold nobody's data, so a phone may keep them. Their names
are looked up in a fixed table, and never on the disk.
"""

import gzip
import hashlib
from functools import cache
from mimetypes import guess_type
from pathlib import Path
from typing import NamedTuple

import orjson
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import BaseRoute, Route

from subtours.live.languages import browser_catalog, choose_language, languages, translations

_FOLDER = Path(__file__).parent
_TEMPLATES = Environment(
    loader=FileSystemLoader(_FOLDER / "templates"), autoescape=True, undefined=StrictUndefined
)
# Windows may have another type registered for scripts, which browsers would refuse.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".json": "application/json"}


class _File(NamedTuple):
    content: bytes
    compressed: bytes
    media_type: str
    etag: str

    @classmethod
    def of(cls, name: str, content: bytes) -> "_File":
        media_type = _TYPES.get(Path(name).suffix) or guess_type(name)[0] or "text/plain"
        etag = f'W/"{hashlib.sha256(content).hexdigest()[:16]}"'
        return cls(content, gzip.compress(content), media_type, etag)

    def response(self, request: Request) -> Response:
        headers = {"etag": self.etag, "cache-control": "no-cache", "vary": "accept-encoding"}
        if request.headers.get("if-none-match") == self.etag:
            return Response(status_code=304, headers=headers)
        if "gzip" not in request.headers.get("accept-encoding", ""):
            return Response(self.content, headers=headers, media_type=self.media_type)
        headers["content-encoding"] = "gzip"
        return Response(self.compressed, headers=headers, media_type=self.media_type)


@cache
def _static_files() -> dict[str, _File]:
    paths = sorted((_FOLDER / "static").iterdir())
    contents = {path.name: path.read_bytes() for path in paths if path.is_file()}
    contents |= {f"texts-{code}.json": orjson.dumps(browser_catalog(code)) for code in languages()}
    return {name: _File.of(name, content) for name, content in contents.items()}


@cache
def _page(reader: str) -> _File:
    page = _TEMPLATES.get_template("page.html").render(
        reader=reader, languages=orjson.dumps(languages()).decode()
    )
    return _File.of("page.html", page.encode())


@cache
def _service_worker() -> _File:
    """It changes with every file that it keeps, which makes browsers fetch them again."""
    files = {f"static/{name}": file.etag for name, file in _static_files().items()}
    listing = orjson.dumps({"./": _page("driver").etag, **files})
    script = _TEMPLATES.get_template("service_worker.js").render(
        files=listing.decode(), version=hashlib.sha256(listing).hexdigest()[:16]
    )
    return _File.of("sw.js", script.encode())


def refusal_page(request: Request, code: str, status: int) -> Response:
    """For a browser whose link is refused. It cannot load any other file either."""
    language = choose_language(request.headers.get("accept-language", ""))
    _ = translations(language).gettext
    if code == "expired":
        title = _("This link has expired")
        advice = _("If you have a question, please contact whoever sent you this link.")
    else:
        title, advice = _("This link is not valid"), _("Please ask for a new link.")
    page = _TEMPLATES.get_template("refusal.html").render(
        language=language, title=title, advice=advice
    )
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    return HTMLResponse(page, status, {"content-security-policy": policy})


async def _static(request: Request) -> Response:
    file = _static_files().get(request.path_params["name"])
    return file.response(request) if file else Response(status_code=404)


async def _driver_page(request: Request) -> Response:
    return _page("driver").response(request)


async def _customer_page(request: Request) -> Response:
    return _page("customer").response(request)


async def _worker(request: Request) -> Response:
    return _service_worker().response(request)


_STATIC = Route("/static/{name}", _static)
DRIVER_ROUTES: list[BaseRoute] = [Route("/", _driver_page), Route("/sw.js", _worker), _STATIC]
CUSTOMER_ROUTES: list[BaseRoute] = [Route("/", _customer_page), _STATIC]
