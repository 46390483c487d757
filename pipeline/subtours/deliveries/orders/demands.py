"""Reads what an order requires of the plan: parcels, loads, times and rules of its own."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from statistics import median_low
from typing import Any, TypeVar

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.amounts import (
    decimal_mark_in,
    parse_amount,
    parse_load,
    parse_parcels,
)
from subtours.deliveries.cells.clock import (
    LocalDay,
    in_working_hours,
    local_time,
    local_window,
    parse_ride_time,
    parse_service_time,
    parse_time_of_day,
    parse_windows,
    split_date,
)
from subtours.deliveries.cells.row_rules import (
    parse_is_pickup,
    parse_name,
    parse_price,
    parse_priority,
    parse_skills,
    parse_vehicle,
)
from subtours.deliveries.cells.text import is_blank, is_error
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.assignment import named_headings
from subtours.deliveries.headings.guesses import guesses_for, meanings_in, unit_in
from subtours.deliveries.layout import Layout, find_heading
from subtours.deliveries.orders.gather import Order, is_constant_per_order
from subtours.deliveries.roles import PLANNING_ROLES, RULE_ROLES, WINDOW_ROLES, ColumnRole
from subtours.deliveries.rows import Window
from subtours.messages import quoted, row_numbers
from subtours.spelling import plain_letters
from subtours.units import DAY, unit_symbol

Value = TypeVar("Value")
# Arguments for a `Row`.
RowFields = dict[str, Any]
# What follows the unit in "Weight (g per item)".
_PER_PIECE = re.compile(r" ?(?:/|\b(?:per|pro|je|each)\b).*")
_MEANINGS = {
    "piece": "the amount for one piece, and is multiplied by the quantity",
    "line": "the amount for the whole line, whatever its quantity",
    "order": "the amount for the whole order, and is counted once",
}
# No real stop takes fewer seconds, so a bare number below this probably means minutes.
_SHORTEST_LIKELY_SECONDS = 20
_LONGEST_LIKELY_MINUTES = 120
# The longest limit on a ride is at least ten minutes, so smaller figures are in a larger unit.
_FEWEST_RIDE_MINUTES, _FEWEST_RIDE_SECONDS = 10, 600
_FIGURE = re.compile(r"[0-9]{1,9}(?:[.,][0-9]+)?")
_HOURS = re.compile(r":[0-9]|[0-9] ?[ap]m|(?:^| )[0-9.h]{1,5} ?[-–] ?[0-9.h]{1,5}(?:$|[ ,])")


class CellReader:
    """Parses one order's cells and collects the problems.

    A bad cell in one of the `strict_columns` is a fault. In a guessed column it is only a doubt.
    """

    def __init__(self, layout: Layout, strict_columns: Collection[int]) -> None:
        self._layout = layout
        self._strict_columns = strict_columns
        self.faults: list[str] = []
        self.doubts: list[str] = []

    def value(
        self, line: Line, column: int | None, key: str, parse: Callable[[Cell], Value]
    ) -> Value | None:
        """None for a cell that is empty or bad. `key` in `[columns]` switches the column off."""
        cell = line.cell(column)
        if column is None or is_blank(cell):
            return None
        if is_error(cell):
            complaint = self._layout.error_text(line, column)
        else:
            try:
                return parse(cell)
            except ValueError as error:
                complaint = f"In column {self._layout.title(column)}, {error}"
        if column in self._strict_columns:
            self.faults.append(f"{complaint}.")
        else:
            self.doubts.append(
                f"{complaint}. The cell was ignored; correct it, or set "
                f"columns.{self._layout.key(key)} = false."
            )
        return None


class DemandReader:
    """Reads orders, with the decimal mark and the units that it infers from the whole table."""

    def __init__(
        self, layout: Layout, orders: Sequence[Order], settings: ColumnsConfig, day: LocalDay
    ) -> None:
        self._layout, self._day = layout, day
        self._in_afternoon: list[int] = []
        self._strict_columns = _explicit_columns(layout, settings)
        self._has_rules = not RULE_ROLES.isdisjoint(layout.columns)
        lines = [line for order in orders for line in order.lines]

        def mark_in(*columns: int | None) -> str | None:
            return decimal_mark_in(line.cell(at) for at in columns for line in lines)

        load, parcels = layout.columns.get(ColumnRole.LOAD), layout.columns.get(ColumnRole.PARCELS)
        self._decimal_mark = (
            settings.decimal_mark
            or mark_in(load)
            or mark_in(*map(layout.columns.get, (ColumnRole.LAT, ColumnRole.LON)))
            or mark_in(*layout.loads.values(), layout.columns.get(ColumnRole.CARRIER_PRICE))
        )
        self._loads = {
            column: _LoadColumn(layout, column, orders, self._decimal_mark, settings.load_per)
            for column in (load, *layout.loads.values())
            if column is not None
        }
        self._time_unit = settings.delivery_time_unit or _time_unit(layout, lines, settings)
        self._ride_unit = _ride_unit(layout, lines)
        self._parcels_are_per_order = (
            parcels is not None
            and settings.load_per is None
            and any(len(order.lines) > 1 for order in orders)
            and is_constant_per_order(orders, parcels)
        ) or settings.load_per == "order"

    @property
    def service_time_unit(self) -> str:
        has_column = ColumnRole.DELIVERY_TIME in self._layout.columns
        return (unit_symbol(self._time_unit) or "s") if has_column else ""

    def unit_of(self, column: int) -> str:
        """The unit of a column's numbers, for the note on how the sheet was read."""
        if column == self._layout.columns.get(ColumnRole.DELIVERY_TIME):
            return self._time_unit or "seconds"
        if column == self._layout.columns.get(ColumnRole.MAX_RIDE):
            return self._ride_unit
        return self._loads[column].unit if column in self._loads else ""

    def notes(self) -> Iterator[str]:
        yield from filter(None, (each.note() for each in self._loads.values()))
        if self._in_afternoon:
            yield (
                "Hours such as 1-3 were read as afternoon hours, in "
                f"{row_numbers(self._in_afternoon)}. For the night, write 01:00-03:00."
            )
        if self._parcels_are_per_order and ColumnRole.PARCELS in self._layout.columns:
            yield (
                f"{quoted(self._layout.heading(ColumnRole.PARCELS))} is counted once for each "
                'order. To add up its lines, set columns.load_per to "line".'
            )

    def read(self, order: Order) -> tuple[RowFields, CellReader]:
        """The order's fields for a `Row`, and the reader that holds the problems found."""
        order = Order(tuple(_on_local_clock(line, self._layout, self._day) for line in order.lines))
        reader = CellReader(self._layout, self._strict_columns)
        fields = self._amounts(order, reader) | self._times(order, reader)
        return fields | (self._rules(order, reader) if self._has_rules else {}), reader

    def _values(
        self, order: Order, reader: CellReader, role: ColumnRole, parse: Callable[[Cell], Value]
    ) -> list[Value]:
        """The values in all lines and all columns of the role. A merged cell counts once."""
        values = (
            reader.value(line, column, role, parse)
            for column in self._layout.numbered(role).values()
            for line in order.lines
            if line is order.lines[0] or not line.cell(column).is_merged
        )
        return [value for value in values if value is not None]

    def _amounts(self, order: Order, reader: CellReader) -> RowFields:
        parcels = self._values(order, reader, ColumnRole.PARCELS, self._parcels) or [1]
        totals = {}
        if (column := self._layout.columns.get(ColumnRole.LOAD)) is not None:
            totals["load"] = self._loads[column].total(order, reader, "load")
        for unit, column in self._layout.loads.items():
            # A volume that no capacity names is no reason to look at the row.
            own = reader if column in self._strict_columns else CellReader(self._layout, ())
            totals[unit] = self._loads[column].total(order, own, "loads")
        return {
            "parcels": max(parcels) if self._parcels_are_per_order else sum(parcels),
            "load": totals["load"][0] if "load" in totals else Decimal(0),
            "loads": {unit: totals[unit][0] for unit in self._layout.loads},
            "unknown_loads": frozenset(unit for unit, (_, whole) in totals.items() if not whole),
        }

    def _times(self, order: Order, reader: CellReader) -> RowFields:
        service_times = self._values(order, reader, ColumnRole.DELIVERY_TIME, self._service_time)
        seconds = max(service_times, default=None)
        if seconds and not self._time_unit:
            text = self._layout.cell(order.head, ColumnRole.DELIVERY_TIME).text
            reader.doubts.append(_bare_minutes_doubt(text, seconds))
        typed = _read_windows(order.head, self._layout, reader)
        windows = tuple(dict.fromkeys(in_working_hours(*each, self._day) for each in typed.items()))
        if windows != tuple(typed):
            self._in_afternoon.append(order.head.number)
        rides = self._values(order, reader, ColumnRole.MAX_RIDE, self._ride_time)
        return {
            "max_ride": min(rides, default=None),
            "delivery_time": seconds,
            "windows": windows,
            "window_dates": _window_dates(order.head, self._layout),
        }

    def _rules(self, order: Order, reader: CellReader) -> RowFields:
        def values(role: ColumnRole, parse: Callable[[Cell], Value]) -> list[Value]:
            return self._values(order, reader, role, parse)

        return {
            "ready": max(values(ColumnRole.READY, parse_time_of_day), default=None),
            "skills": frozenset().union(*values(ColumnRole.SKILLS, self._skills)),
            "priority": max(values(ColumnRole.PRIORITY, parse_priority), default=0),
            "carrier_price": max(values(ColumnRole.CARRIER_PRICE, self._price), default=None),
            "depot": max(values(ColumnRole.DEPOT, parse_name), default=""),
            "vehicle": max(values(ColumnRole.VEHICLE, parse_vehicle), default=""),
            "is_pickup": any(values(ColumnRole.IS_PICKUP, self._is_pickup)),
        }

    def _parcels(self, cell: Cell) -> int:
        return parse_parcels(cell, self._decimal_mark)

    def _service_time(self, cell: Cell) -> int:
        return parse_service_time(cell, self._time_unit)

    def _ride_time(self, cell: Cell) -> int:
        return parse_ride_time(cell, self._ride_unit)

    def _skills(self, cell: Cell) -> frozenset[str]:
        return parse_skills(cell, self._layout.heading(ColumnRole.SKILLS))

    def _price(self, cell: Cell) -> Decimal:
        return parse_price(cell, self._decimal_mark)

    def _is_pickup(self, cell: Cell) -> bool:
        return parse_is_pickup(cell, self._layout.heading(ColumnRole.IS_PICKUP))


