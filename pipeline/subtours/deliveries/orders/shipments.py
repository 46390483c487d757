"""Reads the pick-up of a row that has columns for both ends of a shipment."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from subtours.config.columns import ColumnsConfig
from subtours.config.places import name_key
from subtours.deliveries.cells.row_rules import parse_is_pickup
from subtours.deliveries.cells.text import has_value, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import has_clue, is_word_for, meanings_in
from subtours.deliveries.headings.sides import End, end_of
from subtours.deliveries.layout import Layout, pickup_settings
from subtours.deliveries.orders.demands import DemandReader
from subtours.deliveries.orders.gather import Order
from subtours.deliveries.orders.location import read_location
from subtours.deliveries.orders.schedule import Schedule
from subtours.deliveries.roles import (
    AMOUNT_ROLES,
    LOCATING_ROLES,
    PRODUCT_ROLES,
    STREET_ROLES,
    WINDOW_ROLES,
    ColumnRole,
)
from subtours.deliveries.rows import AT_PICKUP, Row
from subtours.deliveries.sheet_use import SheetUse
from subtours.geometry import metres_between
from subtours.messages import joined, quoted
from subtours.spelling import fold, key_of, keys_of, plain_letters

FROM_DEPOT = "It is loaded at the depot; check that it is there."
DELIVERED_LATER = "Its delivery is on another day, so it is picked up and brought to the depot."

_UNUSED_WINDOW = "It goes to the depot, where its delivery window does not apply."
_SAME_DOOR_METRES = 5
_HOUSE_NUMBER = re.compile(r"(?i)s/?nc?|(n[.º°]* ?)?[0-9]{1,3}(?![0-9])[ /-]*\w{0,3}")
# A cell in one of these shows that an end was meant, even if its address is missing.
_TELLING_ROLES = STREET_ROLES | WINDOW_ROLES | {ColumnRole.POSTCODE}
_FOR_BOTH_ENDS = AMOUNT_ROLES | PRODUCT_ROLES | {ColumnRole.SKILLS, ColumnRole.MAX_RIDE}


class PickupReader:
    """`extras` has the heading of each extra column, by its position in the sheet."""

    def __init__(
        self,
        layout: Layout,
        orders: Sequence[Order],
        extras: Mapping[int, str],
        schedule: Schedule,
        settings: ColumnsConfig,
        use: SheetUse,
    ) -> None:
        pickup = layout.ends[0]
        self._layout, self._pickup, self._use, self._schedule = layout, pickup, use, schedule
        settings, lines = pickup_settings(settings), [order.head for order in orders]
        self.demands = DemandReader(pickup, orders, settings, use.day)
        self._pickup_schedule = Schedule(pickup, lines, settings, use.day)
        shared = {at for role in _FOR_BOTH_ENDS for at in layout.numbered(role).values()}
        # A plain name or phone number is the recipient's, and must not reach the sender.
        self._own_extras = [
            end_of(heading) is End.PICKUP
            or (end_of(heading) is None and (column in shared or has_clue("note", heading)))
            for column, heading in extras.items()
        ]
        self._of_recipient = {
            column: heading
            for column, heading in extras.items()
            if end_of(heading) is End.DELIVERY and meanings_in(heading) & {"name"}
        }
        city = layout.heading(ColumnRole.CITY)
        self._towns = keys_of(layout.cell(line, ColumnRole.CITY).text for line in lines)
        streets = [pickup.cell(line, ColumnRole.ADDRESS).text for line in lines]
        with_town = sum(bool(_after_comma(each)) for each in streets)
        self._names_towns = 2 * with_town > sum(map(bool, streets)) > 2
        self._shares_city = bool(city) and end_of(city) is None
        # An export of tasks may have both places on the pick-up's line and on the delivery's.
        kinds = defaultdict(set)
        for line in lines if ColumnRole.IS_PICKUP in layout.columns else ():
            if has_value(layout.cell(line, ColumnRole.ID)):
                kinds[self._identity(line)].add(is_pickup_line(line, layout))
        self._twice = {key for key, own in kinds.items() if own == {True, False}}
        self._shipments = self._returns = self._deliveries = 0

    def is_return(self, line: Line) -> bool:
        """Whether the row has only a pick-up, or has a depot's name as its delivery address."""
        if not has_place(line, self._pickup):
            return False
        address = self._layout.cell(line, ColumnRole.ADDRESS).text
        return not has_place(line, self._layout) or bool(depot_name(address, self._use))

    def apply(self, row: Row, order: Order) -> Row:
        """The row as a shipment, a return or an ordinary delivery, on the days of its ends."""
        return self._scheduled(self._with_pickup(row, order), order.head)

    def _with_pickup(self, row: Row, order: Order) -> Row:
        line = order.head
        if not has_place(line, self._pickup):
            self._deliveries += 1
            doubt = _half_given(line, self._pickup, "pick-up", "loaded at the depot", {})
            return row.with_doubt(doubt)
        end = self._read_end(row, order)
        if self._identity(line) in self._twice:
            return _as_return(row, end, "", keeps_window=not end.windows) if row.is_pickup else row
        if self.is_return(line):
            self._returns += 1
            return self._to_depot(row, end, line)
        if is_same_place(row, end):
            self._deliveries += 1
            doubt = (
                "Its pick-up and its delivery have the same address, so it is planned as a "
                "delivery from the depot. Correct one of them, or empty the pick-up."
            )
            return row.with_doubt(doubt)
        self._shipments += 1
        marked = "It is marked as a pick-up but has two addresses, so it is planned as a shipment."
        return shipment(row.with_doubt(marked * row.is_pickup), end)

    def _to_depot(self, row: Row, end: Row, line: Line) -> Row:
        if has_place(line, self._layout):
            return to_named_depot(row, end, self._use)
        cells = {heading: line.cell(at) for at, heading in self._of_recipient.items()}
        doubt = _half_given(line, self._layout, "delivery", "brought to the depot", cells)
        # A plain window serves whichever end the row has.
        is_plain = all(end_of(self._layout.heading(role)) is None for role in WINDOW_ROLES)
        keeps_window = is_plain and not end.windows
        if row.windows and not keeps_window:
            doubt = doubt or _UNUSED_WINDOW
        return _as_return(row, end, doubt, keeps_window=keeps_window)

    def _scheduled(self, row: Row, line: Line) -> Row:
        """If the ends are on different days, the parcels wait at the depot in between."""
        delivery = self._schedule.apply(row, line)
        if not has_place(line, self._pickup) or row.is_cancelled:
            return delivery
        end = self._pickup_schedule.apply(row.pickup or row, line)
        is_due, is_end_due = not delivery.is_for_another_day, not end.is_for_another_day
        if is_due and is_end_due:
            return delivery.with_doubt(end.doubt if row.pickup else "")
        if is_due and not (row.pickup and _states_day(line, self._layout, row)):
            return replace(row, fault=end.fault, doubt="", is_not_due=end.is_not_due)
        if is_due:
            doubt = f"Its pick-up is on another day. {FROM_DEPOT}"
            return replace(delivery, pickup=None).with_doubt(doubt)
        if is_end_due and row.pickup and _states_day(line, self._pickup, end):
            return _as_return(row, end, DELIVERED_LATER, keeps_window=False)
        return delivery

    def notes(self) -> Iterator[str]:
        if not (self._shipments or self._returns):
            return
        pickup, delivery = (each.title(each.place_column) for each in (self._pickup, self._layout))
        counts = {
            f"Shipments from {pickup} to {delivery}": self._shipments,
            "Deliveries from the depot": self._deliveries,
            "Returns to the depot": self._returns,
        }
        keys = [
            f"columns.pickup_{role}" for role in sorted(LOCATING_ROLES & {*self._pickup.columns})
        ]
        shared = self._shares_city and ColumnRole.CITY not in self._pickup.columns
        yield joined(
            *(f"{kind}: {count:,}." for kind, count in counts.items() if count),
            f"{quoted(self._layout.heading(ColumnRole.CITY))} is used for both the pick-up and "
            "the delivery." * shared,
            f"To load everything at the depot instead, set {' and '.join(keys)} to false.",
        )
        yield from self.demands.notes()
        if not self._layout.due_columns:
            yield from self._pickup_schedule.notes(
                self._shipments + self._returns + self._deliveries
            )

    def _read_end(self, row: Row, order: Order) -> Row:
        location = read_location(order.head, self._pickup)
        times, reader = self.demands.read(order)
        city = location.city
        if not city and self._shares_city and not self._has_town(order.head):
            city = row.city
        return row.pickup_end(
            address=depot_name(location.address, self._use) or location.address,
            postcode=location.postcode,
            city=city,
            point=location.point,
            delivery_time=times["delivery_time"],
            windows=times["windows"],
            window_dates=times["window_dates"],
            extras=tuple(
                cell * own for cell, own in zip(row.extras, self._own_extras, strict=True)
            ),
            fault=joined(location.fault, *reader.faults),
            doubt=joined(location.doubt, *reader.doubts),
        )

    def _identity(self, line: Line) -> tuple[str, ...]:
        ends = (line.cell(end.place_column) for end in self._layout.ends)
        return tuple(cell.text for cell in (self._layout.cell(line, ColumnRole.ID), *ends))

    def _has_town(self, line: Line) -> bool:
        """Whether the part after the address's last comma is a town, and not a floor or a name."""
        last = _after_comma(self._pickup.cell(line, ColumnRole.ADDRESS).text)
        is_town = self._names_towns or key_of(last) in self._towns or re.search("[0-9]{4}", last)
        return bool(last and is_town)


