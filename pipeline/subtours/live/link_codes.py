"""The drivers' links as QR codes: on a page to print, or in the terminal."""

import io
from collections.abc import Sequence
from pathlib import Path

import segno

from subtours.live.links import DriverLink
from subtours.live.published import Published
from subtours.output.single_files import write_files
from subtours.report.codes import qr_svg
from subtours.report.pages.render import render, save_page


def write_sheet(path: Path, published: Published, drivers: Sequence[DriverLink]) -> None:
    page = render("links.html", date=published.date, drivers=drivers, qr_svg=qr_svg)
    write_files({path: lambda draft: save_page(page, draft)})


def terminal_code(url: str) -> str:
    """For light text on a dark ground, with two rows of the code in each line."""
    text = io.StringIO()
    segno.make_qr(url).terminal(text, border=2, compact=True)
    return text.getvalue()
