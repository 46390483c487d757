"""Tests whether a column's cells support the role that its heading suggests."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from subtours.deliveries.cells.amounts import parse_amount
from subtours.deliveries.cells.clock import (
    ANY_DAY,
    LocalDay,
    is_slot,
    is_time_of_day,
    local_time,
    local_window,
    parse_service_time,
    parse_time_of_day,
    parse_windows,
)
from subtours.deliveries.cells.coordinates import parse_degrees, parse_point
from subtours.deliveries.cells.days import DayColumn, Days
from subtours.deliveries.cells.row_rules import parse_is_pickup, parse_price, parse_priority
from subtours.deliveries.cells.text import has_value, passes
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import (
    Guess,
    Side,
    has_clue,
    is_word_for,
    looks_like_address,
    unit_in,
)
from subtours.deliveries.roles import PLANNING_ROLES, WINDOW_ROLES, ColumnRole
from subtours.spelling import plain_letters
from subtours.units import HOUR, MINUTE

# A "Delivery time" of at least this length is a shop's lead time, and not a service time.
_LEAD_TIME = HOUR
_LEAD_TIME_IN_SHOP_EXPORT = 20 * MINUTE
# An id that is typed twice by mistake must not make another column the id.
_MOST_DISTINCT_IN_REPEATS = 0.75


class Evidence:
    """A table's headings and a sample of its lines."""

    def __init__(
        self, header: Line, sample: Sequence[Line], day: LocalDay, *, lists_products: bool
    ) -> None:
        self._day = day
        self._header = header
        self._sample = sample
        self.lists_products = lists_products
        self._cells: dict[int, list[Cell]] = {}

    def cells_in(self, column: int) -> list[Cell]:
        """The column's cells that have a value."""
        if column not in self._cells:
            cells = (line.cell(column) for line in self._sample)
            self._cells[column] = [cell for cell in cells if has_value(cell)]
        return self._cells[column]

    def supports(self, guess: Guess, column: int, taken: Mapping[ColumnRole, int]) -> bool:
        """`taken` has the roles that better guesses have already been given."""
        if guess.role is ColumnRole.DELIVERY_TIME and self.is_not_service_time(guess, column):
            return False
        if guess.role in PLANNING_ROLES | {ColumnRole.MAX_RIDE} and _hold_no_number(
            self.cells_in(column)
        ):
            return False
        if guess.role is ColumnRole.ID and guess.meanings == {"name"}:
            return self._names_orders(column)
        if guess.role is ColumnRole.ID and guess.meanings != {"id"} and self._restarts(column):
            return False
        if guess.role is ColumnRole.DATE:
            return self._is_due_date(guess, column, taken.get(ColumnRole.DATE))
        return not guess.unsure or self._confirms(guess, column, taken)

    def place_role(self, column: int) -> ColumnRole | None:
        """The role of a column whose cells are addresses or coordinates."""
        cells = [cell for cell in self.cells_in(column) if not is_word_for("depot", cell.text)]
        if holds_addresses(cells):
            return ColumnRole.ADDRESS
        has_points = _mostly(cells, _is_precise_point)
        return ColumnRole.COORDINATES if has_points else None

    def holds_slots(self, column: int) -> bool:
        return _mostly(self.cells_in(column), is_slot)

    def holds_times(self, column: int) -> bool:
        return _mostly(self.cells_in(column), lambda cell: is_time_of_day(cell) or _is_clock(cell))

    def holds_durations(self, column: int) -> bool:
        """Without a unit, 9 or 930 may be a time of day."""
        unit = unit_in(self._header.cell(column).text)
        return _mostly(
            self.cells_in(column),
            lambda cell: bool(unit or _has_letter(cell)) and parse_service_time(cell, unit),
        )

    def filled_together(self, column: int, other: int) -> bool:
        return any(
            has_value(row.cell(column)) and has_value(row.cell(other)) for row in self._sample
        )

    def is_poor_id(self, guess: Guess, column: int) -> bool:
        """Whether the values repeat or only count the rows, so another column is a better id."""
        if guess.role is not ColumnRole.ID or guess.meanings == {"id"} or self.lists_products:
            return False
        texts = [cell.text for cell in self.cells_in(column) if not cell.is_merged]
        counts_rows = len(texts) > 1 and texts == [str(at + 1) for at in range(len(texts))]
        return counts_rows or len(set(texts)) <= _MOST_DISTINCT_IN_REPEATS * len(texts)

    def _restarts(self, column: int) -> bool:
        """Whether the column has positions in several routes: 1, 2, 3, 1, 2."""
        texts = [cell.text for cell in self.cells_in(column)]
        if not all(re.fullmatch("[0-9]{1,3}", text) for text in texts):
            return False
        steps = list(pairwise(map(int, texts)))
        restarts = sum(after <= 1 and after < before for before, after in steps)
        return 0 < restarts == sum(after != before + 1 for before, after in steps)

    def _is_due_date(self, guess: Guess, column: int, taken: int | None) -> bool:
        """Whether the column says when to deliver, and not when the order was made or sent off."""
        heading = self._header.cell(column).text
        is_for_delivery = not guess.meanings.isdisjoint({"delivery", "requested"})
        is_other_date = "order" in guess.meanings or has_clue("promise", heading)
        if has_clue("dispatch", heading) or (is_other_date and not is_for_delivery):
            return False
        days = self._days_in(column)
        if taken is not None:
            # Standing orders have weekdays, and single ones may have a column of dates beside them.
            kinds = [{bool(each.periods) for each in own} for own in (days, self._days_in(taken))]
            if not days or kinds[0] & kinds[1]:
                return False
        if not guess.unsure:
            return True
        if guess.meanings - {"time", "customer"} != {"date"} or not days:
            return bool(days) or (guess.meanings == {"date"} and not self.cells_in(column))
        # A plain "Date" is that of the order in a shop's export, or if it has the time of a click.
        is_ahead = any(last > self._day.date for each in days for _, last in each.periods)
        is_of_order = self.lists_products or has_odd_times(self.cells_in(column))
        return is_ahead or not (is_of_order or taken is not None)

    def _days_in(self, column: int) -> list[Days]:
        """The earliest reading of each cell, if most cells name days."""
        cells = self.cells_in(column)
        readings = list(filter(None, map(DayColumn(cells, self._day).readings, cells)))
        is_most = 2 * len(readings) > len(cells)
        return [min(own, key=lambda days: days.periods) for own in readings if is_most]

    def is_not_service_time(self, guess: Guess, column: int) -> bool:
        """Under "Delivery time", shops often give the hour of the delivery or a lead time."""
        cells = self.cells_in(column)
        if _mostly(cells, _is_clock_or_date):
            return True
        if "delivery_time" not in guess.meanings or "_" in self._header.cell(column).text:
            return False
        least = _LEAD_TIME_IN_SHOP_EXPORT if self.lists_products else _LEAD_TIME
        return _mostly(cells, lambda cell: _is_lead_time(cell, least))

    def _confirms(self, guess: Guess, column: int, taken: Mapping[ColumnRole, int]) -> bool:
        cells = self.cells_in(column)
        has_point = ColumnRole.LAT in taken or ColumnRole.COORDINATES in taken
        match guess.role:
            case ColumnRole.LAT | ColumnRole.LON:
                return ColumnRole.COORDINATES not in taken and (
                    not cells or _mostly(cells, _is_precise_degrees)
                )
            case ColumnRole.COORDINATES:
                return not has_point and _mostly(cells, lambda cell: parse_point(cell.text))
            case ColumnRole.ADDRESS:
                return not has_point and not _mostly(cells, lambda cell: parse_point(cell.text))
            case ColumnRole.ADDRESS_LINE_2:
                return False
            case ColumnRole.HOUSE_NUMBER:
                return guess.side is not Side.CUSTOMER and self._completes_streets(column, taken)
            case ColumnRole.HOUSE_NUMBER_SUFFIX:
                follows = taken.get(ColumnRole.HOUSE_NUMBER) == column - 1
                return follows and (not cells or _mostly(cells, lambda cell: len(cell.text) < 5))
            case ColumnRole.PRODUCT:
                is_code = not guess.meanings.isdisjoint({"sku", "number"})
                return bool(cells) and (is_code or _mostly(cells, _has_letter))
            case ColumnRole.QUANTITY | ColumnRole.PARCELS | ColumnRole.LOAD:
                return _mostly(cells, lambda cell: parse_amount(cell, "."))
            case ColumnRole.DELIVERY_TIME:
                unit = unit_in(self._header.cell(column).text)
                return _mostly(cells, lambda cell: parse_service_time(cell, unit))
            case ColumnRole.WINDOW:
                is_free = WINDOW_ROLES.isdisjoint(taken) and any(map(is_slot, cells))
                return (is_free or "window" in guess.meanings) and _mostly(cells, _is_window)
            case ColumnRole.WINDOW_START | ColumnRole.WINDOW_END:
                is_free = ColumnRole.WINDOW not in taken or guess.line > 1
                return is_free and _mostly(cells, _is_clock)
            case ColumnRole.READY:
                return _mostly(cells, _is_clock)
            case ColumnRole.DEPOT:
                # Some planners mark the depot's own row with a 1.
                return not {cell.text.lower() for cell in cells} <= {"0", "1", "true", "false"}
            case ColumnRole.PRIORITY:
                return _mostly(cells, parse_priority)
            case ColumnRole.CARRIER_PRICE:
                return _mostly(cells, lambda cell: parse_price(cell, "."))
            case ColumnRole.IS_PICKUP:
                heading = self._header.cell(column).text
                return _mostly(cells, lambda cell: parse_is_pickup(cell, heading) is not None)
        return True

    def _completes_streets(self, column: int, taken: Mapping[ColumnRole, int]) -> bool:
        if ColumnRole.ADDRESS not in taken:
            return False
        cells, streets = self.cells_in(column), self.cells_in(taken[ColumnRole.ADDRESS])
        numbered = sum(bool(re.search(r"[0-9]", street.text)) for street in streets)
        counts_rows = [cell.text for cell in cells] == [str(n + 1) for n in range(len(cells))]
        beside = abs(column - taken[ColumnRole.ADDRESS]) == 1
        return beside and 2 * numbered < len(streets) and not (counts_rows and len(cells) > 2)

    def _names_orders(self, column: int) -> bool:
        """Shopify's "Name" is that of the order, such as #1001."""
        has_line_items = any("lineitem" in plain_letters(text) for text in self._header.texts())
        shape = re.compile(r"\S*[0-9]\S*" if has_line_items else r"#\S*[0-9]\S*")
        return _mostly(self.cells_in(column), lambda cell: bool(shape.fullmatch(cell.text)))