def _after_comma(address: str) -> str:
    """The last part of an address, if it can be a town. In "Via Roma, 12" it is the house."""
    _, comma, last = address.rpartition(",")
    return last if comma and not _HOUSE_NUMBER.fullmatch(last.strip()) else ""


def depot_name(address: str, use: SheetUse) -> str:
    """The config's name for the depot that an address names, if any. "Warehouse" is "depot"."""
    names = {name_key(name): name for name in ("depot", *(each.name for each in use.depots))}
    is_only_depot = len(use.depots) == 1 and is_word_for("depot", address)
    return names.get(name_key(address), "depot" * is_only_depot)


def to_named_depot(row: Row, end: Row, use: SheetUse) -> Row:
    """A shipment whose delivery address is the name of a depot is a return to there."""
    depot = row.address if len(use.depots) > 1 else row.depot
    doubt = _UNUSED_WINDOW * bool(row.windows)
    return _as_return(replace(row, depot=depot), end, doubt, keeps_window=False)


def shipment(row: Row, end: Row) -> Row:
    """Joins the two ends. The shipment itself carries the faults and doubts of both."""
    fault, doubt = (text and f"{AT_PICKUP} {text}" for text in (end.fault, end.doubt))
    if cancelled := [each.fault for each in (row, end) if each.is_cancelled]:
        row, fault = replace(row, fault=cancelled[0]), ""
    return replace(
        row,
        is_pickup=False,
        fault=joined(row.fault, fault),
        doubt=joined(row.doubt, doubt),
        pickup=replace(
            end,
            id=row.id,
            parcels=row.parcels,
            products=row.products,
            fault="",
            doubt="",
        ),
    )


