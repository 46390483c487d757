"""Asks about columns that have no role, although their cells look as if they matter to the plan.

Such a column may hold times, days, pick-ups or a second address under a heading that is not known.
Guessing its role could be wrong, so the run asks, and the rows concerned are planned as `review`.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, starmap

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.clock import (
    is_slot,
    is_time_of_day,
    parse_service_time,
    parse_time_of_day,
    parse_windows,
)
from subtours.deliveries.cells.coordinates import parse_degrees, parse_point
from subtours.deliveries.cells.days import DayColumn, Days, split_times
from subtours.deliveries.cells.row_rules import parse_is_pickup
from subtours.deliveries.cells.text import has_value, passes
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.evidence import has_odd_times, has_word, holds_addresses
from subtours.deliveries.headings.guesses import (
    PICKUP_SIDES,
    Side,
    guesses_for,
    has_clue,
    is_word_for,
    meanings_in,
)
from subtours.deliveries.headings.sides import End, end_of, is_click_and_collect
from subtours.deliveries.layout import Layout, open_headings
from subtours.deliveries.roles import LOCATING_ROLES, PICKUP_ROLES, WINDOW_ROLES, ColumnRole
from subtours.deliveries.rows import Question
from subtours.deliveries.sheet_use import SheetUse
from subtours.geometry import Point, metres_between
from subtours.messages import quoted
from subtours.spelling import fold, key_of, keys_of, plain_letters
from subtours.units import HOUR

_SAMPLE = 60
_MOST_STATUSES = 200
# 00:15 and 24h are durations, and midnight is what a plain date is saved with.
_NO_APPOINTMENT = re.compile(r"^(?:00?:[0-9]{2}|12:00(?::00)? ?am|(?:[1-5]|2[4-9]|[3-9][0-9])h$)")
_ATTRIBUTE = re.compile(r"([^\W\d][\w -]{3,40}): *([^\n;|]+)")
_TIME_MEANINGS = {"time", "hours", "window", "start", "end", "earliest", "latest"}
_ENGLISH_DAYS = {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}
# A sheet may be an earlier run's stops.csv, whose windows to quote are results and not requests.
_OUR_TIMES = ("quote_from", "quote_until")
_AT_DEPOT_METRES = 150
# A date that is further ahead than this is more likely an expiry date or a code.
_HORIZON = dt.timedelta(days=120)
_WINDOW_KEYS = (ColumnRole.WINDOW, ColumnRole.WINDOW_START, ColumnRole.WINDOW_END)
# Without a year or a name, a date looks the same as a price. FR, MI and SA are codes of regions.
_EVIDENT_DAY = re.compile(r"[0-9]+([-./]) ?[0-9]+\1 ?[0-9]{2}|(?![A-Z]{2}$)[^\W\d_]{2}")


@dataclass(frozen=True)
class Finding:
    """A question, and the doubt for each line that it concerns, by the line's number."""

    question: Question
    doubts: dict[int, str]


def unread_columns(
    layout: Layout, lines: Sequence[Line], settings: ColumnsConfig, use: SheetUse
) -> Iterator[Finding]:
    ignored = keys_of((*settings.ignore, *_OUR_TIMES))
    for column in range(len(layout.header.cells)):
        if key_of(layout.name(column)) in ignored:
            continue
        own = _Column(layout, column, lines, settings, use)
        if not own.sample:
            continue
        if column in layout.due_columns and WINDOW_ROLES.isdisjoint(layout.columns):
            yield from filter(None, [own.times()])
        if own.is_switched_off or column in layout.used_columns:
            continue
        if place := own.places():
            yield place
        elif when := list(filter(None, (own.days(), own.times()))):
            yield from when
        elif other := own.pickups() or own.statuses() or own.attributes() or own.durations():
            yield other


