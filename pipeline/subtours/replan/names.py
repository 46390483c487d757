"""Identity: how rows, bags, steps and vehicles are recognised, and keep their names in a re-plan.

A parcel is known by its row's label, a bag by its hand-over's name, and a vehicle by its number.
"""

import hashlib
import re
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeVar

from subtours.deliveries.rows import Row, whole_order
from subtours.geometry import Point
from subtours.model.plan import AT_DOOR, AT_MEETING, Action
from subtours.replan.saved_day import (
    CHANGES_HANDS,
    RemovedStep,
    SavedDay,
    SavedHandover,
    SavedRow,
    SavedStep,
    SavedVehicle,
    StopNumber,
)
from subtours.spelling import key_of

Key = TypeVar("Key", int, tuple[int, int])

# Stands for the rows of a step that has none, such as a break.
_NO_ROW = -1

_NUMBERED = re.compile(r"(.*?)0*([1-9][0-9]{0,3})")


def loose_id(text: str) -> str:
    """What is left of an id after a spreadsheet has saved it, or someone has typed it again."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).lstrip("0") or text


def vehicle_key(number: int, digits: int = 2) -> str:
    """The name of a vehicle's files."""
    return f"vehicle-{number:0{digits}}"


def type_and_number(text: str) -> tuple[str, int] | None:
    """From "Van 2". The type is "" for "vehicle-02" or "2", which say nothing of it."""
    found = _NUMBERED.fullmatch(key_of(text))
    return found and ("" if found[1] == "vehicle" else found[1], int(found[2]))


def find_vehicle(text: str, vehicles: Sequence[SavedVehicle]) -> SavedVehicle | None:
    """By its driver, as its page names it, by the name of its files, or by its number."""
    if driven := next((each for each in vehicles if text and each.driver == text), None):
        return driven
    for key in (text.strip(), key_of(text)):
        for vehicle in vehicles:
            names = (vehicle.driver, vehicle.label, vehicle.name)
            if key and key in (*names, *map(key_of, names)):
                return vehicle
    kind, number = type_and_number(text) or ("", None)
    numbered = (vehicle for vehicle in vehicles if vehicle.number == number)
    return next((each for each in numbered if kind in ("", key_of(each.type_name))), None)


def whole_orders(day: SavedDay) -> tuple[SavedDay, list[list[int]]]:
    """The day's rows as the sheet has them, and for each the positions of its parts in `day`.

    An order that is not split is its own only part. The steps of the result are not renumbered.
    """
    parts: dict[Hashable, list[int]] = defaultdict(list)
    for at, saved in enumerate(day.rows):
        parts[saved.row.part.label if saved.row.part else at].append(at)

    def whole(own: Sequence[int]) -> SavedRow:
        first, rows = day.rows[own[0]], [day.rows[at].row for at in own]
        if not first.row.part:
            return first
        row = replace(whole_order(rows), parcels=sum(first.row.part.sizes))
        return replace(first, row=row)

    return replace(day, rows=tuple(map(whole, parts.values()))), [*parts.values()]


def origins_in(day: SavedDay, today: Sequence[Row], *, by_label: bool = False) -> dict[int, int]:
    """By today's row number, the position among the rows of that earlier day."""
    earlier = {at: saved.row for at, saved in enumerate(day.rows)}
    closed = {at for at, saved in enumerate(day.rows) if not saved.in_sheet}
    return match_rows(today, earlier, closed, by_label=by_label)


