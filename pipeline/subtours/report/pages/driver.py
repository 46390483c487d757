"""One page for each driver, made for a phone and for paper."""

import hashlib
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.report.pages.links import navigation_link, phone_link
from subtours.report.pages.render import write_page
from subtours.report.pages.tick_lists import tick_lists
from subtours.report.view.calls import Call
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import Itinerary


@dataclass(frozen=True)
class Section:
    """A run of calls within one trip. Along a run of stops, the `next` transfer stays in view."""

    calls: list[Call]
    next: Call | None


def write_driver_pages(view: DayView, folder: Path, settings: OutputConfig) -> None:
    for vehicle in view.vehicles:
        write_page(
            "driver.html",
            folder / f"{vehicle.key}.html",
            view=view,
            vehicle=vehicle,
            sections=_sections(vehicle.calls_shown),
            tick_lists=partial(tick_lists, view),
            fingerprint=_fingerprint(view, vehicle),
            navigation_link=partial(navigation_link, settings.navigation, vehicle.profile),
            phone_link=phone_link,
        )


def _sections(calls: list[Call]) -> list[Section]:
    runs = [list(run) for _, run in groupby(calls, key=lambda call: (call.trip, call.is_transfer))]
    sections = []
    upcoming = None
    for run in reversed(runs):
        sections.append(Section(run, upcoming if any(call.stop for call in run) else None))
        upcoming = run[0] if run[0].is_transfer else upcoming
    return sections[::-1]


def _fingerprint(view: DayView, vehicle: Itinerary) -> str:
    """Names the page's ticks in the phone's storage, so that a changed plan starts without any."""
    labels = [[row.label for row in call.rows] for call in vehicle.calls]
    return hashlib.sha256(repr((view.time.date, vehicle.key, labels)).encode()).hexdigest()[:16]
