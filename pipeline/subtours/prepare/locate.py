"""Finds the config's places and the sheet's rows on the map."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from subtours.config.places import PlaceConfig, name_key
from subtours.config.schema import Config
from subtours.deliveries.rows import Row, Sheet
from subtours.errors import listed_faults
from subtours.geocode.place import corrected_addresses, place_rows
from subtours.geocode.placement import Placement, Status
from subtours.geometry import Point, metres_between
from subtours.osm.extract import Extract
from subtours.prepare.fleet import Fleet, FleetType
from subtours.prepare.places import AT_PICKUP, PlacedRow, Role
from subtours.prepare.zones import Zone, load_zones
from subtours.progress import Progress
from subtours.roads.router import Door

# A pick-up that is this near a depot is at it. A neighbour's door is seldom so near.
_AT_DEPOT_METRES = 10


@dataclass(frozen=True)
class Landmark:
    """A place other than a stop. `key` is where the config or the roster has it."""

    key: str
    name: str
    door: Door
    role: Role


@dataclass(frozen=True, kw_only=True)
class LocatedDay:
    """`bases` and `ends` have an entry for each type of the fleet, which may be any landmark.

    `depots` are those beside the first. `load_symbols` are those of the sheet's columns, by unit.
    A re-plan or pins add `others` to its places, and their `rules` in words.
    """

    rows: tuple[PlacedRow, ...]
    extra_columns: tuple[str, ...]
    fleet: Fleet
    depot: Landmark
    meeting_points: tuple[Landmark, ...]
    drop_points: tuple[Landmark, ...]
    bases: tuple[Landmark | None, ...]
    ends: tuple[Landmark | None, ...]
    depots: tuple[Landmark, ...] = ()
    zones: tuple[Zone, ...] = ()
    load_symbols: Mapping[str, str] = field(default_factory=dict)
    others: tuple[Landmark, ...] = ()
    rules: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Query:
    """A place to be found. `title` names it unless it has a name of its own."""

    key: str
    title: str
    place: PlaceConfig = field(hash=False)
    role: Role


def known_points(config: Config, fleet: Fleet, sheet: Sheet) -> list[Point]:
    """All points given as coordinates, the depot first. A download has to cover them."""
    endpoints = [
        place for each in fleet for place in (each.settings.base, each.settings.end) if place
    ]
    places = (config.depot, *config.depots, *config.meeting_points, *config.drop_points, *endpoints)
    points = [place.point for place in places]
    points += [end.point for row in sheet.rows if not row.fault for end in row.ends]
    return [point for point in points if point]


def locate(
    config: Config,
    fleet: Fleet,
    sheet: Sheet,
    extract: Extract | None,
    progress: Progress,
    *,
    is_exact: bool = False,
) -> LocatedDay:
    """Geocode everything. A row that fails is left out, but the config's places must be found.

    If it `is_exact`, the points stand for the rows of a matrix, so their distances say nothing.
    """

    def find(
        queries: Sequence[_Query], near: Point | None, names: Sequence[str] = ()
    ) -> dict[_Query, Landmark]:
        rows = [_as_row(each.key, each.place) for each in queries]
        placements = place_rows(rows, extract, config.geocoding, near, progress) if rows else ()
        found, faults = {}, []
        for each, placement in zip(queries, placements, strict=True):
            if placement.status is Status.LEFT_OUT or placement.point is None:
                similar = difflib.get_close_matches(each.place.address, names, n=1, cutoff=0.5)
                hint = f' Did you mean "{similar[0]}"?' if similar else ""
                faults.append(f"{each.key} cannot be placed. {placement.reason}{hint}")
                continue
            if placement.status is Status.REVIEW:
                progress.note(f"Check {each.key}: {placement.reason}")
            name = ", ".join(filter(None, (each.place.name or each.title, each.place.address)))
            door = Door(placement.point, placement.street)
            found[each] = Landmark(each.key, name, door, each.role)
        if faults:
            raise listed_faults(faults)
        return found

    zones = load_zones(config, fleet)
    (depot,) = find([_Query("depot", "Depot", config.depot, Role.DEPOT)], None).values()
    near = None if is_exact else depot.door.point
    points = find(list(_named_places(config)), near)
    named = {name_key(each.place.name): landmark for each, landmark in reversed(points.items())}

    def by_name(place: PlaceConfig) -> Landmark | None:
        if config.is_depot(place):
            return depot
        return None if place.point else named.get(name_key(place.address))

    bases, ends = [_base(each) for each in fleet], [_end(each) for each in fleet]
    others = [each for each in dict.fromkeys(bases + ends) if each and not by_name(each.place)]
    found = find(others, near, ["depot", *(each.place.name for each in points)])

    def landmarks(queries: Sequence[_Query | None]) -> tuple[Landmark | None, ...]:
        return tuple(by_name(each.place) or found[each] if each else None for each in queries)

    depots = tuple(each for each in points.values() if each.role is Role.DEPOT)
    return LocatedDay(
        rows=_placed_rows(config, sheet.rows, (depot, *depots), named, extract, near, progress),
        extra_columns=sheet.extra_columns,
        fleet=fleet,
        depot=depot,
        meeting_points=tuple(each for each in points.values() if each.role is Role.MEETING_POINT),
        drop_points=tuple(each for each in points.values() if each.role is Role.DROP_POINT),
        bases=landmarks(bases),
        ends=landmarks(ends),
        depots=depots,
        zones=zones,
        load_symbols=sheet.load_symbols,
    )


def _placed_rows(
    config: Config,
    rows: Sequence[Row],
    depots: Sequence[Landmark],
    named: Mapping[str, Landmark],
    extract: Extract | None,
    near: Point | None,
    progress: Progress,
) -> tuple[PlacedRow, ...]:
    """Both ends of a shipment are placed alike, and may be one of the config's `named` places."""
    names = [config.depot.name or "depot", *(each.name for each in config.depots)]
    by_name = {"depot": names[0]} | {name_key(name): name for name in names}

    corrected = corrected_addresses(config.geocoding)

    def named_depot(end: Row) -> str | None:
        return None if end.point or end.fault else by_name.get(name_key(end.address))

    def at_named_place(end: Row) -> Row:
        place = None if end.point or not end.address else named.get(name_key(end.address))
        # A correction says that the sheet means another place of that name.
        if place is None or corrected.place(end.address, end.postcode, end.city):
            return end
        return replace(end, point=place.door.point)

    def depot_at(end: PlacedRow) -> str | None:
        if end.placement.status is Status.OK and (point := end.placement.point):
            for name, depot in zip(names, depots, strict=True):
                if metres_between(point, depot.door.point) <= (_AT_DEPOT_METRES if near else 0):
                    return name
        return None

    def with_pickup(placed: PlacedRow) -> PlacedRow:
        if not (pickup := placed.row.pickup):
            return placed
        if placed.row.fault:
            return replace(placed, pickup=PlacedRow(pickup, Placement(status=Status.LEFT_OUT)))
        if name := named_depot(pickup) or depot_at(found[placed.row.number]):
            return _from_depot(placed, name)
        end = found[placed.row.number]
        reason = end.placement.reason and f"{AT_PICKUP} {end.placement.reason}"
        placed = replace(placed, pickup=end).remarked(reason, end.placement.status)
        is_one_door = placed.placement.point == end.placement.point
        if is_one_door and placed.placement.status is Status.OK:
            remark = "Its pick-up and its delivery were found at one place. Check both addresses."
            return placed.remarked(remark, Status.REVIEW)
        return placed

    sought = {
        row.number: row.pickup
        for row in rows
        if row.pickup and not (row.fault or named_depot(row.pickup))
    }
    ends = [*rows, *sought.values()]
    queries = [at_named_place(row) if row.pickup else row for row in rows]
    queries += map(at_named_place, sought.values())
    placements = place_rows(queries, extract, config.geocoding, near, progress)
    placed = [*map(PlacedRow, ends, placements)]
    found = dict(zip(sought, placed[len(rows) :], strict=True))
    return tuple(map(with_pickup, placed[: len(rows)]))