def _explicit_columns(layout: Layout, settings: ColumnsConfig) -> set[int]:
    """The columns that the config names, or whose heading is exactly the name of their role."""
    named = (find_heading(name, layout.header.texts()) for _, name in named_headings(settings))
    # A window in the cells of `columns.date` is only a guess.
    return {column for column in named if column is not None} - layout.due_columns | {
        column
        for role, column in layout.columns.items()
        if role in PLANNING_ROLES | {ColumnRole.MAX_RIDE} and layout.has_own_heading(role)
    }


class _LoadColumn:
    """A column of weights or volumes.

    `unit` is that of most cells. `per` is what a figure stands for: piece, line or order.
    """

    def __init__(
        self,
        layout: Layout,
        column: int,
        orders: Sequence[Order],
        decimal_mark: str | None,
        per: str | None,
    ) -> None:
        self.column = column
        self._layout, self._orders, self._decimal_mark = layout, orders, decimal_mark
        self._heading = layout.header.cell(column).text
        self._heading_unit = _PER_PIECE.sub("", unit_in(self._heading))
        self._quantity = layout.columns.get(ColumnRole.QUANTITY)
        self._is_guessed = per is None
        self.per = per or self._guess_per()
        units: Counter[str] = Counter()
        for line in (line for order in orders for line in order.lines):
            with suppress(ValueError):
                units[self._figure(line.cell(column))[1]] += 1
        self.unit = next((unit for unit, _ in units.most_common() if unit), "")

    def total(self, order: Order, reader: CellReader, key: str) -> tuple[Decimal, bool]:
        """The sum of the figures that are there, and whether it is the order's whole load."""
        first, *others = order.lines
        lines = [first] + [
            line for line in others if self.per == "piece" or not line.cell(self.column).is_merged
        ]
        figures = [self._of_line(line, reader, key) for line in lines]
        known = [figure for figure in figures if figure is not None]
        if self.per == "order":
            return max(known, default=Decimal(0)), bool(known)
        return sum(known, Decimal(0)), len(known) == len(figures)

    def note(self) -> str:
        """What the figures were taken for, if another meaning would give other loads."""
        counts = (line.cell(self._quantity).text for each in self._orders for line in each.lines)
        matters = set(counts) - {"", "1"} or any(len(each.lines) > 1 for each in self._orders)
        if not (matters and self._is_guessed):
            return ""
        others = " or ".join(f'"{per}"' for per in _MEANINGS if per != self.per)
        return (
            f"{quoted(self._heading)} is read as {_MEANINGS[self.per]}. If that is wrong, set "
            f"columns.load_per to {others}."
        )

    def _guess_per(self) -> str:
        meanings = meanings_in(self._heading)
        is_of_product = bool(meanings & {"piece", "product"})
        if is_of_product and "total" not in meanings and self._quantity is not None:
            return "piece"
        if is_of_product or "line" in meanings:
            return "line"
        if meanings & {"order", "shipment"}:
            return "order"
        return (
            "order"
            if "total" in meanings and is_constant_per_order(self._orders, self.column)
            else "line"
        )

    def _of_line(self, line: Line, reader: CellReader, key: str) -> Decimal | None:
        load = reader.value(line, self.column, key, self._load)
        if load is None or self.per != "piece" or self._quantity is None:
            return load
        count = reader.value(line, self._quantity, ColumnRole.QUANTITY, self._count)
        return None if count is None else load * count

    def _figure(self, cell: Cell) -> tuple[Decimal, str]:
        return parse_load(cell, self._decimal_mark, self._heading_unit)

    def _load(self, cell: Cell) -> Decimal:
        load, unit = self._figure(cell)
        if unit and unit != self.unit:
            raise ValueError(f"{quoted(cell.text)} is not in {self.unit} like the other rows")
        return load

    def _count(self, cell: Cell) -> Decimal:
        return parse_amount(cell, self._decimal_mark)[0]


