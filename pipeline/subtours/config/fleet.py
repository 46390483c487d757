"""The `[fleet]` table, the `[[vehicle_types]]` and the `[[drivers]]`."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from subtours import limits
from subtours.config.costs import Money
from subtours.config.hours import Hours, LongDuration, PaidTime
from subtours.config.places import PlaceConfig
from subtours.config.table import Names, Number, Table, Whole, WithinDay
from subtours.units import MINUTE

# For each unit of load, the value of each symbol in kilograms or cubic metres.
SYMBOLS = {
    "weight": {"kg": "1", "g": "0.001", "t": "1000", "lb": "0.45359237", "lbs": "0.45359237"},
    "volume": {
        **dict.fromkeys(("m3", "m³", "cbm"), "1"),
        **dict.fromkeys(("l", "litre", "litres", "liter", "liters"), "0.001"),
        **dict.fromkeys(("ft3", "cuft"), "0.028316846592"),
    },
}
_AMOUNT = re.compile(r"([0-9]{1,10}(?:[.,][0-9]{1,9})?) ?([^\W\d]\w{0,50})?")
MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def amount_and_symbol(typed: float | str) -> tuple[Decimal, str]:
    """Splits a checked capacity, such as "800 kg". A bare figure has the symbol ""."""
    if not isinstance(typed, str):
        return Decimal(f"{typed:.15g}"), ""
    amount, _, symbol = typed.partition(" ")
    return Decimal(amount), symbol


def _by_unit(text: str) -> dict[str, str]:
    """Reads "120 parcels, 800 kg" as a table. A word that is no symbol is the unit's name."""
    table: dict[str, str] = {}
    for part in re.split(r", |;| and ", " ".join(text.casefold().split())):
        found = _AMOUNT.fullmatch(part.strip())
        word = found and found[2]
        unit = next((name for name in SYMBOLS if word in SYMBOLS[name]), word)
        unit = "parcels" if unit == "parcel" else unit
        if not (found and unit) or unit in table:
            raise ValueError('give each number its own unit, as in "120 parcels, 800 kg"')
        table[unit] = found[1] if unit == "parcels" else part
    return table


def _read_table(value: object) -> object:
    if isinstance(value, str) and re.search(r"[0-9] ?[^\W\d]{2}|[0-9] ?[glt]\b|m[3³]", value, re.I):
        value = _by_unit(value)
    if not isinstance(value, Mapping):
        return value
    table = {" ".join(str(unit).casefold().split()): typed for unit, typed in value.items()}
    if not 0 < len(table) <= limits.UNITS or len(table) < len(value) or "" in table:
        raise ValueError(
            f'name 1 to {limits.UNITS} different units, as in {{ weight = "800 kg", crates = 40 }}'
        )
    return {unit: _figure(unit, typed) for unit, typed in table.items()}


def _figure(unit: str, typed: object) -> float | str:
    symbols = SYMBOLS.get(unit, {})
    fault = f"{unit:.50} is {typed!r:.50}"
    found = _AMOUNT.fullmatch(" ".join(str(typed).casefold().split()))
    if not found or found[2] not in (None, unit, *symbols):
        allowed = (f", without a unit or in {', '.join(symbols)}") if symbols else ""
        raise ValueError(f"{fault}; give a number of 0 or more{allowed}")
    if isinstance(typed, str) and MAY_BE_THOUSANDS.fullmatch(found[1]):
        raise ValueError(f"{fault}, which can be read in two ways; write it like 1200, or like 1.2")
    amount = found[1].replace(",", ".")
    if float(amount) > limits.FIGURE:
        raise ValueError(f"{fault}; give at most {limits.FIGURE:,}")
    if found[2] not in symbols:
        return float(amount)
    return f"{amount} {found[2]}"


Capacity = Annotated[
    Annotated[Number, Field(gt=0, le=limits.FIGURE)] | dict[str, float | str],
    BeforeValidator(_read_table),
]


def _address_alone(place: object) -> object:
    if place is True:
        raise ValueError('give "depot", a place\'s name or an address')
    return {"address": place} if isinstance(place, str) else place


class FleetConfig(Table):
    """The rules for all vehicles. `Config.preloaded` has the default for `preloaded`.

    Attributes:
        notice: In a re-plan, how long a driver who is called out needs before setting off.
        fair: The weight of the soft cost for duties of unequal length.
        carrying_skills: Skills needed by every vehicle that carries a row, not only the last one.
        split_orders: An order that no vehicle can hold is split into whole parcels.
        work_for_all: Every named driver who is available gets work, even if that costs more.
    """

    preloaded: bool | None = None
    max_handovers: Whole | None = Field(default=None, ge=0, le=limits.PLACES)
    meeting_points_only: bool = False
    notice: WithinDay = 900
    fair: float = Field(default=0.0, ge=0, le=100)
    carrying_skills: Names = ("cooled", "chilled", "refrigerated", "frozen", "hazardous")
    split_orders: bool = False
    work_for_all: bool = False

    @field_validator("fair", mode="before")
    @classmethod
    def _true_for_one(cls, fair: object) -> object:
        if not isinstance(fair, int | float):
            raise ValueError("give true, false, or a strength such as 0.5 or 2")
        return float(fair) if isinstance(fair, bool) else fair


