"""Groups the rows at one address into a stop, and splits stops that a tight fleet cannot hold.

Stops are sorted by position and requirements, not by row number, so that the order of the sheet
does not affect the plan.
"""

import bisect
import math
import operator
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from subtours import limits
from subtours.config.times import TimesConfig
from subtours.deliveries.rows import Row
from subtours.geocode.placement import Match, Status
from subtours.geometry import Point
from subtours.prepare.fleet import Fleet
from subtours.prepare.horizon import Windows
from subtours.prepare.loads import Load, LoadUnits, Unit
from subtours.prepare.places import PlacedRow
from subtours.prepare.stops.requirements import Requirements, RowRules
from subtours.roads.router import Door
from subtours.units import MINUTE

# About ten centimetres, so that the last digits of an export do not split a door.
DOOR_DECIMALS = 6
_NOTABLE_PARKING = 5 * MINUTE


@dataclass(frozen=True)
class Stop:
    """One visit to one door, with its rows in the sheet's order.

    Access hours of its road may make `windows` narrower than the required ones. `road_closes` is
    the latest start that those hours allow, whatever the deadline.

    Shipments have a stop at each end. The two have the same `shipment`, and the first `picks_up`.
    `guessed_address` tells apart the houses that were guessed at one point.
    """

    door: Door
    requirements: Requirements
    windows: Windows
    rows: tuple[Row, ...]
    road_closes: int = limits.FIGURE
    shipment: int | None = None
    picks_up: bool = False
    guessed_address: str = ""

    @property
    def parcels(self) -> int:
        return min(sum(row.parcels for row in self.rows), limits.FIGURE)

    def service_time(self, times: TimesConfig) -> int:
        """Rows that state a service time add it. The other rows share one default service time."""
        explicit = sum(row.delivery_time or 0 for row in self.rows)
        parcels = [row.parcels for row in self.rows if row.delivery_time is None]
        first = times.pickup if self.picks_up and times.pickup is not None else times.delivery
        default = first + times.further_parcel * max(sum(parcels) - 1, 0) if parcels else 0
        return min(explicit + default, limits.FIGURE)


def group_rows(rows: Iterable[PlacedRow], rules: RowRules, units: LoadUnits) -> list[Stop]:
    """Make stops of all rows that are not left out. Shipments share stops only at both ends."""
    groups: dict[tuple[_End, ...], list[PlacedRow]] = defaultdict(list)
    for placed in rows:
        if placed.placement.status is not Status.LEFT_OUT and placed.placement.point:
            ends = [_end(placed, rules.requirements(placed))]
            if pickup := placed.at_pickup:
                ends.append(_end(pickup, rules.pickup_requirements(pickup)))
            groups[tuple(ends)].append(placed)
    stops = []
    for (own, *others), group in sorted(groups.items()):
        types = sorted({index for end in (own, *others) for index in end.needs.types})
        pickups = {each.row.number: pickup for each in group if (pickup := each.at_pickup)}
        for part in _split_by_capacity([placed.row for placed in group], types, units):
            in_order = tuple(sorted(part, key=lambda row: row.number))
            shipment = in_order[0].number if others else None
            for end in others:
                at_pickup = tuple(pickups[row.number].row for row in in_order)
                stop = _stop(end, pickups.values(), at_pickup, shipment)
                stops.append(replace(stop, picks_up=True))
            stops.append(_stop(own, group, in_order, shipment))
    return stops


class _End(NamedTuple):
    """What must be equal for rows to be served together at a door."""

    point: Point
    address: str
    needs: Requirements


def _end(placed: PlacedRow, needs: Requirements) -> _End:
    point = placed.placement.point
    assert point is not None
    rounded = Point(round(point.lat, DOOR_DECIMALS), round(point.lon, DOOR_DECIMALS))
    return _End(rounded, _address_if_guessed(placed), needs)


