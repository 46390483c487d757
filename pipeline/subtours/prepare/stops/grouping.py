"""Rows at one door become one stop.

Stops are ordered by what they are and not by their rows' numbers, so that the order of the sheet
has no bearing on the plan.
"""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from subtours import limits
from subtours.config.times import TimesConfig
from subtours.deliveries.rows import Row
from subtours.geocode.placement import Match, Status
from subtours.geometry import Point
from subtours.prepare.loads import Load, LoadUnits
from subtours.prepare.places import PlacedRow
from subtours.prepare.stops.terms import RowRules, Terms
from subtours.prepare.windows import Windows
from subtours.roads.router import Door

# About ten centimetres, so that the last digits of an export do not split a door.
DOOR_DECIMALS = 6


@dataclass(frozen=True)
class Stop:
    """One visit to one door, with its rows in the sheet's order.

    The hours of its road may narrow its `windows` from those of its `terms`. `road_closes` is the
    latest start that they allow, whatever the deadline.
    """

    door: Door
    terms: Terms
    windows: Windows
    rows: tuple[Row, ...]
    road_closes: int = limits.FIGURE

    @property
    def parcels(self) -> int:
        return min(sum(row.parcels for row in self.rows), limits.FIGURE)

    def service_time(self, times: TimesConfig) -> int:
        """Rows with a time of their own add it. The other rows share one delivery."""
        own = sum(row.delivery_time or 0 for row in self.rows)
        parcels = [row.parcels for row in self.rows if row.delivery_time is None]
        shared = times.delivery + times.further_parcel * max(sum(parcels) - 1, 0) if parcels else 0
        return min(own + shared, limits.FIGURE)


def group_rows(rows: Iterable[PlacedRow], rules: RowRules, units: LoadUnits) -> list[Stop]:
    """Make stops of all rows that are not left out."""
    groups: dict[tuple[Point, str, Terms], list[PlacedRow]] = defaultdict(list)
    for placed in rows:
        if placed.placement.status is not Status.LEFT_OUT and (point := placed.placement.point):
            rounded = Point(round(point.lat, DOOR_DECIMALS), round(point.lon, DOOR_DECIMALS))
            groups[rounded, _address_if_guessed(placed), rules.terms(placed)].append(placed)
    stops = []
    for (point, _, terms), group in sorted(groups.items()):
        street = min(filter(None, (placed.placement.street for placed in group)), default="")
        for share in _shares([placed.row for placed in group], terms.types, units):
            in_order = tuple(sorted(share, key=lambda row: row.number))
            stops.append(Stop(Door(point, street), terms, terms.windows, in_order))
    return stops


def _address_if_guessed(placed: PlacedRow) -> str:
    """Different houses that the map lacks may all be guessed at one point of their street."""
    is_guess = placed.placement.match in (Match.STREET, Match.NEIGHBOURS, Match.NOMINATIM)
    return " ".join(placed.row.address.casefold().split()) if is_guess else ""


def _shares(rows: list[Row], types: Sequence[int], units: LoadUnits) -> Iterator[list[Row]]:
    """Split a door's rows so that a vehicle that fits a share's heaviest row fits the share."""
    if len(rows) == 1:
        yield rows
        return
    waiting = [
        (row, units.load(row)) for row in sorted(rows, key=lambda row: row_order(row, units))
    ]
    while waiting:
        first, total = waiting.pop()
        fitting = list(units.fitting(total, types))
        room = [min(map(unit.room, fitting)) for unit in units.units]
        share, others = [first], []
        for row, load in reversed(waiting):
            if all(map(operator.le, both := tuple(map(operator.add, total, load)), room)):
                share.append(row)
                total = both
            else:
                others.append((row, load))
        waiting = others[::-1]
        yield share


def row_order(row: Row, units: LoadUnits) -> tuple[Load, int, int, str]:
    """Sorts the rows at one door, the lightest first."""
    own_time = -1 if row.delivery_time is None else row.delivery_time
    return units.load(row), row.parcels, own_time, row.id
