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
    for key, name in drop_point_names(view).items():
        handovers = view.drop_points.get(key, [])
        folder.mkdir(exist_ok=True)
        write_page(
            "drop_point.html",
            folder / f"{key}.html",
            view=view,
            where=name,
            handovers=sorted(handovers, key=lambda handover: handover.taken.visit.start),
            uncollected=view.uncollected.get(key, []),
            ticks=ticks,
        )


def drop_point_names(view: DayView) -> dict[str, str]:
    """By the name of its page, each drop point that is in use or where parcels remain."""
    names = {key: handovers[0].given.where for key, handovers in view.drop_points.items()}
    names |= {key: parcels[0][0].where for key, parcels in view.uncollected.items()}
    return dict(sorted(names.items()))
