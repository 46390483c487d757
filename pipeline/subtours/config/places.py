"""The places that the config names: depots, meeting and drop points, bases and homes."""

import unicodedata
from typing import Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from subtours import limits
from subtours.config.table import Number, Table
from subtours.geometry import Point


def name_key(name: str) -> str:
    """A place's name, normalised for comparison."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class PlaceConfig(Table):
    """Coordinates win over the address, which then only names the street."""

    model_config = ConfigDict(
        coerce_numbers_to_str=True, str_strip_whitespace=True, str_max_length=limits.CELL_CHARACTERS
    )

    name: str = ""
    address: str = ""
    postcode: str = ""
    city: str = ""
    lat: Number | None = Field(default=None, ge=-90, le=90)
    lon: Number | None = Field(default=None, ge=-180, le=180)

    @property
    def point(self) -> Point | None:
        return None if self.lat is None or self.lon is None else Point(self.lat, self.lon)

    @field_validator("lat", mode="before")
    @classmethod
    def _is_no_longitude(cls, lat: object) -> object:
        if isinstance(lat, int | float) and 90 < abs(lat) <= 180:
            raise ValueError("a latitude is from -90 to 90; are lat and lon swapped?")
        return lat

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError(f"{'lat' if self.lat is None else 'lon'} is missing; give both")
        if self.point is None and not self.address:
            raise ValueError("give lat and lon, or an address")
        return self
