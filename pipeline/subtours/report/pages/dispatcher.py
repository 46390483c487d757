"""`report.html`: the day at a glance, the rows that need a person, the map and the timeline."""

import math
from pathlib import Path

import numpy as np

from subtours.config.output import OutputConfig
from subtours.geocode.placement import Status
from subtours.geometry import Box
from subtours.report.pages.base_map import make_base_map
from subtours.report.pages.page_data import page_data
from subtours.report.pages.render import script_data, write_page
from subtours.report.pages.timeline import make_timeline
from subtours.report.view.day import DayView
from subtours.report.view.itinerary import list_handovers
from subtours.solver.instance import DEPOT

# More would slow the page down. The search and `stops.csv` still have every row.
_MOST_ROWS_LISTED = 1000


def write_dispatcher_page(view: DayView, path: Path, settings: OutputConfig) -> None:
    day, gap = view.day, view.summary.gap
    attention = [
        (index, placed)
        for status in (Status.LEFT_OUT, Status.REVIEW)
        for index, placed in enumerate(day.rows)
        if placed.placement.status is status
    ]
    box = _box(view)
    base_map = make_base_map(box, settings.tiles)
    map_data = {
        "bounds": [box[:2], box[2:]],
        "credit": base_map.credit,
        "tilesCredit": settings.tiles_credit,
    }
    write_page(
        "report.html",
        path,
        view=view,
        summary=view.summary,
        depot=day.places[DEPOT],
        # Rounded up, since the page says "at most".
        gap_percent=None if gap is None else math.ceil(1000 * gap) / 10,
        attention=attention[:_MOST_ROWS_LISTED],
        unlisted=max(0, len(attention) - _MOST_ROWS_LISTED),
        handovers=list_handovers(view.vehicles),
        timeline=make_timeline(view),
        base_map=base_map,
        data=script_data(page_data(view) | map_data),
    )


def _box(view: DayView) -> Box:
    """Around all that is driven. A left-out row may be a continent away, so it does not count."""
    doors = np.array([place.point for place in view.day.places])
    points = np.concatenate([doors, *(vehicle.line for vehicle in view.vehicles)])
    return Box(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())
