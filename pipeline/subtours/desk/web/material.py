"""The published files, one by one or together. No other file of that folder is ever served."""

import io
import re
import zipfile
from pathlib import Path

from subtours.output.file_list import FileList

# What drivers and the depot need. The rest of the folder is for the dispatcher and for programs.
_FOR_DRIVERS = re.compile(
    r"(drivers|manifests|gpx|drop-points)/.*|(un)?loading\..*|manifests\.xlsx"
)
_BODY = re.compile(r"<body>(.*?)(?:<script>.*)?</body>", re.DOTALL)


def published_files(folder: Path) -> list[str]:
    folder = folder.resolve()
    paths = {name: folder / name for name in FileList.read(folder).digests}
    return [name for name, path in paths.items() if path.is_file() and not path.is_symlink()]


def drivers_archive(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in filter(_FOR_DRIVERS.fullmatch, published_files(folder)):
            archive.write(folder / name, name)
    return content.getvalue()


def all_driver_pages(folder: Path) -> str:
    """As one page, on paper each from a new sheet. They share their styles, and need no script."""
    names = [name for name in published_files(folder) if name.startswith("drivers/")]
    pages = [(folder / name).read_text(encoding="utf-8", errors="replace") for name in names]
    bodies = [found[1] for page in pages if (found := _BODY.search(page))]
    head = pages[0].partition("<body>")[0] if pages else "<!DOCTYPE html>"
    head = re.sub(r"<title>.*</title>", "<title>All drivers</title>", head)
    sections = "".join(f'<div style="break-before: page">{body}</div>' for body in bodies)
    return f"{head}<body>{sections}</body></html>"