def _stop(
    end: _End, group: Iterable[PlacedRow], rows: tuple[Row, ...], shipment: int | None
) -> Stop:
    street = min(filter(None, (placed.placement.street for placed in group)), default="")
    door, needs = Door(end.point, street), end.needs
    return Stop(door, needs, needs.windows, rows, shipment=shipment, guessed_address=end.address)


def shipments_of(stops: Sequence[Stop]) -> dict[int, int]:
    """By the place of each shipment's pick-up, that of its delivery. The first stop is place 1."""
    numbered = [(at, stop) for at, stop in enumerate(stops, start=1) if stop.shipment is not None]
    deliveries = {stop.shipment: at for at, stop in numbered if not stop.picks_up}
    return {at: deliveries[stop.shipment] for at, stop in numbered if stop.picks_up}


def service_times(
    stops: Sequence[Stop], times: TimesConfig, fleet: Fleet, units: LoadUnits
) -> list[int]:
    """For each stop. Those that are normally served in one visit share the time of that visit.

    Shipments from one door to different doors must be separate stops, and a plan pays the parking
    time at each stop. So the shares are reduced by the parking that does not really happen.
    """
    seconds = [stop.service_time(times) for stop in stops]
    for members in _shared_doors(stops):
        first = stops[members[0]]
        rows, types = [row for at in members for row in stops[at].rows], first.requirements.types
        loads = [*_split_by_capacity(rows, types, units)]
        # A driver who walks serves the further stops as a loop, which pays no parking.
        allowed = (fleet[index].settings for index in types)
        parking = min((0 if own.walks else own.parking for own in allowed), default=0)
        together = sum(replace(first, rows=tuple(load)).service_time(times) for load in loads)
        together -= parking * max(len(members) - len(loads), 0)
        apart = sum(seconds[at] for at in members)
        for at in members if together < apart else ():
            seconds[at] = math.ceil(seconds[at] * max(together, 0) / max(apart, 1))
    return seconds


def repeated_parking_note(stops: Sequence[Stop], times: TimesConfig, fleet: Fleet) -> str:
    """About the busiest door, if its stops pay much more parking than their shares make up for."""
    members = max(_shared_doors(stops), key=len, default=[])
    for index in stops[members[0]].requirements.types if members else ():
        own, first = fleet[index].settings, stops[members[0]].rows[0]
        extra = (len(members) - 1) * (own.parking - times.further_parcel)
        if not own.walks and extra > _NOTABLE_PARKING:
            return (
                f"{len(members):,} stops are at the same door as {first.label}, and "
                f"{fleet[index].key} is planned to park for each of them. To let it park only "
                "once, set walks = true for that type."
            )
    return ""


def _shared_doors(stops: Sequence[Stop]) -> Iterator[list[int]]:
    """The positions of stops that would be one stop, if some were not the ends of shipments."""
    doors: dict[Hashable, list[int]] = defaultdict(list)
    for at, stop in enumerate(stops):
        needs = stop.requirements
        work = stop.picks_up or needs.is_inbound, needs.windows, needs.types, needs.pin
        # In a re-plan, a further order needs another visit than those that are picked up already.
        is_past = stop.picks_up and needs.stop_group > 0
        doors[stop.door.point, stop.guessed_address, work, is_past].append(at)
    for members in doors.values():
        if len(members) > 1 and any(stops[at].shipment is not None for at in members):
            yield members


def _address_if_guessed(placed: PlacedRow) -> str:
    """Different houses that the map lacks may all be guessed at one point of their street."""
    is_guess = placed.placement.match in (Match.STREET, Match.NEIGHBOURS, Match.NOMINATIM)
    return " ".join(placed.row.address.casefold().split()) if is_guess else ""


