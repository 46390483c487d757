"""One page for each driver, made for a phone and for paper."""

from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.replan.diff import NOTABLE_SECONDS
from subtours.report.navigation import navigation_link, walking_link
from subtours.report.pages.render import script_data, write_page
from subtours.report.pages.ticks import Ticks, short_digest, tick_lists
from subtours.report.view.day_view import DayView
from subtours.report.view.steps import StepView


@dataclass(frozen=True)
class Section:
    """A run of steps within one trip. Along a run of stops, the `next` transfer stays in view."""

    steps: list[StepView]
    next: StepView | None


def write_driver_pages(view: DayView, folder: Path, settings: OutputConfig) -> None:
    ticks = Ticks(view)
    for vehicle in view.vehicles:
        notices = view.diff.notices(vehicle.number) if view.diff else []
        write_page(
            "driver.html",
            folder / f"{vehicle.key}.html",
            view=view,
            vehicle=vehicle,
            sections=_sections(vehicle.steps_shown),
            tick_lists=partial(tick_lists, view),
            ticks=ticks,
            older_ticks=script_data(ticks.in_version_1(vehicle)),
            notices=notices,
            notices_key=short_digest(view.time.date, vehicle.number, notices) if notices else "",
            notable_shift=NOTABLE_SECONDS,
            navigation_link=partial(
                navigation_link, settings.navigation, vehicle.profile.travel_mode
            ),
            walking_link=partial(walking_link, settings.navigation),
        )
    for idle in view.stood_down:
        notices = view.diff.notices(idle.number) if view.diff else []
        page = folder / f"{idle.key}.html"
        write_page("no_route.html", page, view=view, vehicle=idle, notices=notices)


def _sections(steps: list[StepView]) -> list[Section]:
    runs = [list(run) for _, run in groupby(steps, key=lambda step: (step.trip, step.is_transfer))]
    sections = []
    upcoming = None
    for run in reversed(runs):
        sections.append(Section(run, upcoming if any(step.stop for step in run) else None))
        upcoming = run[0] if run[0].is_transfer else upcoming
    return sections[::-1]