def has_odd_times(cells: Sequence[Cell]) -> bool:
    """Whether most cells have a time such as 09:14, which a machine recorded and nobody agreed."""
    odd = re.compile(r"(?<![0-9:+])[0-9]{1,2}:(?:[0-9][1-46-9]|[0-9]{2}:(?!00))")
    return _mostly(cells, lambda cell: odd.search(cell.text) is not None)


def holds_addresses(cells: Sequence[Cell]) -> bool:
    """Whether most cells have a number and a word, and a good part of them a word for a street."""
    numbered = [cell for cell in cells if re.search("[0-9]", cell.text) and has_word(cell)]
    streets = sum(looks_like_address(cell.text) for cell in numbered)
    return 2 * len(numbered) > len(cells) and 3 * streets >= len(cells)


def has_word(cell: Cell) -> bool:
    return re.search(r"[^\W\d_]{3}", cell.text) is not None


def _is_precise_point(cell: Cell) -> bool:
    """A window such as "9.30, 10.30" is no point."""
    return round(lat := parse_point(cell.text).lat, 2) != lat


def _is_window(cell: Cell) -> object:
    return parse_windows(local_window(cell, ANY_DAY))


def _hold_no_number(cells: Sequence[Cell]) -> bool:
    """A "Load" may be a consignment's name, and a "Window" the place to leave a parcel."""
    figure = re.compile(r"(?<![^\W\d])(?<![^\W\d]-)(?<![0-9])[0-9]")
    return len(cells) > 2 and not any(figure.search(cell.text) for cell in cells)