class BreakConfig(Table):
    """A break of `duration` is due `after` so much duty, and starts within `window`."""

    after: LongDuration
    duration: LongDuration
    window: Hours | None = None


# What a driver carries on a loop, unless the config says otherwise.
USUAL_PARCELS_ON_FOOT = 10


class WalksConfig(Table):
    """The driver may park, and serve stops on foot. The limits on time count only the walking.

    Attributes:
        capacity: What the driver carries. `None` stands for `USUAL_PARCELS_ON_FOOT`.
        max_loop, max_time: For one loop, and for the day. `None` is no limit.
        profile: The ways and speeds on foot.
    """

    capacity: Capacity | None = None
    max_loop: LongDuration | None = 15 * MINUTE
    max_time: LongDuration | None = None
    profile: str = "porter"

    @field_validator("max_loop", "max_time", mode="before")
    @classmethod
    def _time_or_false(cls, value: object) -> object:
        if isinstance(value, str) and re.fullmatch(r"[0-9., ]+m\.?", value.strip(), re.I):
            raise ValueError('this limit is a time, and "m" may mean metres; write "15 min"')
        return None if value is False else value


class VehicleTypeConfig(Table):
    """`None` sets no limit, or falls back on `[costs]` and `roads.profile`."""

    model_config = ConfigDict(serialize_by_alias=True)

    name: str = Field(default="", max_length=100)
    count: Whole | None = Field(default=None, ge=0, le=limits.FIGURE)
    capacity: Capacity | None = None
    per_vehicle: Money | None = None
    per_hour: Money | None = None
    per_km: Money | None = None
    wage: Money | None = None
    profile: str | None = None
    returns: bool = False
    base: PlaceConfig | None = None
    end: PlaceConfig | None = None
    shift: Hours | None = None
    max_duty: LongDuration | None = None
    break_rule: BreakConfig | None = Field(default=None, alias="break")
    reloads: Whole | None = Field(default=0, ge=0, le=limits.PLACES)
    parking: WithinDay = 0
    walks: WalksConfig | None = None
    min_paid: PaidTime = 0
    serves_doors: bool = True
    skills: Names = ()
    max_stops: Whole | None = Field(default=None, ge=1, le=limits.PLACES)
    max_km: Number | None = Field(default=None, ge=0.001, le=9_000)

    _places = field_validator("base", "end", mode="before")(_address_alone)

    @field_validator("base", "end", "shift", "max_duty", "break_rule", mode="before")
    @classmethod
    def _false_for_none(cls, value: object) -> object:
        """TOML has no null, so `false` switches a default off."""
        return None if value is False else value

    @field_validator("break_rule", mode="before")
    @classmethod
    def _is_table(cls, rule: object) -> object:
        if rule and isinstance(rule, str | int | float):
            raise ValueError('write, for example, break = { after = "4 h", duration = "30 min" }')
        return rule

    @field_validator("walks", mode="before")
    @classmethod
    def _true_for_defaults(cls, walks: object) -> object:
        if isinstance(walks, bool):
            return {} if walks else None
        if isinstance(walks, str | int | float | list):
            raise ValueError(
                'give true, false, or limits as in { capacity = 10, max_loop = "15 min" }'
            )
        return walks

    @field_validator("max_km", mode="before")
    @classmethod
    def _without_symbol(cls, most: object) -> object:
        return most.lower().removesuffix("km").strip() if isinstance(most, str) else most

    @field_validator("reloads", mode="before")
    @classmethod
    def _true_for_any_number(cls, reloads: object) -> object:
        return None if reloads is True else 0 if reloads is False else reloads


class DropPointConfig(PlaceConfig):
    """A place where one vehicle leaves parcels for another. `per_day` is paid only if it is used.

    With `keeps_returns`, what would go back to a depot may stay here until the next day.
    """

    hours: Hours | None = None
    capacity: Capacity | None = None
    per_day: Money = 0.0
    keeps_returns: bool = False


class DriverConfig(Table):
    """One person with one vehicle. Its type supplies the defaults, and the skills add up."""

    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)

    name: str = Field(min_length=1, max_length=100)
    vehicle: str = ""
    home: PlaceConfig | None = None
    shift: Hours | None = None
    max_duty: LongDuration | None = None
    wage: Money | None = None
    min_paid: PaidTime | None = None
    available: bool = True
    skills: Names = ()

    _places = field_validator("home", mode="before")(_address_alone)

    @field_validator("name", mode="before")
    @classmethod
    def _on_one_line(cls, name: object) -> object:
        return re.sub(r"[\s\x00-\x1f\x7f]+", " ", name) if isinstance(name, str) else name