def _on_local_clock(line: Line, layout: Layout, day: LocalDay) -> Line:
    """The line with all its times of day in the time zone that is planned."""
    cells = list(line.cells)
    for role in (*WINDOW_ROLES, ColumnRole.READY):
        convert = local_window if role is ColumnRole.WINDOW else local_time
        for column in layout.numbered(role).values():
            if line.cell(column).text:
                cells[column] = convert(cells[column], day)
    return line._replace(cells=tuple(cells))


def _read_windows(line: Line, layout: Layout, reader: CellReader) -> dict[Window, str]:
    """The windows in column order, each with the text that it was read from.

    An end that a window's cell lacks is taken from the start or end column.
    """
    both, starts, ends = (
        layout.numbered(role)
        for role in (ColumnRole.WINDOW, ColumnRole.WINDOW_START, ColumnRole.WINDOW_END)
    )
    windows: list[tuple[Window, str]] = []
    for number in sorted({*both, *starts, *ends}):
        keys = ("window", "window_start", "window_end")
        keys = keys if number == 1 or layout.is_of_pickup else ("windows",) * 3
        # In a column that also says on which days a row is due, a cell may have no hours.
        is_shared = both.get(number) in layout.due_columns
        has_hours = not is_shared or _HOURS.search(line.cell(both.get(number)).text)
        own = reader.value(line, both.get(number), keys[0], parse_windows) if has_hours else None
        (start, end), *further = own or ((None, None),)
        if start is None:
            start = reader.value(line, starts.get(number), keys[1], parse_time_of_day)
        if end is None:
            end = reader.value(line, ends.get(number), keys[2], parse_time_of_day)
        typed = " ".join(line.cell(each.get(number)).text for each in (both, starts, ends)).strip()
        windows += [(window, typed) for window in ((start, end), *further)]
    return {
        (start, DAY if end == 0 else end): typed
        for (start, end), typed in windows
        if (start, end) != (None, None)
    }


