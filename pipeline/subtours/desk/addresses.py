"""The geocoded rows for review, and corrections of their positions."""

from collections.abc import Sequence

from subtours.config.editing import KeyChange
from subtours.config.schema import Config
from subtours.deliveries.rows import Row
from subtours.desk.day_inputs import DayInputs
from subtours.errors import InputError
from subtours.geocode.corrections import Correction, save_correction
from subtours.geocode.own_coordinates import CoordinateCheck
from subtours.geocode.placement import Match, Status, worst_first
from subtours.geometry import Point
from subtours.messages import quoted
from subtours.prepare.places import PlacedRow
from subtours.report.wording import full_address

_RANKS = {Status.LEFT_OUT: 0, Status.REVIEW: 1, Status.OK: 2}


def describe_rows(rows: Sequence[PlacedRow], config: Config) -> list[dict[str, object]]:
    """The worst first."""

    def rank(placed: PlacedRow) -> tuple[int, float]:
        return _RANKS[placed.placement.status], worst_first(placed.placement.doubt_metres)

    amendment = config.amendment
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
            "point": placement.point,
            "matched_to": placement.matched_to,
            "doubt_metres": placement.doubt_metres,
            "is_corrected": placement.match == Match.CORRECTION or row.label in amendment.positions,
            "is_taken_out": row.label in amendment.taken_out,
            # No answer about its place would settle what the sheet's own cells raise.
            "needs_sheet": bool(row.doubt or row.fault) and row.label not in amendment.taken_out,
            "pin": row.vehicle,
        }
        for placed in sorted(rows, key=rank)
        for row, placement in [(placed.row, placed.placement)]
    ]


def row_by_label(inputs: DayInputs, label: str) -> Row:
    _, located = inputs.complete()
    for placed in located.day.rows:
        if placed.row.label == label:
            return placed.row
    raise InputError(f"ids: the day has no row {quoted(label)}. Check it against the sheet.")


def correct(inputs: DayInputs, label: str, point: Point) -> None:
    """Saves a lasting correction, or a position for this date if the row has coordinates."""
    config, located = inputs.complete()
    row = row_by_label(inputs, label)
    if fault := CoordinateCheck(located.extract, inputs.depot).fault(point):
        raise InputError(fault)
    if row.address and row.point in (None, (0, 0)):
        correction = Correction(
            address=row.address, postcode=row.postcode, city=row.city, point=point
        )
        save_correction(config.geocoding.corrections, correction)
    else:
        path = inputs.file.amendment_path("positions", label)
        inputs.file.changed([KeyChange(path, [round(degrees, 7) for degrees in point])]).save()
