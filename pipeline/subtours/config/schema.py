"""The whole config file."""

import datetime as dt
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from subtours import limits
from subtours.config.amendments import AmendmentConfig
from subtours.config.columns import ColumnsConfig
from subtours.config.costs import CostsConfig
from subtours.config.day import DayConfig
from subtours.config.fleet import DriverConfig, DropPointConfig, FleetConfig, VehicleTypeConfig
from subtours.config.geocoding import GeocodingConfig
from subtours.config.hours import FROM_START
from subtours.config.live import LiveConfig
from subtours.config.output import OutputConfig
from subtours.config.places import PlaceConfig, name_key
from subtours.config.roads import RoadsConfig
from subtours.config.solver import SolverConfig
from subtours.config.table import ConfigPath, Table
from subtours.config.times import TimesConfig

# The defaults that version 2 changes. Those of version 1 are in the fields of each table.
VERSION_2_TABLES: dict[str, dict[str, object]] = {
    # The wage pays the driver, so an hour of driving costs only fuel and wear.
    "costs": {"wage": 24.0, "per_hour": 9.0, "per_vehicle": 30.0},
    "day": {"on_time": 0.9},
    "fleet": {"preloaded": True},
    "roads": {"traffic": "typical"},
}
VERSION_2_VEHICLE_TYPE = {"base": "depot", "returns": True, "reloads": True, "shift": FROM_START}