def _window_dates(line: Line, layout: Layout) -> frozenset[dt.date]:
    cells = (line.cell(at) for role in WINDOW_ROLES for at in layout.numbered(role).values())
    return frozenset(date for date, _ in map(split_date, cells) if date)


def _time_unit(layout: Layout, lines: Sequence[Line], settings: ColumnsConfig) -> str:
    """The unit of a service time that is a bare number, if the heading or the values show it.

    A column headed `delivery_time` counts seconds, but people and other planners count minutes.
    """
    heading = layout.heading(ColumnRole.DELIVERY_TIME)
    words = (unit_in(heading), *(word for word in re.findall(r"\w+", heading.lower()) if word[2:]))
    is_named = settings.delivery_time is not None
    is_own_heading = plain_letters(heading) == plain_letters(ColumnRole.DELIVERY_TIME)
    if (unit := next(filter(unit_symbol, words), "")) or (is_own_heading and not is_named):
        return unit
    figures = _bare_numbers(layout, lines, ColumnRole.DELIVERY_TIME)
    if not any(figures):
        return ""
    # A column that the config names counts seconds, unless most of its values rule that out.
    typical = (median_low if is_named else min)([each for each in figures if each])
    is_short = typical < _SHORTEST_LIKELY_SECONDS
    is_template = not is_named and any(
        "duration" in guess.meanings for guess in guesses_for(heading)
    )
    if is_template and 2 * sum(each < _LONGEST_LIKELY_MINUTES for each in figures) > len(figures):
        return "minutes"
    return "minutes" if is_short and max(figures) <= _LONGEST_LIKELY_MINUTES else ""


def _ride_unit(layout: Layout, lines: Sequence[Line]) -> str:
    """The unit of a limit on the ride that is a bare number, if the column has any."""
    heading = layout.heading(ColumnRole.MAX_RIDE)
    if not heading or unit_symbol(unit_in(heading)):
        return unit_in(heading)
    most = max(_bare_numbers(layout, lines, ColumnRole.MAX_RIDE), default=0)
    if most < _FEWEST_RIDE_MINUTES:
        return "hours" if most else ""
    return "minutes" if most < _FEWEST_RIDE_SECONDS else "seconds"


def _bare_numbers(layout: Layout, lines: Sequence[Line], role: ColumnRole) -> list[float]:
    texts = (layout.cell(line, role).text for line in lines)
    return [float(text.replace(",", ".")) for text in texts if _FIGURE.fullmatch(text)]


def _bare_minutes_doubt(text: str, seconds: int) -> str:
    if seconds < _SHORTEST_LIKELY_SECONDS and text[-1].isdigit() and ":" not in text:
        return (
            f'The service time {text} was read as seconds; write "{text} min" or "{text} s", or '
            "set columns.delivery_time_unit."
        )
    return ""