class _Column:
    """One column, with a method for each kind of content that is worth a question."""

    def __init__(
        self,
        layout: Layout,
        column: int,
        lines: Sequence[Line],
        settings: ColumnsConfig,
        use: SheetUse,
    ) -> None:
        self._layout, self._column, self._settings, self._use = layout, column, settings, use
        cells = [line.cell(column) for line in lines]
        self._distinct = set(filter(has_value, set(cells)))
        self._lines = list(compress(lines, map(self._distinct.__contains__, cells)))
        self._heading = layout.header.cell(column).text
        self._name = layout.name(column)
        self._meanings = meanings_in(self._heading)
        self._is_shop = ColumnRole.PRODUCT in layout.columns
        self._is_appointment = has_clue("appointment", self._heading)
        step = len(self._lines) // _SAMPLE + 1
        self.sample = [line.cell(column) for line in self._lines[::step]]

    @property
    def is_switched_off(self) -> bool:
        """Whether the config has `false` for a role that the heading suggests."""
        roles = {guess.role for guess in guesses_for(self._heading)}
        if end_of(self._heading) is End.PICKUP and not self._use.collects:
            at_pickup = {key for key, role in PICKUP_ROLES.items() if role in roles}
            roles = at_pickup if self._layout.pickup else at_pickup | roles - LOCATING_ROLES
        return any(getattr(self._settings, role) is False for role in roles)

    def days(self) -> Finding | None:
        if self._layout.due_columns or self._settings.date is False or self._is_record:
            return None
        if not self._days:
            is_numbered = all(re.fullmatch("[0-7]", cell.text) for cell in self.sample)
            is_count = re.search("(?:s|tage|dagen)$", self._heading, re.IGNORECASE)
            if is_numbered and not is_count and self._meanings & {"day", "weekday"}:
                return self._ask(
                    "weekdays as numbers", (), bool, "write them as Mon, Tue and so on"
                )
            return None
        today = self._use.day.date
        reader = DayColumn(self._distinct, self._use.day, self._settings.date_order)
        if any(days.periods for days in self._days) and not self._is_appointment:
            # These may be order dates, unless some lie ahead however they are read.
            earliest = [
                min(days.periods[-1][1] for days in own)
                for own in map(reader.readings, self._distinct)
                if own and all(days.periods for days in own)
            ]
            is_ahead = any(today < date < today + _HORIZON for date in earliest)
            may_be_due = today in earliest and not (self._is_shop or has_odd_times(self.sample))
            if not (is_ahead or may_be_due):
                return None

        def is_other_day(cell: Cell) -> bool:
            return any(not days.includes(today) for days in reader.readings(cell))

        return self._ask("dates or weekdays", (ColumnRole.DATE,), is_other_day)

    def times(self) -> Finding | None:
        is_off = self._settings.window is False or self._settings.window_start is False
        is_other_side = self._meanings & {"pickup", "sender"} and self._layout.elsewhere
        if self._is_of_shipment_pickup:
            is_off = any(getattr(self._settings, f"pickup_{key}") is False for key in _WINDOW_KEYS)
            is_other_side = ()
        elif end_of(self._heading) is End.PICKUP and self._has_no_shipments:
            return None
        today = self._use.day.date
        is_past = [days.periods and days.periods[-1][1] < today for days in self._days]
        if is_off or is_other_side or (is_past and all(is_past)):
            return None
        times = self._passing(self._is_time)
        has_slots = any(map(is_slot, times))
        if self._is_record and not has_slots:
            return None
        if not self._is_appointment:
            is_plain = self._days or self._meanings in ({"time"}, {"date", "time"})
            is_time_of_sale = self._is_shop and is_plain and not has_slots
            if 3 * len(times) <= len(self.sample) or has_odd_times(times) or is_time_of_sale:
                return None
        roles: Sequence[ColumnRole] = _WINDOW_KEYS[:1] if has_slots else _WINDOW_KEYS
        if any(guess.role is ColumnRole.READY for guess in guesses_for(self._heading)):
            roles = (ColumnRole.READY,)
        elif self._is_of_shipment_pickup:
            roles = [ColumnRole(f"pickup_{role}") for role in roles]
        return self._ask("times of day", roles, self._is_time)

    def attributes(self) -> Finding | None:
        """Shops' plug-ins write "Delivery date: 2026-03-31" into a cell with other attributes."""
        reader = DayColumn((), self._use.day, self._settings.date_order)

        def matters(name: str, value: str) -> bool:
            if not has_clue("appointment", name):
                return False
            cell = Cell(value.strip())
            is_other_day = (not days.includes(self._use.day.date) for days in reader.readings(cell))
            return any(is_other_day) or is_slot(cell) or is_time_of_day(cell)

        return self._ask(
            "days or times of delivery",
            (),
            lambda cell: ":" in cell.text and any(starmap(matters, _ATTRIBUTE.findall(cell.text))),
            "give them columns of their own",
        )

    def durations(self) -> Finding | None:
        """Asked without a doubt on the rows, since these are often the times of an old plan."""
        is_settled = ColumnRole.DELIVERY_TIME in self._layout.columns or self._is_shop
        if is_settled or self._settings.delivery_time is False or self._is_mentioned:
            return None
        shape = re.compile(r"00?:[0-9]{2}(?::[0-9]{2})?|[0-9.,]+ ?(?:min|sec|sek)\w*\.?")
        found = self._passing(
            lambda cell: shape.fullmatch(cell.text) and parse_service_time(cell, "")
        )
        if 2 * len(found) <= len(self.sample):
            return None
        return self._ask("durations", (ColumnRole.DELIVERY_TIME,), None)

    def pickups(self) -> Finding | None:
        """In a shop's export, "Pickup" means that the customer comes, and there is no address."""
        is_settled = ColumnRole.IS_PICKUP in self._layout.columns or self._use.collects
        if is_settled or self._is_shop or self._settings.is_pickup is False:
            return None

        def is_pickup(cell: Cell) -> bool:
            return bool(cell.text[2:] or "pickup" in self._meanings) and parse_is_pickup(
                cell, self._heading if len(self._meanings) == 1 else ""
            )

        known = self._passing(lambda cell: is_pickup(cell) is not None)
        if 2 * len(known) <= len(self.sample):
            return None
        return self._ask("pick-ups", (ColumnRole.IS_PICKUP,), is_pickup)

    def statuses(self) -> Finding | None:
        if self._settings.status is False or len(self._distinct) > _MOST_STATUSES:
            return None
        return self._ask(
            "cancellations", (ColumnRole.STATUS,), lambda cell: is_word_for("cancelled", cell.text)
        )

    def places(self) -> Finding | None:
        """A second place in a row may be where its parcels have to be picked up."""
        guesses = [each for each in guesses_for(self._heading) if each.role in LOCATING_ROLES]
        sides = {guess.side for guess in guesses}
        is_constant = len({cell.text for cell in self.sample}) == 1
        # Outside a shop's export, suppliers or warehouses that differ may have to be visited.
        is_supplier = bool(self._meanings & {"seller", "depot"})
        is_other_party = "billing" in self._meanings or (
            (self._is_shop or is_constant) if is_supplier else Side.OTHER in sides
        )
        if is_other_party or self._has_no_shipments or has_clue("note", self._heading):
            return None
        is_sender = is_supplier or self._is_never_visited
        is_far_end = self._may_be_far_end(sides) and not is_sender
        is_place = any(not guess.unsure for guess in guesses) or holds_addresses(self.sample)
        if is_far_end:
            is_place = is_place or (bool(guesses) and any(map(has_word, self.sample)))
            is_place = is_place or "lat" in self._meanings
            is_place = is_place or bool(self._passing(lambda cell: parse_point(cell.text)))
        elif (self._is_shop and guesses) or ColumnRole.ADDRESS not in self._layout.columns:
            return None
        lines = [line for line in self._lines if is_place and self._is_second_place(line)]
        if not lines:
            return None
        role = ColumnRole.LAT if "lat" in self._meanings else ColumnRole.ADDRESS
        role = next((each.role for each in guesses if not each.unsure), role)
        title, (roles, advice) = self._layout.title(self._column), self._answers_for(role)
        # In a shop's export, an unknown address is more likely that of the bill.
        is_unknown = not (guesses or is_sender or self._is_shop)
        is_address = role is ColumnRole.ADDRESS
        if is_far_end or is_unknown or (is_address and self._has_only_pickup_times):
            doubt = f"Column {title} has a second address, which is not visited. {advice}"
            doubts = {line.number: doubt for line in lines}
            return Finding(Question(self._name, roles, doubt), doubts)
        is_settled = is_sender and (is_constant or self._layout.pickup)
        if is_settled or self._is_mentioned or not is_address:
            return None
        example = quoted(self._at(lines[0]).text)
        text = f"The addresses in column {title}, such as {example}, are not visited. {advice}"
        return Finding(Question(self._name, roles, text), {})

    def _answers_for(self, role: ColumnRole) -> tuple[tuple[str, ...], str]:
        """The roles that a column of places may be given, and the sentence that says so."""
        title = self._layout.title(self._column)
        otherwise = f"if it is only for information, add {title} to columns.ignore."
        if self._use.collects:
            return (), f"To plan shipments from door to door, remove day.mode; {otherwise}"
        key = f"pickup_{role}"
        if self._layout.pickup and key in self._layout.columns:
            return (), f"To visit it, give it a row of its own; {otherwise}"
        return (key,), f"If parcels are picked up there, name it in columns.{key}; {otherwise}"

    def _may_be_far_end(self, sides: set[Side]) -> bool:
        """Whether the heading suggests the end of a shipment that the vehicles do not visit."""
        if self._use.collects:
            return Side.DELIVERY in sides
        if self._meanings & {"pickup", "sender"} or sides & PICKUP_SIDES:
            return True
        # Beside a "Delivery address", a restaurant or a store is where the parcels come from.
        own = (self._layout.heading(role) for role in LOCATING_ROLES)
        return has_clue("business", self._heading) and End.DELIVERY in map(end_of, own)

    @property
    def _is_never_visited(self) -> bool:
        """Whether the heading names a sender, or a place where a shop's customer collects."""
        if has_clue("sender", self._heading) or has_clue("click_and_collect", self._heading):
            return True
        has_bills = any("billing" in meanings_in(text) for text in self._layout.header.texts())
        is_business = is_click_and_collect(self._heading) or has_clue("business", self._heading)
        return is_business and self._is_shop and has_bills

    @property
    def _has_only_pickup_times(self) -> bool:
        """A sheet that says when parcels are picked up is likely to say where, too."""
        if self._layout.pickup or self._use.collects or self._is_shop or self._has_no_shipments:
            return False
        return any(
            has_clue("pickup", heading) and meanings_in(heading) & {*_TIME_MEANINGS, "from", "to"}
            for heading in open_headings(self._layout.header, self._settings)
        )

    def _ask(
        self,
        what: str,
        roles: Sequence[ColumnRole],
        concerns: Callable[[Cell], object] | None,
        remedy: str = "",
    ) -> Finding | None:
        """`concerns` picks the cells that would change the plan. Without any, nothing is asked."""
        cells = {cell for cell in self._distinct if not concerns or passes(concerns, cell)}
        if not cells:
            return None
        lines = [line for line in self._lines if self._at(line) in cells]
        title = self._layout.title(self._column)
        keys = " or ".join(f"columns.{role}" for role in roles)
        remedy = remedy or f"name it in {keys}"
        advice = f"If the plan should use them, {remedy}; if not, add it to columns.ignore."
        text = (
            f"Column {title} seems to contain {what}, such as {quoted(self._at(lines[0]).text)}, "
            f"but the plan does not use them. {advice}"
        )
        doubt = f"Column {title} seems to contain {what}, which the plan does not use. {advice}"
        doubts = {line.number: doubt for line in lines if concerns}
        return Finding(Question(self._name, tuple(map(str, roles)), text), doubts)

    def _at(self, line: Line) -> Cell:
        return line.cell(self._column)

    def _passing(self, test: Callable[[Cell], object]) -> list[Cell]:
        return [cell for cell in self.sample if passes(test, cell)]

    @property
    def _is_of_shipment_pickup(self) -> bool:
        return self._layout.pickup is not None and end_of(self._heading) is End.PICKUP

    @property
    def _has_no_shipments(self) -> bool:
        keys = (f"pickup_{role}" for role in LOCATING_ROLES)
        return not self._layout.pickup and any(
            getattr(self._settings, key) is False for key in keys
        )

    @property
    def _is_record(self) -> bool:
        """Whether the heading says that these are times of the past, or a shop's promises."""
        if self._is_shop and has_clue("promise", self._heading):
            return True
        return has_clue("record", self._heading) and not self._is_appointment

    @property
    def _is_mentioned(self) -> bool:
        return any(self._layout.title(self._column) in note for note in self._layout.notes)

    @cached_property
    def _days(self) -> list[Days]:
        """What the sample's cells may mean, if nearly all of them evidently name days."""
        cells = [cell for cell in self.sample if _EVIDENT_DAY.search(cell.text)]
        least = (0.3 if self._is_appointment else 0.75) * len(self.sample)
        if len(cells) <= least:
            return []
        reader = DayColumn(cells, self._use.day, self._settings.date_order)
        found = {cell.text: own for cell in cells if (own := reader.readings(cell))}
        # Sam and Mar are also names.
        is_english = all(text.title() in _ENGLISH_DAYS for text in found)
        if all(len(text) < 4 for text in found) and not is_english and len(found) < 3:
            return []
        if sum(cell.text in found for cell in cells) <= least:
            return []
        return [days for own in found.values() for days in own if len(days.weekdays) < 7]

    def _is_time(self, cell: Cell) -> bool:
        if is_slot(cell):
            return True
        if is_word_for("part_of_day", cell.text):
            # AM alone is also the code of a state and of a country.
            return cell.text != "AM" or any(each.text == "PM" for each in self.sample)
        rest, times = split_times(cell.text)
        if is_time_of_day(cell) or (times and len(rest.split()) <= 4):
            return not _NO_APPOINTMENT.search(times[0] if times else cell.text)
        if not self._meanings & _TIME_MEANINGS or self._meanings & {"duration"}:
            return False
        if "delivery_time" in self._meanings or self._is_shop:
            return False
        is_clock = re.fullmatch(r"[0-9]{1,2}[.,]?[0-5][05]", cell.text)
        is_late = is_clock and passes(lambda own: parse_time_of_day(own) >= 5 * HOUR, cell)
        return bool(is_late) or ("-" in cell.text and passes(parse_windows, cell))

    def _is_second_place(self, line: Line) -> bool:
        """Whether the cell names neither the row's own place nor a depot."""
        text = self._at(line).text
        own = [
            self._layout.cell(line, role).text
            for role in (ColumnRole.ADDRESS, ColumnRole.LAT, ColumnRole.COORDINATES)
        ]
        depots = [name for each in self._use.depots for name in (each.name, each.address)]
        words = _words(text)
        if plain_letters(text) in {"depot", *map(plain_letters, (*own, *depots))} - {""}:
            return False
        if any(other and other <= words for other in map(_words, (own[0], *depots[1::2]))):
            return False
        if words <= _words(own[0]):
            return False
        point = self._point(line)
        points = (each.point for each in self._use.depots if each.point)
        return not (point and any(metres_between(point, at) < _AT_DEPOT_METRES for at in points))

    def _point(self, line: Line) -> Point | None:
        """From the cell, or from the latitude and longitude columns of the same side."""
        with suppress(ValueError):
            return parse_point(self._at(line).text)
        with suppress(ValueError):
            lat, lon = (line.cell(column).text for column in self._degree_columns)
            return Point(parse_degrees(lat, "NS"), parse_degrees(lon, "EW"))
        return None

    @cached_property
    def _degree_columns(self) -> list[int | None]:
        sides = {guess.side for guess in guesses_for(self._heading)} - {Side.UNSAID}
        found = {
            guess.role: column
            for column, heading in enumerate(self._layout.header.texts())
            for guess in guesses_for(heading)
            if guess.side in sides
        }
        return [found.get(ColumnRole.LAT), found.get(ColumnRole.LON)]


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", fold(text)))
