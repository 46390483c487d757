"""A problem as the config, the sheet and the fleet from which the stages start."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import Field

from subtours import limits
from subtours.config.fleet import VehicleTypeConfig
from subtours.config.load import checked_config
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.prepare.horizon import Horizon
from subtours.problem.faults import Faults
from subtours.problem.inputs import (
    Id,
    Job,
    Location,
    Shipment,
    Time,
    Vehicle,
    plain,
    require_distinct_ids,
    title_of,
)
from subtours.problem.locations import OnMap, OnMatrices
from subtours.problem.matrices import Matrices
from subtours.problem.rows import RowReader
from subtours.problem.terms import ARGUMENT_BY_KEY, Terms
from subtours.problem.times import DayTimes, in_zone, read_iso, zone_name
from subtours.problem.vehicles import add_profiles, fleet_of, require_distances, vehicle_type
from subtours.units import DAY, format_clock, parse_clock

if TYPE_CHECKING:
    from networkx import MultiDiGraph

SETTINGS = ("day", "times", "costs", "fleet", "roads", "zones", "geocoding", "solver", "output")
# With what the first of each is called, unless it has a name.
_PLACES = {
    "depots": ("Depot", 2),
    "meeting_points": ("Meeting point", 1),
    "drop_points": ("Drop point", 1),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProblemData:
    """The fields of a `Problem`, which describes them."""

    roads: "str | os.PathLike[str] | Matrices | MultiDiGraph | None"
    depot: Location
    jobs: Sequence[Job]
    shipments: Sequence[Shipment]
    vehicles: Sequence[Vehicle]
    start: dt.datetime | dt.time | str
    deadline: Time
    date: dt.date | str | None
    time_zone: str | dt.tzinfo | None
    depots: Sequence[Location]
    meeting_points: Sequence[Location]
    drop_points: Sequence[Location]
    settings: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Anchor:
    """What a re-plan keeps of the earlier plan, unless its problem says otherwise."""

    date: dt.date | None = None
    time_zone: str | None = None
    points: Mapping[Id, Point] = field(default_factory=dict)


class Search(NamedTuple):
    """The solver's keywords. `None` leaves a value as the problem's settings have it."""

    time_limit: float | None = None
    steps: int | None = None
    seed: int | None = None
    threads: int | None = None


class _Config(Config):
    """Each vehicle is a type, so there may be as many types as drivers."""

    vehicle_types: tuple[VehicleTypeConfig, ...] = Field((), max_length=limits.DRIVERS)


class Day:
    """Making one checks the problem."""

    def __init__(self, problem: ProblemData, search: Search, anchor: Anchor | None = None) -> None:
        roads, vehicles, anchor = problem.roads, problem.vehicles, anchor or Anchor()
        self.problem = problem
        self.orders: tuple[Job | Shipment, ...] = (*problem.jobs, *problem.shipments)
        self.graph: MultiDiGraph | None = roads if hasattr(roads, "edges") else None
        locations = OnMatrices(roads, anchor.points) if isinstance(roads, Matrices) else OnMap()
        self.locations = locations
        self.terms = Terms(
            vehicles=[*map(title_of, vehicles)],
            rows=[(str(order.id), title_of(order)) for order in self.orders],
            on_matrices=not locations.has_map,
        )
        self._require_sizes()
        require_distinct_ids(self.orders)
        require_distinct_ids(vehicles)
        tables, faults = _settings(problem.settings), Faults()
        times = self._add_day(tables.setdefault("day", {}), anchor)
        self._add_places(tables, times, faults)
        tables["vehicle_types"] = [vehicle_type(own, locations, times, faults) for own in vehicles]
        self._add_roads(tables, faults)
        faults.raise_any()
        self.config = config = self._checked(tables, search._asdict())
        if isinstance(locations, OnMatrices):
            _require_no_map(config, locations)
            require_distances(vehicles, config, locations)
        self.sheet = RowReader(config, vehicles, locations, times, self.terms).sheet(self.orders)
        with self.terms.for_errors():
            self.fleet = fleet_of(vehicles, config)

    @property
    def anchor(self) -> Anchor:
        points = self.locations.points if isinstance(self.locations, OnMatrices) else {}
        return Anchor(date=self.config.day.date, time_zone=self.config.day.time_zone, points=points)

    def _require_sizes(self) -> None:
        if not any(vehicle.count != 0 for vehicle in self.problem.vehicles):
            raise InputError('vehicles has no vehicle. Give at least one, such as Vehicle("van").')
        if (count := len(self.problem.vehicles)) > limits.DRIVERS:
            raise InputError(
                f"vehicles has {count:,} entries, and the limit is {limits.DRIVERS:,}. Give equal "
                "vehicles as one Vehicle with a count."
            )
        if len(self.orders) > limits.ROWS:
            raise InputError(
                f"There are {len(self.orders):,} jobs and shipments, and the limit is "
                f"{limits.ROWS:,}. Split the day by area."
            )

    def _checked(self, tables: Mapping[str, Any], search: Mapping[str, object]) -> Config:
        tables = {**tables, "version": 2, "deliveries": "-"}
        with self.terms.for_errors():
            config = checked_config(tables, "The config", Path(), plain(search), schema=_Config)
        # No such file is read, but a stage names it if the day has too many places.
        return config.model_copy(update={"deliveries": Path("The problem")})

    def _times(self, **keys: object) -> DayTimes:
        day = {key: value for key, value in keys.items() if value is not None}
        config = self._checked({"depot": {"address": "-"}, "day": day}, {})
        with self.terms.for_errors():
            return DayTimes(Horizon.of(config.day))

    def _add_day(self, table: dict[str, Any], anchor: Anchor) -> DayTimes:
        """A datetime gives the date and the zone, where the problem does not."""
        problem, faults = self.problem, Faults()
        start, deadline = read_iso(problem.start), read_iso(problem.deadline)
        zone = problem.time_zone or anchor.time_zone
        with faults.checking("time_zone", zone):
            zone = zone_name(dt.datetime.now(zone)) if isinstance(zone, dt.tzinfo) else zone
        for name, time in (("start", start), ("deadline", deadline)):
            with faults.checking(name, time):
                if isinstance(time, dt.datetime):
                    zone = zone or (zone_name(time) if time.tzinfo else None)
                elif isinstance(time, str | dt.time):
                    parse_clock(time)
                elif name == "start" or not isinstance(time, dt.timedelta):
                    raise ValueError('give a time such as "08:00", or a datetime')
        faults.raise_any()
        zone = self._times(deadline="12:00", time_zone=zone).horizon.settings.time_zone
        date, first = problem.date, start
        if isinstance(start, dt.datetime):
            local = in_zone(start, ZoneInfo(zone))
            date, first = date or local.date(), local.time()
        elif isinstance(deadline, dt.datetime):
            local = in_zone(deadline, ZoneInfo(zone))
            is_overnight = parse_clock(local.time()) <= parse_clock(start)
            date = date or local.date() - dt.timedelta(days=is_overnight)
        table |= {"start": first, "date": date or anchor.date or "today", "time_zone": zone}
        # Any deadline will do to find the start, from which the true one is measured.
        times = self._times(**table, deadline=format_clock((parse_clock(first) + DAY // 2) % DAY))
        with faults.checking("start", start):
            if times.seconds(start):
                times.on_clock(start)
                raise ValueError(f"this is not on the date {date}; leave date out")
        with faults.checking("deadline", deadline):
            if (seconds := times.seconds(deadline)) is not None and not 0 < seconds < DAY:
                raise ValueError(
                    f"give a time after the start, {times.horizon.clock.start:%Y-%m-%d %H:%M}, "
                    "and less than 24 hours later"
                )
            table["deadline"] = format_clock(times.on_clock(deadline))
        faults.raise_any()
        table["date"] = times.horizon.settings.date
        return self._times(**table)

    def _add_places(self, tables: dict[str, Any], times: DayTimes, faults: Faults) -> None:
        with faults.checking("depot", self.problem.depot):
            tables["depot"] = self.locations.add_place(self.problem.depot)
        for argument, (title, first) in _PLACES.items():
            tables[argument] = []
            for index, location in enumerate(getattr(self.problem, argument)):
                with faults.checking(f"{argument}[{index}]", location):
                    table = self.locations.add_place(location, f"{title} {first + index}")
                    hours = {"hours": times.hours(table["hours"])} if "hours" in table else {}
                    tables[argument].append(table | hours)

    def _add_roads(self, tables: dict[str, Any], faults: Faults) -> None:
        roads, table = self.problem.roads, tables.setdefault("roads", {})
        if isinstance(roads, str) and not (Path(roads).suffix or os.path.lexists(roads)):
            raise InputError(
                f"roads = {roads!r:.200}: there is no such file. To download the map of a place, "
                'leave roads out, and give its name as in settings={"roads": {"place": "Tampere"}}.'
            )
        if isinstance(roads, str | os.PathLike):
            table["file"] = Path(roads)
        elif isinstance(self.locations, OnMatrices):
            table.setdefault("traffic", 1)
            add_profiles(tables, self.problem.vehicles, self.locations.profiles, faults)
        elif roads is not None and self.graph is None:
            raise InputError(
                f"roads has the type {type(roads).__name__}. Give the path of a map, an osmnx "
                "graph or, for your own travel times, Matrices(durations)."
            )
        elif roads is None and not table.keys() & {"place", "box", "around_stops", "osrm"}:
            raise InputError(
                "roads is missing. Give the path of an OpenStreetMap file, or Matrices(durations). "
                'To download a map, give settings={"roads": {"place": "Tampere, Finland"}}.'
            )


def _settings(settings: object) -> dict[str, Any]:
    """A copy, in which the problem's other arguments can be filled in."""
    if not isinstance(tables := plain(settings), dict):
        raise InputError(
            f"settings = {tables!r:.80}: give a dict of a config's tables, such as "
            '{"times": {"loading": "5 min"}}. To plan from a config file, call plan_day.'
        )
    faults = Faults()
    for name, table in tables.items():
        with faults.checking(f'settings["{name}"]', table):
            if name not in SETTINGS:
                raise ValueError(_where_it_belongs(str(name)))
            if name != "zones" and not isinstance(table, dict):
                raise ValueError("give a dict")
            for key in table if isinstance(table, dict) else ():
                if argument := ARGUMENT_BY_KEY.get(f"{name}.{key}"):
                    raise ValueError(f"give {key!r} as the argument {argument} of Problem")
    faults.raise_any()
    # Otherwise, a corrections.csv that happens to be in the working directory would be read.
    return tables | {"geocoding": {"corrections": os.devnull} | tables.get("geocoding", {})}


def _where_it_belongs(key: str) -> str:
    arguments = dict.fromkeys(("vehicle_types", "drivers", "roster"), "vehicles")
    with suppress(KeyError):
        argument = (ARGUMENT_BY_KEY | arguments | {"deliveries": "jobs"})[key]
        return f"give this as the argument {argument} of Problem"
    for name in SETTINGS:
        if key in getattr(Config.model_fields[name].annotation, "model_fields", ()):
            return f'write settings={{"{name}": {{"{key}": ...}}}}'
    return f"there is no such table; choose from {', '.join(SETTINGS)}"


def _require_no_map(config: Config, locations: OnMatrices) -> None:
    if config.roads.names_roads:
        raise InputError(
            'Both roads and settings["roads"] give the travel times. Keep one of them.'
        )
    if config.zones and not locations.has_coordinates:
        raise InputError('settings["zones"] needs positions. Give Matrices its coordinates.')
