"""What the QR codes on parcels and bags hold, and how a code is drawn."""

import datetime as dt

import segno
from markupsafe import Markup


def bag_code(date: dt.date, name: str) -> str:
    """With the date, because yesterday's bags had the same names."""
    return f"BAG:{date}:{name}"


def parcel_code(date: dt.date, label: str) -> str:
    return f"PARCEL:{date}:{label}"


def qr_svg(text: str) -> Markup:
    """It fills its container. It is always black on white, as scanners need."""
    code = segno.make_qr(text, error="m", encoding="utf-8")
    return Markup(code.svg_inline(omitsize=True, dark="#000", light="#fff"))
