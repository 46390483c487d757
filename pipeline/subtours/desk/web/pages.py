"""The routes that serve the page, the reports that it shows, and published and closed days."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from subtours.desk.desk import Desk
from subtours.errors import InputError
from subtours.live.closing.folder import CLOSED_FILE_LIST, last_closing
from subtours.output.file_list import FILE_LIST, FileList

_OWN = Path(__file__).parents[1] / "static"
_REPORT = Path(__file__).parents[2] / "report" / "pages" / "static"
# The desk draws its pages with the same functions as the drivers' phones.
_VIEW = Path(__file__).parents[2] / "live" / "pages" / "static" / "view.js"
_GONE = "This file is not part of the plan any more. Go back to the desk's page."
# What drivers and the depot need. The rest of the folder is for the dispatcher and for programs.
_FOR_DRIVERS = re.compile(
    r"(drivers|manifests|gpx|drop-points)/.*|(un)?loading\..*|manifests\.xlsx"
)
_BODY = re.compile(r"<body>(.*?)(?:<script>.*)?</body>", re.DOTALL)


def page_routes(desk: Desk) -> list[BaseRoute]:
    def draft(request: Request) -> Response:
        if (page := desk.drafts.report(request.path_params["id"])) is None:
            raise HTTPException(404, _GONE)
        return HTMLResponse(page)

    def published(request: Request) -> Response:
        try:
            return _published(
                desk.day(request.path_params.get("date")).file().config.out,
                request.path_params["name"],
            )
        except (InputError, OSError):
            raise HTTPException(404, _GONE) from None

    def closed(request: Request) -> Response:
        name = request.path_params["name"]
        with suppress(InputError):
            closing = last_closing(desk.day(request.path_params["date"]).file().config)
            if closing and name in closed_files(closing.folder):
                is_table = name.endswith((".csv", ".json"))
                return FileResponse(closing.folder / name, filename=name if is_table else None)
        raise HTTPException(404, _GONE)

    return [
        Route("/", lambda _: FileResponse(_OWN / "index.html")),
        Route("/drafts/{id}/report.html", draft),
        Route("/published/{name:path}", published),
        Route("/days/{date}/{name:path}", published),
        Route("/closed/{date}/{name:path}", closed),
        Route("/static/view.js", lambda _: FileResponse(_VIEW, media_type="text/javascript")),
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


def published_files(folder: Path, file_list: str = FILE_LIST) -> list[str]:
    """No other file of the output folder is ever served."""
    folder = folder.resolve()
    paths = {name: folder / name for name in FileList.read(folder, file_list).digests}
    return [name for name, path in paths.items() if path.is_file() and not path.is_symlink()]


def closed_files(folder: Path) -> list[str]:
    return published_files(folder, CLOSED_FILE_LIST)


def drivers_archive(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in filter(_FOR_DRIVERS.fullmatch, published_files(folder)):
            archive.write(folder / name, name)
    return content.getvalue()


def all_driver_pages(folder: Path) -> str:
    """All drivers' pages as one document, in which each starts on a new printed sheet."""
    names = [name for name in published_files(folder) if name.startswith("drivers/")]
    pages = [(folder / name).read_text(encoding="utf-8", errors="replace") for name in names]
    bodies = [found[1] for page in pages if (found := _BODY.search(page))]
    head = pages[0].partition("<body>")[0] if pages else "<!DOCTYPE html>"
    head = re.sub(r"<title>.*</title>", "<title>All drivers</title>", head)
    sections = "".join(f'<div style="break-before: page">{body}</div>' for body in bodies)
    return f"{head}<body>{sections}</body></html>"