def _as_return(row: Row, end: Row, doubt: str, *, keeps_window: bool) -> Row:
    """The row at the place of its pick-up. Its only window may be in the delivery's column."""
    return replace(
        row,
        address=end.address,
        postcode=end.postcode,
        city=end.city,
        point=end.point,
        delivery_time=row.delivery_time if end.delivery_time is None else end.delivery_time,
        windows=row.windows if keeps_window else end.windows,
        window_dates=row.window_dates if keeps_window else end.window_dates,
        is_pickup=True,
        pickup=None,
        fault=row.fault if row.is_cancelled else joined(row.fault, end.fault),
        doubt=joined(row.doubt, end.doubt, doubt),
    )


def is_pickup_line(line: Line, layout: Layout) -> bool | None:
    """What the line's type says. None if that cell cannot be read."""
    cell = layout.cell(line, ColumnRole.IS_PICKUP)
    try:
        return not is_blank(cell) and parse_is_pickup(cell, layout.heading(ColumnRole.IS_PICKUP))
    except ValueError:
        return None


def has_place(line: Line, layout: Layout) -> bool:
    """Many systems write 0, 0 for no coordinates."""
    cells = (layout.cell(line, role) for role in (*LOCATING_ROLES, ColumnRole.LON))
    return any(not is_blank(cell) and cell.text.strip("0.,; ") for cell in cells)


def is_same_place(one: Row, other: Row) -> bool:
    if one.point and other.point and (0, 0) not in (one.point, other.point):
        return metres_between(one.point, other.point) <= _SAME_DOOR_METRES
    # One address may have further parts, such as a floor.
    parts = zip(*(fold(row.address).split(",") for row in (one, other)), strict=False)
    agree = all(re.findall(r"\w+", a) == re.findall(r"\w+", b) for a, b in parts)
    return bool(one.address) and agree and in_same_town(one, other)


def in_same_town(one: Row, other: Row) -> bool:
    """An empty postcode or city matches any."""
    parts = ((one.postcode, other.postcode), (one.city, other.city))
    return all(plain_letters(a) == plain_letters(b) for a, b in parts if a and b)


def _half_given(
    line: Line, layout: Layout, end: str, outcome: str, more: Mapping[str, Cell]
) -> str:
    """The doubt about an end that has no place, but other cells. `more` has some, by heading."""
    cells = {
        layout.heading(role): layout.cell(line, role)
        for role in sorted(_TELLING_ROLES)
        if role not in WINDOW_ROLES or layout.is_of_pickup
    }
    for heading, cell in {**cells, **more}.items():
        if has_value(cell):
            return (
                f"It has {quoted(cell.text)} under {quoted(heading)} but no {end} address, so it "
                f"is {outcome}. Add the address, or empty that cell."
            )
    return ""


def _states_day(line: Line, layout: Layout, end: Row) -> bool:
    return bool(end.window_dates) or any(has_value(line.cell(at)) for at in layout.due_columns)
