"""The rows and places for review, and the corrections that a dispatcher makes to them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from subtours import limits
from subtours.config.editing import KeyChange, inverse_change, value_at
from subtours.config.places import PlaceConfig, name_key
from subtours.config.schema import Config
from subtours.deliveries.cells.coordinates import parse_point
from subtours.deliveries.rows import AT_PICKUP, Row
from subtours.desk.day_inputs import DayInputs
from subtours.desk.labels import in_page_words
from subtours.errors import InputError, ServiceError, SubtoursError
from subtours.geocode.corrections import (
    CorrectedAddresses,
    Correction,
    read_corrections,
    update_corrections,
)
from subtours.geocode.own_coordinates import CoordinateCheck
from subtours.geocode.place import place_rows, suggest_places
from subtours.geocode.placement import Match, Placement, Status, Suggestion, worst_first
from subtours.geometry import Point
from subtours.messages import counted, quoted
from subtours.prepare.horizon import Horizon
from subtours.prepare.on_roads.sites import Sites, snap_sites
from subtours.prepare.on_roads.snap import OpenRouter, periods
from subtours.prepare.places import PlacedRow, delivery_reason
from subtours.progress import SILENT, Progress
from subtours.report.wording import full_address
from subtours.roads.conditions.period import Period
from subtours.roads.router import Door, OffRoad

_RANKS = {Status.LEFT_OUT: 0, Status.REVIEW: 1, Status.OK: 2}
_ADDRESS = {"address", "postcode", "city"}
_MOST_UNDONE = 50
_LINK = re.compile(r"\s*(?:https?://|geo:)", re.IGNORECASE)
# Without a degree sign or decimals, two numbers are more likely a postcode and a house number.
_DEGREES = re.compile(r"°|[0-9][.,][0-9]{3}|[0-9]\.[0-9]+[,; ]+-?[0-9]+\.[0-9]")


EndName = Literal["pickup", "delivery"]


class RowEnd(NamedTuple):
    """One address of a row. Only a shipment has a "pickup": any other row's is its "delivery"."""

    label: str
    name: EndName
    row: Row
    placement: Placement

    @property
    def key(self) -> tuple[str, EndName]:
        return self.label, self.name

    @property
    def positions_key(self) -> str:
        """The amendment's table that can hold its position."""
        return "pickup_positions" if self.name == "pickup" else "positions"

    @property
    def title(self) -> str:
        whose = f"the pick-up of {self.label}" if self.name == "pickup" else self.label
        return full_address(self.row) or whose


def ends_of(placed: PlacedRow) -> list[RowEnd]:
    """Each end has only its own status and reason. A fault of the whole row is the delivery's."""
    row, both = placed.row, placed.placement
    if placed.pickup is None:
        return [RowEnd(row.label, "delivery", row, both)]
    pickup = placed.pickup.placement
    reason = delivery_reason(both, pickup)
    status = both.status
    if status is pickup.status is not Status.OK and both.point and not row.fault:
        status = Status.REVIEW if reason else Status.OK
    return [
        RowEnd(row.label, "pickup", placed.pickup.row, pickup),
        RowEnd(row.label, "delivery", row, replace(both, status=status, reason=reason)),
    ]


def _all_ends(inputs: DayInputs) -> list[RowEnd]:
    return [end for placed in inputs.rows for end in ends_of(placed)]


class RoadCheck(NamedTuple):
    """`error` is about the depot or a base. `rows` has the reason for each end off the roads."""

    error: SubtoursError | None
    rows: Mapping[tuple[str, EndName], str]


def check_roads(inputs: DayInputs, open_router: OpenRouter) -> RoadCheck:
    """Finds what planning would find later: the places that no vehicle can get to."""
    if (day := inputs.day) is None:
        return RoadCheck(None, {})
    placed = [(own.key, own.placement) for own in _all_ends(inputs) if own.placement.point]
    doors = [Door(at, own.street, turns_freely=False) for _, own in placed if (at := own.point)]
    try:
        horizon = Horizon.of(inputs.file.config.day)
        routers = [
            open_router(each.profile, Period(horizon.clock.at(start), end - start))
            for each, (start, end) in zip(day.fleet, periods(day, horizon), strict=True)
        ]
        distinct = list(dict.fromkeys(routers))
        snap_sites(day, Sites.of(day, ()), distinct, [distinct.index(each) for each in routers])
        starts = dict(zip(routers, (base or day.depot for base in day.bases), strict=True))
        kerbs = [router.snap(start.door, doors)[1:] for router, start in starts.items()]
    except (InputError, ServiceError) as error:
        return RoadCheck(error, {})
    reasons = {
        key: own[0].reason
        for (key, _), *own in zip(placed, *kerbs, strict=True)
        if isinstance(own[0], OffRoad)
        if all(isinstance(kerb, OffRoad) and not kerb.closed for kerb in own)
    }
    return RoadCheck(None, reasons)


