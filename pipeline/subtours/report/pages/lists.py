"""The lists to print and tick off: for the depot, and for the keeper of each drop point."""

from pathlib import Path

from subtours.report.pages.render import write_page
from subtours.report.pages.ticks import Ticks
from subtours.report.view.day_view import DayView


def write_loading_page(view: DayView, name: str, path: Path) -> None:
    """By depot, and then in order of time, since each works through its part from the top."""
    steps = sorted(view.depot_lists[name], key=lambda step: (step.visit.place, step.visit.start))
    write_page("loading.html", path, view=view, name=name, steps=steps, ticks=Ticks(view))


def write_drop_point_pages(view: DayView, folder: Path) -> None:
    ticks = Ticks(view)
    for hub in view.used_hubs:
        folder.mkdir(exist_ok=True)
        handovers = sorted(hub.handovers, key=lambda handover: handover.taken.visit.start)
        path = folder / f"{hub.key}.html"
        write_page("drop_point.html", path, view=view, hub=hub, handovers=handovers, ticks=ticks)
