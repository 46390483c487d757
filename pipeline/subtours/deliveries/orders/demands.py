"""What an order asks of the plan: parcels, loads, times and rules of its own."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.amounts import decimal_mark_in, parse_parcels
from subtours.deliveries.cells.clock import parse_delivery_time, parse_time_of_day
from subtours.deliveries.cells.row_rules import (
    parse_is_pickup,
    parse_name,
    parse_price,
    parse_priority,
    parse_skills,
)
from subtours.deliveries.cells.timestamps import LocalDay
from subtours.deliveries.grid import Cell
from subtours.deliveries.headings.named_columns import named_headings
from subtours.deliveries.layout import Layout, find_heading
from subtours.deliveries.orders.cell_reader import CellReader, Value
from subtours.deliveries.orders.gather import Order, is_said_once
from subtours.deliveries.orders.load_column import LoadColumn
from subtours.deliveries.orders.time_columns import (
    bare_minutes_doubt,
    on_local_clock,
    read_windows,
    time_unit,
    window_dates,
)
from subtours.deliveries.roles import PLANNING_ROLES, RULE_ROLES, ColumnRole
from subtours.messages import quoted
from subtours.spelling import plain_letters

# Arguments for a `Row`.
RowFields = dict[str, Any]


class DemandReader:
    """Reads each order in the light of its table, which tells the decimal mark and the units."""

    def __init__(
        self, layout: Layout, orders: Sequence[Order], settings: ColumnsConfig, day: LocalDay
    ) -> None:
        self._layout, self._day = layout, day
        self._strict_columns = _unguessed_columns(layout, settings)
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
            column: LoadColumn(layout, column, orders, self._decimal_mark, settings.load_per)
            for column in (load, *layout.loads.values())
            if column is not None
        }
        is_guessed = layout.columns.get(ColumnRole.DELIVERY_TIME) not in self._strict_columns
        self._time_unit = time_unit(layout, lines, is_guessed=is_guessed)
        self._parcels_are_per_order = (
            parcels is not None
            and settings.load_per is None
            and any(len(order.lines) > 1 for order in orders)
            and is_said_once(orders, parcels)
        ) or settings.load_per == "order"

    def unit_of(self, column: int) -> str:
        """For the note on what each column was taken for."""
        if column == self._layout.columns.get(ColumnRole.DELIVERY_TIME):
            return self._time_unit or "seconds" * (column not in self._strict_columns)
        return self._loads[column].unit if column in self._loads else ""

    def notes(self) -> Iterator[str]:
        yield from filter(None, (each.note() for each in self._loads.values()))
        if self._parcels_are_per_order and ColumnRole.PARCELS in self._layout.columns:
            yield (
                f"{quoted(self._layout.heading(ColumnRole.PARCELS))} is counted once for each "
                'order. To add up its lines, set columns.load_per to "line".'
            )

    def read(self, order: Order) -> tuple[RowFields, CellReader]:
        """All that the order asks, and the reader that knows what was wrong with it."""
        order = Order(tuple(on_local_clock(line, self._layout, self._day) for line in order.lines))
        reader = CellReader(self._layout, self._strict_columns)
        fields = self._amounts(order, reader) | self._times(order, reader)
        return fields | (self._rules(order, reader) if self._has_rules else {}), reader

    def _values(
        self, order: Order, reader: CellReader, role: ColumnRole, parse: Callable[[Cell], Value]
    ) -> list[Value]:
        """Of all lines and all columns of the role. A merged cell counts once."""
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
        at_door = self._values(order, reader, ColumnRole.DELIVERY_TIME, self._delivery_time)
        seconds = max(at_door, default=None)
        if seconds and not self._time_unit:
            text = self._layout.cell(order.head, ColumnRole.DELIVERY_TIME).text
            reader.doubts.append(bare_minutes_doubt(text, seconds))
        windows = read_windows(order.head, self._layout, reader)
        start, end = windows[0] if windows else (None, None)
        return {
            "delivery_time": seconds,
            "windows": windows,
            "window_start": start,
            "window_end": end,
            "window_dates": window_dates(order.head, self._layout),
        }

    def _rules(self, order: Order, reader: CellReader) -> RowFields:
        def values(role: ColumnRole, parse: Callable[[Cell], Value]) -> list[Value]:
            return self._values(order, reader, role, parse)

        return {
            "ready": max(values(ColumnRole.READY, parse_time_of_day), default=None),
            "skills": frozenset().union(*values(ColumnRole.SKILLS, parse_skills)),
            "priority": max(values(ColumnRole.PRIORITY, parse_priority), default=0),
            "carrier_price": max(values(ColumnRole.CARRIER_PRICE, self._price), default=None),
            "depot": max(values(ColumnRole.DEPOT, parse_name), default=""),
            "vehicle": max(values(ColumnRole.VEHICLE, parse_name), default=""),
            "is_pickup": any(values(ColumnRole.IS_PICKUP, self._is_pickup)),
        }

    def _parcels(self, cell: Cell) -> int:
        return parse_parcels(cell, self._decimal_mark)

    def _delivery_time(self, cell: Cell) -> int:
        return parse_delivery_time(cell, self._time_unit)

    def _price(self, cell: Cell) -> Decimal:
        return parse_price(cell, self._decimal_mark)

    def _is_pickup(self, cell: Cell) -> bool:
        return parse_is_pickup(cell, self._layout.heading(ColumnRole.IS_PICKUP))


def _unguessed_columns(layout: Layout, settings: ColumnsConfig) -> set[int]:
    """Those that the config names, or that bear our own name and so are no guess."""
    named = (find_heading(name, layout.header.texts()) for _, name in named_headings(settings))
    return {column for column in named if column is not None} | {
        column
        for role, column in layout.columns.items()
        if role in PLANNING_ROLES and plain_letters(layout.heading(role)) == plain_letters(role)
    }