def describe_rows(inputs: DayInputs, roads: RoadCheck) -> list[dict[str, object]]:
    """The worst first. A shipment's own status and reason cover both of its ends."""

    def checked(end: RowEnd) -> RowEnd:
        if end.placement.status is Status.LEFT_OUT or not (reason := roads.rows.get(end.key)):
            return end
        changed = replace(end.placement, status=Status.LEFT_OUT, reason=reason, doubt_metres=None)
        return end._replace(placement=changed)

    def rank(ends: Sequence[RowEnd]) -> tuple[int, float]:
        placements = (end.placement for end in ends)
        return min((_RANKS[own.status], worst_first(own.doubt_metres)) for own in placements)

    rows = ([*map(checked, ends_of(placed))] for placed in inputs.rows)
    return [_describe_row(inputs, ends) for ends in sorted(rows, key=rank)]


def _describe_row(inputs: DayInputs, ends: Sequence[RowEnd]) -> dict[str, object]:
    *pickups, own = ends
    row, is_taken_out = own.row, own.label in inputs.amendment.taken_out
    whole = PlacedRow(row, own.placement)
    for _, _, _, placement in pickups:
        whole = whole.remarked(
            placement.reason and f"{AT_PICKUP} {placement.reason}", placement.status
        )
    return {
        "id": own.label,
        **_describe_end(inputs, own._replace(placement=whole.placement)),
        "ends": {end.name: _describe_end(inputs, end) for end in ends} if pickups else None,
        "is_taken_out": is_taken_out,
        # No answer about its place would settle a problem with the sheet's own cells.
        "needs_sheet": bool(row.doubt or row.fault) and not is_taken_out,
        "is_not_due": row.is_not_due,
        "pin": row.vehicle,
    }


def _describe_end(inputs: DayInputs, end: RowEnd) -> dict[str, object]:
    row, placement = end.row, end.placement
    return {
        "row": row.number,
        "address": row.address,
        "postcode": row.postcode,
        "city": row.city,
        "full_address": full_address(row),
        "status": placement.status.value,
        "reason": placement.reason,
        "page_reason": placement.reason and in_page_words(placement.reason, inputs.file.tables),
        "point": placement.point,
        "matched_to": placement.matched_to,
        "doubt_metres": placement.doubt_metres,
        "is_corrected": placement.match == Match.CORRECTION or _has_position(inputs, end),
    }


def describe_places(inputs: DayInputs) -> list[dict[str, object]]:
    """The depot, the hubs, and the bases and homes at an address, each with any doubt about it."""
    config = inputs.file.config
    places = {"depot": config.depot} if inputs.file.has_depot else {}
    places |= {f"{key}.base": own.base for key, own in config.types_in_use.items() if own.base}
    places |= {f"{key}.home": own.home for key, own in inputs.drivers.items() if own.home}
    places = {key: own for key, own in places.items() if key == "depot" or _is_address(own, config)}
    places |= {f"drop_points[{at}]": own for at, own in enumerate(config.drop_points, start=1)}
    rows = [
        Row(number=0, id=key, label=key, point=own.point, **own.model_dump(include=_ADDRESS))
        for key, own in places.items()
    ]
    if not rows or "map" in inputs.needs or isinstance(inputs.errors.get("places"), ServiceError):
        return []
    with suppress(SubtoursError):
        placements = place_rows(
            rows, inputs.extract(SILENT), config.geocoding, inputs.depot, SILENT
        )
        return [
            {
                "key": row.id,
                "address": row.address,
                "point": placement.point,
                "doubt_metres": placement.doubt_metres,
                "doubt": in_page_words(placement.reason, inputs.file.tables),
            }
            for row, placement in zip(rows, placements, strict=True)
        ]
    return []


def _is_address(place: PlaceConfig, config: Config) -> bool:
    """Whether it is anything but the name of one of the config's places."""
    named = (*config.depots, *config.meeting_points, *config.drop_points)
    is_named = not place.point and any(name_key(n.name) == name_key(place.address) for n in named)
    return not (is_named or config.is_depot(place))


def pasted_point(text: str) -> Point | None:
    """The point in coordinates or in a link to a map. It is `None` for an ordinary address."""
    if _LINK.match(text) or _DEGREES.search(text):
        with suppress(ValueError):
            return parse_point(text)
    if _LINK.match(text):
        raise InputError(
            "This link holds no position. Open it, and paste the full address of the map's page, "
            "or the coordinates."
        )
    return None


def find_places(
    inputs: DayInputs, texts: Mapping[str, str], progress: Progress
) -> list[Suggestion]:
    if sum(map(len, texts.values())) > limits.CELL_CHARACTERS:
        raise InputError(f"The address has more than {limits.CELL_CHARACTERS:,} characters.")
    extract = inputs.extract(progress)
    if point := pasted_point(texts["address"]):
        if fault := CoordinateCheck(extract, inputs.depot).fault(point):
            raise InputError(fault)
        return [Suggestion(f"{point.lat:.6f}, {point.lon:.6f}", point)]
    address, postcode, city = texts["address"], texts["postcode"], texts["city"]
    row = Row(number=0, id="", label="", address=address, postcode=postcode, city=city)
    return suggest_places(row, extract, inputs.file.config.geocoding, inputs.depot)


