"""The `[columns]` table: how to read the deliveries, where a guess would be wrong."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, field_validator

from subtours.config.table import DecimalMark, Separator, Table
from subtours.units import unit_symbol


def _is_heading(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _heading_or_false(value: object) -> object:
    if value is None or value is False or _is_heading(value):
        return value
    raise ValueError("give the column's heading in quotes, or false if there is no such column")


# None recognises the column by its usual names, and false switches that guess off.
Heading = Annotated[str | Literal[False] | None, BeforeValidator(_heading_or_false)]


class ColumnsConfig(Table):
    """Which column holds what, and how the file is written. Every key is optional.

    Attributes:
        address: The street, with or without house number, postcode and town.
        coordinates: Latitude and longitude in one cell.
        load: Weight or volume, in the unit of the vehicles' capacity.
        load_per: Whether a load is given for each piece, each line or the whole order.
        loads: The heading for each named unit of load.
        window: Both ends of the time window in one cell.
        windows: For each window its heading, or the two headings of its start and end.
        sheet: The workbook's sheet; by default the first visible one that lists deliveries.
        header_row: The number of the row that holds the headings, or "none".
        date: The dates or weekdays on which a row is due.
        pickup_address: This and the other `pickup_` keys describe where a shipment is picked up.
        max_ride: The longest time from a shipment's pick-up to its delivery.
        shipment: What links a pick-up row to a delivery row, if not the id. False links none.
        date_order: How to read a date such as 01/02/2026.
        delivery_time_unit: The unit of a service time that is a bare number.
        ignore: Columns that are only copied to the manifests, without a role or a question.
    """

    id: Heading = None
    address: Heading = None
    address_line_2: Heading = None
    house_number: Heading = None
    house_number_suffix: Heading = None
    postcode: Heading = None
    city: Heading = None
    lat: Heading = None
    lon: Heading = None
    coordinates: Heading = None
    product: Heading = None
    quantity: Heading = None
    parcels: Heading = None
    load: Heading = None
    delivery_time: Heading = None
    window: Heading = None
    window_start: Heading = None
    window_end: Heading = None
    ready: Heading = None
    skills: Heading = None
    priority: Heading = None
    carrier_price: Heading = None
    depot: Heading = None
    vehicle: Heading = None
    is_pickup: Heading = None
    status: Heading = None
    date: Heading = None
    pickup_address: Heading = None
    pickup_address_line_2: Heading = None
    pickup_house_number: Heading = None
    pickup_house_number_suffix: Heading = None
    pickup_postcode: Heading = None
    pickup_city: Heading = None
    pickup_lat: Heading = None
    pickup_lon: Heading = None
    pickup_coordinates: Heading = None
    pickup_window: Heading = None
    pickup_window_start: Heading = None
    pickup_window_end: Heading = None
    pickup_service_time: Heading = None
    pickup_date: Heading = None
    max_ride: Heading = None
    shipment: Heading = None
    loads: dict[str, str] | Literal[False] | None = None
    windows: tuple[str | tuple[str, str], ...] | Literal[False] | None = None

    load_per: Literal["piece", "line", "order"] | None = None
    delivery_time_unit: Literal["s", "min", "h"] | None = None
    date_order: Literal["day-month", "month-day"] | None = None
    ignore: tuple[str, ...] = ()
    sheet: str | None = None
    header_row: int | Literal["none"] | None = None
    encoding: str | None = None
    separator: Separator | None = None
    decimal_mark: DecimalMark | None = None

    @field_validator("header_row", mode="before")
    @classmethod
    def _number_or_none(cls, row: object) -> object:
        if row is False or (isinstance(row, str) and row.strip().lower() == "none"):
            return "none"
        if row is None or (type(row) is int and row >= 1):
            return row
        raise ValueError('give the number of the row with the headings, from 1, or "none"')

    @field_validator("delivery_time_unit", mode="before")
    @classmethod
    def _short_unit(cls, unit: object) -> object:
        return unit_symbol(unit.strip().lower()) or unit if isinstance(unit, str) else unit

    @field_validator("ignore", mode="before")
    @classmethod
    def _list_of_headings(cls, headings: object) -> object:
        entries = headings if isinstance(headings, list | tuple) else [headings]
        if all(map(_is_heading, entries)):
            return entries
        raise ValueError('give the headings in quotes, as in ["ETA", "Best before"]')

    @field_validator("loads", mode="before")
    @classmethod
    def _headings_by_unit(cls, loads: object) -> object:
        is_table = isinstance(loads, dict) and all(map(_is_heading, [*loads, *loads.values()]))
        if is_table or loads is None or loads is False:
            return loads
        raise ValueError('give each unit\'s heading, as in { weight = "kg", crates = "Boxes" }')

    @field_validator("windows", mode="before")
    @classmethod
    def _headings_of_windows(cls, windows: object) -> object:
        def is_pair(each: object) -> bool:
            return isinstance(each, list | tuple) and len(each) == 2 and all(map(_is_heading, each))

        if windows is None or windows is False:
            return windows
        entries = windows if isinstance(windows, list | tuple) else [windows]
        if all(_is_heading(each) or is_pair(each) for each in entries):
            return entries
        raise ValueError('give a heading or two for each window, as in ["AM", ["From 2", "To 2"]]')

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                b"text".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError('this is not a known encoding; try "utf-8" or "cp1252"') from None
        return name
