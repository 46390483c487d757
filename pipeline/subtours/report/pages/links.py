"""The links on a driver's page: to the phone's navigation app, and to call a customer."""

import re

from subtours.config.output import Navigation
from subtours.config.profile import Profile
from subtours.geometry import Point

# One link a stop, because phones take as few as three waypoints in a link.
_NAVIGATION: dict[Navigation, str] = {
    "google": "https://www.google.com/maps/dir/?api=1&destination={lat},{lon}",
    "apple": "https://maps.apple.com/?daddr={lat},{lon}",
    "waze": "https://waze.com/ul?ll={lat},{lon}&navigate=yes",
    "geo": "geo:{lat},{lon}?q={lat},{lon}",
}

# Where an app's link can say so. A route for cars would lead a porter round every one-way street.
_ON_FOOT = {"google": "&travelmode=walking", "apple": "&dirflg=w"}
_BY_BICYCLE = {"google": "&travelmode=bicycling"}

_PHONE_COLUMN = re.compile(r"phone|mobil|handy|\btel(?:\b|[eé]f)", re.IGNORECASE)
_PHONE_NUMBER = re.compile(r"\+?[0-9 ()./-]{6,24}")


def navigation_link(app: Navigation, profile: Profile, point: Point) -> str:
    """To coordinates only, so that no user's text is ever part of a link."""
    modes = _ON_FOOT if profile.is_on_foot else _BY_BICYCLE if "bicycle" in profile.modes else {}
    link = _NAVIGATION[app].format(lat=f"{point.lat:.6f}", lon=f"{point.lon:.6f}")
    return link + modes.get(app, "")


def phone_link(column: str, cell: str) -> str:
    """A `tel:` link where the column and the cell both look like a phone number's, else ""."""
    if not (_PHONE_COLUMN.search(column) and _PHONE_NUMBER.fullmatch(cell)):
        return ""
    # The "(0)" of "+44 (0)20 ..." is not dialled.
    dialled = cell.replace("(0)", "") if cell.startswith("+") else cell
    return "tel:" + re.sub(r"[^0-9+]", "", dialled)