def placed_row(inputs: DayInputs, label: str) -> PlacedRow:
    inputs.complete()
    for placed in inputs.rows:
        if placed.row.label == label:
            return placed
    raise InputError(f"ids: the day has no row {quoted(label)}. Check it against the spreadsheet.")


def _end(inputs: DayInputs, label: str, name: EndName) -> RowEnd:
    for end in ends_of(placed_row(inputs, label)):
        if end.name == name:
            return end
    raise InputError(
        f"end: {quoted(label)} is not a shipment, so it has only one address. Leave out the key "
        '"end".'
    )


@dataclass(frozen=True)
class _Answer:
    """What one request has saved and replaced, so that it can be undone."""

    description: str
    saved: Sequence[Correction]
    replaced: Sequence[Correction]
    changes: Sequence[tuple[KeyChange, object]]


class Corrector:
    """Saves and removes the positions of rows, and can undo that until the desk is closed.

    An address gets a correction, which holds for all dates. A row's own coordinates win over
    corrections, so such a row gets a position in the date's amendment instead.
    """

    def __init__(self) -> None:
        self._answers: dict[object, list[_Answer]] = {}

    def last(self, inputs: DayInputs) -> str:
        """What `undo` would take back, or ""."""
        return answers[-1].description if (answers := self._of(inputs)) else ""

    def place(self, inputs: DayInputs, label: str, name: EndName, point: Point) -> None:
        end = _end(inputs, label, name)
        if fault := CoordinateCheck(inputs.extract(SILENT), inputs.depot).fault(point):
            raise InputError(fault)
        self._save(inputs, f"Placed {end.title}", [(end, point)])

    def accept_within(self, inputs: DayInputs, metres: float) -> None:
        """Confirms each pin that is at most this far from the door."""
        inputs.complete()
        points = [
            (own, own.placement.point)
            for own in _all_ends(inputs)
            if own.placement.point and own.placement.status is Status.REVIEW
            if own.placement.doubt_metres and own.placement.doubt_metres <= metres
        ]
        if not points:
            raise InputError(f"No row that is to be checked has a pin within {metres:g} m.")
        self._save(inputs, f"Accepted {counted(len(points), 'pin')}", points)

    def remove(self, inputs: DayInputs, label: str, name: EndName) -> None:
        end = _end(inputs, label, name)
        row, description = end.row, f"Removed the correction of {end.title}"
        if _has_position(inputs, end):
            self._write(inputs, description, changes=[_position(inputs, end, None)])
        elif fitting := [
            each
            for each in read_corrections(inputs.file.config.geocoding.corrections)
            if row.address and CorrectedAddresses([each]).place(row.address, row.postcode, row.city)
        ]:
            self._write(inputs, description, remove=fitting)
        else:
            raise InputError(f"ids: {quoted(label)} has no correction.")

    def undo(self, inputs: DayInputs) -> None:
        if not (answers := self._of(inputs)):
            raise InputError("There is no correction to undo.")
        last, file = answers[-1], inputs.file
        update_corrections(file.config.geocoding.corrections, last.replaced, remove=last.saved)
        if last.changes:
            file.changed([inverse_change(*each, file.tables) for each in last.changes]).save()
        answers.pop()

    def _of(self, inputs: DayInputs) -> list[_Answer]:
        return self._answers.setdefault(inputs.file.config.day.date, [])

    def _save(
        self, inputs: DayInputs, description: str, points: Iterable[tuple[RowEnd, Point]]
    ) -> None:
        save, changes = [], []
        for end, point in points:
            if (row := end.row).address and row.point in (None, (0, 0)):
                texts = {"address": row.address, "postcode": row.postcode, "city": row.city}
                save.append(Correction(point=point, **texts))
            else:
                changes.append(_position(inputs, end, [round(each, 7) for each in point]))
        self._write(inputs, description, save=save, changes=changes)

    def _write(
        self,
        inputs: DayInputs,
        description: str,
        *,
        save: Sequence[Correction] = (),
        remove: Sequence[Correction] = (),
        changes: Sequence[KeyChange] = (),
    ) -> None:
        file = inputs.file
        new = file.changed(changes)
        replaced = update_corrections(file.config.geocoding.corrections, save, remove=remove)
        if changes:
            new.save()
        before = [(each, value_at(file.tables, each.path)) for each in changes]
        answers = self._of(inputs)
        answers[:] = [*answers, _Answer(description, save, replaced, before)][-_MOST_UNDONE:]


def _has_position(inputs: DayInputs, end: RowEnd) -> bool:
    return end.label in getattr(inputs.amendment, end.positions_key)


def _position(inputs: DayInputs, end: RowEnd, point: list[float] | None) -> KeyChange:
    path = inputs.file.amendment_path(end.positions_key, inputs.amendment_key(end.label))
    return KeyChange(path, point)