def _mostly(cells: Sequence[Cell], test: Callable[[Cell], object]) -> bool:
    """Whether most cells pass. A cell fails if the test returns False or raises ValueError."""
    passed = sum(passes(lambda own: test(own) is not False, cell) for cell in cells)
    return 2 * passed > len(cells)


def _has_letter(cell: Cell) -> bool:
    return any(map(str.isalpha, cell.text))


def _is_precise_degrees(cell: Cell) -> bool:
    """Degrees with so many decimals that they cannot be a parcel's width or length."""
    return round(degrees := parse_degrees(cell.text, ""), 2) != degrees


def _is_clock(cell: Cell) -> bool:
    parse_time_of_day(local_time(cell, ANY_DAY))
    return bool(re.search(r":|[ap]\.?m|[0-9] ?(?:h|uhr)", cell.text.lower()))


def _is_clock_or_date(cell: Cell) -> bool:
    shape = r"(?<![0-9:])0?[1-9][0-9]?:[0-9]{2}|[0-9] ?[ap]m|[0-9]-"
    return cell.is_date or bool(re.search(shape, cell.text))


def _is_lead_time(cell: Cell, least: int) -> bool:
    try:
        return _has_letter(cell) and parse_service_time(cell, "") >= least
    except ValueError:
        return True
