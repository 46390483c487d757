"""What the QR codes on parcels and bags hold, and how a code is drawn."""

import datetime as dt
import hashlib

import segno
from markupsafe import Markup

_LONGEST_LABEL_BYTES = 24


def bag_code(date: dt.date, name: str) -> str:
    """With the date, because yesterday's bags had the same names."""
    return f"BAG:{date}:{name}"


def parcel_code(date: dt.date, label: str) -> str:
    """A long label is replaced by its digest, or the code would be too fine for a small label."""
    if len(encoded := label.encode(errors="replace")) > _LONGEST_LABEL_BYTES:
        label = f"~{hashlib.sha256(encoded).hexdigest()[:20]}"
    return f"PARCEL:{date}:{label}"


def qr_svg(text: str) -> Markup:
    """It fills its container. It is always black on white, as scanners need."""
    code = segno.make_qr(text, error="m", encoding="utf-8")
    return Markup(code.svg_inline(omitsize=True, dark="#000", light="#fff"))
