"""The caller's vehicles as the config's vehicle types, and as the fleet."""

import re
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from subtours.config.profile import BUNDLED_PROFILES
from subtours.config.schema import Config
from subtours.errors import listed_faults
from subtours.messages import some
from subtours.prepare.fleet import Fleet, make_fleet
from subtours.prepare.money import Tariff
from subtours.problem.faults import Faults
from subtours.problem.inputs import Vehicle, plain, title_of
from subtours.problem.locations import OnMap
from subtours.problem.times import DayTimes
from subtours.progress import SILENT

_ON_FOOT = "porter"


def vehicle_type(
    vehicle: Vehicle, locations: OnMap, times: DayTimes, faults: Faults
) -> dict[str, Any]:
    """It has only what differs from the defaults, so that those of the config apply."""
    table = {
        each.name: plain(value)
        for each in fields(vehicle)
        if (value := getattr(vehicle, each.name)) is not each.default and value is not None
    }
    title, name = title_of(vehicle), str(table.pop("id"))
    table |= {"count": plain(vehicle.count), "name": "" if vehicle.count == 1 else name}
    for key in ("base", "end"):
        with faults.checking(f"{title}.{key}", location := table.get(key, False)):
            if location is not False:
                table[key] = locations.name_of(location) or locations.table(location)
    with faults.checking(f"{title}.capacity", vehicle.capacity):
        require_no_list(table.get("capacity"))
    if "shift" in table:
        with faults.checking(f"{title}.shift", table["shift"]):
            table["shift"] = times.hours(table["shift"])
    if "break_rule" in table:
        rule = table["break"] = table.pop("break_rule")
        if isinstance(rule, dict) and "window" in rule:
            with faults.checking(f'{title}.break_rule["window"]', rule["window"]):
                rule["window"] = times.hours(rule["window"])
    return table


def require_no_list(amount: object) -> None:
    """Other solvers take a load or a capacity in several units as a list."""
    if isinstance(amount, list | tuple):
        raise ValueError('give a number, or name each unit, as in {"weight": 12.5, "crates": 2}')


def fleet_of(vehicles: Sequence[Vehicle], config: Config) -> Fleet:
    """A single vehicle is a named driver, so that pins, events and re-plans know it by its id."""
    pairs = zip(vehicles, config.vehicle_types, strict=True)
    in_use = (vehicle for vehicle, own in pairs if own.count != 0)
    return tuple(
        replace(kind, driver=str(vehicle.id) if vehicle.count == 1 else "", is_rostered=True)
        for kind, vehicle in zip(make_fleet(config, {}, SILENT), in_use, strict=True)
    )


def vehicle_with(id: object, vehicles: Sequence[Vehicle]) -> Vehicle:
    """Raises `ValueError` with a text for the user."""
    if found := next((each for each in vehicles if str(each.id) == str(id)), None):
        return found
    ids = some(repr(plain(each.id)) for each in vehicles)
    raise ValueError(f"no vehicle has this id; choose from {ids}")


def add_profiles(
    tables: dict[str, Any], vehicles: Sequence[Vehicle], names: Sequence[str], faults: Faults
) -> None:
    """Each vehicle needs a matrix, which the config knows as a profile.

    `names` is empty where there is one table, which has no name.
    """
    roads, types = tables["roads"], tables["vehicle_types"]
    bases = {name: _most_alike(name) for name in names}
    usual = roads.get("profile", names[0] if len(names) == 1 else "van")
    for vehicle, table in zip(vehicles, types, strict=True):
        profile, walks = table.setdefault("profile", usual), table.get("walks")
        with faults.checking(f"{title_of(vehicle)}.profile", vehicle.profile):
            if names and profile not in names:
                raise ValueError(f"choose from the matrices' profiles: {some(map(repr, names))}")
            if not names and profile != (first := types[0]["profile"]):
                raise ValueError(
                    "the vehicles have different profiles, but there is only one table; give "
                    f"Matrices a dict with one for {first!r} and one for {profile!r}"
                )
            bases.setdefault(str(profile), _most_alike(str(profile)))
        if walks is True or isinstance(walks, dict):
            on_foot = next((name for name in names if bases[name] == _ON_FOOT), _ON_FOOT)
            walks = table["walks"] = {"profile": on_foot} | ({} if walks is True else walks)
            with faults.checking(f"{title_of(vehicle)}.walks", vehicle.walks):
                if walks["profile"] not in names:
                    raise ValueError(
                        "the matrices have no times on foot; give Matrices a dict with a further "
                        f"table for the profile {walks['profile']!r}"
                    )
                bases[walks["profile"]] = _ON_FOOT
    if isinstance(profiles := roads.setdefault("profiles", {}), dict):
        for name in (name for name in bases if name not in BUNDLED_PROFILES):
            profiles.setdefault(name, {"based_on": bases[name]})


def require_distances(vehicles: Sequence[Vehicle], config: Config, locations: OnMap) -> None:
    faults = [
        f"{title_of(vehicle)} has {key} = {value:g}, but the matrices have no distances. Give "
        "them in metres, as in Matrices(durations, distances)."
        for vehicle, own in zip(vehicles, config.vehicle_types, strict=True)
        for key, value in (("per_km", Tariff.of(own, config.costs).per_km), ("max_km", own.max_km))
        if value and not locations.has_distances
    ]
    if faults:
        raise listed_faults(faults)


def _most_alike(name: str) -> str:
    """The bundled profile that says whether a vehicle has a motor, and is held up by traffic."""
    if re.search("porter|foot|walk|pedestrian", name, re.IGNORECASE):
        return _ON_FOOT
    is_bike = re.search("bike|cycl", name, re.IGNORECASE) and "motor" not in name.lower()
    return "cargo_bike" if is_bike else "van"
