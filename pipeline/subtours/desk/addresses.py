"""The rows and places for review, and the corrections that a dispatcher makes to them."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from subtours import limits
from subtours.config.editing import KeyChange, inverse_change, value_at
from subtours.config.places import PlaceConfig, name_key
from subtours.config.schema import Config
from subtours.deliveries.cells.coordinates import parse_point
from subtours.deliveries.rows import Row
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
from subtours.geocode.placement import Match, Status, Suggestion, worst_first
from subtours.geometry import Point
from subtours.messages import quoted
from subtours.prepare.horizon import Horizon
from subtours.prepare.on_roads.sites import Sites, snap_sites
from subtours.prepare.on_roads.snap import OpenRouter, periods
from subtours.prepare.places import PlacedRow
from subtours.progress import SILENT, Progress
from subtours.report.wording import counted, full_address
from subtours.roads.conditions.period import Period
from subtours.roads.router import Door, OffRoad

_RANKS = {Status.LEFT_OUT: 0, Status.REVIEW: 1, Status.OK: 2}
_ADDRESS = {"address", "postcode", "city"}
_MOST_UNDONE = 50
_LINK = re.compile(r"\s*(?:https?://|geo:)", re.IGNORECASE)
# Without a degree sign or decimals, two numbers are more likely a postcode and a house number.
_DEGREES = re.compile(r"°|[0-9][.,][0-9]{3}|[0-9]\.[0-9]+[,; ]+-?[0-9]+\.[0-9]")


class RoadCheck(NamedTuple):
    """`error` is about the depot or a base. `rows` has the reason for each row off the roads."""

    error: SubtoursError | None
    rows: Mapping[str, str]


def check_roads(inputs: DayInputs, open_router: OpenRouter) -> RoadCheck:
    """Finds what planning would find later: the places that no vehicle can get to."""
    if (day := inputs.day) is None:
        return RoadCheck(None, {})
    placed = [(own.row.label, own.placement) for own in inputs.rows if own.placement.point]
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
        label: own[0].reason
        for (label, _), *own in zip(placed, *kerbs, strict=True)
        if isinstance(own[0], OffRoad)
        if all(isinstance(kerb, OffRoad) and not kerb.closed for kerb in own)
    }
    return RoadCheck(None, reasons)


def describe_rows(inputs: DayInputs, off_road: Mapping[str, str]) -> list[dict[str, object]]:
    """The worst first."""

    def checked(placed: PlacedRow) -> PlacedRow:
        if placed.placement.status is Status.LEFT_OUT or placed.row.label not in off_road:
            return placed
        reason = off_road[placed.row.label]
        changed = replace(
            placed.placement, status=Status.LEFT_OUT, reason=reason, doubt_metres=None
        )
        return replace(placed, placement=changed)

    def rank(placed: PlacedRow) -> tuple[int, float]:
        return _RANKS[placed.placement.status], worst_first(placed.placement.doubt_metres)

    amendment, rows = inputs.amendment, inputs.rows
    return [
        {
            "id": row.label,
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
            "is_corrected": placement.match == Match.CORRECTION or row.label in amendment.positions,
            "is_taken_out": row.label in amendment.taken_out,
            # No answer about its place would settle a problem with the sheet's own cells.
            "needs_sheet": bool(row.doubt or row.fault) and row.label not in amendment.taken_out,
            "is_not_due": row.is_not_due,
            "pin": row.vehicle,
        }
        for placed in sorted(map(checked, rows), key=rank)
        for row, placement in [(placed.row, placed.placement)]
    ]


def describe_places(inputs: DayInputs) -> list[dict[str, object]]:
    """The depot, bases and homes that have a position of their own, and any doubt about it."""
    config = inputs.file.config
    places = {"depot": config.depot} if inputs.file.has_depot else {}
    places |= {f"{key}.base": own.base for key, own in config.types_in_use.items() if own.base}
    places |= {f"{key}.home": own.home for key, own in inputs.drivers.items() if own.home}
    places = {key: own for key, own in places.items() if key == "depot" or _is_address(own, config)}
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
    raise InputError(f"ids: the day has no row {quoted(label)}. Check it against the sheet.")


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

    def place(self, inputs: DayInputs, label: str, point: Point) -> None:
        row = placed_row(inputs, label).row
        if fault := CoordinateCheck(inputs.extract(SILENT), inputs.depot).fault(point):
            raise InputError(fault)
        self._save(inputs, f"Placed {full_address(row) or label}", {row: point})

    def accept_within(self, inputs: DayInputs, metres: float) -> None:
        """Confirms each pin that is at most this far from the door."""
        inputs.complete()
        points = {
            own.row: own.placement.point
            for own in inputs.rows
            if own.placement.point and own.placement.status is Status.REVIEW
            if own.placement.doubt_metres and own.placement.doubt_metres <= metres
        }
        if not points:
            raise InputError(f"No row that is to be checked has a pin within {metres:g} m.")
        self._save(inputs, f"Accepted {counted(len(points), 'pin')}", points)

    def remove(self, inputs: DayInputs, label: str) -> None:
        row = placed_row(inputs, label).row
        description = f"Removed the correction of {full_address(row) or label}"
        if label in inputs.amendment.positions:
            self._write(inputs, description, changes=[_position(inputs, label, None)])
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

    def _save(self, inputs: DayInputs, description: str, points: Mapping[Row, Point]) -> None:
        save, changes = [], []
        for row, point in points.items():
            if row.address and row.point in (None, (0, 0)):
                texts = {"address": row.address, "postcode": row.postcode, "city": row.city}
                save.append(Correction(point=point, **texts))
            else:
                changes.append(_position(inputs, row.label, [round(each, 7) for each in point]))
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


def _position(inputs: DayInputs, label: str, point: list[float] | None) -> KeyChange:
    return KeyChange(inputs.file.amendment_path("positions", inputs.amendment_key(label)), point)
