"""Whether the stops fit the fleet, and which shared doors to take apart if they do not."""

import bisect
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from subtours.prepare.fleet import Fleet
from subtours.prepare.loads import LoadUnits, Unit
from subtours.prepare.stops.grouping import Stop, row_order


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
                    apart = sorted(stops[index].rows, key=lambda row: row_order(row, units))
                    parts[index] = [replace(stops[index], rows=(row,)) for row in apart]
    return parts


def _competing_stops(stops: Sequence[Stop]) -> Iterator[tuple[frozenset[int], list[int]]]:
    """Sets of types, each with the stops that only they may serve and that go the same way."""
    allowed = {stop.terms.types: frozenset(stop.terms.types) for stop in stops}
    pools = {*allowed.values(), frozenset[int]().union(*allowed.values())}
    for types in sorted(pools, key=lambda types: (len(types), sorted(types))):
        for is_inbound in (False, True):
            members = [
                index
                for index, stop in enumerate(stops)
                if stop.terms.is_inbound == is_inbound and allowed[stop.terms.types] <= types
            ]
            if any(len(stops[index].rows) > 1 for index in members):
                yield types, members


def _to_split(parts: dict[int, list[Stop]], unit: Unit, trips: Sequence[int]) -> list[int]:
    shared = [index for index, own in parts.items() if len(own[0].rows) > 1]
    shared.sort(key=lambda index: -unit.whole_load(parts[index][0].rows))

    def fits(count: int) -> bool:
        apart = set(shared[:count])
        loads = [unit.whole_load([row]) for index in apart for row in parts[index][0].rows]
        loads += [unit.whole_load(each.rows) for at in parts.keys() - apart for each in parts[at]]
        return _packs(loads, trips)

    if not shared or fits(0) or not fits(len(shared)):
        return []
    return shared[: bisect.bisect_left(range(len(shared)), True, key=fits)]


def _trip_capacities(fleet: Fleet, types: Iterable[int], unit: Unit, most: int) -> list[int]:
    """Of each trip that these types can make, or none if one has no limit."""
    trips = []
    for kind in types:
        settings, capacity = fleet[kind].settings, unit.whole_capacity(kind)
        if capacity is None:
            return []
        count, reloads = (most if n is None else n for n in (settings.count, settings.reloads))
        trips += [capacity] * min(count * (1 + reloads), most)
        trips = sorted(trips)[-most:]
    return trips


def _packs(loads: Sequence[int], trips: Sequence[int]) -> bool:
    """By best fit: the heaviest load first, each into the least room that takes it."""
    rooms = list(trips)
    for load in sorted(loads, reverse=True):
        at = bisect.bisect_left(rooms, load)
        if at == len(rooms):
            return False
        bisect.insort(rooms, rooms.pop(at) - load)
    return True
