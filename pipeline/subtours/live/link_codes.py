"""The drivers' links as QR codes: on a page to print, or in the terminal."""

import datetime as dt
import io
from collections.abc import Sequence
from pathlib import Path

import segno

from subtours.live.links import DriverLink
from subtours.output.single_files import write_files
from subtours.report.codes import qr_svg
from subtours.report.pages.render import render, save_page


def cards_page(drivers: Sequence[DriverLink], date: dt.date) -> str:
    """A page to print and cut up, with a card for each driver."""
    cards = [(vehicle, url, qr_svg(url)) for vehicle, url in drivers]
    return render("link_cards.html", cards=cards, date=date)


def write_cards(path: Path, drivers: Sequence[DriverLink], date: dt.date) -> None:
    write_files({path: lambda draft: save_page(cards_page(drivers, date), draft)})


def terminal_code(url: str) -> str:
    """For light text on a dark ground, with two rows of the code in each line."""
    text = io.StringIO()
    segno.make_qr(url).terminal(text, border=2, compact=True)
    return text.getvalue()