class Config(Table):
    """One day's settings, checked. `load_config` makes one, with every path absolute."""

    version: Literal[1, 2] = 1
    deliveries: ConfigPath
    roster: ConfigPath | None = None
    zones: ConfigPath | None = None
    out: ConfigPath = Path("plans/{date}")
    depot: PlaceConfig
    depots: tuple[PlaceConfig, ...] = Field((), max_length=limits.DEPOTS)
    roads: RoadsConfig = Field(default_factory=RoadsConfig)
    day: DayConfig
    times: TimesConfig = Field(default_factory=TimesConfig)
    costs: CostsConfig = Field(default_factory=CostsConfig)
    fleet: FleetConfig = Field(default_factory=FleetConfig)
    vehicle_types: tuple[VehicleTypeConfig, ...] = Field((), max_length=limits.VEHICLE_TYPES)
    drivers: tuple[DriverConfig, ...] = Field((), max_length=limits.DRIVERS)
    meeting_points: tuple[PlaceConfig, ...] = Field((), max_length=limits.MEETING_POINTS)
    drop_points: tuple[DropPointConfig, ...] = Field((), max_length=limits.DROP_POINTS)
    solver: SolverConfig = Field(default_factory=SolverConfig)
    columns: ColumnsConfig = Field(default_factory=ColumnsConfig)
    geocoding: GeocodingConfig = Field(default_factory=GeocodingConfig)
    output: OutputConfig = Field(default_factory=OutputConfig)
    # It has no effect on a plan, so no record of a run holds it.
    live: LiveConfig = Field(default_factory=LiveConfig, exclude=True)
    amendments: dict[str, AmendmentConfig] = Field(default_factory=dict)

    @property
    def amendment(self) -> AmendmentConfig:
        """The amendment of the planned date."""
        return self.amendments.get(self.day.date.isoformat(), AmendmentConfig())

    @property
    def types_in_use(self) -> dict[str, VehicleTypeConfig]:
        """The types that have vehicles, by key. Without `vehicle_types`, all are of one type."""
        types = enumerate(self.vehicle_types or (VehicleTypeConfig(),), start=1)
        return {f"vehicle_types[{number}]": each for number, each in types if each.count != 0}

    def settings_of_day(self) -> dict[str, Any]:
        """All that can affect this date's plan, as JSON values.

        Other dates' amendments are left out, and so are the paths of the sheet and the output. An
        empty amendment equals a missing one.
        """
        settings = self.model_dump(mode="json", exclude={"amendments", "deliveries", "out"})
        del settings["output"]["labels"]
        amendment = self.amendment.model_dump(mode="json", exclude={"last_order_number"})
        amendment["taken_out"].sort()
        return settings | {"amendment": amendment}

    def profile_of(self, vehicle_type: VehicleTypeConfig) -> str:
        return vehicle_type.profile or self.roads.profile

    def is_depot(self, place: PlaceConfig) -> bool:
        """Whether a base or an end names the depot."""
        return not place.point and place.address.casefold() in ("depot", self.depot.name.casefold())

    @property
    def preloaded(self) -> bool:
        """On by default with capacities, or one vehicle would have to carry every parcel."""
        if self.fleet.preloaded is not None:
            return self.fleet.preloaded
        return any(each.capacity is not None for each in self.types_in_use.values())

    @property
    def working_day_keys(self) -> list[str]:
        """The keys that ask for a rule which the paper's model lacks."""
        return list(dict.fromkeys(key for key, is_used in self._working_day_rules() if is_used))

    @property
    def is_working_day(self) -> bool:
        """Whether the instance has version 2, whatever rules the rows may add.

        Only the paper's model has the other algorithms.
        """
        wants_paper = not self.preloaded or self.solver.algorithm != "search"
        return bool(self.working_day_keys) or (self.version == 2 and not wants_paper)

    def _working_day_rules(self) -> Iterator[tuple[str, object]]:
        yield "times.loading", self.times.loading
        yield from ((key, getattr(self, key)) for key in ("drop_points", "drivers", "roster"))
        yield from ((key, getattr(self, key)) for key in ("depots", "zones"))
        yield "fleet.fair", self.fleet.fair
        yield "fleet.work_for_all", self.fleet.work_for_all
        yield "costs.carrier", self.costs.carrier is not None
        for key, each in self.types_in_use.items():
            for price in ("wage", "per_km"):
                if (own := getattr(each, price)) is None:
                    yield f"costs.{price}", getattr(self.costs, price)
                yield f"{key}.{price}", own
            # From the depot, no vehicle sets off before the start in any case.
            is_away = each.base and not self.is_depot(each.base)
            yield f"{key}.shift", is_away if each.shift == (None, None) else each.shift
            yield f"{key}.reloads", each.reloads != 0
            yield f"{key}.break", each.break_rule
            yield f"{key}.serves_doors", not each.serves_doors
            yield f"{key}.capacity", isinstance(each.capacity, dict)
            for name in ("end", "max_duty", "parking", "skills", "max_stops", "max_km"):
                yield f"{key}.{name}", getattr(each, name)
            yield f"{key}.walks", each.walks
            yield f"{key}.min_paid", each.min_paid
        yield "day.on_time", self.day.on_time

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, tables: Any) -> Any:
        is_version_2 = isinstance(tables, Mapping) and tables.get("version") == 2
        return _with_version_2_defaults(tables) if is_version_2 else tables

    @field_validator("amendments")
    @classmethod
    def _by_date(cls, amendments: dict[str, AmendmentConfig]) -> dict[str, AmendmentConfig]:
        try:
            return {dt.date.fromisoformat(key).isoformat(): own for key, own in amendments.items()}
        except ValueError:
            raise ValueError("name each table by its date, as in [amendments.2026-03-31]") from None

    @model_validator(mode="after")
    def _check_fleet(self) -> Self:
        if not self.types_in_use:
            raise ValueError("vehicle_types: every count is 0; give at least one vehicle")
        names = [each.name for each in self.vehicle_types]
        for number, each in enumerate(self.vehicle_types, start=1):
            key = f"vehicle_types[{number}]"
            if each.name and each.name in names[: number - 1]:
                raise ValueError(f'{key}.name: "{each.name}" is taken; give each type its own name')
            try:
                self.roads.profile_named(self.profile_of(each))
            except ValueError as error:
                raise ValueError(f"{key}.profile: {error}") from None
            try:
                if each.walks and not self.roads.profile_named(each.walks.profile).is_on_foot:
                    raise ValueError(
                        f'"{each.walks.profile}" is not for walking; use "porter", or a profile '
                        "that is based on it"
                    )
            except ValueError as error:
                raise ValueError(f"{key}.walks.profile: {error}") from None
        return self

    @model_validator(mode="after")
    def _check_depots(self) -> Self:
        taken = {"depot", name_key(self.depot.name)}
        for number, depot in enumerate(self.depots, start=1):
            key = f"depots[{number}].name"
            if not depot.name:
                raise ValueError(f"{key} is missing; rows and vehicles need it to name this depot")
            if name_key(depot.name) in taken:
                raise ValueError(
                    f'{key}: "{depot.name:.100}" is taken; give each depot its own name'
                )
            taken.add(name_key(depot.name))
        return self

    @model_validator(mode="after")
    def _check_algorithm(self) -> Self:
        if self.solver.algorithm != "search" and (keys := self.working_day_keys):
            defaults = " (version 2 has a wage, reloads and day.on_time by default)"
            raise ValueError(
                f'the algorithm "{self.solver.algorithm}" cannot respect {", ".join(keys[:6])}; '
                f'use the algorithm "search", or switch that off{defaults * (self.version == 2)}'
            )
        return self


def _with_version_2_defaults(tables: Mapping[str, Any]) -> dict[str, Any]:
    """A value of the wrong shape is left unchanged, so that validation reports it."""

    def filled(table: object, defaults: Mapping[str, object]) -> object:
        return {**defaults, **table} if isinstance(table, Mapping) else table

    changed = {
        name: filled(tables.get(name, {}), defaults) for name, defaults in VERSION_2_TABLES.items()
    }
    if isinstance(types := tables.get("vehicle_types", ()), list | tuple):
        changed["vehicle_types"] = [filled(each, VERSION_2_VEHICLE_TYPE) for each in types or [{}]]
    return {**tables, **changed}
