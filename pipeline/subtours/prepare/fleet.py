"""The config's vehicle types and the named drivers, as one list of types."""

import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

from subtours import limits
from subtours.config.fleet import DriverConfig, VehicleTypeConfig
from subtours.config.schema import Config
from subtours.deliveries.amended import amended_drivers
from subtours.deliveries.cells.row_rules import split_skills
from subtours.deliveries.roster import ScheduledDriver
from subtours.errors import InputError, listed_faults
from subtours.progress import Progress
from subtours.spelling import find_name, keys_of, plain_letters


@dataclass(frozen=True, kw_only=True)
class FleetType:
    """A vehicle type of the instance. A named driver is one with a count of 1.

    Attributes:
        key: Where the config has the type.
        home_key: Where the config or the roster has the driver, if the base is their own.
        is_rostered: All of its `count` expect work, even beside named drivers.
    """

    settings: VehicleTypeConfig
    profile: str
    key: str
    driver: str = ""
    home_key: str = ""
    is_rostered: bool = False


Fleet = tuple[FleetType, ...]


def make_fleet(config: Config, roster: Mapping[str, DriverConfig], progress: Progress) -> Fleet:
    """A type with named drivers is driven by them alone, unless only absent drivers are named."""
    drivers = all_drivers(config, roster, progress)
    if (on_duty := sum(driver.available for driver in drivers.values())) > limits.DRIVERS:
        raise InputError(
            f"There are {on_duty:,} drivers, and the limit is {limits.DRIVERS:,}. "
            "Split the day by area."
        )
    if config.roster and not drivers:
        raise InputError(f"roster: {config.roster} lists no driver. Add a row for each.")
    by_type = _by_vehicle(config, drivers)
    # A driver who is added to one date as absent is one of the staff, and no stand-in.
    absent = {each.name for each in config.amendment.drivers if not each.available}
    staff = _listed_drivers(config, roster).keys() | {
        where for where, each in drivers.items() if each.name in absent and not each.available
    }
    fleet: list[FleetType] = []
    for key, settings in config.types_in_use.items():
        profile, named = config.profile_of(settings), by_type.get(settings.name)
        if named is None:
            if drivers:
                progress.note(f'No driver names "{settings.name}", so its drivers have no names.')
            fleet.append(FleetType(settings=settings, profile=profile, key=key))
            continue
        available = {where: driver for where, driver in named.items() if driver.available}
        unnamed = _unnamed_vehicles(settings, named, staff)
        _compare_count(key, settings, len(available), unnamed, progress)
        if unnamed:
            # These come first, because a re-plan gives a route without a driver's name to the
            # first vehicle of its type, which must not be a stand-in's.
            rest = settings.model_copy(update={"count": unnamed})
            fleet.append(FleetType(settings=rest, profile=profile, key=key))
        fleet += [
            FleetType(
                settings=_driven_by(driver, settings),
                profile=profile,
                key=key,
                driver=driver.name,
                home_key=where if driver.home else "",
            )
            for where, driver in sorted(available.items(), key=lambda entry: entry[1].name)
        ]
    for settings in config.vehicle_types:
        if settings.count == 0 and settings.name in by_type:
            progress.note(f'"{settings.name}" has count = 0, so its drivers are not planned.')
    if not any(each.settings.serves_doors for each in fleet):
        raise InputError(
            "No vehicle may serve customers. Make a driver available, or remove serves_doors = "
            "false from a vehicle type."
        )
    return tuple(fleet)


def all_drivers(
    config: Config, roster: Mapping[str, DriverConfig], progress: Progress
) -> dict[str, DriverConfig]:
    """By where each one is listed, with the day's amendments."""
    return amended_drivers(_listed_drivers(config, roster), config, progress)


def on_roster(fleet: Fleet) -> list[int]:
    """By type, how many drivers expect work: those with names or, without any, all of a `count`."""
    has_names = any(each.driver for each in fleet)
    return [
        1 if each.driver else (each.settings.count or 0) * (each.is_rostered or not has_names)
        for each in fleet
    ]