def _split_by_capacity(
    rows: list[Row], types: Sequence[int], units: LoadUnits
) -> Iterator[list[Row]]:
    """Split the rows so that any vehicle that can hold a part's heaviest row holds the part."""
    if len(rows) == 1:
        yield rows
        return
    remaining = [
        (row, units.load(row)) for row in sorted(rows, key=lambda row: _row_order(row, units))
    ]
    while remaining:
        first, total = remaining.pop()
        fitting = list(units.fitting(total, types))
        room = [min(map(unit.room, fitting)) for unit in units.units]
        part, others = [first], []
        for row, load in reversed(remaining):
            if all(map(operator.le, both := tuple(map(operator.add, total, load)), room)):
                part.append(row)
                total = both
            else:
                others.append((row, load))
        remaining = others[::-1]
        yield part


def _row_order(row: Row, units: LoadUnits) -> tuple[Load, int, int, str]:
    """Sorts the rows at one door, the lightest first."""
    own_time = -1 if row.delivery_time is None else row.delivery_time
    return units.load(row), row.parcels, own_time, row.id


def split_to_fit(stops: Sequence[Stop], fleet: Fleet, units: LoadUnits) -> list[list[Stop]]:
    """For each stop, itself or, where that lets a tight fleet take the day, one for each row.

    The heaviest stops are split first. None is split if the rows would not fit one by one either.
    """
    parts = [[stop] for stop in stops]
    for types, members in _competing_stops(stops):
        for unit in units.units:
            rows = sum(len(stops[index].rows) for index in members)
            if trips := _trip_capacities(fleet, types, unit, most=rows):
                for index in _to_split({at: parts[at] for at in members}, unit, trips):
                    split = sorted(stops[index].rows, key=lambda row: _row_order(row, units))
                    parts[index] = [replace(stops[index], rows=(row,)) for row in split]
    return parts


def _competing_stops(stops: Sequence[Stop]) -> Iterator[tuple[frozenset[int], list[int]]]:
    """Sets of types, each with the stops that only they may serve and that go the same way.

    Shipments take up room for only a part of a trip, so they are not among them.
    """
    allowed = {stop.requirements.types: frozenset(stop.requirements.types) for stop in stops}
    pools = {*allowed.values(), frozenset[int]().union(*allowed.values())}
    for types in sorted(pools, key=lambda types: (len(types), sorted(types))):
        for is_inbound in (False, True):
            members = [
                index
                for index, stop in enumerate(stops)
                if stop.shipment is None
                and stop.requirements.is_inbound == is_inbound
                and allowed[stop.requirements.types] <= types
            ]
            if any(len(stops[index].rows) > 1 for index in members):
                yield types, members


def _to_split(parts: dict[int, list[Stop]], unit: Unit, trips: Sequence[int]) -> list[int]:
    shared = [index for index, stops in parts.items() if len(stops[0].rows) > 1]
    shared.sort(key=lambda index: -unit.whole_load(parts[index][0].rows))

    def fits(count: int) -> bool:
        split = set(shared[:count])
        loads = [unit.whole_load([row]) for index in split for row in parts[index][0].rows]
        loads += [unit.whole_load(each.rows) for at in parts.keys() - split for each in parts[at]]
        return _packs(loads, trips)

    if not shared or fits(0) or not fits(len(shared)):
        return []
    return shared[: bisect.bisect_left(range(len(shared)), True, key=fits)]


def _trip_capacities(fleet: Fleet, types: Iterable[int], unit: Unit, most: int) -> list[int]:
    """The capacity of each trip that these types can make. Empty if one is unlimited."""
    trips = []
    for index in types:
        settings, capacity = fleet[index].settings, unit.whole_capacity(index)
        if capacity is None:
            return []
        count, reloads = (most if n is None else n for n in (settings.count, settings.reloads))
        trips += [capacity] * min(count * (1 + reloads), most)
        trips = sorted(trips)[-most:]
    return trips


def _packs(loads: Sequence[int], trips: Sequence[int]) -> bool:
    """Whether best-fit decreasing packs the loads into the trips."""
    free = list(trips)
    for load in sorted(loads, reverse=True):
        at = bisect.bisect_left(free, load)
        if at == len(free):
            return False
        bisect.insort(free, free.pop(at) - load)
    return True
