"""The routes that serve the page, the reports that it shows and the published files."""

from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from subtours.desk.desk import Desk
from subtours.desk.web.material import all_driver_pages, drivers_archive, published_files
from subtours.errors import InputError

_OWN = Path(__file__).parents[1] / "static"
_REPORT = Path(__file__).parents[2] / "report" / "pages" / "static"
_GONE = "This file is not part of the plan any more. Go back to the desk's page."


def page_routes(desk: Desk) -> list[BaseRoute]:
    def draft(request: Request) -> Response:
        if (page := desk.drafts.report(request.path_params["id"])) is None:
            raise HTTPException(404, _GONE)
        return HTMLResponse(page)

    def published(request: Request) -> Response:
        try:
            return _published(desk.file().config.out, request.path_params["name"])
        except (InputError, OSError):
            raise HTTPException(404, _GONE) from None

    return [
        Route("/", lambda _: FileResponse(_OWN / "index.html")),
        Route("/drafts/{id}/report.html", draft),
        Route("/published/{name:path}", published),
        Mount("/static", StaticFiles(directory=_OWN)),
        Mount("/report", StaticFiles(directory=_REPORT)),
        Mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR, follow_symlink=True)),
    ]


def _published(folder: Path, name: str) -> Response:
    if name == "all-drivers.html":
        return HTMLResponse(all_driver_pages(folder))
    if name == "drivers.zip":
        return Response(drivers_archive(folder), media_type="application/zip")
    if name not in published_files(folder):
        raise FileNotFoundError(name)
    download = None if name.endswith(".html") else Path(name).name
    return FileResponse(folder / name, filename=download)
