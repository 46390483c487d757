"""From located rows to the problem that the solver is given."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from subtours import limits
from subtours.config.model import Config
from subtours.config.table import format_clock
from subtours.errors import InputError
from subtours.progress import Progress
from subtours.roads.router import OffRoad, Router
from subtours.stops.day import Place
from subtours.stops.figures import Site, make_instance
from subtours.stops.grouping import group_rows
from subtours.stops.loads import Scales
from subtours.stops.locate import Landmark, LocatedDay
from subtours.stops.prices import Prices
from subtours.stops.problem import Problem
from subtours.stops.reach import Reach
from subtours.stops.reasons import leave_out, screen
from subtours.stops.shift import Shift
from subtours.units import HOUR


def pose_problem(
    config: Config, day: LocatedDay, open_router: Callable[[str], Router], progress: Progress
) -> Problem:
    """Group the rows into stops, put them on the roads, and time every drive between them."""
    shift, prices = Shift.of(config.day), Prices.of(config)
    scales = Scales.of(config.types_in_use, [placed.row for placed in day.rows])
    _note_surprises(config, shift, scales, progress)
    rows = screen(day.rows, shift, scales)
    stops = group_rows(rows, shift, scales)
    landmarks = [
        landmark
        for landmark in dict.fromkeys((*day.meeting_points, *day.bases))
        if landmark and landmark != day.depot
    ]
    sites: list[Site] = [day.depot, *stops, *landmarks]
    _require_few_enough(config, len(sites))

    progress.start("Finding the stops on the roads")
    reach = Reach.snap([open_router(name) for name in config.profiles], [s.door for s in sites])
    _require_landmarks_on_roads(config, day, sites, reach)
    off_road = {
        place: kerb.reason
        for place in range(1, len(stops) + 1)
        if isinstance(kerb := reach.best(place), OffRoad)
    }
    rows = leave_out(
        rows, {row.number: why for place, why in off_road.items() for row in stops[place - 1].rows}
    )
    kept = [place for place in range(len(sites)) if place not in off_road]
    sites, reach = [sites[place] for place in kept], reach.only(kept)

    places = tuple(_place(site, reach, number) for number, site in enumerate(sites))
    items = {row.number: item for item, place in enumerate(places) for row in place.rows}
    matrices = reach.travel_times(progress)
    return Problem(
        config=config,
        rows=tuple(replace(placed, item=items.get(placed.row.number)) for placed in rows),
        extra_columns=day.extra_columns,
        places=places,
        instance=make_instance(config, day, sites, matrices, shift, scales, prices),
        shift=shift,
        prices=prices,
        reach=reach,
    )


def _note_surprises(config: Config, shift: Shift, scales: Scales, progress: Progress) -> None:
    """Settings that are valid, but whose effect their writer may not expect."""
    if shift.is_overnight:
        progress.note(
            f"The deadline, {format_clock(config.day.deadline)}, is before the start, so it is on "
            f"the next day, {shift.deadline / HOUR:.3g} hours after it."
        )
    if scales.counts_parcels:
        progress.note("No row has a load, so the vehicles' capacities count parcels.")
    if not config.preloaded and None not in scales.capacities:
        progress.note(
            "With preloaded = false under [fleet], one vehicle has to hold all that is planned, "
            "however many others there are."
        )


def _require_few_enough(config: Config, places: int) -> None:
    if places > limits.PLACES:
        raise InputError(
            f"{config.deliveries} makes {places:,} places, with the depot, and the limit is "
            f"{limits.PLACES:,}. Split the day by area."
        )


def _require_landmarks_on_roads(
    config: Config, day: LocatedDay, sites: Sequence[Site], reach: Reach
) -> None:
    """Every vehicle must get to the depot and its base, and some vehicle to a meeting point."""
    needs = []
    for kind, base in zip(config.types_in_use, day.bases, strict=True):
        kerbs = reach.kerbs[config.profiles.index(config.profile_of(kind))]
        needs += [(own, kerbs[sites.index(own)]) for own in (day.depot, base) if own]
    needs += [(landmark, reach.best(sites.index(landmark))) for landmark in day.meeting_points]
    for landmark, kerb in needs:
        if isinstance(kerb, OffRoad):
            lat, lon = landmark.door.point
            raise InputError(
                f"{landmark.key} at {lat:.5f}, {lon:.5f} cannot be used. {kerb.reason}"
            )


def _place(site: Site, reach: Reach, number: int) -> Place:
    if isinstance(site, Landmark):
        return Place(name=site.name, point=site.door.point, kerb=reach.point(number))
    name = site.rows[0].address or site.rows[0].label
    return Place(name=name, point=site.door.point, kerb=reach.point(number), rows=site.rows)