def skill_keys(skills: Iterable[str]) -> frozenset[str]:
    """Of the config's skills. "C+E" is also "C" and "E", since a row's cell reads as those two."""
    return keys_of(each for skill in skills for each in (skill, *split_skills(skill)))


def profiles_of(fleet: Fleet) -> tuple[str, ...]:
    """The road profiles in use, in the order of the instance's matrices."""
    return tuple(dict.fromkeys(each.profile for each in fleet))


def walking_profiles(fleet: Fleet) -> tuple[str, ...]:
    """Those of the drivers who park and walk. Their matrices follow all those of vehicles."""
    walks = (each.settings.walks for each in fleet)
    return tuple(dict.fromkeys(each.profile for each in walks if each))


def _listed_drivers(config: Config, roster: Mapping[str, DriverConfig]) -> dict[str, DriverConfig]:
    own = {f"drivers[{number}]": each for number, each in enumerate(config.drivers, start=1)}
    return {**own, **roster}


def _unnamed_vehicles(
    settings: VehicleTypeConfig, named: Mapping[str, DriverConfig], staff: Container[str]
) -> int:
    """How many vehicles of a type go out with drivers who have no names.

    Whoever names only absent drivers is reporting absences, and is not listing the whole staff.
    A driver who is added for one date takes the vehicle of an absent one.
    """
    regular = [driver for where, driver in named.items() if where in staff]
    if any(driver.available or isinstance(driver, ScheduledDriver) for driver in regular):
        return 0
    stand_ins = sum(driver.available for driver in named.values())
    return max((settings.count or 0) - max(len({each.name for each in regular}), stand_ins), 0)


def _by_vehicle(
    config: Config, drivers: Mapping[str, DriverConfig]
) -> dict[str, dict[str, DriverConfig]]:
    """The drivers by the name of their vehicle type."""
    types = [each.name for each in config.vehicle_types] or [""]
    choices = ", ".join(f'"{name}"' for name in types if name)
    advice = f"choose from {choices}" if choices else "give the [[vehicle_types]] their names"
    by_type: dict[str, dict[str, DriverConfig]] = defaultdict(dict)
    first_named: dict[str, str] = {}
    faults = []
    for where, driver in drivers.items():
        vehicle = driver.vehicle
        if plain_letters(vehicle) or (vehicle and vehicle in types):
            name = find_name(vehicle, types)
        else:
            name = types[0] if len(types) == 1 else None
        if name is not None:
            by_type[name][where] = driver
        elif driver.available:
            problem = f'no vehicle type is named "{vehicle[:100]}"' if vehicle else "no vehicle"
            faults.append(f"{where} ({driver.name}): {problem}; {advice}.")
        person = unicodedata.normalize("NFC", driver.name)
        if driver.available and (first := first_named.setdefault(person, where)) != where:
            faults.append(f'{where}: "{driver.name}" is also in {first}; give each their own name.')
    if faults:
        raise listed_faults(faults)
    return dict(by_type)


def _compare_count(
    key: str, settings: VehicleTypeConfig, drivers: int, unnamed: int, progress: Progress
) -> None:
    if unnamed:
        progress.note(
            f"{key}.count is {settings.count}, and {unnamed} of these vehicles are planned without "
            "a named driver. If nobody is there to drive them, lower the count."
        )
    if settings.count is None or settings.count == drivers or unnamed:
        return
    if settings.count < drivers:
        raise InputError(
            f"{key}.count is {settings.count}, but {drivers} drivers have this vehicle. Raise or "
            "remove the count, or set available to false for some of them."
        )
    progress.note(
        f"{key}.count is {settings.count}, but only {drivers} of them can be used, one for each "
        "named driver."
    )


def _driven_by(driver: DriverConfig, settings: VehicleTypeConfig) -> VehicleTypeConfig:
    own = {
        "count": 1,
        "base": driver.home,
        "shift": driver.shift,
        "max_duty": driver.max_duty,
        "wage": driver.wage,
        "min_paid": driver.min_paid,
        "skills": (*settings.skills, *driver.skills),
    }
    return settings.model_copy(update={key: own[key] for key in own if own[key] is not None})
