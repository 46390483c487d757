"""The `[output]` table: how manifests and pages are written."""

import re
from typing import Literal

from pydantic import field_validator

from subtours.config.labels import label_format
from subtours.config.table import DecimalMark, Separator, Table

Navigation = Literal["google", "apple", "waze", "geo"]

# Braces may hold a plain name only: folium would run anything else as a template.
_TILE_ADDRESS = re.compile(r"https?://(?:[^\s{}<>\"'\\]|\{(?:[xyzsr]|-y)\})+")


class OutputConfig(Table):
    """Options for the files that a run writes.

    Attributes:
        separator, decimal_mark: Of every CSV file.
        navigation: The app that a driver's links open. `geo` leaves the choice to the phone.
        driver_columns: Which of the sheet's own columns a driver sees at a stop: headings, the
            kinds `name`, `phone`, `note` and `items`, or `all`. By default they are chosen by kind.
        tiles: The address of map tiles. Without it, the report asks nothing of the network.
        tiles_credit: Shown on the map beside the credit to OpenStreetMap.
        labels: The name or the measures of the sheets or the roll that labels are printed on.
    """

    separator: Separator = ","
    decimal_mark: DecimalMark = "."
    navigation: Navigation = "google"
    driver_columns: tuple[str, ...] | None = None
    tiles: str | None = None
    tiles_credit: str = ""
    labels: str = "a4-14"

    @field_validator("labels")
    @classmethod
    def _check_labels(cls, text: str) -> str:
        label_format(text)
        return text

    @field_validator("driver_columns", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        """A heading may contain a comma, so a single text is one entry."""
        names = [value] if isinstance(value, str) else value
        is_list = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
        if names is not None and not is_list:
            raise ValueError(
                'give headings in quotes, such as ["name", "phone", "Total"], or "all"'
            )
        return names

    @field_validator("tiles")
    @classmethod
    def _check_tiles(cls, address: str | None) -> str | None:
        if address is not None and not (
            _TILE_ADDRESS.fullmatch(address) and all(f"{axis}}}" in address for axis in "xyz")
        ):
            raise ValueError(
                'give the address of a tile server, like "https://tiles.example.org/{z}/{x}/{y}.png"'
            )
        return address
