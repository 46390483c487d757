"""Splits an order that no vehicle can hold into parts of whole parcels.

From here on, each part is a row of its own. The sheet gives only the order's total load, so its
parcels count as equally heavy.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate, count

from subtours import limits
from subtours.config.schema import Config
from subtours.deliveries.rows import Part, Row
from subtours.geocode.placement import Status
from subtours.prepare.fleet import Fleet
from subtours.prepare.horizon import Horizon
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import LocatedDay
from subtours.prepare.places import PlacedRow
from subtours.prepare.stops.requirements import RowRules

# A part's share of a load is rounded to this.
_LOAD_STEP = Decimal("0.001")


def split_orders(
    config: Config,
    day: LocatedDay,
    earlier: Mapping[int, Sequence[int]] | None = None,
    under_way: Collection[int] = (),
) -> LocatedDay:
    """`earlier` has, by row number, the sizes of the parts that an earlier plan has made.

    They may be labelled, so an order keeps them while they fit. One that is `under_way` always
    stays as it is, split or whole.
    """
    if not (config.fleet.split_orders or earlier):
        return day
    rows = [placed.row for placed in day.rows]
    units = LoadUnits.of(
        [each.settings for each in day.fleet], rows, day.load_symbols, config.fleet.carrying_skills
    )
    rules = RowRules.of(config, day.fleet, Horizon.of(config.day), day.zones, day.rows)
    trips = _Trips(day.fleet)
    sizes: dict[int, Sequence[int]] = {}
    # The heaviest orders get the largest vehicles, whatever the order of the sheet.
    for placed in sorted(day.rows, key=lambda own: (units.load(own.row), own.row.id), reverse=True):
        row = placed.row
        known = (earlier or {}).get(row.number, ())
        may_split = config.fleet.split_orders and placed.placement.status is not Status.LEFT_OUT
        rooms = _rooms(placed, rules, units) if may_split else {}
        fits = sum(known) == row.parcels and (not rooms or max(known) <= max(rooms.values()))
        is_kept = fits or row.number in under_way
        sizes[row.number] = known if is_kept else trips.share_out(row.parcels, rooms)
    numbers = count(max((line.number for row in rows for line in row.input_lines), default=0) + 1)
    parts = (_parts(placed, sizes[placed.row.number], numbers) for placed in day.rows)
    return replace(day, rows=tuple(part for own in parts for part in own))


def _rooms(placed: PlacedRow, rules: RowRules, units: LoadUnits) -> dict[int, int]:
    """By type that may serve it, how many of its parcels fit. Empty if there is no need to split.

    A shipment must fit a vehicle at each end, so the end with the smaller vehicles decides.
    """
    row = placed.row

    def room(index: int) -> int:
        loads = ((unit.room(index), unit.load(row)) for unit in units.units)
        shares = (most * row.parcels / load for most, load in loads if load > most)
        return math.floor(min(shares, default=row.parcels))

    by_end = (rules.types(row.skills, rules.zones_of(end)) for end in placed.ends)
    rooms = min(
        ({index: room(index) for index in types} for types in by_end),
        key=lambda own: max(own.values(), default=0),
    )
    largest = max(rooms.values(), default=0)
    is_useful = largest < row.parcels <= largest * limits.PARTS
    return {index: most for index, most in rooms.items() if most} if is_useful else {}


class _Trips:
    """Counts the trips that parts have filled, so that a part is no larger than a free vehicle."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._used: Counter[int] = Counter()

    def share_out(self, parcels: int, rooms: dict[int, int]) -> list[int]:
        """Full loads, and then the rest, which leaves room for other stops."""
        sizes: list[int] = []
        while rooms and (left := parcels - sum(sizes)):
            free = [index for index in rooms if self._is_free(index)] or [*rooms]
            index = max(free, key=rooms.__getitem__)
            sizes.append(min(left, rooms[index]))
            self._used[index] += left >= rooms[index]
        return sizes

    def _is_free(self, index: int) -> bool:
        own = self._fleet[index].settings
        if own.count is None or own.reloads is None:
            return True
        return self._used[index] < own.count * (1 + own.reloads)


def _parts(placed: PlacedRow, sizes: Sequence[int], numbers: Iterator[int]) -> Iterator[PlacedRow]:
    row = placed.row
    if not sizes:
        yield placed
    for index, (size, end) in enumerate(zip(sizes, accumulate(sizes), strict=True)):

        def share(total: Decimal, first: int = end - size, last: int = end) -> Decimal:
            """Rounded so that the parts add up to the total."""
            before, after = (
                total if at == row.parcels else (total * at / row.parcels).quantize(_LOAD_STEP)
                for at in (first, last)
            )
            return Decimal(f"{(after - before).normalize():f}")

        label = f"{row.label} ({index + 1}/{len(sizes)})"

        def at_door(own: Row, size: int = size, label: str = label) -> Row:
            seconds = own.delivery_time and math.ceil(own.delivery_time * size / row.parcels)
            return replace(own, label=label, parcels=size, delivery_time=seconds)

        part = replace(
            at_door(row),
            number=next(numbers) if index else row.number,
            part=Part(position=index, sizes=tuple(sizes), label=row.label, number=row.number),
            load=share(row.load),
            loads={name: share(load) for name, load in row.loads.items()},
            carrier_price=row.carrier_price and share(row.carrier_price),
            pickup=row.pickup and at_door(row.pickup),
        )
        pickup = placed.pickup and replace(placed.pickup, row=at_door(placed.pickup.row))
        yield replace(placed, row=part, pickup=pickup)
