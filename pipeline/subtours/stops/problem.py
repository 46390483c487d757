"""From located rows to the solver's instance, and from its plan back to the rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from subtours import limits
from subtours.config.model import Config
from subtours.errors import InputError
from subtours.progress import Progress
from subtours.roads.router import OffRoad, Router
from subtours.solver.instance import DEPOT, ByPlace, Instance, Matrix, VehicleType
from subtours.solver.plan import Plan
from subtours.solver.timetable import make_timetable
from subtours.stops.day import Place, PlacedRow, PlannedDay
from subtours.stops.grouping import Stop, group_rows
from subtours.stops.loads import Scales
from subtours.stops.locate import Landmark, LocatedDay
from subtours.stops.prices import Prices
from subtours.stops.reach import Reach
from subtours.stops.reasons import SOLVER_REASONS, leave_out, screen
from subtours.stops.shift import Shift


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A day that is ready for the solver. `places` and `reach` are by place of the instance."""

    config: Config
    rows: tuple[PlacedRow, ...]
    extra_columns: tuple[str, ...]
    places: tuple[Place, ...]
    instance: Instance
    shift: Shift
    prices: Prices
    reach: Reach

    def later(self, seconds: int) -> "Problem":
        """The same stops with a later deadline. Windows that the old one cut short grow again."""
        shift = replace(self.shift, deadline=self.shift.deadline + seconds)
        windows = self.instance.windows
        if windows is not None:
            windows = windows.copy()
            for window, place in zip(windows, self.places, strict=True):
                own = filter(None, map(shift.window, place.rows))
                window[1] = max(window[1], min((end for _, end in own), default=shift.deadline))
        instance = replace(self.instance, deadline=shift.deadline, windows=windows)
        return replace(self, shift=shift, instance=instance)

    def planned(self, plan: Plan, notes: Sequence[str]) -> PlannedDay:
        timetable = make_timetable(self.instance, plan.vehicles)
        legs = self.reach.legs(self.instance, plan, timetable)
        reasons = {
            row.number: SOLVER_REASONS[left_out.reason]
            for left_out in plan.left_out
            for row in self.places[left_out.item].rows
        }
        return PlannedDay(
            rows=leave_out(self.rows, reasons),
            extra_columns=self.extra_columns,
            places=self.places,
            instance=self.instance,
            plan=plan,
            timetable=timetable,
            legs=legs,
            streets=self.reach.streets(legs),
            clock=self.shift.clock,
            tariffs=self.prices.tariffs,
            money_per_second=self.prices.money_per_second,
            currency=self.config.costs.currency,
            notes=tuple(notes),
        )


def pose_problem(
    config: Config, day: LocatedDay, open_router: Callable[[str], Router], progress: Progress
) -> Problem:
    """Group the rows into stops, put them on the roads, and time every drive between them."""
    shift, prices = Shift.of(config.day), Prices.of(config)
    scales = Scales.of(config.types_in_use, [placed.row for placed in day.rows])
    if shift.is_overnight:
        progress.note("The deadline is before the start on the clock, so it is on the next day.")
    if scales.counts_parcels:
        progress.note("No row has a load, so the vehicles' capacities count parcels.")
    rows = screen(day.rows, shift, scales)
    stops = group_rows(rows, shift, scales)
    landmarks = [
        landmark
        for landmark in dict.fromkeys((*day.meeting_points, *day.bases))
        if landmark and landmark != day.depot
    ]
    sites: list[Stop | Landmark] = [day.depot, *stops, *landmarks]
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
        instance=_instance(config, day, sites, matrices, shift, scales, prices),
        shift=shift,
        prices=prices,
        reach=reach,
    )


def _require_few_enough(config: Config, places: int) -> None:
    if places > limits.PLACES:
        raise InputError(
            f"{config.deliveries} makes {places:,} places, with the depot, and the limit is "
            f"{limits.PLACES:,}. Split the day by area."
        )


def _require_landmarks_on_roads(
    config: Config, day: LocatedDay, sites: Sequence[Stop | Landmark], reach: Reach
) -> None:
    """Every vehicle must get to the depot and its base, and some vehicle to a meeting point."""
    needs = [
        (
            landmark,
            reach.kerbs[config.profiles.index(config.profile_of(kind))][sites.index(landmark)],
        )
        for kind, base in zip(config.types_in_use, day.bases, strict=True)
        for landmark in (day.depot, base)
        if landmark
    ]
    needs += [(landmark, reach.best(sites.index(landmark))) for landmark in day.meeting_points]
    for landmark, kerb in needs:
        if isinstance(kerb, OffRoad):
            lat, lon = landmark.door.point
            raise InputError(
                f"{landmark.key} at {lat:.5f}, {lon:.5f} cannot be used. {kerb.reason}"
            )


def _place(site: Stop | Landmark, reach: Reach, number: int) -> Place:
    if isinstance(site, Landmark):
        return Place(name=site.name, point=site.door.point, kerb=reach.point(number))
    name = site.rows[0].address or site.rows[0].label
    return Place(name=name, point=site.door.point, kerb=reach.point(number), rows=site.rows)


def _instance(
    config: Config,
    day: LocatedDay,
    sites: Sequence[Stop | Landmark],
    matrices: tuple[Matrix, ...],
    shift: Shift,
    scales: Scales,
    prices: Prices,
) -> Instance:
    stops = [site for site in sites if isinstance(site, Stop)]

    def by_place(figure: Callable[[Stop], int]) -> ByPlace:
        figures = np.zeros(len(sites), dtype=np.int64)
        figures[DEPOT + 1 : len(stops) + 1] = [figure(stop) for stop in stops]
        return figures

    whole_day = (0, shift.deadline)
    windows = [site.window if isinstance(site, Stop) else whole_day for site in sites]
    has_windows = any(
        row.window_start is not None or row.window_end is not None
        for stop in stops
        for row in stop.rows
    )
    vehicle_types = tuple(
        VehicleType(
            name=kind.name,
            count=kind.count,
            capacity=scales.whole_capacity(tariff.capacity),
            setup_cost=prices.setup_cost(tariff),
            driving_rate=prices.driving_rate(tariff),
            profile=config.profiles.index(config.profile_of(kind)),
            returns=kind.returns,
            base=None if base is None else sites.index(base),
        )
        for kind, tariff, base in zip(config.types_in_use, prices.tariffs, day.bases, strict=True)
    )
    return Instance(
        travel_times=matrices,
        items=len(stops),
        delivery_times=by_place(lambda stop: stop.seconds_at_door(config.times)),
        parcels=by_place(lambda stop: stop.parcels),
        loads=by_place(lambda stop: scales.whole_load(stop.rows)),
        windows=np.array(windows, dtype=np.int64) if has_windows else None,
        handover_time=config.times.handover,
        meeting_time=config.times.meeting,
        deadline=shift.deadline,
        vehicle_types=vehicle_types,
        preloaded=config.preloaded,
        max_handovers=config.fleet.max_handovers,
        meeting_points=tuple(range(len(stops) + 1, len(stops) + 1 + len(day.meeting_points))),
        meet_at_items=not config.fleet.meeting_points_only,
        collect=config.day.mode == "collect",
    )
