"""Identity: how rows, bags, steps and vehicles are recognised, and keep their names in a re-plan.

A parcel is known by its row's label, a bag by its hand-over's name, and a vehicle by its number.
"""

import hashlib
import re
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

from subtours.deliveries.rows import Row
from subtours.model.plan import AT_DOOR
from subtours.replan.saved_day import SavedDay, SavedHandover, SavedStep, SavedVehicle
from subtours.spelling import key_of

Key = TypeVar("Key", int, tuple[int, int])

# Stands for the rows of a step that has none, such as a break.
_NO_ROW = -1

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


def match_rows(today: Sequence[Row], earlier: Mapping[int, Row]) -> dict[int, int]:
    """By today's row number, a key of `earlier`.

    Rows that share an id are told apart by their content, and then by their order. A row without
    an id is known by its address, since its number changes when a row above it is deleted.
    """
    matches: dict[int, int] = {}
    unmatched = dict(earlier)

    def pair(key: Callable[[Row], Hashable], fits: Callable[[Row, Row], bool]) -> None:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for index, row in unmatched.items():
            waiting[key(row)].append(index)
        for row in (row for row in today if row.number not in matches):
            alike = waiting[key(row)]
            if (found := next((at for at in alike if fits(row, earlier[at])), None)) is not None:
                alike.remove(found)
                matches[row.number] = found
                del unmatched[found]

    def have_ids(one: Row, other: Row) -> bool:
        return one.has_id and other.has_id

    pair(lambda row: (row.id, _content(row)), have_ids)
    pair(lambda row: (row.id, location_key(row)), have_ids)
    pair(lambda row: row.id, have_ids)
    pair(lambda row: loose_id(row.id), have_ids)
    for key in (_content, location_key):
        pair(key, lambda one, other: not have_ids(one, other))
    return matches


def location_key(row: Row) -> Hashable:
    """Equal for two spellings of a row that are sure to mean one door."""
    if row.point:
        return round(row.point.lat, 5), round(row.point.lon, 5)
    return " ".join(f"{row.address} {loose_id(row.postcode)} {row.city}".casefold().split())


def _content(row: Row) -> Hashable:
    return location_key(row), row.parcels, row.load, row.windows, row.extras


def name_bags(
    bags: Sequence[SavedHandover], earlier: Sequence[SavedHandover], origins: Mapping[int, int]
) -> list[str]:
    """A bag takes the name of the earlier one between the same vehicles that shares most rows.

    Each bag's `name` is only its letter so far. `origins` maps its rows to those of `earlier`.
    """
    names = _best_matches(
        (-len(shared), at, old.name)
        for at, new in enumerate(bags)
        for old in earlier
        if (old.giver, old.taker, old.name[:1]) == (new.giver, new.taker, new.name)
        if (shared := {*old.rows}.intersection(map(origins.get, new.rows)))
    )
    taken = {old.name for old in earlier}
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
    for at, new in enumerate(bags):
        if at not in names:
            candidates = (f"{new.name}{number}" for number in numbers[new.name])
            names[at] = next(name for name in candidates if name not in taken)
    return [names[at] for at in range(len(bags))]


def with_step_ids(
    day: SavedDay, earlier: SavedDay | None = None, origins: Mapping[int, int] | None = None
) -> SavedDay:
    """A step takes the id of the earlier step with the same action that shares most rows.

    Only a delivery or pick-up keeps its id on another vehicle. A new step's id is derived from what
    it does, so that a plan without stored ids always gets the same ones.
    """
    old_steps = (
        [(own.number, step) for own in earlier.vehicles for step in own.all_steps]
        if earlier
        else []
    )
    candidates: dict[Hashable, list[SavedStep]] = defaultdict(list)
    for number, step in old_steps:
        for row in step.rows or [_NO_ROW]:
            candidates[_kind_of(number, step), row].append(step)

    def matches(
        number: int, position: int, step: SavedStep
    ) -> Iterator[tuple[object, tuple[int, int], str]]:
        rows = [(origins or {}).get(row) for row in step.rows] or [_NO_ROW]
        alike = [old for row in rows for old in candidates[_kind_of(number, step), row]]
        starts = {old.id: old.start for old in alike}
        for name, shared in Counter(old.id for old in alike).items():
            yield (-shared, abs(starts[name] - step.start)), (number, position), name

    steps = {
        (own.number, at): step for own in day.vehicles for at, step in enumerate(own.all_steps)
    }
    ids = _best_matches(match for index, step in steps.items() for match in matches(*index, step))
    taken = {step.id for _, step in old_steps}
    for index, step in steps.items():
        if index not in ids:
            is_door = step.action in AT_DOOR
            subject = day.rows[step.rows[0]].row.label if is_door else index[0]
            digests = (hashlib.sha256(f"{subject}/{n}".encode(errors="replace")) for n in count())
            names = (f"{step.action}-{digest.hexdigest()[:8]}" for digest in digests)
            ids[index] = next(name for name in names if name not in taken)
            taken.add(ids[index])
    vehicles = (
        own.with_steps(
            replace(step, id=ids[own.number, at]) for at, step in enumerate(own.all_steps)
        )
        for own in day.vehicles
    )
    return replace(day, vehicles=tuple(vehicles))


def _kind_of(vehicle: int, step: SavedStep) -> Hashable:
    return step.action, None if step.action in AT_DOOR else vehicle


def _best_matches(matches: Iterable[tuple[object, Key, str]]) -> dict[Key, str]:
    """Each match is a rank, a key and a name. The lowest ranks win, and no name is given twice."""
    names: dict[Key, str] = {}
    taken = set()
    for _, key, name in sorted(matches):
        if key not in names and name not in taken:
            names[key] = name
            taken.add(name)
    return names