def match_rows(
    today: Sequence[Row],
    earlier: Mapping[int, Row],
    closed: Collection[int] = (),
    *,
    by_label: bool = False,
) -> dict[int, int]:
    """By today's row number, a key of `earlier`.

    Rows that share an id are told apart by their content, and then by their order. A row without
    an id is known by its address, since its number changes when a row above it is deleted.

    A `closed` row has left the sheet earlier. So its id at another address is another order, and so
    is, if it has no id, a row with other content at its address. `by_label` is for rows that have
    already been given their lasting labels.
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

    if by_label:
        pair(lambda row: row.label, lambda one, other: True)
    pair(lambda row: (row.id, _content(row)), have_ids)
    pair(lambda row: (row.id, location_key(row)), have_ids)
    pair(lambda row: (loose_id(row.id), location_key(row)), have_ids)
    for index in unmatched.keys() & closed:
        if earlier[index].has_id:
            del unmatched[index]
    pair(lambda row: row.id, have_ids)
    pair(lambda row: loose_id(row.id), have_ids)
    pair(_content, lambda one, other: not have_ids(one, other))
    for index in unmatched.keys() & closed:
        del unmatched[index]
    pair(location_key, lambda one, other: not have_ids(one, other))
    return matches


def with_lasting_labels(
    today: Sequence[Row], origins: Mapping[int, int], earlier: SavedDay
) -> list[Row]:
    """A known row keeps its label, and a new one gets a label that no other row has had today.

    The exception is an id that returns after its row was deleted before loading: that is the same
    order, and no parcel on the road has its label.
    """
    kept = {number: earlier.rows[origin].row for number, origin in origins.items()}
    kept = {number: was for number, was in kept.items() if was.label in earlier.used_labels}
    current = {saved.row.label for saved in earlier.rows} & earlier.used_labels
    taken = {*earlier.used_labels, *(row.label for row in today if row.has_id)}
    numbers = count(max((row.number for row in today), default=0) + 1)
    labelled = []
    for row in today:
        if was := kept.get(row.number):
            # A row that has been given a proper id is known by that from now on.
            is_named = row.has_id and not was.has_id and row.label not in earlier.used_labels
            name, label = (
                (row.id, row.label) if is_named else (row.id if row.has_id else was.id, was.label)
            )
        elif row.label in current and row.has_id:
            name, label = (
                row.id,
                next(f"{row.id} ({n})" for n in count(2) if f"{row.id} ({n})" not in taken),
            )
        elif row.label in taken and not row.has_id:
            name = label = next(str(number) for number in numbers if str(number) not in taken)
        else:
            name, label = row.id, row.label
        taken.add(label)
        labelled.append(
            row if (name, label) == (row.id, row.label) else replace(row, id=name, label=label)
        )
    return labelled


def number_stops(
    printed: Sequence[Collection[StopNumber]], vehicle: int, used: Collection[int]
) -> list[int]:
    """The numbers of a vehicle's stops. `printed` has, for each, those that its rows have had.

    A stop keeps its number, also on another vehicle if no stop has `used` it there.
    """
    numbers = [min((s.stop for s in own if s.vehicle == vehicle), default=0) for own in printed]
    taken = {*used, *numbers}
    for at, own in enumerate(printed):
        numbers[at] = numbers[at] or min({each.stop for each in own} - taken, default=0)
        taken.add(numbers[at])
    unused = count(max(taken, default=0) + 1)
    return [number or next(unused) for number in numbers]


def number_loops(earlier: Sequence[Sequence[int]], used: Collection[int]) -> list[int]:
    """The numbers of a vehicle's loops. `earlier` has, for each, the loop that each row was in.

    A number stays with most of its rows. A new loop gets one above all that are `used`.
    """
    votes = Counter((at, number) for at, own in enumerate(earlier) for number in own)
    numbers: dict[int, int] = {}
    for (at, number), _ in votes.most_common():
        if at not in numbers and number not in numbers.values():
            numbers[at] = number
    unused = count(max(used, default=0) + 1)
    return [numbers.get(at) or next(unused) for at in range(len(earlier))]


def location_key(row: Row) -> Hashable:
    """Equal for two spellings of a row that are sure to mean one door."""
    if row.point:
        return round(row.point.lat, 5), round(row.point.lon, 5)
    return " ".join(f"{row.address} {loose_id(row.postcode)} {row.city}".casefold().split())


def _content(row: Row) -> Hashable:
    doors = tuple((location_key(end), end.windows) for end in row.ends)
    return doors, row.parcels, row.load, row.extras


def name_bags(
    bags: Sequence[SavedHandover],
    earlier: SavedDay | None,
    origins: Mapping[int, int],
    packed: Sequence[Sequence[str]],
) -> list[str]:
    """A bag that is packed keeps its name, whoever takes it.

    Any other takes the name of the earlier bag between the same vehicles that shares most rows.
    Each bag's `name` is only its letter so far. `origins` maps its rows to those of `earlier`, and
    `packed` has for each bag the names of the bags that its parcels are in now.
    """
    old_bags = earlier.handovers if earlier else ()
    by_content = (
        ((1, -len(shared), abs(old.start - new.start)), at, old.name)
        for at, new in enumerate(bags)
        for old in old_bags
        if (old.giver, old.taker) == (new.giver, new.taker)
        if (shared := {*old.rows}.intersection(map(origins.get, new.rows)))
    )
    by_packing = (
        ((0, -shared, bag.taken), at, name)
        for at, bag in enumerate(bags)
        for name, shared in Counter(filter(None, packed[at])).items()
    )
    names = _best_matches([*by_packing, *by_content])
    taken = {*(earlier.used_bags if earlier else ()), *(old.name for old in old_bags)}
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
    for at, new in enumerate(bags):
        if at not in names:
            candidates = (f"{new.name}{number}" for number in numbers[new.name])
            names[at] = next(name for name in candidates if name not in taken)
    return [names[at] for at in range(len(bags))]


def with_derived_names(day: SavedDay) -> SavedDay:
    """For a day from a file that stores no ids, stop numbers or used names."""
    rows, vehicles = list(day.rows), []
    for vehicle in day.vehicles:
        doors = [step for step in vehicle.steps if step.action in AT_DOOR]
        for stop, step in enumerate(doors, start=1):
            for end in day.ends_at(step):
                own = replace(day.at(end), printed=StopNumber(vehicle.number, stop))
                was = rows[end.row]
                rows[end.row] = (
                    replace(was, pickup=own) if end.at_pickup else replace(own, pickup=was.pickup)
                )
        vehicles.append(replace(vehicle, stop_numbers=frozenset(range(1, len(doors) + 1))))
    return replace(
        with_step_ids(replace(day, vehicles=tuple(vehicles))),
        rows=tuple(rows),
        used_labels=frozenset(saved.row.label for saved in rows),
        used_bags=frozenset(bag.name for bag in day.handovers),
    )


class TappedSteps(NamedTuple):
    """The drivers' reports on steps. No step may inherit an id whose report is not true of it.

    Attributes:
        closed: The ids of the steps, other than those at doors, that are done or have failed.
        reached: By id, where a driver has said "I am here".
        restored: The steps that were reported after a re-plan had removed them, each with its
            vehicle's number. Their ids come back.
    """

    closed: Collection[str]
    reached: Mapping[str, Point]
    restored: Sequence[tuple[int, SavedStep]]


_NO_TAPS = TappedSteps((), {}, ())


def with_step_ids(
    day: SavedDay,
    earlier: SavedDay | None = None,
    origins: Mapping[int, int] | None = None,
    taps: TappedSteps = _NO_TAPS,
) -> SavedDay:
    """A step takes the id of the earlier step with the same action that shares most rows.

    Only a delivery or pick-up keeps its id on another vehicle, and a meeting with another partner
    is another step. So is, once the day has begun, a step at another depot or drop point: a late
    report on the earlier one must not put its parcels at the new place. A new step's id is derived
    from what it does, so that a plan without stored ids always gets the same ones.
    """
    old_steps = (
        [(own.number, step) for own in earlier.vehicles for step in own.all_steps]
        if earlier
        else []
    )
    candidates: dict[Hashable, list[SavedStep]] = defaultdict(list)
    for number, step in (*old_steps, *taps.restored):
        for row in step.rows or [_NO_ROW]:
            candidates[_kind_of(number, step), row].append(step)
    retired = dict(earlier.retired) if earlier else {}
    transfers = list(transfers_of(earlier)) if earlier and day.now is not None else []
    bound = {each.id: each.place.point for each in transfers if each.action not in AT_MEETING}
    bound |= taps.reached
    vehicles = {own.number: own for own in day.vehicles}

    def matches(
        number: int, position: int, step: SavedStep
    ) -> Iterator[tuple[object, tuple[int, int], str]]:
        rows = [(origins or {}).get(row) for row in step.rows] or [_NO_ROW]
        alike = [old for row in rows for old in candidates[_kind_of(number, step), row]]
        starts = {old.id: old.start for old in alike}
        here = day.places[step.place].point
        for name, shared in Counter(old.id for old in alike).items():
            is_false = name in taps.closed or bound.get(name, here) != here
            if not (is_false and _is_ahead(vehicles[number], position)):
                yield (-shared, abs(starts[name] - step.start)), (number, position), name

    steps = {
        (own.number, at): step for own in day.vehicles for at, step in enumerate(own.all_steps)
    }
    ids = _best_matches(match for index, step in steps.items() for match in matches(*index, step))
    for _, step in old_steps:
        rows = step.rows if step.action in AT_DOOR else ()
        retired[step.id] = tuple(earlier.rows[row].row.label for row in rows if earlier)
    taken = set(retired)
    for index, step in steps.items():
        if index not in ids:
            is_door = step.action in AT_DOOR
            subject = day.rows[step.rows[0]].row.label if is_door else index[0]
            digests = (hashlib.sha256(f"{subject}/{n}".encode(errors="replace")) for n in count())
            names = (f"{step.action}-{digest.hexdigest()[:8]}" for digest in digests)
            ids[index] = next(name for name in names if name not in taken)
            taken.add(ids[index])
    named = (
        own.with_steps(
            replace(step, id=ids[own.number, at]) for at, step in enumerate(own.all_steps)
        )
        for own in day.vehicles
    )
    for name in ids.values():
        retired.pop(name, None)
    removed = (*earlier.removed, *transfers) if earlier and day.now is not None else ()
    return replace(
        day,
        vehicles=tuple(named),
        retired=retired,
        removed=tuple(each for each in removed if each.id in retired),
    )


def transfers_of(day: SavedDay) -> Iterator[RemovedStep]:
    """Its steps that move parcels away from a door, in the form that outlasts this plan."""
    for own in day.vehicles:
        for step in own.steps:
            if step.action in CHANGES_HANDS or step.action is Action.UNLOAD:
                labels = tuple(day.rows[row].row.label for row in step.rows)
                place, seconds = day.places[step.place], step.planned_seconds
                yield RemovedStep(
                    step.id, own.number, step.action, step.other, place, step.start, seconds, labels
                )


def _is_ahead(vehicle: SavedVehicle, position: int) -> bool:
    """For a position in `all_steps`. Setting off never is.

    Returning is, if work is left other than unloading where the vehicle returns to.
    """
    step, left = vehicle.all_steps[position], vehicle.remaining
    if step.action is Action.RETURN:
        return any((each.action, each.place) != (Action.UNLOAD, step.place) for each in left)
    return position >= vehicle.past + bool(vehicle.leave)


def _kind_of(vehicle: int, step: SavedStep) -> Hashable:
    return step.action, None if step.action in AT_DOOR else vehicle, step.other


def _best_matches(matches: Iterable[tuple[object, Key, str]]) -> dict[Key, str]:
    """Each match is a rank, a key and a name. The lowest ranks win, and no name is given twice."""
    names: dict[Key, str] = {}
    taken = set()
    for _, key, name in sorted(matches):
        if key not in names and name not in taken:
            names[key] = name
            taken.add(name)
    return names
