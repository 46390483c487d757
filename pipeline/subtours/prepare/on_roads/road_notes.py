"""What a dispatcher and a driver are told about closed roads and long walks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from subtours import limits
from subtours.geocode.placement import Status
from subtours.model.instance import DEPOT
from subtours.model.job import Window
from subtours.prepare.horizon import Clock
from subtours.prepare.on_roads.kerbs import Kerbs, PlaceClosure
from subtours.prepare.places import AT_PICKUP, PlacedRow
from subtours.prepare.stops.grouping import Stop
from subtours.roads.router import Kerb

# The walk is measured in a straight line, and one this long may well cross a river or a fence.
LONG_WALK_METRES = 200
_LONGEST_SIGN = 200


def closure_text(closure: PlaceClosure, clock: Clock) -> str:
    if closure.stay is None:
        return f"The road to it is closed for some or all of these hours ({_tag(closure)})."
    hours = stay_text(closure.stay, clock)
    return f"A vehicle may stop on its road only {hours} ({_tag(closure)})."


def stay_text(stay: Window, clock: Clock) -> str:
    start, end = stay
    opens = f"from {clock.at(start):%H:%M}" if start > -limits.FIGURE else ""
    closes = f"until {clock.at(end):%H:%M}" if end < limits.FIGURE else ""
    return f"{opens} {closes}".strip()


def with_road_notes(
    rows: Iterable[PlacedRow],
    stops: Sequence[Stop],
    kerbs: Kerbs,
    clock: Clock,
) -> tuple[PlacedRow, ...]:
    """Add notes on closures and long walks, for the serving profile that stops nearest."""
    notes: dict[tuple[int, bool], tuple[str, int]] = {}
    for place, stop in enumerate(stops, start=DEPOT + 1):
        serving = kerbs.profiles_of(stop.requirements.types)
        found = ((kerbs.by_profile[profile][place], profile) for profile in serving)
        reached = ((kerb, each) for kerb, each in found if isinstance(kerb, Kerb))
        kerb, profile = min(reached, key=lambda each: each[0].metres)
        metres, closure = kerb.metres, kerbs.closures[profile][place]
        is_long = metres > LONG_WALK_METRES and not kerb.is_by_footway
        texts = [closure_text(closure, clock)] if closure else []
        if kerb.is_by_footway:
            texts.append(f"No vehicle gets near it. The driver walks {metres:.0f} m to the door.")
        elif is_long:
            texts.append(
                f"The vehicle stops {metres:.0f} m from the door, in a straight line, and the plan "
                "includes the walk. Check the position, and that there is a path."
            )
        elif closure and not closure.stay:
            texts.append("The vehicle stops outside that road.")
        if texts:
            long_walk = round(metres / 10) * 10 if is_long else 0
            notes |= {
                (row.number, stop.picks_up): (" ".join(texts), long_walk) for row in stop.rows
            }

    def noted(end: PlacedRow, note: str, long_walk: int) -> PlacedRow:
        if not long_walk:
            return end.remarked(note)
        metres = max(long_walk, end.placement.doubt_metres or 0)
        end = replace(end, placement=replace(end.placement, doubt_metres=metres))
        return end.remarked(note, Status.REVIEW)

    def annotated(placed: PlacedRow) -> PlacedRow:
        number = placed.row.number
        placed = noted(placed, *notes.get((number, False), ("", 0)))
        if not (placed.pickup and (found := notes.get((number, True)))):
            return placed
        end = noted(placed.pickup, *found)
        return replace(placed, pickup=end).remarked(f"{AT_PICKUP} {found[0]}", end.placement.status)

    return tuple(map(annotated, rows))


def _tag(closure: PlaceClosure) -> str:
    return f"on the map: {closure.sign[:_LONGEST_SIGN]}"
