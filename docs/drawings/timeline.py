"""A lane for each vehicle, with a line between the two sides of a meeting."""

from collections.abc import Sequence

from docs.drawings.canvas import WIDTH, Canvas
from subtours.model.plan import Action
from subtours.model.timetable import Timetable

LEFT, RIGHT = 95, WIDTH - 30
LANE, BAR = 58, 24


def draw_timeline(
    canvas: Canvas,
    timetable: Timetable,
    names: Sequence[str],
    *,
    top: int,
    ticks: range,
    unit: tuple[str, int],
) -> None:
    """`ticks` are in the `unit`, which is given by its name and its seconds."""
    unit_name, seconds_a_unit = unit

    def at(seconds: float, lane: float) -> complex:
        share = seconds / seconds_a_unit / ticks[-1]
        return complex(LEFT + (RIGHT - LEFT) * share, top + LANE * lane)

    def bar(start: int, end: int, lane: int, classes: str, label: str = "") -> None:
        if end > start:
            centre = at((start + end) / 2, lane)
            canvas.box(centre, abs(at(end, lane) - at(start, lane)), BAR, classes)
            canvas.text(centre, label, "inverse")

    axis = len(names) - 0.2
    canvas.text(complex(20, at(0, axis).imag), unit_name, "quiet left")
    for tick in ticks:
        canvas.line(at(tick * seconds_a_unit, -0.3), at(tick * seconds_a_unit, axis - 0.2), "grid")
        canvas.text(at(tick * seconds_a_unit, axis), f"{tick:,}", "quiet")

    for lane, (name, visits) in enumerate(zip(names, timetable.visits, strict=True)):
        colour = f"v{lane}"
        canvas.text(complex(20, at(0, lane).imag), name, f"{colour} left")
        for visit in visits:
            bar(visit.arrival - visit.driven, visit.arrival, lane, f"{colour} pale")
            bar(visit.arrival, visit.start, lane, f"{colour} hollow")
            if visit.action is Action.DELIVER:
                bar(visit.start, visit.end, lane, colour, str(visit.place))
            else:
                bar(visit.start, visit.end, lane, "", "load" * (visit.action is Action.LOAD))
            if visit.action is Action.GIVE:
                middle = (visit.start + visit.end) / 2
                giver, taker = at(middle, lane), at(middle, visit.other)
                canvas.arrow(giver + BAR / 2 * 1j, taker - BAR / 2 * 1j, "")
                items = ", ".join(map(str, visit.items))
                canvas.text((giver + taker) / 2 + 10, f"parcels {items}", "left")


def draw_key(canvas: Canvas, start: complex, *, with_waiting: bool) -> None:
    entries = {"driving": "v0 pale", "at a door": "v0", "hand-over": ""}
    entries |= {"waiting": "v0 hollow"} if with_waiting else {}
    for position, (label, classes) in enumerate(entries.items()):
        canvas.box(start + 120 * position + 7, 14, 14, classes)
        canvas.text(start + 120 * position + 20, label, "quiet left")
