"""The `[columns]` table: how to read the deliveries, where a guess would be wrong."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from subtours.config.table import Table


def _heading_or_false(value: object) -> object:
    if value is None or value is False or (isinstance(value, str) and value.strip()):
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
        window: Both ends of the time window in one cell.
        sheet: The workbook's sheet; by default the first visible one that lists deliveries.
        header_row: The number of the row that holds the headings.
    """

    id: Heading = None
    address: Heading = None
    address_line_2: Heading = None
    house_number: Heading = None
    postcode: Heading = None
    city: Heading = None
    lat: Heading = None
    lon: Heading = None
    coordinates: Heading = None
    parcels: Heading = None
    load: Heading = None
    delivery_time: Heading = None
    window: Heading = None
    window_start: Heading = None
    window_end: Heading = None

    sheet: str | None = None
    header_row: int | None = Field(default=None, ge=1, strict=True)
    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|"] | None = None
    decimal_mark: Literal[".", ","] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                b"text".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError('this is no encoding; try "utf-8" or "cp1252"') from None
        return name
