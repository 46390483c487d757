"""One page for each driver, made for a phone and for paper."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

from subtours.config.output import Navigation, OutputConfig
from subtours.config.profile import Profile
from subtours.deliveries.rows import Row
from subtours.geometry import Point
from subtours.report.pages.columns import DriverColumns
from subtours.report.pages.render import write_page
from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView


@dataclass(frozen=True)
class Section:
    """A run of steps within one trip. Along a run of stops, the `next` transfer stays in view."""

    steps: list[StepView]
    next: StepView | None


def write_driver_pages(view: DayView, folder: Path, settings: OutputConfig) -> None:
    columns = DriverColumns.of(view.day, settings)
    for vehicle in view.vehicles:
        write_page(
            "driver.html",
            folder / f"{vehicle.key}.html",
            view=view,
            vehicle=vehicle,
            sections=_sections(vehicle.steps_shown),
            tick_lists=partial(tick_lists, view),
            fingerprint=_fingerprint(view, vehicle),
            navigation_link=partial(navigation_link, settings.navigation, vehicle.profile),
            columns=columns,
        )


def _sections(steps: list[StepView]) -> list[Section]:
    runs = [list(run) for _, run in groupby(steps, key=lambda step: (step.trip, step.is_transfer))]
    sections = []
    upcoming = None
    for run in reversed(runs):
        sections.append(Section(run, upcoming if any(step.stop for step in run) else None))
        upcoming = run[0] if run[0].is_transfer else upcoming
    return sections[::-1]


def _fingerprint(view: DayView, vehicle: Itinerary) -> str:
    """Names the page's ticks in the phone's storage, so that a changed plan starts without any."""
    labels = [[row.label for row in step.rows] for step in vehicle.steps]
    return hashlib.sha256(repr((view.time.date, vehicle.key, labels)).encode()).hexdigest()[:16]


# One link a stop, because phones take as few as three waypoints in a link.
_NAVIGATION: dict[Navigation, str] = {
    "google": "https://www.google.com/maps/dir/?api=1&destination={lat},{lon}",
    "apple": "https://maps.apple.com/?daddr={lat},{lon}",
    "waze": "https://waze.com/ul?ll={lat},{lon}&navigate=yes",
    "geo": "geo:{lat},{lon}?q={lat},{lon}",
}

# For the apps that have these modes. A route for cars would lead a porter round every one-way
# street.
_ON_FOOT: dict[Navigation, str] = {
    "google": _NAVIGATION["google"] + "&travelmode=walking",
    "apple": _NAVIGATION["apple"] + "&dirflg=w",
}
_BY_BICYCLE: dict[Navigation, str] = {
    "google": _NAVIGATION["google"] + "&travelmode=bicycling",
    # Only Apple's unified URLs have cycling. They need iOS 18.4, so other modes use the older form.
    "apple": "https://maps.apple.com/directions?destination={lat},{lon}&mode=cycling",
}


def navigation_link(app: Navigation, profile: Profile, point: Point) -> str:
    """To coordinates only, so that no user's text is ever part of a link."""
    links = _ON_FOOT if profile.is_on_foot else _BY_BICYCLE if "bicycle" in profile.modes else {}
    return links.get(app, _NAVIGATION[app]).format(lat=f"{point.lat:.6f}", lon=f"{point.lon:.6f}")


@dataclass(frozen=True)
class TickList:
    rows: Sequence[Row]
    heading: str = ""
    handover: Handover | None = None


def tick_lists(view: DayView, step: StepView) -> list[TickList]:
    """At the depot as on the loading list, and elsewhere as on the other driver's page."""
    if step in view.batches:
        lists, batches = [], view.batches[step]
        for batch in batches:
            if batch.handover:
                heading = _heading(view, batch.handover, batch.step)
            else:
                heading = view.batch_title(step, batch) if len(batches) > 1 else ""
            lists.append(TickList([row for row, _ in batch.entries], heading, batch.handover))
        return lists
    handovers = view.handovers_at(step)
    if len(handovers) == 1:
        return [TickList(step.rows)]
    return [TickList(each.rows, _heading(view, each, step), each) for each in handovers]


def _heading(view: DayView, handover: Handover, step: StepView) -> str:
    if step is handover.given:
        side, verb, other = "For", ", who fetches it", handover.taken
    else:
        side, verb, other = "From", ", who leaves it", handover.given
    who = handover.partner(step).name + ("" if handover.is_meeting else verb)
    return f"{side} {who} at {view.time(other.visit.start)}"
