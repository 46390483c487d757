"""How one kind of vehicle drives: a bundled profile, with the config's changes."""

import difflib
import tomllib
from collections.abc import Collection, Iterable
from functools import cache
from importlib import resources
from typing import Annotated, Any, Literal

from pydantic import Field

from subtours.config.table import Table

BUNDLED_PROFILES = ("van", "truck", "cargo_bike", "porter")
TravelMode = Literal["driving", "cycling", "walking"]
Size = Annotated[float, Field(gt=0, le=200)]
Speed = Annotated[float, Field(ge=1, le=200)]
SpeedOrClosed = Annotated[float, Field(ge=0, le=200)]
Delay = Annotated[float, Field(ge=0, le=600)]


class Profile(Table):
    """How one kind of vehicle drives. The files in `roads/profiles/` explain each key."""

    based_on: str
    modes: tuple[str, ...]
    height_metres: Size
    width_metres: Size
    length_metres: Size
    weight_tonnes: Size
    axles: int = Field(ge=1, le=20)
    top_speed: Speed
    ferry_speed: Speed
    share_of_limit: float = Field(ge=0.1, le=1)
    most_over_class: float = Field(ge=1, le=10)
    held_by_traffic: bool
    turn_seconds: Delay
    u_turn_seconds: Delay
    signal_seconds: Delay
    turns_on_main_roads: bool
    obeys_hours: bool
    max_sac_scale: int = Field(ge=0, le=6)
    max_mtb_scale: int = Field(ge=0, le=6)
    climb_seconds: Delay
    descent_seconds: Delay
    lift_seconds: Delay
    side_paths: tuple[Literal["cycleway", "sidewalk"], ...]
    ramps: tuple[Literal["bicycle", "luggage", "stroller", "wheelchair"], ...]
    ramp_speed: Speed
    passable_barriers: tuple[str, ...]
    speeds: dict[str, SpeedOrClosed]
    speeds_if_signed: dict[str, SpeedOrClosed]
    surface_speeds: dict[str, SpeedOrClosed]

    @property
    def is_on_foot(self) -> bool:
        """One-way streets and turn bans apply to vehicles only, unless they name walkers."""
        return "foot" in self.modes and "vehicle" not in self.modes

    @property
    def travel_mode(self) -> TravelMode:
        """The kind of directions that a navigation app should give."""
        return "walking" if self.is_on_foot else "cycling" if "bicycle" in self.modes else "driving"

    @property
    def is_motorised(self) -> bool:
        return "motor_vehicle" in self.modes


@cache
def bundled_profile(name: str) -> Profile:
    return Profile.model_validate(profile_table(name, {}))


def profile_table(name: str, changes: dict[str, Any]) -> dict[str, Any]:
    """A bundled profile with the user's changes. Tables of speeds are merged entry by entry."""
    base = changes.get("based_on", name)
    if base not in BUNDLED_PROFILES:
        choices = ", ".join(BUNDLED_PROFILES)
        raise ValueError(f"profile {name!r} needs based_on, which is one of {choices}")
    file = resources.files("subtours") / "roads" / "profiles" / f"{base}.toml"
    profile = {"based_on": base, **tomllib.loads(file.read_text(encoding="utf-8"))}
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(profile.get(key), dict)
        if both_tables:
            _refuse_near_misses(f"{name}.{key}", value, profile[key])
        profile[key] = profile[key] | value if both_tables else value
    return profile


def _refuse_near_misses(table: str, names: Iterable[object], known: Collection[str]) -> None:
    """Any tag value may be given a speed, so only one that is close to a known one is a typo."""
    for name in map(str, names):
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.85)
        if nearest and name not in known:
            raise ValueError(f"{table} has {name!r}; did you mean {nearest[0]!r}?")
