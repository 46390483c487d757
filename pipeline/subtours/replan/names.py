"""How people name a row or a vehicle."""

import re
import unicodedata
from collections.abc import Sequence

from subtours.replan.saved_day import SavedVehicle
from subtours.spelling import key_of

_NUMBERED = re.compile(r"(.*?)0*([1-9][0-9]{0,3})")


def loose_id(text: str) -> str:
    """What is left of an id after a spreadsheet has saved it, or someone has typed it again."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).lstrip("0") or text


def type_and_number(text: str) -> tuple[str, int] | None:
    """From "Van 2". The type is "" for "vehicle-02" or "2", which say nothing of it."""
    found = _NUMBERED.fullmatch(key_of(text))
    return found and ("" if found[1] == "vehicle" else found[1], int(found[2]))


def find_vehicle(text: str, vehicles: Sequence[SavedVehicle]) -> SavedVehicle | None:
    """By its driver, as its page names it, by the name of its files, or by its number."""
    for key in (text.strip(), key_of(text)):
        for vehicle in vehicles:
            names = (vehicle.driver, vehicle.label, vehicle.name)
            if key and key in (*names, *map(key_of, names)):
                return vehicle
    kind, number = type_and_number(text) or ("", None)
    numbered = (vehicle for vehicle in vehicles if vehicle.number == number)
    return next((each for each in numbered if kind in ("", key_of(each.type_name))), None)
