"""The `[roads]` table: where the map comes from, and how vehicles drive on it."""

import datetime as dt
import difflib
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from subtours.config.profile import (
    BUNDLED_PROFILES,
    Profile,
    bundled_profile,
    profile_table,
)
from subtours.config.table import ConfigPath, Table, Url

TYPICAL: Final = "typical"

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_EVERY_YEAR = re.compile(r"([a-z]{3}) ?(\d\d?)")
_FROM_EASTER = re.compile(r"easter(?: ?([+-]) ?(\d\d?)(?: ?days?)?)?")


class RoadsConfig(Table):
    """At most one of `file`, `place`, `box` and `around_stops` names the map.

    Attributes:
        box: South, west, north and east, in degrees.
        cut_to: Such a box, to which `file` is cut. Unless it is false, a large file is cut anyway.
        margin_metres: How far a download reaches beyond the place or the stops.
        overpass_url, nominatim_url: The servers for a download, if not those of osmnx's settings.
        osrm: A server that gives the times and shapes, or one for each profile.
        osrm_table_limit: That server's `--max-table-size`.
        traffic: A factor on the times of clear roads, or a traffic file: ours or the user's.
        holidays: Days that count as `PH` on the map, beside the country's public holidays.
        snap_metres: How far a door may be from a usable road.
        profiles: Changes to the bundled profiles, and new ones that are `based_on` them.
    """

    file: ConfigPath | None = None
    place: str | None = Field(default=None, min_length=1, max_length=200)
    box: tuple[float, float, float, float] | None = None
    around_stops: bool = False
    cut_to: tuple[float, float, float, float] | Literal[False] | None = None
    margin_metres: float = Field(default=3000, ge=0, le=50_000)
    overpass_url: Url | None = None
    nominatim_url: Url | None = None
    osrm: Url | dict[str, Url] | None = None
    osrm_table_limit: int = Field(default=100, ge=2, le=10_000)
    profile: str = "van"
    traffic: float | Literal["typical"] | ConfigPath = 1.0
    ferries: bool = False
    holidays: tuple[str, ...] | None = Field(default=None, max_length=1000)
    snap_metres: float = Field(default=500, gt=0, le=20_000)
    profiles: dict[str, Profile] = Field(default_factory=dict)

    @property
    def names_roads(self) -> bool:
        return bool(self.file or self.place or self.box or self.around_stops or self.osrm)

    @property
    def profile_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*BUNDLED_PROFILES, *self.profiles)))

    def profile_named(self, name: str) -> Profile:
        """A profile with the config's changes. An unknown name is a ValueError."""
        _require_profile(name, self.profile_names)
        return self.profiles.get(name) or bundled_profile(name)

    def osrm_for(self, profile: str) -> str | None:
        """The server for a profile. A single address serves `roads.profile` alone."""
        servers = self.osrm if isinstance(self.osrm, dict) else {self.profile: self.osrm}
        return servers.get(profile)

    @field_validator("profiles", mode="before")
    @classmethod
    def _complete_profiles(cls, profiles: Any) -> Any:
        if not isinstance(profiles, dict):
            return profiles
        return {
            name: profile_table(name, changes) if isinstance(changes, dict) else changes
            for name, changes in profiles.items()
        }

    @field_validator("traffic", mode="before")
    @classmethod
    def _read_traffic(cls, value: object) -> object:
        """A number that is out of range or mistyped must not pass as the name of a file."""
        text = str(value).strip()
        if text.lower() == TYPICAL:
            return TYPICAL
        if isinstance(value, int | float) or re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e.?\d+)?", text):
            if 0.5 <= (factor := float(value if isinstance(value, bool) else text)) <= 10:
                return factor
        elif isinstance(value, str | Path) and re.search(r"[^\W\d]", text):
            return Path(value)
        raise ValueError(
            'give "typical", a factor from 0.5 to 10 such as 1.3, or a file such as "traffic.toml"'
        )

    @field_validator("holidays", mode="before")
    @classmethod
    def _read_holidays(cls, days: object) -> object:
        if days is None:
            return None
        return [_holiday(each) for each in (days if isinstance(days, list | tuple) else [days])]

    @field_validator("cut_to", mode="wrap")
    @classmethod
    def _read_cut(cls, value: object, read: ValidatorFunctionWrapHandler) -> object:
        try:
            return read(value)
        except ValidationError:
            raise ValueError("give [south, west, north, east] in degrees, or false") from None

    @field_validator("box", "cut_to")
    @classmethod
    def _check_box(cls, box: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if box and not (-90 <= box[0] < box[2] <= 90 and -180 <= box[1] < box[3] <= 180):
            raise ValueError("give [south, west, north, east] in degrees, the smaller ones first")
        return box

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        maps = [key for key in ("file", "place", "box", "around_stops") if getattr(self, key)]
        if len(maps) > 1:
            raise ValueError(f"{' and '.join(maps)} each name a map; keep one of them")
        if self.cut_to and not self.file:
            raise ValueError("cut_to cuts the map in file; to download an area, use box")
        for name in (self.profile, *(self.osrm if isinstance(self.osrm, dict) else ())):
            _require_profile(name, self.profile_names)
        return self


def _holiday(value: object) -> str:
    """A date, a day of every year, or a day that moves with Easter, in one spelling."""
    text = " ".join(str(value.date() if isinstance(value, dt.datetime) else value).lower().split())
    with suppress(ValueError):
        if yearly := _EVERY_YEAR.fullmatch(text):
            # In a leap year, every day of the calendar exists.
            day = dt.date(2000, MONTHS.index(yearly[1].title()) + 1, int(yearly[2]))
            return f"{MONTHS[day.month - 1]} {day.day:02}"
        if moving := _FROM_EASTER.fullmatch(text):
            days = int(moving[2] or 0)
            return f"easter {moving[1]}{days} days" if days else "easter"
        if (day := dt.date.fromisoformat(text)).year >= 2000:
            return day.isoformat()
    raise ValueError(
        f'{str(value)!r:.50} is not a day; give a list such as ["2027-08-16", "Jan 06", "easter '
        '+60"]'
    )


def _require_profile(name: str, known: Iterable[str]) -> None:
    if name not in known:
        nearest = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
        raise ValueError(f"there is no profile {name!r}; {hint}")
