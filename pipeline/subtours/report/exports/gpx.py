"""A vehicle's day as GPX, for navigation devices."""

import re
from datetime import UTC
from pathlib import Path

from subtours.report.pages.render import render
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import Itinerary

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_gpx(view: DayView, vehicle: Itinerary, path: Path) -> None:
    """A waypoint for each step and each parking place, and tracks for the drive and each loop."""
    text = render("route.gpx", view=view, vehicle=vehicle, utc=UTC, as_tuple=tuple)
    path.write_text(_NOT_IN_XML.sub("\ufffd", text), encoding="utf-8", newline="\n")
