"""What to tell of a plan that is on time less often than was asked for."""

from collections import Counter
from collections.abc import Iterator

from subtours.report.view.day_view import DayView
from subtours.report.wording import listed, share_text, type_text
from subtours.simulation.reliability import Kind

_REMEDIES = {
    Kind.DEADLINE: "a later deadline",
    Kind.WINDOW: "wider windows",
    Kind.SHIFT: "a longer shift or max_duty",
    Kind.RIDE: "a longer max_ride",
    Kind.HUB: "longer hours at the drop points",
}


def shortfall_text(view: DayView) -> str:
    punctuality = view.punctuality
    if not (punctuality.wanted and punctuality.shortfall):
        return ""
    *others, last = _remedies(view)
    return (
        f"This plan is on time on {share_text(punctuality.on_time)} of days, and day.on_time asks "
        f"for {100 * punctuality.wanted:g}%. Nothing is left out just to gain spare time. What may "
        f"help: {', '.join(others)}, or {last}."
    )


def _remedies(view: DayView) -> Iterator[str]:
    punctuality, day = view.punctuality, view.day
    kinds = sorted(
        punctuality.by_kind.keys() & _REMEDIES.keys(),
        key=lambda kind: (punctuality.by_kind[kind], kind),
    )
    yield _REMEDIES[kinds[0]]
    yield from (
        _REMEDIES[kind]
        for kind in kinds[1:]
        if punctuality.by_kind[kind] < (punctuality.wanted or 0)
    )
    used = Counter(day.timetable.types)
    types = list(enumerate(day.instance.vehicle_types))
    spare = {kind.name for index, kind in types if kind.count is None or used[index] < kind.count}
    if full := sorted({kind.name for index, kind in types if used[index]} - spare):
        names = f" ({listed([*map(type_text, full)])})" if all(full) else ""
        yield f"more vehicles{names}"
    yield "a longer search"
