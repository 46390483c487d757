"""The lists to print and tick off: for the depot, and for the keeper of each drop point."""

from pathlib import Path

from subtours.report.pages.render import write_page
from subtours.report.view.day_view import DayView


def write_loading_page(view: DayView, name: str, path: Path) -> None:
    """By depot, and then in order of time, since each works through its part from the top."""
    steps = sorted(view.depot_lists[name], key=lambda step: (step.visit.place, step.visit.start))
    write_page("loading.html", path, view=view, name=name, steps=steps)


def write_drop_point_pages(view: DayView, folder: Path) -> None:
    for key, handovers in view.drop_points.items():
        folder.mkdir(exist_ok=True)
        write_page(
            "drop_point.html",
            folder / f"{key}.html",
            view=view,
            where=handovers[0].given.where,
            handovers=sorted(handovers, key=lambda handover: handover.taken.visit.start),
        )