def _from_depot(placed: PlacedRow, depot: str) -> PlacedRow:
    """A shipment that is picked up at a depot is an ordinary delivery from there."""
    row, end = placed.row, placed.row.pickup
    assert end is not None
    opens = [window[0] for window in end.windows[:1]]
    ready = max((time for time in (row.ready, end.ready, *opens) if time is not None), default=None)
    lines = {line.number: line for line in (*end.input_lines, *row.input_lines)}
    delivery = replace(
        row,
        pickup=None,
        max_ride=None,
        depot=depot,
        ready=ready,
        lines=tuple(lines[number] for number in sorted(lines)) if len(lines) > 1 else (),
    )
    limits = {
        "the end of its pick-up window": any(closes is not None for _, closes in end.windows),
        "its limit on the time on board": row.max_ride is not None,
    }
    unused = " and ".join(name for name, is_given in limits.items() if is_given)
    remark = f"It is loaded at the depot, so the plan does not apply {unused}." * bool(unused)
    return replace(placed, row=delivery).remarked(remark, Status.REVIEW)


def _named_places(config: Config) -> Iterator[_Query]:
    for key, role, places in (
        ("depots", Role.DEPOT, config.depots),
        ("meeting_points", Role.MEETING_POINT, config.meeting_points),
        ("drop_points", Role.DROP_POINT, config.drop_points),
    ):
        for number, place in enumerate(places, start=1):
            yield _Query(f"{key}[{number}]", f"{role.capitalize()} {number}", place, role)


def _base(fleet_type: FleetType) -> _Query | None:
    place, driver = fleet_type.settings.base, fleet_type.driver
    if place and fleet_type.home_key:
        key = f"{fleet_type.home_key}: the home of {driver}"
        return _Query(key, f"Home of {driver}", place, Role.BASE)
    return _Query(f"{fleet_type.key}.base", "Base", place, Role.BASE) if place else None


def _end(fleet_type: FleetType) -> _Query | None:
    place = fleet_type.settings.end
    return _Query(f"{fleet_type.key}.end", "End", place, Role.BASE) if place else None


def _as_row(key: str, place: PlaceConfig) -> Row:
    return Row(
        number=0,
        id=key,
        label=key,
        address=place.address,
        postcode=place.postcode,
        city=place.city,
        point=place.point,
    )
